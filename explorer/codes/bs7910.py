"""BS 7910: crack growth in steels in air. Constants are given for mm/cycle and MPa√mm, and returned for m and MPa√m."""

from typing import Any, TypeVar

import jax.numpy as jnp
from jax import Array

from explorer.core.numerics import HostArray, clip

_Values = TypeVar("_Values", float, HostArray)
# C and m of stage A, then of stage B; for R under 0.5, and then for higher R and for welds.
_TWO_STAGE = {
    "bs7910_mean": (((1.21e-26, 8.16), (3.98e-13, 2.88)), ((4.80e-18, 5.10), (5.86e-13, 2.88))),
    "bs7910_design": (((4.37e-26, 8.16), (6.77e-13, 2.88)), ((2.10e-17, 5.10), (1.29e-12, 2.88))),
}
_SIMPLIFIED = (5.21e-13, 3)
_PER_ROOT_MM = 1000**-0.5
HIGH_RATIO = 0.5
SHORT_FLAW = 1e-3  # m
SHORT_FLAW_THRESHOLD = 63 * _PER_ROOT_MM


def highest_yield_mpa(law: str) -> int:
    return 700 if law in _TWO_STAGE else 600


def paris_in_metres(constant_in_mm: _Values, exponent: _Values) -> _Values:
    """
    >>> f"{paris_in_metres(5.21e-13, 3):.3g}"
    '1.65e-11'
    """
    return constant_in_mm * 1e-3 * 1000 ** (exponent / 2)


def laws(name: str, ratio: Array, *, welded: bool) -> list[tuple[Any, Any]]:
    if name == "bs7910_simplified":
        return [(paris_in_metres(*_SIMPLIFIED), _SIMPLIFIED[1])]
    low, high = ([(paris_in_metres(*stage), stage[1]) for stage in curve] for curve in _TWO_STAGE[name])
    if welded:
        return high
    return [
        (
            jnp.where(ratio < HIGH_RATIO, one[0], other[0]),
            one[1] if one[1] == other[1] else jnp.where(ratio < HIGH_RATIO, one[1], other[1]),
        )
        for one, other in zip(low, high, strict=True)
    ]


def threshold(ratio: Array, *, welded: bool) -> Array | float:
    return _PER_ROOT_MM * (63.0 if welded else clip(170 - 214 * ratio, 63, 170))
