"""The one reader of users' tables. It accepts what spreadsheets write, and refuses to guess."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.core.errors import StudyError
from explorer.core.units import NO_UNIT, UNITS, Unit, split_unit
from explorer.files import numerals, remedies
from explorer.files.delimited import read_delimited
from explorer.files.grid import TEXT, Grid, NoHeaderError, check_no_total
from explorer.files.headings import Expected, as_key, stem
from explorer.files.missing_values import codes_in
from explorer.files.summaries import Summaries, is_summary, summaries_of
from explorer.files.text import as_text, read_bytes

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_COUNTS = ("cycles", "cycles_to_failure")
_OF_UNITS = ("unit", "units", "uom", "einheit", "unité", "unite", "unidade", "unidad", "unità", "eenheid")
# Units that a column of them may name for a quantity, but that are not converted.
_FOREIGN = {
    "force": ("t", "kg", "tonne", "tonnes", "ton", "tons", "tf", "lb", "lbs", "lbf", "kips"),
    "length": ("in", "inch"),
    "stress": (*(name for name, unit in UNITS.items() if unit.kind == "ratio"), "strain", "v", "mv", "mv_v", "bar"),
}


@dataclass(frozen=True, eq=False)
class Table:
    grid: Grid
    expected: Expected
    warnings: tuple[str, ...] = ()  # what the reader left out, for the results to say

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
        cells = self.cells(key)
        for row in np.flatnonzero(cells == numerals.UNCALCULATED):
            raise self.error(row, numerals.fault(cells[row], key))
        return np.strings.replace(cells, "\xa0", " ").tolist()

    def numbers(self, key: str, blank: float | None = None) -> NDArray[np.float64]:
        """The column in the key's unit, converted from whichever unit of that kind the table states."""
        heading = self._heading(key)
        numbers = self.as_written(heading, may_lack=self.cells(heading) == "" if blank is not None else False)
        if not self.expected.are_of_designs and heading not in _COUNTS:
            for row in np.flatnonzero(codes_in(numbers)):
                problem = (
                    f"{heading} is {self.cells(heading)[row]}, which looks like a logger's code for a missing value"
                )
                raise self.error(row, f"{problem}. Give the true, finite value.")
        with np.errstate(over="ignore"):
            if np.any((stated := self.in_si(heading, key)) != (wanted := split_unit(key)[1].in_si)):
                numbers = numbers * stated / wanted
        for row in np.flatnonzero(np.isinf(numbers)):
            raise self.error(row, numerals.fault(self.cells(heading)[row], heading))
        numbers[np.isnan(numbers)] = blank
        return numbers

    def as_written(self, heading: str, may_lack: Any = False, *, is_count: bool = False) -> NDArray[np.float64]:
        """A column in its own unit, with NaN in the rows that `may_lack` a number."""
        is_count |= heading in _COUNTS
        cells = numerals.ungrouped(self.cells(heading)) if is_count else self.cells(heading)
        numbers = self._parsed(cells, split_unit(heading)[1])
        for row in np.flatnonzero(~np.isfinite(numbers) & ~np.asarray(may_lack)):
            raise self.error(row, self._fault(row, heading))
        self._check_points(cells, heading, is_count)
        return np.where(may_lack, np.nan, numbers)

    def cells(self, heading: str) -> Any:
        return self.grid.columns[self.keys.index(heading)]

    def with_cells(self, heading: str, cells: Sequence[str]) -> "Table":
        columns = list(self.grid.columns)
        columns[self.keys.index(heading)] = np.array(cells, TEXT)
        return replace(self, grid=replace(self.grid, columns=columns))

    def only(self, rows: Any) -> "Table":
        return replace(self, grid=self.grid.only(rows))

    def renamed(self, names: Mapping[str, str]) -> "Table":
        return replace(self, grid=replace(self.grid, keys=[names.get(key, key) for key in self.keys]))

    def with_warning(self, warning: str) -> "Table":
        return replace(self, warnings=(*self.warnings, f"{self.path.name}: {warning}"))

    def listed(self, rows: Iterable[Any]) -> str:
        """Where some rows are, as `line 4, 9 and 2 more`."""
        lines = self.lines[list(rows)]
        more = f" and {len(lines) - 4:,} more" if len(lines) > 4 else ""
        return ", ".join([self.grid.place.line(lines[0]), *map(str, lines[1:4])]) + more

    def column_of_units(self, heading: str) -> str | None:
        return next((key for key in self.keys if key.removeprefix(f"{stem(heading)}_") in _OF_UNITS), None)

    def in_si(self, heading: str, key: str) -> Any:
        """The size of the heading's unit or, if a column of units gives it, of each row's. `key` shows the kind."""
        stated, unit, column = split_unit(heading)[1], split_unit(key)[1], self.column_of_units(heading)
        names = {cell: as_key(cell) for cell in set(self.cells(column)) if cell} if column else {}
        sizes = {cell: UNITS[name].in_si for cell, name in names.items() if UNITS.get(name, NO_UNIT).kind == unit.kind}
        is_about_it = names and all(cell in sizes or names[cell] in _FOREIGN.get(unit.kind, ()) for cell in names)
        if column and is_about_it and unit is not NO_UNIT:
            cells = self.cells(column)
            of_rows = np.array([sizes.get(cell, np.nan) for cell in cells])
            if stated is NO_UNIT and np.isfinite(of_rows).all():
                return of_rows
            for row in np.flatnonzero((of_rows != stated.in_si) & (cells != "") & (stated.kind == unit.kind)):
                problem = f"the heading {heading} says {stated.symbol}, but the column {column} says {cells[row]}"
                raise self.error(row, f"{problem}. Convert every row to {stated.symbol}, and remove that column.")
        if stated.kind != unit.kind:
            raise self.error(None, remedies.for_another_unit(heading, key))
        return stated.in_si

    def _fault(self, row: np.integer, heading: str) -> str:
        cell = self.cells(heading)[row]
        if as_key(cell) == heading:
            return "the header comes again, as if a second table began here. Give each table its own file."
        if is_summary(cell.rstrip("0123456789.,-")):
            return f"{heading} is {cell!r}, which labels a summary of the table. Remove it, with its numbers."
        return numerals.fault(cell, heading)

    def _heading(self, key: str) -> str:
        found = [given for given in self.keys if stem(given) == stem(key)]
        if len(found) != 1:
            remedy = "Keep one." if found else remedies.for_a_missing_column(key, self.keys, self.expected)
            headings = ", ".join(filter(None, self.keys))
            raise self.error(None, f"one column must be {key}, but the headings are {headings}. {remedy}")
        self.in_si(found[0], key)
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
        percent = 1.0 if unit is UNITS["pct"] else 100.0 if unit is NO_UNIT else math.nan

        def number(text: str) -> float:
            try:
                return float(numerals.tidied(text)) / (percent if text.endswith("%") else 1.0)
            except ValueError:
                return math.nan

        return np.fromiter(map(number, cells), float, len(cells))

    def _check_points(self, cells: Any, heading: str, is_count: bool) -> None:
        """1.250 may be thousands as a count, or between semicolons, unless other numbers have decimal points."""
        if is_count and self.grid.place.sheet is None:
            is_clear = numerals.has_decimal_points([cells])
        else:
            is_clear = self.grid.delimiter != ";" or numerals.has_decimal_points(self._of_numbers())
        for row in () if is_clear else np.flatnonzero(np.strings.find(cells, ".") >= 0):
            if numerals.may_mark_thousands(cell := cells[row]):
                remedy = f"Write {cell.replace('.', '')} if it marks thousands, and otherwise {cell}0."
                raise self.error(row, f"the point in {cell} ({heading}) is ambiguous. {remedy}")


