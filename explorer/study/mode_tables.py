"""Reads the modes that a finite-element program has exported, and refuses a table that is not whole."""

from pathlib import Path
from typing import Any

import numpy as np

from explorer.codes.road import HOT_SPOT_RULES
from explorer.errors import StudyError
from explorer.files.tables import Table, read_table
from explorer.structure.imported import ModeTable, half_waves
from explorer.study.schema import Spec
from explorer.study.schema.bridge import ImportedModes
from explorer.study.schema.road import HotSpot

MOST_MODES, MOST_POSITIONS = 500, 20_000
_SAMPLED = {"moment": ("moment_knm", 1e3), "stress": ("stress_mpa", 1e6)}
_COMPONENTS = {"stress": "normal_mpa", "parallel_stress": "parallel_mpa", "shear_stress": "shear_mpa"}
_SAME = 1e-4  # relative, for numbers that were printed twice
_WIDEST_GAP, _WIDE_GAP = 0.51, 0.26  # of a half wave
_LIGHTEST_LIKELY = 100.0  # kg/m


def _one_per_mode(table: Table, key: str, rows: Any, names: list[str], *, most: float = np.inf) -> Any:
    """A column that repeats down each mode's rows [position, mode]."""
    values = table.numbers(key)
    for row in np.flatnonzero((values <= 0) | (values > most)):
        raise table.error(
            row, f"{key} is {values[row]:g}. Give a value above 0" + f", up to {most:g}" * (most < np.inf) + "."
        )
    usual = np.median(values[rows], axis=0)
    for position, mode in np.argwhere(np.abs(values[rows] / usual - 1) > _SAME):
        row = rows[position, mode]
        problem = f"{key} is {values[row]:g}, but other rows of mode {names[mode]} have {usual[mode]:g}."
        raise table.error(row, f"{problem} Is this row from another mode?")
    return usual


def _grid(table: Table) -> tuple[Any, list[str], Any]:
    """The positions, the modes' names, and the row of each [position, mode]."""
    numbers, mode = np.unique(table.numbers("mode"), return_inverse=True)
    positions, position = np.unique(table.numbers("position_m").round(6), return_inverse=True)
    names = [f"{number:g}" for number in numbers]
    if len(names) > MOST_MODES or len(positions) > MOST_POSITIONS:
        raise table.error(None, f"the limits are {MOST_MODES} modes and {MOST_POSITIONS:,} positions. Export fewer.")
    rows = np.full((len(positions), len(names)), -1)
    rows[position[::-1], mode[::-1]] = np.arange(len(mode))[::-1]
    first = rows[position, mode]
    for row in np.flatnonzero(first != np.arange(len(mode))):
        if table.row(row) != table.row(first[row]):
            problem = f"mode {names[mode[row]]} at {positions[position[row]]:g} m is also on {table.where(first[row])}"
            raise table.error(row, f"{problem}. Give each mode once, along the line of the track alone.")
    for at, lacking in np.argwhere(rows < 0):
        problem = (
            f"mode {names[lacking]} has no row at {positions[at]:g} m, where mode {names[rows[at].argmax()]} has this."
        )
        raise table.error(rows[at].max(), f"{problem} Give every mode at the same positions.")
    if len(positions) < 4:
        raise table.error(None, f"each mode has {len(positions)} positions. Give at least 4, from end to end.")
    return positions, names, rows


def _doubts(table: Table, positions: Any, ordinates: Any, rows: Any, name: str) -> list[str]:
    """What looks wrong with one mode. A gap that could hide part of its shape is an error."""
    gaps, half_wave = np.diff(positions), np.ptp(positions) / half_waves(ordinates)
    widest, doubts = gaps.argmax(), []
    where = f"{gaps[widest]:g} m between positions, before {positions[widest + 1]:g} m"
    if gaps[widest] > _WIDEST_GAP * half_wave:
        raise table.error(
            rows[widest + 1], f"mode {name} has {where}. That is too wide for its shape: export more points."
        )
    if gaps[widest] > _WIDE_GAP * half_wave:
        doubts.append(f"mode {name} has {where}, which is coarse for its shape")
    # A smooth shape never bends sharply one way at a point, and sharply back at both its neighbours.
    bends = np.diff(np.diff(ordinates) / gaps) * np.minimum(gaps[:-1], gaps[1:]) / np.abs(ordinates).max()
    spikes = np.minimum(-bends[1:-1] * bends[:-2], -bends[1:-1] * bends[2:]) > 0.01 * bends[1:-1] ** 2 + 1e-3
    for index in np.flatnonzero(spikes & (gaps.max() < _WIDE_GAP * half_wave)):
        problem = f"mode {name} jumps out of line at {positions[index + 2]:g} m."
        raise table.error(rows[index + 2], f"{problem} Is this row from another mode, or another line of nodes?")
    return doubts


def _modal_masses(table: Table, scaling: str, rows: Any, names: list[str]) -> Any:
    given = _one_per_mode(table, "modal_mass_kg", rows, names) if table.has("modal_mass_kg") else None
    if scaling == "modal_mass" and given is None:
        raise table.error(None, "bridge.modes.scaling is modal_mass, but there is no column modal_mass_kg. Add it.")
    if scaling == "unit_modal_mass" and given is not None and not np.allclose(given, 1, rtol=1e-3):
        raise table.error(rows[0, 0], "the modal masses are not 1 kg. Give bridge.modes.scaling=modal_mass.")
    return np.ones(len(names)) if given is None else given


