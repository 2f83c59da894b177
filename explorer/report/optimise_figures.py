"""Figures of an optimisation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from explorer.core.units import label
from explorer.files import Columns
from explorer.report import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEASIBLE = "#d3e6f3"


class Line(NamedTuple):
    """The range of the one key that is varied."""

    key: str
    values: Any
    feasible: Any
    ratios: dict[str, Any]  # of each requirement's value to its limit
    best: tuple[Any, Any]


class Plane(NamedTuple):
    """A slice through the optimum, along two keys."""

    keys: list[str]
    grid: list[Any]
    excess: Any  # over the worst limit
    objective: Any
    paths: list[list[Any]]  # of the descents
    best: list[Any]
    others: dict[str, float]  # the keys that are held


def _along_one_key(panel: Any, line: Line) -> None:
    edge = panel.get_xaxis_transform()
    panel.fill_between(line.values, 0, 1, line.feasible, color=_FEASIBLE, transform=edge, label="Feasible")
    for index, (requirement, ratios) in enumerate(line.ratios.items()):
        panel.plot(line.values, ratios, label=requirement, **style.line(index))
    style.limit_line(panel, 1)
    top = min(1.05 * np.max(list(line.ratios.values()), initial=1.2), 3)
    panel.set(xlabel=label(line.key), ylabel="Value against its limit; above 1 fails", ylim=(0, top))


def _over_two_keys(panel: Any, plane: Plane, objective: str) -> None:
    panel.contourf(*plane.grid, plane.excess, [-1e9, 0], colors=[_FEASIBLE])
    panel.fill([], [], color=_FEASIBLE, label="Feasible")
    panel.clabel(panel.contour(*plane.grid, plane.objective, colors=style.GREY, linewidths=0.5), fontsize=7)
    panel.plot([], [], color=style.GREY, linewidth=0.5, label=label(objective))
    for start, path in enumerate(plane.paths):
        panel.plot(*path, ".-", color=style.BLUE, markersize=3, linewidth=0.7, label=None if start else "Descents")
    panel.set(xlabel=label(plane.keys[0]), ylabel=label(plane.keys[1]))
    panel.set_title(f"at {style.settings(plane.others)}" if plane.others else "", fontsize=8)


def convergence_figure(around: Line | Plane, objective: str, search: Mapping[str, Any]) -> Figure:
    figure, [[region, steps]] = style.panels(
        "The feasible region, and the descents", 1, 2, size=(10.5, 5), width_ratios=[3, 2]
    )
    if isinstance(around, Line):
        _along_one_key(region, around)
    else:
        _over_two_keys(region, around, objective)
    text, marker = ("Optimum", "*") if search["violation"] <= 0 else ("Nearest design, not feasible", "X")
    region.plot(
        *around.best, marker, color=style.VERMILION, markersize=13, mec="black", label=text, clip_on=False, zorder=5
    )
    objectives, inside = np.array(search["objectives"]), np.array(search["feasible"])
    steps.plot(objectives, color=style.GREY, linewidth=0.6)
    steps.plot(np.nonzero(inside)[0], objectives[inside], "o", color=style.BLUE, markersize=3, label="Feasible step")
    steps.plot(
        np.nonzero(~inside)[0], objectives[~inside], "x", color=style.VERMILION, markersize=4, label="Infeasible step"
    )
    steps.set(xlabel="Step", ylabel=label(objective))
    steps.xaxis.get_major_locator().set_params(integer=True)
    figure.legend(loc="outside lower center", ncols=4, fontsize=8, frameon=False)
    return figure


def front_figure(columns: Columns, along: str, objective: str) -> Figure:
    figure, [[panel]] = style.panels("Pareto front", size=(7.5, 4.5))
    frame = style.frame_of(columns).sort_values(along)
    if objective in frame:
        panel.plot(frame[along], frame[objective], "o-", color=style.BLUE, label="Continuous optimum")
    if f"buildable.{objective}" in frame:
        panel.plot(
            frame[along], frame[f"buildable.{objective}"], "s", color=style.GREY, fillstyle="none", label="Whole plies"
        )
    if len(blocked := frame[along][~frame["feasible"]]):
        edge = panel.get_xaxis_transform()
        panel.plot(
            blocked,
            np.ones(len(blocked)),
            "x",
            color=style.VERMILION,
            transform=edge,
            clip_on=False,
            label="None feasible",
        )
        panel.update_datalim(np.column_stack([blocked, blocked]), updatey=False)
        panel.autoscale_view()
    panel.set(xlabel=label(along), ylabel=label(objective))
    style.legend_beside(panel)
    return figure
