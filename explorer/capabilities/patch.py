"""FRP on the fatigue detail."""

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.capability import Capability, Stage
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue.from_cycles import FromCycles
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.keys import Block, Count, Key, Number, Trait, key
from explorer.capabilities.roads.keys import Road
from explorer.codes import frp_guides
from explorer.core.findings import Findings
from explorer.physics.retrofit.bond import patch_decay_rate, transferred
from explorer.physics.structures.section import patch_factor


class Patch(Block, at="patch", traits=Trait.RETROFIT):
    """FRP on the fatigue detail, which scales its stress range and nothing else."""

    manual = "[FRP](frp.md#a-patch-on-a-detail)"

    thickness: Key[Number] = key(
        "Thickness of the patch on each face", "mm", at_least=0, traits=Trait.FROM_ZERO, suspect_under=(0.03, "in m")
    )
    modulus: Key[Number] = key("Young's modulus of the patch", "gpa", above=0)
    faces: Key[Count] = key("Number of the steel's faces that are patched", at_least=1, at_most=2)
    steel_thickness: Key[Number] = key(
        "Thickness of the steel under the patch", "mm", above=0, suspect_under=(1, "in m")
    )
    steel_modulus: Key[Number] = key("Young's modulus of the steel under the patch", "gpa", above=0)
    width: Key[Number | None] = key("Width of the patch", "mm", at_least=0, otherwise="the steel's")
    steel_width: Key[Number | None] = key("Width of the steel part that the patch partly covers", "mm", above=0)
    length: Key[Number | None] = key(
        "Length of the patch, over which it takes up its load", "mm", at_least=0, otherwise="long enough"
    )
    density: Key[Number | None] = key("Density of the patch, for its mass", "kg_m3", at_least=0)


class BondedPatch(Capability):
    keys = (Patch,)
    stage, subject = Stage.STRUCTURE, "The patch"
    columns = {
        "patch_mass_kg": "Mass of the patch on all its faces",
    }
    implies = {
        Patch: [Fatigue],
        Patch.width: [Patch.steel_width],
        Patch.steel_width: [Patch.width],
        Patch.density: [Patch.length, Patch.width],
    }
    ordered = ((Patch.width, Patch.steel_width, True),)

    def stress_factor(self, design: Design) -> Array:
        patch = design[Patch]
        steel, one_face = patch.steel_modulus * patch.steel_thickness, patch.modulus * patch.thickness
        cover = patch.faces * design.get(Patch.width, 1) / design.get(Patch.steel_width, 1)
        factor = patch_factor(steel, cover * one_face)
        if patch.length is None:
            return factor
        stated = [own for each in design.study.of_kind(FromCycles) if (own := each.bond_line(design)) is not None]
        slip = next(iter(stated), frp_guides.SOFT_ADHESIVE_SHEAR_MODULUS / frp_guides.USUAL_BOND_LINE)
        half = patch.length / 2
        return 1 - (1 - factor) * transferred(patch_decay_rate(slip, one_face, cover / steel), half, half)

    def evaluate(self, design: Design, found: Findings) -> None:
        patch = design[Patch]
        if Patch.density in design:
            sizes = [design[key] for key in (Patch.faces, Patch.thickness, Patch.width, Patch.length, Patch.density)]
            found.add("patch_mass_kg", jnp.stack(sizes).prod())
        if design.study.factor == "lambda1" or Road.damage_table in design:  # to which it makes no difference
            return
        found.skip("patch bond", patch.thickness > 0)
        found.note(
            "The patch is taken to share a uniform axial strain. On a part in bending, that overstates its gain."
        )
        if Patch.length not in design:
            found.note("The patch has no length_mm, so it is taken as long enough to take up its full load.")
        one_sided = (patch.thickness > 0) & (patch.faces == 1)
        found.warn("a patch on one face also bends the plate, which is ignored", one_sided)
