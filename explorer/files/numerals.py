"""Numbers as they are written in cells."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+−]?\d+)?\s?%?")
_WITH_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_THOUSANDS = r"[-+−]?[1-9]\d{{0,2}}({mark}\d{{3}})+"
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_GROUPED = re.compile(_THOUSANDS.format(mark="[ .,]") + r"([.,]\d+)?")
_SAFELY_GROUPED = re.compile(_THOUSANDS.format(mark="['’\xa0\u202f\u2009]") + r"([.,]\d+)?")
_WITH_POINT = re.compile(r"[-+]?\d*\.\d+([eE][-+]?\d+)?")
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}([ T].*)?|\d+:\d\d(:.*)?|\d\d?[-. ]+[^\W\d]{3}|[^\W\d]{3}-\d\d")
_POINT_OR_THOUSANDS = re.compile(_THOUSANDS.format(mark=r"\."))

# What a workbook's reader puts in place of a value that it cannot vouch for.
UNCALCULATED, SCALED = "=?", "=scaled"
_PLAIN_NUMBERS = "Write decimals with a point, and thousands with no separator."


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def tidied(text: str) -> str:
    """Without a percent sign, a typographic minus, or a thousands mark that can mean nothing else."""
    text = text.replace("−", "-").removesuffix("%").rstrip()
    return re.sub(r"[^-+.,\d]", "", text) if _SAFELY_GROUPED.fullmatch(text) else text


def has_decimal_commas(columns: Iterable[Any]) -> bool:
    """Whether some comma can only be a decimal mark, and no number has a point."""
    telling = False
    for column in columns:
        if any(_WITH_POINT.fullmatch(tidied(cell)) for cell in column[np.strings.find(column, ".") >= 0]):
            return False
        cells = map(tidied, column[np.strings.find(column, ",") >= 0])
        telling = telling or any(_WITH_COMMA.fullmatch(cell) and not _MAYBE_THOUSANDS.fullmatch(cell) for cell in cells)
    return telling


def has_decimal_points(columns: Iterable[Any]) -> bool:
    """Whether some point can only be a decimal mark."""
    cells = (tidied(cell) for column in columns for cell in column[np.strings.find(column, ".") >= 0])
    return any(_WITH_POINT.fullmatch(cell) and not _POINT_OR_THOUSANDS.fullmatch(cell) for cell in cells)


def may_mark_thousands(text: str) -> bool:
    return _POINT_OR_THOUSANDS.fullmatch(text) is not None


def fault(text: str, key: str) -> str:
    """Why a cell is no number, and the remedy."""
    shown = repr(text[:40])
    if _WITH_COMMA.fullmatch(tidied(text)):
        return f"the comma in {text} ({key}) is ambiguous. {_PLAIN_NUMBERS}"
    if _GROUPED.fullmatch(text):
        return f"{key} is {shown}, which may hold a thousands mark. {_PLAIN_NUMBERS}"
    if text == UNCALCULATED:
        return f"{key} is a formula with no stored result. Open the workbook in a spreadsheet, recalculate and save it."
    if text == SCALED:
        return f"{key} is shown in thousands or millions, so its unit is ambiguous. Give the cell a plain format."
    if re.fullmatch(r"#[A-Z][A-Z/0!?]+", text):
        return f"{key} is the error {text}. Mend the formula, so that it gives a finite number."
    if _DATE.fullmatch(text):
        return f"{key} is {shown}, a date or a time. Format the cell as a number, and type the value again."
    if re.fullmatch(r"[-+]?[\d.,]+\s*[^\W\d]+", text):
        return f"{key} is {shown}. Give a finite number, and its unit in the heading alone."
    return f"{key} is {shown if text else 'empty'}. Give a finite number."
