"""Divides members and plates as finely as a frequency needs, so that all that share an edge share its nodes."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, vstack
from scipy.sparse.csgraph import connected_components

from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.frames.complex_step import whole_above, within_groups
from explorer.physics.frames.model import Frame, Rail

MOST_FREEDOMS = 150_000
# Radians of a wave in one element, at which its frequency is out by 0.25 % in a member and 1 % in a plate.
_BENDING_TURN, _STRAIGHT_TURN, _PLATE_TURN = 1.2, 0.24, 0.5
_ALONG_A_SPAN, _UNDER_A_RAIL = 16, 4  # the fewest elements; the latter in a member of over `_SHORT`
_SHORT = 2.0  # m


class Mesh(NamedTuple):
    """The frame's own nodes come first. After the members' bars come those that only pass a rail's load on."""

    points: HostArray
    blend: Any  # [node, frame's node]: what gives the points
    holds: HostArray
    bars: HostArray  # [bar, 2] nodes
    member: HostArray  # of each bar, or −1
    fractions: HostArray  # [bar, 2]: of its member
    faces: HostArray  # [face, 4] nodes
    plate: HostArray  # of each face
    under: list[HostArray]  # the bars under each rail, and then under the centre line, with rising x

    def moved_to(self, frame: Frame) -> "Mesh":
        """For the same frame with other dimensions."""
        return self._replace(points=self.blend @ frame.points)


def lines_of(frame: Frame) -> list[Rail]:
    return [*frame.rails, *filter(None, [frame.centre])]


def _for_waves(frame: Frame, omega: float) -> HostArray:
    """Elements to a metre of each member."""
    s = type(frame.members.sections)(*map(np.real, frame.members.sections))
    bending = (omega**2 * s.mass / (s.modulus * np.minimum(s.inertia, s.lateral_inertia))) ** 0.25
    sheared = [s.mass / (s.shear_modulus * np.where(a > 0, a, np.inf)) for a in (s.shear_area, s.lateral_shear_area)]
    slowness = [s.mass / (s.modulus * s.area), s.rotary_mass / (s.shear_modulus * s.torsion_constant), *sheared]
    return np.maximum(bending / _BENDING_TURN, omega * np.sqrt(np.max(slowness, axis=0)) / _STRAIGHT_TURN)


class _Edges:
    """Every pair of nodes that a member, a side of a plate or a rail joins, and into how many parts it falls."""

    def __init__(self, frame: Frame, rails: HostArray, frequency: float, fineness: float) -> None:
        corners, self.size = frame.plates.corners, len(frame.points)
        sides = corners[:, [[0, 1], [3, 2], [0, 3], [1, 2]]]
        self.keys = np.unique(self._key(np.vstack([frame.members.ends, sides.reshape(-1, 2), rails])))
        self.ends = np.column_stack(np.divmod(self.keys, self.size))
        lengths = np.linalg.norm(np.diff(frame.points.real[self.ends], axis=1)[:, 0], axis=1)
        needs, omega, of_sides = np.zeros(len(lengths)), 2 * np.pi * frequency, self.index(sides)
        of_members, of_rails = self.index(frame.members.ends), self.index(rails)
        needs[of_members] = lengths[of_members] * _for_waves(frame, omega)
        thickness, modulus, poisson, mass = map(np.real, frame.plates.panels)
        wave = (12 * (1 - poisson**2) * omega**2 * mass / (modulus * thickness**3)) ** 0.25
        fewest = np.repeat(frame.plates.fewest, 2, axis=1)
        np.maximum.at(needs, of_sides, np.maximum(lengths[of_sides] * wave[:, None] / _PLATE_TURN, fewest))
        if frame.bearers:
            even = 2 * whole_above(lengths[of_rails] * _ALONG_A_SPAN / np.diff(frame.supports.real).max() / 2 - 0.5)
            np.maximum.at(needs, of_rails, np.maximum(even, _UNDER_A_RAIL * (lengths[of_rails] > _SHORT)))
        pairs = of_sides.reshape(-1, 2).T  # opposite sides of a plate
        kind = connected_components(coo_array((np.ones(pairs.shape[1]), pairs), (len(needs),) * 2), directed=False)[1]
        shared = np.ones(kind.max() + 1)
        np.maximum.at(shared, kind, np.minimum(needs, MOST_FREEDOMS))
        self.parts = whole_above(shared * fineness)[kind]
        self.parts[np.setdiff1d(of_rails, np.r_[of_members, of_sides.ravel()])] = 1
        self.first = self.size + np.cumsum(self.parts - 1) - (self.parts - 1)

    def _key(self, pairs: HostArray) -> HostArray:
        return pairs.min(axis=-1) * self.size + pairs.max(axis=-1)

    def index(self, pairs: HostArray) -> HostArray:
        return np.searchsorted(self.keys, self._key(pairs))

    def node(self, pairs: HostArray, step: HostArray) -> HostArray:
        """So many parts from the first of each pair."""
        edge = self.index(pairs)
        parts = self.parts[edge]
        inner = self.first[edge] + np.where(pairs[..., 0] < pairs[..., 1], step, parts - step) - 1
        return np.where(step == 0, pairs[..., 0], np.where(step == parts, pairs[..., 1], inner))

    def pieces(self, pairs: HostArray) -> tuple[HostArray, HostArray, HostArray]:
        """The nodes of each piece, its pair, and its fractions of that."""
        parts = self.parts[self.index(pairs)]
        pair, step = within_groups(parts)
        steps = step[:, None] + np.arange(2)
        return self.node(pairs[pair, None], steps), pair, steps / parts[pair, None]


