"""A simple span that is stiffer and heavier over a centred part of its length.

The beam is statically determinate, so its flexibility under sine-shaped loads is known exactly. Modes found from
flexibility converge far faster than from stiffness, since the moment stays smooth where the curvature jumps.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike
from jaxtyping import Array, Float

from explorer.core.numerics import HostArray, Leaf, clip, maximum, minimum, sin_pi
from explorer.physics.structures.eigen import vibration_modes
from explorer.physics.structures.modes import Modes, OnTwoRigidSupports
from explorer.physics.structures.simple_span import UniformSpan

_EXTRA_SINES = 6  # even, so that a series of odd sines ends on its last order
_MOST_WRITTEN_OUT = 12  # sines: a short sum fuses with what uses it, and a long one is slow to compile


class Plating(NamedTuple):
    cover: Array  # the plated share of the span
    stiffness_ratio: Array  # plated over bare
    mass_ratio: Array


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class PlatedSpan(OnTwoRigidSupports):
    """The `ModalSystem` of a partly plated span. Shapes and modal moments are series in the sines of `basis`."""

    basis: UniformSpan
    damping: Leaf
    ratios: Leaf
    shape_terms: Leaf
    moment_terms: Leaf
    bare_end: Leaf  # the share of the span that is bare at each end
    relief: Leaf  # the share of its flexibility that the plated part has lost
    stiffening: Leaf  # ω₁² over that of the bare span

    @property
    def length(self) -> Float[Array, ""]:
        return self.basis.length

    @property
    def half_waves(self) -> int:
        return self.basis.half_waves - _EXTRA_SINES

    @property
    def nodes(self) -> Float[Array, " node"]:
        return self.basis.nodes

    def _series(self, terms: Array, at: Array) -> Array:
        along, terms = at * (1 / self.length).astype(at.dtype), terms.astype(at.dtype)
        if len(self.basis.orders) > _MOST_WRITTEN_OUT:
            return terms @ sin_pi(np.array(self.basis.orders, at.dtype)[:, None] * along)
        parts = [terms[:, index, None] * sin_pi(order * along) for index, order in enumerate(self.basis.orders)]
        return sum(parts[1:], parts[0])

    def shapes(self, load_at: Float[Array, " point"]) -> Float[Array, "mode point"]:
        return self._series(self.shape_terms, load_at)

    def influence(self, load_at: Float[Array, " point"], at: Float[Array, " place"]) -> Float[Array, "2 place point"]:
        numbers = self.length, self.bare_end, self.relief, self.stiffening
        length, end, relief, stiffening = (number.astype(load_at.dtype) for number in numbers)
        bare, moment = self.basis.influence(load_at, at)
        left, right = minimum(load_at, at[:, None]) / length, maximum(load_at, at[:, None]) / length
        first, last = clip(left, end, 1 - end), clip(right, end, 1 - end)
        # Virtual work over the plated part: before both points, between them, and after both.
        work = (
            (1 - left) * (1 - right) * (first**3 - end**3) / 3
            + left * (1 - right) * ((last**2 - first**2) / 2 - (last**3 - first**3) / 3)
            + left * right * ((1 - last) ** 3 - end**3) / 3
        )
        return jnp.stack([stiffening * (bare - np.pi**4 / 2 * relief * work), moment])

    def modal_effects(self, at: Float[Array, " place"]) -> Float[Array, "3 place mode"]:
        shapes = self.shapes(at).T
        return jnp.stack([shapes, shapes / self.ratios**2, self._series(self.moment_terms, at).T])


def plated(bare: Modes, plating: Plating) -> Modes:
    """The modes of a uniform simple span once it is plated."""
    system = bare.system
    assert isinstance(system, UniformSpan)
    odd_only = all(order % 2 for order in system.orders)
    sines = np.arange(1, system.half_waves + _EXTRA_SINES + 1, 2 if odd_only else 1)

    def cosine_over_plate(waves: HostArray) -> Array:
        return np.cos(np.pi * waves / 2).round() * plating.cover * jnp.sinc(waves * plating.cover / 2)

    overlap = cosine_over_plate(sines[:, None] - sines) - cosine_over_plate(sines[:, None] + sines)
    relief, count = 1 - 1 / plating.stiffness_ratio, len(system.orders)
    flexibility = (np.eye(len(sines)) - relief * overlap) / np.outer(sines, sines) ** 2
    mass = np.eye(len(sines)) + (plating.mass_ratio - 1) * overlap
    softness, shapes = vibration_modes(flexibility, mass, count)
    kept = np.array(system.orders) <= system.kept
    softness, shapes = softness[:count], shapes * kept
    plated_span = PlatedSpan(
        basis=UniformSpan(system.length, system.damping, system.kept, tuple(sines.tolist())),
        damping=system.damping,
        ratios=jnp.where(kept, jnp.sqrt(softness[0] / softness), 1.0),
        shape_terms=shapes.T,
        moment_terms=jnp.asarray(mass @ shapes).T * 2 * system.length / (np.pi * sines) ** 2,
        bare_end=(1 - plating.cover) / 2,
        relief=relief,
        stiffening=1 / softness[0],
    )
    return Modes(plated_span, bare.frequency / jnp.sqrt(softness[0]), bare.modal_mass)


def span_modes(
    length: Array,
    frequency: Any,
    mass: Any,
    damping: ArrayLike,
    plating: Plating | None,
    kept: Array | int,
    orders: tuple[int, ...],
) -> Modes:
    """A simple span, from its first frequency and mass per length before any partial plating."""
    uniform = Modes(UniformSpan(length, jnp.full(len(orders), damping), kept, orders), frequency, mass * length / 2)
    return uniform if plating is None else plated(uniform, plating)
