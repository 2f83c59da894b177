"""Outputs of the `bond` block: whether the plate stays on, and intact."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.actions import Service, TrainMoments, in_service_and_characteristic, under_load_models
from explorer.capabilities.bond.keys import Adhesive, Bond
from explorer.capabilities.bridge import places
from explorer.capabilities.design import Design
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.frp.plate import adhesive_shear_modulus, has_a_plate, is_paired
from explorer.capabilities.traffic.watched import PLATE, PLATE_ENDS
from explorer.codes import frp_guides
from explorer.core.findings import Findings
from explorer.core.numerics import greatest, maximum, minimum, ratio_or
from explorer.physics.retrofit import bond
from explorer.physics.retrofit.bond import EndStresses, end_stresses
from explorer.physics.structures.geometry import locate

_SIGNS = np.array([1.0, -1.0])  # sagging and hogging
_AROUND_THE_WORST = np.array([-0.06, 0.0, 0.06])  # of a span


def _services(
    design: Design, traffic: TrainMoments | None, mix: Sequence[Service], at: str = "moment"
) -> list[Service]:
    if traffic is None:
        return list(mix)
    return [
        traffic.on_a_member(design.members.plated_length) if design.has_members else traffic.service(design, at),
        *mix,
    ]


def _actions(design: Design, traffic: TrainMoments | None, mix: Sequence[Service]) -> Array:
    """[service or ultimate, end, moment or shear, case]."""
    ends, for_shear = design.bonded_ends, _services(design, traffic, mix)
    if traffic is None or PLATE_ENDS[0] not in traffic.moments:
        return jax.vmap(lambda end: _end_actions(design, for_shear, for_shear, end), out_axes=1)(ends)

    def at_one_end(end: Array, peak: Array) -> Array:
        own = TrainMoments(traffic.trains, {"moment": (peak, end)})
        return _end_actions(design, _services(design, own, mix), for_shear, end)

    return jax.vmap(at_one_end, out_axes=1)(ends, jnp.stack([traffic.moments[name][0] for name in PLATE_ENDS]))


def _end_actions(design: Design, for_moment: Sequence[Service], for_shear: Sequence[Service], end: Array) -> Array:
    """[service or ultimate, moment or shear, case]: signed, with the beam sagging, hogging and unloaded."""
    moments = in_service_and_characteristic(design, for_moment, end)
    shears = greatest(in_service_and_characteristic(design, for_shear, end, shear=True), 1)
    # The largest shear goes with the larger moment. Its part in the bond stress is small.
    shears = shears[:, None] * ratio_or(moments, greatest(moments, 1)[:, None], np.array([1.0, 0.0]))
    factors = jnp.stack([1.0, design[Bond.traffic_factor]])[:, None, None]
    return jnp.pad(factors * _SIGNS * jnp.stack([moments, shears], axis=1), ((0, 0), (0, 0), (0, 1)))


def _worst_ends(design: Design, actions: Array, misfits: Array) -> tuple[EndStresses, Array]:
    """For each state, the worst of the plate's ends, of each case of the traffic, and of warm and cold; and that end.

    `actions` is [state, end, moment or shear, case], and `misfits` is [state, 2].
    """
    section, plate = design.bonded_section(design.bonded_ends[:, None, None])
    adhesive = bond.Adhesive(design[Adhesive.modulus], adhesive_shear_modulus(design))
    released = 0.0 if design.get(Frp.anchored) else design.get(Frp.prestress, 0.0) / plate.modulus
    moment, shear, misfit = actions[:, :, 0, :, None], actions[:, :, 1, :, None], misfits[:, None, None] + released
    cases = end_stresses(section, plate, adhesive, moment=moment, shear=shear, misfit=misfit, paired=is_paired(design))
    worst = np.arange(len(actions)), cases.principal.reshape(len(actions), -1).argmax(axis=1)
    stresses = EndStresses(*(has_a_plate(design) * stress.reshape(len(actions), -1)[worst] for stress in cases))
    return stresses, design.bonded_ends[worst[1] // cases.principal[0, 0].size]


def _strained_places(design: Design, services: Sequence[Service]) -> Array:
    """Where the plate may work hardest. Trains are dear to run, so they are tried near the load models' worst."""
    if (known := design.strained_places) is not None:
        return known
    ends = places.inside_the_plate(design)
    candidates = places.along(design, ends)
    if not services:
        return candidates
    moments = jax.lax.map(lambda at: under_load_models(design, at), candidates)
    sagging, hogging = (moments * design.plate_strain_per_moment(candidates)[:, None]).T
    in_span = locate(design.supports, candidates)[0] == np.arange(len(design.spans))[:, None]
    around = candidates[(in_span * sagging).argmax(axis=1), None] + design.spans[:, None] * _AROUND_THE_WORST
    return jnp.append(jnp.where(around < ends[0], ends[0], minimum(around, ends[1])), candidates[hogging.argmax()])


