"""How much of the FRP acts where it is, and outputs of its quantity."""

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.bond.keys import Adhesive, Bond
from explorer.capabilities.bridge import places
from explorer.capabilities.bridge.sections import cross_section, plate_on
from explorer.capabilities.design import Design
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.inputs import Inputs
from explorer.codes import frp_guides
from explorer.core.findings import Findings
from explorer.core.numerics import maximum
from explorer.physics.retrofit.bond import plate_decay_rate, transferred
from explorer.physics.structures.section import Plate, Section

_DECAY_LENGTHS = 10  # that a plate must span for its ends to act apart


def has_a_plate(design: Inputs) -> Array:
    assert design.plate is not None
    return (design.plate.area > 0) & (design.plate_length > 0)


def is_paired(design: Inputs) -> bool:
    return design.study.stated(Frp.face) == "both"


def adhesive_shear_modulus(design: Inputs) -> Array:
    """Of the plate's adhesive. One that the study does not describe is taken as soft, which passes load on slowly."""
    if Adhesive.modulus not in design:
        return jnp.asarray(frp_guides.SOFT_ADHESIVE_SHEAR_MODULUS)
    if Adhesive.shear_modulus in design:
        return design[Adhesive.shear_modulus]
    return design[Adhesive.modulus] / frp_guides.MODULUS_OVER_SHEAR_MODULUS


def decay_rate(design: Inputs, section: Section, plate: Plate) -> Array:
    if Adhesive.modulus not in design:
        plate = plate._replace(adhesive=maximum(plate.adhesive, frp_guides.THINNEST_BOND_LINE))
    return plate_decay_rate(section, plate, adhesive_shear_modulus(design), paired=is_paired(design))


def _decay_rate(design: Inputs, at: Array) -> Array:
    here = cross_section(design, at)
    return decay_rate(design, here.section, plate_on(design, here))


def plate_action(design: Inputs, at: Array) -> Array:
    """The share of full composite action at a point: 0 beyond the plate and at its ends, and 1 well within."""
    start, end = design.plate_ends
    return transferred(_decay_rate(design, at), at - start, end - at)


def warn_if_short(found: Findings, design: Inputs, decay_lengths: Array) -> None:
    too_short = has_a_plate(design) & (decay_lengths < _DECAY_LENGTHS)
    found.warn("the plate is too short to take up its full load, or for the plate-end formulas", too_short)


def _add_plate_warnings(found: Findings, design: Inputs) -> None:
    assert design.plate is not None
    present, (start, end) = has_a_plate(design), design.plate_ends
    soffits = cross_section(design, places.along(design, places.inside_the_plate(design), 1)).soffit_width
    if soffits is None:
        found.note("The section has no shape, so the plate is taken to fit its soffit.")
    else:
        too_wide = present & jnp.any(design.plate.width > soffits * (1 + 1e-9))
        found.warn("frp.width_mm is wider than the bottom flanges, so only the part that fits is counted", too_wide)
    if Frp.length in design:
        warn_if_short(found, design, design.plate_length * _decay_rate(design, design.plate_centre))
    if design.is_continuous:
        over_a_pier = jnp.any((design.supports[1:-1] > start) & (design.supports[1:-1] < end))
        found.warn("the plate runs over a pier, where it is in compression and could buckle off", present & over_a_pier)


def add_frp(found: Findings, design: Design) -> None:
    length = design.members.bonded_length if design.has_members else design.plate_length
    mass = design.plate_mass_per_length * length
    found.add("frp_mass_kg", mass)
    if Frp.cost_per_kg in design or Frp.cost_per_m2 in design:
        bonded = design[Frp.width] * length * (design[Frp.thickness] > 0)
        found.add("frp_cost", mass * design.get(Frp.cost_per_kg, 0) + bonded * design.get(Frp.cost_per_m2, 0))
    if design.has_members:
        design.members.add_plate_warnings(found)
    else:
        _add_plate_warnings(found, design)
    if Bond not in design:
        found.skip("FRP bond", has_a_plate(design))
