"""Finite elements for bending and for torsion.

An element's stiffness is the inverse of its flexibility, integrated piece by piece. It is therefore exact for any
section along it, and smooth in the position of a step, also as the step crosses a node.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from explorer.core.numerics import HostArray, Numbers, clip, moving_with
from explorer.physics.structures.geometry import HAIR, hermite

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_POWERS = 7  # a product of two cubics


class Properties(NamedTuple):
    """Of a cross-section. Without a shear or torsion stiffness, the beam is rigid in that way."""

    stiffness: Any
    mass: Any
    shear_stiffness: Any = None
    torsion_stiffness: Any = None
    rotary_mass: Any = None


class Profile(NamedTuple):
    """Properties along a deck. They are smooth between `breaks`, and `plated` holds between the `plate`'s ends."""

    bare: Callable[[Array], Properties]
    breaks: ArrayLike | Sequence[ArrayLike] = ()
    plated: Callable[[Array], Properties] | None = None
    plate: Sequence[Array] | Array = ()


def _within(x: Array, low: Array, high: Array) -> Array:
    # Unlike clip, this gives a point on a boundary wholly to one side, so that its derivative is counted once.
    return jnp.where(x < low, low, jnp.where(x >= high, high, x))


def moments(profile: Profile, nodes: Array, density: Callable[[Properties], list[Numbers]]) -> Array:
    """∫ density·ξᵏ dx as [density, element, k], where ξ runs from 0 to 1 along each element."""
    edges = jnp.concatenate([nodes[:1] - 1, jnp.sort(jnp.asarray(profile.breaks, float)), nodes[-1:] + 1])
    pieces = _within(edges, nodes[:-1, None], nodes[1:, None])

    def integral(ends: Array, function: Callable[[Array], Array]) -> Array:
        half = jnp.diff(ends)[..., None] / 2
        x = ends[:, :-1, None] + half * (1 + _POINTS)
        own_side = moving_with(clip(x, edges[:-1, None] + HAIR, edges[1:, None] - HAIR), x)
        along = (x - nodes[:-1, None, None]) / jnp.diff(nodes)[:, None, None]
        powers = jnp.stack([along**k for k in range(_POWERS)], axis=-1)
        return jnp.sum((function(own_side) * half * _WEIGHTS)[..., None] * powers, axis=(2, 3))

    def of(properties: Callable[[Array], Properties], x: Array) -> Array:
        return jnp.stack([jnp.broadcast_to(value, x.shape) for value in density(properties(x))])

    total = integral(pieces, lambda x: of(profile.bare, x))
    if (plated := profile.plated) is not None:
        total += integral(_within(pieces, *profile.plate), lambda x: of(plated, x) - of(profile.bare, x))
    return total


def _matrices(*rows: list[Numbers]) -> Array:
    """[element, row, column] from entries that are columns or constants."""
    entries = jnp.broadcast_arrays(*(entry for row in rows for entry in row))
    return jnp.stack(entries, axis=-1).reshape(-1, len(rows), len(rows[0]))


def _product(left: Array, right: Array) -> Array:
    return jnp.sum(left[..., None] * right[..., None, :, :], axis=-2)  # too small to be worth a matrix product


class Elements(NamedTuple):
    stiffness: Array
    mass: Array

    def freedoms(self) -> HostArray:
        """[element, end's freedom], as indices into the whole beam's."""
        count, size, _ = self.mass.shape
        return size // 2 * np.arange(count)[:, None] + np.arange(size)

    def assembled(self) -> tuple[Array, Array]:
        index = self.freedoms()
        empty = jnp.zeros((index.max() + 1,) * 2)
        stiffness, mass = (empty.at[index[:, :, None], index[:, None]].add(part) for part in self)
        return stiffness, mass

    def end_forces(self, shapes: Array, softness: Array) -> Array:
        """[element, freedom, mode] under each mode's inertia, for a unit modal force."""
        own = shapes[self.freedoms()]
        return _product(self.stiffness, own) * softness - _product(self.mass, own)


class Bending(NamedTuple):
    """Elements whose freedoms are the downward deflection and the section's rotation at each end."""

    elements: Elements
    interpolation: Array  # [element, power of ξ, freedom]
    end_stiffness: Array  # end moments per end rotation against the chord
    compliance: Array  # [element, 2]: ∫ dx/EI and ∫ dx/GA


def bending(lengths: Array, bending_moments: Array, shear_compliance: Array, mass_moments: Array) -> Bending:
    """From the `moments` of 1/EI and of the mass, and ∫ dx/GA."""
    whole, first, second = bending_moments[:, :3].T
    curved = _matrices([whole - 2 * first + second, first - second], [first - second, second])
    flexibility = curved + (shear_compliance / lengths**2)[:, None, None] * np.array([[1, -1], [-1, 1]])
    near, cross, far = flexibility[:, 0, 0], flexibility[:, 0, 1], flexibility[:, 1, 1]
    end_stiffness = _matrices([far, -cross], [-cross, near]) / (near * far - cross**2)[:, None, None]
    to_chord = _matrices([1 / lengths, 1, -1 / lengths, 0], [-1 / lengths, 0, 1 / lengths, -1])
    end_moments = _product(end_stiffness, to_chord)

    turns = _product(curved, end_moments) * lengths[:, None, None]
    start, end = (jnp.broadcast_to(np.eye(4)[index], turns[:, 0].shape) for index in (0, 2))
    interpolation = hermite(start, end, end - start + turns[:, 0], end - start - turns[:, 1])
    by_powers = mass_moments[:, np.add.outer(np.arange(4), np.arange(4))]
    elements = Elements(
        _product(to_chord.mT, end_moments), _product(interpolation.mT, _product(by_powers, interpolation))
    )
    return Bending(elements, interpolation, end_stiffness, jnp.stack([whole, shear_compliance], axis=1))


def torsion(compliance: Array, inertia_moments: Array) -> Elements:
    """Rod elements from ∫ dx/GJ and the `moments` of the rotary mass."""
    whole, first, second = inertia_moments[:, :3].T
    shared = first - second
    stiffness = np.array([[1, -1], [-1, 1]]) / compliance[:, None, None]
    return Elements(stiffness, _matrices([whole - first - shared, shared], [shared, first - shared]))
