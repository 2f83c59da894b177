"""Reads the modes that a finite-element program has exported, and refuses a table that is not whole."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from explorer.capabilities.calibration.keys import Calibrate
from explorer.capabilities.given import Given
from explorer.capabilities.imported import mode_layout, mode_units
from explorer.capabilities.imported.keys import HotSpot, ImportedModes
from explorer.capabilities.imported.mode_ends import with_deck_ends
from explorer.capabilities.imported.mode_grid import grid, vertical
from explorer.capabilities.imported.mode_points import MOST_NAMED, Points, in_brief, shape_warnings, with_still_ends
from explorer.codes.road import HOT_SPOT_RULES
from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.files.tables import Table, read_table
from explorer.physics.structures.imported import ModeTable
from explorer.physics.structures.mode_families import alike, without_repeats
from explorer.physics.structures.mode_shapes import are_bending, leading_mode, lightness

_SAMPLED = {"moment": ("moment_knm", 1e3), "stress": ("stress_mpa", 1e6)}
_COMPONENTS = {"stress": "normal_mpa", "parallel_stress": "parallel_mpa", "shear_stress": "shear_mpa"}
_SAME = 1e-4  # relative, for numbers that were printed twice
_RIGID_HZ, _RIGID_SHARE = 0.05, 1 / 30  # the second is of the first bending frequency
_ROUNDING, _SLIGHT = 1e-3, 0.11  # of the leading mode's largest ordinate
_MORE_VERTICAL = 1.2  # times the ∫φ² of another mode


def _one_per_mode(table: Table, key: str, rows: HostArray, names: HostArray, *, most: float = np.inf) -> HostArray:
    """A positive column that repeats down each mode's rows [position, mode]."""
    values = table.numbers(key, blank=np.nan)
    for row in np.sort(rows[~((values[rows] > 0) & (values[rows] <= most))]):
        given = "empty" if np.isnan(values[row]) else f"{values[row]:g}"
        raise table.error(row, f"{key} is {given}. Give a value above 0" + f", up to {most:g}" * (most < np.inf) + ".")
    return _usual(table, key, values, rows, names)


def _usual(table: Table, key: str, values: HostArray, rows: HostArray, names: HostArray) -> HostArray:
    usual = np.median(values[rows], axis=0)
    for position, mode in np.argwhere(np.abs(values[rows] - usual) > _SAME * np.abs(usual)):
        row = rows[position, mode]
        problem = f"{key} is {values[row]:g}, but other rows of mode {names[mode]} have {usual[mode]:g}."
        raise table.error(row, f"{problem} Is this row from another mode?")
    return usual


def _modal_masses(points: Points, scaling: str, rigid: HostArray) -> HostArray:
    """Programs leave that of a rigid-body mode empty or at zero, and it then takes the others' median."""
    table, _, names, rows = points
    key = next((key for key in ("modal_mass_kg", "modal_mass_t") if table.has(key)), None)
    if key is None:
        if scaling == "modal_mass":
            problem = "bridge.modes.scaling is modal_mass, but there is no column modal_mass_kg. Add it."
            raise table.error(None, problem)
        return np.ones(len(names))
    masses = table.numbers(key, blank=0.0)[rows[0]]
    masses[~rigid] = _one_per_mode(table, key, rows[:, ~rigid], names[~rigid])
    masses = np.where(masses > 0, masses, np.median(masses[~rigid])) * (1e3 if key == "modal_mass_t" else 1.0)
    if scaling == "unit_modal_mass" and not np.allclose(masses[~rigid], 1, rtol=1e-3):
        raise table.error(rows[0, 0], "the modal masses are not 1 kg. Give bridge.modes.scaling=modal_mass.")
    return masses


def _frequencies(points: Points) -> HostArray:
    """Rounding leaves a rigid-body mode a little either side of zero."""
    table, _, names, rows = points
    frequencies = _usual(table, "frequency_hz", table.numbers("frequency_hz"), rows, names)
    for mode in np.flatnonzero(frequencies < -_RIGID_SHARE * np.abs(frequencies).max()):
        problem = f"mode {names[mode]} has a frequency of {frequencies[mode]:g} Hz, so the model is unstable."
        raise table.error(rows[0, mode], f"{problem} Check its restraints and any preload, and export it again.")
    if np.all(frequencies < _RIGID_HZ):
        problem = f"every mode is under {_RIGID_HZ} Hz, as for a rigid body that is not held."
        raise table.error(rows[0, 0], f"{problem} Check the model's restraints and units, and export more modes.")
    return frequencies


