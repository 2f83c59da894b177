"""Bridging of a crack by a bonded plate (Rose), and how it fades where the plate is too narrow, short or thin."""

from typing import NamedTuple

import numpy as np
from jax import Array, lax

from explorer.core.numerics import clip, minimum, power, ratio_or

TRANSFER_LENGTHS = 3  # on each side of the crack; shear lag passes 95 % of the load in as many
LEAST_RIGIDITY = 0.02  # over the steel's. A thinner film would have to bear up to fifty times the steel's stress


class Bridging(NamedTuple):
    rate: Array  # 1/Λ
    credit: Array | float = 1.0  # the share of Rose's relief that the plate's length and thickness earn
    reach: Array | None = None  # the largest crack that it covers; None for any


def _ramp(share: Array) -> Array:
    """From 0 to 1, and level at both ends."""
    held = clip(share, 0, 1)
    return held**2 * (3 - 2 * held)


def of_a_plate(
    shear_stiffness: Array, steel_rigidity: Array, share: Array, overlap: Array | None, reach: Array | None
) -> Bridging:
    """From G_a/t_a, E_s·t_s, the plate's rigidity over the steel's, and its length on the crack's shorter side."""
    rate = np.pi * power(shear_stiffness / steel_rigidity * share / (1 + share), 0.5)
    credit = _ramp(share / LEAST_RIGIDITY)
    if overlap is not None:
        shear_lag = ratio_or(rate * (1 + share), np.pi * share, 0.0)  # β, one over the transfer length
        credit *= _ramp(shear_lag * overlap / TRANSFER_LENGTHS)
    return Bridging(rate, credit, reach)


def credit_at(bridging: Bridging, size: Array) -> Array | float:
    if bridging.reach is None:
        return bridging.credit
    # Forces near the tip close a crack most, so the relief falls steeply once the tip has left the plate.
    return bridging.credit * _ramp(minimum(bridging.reach / size, 1) ** 4)


def share_left(bridging: Bridging, size: Array) -> Array:
    """Of the K that the crack would have without bridging."""
    return 1 - credit_at(bridging, size) * (1 - lax.rsqrt(1 + size * bridging.rate))
