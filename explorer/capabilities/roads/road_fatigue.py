"""Outputs of `fatigue.method: road`: damage year by year as the pavement decays and is renewed, and life."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.roads.coupled import at_roughness
from explorer.capabilities.roads.keys import Road, RoadPavement
from explorer.capabilities.roads.runs import fatigue_speeds, road_data, roughness_scale, run_of
from explorer.codes import en1993_1_9
from explorer.core.findings import Findings
from explorer.core.numerics import clip, greatest, margin_of_mean, maximum, minimum, power
from explorer.physics.dynamics.interaction import Run, simulate, steps_wanted
from explorer.physics.fatigue.counting import rainflow
from explorer.physics.traffic import pavement, roughness
from explorer.physics.traffic.pavement import Pavement, Years

_LEVELS = np.sqrt(
    roughness.at_iso_frequency(np.geomspace(pavement.SMOOTHEST, pavement.ROUGHEST, 11), roughness.RRC_FREQUENCY)
)
WEAR = "wear"  # the curve of `by_year`
_RINGING_HALF_CYCLES = 1024


def _stress(design: Design, components: Array) -> Array:
    """From [..., component]: the one that is counted, or the greater principal stress of three."""
    if components.shape[-1] == 1:
        return components[..., 0]
    across, along, shear = jnp.moveaxis(components, -1, 0)
    return (across + along) / 2 + power(((across - along) / 2) ** 2 + shear**2, 0.5)


def _damages(design: Design, run: Run, scales: Array) -> Array:
    """Of one crossing [site, level of roughness, profile]."""
    sites, system = detail.site_positions(design), run.modes.system
    history, ringing = simulate(run, sites, lambda sample: sample.effects[:, 2:], design.sizes.blocks)
    history = jnp.moveaxis(history.reshape(-1, *history.shape[2:]), 2, 0)  # [site, step, component, lane]
    steps = minimum(steps_wanted(run), history.shape[1]).astype(int)
    halves = np.arange(1, _RINGING_HALF_CYCLES + 1)[:, None]
    factors, categories = design[Fatigue.partial_factor] * detail.stress_scales(design, 0), detail.categories(design)

    def at_level(site: Array, scale: Array) -> Array:
        crossings = jnp.moveaxis(at_roughness(history[site], scale), 2, 0)
        amplitudes = jnp.moveaxis(at_roughness(ringing[2:, site], scale), 2, 0)  # [profile, component, mode]

        def damage(crossing: tuple[Array, Array]) -> Array:
            # What still rings at the end of the run dies away as its strongest mode does.
            sizes = power(jnp.sum(crossing[1].real ** 2 + crossing[1].imag ** 2, axis=0), 0.5)
            mode = sizes.argmax()
            first = crossing[1][:, mode]
            shape = (first * first[jnp.abs(first).argmax()].conj()).real
            shape *= sizes[mode] / maximum(power(jnp.sum(shape**2), 0.5), 1e-100)
            tail = shape * (-1) ** halves * jnp.exp(-np.pi * system.damping[mode] * halves)
            whole = lax.dynamic_update_slice_in_dim(jnp.concatenate([crossing[0], tail]), tail, steps, axis=0)
            cycles = rainflow(factors[site] * _stress(design, whole), design[Fatigue.residue], steps + len(tail))
            return jnp.sum(cycles.count * detail.cycle_damage(design, categories[site], cycles.range))

        return lax.map(damage, (crossings, amplitudes))

    site, level = np.indices((len(sites), len(scales))).reshape(2, -1)
    found = lax.map(lambda pair: at_level(*pair), (jnp.asarray(site), scales[level]))
    return found.reshape(len(sites), len(scales), -1)


def _per_lorry(design: Design, scales: Array) -> Array:
    """[site, level, profile], over all vehicles and speeds."""
    road, (speeds, speed_shares) = design.study.get(Road), fatigue_speeds(design)
    assert road
    shares, total = np.array(road.vehicle_shares or [1.0]), jnp.zeros(())
    for vehicle, share in zip(road_data(design).vehicles, shares / shares.sum(), strict=True):
        run = run_of(design, vehicle, for_fatigue=True)
        by_speed = lax.map(lambda speed, run=run: _damages(design, run._replace(speed=speed), scales), speeds)
        total += share * jnp.tensordot(speed_shares, by_speed, 1)
    return total


class Lifetime(NamedTuple):
    damages: Array  # [site, profile, year]
    years: Years | None


def lifetime(design: Design) -> Lifetime:
    lorries = pavement.yearly_lorries(design[Fatigue.lorries_per_year], detail.traffic_growth(design))
    if RoadPavement.initial_iri not in design:
        return Lifetime(_per_lorry(design, jnp.array([roughness_scale(design)]))[:, 0, :, None] * lorries, None)
    given = [
        design[key]
        for key in (
            RoadPavement.initial_iri,
            RoadPavement.climate,
            RoadPavement.structural_number,
            RoadPavement.axle_equivalents,
        )
    ]
    renewal = [design.get(key, np.inf) for key in (RoadPavement.renew_every_years, RoadPavement.renew_above)]
    years = pavement.decay(Pavement(*given, *renewal), lorries)
    if (table := road_data(design).damages) is not None:
        by_age = jnp.asarray(table @ fatigue_speeds(design)[1])
        return Lifetime((lorries * by_age[minimum(years.age, len(table)).astype(int) - 1])[None, None], years)
    # Ranges are nearly linear in the root of the roughness, and so is the cube root of the damage.
    roots = power(_per_lorry(design, jnp.asarray(_LEVELS)), 1 / 3).swapaxes(1, 2)
    scales = jnp.sqrt(roughness.at_iso_frequency(years.rrc, roughness.RRC_FREQUENCY))
    in_each = jnp.vectorize(lambda known: jnp.interp(scales, _LEVELS, known), signature="(l)->(y)")(roots)
    return Lifetime(lorries * in_each**3, years)


def by_year(damages: Array, years: Years | None) -> tuple[Array, Array | None]:
    """Miner's sum at the worst site and, if the pavement wears, its IRI at the end of each year."""
    return greatest(damages.mean(axis=1).cumsum(axis=1), 0), None if years is None else years.iri


