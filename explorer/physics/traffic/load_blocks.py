"""Montezuma 2002's blocks of load, for a base of 0 and an amplitude of 1."""

import numpy as np

from explorer.core.numerics import HostArray


def beat(length: int, first: float, second: float) -> HostArray:
    """sin(ω₁n)·sin(ω₂n), with each ω in radians per sample."""
    samples = np.arange(length)
    return np.sin(first * samples) * np.sin(second * samples)


def random_cycles(length: int, seed: int, *, about_the_base: bool) -> HostArray:
    """Peaks of u₁·u₂, with u uniform. The valleys between them are drawn alike below the base, or lie on it."""
    sizes = np.random.default_rng(seed).random((length, 2)).prod(axis=1)
    return np.where(np.arange(length) % 2, sizes, -sizes * about_the_base)
