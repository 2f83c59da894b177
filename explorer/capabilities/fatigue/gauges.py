"""Which signals a measured record holds: side by side, row about, or one after another."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from explorer.core.numerics import HostArray
from explorer.core.units import UNITS, split_unit
from explorer.files.clocks import times_of
from explorer.files.headings import as_key, is_of_remarks, stem
from explorer.files.side_columns import groups, label_columns, named
from explorer.files.tables import Table

_STRAIN = re.compile(r"strain|^eps|^ε|dehnung|deforma|extens")
_DERIVED = re.compile(
    r"(^|_)(range|amp(litude)?|delta|max\w*|min(imum)?|peak|mean|avg|average|std|rms|limit|yield|allowable"
    r"|(von)?mises|eqv|equivalent|press(ure)?|modulus|e)(_|$)|^δ"
)
_GAUGE = re.compile(
    r"(strain_?)?(gauge|gage|sg|channel|chan|ch|sensor|signal|kanal|canal|messstelle|dms|capteur|jauge|extens[oô]metro)"
    r"(_?(id|no\.?|nr\.?|name|number|label))?"
)
_PLACE = re.compile(r"(measur\w+_)?(location|point|position|where|detail|member|id|name|tag|series)(_(id|name))?")
_PASSAGE = re.compile(
    r"(passage|pass|crossing|event|run|train|vehicle|segment|block)(_?(id|no\.?|nr\.?|name|number|type))?"
)
_COUNT = re.compile(r"(n_|number_of_)?(cycles|occurrences)(_per_\w+)?|(cycle_)?counts?")
_SCALED = re.compile(r"(^|_)(x_?10+\d?|0\.0*1|1e_?\d+|10_[369])(_|$)")
_TURN = re.compile("peak|valley|trough|max|min|load|unload|(up|down|high|low|p|v|)$")
_NUMBERED_PLACE = re.compile(r"(node|element|elem|joint|girder|section|chainage|station|[xyz])(_(id|no\.?))?")
_STATUS = re.compile(r"(\w+_)?(status|flags?|alarm|errors?|overload|diag\w*)(_code)?")
_OVERLOAD = re.compile(r"over_?load|ovld?|ol")
_COPY = re.compile(r"(?:(?:_?\.|_duplicated_)(\d+)|_(?!per_)(.+))")
_VALUE = ("value", "reading", "stress", "strain")  # whose unit may stand in another column
_MOST_IN_TURN = 64
_SHUFFLED = 0.05  # of the steps in time
_SEVERAL = "If these are several gauges, add a column gauge that names the one of each row."


class Gauge(NamedTuple):
    name: str
    heading: str
    table: Table  # its own rows


def is_strain(key: str) -> bool:
    unit = split_unit(key)[1]
    return unit.kind == "ratio" and (unit is not UNITS["pct"] or _STRAIN.search(key) is not None)


def is_signal(key: str) -> bool:
    """Whether a heading may be a gauge's."""
    return split_unit(key)[1].kind == "stress" or is_strain(key) or key in _VALUE


def stress_columns(table: Table) -> list[str]:
    """A column in kPa is likelier a pressure, unless it says that it is a stress."""
    found = [key for key in table.keys if split_unit(key)[1].kind == "stress" and not _DERIVED.search(stem(key))]
    return [key for key in found if key.endswith(("_mpa", "_ksi")) or re.search("stress|sigma|σ", key)]


def with_copies_named(table: Table) -> Table:
    """pandas heads a second `Stress [MPa]` as `Stress [MPa].1`, which hides its unit. So does `stress_mpa_b`."""
    names = {}
    for first in [key for key in table.keys if is_signal(key) and stem(key) != key]:
        for key in table.keys:
            if key.startswith(first) and (copy := _COPY.fullmatch(key.removeprefix(first))):
                name = f"{stem(first)}{f'.{copy[1]}' if copy[1] else f'_{copy[2]}'}{first.removeprefix(stem(first))}"
                if name not in table.keys and (copy[1] or stem(key) == key):
                    names[key] = name
    return table.renamed(names)


def _headings(table: Table) -> list[str]:
    if len(plain := [key for key in table.keys if stem(key) == "stress"]) == 1:
        return plain + [key for key in table.keys if re.fullmatch(r"stress\.\d+", stem(key))]
    strains = [key for key in table.keys if is_strain(key) and not _DERIVED.search(stem(key))]
    if found := stress_columns(table) or strains or [key for key in _VALUE if key in table.keys][:1]:
        return found
    headings = named(filter(None, table.keys))
    raise table.error(
        None,
        f"none of the columns {headings} is a stress at each instant, in MPa. Ranges, amplitudes, extremes and means "
        "make no history. Give the signed samples themselves, or name a column in kPa or Pa as fatigue.gauge.",
    )


