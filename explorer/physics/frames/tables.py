"""All that JAX needs of a solved frame, and how that is brought to the sizes of a compiled program.

Deflections and loads are downward. Shapes have unit modal mass. A line is a rail or the centre line, or else one node.
"""

from typing import Any, NamedTuple

import numpy as np

from explorer.core.numerics import HostArray
from explorer.physics.frames.complex_step import divided, interpolated, interval_of
from explorer.physics.frames.model import Sections

THIRDS = np.linspace(0, 1, 4)
_TO_POWERS = np.linalg.inv(np.vander(THIRDS, increasing=True))


class Cuts(NamedTuple):
    """Sections through members. The flags are 1 or 0."""

    member: Any
    distance: Any  # from its first node
    into_plate: Any  # [cut, 2]: from the two ends of the member's FRP; not both positive if it lies beyond
    is_detail: Any  # checked for fatigue
    is_plate_end: Any
    is_plated: Any


class AtCuts(NamedTuple):
    """Forces are tension, sagging moment, lateral moment and shear."""

    cuts: Cuts
    sections: Sections
    x: Any
    lines: Any  # [cut, force, track, point], under a unit axle
    own_weight: Any  # [cut, force]


class Spectrum(NamedTuple):
    """Frequencies that tell of a frame."""

    bending: Any  # the first in vertical bending
    vertical: Any  # the first with over 10 % of the mass effective vertically
    lateral: Any  # the first of the whole deck sideways; at least this if `is_lateral` is 0
    is_lateral: Any
    lowest: Any
    left_out: Any  # the first that is not kept; 0 if there is none
    kept: Any  # how many modes
    by_code: Any
    just_beyond: Any  # the response of the strongest mode just above the cut-off, over that of the strongest kept
    # How many of the kept modes the track drives enough to count, and how many a change of input could make it drive.
    driven: Any
    drivable: Any
    coupling: Any  # of the modes by dashpots, which the model leaves out
    mass: Any


class Vibration(NamedTuple):
    """The first mode is `Spectrum.bending`, and the rest follow by their weight in the response."""

    spectrum: Spectrum
    frequencies: Any
    dashpots: Any  # the damping ratio that they add
    curves: Any  # [line, interval, power, mode]
    end_slopes: Any  # [line, end, mode]
    moments: Any  # [point, mode], of a deck that is one beam
    forces: Any  # [cut, force, mode]


class Statics(NamedTuple):
    deflections: Any  # [track, line, place, point]: places are the points too
    end_slopes: Any  # [track, line, end, point]
    moments: Any  # [place, point], of a deck that is one beam
    repeats: Any  # for each run, whether it gives what an earlier one does
    is_lopsided: Any


class Tables(NamedTuple):
    """Positions count from `start`, where the first rail does."""

    start: Any
    supports: Any
    across: Any  # the y of each rail
    steps: Any  # the ends of each rail
    nodes: Any  # between which shapes are cubics
    points: Any  # between which influence lines are straight
    read_at: Any  # the position of the node that is read
    half_waves: Any
    freedoms: Any
    is_thinned: Any  # whether a program had too little room for its points or modes
    vibration: Vibration | None  # with the mass as a first axis
    statics: Statics | None
    at_cuts: AtCuts | None


class Room(NamedTuple):
    modes: int
    intervals: int
    points: int
    cuts: int


def in_thirds(nodes: HostArray) -> HostArray:
    return (nodes[:-1, None] + np.diff(nodes)[:, None] * THIRDS).ravel()


def cubics(values: HostArray) -> HostArray:
    """[..., interval, power, mode], from values [..., point, mode] `in_thirds`."""
    return _TO_POWERS @ values.reshape(*values.shape[:-2], -1, 4, values.shape[-1])


def on_cubics(nodes: HostArray, curves: HostArray, at: HostArray) -> HostArray:
    index = interval_of(nodes, at)
    powers = ((at - nodes[index]) / np.diff(nodes)[index])[:, None] ** np.arange(4)
    return np.sum(curves[..., index, :, :] * powers[..., None], axis=-2)


def _with_intervals(nodes: HostArray, count: int) -> HostArray:
    """With the longest intervals divided, or if there are too many, with some nodes left out."""
    if count < len(nodes) - 1:
        return nodes[np.linspace(0, len(nodes) - 1, count + 1).round().astype(int)]
    gaps, parts = np.diff(nodes.real).round(7), np.ones(len(nodes) - 1, int)
    for _ in range(count - len(gaps)):
        parts[np.argmax(gaps / parts)] += 1
    return divided(nodes, parts)


def _cut_to(tree: Any, count: int, axis: int = 0) -> Any:
    """The last cut stands in for those that are missing."""
    if isinstance(tree, tuple):
        return type(tree)(*(_cut_to(part, count) for part in tree))
    return None if tree is None else np.take(tree, np.arange(count), axis, mode="clip")


def _vibration(tables: Tables, room: Room, nodes: HostArray, points: HostArray) -> Vibration | None:
    if (found := tables.vibration) is None:
        return None

    def in_room(table: HostArray | None) -> Any:
        spare = max(room.modes - found.frequencies.shape[-1], 0)
        return None if table is None else np.pad(table[..., : room.modes], [(0, 0)] * (table.ndim - 1) + [(0, spare)])

    frequencies, dashpots, curves, slopes, moments, forces = map(in_room, found[1:])
    return Vibration(
        found.spectrum,
        np.where(frequencies.real > 0, frequencies, frequencies[:, :1]),
        dashpots,
        cubics(on_cubics(tables.nodes, curves, in_thirds(nodes))),
        slopes,
        None if moments is None else interpolated(points, tables.points, moments.mT).mT,
        _cut_to(forces, room.cuts, 1),
    )


def _statics(tables: Tables, points: HostArray) -> Statics | None:
    if (found := tables.statics) is None or len(points) == len(tables.points):
        return found

    def both_ways(table: HostArray) -> HostArray:
        return interpolated(points, tables.points, interpolated(points, tables.points, table).mT).mT

    moments = None
    if found.moments is not None:  # a straight line between two places misses the corner under a load between them
        index = interval_of(tables.points, points)
        before, after = points - tables.points[index], tables.points[index + 1] - points
        is_first = np.arange(len(points))[:, None] <= np.arange(len(points))
        corner = np.where(is_first, np.outer(before, after), np.outer(after, before)) / (before + after)
        moments = both_ways(found.moments) + corner * (index[:, None] == index)
    slopes = None if found.end_slopes is None else interpolated(points, tables.points, found.end_slopes)
    return found._replace(deflections=both_ways(found.deflections), end_slopes=slopes, moments=moments)


def in_room(tables: Tables, room: Room) -> Tables:
    """Spare modes have no shape. Further nodes and points change no curve or line."""
    nodes, points = _with_intervals(tables.nodes, room.intervals), _with_intervals(tables.points, room.points - 1)
    at_cuts, is_thinned = tables.at_cuts, len(nodes) < len(tables.nodes) or len(points) < len(tables.points)
    if at_cuts is not None:
        is_thinned |= len(at_cuts.x) > room.cuts
        at_cuts = _cut_to(at_cuts._replace(lines=interpolated(points, tables.points, at_cuts.lines)), room.cuts)
    if tables.vibration is not None:
        is_thinned |= tables.vibration.spectrum.driven.real.max() > room.modes
    vibration, statics = _vibration(tables, room, nodes, points), _statics(tables, points)
    return tables._replace(
        nodes=nodes, points=points, is_thinned=1.0 * is_thinned, vibration=vibration, statics=statics, at_cuts=at_cuts
    )
