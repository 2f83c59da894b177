"""Draws any `Chart`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.core.charts import Axis, Band, Bars, Chart, Contours, Limit, Line, Mark, Panel, Points, Region
from explorer.report import style
from explorer.report.scenes.drawing import shows_scenes
from explorer.report.scenes.figure import scene_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHADE = "#d3e6f3"
_LEGENDS: dict[str, dict[str, Any]] = {
    "beside": {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False},
    "above": {"loc": "lower right", "bbox_to_anchor": (1, 0.97), "frameon": False},
    "inside": {"loc": "best"},
}


def _line(axes: Axes, line: Line, label: str) -> None:
    look = style.line(line.colour) if isinstance(line.colour, int) else {"color": line.colour, "linestyle": line.dashes}
    look |= {"linewidth": line.width, "drawstyle": "steps" if line.steps else "default"}
    axes.plot(line.x, line.y, label=label, marker=line.marker, markersize=3, **look)


def _points(axes: Axes, points: Points, label: str) -> None:
    x, y = np.atleast_1d(points.x, points.y)
    look: dict[str, Any] = {"color": points.colour, "markersize": points.size, "clip_on": False, "zorder": 3}
    look |= {"markeredgecolor": "black"} if points.outlined else {}
    if len(y) and np.isposinf(y).all():
        y, look = np.ones(len(x)), look | {"transform": axes.get_xaxis_transform()}
        axes.update_datalim(np.column_stack([x, x]), updatey=False)
    axes.plot(x, y, points.marker, fillstyle="none" if points.hollow else "full", label=label, **look)


def _limit(axes: Axes, limit: Limit, label: str) -> None:
    dashes = style.LONG_DASHES if limit.dashes == "dashed" else limit.dashes
    across = axes.axvline if limit.upright else axes.axhline
    across(limit.level, color=limit.colour, linestyle=dashes, linewidth=limit.width, label=label)


def _region(axes: Any, region: Region, label: str) -> None:
    if region.y is None:
        inside = np.asarray(region.excess) <= 0
        axes.fill_between(region.x, 0, 1, inside, color=_SHADE, transform=axes.get_xaxis_transform(), label=label)
    else:
        axes.contourf(region.x, region.y, region.excess, [-1e9, 0], colors=[_SHADE])
        axes.fill([], [], color=_SHADE, label=label)


def _mark(axes: Any, mark: Mark) -> None:
    label = style.plain(getattr(mark, "label", ""))
    match mark:
        case Line():
            _line(axes, mark, label)
        case Points():
            _points(axes, mark, label)
        case Limit():
            _limit(axes, mark, label)
        case Region():
            _region(axes, mark, label)
        case Band(along, low, high):
            (axes.fill_betweenx if mark.upright else axes.fill_between)(along, low, high, color="0.88", label=label)
        case Bars(names, values, texts):
            bars = axes.barh([*map(style.plain, names)], values, color=style.BLUE)
            axes.bar_label(bars, [*map(style.plain, texts)], padding=3, fontsize=8)
            axes.yaxis.set_inverted(True)
        case Contours(x, y, values):
            axes.clabel(axes.contour(x, y, values, colors=style.GREY, linewidths=0.5), fontsize=7)
            axes.plot([], [], color=style.GREY, linewidth=0.5, label=label)


def _axis(axes: Axes, which: str, axis: Axis) -> None:
    drawn = getattr(axes, f"{which}axis")
    drawn.set_label_text(style.plain(axis.label))
    if axis.scale == "log":
        style.log_axis(axes, which)
    elif axis.scale == "decades":
        axes.set(**{f"{which}scale": "log"})
        drawn.set_major_formatter(style.power_of_ten)
    elif axis.scale == "count":
        drawn.get_major_locator().set_params(integer=True)
    elif axis.scale == "bare":
        drawn.set_ticks([])
        if which == "y":
            drawn.label.set(rotation=0, ha="right", va="center")
    if (axis.low, axis.high) != (None, None):
        axes.set(**{f"{which}lim": (axis.low, axis.high)})


def _panel(axes: Axes, panel: Panel) -> None:
    for mark in panel.marks:
        _mark(axes, mark)
    _axis(axes, "x", panel.x)
    _axis(axes, "y", panel.y)
    if panel.title:
        axes.set_title(style.plain(panel.title), fontsize=9)
    if panel.grid:
        axes.grid(which="both", linewidth=0.3)
    if panel.legend in _LEGENDS and axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8, **_LEGENDS[panel.legend])


def figure_of(chart: Chart) -> Figure:
    if shows_scenes(chart):
        return scene_figure(chart)
    count = len(chart.panels)
    if chart.widths:
        figure, grid = style.panels(chart.title, 1, count, size=chart.size, width_ratios=chart.widths)
    else:
        figure, grid = style.panels(chart.title, count, size=chart.size, sharex=True)
    for axes, panel in zip(grid.flat, chart.panels, strict=True):
        _panel(axes, panel)
    if any(panel.legend == "below" for panel in chart.panels):
        figure.legend(loc="outside lower center", ncols=4, fontsize=8, frameon=False)
    return figure
