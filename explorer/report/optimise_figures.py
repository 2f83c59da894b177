"""Figures of an optimisation."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

from explorer.report import style
from explorer.study.problem import Problem
from explorer.study.solve import Search
from explorer.units import label

_FEASIBLE, _LINE, _SLICE = "#d3e6f3", 192, 36


def _mark_best(panel: Any, search: Search, across: Any, up: Any) -> None:
    text, marker = ("Optimum", "*") if search.violation <= 0 else ("Nearest design, not feasible", "X")
    panel.plot(
        across, up, marker, color=style.VERMILION, markersize=13, mec="black", label=text, clip_on=False, zorder=5
    )


def _along_one_key(panel: Any, problem: Problem, search: Search) -> None:
    local = problem.scan(np.linspace(0, 1, _LINE)[:, None], {})
    [(key, across)] = problem.values_at(local.point).items()
    worst = np.exp(local.constraints.reshape(_LINE, len(problem.requirements), len(problem.scenarios)).max(axis=2))
    feasible = local.violation <= 0
    panel.fill_between(across, 0, 1, feasible, color=_FEASIBLE, transform=panel.get_xaxis_transform(), label="Feasible")
    for index, requirement in enumerate(problem.requirements):
        panel.plot(across, worst[:, index], label=str(requirement), **style.line(index))
    style.limit_line(panel, 1)
    _mark_best(panel, search, problem.values_at(np.array([search.best]))[key], np.exp(search.violation))
    panel.set(
        xlabel=label(key),
        ylabel="Value against its limit; above 1 fails",
        ylim=(0, min(1.05 * worst.max(initial=1.2), 3)),
    )


def _over_two_keys(panel: Any, problem: Problem, search: Search) -> None:
    """A slice through the optimum, along the two keys that lie furthest inside their bounds."""
    best = np.array(search.best)
    pair = np.sort(np.argsort(np.abs(best - 0.5), kind="stable")[:2])
    points = np.tile(best, (_SLICE**2, 1))
    points[:, pair] = np.indices((_SLICE, _SLICE)).reshape(2, -1).T / (_SLICE - 1)
    names = [problem.keys[index] for index in pair]

    def shown(points: Any) -> list[Any]:
        return [problem.values_at(points)[name] for name in names]

    local, grid = problem.scan(points, {}), [column.reshape(_SLICE, -1) for column in shown(points)]
    worst = local.constraints.max(axis=1, initial=-1.0).reshape(_SLICE, -1)
    panel.contourf(*grid, worst, [-1e9, 0], colors=[_FEASIBLE])
    panel.fill([], [], color=_FEASIBLE, label="Feasible")
    levels = panel.contour(*grid, problem.sign * local.objective.reshape(_SLICE, -1), colors=style.GREY, linewidths=0.5)
    panel.clabel(levels, fontsize=7)
    panel.plot([], [], color=style.GREY, linewidth=0.5, label=label(problem.objective))
    for start, path in enumerate(np.swapaxes(search.points, 0, 1)):
        panel.plot(
            *shown(path), ".-", color=style.BLUE, markersize=3, linewidth=0.7, label=None if start else "Descents"
        )
    _mark_best(panel, search, *shown(best[None]))
    others = {key: column[0] for key, column in problem.values_at(best[None]).items() if key not in names}
    panel.set(xlabel=label(names[0]), ylabel=label(names[1]))
    panel.set_title(f"at {style.settings(others)}" if others else "", fontsize=8)


def convergence_figure(problem: Problem, search: Search) -> Figure:
    figure, [[region, steps]] = style.panels(
        "The feasible region, and the descents", 1, 2, size=(10.5, 5), width_ratios=[3, 2]
    )
    (_along_one_key if len(problem.keys) == 1 else _over_two_keys)(region, problem, search)
    objectives, inside = np.array(search.objectives), np.array(search.feasible)
    steps.plot(objectives, color=style.GREY, linewidth=0.6)
    steps.plot(np.nonzero(inside)[0], objectives[inside], "o", color=style.BLUE, markersize=3, label="Feasible step")
    steps.plot(
        np.nonzero(~inside)[0], objectives[~inside], "x", color=style.VERMILION, markersize=4, label="Infeasible step"
    )
    steps.set(xlabel="Step", ylabel=label(problem.objective))
    steps.xaxis.get_major_locator().set_params(integer=True)
    figure.legend(loc="outside lower center", ncols=4, fontsize=8, frameon=False)
    return figure


def front_figure(frame: DataFrame, along: str, objective: str) -> Figure:
    figure, [[panel]] = style.panels("Pareto front", size=(7.5, 4.5))
    frame = frame.sort_values(along)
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
