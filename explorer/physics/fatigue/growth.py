"""Fatigue crack growth under a block of cycles that repeats. Stresses are in MPa and sizes in m."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.core.numerics import Numbers, clip, greatest, maximum, minimum, moving_with, power, ratio_or, rising_root
from explorer.physics.fatigue.bridging import Bridging, share_left

CELLS = 96  # of equal steps in ln a
CONSTRAINT = 1.68  # of the plastic closure model
_STRIDES = 256
_FEW_BLOCKS = 100
_SMALLEST_SHARE = 1e-9  # of the largest size, at which the search for a critical one starts


class Block(NamedTuple):
    """Cycles in the order in which they occur, on top of a resting stress."""

    high: Array
    low: Any
    count: Any
    resting: Array | float = 0.0


class Crack(NamedTuple):
    """The rules of one crack. R is a cycle's stress ratio."""

    factor: Callable[[Array], Array]  # Y at a size
    laws: Callable[[Array], Sequence[tuple[Numbers, Numbers]]]  # C and m at R; the slowest holds
    threshold: Callable[[Array], Array | float]  # at R
    opening: Callable[[Array, Array], Array] | None = None  # the stress that opens it, from a cycle's two extremes
    bridging: Bridging | None = None
    short: tuple[float, float] | None = None  # under this size, the threshold is at most this
    faster_from: float | None = None  # the R at which `laws` step up


def _bridged(crack: Crack, size: Array) -> Array | float:
    """The share of the traffic's K that is left. The load that was there at bonding is not bridged."""
    return 1.0 if crack.bridging is None else share_left(crack.bridging, size)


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
    return maximum(high - maximum(crack.opening(high, low), low), 0.0), ratio


def plastic_opening(high: Array, low: Array, flow_stress: Array) -> Array:
    """The CNR guidance's opening stress, as Mendes 2019 gives it."""
    return maximum(high, 0) * maximum(1 + low / flow_stress, 0) / (1 + CONSTRAINT)


def arresting_compression(high: Array, low: Array, flow_stress: Array, threshold_range: Array) -> Array:
    """The prestress in the steel at which `plastic_opening` leaves no more than the threshold of a cycle.

    `threshold_range` is ΔK_th/(γ·Y·√(πa)), and `flow_stress` the mean of the yield and ultimate strengths.
    """
    stress_range = high - low
    linear, grows = CONSTRAINT * flow_stress + stress_range, stress_range > threshold_range
    square = linear**2 - 4 * (1 + CONSTRAINT) * flow_stress * threshold_range
    return jnp.where(grows, maximum(high - (linear - power(square, 0.5)) / 2, 0.0), 0.0)


def threshold_at(crack: Crack, ratio: Array, size: Array) -> Array | float:
    usual = crack.threshold(ratio)
    return usual if crack.short is None else jnp.where(size < crack.short[0], minimum(usual, crack.short[1]), usual)


def _rates(crack: Crack, per_stress: Array, ranges: Array, ratio: Any) -> Array:
    # Each power is taken apart, since the first factor varies with the size alone and the second often not at all.
    rates = [scale * per_stress**exponent * power(ranges, exponent) for scale, exponent in crack.laws(ratio)]
    return rates[0] if len(rates) == 1 else minimum(*rates)


def _changes_law(crack: Crack) -> bool:
    """Whether a cycle can pass to a faster law as the crack grows. Only bridging makes R depend on the size."""
    return crack.faster_from is not None and crack.bridging is not None


def _parts(crack: Crack, block: Block, size: Array) -> list[Array]:
    """The growth that each cycle adds once over its threshold; and what a change of law would add to that."""
    per_stress, (ranges, ratio) = intensity(crack, size), _open_range(crack, block, size)
    if not _changes_law(crack):
        return [block.count * _rates(crack, per_stress, ranges, ratio)]
    slower, faster = (block.count * _rates(crack, per_stress, ranges, side) for side in (-1.0, crack.faster_from))
    return [slower, faster - slower]


def _margins(crack: Crack, block: Block, size: Array, threshold_size: Array) -> list[Array]:
    """A part counts where its own margin and the first are both positive."""
    ranges, ratio = _open_range(crack, block, size)
    over = intensity(crack, size) * ranges - threshold_at(crack, ratio, threshold_size)
    return [over, ratio - crack.faster_from] if crack.faster_from and _changes_law(crack) else [over]


