"""EN 1993-1-8:2005, 3.6.2 and 3.9: injection bolts and slip resistance."""

import jax.numpy as jnp
from jax import Array

from explorer.core.numerics import maximum, minimum

RESIN_CLAUSE, SLIP_CLAUSE = "EN 1993-1-8 3.6.2", "EN 1993-1-8 3.9"


def resin_bearing(
    diameter: Array, centre: Array, cover: Array, strength: Array, oversize: Array | float, *, ultimate: bool
) -> Array:
    """Of one bolt in double shear, with γ_M4 = 1. `centre` and `cover` are the plates' thicknesses."""
    ratio = centre / cover
    bearing = minimum(minimum(centre, 2 * cover), 1.5 * diameter)
    beta = jnp.where(ratio >= 2, 1.0, 1.66 - 0.33 * maximum(ratio, 1))
    return (1.2 if ultimate else 1.0) * (1 - 100 * oversize) * diameter * bearing * beta * strength


def slip_resistance(stress_area: Array, strength: Array, friction: Array, planes: int, *, ultimate: bool) -> Array:
    """Of one bolt in a normal hole, preloaded to 0.7·f_ub·A_s."""
    return planes * friction * 0.7 * strength * stress_area / (1.25 if ultimate else 1.1)
