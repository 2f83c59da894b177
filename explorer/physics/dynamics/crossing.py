"""The question that the dynamics answer, and the form of the answer."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from explorer.core.numerics import Numbers, maximum
from explorer.physics.dynamics.stepping import FEW_MODES
from explorer.physics.structures.modes import AT_SUPPORTS, ModalSystem
from explorer.physics.traffic.spreading import Spreading, spread
from explorer.physics.traffic.trains import Axles

# Of the first mode, followed after the last axle has left: always, and for as long as close modes could still beat.
RING_PERIODS, MOST_RING_PERIODS = 3, 60
_RUNG_OUT = 1.1  # e-foldings. A beat that starts from nothing is past its top after one


def beats_for_longer(ratios: Numbers, damping: Numbers) -> Array:
    """Whether two modes take longer to come into step than they are followed, and still ring by then."""
    ratios, damping = lax.sort(jnp.broadcast_arrays(ratios, damping))
    slips, rings = jnp.diff(ratios) * MOST_RING_PERIODS, 2 * np.pi * MOST_RING_PERIODS * ratios * damping < _RUNG_OUT
    return jnp.any((slips > 1e-4) & (slips < 1) & (rings[..., 1:] | rings[..., :-1]))


class Allowance(NamedTuple):
    """A share added to every effect, which grows with the wavelength up to `full_at`."""

    share: Numbers
    full_at: Numbers

    def factor(self, wavelength: Array) -> Array:
        return 1 + self.share * jnp.where(wavelength < self.full_at, wavelength / self.full_at, 1.0)


class MoreMass(NamedTuple):
    """For a range over which λ grows by more mass at one speed. Elsewhere all three are zero."""

    exponent: Any  # acceleration falls as this power of λ
    # The allowance follows the frequency, as max(constant + length/λ, 0).
    constant: Array
    length: Array


class Crossing(NamedTuple):
    """A structure, where it is read, and a range of wavelengths λ = speed / first frequency."""

    system: ModalSystem
    place: Array | None  # a fraction of the length, or None for the worst point of the deck
    allowance: Allowance
    shortest: Any
    longest: Any
    running: Any = None  # whether each train applies to this structure; None if all do
    spreading: Spreading | None = None
    more_mass: MoreMass | None = None

    def factors(self, wavelength: Array, margin: Array | float = 0.0) -> Array:
        """What multiplies each effect [effect, ...]: the most that does, within a share `margin` of the wavelength."""
        factor, shorter = self.allowance.factor(wavelength * (1 + margin)), wavelength * (1 - margin)
        factors = jnp.broadcast_to(factor, (len(self.system.effects), *np.shape(factor)))
        if self.more_mass is None:
            return factors
        exponent, constant, length = self.more_mass
        return (factors + maximum(constant + length / shorter, 0.0)).at[0].divide(shorter**exponent)

    def axles(self, trains: Axles, train: ArrayLike) -> Axles:
        """One of the trains, as it loads this deck."""
        axles = Axles(*(jnp.asarray(array)[train] for array in trains))
        if self.running is not None:
            axles = Axles(*(array * self.running[train] for array in axles))
        return axles if self.spreading is None else spread(axles, self.spreading)

    @property
    def needs_tables(self) -> bool:
        """Only a span with few modes is quicker in closed form."""
        return not self.system.is_closed_form or self.system.damping.shape[-1] > FEW_MODES

    @property
    def effects_on_deck(self) -> int:
        return sum(effect not in AT_SUPPORTS for effect in self.system.effects)

    def intervals(self, per_half_wave: int) -> int:
        # The static moment needs several places, however few modes are kept.
        spans = len(self.system.supports) - 1
        if spans == 1:
            return per_half_wave * max(self.system.half_waves, 3)
        # Over several spans, `half_waves` allows for the worst layout, and shapes are seldom that wavy.
        return per_half_wave * max(self.system.half_waves - (spans - 1) // 2, 2 * spans + 1)

    def places(self, per_half_wave: int) -> Array:
        system = self.system
        return (
            system.places(self.intervals(per_half_wave)) if self.place is None else (self.place * system.length)[None]
        )


class Peaks(NamedTuple):
    """The largest magnitude of each effect, in the system's units, and its cause. The last axis is the effect."""

    value: Any
    train: Any
    wavelength: Any
    position: Any
    instant: Any = None  # where the head of the train is. A spectral method does not know
