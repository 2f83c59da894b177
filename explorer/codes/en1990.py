"""EN 1990:2002/A1:2005, Annex A2: criteria for railway bridges."""

import jax
import jax.numpy as jnp
from jax import Array

# A2.4.4.2.1(4). Imported modes apply the cut-off themselves, so it is defined with them.
from explorer.physics.structures.modes import FEWEST_MODES as FEWEST_MODES
from explorer.physics.structures.modes import cutoff_frequency as cutoff_frequency

ACCELERATION_CLAUSE = "EN 1990 A2.4.4.2.1"


def acceleration_limit(*, ballasted: bool) -> float:
    """A2.4.4.2.1(4), in m/s²."""
    return 3.5 if ballasted else 5.0


DEFLECTION_CLAUSE, SPAN_OVER_DEFLECTION = "EN 1990 A2.4.4.2.3(1)", 600.0
TWIST_CLAUSE = "EN 1990 A2.4.4.2.2"
ROTATION_CLAUSE = "EN 1990 A2.4.4.2.3(2); limit of IAPF 2007"
ABUTMENT_ROTATION, PIER_ROTATION = 6.5e-3, 10e-3  # for ballasted track; the second is the sum of two decks'
LATERAL_CLAUSE, LOWEST_LATERAL_FREQUENCY = "EN 1990 A2.4.4.2.4(3)", 1.2
COMFORT_CLAUSE, VERY_GOOD_COMFORT = "EN 1990 A2.4.4.3.2", 1.0  # m/s² in the coach
COMFORT_FASTEST, COMFORT_LONGEST = 350 / 3.6, 120.0

# Figure A2.3, as the public PSIDA program has digitised it. For each speed in km/h: the spans at which the curve
# of L/δ leaves its plateau, peaks and ends, and its values there.
_COMFORT = {
    120: ((10.2, 22.2, 36.8), (800, 889, 600)),
    160: ((12.4, 29.5, 63.6), (900, 1196, 600)),
    200: ((14.7, 37.5, 90.0), (1000, 1518, 600)),
    220: ((17.1, 41.1, 101.8), (1100, 1662, 600)),
    250: ((19.6, 47.1, 120.0), (1200, 1910, 644)),
    280: ((22.2, 52.4, 120.0), (1300, 2119, 954)),
    300: ((24.6, 56.2, 120.0), (1400, 2276, 1173)),
    350: ((27.2, 65.1, 120.0), (1500, 2648, 1695)),
}


def twist_limit(speed: Array) -> Array:
    """Table A2.7, in m over 3 m of track."""
    kmh = 3.6 * speed - 1e-9
    return jnp.where(kmh <= 120, 4.5e-3, jnp.where(kmh <= 200, 3e-3, 1.5e-3))


def comfort_span_over_deflection(span: Array, speed: Array) -> Array:
    """Figure A2.3: three or more simple spans, and very good comfort. Past 350 km/h it grows with the speed."""
    curves = jax.vmap(lambda curve: jnp.interp(span, *curve))(jnp.array(list(_COMFORT.values()), float))
    on_the_chart = jnp.interp(3.6 * speed, jnp.array(list(_COMFORT), float), curves)
    return on_the_chart * jnp.where(speed > COMFORT_FASTEST, speed / COMFORT_FASTEST, 1.0)


def comfort_factor(spans: int, *, continuous: bool) -> float:
    """A2.4.4.3.2(5), on the chart's L/δ."""
    return 0.7 if spans < 3 else 0.9 if continuous else 1.0
