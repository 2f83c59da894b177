"""How rails, sleepers and ballast spread an axle's load along the deck (EN 1991-2 6.3.6)."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.physics.traffic.trains import Axles

_SLEEPERS, _SLEEPER_SHARES = np.array([0.0, 1.0, 2.0]), np.array([0.25, 0.5, 0.25])
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(3)
BALLAST_SLOPE = 4  # down, for each one along
# m. With this characteristic length, a rail puts the code's half of an axle on the nearest of sleepers 0.6 m apart.
RAIL_ON_ITS_BED = 0.6


class Spreading(NamedTuple):
    sleeper_spacing: Array
    footprint: Array | None = None  # the length of deck that each sleeper loads evenly; None for a point

    @property
    def lag(self) -> Array:
        """How far an axle's centre lies behind the first of its parts."""
        return self.sleeper_spacing - (0.0 if self.footprint is None else self.footprint * _POINTS[0] / 2)


def spread(axles: Axles, spreading: Spreading) -> Axles:
    """Each axle as three sleepers, and each footprint as its three Gauss points."""
    behind, shares = spreading.sleeper_spacing * _SLEEPERS, _SLEEPER_SHARES
    if spreading.footprint is not None:
        behind = (behind[:, None] + spreading.footprint * (_POINTS - _POINTS[0]) / 2).ravel()
        shares = np.outer(shares, _WEIGHTS / 2).ravel()
    loads = (axles.loads[:, None] * shares).ravel()
    positions = (axles.positions[:, None] + behind).ravel()
    positions = jnp.where(loads > 0, positions, positions.max())  # padding stays at the tail
    order = jnp.argsort(positions, stable=True)
    return Axles(positions[order], loads[order])
