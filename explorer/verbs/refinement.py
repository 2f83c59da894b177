"""Fills a fine grid from few evaluations: it halves the spacing, and interpolates wherever that cannot be seen."""

from collections.abc import Callable
from typing import Any

import numpy as np


def _halved(values: Any, axes: int) -> Any:
    """Multilinear."""
    for axis in range(axes):
        doubled = np.moveaxis(np.repeat(values, 2, axis), axis, 0)
        values = np.moveaxis((doubled[:-1] + doubled[1:]) / 2, 0, axis)
    return values


def _bends(values: Any, axes: int) -> Any:
    """The sizes of the second differences at each point, summed over the axes.

    Halfway to the next, a straight line is out by 1/8 of that if the curve is smooth, and 1/2 across a kink or a jump.
    """
    bends = np.zeros_like(values)
    for axis in range(axes):
        at_the_edges = [(int(other == axis),) * 2 for other in range(values.ndim)]
        bends += np.pad(np.abs(np.diff(values, 2, axis)), at_the_edges, "edge")
    return bends


def refined(
    evaluate: Callable[[Any], Any], matters: Callable[[Any, Any], Any], *, axes: int, first: int, halvings: int
) -> Any:
    """Values [*grid, output] over the unit box, from `first` points a side.

    `evaluate` takes points [point, axis]. `matters` takes interpolated values and the bends around them, and says
    which points to evaluate.
    """
    index = np.indices((first,) * axes)
    values = evaluate(index.reshape(axes, -1).T / (first - 1))
    values = values.reshape(index.shape[1:] + values.shape[1:])
    known, inherited = np.ones(index.shape[1:], bool), np.zeros_like(values)
    for _ in range(halvings):
        values, bends = _halved(values, axes), _halved(np.maximum(_bends(values, axes), inherited), axes)
        known = (_halved(known * 1.0, axes) == 1) & ~(np.indices(values.shape[:-1]) % 2).any(axis=0)
        wanted = matters(values, bends) & ~known
        known |= wanted
        inherited = bends * ~known[..., None]  # an interpolated point shows no bend of its own
        if wanted.any():
            values[wanted] = evaluate(np.argwhere(wanted) / (len(values) - 1))
    return values
