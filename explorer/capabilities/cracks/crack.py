"""Outputs of `fatigue.crack`: its critical size, its life, and what would arrest it. Inside, stresses are in MPa."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.bridge.sections import cross_section, plate_on
from explorer.capabilities.cracks import bridging
from explorer.capabilities.cracks.keys import Crack, CrackMaterial
from explorer.capabilities.cracks.laws import add_law_findings, paris_keys
from explorer.capabilities.cracks.web import flange_thickness, severed_girder
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.from_cycles import needs_resting_stress
from explorer.capabilities.fatigue.keys import Fatigue, Material
from explorer.capabilities.fatigue.spectrum import DailyCycles, years_of
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.joints.keys import Joint
from explorer.capabilities.keys import Key
from explorer.codes import bs7910
from explorer.core.findings import Choice, Findings
from explorer.core.numerics import clip, greatest, least, maximum, minimum, ratio_or
from explorer.physics.fatigue import geometry_factors, growth
from explorer.physics.fatigue.growth import Block, Growth, Wheeler
from explorer.physics.structures.section import Plate, Section, compression_from_prestress, strengthened

MPA = 1e6
GROWTH = "crack growth"  # the curve of years and sizes
_DEEPEST = 0.999  # of the width
_LARGEST = 10.0  # m, where nothing else limits a crack
_USUAL_INSPECTIONS = 2.0
_CLAUSE = "linear elastic fracture mechanics"
_STATES = ("grows", "never grows", "stops", "already critical", "already at its final size")


def _of_the_steel(design: Design, key: Key[Array | None]) -> Array | None:
    """The `material` block gives what a study does not give in place."""
    return design.get(key, design.get(key.under(str(Material))))


def _yield(design: Design) -> Array | None:
    strength = _of_the_steel(design, Fatigue.yield_strength)
    return None if strength is None else strength / MPA


class _Geometry(NamedTuple):
    factor: Callable[[Array], Array]
    largest: Array
    net_over_gross_stress: Callable[[Array], Array] | None


def _geometry(design: Design) -> _Geometry:
    kind = design.study[Crack.geometry_factor]
    width = design.get(Crack.width)
    if kind == "girder_web":
        at = detail.site_positions(design)[0]
        web, tee = severed_girder(design, at, 0.0)

        def on_the_rest(size: Array) -> Array:
            return severed_girder(design, at, size)[1].stress_per_moment(0.0) / tee.stress_per_moment(0.0)

        return _Geometry(lambda size: geometry_factors.edge_bending(size / web), _DEEPEST * web, on_the_rest)
    width = design[Crack.width] / 2 if kind == "centre" else width
    ligament = None if width is None else lambda size: (1 - size / width) ** (-2 if kind == "edge_bending" else -1)
    largest = jnp.asarray(_LARGEST) if width is None else _DEEPEST * width
    if (table := design.study.data(Crack)) is not None:
        return _Geometry(
            lambda size: jnp.interp(size, table.sizes, table.factors), minimum(largest, table.sizes[-1]), ligament
        )
    if kind == "bolted_joint":
        longest, net = minimum(largest, geometry_factors.BOLTED_JOINT_LONGEST), design[Joint.net_over_gross]
        return _Geometry(lambda size: geometry_factors.bolted_joint(size) / net, longest, ligament)
    if isinstance(kind, str):
        assert width is not None
        return _Geometry(lambda size: getattr(geometry_factors, kind)(size / width), largest, ligament)
    return _Geometry(lambda size: design.number(Crack.geometry_factor) + 0 * size, largest, ligament)


def _flow_stress(design: Design) -> Array:
    strength = _yield(design)
    assert strength is not None
    return (strength + design[CrackMaterial.ultimate_strength] / MPA) / 2


def _rules(design: Design, geometry: _Geometry) -> growth.Crack:
    given = design.study[Crack]

    def laws(ratio: Array) -> list[tuple[Array | float, Array | float]]:
        if given.law == "paris":
            constant, exponent = paris_keys(design)
            return [(design[constant], design[exponent])]
        return bs7910.laws(given.law, ratio, welded=bool(given.welded))

    def threshold(ratio: Array) -> Array | float:
        if given.method == "rms":  # an equivalent range must never be tested against it
            return 0.0
        if given.threshold == "bs7910":
            return bs7910.threshold(ratio, welded=bool(given.welded))
        if given.threshold == "barsom":
            return 7 * (1 - 0.85 * clip(ratio, 0.1, 1))
        return design.number(Crack.threshold) / MPA

    def opening(high: Array, low: Array) -> Array:
        if given.closure == "plasticity":
            return growth.plastic_opening(high, low, _flow_stress(design))
        return design.number(Crack.closure) * maximum(high, 0)

    # A weld has the lowest threshold and the faster law throughout.
    capped = given.threshold == "bs7910" and not given.welded and given.method != "rms"
    return growth.Crack(
        geometry.factor,
        laws,
        threshold,
        None if given.closure is None else opening,
        bridging.of_the_design(design),
        (bs7910.SHORT_FLAW, bs7910.SHORT_FLAW_THRESHOLD) if capped else None,
        bs7910.HIGH_RATIO if given.law in ("bs7910_mean", "bs7910_design") and not given.welded else None,
    )


def _sections(design: Design) -> tuple[Section, Array | float, Plate | None]:
    """The section that holds the crack, the height of the crack in it, and the plate as that section sees it."""
    at = detail.site_positions(design)[0]
    here = cross_section(design, at)
    plate = design.plate and plate_on(design, here)
    if design.study[Crack].geometry_factor != "girder_web":
        return here.section, design.get(Fatigue.above_soffit, 0.0), plate
    tee = severed_girder(design, at, 0.0)[1]
    return tee, 0.0, plate and plate._replace(adhesive=plate.adhesive + flange_thickness(design, at))


def _relief_per_prestress(design: Design) -> Array:
    section, height, plate = _sections(design)
    assert plate is not None
    return compression_from_prestress(section, plate, jnp.ones(()), height) * detail.plate_action(design)


def _block(design: Design, cycles: DailyCycles) -> tuple[Block, Array]:
    """The cycles at the crack, and the highest stress of any traffic."""
    high, low, resting = cycles.high, cycles.low, cycles.resting
    highest = greatest(jnp.where(cycles.count > 0, high, least(low)))
    if cycles.heaviest is not None:
        highest = greatest(jnp.stack([highest, cycles.heaviest]))
    if design.study[Crack].geometry_factor == "girder_web":  # the stresses were those of the whole girder
        tee, _, plate = _sections(design)
        bare = at_the_crack = tee.stress_per_moment(0.0)
        if plate is not None:
            at_the_crack += detail.plate_action(design) * (strengthened(tee, plate).stress_per_moment(0.0) - bare)
        scale = at_the_crack / detail.stress_per_moment(design, 0)[0]
        high, low, highest = scale * high, scale * low, scale * highest
        if needs_resting_stress(design.study):
            resting = detail.permanent_stresses(design, 0)[0] * bare / detail.stress_per_moment(design, 1)[0]
            if Frp.prestress in design:
                resting -= design[Frp.prestress] * _relief_per_prestress(design)
    return Block(high / MPA, low / MPA, cycles.count, resting / MPA), highest / MPA


class Assessment(NamedTuple):
    growth: Growth  # in days of today's traffic
    final: Array
    critical: dict[str, Array]  # by cause
    largest: Array
    crack: growth.Crack
    block: Block
    highest: Array  # stress of any traffic


def _highest_so_far(design: Design, of_size: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """K can rise and fall again along a table of Y, and the crack breaks where it is first too high."""
    if (table := design.study.data(Crack)) is None:
        return of_size
    rows = jnp.asarray(table.sizes[table.sizes > 0]) * (1 - 1e-12)  # the near side of any step
    at_rows = jnp.where(rows >= design[Crack.initial], jax.vmap(of_size)(rows), -np.inf)

    def highest(size: Array) -> Array:
        own, passed = of_size(size), jax.lax.stop_gradient(jnp.where(rows <= size, at_rows, -np.inf).max())
        return jnp.where(passed > own, passed, own)

    return highest


def assessed(design: Design, cycles: DailyCycles) -> Assessment:
    given, geometry, (block, highest) = design.study[Crack], _geometry(design), _block(design, cycles)
    crack, critical, strength = _rules(design, geometry), {}, _yield(design)
    peak = block._replace(high=highest[None], low=0.0)
    if Crack.peak_stress in design:
        peak = Block(jnp.zeros(1), 0.0, 1.0, design[Crack.peak_stress] / MPA)
    if (toughness := _of_the_steel(design, Crack.toughness)) is not None:
        critical["toughness"] = growth.size_at_which(
            _highest_so_far(design, lambda size: growth.peak_intensity(crack, peak, size) - toughness / MPA),
            geometry.largest,
        )
    if (on_the_net := geometry.net_over_gross_stress) and strength is not None:
        critical["net-section yield"] = growth.size_at_which(
            lambda size: (peak.resting + peak.high[0]) * on_the_net(size) - strength, geometry.largest
        )
    initial = design[Crack.initial]
    final = least(jnp.stack([*critical.values(), design.get(Crack.final, np.inf), geometry.largest]))
    ends = minimum(initial, final), final
    if given.method != "cycle_by_cycle":
        grown = growth.by_equivalent_range(
            crack, growth.root_mean_square(block) if given.method == "rms" else block, *ends
        )
    else:
        wheeler = None
        if given.wheeler_exponent is not None:
            assert strength is not None
            zone = 1 / ((6 if given.plane_strain else 2) * np.pi * strength**2)
            wheeler = Wheeler(design[Crack.wheeler_exponent], zone)
        grown = growth.cycle_by_cycle(crack, block, *ends, wheeler)
    return Assessment(
        grown._replace(blocks=jnp.where(initial < final, grown.blocks, 0.0)),
        final,
        critical,
        geometry.largest,
        crack,
        block,
        highest,
    )


def _add_critical_size(found: Findings, design: Design, result: Assessment, *, sees_other_traffic: bool) -> Array:
    """Gives whether the crack is critical already."""
    for cause, remedy in (("toughness", "toughness_mpa_sqrt_m"), ("net-section yield", "yield_mpa or no width_mm")):
        if cause not in result.critical:
            found.skip(f"the crack against {cause} (no {remedy})")
    if not result.critical:
        return jnp.array(False)
    sizes, initial = jnp.stack(list(result.critical.values())), design[Crack.initial]
    first = jnp.where(sizes.min() < result.largest * (1 - 1e-9), sizes.argmin(), len(sizes))
    found.add("critical_crack_mm", least(sizes))
    found.add_cause("critical_by", Choice(first, (*result.critical, "the end of the geometry factor")))
    found.add_check("crack_size", initial, maximum(least(sizes), 1e-3 * initial), unit="mm", clause=_CLAUSE)
    if Crack.peak_stress not in design:
        loads = "the heaviest of the study's traffic" if sees_other_traffic else "the fatigue traffic's own peak"
        found.note(f"The critical size is for {loads}. For a heavier load, give {Crack.peak_stress}.")
        study = design.study
        unseen = bool(study.trains or study.is_coupled or Eurocode in study) and not sees_other_traffic
        unseen |= study.is_coupled or bool(study.trains and "moment_knm" not in found.columns)
        found.skip(f"the crack under the other blocks' traffic (give {Crack.peak_stress})", unseen)
    else:
        own = result.block.resting + result.highest
        found.warn(
            f"the traffic's own peak is over {Crack.peak_stress}, so the critical size is overstated",
            own > design[Crack.peak_stress] / MPA * (1 + 1e-6),
        )
    if "toughness" in result.critical and design.study[Crack].welded:
        found.note(f"The critical size counts no residual stress from welding, unless {Crack.peak_stress} holds it.")
    return initial >= sizes.min()


def _add_arrest(found: Findings, design: Design, result: Assessment) -> None:
    crack, block, initial = result.crack, result.block, design[Crack.initial]
    per_stress = growth.intensity(crack, initial)
    bridged = per_stress / growth.intensity(crack._replace(bridging=None), initial)
    relief = _relief_per_prestress(design) if design.plate is not None and detail.is_in_a_section(design) else None
    applied = 0.0 if relief is None else relief * design.get(Frp.prestress, 0.0) / MPA
    high, low = ((block.resting + applied) / bridged + side for side in block[:2])
    # Prestress lowers R and so raises a threshold that depends on it. Taking no credit for that errs on the safe side.
    allowed = growth.threshold_at(crack, ratio_or(low, high, -1.0), initial) / per_stress
    needed = (
        MPA
        * bridged
        * greatest(growth.arresting_compression(high, low, _flow_stress(design), allowed) * (block.count > 0))
    )
    found.add("arresting_compression_mpa", needed)
    if relief is not None:
        found.add("arresting_prestress_mpa", ratio_or(needed, relief, jnp.where(needed > 0, np.inf, 0.0)))


def _add_assumptions(found: Findings, design: Design) -> None:
    given = design.study[Crack]
    if given.method == "rms":
        found.warn("the RMS method sees no threshold or order, and can overstate crack life severalfold")
    add_law_findings(found, design, _yield(design))
    if given.welded and given.closure is not None:
        found.warn("residual stress keeps a crack in a weld open, so closure may overstate its life")
    if given.geometry_factor == "girder_web":
        found.note("The bottom flange is taken as severed. Y is that of a rectangle in bending, on the T that is left.")
    if given.geometry_factor == "bolted_joint":
        found.note("The geometry factor bolted_joint was fitted to one preloaded M22 joint, and holds for it alone.")
    if (table := design.study.data(Crack)) is not None:
        found.warn(
            f"the table of geometry factors starts at {1e3 * table.sizes[0]:.3g} mm, above the initial size. Y is held "
            "at its first value until then, which overstates life if a smaller crack has a higher one",
            design[Crack.initial] < table.sizes[0] * (1 - 1e-9),
        )
    if design[Fatigue].past or Fatigue.past_damage in design:
        found.note(f"Past traffic and damage do not grow the crack: {Crack.initial} is its size today.")
    if Crack.inspections not in design:
        found.note(f"The inspection interval is half the crack's life. {Crack.inspections} changes that.")


def add_crack(found: Findings, design: Design, cycles: DailyCycles) -> Array:
    """Gives the life in days of today's traffic."""
    result, initial = assessed(design, cycles), design[Crack.initial]
    found.curves[GROWTH] = years_of(design, result.growth.blocks), result.growth.sizes
    days = result.growth.blocks[-1]
    years, endless = years_of(design, days), jnp.isinf(days)
    finite_days, finite_years = jnp.where(endless, 0.0, days), jnp.where(endless, 0.0, years)
    found.add("crack_life_years", years)
    found.add("crack_life_cycles", jnp.where(endless, np.inf, finite_days * cycles.count.sum()))
    found.add(
        "inspection_interval_years",
        jnp.where(endless, np.inf, finite_years / design.get(Crack.inspections, _USUAL_INSPECTIONS)),
    )
    found.add("final_crack_mm", result.final)
    is_critical = _add_critical_size(found, design, result, sees_other_traffic=cycles.heaviest is not None)
    state = jnp.select(
        [is_critical, initial >= result.final, jnp.isinf(result.growth.blocks[1]), endless], [3, 4, 1, 2], 0
    )
    found.add_cause("crack_state", Choice(state, _STATES))
    found.warn("the crack is already critical: it has no life left, and no inspection interval is safe", state == 3)
    found.warn("the crack is already at its final size, so its life is nil", state == 4)
    found.warn("the crack never grows under these cycles; a heavier load or a larger crack may", state == 1)
    found.warn("the crack grows, and then stops as its cycles fall under the threshold", state == 2)
    found.warn(
        "the life ends where the geometry factor does, before any other limit",
        (result.final >= result.largest * (1 - 1e-9)) & (state == 0),
    )
    if Crack.required_life_years in design:
        required = design[Crack.required_life_years]
        life = jnp.where(endless, 1e6 * required, maximum(finite_years, 1e-3 * required))
        found.add_check("crack_life", life, required, unit="years", clause=_CLAUSE, at_least=True, shown=years)
    else:
        found.skip(f"crack life (no {Crack.required_life_years})")
    if design.study[Crack].closure == "plasticity" and design.study[Crack].method != "rms":
        _add_arrest(found, design, result)
    if result.crack.bridging is not None:
        bridging.add_bridging(found, design, result.crack.bridging, result.final)
    _add_assumptions(found, design)
    return days