def _check_is_no_spectrum(table: Table, has_times: bool) -> None:
    for key in filter(_COUNT.fullmatch, table.keys if not has_times else ()):
        counts = np.array([cell.replace(",", ".") for cell in table.cells(key)])
        steps = (
            np.diff(counts.astype(float)) if all(re.fullmatch(r"\d+\.?\d*([eE]\+?\d+)?", n) for n in counts) else None
        )
        if steps is not None and (np.any((steps < 0) | (steps > 1)) or (not steps.any() and float(counts[0]) > 1)):
            problem = f"the column {key} counts each row, so this is a spectrum and no history"
            raise table.error(None, f"{problem}. Give the stress at each instant, with every cycle written out.")


def _labels(table: Table, times: HostArray | None) -> dict[str, HostArray] | None:
    """The rows of each gauge, if a column names them: by its heading, or since it puts the times in order."""
    for key in filter(_GAUGE.fullmatch, table.keys):
        if len(found := groups(table.cells(key))) <= len(table.lines) / 2:
            return found
    for key, found in _worded_columns(table):
        if _PLACE.fullmatch(key):
            return found
        if times is None or (np.diff(times) > 0).all():
            continue
        if all((np.diff(times[rows]) > 0).all() for rows in found.values()):
            return found
    return None


def _worded_columns(table: Table) -> Iterator[tuple[str, dict[str, HostArray]]]:
    """Those that may name gauges. A column of numbers is likelier a part of the time."""
    worded = [key for key in table.keys if table.cells(key)[0] >= "A" and not _PASSAGE.fullmatch(key)]
    return label_columns(table, worded)


def _without_repeated_headers(table: Table, heading: str) -> Table:
    """Files that were joined. Their times then show whether they make one record."""
    cells = table.cells(heading)
    parts = (heading, stem(heading), heading.removeprefix(f"{stem(heading)}_"), "smp")  # the last is Campbell's
    repeats = [row for row in np.flatnonzero((cells >= "A") | (cells == "(MPa)")) if as_key(cells[row]) in parts]
    if not repeats:
        return table
    joined = table.only(np.delete(np.arange(len(cells)), repeats))
    return joined if len(joined.lines) and times_of(joined) else table


def gauges_of(table: Table, chosen: str | None) -> list[Gauge]:
    """Every gauge, or the chosen one."""
    wanted = as_key(chosen or "")
    picked = [key for key in table.keys if chosen and wanted in (key, stem(key)) and is_signal(key)]
    headings = picked[:1] or _headings(table)
    for key in filter(_SCALED.search, headings):
        raise table.error(None, f"the heading {key} holds a scale. Apply it to the values, and state the plain unit.")
    table = _without_repeated_headers(table, headings[0])
    clock = times_of(table)
    _check_is_no_spectrum(table, clock is not None)
    if labels := _labels(table, clock and clock[1]):
        parts = {label: table.only(rows) for label, rows in labels.items()}
        found = [
            Gauge(f"{label} {stem(key)}" if len(headings) > 1 else label, key, part)
            for label, part in parts.items()
            for key in headings
        ]
    else:
        found = [Gauge(stem(key), key, table) for key in headings]
    if chosen is None or picked:
        return found
    if matching := [gauge for gauge in found if as_key(gauge.name) == wanted]:
        return matching
    raise table.error(None, f"fatigue.gauge is {chosen}, but the gauges are {named(g.name for g in found)}. Name one.")


def _leaps(stresses: HostArray, period: int) -> bool:
    """One signal is nearer to its next sample than to a later one. Signals that take turns are not."""
    return bool(np.abs(stresses[period:] - stresses[:-period]).mean() < 0.9 * np.abs(np.diff(stresses)).mean())


def _check_no_turns(table: Table, stresses: HostArray) -> None:
    """Refuses a column whose labels come round in turn, as a multiplexer's channels do, if the stress follows it."""
    for key in [key for key in table.keys if not is_signal(key)]:
        cells = table.cells(key)
        period = len(turn := dict.fromkeys(cells[:_MOST_IN_TURN]))
        is_cyclic = 1 < period < min(len(cells) / 4, _MOST_IN_TURN) and (cells[period:] == cells[:-period]).all()
        if is_cyclic and _leaps(stresses, period) and not any(_TURN.match(as_key(name)) for name in turn):
            raise table.error(
                None,
                f"the column {key} takes turns ({named(turn)}), and the stress leaps with it. If it names gauges, head "
                "it gauge. If the rows are one signal, remove it.",
            )


