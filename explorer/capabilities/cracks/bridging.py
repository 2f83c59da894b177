"""What the study's patch or plate does to bridge its crack, and what the result says of that."""

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.bridge.keys import DeckSection
from explorer.capabilities.cracks.keys import Crack, CrackBridging
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.patch import Patch
from explorer.core.findings import Findings
from explorer.core.numerics import maximum, minimum
from explorer.physics.fatigue import bridging
from explorer.physics.fatigue.bridging import Bridging


def _geometry(design: Design) -> object:
    return design.study[Crack.geometry_factor]


def _reach(design: Design, width: Array | None, steel_width: Array | None) -> Array | None:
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


def _is_under_the_crack(design: Design) -> Array:
    """Whether the crack is in the steel to which the `frp` plate is bonded."""
    if _geometry(design) == "girder_web":
        return jnp.array(False)
    return design.get(Fatigue.above_soffit, 0.0) <= design[CrackBridging.steel_thickness]


def of_the_design(design: Design) -> Bridging | None:
    if CrackBridging.adhesive not in design:
        return None
    if Patch.thickness in design:
        steel = design[Patch.steel_modulus] * design[Patch.steel_thickness] / design[Patch.faces]
        plate = design[Patch.modulus] * design[Patch.thickness]
        overlap = design[Patch.length] / 2 if Patch.length in design else None
        reach = _reach(design, design.get(Patch.width), design.get(Patch.steel_width))
    else:
        steel = design[DeckSection.modulus] * design[CrackBridging.steel_thickness]
        plate = design[Frp.modulus] * design[Frp.thickness] * _is_under_the_crack(design)
        overlap, reach = _shorter_side(design), _reach(design, design[Frp.width], design.get(Crack.width))
    adhesive = design[CrackBridging.shear_modulus] / design[CrackBridging.adhesive]
    return bridging.of_a_plate(adhesive, steel, plate / steel, overlap, reach)


def add_bridging(found: Findings, design: Design, plate: Bridging, final: Array) -> None:
    block, present = "patch" if Patch.thickness in design else "frp", plate.rate > 0
    found.note("Bridging takes the bond as whole, and the FRP as placed over the crack. Debonding would undo it.")
    if block == "frp":
        found.warn(
            "the frp plate is on the soffit and the crack is above it, so it earns no bridging; a patch would",
            ~_is_under_the_crack(design),
        )
    elif Patch.width not in design:
        found.note("With no patch.width_mm, the patch is taken to cover the crack at every size.")
    if block == "patch" and Patch.length not in design:
        found.note("With no patch.length_mm, the patch is taken as long enough to bridge the crack in full.")
    found.warn(
        f"the {block} is too short on a side of the crack, or too thin, to bridge it in full: bridging is reduced",
        present & (plate.credit < 0.99),
    )
    if plate.reach is not None:
        found.warn(
            f"the crack outgrows {block}.width_mm, and bridging fades from there on", present & (plate.reach < final)
        )
