"""What the dynamics need to know of any structure."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from typing_extensions import Protocol, runtime_checkable  # unlike 3.11's, it checks without evaluating

from explorer.core.numerics import Numbers, maximum
from explorer.physics.arguments import Given, on_the_deck, unless_nan

LEAST_CUTOFF, OVER_THE_FIRST = 30.0, 1.5  # Hz, and a factor
FEWEST_MODES = 3  # in bending, whatever `cutoff_frequency` is
EFFECTS = ("acceleration", "deflection", "moment")
AT_SUPPORTS = ("end_rotation", "shear", "reaction")  # read at the face of the nearest support; they come last
SPAN_DEFLECTION = "span_deflection"  # over the length of its span
_MOVEMENTS = ("deflection", SPAN_DEFLECTION, "twist", "end_rotation")


@runtime_checkable
class ModalSystem(Protocol):
    """Mode shapes and influence lines, free of the structure's overall mass and stiffness.

    It is a pytree. Every shape has the same modal mass M. Accelerations are in units of 1/M and movements
    in units of 1/(M·ω₁²), so that structures which differ only in scale have one system and one response.
    `load_at` counts from where the train enters, and `at` from the start of the deck.
    """

    @property
    def length(self) -> Float[Array, ""]:
        """Of the deck."""

    @property
    def lead(self) -> Array | float:
        """How far before the deck, and beyond it, an axle still loads the modes."""

    @property
    def ratios(self) -> Float[Array, " mode"]:
        """Each frequency over the first."""

    @property
    def damping(self) -> Float[Array, " mode"]:
        """Each mode's damping ratio."""

    @property
    def effects(self) -> tuple[str, ...]:
        """What it can give, starting with the acceleration."""

    @property
    def half_waves(self) -> int:
        """How many half waves of the waviest shape fit the length. Sets how finely the deck is sampled."""

    @property
    def is_closed_form(self) -> bool:
        """Whether shapes and lines are cheap to evaluate anywhere. The kernel tabulates those that are not."""

    @property
    def steps_on(self) -> bool:
        """Whether the deck moves at its ends, so that the modal forces jump."""

    @property
    def supports(self) -> Float[Array, " support"]:
        """From 0 to `length`."""

    @property
    def nodes(self) -> Float[Array, " node"]:
        """Load positions from −`lead` to `length` + `lead`, between which a cubic describes every shape."""

    @property
    def bare(self) -> "ModalSystem":
        """For its shapes and lines: the structure without a damper, or the rails that spread its loads."""

    def places(self, intervals: int) -> Array:
        """Where to look for the worst point of the deck."""

    def kinks(self, at: Array) -> Array:
        """The load positions at which an effect at `at` may have a corner, starting with `at` itself."""

    def shapes(self, load_at: Float[Array, " point"]) -> Float[Array, "mode point"]:
        """Modal forces of a unit load on the deck."""

    def influence(self, load_at: Float[Array, " point"], at: Float[Array, " place"]) -> Float[Array, "_ place point"]:
        """Every effect but the acceleration, under a unit load that stands on the deck."""

    def modal_effects(self, at: Float[Array, " place"]) -> Float[Array, "effect place mode"]:
        """Acceleration per unit modal acceleration; the other effects per unit modal force."""

    def velocity_effects(self, at: Float[Array, " place"]) -> Float[Array, "effect place mode"] | None:
        """What each effect gains per unit of ω·q̇. None unless a damper puts points of the deck out of phase."""


class OnTwoRigidSupports:
    """The parts of `ModalSystem` that the closed-form spans have in common."""

    effects = EFFECTS
    is_closed_form = True
    steps_on = False
    lead = 0.0

    @property
    def supports(self: ModalSystem) -> Float[Array, " support"]:
        return self.length * np.array([0.0, 1.0])

    @property
    def bare(self: ModalSystem) -> ModalSystem:
        return self

    def places(self: ModalSystem, intervals: int) -> Array:
        return self.length * np.linspace(0, 1, intervals + 1)[1:-1]

    def kinks(self: ModalSystem, at: Array) -> Array:
        return jnp.stack([at, 0.0, self.length])

    def velocity_effects(self, at: Array) -> None:
        return None


class Modes(NamedTuple):
    """Any structure, as the dynamics see it: a `ModalSystem`, and the two numbers that scale it.

    `frequency` is the first in Hz, and every shape is scaled to the same `modal_mass` M = ∫ m·φₙ² dx, in kg. These,
    `frequencies` and `shapes` are the structure's own, without any damper. `system` and `scales` are not public.

    >>> from explorer.physics import beam
    >>> modes = beam([20], stiffness=2.075e10, mass=20_000, damping=0.01).modes(2)
    >>> float(modes.modal_mass), modes.shapes(5.0).round(3).tolist()
    (200000.0, [0.707, 1.0])
    """

    system: ModalSystem
    frequency: Array
    modal_mass: Array

    @property
    def frequencies(self) -> Array:
        """In Hz. Room that holds no mode has NaN."""
        system = self.system.bare
        return jnp.where(system.shapes(system.nodes).any(axis=1), self.frequency * system.ratios, np.nan)

    def shapes(self, at: Given) -> Array:
        """[mode, ...] at positions in m. Room that holds no mode has zeros."""
        points = on_the_deck(at, self.system.length, ndim=None)
        return unless_nan(self.system.bare.shapes(points.ravel()).reshape(-1, *points.shape), self)

    @property
    def scales(self) -> Array:
        return scales_of(self.system.effects, self.frequency, self.modal_mass)


def cutoff_frequency(first_frequency: Array) -> Array:
    """EN 1990 A2.4.4.2.1(4): modes count up to this frequency, and at least `FEWEST_MODES` of them."""
    return maximum(LEAST_CUTOFF, OVER_THE_FIRST * first_frequency)


def scales_of(effects: tuple[str, ...], frequency: Numbers, modal_mass: Numbers) -> Array:
    """What turns each of a system's effects into SI units."""
    stiffness = modal_mass * (2 * jnp.pi * frequency) ** 2
    return jnp.array([1 / modal_mass, *(1 / stiffness if name in _MOVEMENTS else 1.0 for name in effects[1:])])
