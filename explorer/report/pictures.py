"""Figures as PNG and SVG."""

import base64
from collections.abc import Callable, Mapping
from functools import partial
from io import BytesIO
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Figures = dict[str, "Figure"]
# Draws figures from plain data. It can be pickled, and imports no JAX where it is unpickled.
Sketch = Callable[[], Figures]
_LARGEST_DRAWING = 300_000  # bytes of SVG, which prints sharper; beyond it the PNG is shown


def _named(name: str, draw: Callable[..., "Figure"], *data: Any) -> Figures:
    return {name: draw(*data)}


def sketch(name: str, draw: Callable[..., "Figure"], *data: Any) -> Sketch:
    """Of the one figure that `draw` makes of the data."""
    return partial(_named, name, draw, *data)


class Picture(NamedTuple):
    name: str
    caption: str
    png: bytes
    svg: bytes
    scenes: dict[str, Any] | None = None  # for the page's script, if the reader can turn it

    @property
    def address(self) -> str:
        kind, content = ("svg+xml", self.svg) if 0 < len(self.svg) <= _LARGEST_DRAWING else ("png", self.png)
        return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _picture(name: str, figure: "Figure") -> Picture:
    import matplotlib

    png, svg = BytesIO(), BytesIO()
    if engine := figure.get_layout_engine():  # once, where saving would lay it out and draw it twice for each format
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(png, format="png", pil_kwargs={"compress_level": 3})
    with matplotlib.rc_context({"svg.hashsalt": name}):
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return Picture(name, figure.get_suptitle().replace(r"\$", "$"), png.getvalue(), svg.getvalue())


def pictures_of(figures: Mapping[str, "Figure"]) -> list[Picture]:
    return [_picture(name, figure) for name, figure in figures.items()]
