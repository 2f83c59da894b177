"""Stresses at the cuts through a frame's members. A site is four times its cut, plus its corner."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frames.places import FACES
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.frp.plate import decay_rate
from explorer.capabilities.inputs import Inputs
from explorer.core.numerics import clip, greatest, maximum, minimum, ratio_or
from explorer.physics.dynamics.influence import Line
from explorer.physics.frames.tables import AtCuts
from explorer.physics.retrofit.bond import transferred
from explorer.physics.structures.section import Plate, Section

CORNERS = ("bottom", "top", "bottom right", "top right")  # the first two are on the left, if the section has sides
CORNER_NAMES = (*CORNERS[:2], "bottom left", "top left", *CORNERS[2:])  # without sides, and with
_BEYOND = np.array([1.3e-5, 1.7e-4])  # m
SHORTEST = 3.6  # m: the least determinant length in EN 1991-2 Table 6.2


class Sites(NamedTuple):
    """Some points of members. Every array has the site as its first axes."""

    design: Inputs
    at: AtCuts
    corner: Array

    @property
    def is_top(self) -> Array:
        return self.corner & 1 == 1

    @property
    def corner_name(self) -> Array:
        """An index into CORNER_NAMES."""
        return jnp.where(self.at.sections.half_width > 0, self.corner + 2, self.corner & 1)

    @property
    def face(self) -> Section:
        """As if the face that holds the site were the soffit."""
        own = self.at.sections
        return Section(own.modulus, own.area, own.inertia, jnp.where(self.is_top, own.top, own.bottom))

    @property
    def plate(self) -> Plate:
        """As much of it as fits."""
        plate, room = self.design.plate, 2 * self.at.sections.half_width
        assert plate is not None
        return plate._replace(width=jnp.where((room > 0) & (plate.width > room), room, plate.width))

    def _with_the_plate(self, depth: Array) -> Array:
        """[..., 2]: the stress at this depth for a unit tension and a unit sagging moment, with no slip."""
        own, plate = self.at.sections, self.plate
        area, more = plate.modulus / own.modulus * plate.area, plate.adhesive + plate.thickness / 2
        levers = [
            own.bottom + more if face == "bottom" else -own.top - more
            for face in FACES[self.design.get(Frp.face, "bottom")]
        ]
        axial, coupled = own.area + len(levers) * area, area * sum(levers)
        bending = own.inertia + area * sum(lever**2 + plate.thickness**2 / 12 for lever in levers)
        both = jnp.stack([bending - depth * coupled, depth * axial - coupled], axis=-1)
        return both / (axial * bending - coupled**2)[..., None]

    @property
    def is_on_a_plated_face(self) -> Array:
        faces = FACES[self.design.get(Frp.face, "bottom")]
        return jnp.where(self.is_top, "top" in faces, "bottom" in faces)

    @property
    def decay_rate(self) -> Array:
        own = self.at.sections
        face = self.face._replace(bottom=own.top if self.design.get(Frp.face) == "top" else own.bottom)
        return decay_rate(self.design, face, self.plate)

    def per_force(self, depth: Array, across: Array | float = 0.0, action: Array | None = None) -> Array:
        """[..., 4]: the stress so far below the centroid and to its left, for each force.

        The plate's share of full composite `action` is by default what it has taken up from its ends.
        """
        own = self.at.sections
        upright = jnp.stack([1 / own.area, depth / own.inertia], axis=-1)
        if self.design.plate is not None:
            if action is None:
                action = transferred(self.decay_rate, *jnp.moveaxis(self.at.cuts.into_plate, -1, 0))
            upright += action[..., None] * (self._with_the_plate(depth) - upright)
        return jnp.concatenate([upright, jnp.stack([-across / own.lateral_inertia, 0 * depth], axis=-1)], axis=-1)

    @property
    def _depth(self) -> Array:
        return jnp.where(self.is_top, -self.at.sections.top, self.at.sections.bottom)

    def at_a_detail(self, *, is_ranked: bool) -> Array:
        depth, across = self._depth, jnp.where(self.corner < 2, 1, -1) * self.at.sections.half_width
        if not is_ranked:
            is_named = self.at.cuts.is_plate_end < 0.5
            depth -= is_named * self.design.get(Fatigue.above_soffit, 0.0)
            across = jnp.where(is_named, self.design.get(Fatigue.across, 0.0), across)
        return self.per_force(depth, across)

    @property
    def as_a_moment(self) -> Array:
        """For each force, the moment that would strain this face of the bare section as much.

        The strain is the bare steel's at a plate's end, and elsewhere that of the plate's outer face, with no slip.
        """
        face, plate, within = self.face, self.plate, 1 - self.at.cuts.is_plate_end
        depth = self._depth + within * jnp.where(self.is_top, -1, 1) * (plate.adhesive + plate.thickness)
        return self.per_force(depth, action=within) * ratio_or(face.inertia, face.bottom, 0.0)[..., None]


def with_ends(points: Array, effects: Array) -> Line:
    """Each end's value holds a hair further, so that axles a round span apart do not sit on the step to zero."""
    positions = jnp.concatenate([points[0] - _BEYOND[::-1], points[1:-1], points[-1] + _BEYOND])
    return Line(positions, jnp.pad(effects, [*[(0, 0)] * (effects.ndim - 1), (1, 1)]))


def areas(lines: Line) -> Array:
    return jnp.trapezoid(jnp.abs(lines.effects), lines.positions)


def of_the_worst_track(lines: Line) -> Line:
    if lines.effects.shape[-2] == 1:
        return lines._replace(effects=lines.effects[..., 0, :])
    worst = areas(lines).argmax(axis=-1)[..., None, None]
    return lines._replace(effects=jnp.take_along_axis(lines.effects, worst, axis=-2)[..., 0, :])


def loaded_length(line: Line, longest: Array) -> Array:
    """The base of a triangle with the line's area and height: the span, for the moment in a simple one."""
    return clip(
        ratio_or(2 * areas(line), greatest(jnp.abs(line.effects), -1), longest), minimum(SHORTEST, longest), longest
    )


def track_shares(lines: Line) -> Any:
    """What each track does at a site, over what the worst does, from that one down."""
    sizes = jnp.sort(areas(lines), descending=True)
    return maximum(ratio_or(sizes, sizes[..., :1], 1.0), 1e-9)
