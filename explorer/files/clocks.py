"""The times of a record's rows, as far as they show the order of its samples."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.files.numerals import is_number
from explorer.files.side_columns import named
from explorer.files.tables import Table

_TIME = re.compile(
    r"((elapsed|relative|rel|date|test)_?)?(time|zeit|tempo|temps|tiempo|tijd|czas)(stamp)?(_.*)?|x_value"
)
_MAYBE_TIME = re.compile(r"t(_(s|ms|sec))?|s|sec(ond)?s?|elapsed(_.*)?|date|sample(_no)?|scan|index|step|record")
_DATE = ("date", "datum", "data", "day", "fecha")
_CLOCK = re.compile(r"(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?)")
_DAY = 86_400
_MINUTE = re.compile(r"(time_)?(min(ute)?s?|minutos?|minuten|mm)")
_NO_TIME = ("nan", "na", "n/a", "nat", "null", "none", "inf")


def _of_clock(cells: Any, dates: Any) -> NDArray[Any] | None:
    """Seconds from times of day. Whatever else a cell holds is its date, and dates follow as they first appear."""
    days, seconds, period = dict[str, int](), [], _DAY
    for cell, date in zip(cells, dates, strict=True):
        if not (found := _CLOCK.search(cell)):
            return None
        rest, period = date + cell[: found.start()] + cell[found.end() :], _DAY if found[1] else 3600
        hours = int(found[1] or 0) % (12 if rest.lower().endswith("m") else 24)
        day = days.setdefault(rest, len(days))
        seconds.append(_DAY * day + 3600 * hours + 60 * int(found[2]) + float(found[3].replace(",", ".")))
    steps = np.diff(seconds, prepend=seconds[0])
    return seconds + period * np.cumsum((steps < -0.9 * period) & (steps > -period))  # past midnight


def _times(table: Table, key: str) -> NDArray[Any] | None:
    cells = table.cells(key)
    with suppress(ValueError):
        return cells.astype(float)
    with suppress(ValueError):
        return np.strings.replace(cells, ",", ".").astype(float)
    if (cells[1:] > cells[:-1]).all():  # as ISO times do, which saves reading them
        return np.arange(len(cells), dtype=float)
    dates = next((table.cells(date) for date in _DATE if date in table.keys and date != key), [""] * len(cells))
    return _of_clock(cells, dates)


def _unwrapped(table: Table, key: str, times: NDArray[Any]) -> NDArray[Any]:
    """Seconds start again with each minute, and a logger's counter when its bits are full."""
    if not len(back := np.flatnonzero(times[1:] < times[:-1])):
        return times
    period = times.max() + 1
    if minute := next(filter(_MINUTE.fullmatch, table.keys), None):
        minutes, period = table.cells(minute), 60
        wraps = back[(minutes[back] != minutes[back + 1]) & (times[back] < period)]
    else:
        # Blocks of one length are likelier several records.
        is_a_counter = not _TIME.fullmatch(key) and period in 2 ** np.arange(7, 33) and len(times) % period != 0
        wraps = back[is_a_counter & (times[back] == period - 1) & (times[back + 1] == 0)]
    return times + period * np.searchsorted(wraps, np.arange(len(times)))


def without_labelled_rows(table: Table) -> Table:
    """A row such as `Gain,500` has a label where the samples have their time, so it is no sample."""
    clocks = [key for key in table.keys if _TIME.fullmatch(key) or _MAYBE_TIME.fullmatch(key)]
    for key in clocks or [key for key in table.keys[:1] if not table.expected.names(key)]:
        cells = table.cells(key)
        words = np.flatnonzero(is_word := cells >= "A")
        if not 0 < len(words) < len(cells) - 1 or (cells == "").sum() > len(words):
            continue
        rest = table.only(~is_word)
        times = _times(rest, key)
        is_a_clock = _TIME.fullmatch(key) or (times is not None and np.mean(times[1:] > times[:-1]) > 0.9)
        # Words beside the label may be a second header, with other units.
        signals = [table.cells(name) for name in table.keys if table.expected.names(name)]
        rows = [
            row
            for row in words
            if cells[row].lower() not in _NO_TIME
            and not _CLOCK.search(cells[row])
            and all(is_number(signal[row]) or not signal[row] for signal in signals)
        ]
        if is_a_clock and rows:
            warning = f"{table.listed(rows)} ({named(dict.fromkeys(cells[rows]))}) has a label for its {key}"
            kept = table.only(np.delete(np.arange(len(cells)), rows))
            return kept.with_warning(f"{warning}, so it is no sample: left out, and not applied")
    return table


def times_of(table: Table) -> tuple[str, NDArray[Any]] | None:
    """The column of times, and numbers that rise with them. A record that is listed newest first rises too."""
    for key in [*filter(_TIME.fullmatch, table.keys), *filter(_MAYBE_TIME.fullmatch, table.keys)]:
        if (times := _times(table, key)) is None or not np.isfinite(times).all():
            continue
        with np.errstate(over="ignore"):
            times = _unwrapped(table, key, times)
            signs = np.sign(np.diff(times))
        onward = signs.sum() / max(np.count_nonzero(signs), 1)
        if signs.any() and (_TIME.fullmatch(key) or abs(onward) > 0.6):  # T may be a temperature
            return key, times if onward >= 0 else -times
    return None
