"""A body with one more effect, whose peak finds the span that deflects most for its length."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from explorer.structure.general import Body
from explorer.structure.geometry import locate
from explorer.structure.modes import AT_SUPPORTS, SPAN_DEFLECTION


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class PerSpan:
    """A `Body` that also gives its deflection over the length of the span in which it is read."""

    body: Body
    span_ends: Any

    @property
    def nodes(self) -> Any:
        return self.body.nodes

    @property
    def supports(self) -> Any:
        return self.body.supports

    @property
    def ratios(self) -> Any:
        return self.body.ratios

    @property
    def half_waves(self) -> int:
        return self.body.half_waves

    @property
    def steps_on(self) -> bool:
        return self.body.steps_on

    @property
    def _row(self) -> int:
        return sum(effect not in AT_SUPPORTS for effect in self.body.effects)

    @property
    def effects(self) -> tuple[str, ...]:
        return (*self.body.effects[: self._row], SPAN_DEFLECTION, *self.body.effects[self._row :])

    def kinks(self, at: Array) -> Array:
        return self.body.kinks(at)

    def shapes(self, load_at: Array) -> Array:
        return self.body.shapes(load_at)

    def _with_it(self, effects: Array, at: Array, left_out: int) -> Array:
        spans, row = jnp.diff(self.span_ends)[locate(self.span_ends, at)[0]], self._row - left_out
        return jnp.concatenate([effects[:row], effects[None, 1 - left_out] / spans[:, None], effects[row:]])

    def influence(self, load_at: Array, at: Array) -> Array:
        return self._with_it(self.body.influence(load_at, at), at, left_out=1)

    def modal_effects(self, at: Array) -> Array:
        return self._with_it(self.body.modal_effects(at), at, left_out=0)
