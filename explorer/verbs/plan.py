"""Divides a sweep into chunks. The study alone decides them, so any machine, or a resumed run, finds the same."""

import math
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from explorer.capabilities.study import Study
from explorer.core.designs import NAME, Designs, Factor
from explorer.engine.settings import Run
from explorer.study.designs import MOST_SAMPLES, shares_a_curve

CHUNK = 8192
_MOST_CURVES = 1024  # some seconds of work, which is all that an interruption loses
_SLOW_CHUNK = 512  # designs that each need a beam solved or a vehicle coupled
_LARGEST_FAMILY = 32_768  # designs of one curve that are kept together


@dataclass(frozen=True)
class Plan:
    starts: NDArray[np.int64]  # of each chunk, and the end of the last
    order: NDArray[np.int64] | None  # of the designs, if those that share a curve lie apart
    family: int  # designs to a curve, on average

    def __len__(self) -> int:
        return len(self.starts) - 1

    def rows(self, number: int) -> NDArray[np.int64]:
        return self.between(*self.starts[number : number + 2])

    def between(self, start: int, stop: int) -> NDArray[np.int64]:
        return np.arange(start, stop) if self.order is None else self.order[start:stop]


def _curves_of(factor: Factor) -> NDArray[np.int64]:
    """For each row, the first one with the same curve."""
    deciding = [column for key, column in factor.columns.items() if key != NAME and not shares_a_curve(key)]
    if not deciding:
        return np.zeros(len(factor), int)
    _, first, kind = np.unique(np.column_stack(deciding), axis=0, return_index=True, return_inverse=True)
    return first[kind.ravel()]


def _gathered(designs: Designs, most: int, largest: int) -> Plan:
    """For tables and samples, in which any two rows may share a curve."""
    curve = np.zeros(1, int)
    for factor in designs.factors:
        curve = (curve[:, None] * len(factor) + _curves_of(factor)).ravel()
    order = np.argsort(curve, kind="stable")
    edges = np.r_[0, 1 + np.flatnonzero(np.diff(curve[order])), len(curve)]
    starts = [0]
    while (start := starts[-1]) < len(curve):
        following = edges[np.searchsorted(edges, start, "right") :][:_MOST_CURVES]
        fitting = following[following <= start + most]
        starts.append(fitting[-1] if len(fitting) else min(following[0], start + largest))
    in_place = len(starts) == 2 or (np.diff(curve) >= 0).all()
    return Plan(np.array(starts), None if in_place else order, len(curve) // (len(edges) - 1))


def plan_of(study: Study) -> Plan:
    designs, count = study.designs, len(study.designs)
    is_slow = not study.structure_type.is_cheap or study.is_coupled
    most, largest = (_SLOW_CHUNK, _SLOW_CHUNK) if is_slow else (CHUNK, _LARGEST_FAMILY)
    if Run.chunk in study:
        most = largest = study[Run.chunk]
    if study.is_dynamic and not designs.is_grid and count <= MOST_SAMPLES:
        return _gathered(designs, most, largest)
    fastest = takewhile(lambda factor: all(map(shares_a_curve, factor.columns)), reversed(designs.factors))
    family = math.prod(map(len, fastest)) if study.is_dynamic else 1
    size = most
    if study.is_dynamic and family <= largest:
        size = family * max(min(_MOST_CURVES, most // family), 1)
    return Plan(np.append(np.arange(0, count, size), count), None, family)
