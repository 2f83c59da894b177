"""Points along a deck, and curves that are cubic between them."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.typing import ArrayLike
from jaxtyping import Array, Float

from explorer.core.numerics import HostArray

HAIR = 1e-6  # m, between a support and its face
_OFF_THE_TIE = 0.0137  # keeps round spans from sitting where the count of their intervals changes
_MOST_COMPARISONS = 2**14  # up to which comparing with every node beats a loop that halves


def interval_of(nodes: Array, at: Array) -> Array:
    """The index of the interval that holds each point. The first and the last have no outer end."""
    if nodes.size * at.size > _MOST_COMPARISONS and len(nodes) > 8:
        return jnp.searchsorted(nodes[1:-1], at, side="right")
    return jnp.sum(at[..., None] >= nodes[1:-1], axis=-1, dtype=jnp.int32)


def taken(table: ArrayLike, index: ArrayLike | tuple[slice, Array]) -> Array:
    """table[index] for indices known to be in range, which takes fewer operations."""
    return jnp.asarray(table).at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


@jax.jit
def locate(nodes: Array, at: Array) -> tuple[Array, Array]:
    """The interval that holds each point, and how far along it the point lies, from 0 to 1."""
    index = interval_of(nodes, at)
    return index, (at - taken(nodes, index)) / taken(nodes[1:] - nodes[:-1], index)


def spaced(supports: Array, intervals: int) -> tuple[Array, Array]:
    """Nearly even points that include every support, and the index of each support among them.

    >>> points, index = spaced(jnp.array([0.0, 4.0, 12.0]), 12)
    >>> index.tolist(), points[index].tolist()
    ([0, 5, 12], [0.0, 4.0, 12.0])
    """
    spans = len(supports) - 1
    least = min(4, intervals // spans)
    shares = lax.stop_gradient(supports / supports[-1]) * (intervals - least * spans)
    index = jnp.round(shares + _OFF_THE_TIE) + least * np.arange(spans + 1)
    span, along = locate(index, np.arange(intervals + 1))
    return supports[span] * (1 - along) + supports[span + 1] * along, index.astype(int)


def faces(supports: Array) -> Array:
    """The start and the end of each span in turn."""
    return jnp.stack([supports[:-1] + HAIR, supports[1:] - HAIR], axis=1).ravel()


def nearest_face(supports: Array, at: Array) -> Array:
    """An index into `faces`, within the span that holds the point."""
    span, along = locate(supports, at)
    return 2 * span + (along > 0.5)


def riding_on(supports: Array, at: Array) -> Array:
    """The same point, keeping its share of its span when the supports move."""
    span, along = locate(supports, at)
    return supports[span] + lax.stop_gradient(along) * (supports[span + 1] - supports[span])


def hermite(start: Array, end: Array, start_rise: Array, end_rise: Array) -> Array:
    """Coefficients [interval, power, ...] from end values, and end slopes times the interval's length."""
    change = end - start
    terms = start, start_rise, 3 * change - 2 * start_rise - end_rise, start_rise + end_rise - 2 * change
    return jnp.stack(terms, axis=1)


@jax.jit
def on_lines(nodes: Array | HostArray, values: Array | HostArray, at: Float[Array, " point"]) -> Float[Array, " point"]:
    """Straight between the nodes, and beyond the ends."""
    index, along = locate(nodes, at)
    return taken(values, index) + along * taken(values[1:] - values[:-1], index)


@jax.jit
def on_curves(
    nodes: Array | HostArray, coefficients: Array | HostArray, at: Float[Array, " point"]
) -> Float[Array, "point curve"]:
    index, along = locate(nodes, at)
    terms, along = taken(coefficients, index), along[:, None]
    return terms[:, 0] + along * (terms[:, 1] + along * (terms[:, 2] + along * terms[:, 3]))
