"""Sorts the rows of a table of modes by position and mode. Two nodes at one position may be the sides of a step."""

import numpy as np

from explorer.capabilities.imported.mode_ends import STEP, either_side, is_a_step
from explorer.capabilities.imported.mode_points import Points
from explorer.core.numerics import HostArray
from explorer.files.tables import Table

MOST_MODES, MOST_POSITIONS = 2_000, 20_000
_ROUNDING = 1e-3  # of a mode's largest value
_VERTICAL = {"vertical": 1.0, "vertical_m": 1.0, "vertical_mm": 1e-3}


def vertical(table: Table) -> tuple[HostArray, float]:
    """The column as it is written, and the unit that its heading states."""
    heading = next((key for key in table.keys if key in _VERTICAL), "vertical")
    return table.numbers(heading), _VERTICAL[heading]


def _relative(values: HostArray, mode: HostArray) -> HostArray:
    """Over the largest of their own mode."""
    sizes = np.full(mode.max() + 1, 1e-300)
    np.maximum.at(sizes, mode, np.abs(values))
    return values / sizes[mode]


def _differing(table: Table, first: HostArray, mode: HostArray) -> HostArray:
    """The rows that contradict an earlier one at the same place. Two nodes at a joint may differ by rounding."""
    differs = np.zeros(len(mode), bool)
    if np.any(first != np.arange(len(mode))):
        keys = [key for key in ("frequency_hz", "stress_mpa", "moment_knm", "cross_slope_per_m") if table.has(key)]
        for values in (vertical(table)[0], *(table.numbers(key, blank=0.0) for key in keys)):
            differs |= np.abs(_relative(values, mode) - _relative(values, mode)[first]) > _ROUNDING
    return np.flatnonzero(differs)


def _first_rows(places: HostArray, mode: HostArray) -> tuple[HostArray, HostArray, HostArray]:
    """The positions, that of each row among them, and the first row at each [position, mode], or else -1."""
    positions, position = np.unique(places, return_inverse=True)
    rows = np.full((len(positions), mode.max() + 1), -1)
    rows[position[::-1], mode[::-1]] = np.arange(len(mode))[::-1]
    return positions, position, rows


def _in_order(pair: HostArray, values: HostArray, left: HostArray, right: HostArray) -> HostArray:
    """The rows [side, mode] of two nodes, each on the side that leads up to it. A side at rest takes the stiller."""
    one, other = values[pair]
    smaller_first = np.abs(one) < np.abs(other)
    in_order = np.where(np.abs(right) < 1e-6, ~smaller_first, (other - one) * (right - left) >= 0)
    return np.where(np.where(np.abs(left) < 1e-6, smaller_first, in_order), pair, pair[::-1])


def _with_steps_opened(table: Table, places: HostArray, mode: HostArray) -> HostArray:
    """The position of each row, with the two sides of a step set just apart. The side that moves more stays."""
    positions, position, rows = _first_rows(places, mode)
    if rows.size >= len(mode) or rows.min() < 0:
        return places
    values, places = _relative(vertical(table)[0], mode), places.copy()
    frequencies = np.abs(table.numbers("frequency_hz")[rows[0]])
    frequencies = np.where(frequencies > 0.05, frequencies, np.inf)  # a rigid-body mode has no say
    twice = np.unique(position[np.abs(values - values[rows[position, mode]]) > _ROUNDING])
    for at in twice[~np.isin(twice + 1, twice) & ~np.isin(twice - 1, twice)].tolist():  # else two lines of nodes
        here = np.flatnonzero(position == at)
        if np.all(np.bincount(mode[here], minlength=rows.shape[1]) == 2):
            left, right = either_side(positions, values[rows], at - 1, at + 1)
            pair = _in_order(here[mode[here].argsort(kind="stable")].reshape(-1, 2).T, values, left, right)
            if is_a_step(values[pair[1]] - values[pair[0]], right - left, frequencies):
                stiller = np.abs(values[pair] / frequencies).sum(axis=1).argmin()
                places[pair[stiller]] += STEP if stiller else -STEP
    return places


def grid(table: Table) -> Points:
    numbers, mode = np.unique(table.numbers("mode"), return_inverse=True)
    places, names = table.numbers("position_m").round(6), [f"{number:g}" for number in numbers]
    for count, most, what, remedy in (
        (len(names), MOST_MODES, "modes", "Export only those under the cut-off that move the track vertically."),
        (len(np.unique(places)), MOST_POSITIONS, "positions", "Export fewer nodes, along the line of the track alone."),
    ):
        if count > most:
            raise table.error(None, f"the table has {count:,} {what}; the limit is {most:,}. {remedy}")
    positions, position, rows = _first_rows(_with_steps_opened(table, places, mode), mode)
    first = rows[position, mode]
    for row in _differing(table, first, mode):
        problem = f"mode {names[mode[row]]} at {positions[position[row]]:g} m is also on {table.where(first[row])}"
        remedy = "Give each mode once, along the line of the track alone. At a joint, set the two nodes 0.01 m apart."
        raise table.error(row, f"{problem}. {remedy}")
    for at, lacking in np.argwhere(rows < 0):
        problem = (
            f"mode {names[lacking]} has no row at {positions[at]:g} m, where mode {names[rows[at].argmax()]} has this."
        )
        raise table.error(rows[at].max(), f"{problem} Give every mode at the same positions.")
    if len(positions) < 4:
        raise table.error(None, f"each mode has {len(positions)} positions. Give at least 4, from end to end.")
    return Points(table, positions, np.array(names), rows)
