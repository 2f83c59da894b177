"""Points along a deck, and curves that are cubic between them."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

HAIR = 1e-6  # m, between a support and its face
_OFF_THE_TIE = 0.0137  # keeps round spans from sitting where the count of their intervals changes


def locate(nodes: Array, at: Any) -> tuple[Array, Array]:
    """The interval that holds each point, and how far along it the point lies, from 0 to 1."""
    method = "compare_all" if len(nodes) <= 8 else "scan"  # the first is copied into every use, and slow to compile
    index = jnp.clip(jnp.searchsorted(nodes, at, side="right", method=method) - 1, 0, len(nodes) - 2)
    return index, (at - nodes[index]) / (nodes[index + 1] - nodes[index])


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


def on_curves(nodes: Any, coefficients: Any, at: Float[Array, " point"]) -> Float[Array, "point curve"]:
    index, along = locate(jnp.asarray(nodes), at)
    terms, along = jnp.asarray(coefficients)[index], along[:, None]
    return terms[:, 0] + along * (terms[:, 1] + along * (terms[:, 2] + along * terms[:, 3]))
