"""The hot loop: one train over one structure at many wavelengths at once, keeping only running maxima."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from explorer.core.numerics import HostArray, Tree, minimum
from explorer.physics.dynamics.crossing import MOST_RING_PERIODS, RING_PERIODS, Crossing
from explorer.physics.dynamics.gauges import Gauges, Tabulated, closed_gauges
from explorer.physics.dynamics.loading import loading, looked_up, near_the_deck
from explorer.physics.dynamics.resolution import Level, Sampling, resonance_widths, slack_of, step_length
from explorer.physics.dynamics.stepping import (
    FEW_MODES,
    Blocks,
    Motion,
    Oscillator,
    State,
    at_rest,
    at_step,
    combined,
    in_blocks,
    leap_over,
    oscillator,
    stepped,
)
from explorer.physics.structures.modes import ModalSystem
from explorer.physics.traffic.trains import Axles

STRETCHES = 32  # of a crossing of a whole deck, each with a bound of its own. The last is the ring-down
_RUNG_DOWN = 1.001  # what the ringing could still reach, over the peak so far


class Layout(NamedTuple):
    """The shape of the work. It changes the speed, and the results only by rounding."""

    lanes: int
    blocks: int  # stepped side by side, in one turn of the outer loop
    steps: int  # of a block; a power of two
    branches: bool = True  # whether to loop over just the axles on the deck, and to skip what is not wanted
    crowd: int | None = None  # without branches: the most axles that load the deck within a block, if that is known


class ResponseSpectrum(NamedTuple):
    """Peaks [lane, effect], and how far the truth near each lane may lie from them."""

    value: Array | HostArray
    position: Array | HostArray
    instant: Array | HostArray  # the first axle's position at the peak
    lowest: Array | HostArray
    highest: Array | HostArray  # [lane, effect, stretch]
    between: Array | HostArray  # the most that may be missed for want of closer wavelengths


class Focus(NamedTuple):
    """What is still worth reading of a whole deck."""

    effect: Any
    stretches: Any  # whether each could hold the peak


def is_wide(crossing: Crossing) -> bool:
    """Whether so many places are read that it pays to refine one effect, and a few stretches, at a time."""
    return isinstance(crossing.system, Tabulated) and crossing.place is None


def _magnitude(values: Array) -> Array:
    # Non-negative floats order as their bits do, and an integer maximum is one vector instruction.
    return lax.bitcast_convert_type(lax.abs(values), jnp.int32)


def _as_float(magnitudes: Array) -> Array:
    return lax.bitcast_convert_type(magnitudes, jnp.float32)


def _lag(gauges: Gauges) -> int:
    """By how many steps the readings follow the modes."""
    return int(gauges.in_phase.shape[1] <= FEW_MODES and max(gauges.counts) > 1)


class _Maxima(NamedTuple):
    """Magnitudes, for each of the blocks that are stepped together."""

    peaks: Array  # [row, block, lane], with the step in their last bits
    turns: Array  # of the outer loop, at those peaks
    amplitudes: Array  # [mode, block, lane]
    stretches: Any  # [stretch, effect, lane]


def _block_maxima(modes: Oscillator, gauges: Gauges, blocks: Blocks, static: Array) -> tuple[Array, Array, State]:
    """The peaks and amplitudes of `_Maxima` in these blocks. `static` [row, block, step] is for the last rows."""
    first, steps = len(gauges.places) - len(static), static.shape[-1]
    groups = [rows for rows in (slice(0, first), slice(first, None)) if rows.stop != 0]
    in_phase = [gauges.in_phase[rows] for rows in groups]
    out_of_phase = [] if gauges.out_of_phase is None else [gauges.out_of_phase[rows] for rows in groups]

    def read(kept: Tree, index: Array, motion: Motion) -> Tree:
        values = [combined(part, motion.acceleration) for part in in_phase[:-1]]
        values.append(at_step(static, index) + combined(in_phase[-1], motion.dynamic_force))
        if motion.velocity is not None:
            values = [value + combined(part, motion.velocity) for value, part in zip(values, out_of_phase, strict=True)]
        # The step rides in the last bits of each size, which costs one operation and at most 2⁻¹⁶ of the peak.
        sizes = [_magnitude(value) & -steps | jnp.asarray(index, jnp.int32) for value in values]
        return jax.tree.map(lax.max, kept, (sizes, _magnitude(motion.acceleration)))

    none = [jnp.zeros((len(part), *blocks.acceleration.shape[1:]), jnp.int32) for part in in_phase]
    nothing = none, jnp.zeros(blocks.acceleration.shape, jnp.int32)
    (peaks, amplitudes), state = stepped(
        modes, blocks, read, nothing, velocity=bool(out_of_phase), lagging=bool(_lag(gauges))
    )
    return jnp.concatenate(peaks), amplitudes, state


class _Run(NamedTuple):
    """A train's way over the deck, in m of its first axle from −`lead`."""

    axles: Axles
    step: Array
    passage: Array
    end: Array
    latest: Array  # [lane]: how far each may be followed while it rings

    def stretches_of(self, start: Array, length: Array) -> Array:
        """[stretch, ...]: whether each stretch meets the part from `start`, give or take a step."""
        first, last = ((edge * (STRETCHES - 1) / self.passage) for edge in (start - self.step, start + length))
        index = jnp.arange(STRETCHES).reshape(-1, *[1] * start.ndim)
        return (index <= last) & (index >= minimum(jnp.floor(first), STRETCHES - 1))


