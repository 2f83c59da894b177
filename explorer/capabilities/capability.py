"""What a capability declares. Every hook is optional, and is called only for a study that has the capability."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from jax import Array

from explorer.capabilities.keys import Block, Key, Name
from explorer.core.charts import Chart
from explorer.core.findings import Findings
from explorer.core.listings import Listing
from explorer.core.numerics import HostArray
from explorer.files import Columns
from explorer.physics.structures.modes import Modes

if TYPE_CHECKING:
    from explorer.capabilities.design import Design
    from explorer.capabilities.study import Study
    from explorer.capabilities.view import Charting, DesignView

Relation = Mapping[Name, Sequence[Name]]
Values = Mapping[str, HostArray | float]  # of inputs, in their keys' units: each a number, or a column of them
Required = Iterable[tuple[str, Sequence[Name]]]  # purposes, each with the keys that it takes


class Stage(IntEnum):
    """Data goes one way, through these."""

    STRUCTURE, RESPONSE, CODES, FATIGUE, BOND, LAST = range(6)


class Life(NamedTuple):
    """A column that holds a life."""

    column: str
    title: str = ""  # if a sweep's summary is to give its range
    required: str = ""  # the key of the life that it must reach
    of_its_derivatives: str = ""  # a note for `sensitivity`


class Passage(NamedTuple):
    """Which time history is wanted. Whatever is None is that of the governing case."""

    vehicle: str | None = None
    speed_kmh: float | None = None
    position_m: float | None = None
    case: str | None = None


GOVERNING = Passage()


@dataclass(frozen=True)
class Capability:
    """A model: its keys, the rules among them, and what it adds to the one function from a design to its outputs."""

    keys: ClassVar[tuple[type[Block], ...]]  # a study has the capability if it has the first of these blocks
    columns: ClassVar[Mapping[str, str]] = {}  # what each output means, in one line
    choices: ClassVar[Mapping[str, Sequence[str]]] = {}  # the words for which capitals in those names stand
    subject: ClassVar[str] = ""  # the heading of those in the reference
    may_be_endless: ClassVar[tuple[str, ...]] = ()  # endings of the columns that may be infinite
    lives: ClassVar[tuple[Life, ...]] = ()  # of all that a row has, the last governs
    may_step: ClassVar[tuple[str, ...]] = ()  # words in the columns that can jump as cycles cross a limit
    history_block: ClassVar[str] = ""  # whose vehicles `time_history` follows

    implies: ClassVar[Relation] = {}  # keys that mean nothing without others
    excludes: ClassVar[Relation] = {}  # keys that would be ignored beside the first, which is therefore an error
    ordered: ClassVar[Sequence[tuple[Key[Any], Key[Any], bool]]] = ()  # lower, upper, and whether they may be equal

    stage: ClassVar[Stage] = Stage.LAST
    needs_frequencies: ClassVar[bool] = False
    needs_train_moments: ClassVar[bool] = False  # from time histories, at places of its own
    has_long_loops: ClassVar[bool] = False  # so that its code is always worth optimising
    masses_to_solve: ClassVar[int] = 2  # from one bound of the mass to the other
    couples_the_modes: ClassVar[str] = ""  # what does, for the message about their limit

    def applies(self, study: "Study") -> bool:
        return self.keys[0] in study

    def needs_no_bridge(self, study: "Study") -> bool:
        return False

    def stand_ins(self, study: "Study") -> Relation:
        """What will do where a key is required."""
        return {}

    def conflicts(self, study: "Study") -> Iterable[str]:
        """Why the study must be refused, with the remedy."""
        return ()

    def required(self, study: "Study") -> Required:
        """What `implies` cannot say."""
        return ()

    def check_values(self, study: "Study", values: Values) -> None:
        """Call `refuse` for designs whose values contradict each other."""

    def read(self, study: "Study") -> Any:
        """Its files. `study.data` gives what this returns."""

    def review(self, study: "Study") -> Iterable[str]:
        """Warnings about what it has read, once the whole study is known to be sound. It may still refuse."""
        return ()

    def structure(self, study: "Study") -> "type[Design] | None":
        """The kind of structure that it makes of the bridge. The first capability to name one decides."""
        return None

    def added_mass(self, design: "Design") -> Array | float:
        """In kg, for the bridge's total."""
        return 0.0

    def is_one_sided(self, study: "Study") -> bool:
        """Whether it makes the bridge differ from its mirror image, where no key's trait says so."""
        return False

    def modes(self, design: "Design", modes: Modes) -> Modes:
        """The modes that the vehicles meet."""
        return modes

    def stress_factor(self, design: "Design") -> Array | float:
        """On today's stress at the fatigue detail."""
        return 1.0

    def cycle_damage(self, design: "Design", ranges: Array, category: Array, damage: Array) -> Array:
        """The damage of one cycle of each range, in place of that by the study's S-N curve. Stresses are in Pa."""
        return damage

    def evaluate(self, design: "Design", found: Findings) -> object:
        """Add outputs, checks and warnings. Later capabilities get what this returns from `design.result`."""
        return None

    def counts(self, design: "Design") -> Mapping[Key[Any], bool]:
        """Whether a result depends on each of those keys that are read in any case. Others count once they are read."""
        return {}

    def charts(self, view: "DesignView") -> Iterable["Chart | Charting"]:
        """The figures of one design. Those given as functions are computed side by side."""
        return ()

    def listings(self, view: "DesignView") -> tuple[list[Listing], list[str]]:
        """Further tables that `check` prints, and notes on them."""
        return [], []

    def cautions(self, view: "DesignView") -> list[str]:
        """Warnings that follow from those."""
        return []

    def files(self, view: "DesignView") -> Mapping[str, str]:
        """Further texts that `check` stores, by their names."""
        return {}

    def time_history(self, view: "DesignView", passage: Passage = GOVERNING) -> Columns:
        """Each column is in the unit that its name ends in. Empty if the study has none of this kind."""
        return {}


def overrides(capability: Capability, hook: Callable[..., Any]) -> bool:
    return getattr(type(capability), hook.__name__) is not hook
