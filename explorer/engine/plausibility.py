"""Warnings about values that are likelier to be in the wrong unit than to be meant, and about how tables were read."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from explorer.capabilities.inputs import Inputs
from explorer.capabilities.traffic.train_files import TrainFromAFile
from explorer.core import dotted
from explorer.core.findings import Findings
from explorer.files.missing_values import codes_in
from explorer.files.summaries import is_statistic, is_summary
from explorer.physics.fatigue.curves import REFERENCE_CYCLES
from explorer.physics.traffic.trains import Train
from explorer.study.designs import NAME
from explorer.study.loading import Study


class Plausible(NamedTuple):
    keys: str  # a regular expression
    question: str
    under: float | None = None
    over: float | None = None


_RATIO = "is it a ratio, not a percentage?"
_HEAVIEST_AXLE_KN, _LIGHTEST_AXLE_KN = 2000, 1
_LONGEST_M = 3000
_LAST_ROWS = 12
_RIGID = 1e20  # a stiffness this large is meant
_HIGHEST_STRESS_MPA = 10_000
_PLATE_SIZES = ("frp.thickness_mm", "frp.width_mm", "frp.adhesive_mm", "patch.thickness_mm")

# A key takes the first doubt that names it on each side. Zero is the same in any unit, and is never doubted.
PLAUSIBLE = (
    Plausible(r"(bridge|damper)\.damping_pct|.*\.rupture_strain_pct", _RATIO, under=0.1),
    Plausible(r"bridge\.span_m|bridge\.spans_m\.\d+|.*\.determinant_length_m", "is it in mm?", over=_LONGEST_M),
    Plausible(r"bridge\.(.*\.)?mass_kg_m", "is it in t/m?", under=100),
    Plausible(r"bridge\.superimposed_kg_m", "is it in t/m?", under=30),
    Plausible(r"bridge\.stiffness_knm2", "is it in N·m²?", over=2e10),
    Plausible(r"bridge\.stiffness_knm2", "is it in MN·m² or GN·m²?", under=1000),
    Plausible(r"bridge\.section\..*area_m2", "is it in cm² or mm²?", over=100),
    Plausible(r"bridge\.section\..*_m4", "is it in cm⁴ or mm⁴?", over=5000),
    Plausible(r"bridge\.section\..*bottom_m", "is it in mm?", over=20),
    Plausible(r"bridge\.section\..*(depth|width)_mm", "is it in m?", under=20),
    Plausible(r"bridge\.section\..*thickness_mm|.*\.steel_thickness_mm", "is it in m?", under=1),
    Plausible(r"(frp|catalogue\..*)\.width_mm|traffic\.spreading\.sleeper_spacing_mm", "is it in m?", under=5),
    Plausible(r"(frp|patch|catalogue\..*)\.thickness_mm|.*\.adhesive_mm", "is it in m?", under=0.03),
    Plausible(r"fatigue\.crack\.initial_mm", "is it in m?", under=0.005),
    Plausible(r"(adhesive|fatigue\.crack\.bridging)\..*modulus_gpa", "is it in MPa?", over=50),
    Plausible(r"fatigue\.modulus_gpa", "is it that of a metal?", under=40),
    Plausible(r".*modulus_gpa", "is it in MPa?", over=1200),
    Plausible(r".*density_kg_m3", "is it in t/m³?", under=30),
    Plausible(r".*toughness_mpa_sqrt_m", "is it in MPa√mm?", over=500),
    Plausible(r".*threshold_mpa_sqrt_m", "is it in MPa√mm?", over=30),
    Plausible(r".*_mpa", "is it in Pa or kPa?", over=_HIGHEST_STRESS_MPA),
    Plausible(r"traffic\.vehicles\.\d+\.(coach\.body_)?mass_kg", "is it in tonnes?", under=100),
    Plausible(r"traffic\.vehicles\..*\.load_kn", "is it in N?", over=_HEAVIEST_AXLE_KN),
)


@cache
def _warnings_of(key: str) -> list[Plausible]:
    named = [warning for warning in PLAUSIBLE if re.fullmatch(warning.keys, key)]
    return [warning for warning in named if warning.under][:1] + [warning for warning in named if warning.over][:1]


def _ranges_freely(study: Study, key: str) -> bool:
    sampled = any(factor.kind == "samples" and key in factor.columns for factor in study.designs.factors)
    return sampled or key in study.varied or key in study.uncertain


def _trains(study: Study) -> list[Train]:
    mixes = [study.fatigue.today, *study.fatigue.past] if study.fatigue else []
    coupled = [vehicle.source for vehicle in study.road.vehicles] if study.road else []
    trains = [*study.trains, *(service.train for mix in mixes for service in mix)]
    return trains + [source for source in coupled if isinstance(source, Train)]


def _of_trains(study: Study) -> Iterator[str]:
    for train in _trains(study):
        yield from train.warnings if isinstance(train, TrainFromAFile) else ()
        name, axles = train
        heaviest, gaps = axles.loads.max() / 1e3, np.diff(axles.positions)
        if heaviest > _HEAVIEST_AXLE_KN:
            yield f"{name} has an axle of {heaviest:,.0f} kN: is its unit right?"
        if heaviest < _LIGHTEST_AXLE_KN:
            yield f"{name} has no axle over {heaviest:.3g} kN: is its unit right?"
        if gaps.any() and np.median(gaps[gaps > 0]) > 500:
            yield f"{name} is {gaps.sum():,.0f} m long: are its positions in mm?"
        if gaps.any() and gaps.max() < 0.1:
            yield f"{name} is {gaps.sum():.3g} m long: is the unit of its positions right?"
        if not gaps.all():
            yield f"{name} has two axles at one position: are these spacings, or several trains with no train column?"


def _of_fatigue_tables(study: Study) -> Iterator[str]:
    data, spec = study.fatigue, study.spec.fatigue
    if data is None or spec is None:
        return
    yield from data.warnings
    if spec.history and data.history is not None:
        if (highest := np.abs(data.history).max() / 1e6) > _HIGHEST_STRESS_MPA / 4:
            yield f"fatigue.history reaches {highest:,.0f} MPa: is it in Pa or kPa?"
        if 0 < highest < 0.1:
            yield f"fatigue.history reaches only {highest:.3g} MPa: is it a strain, or in another unit?"
    if data.line is not None:
        positions, stresses = map(np.asarray, data.line)
        if np.ptp(positions) > 500:
            yield f"fatigue.influence_line is {np.ptp(positions):,.0f} m long: are its positions in mm?"
        if (highest := np.abs(stresses).max() / 1e3) > 20 or 0 < highest < 1e-3:
            yield f"fatigue.influence_line peaks at {highest:.3g} MPa/kN: is its unit right?"
    if data.geometry_factors is not None and data.geometry_factors[0][-1] < 5e-4:
        yield "fatigue.crack.geometry_factor ends under 0.5 mm: are its sizes in m?"


def _of_sweep_table(study: Study) -> Iterator[str]:
    for factor in [factor for factor in study.designs.factors if factor.kind == "table"]:
        columns = {key: np.asarray(factor.columns[key]) for key in factor.keys}
        for key, values in columns.items():
            for value in values[codes_in(values) & (values < _RIGID)][:1]:
                yield f"sweep.table has {key} = {value:g}: is it a code for a missing value?"
        names: Any = factor.columns.get(NAME, [])
        rows = [row for row in range(len(names))[-_LAST_ROWS:] if is_summary(names[row])]
        for row in rows if len(names) > len(rows) + 2 else ():
            if all(is_statistic(f"{values[row]:.12g}", np.delete(values, rows)) for values in columns.values()):
                yield f"sweep.table's row {names[row]} is a summary of the others, but is computed as a design"


def _of_other_tables(study: Study) -> Iterator[str]:
    if modes := study.imported:
        if modes.length > _LONGEST_M:
            yield f"bridge.modes.table is {modes.length:,.0f} m long: are its positions in mm?"
        if modes.damping is not None and modes.damping.min() < 1e-3:
            yield f"bridge.modes.table has a damping_pct under 0.1: {_RATIO}"
    if study.road:
        yield from study.road.warnings


def warnings_about(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Each warning, and whether it applies. A plain number gets only those that do."""
    for warning in _warnings_of(key):
        applies = (value > 0) & (value < warning.under) if warning.under else value > warning.over
        if applies is not False:
            side = f"under {warning.under:,g}" if warning.under else f"over {warning.over:,g}"
            yield f"{key} is {side}: {warning.question}", applies


def _add_warnings_of_key(found: Findings, key: str, value: Any) -> None:
    for message, applies in warnings_about(key, value):
        found.warn(message, applies)


def add_warnings(found: Findings, design: Inputs) -> None:
    """Only the keys that change from design to design are traced. The rest are judged as the study gives them."""
    study = design.study
    changing = {"bridge.damping_pct", *study.designs.keys, *study.varied, *study.uncertain}
    for key, value in study.values.items():
        # A search or a sample that starts at no plate passes through very thin ones.
        if not (key in _PLATE_SIZES and _ranges_freely(study, key)):
            _add_warnings_of_key(found, key, design.values.get(key, value) if key in changing else value)
    for key, value in dotted.numbers({"catalogue": study.resolved.get("catalogue", {})}):
        _add_warnings_of_key(found, key, value)
    if (key := "fatigue.curve.knee_cycles") in study.values:
        knee = design.values.get(key, study.values[key]) if key in changing else study.values[key]
        if (is_early := knee < REFERENCE_CYCLES) is not False:
            found.warn("the knee is under two million cycles, so the category is taken on the second slope", is_early)
    for message in (*_of_trains(study), *_of_fatigue_tables(study), *_of_sweep_table(study), *_of_other_tables(study)):
        found.warn(message)
