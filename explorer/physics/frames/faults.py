"""Names what is wrong with a model, and finds the way that each rail takes through it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import TYPE_CHECKING

import numpy as np

from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.frames.model import DIRECTIONS, Frame

if TYPE_CHECKING:
    from explorer.physics.frames.assembly import System

SAME_PLACE = 1e-3  # m
LONGEST = 3000.0  # m
_LONGEST_MEMBER = 400.0  # m
_ALONG_X, _STUB, _OF_THE_OTHER_RAIL = 0.15, 1.0, 0.85  # a slope, m, and a share of its length
_OFF_THE_LINE = 0.01  # m
_MOST_WARP = 0.1  # of a plate's shortest side
_WORDS = ("move along x", "move along y", "move along z", "turn about x", "turn about y", "turn about z")


def listed(names: Iterable[str], most: int = 6) -> str:
    """
    >>> listed("ABCD", 2)
    'A, B and 2 more'
    """
    every = list(dict.fromkeys(names))
    return ", ".join(every[:most]) + f" and {len(every) - most:,} more" * (len(every) > most)


def mechanism(system: "System", movement: HostArray, frequency: float = 0.0) -> StudyError:
    frame, mesh = system.frame, system.mesh
    moved = np.abs(np.append(movement, 0)[system.free])
    moved[:, 3:] *= 1e-3  # a turn is named only if nothing moves with it
    own, within = moved[: len(frame.names)], moved[len(frame.names) :]
    state = f"is all but a mechanism, with a mode at {frequency:.2g} Hz" if frequency else "is a mechanism"
    if own.max() <= 1e-6 * max(within.max(initial=0), np.abs(movement).max()):
        loose = np.abs(system.to_bars @ movement).reshape(-1, 12).max(axis=1)
        names = listed(
            frame.members.names[each] for each in mesh.member[(loose > 0.3 * loose.max()) & (mesh.member >= 0)]
        )
        return StudyError(
            f"The frame {state}: member {names} can move between its nodes. Release fewer of its freedoms."
        )
    direction = int(own.max(axis=0).argmax())
    nodes = [
        frame.names[node]
        for node in np.argsort(-own[:, direction].round(9), kind="stable")
        if own[node, direction] > 0.3 * own.max()
    ]
    remedy = "Check the units of its sections and springs" if frequency else "Join or brace them"
    return StudyError(
        f"The frame {state}: node {listed(nodes)} can {_WORDS[direction]} without straining it. {remedy}, or add "
        f"{DIRECTIONS[direction]} to the holds of a support."
    )


def _where(holds: HostArray) -> list[int]:
    return np.flatnonzero(holds).tolist()


def _doubled(points: HostArray) -> Iterator[tuple[int, int]]:
    """Two points that close share a cell in one of eight staggered grids."""
    for shift in product((0, 0.5), repeat=3):
        cells = np.floor(points / (2 * SAME_PLACE) + shift + 0.013)
        order = np.lexsort(cells.T)
        for place in np.flatnonzero(~np.diff(cells[order], axis=0).any(axis=1)):
            if np.linalg.norm(points[order[place]] - points[order[place + 1]]) < SAME_PLACE:
                yield int(order[place]), int(order[place + 1])


def _of_members(frame: Frame) -> Iterator[str]:
    members, lengths = frame.members, frame.lengths.real
    for member in _where(lengths < SAME_PLACE):
        start, end = (frame.names[node] for node in members.ends[member])
        yield f"Member {members.names[member]} has no length. Remove it, and make {start} and {end} one node."
    between = np.diff(frame.points.real[members.ends], axis=1)[:, 0]
    left = np.sum(np.diff(frame.axes.real, axis=1)[:, 0] * between, axis=1)
    for member in _where(left < SAME_PLACE * lengths):
        yield f"The rigid ends of member {members.names[member]} meet. Shorten them, and give them in m."
    for member in _where(np.abs(members.offsets.real).max(axis=(1, 2), initial=0) > 30):
        yield f"Member {members.names[member]} is offset by over 30 m. Give its offsets in m, not mm."
    seen: dict[frozenset[int], str] = {}
    for name, ends in zip(members.names, members.ends.tolist(), strict=True):
        if (first := seen.setdefault(frozenset(ends), name)) != name:
            yield f"Members {first} and {name} join the same two nodes. Remove one, or give one section for both."


def _of_plates(frame: Frame) -> Iterator[str]:
    corners = frame.points.real[frame.plates.corners]
    sides = np.roll(corners, -1, axis=1) - corners
    turns, shortest = np.cross(sides, np.roll(sides, -1, axis=1)), np.linalg.norm(sides, axis=2).min(axis=1)
    normal = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    normal /= np.linalg.norm(normal, axis=1, keepdims=True) + 1e-300
    for plate in _where((turns @ normal[..., None]).min(axis=(1, 2), initial=np.inf) <= 0.01 * shortest**2):
        yield f"Plate {frame.plates.names[plate]} is not convex. List four corners, in order around it."
    for plate in _where(np.abs(np.sum(sides[:, 0] * normal, axis=1)) > _MOST_WARP * shortest):
        yield f"The corners of plate {frame.plates.names[plate]} are far from one plane. Correct them, or divide it."
    seen: dict[frozenset[int], str] = {}
    for name, nodes in zip(frame.plates.names, frame.plates.corners.tolist(), strict=True):
        if (first := seen.setdefault(frozenset(nodes), name)) != name:
            yield f"Plates {first} and {name} have the same corners. Remove one."


def faults_of(frame: Frame) -> Iterator[str]:
    """Those that its geometry shows."""
    size = np.ptp(frame.points.real, axis=0)
    if size.max() > LONGEST or size[1:].max() > _LONGEST_MEMBER or frame.lengths.real.max(initial=0) > _LONGEST_MEMBER:
        yield (
            f"The frame is {size[0]:,.0f} m long, {size[1]:,.0f} m wide and {size[2]:,.0f} m high: is it in mm? "
            "Head their columns x_mm, y_mm and z_mm, or give metres."
        )
    yield from _of_members(frame)
    for pair in _doubled(frame.points.real):
        one, other = (frame.names[node] for node in sorted(pair))
        yield f"Nodes {one} and {other} are at one place, but are not joined. Keep one; a release makes a hinge."
    yield from _of_plates(frame)
    if len(
        loose := np.setdiff1d(
            np.arange(len(frame.names)), np.r_[frame.members.ends.ravel(), frame.plates.corners.ravel()]
        )
    ):
        yield f"Node {listed(frame.names[node] for node in loose)} is on no member or plate. Join it, or remove it."
    if not (frame.holds[:, 2].any() or frame.springs[:, 2].any() or any(held[2] for *_, held in frame.lines)):
        yield "Nothing holds the frame up. Give its supports a z in the column holds, or a vertical spring."


def unjoined(frame: Frame) -> Iterator[str]:
    """Nodes that lie on a member or on a plate's edge, and so look joined to it, but are not."""
    points, sides = frame.points.real, frame.plates.corners[:, [[0, 1], [1, 2], [2, 3], [3, 0]]].reshape(-1, 2)
    names = [
        *(f"member {name}" for name in frame.members.names),
        *(f"an edge of plate {name}" for name in frame.plates.names for _ in range(4)),
    ]
    order = np.argsort(points[:, 0])
    for name, (start, end) in zip(names, points[np.vstack([frame.members.ends, sides])], strict=True):
        first, last = np.searchsorted(
            points[order, 0], [min(start[0], end[0]) - SAME_PLACE, max(start[0], end[0]) + SAME_PLACE]
        )
        length, near = np.linalg.norm(end - start), points[order[first:last]] - start
        along = near @ (end - start) / length
        is_on = (
            (np.sum(near**2, axis=1) - along**2 < SAME_PLACE**2) & (along > SAME_PLACE) & (along < length - SAME_PLACE)
        )
        yield from (f"node {frame.names[node]} lies on {name}" for node in order[first:last][is_on])


