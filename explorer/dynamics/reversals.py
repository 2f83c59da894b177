"""The turning points of the moment at one section, as a train passes and the bridge rings down.

The history is made a block at a time and never stored. Lanes are wavelengths, as in the peak kernel.
"""

from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from explorer import devices
from explorer.devices import Batched, Tuning, rows
from explorer.dynamics.loading import loading
from explorer.dynamics.stepping import combined, oscillator, rises_and_kicks
from explorer.dynamics.tiling import distinct_rows, tiled
from explorer.numerics import element, greatest, with_element
from explorer.structure.modes import Form
from explorer.traffic.trains import Axles

LANES = 64
_BLOCK = 64  # steps: one for each bit of a lane's mask
_GRID = 0.1  # m. Steps divide it and start from the section, so axles at round distances land on the moment's kink.
STEPS_PER_WAVE = {np.float32: 8, np.float64: 24}


class Reversals(NamedTuple):
    points: Any  # from rest; zero beyond `count`
    count: Any  # as a float. At the capacity, points were lost
    static_peak: Any


def step_length(form: Form, wavelength: Array, dtype: Any) -> Array:
    wanted = jnp.minimum(wavelength / form.ratios.max(), jnp.diff(form.supports).min() / 25) / STEPS_PER_WAVE[dtype]
    return _GRID / jnp.ceil(_GRID / lax.stop_gradient(wanted))


def _record(samples: Array, gates: Array, record: tuple[Array, Array]) -> tuple[Array, Array]:
    """Add the turning points among samples[1:-1] to each lane's record, but for wiggles under its gate."""
    lanes = len(gates)
    capacity = len(record[0]) // lanes
    rising = lax.stop_gradient(samples[1:] > samples[:-1])
    bits = np.uint64(1) << np.arange(_BLOCK - 1, -1, -1, dtype=np.uint64)[:, None]
    masks = jnp.sum(jnp.where(rising[1:] != rising[:-1], bits, np.uint64(0)), axis=0)
    flat = samples[1:-1].ravel()

    def one_lane(lane: Array, record: tuple[Array, Array]) -> tuple[Array, Array]:
        points, counts = record
        gate, first = element(gates, lane), lane * capacity

        def one_turn(state: Any) -> Any:
            mask, points, count, last, heading = state
            step = lax.clz(mask)
            sample = element(flat, step.astype(int) * lanes + lane)
            onward = (sample - last) * heading > 0
            turned = ~onward & (lax.abs(sample - last) > gate)
            count = lax.min(count + turned, capacity)
            heading, last = jnp.where(turned, sample - last, heading), jnp.where(onward | turned, sample, last)
            return mask ^ (bits[0, 0] >> step), with_element(points, first + count - 1, last), count, last, heading

        count = element(counts, lane)
        last = element(points, first + count - 1)
        heading = last - element(points, first + lax.max(count - 2, 0))
        start = element(masks, lane), points, count, last, heading
        _, points, count, *_ = lax.while_loop(lambda state: state[0] != 0, one_turn, start)
        return points, with_element(counts, lane, count)

    return lax.fori_loop(0, lanes, one_lane, record)


