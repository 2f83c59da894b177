"""Arithmetic for derivatives by a complex step: f(x + ih) = f(x) + ih·f′(x), exact to rounding for a tiny h.

All that leads from an input to a frame's tables must therefore take complex numbers, and choose by their real parts.
"""

from typing import Any

import numpy as np

from explorer.core.numerics import HostArray

STEP = 1e-30
OFF_THE_TIE = 1e-7  # complex arithmetic rounds differently, and must make the same choices for round numbers


def lesser(one: Any, other: Any) -> Any:
    return np.where(np.real(one) <= np.real(other), one, other)[()]


def greater(one: Any, other: Any) -> Any:
    return np.where(np.real(one) >= np.real(other), one, other)[()]


def held(value: Any, low: Any, high: Any) -> Any:
    """Within [low, high), so that a value on the border of two ranges moves in one of them only."""
    return np.where(np.real(value) < np.real(low), low, np.where(np.real(value) >= np.real(high), high, value))[()]


def magnitude(value: Any) -> Any:
    return value * np.sign(np.real(value))


def norm(vectors: HostArray) -> HostArray:
    """
    >>> round(float(norm(np.array([3 + 1j * STEP, 4])).imag / STEP), 12)
    0.6
    """
    return np.sqrt(np.sum(vectors * vectors, axis=-1))


def unit(vectors: HostArray) -> HostArray:
    return vectors / norm(vectors)[..., None]


def whole_above(count: Any) -> Any:
    return np.ceil(np.real(count) - OFF_THE_TIE).astype(int)


def interval_of(nodes: HostArray, at: Any) -> Any:
    """The index of the interval that holds each point. The first and the last have no outer end."""
    return np.searchsorted(nodes.real[1:-1], np.real(at) + OFF_THE_TIE)


def interpolated(at: Any, nodes: HostArray, values: HostArray) -> Any:
    """Along the last axis of the values, which hold beyond the ends."""
    index = interval_of(nodes, at)
    start, gap = nodes[index], np.diff(nodes)[index]
    along = (at - start) / np.where(gap.real > 0, gap, 1.0)
    along = np.where(along.real < -OFF_THE_TIE, 0.0, np.where(along.real > 1 + OFF_THE_TIE, 1.0, along))
    along = np.where(gap.real > 0, along, np.real(at) >= start.real)
    return (1 - along) * values[..., index] + along * values[..., index + 1]


def distinct(values: HostArray, apart: float) -> HostArray:
    """In rising order, without those that lie within `apart` of the one before."""
    ordered = values[np.argsort(values.real.round(7), kind="stable")]
    return ordered[np.r_[True, np.diff(ordered.real) > apart + OFF_THE_TIE]]


def within_groups(counts: HostArray) -> tuple[HostArray, HostArray]:
    """For groups of these sizes in a row: the group of each entry, and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def divided(nodes: HostArray, parts: HostArray) -> HostArray:
    """With each interval in so many equal parts."""
    interval, place = within_groups(parts)
    return np.append(nodes[interval] + np.diff(nodes)[interval] * place / parts[interval], nodes[-1])
