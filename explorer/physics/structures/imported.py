"""Modes from another program, as a `ModalBasis`. They are constants: no input of a study changes them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike
from jaxtyping import Array, Float

from explorer.core.numerics import HostArray, clip, maximum
from explorer.physics.structures.general import Solved
from explorer.physics.structures.geometry import on_curves
from explorer.physics.structures.mode_families import last_of_first_shapes
from explorer.physics.structures.mode_shapes import half_waves, leading_mode, lightness, moving_length
from explorer.physics.structures.modes import FEWEST_MODES, cutoff_frequency
from explorer.physics.structures.splines import cubic_spline
from explorer.physics.structures.supports import Layout, Shapes

_REPEATED, _REPEATED_IN_A_ROW = 1e-4, 0.05  # relative; the track couples simple spans a little
_SHAPED = 0.05  # of the leading mode's ∫φ², from which a mode's shape along the track is telling


@dataclass(frozen=True, eq=False)
class ModeTable:
    """Modes of unit modal mass in order of frequency, in SI units. Arrays are [position, mode]."""

    positions: HostArray  # as the table gives them
    frequencies: HostArray
    ordinates: HostArray
    bending: HostArray  # whether each is mainly vertical. The others respond too, but the code's rules pass over them
    # "moment", "stress" and its other components, per modal coordinate; NaN where the table has none
    sampled: dict[str, HostArray]
    damping: HostArray | None = None
    cross_slopes: HostArray | None = None  # of the deck at the lane, for a vehicle that rolls
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    jumps: tuple[float, ...] = ()  # a position within each short interval that stands for a step

    @property
    def length(self) -> float:
        return float(np.ptp(self.positions))

    @property
    def first(self) -> int:
        """The first bending mode."""
        return int(self.bending.argmax())

    @cached_property
    def leading(self) -> int:
        """The bending mode that deflects the deck the most."""
        return leading_mode(self.positions, self.frequencies, self.ordinates * self.bending)

    @property
    def frequency(self) -> float:
        return float(self.frequencies[self.first])

    @property
    def ratios(self) -> HostArray:
        return self.frequencies / self.frequency

    @cached_property
    def modal_mass(self) -> float:
        """Of the first bending mode, scaled to a largest ordinate of 1."""
        return float(1 / np.abs(self.ordinates[:, self.first]).max() ** 2)

    @cached_property
    def half_waves(self) -> HostArray:
        """Of each mode, as if they went on over any approach, since points are spaced along the whole table."""
        return np.round(half_waves(self.ordinates) * self.length / moving_length(self.positions, self.ordinates))

    @cached_property
    def shapes(self) -> Shapes:
        """Without an approach that ends in a step, which would pass for a rigid support."""
        ordinates, after = self.ordinates[:, self.bending], np.searchsorted(self.positions, self.jumps)
        moving = np.flatnonzero(np.any(np.abs(ordinates) > 1e-3 * np.abs(ordinates).max(axis=0), axis=1))
        deck = slice(after[after <= moving[0]].max(initial=0), after[after > moving[-1]].min(initial=len(ordinates)))
        return Shapes(self.positions[deck], self.frequencies[self.bending], ordinates[deck], self.jumps)

    @cached_property
    def layout(self) -> Layout:
        """As the shapes show it."""
        return self.shapes.layout(self.shapes.supports)

    def shares(self, start: float, end: float) -> HostArray:
        """How much of each bending mode lies between two positions. They add up to that stretch's count of modes."""
        inside, ordinates = (self.positions >= start) & (self.positions <= end), self.ordinates[:, self.bending]
        return lightness(self.positions, ordinates * inside[:, None]) / lightness(self.positions, ordinates)

    def _third_between(self, start: float, end: float, decks: int) -> float:
        """Of one deck. Torsion that passes for bending repeats its shapes, and must not use up the count."""
        counted = np.searchsorted(np.cumsum(self.shares(start, end)), FEWEST_MODES - 0.25)
        if counted == np.count_nonzero(self.bending):
            return np.inf
        third, energies = np.flatnonzero(self.bending)[counted], lightness(self.positions, self.ordinates)
        ordinates = self.ordinates * ((self.positions >= start) & (self.positions <= end))[:, None]
        is_here = lightness(self.positions, ordinates) > 0.1 / decks * energies
        own = np.flatnonzero(is_here & (self.bending | (energies > _SHAPED * energies[self.leading])))
        last = int(np.searchsorted(own, third, side="right")) - 1
        last = last_of_first_shapes(self.positions, ordinates[:, own], self.bending[own], last, FEWEST_MODES)
        return float(max(self.frequencies[third], np.append(self.frequencies[own], np.inf)[last]))

    @cached_property
    def third_frequency(self) -> float:
        """In bending; in a row of decks, the highest of theirs. Infinite if the table ends before it."""
        decks = self.layout.decks if self.layout.hinged.any() else [self.positions]
        return max(self._third_between(deck[0], deck[-1], len(decks)) for deck in decks)

    def _count_up_to(self, frequency: Array) -> Array:
        """Modes of one frequency are any mixture of each other, so they are kept or left together."""
        room = _REPEATED_IN_A_ROW if self.layout.hinged.any() else _REPEATED
        return jnp.sum(self.frequencies <= frequency * (1 + room)).astype(float)

    @property
    def modes_by_code(self) -> Array:
        return self._count_up_to(maximum(cutoff_frequency(jnp.array(self.frequency)), self.third_frequency))

    def modes_with(self, bending: ArrayLike) -> Array:
        """How many of the lowest modes hold this number of bending modes."""
        frequencies = jnp.append(self.frequencies[self.bending], np.inf)
        return self._count_up_to(frequencies[clip(jnp.asarray(bending, int), 1, len(frequencies)) - 1])

    def known_at(self, effect: str) -> HostArray:
        return np.all(np.isfinite(self.sampled[effect]), axis=1)

    @cached_property
    def has_moments(self) -> bool:
        return "moment" in self.sampled and bool(self.known_at("moment").all())

    @cached_property
    def curves(self) -> HostArray:
        return self.splines(self.ordinates)

    @cached_property
    def _corners(self) -> HostArray:
        """The points across which no shape need be smooth: the table's ends, kinks, and the edges of decks."""
        places = np.concatenate([self.layout.supports[1:-1][self.layout.kinked], self.shapes.edges])
        nearest = np.abs(places[:, None] - self.positions).argmin(axis=1)
        return np.unique([0, *nearest, *self.steps, *(self.steps + 1), len(self.positions) - 1])

    @cached_property
    def steps(self) -> HostArray:
        """The intervals in which the track steps from rest onto a deck that moves, as at an elastic bearing."""
        mobility = self.shapes.mobility(self.positions)
        rise, gaps = np.abs(np.diff(mobility)), np.diff(self.positions)
        slopes = np.pad(rise / gaps, 1)
        at_an_edge = np.isin(self.positions, self.shapes.edges) & (mobility < 0.03)
        at_an_edge[[0, -1]] = False
        sudden = (slopes[1:-1] > 2 * np.maximum(slopes[:-2], slopes[2:])) & (rise > 0.05)
        ramps = np.flatnonzero((at_an_edge[:-1] | at_an_edge[1:]) & sudden)  # from an approach that is not quite still
        return np.union1d(ramps, np.searchsorted(self.positions, self.jumps) - 1)

    def splines(self, ordinates: HostArray) -> HostArray:
        """Cubic splines [interval, power, mode]. Straight lines would jolt a load at every point of the table."""
        scaled = ordinates * np.sqrt(self.modal_mass)
        pieces = [slice(start, end + 1) for start, end in pairwise(self._corners)]
        return np.concatenate([cubic_spline(self.positions[piece], scaled[piece]) for piece in pieces])


