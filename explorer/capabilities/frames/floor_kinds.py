"""Frames whose tracks lie on stringers and cross girders: a half-through deck, and a through truss."""

from itertools import pairwise
from typing import Any

import numpy as np

from explorer.capabilities.bridge.keys import Bridge
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frames.keys import FrameKeys, HalfThrough, Truss
from explorer.capabilities.frames.sections import offset_of, section_of
from explorer.capabilities.given import Given
from explorer.codes import en1991_2
from explorer.physics.frames.model import Builder, Frame, Sections

SIDES = {"R": -1, "L": 1}


class _Floor:
    """Nodes R0… and L0… lie along the main girders, and S1_0… along each stringer."""

    def __init__(self, given: Given, keys: Any, main: str, skew: Any = 0.0) -> None:
        self.given, self.builder, self.span, self.skew = given, Builder(), given[Bridge.span], skew
        self.bays, self._sections = round(np.real(keys.bays)), dict[str, Sections]()
        self.x, self.half = self.span * np.linspace(0, 1, self.bays + 1), keys.width / 2
        centres = [0.0] if keys.tracks is None else keys.tracks
        ys = [centre + side * keys.stringer_spacing / 2 for centre in centres for side in (-1, 1)]
        lines = {side: sign * self.half for side, sign in SIDES.items()} | {f"S{n}_": y for n, y in enumerate(ys, 1)}
        for line, y in lines.items():
            for bay, x in enumerate(self.x):
                holds = {0: "x y z", self.bays: "y z"}.get(bay, "") if line in SIDES else ""
                self.builder.node(f"{line}{bay}", x + skew * y, y, 0.0, holds)
        along = {line: [f"{line}{bay}" for bay in range(self.bays + 1)] for line in lines}
        carried, stringers = given[Bridge.superimposed] / len(ys), [along[line] for line in lines if line not in SIDES]
        self.tracks = [[*map(self.builder.rail, stringers[index : index + 2])] for index in range(0, len(ys), 2)]
        for side in SIDES:
            self.chain(along[side], main)
        for nodes in stringers:
            self.chain(nodes, "stringer", en1991_2.OF_A_STRINGER * self.span / self.bays, carried)
        for bay in range(self.bays + 1):
            length = (
                en1991_2.OF_AN_END_CROSS_GIRDER if bay in (0, self.bays) else en1991_2.OF_A_CROSS_GIRDER * keys.width
            )
            self.chain(
                [f"{line}{bay}" for line in sorted(lines, key=lambda line: np.real(lines[line]))],
                "cross_girder",
                length,
            )

    def has(self, section: str) -> bool:
        return FrameKeys.sections.entry(section) in self.given

    def chain(self, nodes: list[str], name: str, length: Any = None, carried: Any = 0.0) -> None:
        """`length` is the code's determinant length for such members; by default, that of a main girder."""
        if name not in self._sections:
            self._sections[name] = section_of(self.given, name)
        section = self._sections[name]
        if not (section.determinant_length or Fatigue.determinant_length in self.given):
            section = section._replace(determinant_length=self.span if length is None else length)
        for ends in pairwise(nodes):
            self.builder.member(
                ends, name, section._replace(mass=section.mass + carried), above=[offset_of(self.given, name)] * 2
            )

    def brace(self, right: list[str], left: list[str]) -> None:
        for one, other in ((right, left), (left, right)):
            for ends in zip(one, other[1:], strict=False):
                self.chain(list(ends), "bracing", 0.0)

    def frame(self) -> Frame:
        if self.has("bracing"):
            self.brace(*([f"{side}{bay}" for bay in range(self.bays + 1)] for side in SIDES))
        return self.builder.frame(self.tracks, [0.0, self.span], skew=self.skew)


def half_through(given: Given) -> Frame:
    return _Floor(given, given[HalfThrough], "girder", np.tan(given.get(HalfThrough.skew, 0.0))).frame()


def _web(floor: _Floor, side: str, tops: list[str], *, is_pratt: bool) -> None:
    feet, post = [f"{side}{bay}" for bay in range(floor.bays + 1)], "end_post" if floor.has("end_post") else "top_chord"
    floor.chain([feet[0], tops[0]], post)
    floor.chain([tops[-1], feet[-1]], post)
    if not is_pratt:
        for foot, before, after in zip(feet[1:-1], tops, tops[1:], strict=False):
            floor.chain([before, foot, after], "diagonal")
        return
    for foot, top in zip(feet[1:-1], tops, strict=True):  # a hanger carries one cross girder, so its own line counts
        floor.chain([foot, top], "vertical", 0.0)
    for bay in range(1, floor.bays - 1):  # falling towards midspan, where an odd bay has both
        if 2 * bay < floor.bays:
            floor.chain([tops[bay - 1], feet[bay + 1]], "diagonal")
        if 2 * bay + 2 > floor.bays:
            floor.chain([feet[bay], tops[bay]], "diagonal")


def truss(given: Given) -> Frame:
    keys = given[Truss]
    floor, is_pratt = _Floor(given, keys, "bottom_chord"), keys.pattern == "pratt"
    x = floor.x[1:-1] if is_pratt else (floor.x[:-1] + floor.x[1:]) / 2
    tops = {side: [f"T{side}{index + 1}" for index in range(len(x))] for side in SIDES}
    for side, names in tops.items():
        for name, position in zip(names, x, strict=True):
            floor.builder.node(name, position, SIDES[side] * floor.half, keys.height)
        floor.chain(names, "top_chord")
        _web(floor, side, names, is_pratt=is_pratt)
    if floor.has("strut"):
        for ends in zip(*tops.values(), strict=True):
            floor.chain(list(ends), "strut", 0.0)
        if floor.has("bracing"):
            floor.brace(*tops.values())
    return floor.frame()