def hinged_on_plates(frame: Frame) -> Iterator[str]:
    """Members that lie in a plate's plane, and meet it at one node with no other member there."""
    points, corners, ends = frame.points.real, frame.plates.corners, frame.members.ends
    normals = np.cross(points[corners[:, 2]] - points[corners[:, 0]], points[corners[:, 3]] - points[corners[:, 1]])
    normals, meeting = normals / np.linalg.norm(normals, axis=1, keepdims=True), np.bincount(ends.ravel())
    for member, end in np.argwhere(np.isin(ends, corners) & ~np.isin(ends[:, ::-1], corners) & (meeting[ends] == 1)):
        own, along = normals[(corners == ends[member, end]).any(axis=1)], np.diff(points[ends[member]], axis=0)[0]
        if np.abs(own @ along).max() < 0.1 * np.linalg.norm(along) and not frame.members.releases[member, end].any():
            yield frame.members.names[member]


def short_rails(frame: Frame) -> Iterator[str]:
    """The nodes at which a rail ends although the deck, or the other rail of its track, goes on."""
    ways, x = Ways(frame), frame.points[:, 0].real
    for track in frame.tracks:
        longest = max(np.ptp(x[list(rail.nodes)]) for rail in track)
        for rail in track:
            is_short = np.ptp(x[list(rail.nodes)]) < _OF_THE_OTHER_RAIL * longest
            ends = (rail.nodes[0], -1), (rail.nodes[-1], 1)
            stops = [node for node, sense in ends if ways.run_on(node, sense) > _STUB]
            yield from (frame.names[node] for node in stops or [node for node, _ in ends] * int(is_short))