def _shares(start: Sequence[Array] | Array, end: Sequence[Array] | Array) -> list[Array]:
    """Of a step in size, that in which each part counts, from the margins at its two ends."""
    shares = [
        jnp.where(
            minimum(first, last) > 0,
            1.0,
            ratio_or(maximum(maximum(first, last), 0), abs(last - first), 0.0),
        )
        for first, last in zip(start, end, strict=True)
    ]
    return [shares[0], *(minimum(shares[0], share) for share in shares[1:])]


def _counts(margins: Sequence[Array] | Array) -> Array:
    return jnp.stack([(margins[0] > 0) & (margin > 0) for margin in margins])


class Growth(NamedTuple):
    sizes: Array
    blocks: Array  # to reach each size; infinite once the crack has stopped

    @property
    def life(self) -> Array:
        return self.blocks[..., -1]


def _growth(sizes: Array, blocks: Array, stopped: Array) -> Growth:
    total = jnp.where(jnp.cumsum(stopped) > 0, jnp.inf, jnp.cumsum(jnp.where(stopped, 0.0, blocks)))
    return Growth(sizes, jnp.pad(total, (1, 0)))


def _nodes(crack: Crack, initial: Array, final: Array) -> Array:
    """ln a at the ends of the cells. The inner ones have no gradient, so that none slides over a step in Y."""
    first, last = jnp.log(initial), jnp.log(final)
    inner = lax.stop_gradient(first + (last - first) * np.arange(1, CELLS) / CELLS)
    if crack.short is not None:  # the threshold steps at this size
        step = np.log(crack.short[0])
        nearest = np.arange(CELLS - 1) == jnp.argmin(jnp.abs(inner - step))
        inner = jnp.where(nearest & (first < step) & (step < last), step, inner)
    return jnp.concatenate([first[None], inner, last[None]])


def _in_order_of_growing(crack: Crack, block: Block, size: Array) -> Block:
    """The cycles that pass their thresholds first come first."""
    ranges, ratio = _open_range(crack, block, size)
    needed = ratio_or(crack.threshold(ratio) + 1e-9, ranges, np.inf)
    order = jnp.argsort(lax.stop_gradient(needed))
    high, low, count = (jnp.broadcast_to(side, order.shape)[order] for side in block[:3])
    return Block(high, low, count, block.resting)


def _falls(before: Array, rates: Array) -> Array:
    """How much each rate in turn takes off the blocks per unit of growth."""
    after = before + jnp.cumsum(rates, axis=-1)
    earlier = jnp.concatenate([before + 0 * after[..., :1], after[..., :-1]], axis=-1)
    return ratio_or(1.0, earlier, 0.0) - ratio_or(1.0, after, 0.0)


def _weighted(shares: Array, tilt: Array) -> Array:
    """Shares of a cell's length as shares of its life. `tilt` is the rise in ln(life per length) towards their end."""
    return shares + clip(lax.stop_gradient(tilt), -1, 1) * shares * (1 - shares) / 2


def _paces_in_proportion(
    crack: Crack, block: Block, nodes: Array, middles: Array, ranges: Array, ratio: Array
) -> Array:
    """Where the cycles' rates keep their proportions and their order at every size, one running sum serves all."""
    ((scale, exponent),), per_stress = crack.laws(ratio), intensity(crack, jnp.exp(nodes))
    start, end = per_stress[:-1], per_stress[1:]
    over = maximum(start, end) - ratio_or(crack.threshold(ratio), ranges, 1e30)
    shares = clip(over * ratio_or(1.0, jnp.abs(end - start), 1e30), 0, 1)
    rise = jnp.log(end / start)
    weights = _weighted(shares, jnp.sign(rise) * (jnp.diff(nodes, axis=0) - exponent * rise))
    pace = -jnp.sum(weights * _falls(jnp.zeros(1), block.count * power(ranges, exponent)), axis=1)
    goes_on = shares[:, jnp.argmax(block.count > 0)] >= 1
    return jnp.where(goes_on, pace / (scale * intensity(crack, middles)[:, 0] ** exponent), 0.0)


