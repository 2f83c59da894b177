"""Exact rainflow counting. The index pairs are found without gradients; the cycles are gathered with them.

On an accelerator every loop has a `fixed` length, that of the longest history there is room for. A turn that is not
needed changes nothing.
"""

from typing import Any, Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.core import devices
from explorer.core.numerics import HostArray, element, maximum, minimum, with_element

Residue = Literal["repeating", "half_cycles"]
_Stack = tuple[Array, Array, Array, Array, Array, tuple[Array, ...]]


class Cycles(NamedTuple):
    """Each cycle's extremes, and whether it is a whole (1), a half or an unused slot (0)."""

    high: Array | HostArray
    low: Array | HostArray
    count: Array | HostArray  # type: ignore[assignment]

    @property
    def range(self) -> Any:
        return self.high - self.low


def _turning_points(history: Array, length: Array, start: Array, visits: Array, fixed: bool) -> tuple[Array, Array]:
    """The indices of the ends and reversals among `visits` samples, read round from `start`; and how many."""

    def next_sample(offset: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        turns, last, latest, value, heading = state
        index = start + offset
        index = jnp.where(index >= length, index - length, index)
        sample = element(history, index)
        moved = (sample > value).astype(int) - (sample < value)
        moved *= offset < visits
        last += (moved != 0) & (moved != heading)
        latest = jnp.where(moved != 0, index, latest)
        return with_element(turns, last, latest), last, latest, sample, jnp.where(moved != 0, moved, heading)

    first = jnp.full(len(history) + 1, start), 0, start, element(history, start), 0
    turns, last, *_ = lax.fori_loop(1, len(history) + 1 if fixed else visits, next_sample, first)
    return turns, last + 1


def _pairs(values: Array, count: Array, *, halves: bool, fixed: bool) -> tuple[Array, Array]:
    """For each turning point, the later one that it forms a cycle with, and that cycle's weight in halves."""
    size = len(values)

    def closes(state: _Stack) -> Array:
        _, _, _, bottom, top, (_, _, _, oldest, middle, newest) = state
        return (top - bottom >= 2) & (lax.abs(newest - middle) >= lax.abs(middle - oldest))

    def step(state: _Stack) -> _Stack:
        stack, partners, fed, bottom, top, (first, second, third, *_) = state
        closing = closes(state)
        # ASTM E1049: a range that holds the starting point is half a cycle, and only that point goes.
        half = closing & (top - bottom == 2) & halves
        whole, feeding = closing & ~half, ~closing & (fed < count)
        partners = with_element(partners, jnp.where(closing, first, size), 4 * second + 2 - half)
        top += feeding - 2 * whole
        third = jnp.where(feeding, fed, third)
        stack = with_element(stack, top, third)
        first, second = (element(stack, lax.max(top - depth, 0)) for depth in (2, 1))
        extremes = (element(values, index) for index in (first, second, third))
        return stack, partners, fed + feeding, bottom + half, top, (first, second, third, *extremes)

    start: Any = jnp.zeros(size, int), jnp.zeros(size + 1, int), 1, 0, 0, (0, 0, 0, *[values[0]] * 3)
    if fixed:  # each point is fed once, and leaves once: alone as half a cycle, or else with another
        end = lax.fori_loop(0, size + (size if halves else size // 2), lambda _, state: step(state), start)
    else:
        end = lax.while_loop(lambda state: (state[2] < count) | closes(state), step, start)
    stack, partners, _, bottom, top, _ = end
    if halves:

        def leave_half(depth: Array, partners: Array) -> Array:
            point = jnp.where((depth >= bottom) & (depth < top), element(stack, depth), size)
            return with_element(partners, point, 4 * element(stack, depth + 1) + 1)

        partners = lax.fori_loop(0 if fixed else bottom, size - 1 if fixed else top, leave_half, partners)
    return partners[: size - 1] >> 2, partners[: size - 1] & 3


def rainflow(history: Any, residue: Residue = "repeating", length: Array | int | None = None) -> Cycles:
    """The cycles of the first `length` samples, in one slot for each sample, so that it works under jit and vmap.

    "repeating" closes every cycle, as if the history came again (the reservoir method). "half_cycles" counts what
    is left over as halves. A NaN raises ValueError or, when traced, makes every cycle NaN.

    >>> cycles = rainflow(jnp.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2]))
    >>> sorted(cycles.range[cycles.count > 0].tolist())
    [3.0, 4.0, 7.0, 9.0]
    """
    if not isinstance(history, jax.core.Tracer) and not np.isfinite(history).all():
        raise ValueError(f"Sample {np.argmin(np.isfinite(history))} of the history is not finite.")
    history = jnp.asarray(history, jnp.result_type(history, 0.0))
    length = len(history) if length is None else length
    return _rainflow(history, length, residue == "half_cycles", devices.tuning().side_by_side)


@jax.jit(static_argnums=(2, 3))
def _rainflow(history: Array, length: Array, halves: bool, fixed: bool) -> Cycles:
    values, length = lax.stop_gradient(history), length.astype(int)
    used = jnp.arange(len(history)) < length
    start = jnp.zeros((), int) if halves else jnp.argmax(jnp.where(used, values, -jnp.inf))
    turns, count = _turning_points(values, length, start, length + (not halves), fixed)
    partner, weight = _pairs(values[turns], count, halves=halves, fixed=fixed)
    one, other = history[turns[:-1]], history[turns[partner]]
    poison = jnp.where(jnp.any(used & ~jnp.isfinite(values)), jnp.nan, 0.0).astype(history.dtype)
    high, low = (jnp.where(weight > 0, pick(one, other), 0) + poison for pick in (maximum, minimum))
    return Cycles(high, low, weight.astype(history.dtype) / 2 + poison)
