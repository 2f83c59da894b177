"""Modal bases with further effects, so that the search for peaks finds those too."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from explorer.core.numerics import HostArray, Leaf, static_field
from explorer.physics.structures.general import ModalBasis
from explorer.physics.structures.geometry import locate
from explorer.physics.structures.modes import AT_SUPPORTS, SPAN_DEFLECTION


class _Derived:
    """A `ModalBasis` with the effects `names` after those that are read along the deck."""

    basis: ModalBasis
    names: tuple[str, ...]

    def _rows(self, read: Callable[[Array, str], Array], at: Array) -> Array:
        """The further effects, from `read(places, effect)`."""
        raise NotImplementedError

    @property
    def nodes(self) -> Array | HostArray:
        return self.basis.nodes

    @property
    def supports(self) -> Array | HostArray:
        return self.basis.supports

    @property
    def ratios(self) -> Array | HostArray:
        return self.basis.ratios

    @property
    def half_waves(self) -> int:
        return self.basis.half_waves

    @property
    def steps_on(self) -> bool:
        return self.basis.steps_on

    @property
    def _row(self) -> int:
        return sum(effect not in AT_SUPPORTS for effect in self.basis.effects)

    @property
    def effects(self) -> tuple[str, ...]:
        return (*self.basis.effects[: self._row], *self.names, *self.basis.effects[self._row :])

    def kinks(self, at: Array) -> Array:
        return self.basis.kinks(at)

    def shapes(self, load_at: Array) -> Array:
        return self.basis.shapes(load_at)

    def _with_them(self, effects_at: Callable[[Array], Array], at: Array, left_out: int) -> Array:
        effects, row = effects_at(at), self._row - left_out

        def read(places: Array, effect: str) -> Array:
            return (effects if places is at else effects_at(places))[self.basis.effects.index(effect) - left_out]

        return jnp.concatenate([effects[:row], self._rows(read, at), effects[row:]])

    def influence(self, load_at: Array, at: Array) -> Array:
        return self._with_them(partial(self.basis.influence, load_at), at, left_out=1)

    def modal_effects(self, at: Array) -> Array:
        return self._with_them(self.basis.modal_effects, at, left_out=0)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class _PerSpan(_Derived):
    basis: ModalBasis
    span_ends: Leaf
    names = (SPAN_DEFLECTION,)

    def _rows(self, read: Callable[[Array, str], Array], at: Array) -> Array:
        return read(at, "deflection")[None] / jnp.diff(self.span_ends)[locate(self.span_ends, at)[0], None]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class _Stretches(_Derived):
    basis: ModalBasis
    ends: Leaf  # [stretch, 2]
    names: tuple[str, ...] = static_field()

    def _rows(self, read: Callable[[Array, str], Array], at: Array) -> Array:
        places = on_a_stretch(self.ends[:, None], at / self.supports[-1])
        return read(places.ravel(), "moment").reshape(*places.shape, -1)

    def kinks(self, at: Array) -> Array:
        return jnp.append(self.basis.kinks(at), on_a_stretch(self.ends, at / self.supports[-1]))


def on_a_stretch(ends: Array, share: Array) -> Array:
    return ends[..., 0] + share * (ends[..., 1] - ends[..., 0])


def with_span_deflection(basis: ModalBasis, span_ends: Array) -> ModalBasis:
    """Adds the deflection over the length of the span in which it is read."""
    return _PerSpan(basis, span_ends)


def with_moments_along(basis: ModalBasis, stretches: dict[str, Array]) -> ModalBasis:
    """Adds the moment along each stretch, which may be one point, as if that stretch were the whole deck."""
    return _Stretches(basis, jnp.stack(list(stretches.values())), tuple(stretches))
