"""An `optimise` block as a numerical problem: points in a unit box, an objective, and constraints met at zero."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from explorer.capabilities.inputs import Sizes
from explorer.capabilities.study import Study
from explorer.core.devices import rows, stacked
from explorer.core.errors import StudyError, suggestion
from explorer.core.findings import Findings
from explorer.core.programs import in_background
from explorer.core.units import number
from explorer.engine.batch import evaluate_exactly, evaluate_many, sizes_across
from explorer.engine.preview import as_columns
from explorer.engine.settings import Optimise
from explorer.files import Columns
from explorer.inverse.descent import Local

_FAR = 1e6  # ratios to a limit beyond this, an infinite life among them, count as this
MOST_ROBUST_KEYS = 5


class Requirement(NamedTuple):
    output: str
    sign: int  # 1 for a maximum, -1 for a minimum
    limit: float

    def __str__(self) -> str:
        return f"{self.output} {'≤' if self.sign > 0 else '≥'} {number(self.limit)}"

    def excess(self, value: Any) -> tuple[Any, Any]:
        """By what share a value breaks the limit, and the slope of that share. Logarithms tame lives and peaks."""
        if self.limit <= 0:
            scale = self.sign / (abs(self.limit) or 1.0)
            return scale * np.clip(value - self.limit, -_FAR, _FAR), scale * np.isfinite(value)
        ratio = np.clip(value / self.limit, 1 / _FAR, _FAR)
        return self.sign * np.log(ratio), self.sign * (ratio == value / self.limit) / (ratio * self.limit)


@dataclass
class Problem:
    study: Study
    objective: str
    sign: int  # 1 to minimise, -1 to maximise
    requirements: list[Requirement]
    scenarios: list[dict[str, float]]  # in which the requirements must hold; the first is the study's own
    held: dict[str, float] = field(default_factory=dict)
    margin: float = 0.0  # a share by which every limit is tightened
    sizes: Sizes | None = None
    known: dict[bytes, Any] = field(default_factory=dict)  # findings and slopes, by a design's inputs

    @property
    def keys(self) -> list[str]:
        return list(self.study.varied)

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.objective, *(requirement.output for requirement in self.requirements)

    @property
    def plied_block(self) -> str | None:
        """The block whose varied thickness a catalogue could build from plies."""
        return next((name for name in ("frp", "patch") if f"{name}.thickness_mm" in self.keys), None)

    @property
    def bounds(self) -> Any:
        return np.array([(spread.first, spread.second) for spread in self.study.varied.values()]).T

    def values_at(self, points: Any) -> Columns:
        low, high = self.bounds
        return dict(zip(self.keys, np.clip(low * (1 - points) + high * points, low, high).T, strict=True))

    def _in_every_scenario(self, points: Any, materials: Mapping[str, Any]) -> Columns:
        """Rows ordered by point, then by scenario."""
        columns = (
            self.values_at(points)
            | dict(materials)
            | {key: np.full(len(points), value) for key, value in self.held.items()}
        )
        columns = {key: np.repeat(column, len(self.scenarios)) for key, column in columns.items()}
        for key in self.scenarios[-1]:
            columns[key] = np.tile(
                [scenario.get(key, self.study.values[key]) for scenario in self.scenarios], len(points)
            )
        return columns

    def output(self, found: Findings, name: str, key: str) -> Any:
        """An output as [point, scenario]."""
        known = [column for column in found.columns if column not in found.causes]
        if name not in known:
            raise StudyError(f"{key}: {name} is not a numeric output of this study. {suggestion(name, known)}")
        return found.columns[name].reshape(-1, len(self.scenarios))

    def _local(self, points: Any, found: Findings, slopes: Mapping[str, Any] | None) -> Local:
        count, width = len(points), np.diff(self.bounds, axis=0)[0]

        def slope_of(name: str) -> Any:
            return (
                np.zeros((count * len(self.scenarios), len(width))) if slopes is None else slopes[name] * width
            ).reshape(count, -1, len(width))

        objective = self.output(found, self.objective, f"optimise.{'minimise' if self.sign > 0 else 'maximise'}")[:, 0]
        constraints, rates = [np.zeros((count, 0))], [np.zeros((count, 0, len(width)))]
        for requirement in self.requirements:
            excess, rate = requirement.excess(self.output(found, requirement.output, "optimise.require"))
            constraints.append(excess + self.margin)
            rates.append(rate[..., None] * slope_of(requirement.output))
        capped = np.clip(self.sign * objective, -1e30, 1e30)
        return Local(
            points, capped, self.sign * slope_of(self.objective)[:, 0], np.hstack(constraints), np.hstack(rates)
        )

    def scan(self, points: Any, materials: Mapping[str, Any], sizes: Sizes | None = None) -> Local:
        """By the fast path, without slopes."""
        found = evaluate_many(self.study, self._in_every_scenario(points, materials), sizes=sizes)
        return self._local(points, found, None)

    def prepare(self, count: int) -> None:
        """Compile the exact model in the background, unless some of this many designs need other sizes of it."""
        # Not the seeds themselves: their Sobol points import SciPy, which compiling should not wait for.
        points = np.clip(np.random.default_rng(0).uniform(-0.05, 1.05, (count, len(self.keys))), 0, 1)
        middle = self._in_every_scenario(np.full((1, len(self.keys)), 0.5), {})

        def evaluate_the_middle() -> None:
            if sizes_across(self.study, middle) == sizes_across(self.study, self._in_every_scenario(points, {})):
                evaluate_exactly(self.study, rows(middle, [0]), self.keys, None, self.outputs)

        if self.sizes is None:
            in_background(evaluate_the_middle)

    def exact(self, columns: Mapping[str, Any]) -> tuple[Findings, dict[str, Any]]:
        """Restarts, relaxations and the answer's own row come back to the same designs. Each is evaluated once."""
        table = as_columns(self.study, columns)
        designs = [row.tobytes() for row in np.column_stack(list(table.values()))]
        if new := {design: row for row, design in enumerate(designs) if design not in self.known}:
            asked = rows({key: table[key] for key in table if key in columns}, list(new.values()))
            found, slopes, self.sizes = evaluate_exactly(self.study, asked, self.keys, self.sizes, self.outputs)
            self.known |= {design: rows((found, slopes), [row]) for row, design in enumerate(new)}
        return stacked([self.known[design] for design in designs])

    def measure(self, points: Any, materials: Mapping[str, Any]) -> Local:
        """By the exact model, with slopes."""
        return self._local(points, *self.exact(self._in_every_scenario(points, materials)))

    def findings(self, point: Any, materials: Mapping[str, Any]) -> Findings:
        """At one point, a row for each scenario."""
        return self.exact(self._in_every_scenario(point[None], materials))[0]


