"""The `ModalBasis` of a frame, with one track loaded and one line read."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.core.numerics import Leaf, clip, maximum, minimum, static_field
from explorer.physics.structures.beam import TWIST_BASE
from explorer.physics.structures.geometry import locate, on_curves, on_lines, taken


class Reading(NamedTuple):
    """One effect, per modal force and under a unit load."""

    modal: Any
    static: Any  # its last axis is the load's point


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class FrameBasis:
    nodes: Leaf
    points: Leaf
    ratios: Leaf
    loaded: Leaf  # cubics [interval, power, mode], as is the modal part of the next two
    deflection: Reading  # its static part may be None, if only a stress is wanted
    cross_level: Reading | None = None  # between the rails, at the standard gauge
    moment: Reading | None = None  # at each point
    end_rotation: Reading | None = None  # at each end
    stress: Reading | None = None  # at one detail, wherever it is read
    stress_at: Leaf | None = None
    half_waves: int = static_field(default=3)
    steps_on: bool = static_field(default=False)

    @property
    def supports(self) -> Array:
        return self.nodes[np.array([0, -1])]

    @property
    def effects(self) -> tuple[str, ...]:
        more = {
            "stress": self.stress,
            "moment": self.moment,
            "twist": self.cross_level,
            "end_rotation": self.end_rotation,
        }
        return "acceleration", "deflection", *(name for name, reading in more.items() if reading is not None)

    def kinks(self, at: Array) -> Array:
        return jnp.append(at if self.stress_at is None else self.stress_at, self.supports)

    def shapes(self, load_at: Array) -> Array:
        return on_curves(self.nodes, self.loaded, load_at).T

    def _twist_base(self, at: Array) -> tuple[Array, Array]:
        first = maximum(minimum(at - TWIST_BASE / 2, self.nodes[-1] - TWIST_BASE), 0.0)
        return first, minimum(first + TWIST_BASE, self.nodes[-1])

    def _nearest_end(self, at: Array) -> Array:
        return (2 * at > self.nodes[-1]).astype(int)

    def modal_effects(self, at: Array) -> Array:
        moved = on_curves(self.nodes, self.deflection.modal, at)
        rows = [moved, moved / self.ratios**2]
        if self.stress is not None:
            rows.append(jnp.broadcast_to(self.stress.modal, moved.shape))
        if self.moment is not None:
            rows.append(jax.vmap(on_lines, (None, 1, None), 1)(self.points, self.moment.modal, at))
        if self.cross_level is not None:
            start, end = (on_curves(self.nodes, self.cross_level.modal, x) for x in self._twist_base(at))
            rows.append((end - start) / self.ratios**2)
        if self.end_rotation is not None:
            rows.append(taken(self.end_rotation.modal, self._nearest_end(at)) / self.ratios**2)
        return jnp.stack(rows)

    def influence(self, load_at: Array, at: Array) -> Array:
        loaded, load = locate(self.points, clip(load_at, 0.0, self.points[-1]))

        def under(table: Array, row: Array) -> Array:
            before, after = (taken(table.ravel(), row[:, None] * table.shape[1] + loaded + step) for step in (0, 1))
            return before + load * (after - before)

        def between(table: Array, at: Array) -> Array:
            read, place = locate(self.points, at)
            return (1 - place[:, None]) * under(table, read) + place[:, None] * under(table, read + 1)

        static = self.deflection.static
        rows = [jnp.zeros((len(at), len(load_at))) if static is None else between(static, at)]
        if self.stress is not None:
            rows.append(under(self.stress.static[None], jnp.zeros(len(at), int)))
        if self.moment is not None:  # with its corner under a load that stands between the same two points
            read, place = (each[:, None] for each in locate(self.points, at))
            corner = minimum(load, place) * (1 - maximum(load, place)) * taken(jnp.diff(self.points), loaded)
            rows.append(between(self.moment.static, at) + jnp.where(read == loaded, corner, 0.0))
        if self.cross_level is not None:
            start, end = (between(self.cross_level.static, x) for x in self._twist_base(at))
            rows.append(end - start)
        if self.end_rotation is not None:
            rows.append(under(self.end_rotation.static, self._nearest_end(at)))
        return jnp.stack(rows)
