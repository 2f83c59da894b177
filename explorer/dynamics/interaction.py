"""A sprung vehicle coupled to a bridge's modes, by fourth-order Runge–Kutta. Tyres may pull as well as push.

The system is linear, so lane 0 carries the vehicle's weight over a smooth road, and each other lane one profile
with no weight. The response at any roughness is lane 0 plus a multiple of that lane.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.structure.eigen import flexibility_of
from explorer.structure.modes import Modes
from explorer.traffic.roughness import SHORTEST_WAVE, Profiles
from explorer.traffic.sprung import Sprung

BLOCK = 128  # steps whose shapes and profile are looked up together
_STEPS_PER_PERIOD, _STEPS_PER_WAVE, _STEPS_PER_SPAN = 16, 8, 800
_OFF_THE_TIE = 0.137  # keeps round inputs from sitting where the count of steps changes


class Run(NamedTuple):
    modes: Modes
    vehicle: Sprung
    speed: Any
    approach: Any  # the distance run before the deck
    ringing: Any  # the time followed after it
    profiles: Profiles | None = None
    cross_slopes: Callable[[Array], Array] | None = None  # like `Form.shapes`, for a vehicle that rolls

    @property
    def duration(self) -> Array:
        return (self.approach + self.modes.form.length + jnp.max(self.vehicle.positions)) / self.speed + self.ringing


def steps_wanted(run: Run) -> Array:
    vehicle, form = run.vehicle, run.modes.form
    # Row sums bound the vehicle's quickest motion, with no eigenproblem.
    roots, dashpots = (
        vehicle.masses**-0.5,
        vehicle.damping + vehicle.above.T @ (vehicle.contact_damping[:, None] * vehicle.above),
    )
    stiff, viscous = (jnp.max(roots * (jnp.abs(matrix) @ roots)) for matrix in (vehicle.grounded, dashpots))
    on_the_deck = jnp.sum(vehicle.contact_stiffness) * len(form.ratios) / run.modes.modal_mass
    bridge = jnp.sqrt((2 * np.pi * run.modes.frequency * form.ratios.max()) ** 2 + on_the_deck)
    in_time = jnp.maximum(jnp.maximum(jnp.sqrt(stiff), viscous), bridge) / (2 * np.pi) * _STEPS_PER_PERIOD
    per_metre = jnp.maximum(
        _STEPS_PER_SPAN / jnp.diff(form.supports).min(), (run.profiles is not None) * _STEPS_PER_WAVE / SHORTEST_WAVE
    )
    return lax.stop_gradient(
        BLOCK * jnp.ceil(_OFF_THE_TIE + run.duration * jnp.maximum(in_time, per_metre * run.speed) / BLOCK)
    )


def _times(matrix: Any, lanes: Array) -> Array:
    """A matrix product. Small ones are written out, so that the loop of steps compiles as one kernel."""
    return matrix @ lanes if matrix.size > 200 else jnp.sum(matrix[..., None] * lanes, axis=-2)


class Sample(NamedTuple):
    """One block of steps, in SI units."""

    effects: Array  # [step, effect, place, lane]
    static: Array  # [step, effect, place]: without the acceleration, under the vehicle's weight alone
    contact_forces: Array  # [step, contact, lane]: lane 0 includes the weight
    on_deck: Array  # [step, contact]


def simulate(run: Run, at: Array, summary: Callable[[Sample], Any], blocks: int) -> tuple[Any, Array]:
    """`summary` of each of `blocks`, zero for those past the end; and each mode's last amplitude of each effect.

    The step depends on the run alone, so spare blocks change nothing.
    """
    (form, frequency, modal_mass), vehicle = run.modes, jax.tree.map(jnp.asarray, run.vehicle)
    steps = jnp.minimum(steps_wanted(run), BLOCK * blocks)
    step, omega = run.duration / steps, 2 * np.pi * frequency * form.ratios[:, None]
    lanes = 1 if run.profiles is None else 1 + run.profiles.heights.shape[-1]
    weight = vehicle.loads[:, None] * (np.arange(lanes) == 0)
    tracks = (
        0
        if vehicle.offsets is None or run.profiles is None
        else (vehicle.offsets < 0) * (run.profiles.heights.shape[1] - 1)
    )
    per_mode, scales = form.modal_effects(at), run.modes.scales

    def road(x: Array) -> tuple[Array, ...]:
        rough = (jnp.zeros((*x.shape, 0)),) * 2 if run.profiles is None else run.profiles.at(x, tracks)
        return tuple(jnp.pad(part, [*[(0, 0)] * x.ndim, (1, 0)]) for part in rough)

    def shapes(x: Array, rolled: bool = True) -> Array:
        """[instant, contact, mode]; under the wheels, or else under the middle of the lane."""
        on_deck = jnp.clip(x, 0, form.length).ravel()
        found = form.shapes(on_deck).T.reshape(*x.shape, -1)
        if rolled and run.cross_slopes is not None and vehicle.offsets is not None:
            found += vehicle.offsets[:, None] * run.cross_slopes(on_deck).T.reshape(found.shape)
        return found * ((x > 0) & (x < form.length))[..., None]

    def rates(state: tuple[Array, ...], now: tuple[Array, ...]) -> tuple[tuple[Array, ...], Array]:
        (moved, moving, bent, bending), (shape, slope, height, rise) = state, now
        squeeze = _times(vehicle.above, moved) - _times(shape, bent) + height
        closing = _times(vehicle.above, moving) - _times(shape, bending) + run.speed * (rise - _times(slope, bent))
        tyres = vehicle.contact_stiffness[:, None] * squeeze + vehicle.contact_damping[:, None] * closing
        pushed = _times(vehicle.stiffness, moved) + _times(vehicle.damping, moving) + _times(vehicle.above.T, tyres)
        driven = _times(shape.T, weight + tyres) / modal_mass - omega * (
            2 * form.damping[:, None] * bending + omega * bent
        )
        return (moving, -pushed / vehicle.masses[:, None], bending, driven), weight + tyres

    def one_step(state: tuple[Array, ...], instants: Any) -> tuple[Any, Any]:
        def ahead(slopes: tuple[Array, ...], share: float) -> tuple[Array, ...]:
            return tuple(value + share * step * slope for value, slope in zip(state, slopes, strict=True))

        first, forces = rates(state, instants[0])
        second, _ = rates(ahead(first, 0.5), instants[1])
        third, _ = rates(ahead(second, 0.5), instants[1])
        fourth, _ = rates(ahead(third, 1.0), instants[2])
        mean = tuple(a + 2 * (b + c) + d for a, b, c, d in zip(first, second, third, fourth, strict=True))
        return ahead(mean, 1 / 6), (forces, state[2], first[3])

    @jax.checkpoint
    def one_block(state: Any, block: Array) -> tuple[Any, Any]:
        x = (run.speed * step * (block * BLOCK + np.arange(2 * BLOCK + 1) / 2) - run.approach)[
            :, None
        ] - vehicle.positions
        tables = (*jax.jvp(shapes, (x,), (jnp.ones_like(x),)), *road(x))
        instants = [tuple(table[start : start + 2 * BLOCK : 2] for table in tables) for start in range(3)]
        state, (forces, bent, driven) = lax.scan(one_step, state, instants)
        x = x[:-1:2]
        on_deck = (x > 0) & (x < form.length)
        lines = form.influence(jnp.clip(x, 0, form.length).ravel(), at).reshape(-1, len(at), *x.shape) * on_deck
        # As elsewhere: the exact static effect of the forces, and what the modes' motion adds to it.
        dynamic = modal_mass * omega**2 * bent - jnp.einsum("scm,scl->sml", shapes(x, rolled=False), forces)
        others = jnp.einsum("epsc,scl->sepl", lines, forces) + jnp.einsum("epm,sml->sepl", per_mode[1:], dynamic)
        accelerations = jnp.einsum("pm,sml->spl", per_mode[0], driven)[:, None]
        effects = jnp.concatenate([accelerations, others * scales[1:, None, None]], axis=1)
        static = jnp.einsum("epsc,c->sep", lines, vehicle.loads) * scales[1:, None]
        return state, summary(Sample(effects, static, forces, on_deck))

    def if_needed(state: Any, block: Array) -> tuple[Any, Any]:
        return lax.cond(block * BLOCK < steps, one_block, lambda state, _: (state, nothing), state, block)

    lifted = vehicle.above.T @ (vehicle.contact_stiffness[:, None] * road(-run.approach - vehicle.positions)[0])
    resting, still = -flexibility_of(vehicle.grounded) @ lifted, jnp.zeros((len(omega), lanes))
    start = resting, 0 * resting, still, still
    nothing = jax.tree.map(jnp.zeros_like, jax.eval_shape(one_block, start, 0.0)[1])
    (*_, bent, bending), summaries = lax.scan(if_needed, start, jnp.arange(float(blocks)))
    per_coordinate = per_mode * scales[:, None, None] * modal_mass * omega[:, 0] ** 2
    return summaries, per_coordinate[..., None] * lax.complex(bent, bending / omega)
