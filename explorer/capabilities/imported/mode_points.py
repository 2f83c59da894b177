"""Judges the points of imported shapes: gaps, rows out of line, scatter, and ends that only noise moves."""

from typing import NamedTuple

import numpy as np

from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.files.tables import Table
from explorer.physics.structures.imported import ModeTable
from explorer.physics.structures.mode_shapes import half_waves

_WIDEST_GAP, _WIDE_GAP = 0.51, 0.26  # of a half wave
# Each of these is a share of a shape's peak.
_NOISE = 0.08  # under which a change of sign makes no half wave
_STRAY, _FAR_ASTRAY = 0.05, 0.2  # in a clean shape, and in one with scatter
_ASTRAY_AT_AN_END = 1.5 * _FAR_ASTRAY
_FAINT = 0.15  # of the leading mode's peak
MOST_NAMED = 20  # modes, in the doubts of one kind or in a note
_END_NOISE, _MOST_END_NOISE, _END_ROUNDING = 0.05, 0.1, 0.005


class Points(NamedTuple):
    table: Table
    positions: HostArray
    names: HostArray  # of the modes
    rows: HostArray  # of the table, at each [position, mode]


def _misses(
    positions: HostArray, shape: HostArray, at: HostArray | np.integer | int, offsets: tuple[int, ...]
) -> HostArray:
    """How far the shape lies, at these points, from the polynomial through their neighbours at these offsets."""
    expected = 0.0
    for own in offsets:
        others = np.array([positions[at + other] for other in offsets if other != own])
        expected += shape[..., at + own] * np.prod((positions[at] - others) / (positions[at + own] - others), axis=0)
    return shape[..., at] - expected


def _residuals(positions: HostArray, shape: HostArray) -> HostArray:
    """Zero at the two outer points of each end."""
    inner = np.arange(2, len(shape) - 2)
    return np.pad(_misses(positions, shape, inner, (-2, -1, 1, 2)), 2)


def _scatter(positions: HostArray, shape: HostArray) -> float:
    """The standard deviation of noise where the shape moves. The median is blind to a few kinks."""
    residuals = np.abs(_residuals(positions, shape)[2:-2][np.abs(shape[2:-2]) > 1e-3])
    # A residual has 1.39 times the noise of one point, and half of a normal variate lies within 0.674.
    return float(np.median(residuals) / (1.39 * 0.674)) if len(residuals) >= 5 else 0.0


def _are_sharp(positions: HostArray, shape: HostArray) -> HostArray:
    """Whether a shape, or each row of them, bends against both neighbours, from the third point to the third last."""
    gaps = np.diff(positions)
    bends = np.diff(np.diff(shape) / gaps) * np.minimum(gaps[:-1], gaps[1:])
    before, here, after = bends[..., :-2], bends[..., 1:-1], bends[..., 2:]
    return np.minimum(-here * before, -here * after) > 0.01 * here**2 + 1e-3


def _spikes(positions: HostArray, shape: HostArray) -> HostArray:
    """The points that both sides of the shape miss in the same direction. At a kink, both sides meet the point."""
    residuals = _residuals(positions, shape)
    found = []
    for at in 2 + np.flatnonzero(_are_sharp(positions, shape)):
        sides = [tuple(way * step for step in (1, 2, 3) if 0 <= at + way * step < len(shape)) for way in (-1, 1)]
        if all(_misses(positions, shape, at, side) * residuals[at] > 0.3 * residuals[at] ** 2 for side in sides):
            found.append(at)
    return np.array(sorted(found, key=lambda at: -abs(residuals[at])), int)


def _out_of_line(points: Points, mode: int, at: int | np.integer) -> StudyError:
    problem = f"mode {points.names[mode]} jumps out of line at {points.positions[at]:g} m."
    remedy = "Is this row from another mode, another line of nodes, or a faulty sensor?"
    return points.table.error(points.rows[at, mode], f"{problem} {remedy}")


def _misses_beside_the_ends(positions: HostArray, shape: HostArray) -> list[tuple[int, int, HostArray]]:
    """The second point from each end, the way inwards, and how far out of line it is."""
    ends = ((1, 1), (len(positions) - 2, -1)) if len(positions) >= 9 else ()
    return [(at, way, _misses(positions, shape, at, (-way, way, 2 * way, 3 * way))) for at, way in ends]


def _check_beside_the_ends(points: Points, mode: int, shape: HostArray, held: HostArray) -> None:
    """The point next to a bearing has neighbours on one side only, so it must be further out to be refused."""
    positions = points.positions
    for at, way, miss in _misses_beside_the_ends(positions, shape):
        mended = shape.copy()
        mended[at] -= miss
        is_fine = np.diff(positions).max() < _WIDE_GAP * np.ptp(positions) / half_waves(mended, _NOISE)
        is_cured = abs(_residuals(positions, mended)[at + 2 * way]) < 0.2 * abs(miss)
        far = abs(miss) > max(_ASTRAY_AT_AN_END, 8 * _scatter(positions, mended))
        if far and is_fine and is_cured and not held[at] and abs(shape[at - way]) < _END_NOISE:
            raise _out_of_line(points, mode, at)


def _check_in_line(points: Points, mode: int, shape: HostArray, held: HostArray) -> list[str]:
    """Refuse a point that stands far out of the shape's own scatter. `held` points are supports."""
    positions, name, warnings = points.positions, points.names[mode], []
    for at in [at for at in _spikes(positions, shape) if not held[at]][:3]:
        miss, mended = _residuals(positions, shape)[at], shape.copy()
        mended[at] -= miss
        if np.diff(positions)[at - 2 : at + 2].max() > _WIDE_GAP * np.ptp(positions) / half_waves(mended, _NOISE):
            continue  # too coarse to tell
        scatter, miss = _scatter(positions, mended), abs(miss)
        if miss > max(_STRAY, 25 * scatter) or miss > max(_FAR_ASTRAY, 5 * scatter):
            raise _out_of_line(points, mode, at)
        warnings.append(
            f"mode {name} scatters, by {100 * miss:.0f} % of its peak at {positions[at]:g} m, and is used so"
        )
    return warnings[:1]


