"""What the kernel reads of a structure: its effects at some places, per mode and per unit load."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.core.numerics import HostArray, Leaf, static_field
from explorer.physics.dynamics.crossing import Crossing
from explorer.physics.dynamics.resolution import COARSE, FINE
from explorer.physics.structures.geometry import faces

_CELLS_PER_HALF_WAVE, _FEWEST_CELLS = 96, 768


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Gauges:
    """A row for each effect in turn at each of its places, in single precision."""

    places: Leaf
    in_phase: Leaf  # [row, mode]
    out_of_phase: Leaf | None  # None without a damper
    lines: Leaf | None  # [point, row]: influence lines at even points of the path, if they are tabulated
    counts: tuple[int, ...] = static_field()  # of each effect's rows

    @property
    def sizes(self) -> Array:
        """[row, mode]: the most that a unit of each mode adds."""
        return jnp.abs(self.in_phase) if self.out_of_phase is None else jnp.hypot(self.in_phase, self.out_of_phase)

    @property
    def by_effect(self) -> HostArray:
        """[effect, place]: the rows of each effect. Those with fewer places repeat their last."""
        ends = np.cumsum(self.counts)[:, None]
        return np.minimum(ends - np.array(self.counts)[:, None] + np.arange(max(self.counts)), ends - 1)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Tabulated:
    """All that the kernel needs of a `ModalSystem`, as plain tables, so that all structures share its code."""

    length: Leaf
    lead: Leaf
    ratios: Leaf
    damping: Leaf
    shapes: Leaf  # [point, mode], at even points of the path
    together: Gauges  # every effect
    alone: Gauges | None  # over a whole deck: each effect along a first axis, at finer places
    effects: tuple[str, ...] = static_field()
    half_waves: int = static_field()
    steps_on: bool = static_field()


def closed_gauges(crossing: Crossing, places_per_half_wave: int) -> Gauges:
    """Of a system that needs no tables."""
    at, count = crossing.places(places_per_half_wave), len(crossing.system.effects)
    in_phase = crossing.system.modal_effects(at).reshape(count * len(at), -1).astype(jnp.float32)
    return Gauges(jnp.tile(at, count), in_phase, None, None, (len(at),) * count)


def table_cells(half_waves: int) -> int:
    return max(_CELLS_PER_HALF_WAVE * min(half_waves, 32), _CELLS_PER_HALF_WAVE * half_waves // 3, _FEWEST_CELLS)


def _rows_together(crossing: Crossing, on_deck: int, face_count: int) -> list[HostArray]:
    """The places at which each effect is read with the others, of `on_deck` places and then the faces."""
    every = np.arange(on_deck + face_count)
    if crossing.place is not None:
        along = every[:on_deck]
    else:
        stride = FINE.places_per_half_wave // COARSE.places_per_half_wave
        along = np.r_[every[stride - 1 : on_deck : stride], every[on_deck:]]
    count = crossing.effects_on_deck
    return [along] * count + [every[on_deck:]] * (len(crossing.system.effects) - count)


def tabulated(crossing: Crossing) -> Crossing:
    """The same crossing with its system in tables."""
    system = crossing.system
    face_count = 0 if system.is_closed_form else 2 * len(system.supports) - 2
    at = crossing.places(FINE.places_per_half_wave)
    if face_count and crossing.place is not None:  # over a whole deck, the places end with the faces already
        at = jnp.concatenate([at, faces(system.supports)])
    points = (system.length + 2 * system.lead) * np.linspace(0, 1, table_cells(system.half_waves) + 1) - system.lead
    exact = system.modal_effects(at), system.velocity_effects(at), system.influence(points, at)
    in_phase, out_of_phase, lines = jax.tree.map(lambda table: table.astype(jnp.float32), exact)

    each = _rows_together(crossing, len(at) - face_count, face_count)
    counts = tuple(map(len, each))
    effect, place = np.repeat(np.arange(len(each)), counts), np.concatenate(each)
    modal = jax.tree.map(lambda table: table[effect, place], (in_phase, out_of_phase))
    # The acceleration has no static part.
    together = Gauges(at[place], modal[0], modal[1], lines[effect[counts[0] :] - 1, place[counts[0] :]].T, counts)
    alone = None
    if crossing.place is None:
        lines = jnp.pad(lines, ((1, 0), (0, 0), (0, 0))).swapaxes(1, 2)
        alone = Gauges(jnp.tile(at, (len(each), 1)), in_phase, out_of_phase, lines, (len(at),))
    tables: Any = Tabulated(
        *(system.length, jnp.asarray(system.lead, float), system.ratios, system.damping),
        *(system.shapes(points).T.astype(jnp.float32), together, alone),
        *(system.effects, system.half_waves, system.steps_on),
    )
    return crossing._replace(system=tables)
