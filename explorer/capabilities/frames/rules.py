"""What a frame needs of a study, and what it cannot go with."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from explorer.capabilities.bridge.keys import SLAB, Analysis, Bridge, DeckSection
from explorer.capabilities.calibration.keys import Calibrate
from explorer.capabilities.capability import Capability, Required, Values, overrides
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue.keys import Fatigue, LoadBlock, SecondTrack
from explorer.capabilities.frames.keys import (
    KINDS,
    OF_PLATES,
    FrameKeys,
    Girders,
    HalfThrough,
    MemberSection,
    Portal,
    Slab,
    Supports,
    Truss,
)
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.imported.keys import ImportedModes
from explorer.capabilities.keys import Block, Name
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.keys import Traffic
from explorer.core import dotted
from explorer.core.errors import refuse

_OF_TABLES = (
    *(FrameKeys.nodes, FrameKeys.members, FrameKeys.plates, FrameKeys.panels, FrameKeys.rails, FrameKeys.tracks),
    *(FrameKeys.rail_bearers, FrameKeys.line_supports),
)
_FOR_BEAMS: tuple[Name, ...] = (
    *(Bridge.frequency, Bridge.stiffness, Bridge.shear_stiffness, Bridge.lateral_stiffness, Bridge.torsion_stiffness),
    *(ImportedModes, Analysis.elements, Frp.prestress, LoadBlock.amplitude_load),
    *(DeckSection.girders, *SLAB),
)
_FOR_A_GIRDER = (
    Bridge.bearing_stiffness,
    Bridge.track_eccentricity,
    Bridge.rotary_mass,
    Analysis.offset,
    Eurocode.track_spacing,
)
_FLOOR = ("cross_girder", "stringer")
# The sections that each kind needs, and those that it may have.
_SECTIONS: dict[type[Block], tuple[tuple[str, ...], tuple[str, ...]]] = {
    Portal: ((), ()),
    Supports: ((), ()),
    Girders: (("girder", "brace"), ("middle_girder", "chord")),
    Slab: ((), ("edge_beam",)),
    HalfThrough: (("girder", *_FLOOR), ("bracing",)),
    Truss: (("top_chord", "bottom_chord", "diagonal", *_FLOOR), ("vertical", "end_post", "strut", "bracing")),
}


def kind_of(study: Study) -> type[Block]:
    """`FrameKeys` for one from tables."""
    return next((kind for kind in KINDS if kind in study), FrameKeys)


def _not_for(kind: type[Block]) -> list[Name]:
    others: list[Name] = [other for other in KINDS if other is not kind and (kind, other) != (Girders, Slab)]
    keys: list[Name] = [
        *others,
        *_FOR_BEAMS,
        *_OF_TABLES * (kind is not FrameKeys),
        *_FOR_A_GIRDER * (kind is not Supports),
    ]
    keys += [DeckSection] * (kind not in (Portal, Supports)) + [Bridge.spans] * (kind not in (FrameKeys, Supports))
    keys += [Bridge.mass] * (kind in (FrameKeys, HalfThrough, Truss)) + [Bridge.superimposed] * (kind is FrameKeys)
    return keys


def _of_sections(study: Study, kind: type[Block]) -> Iterator[str]:
    for holder in (FrameKeys.sections, FrameKeys.panels):
        for name in [name for name in study.stated(holder) or () if "." in name]:
            yield f"{holder} has {name}, but a name cannot hold a point. Rename it, here and in the table."
    for name, section in (study.stated(FrameKeys.sections) or {}).items():
        block = FrameKeys.sections.entry(name)
        if kind in _SECTIONS and name not in (known := sum(_SECTIONS[kind], ())):
            yield f"{block} is no part of {kind}. " + (
                f"Its sections are {', '.join(known)}." if known else "Remove it."
            )
        follow = (MemberSection.area, MemberSection.inertia, MemberSection.bottom, MemberSection.top)
        for key in [key for key in follow if key.name in section and "shape" in section]:
            yield f"{key.under(block)} does not go with {block}.shape. Remove one of them."


def _of_tracks(study: Study) -> Iterator[str]:
    count, kind = study.track_count, kind_of(study)
    if kind not in (Portal, Supports) and study.stated(Eurocode.tracks) not in (None, count):
        yield f"{Eurocode.tracks} is for a beam. Remove it, and list the tracks in {Slab if kind is Girders else kind}."
    for key in [key for key in (Traffic.track, Fatigue.track) if (study.stated(key) or 0) > count]:
        yield f"{key} is {study.stated(key)}, but the bridge has {count}. Give a track from 1 to {count}."
    if count > 1 and study.is_coupled and Traffic.track not in study:
        yield f"Sprung vehicles run in one lane, and the bridge has {count}. Give {Traffic.track}."
    if count > 1 and study.has_dynamic_fatigue and Fatigue.track not in study:
        yield f"Dynamic fatigue runs on one track of the {count}. Give {Fatigue.track}, or fatigue.method=static."
    if study.has_road_fatigue and Fatigue.track in study:
        yield f"Road fatigue takes its lane from {Traffic.track}. Remove {Fatigue.track}."


def _of_fatigue(study: Study) -> Iterator[str]:
    kind, is_imported = (
        kind_of(study),
        any(key in study for key in (Fatigue.history, Fatigue.influence_line, LoadBlock)),
    )
    named = [key for key in (Fatigue.member, Fatigue.members, Fatigue.across, Fatigue.track) if key in study]
    if is_imported:
        yield from (
            f"{key} does not go with a stress that is given as a history, a line or a block. Remove it."
            for key in named
        )
        return
    if SecondTrack.stress_ratio in study:
        yield f"{SecondTrack.stress_ratio} is for a beam. Remove it, and give the frame its second track."
    if SecondTrack in study and study.track_count == 1:
        yield f"{SecondTrack} needs a second track, and the frame has one. Give it another, or remove the block."
    if not (FrameKeys.sections in study or kind in (Portal, Supports)):
        yield f"fatigue is checked on members, and {kind} has none. Give fatigue.influence_line, or remove fatigue."
    has_a_deck = kind in (Portal, Supports) and (Fatigue.position in study or study.stated(Fatigue.method) != "static")
    if Fatigue.member in study or has_a_deck:
        if Fatigue.members in study:
            yield f"{Fatigue.members} ranks members, so it does not go with one detail. Remove it."
        return
    scaling = [str(each.keys[0]) for each in study.capabilities if overrides(each, Capability.stress_factor)]
    for_one = [
        key
        for key in (Fatigue.position, Fatigue.above_soffit, Fatigue.across, Fatigue.permanent_stress)
        if key in study
    ]
    method = study.stated(Fatigue.method)
    by_method = [f"{Fatigue.method}={method}"] * (method not in (None, "static"))
    for key in [*for_one, *scaling, *by_method, *[f"{Calibrate.factor}={study.factor}"] * bool(study.factor)]:
        yield f"{key} is for one detail. Give {Fatigue.member}; without {key}, the static method ranks the members."


def conflicts(study: Study) -> Iterator[str]:
    kind = kind_of(study)
    for key in [key for key in _not_for(kind) if key in study]:
        yield f"{key} does not go with {kind}. Remove one of them."
    if study.factor == "dynamic":
        yield f"{Calibrate.factor}=dynamic compares a beam's moments. It does not go with {kind}."
    if Analysis.node in study and study.stated(Analysis.location) not in (None, "deck"):
        yield f"{Analysis.node} and {Analysis.location} each say where to read. Remove one of them."
    if Analysis.node in study and Analysis.offset in study:
        yield f"{Analysis.node} and {Analysis.offset} each say where to read. Remove one of them."
    for support in [each for each in study.stated(Supports.held_along) or () if each > study.span_count + 1]:
        yield f"{Supports.held_along} has {support}, but there are {study.span_count + 1} supports. Count them from 1."
    if Frp in study and kind is Slab and FrameKeys.sections not in study:
        yield f"frp is bonded to members, and {kind} has none. Remove it."
    yield from (*_of_sections(study, kind), *_of_tracks(study), *(_of_fatigue(study) if Fatigue in study else ()))


def required(study: Study) -> Required:
    kind, sections = kind_of(study), study.stated(FrameKeys.sections) or {}
    needed: list[Name] = [FrameKeys.sections.entry(name) for name in _SECTIONS.get(kind, ((), ()))[0]]
    if kind is FrameKeys:
        needed += [
            FrameKeys.nodes,
            *[FrameKeys.members] * (FrameKeys.plates not in study),
            *[FrameKeys.rails] * (FrameKeys.tracks not in study),
        ]
    elif kind in (Portal, Supports):
        needed += [DeckSection.modulus, DeckSection.area, DeckSection.inertia, Bridge.mass]
    elif kind in (Slab, Girders):
        needed += [Slab] + ([Bridge.superimposed] if Slab.density in study else [Bridge.mass])
    else:
        needed += [Bridge.superimposed] + [FrameKeys.sections.entry("vertical")] * (
            study.stated(Truss.pattern) == "pratt"
        )
    if kind is Supports:
        needed += [
            DeckSection.shear_modulus,
            *[DeckSection.bottom] * (study.stated(Supports.below_centroid) == "soffit"),
        ]
        needed += [DeckSection.lateral_inertia, DeckSection.torsion_constant] * (DeckSection.shape not in study)
        needed += [Eurocode.track_spacing] * (study.track_count > 1)
    if Girders.middle_length in study or "middle_girder" in sections:
        needed += [Girders.middle_length, FrameKeys.sections.entry("middle_girder")] * (kind is Girders)
    yield str(kind), needed
    if Frp in study and kind not in (Portal, Supports):
        yield "FRP on a frame", [Frp.members]
    for name, section in sections.items():
        keys = [MemberSection.keys[each].under(FrameKeys.sections.entry(name)) for each in ("shape", *OF_PLATES)]
        if any(key.name in section for key in keys) or section.get(MemberSection.shear_area.name) == "webs":
            yield "a section from plates", keys


def _check_tracks(values: Values, tracks: str, spacing: str, width: str) -> None:
    centres = np.sort(np.broadcast_arrays(values[spacing], *dotted.entries(values, tracks) or [0.0])[1:], axis=0)
    outermost = np.abs(centres).max(axis=0) + values[spacing] / 2
    problem = f"A rail lies on or beyond the deck's edge. Make {width} larger, or {spacing} or {tracks} smaller."
    refuse(np.flatnonzero(outermost > values[width] / 2 - 0.01), problem)
    for one, other in pairwise(centres):
        refuse(
            np.flatnonzero(other - one < values[spacing] + 0.01),
            f"{tracks} puts two tracks closer than {spacing}. Part them.",
        )


def check_values(study: Study, values: Values) -> None:
    kind = kind_of(study)
    if kind in (Slab, Girders):
        _check_tracks(values, Slab.tracks, Slab.rail_spacing, Slab.width)
    for floor in [floor for floor in (HalfThrough, Truss) if kind is floor]:
        _check_tracks(values, floor.tracks, floor.stringer_spacing, floor.width)  # type: ignore[attr-defined]
    if kind is Girders:
        too_wide = (values[Girders.count] - 1) * values[Girders.spacing] > values[Slab.width] * (1 + 1e-9)
        refuse(np.flatnonzero(too_wide), f"The girders are wider than {Slab.width}. Make {Girders.spacing} smaller.")
    if study.stated(Truss.pattern) == "pratt":
        refuse(
            np.flatnonzero(np.less(values[Truss.bays], 3)), f"A Pratt truss has three bays or more. Raise {Truss.bays}."
        )
    for name in study.stated(FrameKeys.sections) or ():
        block = FrameKeys.sections.entry(name)
        depth, web, _, top, width, bottom = (
            values.get(MemberSection.keys[each].under(block), np.nan) for each in OF_PLATES
        )
        refuse(
            np.flatnonzero(depth <= top + bottom),
            f"{block}.depth_mm leaves no room for a web. Make it more than both flanges' thicknesses.",
        )
        refuse(np.flatnonzero(width < web), f"{block}.bottom_width_mm is narrower than the web. Give both in mm.")
