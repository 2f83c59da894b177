"""Tables in text files, with commas, semicolons, tabs, bars or blanks between their cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from explorer.core.errors import StudyError
from explorer.files import loggers
from explorer.files.grid import Batch, Grid, Place, check_size, gathered
from explorer.files.headerless import bare_numbers, no_header
from explorer.files.headings import (
    COMMENT,
    HEADER_WITHIN,
    Expected,
    as_key,
    between_blanks,
    is_of_remarks,
    stem,
    widely_spaced,
    with_units,
)
from explorer.files.numerals import fault, is_number
from explorer.files.summaries import is_summary
from explorer.files.text_rows import (
    LONGEST_LINE,
    TIGHT_COMMENT,
    Header,
    Line,
    cells_of,
    lines_of,
    record_at,
    rows_of,
    stripped,
    too_long,
)

_BLOCK = 2**16  # characters that are split into cells at a time
_MAY_BE_EMPTY = ("stress", "moment", "runout", "runouts", "run_out", "run_outs")
_LETTER = re.compile(r"[^\W\deE]")
_WITH_A_WORD = re.compile(r"^.*[^\W\d]{2}.*|^[^\S\n]*[^\W\d].*", re.MULTILINE)


def _is_aligned(headings: Sequence[str], below: Sequence[Line]) -> bool:
    """Whether only wide gaps part the cells of these rows, since a label or a remark has blanks of its own."""
    rows = [widely_spaced(row.text) for row in below if '"' not in row.text]
    spaced = [cell.split() for row in rows for cell in row if " " in cell]
    has_phrases = bool(spaced) and not any(all(map(is_number, words)) for words in spaced)
    return has_phrases and max(map(len, rows)) == len(headings) > 1


def _as_header(text: str, line: Line, below: Sequence[Line], expected: Expected) -> Header | None:
    """The line split in the way that names most of the expected columns."""
    ways = []
    # A heading with blanks in it may be the only one, so the tab has a turn even where it is absent.
    for delimiter in dict.fromkeys([*(mark for mark in "\t;,|" if mark in line.text or '"' in line.text), "\t", None]):
        record = record_at(text, line.start, line.text, delimiter)
        if delimiter:
            headings = cells_of(record.removeprefix(COMMENT), delimiter)
        else:
            columns = max((len(cells_of(row.text, None)) for row in below), default=0)
            headings = between_blanks(record.removeprefix(COMMENT), columns, expected)
            if _is_aligned(aligned := widely_spaced(record.removeprefix(COMMENT)), below):
                headings, columns = aligned, len(aligned)
            if len(headings) != columns and re.search("[,;|]", record):
                continue
        if len(headings) > 1 or delimiter == "\t":
            keys = expected.completed(list(map(as_key, headings)), stripped(below[0].text, delimiter) if below else [])
            ways.append(Header(line.number, keys, delimiter, line.start + len(record) + 1))
    # A whole line may pass for one heading that ends in a unit.
    best = max(ways, key=lambda way: (expected.score(way.keys), expected.also is not None and len(way.keys) > 1))
    named = [key for key in best.keys if expected.names(key)]
    if best.delimiter is None and len(named) == 1 and stem(named[0]) == named[0]:
        # One bare word of a title is no heading, unless its unit stands under it.
        return best if below and with_units(best.keys, below[0].text.split()) else None
    return best if named else None


def _is_under(header: Header, cells: list[str], expected: Expected) -> bool:
    """Whether the data has begun. A title may name one column among its words, and be followed by a number."""
    is_sure = header.delimiter is not None or expected.score(header.keys)[0] > 1
    return expected.has_data(header.keys, cells) and (is_sure or all(map(is_number, cells)))


def _header(place: Place, text: str, expected: Expected) -> Header | None:
    """The line above the data that names most of the expected columns. Lines above it are titles."""
    lines, best = list(islice(rows_of(place, text), HEADER_WITHIN + 3)), None
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        if best and line.start < best.end:
            continue
        if best and _is_under(best, stripped(line.text, best.delimiter), expected):
            break
        header = _as_header(text, line, lines[index + 1 : index + 4], expected)
        if header and (best is None or expected.score(header.keys) >= expected.score(best.keys)):
            best = header
    return best


def _commented_header(place: Place, text: str, expected: Expected) -> Header | None:
    """A header in a comment, as NumPy and many programs write it. It must fit the first row exactly."""
    below = list(islice(rows_of(place, text), 1))
    above = list(islice(lines_of(place, text[: below[0].start]), HEADER_WITHIN)) if below else []
    for header in filter(None, (_as_header(text, line, below, expected) for line in reversed(above))):
        cells, (named, fitting) = stripped(below[0].text, header.delimiter), expected.score(header.keys)
        if len(cells) == len(header.keys) and fitting == named >= min(len(cells), len(expected.keys), 2):
            return header
    return None


def _without_tight_comments(text: str, header: Header, *, has_labels: bool) -> str:
    """`#7, 230, 148000` is a row with a label, and `#second unit` is a comment."""

    def emptied(found: re.Match[str]) -> str:
        cells = stripped(found[0], header.delimiter)
        is_row = (
            len(cells) > 1 and any(map(is_number, cells[1:])) and (header.delimiter or len(cells) == len(header.keys))
        )
        return found[0] if has_labels and (is_row or '"' in found[0]) else ""

    if text.find("#", header.end) < 0:
        return text
    return text[: header.end] + TIGHT_COMMENT.sub(emptied, text[header.end :])


def _with_phrases_joined(text: str, header: Header) -> str:
    """Aligned columns, with quotes around each cell that has blanks in it."""

    def quoted(found: re.Match[str]) -> str:
        cells, words = widely_spaced(found[0]), found[0].split()
        if len(words) > len(header.keys) and is_summary(label := " ".join(words[: len(words) - len(header.keys) + 1])):
            return " ".join([f'"{label}"', *words[len(label.split()) :]])
        has_slipped = len(words) == len(header.keys) and is_of_remarks(header.keys[-1]) and is_number(words[-1])
        if '"' in found[0] or found[0].startswith(COMMENT) or len(cells) > len(header.keys):
            return found[0]
        is_sure = len(cells) == len(header.keys) or (
            len(cells) == len(header.keys) - 1 and is_of_remarks(header.keys[-1])
        )
        has_two_numbers = any(sum(map(is_number, cell.split()[:2])) > 1 for cell in cells)
        if is_sure and not has_two_numbers and (len(words) > len(header.keys) or has_slipped):
            return " ".join(f'"{cell}"' for cell in cells)
        return found[0]

    text = text[: header.end] + text[header.end :].replace("> ", ">") if "> " in text else text  # a run-out's mark
    if not _LETTER.search(text, header.end):
        return text
    return text[: header.end] + _WITH_A_WORD.sub(quoted, text[header.end :])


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
            raise too_long(place, number + text.count("\n", start, end))
        block = text[start:end]
        lines = block.split("\n")
        if max(map(len, lines)) > LONGEST_LINE:
            raise too_long(place, number + len(lines) - 1)
        if COMMENT not in block and (rows := _a_row_a_line(lines, delimiter, has_quotes='"' in block)):
            yield range(number, number + len(lines)), rows
            start, number = end + 1, number + len(lines)
            continue
        numbers, rows = [], []
        while start <= end:
            record = text[start : text.find("\n", start)]
            if not record.startswith(COMMENT):
                record = record_at(text, start, record, delimiter)
                numbers.append(number)
                rows.append(cells_of(record, delimiter))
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
        if is_of_a_logger := loggers.is_of_a_logger(text):
            text = loggers.as_plain_table(place, text)
        named = _header(place, text, expected) or _commented_header(place, text, expected)
        may_be_bare = without_header and not (named and expected.score(named.keys)[0] == len(expected.keys))
        bare = bare_numbers(place, text, expected, without_header) if may_be_bare else None
        if (header := bare or named) is None:
            raise no_header(place, text, expected)
        for line in islice(rows_of(place, text, header.end), 1):
            if keys := expected.under(header.keys, stripped(line.text, header.delimiter)):
                header = header._replace(keys=keys, end=line.start + len(line.text) + 1)
        text = _without_tight_comments(text, header, has_labels=not bare)
        if header.delimiter is None and not bare:
            text = _with_phrases_joined(text, header)
        check_size(place, header.line, line_count, sum(map(bool, header.keys)))
        surplus = "Is a comma also the decimal mark?" if header.delimiter == "," else "Give each column a heading."
        grid = gathered(place, header.line, header.keys, _batches(place, text, header.end, header.delimiter), surplus)
    except csv.Error as error:
        raise StudyError(f"{path} is not a table: {error}. Save it as CSV.") from None
    if len(grid.keys) == 1 and (gap := text.find('\n""\n', header.end - 1)) >= 0:  # how pandas writes a missing value
        raise place.error(2 + text.count("\n", 0, gap), fault("", grid.keys[0]))
    if not bare and header.delimiter is None:
        _check_nothing_slipped(grid, expected)
    return replace(grid, has_header=not bare, delimiter=header.delimiter, is_of_a_logger=is_of_a_logger)
