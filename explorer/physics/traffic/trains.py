"""Trains as rows of axles, and the built-in ones."""

import csv
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from explorer.physics.traffic import hslm_b, mixes


class Axles(NamedTuple):
    """Distances behind the first axle, ascending, in m, and loads in N. A leading axis holds several trains."""

    positions: Any
    loads: Any


class Train(NamedTuple):
    name: str
    axles: Axles


# EN 1991-2:2003, Table 6.3: intermediate coaches, coach length in m, bogie wheelbase in m, axle load in kN.
HSLM_A = [
    (18, 18, 2.0, 170),
    (17, 19, 3.5, 200),
    (16, 20, 2.0, 180),
    (15, 21, 3.0, 190),
    (14, 22, 2.0, 170),
    (13, 23, 2.0, 180),
    (13, 24, 2.0, 190),
    (12, 25, 2.5, 190),
    (11, 26, 2.0, 210),
    (11, 27, 2.0, 210),
]


def train(name: str, positions_m: ArrayLike, loads_kn: ArrayLike) -> Train:
    """A train from axles in any order; the lowest position leads."""
    positions = np.asarray(positions_m, float)
    loads = np.broadcast_to(np.asarray(loads_kn, float), positions.shape)
    order = np.argsort(positions, kind="stable")
    return Train(name, Axles(positions[order] - positions.min(), 1e3 * loads[order]))


def _hslm_a(name: str, coaches: int, coach_length: float, wheelbase: float, load_kn: float) -> Train:
    power_car = np.array([0, 3, 14, 17, 20.525, 20.525 + wheelbase])
    bogies = 18.7625 + coach_length * np.arange(1, coaches + 2)
    length = bogies[0] + bogies[-1]
    axles = [power_car, bogies - wheelbase / 2, bogies + wheelbase / 2, length - power_car]
    return train(name, np.concatenate(axles), load_kn)


def _tabled(file: str) -> list[Train]:
    rows = list(csv.DictReader((files("explorer.physics.traffic") / "data" / file).read_text("utf-8").splitlines()))
    return [
        train(name, *np.array([(row["position_m"], row["load_kn"]) for row in rows if row["train"] == name], float).T)
        for name in dict.fromkeys(row["train"] for row in rows)
    ]


@cache
def _hslm_b(count: int, spacing: float) -> Train:
    return train(hslm_b.name_of(count, spacing), spacing * np.arange(count), hslm_b.LOAD_KN)


def _named_hslm_b(name: str) -> list[Train]:
    match = hslm_b.NAME.fullmatch(name)
    return [_hslm_b(int(match[1]), float(match[2]))] if match else []


@cache
def built_in() -> dict[str, list[Train]]:
    """Every built-in name, with the train or the family of trains that it stands for."""
    families = {
        "HSLM-A": [_hslm_a(f"HSLM-A{number}", *row) for number, row in enumerate(HSLM_A, 1)],
        "REAL": _tabled("real_trains.csv"),
        "ANNEX-D": _tabled("fatigue_trains.csv"),
    }
    lorries = [train(name, *axles) for name, axles in mixes.LORRIES.items()]
    families["FLM4"] = [lorry for lorry in lorries if lorry.name.startswith("FLM4")]
    members = {member.name: [member] for family in families.values() for member in family}
    short_span = [member for name in dict.fromkeys(hslm_b.NAMES) for member in _named_hslm_b(name)]
    return (
        {"HSLM": families["HSLM-A"] + short_span, "HSLM-B": short_span}
        | families
        | members
        | {lorry.name: [lorry] for lorry in lorries}
    )


def named(name: str) -> list[Train]:
    """The trains that a name stands for; none if it is not built in. HSLM-B-10x2.5 is ten loads, 2.5 m apart."""
    return built_in().get(name.upper()) or _named_hslm_b(name)


def side_by_side(trains: Sequence[Train]) -> Axles:
    """The axles of several trains in one array; the shorter ones end in unloaded axles."""
    most = max(len(member.axles.loads) for member in trains)
    xp = np if all(isinstance(array, np.ndarray) for _, axles in trains for array in axles) else jnp
    return Axles(
        xp.stack([xp.pad(axles.positions, (0, most - len(axles.loads)), "edge") for _, axles in trains]),
        xp.stack([xp.pad(axles.loads, (0, most - len(axles.loads))) for _, axles in trains]),
    )
