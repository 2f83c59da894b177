"""Where an imported deck ends: on a support between two nodes, with a step, or beyond the end of its table."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from explorer.core.numerics import HostArray
from explorer.physics.structures.imported import ModeTable

STEP = 1e-4  # m, the length that a step is given
_JOINT = 0.05  # m, the most by which two nodes that stand for one place lie apart
# Each of these is a share of a shape's peak.
_AT_REST, _ROUNDING, _SLIGHT, _CUT_OFF, _AT_A_CREST = 1e-4, 1e-3, 0.005, 0.05, 0.95
_NODES, _MODES = 9, 4  # the nearest and the lowest, from which a deck is carried on


class Onward(NamedTuple):
    """The lowest shapes carried on beyond a deck's last node, as [distance, mode]."""

    distances: HostArray
    shapes: HostArray
    errors: HostArray

    def are_zero(self, slack: float) -> HostArray:
        """Whether all may be zero at each distance, give or take this share of their last ordinates."""
        room = self.errors + slack * np.abs(self.shapes[0]) + np.abs(np.gradient(self.shapes, axis=0)) + _SLIGHT
        return np.all(np.abs(self.shapes) < room, axis=1)

    def are_past(self, slack: float) -> HostArray:
        """Whether the lowest shape has by then clearly risen or changed sign, so that no support can follow."""
        lowest = self.shapes[:, 0] * np.sign(self.shapes[0, 0])
        room = self.errors[:, 0] + slack * lowest[0] + _SLIGHT
        return np.cumsum((lowest < -room) | (lowest > lowest[0] + room)) > 1

    @property
    def support(self) -> float | None:
        """How far on a rigid support may lie."""
        possible = self.are_zero(0.1) & ~self.are_past(0.0)
        misses = np.where(possible, np.abs(self.shapes[:, 0]) + self.errors[:, 0], np.inf)
        return float(self.distances[misses.argmin()]) if np.isfinite(misses.min()) else None


def _onward(positions: HostArray, shapes: HostArray, reach: float) -> Onward | None:
    """Newton's polynomial through the first nodes. Its next term, from there or nearby, holds noise and coarseness."""
    behind, shapes = np.abs(positions[:_NODES] - positions[0]), shapes[:_NODES]
    sizes = np.abs(shapes).max(axis=0)
    differences = shapes[:, sizes > 0.02 * sizes.max()][:, :_MODES]
    if len(behind) < 4 or not differences.size:
        return None
    distances = np.linspace(0, reach, 401)
    carried, product = np.zeros((len(distances), differences.shape[1])), np.ones((len(distances), 1))
    for order in range(1, min(6, max(4, len(behind) - 1))):
        carried += product * differences[0]
        product *= -distances[:, None] - behind[order - 1]
        differences = np.diff(differences, axis=0) / (behind[order:] - behind[:-order])[:, None]
    scatter = np.prod(behind[1 : order + 1]) / 6  # the last node itself is only known so well
    return Onward(distances, carried, 3 * (np.abs(product) + scatter) * np.abs(differences).max(axis=0))


def _shapes(modes: ModeTable) -> HostArray:
    ordinates = modes.ordinates[:, modes.bending]
    return ordinates / np.abs(ordinates).max(axis=0)


def either_side(positions: HostArray, values: HostArray, before: int, after: int) -> tuple[HostArray, HostArray]:
    """What the nodes up to `before`, and those from `after`, lead up to between them. Off the table is rest."""
    at, sides = positions[before + 1], []
    for nodes in (np.arange(before, max(before - 3, -1), -1), np.arange(after, min(after + 3, len(positions)))):
        powers = np.vander(positions[nodes] - at, increasing=True)
        sides.append(np.linalg.solve(powers, values[nodes])[0] if len(nodes) else 0 * values[0])
    return sides[0], sides[1]


def is_a_step(jump: HostArray, expected: HostArray, frequencies: HostArray) -> bool:
    """Whether the shapes on either side lead up to a jump. A stray row has the same shape on both sides of it."""
    return bool(np.linalg.norm((jump - expected) / frequencies**2) < 0.75 * np.linalg.norm(jump / frequencies**2))


