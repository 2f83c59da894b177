"""The keys of a plate."""

from typing import Literal

from explorer.capabilities.keys import Block, Key, Label, Number, Trait, key


class Frp(Block, at="frp", traits=Trait.RETROFIT | Trait.IN_THE_MODES | Trait.SCALES | Trait.MOVES_A_HISTORY):
    """A plate of FRP bonded under the soffit."""

    manual = "[FRP](frp.md#a-plate-under-the-soffit)"

    modulus: Key[Number | None] = key("Young's modulus of the plate, along its length", "gpa", above=0)
    width: Key[Number | None] = key(
        "Width of the plate", "mm", at_least=0, traits=Trait.FROM_ZERO, suspect_under=(5, "in m")
    )
    thickness: Key[Number | None] = key(
        "Thickness of the plate", "mm", at_least=0, traits=Trait.FROM_ZERO, suspect_under=(0.03, "in m")
    )
    adhesive: Key[Number | None] = key(
        "Thickness of the bond line between the soffit and the plate",
        "mm",
        at_least=0,
        traits=Trait.FROM_ZERO,
        suspect_under=(0.03, "in m"),
    )
    density: Key[Number | None] = key("Density of the plate", "kg_m3", at_least=0)
    length: Key[Number | None] = key(
        "Length of the plate", "m", at_least=0, otherwise="the deck's", traits=Trait.STEPPED
    )
    centre: Key[Number | None] = key(
        "Position of the plate's middle along the deck",
        "m",
        above=0,
        otherwise="the deck's middle",
        traits=Trait.POSITION | Trait.BEYOND_A_SPAN | Trait.ONE_SIDED,
    )
    members: Key[list[Label] | None] = key(
        "Members of a frame that are plated, or their sections; those in one line share a plate",
        length=(1, None),
        otherwise="the deck of a portal or a box",
        traits=Trait.OF_A_FRAME,
    )
    face: Key[Literal["bottom", "top", "both"] | None] = key(
        "Face of those members that is plated", otherwise="`bottom`", traits=Trait.OF_A_FRAME
    )
    prestress: Key[Number | None] = key("Prestress in the plate after all losses", "mpa", at_least=0, otherwise="0")
    anchored: Key[bool | None] = key("Whether anchors carry the prestress, rather than the adhesive")
    rupture_strain: Key[Number | None] = key(
        "Strain at which the plate ruptures", "pct", above=0, suspect_under=(0.1, "a ratio, not a percentage")
    )
    cost_per_kg: Key[Number | None] = key("Price of the plate by its mass", at_least=0)
    cost_per_m2: Key[Number | None] = key("Price of the plate by its bonded area", at_least=0)
