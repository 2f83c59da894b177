"""Outputs of the `fatigue` block: damage and life."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.bond.keys import Adhesive
from explorer.capabilities.bridge.keys import Bridge
from explorer.capabilities.bridge.sections import breaks, girder_depth
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue import detail, permanent
from explorer.capabilities.fatigue.from_cycles import needs_resting_stress
from explorer.capabilities.fatigue.keys import Fatigue, Material, SecondTrack
from explorer.capabilities.fatigue.lambda_method import add_lambda_1, add_lambda_method
from explorer.capabilities.fatigue.passages import (
    Counted,
    counted_passages,
    determinant_length,
    eras,
    nominal_speeds,
    speeds,
    takes_annex_d,
)
from explorer.capabilities.fatigue.spectrum import (
    DetailCycles,
    Spectrum,
    critical_factor,
    damage_per_passage,
    past_damage,
    spectrum,
    yearly_passages,
)
from explorer.capabilities.frp.keys import Frp
from explorer.codes import en1991_2, en1993_1_9, en1993_2
from explorer.core.findings import Choice, Findings
from explorer.core.numerics import greatest, least, maximum, minimum, ratio_or
from explorer.physics.dynamics.reversals import Reversals
from explorer.physics.fatigue.curves import HIGHEST_RATIO
from explorer.physics.fatigue.life import damage_in, years_to_use
from explorer.physics.traffic.mixes import LORRIES

TOO_MANY_REVERSALS = "a passage has more reversals than there is room for, so damage is understated"
_RESONANT = 1.15  # the time history's peak over that of the static method
_NOTABLE_SHARE = 0.05  # of the damage


def _add_life(found: Findings, design: Design, yearly: Array, past: Array) -> None:
    fatigue, growth = design[Fatigue], detail.traffic_growth(design)
    limit = detail.damage_limit(design)
    # Taking the worst damage first keeps an infinite life out of the gradient of a finite one.
    found.add("life_years", years_to_use(limit, greatest(yearly), growth))
    if detail.has_plate_ends(design):
        found.add("detail_life_years", years_to_use(limit, yearly[0], growth))
        found.add("plate_end_life_years", years_to_use(limit, greatest(yearly[1:]), growth))
        found.add_cause("life_site", Choice(minimum(yearly.argmax(), 1), ("detail", "plate end")))
    if fatigue.past or Fatigue.past_damage in design:
        found.add("past_damage", greatest(past))
        found.add("remaining_life_years", least(years_to_use(maximum(limit - past, 0.0), yearly, growth)))
        found.warn("past damage has used up the fatigue life, and FRP does not undo it", past.max() >= limit)
    if Fatigue.required_life_years in design:
        total = past + damage_in(design[Fatigue.required_life_years], yearly, growth)
        found.add_check("fatigue", greatest(total), limit, unit="", clause=en1993_1_9.DAMAGE_CLAUSE)
    else:
        found.skip("fatigue life (no fatigue.required_life_years)")


def amplifications(counted: Counted) -> Array:
    """Each train's highest moment at the detail, with its factor, over the static one."""
    peaks = greatest(greatest(maximum(counted.cycles.high[0], -counted.cycles.low[0]), -1) * counted.factors, -1)
    return greatest(ratio_or(peaks, counted.static_peak[0], 1.0), 0)