def _joints(modes: ModeTable) -> Iterator[int]:
    """The intervals between two close nodes across which the shapes jump."""
    positions, shapes = modes.positions, _shapes(modes)
    gaps, jumps = np.diff(positions), np.diff(shapes, axis=0)
    rises = np.abs(jumps).max(axis=1)
    slopes = np.pad(rises / gaps, 1)
    sudden = (gaps < _JOINT + STEP) & (rises > _ROUNDING) & (slopes[1:-1] > 5 * np.maximum(slopes[:-2], slopes[2:]))
    for at in np.flatnonzero(sudden | (gaps < 1.5 * STEP) & (rises > _ROUNDING)).tolist():
        left, right = either_side(positions, shapes, at - 1, at + 2)
        if gaps[at] < 1.5 * STEP or is_a_step(jumps[at], right - left, modes.frequencies[modes.bending]):
            yield at


def _edges(modes: ModeTable, joints: list[int]) -> Iterator[tuple[int, int, float | None]]:
    """Each last node of a deck whose shapes do not lead to the still node beside it; that node; and any support."""
    positions, shapes = modes.positions, _shapes(modes)
    still = np.pad(np.abs(shapes).max(axis=1) < _AT_REST, 1, constant_values=True)[1:]  # and so beyond either end
    for at in np.setdiff1d(np.flatnonzero(np.diff(still[:-1])), joints).tolist():
        last, rest, way = (at + 1, at, 1) if still[at] else (at, at + 1, -1)
        if still[rest - way]:  # a lone zero is a pier
            onward = _onward(positions[last::way], shapes[last::way], positions[at + 1] - positions[at])
            has_approach = 0 < rest < len(positions) - 1  # or else rows may be missing after a bearing
            if onward and (not onward.are_zero(0.5)[-1] or (has_approach and onward.are_past(0.5)[-1])):
                yield last, rest, onward.support


def _with_nodes(modes: ModeTable, places: ArrayLike, copied: HostArray) -> ModeTable:
    """With more nodes, which move as the `copied` ones do."""
    positions = np.append(modes.positions, places)
    order = positions.argsort()

    def longer(values: HostArray) -> HostArray:
        return np.vstack([values, values[copied] * (1 if np.isfinite(values).all() else np.nan)])[order]

    return replace(
        modes,
        positions=positions[order],
        ordinates=longer(modes.ordinates),
        sampled={effect: longer(values) for effect, values in modes.sampled.items()},
        cross_slopes=None if modes.cross_slopes is None else longer(modes.cross_slopes),
    )


def with_deck_ends(modes: ModeTable) -> tuple[ModeTable, list[int]]:
    """The table with a node wherever a deck ends between two; and its former intervals that no shape runs across."""
    positions, cuts = modes.positions, list(_joints(modes))
    steps, added, notes = [positions[at : at + 2].mean() for at in cuts], {}, []
    for last, rest, support in _edges(modes, cuts.copy()):
        cuts.append(min(last, rest))
        gap = positions[rest] - positions[last]
        share = min(STEP / abs(gap), 0.5) if support is None else np.clip(support / abs(gap), 0.02, 0.98)
        place = positions[last] + share * gap
        added[place] = rest
        if support is not None:
            notes.append(
                f"The shapes vanish at {round(place, 2) + 0:.10g} m, between two nodes, so a rigid support is "
                f"taken there. If the deck has a step at {positions[last]:.10g} m, add a second node there, at rest."
            )
        else:
            steps.append((positions[last] + place) / 2)
    if steps:
        places = ", ".join(f"{round(at, 1) + 0:.10g}" for at in sorted(steps))
        notes.append(f"The shapes have a step at {places} m, taken as the end of a deck on bearings or of an overhang.")
    modes = replace(modes, jumps=tuple(sorted(steps)), notes=(*modes.notes, *notes))
    return _with_nodes(modes, list(added), np.array(list(added.values()), int)), sorted(cuts)


def cut_off_ends(modes: ModeTable) -> list[float]:
    """The ends of the table that move as points within a span do. Elastic bearings leave no zero that modes share."""
    found = []
    for end, way in ((0, 1), (-1, -1)):
        at = modes.positions[end]
        moves = modes.shapes.mobility(at) * modes.ordinates[end].any()
        if moves > _CUT_OFF and abs(modes.layout.supports[end] - at) < STEP:
            onward = _onward(modes.positions[::way], _shapes(modes)[::way], modes.length / 2)
            if abs(_shapes(modes)[end, 0]) > _AT_A_CREST or (onward and onward.support is not None):
                found.append(float(at))
    return found
