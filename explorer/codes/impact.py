"""Impact factors from outside the Eurocodes, as Pereira 2008 gathers them. They are for comparison only."""

import jax.numpy as jnp
from jax import Array

from explorer.core.numerics import maximum, minimum

_TRACK_SCATTER = {"perfect": 0.1, "careful": 0.2, "standard": 0.3}  # Eisenmann's very good, good and poor track
# A parabola in (L − 6 m) up to 20 m, then the height and the rate of an exponential tail.
_ON_HSLM_A = {
    "steel": (-0.051, 1.401, 3.459, 12.55, 0.09),
    "prestressed": (-0.055, 1.234, 4.087, 10.0, 0.09),
    "reinforced": (-0.047, 1.054, 2.949, 8.0, 0.1),
}
DECKS = {"composite": "steel", "filler_beam": "reinforced"}


def aashto_1989(span: Array) -> Array:
    return minimum(1 + 15.24 / (span + 38.1), 1.3)


def yang(speed_parameter: Array) -> dict[str, Array]:
    """Envelopes for a single load."""
    return {
        "deflection": jnp.where(speed_parameter < 0.45, 1 + 1.55 * speed_parameter, 1.70),
        "moment": jnp.where(speed_parameter < 0.34, 1 + 1.20 * speed_parameter, 1.41),
        "shear": 1 + 1.4 * speed_parameter,
    }


def eisenmann(speed: Array, track: str) -> Array:
    """On a wheel load, covering 99.7 % of passages."""
    return 1 + 3 * _TRACK_SCATTER[track] * (1 + maximum(3.6 * speed - 60, 0) / 380)


def pereira(deck: str, span: Array) -> Array:
    """On the static deflection under HSLM-A of a simple span of 7 to 60 m. It jumps at 20 m."""
    square, linear, constant, height, rate = _ON_HSLM_A[DECKS.get(deck, deck)]
    short = square * (span - 6) ** 2 + linear * (span - 6) + constant
    return jnp.where(span < 20, maximum(short, 1.0), 1 + height * jnp.exp(-rate * (span - 20)))


def transmissibility(frequency_ratio: Array, damping: Array) -> Array:
    """Of a vehicle's suspension, as it runs over equal spans."""
    viscous = (2 * damping * frequency_ratio) ** 2
    return jnp.sqrt((1 + viscous) / ((1 - frequency_ratio**2) ** 2 + viscous))
