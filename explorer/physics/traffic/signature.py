"""A train's signature (ERRI D214)."""

import numpy as np

from explorer.core.numerics import HostArray
from explorer.physics.traffic.trains import Axles


def signature(axles: Axles, wavelengths: HostArray) -> HostArray:
    """S₀(λ), in N: the largest size of Σ P·exp(2πj·x/λ) over any leading part of the train."""
    waves = np.exp(2j * np.pi * np.outer(axles.positions, 1 / wavelengths))
    return np.abs(np.cumsum(np.asarray(axles.loads)[:, None] * waves, axis=0)).max(axis=0)
