"""Figures of a calibration."""

from __future__ import annotations

from typing import TYPE_CHECKING

from explorer.core.units import label
from explorer.files import Columns
from explorer.report import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_POINTS = 5000
_BANDS = [0, 0.75, 0.9, 1, 1.1, 1.5, 2]


def factor_figure(frame: DataFrame, across: str, factors: dict[str, str]) -> Figure:
    figure, axes = style.panels(
        "The calibrated factor beside the code's", len(factors), size=(8.5, 1.6 + 2.9 * len(factors)), sharex=True
    )
    frame = frame.sort_values(across)
    is_a_curve = frame[across].is_unique and len(frame) < 100
    for index, (panel, (factor, code)) in enumerate(zip(axes.flat, factors.items(), strict=True)):
        series = [(factor, "Calibrated", style.BLUE), (f"{factor}_code", code[0].upper() + code[1:], "black")]
        series += [("formula", "Fitted formula", style.VERMILION)] * ("formula" in frame and not index)
        for column, text, colour in series:
            panel.plot(
                frame[across],
                frame[column],
                ".-" if is_a_curve else ".",
                markersize=5 if is_a_curve else 2,
                linewidth=1,
                color=colour,
                label=text,
            )
        panel.set_ylabel(label(factor))
        panel.legend(fontsize=8, frameon=False, markerscale=1 if is_a_curve else 3)
    panel.set_xlabel(label(across))
    return figure


def safety_map(frame: DataFrame, across: str, up: str, factors: dict[str, str]) -> Figure:
    figure, axes = style.panels(
        "Where the code is unsafe: orange", 1, len(factors), size=(3 + 4 * len(factors), 4.6), sharey=True
    )
    for panel, (factor, code) in zip(axes.flat, factors.items(), strict=True):
        part = frame.sort_values(f"{factor}_ratio")  # the least safe on top
        dots = panel.scatter(part[across], part[up], c=part[f"{factor}_ratio"], s=16, **style.banded(_BANDS))
        panel.set(xlabel=label(across), title=f"Against {code}")
        panel.title.set_fontsize(9)
    axes[0, 0].set_ylabel(label(up))
    figure.colorbar(dots, ax=axes, label="Calibrated over code", format="%.3g")
    return figure


def calibrate_figures(swept: list[str], columns: Columns, factors: dict[str, str]) -> dict[str, Figure]:
    frame = style.frame_of(columns)
    keys = sorted(
        (key for key in swept if frame[key].nunique() > 1),
        key=lambda key: (key != "bridge.span_m", key != "bridge.frequency_hz"),
    )
    if len(frame) > _MOST_POINTS:
        frame = frame.sample(_MOST_POINTS, random_state=0)
    figures = {"factor": factor_figure(frame, keys[0], factors)} if keys else {}
    if keys[1:]:
        figures["code-safety"] = safety_map(frame, keys[0], keys[1], factors)
    return figures
