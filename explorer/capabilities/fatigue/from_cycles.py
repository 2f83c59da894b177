"""What the `fatigue` block asks of a capability that goes on from its cycles."""

from typing import TYPE_CHECKING, ClassVar, NamedTuple

from jax import Array

from explorer.capabilities.capability import Capability, Stage
from explorer.capabilities.study import Study

if TYPE_CHECKING:
    from explorer.capabilities.design import Design


class Propagation(NamedTuple):
    days: Array  # of today's traffic, from a first flaw to failure


class FromCycles(Capability):
    """It counts cycles however small. With `needs_train_moments`, the trains' time histories follow the detail."""

    stage = Stage.FATIGUE
    replaces_the_curve: ClassVar[bool] = False  # it gives a life of its own, which the highest stress may end

    def needs_resting_stress(self, study: Study) -> bool:
        """Whether it responds to more than ranges."""
        return False

    def bond_line(self, design: "Design") -> Array | None:
        """The adhesive's shear modulus over its thickness, if its keys give that of a patch."""
        return None


def needs_resting_stress(study: Study) -> bool:
    return any(each.needs_resting_stress(study) for each in study.of_kind(FromCycles))
