"""The one function from a design to its outputs. Every verb is a transformation of it."""

from typing import NamedTuple

import jax.numpy as jnp

from explorer.capabilities.actions import Service
from explorer.capabilities.bond.checks import add_bond
from explorer.capabilities.bridge.outputs import add_structure
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.outputs import add_fatigue, add_place_assumptions, amplifications
from explorer.capabilities.fatigue.passages import axles_of
from explorer.capabilities.traffic.cases import Cases
from explorer.capabilities.traffic.code_factors import add_dynamic_factors
from explorer.capabilities.traffic.crossings import cases_of, loaded_trains, searched_exactly
from explorer.capabilities.traffic.response import add_response
from explorer.capabilities.traffic.watched import traffic_of
from explorer.codes.road import web_gap_stress
from explorer.core.findings import Choice, Findings
from explorer.core.numerics import greatest
from explorer.engine.peaks import with_gradients
from explorer.engine.plausibility import add_warnings
from explorer.engine.unused import add_unused
from explorer.physics.dynamics.crossing import Peaks
from explorer.physics.dynamics.reversals import Reversals
from explorer.physics.traffic.trains import side_by_side


class Responses(NamedTuple):
    """What a sweep has found for many designs at once. Whatever is None, `evaluate` finds for itself."""

    peaks: Peaks | None = None
    reversals: list[Reversals] | None = None
    tops: Peaks | None = None  # in place of `peaks`: exact ones, which are to have gradients


_NOTHING_SEARCHED = Responses()


def _peaks(design: Design, cases: Cases, searched: Responses) -> Peaks:
    if searched.tops:
        return with_gradients(cases, side_by_side(design.study.trains), searched.tops)
    return searched.peaks or searched_exactly(design, cases)


def _add_verdict(found: Findings) -> None:
    if found.checks:
        utilisations = jnp.stack([check.utilisation for check in found.checks.values()])
        found.add("utilisation", greatest(utilisations))
        found.add_cause("governing", Choice(utilisations.argmax(), tuple(found.checks)))


def _add_road(found: Findings, design: Design) -> None:
    from explorer.capabilities.roads import coupled, road_fatigue

    if design.study.is_coupled:
        coupled.add_coupled(found, design)
    if design.study.has_road_fatigue:
        road_fatigue.add_road_fatigue(found, design)
    if design.study.is_coupled and design.study.fatigue:
        found.warn("this fatigue life knows nothing of the road or of springs: give fatigue.method=road")
    if "road.web_gap.gap_mm" in design:
        sizes = (design[f"road.web_gap.{name}"] for name in ("modulus_gpa", "thickness_mm", "offset_mm", "gap_mm"))
        found.add("web_gap_screening_mpa", web_gap_stress(*sizes))
        found.warn("web_gap_screening_mpa is a strip formula for screening only, and enters no life")


def evaluate(design: Design, searched: Responses = _NOTHING_SEARCHED) -> Findings:
    """Everything that the study has blocks for."""
    study, found = design.study, Findings()
    traffic, peaks = None, {}
    add_structure(found, design)
    if study.trains:
        cases = cases_of(design)
        peaks = add_response(found, design, cases, _peaks(design, cases, searched))
        if "moment" in peaks and (study.spec.bond or (study.spec.fatigue and study.spec.fatigue.crack)):
            located = {effect: (peak.value, peak.position) for effect, peak in peaks.items()}
            traffic = traffic_of(design, loaded_trains(design, cases), located)
        if study.factor == "dynamic":
            add_dynamic_factors(found, design, loaded_trains(design, cases))
    if study.road:
        _add_road(found, design)
    if study.spec.eurocode:
        from explorer.capabilities.eurocode.checks import add_eurocode  # start-up is a good part of a plain sweep

        add_eurocode(found, design, peaks)
    services = []
    if study.fatigue:
        counted = add_fatigue(found, design, searched.reversals, traffic)
        if study.spec.bond and study.fatigue.today and detail.is_on_the_beam(design):
            services.append(Service(axles_of(study.fatigue.today), amplifications(counted), study.has_dynamic_fatigue))
    if study.spec.fatigue:
        add_place_assumptions(found, design)
    if study.spec.joint and study.spec.joint.resistance:
        from explorer.capabilities.joints.joint import add_resistance

        add_resistance(found, design)
    if design.plate is not None:
        add_bond(found, design, traffic, services)
    if (study.trains or study.has_dynamic_fatigue or study.spec.eurocode or study.spec.bond) and (
        "track" not in study.spec.analysis.model_fields_set
    ):
        found.note("analysis.track is not given, so the track has standard maintenance: Φ₃, and the whole of φ″.")
    add_warnings(found, design)
    add_unused(found, design)
    _add_verdict(found)
    return found