def _add_strain_checks(found: Findings, design: Design, traffic: TrainMoments | None, mix: Sequence[Service]) -> None:
    assert design.plate is not None and design.loads.misfits is not None
    present, clause = has_a_plate(design), frp_guides.SOURCE
    if Frp.rupture_strain not in design:
        found.skip("FRP strain (no frp.rupture_strain_pct)", present)
        return
    services = _services(design, traffic, mix, PLATE)
    at = _strained_places(design, services)
    if traffic and PLATE in traffic.moments:
        peak, where = traffic.moments[PLATE]
        at, services[0] = jnp.append(at, where), services[0]._replace(ceiling=peak / design.load_share)
    moments = jax.lax.map(lambda at: in_service_and_characteristic(design, services, at), at)
    by_traffic = moments * design.plate_strain_per_moment(at)[:, None, None]  # [place, state, sign]
    locked = _SIGNS * design.get(Frp.prestress, 0.0) / design.plate.modulus
    thermal = greatest(_SIGNS[:, None] * design.loads.misfits, 1)
    service = locked + by_traffic[:, 0] + thermal
    ultimate = locked + design[Bond.traffic_factor] * by_traffic[:, 1]
    ultimate += design[Bond.temperature_factor] * thermal

    strength = design[Bond.environment_factor] * design[Frp.rupture_strain]
    compression = present * maximum(greatest(ultimate[:, 1]), 0.0)
    # The rupture strain is a limit in tension. It stands in for one in compression where the traffic mainly hogs.
    counts = jnp.stack([jnp.ones(len(at), bool), by_traffic[:, 1, 1] > by_traffic[:, 1, 0]], axis=1)
    service, ultimate = counts * service, counts * ultimate
    strain = present * greatest(ultimate)
    found.add("frp_compression_pct", compression)
    found.add("frp_strain_pct", strain)
    if design.has_members:
        design.members.add_place(found, "frp_strain", at[ultimate.max(axis=1).argmax()])
    else:
        found.add_cause("frp_strain_position_m", jnp.round(at[ultimate.max(axis=1).argmax()], 4))
    found.add_check("frp_strain", strain, strength / design[Bond.frp_factor], unit="pct", clause=clause)
    limit = design[Bond.frp_service_ratio] * strength
    found.add_check("frp_service_strain", present * greatest(service), limit, unit="pct", clause=clause)
    # CFRP is about half as strong in compression, and no key gives that strength.
    compressed = compression > strength / design[Bond.frp_factor] / 2
    found.skip("FRP in compression, beyond half its limit in tension", compressed)


def _add_assumptions(found: Findings, design: Design, *, has_trains: bool) -> None:
    present = has_a_plate(design)
    found.note("The bond and FRP limits rest on unconfirmed factors. Set them in the bond block, and test the joint.")
    if not has_trains:
        found.note("The study has no trains on the beam, so the bond's service load is that of the load models.")
    if design.has_members and design.study.is_dynamic:
        found.skip("the plates under a resonance of their own members, beyond that of the deck", present)
    is_strained = design.study.trains and Frp.rupture_strain in design
    if is_strained and not design.study.reads_the_whole_deck and design.study.outline.follows_moments:
        found.skip("FRP strain under a resonance away from analysis.location (give analysis.location=deck)", present)
    if Frp.prestress in design:
        prestressed = present & (design[Frp.prestress] > 0)
        if design[Frp.anchored]:
            found.skip("prestress anchors", prestressed)
        else:
            found.warn("a prestressed plate should have mechanical anchors", prestressed)


def add_bond(found: Findings, design: Design, traffic: TrainMoments | None, mix: Sequence[Service]) -> None:
    """`mix` has the fatigue trains, if they cross the beam."""
    present, misfits = has_a_plate(design), design.loads.misfits
    assert misfits is not None
    service, ultimate = _actions(design, traffic, mix)
    strength, clause = design[Adhesive.strength], frp_guides.SOURCE
    temperatures = jnp.stack([1.0, 0.0, design[Bond.temperature_factor]])[:, None] * misfits
    stresses, ends = _worst_ends(design, jnp.stack([service, service, ultimate]), temperatures)
    in_service, traffic_alone, at_failure = stresses.principal
    found.add("end_shear_mpa", stresses.shear[0])
    found.add("end_peel_mpa", stresses.peel[0])
    found.add("end_principal_mpa", in_service)
    found.add("end_principal_traffic_mpa", traffic_alone)

    safety = design[Bond.adhesive_factor] * design[Bond.model_factor] / design[Bond.environment_factor]
    found.add_check("debonding", at_failure, strength / safety, unit="mpa", clause=clause)
    if design.has_members:
        design.members.add_place(found, "debonding", ends[-1])
    endurance = design[Bond.adhesive_fatigue_ratio] * strength
    repeated = in_service if design[Bond.fatigue_with_temperature] else traffic_alone
    found.add_check("adhesive_fatigue", repeated, endurance, unit="mpa", clause=clause)
    found.add_comparison("adhesive_fatigue_traffic", traffic_alone, endurance)
    _add_strain_checks(found, design, traffic, mix)
    if Adhesive.glass_transition in design and Bond.hottest in design:
        needed = present * (design[Bond.hottest] + design[Bond.glass_margin])
        found.add_check("temperature", needed, design[Adhesive.glass_transition], unit="c", clause=clause)
    else:
        found.skip("adhesive temperature (needs adhesive.glass_transition_c and bond.hottest_c)", present)
    _add_assumptions(found, design, has_trains=bool(traffic or mix))
