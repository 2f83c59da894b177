"""HSLM-B: equal loads at equal spacings, which the span chooses (EN 1991-2 Figure 6.14). The table is unconfirmed."""

import re

import jax.numpy as jnp
import numpy as np
from jax import Array

LOAD_KN = 170.0
NAME = re.compile(r"HSLM-B-([1-9]\d{0,2})X(\d+\.?\d*)", re.IGNORECASE)

# The span in m, the number of loads and their spacing in m.
_ROWS = [
    (1.0, 10, 3.5),
    (1.6, 10, 3.0),
    (2.5, 10, 3.0),
    (2.8, 15, 3.0),
    (3.2, 15, 3.0),
    (3.5, 20, 3.0),
    (3.8, 20, 3.25),
    (4.2, 20, 3.25),
    (4.5, 15, 3.5),
    (4.8, 20, 2.5),
    (5.5, 10, 2.5),
    (5.8, 15, 3.5),
    (6.5, 10, 3.5),
]


def name_of(count: int, spacing: float) -> str:
    return f"HSLM-B-{count}x{spacing:g}"


NAMES = [name_of(count, spacing) for _, count, spacing in _ROWS]


def applies(name: str, span: Array | float) -> Array:
    """Whether the train is that of a row next to the span. On a row, only that row counts.

    >>> [name for name in dict.fromkeys(NAMES) if applies(name, 5.0)]
    ['HSLM-B-20x2.5', 'HSLM-B-10x2.5']
    """
    spans = np.array([-np.inf, *(row[0] for row in _ROWS), np.inf])
    return jnp.any((np.array(NAMES) == name) & (span > spans[:-2] + 1e-9) & (span < spans[2:] - 1e-9))
