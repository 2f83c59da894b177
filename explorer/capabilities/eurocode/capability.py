"""What the Eurocode check needs of a study."""

from collections.abc import Iterator

from explorer.capabilities.bridge.keys import Bridge
from explorer.capabilities.capability import Capability, Relation, Stage
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.checks import add_eurocode
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.keys import Traffic
from explorer.capabilities.traffic.response import Response
from explorer.core.findings import Findings


class EurocodeCheck(Capability):
    keys = (Eurocode,)
    stage, subject = Stage.CODES, "The Eurocode check"
    columns = {
        "dynamic_analysis": "Whether Figure 6.9 of EN 1991-2 asks for a dynamic analysis, and why",
        "dynamic_analysis_required": "1 if Figure 6.9 of EN 1991-2 asks for a dynamic analysis, else 0",
        "determinant_length_m": "Determinant length at which the code's factors are read",
        "phi_2": "Dynamic factor Φ₂ on the load models, for carefully maintained track",
        "phi_3": "Dynamic factor Φ₃ on the load models, for track with standard maintenance",
        "phi_prime": "Dynamic increment φ′ for perfect track, at the line speed",
        "phi_double_prime": "Dynamic increment φ″ for track defects, at the line speed",
        "lm71_deflection_mm": "Largest deflection under LM71 on one track, without α or Φ",
        "load_model_deflection_mm": "Largest deflection under the load models, with α and Φ",
        "load_model_moment_knm": "Largest bending moment under the load models, with α and Φ",
        "load_model_twist_mm": "Largest twist over 3 m under the load models, with α and Φ",
        "load_model_end_rotation_mrad": "Largest end rotation under the load models, with α and Φ",
        "load_model_shear_kn": "Largest shear at a support under the load models, with α and Φ",
        "load_model_reaction_kn": "Largest reaction under the load models, with α and Φ",
        "train_moment_ratio": "Peak moment of the trains over the largest of the load models",
        "vertical_deflection_utilisation": "Deflection under the load models or a worse train, over its limit",
        "deck_twist_utilisation": "Twist under the load models or a worse train, over its limit",
        "abutment_rotation_utilisation": (
            "End rotation under the load models or a worse train, over an abutment's limit"
        ),
        "pier_rotation_utilisation": "End rotation under the load models or a worse train, over half a pier's limit",
        "comfort_utilisation": "Deflection under Φ × LM71 on one track, over the limit for passenger comfort",
        "CRITERION_case": "Load model or train that governs the {CRITERION} check",
        "CRITERION_position_m": "Position along the deck that governs the {CRITERION} check",
        "lateral_frequency_hz": "First lateral frequency of the deck on rigid supports, at the upper mass",
        "lateral_frequency_utilisation": "Lowest lateral frequency allowed, over the deck's",
        "factor_erri": "Impact factor (1 + φ′)(1 + φ″), for comparison",
        "factor_aashto": "Impact factor of AASHTO 1989, for comparison",
        "factor_eisenmann": "Eisenmann's impact factor that covers 99.7 % of passages, for comparison",
        "factor_yang_deflection": "Yang's impact factor on deflection under a single load, for comparison",
        "factor_yang_moment": "Yang's impact factor on moment under a single load, for comparison",
        "factor_yang_shear": "Yang's impact factor on shear under a single load, for comparison",
        "factor_pereira": "Pereira's impact factor on deflection under HSLM-A, for comparison",
    }
    choices = {"CRITERION": ("vertical_deflection", "deck_twist", "abutment_rotation", "pier_rotation", "comfort")}
    implies = {
        Eurocode: [Bridge.span, Bridge.mass],
        Eurocode.lighter: [Eurocode.heavier],
        Eurocode.heavier: [Eurocode.lighter],
    }
    ordered = ((Eurocode.lighter, Bridge.mass, False), (Eurocode.lighter, Bridge.superimposed, True))
    needs_frequencies = True

    def stand_ins(self, study: Study) -> Relation:
        return {Traffic.speed: [Eurocode]}

    def conflicts(self, study: Study) -> Iterator[str]:
        if study.span_count > 1 and study[Eurocode.simple_spans] > 1:
            yield f"{Eurocode.simple_spans} counts a row of simple spans, but these are continuous. Remove it."

    def evaluate(self, design: Design, found: Findings) -> None:
        response = design.result(Response)
        add_eurocode(found, design, response.peaks if response else {})