def moment_reversals(
    form: Form,
    axles: Axles,
    at: Float[Array, ""],
    wavelengths: Float[Array, " lane"],
    gates: Float[Array, " lane"],
    *,
    capacity: int,
    dtype: Any,
) -> Reversals:
    """Turning points [lane, capacity], followed until the ringing is under the gate. Differentiable forwards."""
    step = step_length(form, wavelengths.min(), dtype)
    turns = 2 * np.pi * step * form.ratios[:, None] / wavelengths
    modes = oscillator(turns, form.damping[:, None], dtype)
    per_force = form.modal_effects(at[None])[2, 0].astype(dtype)
    out_of_phase = form.velocity_effects(at[None])
    per_velocity = 0 * per_force if out_of_phase is None else out_of_phase[2, 0].astype(dtype)
    ahead, gates = (step * np.arange(_BLOCK)).astype(dtype), gates.astype(dtype)
    count, lanes = turns.shape

    def through_block(state: Any) -> Any:
        start, before, motion, recent, record, static_peak = state
        forces, static = loading(form, axles, start, ahead, at[None].astype(dtype))
        rises, kicks = rises_and_kicks(before, forces)

        def one_step(motion: tuple[Array, Array], now: Any) -> tuple[tuple[Array, Array], Array]:
            rise, kick, static_moment = now
            motion = modes.advance(*motion, kick[:, None])
            moment = static_moment + combined(per_force[None], modes.dynamic_force(*motion, rise[:, None]))[0]
            if out_of_phase is not None:
                moment += combined(per_velocity[None], modes.velocity(*motion, rise[:, None]))[0]
            return motion, moment

        motion, moments = lax.scan(one_step, motion, (rises.T, kicks.T, static[1, 0]))
        record = _record(jnp.concatenate([recent, moments]), gates, record)
        static_peak = jnp.maximum(static_peak, greatest(jnp.abs(static[1, 0])))
        return start + _BLOCK * step, forces[:, -2:], motion, moments[-2:], record, static_peak

    def still_moving(state: Any) -> Array:
        start, _, (acceleration, change), _, (_, counts), _ = state
        ringing = combined(
            (jnp.abs(per_force) + jnp.abs(per_velocity))[None], jnp.sqrt(acceleration**2 + (change / turns) ** 2)
        )
        loaded = start < axles.positions[-1] + form.length + form.lead + 3 * step
        return loaded | jnp.any((2 * ringing > gates) & (counts < capacity))

    def zeros(*shape: int) -> Array:
        return jnp.zeros(shape, dtype)

    section = form.kinks(at)[0]
    start = section - step * jnp.ceil(lax.stop_gradient(section + form.lead) / step)
    record = zeros(lanes * capacity), jnp.ones(lanes, int)
    at_rest = start, zeros(count, 2), (zeros(count, lanes),) * 2, zeros(2, lanes), record, zeros()
    *_, (points, counts), static_peak = lax.while_loop(still_moving, through_block, at_rest)
    return Reversals(points.reshape(lanes, capacity), counts.astype(dtype), jnp.full(lanes, static_peak))


class Passages(NamedTuple):
    """Trains over one structure, each at several speeds, read at several sections."""

    form: Form
    at: Any  # [section]
    wavelengths: Any  # [train, speed]
    gates: Any  # [section, train]
    reverse: Any = None  # [section]: the way that the trains run, unless the form is its own mirror image


def facing(form: Any, reverse: Any) -> Any:
    """A form, or a batch of them, with the trains running the given way."""
    return form if reverse is None else replace(form, reverse=reverse)


@cache
def _tile_runner(capacity: int, size: int, tuning: Tuning) -> Batched:
    def one_tile(trains: Axles, item: Any) -> Reversals:
        form, train, *rest = item
        return moment_reversals(form, rows(trains, train), *rest, capacity=capacity, dtype=np.float32)

    return Batched(one_tile, size=size, side_by_side=tuning.side_by_side)


def shared_reversals(passages: Passages, trains: Axles, capacity: int) -> Reversals:
    """Reversals [design, section, train, speed] of a batch. Designs with equal forms share their forces."""
    shape = (*passages.gates.shape, passages.wavelengths.shape[-1])
    design, section, train, speed = np.indices(shape).reshape(4, -1)
    _, structure = distinct_rows((passages.form, passages.at))
    wavelengths = passages.wavelengths[design, train, speed]
    tiles = tiled(np.ravel_multi_index((structure[design], section, train), shape[:3]), wavelengths, LANES)
    lead = tiles.samples[:, 0]
    items = (
        facing(rows(passages.form, design[lead]), rows(passages.reverse, (design[lead], section[lead]))),
        train[lead],
        passages.at[design[lead], section[lead]],
        wavelengths[tiles.samples],
        passages.gates[design, section, train][tiles.samples],
    )
    # A tile's record is large, so a batch holds fewer than for peaks.
    size = devices.at_once(passages.form, max(devices.tuning().batch * 64 // capacity, 1))
    found = _tile_runner(capacity, size, devices.tuning())(trains, items)
    return jax.tree.map(lambda array: array[tiles.tile, tiles.lane].reshape(shape + array.shape[2:]), found)
