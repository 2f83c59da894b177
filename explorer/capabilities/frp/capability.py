"""What a plate needs of a study."""

from collections.abc import Iterator, Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.bond.keys import Bond
from explorer.capabilities.bridge.keys import STIFFNESS, DeckSection, stated_length
from explorer.capabilities.capability import Capability, Stage, Values
from explorer.capabilities.design import Design
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.frp.plate import add_frp
from explorer.capabilities.keys import Key
from explorer.capabilities.study import Study
from explorer.core.errors import refuse_disorder
from explorer.core.findings import Findings


class BondedPlate(Capability):
    keys = (Frp,)
    stage, subject = Stage.STRUCTURE, "The plate"
    columns = {
        "frp_mass_kg": "Mass of the plate",
        "frp_cost": "Cost of the plate, by its mass and its bonded area",
    }
    implies = {
        Frp: [
            *(DeckSection.modulus, DeckSection.area, DeckSection.inertia, DeckSection.bottom),
            *(Frp.modulus, Frp.width, Frp.thickness, Frp.adhesive, Frp.density),
        ],
        Frp.prestress: [Frp.anchored],
        Frp.centre: [Frp.length],
    }

    def conflicts(self, study: Study) -> Iterator[str]:
        if not study.meets(DeckSection):
            instead = "".join(f" in place of {key}" for key in STIFFNESS if key in study)
            yield (
                "frp needs bridge.section, to find what the plate adds. Give its modulus_gpa, area_m2, inertia_m4 and "
                f"bottom_m{instead}, or remove frp."
            )
        if study.span_count > 1 and Frp.prestress in study:
            yield f"{Frp.prestress} is for one span: its secondary moments are not modelled. Remove it."

    def check_values(self, study: Study, values: Values) -> None:
        if Frp.length in values and not study.structure_type.has_members and (deck := stated_length(values)):
            refuse_disorder(Frp.length, values[Frp.length], *deck, True)
            if Frp.centre in values:
                room = 2 * np.minimum(values[Frp.centre], deck[1] - values[Frp.centre])
                refuse_disorder(Frp.length, values[Frp.length], f"the room around {Frp.centre}", room, True)

    def added_mass(self, design: Design) -> Array:
        return (
            jnp.zeros(()) if design.has_members else design.plate_mass_per_length * design.plate_length
        )  # a frame weighs its own

    def evaluate(self, design: Design, found: Findings) -> None:
        add_frp(found, design)

    def counts(self, design: Design) -> Mapping[Key[Any], bool]:
        return {Frp.anchored: Frp.prestress in design and Bond in design}
