"""What a study's `fatigue` block names, read in: its mixes, and its influence line or measured history."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from explorer.capabilities.fatigue.histories import OWN_MODULUS, Moduli, read_history
from explorer.capabilities.fatigue.influence_lines import read_line
from explorer.capabilities.traffic.vehicles import read_vehicles
from explorer.core.errors import StudyError, suggestion
from explorer.files.headings import stem
from explorer.files.side_columns import check_one_series, warnings_of_a_curve
from explorer.files.tables import Table, read_table
from explorer.physics.dynamics.influence import Line
from explorer.physics.traffic import load_blocks, mixes
from explorer.physics.traffic.trains import Train, built_in
from explorer.study.schema.fatigue import Fatigue, MixEntry
from explorer.study.schema.fracture import GEOMETRIES, LoadBlock

_SYMBOLS = {"a": "crack", "crack_size": "crack", "crack_depth": "crack", "y": "geometry_factor"}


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
    warnings: tuple[str, ...] = ()  # what was left out of its tables, converted or assumed


def _services(mix: str | list[MixEntry], key: str, common_speed: float | None, *, static: bool) -> list[Service]:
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
        if speed is None and not (static and entry.dynamic_factor):
            raise StudyError(f"{key}.{index}.speed_kmh is missing. Only the Annex D trains have their own speeds.")
        services.append(Service(trains[0], f"{key}.{index}", entry.per_day, speed or 0.0))
    return services


def _unit_block(block: LoadBlock) -> NDArray[Any]:
    if block.first_frequency and block.second_frequency and block.kind.startswith("beat"):
        history = load_blocks.beat(block.samples, block.first_frequency, block.second_frequency)
        return history if block.kind == "beat" else np.maximum(history, 0)
    return load_blocks.random_cycles(block.samples, block.seed, about_the_base=block.kind == "random")


def _table_of_factors(path: Path) -> Table:
    """With the headings a and Y under their full names."""
    table = read_table(
        path, ["crack_mm", "geometry_factor"], also=lambda key: stem(key) in _SYMBOLS, reports_warnings=True
    )
    for key in table.keys:
        name = _SYMBOLS.get(stem(key))
        if name and not table.has(name) and key == "y":
            table = table.renamed({key: name}).with_warning("the column y is taken as Y in K = Y·σ·√(πa)")
        elif name == "crack" and not table.has(name):
            table = table.renamed({key: name + key.removeprefix(stem(key))})
    return table


def _geometry_factors(given: str) -> tuple[tuple[Any, Any], list[str]]:
    if not Path(given).suffix:
        raise StudyError(
            f"fatigue.crack.geometry_factor: {given} is neither a crack nor a file. {suggestion(given, GEOMETRIES)}"
        )
    table = _table_of_factors(Path(given))
    if (np.diff(table.numbers("crack_mm")) <= 0).all():
        table = table.only(slice(None, None, -1))
    sizes, factors = table.numbers("crack_mm"), table.numbers("geometry_factor")
    check_one_series(table, sizes, "curves")
    for row in np.flatnonzero((sizes < 0) | (factors <= 0) | (np.diff(sizes, prepend=0) < 0)):
        raise table.error(row, "the sizes must rise from 0 or more, in one curve, with factors above 0. Mend this row.")
    if sizes[-1] == sizes[0]:
        raise table.error(None, "the table has one size. Give two or more; one factor goes in the study itself.")
    if np.count_nonzero((np.diff(sizes) == 0) & (np.diff(factors) != 0)) > max(2, 0.7 * len(np.unique(sizes))):
        raise table.error(None, "most sizes have two factors or more, as if several curves were mixed. Keep one.")
    return (sizes / 1e3, factors), warnings_of_a_curve(table)


def read_fatigue(
    spec: Fatigue, values: Mapping[str, float] | None = None, changing: Collection[str] = ()
) -> FatigueData:
    """A strain takes its modulus from the study's `values`, unless that is among the keys that are `changing`."""
    for index, period in enumerate(spec.past):
        if isinstance(period.mix, str) and period.mix in mixes.ROAD_SHARES:
            raise StudyError(
                f"fatigue.past.{index}.mix cannot be a road mix. Give a list, or today's with a traffic_factor."
            )
        if period.mix and (spec.history or spec.block):
            raise StudyError(f"fatigue.past.{index}.mix does not go with a history. Give its traffic_factor instead.")
    static = spec.method == "static"
    today = _services(spec.mix, "fatigue.mix", spec.speed_kmh, static=static) if spec.mix else []
    past = [
        _services(period.mix, f"fatigue.past.{index}.mix", None, static=static) if period.mix else today
        for index, period in enumerate(spec.past)
    ]
    history, line, factors, warnings = None, None, None, list[str]()
    if spec.history:
        own = {OWN_MODULUS: spec.modulus_gpa} if spec.modulus_gpa else {}
        history, warnings = read_history(spec, Moduli(own | dict(values or {}), changing))
    if spec.block:
        history = _unit_block(spec.block)
    if spec.influence_line:
        line, warnings = read_line(spec.influence_line)
    if spec.crack and isinstance(given := spec.crack.geometry_factor, str) and given not in GEOMETRIES:
        factors, of_factors = _geometry_factors(given)
        warnings += of_factors
    return FatigueData(today, past, line, history, factors, tuple(warnings))
