"""The crossings that a design's `traffic` block asks for: at every mass, on every track, and each way."""

from dataclasses import replace
from itertools import product
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.capabilities.bridge.keys import Analysis, Bridge, DeckSection
from explorer.capabilities.design import Design, mass_count
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.keys import Trait
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.cases import Cases, counted_values, over_the_masses
from explorer.capabilities.traffic.keys import Sleepers, SpeedRange, Traffic
from explorer.capabilities.traffic.watched import stretches, watches_the_detail
from explorer.codes import en1991_2
from explorer.core.devices import rows
from explorer.core.numerics import clip, maximum, minimum, moving_with
from explorer.physics.dynamics.crossing import Allowance, Crossing, MoreMass, Peaks
from explorer.physics.dynamics.polish import Located, differentiable
from explorer.physics.dynamics.reversals import facing
from explorer.physics.dynamics.spectral import worst_estimate
from explorer.physics.dynamics.worst_case import worst_case
from explorer.physics.structures.derived import with_moments_along, with_span_deflection
from explorer.physics.traffic import hslm_b
from explorer.physics.traffic.spreading import BALLAST_SLOPE, RAIL_ON_ITS_BED, Spreading
from explorer.physics.traffic.trains import Axles, named, side_by_side

DIRECTIONS = {"forward": (False,), "reverse": (True,), "both": (False, True)}  # whether each is reversed
MASSES = ("lower mass", "upper mass", "mass between the bounds")
_SHARPEST_BED = 0.05  # m


def is_ranged(study: Study) -> bool:
    return Traffic.speed not in study.values or has_mass_bounds(study)


def has_mass_bounds(study: Study) -> bool:
    return Eurocode.lighter in study.values


def speed_range(design: Design) -> tuple[Array, Array]:
    if Traffic.speed in design.values:
        return (design.number(Traffic.speed),) * 2
    if SpeedRange.highest in design:
        return design[SpeedRange.lowest], design[SpeedRange.highest]
    return code_speeds(design)


def code_speeds(design: Design) -> tuple[Array, Array]:
    highest = en1991_2.OVER_LINE_SPEED * design[Eurocode.line_speed]
    return minimum(en1991_2.LOWEST_SPEED, highest), highest


def _may_be_one_sided(study: Study) -> bool:
    """Whether anything but the lengths of its spans could make the bridge differ from its mirror image."""
    from_one_end = DeckSection.stations in study and study.get(DeckSection.stations_from, "start") == "start"
    by_key = bool(study.having(Trait.ONE_SIDED)) or isinstance(study.stated(Bridge.bearing_stiffness), list)
    return from_one_end or by_key or any(each.is_one_sided(study) for each in study.capabilities)


def is_one_sided(design: Design) -> Array | bool:
    return _may_be_one_sided(design.study) | design.is_lopsided


def _directions(study: Study) -> tuple[bool, ...]:
    ways = DIRECTIONS[study.get(Traffic.direction, "both" if Eurocode in study else "forward")]
    symmetric = study.outline.is_one_span and not _may_be_one_sided(study) and Analysis.location not in study.values
    return ways[:1] if symmetric and not watches_the_detail(study) else ways


def cases_at_one_mass(study: Study) -> int:
    return len(study.structure_type.runs(study)) * len(_directions(study))


