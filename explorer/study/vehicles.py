"""Turns a study's list of vehicles into trains."""

from collections.abc import Sequence
from itertools import repeat
from pathlib import Path

import numpy as np

from explorer.errors import StudyError, suggestion
from explorer.files.tables import read_table
from explorer.study.schema.bridge import MOST_AXLES, Vehicle
from explorer.traffic.trains import Train, built_in, named, train

MOST_TRAINS = 10_000  # in one file
_LIGHTEST_IN_NEWTONS = 5.0  # kN. No axle weighs 5,000 kN, so above this the unit is beyond doubt


def _from_table(path: Path) -> list[Train]:
    """The train in a file, or several if it has a `train` column."""
    table = read_table(path, ["position_m", "load_kn"], without_header=["position_m", "load_n"])
    positions, loads = table.numbers("position_m"), table.numbers("load_kn")
    for row in np.flatnonzero((loads < _LIGHTEST_IN_NEWTONS) & (not table.has_header)):
        raise table.error(
            row,
            f"a file with no header is read as CALDINTAV's, in m and N, but {1e3 * loads[row]:g} N is no axle load. "
            "Name the columns, as position_m, load_kn.",
        )
    for row in np.flatnonzero(loads <= 0):
        raise table.error(row, f"the load is {loads[row]:g} kN. Give downward loads above 0.")
    members: dict[str, list[int]] = {}
    for index, name in enumerate(table.texts("train") if "train" in table.keys else repeat(path.stem, len(loads))):
        if not name:
            raise table.error(index, "the train has no name. Repeat it on every row.")
        members.setdefault(name, []).append(index)
        if len(members[name]) > MOST_AXLES:
            raise table.error(index, f"{name} has over {MOST_AXLES:,} axles, which is the limit. Shorten it.")
        if len(members) > MOST_TRAINS:
            raise table.error(index, f"the file has over {MOST_TRAINS:,} trains, which is the limit. Split it.")
    return [train(name, positions[rows], loads[rows]) for name, rows in members.items()]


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
    return _from_table(path)


def read_vehicles(vehicles: Sequence[str | Vehicle], key: str) -> list[Train]:
    by_name: dict[str, Train] = {}
    for member in (member for vehicle in vehicles for member in _trains_of(vehicle, key)):
        if by_name.setdefault(member.name, member) is not member:
            raise StudyError(f"{key}: two vehicles are named {member.name}. Rename one, so that results can name it.")
    return list(by_name.values())
