"""What a study's `fatigue` block names, read in: its mixes, and its influence line or measured history."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from jax import Array

from explorer.capabilities.fatigue.from_cycles import FromCycles
from explorer.capabilities.fatigue.histories import Moduli, read_history
from explorer.capabilities.fatigue.influence_lines import read_line
from explorer.capabilities.fatigue.keys import Fatigue, LoadBlock, MixEntry, Period
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.vehicles import read_vehicles, warnings_of_trains
from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.dynamics.influence import Line
from explorer.physics.traffic import load_blocks, mixes
from explorer.physics.traffic.trains import Train, built_in


class Service(NamedTuple):
    """A train in a mix. Values under `key` replace the defaults, so that they can be swept."""

    train: Train
    key: str
    per_day: float
    speed: float


class FatigueData(NamedTuple):
    today: list[Service]
    past: list[list[Service]]
    line: Line | None  # stress in Pa per N
    history: HostArray | None  # in Pa; for a load block, per unit of its amplitude
    warnings: tuple[str, ...] = ()  # what was left out of its tables, converted or assumed


def _services(mix: str | list[MixEntry], key: str, common_speed: Array | None, *, static: bool) -> list[Service]:
    if isinstance(mix, str) and mix in mixes.ROAD_SHARES:
        return [
            Service(built_in()[name][0], key, share, mixes.LORRY_SPEED_KMH / 3.6)
            for name, share in mixes.ROAD_SHARES[mix].items()
        ]
    if isinstance(mix, str):
        passages = mixes.PASSAGES_PER_DAY[mix]
        return [
            Service(built_in()[name][0], key, count, mixes.SPEEDS_KMH[name] / 3.6) for name, count in passages.items()
        ]
    services = []
    for index, entry in enumerate(mix):
        trains = read_vehicles([entry.vehicle], f"{key}.{index}.vehicle")
        if len(trains) > 1:
            raise StudyError(f"{key}.{index}.vehicle stands for {len(trains)} trains. Give each its own entry.")
        is_built_in = trains[0] is built_in().get(trains[0].name, [None])[0]
        own = mixes.SPEEDS_KMH.get(trains[0].name, mixes.LORRY_SPEED_KMH * (trains[0].name in mixes.LORRIES))
        speed = entry.speed or common_speed or is_built_in * own / 3.6
        if not speed and not (static and entry.dynamic_factor):
            raise StudyError(f"{key}.{index}.speed_kmh is missing. Only the Annex D trains have their own speeds.")
        services.append(Service(trains[0], f"{key}.{index}", float(entry.per_day), float(speed)))
    return services


def _unit_block(block: LoadBlock) -> HostArray:
    if block.first_frequency and block.second_frequency and block.kind.startswith("beat"):
        history = load_blocks.beat(block.samples, block.first_frequency, block.second_frequency)
        return history if block.kind == "beat" else np.maximum(history, 0)
    return load_blocks.random_cycles(block.samples, block.seed, about_the_base=block.kind == "random")


def read_fatigue(study: Study) -> FatigueData:
    fatigue, periods = study[Fatigue], study.get(Fatigue.past) or []
    for index, period in enumerate(periods):
        if isinstance(period.mix, str) and period.mix in mixes.ROAD_SHARES:
            raise StudyError(
                f"fatigue.past.{index}.mix cannot be a road mix. Give a list, or today's with a traffic_factor."
            )
        if period.mix and (fatigue.history or fatigue.block):
            raise StudyError(f"fatigue.past.{index}.mix does not go with a history. Give its traffic_factor instead.")
    static = fatigue.method == "static"
    today = _services(fatigue.mix, str(Fatigue.mix), fatigue.speed, static=static) if fatigue.mix else []
    keys = [Period.mix.under(Fatigue.past.entry(index)) for index in range(len(periods))]
    past = [
        _services(period.mix, str(key), None, static=static) if period.mix else today
        for key, period in zip(keys, periods, strict=True)
    ]
    history, line, warnings = None, None, list[str]()
    if fatigue.history:
        by_peak = any(each.replaces_the_curve for each in study.of_kind(FromCycles))
        history, warnings = read_history(fatigue, Moduli(study.values, study.changing), by_peak)
    if fatigue.block:
        history = _unit_block(fatigue.block)
    if fatigue.influence_line:
        line, warnings = read_line(fatigue.influence_line)
    return FatigueData(today, past, line, history, tuple(warnings))


def warnings_of_data(fatigue: Fatigue, data: FatigueData) -> Iterator[str]:
    yield from warnings_of_trains(service.train for mix in (data.today, *data.past) for service in mix)
    yield from data.warnings
    if fatigue.history and data.history is not None:
        if (highest := np.abs(data.history).max() / 1e6) > 2500:
            yield f"fatigue.history reaches {highest:,.0f} MPa: is it in Pa or kPa?"
        if 0 < highest < 0.1:
            yield f"fatigue.history reaches only {highest:.3g} MPa: is it a strain, or in another unit?"
    if data.line is not None:
        positions, stresses = map(np.asarray, data.line)
        if np.ptp(positions) > 500:
            yield f"fatigue.influence_line is {np.ptp(positions):,.0f} m long: are its positions in mm?"
        if (highest := np.abs(stresses).max() / 1e3) > 20 or 0 < highest < 1e-3:
            yield f"fatigue.influence_line peaks at {highest:.3g} MPa/kN: is its unit right?"
