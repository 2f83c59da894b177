"""The supports of an imported deck: those that its shapes show, and how the spans of a study fit them."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from explorer.core.numerics import HostArray
from explorer.physics.structures.splines import interpolated

_STILL, _AT_REST = 0.03, 1e-4  # of the greatest mobility: with room for measurement noise, and without
_VALLEY = 0.4  # of the lower of the crests beside it
_FIRM = 0.15  # the mobility under which a valley is surely a support, and not the crown of an arch
_NEAR = 0.03  # of a span


class Layout(NamedTuple):
    supports: HostArray  # in the table's own positions
    hinged: HostArray  # at each inner support, whether one deck ends and the next begins
    kinked: HostArray  # and whether the shapes have a corner there

    @property
    def spans(self) -> HostArray:
        return np.diff(self.supports)

    @property
    def decks(self) -> list[HostArray]:
        """The supports of each run of continuous spans."""
        cuts = [0, *(1 + np.flatnonzero(self.hinged)), len(self.supports) - 1]
        return [self.supports[start : end + 1] for start, end in pairwise(cuts)]


class Shapes:
    """Bending modes, each over its frequency, so that their products are static deflections."""

    def __init__(
        self, positions: HostArray, frequencies: HostArray, ordinates: HostArray, jumps: tuple[float, ...] = ()
    ) -> None:
        self.positions, self.frequencies, self.jumps = positions, frequencies, np.array(jumps)
        self.weighted = ordinates / frequencies / np.linalg.norm(ordinates / frequencies, axis=1).max()
        self.supports, self.edges = self._supports_and_edges()

    def at(self, places: HostArray | float) -> HostArray:
        return interpolated(places, self.positions, self.weighted)

    def mobility(self, places: HostArray | float) -> Any:
        """The root of the deflection under a load at each place, from 0 at a rigid support to 1."""
        return np.linalg.norm(self.at(places), axis=-1)

    def _with_stillest_points(self) -> HostArray:
        """The positions, and any clearly stiller point between two of them, since a pier need not have a sensor."""
        start, rise = self.weighted[:-1], np.diff(self.weighted, axis=0)
        along = -np.sum(start * rise, axis=1) / np.maximum(np.sum(rise**2, axis=1), 1e-300)
        between = self.positions[:-1] + np.clip(along, 0, 1) * np.diff(self.positions)
        own = self.mobility(self.positions)
        beside = np.minimum(own[:-1], own[1:])
        wanted = (np.abs(along - 0.5) < 0.4) & (self.mobility(between) < 0.5 * beside) & (beside > _STILL / 3)
        return np.union1d(self.positions, between[wanted])

    def _supports_and_edges(self) -> tuple[HostArray, HostArray]:
        """Edges are where a deck meets a stretch that does not move."""
        places = self._with_stillest_points()
        mobility = self.mobility(places)
        bounds = [_feet(mobility, start, end) for start, end in _crests(mobility)]
        spans = places[np.array(_without_overhangs(places, mobility, bounds))]
        supports = [spans[0, 0]]
        for (start, end), (onward, last) in pairwise(spans):
            is_a_span = onward - end > 0.3 * min(end - start, last - onward)  # whose modes are not in the table
            supports += [end, onward] if is_a_span else [(end + onward) / 2]
        supports.append(spans[-1, 1])
        for end, span in ((0, spans[0]), (-1, spans[-1])):  # a clamped end is all but still for some way
            if abs(supports[end] - places[end]) < 0.01 * np.ptp(span):
                supports[end] = places[end]
        feet, counts = np.unique(bounds, return_counts=True)
        return np.array(supports), places[feet[counts == 1]]

    def _slope(self, support: float, other: float) -> tuple[HostArray, HostArray]:
        """Of each mode at a support, going into a span; and that of a half sine as high as the mode is there."""
        along = (self.positions - support) / (other - support)
        inside = np.flatnonzero((along > -1e-9) & (along < 1 + 1e-9))
        inside = inside[np.argsort(along[inside])]
        near = inside[: max(4, np.count_nonzero(along[inside] < 0.45))]
        if len(near) < 3:
            return (np.zeros(len(self.frequencies)),) * 2
        shapes, span = self.weighted / self.frequencies, abs(other - support)  # the low modes are the best resolved
        fitted = np.polynomial.polynomial.polyfit(along[near], shapes[near], min(3, len(near) - 1))
        return fitted[1] / span, np.pi * np.abs(shapes[inside]).max(axis=0) / span

    def _joint(self, before: float, support: float, after: float) -> tuple[bool, bool]:
        """Whether it is hinged, and kinked. Shear kinks a continuous deck too, but its spans lift each other."""
        if np.any(np.abs(self.jumps - support) < _NEAR * min(support - before, after - support)):
            return True, True
        (left, left_sine), (right, right_sine) = self._slope(support, before), self._slope(support, after)
        kinked = np.linalg.norm(left + right) > 0.7 * max(np.linalg.norm(left_sine), np.linalg.norm(right_sine))
        one, other = self.at(np.array([before + support, support + after]) / 2)
        lifts = one @ other < -0.1 * np.linalg.norm(one) * np.linalg.norm(other)
        return bool(kinked and not lifts), bool(kinked)

    def layout(self, supports: HostArray, continuous: bool | None = None) -> Layout:
        joints = [self._joint(*triple) for triple in zip(supports, supports[1:], supports[2:], strict=False)]
        hinged, kinked = np.array(joints, bool).reshape(-1, 2).T
        return Layout(supports, hinged if continuous is None else np.full(len(hinged), not continuous), kinked)

    @property
    def firm(self) -> HostArray:
        """The supports that are beyond doubt."""
        return self.supports[self.mobility(self.supports) < _FIRM]

    def placed(self, spans: HostArray | tuple[float, ...]) -> HostArray:
        """The supports of these spans where they best fit the shapes; among equals, nearest the table's middle."""
        from_first, (start, end) = np.append(0, np.cumsum(spans)), self.positions[[0, -1]]
        latest = max(end - from_first[-1], start)
        middle = (start + latest) / 2
        if not len(self.firm):  # elastic bearings: the stillest places, if clearly so
            starts = np.linspace(start, latest, 201)
            moved = np.sum(self.mobility(starts[:, None] + from_first) ** 2, axis=1)
            return (starts[moved.argmin()] if moved.min() < 0.7 * moved[100] else middle) + from_first
        starts = np.append(middle, np.clip(self.supports[:, None] - from_first, start, latest))
        misses = np.array([distances(first + from_first, self.supports).sum() for first in starts])
        good_enough = misses.min() + 1e-3 * np.min(spans)
        first = min(starts[misses <= good_enough], key=lambda first: abs(first - middle))
        # Spans that are a little longer or shorter than those found are centred on them.
        nearest = self.supports[np.abs((first + from_first)[[0, -1], None] - self.supports).argmin(axis=1)]
        centred = np.clip(nearest.mean() - from_first[-1] / 2, start, latest)
        return (centred if distances(centred + from_first, self.supports).sum() <= good_enough else first) + from_first

    def strays(self, supports: HostArray) -> HostArray:
        """Those of these supports at which the shapes show none. A table may end on a bearing, however soft."""
        span, here = np.diff(supports).min(), self.mobility(supports)
        known = distances(supports, np.append(self.supports, self.positions[[0, -1]])) < _NEAR * span
        beside = self.mobility(supports[:, None] + np.array([-0.25, 0.25]) * span)
        elastic = (here < beside.min(axis=1)) | (here < 0.5 * beside.max(axis=1))
        return supports[~known & (here > _STILL) & ~(elastic & (distances(supports, self.firm) > span / 2))]

    def unstated(self, supports: HostArray, room: float = 2 * _NEAR) -> HostArray:
        """The firm supports that lie over `room` of a span away from all of these."""
        return self.firm[distances(self.firm, supports) > room * np.diff(supports).min()]

    @property
    def are_unclear(self) -> bool:
        """Whether a pier is soft, or the first mode has a node where no support was found."""
        first, supports = self.weighted[:, 0], self.supports
        spans = [first[(self.positions >= start) & (self.positions <= end)] for start, end in pairwise(supports)]
        has_node = any(min(span.max(), -span.min()) > 0.08 * np.abs(first).max() for span in spans if len(span))
        return has_node or bool(np.any(self.mobility(supports[1:-1]) >= _FIRM))


