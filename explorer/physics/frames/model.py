"""A frame as its user sees it: joints, members, plates, supports and tracks. SI units; x along the track, z up."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from explorer.core.numerics import HostArray
from explorer.physics.frames.complex_step import norm, unit

DIRECTIONS = ("x", "y", "z", "rx", "ry", "rz")
_UPRIGHT = np.sin(np.radians(5))  # the lean under which a member counts as upright


class Sections(NamedTuple):
    """Of one member, or as a column for each. Zero stands for what is not given."""

    modulus: Any
    shear_modulus: Any
    area: Any
    inertia: Any
    lateral_inertia: Any
    torsion_constant: Any
    mass: Any  # per length
    rotary_mass: Any = 0.0  # per length, about the member's axis
    shear_area: Any = 0.0
    lateral_shear_area: Any = 0.0
    bottom: Any = 0.0  # from the centroid to the lowest fibre
    top: Any = 0.0
    half_width: Any = 0.0
    category: Any = 0.0  # of its fatigue details
    determinant_length: Any = 0.0


class Panels(NamedTuple):
    """Of one plate, or as a column for each."""

    thickness: Any
    modulus: Any
    poisson_ratio: Any
    mass: Any  # per area


class Members(NamedTuple):
    names: Sequence[str]
    groups: Sequence[str]  # the name of each one's section
    ends: HostArray  # [member, 2] nodes
    sections: Sections
    offsets: HostArray  # [member, end, 3]: rigid links from the nodes to the ends of the centroid's axis
    releases: HostArray  # [member, end, 6], in the member's own axes
    roll: HostArray  # of the section about that axis


class Plates(NamedTuple):
    names: Sequence[str]
    corners: HostArray  # [plate, 4] nodes, in order around it
    panels: Panels
    ballasted: HostArray  # whether it carries added mass. If none does, the rails do
    fewest: HostArray  # [plate, 2]: elements from its first corner to its second, and to its last


class Rail(NamedTuple):
    nodes: Sequence[int]  # with rising x
    lever: Any = 0.0  # in y, from the nodes to the wheels


class Plating(NamedTuple):
    """FRP on some members."""

    members: HostArray
    stretch: HostArray  # [member, 2]: the ends of its plate from the member's start, which may lie beyond the member
    rigidity: HostArray  # [member, 3]: Σ EA, Σ EA·z and Σ EA·z² + EI of its plates, with z up from the centroid
    mass: HostArray  # per length


class Frame(NamedTuple):
    names: Sequence[str]
    points: HostArray
    holds: HostArray  # [node, 6], as are the next two
    springs: HostArray
    dashpots: HostArray
    masses: HostArray
    members: Members
    plates: Plates
    tracks: Sequence[Sequence[Rail]]  # the rails of a track share each axle equally
    supports: HostArray  # the x at which the track crosses each line of them
    skew: Any = 0.0  # their rise in x over y
    lines: Sequence[tuple[int, int, HostArray]] = ()  # holds all along a member or a plate's edge
    everywhere: Sequence[bool] = (False,) * 6  # holds that keep a frame in its plane, or a slab to bending
    bearers: bool = True  # if not, a wheel between two of its rail's nodes is shared between them
    centre: Rail | None = None  # a line to read besides the rails
    plating: Plating | None = None

    @property
    def rails(self) -> list[Rail]:
        return [rail for track in self.tracks for rail in track]

    @property
    def axes(self) -> HostArray:
        """[member, end, 3]: the ends of each member's centroidal axis."""
        return self.points[self.members.ends] + self.members.offsets

    @property
    def lengths(self) -> HostArray:
        """From node to node."""
        return norm(np.diff(self.points[self.members.ends], axis=1)[:, 0])

    def on_axes(self, member: HostArray, distance: HostArray) -> HostArray:
        """The share of each member's axis that lies within this distance of its first node. Rigid ends are no part."""
        between = np.diff(self.points[self.members.ends[member]], axis=1)[:, 0]
        start, end = (self.members.offsets[member] @ unit(between)[..., None])[..., 0].T
        return (distance - start) / (norm(between) + end - start)

    @property
    def extent(self) -> tuple[Any, Any]:
        """The x at which the first rail starts, and the last ends."""
        ends = self.points[[[rail.nodes[0], rail.nodes[-1]] for rail in self.rails], 0]
        return ends[ends[:, 0].real.round(7).argmin(), 0], ends[ends[:, 1].real.round(7).argmax(), 1]