def track_of(study: Study, case: Array) -> Array:
    tracks = jnp.array([run.track for run in study.structure_type.runs(study)])
    return tracks[case % cases_at_one_mass(study) // len(_directions(study))]


def _follows_the_cut_off(study: Study) -> bool:
    return Analysis.modes not in study.values and mass_count(study) == 2


def case_count(study: Study) -> int:
    over_the_mass = 2 * mass_count(study) - 1 + _follows_the_cut_off(study) if has_mass_bounds(study) else 1
    return over_the_mass * cases_at_one_mass(study)


def case_names(study: Study) -> tuple[str, ...]:
    """For each of MASSES in turn, those of the cases at one mass."""
    masses = MASSES if has_mass_bounds(study) else ("",)
    tracks = [run.name for run in study.structure_type.runs(study)]
    ways = ("forward", "reverse") if len(_directions(study)) > 1 else ("",)
    return tuple(", ".join(filter(None, parts)) for parts in product(masses, tracks, ways))


def takes_hslm_b(design: Design) -> Array:
    return (
        (design.spans.min() < en1991_2.HSLM_A_SHORTEST_SPAN)
        & (not design.is_continuous)
        & ~jnp.asarray(design.is_complex)
    )


def takes_hslm_a(design: Design) -> Array:
    """A row of simple spans may take both."""
    return (design.spans.max() >= en1991_2.HSLM_A_SHORTEST_SPAN) | design.is_continuous | design.is_complex


def chosen_by_span(study: Study) -> set[str]:
    return {name.upper() for name in study[Traffic.vehicles] if isinstance(name, str)} & {"HSLM", "HSLM-B"}


def _running(design: Design) -> Array | None:
    """Which trains apply, where the span chooses among them."""
    chosen = chosen_by_span(design.study)
    if not chosen:
        return None
    words = [name for name in design[Traffic.vehicles] if isinstance(name, str) and name.upper() not in chosen]
    optional = {id(train) for name in chosen for train in named(name)} - {
        id(train) for name in words for train in named(name)
    }
    short, shortest = takes_hslm_b(design), design.spans.min()
    spans = jnp.where(design.spans < en1991_2.HSLM_A_SHORTEST_SPAN, design.spans, shortest)

    def runs(name: str) -> Array:
        if name not in hslm_b.NAMES:
            return takes_hslm_a(design)
        return jnp.stack([hslm_b.applies(name, span) for span in spans]).any() & (short | ("HSLM-B" in chosen))

    return jnp.array([runs(train.name) if id(train) in optional else True for train in design.study.trains])


def spreading_of(sleepers: Sleepers | str | None) -> Spreading | None:
    if not isinstance(sleepers, Sleepers):
        return None
    footprint = sleepers.sleeper_width
    if footprint is not None and sleepers.ballast_depth is not None:
        footprint += 2 * sleepers.ballast_depth / BALLAST_SLOPE
    return Spreading(sleepers.sleeper_spacing, footprint)


def _spreading(design: Design) -> Spreading | None:
    return spreading_of(design.get(Traffic.spreading))


def _allowance(design: Design, frequency: Array) -> Allowance:
    defects = en1991_2.track_defect_increment(design.determinant_length, frequency)
    share = en1991_2.TRACK_DEFECT_SHARE[design[Analysis.track]]
    return Allowance(share * defects, en1991_2.TRACK_DEFECT_FULL_SPEED / frequency)


def _loaded_system(design: Design, system: Any, loading: Any) -> Any:
    """What is attached to the deck stays where it is, whichever track is loaded."""
    if loading is not None:
        system = replace(system, basis=design.loaded(system.basis, loading))
    if Eurocode in design.study and len(design.spans) > 1 and design.study.reads_the_whole_deck:
        system = replace(system, basis=with_span_deflection(system.basis, design.supports))
    if watched := stretches(design):
        system = replace(system, basis=with_moments_along(system.basis, watched))
    if (spreading := _spreading(design)) is None:
        return design.under_rails(system, RAIL_ON_ITS_BED)
    # Three sleepers spread the axle already. This much more passes it on from one to the next.
    return design.under_rails(system, maximum(spreading.sleeper_spacing / 2, _SHARPEST_BED))


def _on_each_track(design: Design) -> Cases:
    location = design.study[Analysis.location]
    modes = design.modes(midspan_only=location == "midspan")
    place = None if design.study.reads_the_whole_deck else design.position(Analysis.location) / design.length
    if location == "midspan" and design.study.outline.is_one_span:
        place = jnp.array(0.5)  # exactly, so that spans share their curves
    allowance = _allowance(design, modes.frequency)
    shortest, longest = (speed / modes.frequency for speed in speed_range(design))
    highest = modes.frequency * design.bare_modes.system.ratios.max()

    def case(loading: Any, repeats: Array) -> Cases:
        system = _loaded_system(design, modes.system, loading)
        crossing = Crossing(system, place, allowance, shortest, longest, _running(design), _spreading(design))
        scales = modes._replace(system=system).scales * design.load_share
        return Cases(crossing, modes.frequency, scales, design.modes_kept, design.modes_wanted, highest, repeats)

    if (loadings := design.loadings) is None:
        return jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], case(None, jnp.asarray(False)))
    return jax.vmap(case)(*loadings)


