"""The places checked for fatigue: what stresses them, and their strength.

Site 0 is the study's detail. A plate shorter than the span adds the bare steel at each of its ends.
Era 0 is today, and era 1 is the past, before any retrofit.
"""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.capabilities.bridge import places
from explorer.capabilities.bridge.sections import cross_section, plate_on, with_plate
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import permanent
from explorer.capabilities.frp import frp
from explorer.codes import en1993_1_9, road
from explorer.core.numerics import minimum, ratio_or
from explorer.physics.fatigue.curves import RIVETED_MEAN_STRESS, Curve, riveted_range
from explorer.physics.structures.section import compression_from_prestress
from explorer.study.schema.fatigue import Fatigue
from explorer.study.schema.fracture import Joint


def fatigue_spec(design: Design) -> Fatigue:
    assert design.study.spec.fatigue
    return design.study.spec.fatigue


def traffic_growth(design: Design) -> Array:
    return design.get("fatigue.growth_pct", jnp.zeros(()))


def damage_limit(design: Design) -> Any:
    return design.get("fatigue.damage_limit", 1.0)


def is_on_the_beam(design: Design) -> bool:
    spec = fatigue_spec(design)
    return not (spec.history or spec.influence_line or (spec.block and spec.block.amplitude_mpa is not None))


def has_plate_ends(design: Design) -> bool:
    return is_on_the_beam(design) and "frp.length_m" in design


def site_positions(design: Design) -> Array:
    table = design.study.imported
    if (
        table
        and is_on_the_beam(design)
        and "fatigue.position_m" not in design
        and np.count_nonzero(known := table.known_at("stress")) == 1
    ):
        return jnp.asarray(table.positions[known] - design.origin)
    sites = jnp.stack([design.position("fatigue.position_m"), *design.plate_ends * has_plate_ends(design)])
    return places.weaker_side(design, sites, _heights(design)) if is_on_the_beam(design) else sites


def _at_the_detail(design: Design, detail: Any, plate_ends: Any) -> Array:
    return jnp.array([detail, *([plate_ends] * 2 if has_plate_ends(design) else [])])


def plate_action(design: Design) -> Array:
    """The share of full composite action that the plate has at the detail."""
    return frp.plate_action(design, site_positions(design)[0])


def _heights(design: Design) -> Array:
    return _at_the_detail(design, design.get("fatigue.above_soffit_mm", 0.0), 0.0)


def _bare_stress_per_moment(design: Design) -> Array:
    return design.bare_section(site_positions(design)).stress_per_moment(_heights(design))


def stress_per_moment(design: Design, era: int) -> Array:
    """At each site of the beam, with today's plate but no patch."""
    scales = _bare_stress_per_moment(design)
    if design.plate is None or era:
        return scales
    plated = with_plate(design, cross_section(design, site_positions(design)[0]))
    return scales.at[0].add(plate_action(design) * (plated.stress_per_moment(_heights(design)[0]) - scales[0]))


def stress_scales(design: Design, era: int) -> Array:
    """Stress at each site for a unit of what is counted: a moment, or else a stress."""
    patch = 1.0 if era else frp.patch_stress_factor(design)
    if not is_on_the_beam(design):
        return jnp.ones(1) * patch
    if design.study.imported:
        return design.load_share * jnp.ones(1) * patch
    if design.at_midspan.section.bottom is None:  # λ₁ is a ratio of stresses, so it needs no section
        return jnp.ones(1) * patch
    ends = has_plate_ends(design) and frp.has_a_plate(design)  # with no plate, there are none
    return design.load_share * stress_per_moment(design, era) * _at_the_detail(design, patch, 1.0 * ends)


def permanent_stresses(design: Design, era: int) -> Array:
    """Stress at each site with no train and no prestress. The load that was there at bonding stays in the steel."""
    given = design.get("fatigue.permanent_stress_mpa", design.get("fatigue.block.base_mpa"))
    if not is_on_the_beam(design) or design.study.imported:
        return given[None]
    if "fatigue.block.base_kn" in design:
        return (
            design.load_share
            * design["fatigue.block.base_kn"]
            * midspan_load_effects(design)
            * _bare_stress_per_moment(design)
        )
    fibres = site_positions(design), _heights(design)
    own, unit = permanent.under_own_weight(design, *fibres), permanent.per_unit_mass(design, *fibres)
    if given is not None:
        own = (
            _at_the_detail(design, given, 0.0)
            + _at_the_detail(design, 0.0, ratio_or(given * own[0], own[0] ** 2, 0.0)) * own
        )
    elif "eurocode.lighter_kg_m" in design:  # the bound of the mass that leaves the most tension
        own += jnp.where(unit > 0, design["eurocode.heavier_kg_m"], -design["eurocode.lighter_kg_m"]) * unit
    return own + (0.0 if era else design.get("bridge.added_mass_kg_m", 0.0) * unit)


