"""EN 1991-2:2003: dynamic effects of rail traffic."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from explorer.core.numerics import clip, greatest, maximum, minimum
from explorer.physics.dynamics.single_load import single_load_increment

HSLM_A_SHORTEST_SPAN = 7.0  # m, Table 6.4; shorter simple spans take HSLM-B
TRACK_DEFECT_FULL_SPEED = 22.0  # m/s, Annex C: below it φ″ falls in proportion to the speed
TRACK_DEFECT_SHARE = {"perfect": 0.0, "careful": 0.5, "standard": 1.0}  # of φ″, 6.4.6.4 and Annex C

LOWEST_SPEED, OVER_LINE_SPEED = 40.0, 1.2  # m/s, and a factor: the range of a dynamic analysis, 6.4.6.2
CONVENTIONAL_SPEED = 200 / 3.6  # m/s, Figure 6.9
NEGLIGIBLE_SKEW = 0.2618  # 15°, up to which a slab counts as simple (unconfirmed)
# Table 6.2, for a floor: times the cross girders' spacing (unconfirmed), times their length, and in m.
OF_A_STRINGER, OF_A_CROSS_GIRDER, OF_AN_END_CROSS_GIRDER = 3.0, 2.0, 3.6
FATIGUE_FACTOR_FASTEST = 200 / 3.6  # m/s, Annex D

# Table 6.6: per cent from 20 m up, and the rise for each metre less.
_DAMPING = {
    "steel": (0.5, 0.125),
    "composite": (0.5, 0.125),
    "prestressed": (1.0, 0.07),
    "reinforced": (1.5, 0.07),
    "filler_beam": (1.5, 0.07),
}


def lowest_damping(deck: str, span: Array) -> Array:
    """Table 6.6: the lower bound of the damping ratio."""
    long_span, per_metre = _DAMPING[deck]
    return (long_span + per_metre * maximum(20 - span, 0)) / 100


def additional_damping(span: Array) -> Array:
    """Δζ of 6.4.6.4, which stands for the vehicles' suspensions on a span under 30 m.

    >>> round(100 * float(additional_damping(jnp.array(15.0))), 3)
    0.653
    """
    held = minimum(span, 30.0)
    percent = (0.0187 * held - 0.00064 * held**2) / (1 - 0.0441 * held - 0.0044 * held**2 + 0.000255 * held**3)
    return maximum(percent, 0.0) / 100


def spread_of_spans(spans: Array) -> Array:
    """k times the mean span, of Table 6.2."""
    return spans.mean() * (1.0 if len(spans) == 1 else 1 + min(len(spans), 5) / 10)


def determinant_length(spans: Array) -> Array:
    """Table 6.2, for a main girder. It is never less than the longest span."""
    return spans[0] if len(spans) == 1 else maximum(spread_of_spans(spans), greatest(spans))


def frequency_band(span: Array) -> tuple[Array, Array]:
    """Figure 6.10: the lowest and the highest first frequency for which Φ was derived, from 4 to 100 m."""
    return jnp.where(span <= 20, 80 / span, 23.58 * span**-0.592), 94.76 * span**-0.748


_ROUTES = (
    "no: a continuous bridge at up to 200 km/h, provided that it meets the limits of EN 1990 A2",
    "no: the first frequency lies within the limits of Figure 6.10, at up to 200 km/h",
    "no: a simple span of 40 m or more, whose first frequency lies within the limits of Figure 6.10",
    "yes, with torsional modes: over 200 km/h, and not a simple span on rigid supports",
    "yes, with torsional modes: {why}, and the first torsional frequency is at most 1.2 times the first in bending",
    "yes: {why}; the torsional frequency is unknown, so torsional modes may be needed",
    "yes, and bending modes suffice: {why}",
)
_WHY = ("over 200 km/h on a span under 40 m", "the first frequency is outside the limits of Figure 6.10")
ROUTE_NAMES = (*_ROUTES[:4], *(route.format(why=why) for why in _WHY for route in _ROUTES[4:]))


class Route(NamedTuple):
    branch: Array  # an index into ROUTE_NAMES
    dynamic: Array
    torsion: Array  # whether torsional modes are, or may be, needed


def route(spans: Array, frequency: Array, speed: Array, *, simple: bool, torsion_ratio: Array | None = None) -> Route:
    """The way through Figure 6.9. Annex F is not applied, so it never spares a dynamic analysis."""
    span, slow = spans.max(), speed <= CONVENTIONAL_SPEED * (1 + 1e-9)
    lowest, highest = frequency_band(span)
    in_band = (frequency >= lowest * (1 - 1e-9)) & (frequency <= highest) & (span >= 4) & (span <= 100)
    modes = 1 if torsion_ratio is None else jnp.where(torsion_ratio > 1.2, 2, 0)
    index = jnp.select(
        [slow & (len(spans) > 1), slow & in_band, ~slow & (not simple), ~slow & (span < 40), in_band],
        [0, 1, 3, 4 + modes, 2],
        7 + modes,
    )
    return Route(index, index >= 3, (index == 3) | ((index > 3) & (modes != 2)))


def track_defect_terms(length: Array) -> tuple[Array, Array]:
    """φ″ of Annex C at full speed is the first of these plus the second times the first frequency, and at least 0."""
    stiff = 0.50 * jnp.exp(-((length / 20) ** 2))
    return 0.56 * jnp.exp(-((length / 10) ** 2)) - stiff, stiff * length / 80


def track_defect_increment(length: Array, frequency: Array) -> Array:
    """φ″ at full speed, for a determinant length and first frequency."""
    constant, per_hertz = track_defect_terms(length)
    return maximum(constant + per_hertz * frequency, 0.0)


def track_defect_increment_at(length: Array, frequency: Array, speed: Array) -> Array:
    """φ″ of Annex C at any speed."""
    return track_defect_increment(length, frequency) * minimum(speed / TRACK_DEFECT_FULL_SPEED, 1)


def perfect_track_increment(length: Array, frequency: Array, speed: Array) -> Array:
    """φ′ of Annex C."""
    return single_load_increment(speed / (2 * length * frequency))


def careful_track_factor(length: Array) -> Array:
    """Φ₂ of 6.4.5.2, for LM71."""
    return clip(1.44 / (jnp.sqrt(maximum(length, 1.0)) - 0.2) + 0.82, 1.0, 1.67)


def standard_track_factor(length: Array) -> Array:
    """Φ₃ of 6.4.5.2, for LM71."""
    return clip(2.16 / (jnp.sqrt(maximum(length, 1.0)) - 0.2) + 0.73, 1.0, 2.0)


def lm71_factor(length: Array, track: str) -> Array:
    return standard_track_factor(length) if track == "standard" else careful_track_factor(length)


def fatigue_track_increment(length: Array) -> Array:
    """φ″ of Annex D."""
    return 0.56 * jnp.exp(-(length**2) / 100)


def fatigue_factor(length: Array, speed: Array) -> Array:
    """Annex D's 1 + ½(φ′ + ½φ″) on a train's static stress. It knows nothing of resonance.

    >>> round(float(fatigue_factor(jnp.array(25.3), jnp.array(200 / 3.6))), 2)
    1.23
    """
    speed_parameter = speed / jnp.where(length <= 20, 160.0, 47.16 * length**0.408)
    return 1 + (single_load_increment(speed_parameter) + fatigue_track_increment(length) / 2) / 2
