"""A beam over any number of spans, solved by finite elements for its modes and its influence lines."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from explorer.core.numerics import HostArray, Leaf, Numbers, clip, maximum, minimum, static_field
from explorer.physics.structures import elements
from explorer.physics.structures.eigen import flexibility_of, vibration_modes
from explorer.physics.structures.elements import Elements, Profile, Properties
from explorer.physics.structures.general import Solved
from explorer.physics.structures.geometry import (
    faces,
    hermite,
    locate,
    nearest_face,
    on_curves,
    on_lines,
    spaced,
    taken,
)
from explorer.physics.structures.modes import AT_SUPPORTS, EFFECTS

GAUGE, TWIST_BASE = 1.435, 3.0  # m: twist is the change in the rails' cross-level over the base


class Beam(NamedTuple):
    supports: Array
    profile: Profile
    bearings: Array | None = None  # vertical stiffness of each support; None if they are rigid
    eccentricity: Numbers | None = None  # of the track; None leaves torsion out
    offset: Numbers | None = None  # where acceleration and deflection are read, across the deck


class Statics(NamedTuple):
    flexibility: Array  # [freedom, freedom]
    reactions: Array  # [support, freedom]
    interpolation: Array
    end_stiffness: Array
    compliance: Array


class Twisting(NamedTuple):
    curves: Array  # each mode's angle
    compliance: Array  # ∫ dx/GJ up to each node
    eccentricity: Numbers
    offset: Numbers


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class BeamBasis:
    """The `ModalBasis` of a solved beam. Supports hold it against twisting, also where they give way vertically."""

    nodes: Leaf
    supports: Leaf
    ratios: Leaf
    deflections: Leaf  # cubics, as are the moments
    moments: Leaf
    at_faces: Leaf  # [support effect, face, mode]
    statics: Statics
    twisting: Twisting | None
    effects: tuple[str, ...] = static_field()
    half_waves: int = static_field()
    steps_on: bool = static_field()

    def with_track(self, eccentricity: Numbers, offset: Numbers) -> "BeamBasis":
        """Loaded, and read, at other distances from the shear centre."""
        assert self.twisting
        return replace(self, twisting=self.twisting._replace(eccentricity=eccentricity, offset=offset))

    def _moved(self, at: Array, across: str) -> Array:
        moved = on_curves(self.nodes, self.deflections, at)
        if self.twisting is None:
            return moved
        return moved + getattr(self.twisting, across) * on_curves(self.nodes, self.twisting.curves, at)

    def shapes(self, load_at: Float[Array, " point"]) -> Float[Array, "mode point"]:
        return self._moved(load_at, "eccentricity").T

    def _twist_base(self, at: Array) -> Array:
        """The ends of the base nearest each point that lies within its span."""
        span, _ = locate(self.supports, at)
        start, end = taken(self.supports, span), taken(self.supports[1:], span)
        first = maximum(minimum(at - TWIST_BASE / 2, end - TWIST_BASE), start)
        return jnp.stack([first, minimum(first + TWIST_BASE, end)])

    def kinks(self, at: Array) -> Array:
        return jnp.concatenate([at[None], self.supports, *([self._twist_base(at)] if "twist" in self.effects else [])])

    def modal_effects(self, at: Float[Array, " place"]) -> Float[Array, "effect place mode"]:
        moved = self._moved(at, "offset")
        rows = [moved, moved / self.ratios**2, on_curves(self.nodes, self.moments, at)]
        if "twist" in self.effects:
            assert self.twisting
            start, end = on_curves(self.nodes, self.twisting.curves, self._twist_base(at).ravel()).reshape(
                2, len(at), -1
            )
            rows.append(GAUGE * (end - start) / self.ratios**2)
        if AT_SUPPORTS[0] in self.effects:
            rows += list(self.at_faces[:, nearest_face(self.supports, at)])
        return jnp.stack(rows)

    def _nodal_loads(self, load_at: Array) -> tuple[Array, Array]:
        """The first of the four freedoms that carry a unit load, and its share on each."""
        return 2 * locate(self.nodes, load_at)[0], on_curves(self.nodes, self.statics.interpolation, load_at)

    def _under(self, load_at: Array, per_nodal_load: Array | HostArray) -> Array:
        first, shares = self._nodal_loads(load_at)
        parts = [taken(per_nodal_load, np.s_[:, first + index]) * shares[:, index] for index in range(4)]
        return sum(parts[1:], parts[0])

    def _within_an_element(self, load_at: Array, at: Array) -> Array:
        """What a load adds to the deflection of its own element, with that element's ends held."""
        (loaded, load), (read, place) = locate(self.nodes, load_at), locate(self.nodes, at)
        length, (bent, sheared) = (
            taken(jnp.diff(self.nodes), read)[:, None],
            taken(self.statics.compliance, read).T[..., None],
        )
        left, right = minimum(load, place[:, None]), 1 - maximum(load, place[:, None])
        released = left * right * (bent * length**2 / 6 * (1 - left**2 - right**2) + sheared)

        def turns(along: Array) -> Array:
            return jnp.stack([2 - along, 1 + along], axis=-1) * (along * (1 - along))[..., None]

        held = jnp.einsum("pi,pij,lj->pl", turns(place), taken(self.statics.end_stiffness, read), turns(load))
        return jnp.where(read[:, None] == loaded, released - (bent * length / 6) ** 2 * held, 0.0)

    def _angle(self, load_at: Array, at: Array) -> Array:
        assert self.twisting
        load, place, ends = (on_lines(self.nodes, self.twisting.compliance, x) for x in (load_at, at, self.supports))
        span, _ = locate(self.supports, at)
        start, end, place = taken(ends, span)[:, None], taken(ends[1:], span)[:, None], place[:, None]
        before, after = minimum(load, place) - start, end - maximum(load, place)
        return self.twisting.eccentricity * maximum(before, 0) * maximum(after, 0) / (end - start)

    def moment_and_shear(self, load_at: Array, at: Array) -> Array:
        """[2, place, point], from the reactions and the load on the near side of each place."""
        reactions, levers = self._under(load_at, self.statics.reactions), at[:, None] - self.supports
        moment = maximum(levers, 0) @ reactions - maximum(at[:, None] - load_at, 0)
        return jnp.stack([moment, (levers > 0) @ reactions - (at[:, None] > load_at)])

    def influence(self, load_at: Float[Array, " point"], at: Float[Array, " place"]) -> Float[Array, "_ place point"]:
        first, shares = self._nodal_loads(at)
        flexibilities = taken(self.statics.flexibility, first[:, None] + np.arange(4))
        per_nodal_load = jnp.sum(flexibilities * shares[..., None], axis=1)
        deflection = self._under(load_at, per_nodal_load) + self._within_an_element(load_at, at)
        if self.twisting is not None:
            deflection += self.twisting.offset * self._angle(load_at, at)
        rows = [deflection, self.moment_and_shear(load_at, at)[0]]
        if "twist" in self.effects:
            start, end = self._angle(load_at, self._twist_base(at).ravel()).reshape(2, len(at), -1)
            rows.append(GAUGE * (end - start))
        if AT_SUPPORTS[0] in self.effects:
            face, ends = nearest_face(self.supports, at), _end_faces(len(self.supports))
            rotations = self._under(load_at, ends @ self.statics.flexibility[np.array([1, -1])])
            reactions = self._under(load_at, self.statics.reactions)
            # A load on the very end of the deck is still on it.
            on_deck = clip(load_at, *(faces(self.supports)[np.array([0, -1])] + np.array([1e-7, -1e-7])))
            shears = self.moment_and_shear(on_deck, faces(self.supports))[1]
            rows += [taken(rotations, face), taken(shears, face), taken(reactions, (face + 1) >> 1)]
        return jnp.stack(rows)


