"""How much of the FRP acts where it is, and outputs of its quantity."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.bridge import places
from explorer.capabilities.bridge.sections import cross_section, plate_on
from explorer.capabilities.inputs import Inputs
from explorer.codes import frp_guides
from explorer.core.findings import Findings
from explorer.core.numerics import maximum
from explorer.physics.retrofit.bond import patch_decay_rate, plate_decay_rate, transferred
from explorer.physics.structures.section import patch_factor

_DECAY_LENGTHS = 10  # that a plate must span for its ends to act apart
_BRIDGING = "fatigue.crack.bridging."


def has_a_plate(design: Inputs) -> Array:
    assert design.plate is not None
    return (design.plate.area > 0) & (design.plate_length > 0)


def adhesive_shear_modulus(design: Inputs) -> Any:
    """Of the plate's adhesive. One that the study does not describe is taken as soft, which passes load on slowly."""
    if "adhesive.modulus_gpa" not in design:
        return frp_guides.SOFT_ADHESIVE_SHEAR_MODULUS
    if "adhesive.shear_modulus_gpa" in design:
        return design["adhesive.shear_modulus_gpa"]
    return design["adhesive.modulus_gpa"] / frp_guides.MODULUS_OVER_SHEAR_MODULUS


def _decay_rate(design: Inputs, at: Array) -> Array:
    here = cross_section(design, at)
    plate = plate_on(design, here)
    if "adhesive.modulus_gpa" not in design:
        plate = plate._replace(adhesive=maximum(plate.adhesive, frp_guides.THINNEST_BOND_LINE))
    return plate_decay_rate(here.section, plate, adhesive_shear_modulus(design))


def plate_action(design: Inputs, at: Array) -> Array:
    """The share of full composite action at a point: 0 beyond the plate and at its ends, and 1 well within."""
    start, end = design.plate_ends
    return transferred(_decay_rate(design, at), at - start, end - at)


def patch_stress_factor(design: Inputs) -> Array:
    if "patch.thickness_mm" not in design:
        return jnp.ones(())
    steel = design["patch.steel_modulus_gpa"] * design["patch.steel_thickness_mm"]
    one_face = design["patch.modulus_gpa"] * design["patch.thickness_mm"]
    cover = design["patch.faces"] * design.get("patch.width_mm", 1) / design.get("patch.steel_width_mm", 1)
    factor = patch_factor(steel, cover * one_face)
    if "patch.length_mm" not in design:
        return factor
    slip = design.get(f"{_BRIDGING}shear_modulus_gpa", frp_guides.SOFT_ADHESIVE_SHEAR_MODULUS)
    slip /= design.get(f"{_BRIDGING}adhesive_mm", frp_guides.USUAL_BOND_LINE)
    half = design["patch.length_mm"] / 2
    return 1 - (1 - factor) * transferred(patch_decay_rate(slip, one_face, cover / steel), half, half)


def _add_plate_warnings(found: Findings, design: Inputs) -> None:
    assert design.plate is not None
    present, (start, end) = has_a_plate(design), design.plate_ends
    soffits = cross_section(design, places.along(design, places.inside_the_plate(design), 1)).soffit_width
    if soffits is None:
        found.note("The section has no shape, so the plate is taken to fit its soffit.")
    else:
        too_wide = present & jnp.any(design.plate.width > soffits * (1 + 1e-9))
        found.warn("frp.width_mm is wider than the bottom flanges, so only the part that fits is counted", too_wide)
    if "frp.length_m" in design:
        too_short = design.plate_length * _decay_rate(design, design.plate_centre) < _DECAY_LENGTHS
        found.warn(
            "the plate is too short to take up its full load, or for the plate-end formulas", present & too_short
        )
    if design.is_continuous:
        over_a_pier = jnp.any((design.supports[1:-1] > start) & (design.supports[1:-1] < end))
        found.warn("the plate runs over a pier, where it is in compression and could buckle off", present & over_a_pier)


def add_frp(found: Findings, design: Inputs) -> None:
    if design.plate is not None:
        mass = design.plate_mass_per_length * design.plate_length
        found.add("frp_mass_kg", mass)
        if "frp.cost_per_kg" in design or "frp.cost_per_m2" in design:
            bonded = design.plate.width * design.plate_length * (design.plate.thickness > 0)
            found.add("frp_cost", mass * design.get("frp.cost_per_kg", 0) + bonded * design.get("frp.cost_per_m2", 0))
        _add_plate_warnings(found, design)
    if "patch.density_kg_m3" in design:
        sizes = [design[f"patch.{key}"] for key in ("faces", "thickness_mm", "width_mm", "length_mm", "density_kg_m3")]
        found.add("patch_mass_kg", jnp.stack(sizes).prod())