def midspan_load_effects(design: Design) -> Array:
    """The moment at each site under a unit load at midspan."""
    if design.is_closed_form:
        sites = site_positions(design)
        return minimum(sites, design.length - sites) / 2
    return design.counted_basis.influence(design.midspan[None], site_positions(design))[1, :, 0]


def resting_stresses(design: Design, era: int) -> Array:
    own = permanent_stresses(design, era)
    if not is_on_the_beam(design) or design.plate is None or "frp.prestress_mpa" not in design or era:
        return own
    here = cross_section(design, site_positions(design)[0])
    prestress = design["frp.prestress_mpa"]
    relief = compression_from_prestress(here.section, plate_on(design, here), prestress, _heights(design)[0])
    return own - _at_the_detail(design, relief * plate_action(design), 0.0)


def has_category(design: Design) -> bool:
    by_aashto = str(fatigue_spec(design).curve) in road.AASHTO_CATEGORIES
    return by_aashto or "fatigue.category_mpa" in design or design.study.spec.joint is not None


def tabled_category(joint: Joint, fastener: str) -> float:
    double, single, _ = en1993_1_9.FASTENERS[fastener]
    return 1e6 * (double if joint.covers == "double" else single)


def gross_share(design: Design, fastener: str | None = None) -> Any:
    """The gross stress over that on the section to which a joint's category refers."""
    joint = design.study.spec.joint
    on_the_net = joint is not None and en1993_1_9.FASTENERS[fastener or joint.fastener][2] == "net"
    return design["joint.net_over_gross"] if on_the_net else 1.0


def categories(design: Design) -> Array:
    joint = design.study.spec.joint
    given = design.get("fatigue.category_mpa", joint and tabled_category(joint, joint.fastener))
    if (name := str(fatigue_spec(design).curve)) in road.AASHTO_CATEGORIES:
        given = road.aashto_category(name)
    detail = given * gross_share(design)
    if "fatigue.butt_weld_thickness_mm" in design:
        detail *= en1993_1_9.butt_weld_size_factor(design["fatigue.butt_weld_thickness_mm"])
    if "fatigue.bolt_diameter_mm" in design:
        detail *= en1993_1_9.bolt_size_factor(design["fatigue.bolt_diameter_mm"])
    return _at_the_detail(design, detail, design.get("fatigue.plate_end_category_mpa", given))


def curve(design: Design, category: Array) -> Curve:
    kind = fatigue_spec(design).curve
    if not isinstance(kind, str):
        return Curve(category, *(design.get(f"fatigue.curve.{key}") for key in Curve._fields[1:]))
    if kind in road.AASHTO_CATEGORIES:
        return road.aashto_curve(kind, category)
    if kind == "iiw":
        return road.iiw_curve(category)
    if kind == "riveted":
        return Curve(category, 5)
    return en1993_1_9.shear_curve(category) if kind == "shear" else en1993_1_9.direct_curve(category)


def effective_ranges(design: Design, era: int, high: Array, low: Array) -> Array:
    """The ranges that enter the curve, from traffic stresses whose first axis is the site."""
    rule, ranges = fatigue_spec(design).mean_stress, high - low
    if rule is not None:
        resting = resting_stresses(design, era).reshape(-1, *[1] * (high.ndim - 1))
        if rule == "non_welded":
            ranges = en1993_1_9.non_welded_range(resting + high, resting + low)
        else:
            ranges = riveted_range(resting + high, resting + low, RIVETED_MEAN_STRESS[rule])
    return design["fatigue.partial_factor"] * ranges


def harmless_moments(design: Design, era: int) -> Array:
    """For each site, a range of moment under which a cycle does no damage."""
    # A high mean stress makes a small range count, a calibration moves the cut-off, and cracks and notches have none.
    spec = fatigue_spec(design)
    if str(spec.mean_stress).startswith("riveted") or design.study.factor or spec.crack or design.study.spec.joint:
        return jnp.zeros(len(site_positions(design)))
    worst = design["fatigue.partial_factor"] * jnp.abs(stress_scales(design, era)) * design.loads.fatigue_cases[0].max()
    return lax.stop_gradient(ratio_or(curve(design, categories(design)).cutoff, worst, np.inf))
