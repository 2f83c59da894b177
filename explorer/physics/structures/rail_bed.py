"""Modal forces of an axle whose rail lies on an elastic bed (Zimmermann), so that it never steps onto a moving end."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.core.numerics import HostArray, clip, minimum
from explorer.physics.structures.geometry import hermite

_REACH = 7 * np.pi / 4  # in characteristic lengths: the pressure's second zero, which leaves out 0.3 % of the load
_WITHIN_REACH = 1 - np.exp(-_REACH) * np.cos(_REACH)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_AT_EACH_END, _PER_HALF_WAVE = 32, 8  # cubics
_BETWEEN_NODES = 0.15  # m


class Bed(NamedTuple):
    """Cubics [interval, power, mode] between axle positions, which run from before the deck to beyond it."""

    nodes: Array
    curves: Array


def _spread(
    shapes: Callable[[Array], Array],
    length: Array | float,
    nodes: Array,
    steps: Array | HostArray,
    characteristic: Array | float,
) -> Bed:
    """The shapes, weighted by the pressure exp(−u)·(cos u + sin u)/2ℓ at u·ℓ from the axle."""
    edges = clip(nodes[:, None] + _REACH * characteristic * np.array([-1, 0, 1]), 0, length)
    if len(steps):
        edges = jnp.sort(jnp.hstack([edges, clip(steps, edges[:, :1], edges[:, -1:])]))
    half = jnp.diff(edges)[..., None] / 2
    x = edges[:, :-1, None] + half * (1 + _POINTS)  # [node, piece, point]
    ahead = (x - nodes[:, None, None]) / characteristic
    u = jnp.abs(ahead)
    weights = half * _WEIGHTS * jnp.exp(-u) / (_WITHIN_REACH * characteristic)
    pressures = weights * jnp.stack([(jnp.cos(u) + jnp.sin(u)) / 2, jnp.sin(ahead) / characteristic])
    values, slopes = jnp.sum(pressures[..., None] * shapes(x.ravel()).T.reshape(*x.shape, -1), axis=(2, 3))
    gaps = jnp.diff(nodes)[:, None]
    return Bed(nodes, hermite(values[:-1], values[1:], gaps * slopes[:-1], gaps * slopes[1:]))


def on_a_bed(shapes: Callable[[Array], Array], length: Array, half_waves: int, characteristic: Array | float) -> Bed:
    """For shapes that are smooth from one end of the deck to the other."""
    reach = _REACH * characteristic
    inner = minimum(reach, length / 3)
    end = jnp.linspace(-reach, inner, _AT_EACH_END, endpoint=False)
    middle = jnp.linspace(inner, length - inner, _PER_HALF_WAVE * max(half_waves, 3) + 1)
    return _spread(shapes, length, jnp.concatenate([end, middle, length - end[::-1]]), np.empty(0), characteristic)


def bed_over_steps(
    shapes: Callable[[Array], Array],
    length: Array | float,
    steps: Array | HostArray,
    characteristic: Array | float,
    intervals: int | None = None,
) -> Bed:
    """For shapes that also rise suddenly, between the positions `steps`. A traced length needs `intervals`."""
    reach = _REACH * characteristic
    nodes = jnp.linspace(
        -reach, length + reach, intervals + 1 if intervals else int(length / _BETWEEN_NODES) + 2 * _AT_EACH_END
    )
    return _spread(shapes, length, nodes, steps, characteristic)
