"""Modal forces and static effects of a whole train, a block of steps at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from explorer.dynamics.crossing import Reading
from explorer.numerics import element
from explorer.structure.modes import Form
from explorer.traffic.trains import Axles

_POINTS_PER_HALF_WAVE, _FEWEST_POINTS = 96, 768

Loader = Callable[[Array, Array], tuple[Array, list[Array]]]


def _over_the_axles(form: Form, axles: Axles, start: Array, ahead: Array, add: Callable[..., Any], zero: Any) -> Any:
    """The sum of `add(load_at, loads)` over the axles that load the deck in the block, counted from −`lead`."""
    dtype = ahead.dtype
    path, offsets = form.length + 2 * form.lead, start + form.lead - axles.positions
    length = path.astype(dtype)
    # Where the force jumps, a step's share of the axle tells when it did. All or nothing would shift it in time.
    ramp = (ahead[1] - ahead[0]) / 2 if form.steps_on else 0
    gone = jnp.sum(offsets > path + ramp, dtype=jnp.int32)
    arrived = jnp.sum((offsets + ahead[-1] + ramp >= 0) & (axles.loads > 0), dtype=jnp.int32)

    def add_axle(index: Array, totals: Any) -> Any:
        load_at, load = element(offsets, index).astype(dtype) + ahead, element(axles.loads, index).astype(dtype)
        if form.steps_on:
            share = jnp.clip(0.5 + jnp.minimum(load_at, length - load_at) / (2 * ramp), 0, 1)
            return jax.tree.map(jnp.add, totals, add(jnp.clip(load_at, 0, length), load * share))
        inside = (load_at > 0) & (load_at < length)
        return jax.tree.map(jnp.add, totals, add(jnp.where(inside, load_at, 0), jnp.where(inside, load, 0)))

    return lax.fori_loop(gone, arrived, add_axle, zero)


def loading(
    form: Form, axles: Axles, start: Array, ahead: Float[Array, " step"], at: Float[Array, " place"]
) -> tuple[Float[Array, "mode step"], Float[Array, "_ place step"]]:
    """Modal forces and static effects with the first axle at `start + ahead`."""

    def add(load_at: Array, loads: Array) -> tuple[Array, Array]:
        load_at -= jnp.asarray(form.lead, load_at.dtype)
        return loads * form.shapes(load_at), loads * form.influence(load_at, at)

    shapes = (form.ratios.size, ahead.size), (len(form.effects) - 1, at.size, ahead.size)
    return _over_the_axles(form, axles, start, ahead, add, tuple(jnp.zeros(shape, ahead.dtype) for shape in shapes))


def loader(form: Form, axles: Axles, readings: Sequence[Reading]) -> Loader:
    """`loading` in single precision for each reading. Unless the form is closed, it looks up a table made once."""
    if form.is_closed_form:
        ((_, at),) = readings

        def evaluated(start: Array, ahead: Array) -> tuple[Array, list[Array]]:
            forces, static = loading(form, axles, start, ahead, at.astype(jnp.float32))
            return forces, [static]

        return evaluated

    cells = max(_POINTS_PER_HALF_WAVE * form.half_waves, _FEWEST_POINTS)
    path = form.length + 2 * form.lead
    points = path * np.linspace(0, 1, cells + 1) - form.lead
    # The acceleration has no static part.
    lines = [jnp.pad(form.influence(points, at), ((1, 0), (0, 0), (0, 0)))[rows] for rows, at in readings]
    parts = [form.shapes(points), *lines]
    table = jnp.concatenate([part.reshape(-1, cells + 1) for part in parts]).T.astype(jnp.float32)
    ends, per_metre = np.cumsum([part[..., 0].size for part in parts]), (cells / path).astype(jnp.float32)

    def add(load_at: Array, loads: Array) -> Array:
        cell = jnp.minimum((load_at * per_metre).astype(jnp.int32), cells - 1)
        onward = (loads * (load_at * per_metre - cell))[:, None]
        here, there = (table.at[index].get(mode="promise_in_bounds") for index in (cell, cell + 1))
        return (loads[:, None] - onward) * here + onward * there

    def looked_up(start: Array, ahead: Array) -> tuple[Array, list[Array]]:
        total = _over_the_axles(form, axles, start, ahead, add, jnp.zeros((ahead.size, ends[-1]), jnp.float32))
        pieces = zip(jnp.split(total.T, ends[:-1]), parts, strict=True)
        forces, *static = (piece.reshape(*part.shape[:-1], -1) for piece, part in pieces)
        return forces, static

    return looked_up
