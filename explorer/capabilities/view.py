"""One design with its results, as a capability sees it for its figures, files and time histories."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

from numpy.typing import ArrayLike

from explorer.capabilities.capability import Life
from explorer.capabilities.inputs import Sizes
from explorer.capabilities.keys import Block
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.cases import Cases
from explorer.core.charts import Chart
from explorer.core.errors import StudyError, suggestion
from explorer.core.listings import Row
from explorer.files import Columns
from explorer.physics.dynamics.reversals import Reversals
from explorer.physics.traffic.trains import Train, built_in, named

T = TypeVar("T")


class DesignView(Protocol):
    """The engine gives this. It computes nothing until it is asked."""

    study: Study
    varied: Mapping[str, float]  # where the design differs from the study's own
    row: Row
    brief: bool  # only the main things are wanted, as for the leader of a sweep
    has_report: bool

    @property
    def values(self) -> dict[str, float]:
        """Every numeric input, in its key's unit."""

    @property
    def life(self) -> Life:
        """The one that governs, of those in the row."""

    @property
    def sizes(self) -> Sizes: ...

    def changed(self, values: Mapping[str, float], data: Mapping[type[Block], object] | None = None) -> "DesignView":
        """With other inputs, or other `study.data`, and the same row."""

    def once(self, work: Callable[["DesignView"], T]) -> T:
        """`work(self)`, shared among all who ask for it."""

    def computed(self, function: Callable[..., T], *arguments: Any, light: bool = False, **fixed: Hashable) -> T:
        """`function(design, *arguments, **fixed)`, compiled, with NumPy arrays for JAX's. See `devices.compiled`."""

    def curve(self, name: str) -> Any:
        """What `evaluate` put into `Findings.curves`."""

    def cases(self) -> tuple[Cases, ArrayLike]:
        """In which the `traffic` block's trains run, and the coarse spacing of speeds in each."""

    def reversals(self) -> Reversals | None:
        """Of today's passages, in dynamic fatigue."""

    def outputs(self, columns: Columns, *, exact: bool) -> Columns:
        """Of the designs that differ from this one by these inputs."""


Charting = Callable[[DesignView], list[Chart]]  # each may run beside the others


def deck_length(view: DesignView) -> float:
    return replace(view.study, values=view.values).outline.length


def along_the_deck(view: DesignView, position: float) -> float:
    """From the start of the deck, for a position as the user counts it."""
    start, length, *_ = replace(view.study, values=view.values).outline
    if not start - 1e-9 <= position <= start + length + 1e-9:
        raise StudyError(f"position_m={position:g} is off the deck. Give one from {start:g} to {start + length:g}.")
    return position - start


def one_train(name: str, own: Sequence[Train], others: Sequence[str] = ()) -> Train:
    """The study's `own` of that name, or else a built-in one. `others` are further names to suggest."""
    found = [train for train in own if train.name == name][:1] or named(name)
    if not found:
        known = dict.fromkeys([*others, *(train.name for train in own), *built_in()])
        raise StudyError(f"{name} is neither a vehicle of this study nor a built-in train. {suggestion(name, known)}")
    if len(found) > 1:
        raise StudyError(f"{name} stands for {len(found)} trains. Name one, such as {found[0].name}.")
    return found[0]
