"""What a crack needs of a study."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from jax import Array

from explorer.capabilities.bridge.keys import DeckSection
from explorer.capabilities.capability import Life, Relation, Required
from explorer.capabilities.cracks.charts import charts, files
from explorer.capabilities.cracks.crack import add_crack
from explorer.capabilities.cracks.geometry_table import Factors, read_factors
from explorer.capabilities.cracks.heaviest import heaviest_stress
from explorer.capabilities.cracks.keys import GEOMETRIES, Crack, CrackBridging, CrackMaterial
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.from_cycles import FromCycles, Propagation
from explorer.capabilities.fatigue.keys import Fatigue, LoadBlock, Material
from explorer.capabilities.fatigue.spectrum import DetailCycles, daily_cycles
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.joints.keys import Joint
from explorer.capabilities.keys import Key, Name
from explorer.capabilities.patch import Patch
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.response import Response
from explorer.core.findings import Findings

_OF_THE_DERIVATIVES = "Derivatives of crack life include the cycles that cross the threshold as the crack grows."
_IN_THE_MATERIAL = (Crack.paris_c, Crack.paris_m, Crack.toughness)
_NOT_ON_A_WEB = (Fatigue.history, Fatigue.influence_line, Fatigue.above_soffit, Crack.width, LoadBlock.amplitude_stress)


def _has_a_critical_size(study: Study) -> bool:
    has_a_net_section = Crack.width in study or study[Crack.geometry_factor] == "girder_web"
    return study.meets(Crack.toughness) or (study.meets(Fatigue.yield_strength) and has_a_net_section)


def _is_by_bs7910(crack: Crack) -> bool:
    return crack.law in ("bs7910_mean", "bs7910_design") or crack.threshold == "bs7910"


class CrackGrowth(FromCycles):
    keys = (Crack, CrackMaterial)
    subject = "Cracks"
    columns = {
        "crack_life_years": "Time until the crack reaches its final size; inf if it never does",
        "crack_life_cycles": "Cycles until the crack reaches its final size; inf if it never does",
        "inspection_interval_years": "Interval between inspections: the crack's life over their number",
        "crack_state": "Whether the crack grows, never grows, stops, or is already critical or final",
        "critical_crack_mm": "Size at which the crack fractures or the net section yields, whichever is less",
        "critical_by": "What sets the critical size of the crack",
        "final_crack_mm": "Size at which the crack's growth ends",
        "crack_size_utilisation": "Initial size of the crack over its critical size, held at 1,000",
        "crack_life_utilisation": "Required life over the crack's life, held at 1,000",
        "arresting_compression_mpa": "Compression in the steel at the crack that would stop its growth",
        "arresting_prestress_mpa": "Prestress in the plate that would stop the crack's growth",
    }
    may_be_endless = ("inspection_interval_years", "arresting_prestress_mpa")
    replaces_the_curve = needs_train_moments = has_long_loops = True
    may_step = ("crack", "inspection")
    lives = (Life("crack_life_years", "Crack life", Crack.required_life_years, _OF_THE_DERIVATIVES),)
    charts, files = staticmethod(charts), staticmethod(files)

    def stand_ins(self, study: Study) -> Relation:
        return {key: [key.under(str(Material))] for key in _IN_THE_MATERIAL}

    def conflicts(self, study: Study) -> Iterator[str]:
        crack = study[Crack]
        if Crack.wheeler_exponent in study and crack.method != "cycle_by_cycle":
            yield f"{Crack.wheeler_exponent} needs the order of the cycles. Give {Crack.method}=cycle_by_cycle."
        if crack.law != "paris" and (Crack.paris_c in study or Crack.paris_m in study):
            yield f"{Crack.paris_c} and paris_m do not go with {Crack.law}. Remove them, or it."
        if crack.geometry_factor == "girder_web" and any(key in study for key in _NOT_ON_A_WEB):
            yield (
                f"{Crack.geometry_factor} is girder_web, which takes its stress and depth from the beam. Remove "
                f"fatigue.history, influence_line, above_soffit_mm, block.amplitude_mpa and {Crack.width}."
            )
        if study.structure_type.has_members and crack.geometry_factor == "girder_web":
            yield f"{Crack.geometry_factor} is girder_web, which is for a beam. On a frame, give another."
        if study.structure_type.has_members and CrackBridging in study and Patch not in study:
            yield f"On a frame, {CrackBridging} is that of a patch, and not of frp. Add a patch block, or remove it."
        if study.has_road_fatigue:
            yield f"{Crack} does not go with fatigue.method=road. Remove it."

    def required(self, study: Study) -> Required:
        crack = study[Crack]
        if crack.law == "paris":
            yield "the Paris law", [Crack.paris_c, Crack.paris_m]
        if _is_by_bs7910(crack):
            yield "BS 7910", [Crack.welded]
        if (geometry := crack.geometry_factor) in GEOMETRIES:
            others: dict[str, Name] = {"girder_web": DeckSection.shape, "bolted_joint": Joint.net_over_gross}
            yield f"the geometry factor {geometry}", [others.get(str(geometry), Crack.width)]
        if not _has_a_critical_size(study):
            yield "a crack with no toughness_mpa_sqrt_m", [Crack.final]
        if crack.closure == "plasticity":
            yield "closure by plasticity", [Fatigue.yield_strength, CrackMaterial.ultimate_strength]
        if Crack.wheeler_exponent in study:
            yield "Wheeler's retardation", [Fatigue.yield_strength]
        if CrackBridging in study and Patch not in study:
            yield "bridging without a patch", [Frp, CrackBridging.steel_thickness]

    def needs_resting_stress(self, study: Study) -> bool:
        crack = study[Crack]
        by_ratio = (_is_by_bs7910(crack) and not crack.welded) or crack.threshold == "barsom" or crack.method == "rms"
        by_peak = _has_a_critical_size(study) and Crack.peak_stress not in study
        return by_ratio or by_peak or Crack.closure in study or Crack.wheeler_exponent in study

    def bond_line(self, design: Design) -> Array | None:
        bridging = design.get(CrackBridging)
        return None if bridging is None else bridging.shear_modulus / bridging.adhesive

    def read(self, study: Study) -> Factors | None:
        given = study[Crack.geometry_factor]
        return read_factors(given) if isinstance(given, str) and given not in GEOMETRIES else None

    def review(self, study: Study) -> Iterable[str]:
        return table.warnings if (table := study.data(Crack)) else ()

    def counts(self, design: Design) -> Mapping[Key[Any], bool]:
        study = design.study
        return {Crack.peak_stress: _has_a_critical_size(study), Crack.welded: _is_by_bs7910(study[Crack])}

    def evaluate(self, design: Design, found: Findings) -> Propagation | None:
        cycles, response = design.result(DetailCycles), design.result(Response)
        if cycles is None or cycles.spectrum is None:
            return None
        if detail.has_own_sites(design) and design.members.is_ranked:
            found.skip("a crack at any other place: they are ranked by Σ n·Δσ³, without thresholds or critical sizes")
        heaviest = heaviest_stress(design, response and response.moments)
        return Propagation(add_crack(found, design, daily_cycles(design, cycles.spectrum, heaviest)))
