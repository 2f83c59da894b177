"""Computes what the figures of one design show."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from explorer.capabilities.study import Study
from explorer.capabilities.traffic.response import COLUMNS
from explorer.engine import curves
from explorer.engine.life_curve import lives_against
from explorer.report import design_figures, fatigue_figures, road_figures, style
from explorer.report.pictures import Sketch, sketch
from explorer.verbs.outcome import cause_of
from explorer.verbs.train_review import signatures

Row = Mapping[str, Any]
Task = Callable[[], list[Sketch]]  # may run beside the others
_METHODS = {"time_history": "Time history", "der": "DER", "modified_der": "Modified DER", "lir": "LIR"}
_MOST_SHAPES = 6


def _speeds(study: Study, varied: dict[str, float], row: Row, *, compare: bool) -> list[Sketch]:
    own, case = study.spectral_method or "time_history", row.get("acceleration_case")
    methods = list(dict.fromkeys([own, *(["time_history", "der", "lir"] if compare else [])]))
    speeds, peaks, running = curves.accelerations_against_speed(
        study, curves.at_the_peaks_mass(varied, row), row["acceleration_speed_kmh"], case, methods
    )
    which = ", ".join(filter(None, [study.spectral_method and _METHODS[own], case, style.settings(varied)]))
    by_train = {study.trains[train].name: curve for train, curve in zip(running, peaks[own], strict=True)}
    title = f"Peak acceleration against speed\n{which}"
    sketches = [sketch("acceleration-speed", design_figures.speed_figure, title, speeds, by_train, row)]
    if compare:
        envelopes = {_METHODS[method]: each.max(axis=0) for method, each in peaks.items()}
        title = "The worst train by each method\nDER and LIR know only the first mode, at midspan"
        sketches.append(sketch("methods", design_figures.speed_figure, title, speeds, envelopes, row))
    return sketches


def _history(study: Study, varied: dict[str, float], row: Row) -> list[Sketch]:
    cause = (row.get(f"acceleration_{part}") for part in ("vehicle", "speed_kmh", "position_m", "case", "time_s"))
    times, effects = curves.time_history(study, curves.at_the_peaks_mass(varied, row), *cause)  # type: ignore[arg-type]
    by_column = {COLUMNS[effect]: values for effect, values in effects.items()}
    data = cause_of(row, "acceleration"), times, by_column, row["acceleration_limit_ms2"], not study.imported
    return [sketch("time-history", design_figures.history_figure, *data)]


def _signatures(study: Study, varied: dict[str, float], row: Row) -> list[Sketch]:
    return [sketch("signatures", design_figures.signature_figure, *signatures(study, row["acceleration_vehicle"]))]


def _shapes(study: Study, varied: dict[str, float], row: Row) -> list[Sketch]:
    return [sketch("modes", design_figures.shapes_figure, *curves.mode_shapes(study, varied, _MOST_SHAPES))]


def _crossing(study: Study, varied: dict[str, float], row: Row) -> list[Sketch]:
    from explorer.engine.road_curves import one_crossing  # a railway needs nothing of the road's model

    cause = cause_of(row, "deflection")
    return [sketch("crossing", road_figures.crossing_figure, cause, *one_crossing(study, varied, row))]


def _pavement(study: Study, varied: dict[str, float], row: Row) -> list[Sketch]:
    from explorer.engine.road_curves import year_by_year

    data = varied, *year_by_year(study, varied), row["life_years"], study.values.get("fatigue.damage_limit", 1.0)
    return [sketch("damage-by-year", road_figures.pavement_figure, *data)]


def _fatigue(study: Study, varied: dict[str, float], row: Row) -> list[Sketch]:
    assert study.fatigue
    names = list(dict.fromkeys(service.train.name for service in study.fatigue.today))
    vehicle = row["damage_vehicle"] if row.get("damage_vehicle") in names else next(iter(names), None)
    found = curves.fatigue_curves(study, varied, vehicle)
    sketches = [sketch("stress-history", fatigue_figures.stress_history_figure, found.heads, found.stresses, vehicle)]
    if found.curve_ranges is not None:
        years = study.values.get("fatigue.required_life_years", 100)
        spectrum = found.ranges, found.cycles_a_year, found.curve_ranges, found.curve_cycles
        sketches.append(sketch("spectrum", fatigue_figures.spectrum_figure, *spectrum, years))
    if found.crack_sizes is not None:
        growth = found.crack_years, found.crack_sizes, (study.values | varied)["fatigue.crack.initial_mm"]
        sketches.append(sketch("crack-growth", fatigue_figures.crack_figure, *growth, row))
    if len(names) > 1 and row.get("damage_per_year", 0) > 0:
        sketches.append(sketch("damage-by-train", fatigue_figures.damage_figure, row, names))
    return sketches


def _lives(study: Study, varied: dict[str, float], row: Row, *, key: str) -> list[Sketch]:
    life, chosen = style.life_column(row), (study.values | varied)[key]
    thicknesses, lives = lives_against(study, varied, key, life)
    data = key, thicknesses, life, lives, {**row, key: chosen}, study.values.get(style.required_key(life))
    return [sketch("life-thickness", fatigue_figures.life_figure, *data)]


def design_tasks(study: Study, varied: dict[str, float], row: Row, *, brief: bool = False) -> list[Task]:
    """For the study's design with `varied` changed, whose results are `row`."""
    thickness = next((key for key in ("patch.thickness_mm", "frp.thickness_mm") if key in study.values), "")
    wanted: list[tuple[Callable[..., list[Sketch]], Any]] = [
        (partial(_speeds, compare=not (brief or study.not_plain)), study.trains),
        (_history, study.trains and not brief),
        (_signatures, study.trains and not brief),
        (_shapes, study.structure != "closed_form" and study.not_plain and "frequency_2_hz" in row and not brief),
        (_crossing, study.road and "deflection_vehicle" in row and not brief),
        (_pavement, study.road and study.has_road_fatigue),
        (_fatigue, study.fatigue and not brief),
        (partial(_lives, key=thickness), study.fatigue and thickness and not brief),
    ]
    return [partial(task, study, varied, row) for task, applies in wanted if applies]
