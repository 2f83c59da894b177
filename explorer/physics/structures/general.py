"""The `ModalSystem` of any structure that is given by tables of shapes: finite elements, or imported modes."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float
from typing_extensions import Protocol, runtime_checkable

from explorer.core.numerics import HostArray, Leaf
from explorer.physics.structures.geometry import faces, on_curves, spaced
from explorer.physics.structures.rail_bed import Bed


@runtime_checkable
class ModalBasis(Protocol):
    """Undamped modes and influence lines, as `ModalSystem` defines them, with every position from the deck's start."""

    @property
    def nodes(self) -> Array | HostArray: ...
    @property
    def supports(self) -> Array | HostArray: ...
    @property
    def ratios(self) -> Array | HostArray: ...
    @property
    def effects(self) -> tuple[str, ...]: ...
    @property
    def half_waves(self) -> int: ...
    @property
    def steps_on(self) -> bool: ...
    def kinks(self, at: Array) -> Array: ...
    def shapes(self, load_at: Array) -> Array: ...
    def influence(self, load_at: Array, at: Array) -> Array: ...
    def modal_effects(self, at: Array) -> Array: ...


class Solved(NamedTuple):
    basis: ModalBasis
    frequency: Any  # of the first bending mode
    modal_mass: Any
    every_ratio: Array | HostArray  # of all modes known, kept or not; the bending modes come first, in order
    torsion_ratio: Any = None


class Mixing(NamedTuple):
    """How the oscillators of a damped structure stand to the undamped modes. Each is [mode, oscillator]."""

    forces: Array
    in_phase: tuple[Array, Array]  # a pair: for the acceleration, and for the other effects
    out_of_phase: tuple[Array, Array]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class GeneralSystem:
    """A `ModalSystem`: a basis with its damping, and the way that the train runs over it."""

    basis: ModalBasis
    kept: Leaf | HostArray  # 1 for each of the basis's modes that is in use, else 0
    ratios: Leaf
    damping: Leaf
    reverse: Any = False
    mixing: Mixing | None = None
    bed: Bed | None = None  # spreads the modal forces. Static effects stay those of point loads

    is_closed_form = False

    @property
    def supports(self) -> Float[Array, " support"]:
        return jnp.asarray(self.basis.supports)

    @property
    def length(self) -> Float[Array, ""]:
        return self.supports[-1]

    @property
    def effects(self) -> tuple[str, ...]:
        return self.basis.effects

    @property
    def half_waves(self) -> int:
        return self.basis.half_waves

    @property
    def steps_on(self) -> bool:
        return self.basis.steps_on and self.bed is None

    @property
    def lead(self) -> Array | float:
        return 0.0 if self.bed is None else -self.bed.nodes[0]

    @property
    def nodes(self) -> Float[Array, " node"]:
        nodes = (self.bed or self.basis).nodes
        return jnp.where(self.reverse, self.length - nodes[::-1], nodes)

    @property
    def bare(self) -> "GeneralSystem":
        ratios = jnp.where(self.kept, self.basis.ratios, 1.0)
        return replace(self, ratios=ratios, damping=0 * ratios, mixing=None, bed=None)

    def _from_the_start(self, position: Array) -> Array:
        return jnp.where(self.reverse, self.length - position, position).astype(float)

    def places(self, intervals: int) -> Array:
        return jnp.concatenate([spaced(self.supports, intervals)[0][1:-1], faces(self.supports)])

    def kinks(self, at: Array) -> Array:
        return self._from_the_start(self.basis.kinks(at))

    def shapes(self, load_at: Float[Array, " point"]) -> Float[Array, "mode point"]:
        at = self._from_the_start(load_at)
        shapes = (self.basis.shapes(at) if self.bed is None else on_curves(*self.bed, at).T) * self.kept[:, None]
        return (shapes if self.mixing is None else self.mixing.forces.T @ shapes).astype(load_at.dtype)

    def influence(self, load_at: Float[Array, " point"], at: Float[Array, " place"]) -> Float[Array, "_ place point"]:
        lines = self.basis.influence(self._from_the_start(load_at), at.astype(float))
        if self.bed is not None:
            lines = jnp.where((load_at > 0) & (load_at < self.length), lines, 0.0)
        return lines.astype(load_at.dtype)

    def _mixed(self, at: Array, pair: tuple[Array, Array] | None) -> Array:
        effects = self.basis.modal_effects(at) * self.kept
        return effects if pair is None else jnp.concatenate([effects[:1] @ pair[0], effects[1:] @ pair[1]])

    def modal_effects(self, at: Float[Array, " place"]) -> Float[Array, "effect place mode"]:
        return self._mixed(at, self.mixing and self.mixing.in_phase)

    def velocity_effects(self, at: Float[Array, " place"]) -> Float[Array, "effect place mode"] | None:
        return None if self.mixing is None else self._mixed(at, self.mixing.out_of_phase)
