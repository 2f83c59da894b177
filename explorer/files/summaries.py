"""Rows that summarise a table, such as its maximum or its mean, and so are not its data."""

import re
import unicodedata
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from explorer.files import numerals
from explorer.files.grid import Grid

_WORDS = (
    r"m(ax|in)(im(um|al|[aeio]))?(wert)?|m(ass|in)imo|maks\w*|highest|lowest|largest|smallest|peak"
    r"|(gro(ss|ß)t|kleinst)wert|mean|average|avg|ave|median[ae]?|mittel(wert)?|durchschnitt|moyenne|medi[ao]"
    r"|promedio|gemiddelde?|srednia|medel(varde)?|prumer"
    r"|st(an)?d?(ard)? ?(dev\w*|abw\w*|afw\w*|error)( [ps])?|std|s ?d|stabw|ecart type|desv\w*( \w+)?"
    r"|dev(iazione)? st\w*|varian\w+|cov|rms|range|spannweite|peak to peak|count|anzahl|nombre|contagem|aantal"
    r"|(number|no) of \w+|(sub ?)?tota+l[es]?|sum|summ[ae]|somm[ae]|soma|suma|gesamt|σ|summary|statisti\w+"
    r"|макс\w*|мин(имум)?|среднее|итого|сумма|[最平合][大小均计計][值値]?"
)
_QUALIFIER = r"(grand|overall|abs|absolute|geometric|arithmetic|log|value|valor|valeur|stress|load|of all|all|mpa|kn)"
_SUMMARY = re.compile(rf"({_QUALIFIER} )*({_WORDS})( {_QUALIFIER})*")
_QUANTILE = re.compile(r"[\d.,]+ ?(%|th|st|nd|rd)[^\d]*")  # as pandas puts among its statistics
_AT_AN_END = 24  # rows, in which a long column of labels is searched
_SHORT, _MOST = 5000, 400  # rows of a short table; summaries that are checked against the data


class Summaries(NamedTuple):
    certain: dict[int, str]  # each row, with its label
    doubtful: dict[int, str]  # labelled as one, but with numbers of its own


def is_summary(label: str) -> bool:
    """
    >>> [is_summary(label) for label in ("Std. dev.", "Máximo:", "Max stress [MPa]", "Max-1", "Minster")]
    [True, True, True, False, False]
    """
    plain = "".join(
        sign for sign in unicodedata.normalize("NFD", label[:60].lower()) if not unicodedata.combining(sign)
    )
    return _SUMMARY.fullmatch(" ".join(re.findall(r"[^\W_]+", plain))) is not None


def _number(cell: str) -> float:
    return float(numerals.tidied(cell).replace(",", ".")) if numerals.is_number(cell) else np.nan


def _numbers(cells: Any) -> Any:
    with suppress(ValueError):
        return cells.astype(float)
    return np.fromiter(map(_number, cells), float, len(cells))


def is_statistic(cell: str, values: Any) -> bool:
    """Whether a cell is a statistic of the values, to the digits that it shows."""
    if len(values := values[np.isfinite(values)]) < 2:
        return False
    with np.errstate(all="ignore"):
        size = np.abs(values)
        statistics = [values.max(), values.min(), size.max(), np.ptp(values), values.sum(), len(values), values.mean()]
        statistics += [np.median(values), values.std(), values.std(ddof=1), values.var(ddof=1)]
        statistics += [np.sqrt(np.mean(values**2)), np.exp(np.log(size).mean())]
        decimals = re.search(r"[.,](\d+)$", cell)
        rounding = 0.51 * 10.0 ** -len(decimals[1]) if decimals else 0.51 * (abs(_number(cell)) >= 20)
        return bool(np.isclose(statistics, _number(cell), rtol=2e-3 * ("e" in cell.lower()), atol=rounding).any())


