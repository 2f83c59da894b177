"""Turns a study's list of vehicles into trains."""

from collections.abc import Sequence
from pathlib import Path

from explorer.capabilities.traffic.train_files import read_trains
from explorer.core.errors import StudyError, suggestion
from explorer.physics.traffic.trains import Train, built_in, named, train
from explorer.study.schema.bridge import Vehicle


def _trains_of(vehicle: str | Vehicle, key: str) -> list[Train]:
    if isinstance(vehicle, Vehicle):
        if len(vehicle.loads_kn) not in (1, len(vehicle.positions_m)):
            raise StudyError(
                f"{key}: {vehicle.name} has {len(vehicle.positions_m)} positions_m and {len(vehicle.loads_kn)} "
                "loads_kn. Give one load for each position, or one for all."
            )
        return [train(vehicle.name, vehicle.positions_m, vehicle.loads_kn)]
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