def _end_faces(supports: int) -> HostArray:
    """[face, 2]: picks the first face and the last."""
    return np.eye(2 * supports - 2)[:, [0, -1]]


class _Vibration(NamedTuple):
    softness: Array  # 1/ω² of every mode of the mesh
    shapes: Array
    end_forces: Array
    flexibility: Array
    reactions: Array
    inertia_loads: Array


def _vibration(parts: Elements, held: Array, springs: Array | None, count: int, slip: Array) -> _Vibration:
    """`slip` is each element's ∫ dx/GA or ∫ dx/GJ."""
    stiffness, mass = parts.assembled()
    at_supports = jax.nn.one_hot(held, len(mass))
    if springs is None:
        free = 1 - at_supports.sum(axis=0)
        flexibility = flexibility_of(stiffness * jnp.outer(free, free) + jnp.diag(1 - free)) * jnp.outer(free, free)
    else:
        flexibility = flexibility_of(stiffness + jnp.diag(springs @ at_supports))
    softness, shapes = vibration_modes(flexibility, mass, count)
    reactions = at_supports - stiffness[held] @ flexibility
    end_forces = parts.end_forces(shapes, softness[:count])
    # Shear and twist are straight within an element, which misses their sag under its own inertia. Adding that
    # to first order keeps the frequencies at fourth order, as they are in bending.
    sag = slip / 12 @ end_forces[:, :: end_forces.shape[1] // 2].sum(axis=1) ** 2
    true_shapes = shapes / jnp.sqrt(1 + 2 * sag / softness[:count])
    return _Vibration(softness.at[:count].add(sag), true_shapes, end_forces, flexibility, reactions, mass @ shapes)


def _curves(nodes: Array, values: Array, start_slopes: Array, end_slopes: Array) -> Array:
    lengths = jnp.diff(nodes)[:, None]
    return hermite(values[:-1], values[1:], lengths * start_slopes, lengths * end_slopes)


def _per(reference: Numbers, stiffness: Numbers | None) -> Numbers:
    return 0.0 if stiffness is None else reference / stiffness


def mesh_for(spans: int, modes: int) -> int:
    """How many elements resolve so many modes."""
    return 4 * spans + 6 * modes


def solved(beam: Beam, *, count: int, element_count: int, every_effect: bool = False) -> Solved:
    """The lowest `count` modes, bending and torsion together."""
    nodes, held = spaced(beam.supports, element_count)
    # Working in units of one section makes beams that differ only in scale equal to the last bit.
    unit, half_length = beam.profile.bare(nodes[0]), nodes[-1] / 2
    twisted = beam.eccentricity is not None

    def densities(here: Properties) -> list[Numbers]:
        bent = [unit.stiffness / here.stiffness, _per(unit.stiffness, here.shear_stiffness), here.mass / unit.mass]
        return bent + ([unit.stiffness / here.torsion_stiffness, here.rotary_mass / unit.mass] if twisted else [])

    sums = elements.moments(beam.profile, nodes, densities)
    parts = elements.bending(jnp.diff(nodes), sums[0], sums[1, :, 0], sums[2] / half_length)
    springs = None if beam.bearings is None else beam.bearings / unit.stiffness
    bent = _vibration(parts.elements, 2 * held, springs, count, sums[1, :, 0])
    softest, softness = bent.softness[0], bent.softness[:count]

    shears, end_moments = (
        bent.end_forces[:, ::2] * np.array([[-1], [1]]),
        bent.end_forces[:, 1::2] * np.array([[1], [-1]]),
    )
    # Slopes from the shear at each node keep the shapes free of corners, which a moving load would feel.
    at_nodes = beam.profile.bare(nodes)
    slip = jnp.broadcast_to(_per(unit.stiffness, at_nodes.shear_stiffness), nodes.shape)[:, None] / softness
    turns = bent.shapes[1::2]
    deflections = _curves(
        nodes, bent.shapes[::2], turns[:-1] + slip[:-1] * shears[:, 0], turns[1:] + slip[1:] * shears[:, 1]
    )
    moments = _curves(nodes, jnp.concatenate([end_moments[:1, 0], end_moments[:, 1]]), shears[:, 0], shears[:, 1])
    at_faces = jnp.stack(
        [
            _end_faces(len(held)) @ turns[np.array([0, -1])] * softness / softest,
            jnp.stack([shears[held[:-1], 0], shears[held[1:] - 1, 1]], axis=1).reshape(-1, count),
            (bent.reactions @ bent.inertia_loads)[np.arange(1, 2 * len(held) - 1) // 2],
        ]
    )

    every_softness, twisting, torsion_ratio = bent.softness, None, None
    if twisted:
        assert beam.eccentricity is not None and beam.offset is not None
        rod = _vibration(elements.torsion(sums[3, :, 0], sums[4] / half_length), held, None, count, sums[3, :, 0])
        per_torque = jnp.broadcast_to(unit.stiffness / at_nodes.torsion_stiffness, nodes.shape)[:, None]
        torques = rod.end_forces / rod.softness[:count]
        angles = _curves(nodes, rod.shapes, -per_torque[:-1] * torques[:, 0], per_torque[1:] * torques[:, 1])
        both = jnp.concatenate([softness, rod.softness[:count]])
        lowest = jnp.argsort(-both)[:count]
        from_bending, from_torsion = jnp.split(jax.nn.one_hot(lowest, 2 * count).T, 2)
        deflections, moments, at_faces = (table @ from_bending for table in (deflections, moments, at_faces))
        compliance = jnp.pad(jnp.cumsum(sums[3, :, 0]), (1, 0)) / softest
        twisting = Twisting(angles @ from_torsion, compliance, beam.eccentricity, beam.offset)
        softness, every_softness = both[lowest], jnp.concatenate([bent.softness, rod.softness])
        torsion_ratio = jnp.sqrt(softest / rod.softness[0])

    statics = Statics(
        bent.flexibility / softest,
        bent.reactions,
        parts.interpolation,
        parts.end_stiffness * softest,
        parts.compliance / softest,
    )
    basis = BeamBasis(
        *(nodes, beam.supports, jnp.sqrt(softest / softness), deflections, moments, at_faces, statics, twisting),
        effects=(*EFFECTS, *["twist"] * twisted, *AT_SUPPORTS) if every_effect else EFFECTS,
        half_waves=count + len(held) - 2,
        steps_on=beam.bearings is not None,
    )
    modal_mass = unit.mass * half_length
    frequency = jnp.sqrt(unit.stiffness / (modal_mass * softest)) / (2 * np.pi)
    every_ratio = jnp.sqrt(softest / maximum(every_softness, 1e-16 * softest))
    return Solved(basis, frequency, modal_mass, every_ratio, torsion_ratio)
