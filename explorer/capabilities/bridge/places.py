"""The one statement of place: the points at which a worst case along the deck may lie."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.bridge.sections import breaks, cross_section
from explorer.capabilities.inputs import Inputs
from explorer.core.numerics import clip
from explorer.physics.structures.geometry import HAIR

ASIDE = 10 * HAIR  # from a step to the points that stand for its two sides


def both_sides(at: Array) -> Array:
    return at[..., None] + ASIDE * np.array([-1, 1])


def weaker_side(design: Inputs, at: Array, above_soffit: Array | float = 0.0) -> Array:
    """Each point, moved to the side of any step in the section on which a moment stresses that fibre more."""
    if len(breaks(design)) == 0 or cross_section(design, at).section.bottom is None:
        return at
    sides = both_sides(at)
    stresses = cross_section(design, sides).section.stress_per_moment(jnp.asarray(above_soffit)[..., None])
    before, after = jnp.moveaxis(jnp.broadcast_to(jnp.abs(stresses), sides.shape), -1, 0)
    return jnp.where(before > after, sides[..., 0], sides[..., 1])


def in_each_span(design: Inputs, intervals: int) -> Array:
    """[span, point]: even points from the face of one support to that of the next."""
    start, end = design.supports[:-1, None] + HAIR, design.supports[1:, None] - HAIR
    return start + (end - start) * np.linspace(0, 1, intervals + 1)


def along(design: Inputs, ends: Array, intervals: int = 20) -> Array:
    """The candidates between two `ends`: those two, every span, every support, and both sides of every step."""
    (start, end), points = ends, in_each_span(design, intervals).ravel()
    if len(steps := breaks(design)):
        points = jnp.append(points, both_sides(jnp.asarray(steps)))
    return jnp.where(points < start, start, jnp.where(points > end, end, points))


def inside_the_plate(design: Inputs) -> Array:
    """Its two ends. Those of a full-length plate lie at the faces of the supports."""
    return jnp.stack(design.plate_ends) + 2 * ASIDE * np.array([1, -1])


def plate_ends(design: Inputs) -> Array:
    """Where the bond is checked."""
    return weaker_side(design, clip(jnp.stack(design.plate_ends), ASIDE, design.length - ASIDE))
