"""Outputs of a frame itself, and what its model leaves out."""

from typing import TYPE_CHECKING

import numpy as np

from explorer.capabilities.bridge.keys import Analysis, Bridge
from explorer.capabilities.bridge.outputs import add_modes
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue.detail import has_plate_ends
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frames.host import layout_of, reads_the_centre
from explorer.capabilities.frames.keys import FrameKeys, Girders, HalfThrough, Portal, Slab, Supports, Truss
from explorer.capabilities.frames.places import detail_member, has_a_detail, has_one_beam, members_named
from explorer.capabilities.frames.sections import LINK
from explorer.capabilities.frames.stresses import CORNER_NAMES
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.traffic.keys import Traffic
from explorer.core.findings import Choice, Findings
from explorer.core.numerics import ratio_or
from explorer.physics.frames.faults import SAME_PLACE, listed

if TYPE_CHECKING:
    from explorer.capabilities.frames.design import FrameDesign

_TELLING = 0.1  # of the strongest mode's response
_MOST_COUPLING = 0.2  # Hasselman's measure, which must be well under 1
_THICK = 0.1  # of the span
_OF_KINDS = {
    Portal: "The portal is a plane frame by centre lines, with no backfill, wing walls or twist.",
    Supports: "The girder is a beam in space with St Venant torsion, so it has no distortion or cantilever modes.",
    Girders: "The slab is uncracked and fully connected. Each cross-frame meets a rigid post in the girder.",
    Slab: "The slab is a thin, uncracked plate.",
    HalfThrough: "Joints are rigid, and all the bearings hold the deck sideways.",
    Truss: "Joints are rigid, and all the bearings hold the deck sideways.",
}


def _add_dynamics(found: Findings, design: "FrameDesign") -> None:
    spectrum, study = design.spectrum, design.study
    add_modes(found, design)
    found.add_cause("next_mode_hz", spectrum.left_out)
    found.warn(
        "a mode that counts lies within 3 % above the cut-off, and is left out: try a higher analysis.cutoff_hz",
        (spectrum.just_beyond > _TELLING) & (Analysis.modes not in design),
    )
    found.note(
        "`check` with a report, or with analysis.convergence=true, says how much the mesh and the cut-off matter."
    )
    found.warn(
        "dashpots couple the modes strongly, and each mode's own damping is a rough stand-in",
        spectrum.coupling > _MOST_COUPLING,
    )
    if Eurocode.lighter in design or Bridge.added_mass in design:
        where = (
            "over the plates under the tracks" if layout_of(study).frame.plates.ballasted.any() else "along the rails"
        )
        where = "over the slab" if Slab in study else where
        found.note(f"Added mass, and the bounds of the mass, are spread {where}.")
    if Traffic in study and study.reads_the_whole_deck:
        found.note("Peaks are read along the loaded track. analysis.node reads any other point.")
    if Traffic.track in study and study.track_count > 1 and Portal not in study:
        found.skip(f"traffic on the other tracks or lanes (remove {Traffic.track})")
    if Traffic in study and (Analysis.node in study or reads_the_centre(study)):
        found.note("Any twist is read at that one x too, and any end rotation between the loaded track's rails.")
    if Traffic in study and Eurocode in study and not study.reads_the_whole_deck:
        found.skip("deflection, twist and end rotation under the trains, away from the one point that is read")


def _add_code_rules(found: Findings, design: "FrameDesign") -> None:
    frame = layout_of(design.study).frame
    if design.lateral_frequency is not None:
        unseen = design.eras.today.vibration.spectrum.is_lateral[-1] < 0.5  # type: ignore[union-attr]
        found.warn("no lateral mode of the whole deck was found, so lateral_frequency_hz is a lower bound", unseen)
    if Portal in design.study and Eurocode.determinant_length not in design:
        found.note(
            "The portal's determinant length is that of three spans: wall, deck and wall (Table 6.2, unconfirmed)."
        )
    if len(frame.supports) > 2 and frame.members.releases.any():
        found.skip("rotation at any hinge over a pier, and the rules for a row of simple spans (model each deck alone)")


