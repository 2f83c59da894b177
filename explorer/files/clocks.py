"""The times of a record's rows, as far as they show the order of its samples."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.files.tables import Table

_TIME = re.compile(
    r"((elapsed|relative|rel|date|test)_?)?(time|zeit|tempo|temps|tiempo|tijd|czas)(stamp)?(_.*)?|x_value"
)
_MAYBE_TIME = re.compile(r"t(_(s|ms|sec))?|s|sec(ond)?s?|elapsed(_.*)?|date|sample(_no)?|scan|index|step|record")
_DATE = ("date", "datum", "data", "day", "fecha")
_CLOCK = re.compile(r"(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?)")
_DAY = 86_400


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


def times_of(table: Table) -> tuple[str, NDArray[Any]] | None:
    """The column of times, and numbers that rise with them. A record that is listed newest first rises too."""
    for key in [*filter(_TIME.fullmatch, table.keys), *filter(_MAYBE_TIME.fullmatch, table.keys)]:
        if (times := _times(table, key)) is None or not np.isfinite(times).all():
            continue
        with np.errstate(over="ignore"):
            signs = np.sign(np.diff(times))
        onward = signs.sum() / max(np.count_nonzero(signs), 1)
        if signs.any() and (_TIME.fullmatch(key) or abs(onward) > 0.6):  # T may be a temperature
            return key, times if onward >= 0 else -times
    return None
