"""EN 1993-1-9:2005: fatigue strength."""

import jax.numpy as jnp
from jax import Array

from explorer.core.numerics import minimum
from explorer.physics.fatigue.curves import Curve

DAMAGE_CLAUSE, RANGE_CLAUSE = "EN 1993-1-9 A.6", "EN 1993-1-9 8(1)"


def direct_curve(category: Array) -> Curve:
    """Figure 7.1."""
    return Curve(category, 3, 5e6, 5, 1e8)


def shear_curve(category: Array) -> Curve:
    """Figure 7.2."""
    return Curve(category, 5, cutoff_cycles=1e8)


def butt_weld_size_factor(thickness: Array) -> Array:
    """Table 8.3, for transverse butt welds."""
    return minimum((0.025 / thickness) ** 0.2, 1.0)


def bolt_size_factor(diameter: Array) -> Array:
    """Table 8.1, for bolts in tension."""
    return minimum((0.030 / diameter) ** 0.25, 1.0)


def non_welded_range(high: Array, low: Array) -> Array:
    """7.2.1: the tensile part of a cycle, and 60 % of its compressive part."""
    return jnp.where(high > 0, high, 0.6 * high) - jnp.where(low > 0, low, 0.6 * low)


def largest_range(yield_strength: Array, *, shear: bool) -> Array:
    """8(1): beyond this the curves do not apply."""
    return 1.5 * yield_strength / (3**0.5 if shear else 1.0)


# Table 8.1: the category in MPa with double covers and with one, and the section whose stress counts.
# Rivets are outside that table; 71 is customary in assessment.
FASTENERS = {
    "rivet": (71, 71, "net"),
    "bolt": (50, 50, "net"),
    "fitted_bolt": (90, 80, "net"),
    "injected_bolt": (90, 80, "net"),
    "preloaded_bolt": (112, 90, "gross"),
    "preloaded_injected_bolt": (112, 90, "gross"),
}
