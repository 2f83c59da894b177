"""A measured history, read in: the stress at one gauge through one passage."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from explorer.capabilities.bridge.keys import DeckSection
from explorer.capabilities.fatigue.gauges import (
    Gauge,
    check_order,
    gauges_of,
    is_signal,
    is_strain,
    stress_columns,
    warnings_of_status,
    with_copies_named,
)
from explorer.capabilities.fatigue.keys import Fatigue, Material
from explorer.capabilities.patch import Patch
from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.core.units import NO_UNIT, split_unit
from explorer.files.clocks import without_labelled_rows
from explorer.files.grid import NoHeaderError
from explorer.files.headings import as_key, stem
from explorer.files.missing_values import codes_in, codes_in_a_record, looks_like_a_code
from explorer.files.side_columns import named, warnings_of
from explorer.files.tables import Table, read_table
from explorer.physics.fatigue.counting import rainflow

OWN_MODULUS = Fatigue.modulus
_OTHER_MODULI = (Material.modulus, Patch.steel_modulus, DeckSection.modulus)
_MOST_LOST = 0.1  # of the samples
_IMPOSSIBLE, _APART = 2.5e9, 5  # Pa; times the largest other sample
_STRONGEST = 960e6  # Pa: the highest yield strength of structural steel
_BROKEN = 1e9  # Pa, as a range
_ALIKE = 0.999  # of the damage
_HEADINGS = (
    "For times and stresses, that is time_s, stress_mpa. A strain is no stress: head it strain_microstrain or "
    f"strain_mm_m, and give {OWN_MODULUS}."
)


class Moduli(NamedTuple):
    """The study's numbers, and the keys among them that change from design to design."""

    values: Mapping[str, float]
    changing: Collection[str]

    def of_strain(self, gauge: Gauge) -> str:
        """The key whose modulus turns the gauge's strain into stress."""
        given = [key for key in _OTHER_MODULI if key in self.values]
        given = [OWN_MODULUS] if OWN_MODULUS in self.values else given
        problem = f"the column {gauge.heading} is a strain, which needs a modulus to become a stress"
        if len({self.values[key] for key in given}) != 1:
            differ = f", and {' and '.join(given)} differ" if given else ""
            raise gauge.table.error(None, f"{problem}{differ}. Give {OWN_MODULUS}, that of the metal under the gauge.")
        for key in filter(self.changing.__contains__, given):
            raise gauge.table.error(None, f"{problem}, once for all designs, but {key} varies. Give one {OWN_MODULUS}.")
        return given[0]


class History(NamedTuple):
    stresses: HostArray  # in Pa
    warnings: list[str]


def _holds_strain(gauge: Gauge) -> bool:
    if split_unit(gauge.heading)[1] is not NO_UNIT:
        return is_strain(gauge.heading)
    if column := gauge.table.column_of_units(gauge.heading):
        return is_strain(f"{gauge.heading}_{as_key(gauge.table.cells(column)[0])}")
    raise gauge.table.error(None, f"the column {gauge.heading} states no unit. Add the one that it is in. {_HEADINGS}")


def _codes(gauge: Gauge, numbers: HostArray, scale: HostArray | float) -> tuple[NDArray[np.bool_], list[str]]:
    """The codes that can be no stress. To leave out any other could lose the highest peak."""
    table, is_suspect = gauge.table, codes_in_a_record(numbers)
    if not is_suspect.any():
        return is_suspect, []
    with np.errstate(over="ignore"):
        sizes = np.abs(scale * numbers)
    # Only wires and bolts are stronger than structural steel, and they stand in steady, high tension.
    is_stray = is_suspect & (codes_in(numbers) | (numbers < 0))
    is_code = (is_suspect & (sizes > _IMPOSSIBLE)) | (is_stray & (sizes > _STRONGEST))
    for row in np.flatnonzero(is_stray & ~is_code & looks_like_a_code(numbers))[:1]:
        raise table.error(
            row,
            f"{gauge.heading} is {numbers[row]:.10g}, which may be a logger's code for a missing value, or a real "
            f"{sizes[row] / 1e6:.4g} MPa. Write NAN if it was lost; if it is real, {numbers[row] * 1.00001:.8g}.",
        )
    if not len(kept := np.flatnonzero(is_suspect & ~is_code)):
        return is_code, []
    written = named(dict.fromkeys(table.cells(gauge.heading)[kept]))
    return is_code, [
        f"{gauge.heading} leaps to {written} on {table.listed(kept)}, which counts as a real peak: "
        "if it is a logger's code for a missing value, write NAN"
    ]


