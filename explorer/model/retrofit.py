"""Outputs of the FRP itself: its mass and cost, and whether it stays on and intact."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.codes import en1991_2, frp_guides
from explorer.dynamics.influence import (
    largest_moment_and_shear,
    lm71_effect,
    lm71_magnitude,
    lm71_shear,
    static_history,
)
from explorer.model.design import Design
from explorer.model.findings import Findings
from explorer.model.sections import with_plate
from explorer.numerics import greatest, ratio_or
from explorer.structure.bond import Adhesive, EndStresses, end_stresses
from explorer.structure.geometry import HAIR
from explorer.structure.section import Plate
from explorer.traffic.trains import Axles

_DECAY_LENGTHS = 10  # that a plate must span for its ends to act apart


class Service(NamedTuple):
    """Trains, and the factor on each one's static effects."""

    trains: Axles
    factors: Any


def add_quantities(found: Findings, design: Design) -> None:
    if design.plate is not None:
        mass = design.plate_mass_per_length * design.plate_length
        found.add("frp_mass_kg", mass)
        if "frp.cost_per_kg" in design or "frp.cost_per_m2" in design:
            bonded = design.plate.width * design.plate_length * (design.plate.thickness > 0)
            found.add("frp_cost", mass * design.get("frp.cost_per_kg", 0) + bonded * design.get("frp.cost_per_m2", 0))
    if "patch.density_kg_m3" in design:
        sizes = [design[f"patch.{key}"] for key in ("faces", "thickness_mm", "width_mm", "length_mm", "density_kg_m3")]
        found.add("patch_mass_kg", jnp.stack(sizes).prod())


def static_envelope(design: Design, trains: Axles, at: Array) -> Array:
    """[train, 2]: the largest magnitudes of moment and of shear, in either direction."""
    if design.is_closed_form:
        return jax.vmap(lambda axles: largest_moment_and_shear(design.length, at, axles))(trains)
    lines = [
        design.line(at, body=design.solved.body),
        *([] if design.study.imported else [design.line(at, shear=True)]),
    ]

    def largest(axles: Axles) -> Array:
        both_ways = [[static_history(way, axles)[1] for way in (line, line.mirrored())] for line in lines]
        return greatest(jnp.abs(jnp.array(both_ways)), (1, 2))

    return jax.lax.map(largest, trains)


def lm71_moment(design: Design, at: Array) -> Array:
    if design.is_closed_form:
        return lm71_effect(design.line(at))
    return lm71_magnitude(design.line(at, body=design.solved.body))


def moment_places(design: Design) -> Array:
    """Where the static moment is compared with the peak of the time history."""
    if design.study.spec.analysis.location != "deck":
        return design.position("analysis.location")[None]
    if design.is_closed_form:
        return design.length * np.linspace(0.3, 0.5, 21)  # the envelope is symmetric
    spans = design.supports[:-1, None] + design.spans[:, None] * np.linspace(0.3, 0.7, 11)
    return jnp.append(spans, design.supports[1:-1])


def amplified_traffic(design: Design, trains: Axles, peak_moment: Array) -> Service:
    """The `traffic` trains, scaled up until their static moment is the dynamic peak.

    At resonance the moment is a sine along the span, under which this errs on the safe side near the ends.
    """
    at = design.position("analysis.location")
    static = design.load_share * greatest(static_envelope(design, trains, at)[:, 0])
    return Service(trains, jnp.maximum(ratio_or(peak_moment, static, 1.0), 1.0) * jnp.ones(len(trains.loads)))


def _actions(design: Design, services: list[Service], end: Array) -> tuple[Array, Array]:
    """Service and ultimate [moment at one end of the plate, shear there, moment where the plate works hardest]."""
    middle = _hardest_worked(design)
    shear = lm71_shear(design.length, end) if design.is_closed_form else lm71_magnitude(design.line(end, shear=True))
    lm71 = jnp.stack([lm71_moment(design, end), shear, lm71_moment(design, middle)])
    lm71 *= en1991_2.lm71_factor(design.determinant_length, design.study.spec.analysis.track)

    def worst(service: Service) -> Array:
        at_end, at_middle = (static_envelope(design, service.trains, at) for at in (end, middle))
        return greatest(jnp.column_stack([at_end, at_middle[:, 0]]) * service.factors[:, None], 0)

    real = greatest(jnp.stack([worst(service) for service in services]), 0) if services else lm71
    tracks = design.load_share * (1 + design.get("fatigue.second_track.stress_ratio", 0.0))
    return tracks * real, tracks * _factor(design, "traffic_factor") * jnp.maximum(
        real, _factor(design, "alpha") * lm71
    )


def _hardest_worked(design: Design) -> Array:
    """The plated point nearest to midspan."""
    return design.midspan if design.is_closed_form else jnp.clip(design.midspan, *design.plate_ends)


def _factor(design: Design, name: str) -> Any:
    return design.get(f"bond.{name}", frp_guides.FACTORS[name])


def _ends(design: Design) -> Array:
    """Of the plate; one stands for both where they are alike. A full-length plate ends at the supports' faces."""
    if design.is_closed_form:
        return design.plate_ends[0][None]
    return jnp.stack(design.plate_ends) + 10 * HAIR * np.array([1, -1])


