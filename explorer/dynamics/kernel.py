"""The hot loop: one train over one structure at many wavelengths at once, keeping only running maxima."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from explorer.dynamics.crossing import RING_PERIODS, Crossing, Reading
from explorer.dynamics.loading import Loader, loader
from explorer.dynamics.stepping import Oscillator, oscillator, rises_and_kicks
from explorer.structure.modes import Form
from explorer.traffic.trains import Axles

LANES = 64
_BLOCK = 128  # steps whose forces are built together; a power of two
_STEPS_PER_HALF_WAVE = 6  # times the level's steps per wave: the static moment has a kink to catch


class Level(NamedTuple):
    """How closely a pass looks."""

    steps_per_wave: Any  # of the highest mode; a value, so that levels share a compilation
    places_per_half_wave: int


COARSE = Level(steps_per_wave=5.0, places_per_half_wave=4)
FINE = Level(steps_per_wave=24.0, places_per_half_wave=12)
_CLOSER_FOR_JUMPS = 5  # a peak on the edge of a jump is missed in proportion to the step, not to its square
# When an effect is read alone.
_LONGER_STEPS = {"acceleration": 1.5, "deflection": 3.0, "moment": 1.5, "end_rotation": 3.0}
_COARSE_SPACING = 2.0  # in half-widths of the sharpest resonance
# The share of a static effect that may be missed between two steps, and between two places, per unit of their size.
_STATIC_SLACK = {"acceleration": (0, 0), "deflection": (0.1, 0.2), "moment": (2, 0.5), "twist": (2, 0.2)}
_STATIC_SLACK_AT_SUPPORTS = (4, 0)


class Tile(NamedTuple):
    """Peaks by effect and lane, and how far the truth near each lane may lie from them."""

    value: Array
    position: Array
    lowest: Array
    highest: Array
    instant: Array  # the first axle's position at the peak


def _kind(effect: str) -> str:
    """A moment or a deflection at other places is sampled as any other."""
    return next((kind for kind in ("moment", "deflection") if effect.endswith(kind)), effect)


def resonance_widths(ratios: Any, damping: Any, wavelength: Any, train_length: Any) -> Any:
    """Half-width in ln λ of each mode's resonances: damping sets it, or else the finite length of the train."""
    return damping + wavelength / (np.pi * ratios * train_length)


def coarse_spacing(crossing: Crossing, trains: Axles) -> Array:
    """The spacing in ln λ at which no resonance can hide between coarse samples."""
    form = crossing.form
    run = trains.positions.max() + form.length
    widths = resonance_widths(form.ratios, form.damping, crossing.shortest, run)
    return _COARSE_SPACING * jnp.minimum(widths.min(), 0.015)


def step_length(crossing: Crossing, wavelength: Array, steps_per_wave: Any) -> Array:
    form = crossing.form
    if form.steps_on:
        steps_per_wave *= jnp.where(steps_per_wave > COARSE.steps_per_wave, _CLOSER_FOR_JUMPS, 1)
    half_wave = form.length / max(form.half_waves, 3)
    return jnp.minimum(wavelength / form.ratios.max(), half_wave / _STEPS_PER_HALF_WAVE) / steps_per_wave


def most_steps(crossing: Crossing, trains: Axles) -> Array:
    """How many steps the longest crossing could take."""
    run = trains.positions.max() + crossing.form.length + RING_PERIODS * crossing.longest
    return run / step_length(crossing, crossing.shortest, FINE.steps_per_wave)


def _magnitude(values: Array) -> Array:
    # Non-negative floats order as their bits do, and an integer maximum is one vector instruction.
    return lax.bitcast_convert_type(lax.abs(values), jnp.int32)


def combined(effects: Array, modal: Array) -> Array:
    # Written out, since a matrix product would keep XLA from compiling the loop as one kernel.
    terms = [effects[..., mode, None] * modal[mode] for mode in range(len(modal))]
    return sum(terms[1:], terms[0])


class _Gauges(NamedTuple):
    """What turns the modes into effects: for each reading, arrays [effect, place, mode]."""

    in_phase: list[Array]
    out_of_phase: list[Array]  # empty without a damper
    load: Loader  # gives the static part of the last readings: all but one that is the acceleration alone


