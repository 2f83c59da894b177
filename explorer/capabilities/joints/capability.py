"""What a joint needs of a study."""

from collections.abc import Iterator

from explorer.capabilities.capability import Life, Required
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue.from_cycles import FromCycles, Propagation
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.fatigue.spectrum import DetailCycles, daily_cycles
from explorer.capabilities.joints.keys import RESIN, SLIP, STRAIN_LIFE, Joint, Resistance, StrainLife
from explorer.capabilities.joints.outputs import add_categories, add_initiation, add_resistance
from explorer.capabilities.study import Study
from explorer.codes.en1993_1_9 import FASTENERS
from explorer.core.findings import Findings


class Joints(FromCycles):
    keys = (Joint, StrainLife)
    subject = "Joints"
    columns = {
        "joint_category_mpa": "Detail category of the joint, on its fastener's net or gross section",
        "FASTENER_life_years": "S-N life of the joint if its fastener were the {FASTENER}",
        "initiation_life_years": "Median time until a crack starts at the hole",
        "initiation_life_cycles": "Median number of cycles until a crack starts at the hole",
        "notch_strain_range_pct": "Largest local strain range at the hole",
        "joint_life_years": "Time for a crack to start at the hole and grow to its final size",
        "resin_bearing_kn": "Bearing resistance of one bolt's resin at the ultimate limit state",
        "service_resin_bearing_kn": "Bearing resistance of one bolt's resin in service",
        "slip_resistance_kn": "Slip resistance of one bolt at the ultimate limit state",
        "service_slip_resistance_kn": "Slip resistance of one bolt in service",
        "ultimate_bolt_load_utilisation": "Ultimate shear on one bolt over its resin bearing plus slip resistance",
        "service_bolt_load_utilisation": "Service shear on one bolt over its resin bearing plus slip resistance",
    }
    choices = {"FASTENER": tuple(FASTENERS)}
    lives = (Life("joint_life_years", "Joint life"),)

    def needs_no_bridge(self, study: Study) -> bool:
        return True

    def conflicts(self, study: Study) -> Iterator[str]:
        fastener = study[Joint.fastener]
        if Joint.resin_factor in study and not ("injected" in fastener and Joint.stress_concentration in study):
            yield "joint.resin_factor needs an injected joint.fastener, and joint.stress_concentration. Remove it."
        if Resistance in study and not ("injected" in fastener or "preloaded" in fastener):
            yield f"joint.resistance is for injected or preloaded bolts, but joint.fastener is {fastener}. Remove it."
        if Resistance in study and "injected" in fastener and study[Joint.covers] == "single":
            yield "joint.resistance knows resin bearing in double shear only. Remove it, or give joint.covers=double."
        if study.has_road_fatigue:
            yield "joint does not go with fatigue.method=road. Remove it."

    def required(self, study: Study) -> Required:
        fastener, has_a_notch = study[Joint.fastener], Joint.stress_concentration in study
        if Fatigue in study and (FASTENERS[fastener][2] == "net" or study[Joint.compare] or has_a_notch):
            yield "stress on the net section", [Joint.net_over_gross]
        if has_a_notch:
            yield "initiation", [Fatigue, *STRAIN_LIFE]
        if Resistance not in study:
            yield "a joint with no resistance block", [Fatigue]
            return
        if "injected" in fastener:
            yield "resin bearing", RESIN
        if "preloaded" in fastener:
            yield "slip resistance", SLIP

    def needs_resting_stress(self, study: Study) -> bool:
        return Joint.stress_concentration in study and study[Joint.mean_stress] != "none"

    def evaluate(self, design: Design, found: Findings) -> None:
        cycles = design.result(DetailCycles)
        if cycles and cycles.spectrum:
            add_categories(found, design, cycles.spectrum)
            if Joint.stress_concentration in design:
                add_initiation(found, design, daily_cycles(design, cycles.spectrum, None), design.result(Propagation))
        if Resistance in design:
            add_resistance(found, design)
