"""Frames whose deck is a plate: a slab on line supports, and a slab on girders."""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np

from explorer.capabilities.bridge.keys import Bridge
from explorer.capabilities.frames.keys import FrameKeys, Girders, Slab
from explorer.capabilities.frames.sections import LINK, key_of, link_for, offset_of, section_of
from explorer.capabilities.given import Given
from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.frames.complex_step import OFF_THE_TIE, whole_above
from explorer.physics.frames.model import Builder, Frame, Panels, Rail, directions

EDGE_BEAM = "edge_beam"
_NEAR = 0.05  # m. A rail this near another line of nodes rides on that one, by a lever
_ALONG, _ACROSS = 20, 10  # the fewest elements of a deck


def _with_lines(lines: Any, more: Any) -> HostArray:
    """In order, without those of `more` that lie near another."""
    every = list(lines)
    for line in more:
        every += [line] * bool(np.abs(np.real(every) - np.real(line)).min() > _NEAR + OFF_THE_TIE)
    return np.array(sorted(every, key=np.real))


def _nearest(lines: HostArray, line: Any) -> int:
    return int(np.abs(lines.real - np.real(line)).round(7).argmin())


class _Deck:
    """A plate between lines of nodes, which are named P<along>_<across>."""

    def __init__(self, given: Given, along: HostArray, across: Sequence[Any]) -> None:
        slab, self.builder, self.x = given[Slab], Builder(), along
        half, centres = slab.rail_spacing / 2, given.get(Slab.tracks, [0.0])
        self.rails = [(centre - half, centre + half) for centre in centres]
        self.y = _with_lines(_with_lines(across, [-slab.width / 2, slab.width / 2]), np.ravel(self.rails))
        self.skew, span = np.tan(given.get(Slab.skew, 0.0)), given[Bridge.span]
        for (i, x), (j, y) in product(enumerate(self.x), enumerate(self.y)):
            self.builder.node(f"P{i}_{j}", x + self.skew * y, y, 0.0)
        if Bridge.mass in given:
            mass = given[Bridge.mass] / slab.width
        else:
            mass = given[Slab.density] * slab.thickness + given[Bridge.superimposed] / slab.width
        panel = Panels(slab.thickness, slab.modulus, slab.poisson_ratio, mass)
        fewest = whole_above(np.diff(self.x) / span * _ALONG), whole_above(np.diff(self.y) / slab.width * _ACROSS)
        for i, j in product(range(len(self.x) - 1), range(len(self.y) - 1)):
            corners = [f"P{i + a}_{j + b}" for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
            self.builder.plate(corners, panel, (fewest[0][i], fewest[1][j]), ballasted=True)

    def line(self, y: Any) -> list[str]:
        return [f"P{i}_{_nearest(self.y, y)}" for i in range(len(self.x))]

    def rail(self, y: Any) -> Rail:
        return self.builder.rail(self.line(y), y - self.y[_nearest(self.y, y)])

    def frame(self, span: Any, **more: Any) -> Frame:
        tracks = [[*map(self.rail, rails)] for rails in self.rails]
        return self.builder.frame(tracks, [0.0, span], skew=self.skew, **more)


def slab(given: Given) -> Frame:
    span, half = given[Bridge.span], given[Slab.width] / 2
    deck = _Deck(given, np.array([0.0, span]), [0.0])
    has_beams = FrameKeys.sections.entry(EDGE_BEAM) in given
    for side, y in (("right", -half), ("left", half)) if has_beams else ():
        above = [offset_of(given, EDGE_BEAM)] * 2
        deck.builder.member(deck.line(y), EDGE_BEAM, section_of(given, EDGE_BEAM), name=f"{side}_beam", above=above)
    ends = [[deck.builder.nodes[f"P{i}_{j}"] for j in range(len(deck.y))] for i in (0, 1)]
    holds = ("x y z", "y z") if has_beams else ("z", "z")
    lines = [(*pair, directions(held)) for end, held in zip(ends, holds, strict=True) for pair in pairwise(end)]
    flat = directions("" if has_beams else "x y rz")  # with no edge beams, nothing strains it in its plane
    return deck.frame(span, lines=lines, centre=deck.rail(0.0), everywhere=flat)


def _girder_sections(given: Given, x: HostArray) -> list[str]:
    """The name of that from each line of nodes to the next."""
    reach = np.real(given.number(Girders.middle_length, 0.0)) / 2
    return [
        "middle_girder" if near < reach else "girder" for near in np.abs(x[:-1] + x[1:] - given[Bridge.span]).real / 2
    ]


def girders(given: Given) -> Frame:
    keys: Any = given[Girders]
    span: Any = given[Bridge.span]
    count, bays = round(np.real(keys.count)), round(np.real(keys.bays))
    frames, ys = span * np.linspace(0, 1, bays + 1), keys.spacing * (np.arange(count) - (count - 1) / 2)
    steps: Any = [] if keys.middle_length is None else (span + keys.middle_length * np.array([-1, 1])) / 2
    x = _with_lines([*frames, *([] if keys.overhang is None else [-keys.overhang, span + keys.overhang])], steps)
    deck, names = _Deck(given, x, ys), _girder_sections(given, x)
    sections = {name: section_of(given, name) for name in names}
    for name in [name for name, section in sections.items() if not (section.top and section.bottom)]:
        raise StudyError(f"{key_of(name, 'top')} or bottom_m is missing. Give both, or the section's shape.")
    builder, under_the_slab = deck.builder, -given[Slab.thickness] / 2
    for number, y in enumerate(ys, 1):
        for piece, (ends, name) in enumerate(zip(pairwise(deck.line(y)), names, strict=True), 1):
            above = [under_the_slab - sections[name].top] * 2
            builder.member(ends, name, sections[name], name=f"G{number}-{piece}", above=above)
    brace, chord_height = section_of(given, "brace"), given.get(Girders.chord_height, 0.0)
    chord = "chord" if FrameKeys.sections.entry("chord") in given else "brace"
    for bay, position in enumerate(frames):
        line = _nearest(x, position)
        here, tops = sections[names[min(line, len(names) - 1)]], [deck.line(y)[line] for y in ys]
        feet, holds = [f"F{bay}_{number + 1}" for number in range(count)], {0: "x y z", bays: "y z"}.get(bay, "")
        for foot, top, y in zip(feet, tops, ys, strict=True):
            builder.node(foot, position + deck.skew * y, y, under_the_slab - here.top - here.bottom, holds)
            builder.member((foot, top), LINK, link_for(here))
        for one, other in pairwise(range(count)):
            label = f"X{bay}_{one + 1}"
            builder.member(
                (feet[one], feet[other]),
                chord,
                section_of(given, chord),
                name=f"{label}-chord",
                above=[chord_height] * 2,
            )
            for slope, foot, top in (("rising", feet[one], tops[other]), ("falling", feet[other], tops[one])):
                builder.member(
                    (foot, top), "brace", brace, name=f"{label}-{slope}", above=[chord_height, under_the_slab]
                )
    return deck.frame(span)
