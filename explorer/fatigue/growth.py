"""Fatigue crack growth under a block of cycles that repeats. Stresses are in MPa and sizes in m."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.numerics import greatest, power, ratio_or, rising_root

CELLS = 96  # of equal steps in ln a
CONSTRAINT = 1.68  # of the plastic closure model
_STRIDES = 256
_SMALLEST_SHARE = 1e-9  # of the largest size, at which the search for a critical one starts


class Block(NamedTuple):
    """Cycles in the order in which they occur, on top of a resting stress."""

    high: Any
    low: Any
    count: Any
    resting: Any = 0.0


class Crack(NamedTuple):
    """The rules of one crack. R is a cycle's stress ratio."""

    factor: Callable[[Array], Array]  # Y at a size
    laws: Callable[[Array], list[tuple[Any, Any]]]  # C and m at R; the slowest holds
    threshold: Callable[[Array], Any]  # at R
    opening: Callable[[Array, Array], Array] | None = None  # the stress that opens it, from a cycle's two extremes
    bridging: Any = None  # 1/Λ of a plate over it


def _bridged(crack: Crack, size: Array) -> Any:
    """The share of the traffic's K that is left. The load that was there at bonding is not bridged."""
    return 1.0 if crack.bridging is None else lax.rsqrt(1 + size * crack.bridging)


def intensity(crack: Crack, size: Array) -> Array:
    """K for a unit of traffic stress."""
    return crack.factor(size) * jnp.sqrt(np.pi * size) * _bridged(crack, size)


def _extremes(crack: Crack, block: Block, size: Array) -> tuple[Array, Array]:
    """As traffic stresses that would give the same K."""
    resting = block.resting / _bridged(crack, size)
    return resting + block.high, resting + block.low


def _open_range(crack: Crack, block: Block, size: Array) -> tuple[Array, Array]:
    high, low = _extremes(crack, block, size)
    ratio = ratio_or(low, high, -1.0)
    if crack.opening is None:
        return block.high - block.low, ratio
    return jnp.maximum(high - jnp.maximum(crack.opening(high, low), low), 0.0), ratio


def plastic_opening(high: Array, low: Array, flow_stress: Array) -> Array:
    """The CNR guidance's opening stress, as Mendes 2019 gives it."""
    return jnp.maximum(high, 0) * jnp.maximum(1 + low / flow_stress, 0) / (1 + CONSTRAINT)


def arresting_compression(high: Array, low: Array, flow_stress: Array, threshold_range: Array) -> Array:
    """The prestress in the steel at which `plastic_opening` leaves no more than the threshold of a cycle.

    `threshold_range` is ΔK_th/(γ·Y·√(πa)), and `flow_stress` the mean of the yield and ultimate strengths.
    """
    stress_range = high - low
    linear, grows = CONSTRAINT * flow_stress + stress_range, stress_range > threshold_range
    square = linear**2 - 4 * (1 + CONSTRAINT) * flow_stress * threshold_range
    return jnp.where(grows, jnp.maximum(high - (linear - power(square, 0.5)) / 2, 0.0), 0.0)


def _rates(crack: Crack, per_stress: Array, ranges: Array, ratio: Array) -> Array:
    # Each power is taken apart, since the first factor varies with the size alone and the second often not at all.
    rates = [scale * per_stress**exponent * power(ranges, exponent) for scale, exponent in crack.laws(ratio)]
    return rates[0] if len(rates) == 1 else jnp.minimum(*rates)


def _grows(crack: Crack, block: Block, size: Array) -> Array:
    ranges, ratio = _open_range(crack, block, size)
    return (block.count > 0) & (intensity(crack, size) * ranges > crack.threshold(ratio))


class Growth(NamedTuple):
    sizes: Array
    blocks: Array  # to reach each size; infinite once the crack has stopped


def _growth(sizes: Array, blocks: Array, stopped: Array) -> Growth:
    total = jnp.where(jnp.cumsum(stopped) > 0, jnp.inf, jnp.cumsum(jnp.where(stopped, 0.0, blocks)))
    return Growth(sizes, jnp.pad(total, (1, 0)))


