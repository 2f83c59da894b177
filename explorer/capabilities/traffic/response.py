"""Outputs of the `traffic` block: the peak of each effect, with its cause."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.actions import TrainMoments
from explorer.capabilities.bridge.keys import Analysis, Bridge
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.cases import Cases, at_their_peaks, counted_values
from explorer.capabilities.traffic.crossings import (
    case_names,
    cases_at_one_mass,
    chosen_by_span,
    has_mass_bounds,
    is_one_sided,
    takes_hslm_b,
    track_of,
)
from explorer.capabilities.traffic.keys import Traffic
from explorer.capabilities.traffic.watched import DETAIL
from explorer.codes import en1990
from explorer.core.devices import rows
from explorer.core.findings import Choice, Findings
from explorer.core.numerics import greatest, ratio_or
from explorer.physics.dynamics.crossing import MOST_RING_PERIODS, Peaks, beats_for_longer
from explorer.physics.structures.geometry import nearest_face
from explorer.physics.structures.modes import AT_SUPPORTS
from explorer.physics.traffic import hslm_b

COLUMNS = {
    "acceleration": "acceleration_ms2",
    "deflection": "deflection_mm",
    "moment": "moment_knm",
    "twist": "twist_mm",
    "end_rotation": "end_rotation_mrad",
    "shear": "shear_kn",
    "reaction": "reaction_kn",
}
_READ_AT_ONE_POINT = "Peaks are read at {} alone. Elsewhere on the deck they may be higher."
_FASTEST_FOR_LIR = 0.8  # the speed parameter K


class Peak(NamedTuple):
    """Of one effect over every case, in SI units, with its position from the start of the deck."""

    value: Array
    train: Array
    speed: Array
    position: Array
    instant: Array | None
    frequency: Array
    case: Array | None = None
    track: Array | None = None


class Response(NamedTuple):
    cases: Cases
    peaks: dict[str, Peak]
    moments: TrainMoments | None  # if a capability needs them


def _worst_cases(design: Design, cases: Cases, peaks: Peaks) -> dict[str, Peak]:
    frequencies, values = at_their_peaks(cases, peaks)[0], counted_values(cases, peaks)
    effects, case = cases.crossing.system.effects[: values.shape[1]], values.argmax(axis=0)
    every = Peak(values, peaks.train, peaks.wavelength * frequencies, peaks.position, peaks.instant, frequencies)
    worst = rows(every, (case, np.arange(len(effects))) if len(values) > 1 else 0)
    worst = worst._replace(case=case, track=track_of(design.study, case))
    if (at_a_support := np.isin(effects, AT_SUPPORTS)).any():
        supports = jnp.array([0.0, design.length]) if design.has_members else design.supports  # a frame reads its ends
        support = supports[(nearest_face(supports, worst.position) + 1) // 2]
        worst = worst._replace(position=jnp.where(at_a_support, support, worst.position))
    return {effect: rows(worst, row) for row, effect in enumerate(effects)}


def _add_case(found: Findings, design: Design, effect: str, peak: Peak, bounds: Array | None) -> None:
    """`bounds` has the first frequency at each bound of the mass."""
    assert peak.case is not None
    count = cases_at_one_mass(design.study)
    index = peak.case % count
    if bounds is not None:
        lightest, heaviest = bounds**-2
        along = ratio_or(peak.frequency**-2 - lightest, heaviest - lightest, 0.0)
        index += count * jnp.where(along < 1e-6, 0, jnp.where(along > 1 - 1e-6, 1, 2))
        change = along * design[Eurocode.heavier] - (1 - along) * design[Eurocode.lighter]
        found.add_cause(f"{effect}_mass_change_kg_m", jnp.round(change, 3))
    found.add_cause(f"{effect}_case", Choice(index, case_names(design.study)))


def _add_peaks(found: Findings, design: Design, cases: Cases, worst: dict[str, Peak]) -> None:
    names, spreading = tuple(train.name for train in design.study.trains), rows(cases.crossing.spreading, 0)
    bounds = None
    if has_mass_bounds(design.study):
        bounds = design.at_each_mass(lambda bound: bound.solved.frequency)[np.array([0, -1])]
    for effect, peak in worst.items():
        if effect not in COLUMNS:
            continue
        found.add(COLUMNS[effect], peak.value)
        found.add_cause(f"{effect}_vehicle", Choice(peak.train, names))
        found.add_cause(f"{effect}_speed_kmh", peak.speed)
        found.add_cause(f"{effect}_position_m", peak.position + design.origin)
        if peak.instant is not None:
            found.add_cause(f"{effect}_time_s", (peak.instant - (spreading.lag if spreading else 0.0)) / peak.speed)
        if len(cases.frequency) > 1:
            _add_case(found, design, effect, peak, bounds)
        if effect == "acceleration":
            highest = cases.highest_mode[peak.case] / cases.frequency[peak.case]
            found.add_cause("modes", 1.0 if design.study.spectral_method else cases.modes_kept[peak.case])
            found.add_cause("highest_mode_hz", peak.frequency * (1.0 if design.study.spectral_method else highest))


def _add_train_warnings(found: Findings, design: Design, cases: Cases) -> None:
    names, chosen = [train.name for train in design.study.trains], chosen_by_span(design.study)
    if any(name.startswith("HSLM-A") for name in names) and not any(map(hslm_b.NAME.fullmatch, names)):
        found.warn("the code asks for HSLM-B on a span under 7 m", takes_hslm_b(design))
    if chosen:
        from_the_table = jnp.any(cases.crossing.running[0] & np.isin(names, hslm_b.NAMES))
        found.warn("HSLM-B's loads are from an unconfirmed table: give yours, as in HSLM-B-10x2.5", from_the_table)
    if "HSLM-B" in chosen:
        found.warn("HSLM-B is tabulated for simple spans under 7 m only", ~takes_hslm_b(design))


def add_one_point_note(found: Findings, study: Study) -> None:
    found.note(_READ_AT_ONE_POINT.format(Analysis.node if Analysis.node in study else Analysis.location))


def _add_assumptions(found: Findings, design: Design, cases: Cases) -> None:
    study = design.study
    if study.spectral_method:
        found.warn(f"{study.spectral_method.upper()} is an estimate from the first mode at midspan, and can be unsafe")
        too_fast = cases.crossing.longest.max() / (2 * design.length) > _FASTEST_FOR_LIR
        found.warn("LIR does not hold near the critical speed, 2·L·f₁", too_fast & (study.spectral_method == "lir"))
    elif not study.reads_the_whole_deck:
        add_one_point_note(found, study)
    if not (study.spectral_method or (system := cases.crossing.system).is_closed_form):
        found.warn(
            f"close modes with hardly any damping may beat to a peak after the {MOST_RING_PERIODS} periods followed",
            beats_for_longer(system.ratios, system.damping),
        )
    if design.has_moving_ends and not design.spreads_axles:
        found.warn("point loads step onto the deck's moving ends, so acceleration grows with the modes kept")
    if study[Analysis.track] == "perfect":
        found.note("analysis.track is perfect: no allowance is made for track defects.")
    if study.get(Traffic.direction) is None and Eurocode not in study and (may_be := is_one_sided(design)) is not False:
        found.warn("trains run one way over a bridge that may not be symmetric: set traffic.direction", may_be)
    found.note("Deflection and moment are those of the trains alone, without permanent load or partial factors.")


def add_acceleration_check(found: Findings, design: Design) -> float:
    """Gives the limit."""
    limit = en1990.acceleration_limit(ballasted=design.get(Bridge.ballasted) is not False)
    found.add_cause("acceleration_limit_ms2", limit)
    found.add_check(
        "acceleration", found.columns["acceleration_ms2"], limit, unit="ms2", clause=en1990.ACCELERATION_CLAUSE
    )
    if design.get(Bridge.ballasted) is None:
        found.note("bridge.ballasted is not given, so the stricter limit applies: 3.5 m/s², for ballasted track.")
    return limit


def add_response(found: Findings, design: Design, cases: Cases, peaks: Peaks) -> dict[str, Peak]:
    found.add("track_factor", greatest(cases.crossing.allowance.factor(cases.crossing.longest)))
    worst = _worst_cases(design, cases, peaks)
    _add_peaks(found, design, cases, worst)
    if DETAIL in worst:
        found.add("detail_moment_knm", worst[DETAIL].value)

    limit, peak = add_acceleration_check(found, design), found.columns["acceleration_ms2"]
    if Bridge.frequency in design and not design.study.not_plain and len(cases.frequency) == 1:
        # At a fixed frequency, acceleration goes exactly as one over the mass.
        found.add("least_mass_kg_m", design.at_midspan.mass * peak / limit)
    _add_assumptions(found, design, cases)
    _add_train_warnings(found, design, cases)
    return worst
