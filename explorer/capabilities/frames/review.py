"""Warnings about a frame that can be solved, but may not be what was meant."""

from collections.abc import Iterator

import numpy as np

from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.frames.host import layout_of
from explorer.capabilities.frames.keys import FrameKeys
from explorer.capabilities.study import Study
from explorer.core.errors import StudyError
from explorer.physics.frames.faults import SAME_PLACE, hinged_on_plates, listed, short_rails, unjoined

_WIDEST_TRACK = 3.2  # m
_SHORTEST_DECK = 1.0  # m
_LIGHTEST = 100.0  # kg/m³


def review(study: Study) -> Iterator[str]:
    study.get(Analysis.convergence)  # `check` alone asks for it, after the unused keys are listed
    frame = layout_of(study).frame
    if (files := study.data(FrameKeys)) is None:
        return
    yield from files.warnings
    if doubtful := listed(unjoined(frame), 3):
        yield f"{doubtful}, but is not joined to it: divide the member or plate there if it should be"
    if hinged := listed(hinged_on_plates(frame)):
        yield f"member {hinged} meets a plate at one node, and is hinged there in its plane: run it on along an edge"
    if short := listed(short_rails(frame)):
        yield f"a rail stops at {short} although the deck goes on, and no wheel loads the rest: run it to the end"
    if np.ptp(frame.extent) < _SHORTEST_DECK:
        yield f"the rails are {np.ptp(frame.extent):.3g} m long: are the nodes in m, with x along the track?"
    for number, track in enumerate(frame.tracks, 1):
        width = np.ptp([frame.points[list(rail.nodes), 1].mean() for rail in track])
        if len(track) > 1 and width < SAME_PLACE:
            raise StudyError(
                f"The rails of track {number} lie at one y. Give each once; y runs across the track, and z up."
            )
        if width > _WIDEST_TRACK and len(track) > 2:
            yield f"rails {width:.3g} m apart share each axle: if they are several tracks, give {FrameKeys.tracks}"
    sections = frame.members.sections
    too_light = (sections.mass > 0) & (sections.mass < _LIGHTEST * sections.area)
    if light := listed(np.array(frame.members.groups)[too_light]):
        yield f"the section {light} weighs under {_LIGHTEST:g} kg/m³: is its mass in t/m, or its area in cm²?"
