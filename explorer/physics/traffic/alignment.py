"""Tells a surveyed road's grade and vertical curve from its roughness.

A short stretch gives them exactly on a smooth road, even near a change of grade, and a rough road needs a long one.
So each is read over ever longer stretches behind the wheel, for as long as the readings agree within the roughness.
"""

import numpy as np

from explorer.core.numerics import HostArray

_STRETCHES = 2.0 ** np.arange(2, 10)  # m
_LAG, _NEARBY = 2.0, 64.0  # m, over which the roughness is read
_AGREEING, _DISTINCT = 4, 3  # standard deviations
_SMOOTHEST = 5e-5  # m over 1 m: for the rounding of a road that is drawn, not measured
_MEDIAN_SIZE = 0.6745  # of a standard normal number


def _stretches(positions: HostArray, at: HostArray, lengths: HostArray | float) -> tuple[HostArray, HostArray]:
    """Where each stretch starts and how long it is. It ends at the wheel, unless the survey starts too late."""
    lengths = np.minimum(lengths, np.ptp(positions))
    return np.clip(at[:, None] - lengths, positions[0], positions[-1] - lengths), lengths


def _roughness(positions: HostArray, heights: HostArray, at: HostArray) -> HostArray:
    """How far heights wander over 1 m, as ISO 8608's random walk. Third differences see neither grade nor curve."""
    first, _ = _stretches(positions, at, _NEARBY)
    sampled = np.interp(first + np.arange(0, _NEARBY, _LAG), positions, heights)
    typical = np.median(np.abs(np.diff(sampled, 3)), axis=1, keepdims=True)
    return np.maximum(typical / (_MEDIAN_SIZE * np.sqrt(6 * _LAG)), _SMOOTHEST)


def _agreed(readings: HostArray, deviations: HostArray, fewest: int = 1) -> HostArray:
    """Of [start, stretch]: the last reading that agrees with all before it; or 0, if roughness could explain it."""
    least = np.maximum.accumulate(readings - _AGREEING * deviations, axis=1)
    most = np.minimum.accumulate(readings + _AGREEING * deviations, axis=1)
    agreeing = np.sum(least <= most, axis=1)
    reading, deviation = (table[np.arange(len(table)), agreeing - 1] for table in (readings, deviations))
    return np.where((agreeing >= fewest) & (np.abs(reading) > _DISTINCT * deviation), reading, 0.0)


def grade_and_curvature(positions: HostArray, heights: HostArray, at: HostArray) -> HostArray:
    """
    >>> x = np.arange(-100.0, 50)
    >>> grade_and_curvature(x, 0.03 * x - x**2 / 4000, np.array([-50.0])).round(5).ravel().tolist()
    [0.055, -0.0005]
    """
    (first, lengths), rough = _stretches(positions, at, _STRETCHES), _roughness(positions, heights, at)
    start, middle, end = (np.interp(first + share * lengths, positions, heights) for share in (0, 0.5, 1))
    # Over one stretch alone, a corner or a bump would pass for a curve.
    curvature = _agreed(4 * (start - 2 * middle + end) / lengths**2, 4 * rough / lengths**1.5, fewest=2)
    grades = (end - start) / lengths + curvature[:, None] * (at[:, None] - first - lengths / 2)
    return np.stack([_agreed(grades, rough / np.sqrt(lengths)), curvature])
