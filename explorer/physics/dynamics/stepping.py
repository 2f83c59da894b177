"""Exact stepping of the modal equations along the train's path, for forces that are linear between steps.

With s the position of the first axle and κ = 2π·ratio/λ, a mode's acceleration a obeys
a″ + 2ζκ·a′ + κ²·a = F″: it rings freely, and is kicked wherever the slope of the modal force F changes.

A run of steps is cut into blocks. One matrix product gives what the kicks of each block leave behind, a short scan
gives the state at the start of each, and then all blocks are stepped side by side. Lanes are wavelengths.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jax.typing import DTypeLike
from jaxtyping import Array, Float

from explorer.core.numerics import Tree

FEW_MODES = 8  # up to here, sums over the modes are written out, which lets a CPU keep a whole step in registers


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


def oscillator(turn: Array, damping: Array, dtype: DTypeLike) -> Oscillator:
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


def combined(effects: Float[Array, "row mode"], modal: Float[Array, "mode *lanes"]) -> Float[Array, "row *lanes"]:
    if len(modal) > FEW_MODES:
        return jnp.tensordot(effects, modal, 1, precision=lax.Precision.HIGHEST)
    weights = effects.T.reshape(*effects.T.shape, *[1] * (modal.ndim - 1))
    terms = [weights[mode] * modal[mode] for mode in range(len(modal))]
    return sum(terms[1:], terms[0])


class State(NamedTuple):
    """Of the modes at one step."""

    acceleration: Array  # [mode, lane]
    change: Array
    forces: Array  # [mode, 2]: at the step before, and at this one


def at_rest(modes: Oscillator) -> State:
    still = jnp.zeros_like(modes.retained)
    return State(still, still, jnp.zeros((len(still), 2), still.dtype))


class Leap(NamedTuple):
    """The acceleration and its change at the end of a block."""

    per_kick: Array  # [mode, step, 2, lane]
    per_acceleration: Array  # [mode, 2, lane], and per change, at the block's start
    per_change: Array


def leap_over(modes: Oscillator, steps: int) -> Leap:
    def free(motion: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], Array]:
        return modes.advance(*motion, jnp.zeros((), one.dtype)), jnp.stack([motion[0][0], motion[1][0]], axis=1)

    # A kick moves both alike, and so does a unit of change, one step later.
    one = jnp.ones_like(modes.retained)
    last, kicked = lax.scan(free, (jnp.stack([one, one]), jnp.stack([one, 0 * one])), length=steps, reverse=True)
    per_kick = jnp.moveaxis(kicked, 0, 1) * modes.per_kick[:, None, None]
    return Leap(per_kick, jnp.stack([last[0][1], last[1][1]], axis=1), kicked[0] * modes.retained[:, None])


class Blocks(NamedTuple):
    """Ready to be stepped side by side."""

    acceleration: Array  # [mode, block, lane], at the start of each
    change: Array
    rise: Array  # [mode, block, 1], into that start
    rises: Array  # [mode, block, step], out of each step
    kicks: Array
    forces: Array  # [mode, 2], the last two


def in_blocks(state: State, forces: Float[Array, "mode step"], leap: Leap | None) -> tuple[Blocks, State | None]:
    """From the forces at the steps after `state`. With a leap, also the state at the last; without, it is one block."""
    rises, kicks = rises_and_kicks(state.forces, forces)
    rise, last = jnp.diff(state.forces)[:, None], forces[:, -2:]
    if leap is None:
        starts = state.acceleration[:, None], state.change[:, None]
        return Blocks(*starts, rise, rises[:, None], kicks[:, None], last), None

    def over_a_block(motion: Array, gain: Array) -> tuple[Array, Array]:
        return leap.per_acceleration * motion[:, :1] + leap.per_change * motion[:, 1:] + gain, motion

    rises, kicks = (array.reshape(len(forces), -1, leap.per_kick.shape[1]) for array in (rises, kicks))
    gains = jnp.einsum("mbs,msvl->bmvl", kicks, leap.per_kick, precision=lax.Precision.HIGHEST)
    end, motions = lax.scan(over_a_block, jnp.stack(state[:2], axis=1), gains)
    acceleration, change = motions.transpose(2, 1, 0, 3)
    rise = jnp.concatenate([rise, rises[:, :-1, -1:]], axis=1)
    return Blocks(acceleration, change, rise, rises, kicks, last), State(end[:, 0], end[:, 1], last)


class Motion(NamedTuple):
    """At the same step of every block: [mode, block, lane]."""

    acceleration: Array
    dynamic_force: Array
    velocity: Array | None = None


def at_step(table: Array, index: Array) -> Array:
    """[..., step] to [..., 1], as the cheapest operation inside a loop."""
    return lax.dynamic_slice_in_dim(table, index, 1, axis=-1, allow_negative_indices=False)


def stepped(
    modes: Oscillator,
    blocks: Blocks,
    read: Callable[[Tree, Array, Motion], Tree],
    kept: Tree,
    *,
    velocity: bool,
    lagging: bool = True,
) -> tuple[Tree, State]:
    """Folds `read(kept, step, motion)` over the steps of the blocks. Also gives the last state.

    If `lagging`, each reading comes before its step, and else after it. After it is quicker, unless many rows are
    written out: XLA would then step the modes again for each.
    """
    modes = jax.tree.map(lambda coefficient: coefficient[:, None], modes)

    def motion_at(acceleration: Array, change: Array, rise: Array) -> Motion:
        speed = modes.velocity(acceleration, change, rise) if velocity else None
        return Motion(acceleration, modes.dynamic_force(acceleration, change, rise), speed)

    def one_step(index: Array, carried: Any) -> Any:
        acceleration, change, earlier, kept = carried
        following = modes.advance(acceleration, change, at_step(blocks.kicks, index))
        motion = motion_at(following[0], following[1], at_step(blocks.rises, index))
        if lagging:
            return *following, motion[1:], read(kept, index, Motion(acceleration, *earlier))
        return *following, None, read(kept, index, motion)

    earlier = motion_at(blocks.acceleration, blocks.change, blocks.rise)[1:] if lagging else None
    first = blocks.acceleration, blocks.change, earlier, kept
    acceleration, change, _, kept = lax.fori_loop(0, blocks.kicks.shape[-1], one_step, first)
    return kept, State(acceleration[:, -1], change[:, -1], blocks.forces)
