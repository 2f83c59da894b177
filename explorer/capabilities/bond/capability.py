"""What the checks of the bond need of a study."""

import numpy as np

from explorer.capabilities import actions
from explorer.capabilities.bond.checks import add_bond
from explorer.capabilities.bond.keys import Adhesive, Bond
from explorer.capabilities.capability import Capability, Relation, Stage, Values
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.outputs import amplifications
from explorer.capabilities.fatigue.passages import axles_of, factors_of
from explorer.capabilities.fatigue.spectrum import DetailCycles
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.response import Response
from explorer.core.errors import refuse
from explorer.core.findings import Findings
from explorer.core.numerics import greatest, maximum


class BondChecks(Capability):
    keys = (Adhesive, Bond)
    stage, subject = Stage.BOND, "The bond"
    columns = {
        "end_shear_mpa": "Shear stress in the adhesive at the plate's end, in service with temperature",
        "end_peel_mpa": "Peel stress in the adhesive at the plate's end, in service with temperature",
        "end_principal_mpa": "Principal stress in the adhesive at the plate's end, in service with temperature",
        "end_principal_traffic_mpa": (
            "Principal stress in the adhesive at the plate's end, in service without temperature"
        ),
        "frp_strain_pct": "Strain in the plate at the ultimate limit state",
        "debonding_utilisation": "Ultimate principal stress in the adhesive over its design strength",
        "adhesive_fatigue_utilisation": "Principal stress in the adhesive in service, over its fatigue limit",
        "adhesive_fatigue_traffic_ratio": (
            "Principal stress in the adhesive without temperature, over its fatigue limit"
        ),
        "frp_compression_pct": "Largest compressive strain in the plate at the ultimate limit state",
        "frp_strain_position_m": "Position of the largest strain in the plate",
        "frp_strain_utilisation": "Ultimate strain in the plate over its design rupture strain",
        "frp_service_strain_utilisation": "Strain in the plate in service, with prestress, over its limit",
        "temperature_utilisation": "Highest temperature plus the margin, over the glass transition, both in °C",
    }
    implies = {Adhesive: [Frp, Bond], Bond: [Adhesive]}
    needs_train_moments = True

    def applies(self, study: Study) -> bool:
        return Adhesive in study or Bond in study

    def stand_ins(self, study: Study) -> Relation:
        return {Bond.alpha: [Eurocode.alpha]}

    def check_values(self, study: Study, values: Values) -> None:
        refuse(
            np.flatnonzero(values[Frp.adhesive] == 0),
            f"{Frp.adhesive} is 0, which makes the bond stresses infinite. Give the bond line's thickness.",
        )

    def evaluate(self, design: Design, found: Findings) -> None:
        response, cycles, data, mix = design.result(Response), design.result(DetailCycles), design.study.fatigue, []
        design = design.members.for_the_bond if design.has_members else design
        if cycles and data and data.today and detail.is_on_the_beam(design):
            factors = amplifications(cycles.counted)
            if design.has_members:  # the plated ones may be shorter than the one that holds the detail
                own = factors_of(design, data.today, design.members.plated_length)
                factors = maximum(factors, own.max(axis=1)) if design.study.has_dynamic_fatigue else greatest(own, 1)
            mix.append(actions.Service(axles_of(data.today), factors, design.study.has_dynamic_fatigue))
        add_bond(found, design, response and response.moments, mix)