@jax.tree_util.register_static
@dataclass(frozen=True, eq=False)
class ImportedBasis:
    """A `ModalBasis` with the lowest `count` modes. Static effects are sums over all of the table's."""

    table: ModeTable
    count: int
    effects: tuple[str, ...]

    @property
    def nodes(self) -> HostArray:
        return self.table.positions - self.table.positions[0]

    @property
    def supports(self) -> HostArray:
        return self.nodes[[0, -1]]

    @property
    def ratios(self) -> HostArray:
        return self.table.ratios[: self.count]

    @property
    def half_waves(self) -> int:
        return int(self.table.half_waves[: max(self.count, self.table.first + 1)].max())

    @property
    def steps_on(self) -> bool:
        """The reader has set to zero the ends that only rounding or noise moves."""
        return bool(self.table.ordinates[[0, -1], : self.count].any())

    def kinks(self, at: Array) -> Array:
        return jnp.append(at, self.supports)

    def shapes(self, load_at: Float[Array, " point"]) -> Float[Array, "mode point"]:
        return on_curves(self.nodes, self.table.curves[..., : self.count], load_at).T

    def _per_modal_force(self, effect: str, at: Array) -> Array:
        table, known = self.table, self.table.known_at(effect)
        per_force = table.sampled[effect][known] / (np.sqrt(table.modal_mass) * (2 * np.pi * table.frequencies) ** 2)
        if len(per_force) == 1:
            return jnp.broadcast_to(per_force, (len(at), per_force.size))
        return jax.vmap(lambda column: jnp.interp(at, self.nodes[known], column), 1, 1)(per_force)

    def _every_modal_effect(self, at: Array) -> Array:
        moved = on_curves(self.nodes, self.table.curves, at)
        sampled = [self._per_modal_force(effect, at) for effect in self.effects[2:]]
        return jnp.stack([moved, moved / self.table.ratios**2, *sampled])

    def modal_effects(self, at: Float[Array, " place"]) -> Float[Array, "effect place mode"]:
        return self._every_modal_effect(at)[..., : self.count]

    def influence(self, load_at: Float[Array, " point"], at: Float[Array, " place"]) -> Float[Array, "_ place point"]:
        return self._every_modal_effect(at)[1:] @ on_curves(self.nodes, self.table.curves, load_at).T


@lru_cache(maxsize=64)
def imported(table: ModeTable, count: int, sampled: tuple[str, ...]) -> Solved:
    """The same arguments give the same basis, so that it is compiled once."""
    basis = ImportedBasis(table, min(count, len(table.frequencies)), ("acceleration", "deflection", *sampled))
    return Solved(basis, table.frequency, table.modal_mass, table.ratios[table.bending])
