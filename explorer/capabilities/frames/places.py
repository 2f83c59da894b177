"""Where on a frame its FRP lies, and the cuts through its members that the checks need."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from explorer.capabilities.bond.keys import Bond
from explorer.capabilities.fatigue.keys import Fatigue, LoadBlock
from explorer.capabilities.frames.beam_kinds import DECK
from explorer.capabilities.frames.keys import ONE_BEAM
from explorer.capabilities.frames.sections import LINK
from explorer.capabilities.frames.table_files import looked_up
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.given import Given
from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.frames.complex_step import greater, lesser, within_groups
from explorer.physics.frames.faults import SAME_PLACE, listed
from explorer.physics.frames.model import Frame, Plating
from explorer.physics.frames.tables import Cuts

FACES = {"bottom": ("bottom",), "top": ("top",), "both": ("bottom", "top")}
_IN_LINE = np.cos(np.radians(5))
_SHORT = 1.6  # m. A longer member under a rail is cut at its eighths


def has_a_detail(given: Given) -> bool:
    """Whether fatigue takes its stress from the frame."""
    return Fatigue in given and not any(key in given for key in (Fatigue.history, Fatigue.influence_line, LoadBlock))


def has_one_beam(given: Given) -> bool:
    return any(kind in given for kind in ONE_BEAM)


def detail_member(given: Given) -> str | None:
    """None if the members are to be ranked."""
    by_position = has_one_beam(given) and (Fatigue.position in given or given.stated(Fatigue.method) != "static")
    return given.get(Fatigue.member, DECK if by_position else None)


def members_named(frame: Frame, key: str, names: Sequence[str] | None) -> HostArray:
    """By their own names or by their sections'. With no names, all."""
    members = frame.members
    if names is None:
        return np.flatnonzero(np.array(members.groups) != LINK)
    looked_up(key, names, [*filter(None, dict.fromkeys([*members.groups, *members.names]))], "member or section")
    return np.flatnonzero(np.isin(members.names, names) | np.isin(members.groups, names))


class Chain(NamedTuple):
    """Members that run on from each other in one line."""

    members: HostArray
    is_reversed: HostArray
    edges: HostArray  # the distance to each one's beginning, and to the last one's end

    def on_members(self, distance: Any) -> HostArray:
        """The same point as a distance from each member's own start."""
        return np.where(self.is_reversed, self.edges[1:] - distance, distance - self.edges[:-1])

    def cut(self, distance: Any, side: int = 1) -> tuple[int, Any]:
        """At a joint, in the member on that side of it."""
        place = np.searchsorted(self.edges.real[1:-1], np.real(distance) + side * 1e-6)
        return self.members[place], self.on_members(distance)[place]


def chains_of(frame: Frame, members: HostArray) -> list[Chain]:
    """Each runs the way of its first member in the table."""
    ends, lengths, at_node = frame.members.ends, frame.lengths, defaultdict(list)
    along = np.diff(frame.points.real[ends], axis=1)[:, 0] / lengths.real[:, None]
    waiting, chains = dict.fromkeys(members.tolist()), []
    for member in waiting:
        for end in (0, 1):
            at_node[ends[member, end]].append((member, end))

    def onward(member: int, leaves_by: int) -> list[tuple[int, int]]:
        """The members that follow, each with the end that it is entered by."""
        found: list[tuple[int, int]] = []
        while True:
            heading = along[member] * (2 * leaves_by - 1)
            joined = [(other, end) for other, end in at_node[ends[member, leaves_by]] if other in waiting]
            ahead = [(other, end) for other, end in joined if heading @ along[other] * (1 - 2 * end) > _IN_LINE]
            if not ahead or frame.members.releases[[member, ahead[0][0]], [leaves_by, ahead[0][1]]].any():
                return found
            found.append(ahead[0])
            member, leaves_by = ahead[0][0], 1 - ahead[0][1]
            del waiting[member]

    while waiting:
        del waiting[first := next(iter(waiting))]
        before = [(member, 1 - end) for member, end in reversed(onward(first, 0))]
        own, entered = np.array([*before, (first, 0), *onward(first, 1)]).T
        chains.append(Chain(own, entered == 1, np.cumsum(np.r_[0, lengths[own]])))
    return chains


class Plates(NamedTuple):
    """One on each chain."""

    chains: list[Chain]
    ends: list[tuple[Any, Any]]

    @property
    def length(self) -> Any:
        return sum(end - start for start, end in self.ends)


def plates_of(given: Given, frame: Frame) -> Plates:
    chains, ends = chains_of(frame, members_named(frame, Frp.members, given.get(Frp.members, [DECK]))), []
    for chain in chains:
        whole = chain.edges[-1]
        centre, half = given.get(Frp.centre, whole / 2), given.get(Frp.length, whole) / 2
        if np.real(centre) > whole.real:
            name = frame.members.names[chain.members[0]]
            raise StudyError(
                f"{Frp.centre} lies beyond the members in line with {name}. Make it at most {whole.real:g}."
            )
        ends.append((greater(centre - half, 0 * whole), lesser(centre + half, whole)))
    return Plates(chains, ends)


