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
_TIMES_TEN = re.compile(r"([-+]?[\d.,]+) ?[x×·*] ?10(?:\^([-+]?\d+)|([⁻⁰¹²³⁴-⁹]+))")
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")

# What a workbook's reader puts in place of a value that it cannot vouch for.
UNCALCULATED, SCALED = "=?", "=scaled"
_PLAIN_NUMBERS = "Write decimals with a point, and thousands with no separator."


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def tidied(text: str) -> str:
    """Without a percent sign, a typographic minus, or a thousands mark that can mean nothing else.

    >>> tidied("2.5×10⁶"), tidied("−1'250")
    ('2.5e6', '-1250')
    """
    text = text.replace("−", "-").removesuffix("%").rstrip()
    if power := _TIMES_TEN.fullmatch(text):
        return f"{power[1]}e{power[2] or power[3].translate(_RAISED)}"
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


def ungrouped(counts: Any) -> Any:
    """Whole numbers without their thousands marks, if one such as 1,250,000 shows which mark that is."""
    for mark in ",. ":
        marked = [cell for cell in counts if mark in cell]
        grouped = re.compile(_THOUSANDS.format(mark=re.escape(mark)))
        if any(cell.count(mark) > 1 for cell in marked) and all(map(grouped.fullmatch, marked)):
            return np.strings.replace(counts, mark, "")
    return counts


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
        return f"{key} is {shown}. Convert the column to one unit, and give that unit in the heading alone."
    if re.match(r"[<>≤≥]", text):
        return f"{key} is {shown}, which is a bound and not a value. Give the value itself, if it is known."
    if text.lower() in ("", "nan", "na", "n/a", "null", "-"):
        return f"{key} is {shown if text else 'empty'}, a missing value. Give the true, finite one."
    return f"{key} is {shown}. Give a finite number."
