"""The places checked for fatigue: what stresses them, and their strength.

Site 0 is the study's detail. A plate shorter than the span adds the bare steel at each of its ends.
A frame has sites of its own, each with its own stress.
Era 0 is today, and era 1 is the past, before any retrofit.
"""

import math
from functools import partial
from itertools import chain
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.capabilities.bridge import places
from explorer.capabilities.bridge.keys import Bridge
from explorer.capabilities.bridge.sections import cross_section, plate_on, with_plate
from explorer.capabilities.capability import Capability, overrides
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue import permanent
from explorer.capabilities.fatigue.from_cycles import FromCycles
from explorer.capabilities.fatigue.keys import Fatigue, LoadBlock
from explorer.capabilities.frp import plate
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.joints.keys import Joint
from explorer.codes import en1993_1_9, road
from explorer.core.errors import StudyError
from explorer.core.numerics import ratio_or
from explorer.physics.fatigue.curves import RIVETED_MEAN_STRESS, Curve, riveted_range
from explorer.physics.structures.section import compression_from_prestress


def traffic_growth(design: Design) -> Array:
    return design.get(Fatigue.growth, jnp.zeros(()))


def damage_limit(design: Design) -> Array | float:
    return design.get(Fatigue.damage_limit, 1.0)


def is_on_the_beam(design: Design) -> bool:
    fatigue = design[Fatigue]
    return not (fatigue.history or fatigue.influence_line or LoadBlock.amplitude_stress in design)


def is_in_a_section(design: Design) -> bool:
    """Whether its stress follows from a moment."""
    return is_on_the_beam(design) and design.has_sections


def has_plate_ends(design: Design) -> bool:
    """As sites beside the detail. Where a frame's members are ranked, they are ranked with the rest."""
    if not (is_on_the_beam(design) and Frp.length in design):
        return False
    return not design.has_members or (design[Fatigue.method] == "static" and not design.members.is_ranked)


def has_own_sites(design: Design) -> bool:
    return design.has_members and is_on_the_beam(design)


def site_positions(design: Design) -> Array:
    if has_own_sites(design):
        return design.members.details
    if is_on_the_beam(design) and Fatigue.position not in design and (lone := design.lone_detail) is not None:
        return lone
    sites = jnp.stack([design.position(Fatigue.position), *design.plate_ends * has_plate_ends(design)])
    return places.weaker_side(design, sites, _heights(design)) if is_on_the_beam(design) else sites


def _at_the_detail(design: Design, detail: Array | float, plate_ends: Array | float) -> Array:
    return jnp.array([detail, *([plate_ends] * 2 if has_plate_ends(design) else [])])


def plate_action(design: Design) -> Array:
    """The share of full composite action that the plate has at the detail."""
    return plate.plate_action(design, site_positions(design)[0])


def _heights(design: Design) -> Array:
    return _at_the_detail(design, design.get(Fatigue.above_soffit, 0.0), 0.0)


def _bare_stress_per_moment(design: Design) -> Array:
    return design.stress_per_effect(site_positions(design), _heights(design))


def stress_per_moment(design: Design, era: int) -> Array:
    """At each site of the beam, with today's plate but no patch."""
    scales = _bare_stress_per_moment(design)
    if design.plate is None or era:
        return scales
    plated = with_plate(design, cross_section(design, site_positions(design)[0]))
    return scales.at[0].add(plate_action(design) * (plated.stress_per_moment(_heights(design)[0]) - scales[0]))


def _sound(model: Capability, hook: str, value: Any, shape: tuple[int, ...]) -> Array:
    """A negative value becomes NaN, for which the design is refused."""
    if value is None or jnp.shape(value) != shape:
        wanted = "one value for each of the ranges" if shape else "one number"
        raise StudyError(f"{type(model).__name__}.{hook} must return {wanted}. Check its last line.")
    return jnp.where(value >= 0, value, np.nan)


def _stress_factor(design: Design) -> Array | float:
    acting = [each for each in design.study.capabilities if overrides(each, Capability.stress_factor)]
    return math.prod(_sound(each, "stress_factor", each.stress_factor(design), ()) for each in acting)


def stress_scales(design: Design, era: int) -> Array:
    """Stress at each site for a unit of what is counted: a moment, or else a stress."""
    patch = 1.0 if era else _stress_factor(design)
    if has_own_sites(design):  # whose lines know the plate
        at_an_end = plate.has_a_plate(design) if has_plate_ends(design) else 0.0
        return design.load_share * jnp.where(
            design.members.is_beside_the_detail(site_positions(design)), at_an_end, patch
        )
    if not (is_on_the_beam(design) and design.gives_stress):  # λ₁ is a ratio of stresses, so it needs no section
        return jnp.ones(1) * patch
    ends = has_plate_ends(design) and plate.has_a_plate(design)  # with no plate, there are none
    return design.load_share * stress_per_moment(design, era) * _at_the_detail(design, patch, 1.0 * ends)