def _labelled(grid: Grid) -> tuple[dict[int, int], dict[int, int]]:
    """Rows with a summary's label, each with its column: first where numbers belong, then among other labels."""
    among_numbers, among_labels, count = dict[int, int](), dict[int, int](), len(grid.lines)
    for index, column in enumerate(grid.columns):
        words = np.flatnonzero(column >= "A")
        if not len(words):
            continue
        figures = int(np.count_nonzero(column != "")) - len(words)
        searched = words if len(words) <= _SHORT else words[(words < _AT_AN_END) | (words >= count - _AT_AN_END)]
        rows = [int(row) for row in searched if is_summary(column[row])]
        if figures >= 2 and figures > count - len(rows) - max(figures // 4, 1):
            under = range(min((row for row in rows if row >= count - _AT_AN_END), default=count), count)
            among_numbers |= dict.fromkeys(rows + [row for row in under if _QUANTILE.fullmatch(column[row])], index)
        else:  # a name on row after row is that of a train or a gauge
            among_labels |= {
                row: index for row in rows if (column[max(row - 1, 0) : row + 2] == column[row]).sum() == 1
            }
    return among_numbers, among_labels if len(among_labels) <= _MOST else {}


def _unnumbered_at_the_end(grid: Grid) -> list[int]:
    """The last rows, if they alone lack a number or a time in the first column."""
    first = grid.columns[0]
    tail = [not (cell and cell < "A") for cell in first[-_AT_AN_END:]]
    if not tail[-1] or all(tail):
        return []
    start = len(first) - tail[::-1].index(False)
    return list(range(start, len(first))) if start > 2 and ((first[:start] < "A") & (first[:start] != "")).all() else []


class _Data:
    """The rows that are beyond suspicion, against which the others are tried."""

    def __init__(self, grid: Grid, suspects: list[int]) -> None:
        self.rows = np.delete(np.arange(len(grid.lines)), suspects)
        self._suspects = set(suspects)
        self.is_full = [bool((column[self.rows] != "").all()) for column in grid.columns]
        self._values = [
            _numbers(column[self.rows]) if any(map(numerals.is_number, column[suspects])) else np.empty(0)
            for column in grid.columns
        ]
        self._block_starts = np.r_[0, 1 + np.flatnonzero(np.diff(self.rows) > 1)]

    def fits(self, row: int, cells: list[str]) -> list[bool]:
        """For each number of the row: is it a statistic of its whole column, or of the block above it?"""
        end = int(np.searchsorted(self.rows, row))
        block = slice(self._block_starts[max(int(np.searchsorted(self._block_starts, end)) - 1, 0)], end)
        return [
            is_statistic(cell, values) or is_statistic(cell, values[block])
            for cell, values in zip(cells, self._values, strict=True)
            if numerals.is_number(cell)
        ]

    def judge(self, row: int, cells: list[str], label: int) -> bool | None:
        """Whether a row is a summary, where its label could also be a name or a remark. None if it may be."""
        has_gap = any(full and not cell for full, cell in zip(self.is_full, cells, strict=True))
        is_named, is_outside = is_summary(cells[label]), not self.rows[0] < row < self.rows[-1]
        leads = is_named and not any(cells[:label])
        if has_gap and is_named:
            return True
        if leads and is_outside:
            is_alone = row - 1 not in self._suspects and row + 1 not in self._suspects
            return (all if is_alone else any)(self.fits(row, cells)) or None
        # Between the rows, a remark on the highest sample is likelier.
        return (is_outside or (leads and self.is_full[label])) and all(self.fits(row, cells))


def summaries_of(grid: Grid) -> Summaries:
    among_numbers, among_labels = _labelled(grid)
    suspects = dict.fromkeys(tail := _unnumbered_at_the_end(grid), 0) | among_labels | among_numbers
    found = Summaries({}, {})
    if not 0 < len(suspects) < len(grid.lines) - 1:
        return found
    data = _Data(grid, list(suspects))
    for row, label in sorted(suspects.items()):
        cells = [column[row] for column in grid.columns]
        if not any(map(numerals.is_number, cells)):
            is_one: bool | None = row + 1 in suspects and is_summary(cells[label])  # a caption, over labelled rows
        elif row in among_numbers or (row in tail and row - 1 in found.certain and cells[0]):
            is_one = True
        else:
            is_one = data.judge(row, cells, label)
        if is_one is not False:
            (found.certain if is_one else found.doubtful)[row] = cells[label]
    return found
