"""Modes from another program, as a body. They are constants: no input of a study changes them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from explorer.structure.general import Solved
from explorer.structure.geometry import on_curves

_STILL = 1e-4  # of a shape's largest ordinate


def half_waves(ordinates: Any) -> int:
    """
    >>> half_waves(np.sin(np.linspace(0, 3 * np.pi, 30)))
    3
    """
    moving = ordinates[np.abs(ordinates) > 0.01 * np.abs(ordinates).max()]
    return 1 + int(np.count_nonzero(np.diff(np.sign(moving))))


@dataclass(frozen=True, eq=False)
class ModeTable:
    """Modes of unit modal mass in order of frequency, in SI units. Arrays are [position, mode]."""

    positions: Any  # as the table gives them
    frequencies: Any
    ordinates: Any
    sampled: dict[
        str, Any
    ]  # "moment", "stress" and its other components, per modal coordinate; NaN where the table has none
    damping: Any = None
    doubts: tuple[str, ...] = ()
    cross_slopes: Any = None  # of the deck at the lane, for a vehicle that rolls

    @property
    def length(self) -> float:
        return float(np.ptp(self.positions))

    @property
    def modal_mass(self) -> float:
        """Of the first mode, scaled to a largest ordinate of 1."""
        return float(1 / max(np.abs(self.ordinates[:, 0]).max(), 1e-3 * np.abs(self.ordinates).max()) ** 2)

    def known_at(self, effect: str) -> Any:
        return np.isfinite(self.sampled[effect]).all(axis=1)

    @property
    def has_moments(self) -> bool:
        return "moment" in self.sampled and bool(self.known_at("moment").all())

    @cached_property
    def curves(self) -> Any:
        return self.splines(self.ordinates)

    def splines(self, ordinates: Any) -> Any:
        """Cubic splines [interval, power, mode]. Straight lines would jolt a load at every point of the table."""
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(self.positions, ordinates * np.sqrt(self.modal_mass))
        return spline.c[::-1].swapaxes(0, 1) * (np.diff(self.positions)[:, None] ** np.arange(4))[..., None]


@jax.tree_util.register_static
@dataclass(frozen=True, eq=False)
class ImportedBody:
    """A `Body` with the lowest `count` modes. Static effects are sums over all of the table's."""

    table: ModeTable
    count: int
    effects: tuple[str, ...]

    @property
    def nodes(self) -> Any:
        return self.table.positions - self.table.positions[0]

    @property
    def supports(self) -> Any:
        return self.nodes[[0, -1]]

    @property
    def every_ratio(self) -> Any:
        return self.table.frequencies / self.table.frequencies[0]

    @property
    def ratios(self) -> Any:
        return self.every_ratio[: self.count]

    @property
    def half_waves(self) -> int:
        return max(map(half_waves, self.table.ordinates.T[: self.count]))

    @property
    def steps_on(self) -> bool:
        ordinates = np.abs(self.table.ordinates[:, : self.count])
        return bool(np.any(ordinates[[0, -1]] > _STILL * ordinates.max(axis=0)))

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
        return jnp.stack([moved, moved / self.every_ratio**2, *sampled])

    def modal_effects(self, at: Float[Array, " place"]) -> Float[Array, "effect place mode"]:
        return self._every_modal_effect(at)[..., : self.count]

    def influence(self, load_at: Float[Array, " point"], at: Float[Array, " place"]) -> Float[Array, "_ place point"]:
        return self._every_modal_effect(at)[1:] @ on_curves(self.nodes, self.table.curves, load_at).T


@lru_cache(maxsize=64)
def imported(table: ModeTable, count: int, sampled: tuple[str, ...]) -> Solved:
    """The same arguments give the same body, so that it is compiled once."""
    body = ImportedBody(table, min(count, len(table.frequencies)), ("acceleration", "deflection", *sampled))
    return Solved(body, table.frequencies[0], table.modal_mass, body.every_ratio)