def _readings(gauge: Gauge, scale: HostArray | float) -> tuple[HostArray, NDArray[np.bool_], list[str]]:
    """The gauge's numbers, and which of them are real readings."""
    table, cells = gauge.table, gauge.table.cells(gauge.heading)
    marks = ["NAN", *["NaN", "INF", "-INF", "Inf", "-Inf"] * table.grid.is_of_a_logger]
    for row in np.flatnonzero(cells == "")[:1]:
        raise table.error(row, f"{gauge.heading} is empty. Give a finite number, or NAN if the reading was lost.")
    numbers = table.as_written(gauge.heading, may_lack=np.logical_or.reduce([cells == mark for mark in marks]))
    is_code, warnings = _codes(gauge, numbers, scale)
    lost = np.flatnonzero(is_lost := np.isnan(numbers) | is_code)
    if not len(lost):
        return numbers, ~is_lost, warnings
    problem = f"{gauge.heading} is {named(dict.fromkeys(cells[lost]))}, a logger's code for a missing value,"
    if len(lost) > _MOST_LOST * len(numbers):
        raise table.error(lost[0], f"{problem} in {len(lost):,} of {len(numbers):,} samples. Give a fuller record.")
    return numbers, ~is_lost, [f"{problem} on {table.listed(lost)}: left out, with any peak that fell there", *warnings]


def _check_no_outlier(table: Table, heading: str, stresses: HostArray) -> None:
    is_wild = np.abs(stresses) > _IMPOSSIBLE
    rest = np.abs(stresses[~is_wild]).max(initial=0)
    for row in np.flatnonzero(is_wild & (np.abs(stresses) > _APART * rest))[:1]:
        if not np.isfinite(stresses[row]) or (rest and is_wild.mean() <= _MOST_LOST):
            problem = f"{heading} is {table.cells(heading)[row]}, an outlier that no metal could bear"
            raise table.error(row, f"{problem}. Correct it or, if it is a code for a missing value, remove the row.")


def _history_of(gauge: Gauge, moduli: Moduli) -> History:
    table, heading = gauge.table, gauge.heading
    if len(table.lines) < 2:
        raise table.error(0, "one sample makes no range. Give at least two.")
    if _holds_strain(gauge):
        key = moduli.of_strain(gauge)
        scale = 1e9 * moduli.values[key] * table.in_si(heading, f"{stem(heading)}_microstrain")
        warnings = [
            f"the strain is multiplied by {key}, {moduli.values[key]:g} GPa, as uniaxial and with tension positive"
        ]
    elif OWN_MODULUS in moduli.values:
        raise StudyError(f"{OWN_MODULUS} is for a history of strain, but {heading} is a stress. Remove the key.")
    else:
        scale, warnings = table.in_si(heading, "stress_mpa"), []
    numbers, is_real, lost = _readings(gauge, scale)
    with np.errstate(over="ignore"):
        stresses, table = (scale * numbers)[is_real], table if is_real.all() else table.only(is_real)
    _check_no_outlier(table, heading, stresses)
    return History(stresses, warnings + lost + check_order(table, stresses))


