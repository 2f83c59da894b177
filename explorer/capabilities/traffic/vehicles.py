"""Turns a study's list of vehicles into trains."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from explorer.capabilities.traffic.keys import Vehicle
from explorer.capabilities.traffic.train_files import TrainFromAFile, read_trains
from explorer.core.errors import StudyError, suggestion
from explorer.physics.traffic.trains import Train, built_in, named, train

_HEAVIEST_AXLE_KN, _LIGHTEST_AXLE_KN = 2000, 1


def _trains_of(vehicle: str | Vehicle, key: str) -> list[Train]:
    if isinstance(vehicle, Vehicle):
        if len(vehicle.loads) not in (1, len(vehicle.positions)):
            raise StudyError(
                f"{key}: {vehicle.name} has {len(vehicle.positions)} positions_m and {len(vehicle.loads)} "
                "loads_kn. Give one load for each position, or one for all."
            )
        return [train(vehicle.name, vehicle.positions, np.divide(vehicle.loads, 1e3))]
    if named(vehicle):
        return named(vehicle)
    path = Path(vehicle)
    if not path.suffix and not path.is_file():
        raise StudyError(
            f"{key}: {path.name} is neither a built-in train nor a file. {suggestion(path.name, built_in())}"
        )
    return read_trains(path)


def read_vehicles(vehicles: Sequence[str | Vehicle], key: str) -> list[Train]:
    by_name: dict[str, Train] = {}
    for member in (member for vehicle in vehicles for member in _trains_of(vehicle, key)):
        if by_name.setdefault(member.name, member) is not member:
            raise StudyError(f"{key}: two vehicles are named {member.name}. Rename one, so that results can name it.")
    return list(by_name.values())


def warnings_of_trains(trains: Iterable[Train]) -> Iterator[str]:
    for each in trains:
        yield from each.warnings if isinstance(each, TrainFromAFile) else ()
        name, axles = each
        heaviest, gaps = axles.loads.max() / 1e3, np.diff(axles.positions)
        if heaviest > _HEAVIEST_AXLE_KN:
            yield f"{name} has an axle of {heaviest:,.0f} kN: is its unit right?"
        if heaviest < _LIGHTEST_AXLE_KN:
            yield f"{name} has no axle over {heaviest:.3g} kN: is its unit right?"
        if gaps.any() and np.median(gaps[gaps > 0]) > 500:
            yield f"{name} is {gaps.sum():,.0f} m long: are its positions in mm?"
        if gaps.any() and gaps.max() < 0.1:
            yield f"{name} is {gaps.sum():.3g} m long: is the unit of its positions right?"
        if not gaps.all():
            yield f"{name} has two axles at one position: are these spacings, or several trains with no train column?"
