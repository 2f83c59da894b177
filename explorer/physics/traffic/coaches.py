"""The repeating coach of a train, found from its axles."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from explorer.physics.traffic.trains import Axles

_KINDS = {1: "regular", 2: "articulated", 4: "conventional"}  # by the axles to a coach
_SAME = 0.051  # m


class Coach(NamedTuple):
    kind: str
    length: float  # D
    wheelbase: float | None = None  # of a bogie
    between_bogies: float | None = None  # the centres of adjoining coaches' bogies


def coach_of(axles: Axles) -> Coach | None:
    """None unless about half of the train repeats.

    >>> coach_of(Axles(np.array([0, 3, 18, 21, 36, 39, 54, 57.0]), np.ones(8)))
    Coach(kind='articulated', length=18.0, wheelbase=3.0, between_bogies=None)
    """
    gaps = np.diff(axles.positions)
    repeats = {count: np.flatnonzero(np.abs(gaps[count:] - gaps[:-count]) < _SAME) for count in _KINDS}
    count = next(count for count in _KINDS if len(repeats[count]) >= 0.8 * max(map(len, repeats.values())))
    patterns = Counter(tuple(np.sort(gaps[start : start + count]).round(2).tolist()) for start in repeats[count])
    if len(repeats[count]) < max(0.4 * len(gaps), 1) or not sum(pattern := patterns.most_common(1)[0][0]):
        return None
    wheelbase, between = pattern[0] if count > 1 else None, pattern[0] + pattern[2] if count == 4 else None
    return Coach(_KINDS[count], round(sum(pattern), 2), wheelbase, between)
