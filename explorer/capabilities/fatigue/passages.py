"""The cycles that each train's passage makes at the fatigue sites, by whichever method the study names."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.design import Design, Reduced
from explorer.capabilities.fatigue.data import Service
from explorer.capabilities.fatigue.detail import harmless_moments, has_own_sites, midspan_load_effects, site_positions
from explorer.capabilities.fatigue.keys import Fatigue, LoadBlock, MixEntry, SecondTrack
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.inputs import Sizes
from explorer.capabilities.keys import Trait
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.crossings import DIRECTIONS, spreading_of
from explorer.codes import en1991_2, en1993_2
from explorer.codes.road import AASHTO_FATIGUE_IMPACT
from explorer.core.devices import rows, tuning
from explorer.core.numerics import HostArray, Tree, clip, greatest, maximum, minimum, through_forward_mode
from explorer.physics.dynamics.histories import Passages
from explorer.physics.dynamics.influence import Line, static_history
from explorer.physics.dynamics.reversals import Reversals, facing, moment_reversals, plan_for
from explorer.physics.fatigue.counting import Cycles, Residue, rainflow
from explorer.physics.traffic.mixes import AMPLIFIED_ALREADY, LORRIES
from explorer.physics.traffic.spreading import spread
from explorer.physics.traffic.trains import Axles, side_by_side

_ON_LORRIES = {name: 1.0 if name in AMPLIFIED_ALREADY else AASHTO_FATIGUE_IMPACT for name in LORRIES}
_GATE_LIMITS = (0.01, 0.25)  # of the heaviest axle's own moment


class Counted(NamedTuple):
    """Cycles [site, direction, train, speed, slot] in the source's unit, and each train's factor [train, speed]."""

    cycles: Cycles
    factors: Array
    static_peak: Array | HostArray  # [site, direction, train]
    overflowed: Array | bool = False
    shares: Array | None = None  # of a frame, whose tracks go with the directions: how often each of those comes


def eras(design: Design) -> list[tuple[Design, list[Service]]]:
    """Today's traffic on the design and, if there are past periods, all of theirs on the bridge as it was."""
    data = design.study.fatigue
    assert data
    past = [(design.before_retrofit, [service for period in data.past for service in period])]
    return [(design, data.today), *(past if data.past else [])]


def axles_of(services: list[Service]) -> Axles:
    return side_by_side([service.train for service in services])


def loaded_axles(design: Design, services: list[Service]) -> Axles:
    """As they load the deck in the static method."""
    spreading = spreading_of(design.get(Fatigue.spreading))
    return axles_of(services) if spreading is None else jax.vmap(spread, (0, None))(axles_of(services), spreading)


def determinant_length(design: Design) -> Array:
    """Of the first site."""
    if has_own_sites(design):
        return design.members.determinant_lengths(site_positions(design)[0])
    return design.get(Fatigue.determinant_length, design.determinant_length)


def nominal_speeds(design: Design, services: list[Service]) -> Array:
    def speed(service: Service) -> Array | float:
        if service.key.startswith(Fatigue.mix) and Fatigue.speed in design:
            return design[Fatigue.speed]
        return design.get(MixEntry.speed.under(service.key), service.speed)

    return jnp.stack([speed(service) for service in services])


def _spread(design: Design, half_width: Array | float) -> Array:
    """Speeds over the nominal one: the middles of equal slices of the spread."""
    count = design[Fatigue.speed_count] if Fatigue.speed_spread in design else 1
    return 1 + half_width * jnp.asarray((2 * np.arange(count) + 1) / count - 1)


def speeds(design: Design, services: list[Service]) -> Array:
    return nominal_speeds(design, services)[:, None] * _spread(design, design.get(Fatigue.speed_spread, 0.0))


def _each(function: Callable[..., Tree], items: object) -> Tree:
    return jax.vmap(function)(items) if tuning().side_by_side else lax.map(function, items)