def _check_shared_times(table: Table, key: str, steps: HostArray, stresses: HostArray) -> list[str]:
    """A coarse clock repeats its times too, but its signal does not leap."""
    each = int(np.median(np.diff(np.flatnonzero(np.r_[True, steps != 0, True]))))
    if each < 2 or len(stresses) <= 2 * each:
        return []
    row = 1 + np.argmax(steps == 0)
    if _leaps(stresses, each):
        problem = f"{key} repeats, with {each} rows at the same time, and the stress leaps between them"
        raise table.error(row, f"{problem}. {_SEVERAL} If they are one signal, give each sample its own time.")
    return [f"{key} repeats, with {each} rows at the same time, which are read as one gauge's"] * (each <= 8)


def warnings_of_status(table: Table) -> list[str]:
    """Samples that the logger has flagged. They are kept, since an overload may be the very peak."""
    warnings = []
    for key in [key for key in table.keys if not is_signal(key)]:
        cells = table.cells(key)
        if _STATUS.fullmatch(key):
            marks, counts = np.unique(cells, return_counts=True)
            rows = np.flatnonzero((cells != marks[counts.argmax()]) & (counts.max() > 0.8 * len(cells)))
        else:
            rows = np.array([], int)
        if not len(rows):
            words = [word for word in set(cells[cells >= "A"].tolist()) if _OVERLOAD.fullmatch(as_key(word))]
            rows = np.flatnonzero(cells == min(words)) if words else rows
        if len(rows):
            warnings.append(
                f"{key} is {cells[rows[0]] or 'empty'} on {table.listed(rows)}, which is used all the same: "
                "write NAN for a reading that must not count"
            )
    return warnings


def _check_one_place(table: Table, key: str, restarts: HostArray) -> None:
    """Refuses records that follow one another, if a column puts them at different places."""
    for column in [
        name for name in table.keys if _PLACE.fullmatch(stem(name)) or _NUMBERED_PLACE.fullmatch(stem(name))
    ]:
        cells = table.cells(column)
        changes = np.flatnonzero(cells[1:] != cells[:-1])
        if len(changes) and np.isin(changes, restarts).all():
            raise table.error(
                changes[0] + 1,
                f"{key} restarts where {column} changes, so the rows are not one signal. If that column names "
                "several gauges, head it gauge. If it names passages at one gauge, head it passage.",
            )


def check_order(table: Table, stresses: HostArray) -> list[str]:
    """Refuses rows that are not one record in the order of time. Gives the lesser doubts."""
    _check_no_turns(table, stresses)
    warnings, changes = [], np.zeros(len(stresses) - 1, bool)
    for key in filter(_PASSAGE.fullmatch, table.keys):
        if 1 < len(found := groups(table.cells(key))) <= len(stresses) / 2:
            changes[[rows[0] - 1 for rows in found.values() if rows[0]]] = True
            warnings.append(
                f"the column {key} has {len(found)} values, but all the rows count as one passage: "
                "fatigue.passages_per_day must be how often the whole record recurs"
            )
    if (clock := times_of(table)) is None:
        return warnings + [
            f"the rows of each {key} ({named(found)}) are read as one signal: head the column gauge if it names gauges"
            for key, found in _worded_columns(table)
            if not any(_TURN.match(as_key(name)) for name in found) and not is_of_remarks(key)
        ]
    key, steps = clock[0], np.diff(clock[1])
    back = np.flatnonzero((steps < 0) & ~changes)
    is_a_restart = -steps[back] >= (clock[1][back] - clock[1].min()) / 2
    # Passages start again seldom, or each at the same time. A sort by another column leaves times at random.
    if is_a_restart.any() and len(back) > _SHUFFLED * len(steps) and np.ptp(clock[1][back + 1]):
        raise table.error(
            back[0] + 1,
            f"{key} goes back {len(back):,} times, so the rows are out of order. {_SEVERAL} If they are passages at "
            "one gauge, add a column passage. Otherwise sort them by time.",
        )
    restarts, back = back[is_a_restart], back[~is_a_restart]
    if len(restarts):
        _check_one_place(table, key, restarts)
        warnings.append(
            f"{key} restarts on {table.listed(restarts + 1)}, but all the rows count as one passage at one gauge: "
            "fatigue.passages_per_day must be how often the whole record recurs. Name several gauges in a column gauge"
        )
    if len(back):
        warnings.append(f"{key} goes back on {table.listed(back + 1)}, but the rows are counted in the file's order")
    return warnings + _check_shared_times(table, key, steps, stresses)
