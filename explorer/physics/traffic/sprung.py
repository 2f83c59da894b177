"""Vehicles as masses, springs and dashpots. Motions are downward, from static equilibrium."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import block_diag

from explorer.core.numerics import GRAVITY, HostArray, Numbers
from explorer.physics.traffic.trains import Axles


class Sprung(NamedTuple):
    """`stiffness` and `damping` leave out the springs that touch the deck, of which each contact has one."""

    masses: Array | HostArray
    stiffness: Array | HostArray
    damping: Array | HostArray
    above: Array | HostArray  # [contact, freedom]: the motion of the top of each contact's spring
    contact_stiffness: Array | HostArray
    contact_damping: Array | HostArray
    positions: Array | HostArray  # behind the first contact
    loads: Array | HostArray
    offsets: Array | HostArray | None = None  # across the deck, if the vehicle rolls

    @property
    def grounded(self) -> Array | HostArray:
        """The stiffness on rigid ground."""
        return self.stiffness + self.above.T @ (self.contact_stiffness[:, None] * self.above)

    @property
    def dashpots(self) -> Array | HostArray:
        """The damping on rigid ground."""
        return self.damping + self.above.T @ (self.contact_damping[:, None] * self.above)


def _links(strokes: Array | HostArray, *rates: Array | HostArray) -> list[Array | HostArray]:
    return [strokes.T @ (jnp.asarray(rate)[:, None] * strokes) for rate in rates]


def constant_forces(axles: Axles) -> Sprung:
    nothing = np.zeros(len(axles.loads))
    return Sprung(np.ones(1), np.eye(1), np.zeros((1, 1)), nothing[:, None], nothing, nothing, *axles)


def sprung_mass(mass: Array, stiffness: Array, damping: Array) -> Sprung:
    free = np.zeros((1, 1))
    return Sprung(mass[None], free, free, np.eye(1), stiffness[None], damping[None], np.zeros(1), GRAVITY * mass[None])


class Axle(NamedTuple):
    """Columns, with the springs of both sides together."""

    position: Array | HostArray
    load: Array | HostArray
    mass: Array | HostArray
    stiffness: Array | HostArray
    damping: Array | HostArray
    tyre_stiffness: Array | HostArray
    tyre_damping: Array | HostArray


def truck(mass: Numbers, pitch_inertia: Numbers, centroid: Numbers, axles: Axle) -> Sprung:
    """A rigid body that heaves and pitches on any number of axles. Its static loads are as given."""
    count = len(axles.position)
    strokes = jnp.column_stack([np.ones(count), centroid - axles.position, -np.eye(count)])
    masses = jnp.concatenate([jnp.array([mass, pitch_inertia]), axles.mass])
    tyres = np.eye(count, count + 2, 2), axles.tyre_stiffness, axles.tyre_damping
    stiffness, damping = _links(strokes, axles.stiffness, axles.damping)
    return Sprung(masses, stiffness, damping, *tyres, axles.position - axles.position.min(), axles.load)


def rolling(planar: Sprung, axles: Axle, roll_inertia: Numbers, half_track: Array | float) -> Sprung:
    """A `truck` with a wheel at each end of every axle, which carries half of that axle's mass."""
    count = len(axles.position)
    strokes = half_track * np.column_stack([np.ones(count), -np.eye(count)])
    stiffness, damping = _links(strokes, axles.stiffness, axles.damping)
    above = [jnp.hstack([planar.above, side * half_track * np.eye(count, count + 1, 1)]) for side in (1, -1)]
    return Sprung(
        jnp.concatenate([planar.masses, jnp.array([roll_inertia]), axles.mass * half_track**2]),
        block_diag(planar.stiffness, stiffness),
        block_diag(planar.damping, damping),
        jnp.vstack(above),
        jnp.tile(planar.contact_stiffness / 2, 2),
        jnp.tile(planar.contact_damping / 2, 2),
        jnp.tile(planar.positions, 2),
        jnp.tile(planar.loads / 2, 2),
        half_track * np.repeat([1.0, -1.0], count),
    )


def hl93(*, roll: bool = False) -> Sprung:
    """The three-axle truck of Quissanga 2022, with its tractor and trailer as one body."""
    per_side = [
        [242_604, 1_903_172, 1_969_034],
        [2190, 7882, 7182],
        [875_082, 3_503_000, 3_507_429],
        [2000, 2000, 2000],
    ]
    layout = np.array([[0, 4.3, 8.6], [35e3, 145e3, 145e3], [490, 808, 653]])
    axles = Axle(*np.vstack([layout, 2.0 * np.array(per_side)]))
    planar = truck(30_689.0, 94_559.0, 5.8007, axles)
    return rolling(planar, axles, 189_760.0, 1.1) if roll else planar


class Coach(NamedTuple):
    body_mass: Array | float
    body_inertia: Array | float
    bogie_mass: Array | float
    bogie_inertia: Array | float
    wheelset_mass: Array | float
    primary_stiffness: Array | float  # of each axle
    primary_damping: Array | float
    secondary_stiffness: Array | float  # of each bogie
    secondary_damping: Array | float
    length: Array | float
    bogie_centres: Array | float
    wheelbase: Array | float


ICE2_COACH = Coach(33_930.0, 2.115e6, 2373.0, 1832.0, 1728.0, 1.6e6, 2e4, 3e5, 6e3, 26.4, 19.0, 2.5)  # Pereira 2008


def coaches(coach: Coach, count: int) -> Sprung:
    """Uncoupled coaches on two bogies each. The wheelsets follow the rail, and add their weight but no inertia."""
    arm, half = coach.bogie_centres / 2, coach.wheelbase / 2
    strokes = jnp.array([[1, arm, -1, 0, 0, 0], [1, -arm, 0, 0, -1, 0]])
    stiffness, damping = _links(strokes, jnp.full(2, coach.secondary_stiffness), jnp.full(2, coach.secondary_damping))
    above = jnp.array([[0, 0, 1, half, 0, 0], [0, 0, 1, -half, 0, 0], [0, 0, 0, 0, 1, half], [0, 0, 0, 0, 1, -half]])
    masses = jnp.array([coach.body_mass, coach.body_inertia, *[coach.bogie_mass, coach.bogie_inertia] * 2])
    positions = coach.length * np.arange(count)[:, None] + 2 * jnp.array([0, half, arm, arm + half])
    load = GRAVITY * (coach.body_mass / 4 + coach.bogie_mass / 2 + coach.wheelset_mass)
    stiffness, damping, above = (jnp.kron(np.eye(count), matrix) for matrix in (stiffness, damping, above))
    springs = jnp.full(4 * count, coach.primary_stiffness), jnp.full(4 * count, coach.primary_damping)
    return Sprung(
        jnp.tile(masses, count), stiffness, damping, above, *springs, positions.ravel(), jnp.full(4 * count, load)
    )