def _in_a_turn(
    system: ModalSystem | Tabulated, step: Array, layout: Layout, load: Callable[..., Tree], axles: Axles, start: Array
) -> Tree:
    """`load(axles, start, ahead)` over all the blocks of a turn, as arrays [..., step]."""
    if layout.branches:
        return load(axles, start, (step * np.arange(layout.blocks * layout.steps)).astype(jnp.float32))

    def in_a_block(start: Array) -> Tree:
        near = near_the_deck(system, axles, start - step, layout.crowd)
        return load(near, start, (step * np.arange(layout.steps)).astype(jnp.float32), every=True)

    loads = jax.vmap(in_a_block, out_axes=-2)(start + layout.steps * step * np.arange(layout.blocks))
    return jax.tree.map(lambda array: array.reshape(*array.shape[:-2], -1), loads)


_Loads = tuple[Array, Callable[[], Array], Array | None]


def _loader(system: Any, gauges: Gauges, run: _Run, layout: Layout, focus: Focus | None) -> Callable[..., _Loads]:
    """From a turn's start: the modal forces, a function for the static effects, and what the next turn needs."""
    in_a_turn, lag = partial(_in_a_turn, system, run.step, layout), _lag(gauges)
    # The acceleration has no static part, and the sum over axles passes over those without load.
    weighing = run.axles if focus is None else run.axles._replace(loads=run.axles.loads * (focus.effect > 0))

    def from_tables(start: Array, _: None) -> _Loads:
        assert gauges.lines is not None
        static = partial(in_a_turn, partial(looked_up, system, gauges.lines), weighing, start - lag * run.step)
        return in_a_turn(partial(looked_up, system, system.shapes), run.axles, start), static, None

    def in_closed_form(start: Array, earlier: Array | None) -> _Loads:
        at = gauges.places[: gauges.counts[0]].astype(jnp.float32)
        forces, static = in_a_turn(partial(loading, system, at=at), run.axles, start)
        static = static.reshape(-1, static.shape[-1])
        if earlier is None:
            return forces, lambda: static, None
        return forces, lambda: jnp.concatenate([earlier, static[:, :-1]], axis=1), static[:, -1:]

    return in_closed_form if gauges.lines is None else from_tables


