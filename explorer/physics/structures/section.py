"""Cross-sections, bare and with a bonded plate."""

from typing import NamedTuple

from jax import Array
from jax.typing import ArrayLike


class Section(NamedTuple):
    modulus: Array
    area: Array
    inertia: Array
    bottom: Array  # from the centroid down to the soffit

    @property
    def stiffness(self) -> Array:
        return self.modulus * self.inertia

    def stress_per_moment(self, above_soffit: ArrayLike) -> Array:
        return (self.bottom - above_soffit) / self.inertia


class Plate(NamedTuple):
    modulus: Array
    width: Array
    thickness: Array
    adhesive: Array  # thickness of the bond line

    @property
    def area(self) -> Array:
        return self.width * self.thickness

    @property
    def inertia(self) -> Array:
        return self.width * self.thickness**3 / 12


def lever_arm(section: Section, plate: Plate) -> Array:
    """From the bare section's centroid to the plate's."""
    return section.bottom + plate.adhesive + plate.thickness / 2


def strengthened(section: Section, plate: Plate) -> Section:
    """The section with a plate under its soffit, transformed into the base material. Assumes that it cannot slip."""
    ratio = plate.modulus / section.modulus
    lever = lever_arm(section, plate)
    area = section.area + ratio * plate.area
    drop = ratio * plate.area * lever / area
    inertia = section.inertia + ratio * plate.inertia + section.area * drop * lever
    return Section(section.modulus, area, inertia, section.bottom - drop)


def compression_from_prestress(section: Section, plate: Plate, prestress: Array, above_soffit: ArrayLike) -> Array:
    """What a plate that keeps a stress of `prestress`, after all losses, takes off the stress in the section."""
    return (
        prestress
        * plate.area
        * (1 / section.area + lever_arm(section, plate) * section.stress_per_moment(above_soffit))
    )


def patch_factor(steel_rigidity: Array, patch_rigidity: Array) -> Array:
    """The share of a stress range that stays in a patched plate. Assumes equal axial strain, and no bending."""
    return steel_rigidity / (steel_rigidity + patch_rigidity)
