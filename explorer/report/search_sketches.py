"""Computes the feasible region around an optimum, for its figure."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.report.optimise_figures import Line, Plane, convergence_figure
from explorer.report.pictures import Sketch, sketch
from explorer.study.problem import Problem, read_problem
from explorer.study.solve import Search
from explorer.study.study import Study

_LINE, _SLICE = 192, 36


def _line(problem: Problem, search: Search) -> Line:
    local = problem.scan(np.linspace(0, 1, _LINE)[:, None], {})
    [(key, values)] = problem.values_at(local.point).items()
    worst = np.exp(local.constraints.reshape(_LINE, len(problem.requirements), len(problem.scenarios)).max(axis=2))
    ratios = dict(zip(map(str, problem.requirements), worst.T, strict=True))
    best = problem.values_at(np.array([search.best]))[key], np.exp(search.violation)
    return Line(key, values, local.violation <= 0, ratios, best)


def _plane(problem: Problem, search: Search) -> Plane:
    """Along the two keys that lie furthest inside their bounds."""
    best = np.array(search.best)
    pair = np.sort(np.argsort(np.abs(best - 0.5), kind="stable")[:2])
    points = np.tile(best, (_SLICE**2, 1))
    points[:, pair] = np.indices((_SLICE, _SLICE)).reshape(2, -1).T / (_SLICE - 1)
    keys = [problem.keys[index] for index in pair]

    def shown(points: Any) -> list[Any]:
        return [problem.values_at(points)[key] for key in keys]

    local = problem.scan(points, {})
    return Plane(
        keys,
        grid=[column.reshape(_SLICE, -1) for column in shown(points)],
        excess=local.constraints.max(axis=1, initial=-1.0).reshape(_SLICE, -1),
        objective=problem.sign * local.objective.reshape(_SLICE, -1),
        paths=[shown(path) for path in np.swapaxes(search.points, 0, 1)],
        best=shown(best[None]),
        others={key: column[0] for key, column in problem.values_at(best[None]).items() if key not in keys},
    )


def search_sketches(study: Study, stored: Mapping[str, Any]) -> list[Sketch]:
    search = Search(**stored)
    problem = replace(read_problem(study), scenarios=search.scenarios, margin=search.margin)
    around = _line(problem, search) if len(problem.keys) == 1 else _plane(problem, search)
    return [sketch("convergence", convergence_figure, around, problem.objective, stored)]
