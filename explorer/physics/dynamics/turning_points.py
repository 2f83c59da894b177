"""Keeps the turning points of histories that are made a block of samples at a time. Lanes are histories."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import DTypeLike
from jaxtyping import Array, Bool, Float

from explorer.core.numerics import element, with_element

BLOCK = 64  # samples: one for each bit of a lane's mask
_FIRST_BIT = np.uint64(1 << BLOCK - 1)
_UNROLL = 4  # samples to a turn of an accelerator's loop


class Record(NamedTuple):
    points: Array  # lane after lane, each with the same room
    counts: Array


class _Latest(NamedTuple):
    """The last point of a record, which moves on until the history turns."""

    number: Array  # counted from one
    point: Array
    heading: Array

    def after(self, sample: Array, is_extreme: Array | np.bool_, gate: Array, capacity: int) -> "_Latest":
        onward = is_extreme & ((sample - self.point) * self.heading > 0)
        turned = is_extreme & ~onward & (lax.abs(sample - self.point) > gate)
        return _Latest(
            lax.min(self.number + turned, capacity),
            jnp.where(onward | turned, sample, self.point),
            jnp.where(turned, sample - self.point, self.heading),
        )


def from_rest(lanes: int, capacity: int, dtype: DTypeLike) -> Record:
    return Record(jnp.zeros(lanes * capacity, dtype), jnp.ones(lanes, int))


def _extremes_as_bits(samples: Array) -> Array:
    """For each lane, a mask of samples[1:-1] from its highest bit down."""

    def rises_to(index: Array | int) -> Array:
        return (element(samples, index) > element(samples, index - 1)).astype(np.uint64)

    onward = lax.fori_loop(3, BLOCK + 2, lambda index, bits: bits + bits + rises_to(index), rises_to(2))
    return onward ^ (onward >> 1 | rises_to(1) << BLOCK - 1)


def _lane_by_lane(record: Record, samples: Array, wanted: Array, gates: Array) -> Record:
    """For one block. A CPU skips from one extreme to the next, in half the time that it takes over every sample."""
    lanes, flat = len(gates), samples.ravel()
    capacity, masks = len(record.points) // lanes, _extremes_as_bits(lax.stop_gradient(samples)) * wanted

    def one_lane(lane: Array, record: Record) -> Record:
        (points, counts), gate, first = record, element(gates, lane), lane * capacity

        def one_extreme(state: tuple[Array, Array, _Latest]) -> tuple[Array, Array, _Latest]:
            mask, points, latest = state
            step = lax.clz(mask)
            latest = latest.after(element(flat, (step.astype(int) + 1) * lanes + lane), np.True_, gate, capacity)
            return mask ^ (_FIRST_BIT >> step), with_element(points, first + latest.number - 1, latest.point), latest

        count = element(counts, lane)
        last, before = (element(points, first + lax.max(count - back, 0)) for back in (1, 2))
        start = element(masks, lane), points, _Latest(count, last, last - before)
        _, points, latest = lax.while_loop(lambda state: state[0] != 0, one_extreme, start)
        return Record(points, with_element(counts, lane, latest.number))

    return lax.fori_loop(0, lanes, one_lane, record)


def _side_by_side(record: Record, samples: Array, wanted: Array, gates: Array) -> Record:
    """An accelerator takes every sample of all lanes, in a loop of fixed length, and stores the points afterwards."""
    room, (points, counts) = len(record.points), record
    capacity = room // len(gates)
    first, rising = np.arange(0, room, capacity), samples[1:] > samples[:-1]
    extremes = (rising[1:] != rising[:-1]) & jnp.repeat(wanted, BLOCK)[:, None]

    def one_sample(latest: _Latest, now: tuple[Array, Array]) -> tuple[_Latest, tuple[Array, ...]]:
        sample, is_extreme = now
        latest = latest.after(sample, is_extreme, gates, capacity)
        return latest, (latest.number, latest.point)

    last, before = (points[first + lax.max(counts - back, 0)] for back in (1, 2))
    latest = _Latest(counts, last, last - before)
    counts, values = lax.scan(one_sample, latest, (samples[1:-1], extremes), unroll=_UNROLL)[1]
    is_final = jnp.pad(counts[1:] > counts[:-1], ((0, 1), (0, 0)), constant_values=True)
    places = jnp.where(is_final, first + counts - 1, room + jnp.arange(counts.size).reshape(counts.shape))
    return Record(points.at[places].set(values, mode="drop", unique_indices=True), counts[-1])


def recorded(
    record: Record,
    samples: Float[Array, "sample lane"],
    wanted: Bool[Array, " block"],
    gates: Float[Array, " lane"],
    *,
    side_by_side: bool,
) -> Record:
    """With the turning points in the `wanted` blocks of samples[1:-1], but for wiggles under each lane's gate."""
    if side_by_side:
        return _side_by_side(record, samples, wanted, gates)

    def one_block(block: Array, record: Record) -> Record:
        own = lax.dynamic_slice_in_dim(samples, block * BLOCK, BLOCK + 2)
        return _lane_by_lane(record, own, element(wanted, block), gates)

    return lax.fori_loop(0, len(wanted), one_block, record)