def _sorted_out(
    points: Points, frequencies: HostArray, ordinates: HostArray, slopes: HostArray | None
) -> tuple[HostArray, HostArray, list[str]]:
    """The modes to keep in order of frequency, whether each is one in bending, and why the others are left out."""
    table, positions, names, rows = points
    sizes, elastic = np.abs(ordinates).max(axis=0), frequencies >= _RIGID_HZ
    if not sizes[elastic].any():
        raise table.error(None, "the column vertical is zero in every elastic mode. Export the vertical displacements.")
    leading = leading_mode(positions, frequencies, ordinates * elastic)
    bending = are_bending(positions, ordinates * elastic, leading)
    rigid = ~elastic | (frequencies < _RIGID_SHARE * frequencies[bending].min())
    for mode in np.flatnonzero(rigid & (sizes > _SLIGHT * sizes[leading])):
        raise table.error(
            rows[np.abs(ordinates[:, mode]).argmax(), mode],
            f"mode {names[mode]}, at {frequencies[mode]:g} Hz, moves the track vertically as a rigid body or a "
            "mechanism. Give the model the restraints that the bridge has, and export its modes again.",
        )
    # A lateral mode leaves only rounding in the column. Trains cannot excite it.
    moving = np.maximum(sizes, 0 if slopes is None else np.abs(slopes).max(axis=0)) > _ROUNDING * sizes[leading]
    warnings = [
        f"mode {names[mode]} is a rigid-body mode, and is left out: check the model's restraints"
        if rigid[mode]
        else f"mode {names[mode]} has no vertical movement, and is left out"
        for mode in np.flatnonzero(rigid | ~moving)
    ]
    order = np.array([mode for mode in np.argsort(frequencies, kind="stable") if moving[mode] and not rigid[mode]])
    return (
        order,
        bending[order],
        in_brief(warnings, "further modes are left out for such reasons"),
    )


def _in_bending(
    points: Points, frequencies: HostArray, ordinates: HostArray, upright: HostArray
) -> tuple[HostArray, list[str]]:
    """Which of the `upright` modes are in bending, and any doubt about the first of them."""
    positions, names = points.positions, points.names
    leading = leading_mode(positions, frequencies, ordinates * upright)
    bending = without_repeats(positions, frequencies, ordinates, upright, leading)
    lowest, first = int(upright.argmax()), int(bending.argmax())
    named = [f"mode {name} ({frequency:.3g} Hz)" for name, frequency in zip(names, frequencies, strict=True)]
    if first != lowest:
        return bending, [
            f"{named[first]} is taken as the first in bending, and {named[lowest]} as sway or torsion, since it has "
            "the shape of bending with far less vertical movement: check that in your model"
        ]
    rivals = alike(positions, ordinates, first) & (frequencies < 3 * frequencies[first])  # higher ones are local
    energies = lightness(positions, ordinates) * rivals
    if energies.max() > _MORE_VERTICAL * energies[first]:
        return bending, [
            f"{named[first]} is taken as the first in bending, but {named[energies.argmax()]} has its shape with more "
            "vertical movement: if the former is sway or torsion, φ″ and a damper's tuning follow the wrong mode"
        ]
    return bending, []


def _hot_spot_stresses(given: HotSpot, names: HostArray) -> dict[str, HostArray]:
    """Each component at the weld's toe, for each mode as its table scales it."""
    table, weights = read_table(Path(given.table), ["normal_mpa", "mode", "point"]), HOT_SPOT_RULES[given.rule]
    modes, points = np.array([f"{number:g}" for number in table.numbers("mode")]), table.numbers("point")
    for row in np.flatnonzero(~np.isin(points, np.arange(len(weights)) + 1)):
        raise table.error(
            row, f"the rule {given.rule} has the points 1 to {len(weights)}, counted from the toe. Check it."
        )
    rows, at_each = np.zeros((len(names), len(weights)), int), defaultdict(list)
    for index, place in enumerate(zip(modes, points, strict=True)):
        at_each[place].append(index)
    for mode, point in np.ndindex(rows.shape):
        found = at_each[names[mode], point + 1]
        if len(found) != 1:
            raise table.error(
                found[-1] if len(found) else None,
                f"mode {names[mode]} has {len(found)} rows for point {point + 1}. Give one.",
            )
        rows[mode, point] = found[0]
    wanted = list(_COMPONENTS.items())[: 3 if given.component == "principal" else 1]
    return {effect: 1e6 * table.numbers(key)[rows] @ weights for effect, key in wanted}