def permanent_stresses(design: Design, era: int) -> Array:
    """Stress at each site with no train and no prestress. The load that was there at bonding stays in the steel."""
    given = design.get(Fatigue.permanent_stress, design.get(LoadBlock.base_stress))
    if has_own_sites(design):
        own, unit = design.members.own_weight(site_positions(design))
        return _with_more_mass(
            design, era, own if given is None else given + 0 * own, unit, is_stated=given is not None
        )
    if not is_in_a_section(design):
        return jnp.asarray(given)[None]
    if LoadBlock.base_load in design:
        return (
            design.load_share
            * design[LoadBlock.base_load]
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
    return _with_more_mass(design, era, own, unit, is_stated=given is not None)


def _with_more_mass(design: Design, era: int, own: Array, unit: Array, *, is_stated: bool) -> Array:
    if not is_stated and Eurocode.lighter in design:  # the bound of the mass that leaves the most tension
        own += jnp.where(unit > 0, design[Eurocode.heavier], -design[Eurocode.lighter]) * unit
    return own + (0.0 if era else design.get(Bridge.added_mass, 0.0) * unit)


def midspan_load_effects(design: Design) -> Array:
    return design.under_a_midspan_load(site_positions(design))


def resting_stresses(design: Design, era: int) -> Array:
    own = permanent_stresses(design, era)
    if not is_on_the_beam(design) or design.plate is None or Frp.prestress not in design or era:
        return own
    here = cross_section(design, site_positions(design)[0])
    prestress = design[Frp.prestress]
    relief = compression_from_prestress(here.section, plate_on(design, here), prestress, _heights(design)[0])
    return own - _at_the_detail(design, relief * plate_action(design), 0.0)


def has_category(design: Design) -> bool:
    by_aashto = str(design[Fatigue.curve]) in road.AASHTO_CATEGORIES
    return by_aashto or Fatigue.category in design or Joint in design.study


def tabled_category(joint: Joint, fastener: str) -> float:
    double, single, _ = en1993_1_9.FASTENERS[fastener]
    return 1e6 * (double if joint.covers == "double" else single)


def gross_share(design: Design, fastener: str | None = None) -> Array | float:
    """The gross stress over that on the section to which a joint's category refers."""
    joint = design.get(Joint)
    on_the_net = joint is not None and en1993_1_9.FASTENERS[fastener or joint.fastener][2] == "net"
    return design[Joint.net_over_gross] if on_the_net else 1.0


def categories(design: Design) -> Array:
    joint = design.get(Joint)
    given = design.get(Fatigue.category, None if joint is None else tabled_category(joint, joint.fastener))
    if (name := str(design[Fatigue.curve])) in road.AASHTO_CATEGORIES:
        given = road.aashto_category(name)
    assert given is not None
    detail = (
        design.members.categories(site_positions(design), given) if has_own_sites(design) else given
    ) * gross_share(design)
    if Fatigue.butt_weld_thickness in design:
        detail *= en1993_1_9.butt_weld_size_factor(design[Fatigue.butt_weld_thickness])
    if Fatigue.bolt_diameter in design:
        detail *= en1993_1_9.bolt_size_factor(design[Fatigue.bolt_diameter])
    if has_own_sites(design):
        return jnp.asarray(detail)
    return _at_the_detail(design, detail, design.get(Fatigue.plate_end_category, given))


def curve(design: Design, category: Array) -> Curve:
    kind = design[Fatigue.curve]
    if not isinstance(kind, str):
        return Curve(category, *kind)
    if kind in road.AASHTO_CATEGORIES:
        return road.aashto_curve(kind, category)
    if kind == "iiw":
        return road.iiw_curve(category)
    if kind == "riveted":
        return Curve(category, 5)
    return en1993_1_9.shear_curve(category) if kind == "shear" else en1993_1_9.direct_curve(category)


def _own_rules(design: Design) -> list[Capability]:
    return [each for each in design.study.capabilities if overrides(each, Capability.cycle_damage)]


def follows_the_curve(design: Design) -> bool:
    """False if a user's rule makes no use of the damage that the study's curve gives."""
    for rule in _own_rules(design):
        one = jnp.ones(1)
        traced = jax.make_jaxpr(partial(rule.cycle_damage, design, one, one))(one).jaxpr
        return any(each is traced.invars[0] for each in chain(traced.outvars, *(step.invars for step in traced.eqns)))
    return True


def cycle_damage(design: Design, category: Array, ranges: Array) -> Array:
    damage = curve(design, category).damage(ranges)
    for rule in _own_rules(design):  # which is spared the empty slots, where a power has no derivative
        own = rule.cycle_damage(design, jnp.where(ranges > 0, ranges, category), category, damage)
        damage = jnp.where(ranges > 0, _sound(rule, "cycle_damage", own, damage.shape), 0 * ranges)
    return damage


def effective_ranges(design: Design, era: int, high: Array, low: Array) -> Array:
    """The ranges that enter the curve, from traffic stresses whose first axis is the site."""
    rule, ranges = design[Fatigue].mean_stress, high - low
    if rule is not None:
        resting = resting_stresses(design, era).reshape(-1, *[1] * (high.ndim - 1))
        if rule == "non_welded":
            ranges = en1993_1_9.non_welded_range(resting + high, resting + low)
        else:
            ranges = riveted_range(resting + high, resting + low, RIVETED_MEAN_STRESS[rule])
    return design[Fatigue.partial_factor] * ranges


def harmless_moments(design: Design, era: int) -> Array:
    """For each site, a range of moment under which a cycle does no damage."""
    # A high mean stress makes a small range count, a calibration moves the cut-off, and other models may have none.
    study = design.study
    by_mean = str(design.get(Fatigue.mean_stress)).startswith("riveted")
    if by_mean or study.factor or study.of_kind(FromCycles) or _own_rules(design):
        return jnp.zeros(len(site_positions(design)))
    worst = design[Fatigue.partial_factor] * jnp.abs(stress_scales(design, era)) * design.loads.fatigue_cases[0].max()
    return lax.stop_gradient(ratio_or(curve(design, categories(design)).cutoff, worst, np.inf))
