"""The keys of a table of modes."""

from typing import Literal

from explorer.capabilities.keys import Block, Key, Number, Trait, always, key


class ImportedModes(Block, at="bridge.modes", traits=Trait.BEYOND_A_SPAN):
    """Modes from a finite-element model, in place of the beam."""

    manual = "[Imported modes](imported-modes.md)"

    table: Key[str] = key(
        "File of the modes: frequencies and vertical ordinates along the loaded track", is_file=always
    )
    scaling: Key[Literal["unit_modal_mass", "modal_mass"]] = key(
        "How the shapes are scaled: to a modal mass of 1 kg, or to the one in the table"
    )
    first_support: Key[Number | None] = key(
        "Position of the first support of the stated spans, as the table counts positions",
        "m",
        otherwise="where the spans fit the shapes best",
    )
    continuous: Key[bool | None] = key(
        "Whether the deck is continuous over its piers", otherwise="as the shapes show, pier by pier"
    )


class HotSpot(Block, at="fatigue.hot_spot"):
    """Hot-spot stress at a weld's toe, from the stresses of imported modes."""

    table: Key[str] = key("File of each mode's stresses at the read-out points near the weld's toe", is_file=always)
    rule: Key[Literal["a_linear", "a_quadratic", "a_coarse", "b_fine", "b_coarse"]] = key(
        "IIW rule that extrapolates the read-out points to the toe"
    )
    component: Key[Literal["normal", "principal"]] = key(
        "Stress that is counted: that normal to the toe, or the greater principal one", default="normal"
    )
