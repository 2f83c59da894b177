"""Gives the capabilities their view of one design, by the programs that the run has compiled already."""

from collections.abc import Callable, Container, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from threading import Lock
from typing import Any, TypeVar

import jax
from numpy.typing import ArrayLike

from explorer.capabilities.capability import Life
from explorer.capabilities.design import Design, Solution
from explorer.capabilities.fatigue.passages import axles_of
from explorer.capabilities.inputs import Sizes
from explorer.capabilities.keys import Block
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.cases import Cases
from explorer.capabilities.view import DesignView
from explorer.core.devices import compiled, rows
from explorer.core.findings import Findings
from explorer.core.listings import Row
from explorer.core.programs import Program
from explorer.engine.batch import MOST_REVERSALS, evaluate_exactly, evaluate_many
from explorer.engine.preview import Preview, previewed
from explorer.engine.registry import capabilities
from explorer.engine.schema import schema
from explorer.files import Columns
from explorer.physics.dynamics.histories import shared_reversals
from explorer.physics.dynamics.reversals import Reversals

T = TypeVar("T")


def lives_in(columns: Container[str]) -> list[Life]:
    """The last is the one that governs."""
    return [life for capability in capabilities() for life in capability.lives if life.column in columns]


@lru_cache(maxsize=16)
def _program(study: Study, sizes: Sizes, function: Callable[..., Any], light: bool, **fixed: Hashable) -> Program:
    def of_the_design(values: Mapping[str, float], solution: Solution | None, *arguments: Any) -> Any:
        return function(Design(study, values, sizes).adopt(solution), *arguments, **fixed)

    return compiled(of_the_design, light=light, key="view")


def _preview(view: "View") -> Preview:
    return previewed(view.study, view.varied, view.room)


def _findings(view: "View") -> Findings:
    return evaluate_exactly(view.study, view.varied).found


def _reversals(view: "View") -> Reversals | None:
    preview = view.once(_preview)
    if not preview.passages:
        return None
    assert view.study.fatigue
    room, trains = preview.sizes.reversals, axles_of(view.study.fatigue.today)
    while True:
        found = rows(shared_reversals(preview.passages[0], trains, room, exact=True), 0)
        if found.count.max() < room or room >= MOST_REVERSALS:
            return found
        room *= 4


@dataclass
class View(DesignView):
    study: Study
    varied: Mapping[str, float]
    row: Row
    brief: bool = False
    room: Sizes | None = None  # that of the run, so that its programs serve again. Spare modes are idle
    has_report: bool = False
    found: Findings | None = None  # if the run has evaluated it exactly; it is the first of their designs
    _done: dict[Callable[..., Any], Any] = field(default_factory=dict, init=False)
    _locks: dict[Callable[..., Any], Lock] = field(default_factory=dict, init=False)

    @property
    def values(self) -> dict[str, float]:
        return {**self.study.values, **self.varied}

    @property
    def life(self) -> Life:
        return lives_in(self.row)[-1]

    @property
    def sizes(self) -> Sizes:
        return self.once(_preview).sizes

    def changed(self, values: Mapping[str, float], data: Mapping[type[Block], object] | None = None) -> "View":
        study, values = self.study, {key: float(value) for key, value in values.items()}
        if data or not values.keys() <= study.values.keys():
            read = study._data | {str(block): each for block, each in (data or {}).items()}
            traits = {key: schema().traits(key) for key in values} | study.traits
            study = replace(study, values={**study.values, **values}, traits=traits, _data=read)
        return replace(self, study=study, varied={**self.varied, **values}, room=self.sizes, found=None)

    def once(self, work: Callable[["View"], T]) -> T:
        with self._locks.setdefault(work, Lock()):
            if work not in self._done:
                self._done[work] = work(self)
            return self._done[work]

    def computed(self, function: Callable[..., T], *arguments: Any, light: bool = False, **fixed: Hashable) -> T:
        program = _program(self.study, self.sizes, function, light, **fixed)
        solution = rows(self.once(_preview).solution, 0)
        return jax.device_get(program({key: float(value) for key, value in self.values.items()}, solution, *arguments))

    def curve(self, name: str) -> Any:
        return rows((self.found or self.once(_findings)).curves[name], 0)

    def cases(self) -> tuple[Cases, ArrayLike]:
        return rows(self.once(_preview).traffic, 0)

    def reversals(self) -> Reversals | None:
        return self.once(_reversals)

    def outputs(self, columns: Columns, *, exact: bool) -> Columns:
        varied = {**self.varied, **columns}
        return (evaluate_exactly(self.study, varied).found if exact else evaluate_many(self.study, varied)).columns
