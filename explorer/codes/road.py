"""Factors and S-N curves for road bridges, from NBR 7188:2013, AASHTO LRFD 2014 and IIW 2016."""

from jax import Array

from explorer.core.numerics import maximum
from explorer.physics.fatigue.curves import REFERENCE_CYCLES, Curve

AASHTO_FATIGUE_IMPACT = 1.15
# A of N = A/Δσ³ in 10¹¹ MPa³, and the constant-amplitude limit in MPa.
AASHTO_CATEGORIES = {
    "aashto_a": (82.0, 165.0),
    "aashto_b": (39.3, 110.0),
    "aashto_b_prime": (20.0, 82.7),
    "aashto_c": (14.4, 69.0),
    "aashto_c_prime": (14.4, 82.7),
    "aashto_d": (7.21, 48.3),
    "aashto_e": (3.61, 31.0),
    "aashto_e_prime": (1.28, 17.9),
}
# The weights of the read-out points, from the one nearest the toe.
HOT_SPOT_RULES = {
    "a_linear": (1.67, -0.67),
    "a_quadratic": (2.52, -2.24, 0.72),
    "a_coarse": (1.5, -0.5),
    "b_fine": (3.0, -3.0, 1.0),
    "b_coarse": (1.5, -0.5),
}


def nbr_7188_factor(span: Array, lanes: Array | float) -> Array:
    """CIV·CNF.

    >>> round(float(nbr_7188_factor(39.4, 3)), 3)
    1.175
    """
    return (1 + 1.06 * 20 / (maximum(span, 10) + 50)) * maximum(1 - 0.05 * (lanes - 2), 0.9)


def aashto_category(name: str) -> float:
    """The range endured two million times, in Pa."""
    return 1e6 * (1e11 * AASHTO_CATEGORIES[name][0] / REFERENCE_CYCLES) ** (1 / 3)


def aashto_curve(name: str, category: Array) -> Curve:
    """Cut off at half the constant-amplitude limit."""
    constant, limit = AASHTO_CATEGORIES[name]
    return Curve(category, 3, cutoff_cycles=1e11 * constant / (limit / 2) ** 3)


def iiw_curve(category: Array) -> Curve:
    return Curve(category, 3, 1e7, 5)


def web_gap_stress(modulus: Array, thickness: Array, offset: Array, gap: Array) -> Array:
    """Of a strip with both ends fixed, pushed out of its plane. For screening only."""
    return 3 * modulus * thickness * offset / gap**2