class Ways:
    """Along members and the edges of plates."""

    def __init__(self, frame: Frame) -> None:
        self._points, self._next = frame.points.real, defaultdict(set)
        sides = frame.plates.corners[:, [[0, 1], [1, 2], [2, 3], [3, 0]]].reshape(-1, 2)
        for one, other in np.vstack([frame.members.ends, sides]).tolist():
            self._next[one].add(other)
            self._next[other].add(one)

    def straight(self, start: int, end: int) -> list[int] | None:
        """The nodes after `start`, up to `end`."""
        way, along = [start], self._points[end] - self._points[start]
        length = np.linalg.norm(along)
        while end not in self._next[way[-1]]:
            others = np.array(sorted(self._next[way[-1]]), int)
            ahead, aside = self._points[others] - self._points[way[-1]], self._points[others] - self._points[start]
            is_on = np.linalg.norm(np.cross(aside, along), axis=1) < _OFF_THE_LINE * length
            onward = others[is_on & (ahead @ along > 0) & (aside @ along < length**2)]
            if not len(onward):
                return None
            way.append(int(onward[0]))
        return [*way[1:], end]

    def run_on(self, node: int, sense: int) -> float:
        """How far the longest of them goes on from this node along x, that way."""
        ahead = self._points[sorted(self._next[node])] - self._points[node]
        along = sense * ahead[:, 0]
        return float(along[np.linalg.norm(ahead[:, 1:], axis=1) < _ALONG_X * along].max(initial=0))

    def through(self, nodes: Sequence[int]) -> list[int] | tuple[int, int]:
        """With the nodes between them; or else the first pair that nothing joins."""
        way = [nodes[0]]
        for pair in pairwise(nodes):
            if (more := self.straight(*pair)) is None:
                return pair
            way += more
        return way


def support_lines(frame: Frame) -> tuple[HostArray, float]:
    """Where the track crosses each line of supports, and their skew: that which makes the fewest lines of them."""
    is_held = frame.holds[:, 2] | (frame.springs[:, 2].real > 0)
    is_held[[node for *pair, held in frame.lines if held[2] for node in pair]] = True
    x, y, _ = frame.points.real[is_held].T
    y = y - np.mean([frame.points.real[list(rail.nodes), 1].mean() for rail in frame.rails])
    start, end = np.real(frame.extent)
    apart = min(2.5, (end - start) / 8)

    def lines(skew: float) -> list[HostArray]:
        along = np.sort(x - skew * y)
        return np.split(along, 1 + np.flatnonzero(np.diff(along) > apart))

    across = y - y[x.argmin()]
    skews = [0.0, *np.unique(((x - x.min()) / np.where(np.abs(across) > 0.5, across, np.inf)).round(9))]
    likely = [skew for skew in skews if abs(skew) < 1.8 and len(lines(skew)) > 1] or [0.0]
    skew = min(likely, key=lambda skew: (len(lines(skew)), round(sum(map(np.ptp, lines(skew))), 3), abs(skew)))
    crossings = np.array([line.mean() for line in lines(skew)])
    found = np.unique(crossings[(crossings > start - apart) & (crossings < end + apart)].clip(start, end))
    return found if len(found) > 1 else np.array([start, end]), float(skew)
