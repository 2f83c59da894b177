"""A design as one simply supported span, in closed form."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from numpy.typing import NDArray

from explorer.capabilities.bridge.beams import ElementBeam
from explorer.capabilities.bridge.keys import Analysis, Bridge, Rayleigh
from explorer.capabilities.design import Reduced
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.keys import Trait
from explorer.capabilities.study import Outline, Study
from explorer.capabilities.traffic.keys import Traffic
from explorer.codes import en1990
from explorer.core.numerics import maximum, minimum
from explorer.physics.dynamics.influence import Line, largest_moment_and_shear, lm71_moment, lm71_shear, moment_line
from explorer.physics.structures import simple_span
from explorer.physics.structures.modes import Modes
from explorer.physics.structures.plated_span import Plating, span_modes
from explorer.physics.traffic.trains import Axles


class SimpleSpan(ElementBeam):
    """The beam for which formulas do all that its study asks, so that no elements are solved."""

    is_cheap, is_meshed = True, False
    modes_always_count, omits_still_modes = False, True

    @staticmethod
    def suits(study: Study) -> bool:
        # A peak read at some other point does not tell what the trains do at a capability's own places.
        elsewhere = Analysis.location in study.values and Traffic in study
        beyond = (
            study.span_count > 1 or study.having(Trait.BEYOND_A_SPAN),
            Eurocode in study or Analysis.elements in study or study.stated(Analysis.effects) == "all",
            study.stated(Traffic.direction) not in (None, "forward"),
            elsewhere and any(each.needs_train_moments for each in study.capabilities),
        )
        return not any(beyond)

    @classmethod
    def outline(cls, study: Study) -> Outline:
        """Its moment at resonance is a sine, which its midspan tells."""
        return super().outline(study)._replace(follows_moments=False)

    @classmethod
    def room_for_modes(cls, modes: int, frequency: float) -> int:
        softer = jnp.asarray(frequency / 2)
        return max(modes, int(simple_span.modes_below(en1990.cutoff_frequency(softer), softer)))

    @cached_property
    def _uniform(self) -> tuple[Array, Array, Plating | None]:
        """Its first frequency and mass per length, and what a short plate adds to it."""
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

    def _first_frequency(self) -> Array:
        frequency, mass, plating = self._uniform
        return span_modes(self.length, frequency, mass, 0.0, plating, 1, (1,)).frequency

    @property
    def higher_ratios(self) -> Iterable[ArrayLike]:
        return ()

    @property
    def is_lopsided(self) -> bool:
        return False

    @property
    def has_moving_ends(self) -> bool:
        return False

    @cached_property
    def modes_by_code(self) -> Array:
        assert self.frequency is not None
        below = simple_span.modes_below(en1990.cutoff_frequency(self.frequency), self.frequency)
        return maximum(below, en1990.FEWEST_MODES)

    def modes_below(self, cutoff: Array) -> Array:
        assert self.frequency is not None
        return simple_span.modes_below(cutoff, self.frequency)

    def modes(self, *, midspan_only: bool = False, for_fatigue: bool = False, bare: bool = False) -> Modes:
        frequency, mass, plating = self._uniform
        orders = simple_span.mode_orders(self.sizes.modes, midspan_only=midspan_only)
        modes = span_modes(self.length, frequency, mass, 0.0, plating, self.modes_kept, orders)
        system: Any = modes.system
        return modes._replace(system=replace(system, damping=self.damping_of(system.ratios)))

    def reduced(self, *, midspan_only: bool) -> Reduced | None:
        if self.get(Rayleigh) is not None:  # each mode has its own damping
            return None
        frequency, _, plating = self._uniform
        orders = simple_span.mode_orders(self.sizes.modes, midspan_only=midspan_only)

        def modes(length: Array, plating: Plating | None, damping: Array, kept: Array) -> Modes:
            return span_modes(length, jnp.ones(()), 1.0, damping, plating, kept, orders)

        return Reduced(frequency, plating, modes)

    def met_each_way(self, at: Array, reverse: NDArray[np.bool_]) -> tuple[Array, None]:
        """It is symmetric, so a train from the far end meets each point's mirror image."""
        return jnp.where(reverse, self.length - at[:, None], at[:, None]).ravel(), None

    def line(self, at: Array) -> Line:
        return moment_line(self.length, at)

    def static_extremes(self, trains: Axles, at: Array, *, shear: bool = False) -> Array:
        largest = largest_moment_and_shear(self.length, at, trains)[:, int(shear)]
        return jnp.stack([largest, 0 * largest], axis=1)

    def model_extremes(self, at: Array, *, shear: bool = False) -> Array:
        """With no eurocode block, it takes LM71 alone."""
        lm71 = (lm71_shear if shear else lm71_moment)(self.length, at)
        return jnp.zeros((3, 2)).at[0, 0].set(lm71)

    def model_range(self, at: Array) -> Array:
        return lm71_moment(self.length, at)

    def under_a_midspan_load(self, at: Array) -> Array:
        return minimum(at, self.length - at) / 2

    @property
    def moment_places(self) -> Array:
        return self.length * np.linspace(0.3, 0.5, 21)  # the envelope is symmetric

    @property
    def bonded_ends(self) -> Array:
        return self.plate_ends[0][None]  # the other is alike

    @property
    def strained_places(self) -> Array:
        """Two axles peak no nearer a support."""
        return maximum(self.length * np.linspace(0.35, 0.5, 6), self.plate_ends[0])
