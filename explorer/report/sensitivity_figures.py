"""Figures of a sensitivity study."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from explorer.core.units import label
from explorer.files import Columns
from explorer.report import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_BARS = 10


def tornado_figure(frame: DataFrame, outputs: list[str]) -> Figure:
    figure, axes = style.panels(
        "Elasticities: the change in % for 1 % more of each input", len(outputs), size=(8.5, 0.6 + 2.7 * len(outputs))
    )
    for panel, output in zip(axes.flat, outputs, strict=True):
        part = frame[(frame["output"] == output) & (frame["elasticity"].abs() > 1e-9)]
        part = part.sort_values("elasticity", key=np.abs).tail(_MOST_BARS)
        colours = np.where(part["elasticity"] > 0, style.VERMILION, style.BLUE)
        panel.bar_label(
            panel.barh(part["input"], part["elasticity"], color=colours), fmt="%+.3g", padding=3, fontsize=8
        )
        panel.axvline(0, color="black", linewidth=0.8)
        panel.use_sticky_edges = False
        panel.margins(x=0.12)
        panel.set_xlabel(f"Elasticity of {output}")
    return figure


def sobol_figure(frame: DataFrame, outputs: list[str]) -> Figure:
    figure, axes = style.panels(
        "Sobol indices, with 95 % intervals", len(outputs), size=(8.5, 0.9 + 2.4 * len(outputs)), sharex=True
    )
    for panel, output in zip(axes.flat, outputs, strict=True):
        part = frame[frame["output"] == output].sort_values("sobol_total").tail(_MOST_BARS)
        places = np.arange(len(part))
        for column, shift, colour, text in (
            ("sobol_first", 0.2, style.BLUE, "First order"),
            ("sobol_total", -0.2, "#E69F00", "Total"),
        ):
            panel.barh(places + shift, part[column], 0.4, color=colour, label=text)
            panel.hlines(places + shift, part[f"{column}_low"], part[f"{column}_high"], color="black", linewidth=1)
        panel.set_yticks(places, part["input"])
        panel.set_title(label(output), fontsize=9)
    panel.set_xlabel("Share of the variance")
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def sensitivity_figures(columns: Columns, outputs: list[str]) -> dict[str, Figure]:
    frame = style.frame_of(columns)
    figures = {"tornado": tornado_figure(frame, outputs)}
    if "sobol_total" in frame:
        ranked = frame[frame["sobol_total"].notna()]
        shown = [output for output in [*outputs, "damage_per_year"] if output in set(ranked["output"])][:3]
        if shown:
            figures["sobol"] = sobol_figure(ranked, shown)
    return figures
