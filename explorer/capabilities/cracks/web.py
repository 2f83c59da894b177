"""A girder whose bottom flange a crack has cut through."""

from jax import Array

from explorer.capabilities.bridge.keys import DeckSection
from explorer.capabilities.bridge.sections import plates_at, value_at
from explorer.capabilities.inputs import Inputs
from explorer.physics.structures.girder import girders
from explorer.physics.structures.section import Section


def severed_girder(design: Inputs, at: Array, crack: Array | float) -> tuple[Array, Section]:
    """The depth of the web, and the T that is left above a crack which has cut the bottom flange and entered it."""
    plates, slab = plates_at(design, at)
    web = plates.depth - plates.top_thickness - plates.bottom_thickness
    tee = plates._replace(depth=plates.depth - plates.bottom_thickness - crack, bottom_thickness=0.0)
    built = girders(
        tee, slab, count=value_at(design, at, DeckSection.girders, 1), box=design[DeckSection.shape] == "box"
    )
    return web, Section(design[DeckSection.modulus], built.area, built.inertia, built.bottom)


def flange_thickness(design: Inputs, at: Array) -> Array:
    return value_at(design, at, DeckSection.bottom_thickness)