def _gauges(form: Form, axles: Axles, readings: list[Reading]) -> _Gauges:
    lagging = [(form.velocity_effects(at), rows) for rows, at in readings]
    return _Gauges(
        [form.modal_effects(at)[rows].astype(jnp.float32) for rows, at in readings],
        [effects[rows].astype(jnp.float32) for effects, rows in lagging if effects is not None],
        loader(form, axles, readings[1:] or readings),
    )


def _running_maxima(
    modes: Oscillator, gauges: _Gauges, start: Any, step: Array, run: Array, *, unroll: int
) -> tuple[list[Array], Array, list[Array]]:
    """Peaks [effect, place, lane] of each reading, modal amplitudes [mode, lane], and each peak's step."""
    (in_phase, out_of_phase, load), single = gauges, jnp.float32
    accelerations, others = (in_phase[:1], in_phase[1:]) if len(in_phase) > 1 else ([], in_phase)
    ahead = (step * np.arange(_BLOCK)).astype(single)
    count, lanes = modes.retained.shape
    # Effects at many places lag the modes by a step. Read from the new state, XLA would step the modes for each place.
    lag = sum(part.shape[1] for part in others) > 1

    def through_block(block: Array, carried: Any) -> Any:
        before, earlier, peak_blocks, state = carried
        forces, statics = load(start + block * (_BLOCK * step), ahead)
        rises, kicks = rises_and_kicks(before, forces)
        delayed = [jnp.concatenate([old, new[..., :-1]], axis=-1) for old, new in zip(earlier, statics, strict=True)]

        def one_step(index: Array, state: Any) -> Any:
            def now(table: Array) -> Array:
                return lax.dynamic_slice_in_dim(table, index, 1, axis=-1, allow_negative_indices=False)

            earlier_motion, amplitudes, peaks = state
            motion = modes.advance(earlier_motion[0], earlier_motion[1], now(kicks))
            velocity = modes.velocity(*motion, now(rises)) if out_of_phase else None
            stepped: Any = *motion, modes.dynamic_force(*motion, now(rises)), velocity
            acceleration, _, dynamic, velocity = earlier_motion if lag else stepped
            values = [combined(part, acceleration) for part in accelerations]
            values += [
                now(fixed) + combined(part, dynamic)
                for fixed, part in zip(delayed if lag else statics, others, strict=True)
            ]
            if out_of_phase:
                values = [value + combined(part, velocity) for value, part in zip(values, out_of_phase, strict=True)]
            # The step rides in the last bits of each size, which costs one operation and 2⁻¹⁶ of the peak.
            sizes = [_magnitude(value) & -_BLOCK | jnp.asarray(index, jnp.int32) for value in values]
            peaks = [lax.max(peak, size) for peak, size in zip(peaks, sizes, strict=True)]
            return stepped, lax.max(amplitudes, _magnitude(acceleration)), peaks

        after = lax.fori_loop(0, _BLOCK, one_step, state, unroll=unroll)
        peak_blocks = jax.tree.map(
            lambda new, old, kept: jnp.where(new > old, block, kept), after[2], state[2], peak_blocks
        )
        return forces[:, -2:], [static[..., -1:] for static in statics], peak_blocks, after

    still = jnp.zeros((count, lanes), single)
    none = [jnp.zeros((*effects.shape[:2], lanes), jnp.int32) for effects in in_phase]
    at_rest = (still, still, still, still if out_of_phase else None), _magnitude(still), none
    unloaded = jnp.zeros((count, 2), single), [jnp.zeros((*part.shape[:2], 1), single) for part in others]
    blocks = jnp.ceil(run / (_BLOCK * step)).astype(jnp.int32)
    *_, peak_blocks, (_, amplitudes, peaks) = lax.fori_loop(
        jnp.int32(0), blocks, through_block, (*unloaded, none, at_rest)
    )
    when = [block * _BLOCK + (peak & _BLOCK - 1) - lag for block, peak in zip(peak_blocks, peaks, strict=True)]
    sizes = [lax.bitcast_convert_type(peak & -_BLOCK, single) for peak in peaks]
    return sizes, lax.bitcast_convert_type(amplitudes, single), when