def distances(points: HostArray, others: HostArray) -> HostArray:
    """From each point to the nearest of the others."""
    return np.abs(points[:, None] - others).min(axis=1, initial=np.inf)


def _crests(mobility: HostArray) -> list[tuple[int, int]]:
    """The first and last point of each stretch that moves, between still points or deep valleys."""
    changes = np.flatnonzero(np.diff(np.pad(mobility > _STILL, 1).astype(int))).reshape(-1, 2)
    waiting, found = [(start, stop - 1) for start, stop in changes.tolist()], []
    while waiting:
        start, end = waiting.pop()
        part = mobility[start : end + 1]
        depth = part / np.minimum(np.maximum.accumulate(part), np.maximum.accumulate(part[::-1])[::-1])
        if depth.min() < _VALLEY:
            valley = start + int(depth.argmin())
            waiting += [(start, valley - 1), (valley + 1, end)]
        elif part.max() > 2 * _STILL:
            found.append((start, end))
    return sorted(found)


def _feet(mobility: HostArray, start: int, end: int) -> tuple[int, int]:
    """Where a crest has fallen as far as it will, on each side."""
    feet = []
    for at, step in ((start, -1), (end, 1)):
        while 0 <= at + step < len(mobility) and mobility[at] > max(mobility[at + step], _AT_REST):
            at += step
        feet.append(at)
    return feet[0], feet[1]


def _without_overhangs(places: HostArray, mobility: HostArray, bounds: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """An overhang is an outer stretch that moves the most at its tip, which may face a still approach."""
    longest, spans = max(places[end] - places[start] for start, end in bounds), list(bounds)
    for side in (0, -1):
        start, end = spans[side]
        tip, from_tip = spans[side][side], abs(start + mobility[start : end + 1].argmax() - spans[side][side])
        faces_approach = 0 < tip < len(places) - 1 and places[end] - places[start] < 0.35 * longest
        if len(spans) > 1 and from_tip <= faces_approach:
            del spans[side]
    return spans