def _counted_each(histories: Array, lengths: Array, residue: Residue) -> Cycles:
    flat = histories.reshape(-1, histories.shape[-1]), jnp.broadcast_to(lengths, histories.shape[:-1]).ravel()
    cycles = _each(lambda one: rainflow(one[0], residue, one[1]), flat)
    return jax.tree.map(lambda array: array.reshape(histories.shape), cycles)


def _each_way(line: Line, direction: str) -> list[Line]:
    return [line.mirrored() if reverse else line for reverse in DIRECTIONS[direction]]


def ways_over(design: Design, tracks: Line) -> tuple[list[Line], Array]:
    """From a frame's lines [..., track, point]: each track alone and the worst two in step, each way; and how often."""
    count, cases, shares = tracks.effects.shape[-2], list(jnp.moveaxis(tracks.effects, -2, 0)), jnp.ones(1)
    if count > 1:
        meeting = design.get(SecondTrack.meeting, en1993_2.MEETING_SHARE)
        worst = jnp.argsort(-jnp.trapezoid(jnp.abs(tracks.effects), tracks.positions))[..., :2, None]
        cases.append(jnp.take_along_axis(tracks.effects, worst, axis=-2).sum(axis=-2))
        shares = jnp.array([1 - meeting] * count + [meeting * count / 2])
    lines = [way for effects in cases for way in _each_way(Line(tracks.positions, effects), design[Fatigue.direction])]
    return lines, jnp.repeat(shares, len(lines) // len(cases)) * len(cases) / len(lines)


def _on_lines(lines: list[list[Line]], trains: Axles, residue: Residue) -> tuple[Cycles, Array]:
    """For each site, a line for each way."""

    def histories(line: Line) -> Array:
        return jax.vmap(lambda axles: static_history(line, axles)[1])(trains)

    met = [line for ways in lines for line in ways]
    effects = jax.vmap(histories)(jax.tree.map(lambda *each: jnp.stack(each), *met))
    effects = effects.reshape(len(lines), -1, *effects.shape[1:])
    cycles = _counted_each(effects[:, :, :, None], jnp.array(effects.shape[-1]), residue)
    return cycles, greatest(jnp.abs(effects), -1)


def _compacted(cycles: Cycles) -> Cycles:
    """Without the slots that no passage uses."""
    order = np.argsort(-np.asarray(cycles.count), axis=-1, kind="stable")
    used = max(np.count_nonzero(cycles.count, axis=-1).max(), 1)
    return Cycles(*(np.take_along_axis(np.asarray(array), order[..., :used], axis=-1) for array in cycles))


@lru_cache(maxsize=8)
def _imported(study: Study, era: int, residue: Residue, direction: str) -> tuple[Cycles, Array | HostArray]:
    """The cycles of a measured history or an imported line. No input changes them, so they are counted once."""
    data, design = study.fatigue, Design(study, study.values, Sizes())
    assert data
    with jax.ensure_compile_time_eval():
        if data.line is None:
            cycles = rows(rainflow(data.history, residue), (None,) * 4)
            return _compacted(cycles), np.zeros((1, 1, 1))
        count = jax.jit(lambda line, trains: _on_lines([_each_way(line, direction)], trains, residue))
        cycles, peaks = count.lower(*(given := (data.line, axles_of(eras(design)[era][1])))).compile()(*given)
        return _compacted(cycles), np.asarray(peaks)


def sections_read(design: Design) -> tuple[Array, Array | None]:
    return design.met_each_way(site_positions(design), np.array(DIRECTIONS[design[Fatigue.direction]]))


def _midspan_only(design: Design) -> bool:
    return Fatigue.position not in design and Frp.length not in design


def dynamic_passages(design: Design, era: int) -> Passages:
    bridge, services = eras(design)[era]
    modes = bridge.modes(midspan_only=_midspan_only(design), for_fatigue=True)
    at, reverse = sections_read(design)
    per_load = jax.vmap(lambda at: jnp.abs(bridge.line(at).effects).max())(at)
    one_axle = maximum(per_load, 1e-3)[:, None] * axles_of(services).loads.max(axis=1)
    harmless = jnp.repeat(harmless_moments(design, era), len(DIRECTIONS[design[Fatigue.direction]]))
    # Half of it leaves room for the factor for track defects, and shows the spectrum just under the cut-off.
    gates = clip(harmless[:, None] / 2, *(share * one_axle for share in _GATE_LIMITS))
    wavelengths = speeds(design, services) / modes.frequency
    return Passages(bridge.under_rails(modes.system), at, wavelengths, gates, reverse)


def _each_section_and_train(gates: Array, one: Callable[[Array, Array], Reversals]) -> Reversals:
    found = _each(lambda pair: one(*pair), tuple(np.indices(gates.shape).reshape(2, -1)))
    return jax.tree.map(lambda array: array.reshape(gates.shape + array.shape[1:]), found)


def _exact_reversals(design: Design, era: int) -> Reversals:
    """Of any structure. Every input that moves takes a tangent through the whole history."""

    def all_passages(_: None, moving: dict[str, Array], rest: dict[str, Array]) -> Reversals:
        trains = jax.tree.map(jnp.asarray, axles_of(eras(design)[era][1]))
        passages = dynamic_passages(replace(design, values=moving | rest), era)
        plan = plan_for(design.sizes.reversals, np.float64)

        def one(section: Array, train: Array) -> Reversals:
            system, wavelengths = facing(passages.system, rows(passages.reverse, section)), passages.wavelengths[train]
            gates = jnp.full_like(wavelengths, lax.stop_gradient(passages.gates[section, train]))
            return moment_reversals(system, rows(trains, train), passages.at[section], wavelengths, gates, plan)

        return _each_section_and_train(passages.gates, one)

    moving = {key: value for key, value in design.values.items() if Trait.MOVES_A_HISTORY in design.study.traits[key]}
    rest = {key: jnp.asarray(value, float) for key, value in design.values.items() if key not in moving}
    return through_forward_mode(all_passages, None, moving, rest)


def _reduced_reversals(design: Design, era: int, reduced: Reduced) -> Reversals:
    """The same where the inputs act through a few numbers, which share their tangents."""
    (bridge, services), passages = eras(design)[era], dynamic_passages(design, era)

    def passage(
        forcing: tuple[Array, object, Array], ringing: tuple[Array, ...], fixed: tuple[Axles, Array, Array]
    ) -> Reversals:
        (span, shape, place), (damping, wavelength, half_width), (axles, gate, kept) = forcing, ringing, fixed
        modes = reduced.modes(span, shape, damping, kept)
        wavelengths = wavelength / modes.frequency * _spread(design, half_width)
        gates, plan = jnp.full_like(wavelengths, gate), plan_for(design.sizes.reversals, np.float64)
        return moment_reversals(modes.system, axles, place * span, wavelengths, gates, plan)

    wavelengths = nominal_speeds(design, services) / reduced.frequency
    trains = jax.tree.map(jnp.asarray, axles_of(services))

    def one(section: Array, train: Array) -> Reversals:
        at, wavelength, axles, gate = (
            passages.at[section],
            wavelengths[train],
            rows(trains, train),
            passages.gates[section, train],
        )
        place = 0.5 if _midspan_only(design) else at / design.length  # a constant needs no tangent
        forcing = design.length, reduced.shape, place
        ringing = bridge.damping, wavelength, design.get(Fatigue.speed_spread, 0.0)
        return through_forward_mode(passage, forcing, ringing, (axles, gate, bridge.modes_kept))

    return _each_section_and_train(passages.gates, one)


def _dynamic(design: Design, era: int, found: Reversals | None) -> Counted:
    fatigue = design[Fatigue]
    if found is None:
        reduced = eras(design)[era][0].reduced(midspan_only=_midspan_only(design))
        found = _exact_reversals(design, era) if reduced is None else _reduced_reversals(design, era, reduced)
    sites = len(site_positions(design))
    points, count, static_peak = (array.reshape(sites, -1, *array.shape[1:]) for array in found)
    # One sample more brings the history back to rest.
    cycles = _counted_each(points, minimum(lax.stop_gradient(count).astype(int) + 1, points.shape[-1]), fatigue.residue)
    share = en1991_2.TRACK_DEFECT_SHARE[design[Analysis.track]]
    on_rails = np.array([[service.train.name not in LORRIES] for service in eras(design)[era][1]])
    factor = 1 + on_rails * share * en1991_2.fatigue_track_increment(determinant_length(design)) / 2
    return Counted(
        cycles, jnp.broadcast_to(factor, count.shape[-2:]), static_peak[..., 0], count.max() >= points.shape[-1]
    )


def block_scales(design: Design) -> Array:
    """What is counted at each site, for a unit of the load block."""
    if LoadBlock.amplitude_stress in design:
        return design[LoadBlock.amplitude_stress][None]
    return design[LoadBlock.amplitude_load] * midspan_load_effects(design)


def takes_annex_d(design: Design, service: Service) -> bool:
    return MixEntry.dynamic_factor.under(service.key) not in design and service.train.name not in LORRIES


def factors_of(design: Design, services: list[Service], length: Array) -> Array:
    """[..., train, speed]: of the static method, for determinant lengths [...]."""

    def of(service: Service) -> Array:
        if takes_annex_d(design, service):
            return en1991_2.fatigue_factor(length[..., None], speeds(design, [service])[0])
        stated = design.get(MixEntry.dynamic_factor.under(service.key), _ON_LORRIES.get(service.train.name, 1.0))
        return stated * _spread(design, 0.0) * jnp.ones((*length.shape, 1))

    return jnp.stack([of(service) for service in services], axis=-2)


def static_factors(design: Design, services: list[Service], counted: Counted) -> Counted:
    """With those of the first site. Where another has its own, its cycles make up the difference."""
    if not has_own_sites(design):
        is_read = any(takes_annex_d(design, service) for service in services)
        length = determinant_length(design) if is_read else 0.0
        return counted._replace(factors=factors_of(design, services, jnp.asarray(length)))
    factors = factors_of(design, services, design.members.determinant_lengths(site_positions(design)))
    (high, low, count), ratios = counted.cycles, (factors / factors[0])[:, None, :, :, None]
    return counted._replace(cycles=Cycles(high * ratios, low * ratios, count), factors=factors[0])


def counted_passages(design: Design, era: int, reversals: Reversals | None = None) -> Counted:
    """The cycles of an era's traffic. A sweep passes the `reversals` that it found for many designs at once."""
    fatigue, services = design[Fatigue], eras(design)[era][1]
    if fatigue.method == "dynamic":
        return _dynamic(design, era, reversals)
    if fatigue.history or fatigue.influence_line or fatigue.block:
        cycles, static_peak = _imported(design.study, era, fatigue.residue, fatigue.direction)
    elif design.has_members:
        each = [ways_over(design, eras(design)[era][0].members.stress_lines(at)) for at in site_positions(design)]
        cycles, static_peak = _on_lines([lines for lines, _ in each], loaded_axles(design, services), fatigue.residue)
        return static_factors(design, services, Counted(cycles, jnp.ones(()), static_peak, shares=each[0][1]))
    else:
        lines = [_each_way(eras(design)[era][0].line(at), fatigue.direction) for at in site_positions(design)]
        cycles, static_peak = _on_lines(lines, loaded_axles(design, services), fatigue.residue)
    if fatigue.block:
        scales = block_scales(design).reshape(-1, 1, 1, 1, 1)
        extremes = scales * cycles.high, scales * cycles.low
        cycles = Cycles(maximum(*extremes), minimum(*extremes), cycles.count)
    if fatigue.history or fatigue.block:
        return Counted(cycles, jnp.ones((1, 1)), static_peak)
    return static_factors(design, services, Counted(cycles, jnp.ones(()), static_peak))