def by_equivalent_range(crack: Crack, block: Block, initial: Array, final: Array) -> Growth:
    """Quadrature over ln a of the growth that all cycles give together, each tested against its own threshold."""
    stride = jnp.log(final / initial) / CELLS
    points = initial * jnp.exp(stride * np.arange(2 * CELLS + 1) / 2)[:, None]
    per_stress, middles = intensity(crack, points), points[1::2]
    ranges, ratio = _open_range(crack, block, middles)
    # A cycle counts for the share of the cell in which it is over the threshold, so that life stays continuous.
    start, end = per_stress[:-1:2], per_stress[2::2]
    needed = ratio_or(crack.threshold(ratio), ranges, 1e30)
    over = jnp.maximum(start, end) - needed
    share = jnp.clip(over * ratio_or(1.0, jnp.abs(end - start), 1e30), 0, 1)
    rate = jnp.sum(block.count * share * _rates(crack, per_stress[1::2], ranges, ratio), axis=1)
    stopped = (rate <= 0) | ~_grows(crack, block, initial).any()
    return _growth(points[::2, 0], ratio_or(middles[:, 0] * stride, rate, 0.0), stopped & (stride > 0))


def root_mean_square(block: Block) -> Block:
    """One cycle from the RMS of the valleys to that of the peaks, with negative stresses left out."""
    count = block.count.sum()
    high, low = (
        power(ratio_or(jnp.sum(block.count * jnp.maximum(block.resting + side, 0) ** 2), count, 0.0), 0.5)[None]
        for side in block[:2]
    )
    return Block(high - block.resting, low - block.resting, count[None], block.resting)


class Wheeler(NamedTuple):
    exponent: Any
    zone_per_square: Any  # the plastic zone over K_max²


def cycle_by_cycle(crack: Crack, block: Block, initial: Array, final: Array, wheeler: Wheeler | None = None) -> Growth:
    """Each cycle in turn, with the size updated.

    Where a whole block adds less than a stride of the size, its like are not run again but counted, so that neither
    time nor memory depends on the life.
    """
    stride = jnp.log(final / initial) / _STRIDES

    def one_cycle(state: Any, cycle: Any) -> tuple[Any, None]:
        start, grown, front, done = state  # the growth is kept apart from the size, which would round it away
        own, size = Block(cycle[0], cycle[1], cycle[2], block.resting), jnp.minimum(start + grown, final)
        per_stress, (ranges, ratio) = intensity(crack, size), _open_range(crack, own, size)
        added = own.count * _grows(crack, own, size) * _rates(crack, per_stress, ranges, ratio)
        if wheeler is not None:
            peak = per_stress * jnp.maximum(_extremes(crack, own, size)[0], 0) * (own.count > 0)
            zone = wheeler.zone_per_square * peak**2
            front = jnp.maximum(front, grown + zone)
            added *= power(ratio_or(zone, front - grown, 1.0), wheeler.exponent)
        left = jnp.maximum(final - size, 0)
        share = jnp.where(added > left, ratio_or(left, added, 0.0), left > 0)
        return (start, grown + share * added, front, done + share * own.count), None

    @jax.checkpoint
    def one_block(size: Array, front: Array) -> tuple[Array, Array, Array]:
        (_, grown, front, done), _ = lax.scan(one_cycle, (size, 0.0 * size, front, 0.0 * size), tuple(block[:3]))
        return grown, front - grown, ratio_or(done, block.count.sum(), 1.0)

    def one_stride(state: Any, _: None) -> tuple[Any, Any]:
        size, front, skipped, earlier = state
        grown, front, run = one_block(size, front)
        # Blocks per unit of growth, at the middle of the block that was run.
        pace, failed = ratio_or(run, grown, 0.0), size + grown >= final * (1 - 1e-12)
        counted = skipped * (earlier + jnp.where(pace > 0, pace, earlier)) / 2 + run
        skip = jnp.clip(size * jnp.expm1(stride) - grown, 0, jnp.maximum(final - size - grown, 0))
        stopped = (grown <= 0) & ~failed
        return (size + grown + skip, front, skip, pace), (size + grown, counted, stopped)

    zero = 0.0 * initial
    _, (sizes, blocks, stopped) = lax.scan(one_stride, (initial, zero, zero, zero), length=_STRIDES + 1)
    return _growth(jnp.append(initial, sizes), blocks, stopped)


def size_at_which(excess: Callable[[Array], Array], largest: Array) -> Array:
    """Where a function that rises with the size passes zero, or `largest` if it does not."""
    share = rising_root(lambda log_share: excess(largest * jnp.exp(log_share)), np.log(_SMALLEST_SHARE), 0.0)
    found = (excess(largest) > 0) & (excess(largest * _SMALLEST_SHARE) < 0)
    return largest * jnp.exp(jnp.where(found, share, lax.stop_gradient(share)))


def peak_intensity(crack: Crack, block: Block, size: Array) -> Array:
    return intensity(crack, size) * greatest(_extremes(crack, block, size)[0])
