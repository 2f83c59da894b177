"""What a study's `fatigue` block names, read in: its mixes, and its influence line or measured history."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from explorer.dynamics.influence import JUMP, Line
from explorer.errors import StudyError, suggestion
from explorer.files.tables import read_table
from explorer.study.schema.fatigue import Fatigue, InlineLine, MixEntry
from explorer.study.schema.fracture import GEOMETRIES, LoadBlock
from explorer.study.vehicles import read_vehicles
from explorer.traffic import load_blocks, mixes
from explorer.traffic.trains import Train, built_in

MOST_LINE_POINTS = 20_000


class Service(NamedTuple):
    """A train in a mix. Values under `key` replace the defaults, so that they can be swept."""

    train: Train
    key: str
    per_day: float
    speed_kmh: float


class FatigueData(NamedTuple):
    today: list[Service]
    past: list[list[Service]]
    line: Line | None  # stress in Pa per N
    history: NDArray[Any] | None  # in Pa; for a load block, per unit of its amplitude
    geometry_factors: tuple[Any, Any] | None  # a crack's sizes, and Y at each


def _services(mix: str | list[MixEntry], key: str, common_speed: float | None) -> list[Service]:
    if isinstance(mix, str) and mix in mixes.ROAD_SHARES:
        return [
            Service(built_in()[name][0], key, share, mixes.LORRY_SPEED_KMH)
            for name, share in mixes.ROAD_SHARES[mix].items()
        ]
    if isinstance(mix, str):
        passages = mixes.PASSAGES_PER_DAY[mix]
        return [Service(built_in()[name][0], key, count, mixes.SPEEDS_KMH[name]) for name, count in passages.items()]
    services = []
    for index, entry in enumerate(mix):
        trains = read_vehicles([entry.vehicle], f"{key}.{index}.vehicle")
        if len(trains) > 1:
            raise StudyError(f"{key}.{index}.vehicle stands for {len(trains)} trains. Give each its own entry.")
        is_built_in = trains[0] is built_in().get(trains[0].name, [None])[0]
        speed = entry.speed_kmh or common_speed or (mixes.SPEEDS_KMH.get(trains[0].name) if is_built_in else None)
        speed = speed or (mixes.LORRY_SPEED_KMH if is_built_in and trains[0].name in mixes.LORRIES else None)
        if speed is None:
            raise StudyError(f"{key}.{index}.speed_kmh is missing. Only the Annex D trains have their own speeds.")
        services.append(Service(trains[0], f"{key}.{index}", entry.per_day, speed))
    return services


def _line(positions: NDArray[Any], stresses: NDArray[Any], error: Callable[[Any, str], StudyError]) -> Line:
    if not 2 <= len(positions) <= MOST_LINE_POINTS or positions[0] == positions[-1]:
        raise error(None, f"an influence line needs from 2 to {MOST_LINE_POINTS:,} distinct positions.")
    onward = np.sign(positions[-1] - positions[0])
    for row in np.flatnonzero(onward * np.diff(positions) < 0):
        raise error(row + 1, f"the position {positions[row + 1]:g} m is out of order. Sort the rows by position.")
    positions, stresses = positions[:: int(onward)], stresses[:: int(onward)]
    # A repeated position, or an end that is not zero, is a step in the line.
    positions, stresses = np.r_[positions[0], positions, positions[-1]], np.r_[0, stresses, 0]
    return Line(positions + JUMP * np.cumsum(np.r_[False, np.diff(positions) < JUMP]), 1e3 * stresses)


def _read_line(given: str | InlineLine) -> Line:
    if isinstance(given, str):
        table = read_table(Path(given), ["position_m", "stress_mpa_per_kn"])
        return _line(table.numbers("position_m"), table.numbers("stress_mpa_per_kn"), table.error)
    if len(given.positions_m) != len(given.stress_mpa_per_kn):
        raise StudyError("fatigue.influence_line: give one stress_mpa_per_kn for each of its positions_m.")
    columns = np.array(given.positions_m), np.array(given.stress_mpa_per_kn)
    return _line(*columns, lambda _, problem: StudyError(f"fatigue.influence_line: {problem}"))


def _unit_block(block: LoadBlock) -> NDArray[Any]:
    if block.first_frequency and block.second_frequency and block.kind.startswith("beat"):
        history = load_blocks.beat(block.samples, block.first_frequency, block.second_frequency)
        return history if block.kind == "beat" else np.maximum(history, 0)
    return load_blocks.random_cycles(block.samples, block.seed, about_the_base=block.kind == "random")


def _geometry_factors(given: float | str) -> tuple[Any, Any] | None:
    if not isinstance(given, str) or given in GEOMETRIES:
        return None
    if not Path(given).suffix:
        raise StudyError(
            f"fatigue.crack.geometry_factor: {given} is neither a crack nor a file. {suggestion(given, GEOMETRIES)}"
        )
    table = read_table(Path(given), ["crack_mm", "geometry_factor"])
    sizes, factors = table.numbers("crack_mm"), table.numbers("geometry_factor")
    for row in np.flatnonzero((sizes < 0) | (factors <= 0) | (np.diff(sizes, prepend=0) < 0)):
        raise table.error(row, "the sizes must rise from 0 or more, and each factor must be above 0. Mend this row.")
    if sizes[-1] == sizes[0]:
        raise table.error(None, "the table has one size. Give two or more; one factor goes in the study itself.")
    return sizes / 1e3, factors


def read_fatigue(spec: Fatigue) -> FatigueData:
    for index, period in enumerate(spec.past):
        if isinstance(period.mix, str) and period.mix in mixes.ROAD_SHARES:
            raise StudyError(
                f"fatigue.past.{index}.mix cannot be a road mix. Give a list, or today's with a traffic_factor."
            )
        if period.mix and (spec.history or spec.block):
            raise StudyError(f"fatigue.past.{index}.mix does not go with a history. Give its traffic_factor instead.")
    today = _services(spec.mix, "fatigue.mix", spec.speed_kmh) if spec.mix else []
    past = [
        _services(period.mix, f"fatigue.past.{index}.mix", None) if period.mix else today
        for index, period in enumerate(spec.past)
    ]
    history = None
    if spec.history:
        table = read_table(Path(spec.history), ["stress_mpa"])
        if len(table.lines) < 2:
            raise table.error(0, "one sample makes no range. Give at least two.")
        history = 1e6 * table.numbers("stress_mpa")
    if spec.block:
        history = _unit_block(spec.block)
    line = _read_line(spec.influence_line) if spec.influence_line else None
    return FatigueData(
        today, past, line, history, _geometry_factors(spec.crack.geometry_factor) if spec.crack else None
    )
