"""Static effects of axles and of the code's load models on piecewise-linear influence lines, with no load steps."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from explorer.numerics import greatest, ratio_or
from explorer.traffic.trains import Axles

# EN 1991-2 Figure 6.1
LM71_AXLES, LM71_AXLE_LOAD, LM71_LINE_LOAD, LM71_CLEAR = 1.6 * np.arange(4), 250e3, 80e3, 0.8
# Table 6.1: the load, the length of each of two blocks, and the gap between them.
SW_0, SW_2 = (133e3, 15.0, 5.3), (150e3, 25.0, 7.0)
JUMP = 1e-6  # m, over which a line's step is spread


class Line(NamedTuple):
    """The effect of a unit load at ascending positions. It begins and ends at zero."""

    positions: Any
    effects: Any

    def mirrored(self) -> "Line":
        """The line as a train from the other end meets it."""
        return Line(-self.positions[::-1], self.effects[::-1])


def moment_line(span: Array, at: Array) -> Line:
    return Line(jnp.stack([-JUMP, at, span + JUMP]), at * (span - at) / span * np.array([0.0, 1.0, 0.0]))


def sampled_line(positions: Array, effects: Array) -> Line:
    """A line from samples over a deck, beyond whose ends it is zero."""
    ends = positions[:1] - 2 * JUMP, positions, positions[-1:] + 2 * JUMP
    return Line(jnp.concatenate(ends), jnp.pad(effects, [*[(0, 0)] * (effects.ndim - 1), (1, 1)]))


def static_history(line: Line, axles: Axles) -> tuple[Float[Array, " corner"], Float[Array, " corner"]]:
    """The first axle's position and the effect, wherever an axle is on a corner of the line. Between, it is linear."""
    slopes = jnp.diff(line.effects) / jnp.diff(line.positions)
    bends = jnp.outer(axles.loads, jnp.diff(slopes, prepend=0.0, append=0.0)).ravel()
    heads = jnp.ravel(axles.positions[:, None] + line.positions)
    order = jnp.argsort(lax.stop_gradient(heads))
    heads = heads[order]
    return heads, jnp.pad(jnp.cumsum(jnp.cumsum(bends[order])[:-1] * jnp.diff(heads)), (1, 0))


def largest_moment_and_shear(span: Array, at: Array, axles: Axles) -> Float[Array, "2"]:
    """The largest static moment and shear at a point of a simple span, for a train in either direction."""
    gaps = axles.positions[:, None] - axles.positions
    gaps = jnp.stack([gaps, -gaps])  # with each axle in turn on the point
    load_at = at + gaps
    loads = jnp.where((load_at >= 0) & (load_at <= span), axles.loads, 0.0)
    moment = jnp.where(gaps >= 0, at * (span - load_at), load_at * (span - at))
    shear = jnp.where(gaps >= 0, span - load_at, -load_at)
    return greatest(jnp.sum(loads * jnp.stack([moment, shear]), axis=-1), (1, 2)) / span


def _positive_area(start: Array, end: Array, length: Array) -> Array:
    """The area above zero under a straight line."""
    height = jnp.maximum(start, 0) + jnp.maximum(end, 0)
    return length * height / 2 * jnp.where(start * end < 0, ratio_or(height, jnp.abs(start - end), 0.0), 1.0)


def lm71_effect(line: Line) -> Array:
    """The largest positive effect of LM71, with no α or Φ, each part of it applied only where adverse."""
    positions, effects = jnp.asarray(line.positions), jnp.asarray(line.effects)
    areas = jnp.pad(jnp.cumsum(_positive_area(effects[:-1], effects[1:], jnp.diff(positions))), (1, 0))

    def area_before(x: Array) -> Array:
        x = jnp.clip(x, positions[0], positions[-1])
        corner = jnp.searchsorted(positions, x, side="right") - 1
        return areas[corner] + _positive_area(effects[corner], jnp.interp(x, positions, effects), x - positions[corner])

    axles = positions[:, None, None] + (LM71_AXLES - LM71_AXLES[:, None])  # each axle on each corner
    points = jnp.maximum(jnp.interp(axles, positions, effects), 0).sum(axis=-1)
    cleared = area_before(axles[..., -1] + LM71_CLEAR) - area_before(axles[..., 0] - LM71_CLEAR)
    return greatest(LM71_AXLE_LOAD * points + LM71_LINE_LOAD * (areas[-1] - cleared))


def sw_effect(line: Line, model: tuple[float, float, float]) -> Array:
    """The largest positive effect of SW/0 or SW/2. Their blocks are never cut short."""
    (load, block, gap), (positions, effects) = model, line
    areas = jnp.pad(jnp.cumsum(jnp.diff(positions) * (effects[:-1] + effects[1:]) / 2), (1, 0))
    edges = np.cumsum([0, block, gap, block])
    x = jnp.clip(positions[:, None, None] + (edges - edges[:, None]), positions[0], positions[-1])
    corner = jnp.searchsorted(positions, x, side="right") - 1
    before = areas[corner] + (effects[corner] + jnp.interp(x, positions, effects)) / 2 * (x - positions[corner])
    return load * greatest(jnp.sum(before * np.array([-1, 1, -1, 1]), axis=-1))


def lm71_shear(span: Array, at: Array) -> Array:
    """The largest shear of LM71 at a point of a simple span: its axles stand just beyond the point."""
    beyond = jnp.maximum(span - at - LM71_AXLES, 0)
    loaded = jnp.maximum(beyond[-1] - LM71_CLEAR, 0)
    return (LM71_AXLE_LOAD * beyond.sum() + LM71_LINE_LOAD * loaded**2 / 2) / span