def _hot_spot_stresses(spec: HotSpot, names: list[str]) -> dict[str, Any]:
    """Each component at the weld's toe, for each mode as its table scales it."""
    table, weights = read_table(Path(spec.table), ["normal_mpa", "mode", "point"]), HOT_SPOT_RULES[spec.rule]
    modes, points = np.array([f"{number:g}" for number in table.numbers("mode")]), table.numbers("point")
    for row in np.flatnonzero(~np.isin(points, np.arange(len(weights)) + 1)):
        raise table.error(
            row, f"the rule {spec.rule} has the points 1 to {len(weights)}, counted from the toe. Check it."
        )
    rows = np.zeros((len(names), len(weights)), int)
    for mode, point in np.ndindex(rows.shape):
        found = np.flatnonzero((modes == names[mode]) & (points == point + 1))
        if len(found) != 1:
            raise table.error(
                found[-1] if len(found) else None,
                f"mode {names[mode]} has {len(found)} rows for point {point + 1}. Give one.",
            )
        rows[mode, point] = found[0]
    wanted = list(_COMPONENTS.items())[: 3 if spec.component == "principal" else 1]
    return {effect: 1e6 * table.numbers(key)[rows] @ weights for effect, key in wanted}


def read_modes(spec: ImportedModes, hot_spot: HotSpot | None = None) -> ModeTable:
    table = read_table(Path(spec.table), ["frequency_hz", "position_m", "mode", "vertical"])
    positions, names, rows = _grid(table)
    frequencies = _one_per_mode(table, "frequency_hz", rows, names)
    scales = 1 / np.sqrt(_modal_masses(table, spec.scaling, rows, names))
    ordinates = table.numbers("vertical")[rows] * scales
    sizes = np.abs(ordinates).max(axis=0)
    if not sizes.any():
        raise table.error(None, "the column vertical is zero throughout. Export the vertical displacements.")
    # A lateral mode leaves only rounding in this column. Trains cannot excite it, and it is no first frequency.
    moving = sizes > 1e-3 * sizes.max()
    if table.has("cross_slope_per_m"):
        moving |= np.abs(table.numbers("cross_slope_per_m")[rows] * scales).max(axis=0) > 1e-3 * sizes.max()
    order = np.array([mode for mode in np.argsort(frequencies, kind="stable") if moving[mode]])
    doubts = [f"mode {names[mode]} has no vertical movement, and is left out" for mode in np.flatnonzero(~moving)]
    for mode in order[sizes[order] > 1e-3 * sizes.max()]:
        doubts += _doubts(table, positions, ordinates[:, mode], rows[:, mode], names[mode])
    if (mass := 2 / (max(sizes[order[0]], 1e-3 * sizes.max()) ** 2 * np.ptp(positions))) < _LIGHTEST_LIKELY:
        raise table.error(
            rows[np.abs(ordinates[:, order[0]]).argmax(), order[0]],
            f"with bridge.modes.scaling={spec.scaling}, this ordinate means a deck of about {mass:.2g} kg/m. Was the "
            "model in tonnes, or the shape scaled to 1? Give scaling=modal_mass with a column modal_mass_kg.",
        )
    sampled = {
        effect: (to_si * table.numbers(key, blank=np.nan)[rows] * scales)[:, order]
        for effect, (key, to_si) in _SAMPLED.items()
        if table.has(key)
    }
    for effect, values in sampled.items():
        for position, mode in np.argwhere(np.isnan(values) & np.isfinite(values).any(axis=1, keepdims=True)):
            problem = f"{_SAMPLED[effect][0]} is empty, but other modes have it at {positions[position]:g} m."
            raise table.error(rows[position, order[mode]], f"{problem} Give it for every mode there.")
    damping = (
        _one_per_mode(table, "damping_pct", rows, names, most=50)[order] / 100 if table.has("damping_pct") else None
    )
    sampled = {effect: values for effect, values in sampled.items() if np.isfinite(values).any()}
    for effect, at_the_toe in _hot_spot_stresses(hot_spot, names).items() if hot_spot else ():
        sampled[effect] = np.full(ordinates[:, order].shape, np.nan)
        sampled[effect][0] = (at_the_toe * scales)[order]  # one point stands for the detail, wherever it lies
    slopes = (table.numbers("cross_slope_per_m")[rows] * scales)[:, order] if table.has("cross_slope_per_m") else None
    return ModeTable(positions, frequencies[order], ordinates[:, order], sampled, damping, tuple(doubts), slopes)


def check_use(modes: ModeTable, spec: Spec) -> None:
    """Refuse a study that asks for what its table of modes does not hold."""
    on_the_modes = spec.fatigue is not None and not (
        spec.fatigue.history or spec.fatigue.influence_line or (spec.road and spec.road.damage_table)
    )
    if on_the_modes and "stress" not in modes.sampled:
        raise StudyError(
            "fatigue on imported modes needs their stresses. Add a column stress_mpa to bridge.modes.table."
        )
    if spec.calibrate and spec.calibrate.factor == "dynamic" and not modes.has_moments:
        raise StudyError("The dynamic factor is one on the moment. Add a full column moment_knm to bridge.modes.table.")
