"""What sampled shapes show of themselves. Ordinates are [position, mode], at unit modal mass."""

from typing import Any

import numpy as np

from explorer.core.numerics import HostArray

# A half sine with this share of its kinetic energy in vertical motion has 10 % of the mass effective vertically.
LEAST_SHARE = 0.1 * np.pi**2 / 8
_LEAST_SHARE_APART = 0.02  # for a mode of another span, which may simply be heavier


def half_waves(ordinates: HostArray, floor: float = 0.01) -> HostArray | np.integer:
    """Of one shape or of each: those that rise above `floor` of the peak.

    >>> half_waves(np.sin(np.outer(np.linspace(0, np.pi, 30), [1, 3])))
    array([1, 3])
    """
    signs = np.sign(ordinates) * (np.abs(ordinates) > floor * np.abs(ordinates).max(axis=0))
    last_moving = np.maximum.accumulate((signs != 0) * np.indices(signs.shape, sparse=True)[0], axis=0)
    signs = np.take_along_axis(signs, last_moving, axis=0)
    return 1 + np.count_nonzero(signs[1:] * signs[:-1] < 0, axis=0)


def moving_length(positions: HostArray, ordinates: HostArray) -> HostArray:
    """Of each shape: the length without the stretches on which it is at rest."""
    moves = np.abs(ordinates) > 1e-3 * np.abs(ordinates).max(axis=0)
    lengths = np.diff(positions) @ (moves[:-1] | moves[1:])
    return np.where(lengths > 0, lengths, np.ptp(positions))


def crest_length(positions: HostArray, ordinates: HostArray) -> float:
    """Of one shape: the length of its highest half wave, as if that were a sine.

    >>> x = np.linspace(0, 30, 61)
    >>> round(crest_length(x, np.sin(np.pi * x / 10)), 1)
    10.0
    """
    peak = np.abs(ordinates).argmax()
    shape, width = ordinates / ordinates[peak], 0.0
    for side in (slice(peak, None), slice(peak, None, -1)):
        heights, reach = shape[side], np.abs(positions[side] - positions[peak])
        under = np.flatnonzero(heights < 0.5)
        width += (
            np.interp(0.5, heights[[under[0], under[0] - 1]], reach[[under[0], under[0] - 1]])
            if len(under)
            else reach[-1]
        )
    return float(min(1.5 * width, np.ptp(positions)))


def lightness(positions: HostArray, ordinates: HostArray) -> Any:
    """∫φ² dx: one over the mass per length, times the share of the mode's kinetic energy that is vertical."""
    return np.trapezoid(ordinates**2, positions, axis=0)


def leading_mode(positions: HostArray, frequencies: HostArray, ordinates: HostArray) -> int:
    """The mode that deflects the deck the most, which is surely one in bending.

    The largest ordinates would choose a local mode. A sway mode gains nothing from lying lower than bending modes do.
    """
    lowest_usual = 23.58 * np.ptp(positions) ** -0.592  # EN 1991-2, Figure 6.10
    return int(np.argmax(np.trapezoid(np.abs(ordinates), positions, axis=0) / np.maximum(frequencies, lowest_usual)))


def lie_apart(positions: HostArray, ordinates: HostArray, others: HostArray) -> HostArray:
    """Whether each mode moves mainly where these others do not."""
    reach = (np.abs(ordinates[:, others]) / np.abs(ordinates[:, others]).max(axis=0)).max(axis=1)
    return lightness(positions, ordinates * (reach < 0.1)[:, None]) > 0.5 * lightness(positions, ordinates)


def are_bending(positions: HostArray, ordinates: HostArray, leading: int) -> HostArray:
    """Whether each mode is mainly vertical. Effective mass itself would miss an antisymmetric one."""
    energies = lightness(positions, ordinates)
    shares = energies / energies[leading]
    clearly = shares > LEAST_SHARE
    return clearly | (lie_apart(positions, ordinates, clearly) & (shares > _LEAST_SHARE_APART))
