"""Finds the details of a frame that fail first. A bound on each one's damage spares counting the cycles of most."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.from_cycles import FromCycles
from explorer.capabilities.fatigue.keys import Fatigue, Material
from explorer.capabilities.fatigue.passages import (
    Counted,
    counted_passages,
    eras,
    loaded_axles,
    static_factors,
    ways_over,
)
from explorer.capabilities.fatigue.spectrum import Spectrum, damage_per_passage, past_damage, spectrum, yearly_passages
from explorer.core.numerics import maximum, ratio_or
from explorer.physics.dynamics.influence import swings
from explorer.physics.fatigue.counting import Cycles
from explorer.physics.fatigue.life import damage_in, years_to_use

_ALIKE = 1e-7


class Wear(NamedTuple):
    """At each site."""

    yearly: Array
    past: Array
    stress_range: Array
    cubes: Array  # Σ n·Δσ³ of a year, by which a crack grows

    def remaining_life(self, design: Design) -> Array:
        left = maximum(detail.damage_limit(design) - self.past, 0.0)
        return years_to_use(left, self.yearly, detail.traffic_growth(design))


def _opening(design: Design, cycles: Spectrum) -> Array:
    """The part of each range that counts for a crack: that in tension, if its life depends on more than ranges."""
    study = design.study
    if not any(each.replaces_the_curve and each.needs_resting_stress(study) for each in study.of_kind(FromCycles)):
        return cycles.stress_range
    resting = detail.permanent_stresses(design, 0).reshape(-1, 1, 1, 1, 1, 1)
    in_tension = maximum(cycles.high + resting, 0.0) - maximum(cycles.low + resting, 0.0)
    return maximum(in_tension, 1e-3 * cycles.stress_range)


def _wear(design: Design, counted: list[Counted], *, as_a_bound: bool = False) -> Wear:
    spectra = [spectrum(design, era, passages) for era, passages in enumerate(counted)]
    today, passages = spectra[0], yearly_passages(design)
    ranges = today.stress_range.reshape(len(today.high), -1).max(axis=1)
    opening = _opening(design, today)
    travel = today.stress_range if as_a_bound else opening  # smaller cycles could all lie in the part that counts
    cubes = jnp.sum(today.per_passage * travel * opening**2, axis=(1, 3, 4, 5)) @ passages
    if not detail.has_category(design):
        return Wear(0 * ranges, 0 * ranges, ranges, cubes)
    categories = detail.categories(design)
    return Wear(
        damage_per_passage(design, today, categories) @ passages,
        past_damage(design, spectra, categories),
        ranges,
        cubes,
    )


def wear_at(design: Design, site: Array) -> Wear:
    alone = design.members.with_details(site[None])
    wear = _wear(alone, [counted_passages(alone, era) for era in range(len(eras(alone)))])
    return jax.tree.map(lambda leaf: leaf[0], wear)


def _as_few_large_cycles(design: Design, era: int, sites: Array) -> Counted:
    """Ranges add up to half of a history's travel, and whole ones do the most with that: damage is convex in them."""
    bridge, services = eras(design)[era]
    lines, shares = ways_over(design, bridge.members.stress_lines(sites))

    def of_a_way(positions: Array, effects: Array) -> Array:
        return lax.map(lambda axles: swings(positions, effects, axles), loaded_axles(design, services))

    high, low, travel = jnp.stack([of_a_way(*line) for line in lines]).transpose(2, 3, 0, 1)[..., None, None]
    count = ratio_or(travel / 2, high - low, 0.0)
    return static_factors(
        design, services, Counted(Cycles(high, low, count), jnp.ones(()), high[..., 0, 0], shares=shares)
    )


def bounds_of(design: Design) -> tuple[Array, Wear]:
    """Every site, and the most that it can wear."""
    sites, counts = design.members.candidates
    every = design.members.with_details(jnp.asarray(sites))
    counted = [_as_few_large_cycles(every, era, jnp.asarray(sites)) for era in range(len(eras(every)))]
    bounds = _wear(every, counted, as_a_bound=True)
    return jnp.asarray(sites), jax.tree.map(lambda bound: bound * counts, bounds)


