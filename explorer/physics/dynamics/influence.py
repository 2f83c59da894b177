"""Static effects of axles and of the code's load models on piecewise-linear influence lines, with no load steps."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from explorer.core.numerics import HostArray, clip, element, greatest, maximum, ratio_or
from explorer.physics.structures.geometry import spaced
from explorer.physics.traffic.trains import Axles

# EN 1991-2 Figure 6.1
LM71_AXLES, LM71_AXLE_LOAD, LM71_LINE_LOAD, LM71_CLEAR = 1.6 * np.arange(4), 250e3, 80e3, 0.8
# Table 6.1: the load, the length of each of two blocks, and the gap between them.
SW_0, SW_2 = (133e3, 15.0, 5.3), (150e3, 25.0, 7.0)
JUMP = 1e-6  # m, over which a line's step is spread
_ROUNDING = 1e-9  # m
_FEW_CORNERS = 64  # that are quicker to compare with than to search


class Line(NamedTuple):
    """The effect of a unit load at ascending positions. It begins and ends at zero."""

    positions: Array
    effects: Array

    def mirrored(self) -> "Line":
        """The line as a train from the other end meets it."""
        return Line(-self.positions[::-1], self.effects[..., ::-1])


def moment_line(span: Array, at: Array) -> Line:
    return Line(jnp.stack([-JUMP, at, span + JUMP]), at * (span - at) / span * np.array([0.0, 1.0, 0.0]))


def sampled_line(positions: Array, effects: Array) -> Line:
    """A line from samples over a deck, beyond whose ends it is zero."""
    ends = positions[:1] - 2 * JUMP, positions, positions[-1:] + 2 * JUMP
    return Line(jnp.concatenate(ends), jnp.pad(effects, [*[(0, 0)] * (effects.ndim - 1), (1, 1)]))


def points_about(supports: Array, at: Array, intervals: int) -> tuple[Array, Array]:
    """Where to sample a line, with a pair of points to hold its corner or step; and `at`, moved off the deck's ends."""
    points, at = spaced(supports, intervals)[0], clip(at, 4 * JUMP, supports[-1] - 4 * JUMP)
    nearest, index = 1 + jnp.argmin(jnp.abs(points[1:-1] - at)), np.arange(len(points) + 1)
    points = points[jnp.where(index > nearest, index - 1, index)]
    return jnp.where(index == nearest, at - JUMP, jnp.where(index == nearest + 1, at + JUMP, points)), at


def _ascending(values: Float[Array, " value"]) -> Array:
    """A stable `argsort`, as two sorts of integers that carry their index, which XLA does in a third of the time.

    >>> _ascending(jnp.array([0.1 + 0.2, 0.3, -2.0, 0.3, -1e-300, 0.0, -2.0000000000000004])).tolist()
    [6, 2, 4, 5, 1, 3, 0]
    """
    index, width = np.arange(len(values)), len(values).bit_length()
    low, bits = (1 << width) - 1, lax.bitcast_convert_type(values.astype(np.float64), np.int64)
    keys = jnp.where(bits < 0, bits ^ np.iinfo(np.int64).max, bits)
    by_low_bits = lax.sort((keys & low) << width | index, is_stable=False) & low
    return by_low_bits[lax.sort(keys[by_low_bits] & ~low | index, is_stable=False) & low]


def static_history(line: Line, axles: Axles) -> tuple[Float[Array, " corner"], Float[Array, " corner"]]:
    """The first axle's position and the effect, wherever an axle is on a corner of the line. Between, it is linear."""
    slopes = jnp.diff(line.effects) / jnp.diff(line.positions)
    bends = jnp.outer(axles.loads, jnp.diff(slopes, prepend=0.0, append=0.0)).ravel()
    heads = jnp.ravel(axles.positions[:, None] + line.positions)
    order = _ascending(lax.stop_gradient(heads))
    heads = heads[order]
    return heads, jnp.pad(jnp.cumsum(jnp.cumsum(bends[order])[:-1] * jnp.diff(heads)), (1, 0))


