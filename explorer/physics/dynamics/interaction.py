"""A sprung vehicle coupled to a bridge's modes, by fourth-order Runge–Kutta. Tyres may pull as well as push.

The system is linear, so lane 0 carries the vehicle's weight over a smooth road, and each other lane one profile
with no weight. The response at any roughness is lane 0 plus a multiple of that lane.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.core.numerics import HostArray, Tree, clip, maximum, minimum
from explorer.physics.structures.eigen import flexibility_of
from explorer.physics.structures.geometry import on_curves
from explorer.physics.structures.modes import Modes
from explorer.physics.structures.rail_bed import Bed
from explorer.physics.traffic.roughness import SHORTEST_WAVE, Profiles
from explorer.physics.traffic.sprung import Sprung
from explorer.physics.traffic.survey import Survey

_Arrays = tuple[Array, ...]
BLOCK = 128  # steps whose shapes and profile are looked up together
_STEPS_PER_PERIOD, _STEPS_PER_WAVE, _STEPS_PER_SPAN = 16, 8, 800
_OFF_THE_TIE = 0.137  # keeps round inputs from sitting where the count of steps changes


class Run(NamedTuple):
    modes: Modes
    vehicle: Sprung
    speed: Any
    approach: Array | float  # the distance run before the deck
    ringing: Array | float  # the time followed after it
    profiles: Profiles | Survey | None = None
    cross_slopes: Callable[[Array], Array] | None = None  # like `ModalSystem.shapes`, for a vehicle that rolls
    # Where the deck's ends move: the shapes, and then any cross slopes, under a load that is spread along the deck.
    beds: tuple[Bed, ...] = ()

    @property
    def reach(self) -> Array | float:
        """How far off the deck a wheel still loads it."""
        return -self.beds[0].nodes[0] if self.beds else 0.0

    @property
    def lead_in(self) -> Array:
        """The approach, or as much more as lets the deck take up the first wheel's load from nothing."""
        return jnp.where(self.approach < self.reach, self.reach, self.approach)

    @property
    def duration(self) -> Array:
        distance = self.lead_in + self.modes.system.length + jnp.max(self.vehicle.positions) + self.reach
        return distance / self.speed + self.ringing