def _add_pavement(found: Findings, design: Design, years: Years, life: Array) -> None:
    year, required = np.arange(pavement.HORIZON), design.get(Fatigue.required_life_years)
    lived = year < life
    found.add("highest_iri", greatest(years.iri * lived))
    found.add_cause("first_renewal_years", jnp.where(years.renewed.any(), years.renewed.argmax() + 1, np.inf))
    table = road_data(design).damages
    if table is None:
        found.warn(
            "the road gets rougher than the model's roughest class, so life is overstated",
            jnp.any(lived & (years.rrc > pavement.ROUGHEST)),
        )
    else:
        found.warn(
            "the pavement gets older than road.damage_table goes, so life is overstated",
            jnp.any(lived & (years.age > len(table))),
        )
        found.note(
            "The damages per passage are inputs from road.damage_table. No stress, FRP or category changes them."
        )
    if required is not None:
        renewals = jnp.sum(years.renewed & (year + 1 < required))
        found.add_cause("renewals", renewals)
        if RoadPavement.renewal_cost in design:
            found.add("total_cost", renewals * design[RoadPavement.renewal_cost] + found.columns.get("frp_cost", 0.0))
            if design.plate is not None and "frp_cost" not in found.columns:
                found.warn("total_cost leaves out the plate, which has no frp.cost_per_kg or cost_per_m2")


def add_road_fatigue(found: Findings, design: Design) -> None:
    damages, years = lifetime(design)
    found.curves[WEAR] = by_year(damages, years)
    past, limit = design.get(Fatigue.past_damage, 0.0), detail.damage_limit(design)
    mean = damages.mean(axis=1)
    site = mean[:, :100].sum(axis=1).argmax()
    life = pavement.years_to_reach(limit, mean[site])
    found.add("life_years", life)
    if Fatigue.past_damage in design:
        found.add("past_damage", past)
        found.add(
            "remaining_life_years", jnp.where(past < limit, pavement.years_to_reach(limit - past, mean[site]), 0.0)
        )
    if damages.shape[1] > 1:
        margin = margin_of_mean(damages[site])
        found.add("low_life_years", pavement.years_to_reach(limit, mean[site] + margin))
        found.add("high_life_years", pavement.years_to_reach(limit, maximum(mean[site] - margin, 0)))
    found.add("damage_per_year", mean[site, 0])
    if Fatigue.required_life_years in design:
        required = design[Fatigue.required_life_years]
        totals = mean @ clip(required - np.arange(pavement.HORIZON), 0, 1) * maximum(required / pavement.HORIZON, 1)
        found.add_check("fatigue", past + greatest(totals), limit, unit="", clause=en1993_1_9.DAMAGE_CLAUSE)
    else:
        found.skip("fatigue life (no fatigue.required_life_years)")
    if years is not None:
        _add_pavement(found, design, years, life)
    if road_data(design).damages is None and design.has_sections:
        found.note("A beam gives nominal stress. It cannot see a web gap or another distortion-induced stress.")
