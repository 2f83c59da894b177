"""Outputs of the `joint` block: a bolt's resistance, other fasteners' lives, and the life to a first crack."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.from_cycles import Propagation
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.fatigue.spectrum import DailyCycles, Spectrum, damage_per_passage, yearly_passages, years_of
from explorer.capabilities.joints.keys import RESIN, SLIP, STRAIN_LIFE, Joint, Resistance
from explorer.codes import en1993_1_8, en1993_1_9
from explorer.core.findings import Findings
from explorer.core.numerics import greatest, ratio_or
from explorer.physics.fatigue.life import years_to_use
from explorer.physics.fatigue.strain_life import CyclicMaterial, initiation_damage, notch


def add_resistance(found: Findings, design: Design) -> None:
    joint = design[Joint]
    injected, preloaded = "injected" in joint.fastener, "preloaded" in joint.fastener
    for state, key in (("ultimate", Resistance.ultimate_shear), ("service", Resistance.service_shear)):
        parts: dict[str, Array] = {}
        if injected:
            diameter, centre, cover = (design[each] for each in RESIN[:3])
            resin = design[Resistance.resin_strength], design.get(Resistance.oversize, 0.0)
            parts["resin_bearing"] = en1993_1_8.resin_bearing(
                diameter, centre, cover, *resin, ultimate=state == "ultimate"
            )
        if preloaded:
            area, strength, friction = (design[each] for each in SLIP)
            planes = 2 if joint.covers == "double" else 1
            parts["slip_resistance"] = en1993_1_8.slip_resistance(
                area, strength, friction, planes, ultimate=state == "ultimate"
            )
        for name, resistance in parts.items():
            found.add(f"{name}_kn" if state == "ultimate" else f"service_{name}_kn", resistance)
        if key in design:
            clause = en1993_1_8.RESIN_CLAUSE if injected else en1993_1_8.SLIP_CLAUSE
            found.add_check(f"{state}_bolt_load", design[key], sum(parts.values()), unit="kn", clause=clause)
        else:
            found.skip(f"the bolt's {state} load (no {key})")
    found.skip("bolt shear and steel bearing")
    found.note("The bolt's resistances follow EN 1993-1-8:2005 and are unconfirmed. Slip is for a normal hole.")


def add_categories(found: Findings, design: Design, cycles: Spectrum) -> None:
    joint = design[Joint]
    category = design.get(Fatigue.category, detail.tabled_category(joint, joint.fastener))
    if detail.has_own_sites(design):
        category = design.members.categories(detail.site_positions(design)[0], category)
    found.add("joint_category_mpa", category)
    section = en1993_1_9.FASTENERS[joint.fastener][2]
    found.note(f"The joint's category is on its {section} section. Stresses in the results are gross.")
    if Fatigue.category not in design:
        found.note("The categories of joints are unconfirmed. fatigue.category_mpa replaces them.")
    if joint.fastener == "bolt":
        found.note("A bolt in a clearance hole, without preload, must not see its load reversed.")
    for fastener in en1993_1_9.FASTENERS if joint.compare else ():
        category = detail.tabled_category(joint, fastener) * detail.gross_share(design, fastener)
        categories = jnp.full(len(cycles.stress_range), category)
        yearly = jnp.sum(damage_per_passage(design, cycles, categories)[0] * yearly_passages(design))
        growth, limit = detail.traffic_growth(design), detail.damage_limit(design)
        found.add(f"{fastener}_life_years", years_to_use(limit, yearly, growth))


def add_initiation(found: Findings, design: Design, cycles: DailyCycles, propagation: Propagation | None) -> None:
    joint = design[Joint]
    material = CyclicMaterial(*(design[key] for key in STRAIN_LIFE))
    factor = design[Joint.stress_concentration] * design.get(Joint.resin_factor, 1.0) / design[Joint.net_over_gross]
    loops = notch(
        material, factor * (cycles.resting + cycles.high), factor * (cycles.resting + cycles.low), joint.notch_rule
    )
    daily = jnp.sum(cycles.count * initiation_damage(material, loops, joint.mean_stress))
    days = ratio_or(1.0, daily * (daily > 1e-100), np.inf)
    found.add("initiation_life_years", years_of(design, days))
    found.add("initiation_life_cycles", ratio_or(cycles.count.sum(), daily * (daily > 1e-100), np.inf))
    found.add("notch_strain_range_pct", greatest(loops.strain_range * (cycles.count > 0)))
    if propagation is not None:
        found.add("joint_life_years", years_of(design, days + propagation.days))
    found.note("Initiation is a median life of new material by Miner's sum: it has no cut-off, margin or past damage.")
    if Joint.resin_factor in design:
        found.warn(
            "joint.resin_factor credits the resin, which the published tests do not support",
            design[Joint.resin_factor] < 1,
        )
