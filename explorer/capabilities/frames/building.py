"""A design's numbers as a frame."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from explorer.capabilities.bridge.keys import Bridge
from explorer.capabilities.frames import beam_kinds, floor_kinds, plate_kinds
from explorer.capabilities.frames.from_tables import bare_frame, with_tracks
from explorer.capabilities.frames.keys import FrameKeys, Girders, HalfThrough, Portal, Slab, Supports, Truss
from explorer.capabilities.frames.table_files import looked_up
from explorer.capabilities.given import Given
from explorer.capabilities.keys import Block, Key
from explorer.capabilities.study import Study
from explorer.core.errors import StudyError
from explorer.physics.frames.faults import faults_of
from explorer.physics.frames.model import DIRECTIONS, Frame

_BUILDERS: dict[type[Block], Callable[[Given], Frame]] = {
    Portal: beam_kinds.portal,
    Supports: beam_kinds.girder,
    Girders: plate_kinds.girders,
    Slab: plate_kinds.slab,
    HalfThrough: floor_kinds.half_through,
    Truss: floor_kinds.truss,
}


@dataclass(frozen=True)
class Numbers(Given):
    """One design on the host. A value may be complex, for a derivative."""

    study: Study
    values: Mapping[str, Any]
    read: set[str] = field(default_factory=set)

    @property
    def tree(self) -> Mapping[str, Any]:  # type: ignore[override]
        return self.study.tree

    def _input(self, key: Key[Any]) -> Any:
        self.read.add(str(key))
        return super()._input(key)


def _with_springs_and_masses(given: Given, frame: Frame) -> Frame:
    def chosen(block: str, names: list[str]) -> Any:
        return np.isin(np.arange(len(frame.names)), looked_up(f"{block}.nodes", names, frame.names))

    for index, spring in enumerate(given.get(FrameKeys.springs, [])):
        nodes, stiffness = (
            chosen(FrameKeys.springs.entry(index), spring.nodes),
            [getattr(spring, way) for way in DIRECTIONS],
        )
        viscosity = np.eye(6)[2] * (0.0 if spring.z_damping is None else spring.z_damping)
        frame = frame._replace(
            holds=frame.holds & ~np.outer(nodes, [each is not None for each in stiffness]),
            springs=frame.springs + np.outer(nodes, [0.0 if each is None else each for each in stiffness]),
            dashpots=frame.dashpots + np.outer(nodes, viscosity),
        )
        on_a_line = [
            node for *pair, held in frame.lines for node in pair if nodes[node] and frame.springs[node, held].any()
        ]
        for node in [*on_a_line, *np.flatnonzero(nodes * frame.springs[:, np.array(frame.everywhere)].any(axis=1))]:
            raise StudyError(
                f"{FrameKeys.springs}.{index} is on {frame.names[node]}, which stays held that way. Remove it."
            )
    for index, added in enumerate(given.get(FrameKeys.masses, [])):
        frame = frame._replace(masses=frame.masses + chosen(FrameKeys.masses.entry(index), added.nodes) * added.mass)
    return frame


@lru_cache(maxsize=8)
def _as_tabled(study: Study) -> Frame:
    """No input moves a table's nodes, so its faults, tracks and supports are found once."""
    given = Numbers(study, study.values)
    frame = _with_springs_and_masses(given, bare_frame(given, study.data(FrameKeys)))
    for fault in faults_of(frame):
        raise StudyError(fault)
    spans = study.get(Bridge.spans) or [*filter(None, [study.get(Bridge.span)])]
    return with_tracks(given, frame, spans)


def frame_of(given: Numbers) -> Frame:
    """Without its FRP."""
    for kind, build in _BUILDERS.items():
        if kind in given:
            return _with_springs_and_masses(given, build(given))
    frame, tabled = bare_frame(given, given.study.data(FrameKeys)), _as_tabled(given.study)
    return _with_springs_and_masses(given, frame)._replace(
        plates=frame.plates._replace(ballasted=tabled.plates.ballasted),
        tracks=tabled.tracks,
        supports=tabled.supports,
        skew=tabled.skew,
    )