def swings(positions: Array, effects: Float[Array, "line point"], axles: Axles) -> Float[Array, "3 line"]:
    """The highest and the lowest of each line's `static_history`, and how far it travels up and down. No derivative."""
    slopes = jnp.diff(effects) / jnp.diff(positions)
    bends, heads = jnp.diff(slopes, prepend=0.0, append=0.0).T, jnp.ravel(axles.positions[:, None] + positions)
    loads = jnp.repeat(axles.loads, len(positions))
    order = _ascending(jnp.where(loads > 0, heads, np.inf))
    runs, loads, points = jnp.diff(heads[order]), loads[order], order % len(positions)

    def to_the_next(corner: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        slope, effect, high, low, travel = state
        slope += element(loads, corner) * element(bends, element(points, corner))
        effect += slope * element(runs, corner)
        return (
            slope,
            effect,
            lax.max(high, effect),
            lax.min(low, effect),
            travel + jnp.abs(slope) * element(runs, corner),
        )

    return jnp.stack(lax.fori_loop(0, jnp.sum(loads > 0) - 1, to_the_next, (jnp.zeros(len(effects)),) * 5)[2:])


def largest_moment_and_shear(span: Array, at: Array, trains: Axles) -> Float[Array, "train 2"]:
    """The largest static moment and shear at a point of a simple span, for each train in either direction."""
    xp: Any = np if isinstance(trains.loads, np.ndarray) else jnp  # the sums of fixed trains are made before compiling
    positions = xp.concatenate([trains.positions, -trains.positions[:, ::-1]])
    loads = xp.concatenate([trains.loads, trains.loads[:, ::-1]])
    sums = xp.pad(xp.stack([loads, loads * positions], axis=-1).cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
    edges = lax.stop_gradient(jnp.stack([-at - _ROUNDING, -_ROUNDING, span - at + _ROUNDING]))

    def with_each_axle_on_the_point(positions: Array, sums: Array) -> Array:
        start, point, end = sums[jnp.searchsorted(positions, positions + edges[:, None])]
        before, beyond = point - start, end - point
        # The moment of the loads on each side about their own support.
        left = (at - positions) * before[:, 0] + before[:, 1]
        right = (span - at + positions) * beyond[:, 0] - beyond[:, 1]
        return jnp.stack([(span - at) * left + at * right, right - left])

    effects = jax.vmap(with_each_axle_on_the_point)(positions, sums)
    return greatest(effects.reshape(2, -1, *effects.shape[1:]), (0, 3)) / span


def _read(line: Line, x: Array) -> tuple[Array, Array, Array]:
    """For each position, held within the line: the corner before it, the distance from there, and the effect."""
    positions, effects = line
    x = clip(x, positions[0], positions[-1])
    method = "compare_all" if len(positions) <= _FEW_CORNERS else "scan"
    corner = jnp.searchsorted(positions[1:-1], x, side="right", method=method)
    run, slopes = x - positions[corner], ratio_or(jnp.diff(effects), jnp.diff(positions), 0.0)
    return corner, run, effects[corner] + run * slopes[corner]


def _positive_area(start: Array, end: Array, length: Array) -> Array:
    """The area above zero under a straight line."""
    height = maximum(start, 0) + maximum(end, 0)
    return length * height / 2 * jnp.where(start * end < 0, ratio_or(height, jnp.abs(start - end), 0.0), 1.0)


@jax.jit
def lm71_effect(line: Line) -> Array:
    """The largest positive effect of LM71, with no α or Φ, each part of it applied only where adverse."""
    positions, effects = line
    areas = jnp.pad(jnp.cumsum(_positive_area(effects[:-1], effects[1:], jnp.diff(positions))), (1, 0))
    offsets = np.r_[-LM71_CLEAR, LM71_AXLES[-1] + LM71_CLEAR, LM71_AXLES] - LM71_AXLES[:, None]
    corner, run, ordinates = _read(line, positions[:, None, None] + offsets)  # each axle on each corner
    before = areas[corner[..., :2]] + _positive_area(effects[corner[..., :2]], ordinates[..., :2], run[..., :2])
    points, cleared = maximum(ordinates[..., 2:], 0).sum(axis=-1), before[..., 1] - before[..., 0]
    return greatest(LM71_AXLE_LOAD * points + LM71_LINE_LOAD * (areas[-1] - cleared))


def roughly_lm71(positions: Array, effects: Array) -> Array:
    """`lm71_effect` of many lines [..., point] at once, as if its line load ran on between the axles."""
    adverse, under = maximum(effects, 0.0), (positions[:, None] + LM71_AXLES - LM71_AXLES[1]).ravel()
    shares = jax.vmap(lambda unit: jnp.interp(under, positions, unit).reshape(-1, 4).sum(axis=1))(
        jnp.eye(len(positions))
    )
    axle = LM71_AXLE_LOAD - LM71_LINE_LOAD * LM71_AXLES[1]
    return axle * jnp.max(adverse @ shares, axis=-1) + LM71_LINE_LOAD * jnp.trapezoid(adverse, positions)


@jax.jit(static_argnums=1)
def sw_effect(line: Line, model: tuple[float, float, float]) -> Array:
    """The largest positive effect of SW/0 or SW/2. Their blocks are never cut short."""
    (load, block, gap), (positions, effects) = model, line
    areas = jnp.pad(jnp.cumsum(jnp.diff(positions) * (effects[:-1] + effects[1:]) / 2), (1, 0))
    edges = np.cumsum([0, block, gap, block])
    corner, run, ordinates = _read(line, positions[:, None, None] + (edges - edges[:, None]))
    before = areas[corner] + (effects[corner] + ordinates) / 2 * run
    return load * greatest(jnp.sum(before * np.array([-1, 1, -1, 1]), axis=-1))


def lm71_moment(span: Array, at: Array) -> Array:
    """The largest moment of LM71 at a point of a simple span: one of its axles stands on the point."""

    def about_the_support(side: Array, others: HostArray) -> Array:
        """Of the loads on one side, which has so many axles besides that on the point."""
        arms = maximum(side - LM71_AXLES[1:], 0) * (np.arange(3) < others[:, None])
        loaded = maximum(side - LM71_AXLES[others] - LM71_CLEAR, 0)
        return LM71_AXLE_LOAD * arms.sum(axis=1) + LM71_LINE_LOAD * loaded**2 / 2

    before, rest = np.arange(4), span - at
    sides = rest * about_the_support(at, before) + at * about_the_support(rest, 3 - before)
    return (LM71_AXLE_LOAD * at * rest + greatest(sides)) / span


def lm71_shear(span: Array, at: Array) -> Array:
    """The largest shear of LM71 at a point of a simple span: its axles stand just beyond the point."""
    beyond = maximum(span - at - LM71_AXLES, 0)
    loaded = maximum(beyond[-1] - LM71_CLEAR, 0)
    return (LM71_AXLE_LOAD * beyond.sum() + LM71_LINE_LOAD * loaded**2 / 2) / span
