"""Modal forces and static effects of a whole train, a run of steps at a time."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from explorer.core.numerics import Tree, clip, element, minimum
from explorer.physics.dynamics.gauges import Tabulated
from explorer.physics.structures.modes import ModalSystem
from explorer.physics.traffic.trains import Axles


def crowd_of(system: ModalSystem | Tabulated, axles: Axles, block_length: Array) -> Array:
    """The most axles that load the deck while the train runs this far."""
    behind = axles.positions - axles.positions[:, None]
    return jnp.sum(
        (behind >= 0) & (behind <= system.length + 2 * system.lead + block_length) & (axles.loads > 0), 1
    ).max()


def near_the_deck(system: ModalSystem | Tabulated, axles: Axles, start: Array, crowd: int | None) -> Axles:
    """So many axles from the first that has not left when the train is at `start`; all, if the crowd is not known."""
    if crowd is None:
        return axles
    gone = jnp.sum(start - axles.positions > system.length + system.lead)
    return Axles(*(lax.dynamic_slice_in_dim(array, gone, min(crowd, len(array))) for array in axles))


def over_the_axles(
    system: ModalSystem | Tabulated,
    axles: Axles,
    start: Array,
    ahead: Array,
    effect: Callable[[Array, Array], Tree],
    *,
    every: bool = False,
) -> Tree:
    """The sum of `effect(load_at, loads)` over the axles, with the first at `start + ahead`.

    `load_at` counts from −`lead`. The loop is over the axles that load the deck or, to fix its length, `every` one.
    """
    dtype = ahead.dtype
    path, offsets = system.length + 2 * system.lead, start + system.lead - axles.positions
    length = path.astype(dtype)
    # Where the force jumps, a step's share of the axle tells when it did. All or nothing would shift it in time.
    ramp = (ahead[1] - ahead[0]) / 2 if system.steps_on else 0

    def of_one(offset: Array, load: Array) -> Tree:
        load_at, load = offset.astype(dtype) + ahead, load.astype(dtype)
        if system.steps_on:
            share = clip(0.5 + minimum(load_at, length - load_at) / (2 * ramp), 0, 1)
            return effect(clip(load_at, 0, length), load * share)
        inside = (load_at > 0) & (load_at < length)
        return effect(jnp.where(inside, load_at, 0), jnp.where(inside, load, 0))

    one = jax.jit(of_one, inline=True)  # so that asking for its shapes does not trace it twice

    def add_axle(index: Array, totals: Tree) -> Tree:
        return jax.tree.map(jnp.add, totals, one(element(offsets, index), element(axles.loads, index)))

    nothing = jax.tree.map(jnp.zeros_like, one.eval_shape(offsets[0], axles.loads[0]))
    if every:
        return lax.fori_loop(0, len(offsets), add_axle, nothing)
    gone = jnp.sum(offsets > path + ramp, dtype=jnp.int32)
    arrived = jnp.sum((offsets + ahead[-1] + ramp >= 0) & (axles.loads > 0), dtype=jnp.int32)
    return lax.fori_loop(gone, arrived, add_axle, nothing)


def loading(
    system: ModalSystem,
    axles: Axles,
    start: Array,
    ahead: Float[Array, " step"],
    at: Float[Array, " place"],
    **how: bool,
) -> tuple[Float[Array, "mode step"], Float[Array, "_ place step"]]:
    """Modal forces and static effects with the first axle at `start + ahead`."""

    def both(load_at: Array, loads: Array) -> tuple[Array, Array]:
        load_at -= jnp.asarray(system.lead, load_at.dtype)
        return loads * system.shapes(load_at), loads * system.influence(load_at, at)

    return over_the_axles(system, axles, start, ahead, both, **how)


def looked_up(
    system: ModalSystem | Tabulated,
    table: Float[Array, "point row"],
    axles: Axles,
    start: Array,
    ahead: Float[Array, " step"],
    **how: bool,
) -> Float[Array, "row step"]:
    """The train's effect on lines that are tabulated at even points of the path."""
    cells = len(table) - 1
    per_metre = (cells / (system.length + 2 * system.lead)).astype(table.dtype)

    def interpolated(load_at: Array, loads: Array) -> Array:
        cell = lax.min((load_at * per_metre).astype(jnp.int32), jnp.int32(cells - 1))
        onward = (loads * (load_at * per_metre - cell))[:, None]
        here, there = (
            table.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False) for index in (cell, cell + 1)
        )
        return (loads[:, None] - onward) * here + onward * there

    return over_the_axles(system, axles, start, ahead, interpolated, **how).T
