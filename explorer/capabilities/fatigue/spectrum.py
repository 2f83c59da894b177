"""The stress cycles at the fatigue sites, how often they come, and the damage that they add up to."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.from_cycles import needs_resting_stress
from explorer.capabilities.fatigue.keys import Fatigue, MixEntry
from explorer.capabilities.fatigue.passages import Counted
from explorer.core.numerics import greatest, rising_root
from explorer.physics.fatigue.life import DAYS_A_YEAR, damage_in, years_to_use


class Spectrum(NamedTuple):
    """Arrays [site, direction, train, speed, track case, slot]."""

    stress_range: Array
    effective_range: Array
    per_passage: Array  # cycles
    high: Array
    low: Array


def spectrum(design: Design, era: int, counted: Counted) -> Spectrum:
    track_factors, track_shares = design.loads.fatigue_cases if counted.shares is None else (jnp.ones(1),) * 2
    scales = detail.stress_scales(design, era).reshape(-1, 1, 1, 1, 1, 1)
    scales = scales * (counted.factors[:, :, None] * track_factors)[..., None]
    high, low, count = (jnp.asarray(array, float)[..., None, :] for array in counted.cycles)
    high, low = scales * jnp.where(scales < 0, low, high), scales * jnp.where(scales < 0, high, low)
    shares = track_shares[:, None] / (high.shape[1] * high.shape[3])
    if counted.shares is not None:
        shares = counted.shares.reshape(-1, 1, 1, 1, 1) / high.shape[3]
    return Spectrum(high - low, detail.effective_ranges(design, era, high, low), count * shares, high, low)


def damage_per_passage(design: Design, cycles: Spectrum, categories: Array) -> Array:
    """[site, train]."""
    damage = detail.cycle_damage(design, categories.reshape(-1, 1, 1, 1, 1, 1), cycles.effective_range)
    return jnp.sum(cycles.per_passage * damage, axis=(1, 3, 4, 5))


def yearly_passages(design: Design, period: int | None = None) -> Array:
    """Of each train, today or in a past period."""
    data = design.study.fatigue
    assert data
    services, block = (data.today, str(Fatigue)) if period is None else (data.past[period], Fatigue.past.entry(period))
    daily = [design.get(MixEntry.per_day.under(service.key), service.per_day) for service in services]
    factor = design.get(Fatigue.traffic_factor.under(block), 1.0)
    if Fatigue.lorries_per_year in design and services is data.today:  # a road mix holds shares
        factor *= design[Fatigue.lorries_per_year] / DAYS_A_YEAR
    return DAYS_A_YEAR * factor * jnp.array(daily or [design[Fatigue.passages_per_day]], float)


def past_damage(design: Design, spectra: list[Spectrum], categories: Array) -> Array:
    """At each site. The plate's ends may be no better off than the detail, so they too carry a stated damage."""
    stated = design.get(Fatigue.past_damage, 0.0) + jnp.zeros(len(categories))
    periods = design.get(Fatigue.past)
    if not periods:
        return stated
    passages = [period.years * yearly_passages(design, index) for index, period in enumerate(periods)]
    return stated + jnp.sum(damage_per_passage(design, spectra[1], categories) * jnp.concatenate(passages), axis=1)


def critical_factor(design: Design, spectra: list[Spectrum], years: Array) -> Array:
    """The partial factor at which the damage reaches its limit in `years`."""

    def excess(log_factor: Array) -> Array:
        categories = detail.categories(design) / jnp.exp(log_factor)
        yearly = jnp.sum(damage_per_passage(design, spectra[0], categories) * yearly_passages(design), axis=1)
        future = damage_in(years, yearly, detail.traffic_growth(design))
        return greatest(past_damage(design, spectra, categories) + future) - detail.damage_limit(design)

    return design[Fatigue.partial_factor] * jnp.exp(rising_root(excess, -25.0, 25.0))


class DailyCycles(NamedTuple):
    """A day's cycles at the detail, train after train, with the partial factor on them."""

    high: Array
    low: Array
    count: Array  # type: ignore[assignment]
    resting: Array  # zero if nothing responds to it
    heaviest: Array | None  # the highest stress of any other traffic


def daily_cycles(design: Design, cycles: Spectrum, heaviest: Array | None) -> DailyCycles:
    count = cycles.per_passage[0] * yearly_passages(design)[:, None, None, None] / DAYS_A_YEAR
    factor = design[Fatigue.partial_factor]
    high, low, count = (array.ravel() for array in jnp.broadcast_arrays(cycles.high[0], cycles.low[0], count))
    resting = detail.resting_stresses(design, 0)[0] if needs_resting_stress(design.study) else jnp.zeros(())
    return DailyCycles(factor * high, factor * low, count, resting, heaviest)


def years_of(design: Design, days: Array) -> Array:
    """The years in which growing traffic gives so many of today's days, which may be infinite."""
    endless = jnp.isinf(days)
    growth = detail.traffic_growth(design)
    return jnp.where(endless, jnp.inf, years_to_use(jnp.where(endless, 0.0, days), jnp.array(DAYS_A_YEAR), growth))


class DetailCycles(NamedTuple):
    """Of today's traffic, for later capabilities."""

    counted: Counted
    spectrum: Spectrum | None  # none while λ₁ is calibrated
