"""Tables in text files, with commas, semicolons, tabs, bars or blanks between their cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from explorer.errors import StudyError
from explorer.files.grid import Batch, Grid, Place, check_size, gathered
from explorer.files.headings import COMMENT, HEADER_WITHIN, Expected, as_key, between_blanks, stem, with_units
from explorer.files.numerals import fault, is_number

LONGEST_LINE = 100_000  # characters
_BLOCK = 2**16  # characters that are split into cells at a time
_LINES_IN_A_CELL = 20
_MAY_BE_EMPTY = ("stress", "moment", "runout", "runouts", "run_out", "run_outs")
_NOT_EMPTY = re.compile(r"^[^\S\n]*\S.*", re.MULTILINE)


class _Line(NamedTuple):
    number: int
    start: int
    text: str


class _Header(NamedTuple):
    line: int
    keys: list[str]
    delimiter: str | None  # None for blanks
    end: int  # where the rows start in the text


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return line.split() if '"' not in line else [cell.strip('"') for cell in re.findall(r'"[^"]*"(?!\S)|\S+', line)]
    return next(csv.reader([line.replace("\n", " ")], delimiter=delimiter, skipinitialspace=True), [])


def _stripped(line: str, delimiter: str | None) -> list[str]:
    return [cell.strip() for cell in _cells(line, delimiter)]


def _too_long(place: Place, number: int) -> StudyError:
    return place.error(number, f"the line is over the limit of {LONGEST_LINE:,} characters. Give each row a line.")


def _record(text: str, start: int, line: str, delimiter: str | None) -> str:
    """The line at `start`, with those that follow if a quoted cell runs on into them."""
    if delimiter is None or line.count('"') % 2 == 0 or not re.search(f'(^|[{delimiter}]) *"', line):
        return line

    def numbered(line: str) -> set[int]:
        return {index for index, cell in enumerate(line.split(delimiter)) if is_number(cell.strip())}

    record = line
    for following in text[start + len(line) + 1 : start + LONGEST_LINE].split("\n", _LINES_IN_A_CELL)[:-1]:
        if numbered(following) & numbered(line):
            break  # a row of its own, which a stray quote or a ditto mark must not swallow
        record += "\n" + following
        if record.count('"') % 2 == 0:
            return record
    return line


def _lines(place: Place, text: str, start: int = 0, number: int = 1) -> Iterator[_Line]:
    """Those that are not empty."""
    for found in _NOT_EMPTY.finditer(text, start):
        number, start = number + text.count("\n", start, found.start()), found.start()
        if found.end() - start > LONGEST_LINE:
            raise _too_long(place, number)
        yield _Line(number, start, found[0])


def _rows(place: Place, text: str, start: int = 0) -> Iterator[_Line]:
    lines = _lines(place, text, start, 1 + text.count("\n", 0, start))
    return (line for line in lines if not line.text.startswith(COMMENT))


def _as_header(text: str, line: _Line, below: Sequence[_Line], expected: Expected) -> _Header | None:
    """The line split in the way that names most of the expected columns."""
    ways = []
    # A heading with blanks in it may be the only one, so the tab has a turn even where it is absent.
    for delimiter in dict.fromkeys([*(mark for mark in "\t;,|" if mark in line.text or '"' in line.text), "\t", None]):
        record = _record(text, line.start, line.text, delimiter)
        if delimiter:
            headings = _cells(record.removeprefix(COMMENT), delimiter)
        else:
            columns = max((len(_cells(row.text, None)) for row in below), default=0)
            headings = between_blanks(record.removeprefix(COMMENT), columns, expected)
            if len(headings) != columns and re.search("[,;|]", record):
                continue
        if len(headings) > 1 or delimiter == "\t":
            ways.append(_Header(line.number, list(map(as_key, headings)), delimiter, line.start + len(record) + 1))
    best = max(ways, key=lambda way: expected.score(way.keys))
    named = [key for key in best.keys if expected.names(key)]
    if best.delimiter is None and len(named) == 1 and stem(named[0]) == named[0]:
        # One bare word of a title is no heading, unless its unit stands under it.
        return best if below and with_units(best.keys, below[0].text.split()) else None
    return best if named else None


def _is_under(header: _Header, cells: list[str], expected: Expected) -> bool:
    """Whether the data has begun. A title may name one column among its words, and be followed by a number."""
    is_sure = header.delimiter is not None or expected.score(header.keys)[0] > 1
    return expected.has_data(header.keys, cells) and (is_sure or all(map(is_number, cells)))


def _header(place: Place, text: str, expected: Expected) -> _Header | None:
    """The line above the data that names most of the expected columns. Lines above it are titles."""
    lines, best = list(islice(_rows(place, text), HEADER_WITHIN + 3)), None
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        if best and line.start < best.end:
            continue
        if best and _is_under(best, _stripped(line.text, best.delimiter), expected):
            break
        header = _as_header(text, line, lines[index + 1 : index + 4], expected)
        if header and (best is None or expected.score(header.keys) >= expected.score(best.keys)):
            best = header
    return best


def _commented_header(place: Place, text: str, expected: Expected) -> _Header | None:
    """A header in a comment, as NumPy and many programs write it. It must fit the first row exactly."""
    below = list(islice(_rows(place, text), 1))
    above = list(islice(_lines(place, text[: below[0].start]), HEADER_WITHIN)) if below else []
    for header in filter(None, (_as_header(text, line, below, expected) for line in reversed(above))):
        cells, (named, fitting) = _stripped(below[0].text, header.delimiter), expected.score(header.keys)
        if len(cells) == len(header.keys) and fitting == named >= min(len(cells), len(expected.keys), 2):
            return header
    return None


def _bare_numbers(place: Place, text: str, keys: Sequence[str]) -> _Header | None:
    for line in islice(_rows(place, text), 1):
        for delimiter in [*(mark for mark in "\t;," if mark in line.text), None]:
            cells = [cell for cell in _stripped(line.text, delimiter) if cell]
            if len(cells) == len(keys) and all(map(is_number, cells)):
                return _Header(max(line.number - 1, 1), list(keys), delimiter, line.start)
    return None


def _a_row_a_line(lines: list[str], delimiter: str | None, *, has_quotes: bool) -> list[list[str]] | None:
    """The quick way, which serves unless a quoted cell runs over the end of its line."""
    if not has_quotes:
        return [line.split(delimiter) for line in lines]
    if delimiter is None or any(line.count('"') % 2 for line in lines):
        return None
    rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    return rows if len(rows) == len(lines) else None


def _batches(place: Place, text: str, start: int, delimiter: str | None) -> Iterator[Batch]:
    number = 1 + text.count("\n", 0, start)
    while start < len(text):
        end = text.find("\n", min(start + _BLOCK, len(text) - 1))
        if end - start > _BLOCK + LONGEST_LINE:
            raise _too_long(place, number + text.count("\n", start, end))
        block = text[start:end]
        lines = block.split("\n")
        if max(map(len, lines)) > LONGEST_LINE:
            raise _too_long(place, number + len(lines) - 1)
        if COMMENT not in block and (rows := _a_row_a_line(lines, delimiter, has_quotes='"' in block)):
            yield range(number, number + len(lines)), rows
            start, number = end + 1, number + len(lines)
            continue
        numbers, rows = [], []
        while start <= end:
            record = text[start : text.find("\n", start)]
            if not record.startswith(COMMENT):
                record = _record(text, start, record, delimiter)
                numbers.append(number)
                rows.append(_cells(record, delimiter))
            start, number = start + len(record) + 1, number + 1 + record.count("\n")
        yield numbers, rows


def _check_nothing_slipped(grid: Grid, expected: Expected) -> None:
    """Between blanks, a missing value lets the cells after it slip into the wrong columns."""
    optional = [index for index, key in enumerate(grid.keys) if stem(key) in _MAY_BE_EMPTY]
    given = np.sum([column != "" for column in grid.columns], axis=0)
    doubtful = np.zeros(len(given), bool)
    for index in range(given.min(), len(grid.keys)):
        if index in optional:
            doubtful |= (given <= index) & (given > optional[0])
        elif not expected.names(grid.keys[index]):  # which is refused as empty
            doubtful |= (given <= index) & any(map(is_number, grid.columns[index][given > index]))
    last = max(index for index, key in enumerate(grid.keys) if expected.names(key))
    if given.max() < len(grid.keys):
        # A heading may have been split: the words before a column, or a scale such as "x 10" after it.
        has_words = any(stem(key) == key and not expected.names(key) for key in grid.keys[:last])
        doubtful[0] |= has_words or any(re.search(r"\d", stem(key)) for key in grid.keys[given.max() :])
    for row in np.flatnonzero(doubtful):
        problem = (
            f"there are {given[row]} cells under the headings {', '.join(grid.keys)}, so some may be out of place."
        )
        raise grid.place.error(grid.lines[row], f"{problem} Fill the gap, or put commas between the cells.")


def read_delimited(path: Path, text: str, expected: Expected, without_header: Sequence[str]) -> Grid:
    place, text = Place(path), text if text.endswith("\n") else text + "\n"
    check_size(place, 1, line_count := text.count("\n"), 1)
    try:
        named = _header(place, text, expected) or _commented_header(place, text, expected)
        header = named or (_bare_numbers(place, text, without_header) if without_header else None)
        if header is None:
            raise place.error(1, f"no header row was found. Name the columns, as {', '.join(expected.keys[:3])}.")
        for line in islice(_rows(place, text, header.end), 1):
            if keys := with_units(header.keys, _stripped(line.text, header.delimiter)):
                header = header._replace(keys=keys, end=line.start + len(line.text) + 1)
        check_size(place, header.line, line_count, sum(map(bool, header.keys)))
        surplus = "Is a comma also the decimal mark?" if header.delimiter == "," else "Give each column a heading."
        grid = gathered(place, header.line, header.keys, _batches(place, text, header.end, header.delimiter), surplus)
    except csv.Error as error:
        raise StudyError(f"{path} is not a table: {error}. Save it as CSV.") from None
    if len(grid.keys) == 1 and (gap := text.find('\n""\n', header.end - 1)) >= 0:  # how pandas writes a missing value
        raise place.error(2 + text.count("\n", 0, gap), fault("", grid.keys[0]))
    if named and header.delimiter is None:
        _check_nothing_slipped(grid, expected)
    return replace(grid, has_header=named is not None, delimiter=header.delimiter)