def _reach(crossing: Crossing, readings: list[Reading]) -> Array:
    """The most that a unit of each mode adds to each effect."""

    def size(at: Array) -> Array:
        in_phase, out_of_phase = crossing.form.modal_effects(at), crossing.form.velocity_effects(at)
        return jnp.abs(in_phase) if out_of_phase is None else jnp.hypot(in_phase, out_of_phase)

    return jnp.concatenate([size(at)[rows].max(axis=1) for rows, at in readings])


def scan_tile(
    crossing: Crossing,
    axles: Axles,
    wavelengths: Float[Array, " lane"],
    spacing: Array | float,
    level: Level,
    *,
    only: Array | None = None,
    unroll: int = 1,
) -> Tile:
    """The peaks of one train at each wavelength, in single precision. Not differentiable.

    `spacing` is the distance in ln λ to the neighbouring samples, which `Tile.highest` must cover.
    Given the index of `only` one effect, the others come back as zero, and the work is that much less.
    """
    form = crossing.form
    step = step_length(crossing, wavelengths.min(), level.steps_per_wave)
    if only is not None and not form.steps_on:
        step *= jnp.array([_LONGER_STEPS.get(_kind(effect), 1.0) for effect in form.effects])[only]
    passage = axles.positions[-1] + form.length + 2 * form.lead
    readings = crossing.readings(level.places_per_half_wave)
    turns = 2 * np.pi * step * form.ratios[:, None] / wavelengths
    run = passage + RING_PERIODS * wavelengths.max()
    modes, wanted = oscillator(turns, form.damping[:, None], jnp.float32), np.ones((len(form.effects), 1), bool)
    if only is not None:
        readings, wanted = [(only[None], readings[0][1])], (np.arange(len(form.effects)) == only)[:, None]
        driving = zip((1, 0, 0), modes.force, strict=True)
        modes = modes._replace(force=tuple(jnp.where(only == 0, *pair) for pair in driving))
    gauges = _gauges(form, axles, readings)
    peaks, amplitudes, when = _running_maxima(modes, gauges, -form.lead, step, run, unroll=unroll)
    value, best = jnp.concatenate([peak.max(axis=1) for peak in peaks]), [peak.argmax(axis=1) for peak in peaks]
    steps = [jnp.take_along_axis(one, place[:, None], axis=1)[:, 0] for one, place in zip(when, best, strict=True)]

    # Sampling a wave every θ radians loses at most θ²/8 of it, in time, along the deck and in wavelength alike.
    in_time = turns**2 / 8
    widths = resonance_widths(form.ratios[:, None], form.damping[:, None], wavelengths, passage)
    missed = in_time + jnp.minimum((spacing / widths) ** 2 / 4, 1.0)
    between_steps, between_places = np.array(
        [_STATIC_SLACK.get(_kind(effect), _STATIC_SLACK_AT_SUPPORTS) for effect in form.effects]
    ).T[..., None]
    static_missed = between_steps * step / form.length * max(form.half_waves / 3, 1)
    if crossing.place is None:
        along_deck = (np.pi / level.places_per_half_wave) ** 2 / 8
        missed += along_deck * form.ratios[:, None] / form.ratios.max()
        static_missed += between_places * along_deck
    reach = _reach(crossing, readings)
    if crossing.is_wide:  # its many modes do not all miss their peaks at once; on random decks a third was needed
        missed *= 0.6
    factors = crossing.factors(wavelengths)
    return Tile(
        value=wanted * value * factors,
        position=jnp.concatenate([at[place] for (_, at), place in zip(readings, best, strict=True)]) * wanted,
        lowest=(value - combined(reach, amplitudes * in_time) / 2) * factors,
        highest=(value * (1 + static_missed) + combined(reach, amplitudes * missed))
        * crossing.factors(wavelengths, spacing),
        instant=(step * jnp.concatenate(steps) - form.lead) * wanted,
    )
