"""The frame that a study's tables and keys give."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from explorer.capabilities.frames.keys import FrameKeys, LineSupport
from explorer.capabilities.frames.sections import completed, key_of, offset_of, panel_of, stated_properties
from explorer.capabilities.frames.table_files import FrameFiles, held, looked_up
from explorer.capabilities.given import Given
from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.frames.faults import SAME_PLACE, Ways, support_lines
from explorer.physics.frames.model import Frame, Members, Panels, Plates, Rail, Sections


def _gathered(kind: Any, owners: Sequence[str], by_name: dict[str, Any]) -> Any:
    """Columns for all, from those of each name's own."""
    fields = [field for each in by_name.values() for field in each]
    table = np.zeros((len(kind._fields), len(owners)), np.result_type(float, *fields))
    for name, own in by_name.items():
        rows = np.flatnonzero(np.array(owners) == name)
        table[:, rows] = np.broadcast_arrays(rows, *own)[1:]
    return kind(*table)


def _section(given: Given, files: FrameFiles, name: str) -> Sections:
    rows, properties = np.array(files.members.sections) == name, stated_properties(given, name)
    for field, column in files.members.properties.items():
        if np.isfinite(column[rows]).any():
            if field in properties:
                raise StudyError(f"{key_of(name, field)} is also given in {FrameKeys.members}. Remove one of them.")
            properties[field] = column[rows]
    return completed(given, name, properties)


def _members(given: Given, files: FrameFiles) -> Members:
    table = files.members
    sections = {name: _section(given, files, name) for name in dict.fromkeys(table.sections)}
    raised = {name: offset_of(given, name) for name in sections}
    across, up, rigid_start, rigid_end, roll = table.geometry
    between = np.diff(files.points[table.ends], axis=1)
    along = between / np.maximum(np.linalg.norm(between, axis=2, keepdims=True), 1e-30)
    beside = np.column_stack([0 * across, across, up + [raised[name] for name in table.sections]])
    offsets = beside[:, None] + along * np.column_stack([rigid_start, -rigid_end])[..., None]
    columns = _gathered(Sections, table.sections, sections)
    return Members(table.names, table.sections, table.ends, columns, offsets, table.releases, roll)


def _plates(given: Given, files: FrameFiles) -> Plates:
    table, count = files.plates, len(files.plates.names)
    panels = {
        name: panel_of(given, name, table.thickness[np.array(table.panels) == name]) for name in set(table.panels)
    }
    columns = _gathered(Panels, table.panels, panels)
    return Plates(table.names, table.corners, columns, np.zeros(count, bool), np.ones((count, 2), int))


def _rail(frame: Frame, ways: Ways, key: str, names: Sequence[str]) -> Rail:
    nodes = looked_up(key, names, frame.names)
    if len(nodes) < 2:
        raise StudyError(f"{key} has under two nodes. Give a list for each rail, as in [[A0, A1], [B0, B1]].")
    nodes = nodes if frame.points[nodes[0], 0] < frame.points[nodes[-1], 0] else nodes[::-1]
    for one, other in pairwise(nodes):
        if frame.points[other, 0] - frame.points[one, 0] < SAME_PLACE:
            pair = f"{frame.names[one]} to {frame.names[other]}"
            raise StudyError(
                f"{key} does not go on along x from {pair}. List its nodes in order; x runs along the track."
            )
    if not frame.bearers:
        return Rail(nodes)
    if isinstance(way := ways.through(nodes), tuple):
        raise StudyError(
            f"{key} is off the members: nothing joins {frame.names[way[0]]} to {frame.names[way[1]]}. Add the member, "
            f"or give {FrameKeys.rail_bearers}=false if the rail itself spans between cross girders."
        )
    return Rail(way)


def stated_tracks(given: Given) -> dict[str, list[list[str]]]:
    """The rails of each, by their key."""
    if FrameKeys.rails in given:
        return {FrameKeys.rails: given[FrameKeys.rails]}
    return {f"{FrameKeys.tracks}.{index}.rails": track.rails for index, track in enumerate(given[FrameKeys.tracks])}


def _lines(given: Given, frame: Frame, ways: Ways) -> list[tuple[int, int, HostArray]]:
    lines = []
    for index, line in enumerate(given.get(FrameKeys.line_supports, [])):
        block = FrameKeys.line_supports.entry(index)
        if isinstance(way := ways.through(looked_up(f"{block}.nodes", line.nodes, frame.names)), tuple):
            pair = " to ".join(frame.names[node] for node in way)
            raise StudyError(f"{block} runs from {pair}, where there is no member or edge. List the nodes along one.")
        try:
            lines += [(*pair, held(line.holds)) for pair in pairwise(way)]
        except ValueError as word:
            raise StudyError(f"{LineSupport.holds.under(block)} has {word}. List any of x y z rx ry rz.") from None
    return lines


def bare_frame(given: Given, files: FrameFiles) -> Frame:
    """With no tracks or lines of supports yet."""
    none, parts = np.zeros(files.holds.shape), (_members(given, files), _plates(given, files))
    rigid = (files.members.geometry[2:4] * parts[0].sections.mass).T  # whose mass goes to their nodes
    masses = files.masses.astype(rigid.dtype)
    np.add.at(masses, files.members.ends, rigid)
    frame = Frame(files.nodes, files.points, files.holds, none, none, masses, *parts, (), np.zeros(0))
    frame = frame._replace(bearers=given.get(FrameKeys.rail_bearers, True))
    return frame._replace(lines=_lines(given, frame, Ways(frame))) if FrameKeys.line_supports in given else frame


def _under_the_rails(frame: Frame) -> HostArray:
    """The level plates that the rails run along, if they run along such plates all the way."""
    corners, points = frame.plates.corners, frame.points.real
    normals = np.cross(*(points[corners[:, 2:]] - points[corners[:, :2]]).swapaxes(0, 1))
    is_level = np.abs(normals[:, 2]) > 0.9 * np.linalg.norm(normals, axis=1)
    pieces = [pair for rail in frame.rails for pair in pairwise(rail.nodes)]
    borders = np.array([is_level & (np.isin(corners, pair).sum(axis=1) == 2) for pair in pieces])
    return np.asarray(borders.any(axis=0) & borders.any(axis=1).all())


def with_tracks(given: Given, frame: Frame, spans: Sequence[Any]) -> Frame:
    """Stated `spans` are centred on the supports that the holds show."""
    ways, stated = Ways(frame), stated_tracks(given).items()
    tracks = [[_rail(frame, ways, f"{key}.{index}", rail) for index, rail in enumerate(rails)] for key, rails in stated]
    frame = frame._replace(tracks=tracks)
    if frame.plates.names:
        frame = frame._replace(plates=frame.plates._replace(ballasted=_under_the_rails(frame)))
    supports, skew = support_lines(frame)
    if spans:
        supports = np.cumsum([0, *spans]) + (supports[0] + supports[-1] - sum(spans)) / 2
        if sum(spans) > np.ptp(np.real(frame.extent)) + SAME_PLACE:
            raise StudyError(
                f"The stated spans are longer than the rails, {np.ptp(frame.extent):g} m. Shorten or remove them."
            )
    return frame._replace(supports=supports, skew=skew)
