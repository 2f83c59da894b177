"""Columns that are not read, but that could change what the others mean."""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from explorer.core.units import NO_UNIT, split_unit
from explorer.files.headings import as_key
from explorer.files.numerals import is_number
from explorer.files.tables import Table

_SCALE = re.compile(
    r"(\w+_)?(scale|scaling|multiplier|factor|faktor|fator)|scf|gain|exponent|sign|daf|(unit|applied|reference)_load_\w+"
)
_VALIDITY = re.compile(r"(is_)?((in)?valid(ity)?|(in|ex)cluded?|used?|ignored?|outlier|rejected|quality|qc)(_flag)?")
_UNSOUND = re.compile(
    r"(?<!no_)(?<!not_)(?<![^_])(invalid\w*|(not|non)_valid|ungültig|inválid[oa]|void|reject(ed)?|excluded?|discard(ed)?"
    r"|outlier|suspect|bad|err(or)?|faulty?|over_?(range|flow)|out_of_range|saturated|clipped|drop_?out)(?![^_])"
)
_NUMBERING = re.compile(
    r"((specimen|sample|test|node|point|element|elem|row|span|step|joint|station|member|series|batch)_?)?"
    r"(id|no\.?|nr\.?|number|name|index)?|unnamed_\d+"
)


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


def _is_a_scale(key: str) -> bool:
    is_named = _SCALE.fullmatch(key) and not key.startswith(("gauge_factor", "gage_factor"))
    return bool(is_named) and (split_unit(key)[1] is NO_UNIT or "_load_" in key)


def _is_all_ones(cells: Any) -> bool:
    return all(re.fullmatch(r"(1([.,]0*)?)?", cell) for cell in set(cells))


def unread_numbers(table: Table, read: Collection[str]) -> list[str]:
    """The other columns of numbers, but for those that only number the rows, or of which `warnings_of` speaks."""
    unread = []
    for key in table.keys:
        is_said = _VALIDITY.fullmatch(key) or (_is_a_scale(key) and not table.expected.names(key))
        if key in read or is_said or _NUMBERING.fullmatch(key) or _is_all_ones(cells := table.cells(key)):
            continue
        counts_rows = split_unit(key)[1] is NO_UNIT and cells.tolist() == [str(n + 1) for n in range(len(cells))]
        if not counts_rows and 2 * sum(map(is_number, cells)) > np.count_nonzero(cells != ""):
            unread.append(key)
    return unread


def warnings_of_a_curve(table: Table) -> list[str]:
    """For a table that defines one curve, where any other column of numbers may belong to the definition."""
    read = [key for key in table.keys if table.expected.fits(key)]
    unread = unread_numbers(table, read)
    said = f"{table.path.name}: only {' and '.join(read)} are read, and not {named(unread)}"
    return warnings_of(table) + [said] * bool(unread)


def _of_marks(table: Table, key: str) -> list[str]:
    """Rows that a column calls unsound, whatever its heading."""
    cells = table.cells(key)
    marks = sorted(word for word in set(cells[cells >= "A"].tolist()) if _UNSOUND.search(as_key(word)))
    if marks:
        rows = table.listed(np.flatnonzero(np.logical_or.reduce([cells == mark for mark in marks[:24]])))
        return [f"{key} is {named(marks[:3])} on {rows}, which is used all the same: remove what must not count"]
    is_mixed = _VALIDITY.fullmatch(key) and len(set(cells)) > 1
    return [f"the column {key} is not applied: remove the rows that must not count"] * bool(is_mixed)


def warnings_of(table: Table) -> list[str]:
    """What the reader left out, and each scale or mark of validity beside the columns that are read."""
    warnings = []
    for key in [key for key in table.keys if not table.expected.names(key)]:
        if _is_a_scale(key) and not _is_all_ones(table.cells(key)):
            warnings.append(f"the column {key} is not applied, so the values must already allow for it")
        warnings += _of_marks(table, key)
    return [*table.warnings, *(f"{table.path.name}: {warning}" for warning in warnings)]
