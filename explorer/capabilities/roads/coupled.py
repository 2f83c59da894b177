"""Outputs of sprung vehicles: peaks and amplification, as means over the road's profiles."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.design import Design
from explorer.capabilities.roads.contact import add_caveats
from explorer.capabilities.roads.keys import Road
from explorer.capabilities.roads.runs import (
    SPEEDS_IN_A_RANGE,
    is_road,
    road_data,
    roughness_scale,
    run_of,
    traffic_speeds,
)
from explorer.capabilities.traffic.keys import SpeedRange
from explorer.capabilities.traffic.response import COLUMNS, add_acceleration_check, add_one_point_note
from explorer.codes import en1991_2, road
from explorer.core.devices import rows
from explorer.core.findings import Choice, Findings
from explorer.core.numerics import greatest, least, margin_of_mean, minimum, power, ratio_or
from explorer.physics.dynamics.interaction import BLOCK, Run, Sample, simulate, steps_wanted
from explorer.physics.fatigue.counting import rainflow
from explorer.physics.structures.modes import EFFECTS
from explorer.physics.traffic.mixes import AMPLIFIED_ALREADY
from explorer.physics.traffic.roughness import SHORTEST_WAVE

_PLACES_PER_HALF_WAVE = 8


def at_roughness(lanes: Array, scale: Array | float) -> Array:
    """From the smooth lane and the unit-roughness ones to one lane for each profile."""
    return lanes if lanes.shape[-1] == 1 else lanes[..., :1] + scale * lanes[..., 1:]


class Crossed(NamedTuple):
    """One vehicle at one speed."""

    peaks: Array  # [effect, profile]
    positions: Array  # [effect]: where the mean peak is highest
    times: Array  # [effect]: of the peak there, on the profile whose peak is nearest the mean
    static: Array  # [effect - 1]
    range_ratio: Array  # [profile]
    least_contact: Array  # [profile]
    too_few_steps: Array


def places(design: Design) -> Array:
    """The first is where the history is counted."""
    first = design.position(Analysis.location)[None]
    if not design.study.reads_the_whole_deck:
        return first
    system = design.bare_modes.system
    return jnp.append(first, system.places(_PLACES_PER_HALF_WAVE * max(system.half_waves, 3 * len(design.spans))))


def _crossed(design: Design, run: Run) -> Crossed:
    scale, at = roughness_scale(design), places(design)
    ceiling = 10 * jnp.max(run.vehicle.loads)  # above the least contact force, which a sag lifts over the weight

    def summary(sample: Sample) -> tuple[Array, ...]:
        effects, forces = at_roughness(sample.effects, scale), at_roughness(sample.contact_forces, scale)
        unloading = greatest(jnp.where(sample.on_deck[..., None], ceiling - forces, 0.0), (0, 1))
        sizes = jnp.abs(effects)
        return greatest(sizes, 0), sample.times[sizes.argmax(axis=0)], effects[:, -1, 0], sample.static, unloading

    (peaks, times, history, static, unloading), _ = simulate(run, at, summary, design.sizes.blocks)
    times = jnp.take_along_axis(times, peaks.argmax(axis=0)[None], axis=0)[0]
    peaks, history, static = greatest(peaks, 0), history.reshape(-1, history.shape[-1]), jnp.concatenate(static)
    steps = steps_wanted(run)

    def equivalent_range(one: Array) -> Array:
        cycles = rainflow(one, "half_cycles", minimum(steps, len(one)))
        return power(jnp.sum(cycles.count * cycles.range**3), 1 / 3)

    ratio = ratio_or(lax.map(equivalent_range, history.T), greatest(static[:, -1, 0]) - least(static[:, -1, 0]), 1.0)
    lightest = ceiling - greatest(unloading, 0)
    effect, place = jnp.arange(len(peaks)), peaks.mean(axis=-1).argmax(axis=1)
    there = peaks[effect, place]
    when = times[effect, place, jnp.abs(there - there.mean(axis=1, keepdims=True)).argmin(axis=1)]
    too_long = steps > BLOCK * design.sizes.blocks
    return Crossed(greatest(peaks, 1), at[place], when, greatest(jnp.abs(static), (0, 2)), ratio, lightest, too_long)


def _add_mean(found: Findings, column: str, values: Array) -> None:
    """The mean over the profiles, their deviation, and the half-width of the mean's 95 % interval."""
    found.add(column, values.mean())
    if len(values) > 1:
        found.add(f"deviation_{column}", power(values.var(ddof=1), 0.5))
        found.add(f"margin_{column}", margin_of_mean(values))


