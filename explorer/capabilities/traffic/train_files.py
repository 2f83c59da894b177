"""The trains in a file."""

import re
from pathlib import Path

import numpy as np

from explorer.capabilities.traffic.keys import MOST_AXLES
from explorer.core.numerics import HostArray
from explorer.files.side_columns import groups, label_columns, named, overlap, warnings_of
from explorer.files.tables import Table, read_table
from explorer.physics.traffic.trains import Train, train

MOST_TRAINS = 10_000  # in one file
_LIGHTEST_IN_NEWTONS = 5.0  # kN. No axle weighs 5,000 kN, so above this the unit is beyond doubt
_CALDINTAV = ("position_m", "load_n", *(f"vehicle_data_{column}" for column in range(1, 5)))
_TRAIN = re.compile(r"(trains?|zug|comboio|trem|tren|treno|trein|convoi)(_?(id|no\.?|nr\.?|name|number|type))?")
_MAYBE_TRAIN = re.compile(r"name|lorry|truck|(load_)?model")
_REPEAT = re.compile(r"count|repeats?|repetitions|quantity|qty|times|(n|no|number)_(of_)?(axles|wagons|cars|coaches)")
_NAME_THEM = "If they are several trains, name each in a column train. If one, measure every position from its front."


class TrainFromAFile(Train):
    """A train of whose file the results have something to say. It unpacks like any other."""

    warnings: tuple[str, ...] = ()


def _loads(table: Table) -> HostArray:
    loads = table.numbers("load_kn")
    for row in np.flatnonzero((loads < _LIGHTEST_IN_NEWTONS) & (not table.has_header)):
        raise table.error(
            row,
            f"a file with no header is read as CALDINTAV's, in m and N, but {1e3 * loads[row]:g} N is no axle load. "
            "Name the columns, each with the unit that it is in, such as position_m, load_kn.",
        )
    for row in np.flatnonzero(loads <= 0):
        raise table.error(row, f"the load is {loads[row]:g} kN. Give downward loads above 0.")
    return loads


def _by_column(table: Table, positions: HostArray) -> tuple[str, dict[str, HostArray]] | None:
    """The column that names the trains, and the rows of each."""
    if "train" in table.keys:
        for row in [row for row, name in enumerate(table.texts("train")) if not name]:
            raise table.error(row, "the train has no name. Repeat it on every row.")
        return "train", groups(np.array(table.texts("train")))
    for key, members in label_columns(table):
        start_alike = len({positions[rows].min() for rows in members.values()}) == 1
        if _TRAIN.fullmatch(key) or (_MAYBE_TRAIN.fullmatch(key) and start_alike):
            return key, members
        are_wheels = len({tuple(positions[rows]) for rows in members.values()}) == 1 and len(members) == 2
        if start_alike and overlap(positions, members) and not (are_wheels and re.search("side|wheel|rail", key)):
            raise table.error(None, f"the positions start again for each {key} ({named(members)}). {_NAME_THEM}")
    return None


def _check_one_train(table: Table, rows: HostArray, positions: HostArray) -> list[str]:
    """Axles may come in any order, but not as one list after another."""
    starts = 1 + np.flatnonzero(np.diff(positions) < 0)
    if not len(starts) or min(map(len, np.split(positions, starts))) < 2:
        return []
    if (positions[starts] == positions[0]).all() and not any(re.search("side|wheel|rail", key) for key in table.keys):
        raise table.error(rows[starts[0]], f"the positions start again at {positions[0]:g} m. {_NAME_THEM}")
    return [f"the positions go back on {table.listed(rows[starts])}, but the axles are sorted into one train"]


def _of_columns(table: Table) -> list[str]:
    warnings = ["the four columns of vehicle data are left out, so its axles are constant forces"] * (
        not table.has_header and len(table.keys) > 2
    )
    for key in filter(_REPEAT.fullmatch, table.keys):
        if set(table.cells(key)) - {"", "1"}:
            warnings.append(f"the column {key} is not applied, and each row is one axle")
    return warnings


def read_trains(path: Path) -> list[Train]:
    """The train in a file, or several if a column names them."""
    table = read_table(path, ["position_m", "load_kn"], without_header=_CALDINTAV, reports_warnings=True)
    positions, loads, warnings = table.numbers("position_m"), _loads(table), _of_columns(table)
    key, members = _by_column(table, positions) or ("train", {path.stem: np.arange(len(loads))})
    warnings += [f"the column {key} is taken to name {len(members)} trains"] * (key != "train")
    trains: list[Train] = []
    for name, rows in members.items():
        if len(rows) > MOST_AXLES:
            raise table.error(
                rows[MOST_AXLES], f"{name} has over {MOST_AXLES:,} axles, which is the limit. Shorten it."
            )
        if len(trains) == MOST_TRAINS:
            raise table.error(rows[0], f"the file has over {MOST_TRAINS:,} trains, which is the limit. Split it.")
        warnings += _check_one_train(table, rows, positions[rows])
        if len(rows) == 1 and 1 < len(members) < len(loads) / 2:
            warnings.append(f"{name} has one axle, on {table.where(rows[0])}: is its name mistyped?")
        trains.append(train(name or path.stem, positions[rows], loads[rows]))
    if said := (*warnings_of(table), *(f"{path.name}: {warning}" for warning in warnings[:8])):
        trains[0] = first = TrainFromAFile(*trains[0])
        first.warnings = said
    return trains