def _ringing(modes: Oscillator, gauges: Gauges, state: State) -> Array:
    """The magnitudes [effect, lane] that free vibration would reach if all its modes came into step."""
    velocity = modes.velocity(state.acceleration, state.change, jnp.zeros((), jnp.float32))
    amplitudes = jnp.sqrt(state.acceleration**2 + velocity**2)
    return _magnitude(combined(gauges.sizes, amplitudes))[gauges.by_effect].max(axis=1)


class _Progress(NamedTuple):
    turn: Array
    state: State
    earlier: Array | None  # the loader's
    maxima: _Maxima
    ringing: Array
    goes_on: Array


def _running_maxima(
    crossing: Crossing, gauges: Gauges, modes: Oscillator, run: _Run, layout: Layout, focus: Focus | None
) -> _Maxima:
    (lanes, count, steps, branches, _), lag = layout, _lag(gauges)
    length, leap = count * steps * run.step, leap_over(modes, steps) if count > 1 else None
    load = _loader(crossing.system, gauges, run, layout, focus)

    def one_turn(past: _Progress) -> _Progress:
        forces, static, earlier = load(past.turn * length - crossing.system.lead, past.earlier)
        blocks, after = in_blocks(past.state, forces, leap)
        starts = past.turn * length + (steps * np.arange(count) - lag) * run.step
        met = run.stretches_of(starts, steps * run.step)

        def read(old: _Maxima) -> tuple[_Maxima, State]:
            peaks, amplitudes, last = _block_maxima(modes, gauges, blocks, static().reshape(-1, count, steps))
            peaks, stretches = peaks * (starts[:, None] < run.latest), None
            if old.stretches is not None:
                tops = jnp.where(met[:, None, :, None], peaks[gauges.by_effect].max(axis=1), 0).max(axis=2)
                stretches = lax.max(old.stretches, tops)
            turns = jnp.where(peaks > old.peaks, past.turn, old.turns)
            return _Maxima(lax.max(peaks, old.peaks), turns, lax.max(amplitudes, old.amplitudes), stretches), last

        if focus is not None and after is not None and branches:
            maxima = lax.cond(jnp.any(met.T & focus.stretches), lambda old: read(old)[0], lambda old: old, past.maxima)
        else:
            maxima, last = read(past.maxima)
            after = after or last
        ringing, so_far = _ringing(modes, gauges, after), maxima.peaks[gauges.by_effect].max(axis=(1, 2))
        done, may_rise = (past.turn + 1) * length - run.step, _as_float(ringing) > _RUNG_DOWN * _as_float(so_far)
        goes_on = (done < run.end) | jnp.any(may_rise & (done < run.latest))
        return _Progress(past.turn + 1, after, earlier, maxima, ringing, goes_on)

    def zeros(*shape: int) -> Array:
        return jnp.zeros((*shape, lanes), jnp.int32)

    rows, effects = len(gauges.places), len(gauges.counts)
    none = zeros(rows, count), zeros(rows, count), zeros(len(modes.retained), count)
    maxima = _Maxima(*none, zeros(STRETCHES, effects) if is_wide(crossing) else None)
    unloaded = jnp.zeros((rows - gauges.counts[0], 1), jnp.float32) if lag and gauges.lines is None else None
    first = _Progress(jnp.int32(0), at_rest(modes), unloaded, maxima, zeros(effects), jnp.array(True))
    whole = lax.while_loop(lambda past: past.goes_on, one_turn, first)
    if maxima.stretches is None:
        return whole.maxima
    # What was not followed here could still be the peak at a wavelength nearby.
    stretches = whole.maxima.stretches
    return whole.maxima._replace(
        stretches=jnp.concatenate([stretches[:-1], lax.max(stretches[-1], whole.ringing)[None]])
    )