def _effects(points: Points, scales: HostArray, hot_spot: HotSpot | None) -> dict[str, HostArray]:
    table, positions, names, rows = points
    sampled = {}
    for effect, (key, to_si) in _SAMPLED.items():
        values = to_si * table.numbers(key, blank=np.nan)[rows] * scales if table.has(key) else np.full((1, 1), np.nan)
        for position, mode in np.argwhere(np.isnan(values) & np.isfinite(values).any(axis=1, keepdims=True)):
            problem = f"{key} is empty, but other modes have it at {positions[position]:g} m."
            raise table.error(rows[position, mode], f"{problem} Give it for every mode there.")
        if np.isfinite(values).any():
            sampled[effect] = values
    for effect, at_the_toe in _hot_spot_stresses(hot_spot, names).items() if hot_spot else ():
        sampled[effect] = np.full(rows.shape, np.nan)
        sampled[effect][0] = at_the_toe * scales  # one point stands for the detail, wherever it lies
    return sampled


def _in_metres(points: Points, scales: HostArray, elastic: HostArray) -> tuple[HostArray, HostArray, list[str]]:
    """The ordinates at unit modal mass, the factor that gave them that mass, and what was assumed."""
    written, unit = vertical(points.table)
    ordinates = written[points.rows] * scales
    if unit == 1 or mode_units.are_in_mm(points.positions, ordinates[:, elastic]):
        return ordinates * unit, scales, []
    # Of the two readings, a million apart, only one gives the mass of a bridge.
    return ordinates, scales / unit, ["The modal masses are taken to go with the numbers in vertical_mm as written."]


def read_modes(given: ImportedModes, hot_spot: HotSpot | None = None) -> ModeTable:
    table = read_table(Path(given.table), ["frequency_hz", "position_m", "mode", "vertical"])
    points = grid(table)
    frequencies = _frequencies(points)
    scales = 1 / np.sqrt(_modal_masses(points, given.scaling, frequencies < _RIGID_HZ))
    ordinates, scales, notes = _in_metres(points, scales, frequencies >= _RIGID_HZ)
    slopes = table.numbers("cross_slope_per_m")[points.rows] * scales if table.has("cross_slope_per_m") else None
    order, upright, warnings = _sorted_out(points, frequencies, ordinates, slopes)
    points = points._replace(names=points.names[order], rows=points.rows[:, order])
    bending, of_the_first = _in_bending(points, frequencies[order], ordinates[:, order], upright)
    has_damping = table.has("damping_pct")
    modes = ModeTable(
        points.positions,
        frequencies[order],
        ordinates[:, order],
        bending,
        _effects(points, scales[order], hot_spot),
        _one_per_mode(table, "damping_pct", points.rows, points.names, most=50) / 100 if has_damping else None,
        None if slopes is None else slopes[:, order],
    )
    mode_units.check_lightness(points, modes, given.scaling)
    modes, cuts = with_deck_ends(modes)
    warnings += of_the_first + shape_warnings(points, modes, ordinates[:, order], cuts)
    ordinates, end_notes = with_still_ends(modes)
    if len(names := points.names[~bending]):
        named = ", ".join(names[:MOST_NAMED]) + f" and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)
        notes.append(
            f"Modes with little vertical movement, as in sway or torsion: {named}. They "
            "respond, but the first frequency, the cut-off and analysis.modes follow the bending modes."
        )
    return replace(modes, ordinates=ordinates, warnings=tuple(warnings), notes=(*notes, *modes.notes, *end_notes))


def check_use(modes: ModeTable, study: Given) -> None:
    """Refuse a study that asks for what its table of modes does not hold, or that contradicts it."""
    mode_units.check(modes, study)
    mode_layout.check(modes, study)
    if mode_units.counts_stresses(study) and "stress" not in modes.sampled:
        raise StudyError(
            "fatigue on imported modes needs their stresses. Add a column stress_mpa to bridge.modes.table."
        )
    if study.get(Calibrate.factor) == "dynamic" and not modes.has_moments:
        raise StudyError("The dynamic factor is one on the moment. Add a full column moment_knm to bridge.modes.table.")
