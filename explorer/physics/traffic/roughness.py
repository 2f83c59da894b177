"""Random road profiles. A coefficient is the spectrum G(n) = G₀·(n/n₀)⁻² at ISO 8608's n₀, in m³."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.core.numerics import HostArray, Numbers

ISO_FREQUENCY, RRC_FREQUENCY = 0.1, 1 / (2 * np.pi)  # cycles per metre
ISO_CLASSES = {"A": 16e-6, "B": 64e-6, "C": 256e-6, "D": 1024e-6, "E": 4096e-6}  # the middle of each
SHORTEST_WAVE, PERIOD = 0.25, 100.0  # m
_POINTS_PER_WAVE = 20.48


class Profiles(NamedTuple):
    """Upward heights and their slopes [point, wheel track, profile], evenly spaced from `start`. They repeat."""

    heights: Array
    slopes: Array
    start: float
    spacing: float

    @property
    def steps_per_metre(self) -> float:
        """That its corners need. It has none."""
        return 0.0

    @property
    def tracks(self) -> int:
        return self.heights.shape[1]

    @property
    def lanes(self) -> int:
        return self.heights.shape[2]

    def felt(self, x: Array, track: Numbers, step: Array) -> tuple[Array, Array]:
        """No wave is short enough to lie between two steps."""
        return self.at(x, track)

    def arriving(self, x: Array, track: Numbers) -> tuple[Array, Array, Array]:
        """The height, with neither grade nor curvature."""
        heights, _ = self.at(x, track)
        return heights, 0 * heights, 0 * heights

    def at(self, x: Array, track: Numbers) -> tuple[Array, Array]:
        along = (x - self.start) / self.spacing
        cell, count = jnp.floor(along).astype(int), len(self.heights)
        share = (along - cell)[..., None]
        heights, slopes = (
            table[cell % count, track] * (1 - share) + table[(cell + 1) % count, track] * share
            for table in (jnp.asarray(self.heights), jnp.asarray(self.slopes))
        )
        return heights, slopes


def at_iso_frequency(coefficient: Numbers, frequency: Numbers) -> Any:
    """
    >>> round(at_iso_frequency(1.0, RRC_FREQUENCY), 3)
    2.533
    """
    return coefficient * (frequency / ISO_FREQUENCY) ** 2


def random_phases(seed: int, count: int, tracks: int, period: float = PERIOD) -> HostArray:
    """[wave, track, profile]. Each profile has its own stream, so that asking for more leaves the first alone."""
    waves = round(period / SHORTEST_WAVE)
    streams = [[np.random.default_rng([seed, profile, track]) for profile in range(count)] for track in range(tracks)]
    return np.array([[stream.uniform(0, 2 * np.pi, waves) for stream in row] for row in streams]).transpose(2, 0, 1)


def from_phases(phases: Array | HostArray) -> Profiles:
    """Σ √(2·Δn·G(n))·cos(2πnx + θ) for G₀ = 1 m³, over whole multiples of Δn down to the shortest wave."""
    period, points = len(phases) * SHORTEST_WAVE, round(len(phases) * _POINTS_PER_WAVE)
    frequencies = np.arange(1, len(phases) + 1)[:, None, None] / period
    terms = np.sqrt(2 / period) * ISO_FREQUENCY / frequencies * jnp.exp(1j * phases) * points / 2
    heights, slopes = (
        jnp.fft.irfft(jnp.pad(spectrum, ((1, 0), (0, 0), (0, 0))), points, axis=0)
        for spectrum in (terms, 2j * np.pi * frequencies * terms)
    )
    return Profiles(heights, slopes, 0.0, period / points)