def plating_of(given: Given, frame: Frame, plates: Plates) -> Plating:
    members = np.concatenate([chain.members for chain in plates.chains])
    stretch = np.vstack(
        [
            np.where(
                chain.is_reversed[:, None], (both := np.column_stack([*map(chain.on_members, ends)]))[:, ::-1], both
            )
            for chain, ends in zip(*plates, strict=True)
        ]
    )
    frp: Any = given[Frp]
    sections, faces = frame.members.sections, FACES[given.get(Frp.face, "bottom")]
    room, rigidity = 2 * sections.half_width[members], np.zeros((len(members), 3))
    axial = frp.modulus * frp.thickness * np.where(room.real > 0, lesser(frp.width, room), frp.width)
    for face in faces:
        depth = getattr(sections, face)[members]
        if lacking := [frame.members.groups[member] for member in members[depth.real == 0]]:
            raise StudyError(f"frp needs the {face}_m of the section {listed(lacking)}, to find what it adds. Give it.")
        z = (depth + frp.adhesive + frp.thickness / 2) * (1 if face == "top" else -1)
        rigidity = rigidity + np.column_stack([axial, axial * z, axial * (z**2 + frp.thickness**2 / 12)])
    return Plating(
        members, stretch, rigidity, np.full(len(members), len(faces) * frp.density * frp.width * frp.thickness)
    )


def _along(frame: Frame, members: HostArray) -> tuple[HostArray, HostArray]:
    """Moments are straight between the ends of a member that no wheel runs on."""
    under = {frozenset(pair) for rail in frame.rails for pair in zip(rail.nodes, rail.nodes[1:], strict=False)}
    is_loaded = np.array([frozenset(ends) in under for ends in frame.members.ends[members].tolist()], bool)
    parts = np.where(is_loaded & (frame.lengths.real[members] > _SHORT), 8, 2)
    which, step = within_groups(parts + 1)
    return members[which], frame.lengths[members[which]] * step / parts[which]


def _detail(given: Given, frame: Frame, name: str) -> tuple[int, Any]:
    members = members_named(frame, Fatigue.member, [name])
    own = [frame.members.names.index(name)] if name in frame.members.names else members
    if len(chains := chains_of(frame, np.array(own))) > 1:
        raise StudyError(
            f"{Fatigue.member} is {name}, a section of several members. Name one, or give {Fatigue.members}."
        )
    whole = chains[0].edges[-1]
    if np.real(distance := given.get(Fatigue.position, whole / 2)) > whole.real + SAME_PLACE:
        raise StudyError(
            f"{Fatigue.position} is {np.real(distance):g}. Make it at most the length of {name} ({whole.real:g})."
        )
    return chains[0].cut(distance)


def cuts_of(given: Given, frame: Frame, plates: Plates | None) -> Cuts | None:
    """A lone detail comes first."""
    parts: list[tuple[Any, Any, Any, bool, bool]] = []  # members, distances, and the flags of `Cuts`
    ranked = np.zeros(0, int)
    if has_a_detail(given) and (name := detail_member(given)):
        parts.append((*_detail(given, frame, name), True, False, False))
    elif has_a_detail(given):
        ranked = members_named(frame, Fatigue.members, given.get(Fatigue.members))
        parts.append((*_along(frame, ranked), True, False, False))
    if plates and frame.plating:
        for chain, (start, end) in zip(*plates, strict=True):
            ends = chain.cut(start), chain.cut(end, -1)
            parts += [(*cut, cut[0] in ranked or not len(ranked), True, False) for cut in ends]
            parts += [(*cut, False, False, True) for cut in ends] * (Bond in given)
        parts += [(*_along(frame, frame.plating.members), False, False, True)] * (Bond in given)
    if not parts:
        return None
    member, distance, *flags = map(
        np.concatenate, zip(*(np.broadcast_arrays(np.atleast_1d(each[0]), *each[1:]) for each in parts), strict=True)
    )
    into = np.zeros((len(member), 2))
    if frame.plating:
        stretch = np.zeros((len(frame.members.names), 2), frame.plating.stretch.dtype)
        stretch[frame.plating.members] = frame.plating.stretch
        into = (distance[:, None] - stretch[member]) * [1, -1] * np.isin(member, frame.plating.members)[:, None]
    is_plated = flags[2] & (into.real.min(axis=1) > -SAME_PLACE)
    return Cuts(member, distance, into, 1.0 * flags[0], 1.0 * flags[1], 1.0 * is_plated)
