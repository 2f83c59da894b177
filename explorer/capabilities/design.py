"""One design as a structure: its frequency, damping, modes and influence lines. Each is built when first asked for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.capabilities.bridge.beams import solved_beam
from explorer.capabilities.bridge.keys import Analysis, Bridge, Rayleigh
from explorer.capabilities.bridge.sections import CrossSection, cross_section, with_plate
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.given import recording
from explorer.capabilities.inputs import Inputs
from explorer.capabilities.keys import Trait
from explorer.capabilities.loads import Loads, loads_of
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.keys import Traffic
from explorer.codes import en1990, en1991_2
from explorer.core.devices import rows
from explorer.core.numerics import clip, greatest, least, maximum, minimum, static_field
from explorer.physics.dynamics.crossing import Peaks
from explorer.physics.dynamics.influence import JUMP, Line, moment_line, sampled_line
from explorer.physics.dynamics.reversals import Reversals
from explorer.physics.structures import simple_span
from explorer.physics.structures.beam import BeamBasis
from explorer.physics.structures.general import GeneralSystem, ModalBasis, Solved
from explorer.physics.structures.geometry import spaced
from explorer.physics.structures.imported import imported
from explorer.physics.structures.modes import EFFECTS, Modes
from explorer.physics.structures.plated_span import Plating, span_modes
from explorer.physics.structures.rail_bed import Bed, bed_over_steps, on_a_bed
from explorer.physics.structures.section import Section
from explorer.physics.traffic.spreading import RAIL_ON_ITS_BED

T = TypeVar("T")
MOST_DAMPING = 0.9  # the kernel steps modes that ring
_LINE_POINTS = 32  # to a span, or to a half wave of imported modes


def mass_count(study: Study) -> int:
    """How many masses are solved from one bound to the other."""
    return max(each.masses_to_solve for each in study.capabilities)


class Responses(NamedTuple):
    """What a sweep has found for many designs at once. Whatever is None, a capability finds for itself."""

    peaks: Peaks | None = None
    reversals: list[Reversals] | None = None
    tops: Peaks | None = None  # in place of `peaks`: exact ones, which are to have gradients


class MassBound(NamedTuple):
    solved: Solved
    nominal: Solved


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Solution:
    """A design's finite elements, solved at each mass, for one program to hand to another."""

    at_each_mass: Solved
    read: tuple[str, ...] = static_field()  # the keys that went into it