def _paces(crack: Crack, block: Block, nodes: Array, middles: Array) -> Array:
    start, end = (_margins(crack, block, jnp.exp(side), middles) for side in (nodes[:-1], nodes[1:]))
    shares, stride = _shares(start, end), jnp.diff(nodes, axis=0)

    def joined(parts: Sequence[Array]) -> Array:
        return jnp.stack(jnp.broadcast_arrays(*parts), axis=-1).reshape(CELLS, -1)

    share = joined(shares)
    rates, slopes = jax.jvp(lambda size: joined(_parts(crack, block, size)), (middles,), (middles,))
    steady, slope = (jnp.sum(values * (share >= 1), axis=1, keepdims=True) for values in (rates, slopes))
    towards = jnp.where(joined(list(_counts(jnp.broadcast_arrays(*end)))), 1.0, -1.0)
    weights = _weighted(share, towards * stride * (1 - ratio_or(slope, steady, 0.0)))
    saved = jnp.sum(weights * _falls(steady, rates * (share > 0) * (share < 1)), axis=1)
    # Where one cycle takes over from another within a cell, none counts throughout, but the crack goes on.
    goes_on = jnp.all(jnp.stack([((side[0] > 0) & (block.count > 0)).any(axis=1) for side in (start, end)]), axis=0)
    relay = ratio_or(goes_on * 1.0, jnp.sum(share * rates, axis=1), 0.0)
    return jnp.where(steady[:, 0] > 0, ratio_or(1.0, steady[:, 0], 0.0) - saved, relay)


def by_equivalent_range(crack: Crack, block: Block, initial: Array, final: Array) -> Growth:
    """Quadrature over ln a of the pace, in blocks per unit of growth, that all cycles give together.

    A cycle counts from the very size at which it passes its own threshold. It is the time that is summed between such
    sizes, not the rate, and that gives the derivative its steps.
    """
    nodes, block = _nodes(crack, initial, final)[:, None], _in_order_of_growing(crack, block, initial)
    middles = jnp.exp((nodes[:-1] + nodes[1:]) / 2)
    ranges, ratio = _open_range(crack, block, middles)
    same_at_every_size = max(ranges.ndim, jnp.ndim(threshold_at(crack, ratio, middles))) == 1
    if same_at_every_size and len(crack.laws(ratio)) == 1:
        paces = _paces_in_proportion(crack, block, nodes, middles, ranges, ratio)
    else:
        paces = _paces(crack, block, nodes, middles)
    blocks = (middles * jnp.diff(nodes, axis=0))[:, 0] * paces
    return _growth(jnp.exp(nodes[:, 0]), blocks, (paces <= 0) & (final > initial))


def root_mean_square(block: Block) -> Block:
    """One cycle from the RMS of the valleys to that of the peaks, with negative stresses left out."""
    count = block.count.sum()
    high, low = (
        power(ratio_or(jnp.sum(block.count * maximum(block.resting + side, 0) ** 2), count, 0.0), 0.5)[None]
        for side in block[:2]
    )
    return Block(high - block.resting, low - block.resting, count[None], block.resting)


class Wheeler(NamedTuple):
    exponent: Array
    zone_per_square: Array  # the plastic zone over K_max²


class _Sample(NamedTuple):
    """What one block met, as arrays [part, cycle]."""

    margins: Array
    added: Array  # the growth that it gave, or would have given had the crack lasted


_InABlock = tuple[Array, Array, Array]
_Stride = tuple[Array, Array, Array, Array, Array, _Sample]


def _missed_pace(earlier: _Sample, later: _Sample, assumed: Array) -> Array:
    """What the cycles that start or cease to count between two blocks add to the mean pace between them.

    `assumed` is the weight that the mean gave to the later block.
    """
    shares, before, after = jnp.stack(_shares(earlier.margins, later.margins)), *map(_counts, (earlier[0], later[0]))
    missed = jnp.zeros(())
    for added, changes, weight in ((later.added, ~before, assumed), (earlier.added, ~after, 1 - assumed)):
        steady, changing = jnp.sum(added * ~changes), jnp.sum(added * changes)
        share = ratio_or(jnp.sum(added * changes * shares), changing, 0.0)
        missed += (weight - share) * ratio_or(ratio_or(changing, steady + changing, 0.0), steady, 0.0)
    return missed


