"""An influence line, from a table or from the study itself."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from explorer.capabilities.fatigue.keys import InlineLine
from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.core.units import split_unit
from explorer.files.side_columns import check_one_series, warnings_of_a_curve
from explorer.files.tables import Table, read_table
from explorer.physics.dynamics.influence import JUMP, Line

MOST_LINE_POINTS = 20_000
_NEAR = 0.25  # of a step's height
_FEW_STEPS = 5
_LOAD = re.compile(r"(\w+_)?(load|force)|[pfq]")

Error = Callable[[int | np.integer | None, str], StudyError]


def _approached(positions: HostArray, stresses: HostArray, at: float) -> float:
    """Where the line through two points, the nearer first, arrives. Beyond the table it is zero."""
    if not len(positions):
        return 0.0
    if len(positions) < 2 or abs(positions[0] - positions[1]) < JUMP:
        return np.nan
    return stresses[0] + (stresses[0] - stresses[1]) * (at - positions[0]) / (positions[0] - positions[1])


def _is_shear_if_turned(positions: HostArray, stresses: HostArray) -> bool:
    """A shear line has one slope on both sides of its step. These are the step's rows, and one on each side."""

    def mismatch(first: float, second: float) -> float:
        left, right = (first - stresses[0], stresses[-1] - second) / np.diff(positions)[[0, -1]]
        return abs(left - right) / (max(abs(left), abs(right)) or 1)

    given, turned = mismatch(stresses[1], stresses[-2]), mismatch(stresses[-2], stresses[1])
    return turned < _NEAR and given > 2 * turned + 0.02


def _with_steps_in_order(positions: HostArray, stresses: HostArray) -> tuple[HostArray, list[str]]:
    """A sort by position may exchange the two ordinates of a step, which makes one jump a zigzag of three."""
    given, stresses, warnings = stresses, stresses.copy(), []
    edges = np.diff(np.r_[0, np.diff(positions) < JUMP, 0])
    for first, last in zip(np.flatnonzero(edges > 0), np.flatnonzero(edges < 0), strict=True):
        at, step = positions[first], given[first : last + 1]
        sides = slice(max(first - 2, 0), first), slice(last + 1, last + 3)
        left = _approached(positions[sides[0]][::-1], given[sides[0]][::-1], at)
        right = _approached(positions[sides[1]], given[sides[1]], at)
        ordered = np.sort(step)[:: 1 if right > left else -1]
        before, after = given[first - 1] if first else 0.0, given[last + 1] if last + 1 < len(given) else 0.0
        if (ordered != step).any() and np.abs(ordered[[0, -1]] - [left, right]).max() < _NEAR * np.ptp(step):
            stresses[first : last + 1] = ordered
            warnings.append(f"the ordinates of the step at {at:g} m are exchanged, to follow the line on either side")
        elif abs(before - step[-1]) < abs(before - step[0]) and abs(after - step[0]) < abs(after - step[-1]):
            warnings.append(f"the step at {at:g} m runs against the line on either side: are its two rows in order?")
        elif np.isnan(left + right) and first and last + 1 < len(given):
            around = slice(first - 1, last + 2)
            warnings += [
                f"the step at {at:g} m would suit a shear line the other way round: are its two rows in order?"
            ] * bool(_is_shear_if_turned(positions[around], given[around]))
    return stresses, warnings[:_FEW_STEPS]


def _check_one_line(positions: HostArray, stresses: HostArray, error: Error) -> None:
    """Lines that were sorted together leap to and fro at every position. A staircase does not leap back."""
    rows = np.flatnonzero((np.diff(positions) < JUMP) & (np.diff(stresses) != 0))
    if len(np.unique(positions[rows])) > max(_FEW_STEPS, 0.7 * len(np.unique(positions))):
        firsts = np.unique(positions, return_index=True)[1]
        if np.abs(np.diff(stresses)).sum() > 2 * np.abs(np.diff(stresses[firsts])).sum():
            problem = "most positions have two ordinates or more, as if several lines were mixed"
            raise error(None, f"{problem}. Keep one line. A repeated position is a step.")


def _line(positions: HostArray, stresses: HostArray, error: Error) -> tuple[Line, list[str]]:
    if not 2 <= len(positions) <= MOST_LINE_POINTS or np.ptp(positions) == 0:
        raise error(None, f"an influence line needs from 2 to {MOST_LINE_POINTS:,} distinct positions.")
    onward = np.sign(positions[-1] - positions[0]) or 1
    for row in np.flatnonzero(onward * np.diff(positions) < 0):
        raise error(
            row + 1,
            f"the position {positions[row + 1]:g} m is out of order. If a second line starts here, keep only one; "
            "if a second span, measure it from the same origin. Otherwise sort the rows by position.",
        )
    positions, stresses = positions[:: int(onward)], stresses[:: int(onward)]
    _check_one_line(positions, stresses, error)
    stresses, warnings = _with_steps_in_order(positions, stresses)
    # A repeated position, or an end that is not zero, is a step in the line.
    positions, stresses = np.r_[positions[0], positions, positions[-1]], np.r_[0, stresses, 0]
    line = Line(positions + JUMP * np.cumsum(np.r_[False, np.diff(positions) < JUMP]), 1e3 * stresses)
    return line, [f"fatigue.influence_line: {warning}" for warning in warnings]


def _of_loads(table: Table) -> list[str]:
    """A column of loads suggests that the ordinates are those under that load."""
    warnings = []
    for key in table.keys:
        name, unit = split_unit(key)
        with suppress(StudyError):
            if unit.kind == "force" and _LOAD.fullmatch(name) and (table.numbers(f"{name}_kn", 1.0) != 1).any():
                warnings.append(
                    f"{table.path.name}: {key} is not 1 kN, but the ordinates are taken as per kN: "
                    "if they are for that load, divide them by it"
                )
    return warnings


def read_line(given: str | InlineLine) -> tuple[Line, list[str]]:
    """The line, in Pa per N, and the doubts about it."""
    if isinstance(given, InlineLine):
        if len(given.positions) != len(given.stress):
            raise StudyError("fatigue.influence_line: give one stress_mpa_per_kn for each of its positions_m.")
        columns = np.array(given.positions), np.array(given.stress) / InlineLine.stress.in_si
        return _line(*columns, lambda _, problem: StudyError(f"fatigue.influence_line: {problem}"))
    table = read_table(Path(given), ["position_m", "stress_mpa_per_kn"], reports_warnings=True)
    positions, stresses = table.numbers("position_m"), table.numbers("stress_mpa_per_kn")
    check_one_series(table, positions, "influence lines")
    line, warnings = _line(positions, stresses, table.error)
    return line, _of_loads(table) + warnings_of_a_curve(table) + warnings
