"""Curves through sampled values [position, mode], in NumPy: SciPy's take half a second to import."""

import numpy as np

from explorer.core.numerics import HostArray


def interpolated(places: HostArray | float, positions: HostArray, values: HostArray) -> HostArray:
    """[..., mode], by straight lines. The values hold beyond the ends."""
    before = np.clip(np.searchsorted(positions, places, side="right") - 1, 0, len(positions) - 2)
    along = np.clip((places - positions[before]) / np.diff(positions)[before], 0, 1)[..., None]
    return (1 - along) * values[before] + along * values[before + 1]


def _slopes(gaps: HostArray, chords: HostArray) -> HostArray:
    """Those that make the curvature continuous, and the two cubics at each end one (de Boor's not-a-knot)."""
    if len(gaps) < 3:  # a line or a parabola
        bend = (chords[-1] - chords[0]) / gaps.sum()
        return np.vstack([chords - gaps[:, None] * bend, chords[-1] + gaps[-1] * bend])

    def at_an_end(outer: int, inner: int) -> HostArray:
        near, far = gaps[outer], gaps[inner]
        return ((3 * near + 2 * far) * far * chords[outer] + near**2 * chords[inner]) / (near + far)

    pairs = gaps[:-1] + gaps[1:]
    below, above = np.r_[0, gaps[1:], pairs[-1]], np.r_[pairs[0], gaps[:-1], 0]
    diagonal = np.r_[gaps[1], 2 * pairs, gaps[-2]]
    inner = 3 * (gaps[1:, None] * chords[:-1] + gaps[:-1, None] * chords[1:])
    slopes = np.vstack([at_an_end(0, 1), inner, at_an_end(-1, -2)])
    for row in range(1, len(slopes)):
        factor = below[row] / diagonal[row - 1]
        diagonal[row] -= factor * above[row - 1]
        slopes[row] -= factor * slopes[row - 1]
    slopes /= diagonal[:, None]
    for row in reversed(range(len(gaps))):
        slopes[row] -= above[row] / diagonal[row] * slopes[row + 1]
    return slopes


def cubic_spline(positions: HostArray, values: HostArray) -> HostArray:
    """Terms [interval, power, mode], in the share of each interval."""
    gaps, rises = np.diff(positions), np.diff(values, axis=0)
    slopes = _slopes(gaps, rises / gaps[:, None])
    start, end = gaps[:, None] * slopes[:-1], gaps[:, None] * slopes[1:]
    return np.stack([values[:-1], start, 3 * rises - 2 * start - end, start + end - 2 * rises], axis=1)