def _add_detail(found: Findings, design: "FrameDesign") -> None:
    members, study, frame = design.members, design.study, layout_of(design.study).frame
    first = members.details[0]
    members.add_place(found, "fatigue", first)
    site, groups = members.at(first), np.array(frame.members.groups)
    found.add_cause("fatigue_length_m", members.determinant_lengths(first))
    if Fatigue.determinant_length not in design and not has_one_beam(study):
        found.note(
            "A member with no stated determinant length takes the code's for its kind, or that of its influence line."
        )
    if Fatigue.spreading not in design and study.get(Fatigue.method) == "static":
        found.note(
            "Fatigue takes axles as point loads, which is severe on short members. fatigue.spreading spreads them."
        )
    if not members.is_ranked:
        found.skip("fatigue of the other members (remove fatigue.member, or fatigue.position_m, to rank them)")
        if not frame.members.sections.bottom[members_named(frame, Fatigue.member, [detail_member(study) or ""])].all():
            found.warn("the detail's section has no bottom_m, so heights count from its centroid, where bending is nil")
            found.skip("fatigue from bending at the soffit of the detail's member (no bottom_m)")
        if Frp.length in design and not has_plate_ends(design):
            found.skip("fatigue at the plate's ends (on a frame, only the static method has them)")
        own = site.at.sections
        is_above = (own.top > 0) & (design.get(Fatigue.above_soffit, 0.0) > own.bottom + own.top + SAME_PLACE)
        is_beside = (own.half_width > 0) & (abs(design.get(Fatigue.across, 0.0)) > own.half_width + SAME_PLACE)
        found.warn("fatigue.above_soffit_mm or across_mm puts the detail outside its section", is_above | is_beside)
        return
    found.add_cause("fatigue_corner", Choice(site.corner_name, CORNER_NAMES))
    ranked = members_named(frame, Fatigue.members, study.get(Fatigue.members))
    faces = {"bottom": "at the soffit", "top": "at the top"} | (
        {} if Portal in study else {"half_width": "at the sides"}
    )
    for field, where in faces.items():
        if lacking := groups[ranked][getattr(frame.members.sections, field)[ranked] == 0].tolist():
            found.skip(f"fatigue from bending {where} of {listed(lacking)} (no {field}_m)")
    if len(ranked) < np.count_nonzero(groups != LINK):
        found.skip("fatigue of the members that are not in fatigue.members")
    if len(frame.plates.names):
        found.skip("fatigue of the plates")


def add_frame(found: Findings, design: "FrameDesign") -> None:
    spectrum, study, tables = design.spectrum, design.study, design.eras.today
    _ = design.length, design.midspan, design.solved  # cached from here on, which must not begin within a loop
    found.add("frequency_hz", spectrum.vertical)
    found.add("bending_frequency_hz", spectrum.bending)
    found.warn(
        "frequency_hz is not the lowest in vertical bending, whose effective mass is small: see bending_frequency_hz",
        spectrum.vertical > spectrum.bending * 1.02,
    )
    found.add("lowest_frequency_hz", spectrum.lowest)
    found.add("total_mass_kg", spectrum.mass + sum(each.added_mass(design) for each in study.capabilities))
    if Bridge.added_mass in design:
        found.add("added_mass_kg", design[Bridge.added_mass] * design.spans.sum())
    found.add_cause("freedoms", tables.freedoms)
    found.warn(
        "these inputs are far from the study's own, and need more modes or points than there is room for",
        tables.is_thinned > 0.5,
    )
    for note in [note for kind, note in _OF_KINDS.items() if kind in study][:1]:
        found.note(note)
    if Slab in study:
        is_thick = ratio_or(design[Slab.thickness], design.spans[0], 0.0) > _THICK * (1 + 1e-9)
        found.warn("the slab is thicker than a tenth of its span: shear would lower its frequencies", is_thick)
    if FrameKeys.nodes in study:
        supports = listed(f"{x:.5g}" for x in layout_of(study).frame.supports.real.round(6) + 0)
        found.note(f"The supports are at x = {supports} m along the track. bridge.spans_m overrules that.")
    found.skip("strength and buckling of the members")
    if study.is_dynamic:
        _add_dynamics(found, design)
    if Eurocode in study:
        _add_code_rules(found, design)
    if has_a_detail(study):
        _add_detail(found, design)
