"""Columns that are not read, but that could change what the others mean."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from explorer.files.tables import Table
from explorer.units import NO_UNIT, split_unit

_SCALE = re.compile(
    r"(\w+_)?(scale|scaling|multiplier|factor|faktor|fator)|scf|gain|exponent|sign|daf|(unit|applied|reference)_load_\w+"
)
_VALIDITY = re.compile(r"(is_)?((in)?valid(ity)?|(in|ex)cluded?|used?|ignored?|outlier|rejected|quality|qc)(_flag)?")


def groups(cells: Any) -> dict[str, Any]:
    """The rows of each label, in the order in which the labels come. An empty cell goes with the label above it."""
    cells = cells[np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))]
    members: dict[str, list[int]] = {}
    for row, label in enumerate(cells.tolist()):
        members.setdefault(label, []).append(row)
    return {label: np.array(rows) for label, rows in members.items()}


def label_columns(table: Table, among: Iterable[str] | None = None) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each other column that parts the rows into groups of two or more."""
    for key in table.keys if among is None else among:
        is_other = key and not table.expected.names(key)
        if is_other and 1 < len(set(table.cells(key).tolist())) <= len(table.lines) / 2 + 1:
            found = groups(table.cells(key))
            if len(found) > 1 and min(map(len, found.values())) > 1:
                yield key, found


def overlap(positions: Any, members: dict[str, Any]) -> bool:
    """Whether groups cover the same ground, and do not just follow one another."""
    spans = sorted((positions[rows].min(), positions[rows].max()) for rows in members.values())
    return any(later[0] < earlier[1] for earlier, later in pairwise(spans))


def named(labels: Any) -> str:
    labels = list(labels)
    return ", ".join(labels[:24]) + (f" and {len(labels) - 24} more" if len(labels) > 24 else "")


def check_one_series(table: Table, positions: Any, what: str) -> None:
    """Refuses a table in which a column names several curves, each with a value at the same positions."""
    if len(np.unique(positions)) == len(positions) and abs(np.sign(np.diff(positions)).sum()) == len(positions) - 1:
        return
    for key, members in label_columns(table):
        is_each_a_curve = all(len(np.unique(positions[rows])) > 0.8 * len(rows) for rows in members.values())
        has_shared = len(positions) - len(np.unique(positions)) >= max(min(map(len, members.values())) - 1, 2)
        if is_each_a_curve and has_shared and overlap(positions, members):
            raise table.error(None, f"the column {key} names several {what} ({named(members)}). Keep the rows of one.")


def doubts_of(table: Table) -> list[str]:
    """What the reader left out, and each scale or mark of validity beside the columns that are read."""
    doubts = list(table.doubts)
    for key in table.keys:
        is_a_scale = _SCALE.fullmatch(key) and (split_unit(key)[1] is NO_UNIT or "_load_" in key)
        is_read = table.expected.names(key) or key.startswith(("gauge_factor", "gage_factor"))
        if (
            is_a_scale
            and not is_read
            and not all(re.fullmatch(r"(1([.,]0*)?)?", cell) for cell in set(table.cells(key)))
        ):
            doubts.append(
                f"{table.path.name}: the column {key} is not applied, so the values must already allow for it"
            )
        if _VALIDITY.fullmatch(key) and len(set(table.cells(key))) > 1:
            doubts.append(f"{table.path.name}: the column {key} is not applied: remove the rows that must not count")
    return doubts