def _add_method_warnings(found: Findings, design: Design, counted: Counted, by_train: Array) -> None:
    fatigue, (_, services) = design[Fatigue], eras(design)[0]
    if all(service.train.name in LORRIES for service in services):
        if fatigue.method == "dynamic":
            found.warn(
                "these lorries are meant for fatigue.method=static: the dynamic one knows no roughness or springs"
            )
        found.note(
            "The fatigue lorries are unconfirmed. AASHTO's takes 15 % impact; give its load factor as partial_factor."
        )
        return
    notable = by_train > _NOTABLE_SHARE * by_train.sum()
    if fatigue.method == "static":
        if by_code := [index for index, service in enumerate(services) if takes_annex_d(design, service)]:
            fastest = jnp.max(
                nominal_speeds(design, [services[i] for i in by_code]) * (by_train[np.array(by_code)] > 0)
            )
            too_fast = fastest > en1991_2.FATIGUE_FACTOR_FASTEST * (1 + 1e-9)
            found.warn("Annex D's factor is applied above its limit of 200 km/h", too_fast)
        found.note("The static method knows nothing of resonance. fatigue.method=dynamic does.")
        return
    found.add("dynamic_amplification", greatest(amplifications(counted)))
    by_annex_d = en1991_2.fatigue_factor(determinant_length(design), speeds(design, services).max(axis=1))
    resonant = jnp.any(notable & (amplifications(counted) > _RESONANT * by_annex_d))
    if Fatigue.speed_spread in design:
        gap = 2 * design[Fatigue.speed_spread] / fatigue.speed_count
        found.warn("a train resonates within the spread of speeds", resonant)
        found.warn(
            "speeds lie too far apart to catch a resonance: raise fatigue.speed_count", gap > design.damping + 0.01
        )
    else:
        found.warn("life sits on a resonance, and hangs on the exact speed: set fatigue.speed_spread_pct", resonant)
        found.note(
            "Each fatigue train runs at one exact speed. A few per cent more or less can change life severalfold."
        )


def _add_track_assumptions(found: Findings, design: Design) -> None:
    if design.study.track_count == 1 or SecondTrack.stress_ratio in design:
        return
    if detail.has_own_sites(design):
        if Fatigue.track in design:
            found.skip("fatigue from the traffic on the other tracks (remove fatigue.track, in the static method)")
        else:
            found.note("Each track carries the fatigue traffic, and some trains meet in step.")
        return
    if len(design.loads.detail_shares) == 1:
        found.note("fatigue.passages_per_day is taken to count the trains of every track.")
    elif detail.is_in_a_section(design):
        found.note("Each of eurocode.tracks carries the fatigue traffic. fatigue.second_track sets how they meet.")
    else:
        found.warn(f"each of eurocode.tracks is taken to stress the detail alike: give {SecondTrack.stress_ratio}")


def add_place_assumptions(found: Findings, design: Design) -> None:
    """Of a detail on the study's own beam."""
    if not detail.is_in_a_section(design):
        return
    if Fatigue.position not in design and (design.is_continuous or len(breaks(design))):
        found.skip("fatigue away from midspan, at piers and changes of section (give fatigue.position_m)")
    if (depth := girder_depth(design, detail.site_positions(design)[0])) is not None:
        above = design.get(Fatigue.above_soffit, 0.0) > depth * (1 + 1e-4)
        found.warn("fatigue.above_soffit_mm lies above the top of the girder", above)
    if Bridge.track_eccentricity in design:
        found.skip("stress from torsion at the fatigue detail", design[Bridge.track_eccentricity] != 0)
    if Frp.length in design and Adhesive.modulus not in design:
        found.note("With no adhesive block, the plate takes up its load as slowly as through a soft epoxy.")


def _add_assumptions(found: Findings, design: Design) -> None:
    fatigue = design[Fatigue]
    _add_track_assumptions(found, design)
    by_mean = fatigue.mean_stress is not None or needs_resting_stress(design.study)
    if (
        by_mean
        and detail.is_on_the_beam(design)
        and not design.has_members
        and Fatigue.permanent_stress not in design
        and fatigue.block is None
    ):
        permanent.add_assumptions(found, design)
    if fatigue.method == "dynamic" and Eurocode.lighter in design and Fatigue.speed_spread not in design:
        found.skip("dynamic fatigue at the bounds of the mass (sweep the mass, or give fatigue.speed_spread_pct)")
    if fatigue.curve == "riveted" or str(fatigue.mean_stress).startswith("riveted"):
        found.note("The slope of 5 and the categories for riveted details (Taras and Greiner 2010) are unconfirmed.")
    if str(fatigue.mean_stress).startswith("riveted"):
        found.note(f"The mean-stress factor f(R) is held at its values for R = −1 and R = {HIGHEST_RATIO}.")
    if fatigue.curve == "riveted" and fatigue.mean_stress is None:
        found.warn("a riveted category holds at R = 0, and no fatigue.mean_stress corrects it")
    if Frp.prestress in design and fatigue.mean_stress is None and detail.has_category(design):
        found.note("Prestress earns nothing on an as-welded detail. For others, give fatigue.mean_stress.")
    if design.plate is not None and not detail.is_on_the_beam(design):
        found.warn("frp does not change the stress of an imported line or history; a patch does")
    if detail.has_plate_ends(design) and Fatigue.plate_end_category not in design:
        found.note("The bare steel at the plate's ends takes the detail's category.")