def own_axes(along: HostArray, roll: HostArray) -> HostArray:
    """[member, axis, 3]. The third points up in the member's vertical plane, or for an upright one back along x."""
    x = unit(along)
    is_upright = np.hypot(x.real[:, 0], x.real[:, 1]) < _UPRIGHT
    y = unit(np.cross(np.where(is_upright[:, None], [-1.0, 0, 0], [0, 0, 1.0]), x))
    z, cosine, sine = np.cross(x, y), np.cos(roll)[:, None], np.sin(roll)[:, None]
    return np.stack([x, cosine * y + sine * z, cosine * z - sine * y], axis=1)


def directions(words: str | Iterable[str]) -> HostArray:
    """
    >>> directions("z rx").tolist()
    [False, False, True, True, False, False]
    """
    return np.isin(DIRECTIONS, words.split() if isinstance(words, str) else list(words))


def columns_of(kind: Any, rows: Sequence[Any]) -> Any:
    return kind(*np.array(rows).reshape(len(rows), len(kind._fields)).T)


@dataclass
class Builder:
    """Gathers a frame part by part. Parts name their nodes."""

    nodes: dict[str, int] = field(default_factory=dict)
    _points: list[Sequence[Any]] = field(default_factory=list)
    _holds: dict[int, HostArray] = field(default_factory=dict)
    _members: list[tuple[Any, ...]] = field(default_factory=list)
    _plates: list[tuple[Any, ...]] = field(default_factory=list)

    def node(self, name: str, x: Any, y: Any, z: Any, holds: str = "") -> None:
        if holds:
            self._holds[len(self._points)] = directions(holds)
        self.nodes[name] = len(self._points)
        self._points.append((x, y, z))

    def member(
        self,
        nodes: Sequence[str],
        group: str,
        section: Sections,
        *,
        name: str = "",
        above: Sequence[Any] = (0.0, 0.0),
        pinned: bool = False,
    ) -> None:
        """`above` is the height of its centroid over each of its nodes."""
        ends = [self.nodes[node] for node in nodes]
        self._members.append((name or "-".join(nodes), group, ends, section, [(0, 0, z) for z in above], pinned))

    def plate(self, corners: Sequence[str], panel: Panels, fewest: Sequence[int], *, ballasted: bool = False) -> None:
        self._plates.append(("-".join(corners[::2]), [self.nodes[name] for name in corners], panel, ballasted, fewest))

    def rail(self, names: Iterable[str], lever: Any = 0.0) -> Rail:
        return Rail([self.nodes[name] for name in names], lever)

    def frame(self, tracks: Sequence[Sequence[Rail]], supports: Any, **more: Any) -> Frame:
        count, holds = len(self._points), np.zeros((len(self._points), 6), bool)
        for node, held in self._holds.items():
            holds[node] = held
        names, groups, ends, sections, offsets, pinned = zip(*self._members, strict=True) if self._members else [()] * 6
        releases = np.array(pinned, bool)[:, None, None] & np.tile(directions("ry rz"), (2, 1))
        links = np.array(offsets).reshape(-1, 2, 3) * 1.0
        nodes = np.array(ends, int).reshape(-1, 2)
        members = Members(names, groups, nodes, columns_of(Sections, sections), links, releases, np.zeros(len(names)))
        names, corners, panels, ballasted, fewest = zip(*self._plates, strict=True) if self._plates else [()] * 5
        outline, least = np.array(corners, int).reshape(-1, 4), np.array(fewest, int).reshape(-1, 2)
        plates = Plates(names, outline, columns_of(Panels, panels), np.array(ballasted, bool), least)
        none = np.zeros((count, 6))
        points = np.array(self._points) * 1.0
        return Frame(
            list(self.nodes), points, holds, none, none, np.zeros(count), members, plates, tracks, np.array(supports)
        )._replace(**more)