def _check_gaps(points: Points, mode: int, shape: HostArray, on_deck: HostArray) -> list[str]:
    """A gap that could hide part of the shape is an error."""
    positions, name, waves = points.positions, points.names[mode], half_waves(shape, _NOISE)
    gaps = np.diff(positions) * on_deck
    widest = gaps.argmax()
    where = f"{gaps[widest]:g} m between positions, before {positions[widest + 1]:g} m"
    if gaps[widest] > _WIDEST_GAP * np.ptp(positions) / waves:
        problem = f"mode {name} has {where}. That is too wide for its shape: export more points."
        raise points.table.error(points.rows[widest + 1, mode], problem)
    coarse = gaps[widest] > _WIDE_GAP * gaps.sum() / waves
    return [f"mode {name} has {where}, which is coarse for its shape"] if coarse else []


def _are_suspect(positions: HostArray, shapes: HostArray, on_deck: HostArray) -> HostArray:
    """Which shapes any of those checks could fault. The rest need not be gone through one by one."""
    gaps = np.diff(positions) * on_deck
    suspect = gaps.max() > _WIDE_GAP * gaps.sum() / half_waves(shapes, _NOISE)
    for *_, misses in _misses_beside_the_ends(positions, shapes.T):
        suspect |= np.abs(misses) > _ASTRAY_AT_AN_END
    return suspect | _are_sharp(positions, shapes.T).any(axis=1)


def in_brief(warnings: list[str], others: str) -> list[str]:
    """The first of many doubts, and a count of the `others`."""
    return warnings[:MOST_NAMED] + [f"{len(warnings) - MOST_NAMED:,} {others}"] * (len(warnings) > MOST_NAMED)


def _are_felt(modes: ModeTable) -> HostArray:
    """A shape that barely moves the track may be all noise, and does no harm."""
    sizes = np.abs(modes.ordinates).max(axis=0)
    return modes.bending | (sizes > _FAINT * sizes[modes.leading])


def shape_warnings(points: Points, modes: ModeTable, ordinates: HostArray, cuts: list[int]) -> list[str]:
    """Of the `ordinates` at the table's own points. Each side of an interval in `cuts` is judged alone."""
    positions, shapes, warnings = points.positions, ordinates / np.abs(ordinates).max(axis=0).clip(1e-300), []
    mobility, supports = modes.shapes.mobility(positions), modes.layout.supports
    held, felt = mobility < 0.03, _are_felt(modes)
    on_deck = ~(held[:-1] & held[1:] & ((positions[1:] <= supports[0]) | (positions[:-1] >= supports[-1])))
    held[1:-1] &= np.maximum(mobility[:-2], mobility[2:]) < 0.5  # a lone zero in a span is a dead sensor
    for nodes in np.split(np.arange(len(positions)), np.array(cuts, int) + 1):
        piece = points._replace(positions=positions[nodes], rows=points.rows[nodes])
        judged = felt & (np.abs(shapes[nodes]).max(axis=0) > _STRAY)
        if not judged.any():
            continue
        if len(nodes) < 4:
            problem = f"the deck at {positions[nodes[0]]:g} m has {len(nodes)} positions beside a step."
            row = points.rows[nodes[0], judged.argmax()]
            raise points.table.error(row, f"{problem} Give at least 4, from end to end.")
        for mode in np.flatnonzero(judged & _are_suspect(piece.positions, shapes[nodes], on_deck[nodes[:-1]])).tolist():
            shape = shapes[nodes, mode]
            warnings += _check_in_line(piece, mode, shape, held[nodes])
            _check_beside_the_ends(piece, mode, shape, held[nodes])
            warnings += _check_gaps(piece, mode, shape, on_deck[nodes[:-1]])
    return in_brief(warnings, "further shapes scatter or have coarse points")


def _really_moves(positions: HostArray, shapes: HostArray, leading: int) -> bool:
    """Whether the first point moves by more than noise could, or just as a smooth shape leads up to it."""
    shape, scatter = shapes[:, leading], _scatter(positions, shapes[:, leading])
    if np.abs(shapes[0]).max() > np.clip(3 * scatter, _END_NOISE, _MOST_END_NOISE):
        return True
    miss = _misses(positions, shape, 0, (1, 2, 3, 4)[: len(shape) - 1])
    return bool(abs(shape[0]) > max(_END_ROUNDING, 5 * abs(miss), 10 * scatter))


def with_still_ends(modes: ModeTable) -> tuple[HostArray, list[str]]:
    """The ordinates without the noise at a rigid bearing, which would kick the modes at every axle; and a note."""
    ordinates, sizes, notes = modes.ordinates.copy(), np.abs(modes.ordinates).max(axis=0), []
    shapes = ordinates / np.where(modes.bending, sizes, sizes[modes.leading]) * _are_felt(modes)
    for end, way in ((0, 1), (-1, -1)):
        if not _really_moves(modes.positions[::way], shapes[::way], modes.leading):
            ordinates[end] = 0.0
            if (most := np.abs(shapes[end]).max()) > 1e-3:
                notes.append(
                    f"At {modes.positions[end]:g} m the shapes read up to {100 * most:.1f} % of their peaks. That is "
                    "taken as noise at a rigid bearing, and set to zero."
                )
    return ordinates, notes
