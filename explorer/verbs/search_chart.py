"""The figure of an optimiser's search: the feasible region around the optimum, and the descents."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from explorer.capabilities.study import Study
from explorer.core.charts import (
    BLUE,
    GREY,
    VERMILION,
    Axis,
    Chart,
    Contours,
    Limit,
    Line,
    Mark,
    Panel,
    Points,
    Region,
    settings,
)
from explorer.core.units import label
from explorer.engine.preview import previewed
from explorer.inverse.descent import Local
from explorer.verbs.problem import Problem, read_problem
from explorer.verbs.refinement import refined
from explorer.verbs.solve import Search

_UNSEEN = 0.003  # of a figure's range: about the width of a line


def may_go_either_way(excess: Any, bends: Any) -> Any:
    """Whether the error of interpolating could change the verdict."""
    return ((excess - bends / 2).max(axis=-1, initial=-1.0) <= 0) & (
        (excess + bends / 2).max(axis=-1, initial=-1.0) > 0
    )


def _scanner(problem: Problem, corners: Any) -> Callable[[Any], Local]:
    """With room for the modes of every corner, or each batch of points might compile for its own count."""
    return partial(problem.scan, materials={}, sizes=previewed(problem.study, problem.values_at(corners)).sizes)


def _best(search: Search, x: float, y: float) -> Points:
    text, marker = ("Optimum", "*") if search.violation <= 0 else ("Nearest design, not feasible", "X")
    return Points(x, y, text, VERMILION, marker, 13, outlined=True)


def _line(problem: Problem, search: Search) -> Panel:
    """Over the range of the one key that is varied."""

    def matters(excess: Any, bends: Any) -> Any:
        return may_go_either_way(excess, bends) | np.any(bends / 8 * np.exp(excess) > _UNSEEN, axis=-1)

    scan = _scanner(problem, np.array([[0.0], [1.0]]))
    excess = refined(lambda points: scan(points).constraints, matters, axes=1, first=25, halvings=3)
    [(key, values)] = problem.values_at(np.linspace(0, 1, len(excess))[:, None]).items()
    worst = np.exp(excess.reshape(len(excess), len(problem.requirements), len(problem.scenarios)).max(axis=2))
    marks: list[Mark] = [Region(values, None, excess.max(axis=1, initial=-1.0), "Feasible")]
    marks += [Line(values, worst[:, index], str(each), index) for index, each in enumerate(problem.requirements)]
    marks += [Limit(1), _best(search, problem.values_at(np.array([search.best]))[key][0], np.exp(search.violation))]
    up = Axis("Value against its limit; above 1 fails", 0, min(1.05 * worst.max(initial=1.2), 3))
    return Panel(marks, Axis(label(key)), up, legend="below")


def _plane(problem: Problem, search: Search) -> Panel:
    """Along the two keys that lie furthest inside their bounds."""
    best = np.array(search.best)
    pair = np.sort(np.argsort(np.abs(best - 0.5), kind="stable")[:2])
    keys = [problem.keys[index] for index in pair]

    def shown(points: Any) -> list[Any]:
        return [problem.values_at(points)[key] for key in keys]

    def in_the_box(on_the_plane: Any) -> Any:
        points = np.tile(best, (len(on_the_plane), 1))
        points[:, pair] = on_the_plane
        return points

    scan = _scanner(problem, in_the_box(np.indices((2, 2)).reshape(2, -1).T))

    def evaluate(on_the_plane: Any) -> Any:
        local = scan(in_the_box(on_the_plane))
        return np.column_stack([local.objective, local.constraints])

    def matters(values: Any, bends: Any) -> Any:
        bends_a_contour = bends[..., 0] / 8 > _UNSEEN * np.ptp(values[..., 0])
        return bends_a_contour | may_go_either_way(values[..., 1:], bends[..., 1:])

    values = refined(evaluate, matters, axes=2, first=17, halvings=1)
    points = in_the_box(np.indices(values.shape[:2]).reshape(2, -1).T / (len(values) - 1))
    x, y = (column.reshape(len(values), -1) for column in shown(points))
    marks: list[Mark] = [Region(x, y, values[..., 1:].max(axis=-1, initial=-1.0), "Feasible")]
    marks.append(Contours(x, y, problem.sign * values[..., 0], label(problem.objective)))
    for start, (across, up) in enumerate(map(shown, np.swapaxes(search.points, 0, 1))):
        marks.append(Line(across, up, "" if start else "Descents", width=0.7, marker="."))
    at = {key: column[0] for key, column in problem.values_at(best[None]).items()}
    marks.append(_best(search, at.pop(keys[0]), at.pop(keys[1])))
    return Panel(marks, Axis(label(keys[0])), Axis(label(keys[1])), f"at {settings(at)}" if at else "", "below")


def _steps(objective: str, search: Search) -> Panel:
    objectives, inside = np.array(search.objectives), np.array(search.feasible)
    marks: list[Mark] = [Line(np.arange(len(descent)), descent, "", GREY, 0.6) for descent in objectives.T]
    marks.append(Points(np.nonzero(inside)[0], objectives[inside], "Feasible step", BLUE, "o", 3))
    marks.append(Points(np.nonzero(~inside)[0], objectives[~inside], "Infeasible step", VERMILION, "x", 4))
    return Panel(marks, Axis("Step", scale="count"), Axis(label(objective)), legend="below")


def search_charts(study: Study, stored: Mapping[str, Any]) -> list[Chart]:
    search = Search(**stored)
    problem = replace(read_problem(study), scenarios=search.scenarios, margin=search.margin)
    panels = [(_line if len(problem.keys) == 1 else _plane)(problem, search), _steps(problem.objective, search)]
    return [Chart("convergence", "The feasible region, and the descents", panels, (10.5, 5), widths=(3, 2))]