def _misfits(design: Design) -> Array:
    return design["bond.expansion_mismatch_per_k"] * jnp.stack([design["bond.warming_k"], -design["bond.cooling_k"]])


def _worst_end(design: Design, plate: Plate, actions: Array, misfits: Array) -> EndStresses:
    """The worst of the plate's ends, of warm and cold, and of with and without the train. `actions` is [end, 3]."""
    assert design.study.spec.frp
    modulus = design["adhesive.modulus_gpa"]
    adhesive = Adhesive(
        modulus, design.get("adhesive.shear_modulus_gpa", modulus / frp_guides.MODULUS_OVER_SHEAR_MODULUS)
    )
    released = 0.0 if design.study.spec.frp.anchored else design.get("frp.prestress_mpa", 0.0) / plate.modulus
    moment, shear = actions.T[:2, :, None, None] * jnp.array([[1.0], [0.0]])
    section = design.bare_section(_ends(design)[:, None, None])
    cases = end_stresses(section, plate, adhesive, moment=moment, shear=shear, misfit=misfits + released)
    worst = cases.principal.argmax()
    return EndStresses(cases.shear.ravel()[worst], cases.peel.ravel()[worst], greatest(cases.decay_length))


def _add_strain_checks(found: Findings, design: Design, plate: Plate, service: Array, ultimate: Array) -> None:
    present, section = plate.area > 0, with_plate(design, design.bare_section(_hardest_worked(design)))
    if "frp.rupture_strain_pct" not in design:
        found.skip("FRP strain (no frp.rupture_strain_pct)", present)
        return
    per_moment = (section.bottom + plate.adhesive + plate.thickness) / section.stiffness
    locked, thermal = design.get("frp.prestress_mpa", 0.0) / plate.modulus, greatest(_misfits(design))
    strength = _factor(design, "environment_factor") * design["frp.rupture_strain_pct"]
    strain = present * (locked + per_moment * ultimate[0, 2] + _factor(design, "temperature_factor") * thermal)
    found.add("frp_strain_pct", strain)
    found.add_check(
        "frp_strain", strain, strength / _factor(design, "frp_factor"), unit="pct", clause=frp_guides.SOURCE
    )
    strain, limit = (
        present * (locked + per_moment * service[0, 2] + thermal),
        _factor(design, "frp_service_ratio") * strength,
    )
    found.add_check("frp_service_strain", strain, limit, unit="pct", clause=frp_guides.SOURCE)


def add_bond(found: Findings, design: Design, services: list[Service]) -> None:
    spec, plate = design.study.spec, design.plate
    assert plate is not None and spec.frp
    present = plate.area > 0
    if design.is_continuous:
        start, end = design.plate_ends
        over_a_pier = jnp.any((design.supports[1:-1] > start) & (design.supports[1:-1] < end))
        found.warn("the plate runs over a pier, where it is in compression and could buckle off", present & over_a_pier)
    if spec.bond is None:
        found.skip("FRP bond", present)
        return
    service, ultimate = jax.vmap(lambda end: _actions(design, services, end))(_ends(design))
    strength, clause = design["adhesive.strength_mpa"], frp_guides.SOURCE
    in_service = _worst_end(design, plate, service, _misfits(design))
    traffic_alone = _worst_end(design, plate, service, jnp.zeros(1)).principal
    found.add("end_shear_mpa", in_service.shear)
    found.add("end_peel_mpa", in_service.peel)
    found.add("end_principal_mpa", in_service.principal)
    found.add("end_principal_traffic_mpa", traffic_alone)

    at_failure = _worst_end(design, plate, ultimate, _factor(design, "temperature_factor") * _misfits(design)).principal
    safety = (
        _factor(design, "adhesive_factor") * _factor(design, "model_factor") / _factor(design, "environment_factor")
    )
    found.add_check("debonding", at_failure, strength / safety, unit="mpa", clause=clause)
    endurance = _factor(design, "adhesive_fatigue_ratio") * strength
    repeated = in_service.principal if spec.bond.fatigue_with_temperature else traffic_alone
    found.add_check("adhesive_fatigue", repeated, endurance, unit="mpa", clause=clause)
    found.add_comparison("adhesive_fatigue_traffic", traffic_alone, endurance)
    _add_strain_checks(found, design, plate, service, ultimate)
    if "adhesive.glass_transition_c" in design and "bond.hottest_c" in design:
        needed = present * (design["bond.hottest_c"] + _factor(design, "glass_margin_k"))
        found.add_check("temperature", needed, design["adhesive.glass_transition_c"], unit="c", clause=clause)
    else:
        found.skip("adhesive temperature (needs adhesive.glass_transition_c and bond.hottest_c)", present)

    found.note("The bond and FRP limits rest on unconfirmed factors. Set them in the bond block, and test the joint.")
    too_short = design.plate_length < _DECAY_LENGTHS * in_service.decay_length
    found.warn("the plate is too short for the plate-end formulas", present & too_short)
    if "frp.prestress_mpa" in design:
        prestressed = present & (design["frp.prestress_mpa"] > 0)
        if spec.frp.anchored:
            found.skip("prestress anchors", prestressed)
        else:
            found.warn("a prestressed plate should have mechanical anchors", prestressed)
