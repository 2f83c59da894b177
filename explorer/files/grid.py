"""A table's cells as text, whichever kind of file they came from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.core.errors import StudyError
from explorer.files.headings import is_of_remarks
from explorer.files.numerals import is_number

MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 20_000_000, 2_000, 100_000_000
TEXT = np.dtypes.StringDType()  # a short cell takes 16 bytes, and no Python object
_TOTAL = re.compile(r"((grand )?total[es]?|sum|summe|somme|soma|suma|σ)\s*:?", re.IGNORECASE)

Batch = tuple[Sequence[int], list[list[str]]]  # rows of cells, and the line of each


class NoHeaderError(StudyError):
    """No row of the file names an expected column."""


@dataclass(frozen=True)
class Place:
    path: Path
    sheet: str | None = None

    def line(self, number: int) -> str:
        return f"line {number}" if self.sheet is None else f"row {number}"

    def error(self, number: int, problem: str) -> StudyError:
        sheet = "" if self.sheet is None else f", sheet {self.sheet!r}"
        return StudyError(f"{self.path}{sheet}, {self.line(number)}: {problem}")


@dataclass(frozen=True, eq=False)
class Grid:
    place: Place
    header_line: int
    keys: list[str]
    lines: NDArray[np.int32]
    columns: list[Any]  # of TEXT
    has_header: bool = True
    delimiter: str | None = None  # None for blanks, and on a sheet
    is_of_a_logger: bool = False

    def only(self, rows: Any) -> "Grid":
        return replace(self, lines=self.lines[rows], columns=[column[rows] for column in self.columns])


def check_size(place: Place, line: int, rows: int, columns: int) -> None:
    for count, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise place.error(line, f"the table has {count:,} {what}; the limit is {most:,}. Shorten or split it.")


def _fitted(row: list[str], keys: Sequence[str], headed: int) -> list[str] | None:
    """A row with a cell for each heading, or None if it has too many. `headed` counts the empty headings too."""
    width = len(keys)
    if not "".join(row[width:]).strip():
        return row[:width] + [""] * (width - len(row))
    if not row[width].strip() and len(row) <= headed:
        return row[:width]  # the rest stands beside the table, beyond an empty column
    remark = row[width - 1].strip()
    if is_of_remarks(keys[-1]) and remark and not is_number(remark):
        return [*row[: width - 1], " ".join(row[width - 1 :])]
    return None


def gathered(place: Place, header_line: int, keys: Sequence[str], batches: Iterable[Batch], surplus: str) -> Grid:
    """The rows that are not empty, as columns. `surplus` is the remedy for a row with more cells than headings."""
    keys, headed = list(keys), len(keys)
    while not keys[-1]:
        keys.pop()
    width, count = len(keys), 0
    check_size(place, header_line, 0, width)
    if repeated := [key for key in keys if key and keys.count(key) > 1]:
        raise place.error(header_line, f"the column {repeated[0]} is given twice. Keep one, or give each its own name.")
    lines, parts = [], [list[Any]() for _ in keys]
    for numbers, rows in batches:
        check_size(place, header_line, count := count + len(rows), width)
        if set(map(len, rows)) != {width}:
            for index, row in enumerate(rows):
                if (fitted := _fitted(row, keys, headed)) is None:
                    raise place.error(numbers[index], f"more cells than the {width} headings. {surplus}")
                rows[index] = fitted
        cells = np.strings.strip(np.array(list(chain.from_iterable(rows)), TEXT).reshape(-1, width))
        filled = (cells != "").any(axis=1)
        lines.append(np.array(numbers, np.int32)[filled])
        for part, column in zip(parts, cells.T, strict=True):
            part.append(column[filled])
    if not sum(map(len, lines)):
        raise place.error(header_line, "there are no rows under the header. Add at least one.")
    columns = [np.concatenate(parts.pop(0)) for _ in keys]
    return Grid(place, header_line, keys, np.concatenate(lines), columns)


def check_no_total(grid: Grid) -> None:
    for label in [column[-1] for column in grid.columns if len(column) > 2 and _TOTAL.fullmatch(column[-1])]:
        if not any(_TOTAL.fullmatch(column[0]) for column in grid.columns):
            problem = (
                f"the row {label!r} looks like a sum of the others. If it is, remove it; if not, change its label."
            )
            raise grid.place.error(grid.lines[-1], problem)
