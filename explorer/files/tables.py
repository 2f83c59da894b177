"""The one reader of users' tables. It accepts what spreadsheets write, and refuses to guess."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.errors import StudyError
from explorer.files import numerals
from explorer.files.delimited import read_delimited
from explorer.files.grid import Grid
from explorer.files.headings import Expected, stem
from explorer.files.text import as_text, read_bytes
from explorer.units import NO_UNIT, Unit, split_unit

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_COUNTS = ("cycles", "cycles_to_failure")


@dataclass(frozen=True, eq=False)
class Table:
    grid: Grid
    expected: Expected

    @property
    def path(self) -> Path:
        return self.grid.place.path

    @property
    def keys(self) -> list[str]:
        return self.grid.keys

    @property
    def lines(self) -> NDArray[np.int32]:
        """Where each data row is in the file or on its sheet."""
        return self.grid.lines

    @property
    def has_header(self) -> bool:
        return self.grid.has_header

    def where(self, row: int | np.integer) -> str:
        return self.grid.place.line(self.lines[row])

    def error(self, row: int | np.integer | None, problem: str) -> StudyError:
        """An error at a data row, or at the header."""
        return self.grid.place.error(self.grid.header_line if row is None else self.lines[row], problem)

    def has(self, key: str) -> bool:
        return stem(key) in map(stem, self.keys)

    def row(self, row: int | np.integer) -> list[str]:
        return [column[row] for column in self.grid.columns]

    def texts(self, key: str) -> list[str]:
        cells = self._cells(key)
        for row in np.flatnonzero(cells == numerals.UNCALCULATED):
            raise self.error(row, numerals.fault(cells[row], key))
        return np.strings.replace(cells, "\xa0", " ").tolist()

    def numbers(self, key: str, blank: float | None = None) -> NDArray[np.float64]:
        """The column in the key's unit, converted from whichever unit of that kind its heading states."""
        heading = self._heading(key)
        cells, unit, stated = self._cells(heading), split_unit(key)[1], split_unit(heading)[1]
        numbers = self._parsed(cells, stated)
        if stated is not unit:
            with np.errstate(over="ignore"):
                numbers = numbers * stated.in_si / unit.in_si
        is_blank = (cells == "") & (blank is not None)
        for row in np.flatnonzero(~np.isfinite(numbers) & ~is_blank):
            raise self.error(row, numerals.fault(cells[row], heading))
        self._check_points(cells, heading)
        numbers[is_blank] = blank
        return numbers

    def _cells(self, heading: str) -> Any:
        return self.grid.columns[self.keys.index(heading)]

    def _heading(self, key: str) -> str:
        name, unit = split_unit(key)
        found = [given for given in self.keys if stem(given) == name]
        if len(found) != 1:
            others = [given for given in self.keys if not self.expected.names(given)]
            near = get_close_matches(key, others, n=1) or [given for given in others if given.startswith(name)]
            remedy = "Keep one." if found else f"Rename {near[0]}, if it is that." if near else "Add it."
            headings = ", ".join(filter(None, self.keys))
            raise self.error(None, f"one column must be {key}, but the headings are {headings}. {remedy}")
        stated = split_unit(found[0])[1]
        if stated.kind != unit.kind:
            if unit is NO_UNIT:
                raise self.error(None, f"the column {found[0]} should have no unit. Name it {key}.")
            fault = "states no unit" if stated is NO_UNIT else f"is in {stated.symbol}"
            raise self.error(None, f"the column {found[0]} {fault}. If it is in {unit.symbol}, name it {key}.")
        return found[0]

    def _of_numbers(self) -> Iterator[Any]:
        """The columns that show the decimal mark. Labels have no say: a remark such as 1,2 proves nothing."""
        for key, cells in zip(self.keys, self.grid.columns, strict=True):
            if stem(key) != key or self.expected.names(key) or all(map(numerals.is_number, cells)):
                yield cells

    @cached_property
    def _decimal_commas(self) -> bool:
        return numerals.has_decimal_commas(self._of_numbers())

    def _parsed(self, cells: Any, unit: Unit) -> NDArray[np.float64]:
        """NaN for each cell that is no number."""
        with suppress(ValueError):
            return cells.astype(float)
        if self._decimal_commas:
            cells = np.strings.replace(cells, ",", ".")
            with suppress(ValueError):
                return cells.astype(float)
        percent = 1.0 if unit.kind == "ratio" else 100.0 if unit is NO_UNIT else math.nan

        def number(text: str) -> float:
            try:
                return float(numerals.tidied(text)) / (percent if text.endswith("%") else 1.0)
            except ValueError:
                return math.nan

        return np.fromiter(map(number, cells), float, len(cells))

    def _check_points(self, cells: Any, heading: str) -> None:
        """1.250 may be thousands as a count, or between semicolons, unless other numbers have decimal points."""
        if heading in _COUNTS and self.grid.place.sheet is None:
            is_clear = numerals.has_decimal_points([cells])
        else:
            is_clear = self.grid.delimiter != ";" or numerals.has_decimal_points(self._of_numbers())
        for row in () if is_clear else np.flatnonzero(np.strings.find(cells, ".") >= 0):
            if numerals.may_mark_thousands(cell := cells[row]):
                remedy = f"Write {cell.replace('.', '')} if it marks thousands, and otherwise {cell}0."
                raise self.error(row, f"the point in {cell} ({heading}) is ambiguous. {remedy}")


def read_table(path: Path, expected: Iterable[str], without_header: Sequence[str] = ()) -> Table:
    """The table under the line that names the `expected` columns, or bare numbers as `without_header` names."""
    columns, data = Expected(expected), read_bytes(path)
    if data.startswith(_OLD_OFFICE):
        raise StudyError(f"{path} is an old .xls workbook, or has a password. Save it as .xlsx or CSV, without one.")
    if data.startswith(_ZIP):
        from explorer.files.workbooks import read_workbook  # openpyxl is slow to import

        return Table(read_workbook(path, data, columns), columns)
    text = as_text(data, path)
    del data
    return Table(read_delimited(path, text, columns, without_header), columns)