def steps_wanted(run: Run) -> Array:
    vehicle, system = run.vehicle, run.modes.system
    # Row sums bound the vehicle's quickest motion, with no eigenproblem.
    roots = vehicle.masses**-0.5
    stiff, viscous = (jnp.max(roots * (jnp.abs(matrix) @ roots)) for matrix in (vehicle.grounded, vehicle.dashpots))
    on_the_deck = jnp.sum(vehicle.contact_stiffness) * len(system.ratios) / run.modes.modal_mass
    bridge = jnp.sqrt((2 * np.pi * run.modes.frequency * system.ratios.max()) ** 2 + on_the_deck)
    in_time = maximum(maximum(jnp.sqrt(stiff), viscous), bridge) / (2 * np.pi) * _STEPS_PER_PERIOD
    of_the_road = 0.0 if run.profiles is None else max(_STEPS_PER_WAVE / SHORTEST_WAVE, run.profiles.steps_per_metre)
    per_metre = maximum(_STEPS_PER_SPAN / jnp.diff(system.supports).min(), of_the_road)
    return lax.stop_gradient(
        BLOCK * jnp.ceil(_OFF_THE_TIE + run.duration * maximum(in_time, per_metre * run.speed) / BLOCK)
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
    times: Array  # [step]: since the first axle reached the deck


def _spread(bed: Bed) -> Callable[[Array], Array]:
    return lambda x: on_curves(*bed, x).T


def _steady(vehicle: Sprung, speed: Array, height: Array, grade: Array, curvature: Array) -> tuple[Array, Array]:
    """The displacements and velocities of a vehicle that has long followed a parabola, so that nothing bounces."""
    flexibility, dashpots = flexibility_of(vehicle.grounded), vehicle.dashpots

    def lift(rise: Array, rate: Array | float) -> Array | HostArray:
        return vehicle.above.T @ (vehicle.contact_stiffness[:, None] * rise + vehicle.contact_damping[:, None] * rate)

    climb, pull = speed * grade, speed**2 * curvature
    acceleration = -flexibility @ lift(pull, 0.0)
    velocity = -flexibility @ (lift(climb, pull) + dashpots @ acceleration)
    return -flexibility @ (lift(height, climb) + dashpots @ velocity + vehicle.masses[:, None] * acceleration), velocity


def simulate(run: Run, at: Array, summary: Callable[[Sample], Tree], blocks: int) -> tuple[Tree, Array]:
    """`summary` of each of `blocks`, zero for those past the end; and each mode's last amplitude of each effect.

    The step depends on the run alone, so spare blocks change nothing.
    """
    (system, frequency, modal_mass), vehicle = run.modes, jax.tree.map(jnp.asarray, run.vehicle)
    steps = minimum(steps_wanted(run), BLOCK * blocks)
    step, omega = run.duration / steps, 2 * np.pi * frequency * system.ratios[:, None]
    lanes = 1 if run.profiles is None else 1 + run.profiles.lanes
    weight = vehicle.loads[:, None] * (np.arange(lanes) == 0)
    tracks = 0 if vehicle.offsets is None or run.profiles is None else (vehicle.offsets < 0) * (run.profiles.tracks - 1)
    per_mode, scales = system.modal_effects(at), run.modes.scales

    def with_the_smooth_lane(parts: Sequence[Array]) -> _Arrays:
        return tuple(jnp.pad(part, [*[(0, 0)] * (part.ndim - 1), (1, 0)]) for part in parts)

    def road(x: Array) -> _Arrays:
        if run.profiles is None:
            return (jnp.zeros((*x.shape, 1)),) * 2
        return with_the_smooth_lane(run.profiles.felt(x, tracks, run.speed * step))

    of_the_modes: list[Any] = [_spread(bed) for bed in run.beds] or [system.shapes, run.cross_slopes]

    def shapes(x: Array, rolled: bool = True) -> Array:
        """[instant, contact, mode]; under the wheels, or else under the middle of the lane."""
        first, last = -run.reach, system.length + run.reach
        loading = clip(x, first, last).ravel()
        found = of_the_modes[0](loading).T.reshape(*x.shape, -1)
        if rolled and run.cross_slopes is not None and vehicle.offsets is not None:
            found += vehicle.offsets[:, None] * of_the_modes[1](loading).T.reshape(found.shape)
        return found * ((x > first) & (x < last))[..., None]

    def rates(state: _Arrays, now: _Arrays) -> tuple[_Arrays, Array]:
        (moved, moving, bent, bending), (shape, slope, height, rise) = state, now
        squeeze = _times(vehicle.above, moved) - _times(shape, bent) + height
        closing = _times(vehicle.above, moving) - _times(shape, bending) + run.speed * (rise - _times(slope, bent))
        tyres = vehicle.contact_stiffness[:, None] * squeeze + vehicle.contact_damping[:, None] * closing
        pushed = _times(vehicle.stiffness, moved) + _times(vehicle.damping, moving) + _times(vehicle.above.T, tyres)
        driven = _times(shape.T, weight + tyres) / modal_mass - omega * (
            2 * system.damping[:, None] * bending + omega * bent
        )
        return (moving, -pushed / vehicle.masses[:, None], bending, driven), weight + tyres

    def one_step(state: _Arrays, instants: list[_Arrays]) -> tuple[_Arrays, Any]:
        def ahead(slopes: _Arrays, share: float) -> _Arrays:
            return tuple(value + share * step * slope for value, slope in zip(state, slopes, strict=True))

        first, forces = rates(state, instants[0])
        second, _ = rates(ahead(first, 0.5), instants[1])
        third, _ = rates(ahead(second, 0.5), instants[1])
        fourth, _ = rates(ahead(third, 1.0), instants[2])
        mean = tuple(a + 2 * (b + c) + d for a, b, c, d in zip(first, second, third, fourth, strict=True))
        return ahead(mean, 1 / 6), (forces, state[2], first[3])

    @jax.checkpoint
    def one_block(state: _Arrays, block: Array) -> tuple[_Arrays, Tree]:
        front = run.speed * step * (block * BLOCK + np.arange(2 * BLOCK + 1) / 2) - run.lead_in
        x = front[:, None] - vehicle.positions
        tables = (*jax.jvp(shapes, (x,), (jnp.ones_like(x),)), *road(x))
        instants = [tuple(table[start : start + 2 * BLOCK : 2] for table in tables) for start in range(3)]
        state, (forces, bent, driven) = lax.scan(one_step, state, instants)
        x = x[:-1:2]
        on_deck = (x > 0) & (x < system.length)
        lines = system.influence(clip(x, 0, system.length).ravel(), at).reshape(-1, len(at), *x.shape) * on_deck
        # As elsewhere: the exact static effect of the forces, and what the modes' motion adds to it.
        dynamic = modal_mass * omega**2 * bent - jnp.einsum("scm,scl->sml", shapes(x, rolled=False), forces)
        others = jnp.einsum("epsc,scl->sepl", lines, forces) + jnp.einsum("epm,sml->sepl", per_mode[1:], dynamic)
        accelerations = jnp.einsum("pm,sml->spl", per_mode[0], driven)[:, None]
        effects = jnp.concatenate([accelerations, others * scales[1:, None, None]], axis=1)
        static = jnp.einsum("epsc,c->sep", lines, vehicle.loads) * scales[1:, None]
        return state, summary(Sample(effects, static, forces, on_deck, front[:-1:2] / run.speed))

    def if_needed(state: _Arrays, block: Array) -> tuple[_Arrays, Tree]:
        return lax.cond(block * BLOCK < steps, one_block, lambda state, _: (state, nothing), state, block)

    moved = moving = jnp.zeros((len(vehicle.masses), lanes))
    if run.profiles is not None:
        behind = run.profiles.arriving(-run.lead_in - vehicle.positions, tracks)
        moved, moving = _steady(vehicle, run.speed, *with_the_smooth_lane(behind))
    start: _Arrays = moved, moving, *(jnp.zeros((len(omega), lanes)),) * 2
    nothing = jax.tree.map(jnp.zeros_like, jax.eval_shape(one_block, start, 0.0)[1])
    (*_, bent, bending), summaries = lax.scan(if_needed, start, jnp.arange(float(blocks)))
    per_coordinate = per_mode * scales[:, None, None] * modal_mass * omega[:, 0] ** 2
    return summaries, per_coordinate[..., None] * lax.complex(bent, bending / omega)
