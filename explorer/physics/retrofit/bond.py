"""How a bonded plate takes up its load, and the adhesive's stresses at its square end.

The elastic solution of Smith and Teng (2001), with the thermal term of Deng, Lee and Moy (2004). It holds for a
plate much longer than 1/`plate_decay_rate`.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from explorer.core.numerics import maximum, minimum, power
from explorer.physics.structures.section import Plate, Section

_THINNEST = 1e-9  # m; a plate of no thickness takes up its load at once


class Adhesive(NamedTuple):
    modulus: Array
    shear_modulus: Array


class EndStresses(NamedTuple):
    shear: Array
    peel: Array

    @property
    def principal(self) -> Array:
        return self.peel / 2 + power(self.peel**2 / 4 + self.shear**2, 0.5)


def plate_decay_rate(beam: Section, plate: Plate, shear_modulus: ArrayLike, *, paired: bool = False) -> Array:
    """λ: the adhesive's shear dies away from a plate's end as exp(−λx).

    `paired` with one on the opposite face, it has one rate in tension and one in bending. The slower is the worse.
    """
    arm, both = beam.bottom + plate.thickness / 2, beam.stiffness + plate.modulus * plate.inertia
    bending, stretching = arm * (arm + plate.adhesive) / both, 1 / (beam.modulus * beam.area)
    of_the_beam = plate.width * (2 * minimum(bending, stretching) if paired else bending + stretching)
    of_the_plate = 1 / (plate.modulus * maximum(plate.thickness, _THINNEST))
    return jnp.sqrt(shear_modulus / plate.adhesive * (of_the_beam + of_the_plate))


def patch_decay_rate(slip_stiffness: ArrayLike, patch_rigidity: Array, steel_compliance: Array) -> Array:
    """The same for a patch in tension, from G/t of the adhesive, E·t of the patch, and the steel's 1/(E·t) under it."""
    return jnp.sqrt(slip_stiffness * (1 / maximum(patch_rigidity, 1.0) + steel_compliance))


def transferred(rate: Array, before: Array, after: Array) -> Array:
    """A plate's force over that with no slip, at these distances from its two ends: 1 − cosh(λx)/cosh(λL/2).

    >>> round(float(transferred(jnp.array(2.0), jnp.array(0.5), jnp.array(0.5))), 4)
    0.3519
    """
    near, far = (jnp.exp(-rate * maximum(distance, 0)) for distance in (before, after))
    return (1 - near) * (1 - far) / (1 + near * far)


def end_stresses(
    beam: Section,
    plate: Plate,
    adhesive: Adhesive,
    *,
    moment: ArrayLike,
    shear: ArrayLike,
    misfit: ArrayLike = 0.0,
    line_load: ArrayLike = 0.0,
    paired: bool = False,
) -> EndStresses:
    """Stresses from loads applied after bonding. With no plate they are zero, and so are their gradients.

    `moment` sags, and `shear` is positive when it grows into the plate. `misfit` is the strain by which the free
    soffit would outgrow the free plate.
    """
    present = plate.area > 0
    plate = plate._replace(
        width=jnp.where(present, plate.width, 1.0), thickness=jnp.where(present, plate.thickness, 1.0)
    )
    plate_stiffness, half = plate.modulus * plate.inertia, plate.thickness / 2
    both, arm = beam.stiffness + plate_stiffness, beam.bottom + half
    slip, opening = adhesive.shear_modulus / plate.adhesive, adhesive.modulus / plate.adhesive

    decay = plate_decay_rate(beam, plate, adhesive.shear_modulus, paired=paired)
    per_shear = slip * arm / (decay**2 * both)
    local = (slip * (moment * beam.bottom / beam.stiffness + misfit) - per_shear * line_load) / decay
    shear_stress = local + per_shear * shear

    wave = (opening * plate.width / 4 * (1 / beam.stiffness + 1 / plate_stiffness)) ** 0.25
    offset = (beam.bottom * plate_stiffness - half * beam.stiffness) / both
    curl = opening * plate.width * (beam.bottom / beam.stiffness - half / plate_stiffness)
    at_the_edge = (
        opening * (shear + wave * moment) / beam.stiffness
        - curl * shear_stress
        + offset * local * decay**3 * (decay - wave)
    )
    peel = (
        at_the_edge / (2 * wave**3)
        + offset * (decay * local + per_shear * line_load)
        - plate_stiffness / (plate.width * both) * line_load
    )
    return EndStresses(*(jnp.where(present, value, 0.0) for value in (shear_stress, peel)))
