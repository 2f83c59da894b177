"""What every verb gives back, and how findings become rows and sentences."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.core.charts import Chart
from explorer.core.findings import Choice, Findings
from explorer.core.listings import Listing, cause_of
from explorer.core.units import label, number, split_unit
from explorer.engine.view import View
from explorer.files import Columns


@dataclass
class Outcome:
    verdict: str
    lines: list[str] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    feasible: bool = True  # false if no design meets the requirements
    files: Callable[[], dict[str, str]] = dict  # further texts by their path in the folder, if there is one
    clauses: dict[str, str] = field(default_factory=dict)  # by check, where no listing gives them
    device: dict[str, Any] = field(default_factory=dict)  # more for the manifest, if the work was done elsewhere
    search: dict[str, Any] | None = None  # an optimiser's descents, which its row does not tell
    view: View | None = None  # of the design that has figures of its own
    charts: Callable[[], list[Chart]] | None = None  # of a verb that has no design


def clauses_of(found: Findings) -> dict[str, str]:
    return {name: check.clause for name, check in found.checks.items()}


def _joined(messages: Mapping[str, Any], count: int) -> NDArray[Any]:
    joined = np.full(count, "", object)
    for message, applies in messages.items():
        joined[applies] += f"; {message}"
    return np.array([text[2:] for text in joined], object)


def as_rows(found: Findings, inputs: Columns) -> Columns:
    """The columns of results.csv. `passes` speaks of the checks made, and is absent if there are none."""
    columns = inputs | {
        name: np.array(column.names, object)[column.index] if isinstance(column, Choice) else column
        for name, column in found.columns.items()
    }
    count = len(next(iter(columns.values())))
    if found.checks:
        columns["passes"] = columns["utilisation"] <= 1
    return columns | {"not_checked": _joined(found.not_checked, count), "warnings": _joined(found.warnings, count)}


def governing_case(row: Mapping[str, Any], name: str) -> str:
    """What sets an effect or a check, if the row says."""
    if f"{name}_vehicle" in row and f"{name}_position_m" in row:
        return cause_of(row, name)
    if f"{name}_member" in row:
        return f"{row[f'{name}_position_m']:.2f} m along the member {row[f'{name}_member']}"
    where = f"{row[f'{name}_position_m']:.2f} m along the deck" if f"{name}_position_m" in row else ""
    return f"{row[f'{name}_case']}, {where}" if f"{name}_case" in row else where


def design_listings(found: Findings, row: Mapping[str, Any]) -> list[Listing]:
    """The checks and outputs of findings with one row."""
    checks: list[tuple[str, ...]] = [
        (
            label(name),
            f"{number(check.value[0])} {check.unit}",
            f"{number(check.limit[0])} {check.unit}",
            f"{check.utilisation[0]:.3f}",
            "pass" if check.utilisation[0] <= 1 else "FAIL",
            check.clause,
            governing_case(row, name),
        )
        for name, check in found.checks.items()
    ]
    checks += [(name, "", "", "", "not checked", "", "") for name, applies in found.not_checked.items() if applies[0]]
    told_elsewhere = (
        "_vehicle",
        "_speed_kmh",
        "_position_m",
        "_time_s",
        "_case",
        "_member",
        "_mass_change_kg_m",
        "_limit_ms2",
        "governing",
    )
    outputs: list[tuple[str, ...]] = []
    for name in found.columns:
        told = name.endswith("utilisation") or (name in found.causes and name.endswith(told_elsewhere))
        told = (told or name.startswith("dynamic_analysis")) and name not in ("damage_vehicle", "fatigue_member")
        if not told and not re.fullmatch("damage_.+_per_year", name):
            value = row[name] if isinstance(row[name], str) else number(row[name])
            outputs.append((label(name), value, governing_case(row, split_unit(name.removesuffix("_member"))[0])))
    listings = [
        Listing("Checks", ("Check", "Value", "Limit", "Utilisation", "Result", "Source", "Governing case"), checks),
        Listing("Outputs", ("Output", "Value", "Cause"), outputs),
    ]
    return [listing for listing in listings if listing.rows]


def applying(messages: Mapping[str, Any]) -> list[str]:
    """The messages that apply to the first design."""
    return [message for message, applies in messages.items() if applies[0]]


def counted_warnings(counts: Mapping[str, int], designs: int) -> list[str]:
    return [f"{message} ({count:,} of {designs:,} designs)" for message, count in counts.items() if count]


def settings(values: Mapping[str, Any]) -> str:
    """Values as the overrides that would set them."""
    return " ".join(f"{key}={value:.6g}" for key, value in values.items())
