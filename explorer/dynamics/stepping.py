"""Exact stepping of the modal equations along the train's path, for forces that are linear between steps.

With s the position of the first axle and κ = 2π·ratio/λ, a mode's acceleration a obeys
a″ + 2ζκ·a′ + κ²·a = F″: it rings freely, and is kicked wherever the slope of the modal force F changes.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float


class Oscillator(NamedTuple):
    """Coefficients of one step, for each mode and lane."""

    restoring: Array
    retained: Array
    per_kick: Array
    force: tuple[Array, ...]  # per acceleration, change and rise
    speed: tuple[Array, ...]

    def advance(self, acceleration: Array, change: Array, kick: Array) -> tuple[Array, Array]:
        """The next acceleration and its change. Carrying the change keeps single precision accurate."""
        change = self.retained * change - self.restoring * acceleration + self.per_kick * kick
        return acceleration + change, change

    def dynamic_force(self, acceleration: Array, change: Array, rise: Array) -> Array:
        """The mode's spring force less the applied force: what inertia and damping add to the static answer."""
        return self.force[0] * acceleration + self.force[1] * change + self.force[2] * rise

    def velocity(self, acceleration: Array, change: Array, rise: Array) -> Array:
        """ω·q̇, which has the acceleration's unit."""
        return self.speed[0] * acceleration + self.speed[1] * change + self.speed[2] * rise


def oscillator(turn: Array, damping: Array, dtype: Any) -> Oscillator:
    """The step of modes that turn through `turn` = κ·step radians, which must be under π."""
    damped = turn * jnp.sqrt(1 - damping**2)
    decay = jnp.exp(-damping * turn)
    half_sine = jnp.sin(damped / 2)
    sinc = 2 * half_sine * jnp.sqrt(1 - half_sine**2) / damped
    # Joining samples by straight lines weakens the resonant part of the force by this much; put it back.
    weakening = (2 * half_sine / damped) ** 2
    speed = -damping - (1 - decay - 2 * half_sine**2) / (sinc * turn), -decay / (sinc * turn), 1 / turn
    coefficients = Oscillator(
        restoring=(1 - decay) ** 2 + 4 * decay * half_sine**2,
        retained=decay**2,
        per_kick=decay * sinc / weakening,
        force=(-1 - 2 * damping * speed[0], -2 * damping * speed[1], -2 * damping * speed[2]),
        speed=speed,
    )
    return jax.tree.map(lambda coefficient: coefficient.astype(dtype), coefficients)


def rises_and_kicks(
    before: Float[Array, "mode 2"], forces: Float[Array, "mode step"]
) -> tuple[Float[Array, "mode step"], Float[Array, "mode step"]]:
    """First and second backward differences of the forces, given the two samples before them."""
    joined = jnp.concatenate([before, forces], axis=1)
    rises = joined[:, 1:] - joined[:, :-1]
    return rises[:, 1:], rises[:, 1:] - rises[:, :-1]
