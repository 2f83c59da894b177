"""First-order reliability, for a batch of designs in the space of standard normal variables.

A margin function takes points [design, variable] to the margin and its gradient. Failure is a margin below zero.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import norm

from explorer.core.numerics import HostArray

Margin = Callable[[HostArray], tuple[HostArray, HostArray]]

FARTHEST = 8.0  # β; failure is then rarer than 10⁻¹⁵
_MOST_STEPS, _TOLERANCE = 40, 2e-3


class DesignPoint(NamedTuple):
    beta: HostArray
    direction: HostArray  # the unit vector towards failure; its squares are the variables' shares
    margin: HostArray
    converged: HostArray

    @property
    def point(self) -> HostArray:
        return self.beta[:, None] * self.direction


def design_point(margin: Margin, shape: tuple[int, int], beta: float | None = None) -> DesignPoint:
    """The likeliest point of failure, by Rackwitz–Fiessler steps. Given β, the worst point that far out."""
    point = np.zeros(shape)
    for step in range(_MOST_STEPS):
        value, slope = margin(point)
        steepness = np.maximum(np.linalg.norm(slope, axis=1), 1e-300)
        direction = -slope / steepness[:, None]
        distance = np.sum(direction * point, axis=1) + value / steepness if beta is None else np.full(shape[0], beta)
        distance = np.clip(distance, -FARTHEST, FARTHEST)
        move = distance[:, None] * direction - point
        converged = np.linalg.norm(move, axis=1) < _TOLERANCE
        if converged.all():
            break
        point = point + move / max(step / 4, 1)  # shorter steps later, since a kink can make them cycle
    return DesignPoint(distance, direction, value, np.linalg.norm(move, axis=1) < 25 * _TOLERANCE)


def sampled_failure(
    margins: HostArray, offsets: HostArray, centre: HostArray, beta: HostArray
) -> tuple[HostArray, HostArray]:
    """β by importance sampling, and the half-width of its 95 % interval.

    `margins` [design, sample] are at `centre` [design, variable] plus standard normal `offsets` [sample, variable].
    """
    weights = np.exp(-centre @ offsets.T - np.sum(centre**2, axis=1, keepdims=True) / 2)
    side = np.where(beta < 0, -1, 1)  # count whichever of failure and survival is the rarer
    rare = weights * (side[:, None] * margins < 0)
    index = -norm.ppf(np.clip(rare.mean(axis=1), norm.cdf(-FARTHEST), 1 - 1e-15))
    return side * index, 1.96 * rare.std(axis=1) / np.sqrt(len(offsets)) / norm.pdf(index)
