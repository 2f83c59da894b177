"""Figures of one design."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from explorer.model.curves import accelerations_against_speed, at_the_peaks_mass, mode_shapes, time_history
from explorer.model.response import COLUMNS
from explorer.report import style
from explorer.study.outcome import cause_of
from explorer.study.study import Study
from explorer.study.train_review import signatures
from explorer.units import label, split_unit

_METHODS = {"time_history": "Time history", "der": "DER", "modified_der": "Modified DER", "lir": "LIR"}
_MOST_SHAPES = 6


def _against_speed(title: str, speeds: Any, series: Mapping[str, Any], row: Mapping[str, Any]) -> Figure:
    figure, [[panel]] = style.panels(title.strip(), size=(9, 4.8))
    for index, (name, peaks) in enumerate(series.items()):
        panel.plot(speeds, peaks, label=style.plain(name), **style.line(index))
    limit = row["acceleration_limit_ms2"]
    style.limit_line(panel, limit, f"Limit, {limit:g} m/s²")
    governing = row["acceleration_speed_kmh"], row["acceleration_ms2"]
    panel.plot(*governing, "ko", fillstyle="none", clip_on=False, label=f"Governs, {governing[1]:.2f} m/s²")
    panel.set(xlabel="Speed (km/h)", ylabel=label("acceleration_ms2"), xlim=speeds[[0, -1]], ylim=(0, None))
    style.legend_beside(panel)
    return figure


def speed_figures(study: Study, varied: dict[str, float], row: Mapping[str, Any], compare: bool) -> dict[str, Figure]:
    own, case = study.spectral_method or "time_history", row.get("acceleration_case")
    methods = list(dict.fromkeys([own, *(["time_history", "der", "lir"] if compare else [])]))
    speeds, peaks, running = accelerations_against_speed(
        study, at_the_peaks_mass(varied, row), row["acceleration_speed_kmh"], case, methods
    )
    which = ", ".join(filter(None, [study.spectral_method and _METHODS[own], case, style.settings(varied)]))
    by_train = {study.trains[train].name: curve for train, curve in zip(running, peaks[own], strict=True)}
    figures = {"acceleration-speed": _against_speed(f"Peak acceleration against speed\n{which}", speeds, by_train, row)}
    if compare:
        envelopes = {_METHODS[method]: curves.max(axis=0) for method, curves in peaks.items()}
        title = "The worst train by each method\nDER and LIR know only the first mode, at midspan"
        figures["methods"] = _against_speed(title, speeds, envelopes, row)
    return figures


def history_figure(study: Study, varied: dict[str, float], row: Mapping[str, Any]) -> Figure:
    cause = (row.get(f"acceleration_{part}") for part in ("vehicle", "speed_kmh", "position_m", "case"))
    times, effects = time_history(study, at_the_peaks_mass(varied, row), *cause)  # type: ignore[arg-type]
    title = f"The passage that sets the acceleration: {cause_of(row, 'acceleration')}"
    figure, axes = style.panels(title, len(effects), size=(9, 6.5), sharex=True)
    for panel, (effect, values) in zip(axes.flat, effects.items(), strict=True):
        panel.plot(times, values / split_unit(COLUMNS[effect])[1].in_si, color=style.BLUE, linewidth=0.6)
        panel.set_ylabel(label(COLUMNS[effect]))
    limit = row["acceleration_limit_ms2"]
    style.limit_line(axes[0, 0], limit, f"Limit, {limit:g} m/s²")
    style.limit_line(axes[0, 0], -limit)
    axes[0, 0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), fontsize=8, frameon=False)
    signs = "" if study.imported else "; downward and sagging are positive"
    axes[-1, 0].set(xlabel=f"Time since the first axle entered (s){signs}", xlim=times[[0, -1]])
    return figure


def signature_figure(study: Study, row: Mapping[str, Any]) -> Figure:
    wavelengths, envelope, own = signatures(study)
    figure, [[panel]] = style.panels("Train signatures", size=(9, 4.8))
    panel.fill_between(wavelengths, envelope / 1e3, color="0.88", label="Envelope of HSLM-A")
    own = own or signatures(study, row["acceleration_vehicle"])[2]
    for index, (name, signature) in enumerate(own.items()):
        panel.plot(wavelengths, signature / 1e3, label=style.plain(name), **style.line(index))
    panel.set(xlabel="Wavelength, speed over frequency (m)", ylabel="Signature (kN)")
    panel.set(xlim=wavelengths[[0, -1]], ylim=(0, None))
    style.legend_beside(panel)
    return figure


def shapes_figure(study: Study, varied: dict[str, float]) -> Figure:
    positions, frequencies, shapes = mode_shapes(study, varied, _MOST_SHAPES)
    size = (9, 1.2 + 0.8 * len(shapes))
    figure, axes = style.panels("The lowest modes, along the track", len(shapes), size=size, sharex=True)
    for panel, frequency, shape in zip(axes.flat, frequencies, shapes, strict=True):
        panel.axhline(0, color=style.GREY, linewidth=0.5)
        panel.plot(positions, shape / (shape[np.abs(shape).argmax()] or 1), color=style.BLUE)
        panel.set(yticks=[], ylim=(-1.15, 1.15))
        panel.set_ylabel(f"{frequency:.3g} Hz", rotation=0, ha="right", va="center")
    axes[-1, 0].set(xlabel="Position (m)", xlim=positions[[0, -1]])
    return figure


def design_figures(
    study: Study, varied: dict[str, float], row: Mapping[str, Any], *, brief: bool = False
) -> dict[str, Figure]:
    """The figures of the study's design with `varied` changed, whose results are `row`."""
    figures: dict[str, Figure] = {}
    if study.trains:
        figures |= speed_figures(study, varied, row, compare=not (brief or study.not_plain))
        if not brief:
            figures["time-history"] = history_figure(study, varied, row)
            figures["signatures"] = signature_figure(study, row)
    if study.structure != "closed_form" and study.not_plain and "frequency_2_hz" in row and not brief:
        figures["modes"] = shapes_figure(study, varied)
    if study.road:
        from explorer.report.road_figures import road_figures

        figures |= road_figures(study, varied, row, brief=brief)
    if study.fatigue and not brief:
        from explorer.report.fatigue_figures import fatigue_figures

        figures |= fatigue_figures(study, varied, row)
    return figures
