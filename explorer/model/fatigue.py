"""Outputs of the `fatigue` block: damage and life, with the λ method beside them."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.codes import en1991_2, en1993_1_9, en1993_2
from explorer.dynamics.influence import Line, lm71_range
from explorer.dynamics.reversals import Reversals
from explorer.fatigue.curves import HIGHEST_RATIO
from explorer.fatigue.life import DAYS_A_YEAR, damage_in, years_to_use
from explorer.model import detail
from explorer.model.design import Design
from explorer.model.findings import Choice, Findings
from explorer.model.passages import Counted, counted_passages, determinant_length, eras, nominal_speeds, speeds
from explorer.numerics import ratio_or, rising_root

TOO_MANY_REVERSALS = "a passage has more reversals than there is room for, so damage is understated"
_RESONANT = 1.15  # the time history's peak over that of the static method
_NOTABLE_SHARE = 0.05  # of the damage


class Spectrum(NamedTuple):
    """Arrays [site, direction, train, speed, track case, slot]."""

    stress_range: Array
    effective_range: Array
    per_passage: Array  # cycles


def spectrum(design: Design, era: int, counted: Counted) -> Spectrum:
    track_factors, track_shares = detail.track_cases(design)
    scales = detail.stress_scales(design, era).reshape(-1, 1, 1, 1, 1, 1)
    scales = scales * (counted.factors[:, :, None] * track_factors)[..., None]
    high, low, count = (jnp.asarray(array, float)[..., None, :] for array in counted.cycles)
    high, low = scales * jnp.where(scales < 0, low, high), scales * jnp.where(scales < 0, high, low)
    shares = track_shares[:, None] / (high.shape[1] * high.shape[3])
    return Spectrum(high - low, detail.effective_ranges(design, era, high, low), count * shares)


def damage_per_passage(design: Design, cycles: Spectrum, categories: Array) -> Array:
    """[site, train]."""
    damage = detail.curve(design, categories.reshape(-1, 1, 1, 1, 1, 1)).damage(cycles.effective_range)
    return jnp.sum(cycles.per_passage * damage, axis=(1, 3, 4, 5))


def yearly_passages(design: Design, period: int | None = None) -> Array:
    """Of each train, today or in a past period."""
    data = design.study.fatigue
    assert data
    services, block = (data.today, "fatigue") if period is None else (data.past[period], f"fatigue.past.{period}")
    daily = [design.get(f"{service.key}.per_day", service.per_day) for service in services]
    factor = design.get(f"{block}.traffic_factor", 1.0)
    return DAYS_A_YEAR * factor * jnp.array(daily or [design["fatigue.passages_per_day"]], float)


def _past_damage(design: Design, spectra: list[Spectrum], categories: Array) -> Array:
    """At each site. The plate's ends may be no better off than the detail, so they too carry a stated damage."""
    stated = design.get("fatigue.past_damage", 0.0) + jnp.zeros(len(categories))
    periods = range(len(detail.fatigue_spec(design).past))
    if not periods:
        return stated
    passages = [design[f"fatigue.past.{index}.years"] * yearly_passages(design, index) for index in periods]
    return stated + jnp.sum(damage_per_passage(design, spectra[1], categories) * jnp.concatenate(passages), axis=1)


def _critical_factor(design: Design, spectra: list[Spectrum], years: Array) -> Array:
    """The partial factor at which the damage reaches its limit in `years`."""

    def excess(log_factor: Array) -> Array:
        categories = detail.categories(design) / jnp.exp(log_factor)
        yearly = jnp.sum(damage_per_passage(design, spectra[0], categories) * yearly_passages(design), axis=1)
        future = damage_in(years, yearly, design.get("fatigue.growth_pct", jnp.zeros(())))
        return (_past_damage(design, spectra, categories) + future).max() - design.get("fatigue.damage_limit", 1.0)

    return design["fatigue.partial_factor"] * jnp.exp(rising_root(excess, -25.0, 25.0))


def _add_lambda_1(found: Findings, design: Design, spectra: list[Spectrum]) -> None:
    """λ₁ is the strength that the mix just exhausts in 100 years, over Φ₂ times the range of LM71."""
    assert design.study.fatigue
    length, mix = determinant_length(design), detail.fatigue_spec(design).mix
    strength = detail.categories(design)[0] / _critical_factor(design, spectra, jnp.array(en1993_2.REFERENCE_LIFE))
    lm71 = lm71_range(detail_line(design)) * jnp.abs(detail.stress_scales(design, 0)[0])
    weights = np.array([service.train.axles.loads.sum() for service in design.study.fatigue.today])
    megatonnes = jnp.sum(yearly_passages(design) * weights) / 1e10  # the code takes 10 kN as a tonne
    found.add("lambda1", strength / (en1991_2.careful_track_factor(length) * lm71))
    found.add("lambda1_code", en1993_2.lambda_1("heavy" if mix == "heavy" else "standard", length))
    found.add_comparison("lambda1", found.columns["lambda1"], found.columns["lambda1_code"])
    found.add("traffic_megatonnes", megatonnes)
    found.add("lambda1_at_25_megatonnes", found.columns["lambda1"] / en1993_2.lambda_2(megatonnes / 25))
    found.add("determinant_length_m", length)
    if mix not in ("standard", "heavy"):
        found.note("The code has no λ₁ for this mix, so lambda1_code is that of the standard mix.")