def urgencies(design: Design, wear: Wear) -> Array:
    """[..., measure]: each is greatest at the site that sets some output. The first is that of the one that fails."""
    measures = [wear.cubes] * any(each.replaces_the_curve for each in design.study.of_kind(FromCycles))
    if detail.has_category(design):
        left, ties = detail.damage_limit(design) - wear.past, 1e-40 * wear.stress_range  # if nothing does damage
        measures.append(jnp.where(left > 0, ratio_or(wear.yearly, left, 0.0) + ties, 1e20 * (wear.past + wear.yearly)))
        if design.get(Fatigue.past):
            measures += [wear.yearly, wear.past]
            if Fatigue.required_life_years in design:
                future = damage_in(design[Fatigue.required_life_years], wear.yearly, detail.traffic_growth(design))
                measures.append(wear.past + future)
    has_a_limit = Fatigue.yield_strength in design or Material.yield_strength in design
    return jnp.stack(measures + [wear.stress_range] * (has_a_limit or not measures), axis=-1)


def _mirrors(bounds: Array, index: Array) -> Array:
    return jnp.all(jnp.abs(bounds - bounds[index]) <= _ALIKE * bounds[index], axis=1)


def first_to_fail(design: Design) -> Array:
    """A site for each of the `urgencies`. The design must have no derivatives."""
    sites, wear = bounds_of(design)
    bounds, likeness = urgencies(design, wear), jnp.stack(wear, axis=1)

    def promise(state: tuple[Array, ...]) -> Array:
        waiting, worst, _ = state
        return jnp.where(waiting, jnp.max(jnp.log(bounds + 1e-300) - jnp.log(worst + 1e-300), axis=1), -np.inf)

    def count_one(state: tuple[Array, ...]) -> tuple[Array, ...]:
        (waiting, worst, where), alike = state, _mirrors(likeness, promise(state).argmax())
        index = (alike & waiting).argmax()  # so that rounding does not choose among them
        found = urgencies(design, wear_at(design, sites[index]))
        return (
            waiting & ~alike,
            maximum(found, worst),
            jnp.where(found > worst, sites[index], where),
        )

    none = jnp.zeros(bounds.shape[1])
    first: tuple[Array, ...] = design.members.candidates[1], none, none
    return lax.while_loop(lambda state: promise(state).max() > _ALIKE, count_one, first)[2]


def worst_of_each(design: Design, members: Array, count: int) -> tuple[Array, Wear]:
    """For so many members, the site of each that fails first, or −1, and its wear. `members` has each site's."""
    sites, wear = bounds_of(design)
    bounds, likeness = urgencies(design, wear)[:, 0], jnp.stack(wear, axis=1)

    def promise(state: tuple[Array, ...]) -> Array:
        waiting, worst = state[:2]
        return jnp.where(waiting & (bounds > worst[members] * (1 + _ALIKE)), bounds, -1.0)

    def count_one(state: tuple[Array, ...]) -> tuple[Array, ...]:
        (waiting, worst, where, known), index = state, promise(state).argmax()
        found, alike = wear_at(design, sites[index]), _mirrors(likeness, index) & waiting
        urgency = urgencies(design, found)[0]
        own = jnp.full(count, np.inf).at[members].min(jnp.where(alike, sites, np.inf))
        is_worse = (own < np.inf) & (urgency > worst)
        news = zip((urgency, own, jnp.stack(found)[:, None]), (worst, where, known), strict=True)
        return waiting & ~alike, *(jnp.where(is_worse, *pair) for pair in news)

    none = jnp.full(count, -1.0)
    first: tuple[Array, ...] = design.members.candidates[1], none, none, jnp.zeros((len(Wear._fields), count))
    *_, where, known = lax.while_loop(lambda state: promise(state).max() >= 0, count_one, first)
    return where, Wear(*known)
