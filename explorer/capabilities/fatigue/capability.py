"""What a fatigue detail needs of a study."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from explorer.capabilities.bridge.keys import DYNAMICS, Bridge, DeckSection
from explorer.capabilities.capability import Capability, Life, Relation, Required, Stage
from explorer.capabilities.design import Design, Responses
from explorer.capabilities.fatigue.charts import charts
from explorer.capabilities.fatigue.data import FatigueData, read_fatigue, warnings_of_data
from explorer.capabilities.fatigue.detail import follows_the_curve
from explorer.capabilities.fatigue.from_cycles import FromCycles, needs_resting_stress
from explorer.capabilities.fatigue.keys import Fatigue, LoadBlock, Material, SecondTrack, UserCurve
from explorer.capabilities.fatigue.outputs import add_fatigue, add_place_assumptions
from explorer.capabilities.fatigue.spectrum import DetailCycles
from explorer.capabilities.fatigue.stresses import time_history
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.imported.keys import HotSpot, ImportedModes
from explorer.capabilities.joints.keys import Joint
from explorer.capabilities.keys import Key, Name
from explorer.capabilities.roads.keys import Road
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.keys import Sleepers
from explorer.core.findings import Findings
from explorer.physics.traffic.mixes import ROAD_SHARES

_STRESS_SOURCES = (Fatigue.history, Fatigue.influence_line, LoadBlock.amplitude_stress)
_OF_THE_CURVE = (Fatigue.required_life_years, Fatigue.past, Fatigue.past_damage, Fatigue.mean_stress, Fatigue.curve)
_OF_A_MIX = (Fatigue.mix, Fatigue.method, Fatigue.influence_line, Fatigue.speed, Fatigue.speed_spread, SecondTrack)


def _is_on_the_beam(study: Study) -> bool:
    return not any(key in study for key in _STRESS_SOURCES)


def _is_by_aashto(study: Study) -> bool:
    return str(study.stated(Fatigue.curve)).startswith("aashto")


def _has_a_road_mix(study: Study) -> bool:
    return isinstance(mix := study.stated(Fatigue.mix), str) and mix in ROAD_SHARES


def _for_a_block(study: Study) -> list[Name]:
    as_stress = LoadBlock.amplitude_stress in study
    sizes = [LoadBlock.base_stress] if as_stress else [LoadBlock.base_load, LoadBlock.amplitude_load]
    return [*sizes, *[LoadBlock.first_frequency, LoadBlock.second_frequency] * study[LoadBlock.kind].startswith("beat")]


def _for_the_strength(study: Study) -> Required:
    yield "fatigue", [Fatigue.partial_factor]
    has_another_life = any(each.replaces_the_curve for each in study.of_kind(FromCycles))
    purposes = [key for key in _OF_THE_CURVE if key in study] if has_another_life else ["fatigue"]
    if purposes and Joint not in study and not _is_by_aashto(study):
        yield purposes[0], [Fatigue.category]


def _for_the_stress(study: Study) -> Required:
    on_the_beam = _is_on_the_beam(study)
    in_a_section = on_the_beam and study.structure_type.has_sections
    if Fatigue.history not in study and LoadBlock not in study and not study.has_road_fatigue:
        yield "fatigue without a measured history", [Fatigue.mix, Fatigue.method]
    if on_the_beam and study.factor == "lambda1":
        yield "λ₁", [Bridge.span]
    elif in_a_section:
        yield "stress in the beam", [Bridge.span, DeckSection.inertia, DeckSection.bottom]
    if study.has_dynamic_fatigue:
        yield "dynamic fatigue", DYNAMICS
    by_mean = Fatigue.mean_stress in study
    is_weighed = (in_a_section and study.meets(Bridge.mass)) or (on_the_beam and study.structure_type.has_members)
    if (by_mean or needs_resting_stress(study)) and not is_weighed:
        yield Fatigue.mean_stress if by_mean else "the mean or peak stress", [Fatigue.permanent_stress]


class FatigueLife(Capability):
    keys = (Fatigue, Material)
    stage, subject = Stage.FATIGUE, "Fatigue life"
    columns = {
        "life_years": "Fatigue life from no damage, with the growth of traffic; inf if no cycle does damage",
        "detail_life_years": "Fatigue life of the detail itself, beside that at a short plate's ends",
        "plate_end_life_years": "Fatigue life of the bare steel at the worse end of a short plate",
        "life_site": "Place with the shorter fatigue life: the detail or a plate end",
        "past_damage": "Miner's sum already used, at the worst place",
        "remaining_life_years": "Fatigue life that is left after the past damage",
        "fatigue_utilisation": "Past damage plus that of the required life, over the damage limit",
        "damage_per_year": "Miner's sum of this year's traffic, at the worst place",
        "damage_TRAIN_per_year": "Part of this year's damage that is done by {TRAIN}",
        "damage_vehicle": "Vehicle that does the most fatigue damage",
        "residue": "Rule by which rainflow counted the open cycles",
        "stress_range_mpa": "Largest stress range at the detail, without the partial factor",
        "stress_range_utilisation": "Largest stress range over 1.5 times the yield strength, or that in shear",
        "stress_factor": "Stress at the detail with FRP over that without, under the same load",
        "static_moment_knm": "Largest static moment at the detail under the fatigue traffic",
        "dynamic_amplification": "Largest of the fatigue trains' dynamic peaks at the detail over their static ones",
        "lm71_range_mpa": "Stress range Δσ₇₁ at the detail under LM71, without Φ₂",
        "lambda_factor": "Damage equivalence factor λ of EN 1993-2",
        "lambda_range_mpa": "Equivalent stress range λ·Φ₂·Δσ₇₁ at two million cycles",
        "lambda_ratio": "Equivalent range of the λ method, with the partial factor, over the category",
    }
    may_be_endless = ("life_years", "life_cycles")
    implies = {
        Fatigue.history: [Fatigue.passages_per_day],
        Fatigue.gauge: [Fatigue.history],
        Fatigue.modulus: [Fatigue.history],
        LoadBlock: [Fatigue.passages_per_day],
        Fatigue.influence_line: [Fatigue.determinant_length],
        UserCurve.knee_cycles: [UserCurve.second_slope],
        UserCurve.second_slope: [UserCurve.knee_cycles],
        Fatigue.plate_end_category: [Frp.length],
        Sleepers.ballast_depth.under(Fatigue.spreading): [Sleepers.sleeper_width.under(Fatigue.spreading)],
        HotSpot: [ImportedModes],
    }
    excludes = {
        Fatigue.history: [*_OF_A_MIX, Fatigue.position, Fatigue.above_soffit, Fatigue.determinant_length],
        LoadBlock: [*_OF_A_MIX, Fatigue.history, Fatigue.permanent_stress],
        LoadBlock.amplitude_stress: [
            LoadBlock.amplitude_load,
            LoadBlock.base_load,
            Fatigue.position,
            Fatigue.above_soffit,
        ],
        LoadBlock.amplitude_load: [LoadBlock.base_stress],
        Fatigue.influence_line: [Fatigue.position, Fatigue.above_soffit],
        Fatigue.mix: [Fatigue.passages_per_day],
        Fatigue.butt_weld_thickness: [Fatigue.bolt_diameter],
    }
    ordered = ((UserCurve.knee_cycles, UserCurve.cutoff_cycles, True),)
    may_step = ("life", "damage", "fatigue")
    lives = (
        Life("life_years", "Fatigue life", Fatigue.required_life_years),
        Life("remaining_life_years", required=Fatigue.required_life_years),
    )
    charts = staticmethod(charts)
    history_block, time_history = str(Fatigue), staticmethod(time_history)

    def needs_no_bridge(self, study: Study) -> bool:
        return True

    def stand_ins(self, study: Study) -> Relation:
        return {Fatigue.yield_strength: [Material.yield_strength], Fatigue.permanent_stress: [LoadBlock]}

    def conflicts(self, study: Study) -> Iterator[str]:
        if Fatigue.influence_line in study and study.has_dynamic_fatigue:
            yield "fatigue.method cannot be dynamic on an influence line, which has no modes. Give static."
        if Fatigue.spreading in study and not (study.stated(Fatigue.method) == "static" and _is_on_the_beam(study)):
            yield f"{Fatigue.spreading} is for the static method, on the study's own bridge. Remove it."
        if study.stated(Fatigue.curve) == "shear" and _is_on_the_beam(study):
            yield "fatigue.curve is shear, but the beam gives bending stress. Give fatigue.influence_line."
        if _is_by_aashto(study) and (Fatigue.category in study or Joint in study) and Road.damage_table not in study:
            yield "An AASHTO fatigue.curve has its own strength. Remove fatigue.category_mpa or the joint."
        if not study.has_road_fatigue and study.stated(HotSpot.component) == "principal":
            yield "fatigue.hot_spot.component=principal needs fatigue.method=road. Give normal."
        if not study.has_road_fatigue and Fatigue.lorries_per_year in study and not _has_a_road_mix(study):
            yield "fatigue.lorries_per_year is for a road mix or fatigue.method=road. Remove it."

    def required(self, study: Study) -> Required:
        if LoadBlock in study:
            yield str(LoadBlock), _for_a_block(study)
        if SecondTrack in study and not (study.structure_type.has_members and _is_on_the_beam(study)):
            yield str(SecondTrack), [SecondTrack.stress_ratio]
        if _has_a_road_mix(study):
            yield f"the mix {study[Fatigue.mix]}", [Fatigue.lorries_per_year]
        if Road.damage_table not in study:
            yield from _for_the_strength(study)
            yield from _for_the_stress(study)

    def read(self, study: Study) -> FatigueData | None:
        return None if study.has_road_fatigue else read_fatigue(study)

    def review(self, study: Study) -> Iterable[str]:
        return warnings_of_data(study[Fatigue], study.fatigue) if study.fatigue else ()

    def evaluate(self, design: Design, found: Findings) -> DetailCycles | None:
        known = design.result(Responses) or Responses()
        cycles = add_fatigue(found, design, known.reversals) if design.study.fatigue else None
        add_place_assumptions(found, design)
        return cycles

    def counts(self, design: Design) -> Mapping[Key[Any], bool]:
        curve = dict.fromkeys([Fatigue.curve, *UserCurve.keys.values()], follows_the_curve(design))
        return curve | {
            Fatigue.curve: curve[Fatigue.curve] or _is_by_aashto(design.study),
            Fatigue.direction: Fatigue.mix in design,
            Fatigue.speed_count: Fatigue.speed_spread in design,
        }