def run_of(
    crossing: Crossing, axles: Axles, wavelengths: Array | HostArray, steps_per_wave: Array | float, focus: Focus | None
) -> _Run:
    system = crossing.system
    step = step_length(crossing, wavelengths.min(), steps_per_wave, focus and focus.effect)
    passage = axles.positions[-1] + system.length + 2 * system.lead
    end = passage + RING_PERIODS * wavelengths.max()
    latest = passage + MOST_RING_PERIODS * wavelengths
    if focus is not None:
        last = jnp.max(focus.stretches * np.arange(1, STRETCHES + 1))
        end = jnp.where(last < STRETCHES, last * passage / (STRETCHES - 1), end)
        latest = jnp.where(last < STRETCHES, end + step, latest)
    return _Run(axles, step, passage, end, latest)


def _gauges(crossing: Crossing, level: Level, focus: Focus | None) -> Gauges:
    system = crossing.system
    if not isinstance(system, Tabulated):
        return closed_gauges(crossing, level.places_per_half_wave)
    return system.together if focus is None else jax.tree.map(lambda table: table[focus.effect], system.alone)


def scan_tile(
    crossing: Crossing,
    axles: Axles,
    wavelengths: Float[Array, " lane"],
    spacing: Array | float,
    level: Level,
    layout: Layout,
    focus: Focus | None = None,
) -> ResponseSpectrum:
    """The peaks of one train over a tile of wavelengths, in single precision. Not differentiable.

    `spacing` is the distance in ln λ to the neighbouring samples, which `highest` must cover. With a `focus`,
    there is only its effect, and stretches that it does not want may be left out.
    """
    system, gauges = crossing.system, _gauges(crossing, level, focus)
    run = run_of(crossing, axles, wavelengths, level.steps_per_wave, focus)
    ratios, damping = system.ratios[:, None], system.damping[:, None]
    turns = 2 * np.pi * run.step * ratios / wavelengths
    modes, effects = oscillator(turns, damping, jnp.float32), jnp.arange(len(system.effects))
    if focus is not None:  # the acceleration is read as any other effect, with itself for the dynamic force
        driving, effects = zip((1, 0, 0), modes.force, strict=True), focus.effect[None]
        modes = modes._replace(force=tuple(jnp.where(focus.effect == 0, *pair) for pair in driving))
    maxima = _running_maxima(crossing, gauges, modes, run, layout, focus)

    peaks, when = (array[gauges.by_effect].reshape(len(effects), -1, layout.lanes) for array in maxima[:2])
    best = peaks.argmax(axis=1)
    peak, turn = (jnp.take_along_axis(array, best[:, None], axis=1)[:, 0] for array in (peaks, when))
    place, block = jnp.divmod(best, layout.blocks)
    step = (turn * layout.blocks + block) * layout.steps + (peak & layout.steps - 1)
    value = _as_float(peak & -layout.steps)

    detunings = spacing / resonance_widths(ratios, damping, wavelengths, run.passage)
    along_deck = np.pi / level.places_per_half_wave if crossing.place is None else 0.0
    reach, amplitudes = gauges.sizes[gauges.by_effect].max(axis=1), _as_float(maxima.amplitudes.max(axis=1))
    slack = slack_of(crossing, Sampling(run.step, turns, detunings, along_deck), reach, amplitudes, effects)
    highest = slack.highest(value[None] if maxima.stretches is None else _as_float(maxima.stretches))
    factors = crossing.factors(wavelengths)[effects]
    return ResponseSpectrum(
        value=(value * factors).T,
        position=jnp.take_along_axis(gauges.places[gauges.by_effect], place, axis=1).T,
        instant=((step - _lag(gauges)) * run.step - system.lead).T,
        lowest=(slack.lowest(value) * factors).T,
        highest=(highest * crossing.factors(wavelengths, spacing)[effects]).astype(jnp.float32).T,
        between=(slack.between * factors).T,
    )


def layout_of(crossing: Crossing, *, focused: bool, side_by_side: bool) -> Layout:
    """A CPU wants a step's arrays in its cache. An accelerator wants few turns of each loop, and no branch."""
    if side_by_side:
        return Layout(16 if focused else 32, 32, 32, branches=False)
    return Layout(16, 8, 16) if focused else Layout(32, 1, 64 if is_wide(crossing) else 128)