def _one_block(
    crack: Crack, block: Block, wheeler: Wheeler | None, final: Array, start: Array, front: Array
) -> tuple[Array, Array, Array, _Sample]:
    """The growth, the plastic zone's reach beyond the new tip, the share of the block that was run, and its sample."""

    def one_cycle(state: _InABlock, cycle: tuple[Array, ...]) -> tuple[_InABlock, _Sample]:
        grown, front, done = state  # the growth is kept apart from the size, which would round it away
        own, size = Block(cycle[0], cycle[1], cycle[2], block.resting), minimum(start + grown, final)
        margins = jnp.stack(_margins(crack, own, size, size))
        parts = _counts(margins) * jnp.stack(_parts(crack, own, size))
        if wheeler is not None:
            peak = intensity(crack, size) * maximum(_extremes(crack, own, size)[0], 0) * (own.count > 0)
            zone = wheeler.zone_per_square * peak**2
            front = maximum(front, grown + zone)
            parts *= power(ratio_or(zone, front - grown, 1.0), wheeler.exponent)
        added, left = parts.sum(), maximum(final - size, 0)
        share = jnp.where(added > left, ratio_or(left, added, 0.0), left > 0)
        return (grown + share * added, front, done + share * own.count), _Sample(margins, parts)

    (grown, front, done), met = lax.scan(one_cycle, (0.0 * start, front, 0.0 * start), tuple(block[:3]))
    return grown, front - grown, ratio_or(done, block.count.sum(), 1.0), _Sample(met.margins.T, met.added.T)


def cycle_by_cycle(crack: Crack, block: Block, initial: Array, final: Array, wheeler: Wheeler | None = None) -> Growth:
    """Each cycle in turn, with the size updated.

    Where a whole block adds less than a stride of the size, its like are not run again but counted, so that neither
    time nor memory depends on the life. Where every block is run, life is a fine staircase, and the derivative is that
    of its trend.
    """
    stride = jnp.log(final / initial) / _STRIDES

    @jax.checkpoint
    def one_stride(state: _Stride, index: Array) -> tuple[_Stride, tuple[Array, ...]]:
        size, front, skipped, ran, earlier_pace, earlier = state
        grown, front, run, sample = _one_block(crack, block, wheeler, final, size, front)
        failed = size + grown >= final * (1 - 1e-12)
        pace = ratio_or(1.0, sample.added.sum(), 0.0)  # blocks per unit of growth
        # Which cycle ends the life is chance, so the last block counts by its growth, unless there were few before it.
        by_growth = (final - size) * pace
        run = jnp.where(failed, jnp.where(index < _FEW_BLOCKS, moving_with(run, by_growth), by_growth), run)
        weight = jnp.where(pace > 0, 0.5, 0.0)
        missed = _missed_pace(earlier, sample, weight)
        counted = skipped * (earlier_pace + weight * (pace - earlier_pace) + missed) + run
        counted += moving_with(jnp.zeros(()), lax.stop_gradient(ran) * missed)
        # As in `_nodes`, the sizes on the way have no gradient.
        target = lax.stop_gradient(size * jnp.exp(stride))
        target = jnp.where(target > final * (1 - 1e-9), final, target)
        skip = jnp.where(failed, 0.0, maximum(target - size - grown, 0))
        following = jnp.where(failed, final, size + grown + skip)
        stopped = (grown <= 0) & ~failed
        return (following, front, skip, grown * ~failed, pace, sample), (size + grown, counted, stopped)

    zero, nothing = 0.0 * initial, jnp.zeros((1 + _changes_law(crack), len(block.count)))
    start = initial, zero, zero, zero, zero, _Sample(nothing, nothing)
    _, (sizes, blocks, stopped) = lax.scan(one_stride, start, np.arange(_STRIDES + 1))
    return _growth(jnp.append(initial, sizes), blocks, stopped)


def size_at_which(excess: Callable[[Array], Array], largest: Array) -> Array:
    """Where a function that rises with the size passes zero, or `largest` if it does not."""
    share = rising_root(lambda log_share: excess(largest * jnp.exp(log_share)), np.log(_SMALLEST_SHARE), 0.0)
    found = (excess(largest) > 0) & (excess(largest * _SMALLEST_SHARE) < 0)
    return largest * jnp.exp(jnp.where(found, share, lax.stop_gradient(share)))


def peak_intensity(crack: Crack, block: Block, size: Array) -> Array:
    return intensity(crack, size) * greatest(_extremes(crack, block, size)[0])