def _scenarios(study: Study) -> list[dict[str, float]]:
    if not study.uncertain:
        raise StudyError("optimise.robust needs an uncertain block. Give each uncertain key as {min, max}.")
    for key, spread in study.uncertain.items():
        if spread.kind != "range":
            raise StudyError(f"uncertain.{key} has no bounds for optimise.robust to hold over. Give {{min, max}}.")
        if key in study.varied:
            raise StudyError(f"{key} is both in optimise.vary and uncertain. Remove it from one.")
    if len(study.uncertain) > MOST_ROBUST_KEYS:
        raise StudyError(
            f"optimise.robust takes at most {MOST_ROBUST_KEYS} uncertain keys. Fix the others at their worst."
        )
    corners = product(*((spread.first, spread.second) for spread in study.uncertain.values()))
    return [{}, *(dict(zip(study.uncertain, corner, strict=True)) for corner in corners)]


def read_problem(study: Study) -> Problem:
    block = study.get(Optimise)
    if block is None or not study.varied:
        raise StudyError("optimise.vary is missing. Give a key as {min, max}; `bridge-explorer list` shows examples.")
    objective = block.minimise or block.maximise
    if objective is None or (block.minimise and block.maximise):
        raise StudyError("Give one output as either optimise.minimise or optimise.maximise.")
    requirements = []
    for output, limits in (block.require or {}).items():
        given = [
            Requirement(output, sign, limit) for sign, limit in ((-1, limits.min), (1, limits.max)) if limit is not None
        ]
        if not given:
            raise StudyError(f"optimise.require.{output} has no limit. Give min or max.")
        requirements += given
    return Problem(
        study, objective, 1 if block.minimise else -1, requirements, _scenarios(study) if block.robust else [{}]
    )