def _grid(path: Path, columns: Expected, without_header: Sequence[str]) -> Grid:
    data = read_bytes(path)
    if data.startswith(_OLD_OFFICE):
        raise StudyError(f"{path} is an old .xls workbook, or has a password. Save it as .xlsx or CSV, without one.")
    if data.startswith(_ZIP):
        from explorer.files.workbooks import read_workbook  # openpyxl is slow to import

        return read_workbook(path, data, columns)
    text = as_text(data, path)
    del data
    return read_delimited(path, text, columns, without_header)


def _without_summaries(table: Table, reports_warnings: bool) -> Table:
    # A design may well be called Mean. It is computed, and shown under that name.
    certain, doubtful = Summaries({}, {}) if table.expected.are_of_designs else summaries_of(table.grid)
    labels = ", ".join(list(dict.fromkeys(filter(None, certain.values())))[:6]) or "unlabelled"
    warnings = [f"{table.where(row)} is labelled {label}, but is read as data" for row, label in doubtful.items()]
    if certain and reports_warnings:
        warnings.append(f"the summary on {table.listed(certain)} ({labels}) is not data, and is left out")
        table = table.only(np.delete(np.arange(len(table.lines)), list(certain)))
    elif certain:
        row, label = next(iter(certain.items()))
        raise table.error(row, f"the row {label!r} is a summary of the others, and not data. Remove every such row.")
    check_no_total(table.grid)
    return replace(table, warnings=tuple(f"{table.path.name}: {warning}" for warning in warnings))


def read_table(
    path: Path,
    expected: Iterable[str],
    without_header: Sequence[str] = (),
    *,
    also: Callable[[str], bool] | None = None,
    reports_warnings: bool = False,
) -> Table:
    """The table under the line that names the `expected` columns, or bare numbers as `without_header` names.

    If no line names one, a heading that `also` accepts will do. A caller that `reports_warnings` in the results gets
    the table without its summary rows. For any other, such a row is refused.
    """
    columns = Expected(expected, also)
    try:
        grid = _grid(path, Expected(columns.keys), without_header)
    except NoHeaderError:
        if also is None:
            raise
        grid = _grid(path, columns, without_header)
    return _without_summaries(Table(grid, columns), reports_warnings)
