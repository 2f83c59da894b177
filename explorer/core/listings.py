"""Results as people read them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Row = Mapping[str, Any]  # of results.csv


class Listing(NamedTuple):
    """A small table."""

    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


def cause_of(row: Row, effect: str) -> str:
    vehicle, speed, position = (row[f"{effect}_{part}"] for part in ("vehicle", "speed_kmh", "position_m"))
    case = f" ({row[f'{effect}_case']})" if f"{effect}_case" in row else ""
    if "between" in case:
        case = f"{case[:-1]}; {row[f'{effect}_mass_change_kg_m']:+,.0f} kg/m)"
    time = f", after {row[f'{effect}_time_s']:.2f} s" if f"{effect}_time_s" in row else ""
    return f"{vehicle} at {speed:.1f} km/h, {position:.2f} m along the deck{time}{case}"
