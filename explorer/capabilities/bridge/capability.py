"""What the bridge needs of a study, and what it cannot do."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from explorer.capabilities.bond.keys import Bond
from explorer.capabilities.bridge.charts import charts
from explorer.capabilities.bridge.keys import (
    PLATE_DIMENSIONS,
    SLAB,
    STIFFNESS,
    Bridge,
    DeckSection,
    MayVary,
    Rayleigh,
    Station,
    at_station,
)
from explorer.capabilities.bridge.outputs import add_structure
from explorer.capabilities.capability import Capability, Relation, Required, Stage, Values
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue.from_cycles import needs_resting_stress
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.keys import Key, Name, Trait
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.keys import Traffic
from explorer.core.errors import refuse
from explorer.core.findings import Findings

_MAY_VARY = tuple(getattr(DeckSection, name) for name in MayVary.keys)
_FROM_PLATES = (DeckSection.area, DeckSection.inertia, DeckSection.bottom)


def _gives(study: Study, key: Key[Any]) -> bool:
    """Once for the section, or at its stations."""
    return key in study or at_station(key) in study


def _either_way(*keys: Key[Any]) -> list[Name]:
    return [*keys, *map(at_station, keys)]


def _derives(study: Study, key: Key[Any]) -> bool:
    """Whether the section gives a property that follows from plates only for a single girder."""
    return _gives(study, key) or (DeckSection.shape in study and DeckSection.girders not in study)


def _for_the_section(study: Study) -> Required:
    slab = SLAB * (study.stated(DeckSection.shape) == "composite" or any(_gives(study, key) for key in SLAB))
    of_plates = [key for key in (*PLATE_DIMENSIONS, *SLAB, DeckSection.girders) if _gives(study, key)]
    if of_plates or study.stated(DeckSection.shear_area) == "webs":
        yield [*of_plates, DeckSection.shear_area][0], [DeckSection.shape]
    if DeckSection.shape in study:
        yield "a section from plates", [*PLATE_DIMENSIONS, *slab]
    if DeckSection.density in study:
        yield "self-weight", [Bridge.superimposed, DeckSection.area, *[DeckSection.slab_density] * bool(slab)]
    if _gives(study, DeckSection.shear_area):
        yield "shear deformation", [DeckSection.shear_modulus]


def _for_torsion(study: Study) -> Required:
    if Bridge.torsion_stiffness not in study:
        from_section = _derives(study, DeckSection.torsion_constant)
        yield "torsion", [DeckSection.shear_modulus if from_section else Bridge.torsion_stiffness]
    if not (_derives(study, DeckSection.lateral_inertia) and study.meets(DeckSection.area)):
        yield "torsion", [Bridge.rotary_mass]
    if study.track_count > 1:
        yield "torsion under several tracks", [Eurocode.track_spacing]


def _faults_of_stations(study: Study) -> Iterator[str]:
    stations = study.stated(DeckSection.stations) or []
    for name in {name for station in stations for name in station}:
        for index in [index for index, station in enumerate(stations) if name not in station]:
            yield f"{DeckSection.stations}.{index}.{name} is missing. Give it at every station, or at none."
        whole = Bridge.mass if name == Station.mass.name else f"{DeckSection}.{name}"
        if whole in study.traits:
            yield f"{whole} is also given at the stations. Remove one of them."
    if study.stated(DeckSection.stations_from) == "pier" and study.span_count == 1:
        yield f"{DeckSection.stations_from} is pier, but a single span has none. Give support or start."


def _check_plates(values: Values, place: str) -> None:
    keys = (DeckSection.depth, DeckSection.top_thickness, DeckSection.bottom_thickness)
    keys += (DeckSection.bottom_width, DeckSection.web_thickness)  # type: ignore[assignment]
    depth, top, bottom, width, web = (values.get(key.under(place), values.get(key, np.nan)) for key in keys)
    refuse(
        np.flatnonzero(depth <= top + bottom),
        f"{place}.depth_mm leaves no room for a web. Make it more than both flanges' thicknesses.",
    )
    refuse(np.flatnonzero(width <= web), f"{place}.bottom_width_mm is no wider than the web. Give both in mm.")


class Structure(Capability):
    keys = (Bridge,)
    stage, subject = Stage.STRUCTURE, "Structure"
    columns = {
        "frequency_hz": "First bending frequency, or a frame's first vertical one; with any plate, and no damper",
        "frequency_2_hz": "Second bending frequency",
        "frequency_3_hz": "Third bending frequency",
        "frequency_4_hz": "Fourth bending frequency",
        "torsion_frequency_hz": "First torsional frequency",
        "stiffness_knm2": "Bending stiffness EI at midspan, with any plate there",
        "area_m2": "Area of the section at midspan, with any slab transformed to the girders' material",
        "inertia_m4": "Second moment of area at midspan, with any slab and without the plate",
        "bottom_m": "Distance from the centroid down to the soffit at midspan, without the plate",
        "total_mass_kg": "Mass of the whole deck, with any plate, added mass and damper",
        "girder_mass_kg": "Mass of the girders alone, without a slab",
        "added_mass_kg": "Mass added as a retrofit, over the whole deck",
        "damping_pct": "Damping ratio of the first mode",
        "modes": "Number of modes used",
        "highest_mode_hz": "Frequency of the highest mode used",
    }
    implies = {
        Bridge: [Bridge.span],
        DeckSection: [DeckSection.modulus, DeckSection.inertia],
        Bridge.added_mass: [Bridge.mass],
        Bridge.superimposed: [DeckSection.density],
        DeckSection.stations_from: [DeckSection.stations],
        DeckSection.reinforcement: [DeckSection.slab_width],
        DeckSection.cracked: [DeckSection.slab_width],
        DeckSection.propped: [DeckSection.slab_width],
        Bridge.torsion_stiffness: [Bridge.track_eccentricity],
        Bridge.rotary_mass: [Bridge.track_eccentricity],
        Rayleigh.mass_per_s: [Rayleigh.stiffness],
        Rayleigh.stiffness: [Rayleigh.mass_per_s],
    }
    excludes = {
        Bridge.spans: [Bridge.span],
        DeckSection.shape: _either_way(*_FROM_PLATES),
        DeckSection.density: [Bridge.mass, at_station(Station.mass)],
        Bridge.shear_stiffness: _either_way(DeckSection.shear_area),
        Bridge.torsion_stiffness: _either_way(DeckSection.torsion_constant),
        Bridge.lateral_stiffness: _either_way(DeckSection.lateral_inertia),
        Rayleigh.mass_per_s: [Bridge.damping, Rayleigh.first, Rayleigh.second],
    }
    charts = staticmethod(charts)

    def stand_ins(self, study: Study) -> Relation:
        return {
            **{key: [at_station(key), *[DeckSection.shape] * (key in _FROM_PLATES)] for key in _MAY_VARY},
            Bridge.span: [Bridge.spans],
            Bridge.mass: [DeckSection.density, at_station(Station.mass)],
            Bridge.damping: [Rayleigh.mass_per_s],
        }

    def conflicts(self, study: Study) -> Iterator[str]:
        if len(stiffness := [str(key) for key in STIFFNESS if key in study]) > 1:
            yield f"{' and '.join(stiffness)} each set the stiffness. Keep one; {stiffness[0]}=null removes the first."
        yield from _faults_of_stations(study)
        supports, bearings = 1 + study.span_count, study.stated(Bridge.bearing_stiffness)
        if isinstance(bearings, list) and len(bearings) != supports:
            yield (
                f"{Bridge.bearing_stiffness} has {len(bearings)} values. Give one for each of {supports} supports, "
                "or one."
            )
        for key in [Bridge.bearing_stiffness, Bridge.shear_stiffness, *[Bridge.track_eccentricity] * (supports > 2)]:
            if Bridge.frequency in study and key in study:
                yield f"{key} needs the beam's own stiffness. Give {Bridge.stiffness} for {Bridge.frequency}."

    def required(self, study: Study) -> Required:
        yield from _for_the_section(study)
        if Bridge.track_eccentricity in study:
            yield from _for_torsion(study)
        if Rayleigh in study and Rayleigh.mass_per_s not in study:
            yield "Rayleigh damping", [Rayleigh.first, Rayleigh.second, Bridge.damping]
        if study.stated(Bridge.damping) == "code":
            yield "the code's damping", [Bridge.deck]

    def check_values(self, study: Study, values: Values) -> None:
        stations = [
            f"{DeckSection.stations}.{index}" for index, _ in enumerate(study.stated(DeckSection.stations) or ())
        ]
        for earlier, later in pairwise(map(Station.position.under, stations)):
            disordered = np.flatnonzero(values[later] < values[earlier])
            refuse(disordered, f"{later} is less than that of the station before. Put them in order.")
        for place in stations or [str(DeckSection)]:
            _check_plates(values, place)
        if Fatigue.position in values and not study.structure_type.has_members:
            refuse(
                np.flatnonzero(values[Fatigue.position] == 0), f"{Fatigue.position} cannot be 0. Give a number above 0."
            )
        for key in filter(values.__contains__, study.having(Trait.POSITION)):
            study.structure_type.check_position(study, key, values)

    def evaluate(self, design: Design, found: Findings) -> None:
        if not design.has_members:  # which tell of themselves
            add_structure(found, design)

    def counts(self, design: Design) -> Mapping[Key[Any], bool]:
        study, has_code = design.study, Eurocode in design
        is_stressed = Fatigue in study and not (Fatigue.history in study or Fatigue.influence_line in study)
        is_weighed = is_stressed and (Fatigue.mean_stress in study or needs_resting_stress(study))
        twists = Bridge.track_eccentricity in design
        derives_rotary_mass = twists and Bridge.rotary_mass not in design
        by_deck = study.stated(Bridge.damping) == "code" and study.is_dynamic
        return {
            Bridge.deck: by_deck or study.stated(Bridge.deck) == "composite" or study[Eurocode.other_factors],
            Bridge.additional_damping: study.is_dynamic,
            Bridge.damping: study.is_dynamic,
            Bridge.load_share: Traffic in study or is_stressed or has_code or Bond in study,
            DeckSection.area: Frp in study or DeckSection.density in design or derives_rotary_mass,
            DeckSection.bottom: Frp in study or is_stressed,
            DeckSection.torsion_constant: twists,
            DeckSection.lateral_inertia: derives_rotary_mass or has_code,
            DeckSection.slab_density: DeckSection.density in design or is_weighed,
            DeckSection.propped: is_weighed and Fatigue.permanent_stress not in design,
        }
