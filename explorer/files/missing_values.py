"""The numbers that loggers and databases write for a reading that they do not have."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_NINES = [float("9" * digits + decimals) for digits in range(3, 11) for decimals in ("", ".9", ".99", ".999")]
_FULL_SCALE = [2.0**bits - less for bits in (15, 16, 23, 31, 32) for less in (0, 1)]
_OF_EITHER_SIGN = [*_NINES, *_FULL_SCALE, 6999.0, 7999.0, 8888.0]
_NEGATIVE = [999.25, 888.0, *(10.0**power for power in range(6, 20))]
_IN_A_RECORD = [-99.0, -99.9, -99.99, 99.9, 99.99, -1e4, -1e5, 1e6, 1e9, 1e10]  # too ordinary to doubt in another table
_HUGE = 1e20
_APART = 3  # times the largest real value
_SHORTEST_RECORD = 20


def looks_like_a_code(values: NDArray[Any]) -> NDArray[np.bool_]:
    sizes = np.abs(values)
    found = sizes >= _HUGE
    large = np.flatnonzero(sizes >= min(_NEGATIVE))
    found[large] |= np.isin(sizes[large], _OF_EITHER_SIGN) | np.isin(-values[large], _NEGATIVE)
    return found


def codes_in(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Codes that stand far outside the other values. 999 in a column that runs to 1,000 is a value.

    >>> codes_in(np.array([3.0, -9999, 70])).tolist(), codes_in(np.array([3.0, 999, 1000])).tolist()
    ([False, True, False], [False, False, False])
    """
    found = looks_like_a_code(values)
    if not found.any():
        return found
    largest = np.nanmax(np.abs(values[~found]), initial=0)
    return found & (np.abs(values) > _APART * largest) & ((largest > 0) | (values < 0) | (values >= _HUGE))


def codes_in_a_record(values: NDArray[Any]) -> NDArray[np.bool_]:
    """In a sampled signal, also a code to which the signal leaps, as it does nowhere else."""
    found = looks_like_a_code(values) | np.isin(values, _IN_A_RECORD)
    real = values[~found & np.isfinite(values)]
    if not found.any() or len(real) < _SHORTEST_RECORD or not (step := np.abs(np.diff(real)).max()):
        return codes_in(values)
    rows = np.arange(len(values))
    nearby = np.interp(rows, rows[~found & np.isfinite(values)], real)
    is_outside = (values < real.min()) | (values > real.max())
    return codes_in(values) | (found & is_outside & (np.abs(values - nearby) > 2 * step))