def _add_road_factors(found: Findings, design: Design) -> None:
    span = design.spans.mean()
    nbr = road.nbr_7188_factor(span, design.get(Road.lanes, 2))
    found.add("nbr_7188_factor", nbr)
    found.add("aashto_fatigue_factor", road.AASHTO_FATIGUE_IMPACT)
    found.warn("NBR 7188's factor is for spans of 10 to 200 m", (span < 10) | (span > 200))
    if Road.lanes not in design:
        found.note("NBR 7188's factor is that of two lanes. road.lanes changes it.")
    if design.study.factor == "road":
        peak = found.columns.get("moment_amplification", found.columns["deflection_amplification"])
        pairs = {
            "road_factor": (peak, nbr),
            "range_factor": (found.columns["range_amplification"], road.AASHTO_FATIGUE_IMPACT),
        }
        for name, (ours, by_code) in pairs.items():
            found.add(name, ours)
            found.add(f"{name}_code", by_code)
            found.add_comparison(name, ours, by_code)
        found.add("determinant_length_m", span)


def track_allowance(design: Design, speeds: Array) -> Array:
    assert design.frequency is not None
    share = 0.0 if is_road(design) else en1991_2.TRACK_DEFECT_SHARE[design[Analysis.track]]
    return 1 + share * en1991_2.track_defect_increment_at(design.determinant_length, design.frequency, speeds)


def _add_assumptions(found: Findings, design: Design) -> None:
    data = road_data(design)
    if SpeedRange.highest in design:
        found.warn(
            f"coupled runs try {SPEEDS_IN_A_RANGE} speeds of the range, and can miss a sharp resonance between them"
        )
    for name in AMPLIFIED_ALREADY & {vehicle.name for vehicle in data.vehicles}:
        found.warn(
            f"{name} already includes amplification, and here gets the bridge's again, with no springs to feel the road"
        )
    if data.phases is not None:
        found.note(
            f"Peaks are means over {data.phases.shape[-1]} random profiles. A single crossing can be well above them."
        )
        found.warn("the random profile repeats along this deck", design.length > len(data.phases) * SHORTEST_WAVE)
    if Road not in design.study and is_road(design):
        found.note("There is no road block, so the road is smooth.")
    if not design.study.reads_the_whole_deck:
        add_one_point_note(found, design.study)
    found.note("One vehicle crosses at a time. Its effects are without permanent load or partial factors.")


def add_coupled(found: Findings, design: Design) -> None:
    vehicles, speeds = road_data(design).vehicles, traffic_speeds(design)
    runs = [run_of(design, vehicle) for vehicle in vehicles]
    each = [lax.map(lambda speed, run=run: _crossed(design, run._replace(speed=speed)), speeds) for run in runs]
    every = jax.tree.map(lambda *parts: jnp.concatenate(parts), *each)
    allowance, names = (
        jnp.tile(track_allowance(design, speeds), len(runs)),
        tuple(vehicle.name for vehicle in vehicles),
    )
    for row, effect in enumerate(EFFECTS[: every.peaks.shape[1]]):
        peaks = every.peaks[:, row] * allowance[:, None]
        case = peaks.mean(axis=1).argmax()
        _add_mean(found, COLUMNS[effect], design.load_share * peaks[case])
        found.add_cause(f"{effect}_vehicle", Choice(case // len(speeds), names))
        found.add_cause(f"{effect}_speed_kmh", speeds[case % len(speeds)])
        found.add_cause(f"{effect}_position_m", rows(every.positions, (case, row)) + design.origin)
        found.add_cause(f"{effect}_time_s", rows(every.times, (case, row)))
        if row:
            _add_mean(found, f"{effect}_amplification", peaks[case] / greatest(every.static[:, row - 1]))
    _add_mean(found, "range_amplification", every.range_ratio[every.range_ratio.mean(axis=1).argmax()])
    lifted = (every.least_contact < 0).mean(axis=1, dtype=float).max()
    found.add("least_contact_kn", least(every.least_contact))
    found.add_cause("lift_off_pct", lifted)
    found.warn("a wheel lifts off the deck, where the model lets it pull instead", lifted > 0)
    found.warn("a coupled run needs more steps than there is room for, so it is too coarse", every.too_few_steps.any())
    if is_road(design):
        _add_road_factors(found, design)
    else:
        add_acceleration_check(found, design)
    _add_assumptions(found, design)
    add_caveats(found, design, runs)