def _add_life(found: Findings, design: Design, yearly: Array, past: Array) -> None:
    spec, growth = detail.fatigue_spec(design), design.get("fatigue.growth_pct", jnp.zeros(()))
    limit = design.get("fatigue.damage_limit", 1.0)
    # Taking the worst damage first keeps an infinite life out of the gradient of a finite one.
    found.add("life_years", years_to_use(limit, yearly.max(), growth))
    if detail.has_plate_ends(design):
        found.add("detail_life_years", years_to_use(limit, yearly[0], growth))
        found.add("plate_end_life_years", years_to_use(limit, yearly[1:].max(), growth))
        found.add_cause("life_site", Choice(jnp.minimum(yearly.argmax(), 1), ("detail", "plate end")))
    if spec.past or "fatigue.past_damage" in design:
        found.add("past_damage", past.max())
        found.add("remaining_life_years", years_to_use(jnp.maximum(limit - past, 0.0), yearly, growth).min())
        found.warn("past damage has used up the fatigue life, and FRP does not undo it", past.max() >= limit)
    if "fatigue.required_life_years" in design:
        total = past + damage_in(design["fatigue.required_life_years"], yearly, growth)
        found.add_check("fatigue", total.max(), limit, unit="", clause=en1993_1_9.DAMAGE_CLAUSE)
    else:
        found.skip("fatigue life (no fatigue.required_life_years)")


def amplifications(counted: Counted) -> Array:
    """Each train's highest moment at the detail, with its factor, over the static one."""
    peaks = (jnp.maximum(counted.cycles.high[0], -counted.cycles.low[0]).max(axis=-1) * counted.factors).max(axis=-1)
    return ratio_or(peaks, counted.static_peak[0], 1.0).max(axis=0)


def _add_method_warnings(found: Findings, design: Design, counted: Counted, by_train: Array) -> None:
    spec, (_, services) = detail.fatigue_spec(design), eras(design)[0]
    by_code = en1991_2.fatigue_factor(determinant_length(design), speeds(design, services).max(axis=1))
    notable = by_train > _NOTABLE_SHARE * by_train.sum()
    if spec.method == "static":
        too_fast = nominal_speeds(design, services) > en1991_2.FATIGUE_FACTOR_FASTEST * (1 + 1e-9)
        found.warn("Annex D's factor is applied above its limit of 200 km/h", jnp.any(too_fast & (by_train > 0)))
        found.note("The static method knows nothing of resonance. fatigue.method=dynamic does.")
        return
    found.add("dynamic_amplification", amplifications(counted).max())
    resonant = jnp.any(notable & (amplifications(counted) > _RESONANT * by_code))
    if "fatigue.speed_spread_pct" in design:
        gap = 2 * design["fatigue.speed_spread_pct"] / spec.speed_count
        found.warn("a train resonates within the spread of speeds", resonant)
        found.warn(
            "speeds lie too far apart to catch a resonance: raise fatigue.speed_count", gap > design.damping + 0.01
        )
    else:
        found.warn("life sits on a resonance, and hangs on the exact speed: set fatigue.speed_spread_pct", resonant)
        found.note(
            "Each fatigue train runs at one exact speed. A few per cent more or less can change life severalfold."
        )


def detail_line(design: Design) -> Line:
    """The influence line of what is counted at the detail."""
    assert design.study.fatigue
    return design.study.fatigue.line or design.line(detail.site_positions(design)[0])


def _add_lambda_method(found: Findings, design: Design, mix: str) -> None:
    length = determinant_length(design)
    both_tracks = detail.track_cases(design)[0].max()
    lm71 = lm71_range(detail_line(design)) * jnp.abs(detail.stress_scales(design, 0)[0]) * both_tracks
    factor = (
        en1993_2.lambda_1(mix, length)
        * en1993_2.lambda_2(jnp.maximum(design.get("fatigue.traffic_factor", 1.0), 1e-30))
        * en1993_2.lambda_3(design.get("fatigue.required_life_years", en1993_2.REFERENCE_LIFE))
        * en1993_2.lambda_4(1 / both_tracks, detail.meeting_share(design))
    )
    factor = jnp.minimum(factor, en1993_2.LAMBDA_MAX)
    equivalent = factor * en1991_2.careful_track_factor(length) * lm71
    found.add("lm71_range_mpa", lm71)
    found.add("lambda_factor", factor)
    found.add("lambda_range_mpa", equivalent)
    found.add_comparison("lambda", design["fatigue.partial_factor"] * equivalent, detail.categories(design)[0])
    found.note(
        "The λ method is for comparison: it leaves out growth, past damage and mean stress, and decides nothing."
    )
    found.warn(
        "λ₁ is tabulated from 0.5 to 100 m only", (length < en1993_2.LENGTHS[0]) | (length > en1993_2.LENGTHS[-1])
    )
    if design.is_continuous and "fatigue.determinant_length_m" not in design:
        found.note("λ₁ is read at the determinant length of the continuous beam, not at the code's critical length.")
    if mix == "heavy":
        found.note("λ₁ for the heavy mix is unconfirmed, and probably too high near 15 m.")


