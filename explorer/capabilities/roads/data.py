"""What a study's road names, read in: its vehicles, its profiles and any table of damages."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from explorer.capabilities.roads.keys import Road
from explorer.capabilities.roads.profile import Measured, read_profile
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.keys import SPRUNG_NAMES, SprungVehicle, Traffic
from explorer.capabilities.traffic.vehicles import read_vehicles
from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.files.tables import read_table
from explorer.physics.traffic import roughness
from explorer.physics.traffic.trains import Train


class Coupled(NamedTuple):
    """A vehicle that runs coupled: a built-in name, constant forces, or else the study's own under `key`."""

    name: str
    source: str | Train | None
    key: str


class RoadData(NamedTuple):
    vehicles: list[Coupled]
    phases: HostArray | None = None  # of random profiles
    profile: Measured | None = None
    damages: HostArray | None = None  # [age, speed], per passage
    warnings: tuple[str, ...] = ()  # about the units of its tables


def _vehicles(study: Study) -> list[Coupled]:
    found = []
    for index, vehicle in enumerate(study.get(Traffic.vehicles) or []):
        key = Traffic.vehicles.entry(index)
        if isinstance(vehicle, SprungVehicle):
            found.append(Coupled(vehicle.name, None, key))
        elif isinstance(vehicle, str) and vehicle.upper() in SPRUNG_NAMES:
            found.append(Coupled(vehicle.upper(), vehicle.upper(), key))
        elif isinstance(vehicle, str) and vehicle.upper() in ("HSLM", "HSLM-B"):
            raise StudyError(f"{key}: {vehicle} does not go with sprung vehicles or a road. Name its trains.")
        else:
            found += [Coupled(train.name, train, key) for train in read_vehicles([vehicle], Traffic.vehicles)]
    names = [vehicle.name for vehicle in found]
    for name in [name for name in names if names.count(name) > 1]:
        raise StudyError(f"traffic.vehicles: two vehicles are named {name}. Rename one, so that results can name it.")
    if "HL-93-3D" in names and not study.outline.has_cross_slopes:
        raise StudyError(
            "traffic.vehicles: HL-93-3D rolls, so it needs imported modes with a column cross_slope_per_m."
        )
    return found


def _damages(path: Path, speeds_kmh: list[float]) -> HostArray:
    table = read_table(path, ["age_years", "speed_kmh", "damage"])
    ages, speeds, damages = (table.numbers(key) for key in ("age_years", "speed_kmh", "damage"))
    for row in np.flatnonzero((ages < 1) | (ages > 500) | (ages % 1 > 0) | (damages < 0)):
        raise table.error(row, "give a whole age from 1 to 500 years, and a damage of at least 0.")
    found = np.zeros((int(ages.max()), len(speeds_kmh)))
    for age, column in np.ndindex(found.shape):
        rows = np.flatnonzero((ages == age + 1) & np.isclose(speeds, speeds_kmh[column]))
        if len(rows) != 1:
            where = f"{len(rows)} rows for {age + 1} years at {speeds_kmh[column]:g} km/h"
            raise table.error(
                rows[-1] if len(rows) else None, f"there are {where}. Give one for each of road.speeds_kmh."
            )
        found[age, column] = damages[rows[0]]
    return found


def read_road(study: Study) -> RoadData:
    road, data = Road(study, str(Road)), RoadData(_vehicles(study))
    if study.has_road_fatigue and not road.damage_table and len(road.vehicle_shares or [1]) != len(data.vehicles):
        raise StudyError(f"road.vehicle_shares_pct needs a share for each of the {len(data.vehicles)} vehicles.")
    if road.damage_table:
        data = data._replace(damages=_damages(Path(road.damage_table), study.stated(Road.speeds)))
    if road.profile:
        profile = read_profile(Path(road.profile))
        return data._replace(profile=profile, warnings=profile.warnings)
    if data.vehicles and Road in study and (road.iso_class != "smooth" or road.pavement):
        tracks = 2 if any(vehicle.name == "HL-93-3D" for vehicle in data.vehicles) else 1
        period = roughness.PERIOD * math.ceil(study.deck_length / roughness.PERIOD)
        return data._replace(phases=roughness.random_phases(road.seed, road.profiles, tracks, period))
    return data