def _blend(frame: Frame, nodes: HostArray, weights: HostArray) -> Any:
    """A row for each new point, from its weights on a few of the frame's nodes."""
    starts = nodes.shape[-1] * np.arange(nodes.size // nodes.shape[-1] + 1)
    return csr_array((weights.ravel(), nodes.ravel(), starts), (len(starts) - 1, len(frame.points)))


def _faces(frame: Frame, edges: _Edges, count: int) -> tuple[list[Any], HostArray, HostArray]:
    """The blends of the points within plates, numbered from `count`; the faces; and their plates."""
    corners, points, faces, owners = frame.plates.corners, [], [np.zeros((0, 4), int)], [np.zeros(0, int)]
    sizes = edges.parts[edges.index(corners[:, [[0, 1], [0, 3]]])]
    for along, across in np.unique(sizes, axis=0):
        plates = np.flatnonzero((sizes == (along, across)).all(axis=1))
        own, grid = corners[plates], np.zeros((len(plates), along + 1, across + 1), int)
        for place, side in ((0, [0, 1]), (-1, [3, 2])):
            grid[:, :, place] = edges.node(own[:, None, side], np.arange(along + 1))
        for place, side in ((0, [0, 3]), (-1, [1, 2])):
            grid[:, place] = edges.node(own[:, None, side], np.arange(across + 1))
        inner = grid[:, 1:-1, 1:-1]
        inner[:] = count + np.arange(inner.size).reshape(inner.shape)
        u, v = (share.ravel() for share in np.indices(inner.shape[1:]) + 1)
        u, v, count = u / along, v / across, count + inner.size
        weights = np.column_stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
        points.append(_blend(frame, *np.broadcast_arrays(own[:, None], weights)))
        around = grid[:, :-1, :-1], grid[:, 1:, :-1], grid[:, 1:, 1:], grid[:, :-1, 1:]
        faces.append(np.stack(around, axis=-1).reshape(-1, 4))
        owners.append(np.repeat(plates, along * across))
    return points, np.vstack(faces), np.concatenate(owners)


def _check_size(frame: Frame, edges: _Edges, frequency: float) -> None:
    inner = edges.parts[edges.index(frame.plates.corners[:, [[0, 1], [0, 3]]])] - 1
    freedoms = 6 * (len(frame.points) + np.sum(edges.parts - 1) + inner.prod(axis=1).sum())
    if freedoms > MOST_FREEDOMS:
        raise StudyError(
            f"A mesh for {frequency:.0f} Hz has {freedoms:,} freedoms; the limit is {MOST_FREEDOMS:,}. Check the units "
            "of the nodes and sections, or lower analysis.cutoff_hz or analysis.mesh_factor."
        )


def meshed(frame: Frame, frequency: float, fineness: float = 1.0) -> Mesh:
    stretches = [np.array(list(pairwise(line.nodes))) for line in lines_of(frame)]
    edges = _Edges(frame, np.vstack(stretches), frequency, fineness)
    _check_size(frame, edges, frequency)
    edge, step = within_groups(edges.parts - 1)
    along = (step + 1) / edges.parts[edge]
    within, faces, plate = _faces(frame, edges, len(frame.points) + len(edge))
    on_edges = _blend(frame, edges.ends[edge], np.column_stack([1 - along, along]))
    blend = vstack([eye_array(len(frame.points)), on_edges, *within], "csr")
    points = blend @ frame.points
    holds = np.pad(frame.holds, ((0, len(points) - len(frame.points)), (0, 0))) | np.array(frame.everywhere)
    for *pair, held in frame.lines:
        holds[edges.pieces(np.array([pair]))[0]] |= held
    bars, member, fractions = edges.pieces(frame.members.ends)
    known = {frozenset(pair): index for index, pair in enumerate(bars.tolist())} if frame.bearers else {}
    more: list[list[int]] = []

    def bar_between(pair: list[int]) -> int:
        if frozenset(pair) not in known:
            known[frozenset(pair)] = len(bars) + len(more)
            more.append(pair)
        return known[frozenset(pair)]

    pieces = [edges.pieces(pairs)[0] if frame.bearers else pairs for pairs in stretches]
    under = [np.array([bar_between(pair) for pair in pairs.tolist()]) for pairs in pieces]
    bars, member = np.vstack([bars, np.array(more, int).reshape(-1, 2)]), np.r_[member, np.full(len(more), -1)]
    fractions = np.vstack([fractions, np.tile([0.0, 1.0], (len(more), 1))])
    return Mesh(points, blend, holds, bars, member, fractions, faces, plate, under)