def _add_assumptions(found: Findings, design: Design) -> None:
    spec = detail.fatigue_spec(design)
    if spec.curve == "riveted" or str(spec.mean_stress).startswith("riveted"):
        found.note("The slope of 5 and the categories for riveted details (Taras and Greiner 2010) are unconfirmed.")
    if str(spec.mean_stress).startswith("riveted"):
        found.note(f"The mean-stress factor f(R) is held at its values for R = −1 and R = {HIGHEST_RATIO}.")
    if spec.curve == "riveted" and spec.mean_stress is None:
        found.warn("a riveted category holds at R = 0, and no fatigue.mean_stress corrects it")
    if "frp.prestress_mpa" in design and spec.mean_stress is None:
        found.note("Prestress earns nothing on an as-welded detail. For others, give fatigue.mean_stress.")
    if design.plate is not None and not detail.is_on_the_beam(design):
        found.warn("frp does not change the stress of an imported line or history; a patch does")
    if detail.has_plate_ends(design) and "fatigue.plate_end_category_mpa" not in design:
        found.note("The bare steel at the plate's ends takes the detail's category.")
    if "patch.thickness_mm" in design:
        present = design["patch.thickness_mm"] > 0
        found.skip("patch bond", present)
        found.note(
            "The patch is taken to share a uniform axial strain. On a part in bending, that overstates its gain."
        )
        found.warn("a patch on one face also bends the plate, which is ignored", present & (design["patch.faces"] == 1))


def add_fatigue(found: Findings, design: Design, reversals: Sequence[Reversals] | None) -> Counted:
    spec, services = detail.fatigue_spec(design), eras(design)[0][1]
    counted = [counted_passages(design, era, reversals[era] if reversals else None) for era in range(len(eras(design)))]
    spectra = [spectrum(design, era, passages) for era, passages in enumerate(counted)]
    cycles = spectra[0]
    by_train = damage_per_passage(design, cycles, detail.categories(design)) * yearly_passages(design)
    yearly = by_train.sum(axis=1)
    if design.study.factor == "lambda1":
        _add_lambda_1(found, design, spectra)
        # The category is arbitrary here, so weigh the trains as if there were no cut-off.
        _add_method_warnings(
            found,
            design,
            counted[0],
            jnp.sum(cycles.per_passage * cycles.stress_range**5, axis=(0, 1, 3, 4, 5)) * yearly_passages(design),
        )
        found.warn(TOO_MANY_REVERSALS, counted[0].overflowed)
        return counted[0]
    _add_life(found, design, yearly, _past_damage(design, spectra, detail.categories(design)))
    if design.study.factor == "partial_factor":
        found.add("critical_factor", _critical_factor(design, spectra, design["fatigue.required_life_years"]))

    worst = by_train[yearly.argmax()]
    found.add("damage_per_year", yearly.max())
    names = np.array([service.train.name for service in services])
    for name in dict.fromkeys(names.tolist()):
        found.add(f"damage_{name}_per_year", jnp.sum(worst * (names == name)))
    if services:
        found.add_cause(
            "damage_vehicle", Choice(jnp.where(worst.max() > 0, worst.argmax(), len(names)), (*names.tolist(), "none"))
        )
    found.add_cause("residue", Choice(jnp.array(0), (spec.residue,)))
    found.add("stress_range_mpa", cycles.stress_range[0].max())
    now, before = (jnp.abs(detail.stress_scales(design, era)[0]) for era in (0, 1))
    found.add("stress_factor", ratio_or(now, before, 1.0))
    if detail.is_on_the_beam(design) and not design.study.imported:
        found.add("static_moment_knm", design.load_share * counted[0].static_peak[0].max())
    if "fatigue.yield_mpa" in design:
        limit = en1993_1_9.largest_range(design["fatigue.yield_mpa"], shear=spec.curve == "shear")
        found.add_check("stress_range", cycles.stress_range.max(), limit, unit="mpa", clause=en1993_1_9.RANGE_CLAUSE)
    if services:
        _add_method_warnings(found, design, counted[0], by_train[0])
    if spec.method == "dynamic":
        found.warn(TOO_MANY_REVERSALS, jnp.stack([era.overflowed for era in counted]).any())
    if isinstance(spec.mix, str) and spec.mix in en1993_2.LAMBDA_1:
        _add_lambda_method(found, design, spec.mix)
    _add_assumptions(found, design)
    return counted[0]
