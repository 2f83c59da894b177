"""What sprung vehicles, a road and road fatigue need of a study, and what they cannot do."""

from collections.abc import Iterator, Mapping
from typing import Any

from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.calibration.keys import Calibrate
from explorer.capabilities.capability import Capability, Relation, Required, Stage
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue.keys import Fatigue, LoadBlock, SecondTrack
from explorer.capabilities.keys import Key, Name, Trait
from explorer.capabilities.roads.charts import charts
from explorer.capabilities.roads.coupled import add_coupled
from explorer.capabilities.roads.data import RoadData, read_road
from explorer.capabilities.roads.history import time_history
from explorer.capabilities.roads.keys import Road, RoadPavement, WebGap
from explorer.capabilities.roads.road_fatigue import add_road_fatigue
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.keys import SpeedRange, SprungVehicle, Traffic, is_sprung
from explorer.capabilities.traffic.vehicles import warnings_of_trains
from explorer.codes.road import web_gap_stress
from explorer.core.findings import Findings
from explorer.physics.traffic.trains import Train

_SURFACES = (Road.iso_class, Road.roughness, Road.profile)
_FOR_ROAD_FATIGUE: tuple[Name, ...] = (RoadPavement, Road.damage_table, Road.speeds, Road.vehicle_shares)
_NOT_FOR_ROAD_FATIGUE: tuple[Name, ...] = (
    *(Fatigue.mix, Fatigue.history, LoadBlock, Fatigue.influence_line, Fatigue.speed, Fatigue.speed_spread),
    *(SecondTrack, Fatigue.past, Fatigue.mean_stress, Fatigue.passages_per_day, Fatigue.direction),
    *(Fatigue.traffic_factor, Fatigue.yield_strength),
)
# The keys of each kind of sprung vehicle, by the one that marks it.
_KINDS: dict[Key[Any], tuple[Key[Any], ...]] = {
    SprungVehicle.axles: (SprungVehicle.mass, SprungVehicle.pitch_inertia, SprungVehicle.centroid, SprungVehicle.axles),
    SprungVehicle.coach: (SprungVehicle.coach, SprungVehicle.coaches),
    SprungVehicle.name: (SprungVehicle.mass, SprungVehicle.stiffness, SprungVehicle.damping),
}


def _sprung_vehicles(study: Study) -> Iterator[tuple[str, Mapping[str, Any], tuple[Key[Any], ...]]]:
    """Each of the study's own: where it stands, what it gives, and what its kind takes."""
    for index, vehicle in enumerate(study.stated(Traffic.vehicles) or ()):
        if isinstance(vehicle, Mapping) and is_sprung(vehicle):
            wanted = next(keys for mark, keys in _KINDS.items() if mark.name in vehicle)
            yield Traffic.vehicles.entry(index), vehicle, wanted


def _faults_of_the_road(study: Study) -> Iterator[str]:
    shares, speeds = study.stated(Road.speed_shares), study.stated(Road.speeds)
    if shares and speeds and len(shares) != len(speeds):
        yield "road.speed_shares_pct needs one share for each of road.speeds_kmh."
    for key in (Road.speed_shares, Road.vehicle_shares):
        if key in study and abs(sum(study.stated(key)) - 100) > 0.5:
            yield f"{key} adds up to {sum(study.stated(key)):g}. Make it 100."
    surfaces = [key for key in _SURFACES if key in study]
    if len(surfaces) > 1:
        yield f"{' and '.join(surfaces)} each set the roughness. Keep one."
    if Road in study and Traffic in study and not surfaces and RoadPavement not in study:
        yield "The road has no surface. Give road.iso_class (smooth, or A to E), roughness_m3 or profile."
    if surfaces and Traffic not in study:
        yield f"{surfaces[0]} needs a traffic block with a sprung vehicle to feel it. Add one, or remove it."
    if Road.profile in study and RoadPavement in study:
        yield "road.pavement decays from a random profile, not a measured one. Remove road.profile."


def _faults_of_the_vehicles(study: Study) -> Iterator[str]:
    by_choice = [Analysis.method] * bool(study.spectral_method), [Calibrate.factor] * (study.factor == "dynamic")
    for key in [*study.having(Trait.FOR_TRAINS), *by_choice[0], *by_choice[1]]:
        yield f"{key} is for trains of constant forces. It does not go with sprung vehicles or a road."
    for place, vehicle, wanted in _sprung_vehicles(study):
        names = [key.name for key in wanted]
        for name in set(vehicle) - {"name", *names}:
            yield f"{place}.{name} does not go with {', '.join(names)}. Remove it."


