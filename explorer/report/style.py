"""What the figures have in common. They are built without pyplot, so they need no screen and leave no state.

Matplotlib and pandas are imported only to draw, which the process that computes may never have to do.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.core.charts import BLUE, GREY, VERMILION
from explorer.files import Columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = [BLUE, VERMILION, "#009E73", "#E69F00", "#CC79A7", "#56B4E9"]
LONG_DASHES = (0, (6, 3))
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def panels(
    title: str, rows: int = 1, columns: int = 1, *, size: tuple[float, float], **shared: Any
) -> tuple[Figure, Any]:
    """A titled figure and its two-dimensional array of axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, dpi=130, layout="constrained")
    figure.suptitle(plain(title), fontsize=11, wrap=True)
    axes = figure.subplots(rows, columns, squeeze=False, **shared)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=9)
    return figure, axes


def frame_of(columns: Columns) -> DataFrame:
    from pandas import DataFrame

    return DataFrame(columns)


def line(index: int) -> dict[str, Any]:
    """The look of the index-th series."""
    dashes = ["-", "--", ":", "-."]
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": dashes[index // len(_COLOURS) % 4], "linewidth": 1.2}


def banded(edges: list[float]) -> dict[str, Any]:
    """Three blues up to and including the middle edge, and four oranges beyond it."""
    from matplotlib.colors import BoundaryNorm, ListedColormap

    colours = ["#08519c", "#4292c6", "#9ecae1", "#fdd9a0", "#fdb863", "#e08214", "#8c4a06"]
    norm = BoundaryNorm(np.multiply(edges, 1 + 1e-15), len(colours), extend="max")
    return {"cmap": ListedColormap(colours), "norm": norm}


def limit_line(panel: Axes, level: float, text: str | None = None) -> None:
    panel.axhline(level, color="black", linestyle=LONG_DASHES, linewidth=1, label=text)


def legend_beside(panel: Axes) -> None:
    panel.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=8, frameon=False)


def life_axis(panel: Axes, across: Any, lives: Any, required: float | None) -> None:
    """A logarithmic axis of life, on whose top edge the infinite lives are marked."""
    endless = np.isinf(lives)
    if endless.any():
        where = np.unique(np.asarray(across)[endless])
        edge = panel.get_xaxis_transform()
        panel.plot(where, np.ones(len(where)), "^", color=GREY, transform=edge, clip_on=False, label="Infinite")
    if required is not None:
        limit_line(panel, required, f"Required, {required:g} years")
    if required is not None or not endless.all():
        log_axis(panel)


def log_axis(panel: Axes, which: str = "y") -> None:
    from matplotlib.ticker import LogFormatter

    panel.set(**{f"{which}scale": "log"})
    axis = getattr(panel, f"{which}axis")
    axis.set_major_formatter("{x:,.10g}")
    axis.set_minor_formatter(LogFormatter(minor_thresholds=(1.5, 0.5)))


def power_of_ten(value: float, _: Any = None) -> str:
    """A tick's label. Matplotlib's own would start its parser of mathematics, which takes longer than a figure.

    >>> power_of_ten(1e-2), power_of_ten(1e10)
    ('10⁻²', '10¹⁰')
    """
    return "10" + str(round(np.log10(value))).translate(_RAISED)


def plain(text: str) -> str:
    """A user's text, kept from being read as mathematics."""
    return text.replace("$", r"\$")
