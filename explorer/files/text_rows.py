"""The lines of a text file, and the cells of a line."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from explorer.core.errors import StudyError
from explorer.files.grid import Place
from explorer.files.headings import (
    COMMENT,
)
from explorer.files.numerals import is_number

LONGEST_LINE = 100_000  # characters
_LINES_IN_A_CELL = 20
_NOT_EMPTY = re.compile(r"^[^\S\n]*\S.*", re.MULTILINE)
TIGHT_COMMENT = re.compile(r"^[^\S\n]*#(?![A-Z][A-Z/0]*[!?]|N/A).*", re.MULTILINE)  # but no spreadsheet's error


class Line(NamedTuple):
    number: int
    start: int
    text: str


class Header(NamedTuple):
    line: int
    keys: list[str]
    delimiter: str | None  # None for blanks
    end: int  # where the rows start in the text


def cells_of(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return line.split() if '"' not in line else [cell.strip('"') for cell in re.findall(r'"[^"]*"(?!\S)|\S+', line)]
    return next(csv.reader([line.replace("\n", " ")], delimiter=delimiter, skipinitialspace=True), [])


def stripped(line: str, delimiter: str | None) -> list[str]:
    return [cell.strip() for cell in cells_of(line, delimiter)]


def too_long(place: Place, number: int) -> StudyError:
    return place.error(number, f"the line is over the limit of {LONGEST_LINE:,} characters. Give each row a line.")


def record_at(text: str, start: int, line: str, delimiter: str | None) -> str:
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


def lines_of(place: Place, text: str, start: int = 0, number: int = 1) -> Iterator[Line]:
    """Those that are not empty."""
    for found in _NOT_EMPTY.finditer(text, start):
        number, start = number + text.count("\n", start, found.start()), found.start()
        if found.end() - start > LONGEST_LINE:
            raise too_long(place, number)
        yield Line(number, start, found[0])


def rows_of(place: Place, text: str, start: int = 0) -> Iterator[Line]:
    lines = lines_of(place, text, start, 1 + text.count("\n", 0, start))
    return (line for line in lines if not line.text.startswith(COMMENT))
