"""The one reader of users' tables. It accepts what spreadsheets write, and refuses to guess."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from explorer.errors import StudyError
from explorer.files.text import read_text
from explorer.units import NO_UNIT, split_unit

_COMMENT = "# "  # with the blank, so that a row opening with #DIV/0! is not lost
_WITH_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_WITH_POINT = re.compile(r"[-+]?\d*\.\d+([eE][-+]?\d+)?")


def as_key(heading: str) -> str:
    """A heading as a key.

    >>> as_key(" Load [kN] "), as_key("bridge.mass (kg/m)")
    ('load_kn', 'bridge.mass_kg_m')
    """
    plain = (
        unicodedata.normalize("NFKC", heading)
        .lower()
        .replace("km/h", "kmh")
        .replace("/kn", " per kn")
        .replace("%", " pct")
        .replace("/cycle", " per cycle")
        .replace("√", " sqrt ")
        .replace("δk", "delta k")
    )
    return "_".join(re.findall(r"(?:[^\W_]|\.)+", plain))


@dataclass(frozen=True)
class Table:
    path: Path
    header_line: int
    keys: list[str]
    lines: list[int]
    cells: list[list[str]]
    has_header: bool = True

    def error(self, row: int | np.integer | None, problem: str) -> StudyError:
        """An error at a data row, or at the header."""
        return StudyError(f"{self.path}, line {self.header_line if row is None else self.lines[row]}: {problem}")

    def has(self, key: str) -> bool:
        return any(split_unit(given)[0] == split_unit(key)[0] for given in self.keys)

    def texts(self, key: str) -> list[str]:
        column = self.keys.index(key)
        return [row[column] for row in self.cells]

    def numbers(self, key: str, blank: float | None = None) -> NDArray[np.float64]:
        """The column in the key's unit, converted from whichever unit of that kind its heading states."""
        stem, unit = split_unit(key)
        found = [given for given in self.keys if split_unit(given)[0] == stem]
        if len(found) != 1:
            raise self.error(None, f"one column must be {key}, but the headings are {', '.join(self.keys)}.")
        stated = split_unit(found[0])[1]
        if stated.kind != unit.kind:
            if unit is NO_UNIT:
                raise self.error(None, f"the column {found[0]} should have no unit. Name it {key}.")
            fault = "states no unit" if stated is NO_UNIT else f"is in {stated.symbol}"
            raise self.error(None, f"the column {found[0]} {fault}. If it is in {unit.symbol}, name it {key}.")
        texts = enumerate(self.texts(found[0]))
        numbers = np.array(
            [self._number(text, row, found[0]) if text or blank is None else blank for row, text in texts]
        )
        return numbers if stated is unit else numbers * stated.in_si / unit.in_si

    @cached_property
    def _decimal_commas(self) -> bool:
        cells = [cell for row in self.cells for cell in row]
        telling = any(_WITH_COMMA.fullmatch(cell) and not _MAYBE_THOUSANDS.fullmatch(cell) for cell in cells)
        return telling and not any(_WITH_POINT.fullmatch(cell) for cell in cells)

    def _number(self, text: str, row: int, key: str) -> float:
        if "," in text and _WITH_COMMA.fullmatch(text):
            if not self._decimal_commas:
                remedy = "Write decimals with a point, and thousands with no separator."
                raise self.error(row, f"the comma in {text} ({key}) is ambiguous. {remedy}")
            text = text.replace(",", ".")
        try:
            number = float(text.replace("−", "-"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise self.error(row, f"{key} is {repr(text) if text else 'empty'}. Give a finite number.")
        return number


def _cells(line: str, delimiter: str | None) -> list[str]:
    cells = line.split() if delimiter is None else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _header(lines: list[str], expected: set[str]) -> tuple[int, str | None] | None:
    """The first line that names an expected column, and its delimiter. Lines above it are titles."""
    for index, line in enumerate(lines[:100]):
        if line.strip() and not line.startswith(_COMMENT):
            # A heading with blanks in it may be the only one, so the tab has a turn even where it is absent.
            for delimiter in [*(mark for mark in "\t;,|" if mark in line), "\t", None]:
                keys = [as_key(cell) for cell in _cells(line, delimiter)]
                stated = [key for key in keys if split_unit(key)[0] in expected]
                if stated and (delimiter or any(split_unit(key)[1] is not NO_UNIT for key in stated)):
                    return index, delimiter
    return None


def _bare_numbers(lines: list[str], columns: int) -> tuple[int, str | None] | None:
    """If the first line is a row of numbers: the line above it, and its delimiter."""
    for index, line in enumerate(lines[:100]):
        if line.strip() and not line.startswith(_COMMENT):
            for delimiter in [*(mark for mark in "\t;," if mark in line), None]:
                cells = [cell for cell in _cells(line, delimiter) if cell]
                if len(cells) == columns and all(_NUMBER.fullmatch(cell) for cell in cells):
                    return index - 1, delimiter
            break
    return None


def read_table(path: Path, expected: Iterable[str], without_header: Sequence[str] = ()) -> Table:
    """The table under the first line that names an `expected` column, or bare numbers as `without_header` names."""
    expected = list(expected)
    lines = read_text(path).split("\n")
    try:
        header = _header(lines, {split_unit(key)[0] for key in expected})
        has_header = header is not None
        if without_header and not has_header:
            header = _bare_numbers(lines, len(without_header))
        if header is None:
            raise StudyError(
                f"{path}, line 1: no header row was found. Name the columns, as {', '.join(expected[:3])}."
            )
        start, delimiter = header
        keys = [as_key(cell) for cell in _cells(lines[start], delimiter)] if has_header else list(without_header)
        numbered = [
            (number, _cells(line, delimiter))
            for number, line in enumerate(lines[start + 1 :], start + 2)
            if line.strip() and not line.startswith(_COMMENT)
        ]
    except csv.Error as error:
        raise StudyError(f"{path} is not a table: {error}. Save it as CSV.") from None
    while not keys[-1]:
        keys.pop()
    numbered = [(number, cells) for number, cells in numbered if any(cells)]
    padded = [cells + [""] * (len(keys) - len(cells)) for _, cells in numbered]
    table = Table(path, max(start + 1, 1), keys, [number for number, _ in numbered], padded, has_header)
    if not padded:
        raise table.error(None, "there are no rows under the header. Add at least one.")
    if repeated := [key for key in keys if key and keys.count(key) > 1]:
        raise table.error(None, f"the column {repeated[0]} is given twice. Remove one.")
    for row, cells in enumerate(padded):
        if any(cells[len(keys) :]):
            raise table.error(row, f"more cells than the {len(keys)} headings. Is a comma also the decimal mark?")
    return table
