"""A table's cells as text, whichever kind of file they came from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.errors import StudyError

MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 20_000_000, 2_000, 100_000_000
TEXT = np.dtypes.StringDType()  # a short cell takes 16 bytes, and no Python object
_TOTAL = re.compile(r"((grand )?total[es]?|sum|summe|somme|soma|suma|σ)\s*:?", re.IGNORECASE)

Batch = tuple[Sequence[int], list[list[str]]]  # rows of cells, and the line of each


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


def check_size(place: Place, line: int, rows: int, columns: int) -> None:
    for count, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise place.error(line, f"the table has {count:,} {what}; the limit is {most:,}. Shorten or split it.")


def gathered(place: Place, header_line: int, keys: Sequence[str], batches: Iterable[Batch], surplus: str) -> Grid:
    """The rows that are not empty, as columns. `surplus` is the remedy for a row with more cells than headings."""
    keys = list(keys)
    while not keys[-1]:
        keys.pop()
    width, count = len(keys), 0
    check_size(place, header_line, 0, width)
    if repeated := [key for key in keys if key and keys.count(key) > 1]:
        raise place.error(header_line, f"the column {repeated[0]} is given twice. Remove one.")
    lines, parts = [], [list[Any]() for _ in keys]
    for numbers, rows in batches:
        check_size(place, header_line, count := count + len(rows), width)
        if set(map(len, rows)) != {width}:
            for number, row in zip(numbers, rows, strict=True):
                if "".join(row[width:]).strip():
                    raise place.error(number, f"more cells than the {width} headings. {surplus}")
            rows = [row[:width] + [""] * (width - len(row)) for row in rows]
        cells = np.strings.strip(np.array(list(chain.from_iterable(rows)), TEXT).reshape(-1, width))
        filled = (cells != "").any(axis=1)
        lines.append(np.array(numbers, np.int32)[filled])
        for part, column in zip(parts, cells.T, strict=True):
            part.append(column[filled])
    if not sum(map(len, lines)):
        raise place.error(header_line, "there are no rows under the header. Add at least one.")
    columns = [np.concatenate(parts.pop(0)) for _ in keys]
    grid = Grid(place, header_line, keys, np.concatenate(lines), columns)
    for label in [column[-1] for column in columns if len(column) > 2 and _TOTAL.fullmatch(column[-1])]:
        if not any(_TOTAL.fullmatch(column[0]) for column in columns):
            raise place.error(grid.lines[-1], f"the row {label!r} looks like a sum of the others. Remove or rename it.")
    return grid