@dataclass(frozen=True)
class Design(Inputs):
    mass_bound: MassBound | None = None

    def keep(self, result: object) -> None:
        vars(self).setdefault("_results", {})[type(result)] = result

    def result(self, kind: type[T]) -> T | None:
        """What an earlier capability has found for this design."""
        return vars(self).get("_results", {}).get(kind)

    def solution(self) -> Solution | None:
        """Ask before anything else reads a key."""
        if self.study.structure != "elements":
            return None
        with recording(self.read):
            return Solution(self._solved_at_each_mass, tuple(sorted(self.read)))

    def adopt(self, solution: Solution | None) -> "Design":
        """Spares solving the elements again, at the price of their gradients. A changed copy solves its own."""
        if solution is not None:
            vars(self)["_solved_at_each_mass"] = solution.at_each_mass
            self.read.update(solution.read)
        return self

    @cached_property
    def before_retrofit(self) -> "Design":
        retrofits = tuple(self.study.having(Trait.RETROFIT))
        values = {key: value for key, value in self.values.items() if key not in retrofits}
        return replace(self, values=values, without=retrofits)

    @property
    def is_closed_form(self) -> bool:
        return self.study.structure == "closed_form"

    @cached_property
    def at_midspan(self) -> CrossSection:
        return cross_section(self, self.midspan)

    def bare_section(self, at: Array) -> Section:
        return cross_section(self, at).section

    @cached_property
    def stiffness(self) -> Array | None:
        """EI at midspan."""
        bare = self.at_midspan.section
        if bare.inertia is None:
            return self.get(Bridge.stiffness)
        if Frp.length in self and (self.is_continuous or Frp.centre in self):
            return jnp.where(self.is_plated(self.midspan), with_plate(self, self.at_midspan).stiffness, bare.stiffness)
        return with_plate(self, self.at_midspan).stiffness

    @cached_property
    def uniform(self) -> tuple[Array, Array, Plating | None]:
        """For a closed-form span: its first frequency and mass per length, and what a short plate adds to it."""
        mass, stiffness, plating = self.at_midspan.mass, self.stiffness, None
        if stiffness is None:
            lowered = jnp.sqrt(1 - self.extra_mass / mass) if Bridge.added_mass in self else 1.0
            return self[Bridge.frequency] * lowered, mass, None
        if Frp.length in self:
            bare = self.at_midspan.section.stiffness
            plating = Plating(self.plate_length / self.length, stiffness / bare, 1 + self.plate_mass_per_length / mass)
            stiffness = bare
        else:
            mass += self.plate_mass_per_length
        return simple_span.first_frequency(self.length, stiffness, mass), mass, plating

    @cached_property
    def solved(self) -> Solved:
        """For any other structure."""
        if table := self.study.imported:
            return imported(table, self.sizes.modes, ("moment",) * table.has_moments)
        return rows(self._solved_at_each_mass, 0) if self.mass_bound is None else self.mass_bound.solved

    @cached_property
    def _mass_changes(self) -> Array:
        if Eurocode.lighter not in self:
            return jnp.zeros(1)
        along = np.linspace(0, 1, mass_count(self.study))
        return jnp.pad(along * self[Eurocode.heavier] - (1 - along) * self[Eurocode.lighter], (1, 0))

    @cached_property
    def _solved_at_each_mass(self) -> Solved:
        """The nominal mass first. Solving them together compiles the elements once."""
        return jax.vmap(lambda change: solved_beam(replace(self, mass_change=change)))(self._mass_changes)

    def at_each_mass(self, function: Callable[["Design"], Any]) -> Any:
        """`function` at each mass from the lower bound to the upper, or else at the nominal one, along a first axis."""
        if len(self._mass_changes) == 1:
            return jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], function(self))
        nominal, bounds = self.solved, rows((self._mass_changes, self._solved_at_each_mass), slice(1, None))
        return jax.vmap(
            lambda change, solved: function(replace(self, mass_change=change, mass_bound=MassBound(solved, nominal)))
        )(*bounds)

    @cached_property
    def frequency(self) -> Array | None:
        """Of the first mode in bending, of the structure itself."""
        if self.study.imported:
            return jnp.asarray(self.solved.frequency)
        if self.at_midspan.mass is None or (self.stiffness is None and Bridge.frequency not in self):
            return self.get(Bridge.frequency)
        if not self.is_closed_form:
            return self.solved.frequency
        frequency, mass, plating = self.uniform
        return span_modes(self.length, frequency, mass, 0.0, plating, 1, (1,)).frequency

    @cached_property
    def determinant_length(self) -> Array:
        return self.get(Eurocode.determinant_length, en1991_2.determinant_length(self.deck_spans))

    @cached_property
    def loads(self) -> Loads:
        return loads_of(self, self.determinant_length)

    @property
    def _damping_lengths(self) -> Array:
        """What "span" may mean in the code's rules for damping. Sources differ on a continuous beam."""
        return jnp.append(self.spans, self.determinant_length) if self.is_continuous else self.spans

    def damping_of(self, ratios: Array) -> Array:
        """Of the modes with these frequencies over the first."""
        bridge, table = self.study[Bridge], self.study.imported
        assert self.frequency is not None
        frequencies, damping = ratios * self.frequency, self.number(Bridge.damping)
        if bridge.damping == "code" and bridge.deck:
            damping = en1991_2.lowest_damping(bridge.deck, greatest(self._damping_lengths))
        if table and table.damping is not None:
            damping = table.damping[: len(ratios)]
        if Rayleigh.mass_per_s in self:
            omega = 2 * np.pi * frequencies
            damping = (self[Rayleigh.mass_per_s] / omega + self[Rayleigh.stiffness] * omega) / 2
        elif bridge.rayleigh:
            first, second = self[Rayleigh.first], self[Rayleigh.second]
            damping *= (first * second / frequencies + frequencies) / (first + second)
        if bridge.additional_damping:
            damping = damping + least(en1991_2.additional_damping(self._damping_lengths))
        return minimum(jnp.broadcast_to(damping, ratios.shape), MOST_DAMPING)

    @cached_property
    def damping(self) -> Array:
        """Of the first mode."""
        return self.damping_of(jnp.ones(1))[0]

    @cached_property
    def modes_by_code(self) -> Array:
        assert self.frequency is not None
        if table := self.study.imported:
            return table.modes_by_code
        cutoff = en1990.cutoff_frequency(self.frequency)
        if self.is_closed_form:
            return maximum(simple_span.modes_below(cutoff, self.frequency), en1990.FEWEST_MODES)
        ratios = jnp.asarray(self.solved.every_ratio)
        highest = maximum(cutoff / self.frequency, ratios[: en1990.FEWEST_MODES][-1])
        return jnp.sum(ratios <= highest * (1 + 1e-9)).astype(float)

    @cached_property
    def modes_wanted(self) -> Array:
        if self.study.imported and Analysis.modes in self:
            return self.study.imported.modes_with(self[Analysis.modes])
        return lax.stop_gradient(self.get(Analysis.modes, self.modes_by_code))

    @cached_property
    def modes_kept(self) -> Array:
        return minimum(self.modes_wanted, self.sizes.modes)

    def orders(self, *, midspan_only: bool) -> tuple[int, ...]:
        return simple_span.mode_orders(self.sizes.modes, midspan_only=midspan_only)

    @cached_property
    def counted_basis(self) -> ModalBasis:
        """The basis whose third and last effect is what fatigue counts: the moment, or an imported stress."""
        if table := self.study.imported:
            return imported(table, self.sizes.modes, tuple(name for name in table.sampled if name != "moment")).basis
        assert isinstance(self.solved.basis, BeamBasis)
        return replace(self.solved.basis, effects=EFFECTS)

    def modes(self, *, midspan_only: bool = False, for_fatigue: bool = False, bare: bool = False) -> Modes:
        """`bare` leaves out what the capabilities attach to the structure."""
        if self.is_closed_form:
            frequency, mass, plating = self.uniform
            orders = self.orders(midspan_only=midspan_only)
            modes = span_modes(self.length, frequency, mass, 0.0, plating, self.modes_kept, orders)
            system: Any = modes.system
            return modes._replace(system=replace(system, damping=self.damping_of(system.ratios)))
        basis = self.counted_basis if for_fatigue else self.solved.basis
        kept = np.arange(len(basis.ratios)) < self.modes_kept
        ratios = jnp.where(kept, basis.ratios, 1.0)
        system = GeneralSystem(
            basis, kept.astype(float), ratios, jnp.where(kept, self.damping_of(ratios), self.damping)
        )
        modes = Modes(system, jnp.asarray(self.solved.frequency), jnp.asarray(self.solved.modal_mass))
        for capability in () if bare else self.study.capabilities:
            modes = capability.modes(self, modes)
        return modes

    @property
    def has_moving_ends(self) -> bool:
        """Whether a point load would step onto the deck, and kick its modes."""
        table = self.study.imported
        return not self.is_closed_form and (self.solved.basis.steps_on or bool(table and len(table.steps)))

    @property
    def spreads_axles(self) -> bool:
        return self.has_moving_ends and self.get(Traffic.spreading) != "none"

    def bed(self, shapes: Callable[[Array], Array], characteristic: Any) -> Bed:
        if (table := self.study.imported) and len(table.steps):
            steps = table.positions[np.r_[table.steps, table.steps + 1]] - self.origin
            return bed_over_steps(shapes, table.length, steps, characteristic)
        return on_a_bed(shapes, self.length, self.solved.basis.half_waves, characteristic)

    def under_rails(self, system: Any, characteristic: Any = RAIL_ON_ITS_BED) -> Any:
        """The modes as the time histories of trains load them."""
        return replace(system, bed=self.bed(system.basis.shapes, characteristic)) if self.spreads_axles else system

    @cached_property
    def tracks(self) -> Array | None:
        """[track, 2]: how far from the shear centre each one loads the deck, and is read. None without torsion."""
        if Bridge.track_eccentricity not in self:
            return None
        count = self.study.track_count
        spacing = self[Eurocode.track_spacing] if count > 1 else 0.0
        loaded = self[Bridge.track_eccentricity] - spacing * np.arange(count)
        return jnp.stack([loaded, self.get(Analysis.offset, loaded) + 0 * loaded], axis=1)

    @cached_property
    def bare_modes(self) -> Modes:
        """Every kept mode of the structure itself."""
        return self.modes(bare=True)

    def line(self, at: Array, *, shear: bool = False, basis: ModalBasis | None = None) -> Line:
        """The influence line of the third effect of `basis`, by default what fatigue counts; or of a beam's shear."""
        if self.is_closed_form and not shear:
            return moment_line(self.length, at)
        basis = basis or self.counted_basis
        supports = jnp.asarray(basis.supports)
        points, _ = spaced(supports, _LINE_POINTS * (basis.half_waves if self.study.imported else len(supports) - 1))
        # The nearest inner point gives way to a pair that holds the line's corner or step.
        at = clip(at, 4 * JUMP, self.length - 4 * JUMP)
        nearest, index = 1 + jnp.argmin(jnp.abs(points[1:-1] - at)), np.arange(len(points) + 1)
        points = points[jnp.where(index > nearest, index - 1, index)]
        points = jnp.where(index == nearest, at - JUMP, jnp.where(index == nearest + 1, at + JUMP, points))
        if shear:
            assert isinstance(basis, BeamBasis)
            return sampled_line(points, basis.moment_and_shear(points, at[None])[1, 0])
        return sampled_line(points, basis.influence(points, at[None])[1, 0])
