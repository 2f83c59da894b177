"""Finds a problem's optimum: seeds from a sweep, descends from the best, and keeps what the exact model passes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from explorer.core.devices import rows, stacked
from explorer.core.errors import StudyError
from explorer.engine.batch import evaluate_many
from explorer.engine.settings import Catalogue, Optimise, Product
from explorer.files import Columns
from explorer.inverse.descent import Local, descend
from explorer.study.designs import sobol_points
from explorer.verbs.problem import Problem

RELAXATION = 0.05  # of a limit, to show what it costs
_MOST_EXCHANGES, _WORST_CASE_SAMPLES, _MOST_BUILDS = 12, 256, 20_000
_MOST_RESTARTS, _CLEAR = 4, 1e-3


class Solution(NamedTuple):
    """The optimum or, if `best.violation` is above zero, the nearest design. `best` has one row."""

    best: Local
    materials: Columns
    seeds: Local
    paths: list[Local]
    build: tuple[str, int] | None = None  # the catalogue's plate and its plies

    @property
    def feasible(self) -> bool:
        return bool(self.best.violation[0] <= 0)


class Search(NamedTuple):
    """How the optimum was reached, as the manifest keeps it for the figure. Points lie in the unit box."""

    best: list[float]
    violation: float
    margin: float
    scenarios: list[dict[str, float]]
    points: list[list[list[float]]]  # [step, start, key]
    objectives: list[list[float]]  # [step, start]
    feasible: list[list[bool]]


def search_of(problem: Problem, solution: Solution) -> Search:
    return Search(
        solution.best.point[0].tolist(),
        float(solution.best.violation[0]),
        problem.margin,
        problem.scenarios,
        [step.point.tolist() for step in solution.paths],
        [(problem.sign * step.objective).tolist() for step in solution.paths],
        [(step.violation <= 0).tolist() for step in solution.paths],
    )


def _ranked(local: Local) -> Any:
    return np.lexsort((local.objective, local.violation))


def _box_samples(count: int, dimensions: int, seed: int) -> Any:
    """Even points of the unit box. Some lie on its faces, where optima often are."""
    if dimensions == 1:
        return np.linspace(0, 1, count)[:, None]
    return np.clip(1.1 * sobol_points(count, dimensions, seed) - 0.05, 0, 1)


def _promising(seeds: Local, count: int) -> Any:
    """Seeds that beat their neighbours: in turn the best feasible ones, and better ones that nearly are."""
    order = _ranked(seeds)
    tempting = np.flatnonzero((seeds.violation > 0) & (seeds.objective < seeds.objective[order[0]]))
    queues = [order, tempting[np.argsort(seeds.violation[tempting], kind="stable")]]
    dimensions, chosen = seeds.point.shape[1], []
    nearby = min(1.5 * len(order) ** (-1 / dimensions), 0.25)
    for queue in queues:
        rank = np.full(len(order), np.inf)
        rank[queue] = np.arange(len(queue))
        leaders = (
            index
            for index in queue[:2000]
            if rank[np.abs(seeds.point - seeds.point[index]).max(axis=1) < nearby].min() == rank[index]
        )
        chosen.append([index for index, _ in zip(leaders, range(count), strict=False)])
    in_turn = [index for _, index in sorted((place, index) for queue in chosen for place, index in enumerate(queue))]
    return np.array(list(dict.fromkeys(in_turn))[:count])


def _continuous(problem: Problem) -> Solution:
    block, dimensions = problem.study.get(Optimise), len(problem.keys)
    assert block
    count = block.samples or min(max(16 * 2**dimensions, 192), 2048)
    problem.prepare(count)
    seeds = problem.scan(_box_samples(count, dimensions, block.seed), {})
    starts = seeds.point[_promising(seeds, block.starts)]

    def best_from(starts: Any) -> tuple[Local, list[Local]]:
        box = np.zeros_like(starts), np.ones_like(starts)
        best, paths = descend(lambda points, _: problem.measure(points, {}), starts, *box)
        return rows(best, _ranked(best)[:1]), paths

    best, paths = best_from(starts)
    # A path that ran over a cliff leaves its best point behind, short of every limit. Start again from there.
    for _ in range(_MOST_RESTARTS):
        if best.violation[0] > 0 or best.constraints.max(initial=-np.inf) > -_CLEAR:
            break
        before, best = best, best_from(best.point)[0]
        if not best.objective[0] < before.objective[0] - _CLEAR * abs(before.objective[0]):
            break
    return Solution(best, {}, seeds, paths)


def _builds(problem: Problem, catalogue: Catalogue) -> list[tuple[Product, int, dict[str, float]]]:
    """Each plate in whole plies and, where its width varies, whole strips side by side; within the bounds."""
    block = problem.plied_block
    if block is None:
        raise StudyError("catalogue needs frp.thickness_mm or patch.thickness_mm in optimise.vary. Add it there.")
    varied, builds = problem.study.varied, []
    for index, plate in enumerate(catalogue.plates):
        given = {
            f"{block}.{key}": value
            for key, value in problem.study.stated(Catalogue.plates)[index].items()
            if key != "name"
        }
        thickness, strip = given.pop(f"{block}.thickness_mm"), given.pop(f"{block}.width_mm", None)
        for key in [key for key in given if key not in problem.study.values]:
            raise StudyError(f"catalogue.plates.{index} sets {key}, which the study lacks. Give it there too.")
        widths: list[dict[str, float]] = [{}]
        if strip and (width := f"{block}.width_mm") in problem.study.values:
            # A width that does not vary is the room that there is.
            room = varied[width].second if width in varied else problem.study.values[width]
            strips = range(1, min(int(room / strip + 1e-9), _MOST_BUILDS) + 1)
            widths = [{width: count * strip} for count in (strips if width in varied else strips[-1:])]
        for plies in range(catalogue.max_plies + 1):
            builds += [
                (plate, plies, given | across | {f"{block}.thickness_mm": plies * thickness}) for across in widths
            ]
    builds = [
        build
        for build in builds
        if all(
            varied[key].first - 1e-9 <= value <= varied[key].second + 1e-9
            for key, value in build[2].items()
            if key in varied
        )
    ]
    if not 0 < len(builds) <= _MOST_BUILDS:
        raise StudyError(
            f"catalogue gives {len(builds):,} builds within optimise.vary. It must give from 1 to {_MOST_BUILDS:,}."
        )
    return builds


def _buildable(problem: Problem, catalogue: Catalogue, optimum: Any) -> Solution:
    builds, (least, most) = _builds(problem, catalogue), problem.bounds
    fixed = (np.array([[values.get(key, np.nan) for key in problem.keys] for _, _, values in builds]) - least) / (
        most - least
    )
    names = sorted({key for _, _, values in builds for key in values} - set(problem.keys))
    materials = {
        key: np.array([values.get(key, problem.study.values[key]) for _, _, values in builds]) for key in names
    }
    low, high = np.nan_to_num(fixed, nan=0.0), np.nan_to_num(fixed, nan=1.0)
    free = (high > low).any(axis=0).sum()
    trials = (
        np.vstack([optimum, _box_samples(min(16 * free, max(2048 // len(builds), 4)), len(least), 0)])
        if free
        else optimum
    )
    build = np.repeat(np.arange(len(builds)), len(trials))
    seeds = problem.scan(low[build] + (high - low)[build] * np.tile(trials, (len(builds), 1)), rows(materials, build))

    order = _ranked(seeds)
    order = order[np.sort(np.unique(build[order], return_index=True)[1])]  # the best seed of each build
    tempting = order[(seeds.violation[order] > 0) & (seeds.objective[order] < seeds.objective[order[0]])]
    count = problem.study[Optimise.starts]
    starts = np.array(list(dict.fromkeys([*order[:count], *tempting[:count]])))
    build = build[starts]

    def measure(points: Any, which: Any) -> Local:
        return problem.measure(points, rows(materials, build[which]))

    best, paths = descend(measure, seeds.point[starts], low[build], high[build], rivals=False)
    winner = _ranked(best)[:1]
    plate, plies, _ = builds[build[winner[0]]]
    return Solution(rows(best, winner), rows(materials, build[winner]), seeds, paths, (plate.name, plies))


def _broken_scenarios(problem: Problem, solution: Solution) -> list[dict[str, float]]:
    """For each requirement, the values of the uncertain inputs that break it worst, if any do.

    A resonance can enter the speed range between the bounds, so their corners are not enough.
    """
    spreads = problem.study.uncertain
    design = {key: column[0] for key, column in (problem.values_at(solution.best.point) | solution.materials).items()}
    least, most = np.array([spread[1:] for spread in spreads.values()]).T
    box = _box_samples(_WORST_CASE_SAMPLES * min(len(spreads), 4), len(spreads), 0)

    def inputs(points: Any) -> Mapping[str, Any]:
        return design | problem.held | dict(zip(spreads, points.T, strict=True))

    wide, worst = evaluate_many(problem.study, inputs(least + (most - least) * box)), []
    for requirement in problem.requirements:
        centre = box[requirement.excess(wide.columns[requirement.output])[0].argmax()]
        around = least + (most - least) * np.clip(centre + (box[::4] - 0.5) * 2 * len(box) ** (-1 / len(spreads)), 0, 1)
        close = evaluate_many(problem.study, inputs(around)).columns[requirement.output]
        worst.append(around[requirement.excess(close)[0].argmax()])
    exact, _ = problem.exact(inputs(np.array(worst)))
    return [
        dict(zip(spreads, worst[row].tolist(), strict=True))
        for row, requirement in enumerate(problem.requirements)
        if requirement.excess(exact.columns[requirement.output][row])[0] > 0
    ]


def solve(problem: Problem, catalogue: Catalogue | None = None, optimum: Any = None) -> Solution:
    """The continuous optimum or, given a catalogue and that optimum's point, the best buildable design."""
    for _ in range(_MOST_EXCHANGES):
        solution = _continuous(problem) if catalogue is None else _buildable(problem, catalogue, optimum)
        robust = len(problem.scenarios) > 1 and problem.requirements and solution.feasible
        broken = _broken_scenarios(problem, solution) if robust else []
        if not broken:
            return solution
        problem.scenarios = problem.scenarios + broken
        # The worst case drifts with the design, so aim a little further inside each time.
        problem.margin = max(2 * problem.margin, 2e-4)
    raise StudyError("optimise.robust: the worst case keeps moving with the design. Narrow the uncertain ranges.")


def relaxed(problem: Problem, solution: Solution) -> Any:
    """The best objective near the optimum with each requirement in turn relaxed by `RELAXATION`."""
    count = len(problem.requirements)
    easing = [
        -np.log1p(-RELAXATION) if requirement.sign < 0 else np.log1p(RELAXATION) for requirement in problem.requirements
    ]
    slack = np.repeat(np.diag(easing), len(problem.scenarios), axis=1)

    def measure(points: Any, which: Any) -> Local:
        local = problem.measure(points, {})
        return local._replace(constraints=local.constraints - slack[which])

    starts = stacked([solution.best.point] * count)
    return descend(measure, starts, np.zeros_like(starts), np.ones_like(starts), rivals=False)[0].objective