def _faults_of_fatigue(study: Study) -> Iterator[str]:
    if not study.has_road_fatigue:
        yield from (
            f"{key} is for fatigue.method=road. Give that, or remove it." for key in _FOR_ROAD_FATIGUE if key in study
        )
        return
    for key in [*_NOT_FOR_ROAD_FATIGUE, *[Calibrate] * (study.factor != "road")]:
        if key in study:
            yield f"{key} does not go with fatigue.method=road. Remove it."
    if SpeedRange.lowest in study and Road.speeds not in study:
        yield "Road fatigue needs one traffic.speed_kmh, or road.speeds_kmh with their shares."


class CoupledVehicles(Capability):
    keys = (Road,)
    stage, subject = Stage.RESPONSE, "Roads and sprung vehicles"
    columns = {
        "deflection_amplification": "Mean peak deflection over the largest static one",
        "moment_amplification": "Mean peak moment over the largest static one",
        "range_amplification": "Equivalent range (Σ n·Δ³)^(1/3) of a crossing, over its static range",
        "deviation_COLUMN": "Standard deviation of {COLUMN} over the road profiles",
        "margin_COLUMN": "Half the 95 % confidence interval of the mean {COLUMN}",
        "least_contact_kn": "Least wheel force on the deck; negative if a wheel would lift off",
        "lift_off_pct": "Share of the crossings in which a wheel would lift off, in the worst case",
        "nbr_7188_factor": "Impact factor CIV·CNF of NBR 7188",
        "aashto_fatigue_factor": "Impact factor of AASHTO for fatigue",
        "web_gap_screening_mpa": "Bending stress in the web gap by a strip formula, for screening only",
        "low_life_years": "Fatigue life at the upper end of the 95 % interval of the mean damage",
        "high_life_years": "Fatigue life at the lower end of the 95 % interval of the mean damage",
        "highest_iri": "Highest international roughness index within the fatigue life, in m/km",
        "first_renewal_years": "Time until the pavement is first renewed; inf if it never is",
        "renewals": "Number of renewals of the pavement within the required life",
        "total_cost": "Cost of the renewals within the required life, undiscounted, plus the plate's",
    }
    may_be_endless = ("first_renewal_years",)
    implies = {Road.roughness: [Road.reference_per_m]}
    charts = staticmethod(charts)
    history_block, time_history = str(Traffic), staticmethod(time_history)

    def applies(self, study: Study) -> bool:
        return Road in study or study.is_coupled or study.has_road_fatigue

    def needs_no_bridge(self, study: Study) -> bool:
        return WebGap in study

    def stand_ins(self, study: Study) -> Relation:
        return {Traffic.speed: [Road.speeds]}

    def conflicts(self, study: Study) -> Iterator[str]:
        yield from _faults_of_the_road(study)
        yield from _faults_of_the_vehicles(study) if study.is_coupled else ()
        yield from _faults_of_fatigue(study) if Fatigue in study else ()

    def required(self, study: Study) -> Required:
        for place, _, wanted in _sprung_vehicles(study):
            yield "a sprung vehicle", [key.under(place) for key in wanted]
        if any(key in study for key in _FOR_ROAD_FATIGUE):
            yield "a pavement or a spread of road traffic", [Fatigue.method]
        if RoadPavement.renewal_cost in study:
            yield "the cost of renewals", [Fatigue.required_life_years]
        if Road.speeds in study or Road.speed_shares in study:
            yield "a spread of speeds", [Road.speeds, Road.speed_shares]
        if study.has_road_fatigue:
            source: list[Name] = [RoadPavement, Road.speeds] if Road.damage_table in study else [Road, Traffic]
            yield "road fatigue", [Fatigue.lorries_per_year, *source]

    def read(self, study: Study) -> RoadData:
        return read_road(study)

    def review(self, study: Study) -> Iterator[str]:
        data: RoadData = study.data(Road)
        yield from warnings_of_trains(each.source for each in data.vehicles if isinstance(each.source, Train))
        yield from data.warnings

    def evaluate(self, design: Design, found: Findings) -> None:
        if design.study.is_coupled:
            add_coupled(found, design)
        if design.study.has_road_fatigue:
            add_road_fatigue(found, design)
        if design.study.is_coupled and design.study.fatigue:
            found.warn("this fatigue life knows nothing of the road or of springs: give fatigue.method=road")
        if gap := design.get(WebGap):
            found.add("web_gap_screening_mpa", web_gap_stress(*gap))
            found.warn("web_gap_screening_mpa is a strip formula for screening only, and enters no life")
