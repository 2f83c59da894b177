"""A measured road, kept as it was surveyed: its points joined by straight lines, however they are spaced."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.core.numerics import HostArray, Numbers, maximum
from explorer.physics.traffic.alignment import grade_and_curvature

_CORNER_CUT = 5e-5  # m: the most that averaging over one step should take off a corner
_SHORTEST_STEP = 0.004  # m
_FARTHEST_START = 2500  # m before the deck: the longest approach, and a train behind it


class Survey(NamedTuple):
    """Upward heights [point, wheel track] above the deck's start. Beyond its ends the road keeps its slope."""

    positions: HostArray
    heights: HostArray
    slopes: HostArray  # onward from each point
    areas: HostArray  # under the heights, from the deck's start
    starts: HostArray  # places where a wheel may start
    alignment: HostArray  # [grade or curvature, start, track]
    steps_per_metre: float  # that its sharpest corner needs

    @property
    def tracks(self) -> int:
        return self.heights.shape[1]

    @property
    def lanes(self) -> int:
        return 1

    def _height_and_area(self, x: Array, track: Numbers) -> tuple[Array, Array]:
        positions = jnp.asarray(self.positions)
        cell = maximum(jnp.searchsorted(positions, x, side="right") - 1, 0)
        height, slope, area = (jnp.asarray(table)[cell, track] for table in (self.heights, self.slopes, self.areas))
        past = x - positions[cell]
        return height + slope * past, area + (height + slope * past / 2) * past

    def felt(self, x: Array, track: Numbers, step: Array) -> tuple[Array, Array]:
        """The mean height and slope over a step about x, so that no bump can lie unfelt between two steps."""
        (behind, before), (ahead, after) = (self._height_and_area(x + side * step / 2, track) for side in (-1, 1))
        return ((after - before) / step)[..., None], ((ahead - behind) / step)[..., None]

    def arriving(self, x: Array, track: Numbers) -> tuple[Array, Array, Array]:
        """The height, grade and curvature that wheels starting at x have been following."""
        along = jax.vmap(lambda at, column: jnp.interp(at, self.starts, column))
        track = jnp.broadcast_to(track, x.shape)
        grade, curvature = (along(x, table.T[track]) for table in jnp.asarray(self.alignment))
        return self._height_and_area(x, track)[0][:, None], grade[:, None], curvature[:, None]

    def under_both_wheels(self) -> "Survey":
        """For a vehicle that does not roll. Each of its springs stands for two, so it feels the tracks' mean."""
        tables = ("heights", "slopes", "areas", "alignment")
        return self._replace(**{name: getattr(self, name).mean(axis=-1, keepdims=True) for name in tables})


def surveyed(positions: HostArray, heights: HostArray) -> Survey:
    """From rising positions, and heights [point, track] above any datum."""
    heights = heights - np.interp(0.0, positions, heights[:, 0])
    gaps = np.diff(positions)[:, None]
    slopes, strips = np.diff(heights, axis=0) / gaps, gaps * (heights[1:] + heights[:-1]) / 2
    # Summed outward from the deck, so that the far reaches of a long survey cost no precision near it.
    deck = np.abs(positions).argmin()
    areas = np.vstack([-strips[:deck][::-1].cumsum(axis=0)[::-1], 0 * strips[:1], strips[deck:].cumsum(axis=0)])
    starts = np.arange(np.clip(positions[0], -_FARTHEST_START, -1), 1)
    alignment = np.stack([grade_and_curvature(positions, track, starts) for track in heights.T], axis=-1)
    sharpest = np.abs(np.diff(slopes, axis=0))[np.abs(positions[1:-1]) < _FARTHEST_START].max(initial=0)
    steps_per_metre = float(min(sharpest / (8 * _CORNER_CUT), 1 / _SHORTEST_STEP))
    return Survey(positions, heights, np.vstack([slopes, slopes[-1:]]), areas, starts, alignment, steps_per_metre)