def _each_way(design: Design, cases: Cases) -> Cases:
    ways = _directions(design.study)
    if ways == (False,):
        return cases
    # Where reversing changes nothing, the two cases are made equal, and only one of them is run.
    at_one_point = not design.study.reads_the_whole_deck or watches_the_detail(design.study)
    matters = is_one_sided(design) | at_one_point | (len(ways) == 1)
    reverse = jnp.tile(jnp.array(ways) & matters, len(cases.frequency))
    cases = jax.tree.map(lambda leaf: jnp.repeat(leaf, len(ways), axis=0), cases)
    repeats = cases.repeats | ((np.arange(len(reverse)) % len(ways) == 1) & ~reverse)
    return cases._replace(
        crossing=cases.crossing._replace(system=facing(cases.crossing.system, reverse)), repeats=repeats
    )


def _where_a_mode_comes_in(design: Design, bounds: Cases, upper_ratios: Array) -> tuple[Array, Allowance]:
    (fewer, more), (lighter, heavier) = bounds.modes_kept[:, 0], bounds.frequency[:, 0]
    ratio = upper_ratios[minimum(fewer, len(upper_ratios) - 1).astype(int)]
    rise = clip(design.cutoff(heavier) / (ratio * heavier), 1.0, lighter / heavier)
    rise = jnp.where(more > fewer, rise, 1.0)
    return rise, _allowance(design, rise * heavier)


def _more_mass(design: Design) -> MoreMass:
    top, (constant, per_hertz) = speed_range(design)[1], en1991_2.track_defect_terms(design.determinant_length)
    at_this_speed = minimum(top / en1991_2.TRACK_DEFECT_FULL_SPEED, 1)
    share = en1991_2.TRACK_DEFECT_SHARE[design[Analysis.track]] * at_this_speed
    return MoreMass(2.0, share * constant, share * per_hertz * top)


def cases_of(design: Design) -> Cases:
    if not has_mass_bounds(design.study):
        return _each_way(design, _on_each_track(design))
    bounds, ratios = design.at_each_mass(lambda bound: (_on_each_track(bound), bound.bare_modes.system.ratios))
    more_modes = _where_a_mode_comes_in(design, bounds, ratios[1]) if _follows_the_cut_off(design.study) else None
    return _each_way(design, over_the_masses(bounds, _more_mass(design), more_modes))


def loaded_trains(design: Design, cases: Cases) -> Axles:
    """The study's trains as they load this deck; those that do not apply weigh nothing."""
    trains = side_by_side(design.study.trains)
    return jax.vmap(lambda train: rows(cases.crossing, 0).axles(trains, train))(jnp.arange(len(trains.loads)))


def searched_exactly(design: Design, cases: Cases) -> Peaks:
    trains, method = side_by_side(design.study.trains), design.study.spectral_method

    def search(crossing: Crossing) -> Peaks:
        if method:
            return worst_estimate(method, crossing, trains)
        return worst_case(crossing, trains, ranged=is_ranged(design.study))

    if len(cases.frequency) == 1:
        return rows(search(rows(cases.crossing, 0)), None)
    search = jax.jit(search)  # so that asking for its shapes does not trace it twice
    nothing = jax.tree.map(jnp.ones_like, jax.eval_shape(search, rows(cases.crossing, 0)))
    nothing = nothing._replace(value=0 * nothing.value)
    return lax.map(lambda case: lax.cond(case[1], lambda _: nothing, search, case[0]), (cases.crossing, cases.repeats))


def with_gradients(cases: Cases, trains: Axles, peaks: Peaks) -> Peaks:
    """One design's exact peaks [case, effect]. Each takes the gradient of the one that governs its effect."""

    def governing(which: tuple[Array, Array]) -> Array:
        return differentiable(rows(cases.crossing, which[0]), trains, which[1], Located(*rows(peaks, which)))

    which = counted_values(cases, peaks).argmax(axis=0), jnp.arange(peaks.value.shape[1])
    return peaks._replace(value=moving_with(peaks.value, lax.map(governing, which)))
