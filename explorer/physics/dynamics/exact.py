"""The response at any one instant, in closed form and differentiable, with no stepping.

For a unit load at u, y(u) = ∫ exp(p·(u − t)) dφ(t) holds all of a mode's response, p being its pole in distance.
Where φ is a cubic, y is a polynomial plus a free vibration, which changes only at the nodes. Nothing is
singular at zero damping or at the critical speed.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Complex, Float

from explorer.physics.structures.geometry import interval_of, taken
from explorer.physics.structures.modes import ModalSystem
from explorer.physics.traffic.trains import Axles

_INSIDE = 1e-10


class UnitResponse(NamedTuple):
    """y(u) for each mode, from each node on; the last node's row holds for a load that has left."""

    nodes: Float[Array, " node"]
    poles: Complex[Array, " mode"]
    polynomial: Complex[Array, "node 3 mode"]
    free: Complex[Array, "node mode"]


def unit_response(system: ModalSystem, wavelength: Array) -> UnitResponse:
    nodes = system.nodes
    gaps = jnp.diff(nodes)[:, None]
    # Each cubic takes its slopes from just inside its ends, since a shape may have a corner over a support.
    ends = (nodes[:-1] + gaps[:, 0] * np.array([[_INSIDE], [1 - _INSIDE]])).ravel()
    values, slopes = (table.T.reshape(2, len(gaps), -1) for table in jax.jvp(system.shapes, (ends,), (1 + 0 * ends,)))
    chords = (values[1] - values[0]) / gaps
    second = (6 * chords - 4 * slopes[0] - 2 * slopes[1]) / gaps
    third = (6 * (slopes[0] + slopes[1]) - 12 * chords) / gaps**2

    poles = 2 * jnp.pi * system.ratios / wavelength * lax.complex(-system.damping, jnp.sqrt(1 - system.damping**2))
    quadratic = -third / (2 * poles)
    linear = (2 * quadratic - second) / poles
    constant = (linear - slopes[0]) / poles
    nothing = jnp.zeros_like(constant[:1])
    # y is continuous but for the load stepping on and off, so the free part makes up each jump of the polynomial.
    arriving = jnp.concatenate([values[0, :1], constant + gaps * (linear + gaps * quadratic)])
    leaving = jnp.concatenate([constant, values[1, -1:]])
    turns = jnp.concatenate([nothing, jnp.exp(poles * gaps)])

    def past_node(free: Array, node: tuple[Array, Array]) -> tuple[Array, Array]:
        free = free * node[0] + node[1]
        return free, free

    _, free = lax.scan(past_node, nothing[0], (turns, arriving - leaving))
    polynomial = jnp.pad(jnp.stack([constant, linear, quadratic], axis=1), ((0, 1), (0, 0), (0, 0)))
    return UnitResponse(nodes, poles, polynomial, free)


def modal_response(unit: UnitResponse, axles: Axles, head: Array) -> Float[Array, "3 mode"]:
    """Each mode's acceleration, dynamic force and ω·q̇ with the first axle at `head`."""
    arrived = head - axles.positions > unit.nodes[0]
    load_at = jnp.where(arrived, head - axles.positions, unit.nodes[0])
    node = interval_of(jnp.append(unit.nodes, np.inf), load_at)
    past = (load_at - taken(unit.nodes, node))[:, None]
    constant, linear, quadratic = jnp.moveaxis(taken(unit.polynomial, node), 1, 0)
    each = constant + past * (linear + past * quadratic) + taken(unit.free, node) * jnp.exp(unit.poles * past)
    total = jnp.sum(jnp.where(arrived, axles.loads, 0.0)[:, None] * each, axis=0)
    return (jnp.stack([unit.poles, unit.poles.conj(), jnp.abs(unit.poles)]) * total).imag / unit.poles.imag


def effects_at(
    system: ModalSystem, axles: Axles, head: Array, modal: Float[Array, "3 mode"], at: Float[Array, ""]
) -> Float[Array, " effect"]:
    """Every effect at one position, signed and in the system's units."""
    load_at = head - axles.positions
    on_deck = (load_at > 0) & (load_at < system.length)
    influence = system.influence(jnp.where(on_deck, load_at, 0.0), at[None])[:, 0]
    static = jnp.sum(influence * jnp.where(on_deck, axles.loads, 0.0), axis=1)
    dynamic = jnp.sum(system.modal_effects(at[None])[:, 0] * jnp.stack([modal[0], *[modal[1]] * len(static)]), axis=1)
    if (out_of_phase := system.velocity_effects(at[None])) is not None:
        dynamic += jnp.sum(out_of_phase[:, 0] * modal[2], axis=1)
    return dynamic + jnp.pad(static, (1, 0))


def history(
    system: ModalSystem, axles: Axles, wavelength: Array, heads: Float[Array, " instant"], at: Float[Array, ""]
) -> Float[Array, "instant effect"]:
    """Every effect at one position as the first axle passes `heads`."""
    unit = unit_response(system, wavelength)
    return lax.map(lambda head: effects_at(system, axles, head, modal_response(unit, axles, head), at), heads)
