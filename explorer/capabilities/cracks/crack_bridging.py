"""What the study's patch or plate does to bridge its crack, and what the result says of that."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.cracks.fracture_rules import CRACK
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.core.findings import Findings
from explorer.core.numerics import maximum, minimum
from explorer.physics.fatigue import bridging
from explorer.physics.fatigue.bridging import Bridging

_BOND = f"{CRACK}bridging."


def _geometry(design: Design) -> Any:
    crack = detail.fatigue_spec(design).crack
    assert crack
    return crack.geometry_factor


def _reach(design: Design, width: Any, steel_width: Any) -> Any:
    """The largest size a that FRP of this width covers."""
    if width is None or _geometry(design) in ("edge", "edge_bending", "girder_web"):
        return width
    if steel_width is None or _geometry(design) == "centre":
        return width / 2
    # The crack's shape is not known, so a may be half its length. FRP as wide as the steel covers any shape.
    return width / (2 - minimum(width / steel_width, 1))


def _shorter_side(design: Design) -> Array:
    """The length of the `frp` plate from the crack to its nearer end."""
    (start, end), at = design.plate_ends, detail.site_positions(design)[0]
    return maximum(minimum(at - start, end - at), 0.0)


def _is_under_the_crack(design: Design) -> Any:
    """Whether the crack is in the steel to which the `frp` plate is bonded."""
    if _geometry(design) == "girder_web":
        return jnp.array(False)
    return design.get("fatigue.above_soffit_mm", 0.0) <= design[f"{_BOND}steel_thickness_mm"]


def of_the_design(design: Design) -> Bridging | None:
    if f"{_BOND}adhesive_mm" not in design:
        return None
    if "patch.thickness_mm" in design:
        steel = design["patch.steel_modulus_gpa"] * design["patch.steel_thickness_mm"] / design["patch.faces"]
        plate = design["patch.modulus_gpa"] * design["patch.thickness_mm"]
        overlap = design["patch.length_mm"] / 2 if "patch.length_mm" in design else None
        reach = _reach(design, design.get("patch.width_mm"), design.get("patch.steel_width_mm"))
    else:
        steel = design["bridge.section.modulus_gpa"] * design[f"{_BOND}steel_thickness_mm"]
        plate = design["frp.modulus_gpa"] * design["frp.thickness_mm"] * _is_under_the_crack(design)
        overlap, reach = _shorter_side(design), _reach(design, design["frp.width_mm"], design.get(f"{CRACK}width_mm"))
    adhesive = design[f"{_BOND}shear_modulus_gpa"] / design[f"{_BOND}adhesive_mm"]
    return bridging.of_a_plate(adhesive, steel, plate / steel, overlap, reach)


def add_bridging(found: Findings, design: Design, plate: Bridging, final: Array) -> None:
    block, present = "patch" if "patch.thickness_mm" in design else "frp", plate.rate > 0
    found.note("Bridging takes the bond as whole, and the FRP as placed over the crack. Debonding would undo it.")
    if block == "frp":
        found.warn(
            "the frp plate is on the soffit and the crack is above it, so it earns no bridging; a patch would",
            ~_is_under_the_crack(design),
        )
    elif "patch.width_mm" not in design:
        found.note("With no patch.width_mm, the patch is taken to cover the crack at every size.")
    if block == "patch" and "patch.length_mm" not in design:
        found.note("With no patch.length_mm, the patch is taken as long enough to bridge the crack in full.")
    found.warn(
        f"the {block} is too short on a side of the crack, or too thin, to bridge it in full: bridging is reduced",
        present & (plate.credit < 0.99),
    )
    if plate.reach is not None:
        found.warn(
            f"the crack outgrows {block}.width_mm, and bridging fades from there on", present & (plate.reach < final)
        )
