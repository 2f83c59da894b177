"""The turning points of the moment at one section, as a train passes and the bridge rings down.

The history is made a stretch of blocks at a time and never stored. Lanes are wavelengths, as in the peak kernel.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import ArrayLike
from jaxtyping import Array, Float

from explorer.core import devices
from explorer.core.numerics import greatest, maximum, minimum, with_element
from explorer.physics.dynamics.gauges import table_cells
from explorer.physics.dynamics.loading import crowd_of, loading, looked_up, near_the_deck, over_the_axles
from explorer.physics.dynamics.stepping import (
    FEW_MODES,
    Motion,
    State,
    at_rest,
    at_step,
    combined,
    in_blocks,
    leap_over,
    oscillator,
    stepped,
)
from explorer.physics.dynamics.turning_points import BLOCK, Record, from_rest, recorded
from explorer.physics.structures.modes import ModalSystem
from explorer.physics.traffic.trains import Axles

_GRID = 0.1  # m. Steps divide it and start from the section, so axles at round distances land on the moment's kink.
STEPS_PER_WAVE: dict[type, int] = {np.float32: 8, np.float64: 24}
BLOCKS_ON_AN_ACCELERATOR, _BLOCKS_OF_MANY_MODES = 32, 4
_PATH_POINTS = 256


class Reversals(NamedTuple):
    points: Array  # from rest; zero beyond `count`
    count: Array  # type: ignore[assignment]  # as a float. At the capacity, points were lost
    static_peak: Array


class Plan(NamedTuple):
    """The shape of the work. But for `dtype`, it changes the results only by rounding."""

    capacity: int
    dtype: type
    side_by_side: bool
    crowd: int | None = None  # the most axles that load the deck within a block, if that is known


def plan_for(capacity: int, dtype: type) -> Plan:
    return Plan(capacity, dtype, devices.tuning().side_by_side)


def facing(system: Any, reverse: ArrayLike | None) -> Any:
    """A system, or a batch of them, with the trains running the given way."""
    return system if reverse is None else replace(system, reverse=reverse)


def step_length(system: ModalSystem, wavelength: Array, dtype: type) -> Array:
    wanted = minimum(wavelength / system.ratios.max(), jnp.diff(system.supports).min() / 25) / STEPS_PER_WAVE[dtype]
    return _GRID / jnp.ceil(_GRID / lax.stop_gradient(wanted))


def demands(
    system: ModalSystem, axles: Axles, at: Array, wavelengths: Array, gates: Array, dtype: type
) -> tuple[Array, Array]:
    """How many steps a history takes if the first mode rings longest, and its `Plan.crowd`."""
    step, path = step_length(system, wavelengths.min(), dtype), system.length + 2 * system.lead
    turning = 2 * np.pi * system.ratios[0] / wavelengths

    def left_by(distances: Array, kicks: Array) -> Array:
        return jnp.abs(jnp.sum(kicks * jnp.exp((1j - system.damping[0]) * turning[:, None] * distances), axis=1))

    along = path * (np.arange(_PATH_POINTS) + 0.5) / _PATH_POINTS
    by_one_axle = turning * left_by(path - along, system.shapes(along - system.lead)[0]) * path / _PATH_POINTS
    ringing = by_one_axle * left_by(axles.positions[-1] - axles.positions, axles.loads)
    decays = jnp.log(maximum(2 * jnp.abs(system.modal_effects(at[None])[2, 0, 0]) * ringing / gates, 1))
    run = axles.positions[-1] + path + jnp.max(decays / (system.damping[0] * turning))
    return run / step, crowd_of(system, axles, (BLOCK + 2) * step)


def _loader(
    system: ModalSystem, axles: Axles, at: Array, step: Array, blocks: int, plan: Plan
) -> Callable[[Array], tuple[Array, Array]]:
    """Modal forces [mode, step] and the static moment [step] over a stretch, from where its first axle starts."""
    path, place, every = system.length + 2 * system.lead, at[None].astype(plan.dtype), plan.side_by_side
    ahead = (step * np.arange(BLOCK)).astype(plan.dtype)
    table = None
    if not system.is_closed_form and plan.dtype == np.float32:  # the moment is not tabulated, since it has a kink
        points = path * np.linspace(0, 1, table_cells(system.half_waves) + 1) - system.lead
        table = system.shapes(points).T.astype(plan.dtype)

    def moment(load_at: Array, loads: Array) -> Array:
        return loads * system.influence(load_at - jnp.asarray(system.lead, plan.dtype), place)[1, 0]

    def in_a_block(start: Array) -> tuple[Array, Array]:
        near = near_the_deck(system, axles, start - step, plan.crowd)
        if table is None:
            forces, static = loading(system, near, start, ahead, place, every=every)
            return forces, static[1, 0]
        forces = looked_up(system, table, near, start, ahead, every=every)
        return forces, over_the_axles(system, near, start, ahead, moment, every=every)

    def in_a_stretch(start: Array) -> tuple[Array, Array]:
        if blocks == 1:
            return in_a_block(start)
        starts = start + BLOCK * step * np.arange(blocks)
        forces, static = jax.vmap(in_a_block)(starts) if every else lax.map(in_a_block, starts)
        return forces.swapaxes(0, 1).reshape(-1, blocks * BLOCK), static.ravel()

    return in_a_stretch


class _History(NamedTuple):
    """As far as it has been made."""

    start: Array  # of the next stretch
    state: State
    static: Array  # [1], at that state
    recent: Array  # [2, lane]: the moments before it
    record: Record
    static_peak: Array
    is_moving: Array


def moment_reversals(
    system: ModalSystem,
    axles: Axles,
    at: Float[Array, ""],
    wavelengths: Float[Array, " lane"],
    gates: Float[Array, " lane"],
    plan: Plan,
) -> Reversals:
    """Turning points [lane, capacity], followed until the ringing is under the gate. Differentiable forwards."""
    capacity, dtype, side_by_side, _ = plan
    step, gates, lanes = step_length(system, wavelengths.min(), dtype), gates.astype(dtype), len(gates)
    turns = 2 * np.pi * step * system.ratios[:, None] / wavelengths
    count = BLOCKS_ON_AN_ACCELERATOR if side_by_side else _BLOCKS_OF_MANY_MODES if len(turns) > FEW_MODES else 1
    modes, load = oscillator(turns, system.damping[:, None], dtype), _loader(system, axles, at, step, count, plan)
    leap = leap_over(modes, BLOCK) if count > 1 else None
    per_force, out_of_phase = system.modal_effects(at[None])[2].astype(dtype), system.velocity_effects(at[None])
    per_velocity = None if out_of_phase is None else out_of_phase[2].astype(dtype)
    reach = jnp.abs(per_force) + (0 if per_velocity is None else jnp.abs(per_velocity))

    def still_moving(ends: Array, motions: list[Array], record: Record) -> Array:
        """At the end of each block."""
        acceleration, change = lax.stop_gradient(motions)
        ringing = combined(reach, jnp.sqrt(acceleration**2 + (change / turns[:, None].astype(dtype)) ** 2))[0]
        loaded = ends < axles.positions[-1] + system.length + system.lead + 4 * step
        return loaded | jnp.any((2 * ringing > gates) & (record.counts < capacity), axis=1)

    def through_stretch(past: _History) -> _History:
        forces, static = load(past.start)
        blocks, _ = in_blocks(past.state, forces, leap)
        delayed = jnp.concatenate([past.static, static[:-1]]).reshape(count, BLOCK)  # a step is read before it is taken

        def read(moments: Array, index: Array, motion: Motion) -> Array:
            moment = at_step(delayed, index) + combined(per_force, motion.dynamic_force)[0]
            if per_velocity is not None and motion.velocity is not None:
                moment += combined(per_velocity, motion.velocity)[0]
            return with_element(moments, index, moment)

        unread = jnp.zeros((BLOCK, count, lanes), dtype)
        moments, state = stepped(modes, blocks, read, unread, velocity=per_velocity is not None)
        samples = jnp.concatenate([past.recent, moments.swapaxes(0, 1).reshape(-1, lanes)])
        # The history ends at the same block however many are stepped together.
        ends = past.start + BLOCK * step * np.arange(1, count + 1)
        motions = [jnp.concatenate([blocks[part][:, 1:], state[part][:, None]], axis=1) for part in (0, 1)]
        moving = still_moving(ends, motions, past.record)
        wanted = jnp.arange(count) <= jnp.where(moving, count, np.arange(count)).min()
        record = recorded(past.record, samples, wanted, gates, side_by_side=side_by_side)
        static_peak = maximum(past.static_peak, greatest(jnp.abs(static)))
        return _History(ends[-1], state, static[-1:], samples[-2:], record, static_peak, moving.all())

    def zeros(*shape: int) -> Array:
        return jnp.zeros(shape, dtype)

    section = system.kinks(at)[0]
    start = section - step * jnp.ceil(lax.stop_gradient(section + system.lead) / step)
    unloaded = at_rest(modes), zeros(1), zeros(2, lanes), from_rest(lanes, capacity, dtype), zeros()
    # This is the one loop of unknown length. On an accelerator its stretches are so long that it has few turns.
    whole = lax.while_loop(lambda past: past.is_moving, through_stretch, _History(start, *unloaded, jnp.array(True)))
    points, counts = whole.record
    return Reversals(points.reshape(lanes, capacity), counts.astype(dtype), jnp.full(lanes, whole.static_peak))
