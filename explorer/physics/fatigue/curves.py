"""S-N curves, and what the mean stress does to a range."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from explorer.core.numerics import HostArray, minimum, power

REFERENCE_CYCLES = 2e6

# Taras and Greiner 2010: c in f(R) = (1 − R)/(1 − c·R), for R < 0 and for R ≥ 0.
RIVETED_MEAN_STRESS = {"riveted_before_1900": (0.70, 0.75), "riveted_after_1900": (0.40, 0.60)}
# f(R) falls to zero at R = 1, where the faintest ripple on a tensile stress would count as a full cycle.
HIGHEST_RATIO = 0.9


class Curve(NamedTuple):
    """Two slopes and a cut-off. `category` is the range endured two million times, on whichever slope that is."""

    category: Array | float
    slope: Array | float
    knee_cycles: Array | float | None = None  # None for one slope throughout
    second_slope: Array | float | None = None
    cutoff_cycles: Array | float | None = None  # None if every range does damage

    @property
    def knee(self) -> Array | float:
        assert self.knee_cycles is not None and self.second_slope is not None
        slope = self.slope + (self.knee_cycles < REFERENCE_CYCLES) * (self.second_slope - self.slope)
        return self.category * (REFERENCE_CYCLES / self.knee_cycles) ** (1 / slope)

    @property
    def cutoff(self) -> Array | float:
        if self.cutoff_cycles is None:
            return 0.0
        if self.knee_cycles is None or self.second_slope is None:
            return self.category * (REFERENCE_CYCLES / self.cutoff_cycles) ** (1 / self.slope)
        return self.knee * (self.knee_cycles / self.cutoff_cycles) ** (1 / self.second_slope)

    def damage(self, stress_range: Array | HostArray) -> Array:
        """1/N for one cycle of each range. Its gradient at zero range is zero.

        >>> float(1 / Curve(71.0, 3).damage(jnp.array(71.0)))
        2000000.0
        """
        if self.knee_cycles is None or self.second_slope is None:
            damage = power(stress_range / self.category, self.slope) / REFERENCE_CYCLES
        else:
            upper, lower = (power(stress_range / self.knee, slope) for slope in (self.slope, self.second_slope))
            damage = jnp.where(stress_range < self.knee, lower, upper) / self.knee_cycles
        return jnp.where(stress_range < self.cutoff, 0.0, damage)


def riveted_range(high: Array, low: Array, coefficients: tuple[float, float]) -> Array:
    """The range at R = 0 that does the same damage: Δσ/f(R), with R held from −1 to `HIGHEST_RATIO`."""
    below, above = coefficients
    within = high - jnp.where(low < 0, below, above) * low
    capped = minimum(within, (high - low) * (1 - above * HIGHEST_RATIO) / (1 - HIGHEST_RATIO))
    return jnp.where(low < -high, (high - low) * (1 + below) / 2, capped)
