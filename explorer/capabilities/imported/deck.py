"""A design as a table of modes, whose deck may have approaches, overhangs and joints. No input changes it."""

from collections.abc import Callable
from functools import cached_property

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.bridge.keys import MOST_MODES, Analysis, Bridge
from explorer.capabilities.capability import Values
from explorer.capabilities.design import Design, Gaps
from explorer.capabilities.imported.keys import ImportedModes
from explorer.capabilities.imported.mode_layout import layout_of
from explorer.capabilities.study import Outline, Study
from explorer.core.errors import refuse_disorder
from explorer.core.numerics import HostArray, maximum
from explorer.physics.structures.general import ModalBasis, Solved
from explorer.physics.structures.geometry import on_curves
from explorer.physics.structures.imported import ModeTable, imported
from explorer.physics.structures.rail_bed import Bed, bed_over_steps
from explorer.physics.structures.supports import Layout


class TabulatedDeck(Design):
    described_by = Bridge.span, Bridge.spans, Bridge.mass, ImportedModes
    mode_limit = MOST_MODES, ""

    @classmethod
    def to_keep_fewer(cls, study: Study, most: int) -> str:
        table = study.data(ImportedModes)
        fits = np.count_nonzero(table.bending & (table.frequencies < table.frequencies[most] / 1.05))
        return f"Set analysis.modes, which counts those in bending, to {max(fits, 1)} or fewer, or export fewer."

    @classmethod
    def outline(cls, study: Study) -> Outline:
        table: ModeTable = study.data(ImportedModes)
        start, has_slopes = float(table.positions[0]), table.cross_slopes is not None
        return Outline(start, table.length, follows_moments=table.has_moments, has_cross_slopes=has_slopes)

    @classmethod
    def check_position(cls, study: Study, key: str, values: Values) -> None:
        first, last = study.data(ImportedModes).positions[[0, -1]]
        refuse_disorder(key, values[key], f"the last position of {ImportedModes.table}", last, True)
        refuse_disorder(f"the first position of {ImportedModes.table}", first, key, values[key], True)

    @property
    def table(self) -> ModeTable:
        return self.study.data(ImportedModes)

    @property
    def layout(self) -> Layout:
        return layout_of(self.table, self.study)

    def solve(self) -> Solved:
        return imported(self.table, self.sizes.modes, ("moment",) * self.table.has_moments)

    @cached_property
    def counted_basis(self) -> ModalBasis:
        stresses = tuple(name for name in self.table.sampled if name != "moment")
        return imported(self.table, self.sizes.modes, stresses).basis

    @property
    def gaps(self) -> Gaps:
        return Gaps("export a table for each", twist="imported modes", end_rotation="imported modes")

    @cached_property
    def spans(self) -> Array:
        return jnp.asarray(self.layout.spans)

    @property
    def is_continuous(self) -> bool:
        return not self.layout.hinged.all()

    @cached_property
    def deck_spans(self) -> Array:
        """Of a row of decks, those of the shortest."""
        return jnp.diff(min(self.layout.decks, key=lambda deck: deck[-1] - deck[0]))

    @cached_property
    def length(self) -> Array:
        return jnp.array(self.table.length)

    @cached_property
    def supports(self) -> Array:
        return jnp.asarray(self.layout.supports - self.origin)

    @property
    def is_lopsided(self) -> bool:
        positions, sizes = self.table.positions, np.abs(self.table.ordinates)
        sizes = (sizes / sizes.max(axis=0)).T
        mirrored = [np.interp(positions[[0, -1]].sum() - positions, positions, size) for size in sizes]
        return not np.allclose(sizes, mirrored, atol=0.01)

    @property
    def own_damping(self) -> HostArray | None:
        return self.table.damping

    @cached_property
    def modes_by_code(self) -> Array:
        return self.table.modes_by_code

    @cached_property
    def modes_wanted(self) -> Array:
        """`analysis.modes` counts those in bending."""
        if Analysis.cutoff in self:
            return maximum(jnp.sum(self.table.frequencies < self[Analysis.cutoff]).astype(float), 1.0)
        return self.table.modes_with(self[Analysis.modes]) if Analysis.modes in self else self.modes_by_code

    def cross_slopes(self, count: int) -> Callable[[Array], Array] | None:
        if (table := self.table).cross_slopes is None:
            return None
        curves, kept = table.splines(table.cross_slopes)[..., :count], np.arange(count)[:, None] < self.modes_kept
        return lambda x: on_curves(table.positions - self.origin, curves, x).T * kept

    @property
    def has_steps(self) -> bool:
        return len(self.table.steps) > 0

    @property
    def edges(self) -> HostArray:
        return self.table.positions[np.r_[0, self.table.steps, self.table.steps + 1, -1]] - self.origin

    def bed(self, shapes: Callable[[Array], Array], characteristic: Array | float) -> Bed:
        if not self.has_steps:
            return super().bed(shapes, characteristic)
        return bed_over_steps(shapes, self.table.length, self.edges[1:-1], characteristic)

    def _pieces(self, basis: ModalBasis) -> int:
        return basis.half_waves

    @property
    def lone_detail(self) -> Array | None:
        known = self.table.positions[self.table.known_at("stress")]
        return jnp.asarray(known - self.origin) if len(known) == 1 else None