def _add_damage(found: Findings, design: Design, spectra: list[Spectrum]) -> Array:
    """By the S-N curve. Gives each train's yearly damage at the detail."""
    services, categories = eras(design)[0][1], detail.categories(design)
    by_train = damage_per_passage(design, spectra[0], categories) * yearly_passages(design)
    yearly = by_train.sum(axis=1)
    _add_life(found, design, yearly, past_damage(design, spectra, categories))
    if design.study.factor == "partial_factor":
        found.add("critical_factor", critical_factor(design, spectra, design[Fatigue.required_life_years]))

    worst = by_train[yearly.argmax()]
    found.add("damage_per_year", greatest(yearly))
    names = np.array([service.train.name for service in services])
    for name in dict.fromkeys(names.tolist()):
        found.add(f"damage_{name}_per_year", jnp.sum(worst * (names == name)))
    if services:
        found.add_cause(
            "damage_vehicle", Choice(jnp.where(worst.max() > 0, worst.argmax(), len(names)), (*names.tolist(), "none"))
        )
    return by_train[0]


def add_fatigue(found: Findings, design: Design, reversals: Sequence[Reversals] | None) -> DetailCycles:
    fatigue, services = design[Fatigue], eras(design)[0][1]
    counted = [counted_passages(design, era, reversals[era] if reversals else None) for era in range(len(eras(design)))]
    spectra = [spectrum(design, era, passages) for era, passages in enumerate(counted)]
    cycles = spectra[0]
    # Where there is no category, or it is arbitrary, trains are weighed as if there were no cut-off.
    by_train = jnp.sum(cycles.per_passage * cycles.stress_range**5, axis=(0, 1, 3, 4, 5)) * yearly_passages(design)
    if design.study.factor == "lambda1":
        add_lambda_1(found, design, spectra)
        _add_method_warnings(found, design, counted[0], by_train)
        found.warn(TOO_MANY_REVERSALS, counted[0].overflowed)
        return DetailCycles(counted[0], None)
    if detail.has_category(design):
        by_train = _add_damage(found, design, spectra)
    elif detail.has_plate_ends(design):
        found.skip("fatigue at the plate's ends (no fatigue.category_mpa)")
    found.add_cause("residue", Choice(jnp.array(0), (fatigue.residue,)))
    found.add("stress_range_mpa", greatest(cycles.stress_range[0]))
    now, before = (jnp.abs(detail.stress_scales(design, era)[0]) for era in (0, 1))
    if detail.has_own_sites(design):
        at = detail.site_positions(design)[0]
        now, before = (
            scale * greatest(jnp.abs(era.line(at).effects))
            for scale, era in ((now, design), (before, design.before_retrofit))
        )
    found.add("stress_factor", ratio_or(now, before, 1.0))
    if services and detail.is_in_a_section(design):
        found.add("static_moment_knm", design.load_share * greatest(counted[0].static_peak[0]))
    if (strength := design.get(Fatigue.yield_strength, design.get(Material.yield_strength))) is not None:
        limit = en1993_1_9.largest_range(strength, shear=fatigue.curve == "shear")
        largest = maximum(greatest(cycles.stress_range), greatest(cycles.stress_range[0]) / detail.gross_share(design))
        found.add_check("stress_range", largest, limit, unit="mpa", clause=en1993_1_9.RANGE_CLAUSE)
    if services:
        _add_method_warnings(found, design, counted[0], by_train)
    if fatigue.method == "dynamic":
        found.warn(TOO_MANY_REVERSALS, jnp.stack([era.overflowed for era in counted]).any())
    if isinstance(fatigue.mix, str) and fatigue.mix in en1993_2.LAMBDA_1 and detail.has_category(design):
        add_lambda_method(found, design, fatigue.mix)
    _add_assumptions(found, design)
    return DetailCycles(counted[0], cycles)
