"""What each code factor is calibrated from."""

from collections.abc import Iterator

from explorer.capabilities.calibration.dynamic_factors import add_dynamic_factors
from explorer.capabilities.calibration.keys import Calibrate, Uncertain
from explorer.capabilities.capability import Capability, Required, Stage
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue.keys import Fatigue, SecondTrack
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.keys import Name
from explorer.capabilities.roads.keys import Road
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.crossings import loaded_trains
from explorer.capabilities.traffic.keys import Traffic
from explorer.capabilities.traffic.response import Response
from explorer.core.findings import Findings

_FROM: dict[str, list[Name]] = {
    "lambda1": [Fatigue.mix],
    "dynamic": [Traffic],
    "road": [Traffic, Road],
    "partial_factor": [Fatigue.required_life_years, Uncertain, Calibrate.target_beta],
}
# Other factors of the λ method stand for these, or it has no place for them.
_NOT_IN_LAMBDA_1: tuple[Name, ...] = (
    *(Fatigue.past, Fatigue.past_damage, Fatigue.growth, SecondTrack, Fatigue.mean_stress, Fatigue.damage_limit),
    Frp.length,
)


class Calibration(Capability):
    keys = (Calibrate,)
    stage = Stage.CODES
    implies = {
        Calibrate.formula: [Calibrate.coefficients, Calibrate.quantile],
        Calibrate.coefficients: [Calibrate.formula],
    }

    def conflicts(self, study: Study) -> Iterator[str]:
        for key in _NOT_IN_LAMBDA_1:
            if study.factor == "lambda1" and key in study:
                yield f"{key} has no part in λ₁. Remove it, or give {key}=null."

    def required(self, study: Study) -> Required:
        yield f"calibrating {study.factor}", _FROM[study[Calibrate.factor]]

    def evaluate(self, design: Design, found: Findings) -> None:
        if design.study.factor == "dynamic" and (response := design.result(Response)):
            add_dynamic_factors(found, design, loaded_trains(design, response.cases))