def _worst(histories: list[History], by_peak: bool) -> int | None:
    """The one that does most damage on any curve, if there is one: it has the largest Σ Δσ³ over every threshold."""
    longest = max(len(history.stresses) for history in histories)
    counted = [rainflow(np.pad(stresses, (0, longest - len(stresses)), "edge")) for stresses, _ in histories]
    ranges = [np.sort(np.asarray(cycles.range)[np.asarray(cycles.count) > 0]) for cycles in counted]
    tails = [np.r_[np.cumsum(each[::-1] ** 3)[::-1], 0] for each in ranges]
    worst = int(np.argmax([tail[0] for tail in tails]))
    for each, tail, history in zip(ranges, tails, histories, strict=True):
        if np.any(tails[worst][np.searchsorted(ranges[worst], _ALIKE * each)] < _ALIKE * tail[:-1]):
            return None
        if by_peak and history.stresses.max() > histories[worst].stresses.max():
            return None
    return worst


def _of_the_worst(table: Table, gauges: list[Gauge], moduli: Moduli, by_peak: bool) -> History:
    listed = f"{len(gauges)} gauges ({named(gauge.name for gauge in gauges)})"
    try:
        histories = [_history_of(gauge, moduli) for gauge in gauges]
    except StudyError as error:
        raise StudyError(f"{error} The file has {listed}; fatigue.gauge picks one.") from None
    if (worst := _worst(histories, by_peak)) is None:
        raise table.error(
            None, f"of its {listed}, none is the worst on every curve. Run each, with fatigue.gauge=NAME."
        )
    if (reach := np.ptp(histories[worst].stresses)) > _BROKEN:
        problem = f"of its {listed}, {gauges[worst].name} ranges over {reach / 1e6:,.0f} MPa, and may be broken"
        raise table.error(None, f"{problem}. Name the one at the detail as fatigue.gauge.")
    choice = f"of its {listed}, only the worst is assessed, {gauges[worst].name}: fatigue.gauge picks another"
    others = [warning for history in histories for warning in history.warnings]  # a lost peak could change the choice
    return History(histories[worst].stresses, [choice, *histories[worst].warnings, *others[:3]])


def _larger_beside(table: Table, gauge: Gauge, stresses: HostArray) -> list[str]:
    larger = []
    for key in set(stress_columns(table)) - {gauge.heading}:
        with suppress(StudyError):
            larger += [key] * bool(1e6 * np.ptp(table.numbers(f"{stem(key)}_mpa")) > np.ptp(stresses))
    return [f"only {gauge.heading} is read, though {named(sorted(larger))} varies more: see fatigue.gauge"] * bool(
        larger
    )


def read_history(fatigue: Fatigue, moduli: Moduli, by_peak: bool) -> History:
    """Of several gauges, the worst is that with the highest stress if `by_peak`, or else that with most damage."""
    assert fatigue.history
    try:
        table = read_table(Path(fatigue.history), ["stress_mpa"], also=is_signal, reports_warnings=True)
    except NoHeaderError as error:
        raise StudyError(f"{error} {_HEADINGS}") from None
    table = without_labelled_rows(with_copies_named(table))
    gauges = gauges_of(table, fatigue.gauge)
    if len(gauges) > 1:
        by_peak |= bool(fatigue.mean_stress) or fatigue.category is None  # the last is a joint
        stresses, warnings = _of_the_worst(table, gauges, moduli, by_peak)
    else:
        stresses, warnings = _history_of(gauges[0], moduli)
        if fatigue.gauge is None:
            warnings += _larger_beside(table, gauges[0], stresses)
            heading = gauges[0].heading
            warnings += [f"the column {heading} is taken as the stress at the detail"] * (
                stem(heading) != "stress" and heading in stress_columns(table)
            )
    said = warnings_of(table)
    warnings += [
        warning for warning in warnings_of_status(table) if not any(warning.split(",")[0] in each for each in said)
    ]
    return History(stresses, said + [f"{table.path.name}: {warning}" for warning in dict.fromkeys(warnings)])
