"""The figure of a chart of scenes. Its width is the chart's, and its height follows from the structure's shape."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from explorer.core.charts import GREY, Chart
from explorer.report import style
from explorer.report.scenes.colours import ColourBar
from explorer.report.scenes.drawing import Drawing, Marker, Stroke, drawing_of, legend_of, scenes_in
from explorer.report.scenes.view import view_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARGIN, _LINE, _TRIAD, _COLOUR_BAR = 0.2, 0.19, 0.85, 3.2  # in inches
_LETTERS = 16  # to the inch, in a legend
_MOST_VECTOR_FACES = 1000  # in a figure. An SVG of more is slow to write and to open, so it holds them as an image
_SHAPES: dict[str, dict[str, Any]] = {
    # A support's apex is at its point.
    "triangle": {"marker": [(0, 0), (-0.6, -1), (0.6, -1), (0, 0)], "markersize": 13, "markerfacecolor": "black"},
    "diamond": {"marker": "D", "markersize": 6, "markerfacecolor": "white", "markeredgewidth": 1.2},
    "ring": {"marker": "o", "markersize": 13, "markerfacecolor": "none", "markeredgewidth": 1.2},
}


def _look(part: Stroke | Marker) -> dict[str, Any]:
    if isinstance(part, Marker):
        return {"linestyle": "none", "markeredgecolor": "black", "markeredgewidth": 0} | _SHAPES[part.shape]
    dashes = style.LONG_DASHES if part.dashed else "solid"
    return {"color": part.colour, "linewidth": part.width, "linestyle": dashes, "solid_capstyle": "round"}


def _stroke(axes: Axes, stroke: Stroke, onto: NDArray[Any], layer: int) -> None:
    """As one path, which lifts the pen only where a piece does not start at the end of the last."""
    ends = (stroke.points @ onto)[stroke.pairs, :2]
    lifts = np.r_[False, stroke.pairs[1:, 0] != stroke.pairs[:-1, 1]]
    path = np.concatenate([np.full((len(ends), 1, 2), np.nan), ends], axis=1)
    path = path[np.column_stack([lifts, lifts | (np.arange(len(ends)) == 0), np.ones_like(lifts)])]
    axes.plot(*path.T, zorder=layer, clip_on=False, snap=False, **_look(stroke))


def _paint(axes: Axes, drawing: Drawing, onto: NDArray[Any], panels: int) -> None:
    from matplotlib.collections import PolyCollection

    for stroke in drawing.behind:
        _stroke(axes, stroke, onto, 1)
    if count := len(drawing.faces):
        corners = (drawing.points @ onto)[drawing.faces]
        order = np.argsort(corners[..., 2].sum(axis=1), kind="stable")
        fills = np.frombuffer(bytes.fromhex("".join(drawing.fills).replace("#", "")), np.uint8).reshape(-1, 3) / 255
        look: dict[str, Any] = {"facecolors": fills[order], "edgecolors": 0.86 * fills[order], "linewidths": 0.35}
        faces = PolyCollection(corners[order, :, :2], zorder=2, **look)  # type: ignore[arg-type]
        faces.set_rasterized(count * panels > _MOST_VECTOR_FACES)
        axes.add_collection(faces, autolim=False)
    for stroke in drawing.strokes:
        _stroke(axes, stroke, onto, 3)
    for marker in drawing.markers:
        places, look = (marker.points @ onto)[:, :2], _look(marker)
        look["markersize"] *= (0.7 if panels > 1 else 1) * (0.6 if len(places) > 24 else 1)
        axes.plot(*places.T, zorder=4, clip_on=False, **look)
        if marker.tag:
            box = {"boxstyle": "round,pad=0.12", "color": "white", "alpha": 0.85}
            axes.annotate(marker.tag, places[0], (6, 5), textcoords="offset points", fontsize=8, bbox=box, zorder=5)


def _triad(axes: Axes, onto: NDArray[Any]) -> None:
    for name, (right, up, _) in zip("xyz", onto, strict=True):
        if (length := np.hypot(right, up)) > 0.1:
            axes.plot([0, right], [0, up], color=GREY, linewidth=1)
            beyond = 1 + 0.28 / length
            axes.text(beyond * right, beyond * up, name, ha="center", va="center", fontsize=8)
    axes.set(xlim=(-0.9, 1.5), ylim=(-0.7, 1.7))
    axes.set_axis_off()


def _colour_bar(axes: Axes, bar: ColourBar) -> None:
    edges = np.linspace(0, 1, len(bar.colours) + 1)
    axes.bar(edges[:-1], 1, 1 - edges[:-1], align="edge", color=bar.colours)  # overlapping, so that no seams show
    axes.set(xlim=(0, 1), ylim=(0, 1), yticks=[])
    axes.set_xticks([share for share, _ in bar.ticks], [text for _, text in bar.ticks], fontsize=8)
    axes.set_title(style.plain(bar.label), fontsize=9, pad=4)


def _legend_shape(texts: list[str], letters: int) -> tuple[int, int]:
    """The most columns that fit across so many letters, and the lines in the longest."""
    sizes = np.array([(max(map(len, text.split("\n"))) + 9, text.count("\n") + 1) for text in texts]).reshape(-1, 2)
    for count in range(len(texts), 1, -1):
        columns = np.array_split(sizes, count)
        if sum(column[:, 0].max() for column in columns) <= letters:
            return count, max(column[:, 1].sum() for column in columns)
    return 1, sizes[:, 1].sum()


def _legend(figure: Figure, parts: list[Stroke | Marker], texts: list[str], columns: int, at: Any) -> None:
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], **_look(part)) for part in parts]
    for handle in handles:
        handle.set_linewidth(max(handle.get_linewidth(), 1))
        if not isinstance(handle.get_marker(), str):
            handle.set(marker="^", markersize=10)
    look: dict[str, Any] = {"fontsize": 8, "frameon": False, "markerscale": 0.8, "ncols": columns}
    figure.legend(handles, [*map(style.plain, texts)], loc="center left", bbox_to_anchor=at, **look)


def _grid(count: int, extent: NDArray[Any], width: float) -> tuple[int, float]:
    """The number of columns that shows the scenes largest, and the inches to a metre then."""
    most_height = width * (0.55 if count == 1 else 0.95)

    def scale(columns: int) -> float:
        room = np.array([width / columns, most_height / -(-count // columns)]) - 2 * _MARGIN
        return float(np.min(room / extent))

    columns = max(range(1, count + 1), key=scale)
    return columns, scale(columns)


def scene_figure(chart: Chart) -> Figure:
    from matplotlib.figure import Figure

    drawings = [drawing_of(*each) for each in scenes_in(chart)]
    onto, width = view_of(drawings).axes, chart.size[0]
    seen = (np.concatenate([drawing.everything for drawing in drawings]) @ onto)[:, :2]
    low, high = (seen.min(axis=0), seen.max(axis=0)) if len(seen) else np.zeros((2, 2))
    extent = np.maximum(high - low, 1e-6)
    columns, scale = _grid(len(drawings), extent, width)
    cell = np.array([width / columns, scale * extent[1] + 2 * _MARGIN])
    pitch = cell[1] + _LINE * any(drawing.title for drawing in drawings)

    bar = next((drawing.colour_bar for drawing in drawings if drawing.colour_bar), None)
    bar_width = min(_COLOUR_BAR, 0.36 * width)
    letters = max(int(_LETTERS * (width - _TRIAD - 0.4 - (bar_width + 0.5 if bar else 0))), 24)
    parts = legend_of(drawings)
    texts = [textwrap.fill(part.label, letters - 8) for part in parts]
    legend_columns, legend_lines = _legend_shape(texts, letters)
    foot, head = max(_TRIAD, _LINE * legend_lines + 0.15), 0.15 + _LINE * (1 + len(chart.title) // int(11 * width))

    height = head + pitch * -(-len(drawings) // columns) + foot
    figure = Figure(figsize=(width, height), dpi=130)
    figure.suptitle(style.plain(chart.title), fontsize=11, wrap=True, y=1 - 0.08 / height)

    def placed(left: float, bottom: float, across: float, up: float) -> Axes:
        return figure.add_axes((left / width, bottom / height, across / width, up / height))

    for index, drawing in enumerate(drawings):
        axes = placed(index % columns * cell[0], height - head - (index // columns + 1) * pitch, *cell)
        _paint(axes, drawing, onto, len(drawings))
        across, up = ((low + high) / 2 + np.outer([-0.5, 0.5], cell / scale)).T
        axes.set(xlim=across, ylim=up, aspect="equal")
        axes.set_title(style.plain(drawing.title), fontsize=9, y=1, pad=-2)
        axes.set_axis_off()
    _triad(placed(0.1, (foot - _TRIAD) / 2, _TRIAD, _TRIAD), onto)
    if parts:
        _legend(figure, parts, texts, legend_columns, ((_TRIAD + 0.2) / width, foot / 2 / height))
    if bar:
        _colour_bar(placed(width - bar_width - 0.4, foot / 2 - 0.06, bar_width, 0.13), bar)
    return figure
