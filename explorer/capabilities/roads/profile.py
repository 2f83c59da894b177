"""Reads the table of a measured road, and finds what a checker should know of it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from explorer.core.numerics import HostArray
from explorer.files.tables import Table, read_table
from explorer.physics.traffic.survey import Survey, surveyed

_FACE = 1e-5  # m: the length given to a vertical step
_STEEP, _LOWEST_FACE, _HIGHEST_FACE = 0.5, 0.003, 0.15  # a slope; and m
_LONG_CHORD, _SLIGHT_CORNER = 1.5, 3e-4  # m; and a change of slope
_FEW_STEPS = 20
_LEVEL = 3e-4  # m within a metre: far under any paving, and over the steepest road in m taken as mm


class Measured(NamedTuple):
    survey: Survey
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    # Where the survey has each of these, in rising order:
    faces: HostArray  # a rise or fall too abrupt for a tyre to follow
    cliffs: HostArray  # one too high for any road
    corners: HostArray  # a corner of the polygon that stands for a curve


def _most_within_a_metre(positions: HostArray, heights: HostArray) -> float:
    return max(
        np.abs(np.interp(positions + reach, positions, track) - track).max()
        for track in heights.T
        for reach in (-1, 0.37, 1)  # uneven, so that no wave hides
    )


def _warnings(positions: HostArray, heights: HostArray) -> tuple[str, ...]:
    step, rise = np.median(np.diff(positions)), 1e3 * np.ptp(heights)
    slopes = np.abs(np.diff(heights, axis=0)).max(axis=1) / np.diff(positions)
    warnings = {
        f"road.profile has points {step:g} m apart: are its positions in mm?": len(positions) > 20 and step >= 10,
        f"road.profile varies by only {rise:.3g} mm: are its heights in m?": 0 < rise < 0.2,
        "road.profile is smoother and more level than any real road: are its heights in m?": (
            rise >= 0.2 and _most_within_a_metre(positions, heights) < _LEVEL
        ),
        "road.profile mostly slopes by over 1 in 1: is the unit of its heights right?": np.median(slopes) > 1,
    }
    return tuple(warning for warning, applies in warnings.items() if applies)


def _rising_rows(table: Table, positions: HostArray, heights: HostArray) -> HostArray:
    """In the order of position, without those that only repeat the one before."""
    rows = np.flatnonzero(np.r_[True, np.diff(np.column_stack([positions, heights]), axis=0).any(axis=1)])
    rows = rows[::-1] if positions[-1] < positions[0] else rows
    gaps = np.diff(positions[rows])
    for gap in np.flatnonzero(gaps < 0):
        row = max(rows[gap : gap + 2])
        raise table.error(
            row,
            f"the position {positions[row]:g} m turns back. Give one pass along the road, in the order of position.",
        )
    if not gaps.any():
        raise table.error(0, "one point is no profile. Give its whole length.")
    # Two heights at one place are a step. Many such pairs are wheel tracks, or positions with too few decimals.
    twice = np.flatnonzero(gaps == 0)
    are_steps = len(twice) <= max(_FEW_STEPS, len(gaps) / 10) and gaps[0] and gaps[-1] and np.all(np.diff(twice) > 1)
    if len(twice) and not are_steps:
        row = max(rows[twice[0] : twice[0] + 2])
        raise table.error(
            row,
            f"the position {positions[row]:g} m is repeated. Give a second wheel track in a column other_height_mm, "
            "and positions with enough decimals to tell them apart.",
        )
    return rows


def _faces(positions: HostArray, heights: HostArray, least: float) -> HostArray:
    """The start of each unbroken steep rise or fall of over this height."""
    found = []
    for rises in np.diff(heights, axis=0).T:
        way = np.sign(rises) * (np.abs(rises) > _STEEP * np.diff(positions))
        firsts = np.flatnonzero(np.r_[True, np.diff(way) != 0])
        found.append(positions[firsts[np.add.reduceat(way * rises, firsts) > least]])
    return np.unique(np.concatenate(found))


def _corners(positions: HostArray, heights: HostArray) -> HostArray:
    """The middle one of three corners in a row that turn the same way, between long chords."""
    gaps = np.diff(positions)[:, None]
    turns = np.diff(np.diff(heights, axis=0) / gaps, axis=0)
    way = np.sign(turns) * (np.abs(turns) > _SLIGHT_CORNER) * (np.minimum(gaps[1:], gaps[:-1]) > _LONG_CHORD)
    return positions[2:-2][np.any(np.abs(way[:-2] + way[1:-1] + way[2:]) == 3, axis=1)]


def read_profile(path: Path) -> Measured:
    table = read_table(path, ["position_m", "height_mm"])
    tracks = ["height_mm", *["other_height_mm"] * table.has("other_height_mm")]
    positions, heights = table.numbers("position_m"), np.column_stack([table.numbers(name) for name in tracks]) / 1e3
    rows = _rising_rows(table, positions, heights)
    positions, heights = positions[rows], heights[rows]
    steps = np.flatnonzero(np.diff(positions) == 0) + 1
    positions[steps] += np.minimum(_FACE, (positions[steps + 1] - positions[steps]) / 2)
    notes = {
        "The points of road.profile are joined by straight lines. Vehicles start steady on its grade and curve.": True,
        "The positions of road.profile fall from row to row. Vehicles still run towards rising positions.": (
            rows[0] > rows[-1]
        ),
        "Where road.profile has two heights at one position, it is read as a vertical step.": len(steps),
    }
    return Measured(
        surveyed(positions, heights),
        _warnings(positions, heights),
        tuple(note for note, applies in notes.items() if applies),
        _faces(positions, heights, _LOWEST_FACE),
        _faces(positions, heights, _HIGHEST_FACE),
        _corners(positions, heights),
    )
