"""A uniform Euler–Bernoulli beam on two rigid supports."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from explorer.core.numerics import Leaf, maximum, minimum, sin_pi, static_field
from explorer.physics.structures.modes import OnTwoRigidSupports

_CUBICS_PER_HALF_WAVE = 32


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class UniformSpan(OnTwoRigidSupports):
    """The `ModalSystem` of a simple span. `orders` fixes the array sizes; those above `kept` carry no load."""

    length: Leaf
    damping: Leaf
    kept: Leaf | int
    orders: tuple[int, ...] = static_field()

    @property
    def ratios(self) -> Float[Array, " mode"]:
        return jnp.where(np.array(self.orders) <= self.kept, np.array(self.orders, float) ** 2, 1.0)

    @property
    def half_waves(self) -> int:
        return max(self.orders)

    @property
    def nodes(self) -> Float[Array, " node"]:
        return self.length * np.linspace(0, 1, _CUBICS_PER_HALF_WAVE * self.half_waves + 1)

    def shapes(self, load_at: Float[Array, " point"]) -> Float[Array, "mode point"]:
        orders = np.array(self.orders)
        waves = jnp.where(orders <= self.kept, orders / self.length, 0.0).astype(load_at.dtype)
        return sin_pi(waves[:, None] * load_at)

    def influence(self, load_at: Float[Array, " point"], at: Float[Array, " place"]) -> Float[Array, "2 place point"]:
        length = self.length.astype(load_at.dtype)
        load, place = load_at * (1 / length), at[:, None] * (1 / length)
        left, right = minimum(load, place), 1 - maximum(load, place)
        return jnp.stack([np.pi**4 / 12 * left * right * (1 - left**2 - right**2), length * left * right])

    def modal_effects(self, at: Float[Array, " place"]) -> Float[Array, "3 place mode"]:
        orders = np.array(self.orders, float)
        shapes = self.shapes(at).T
        return jnp.stack([shapes, shapes / orders**4, shapes * 2 * self.length / (np.pi * orders) ** 2])


def first_frequency(span: Array, stiffness: Array, mass: Array) -> Array:
    """f₁ = π/(2L²)·√(EI/m), in Hz.

    >>> round(float(first_frequency(jnp.array(20.0), jnp.array(20_750_590e3), jnp.array(20e3))), 4)
    4.0
    """
    return jnp.pi / (2 * span**2) * jnp.sqrt(stiffness / mass)


def modes_below(cutoff: Array, frequency: Array) -> Array:
    """How many modes lie at or under the cut-off, given the first frequency."""
    return jnp.floor(jnp.sqrt(cutoff / frequency) + 1e-9)


def mode_orders(count: int, *, midspan_only: bool) -> tuple[int, ...]:
    """The lowest `count` modes, without the even ones where only the midspan, their node, is read."""
    return tuple(range(1, count + 1, 2 if midspan_only else 1))
