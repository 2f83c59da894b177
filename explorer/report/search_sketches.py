"""Computes the feasible region around an optimum, for its figure."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from explorer.capabilities.study import Study
from explorer.engine.preview import previewed
from explorer.inverse.descent import Local
from explorer.report.optimise_figures import Line, Plane, convergence_figure
from explorer.report.pictures import Sketch, sketch
from explorer.report.refinement import refined
from explorer.verbs.problem import Problem, read_problem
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


def _line(problem: Problem, search: Search) -> Line:
    def matters(excess: Any, bends: Any) -> Any:
        return may_go_either_way(excess, bends) | np.any(bends / 8 * np.exp(excess) > _UNSEEN, axis=-1)

    scan = _scanner(problem, np.array([[0.0], [1.0]]))
    excess = refined(lambda points: scan(points).constraints, matters, axes=1, first=25, halvings=3)
    [(key, values)] = problem.values_at(np.linspace(0, 1, len(excess))[:, None]).items()
    worst = np.exp(excess.reshape(len(excess), len(problem.requirements), len(problem.scenarios)).max(axis=2))
    ratios = dict(zip(map(str, problem.requirements), worst.T, strict=True))
    best = problem.values_at(np.array([search.best]))[key], np.exp(search.violation)
    return Line(key, values, np.all(excess <= 0, axis=1), ratios, best)


def _plane(problem: Problem, search: Search) -> Plane:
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
    return Plane(
        keys,
        grid=[column.reshape(len(values), -1) for column in shown(points)],
        excess=values[..., 1:].max(axis=-1, initial=-1.0),
        objective=problem.sign * values[..., 0],
        paths=[shown(path) for path in np.swapaxes(search.points, 0, 1)],
        best=shown(best[None]),
        others={key: column[0] for key, column in problem.values_at(best[None]).items() if key not in keys},
    )


def search_sketches(study: Study, stored: Mapping[str, Any]) -> list[Sketch]:
    search = Search(**stored)
    problem = replace(read_problem(study), scenarios=search.scenarios, margin=search.margin)
    around = _line(problem, search) if len(problem.keys) == 1 else _plane(problem, search)
    return [sketch("convergence", convergence_figure, around, problem.objective, stored)]
