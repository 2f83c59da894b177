"""Tables in xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from functools import lru_cache
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl

from explorer.core.errors import StudyError
from explorer.files.grid import Batch, Grid, NoHeaderError, Place, check_size, gathered
from explorer.files.headings import COMMENT, HEADER_WITHIN, Expected, as_key
from explorer.files.numerals import SCALED, UNCALCULATED

LARGEST_UNPACKED_MB = 500
MOST_SHEET_ROWS = 1_048_576  # as in Excel
_FORMULA = re.compile(rb"[<:]f[\s>/]")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")

Row = tuple[int, list[str]]


class _Found(NamedTuple):
    place: Place
    line: int
    keys: list[str]
    rows: Iterator[Row]


@lru_cache(maxsize=256)
def _without_literals(number_format: str) -> str:
    return re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)


def _text(cell: Any) -> str:
    """What the cell holds, as it would be typed."""
    value = cell.value
    if value is None:
        return ""
    if cell.data_type != "n":
        return str(value).strip().removesuffix(" 00:00:00")
    style = _without_literals(cell.number_format)
    if "%" in style:
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    return SCALED if "," in style and re.search(r"[0#],+(?![,0#?])", style) else repr(value)


def _rows(place: Place, values: Any, formulas: Any, stale_zeros: bool) -> Iterator[Row]:
    """Those that are not empty. openpyxl shows either a formula or its result, so the sheet is read as both."""
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    pairs = zip(values.iter_rows(), formulas.iter_rows() if formulas else repeat(()), strict=False)
    for number, (cells, sources) in enumerate(pairs, 1):
        if number > MOST_SHEET_ROWS:
            raise place.error(number, f"the limit is {MOST_SHEET_ROWS:,} rows on a sheet. Save the table as CSV.")
        texts = [_text(cell) for cell in cells]
        for index, source in enumerate(sources):
            is_lacking = cells[index].value is None and cells[index].data_type != "str"  # which is the result ""
            if source.data_type == "f" and (is_lacking or (stale_zeros and cells[index].value == 0)):
                texts[index] = UNCALCULATED
        while texts and not texts[-1]:
            texts.pop()
        if texts and not texts[0].startswith(COMMENT):
            yield number, texts


def _table_on(place: Place, rows: Iterator[Row], expected: Expected) -> _Found | None:
    top, keys, at = list(islice(rows, HEADER_WITHIN)), list[str](), 0
    for index, (_, cells) in enumerate(top):
        if expected.has_data(keys, cells):
            break
        headings = expected.completed(list(map(as_key, cells)), top[index + 1][1] if top[index + 1 :] else [])
        if any(map(expected.names, headings)) and expected.score(headings) >= expected.score(keys):
            keys, at = headings, index
    if not keys:
        return None
    below = top[at + 1 :]
    if below and (joined := expected.under(keys, below[0][1])):
        keys, below = joined, below[1:]
    return _Found(place, top[at][0], keys, chain(below, rows))


def _batches(rows: Iterator[Row]) -> Iterator[Batch]:
    while batch := list(islice(rows, 1024)):
        yield [number for number, _ in batch], [cells for _, cells in batch]


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    for name in archive.namelist():
        with archive.open(name) as part:
            block = b""
            while name.endswith(".xml") and (more := part.read(2**20)):
                if _FORMULA.search(block := block[-2:] + more):
                    return True
    return False


def _read(path: Path, data: bytes, expected: Expected) -> Grid:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED_MB * 1e6:
        raise StudyError(f"{path} unpacks to over the limit of {LARGEST_UNPACKED_MB} MB. Save the table as CSV.")
    if "xl/workbook.xml" not in archive.namelist():
        raise StudyError(f"{path} is an archive or another kind of workbook. Save the table as .xlsx or CSV.")
    # A program that cannot calculate stores 0 for each formula, and asks the spreadsheet to do it on opening.
    stale_zeros = _NEVER_CALCULATED.search(archive.read("xl/workbook.xml")) is not None

    def opened(results: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)

    formulas = opened(results=False) if _has_formulas(archive) else None
    tables: list[_Found] = []
    with closing(opened(results=True)) as book:
        for sheet in book.worksheets:
            place = Place(path, sheet.title)
            rows = _rows(place, sheet, formulas and formulas[sheet.title], stale_zeros)
            tables += filter(None, [_table_on(place, rows, expected)])
        tables = [table for table in tables if expected.are_all_in(table.keys)] or tables
        if not tables:
            raise NoHeaderError(
                f"{path}: no header row was found on its sheets ({', '.join(book.sheetnames)}) that names "
                f"{' or '.join(expected.keys[:3])}. Head each column with what it holds and the unit that it is in."
            )
        if len(tables) > 1:
            sheets = " and ".join(repr(table.place.sheet) for table in tables)
            raise StudyError(f"{path}: the sheets {sheets} each hold such a table. Save the one you mean on its own.")
        place, line, keys, rows = tables[0]
        check_size(place, line, 0, len(keys))
        # No cell can slip into another column here, so a remark beside the table does no harm.
        rows = ((number, cells[: len(keys)]) for number, cells in rows)
        return gathered(place, line, keys, _batches(rows), surplus="Give each column a heading.")


def read_workbook(path: Path, data: bytes, expected: Expected) -> Grid:
    """The table on the one sheet that has the expected columns."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it would not save
            return _read(path, data, expected)
    except StudyError:
        raise
    except Exception as error:  # a damaged workbook fails in any of zipfile's, XML's or openpyxl's many ways
        problem = f"{path} is not a text file, nor a workbook that can be opened ({str(error)[:80]})."
        raise StudyError(f"{problem} Save it again as .xlsx or CSV.") from None
