"""Figures of one design."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.core.units import label, split_unit
from explorer.report import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def speed_figure(title: str, speeds: Any, series: Mapping[str, Any], row: Mapping[str, Any]) -> Figure:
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


def history_figure(cause: str, times: Any, effects: Mapping[str, Any], limit: float, is_signed: bool) -> Figure:
    """`effects` are in SI units, by the name of their column."""
    title = f"The passage that sets the acceleration: {cause}"
    figure, axes = style.panels(title, len(effects), size=(9, 6.5), sharex=True)
    for panel, (column, values) in zip(axes.flat, effects.items(), strict=True):
        panel.plot(times, values / split_unit(column)[1].in_si, color=style.BLUE, linewidth=0.6)
        panel.set_ylabel(label(column))
    style.limit_line(axes[0, 0], limit, f"Limit, {limit:g} m/s²")
    style.limit_line(axes[0, 0], -limit)
    axes[0, 0].legend(loc="lower right", bbox_to_anchor=(1, 0.97), fontsize=8, frameon=False)
    signs = "; downward and sagging are positive" if is_signed else ""
    axes[-1, 0].set(xlabel=f"Time since the first axle entered (s){signs}", xlim=times[[0, -1]])
    return figure


def signature_figure(wavelengths: Any, envelope: Any, own: Mapping[str, Any]) -> Figure:
    figure, [[panel]] = style.panels("Train signatures", size=(9, 4.8))
    panel.fill_between(wavelengths, envelope / 1e3, color="0.88", label="Envelope of HSLM-A")
    for index, (name, signature) in enumerate(own.items()):
        panel.plot(wavelengths, signature / 1e3, label=style.plain(name), **style.line(index))
    panel.set(xlabel="Wavelength, speed over frequency (m)", ylabel="Signature (kN)")
    panel.set(xlim=wavelengths[[0, -1]], ylim=(0, None))
    style.legend_beside(panel)
    return figure


def shapes_figure(positions: Any, frequencies: Any, shapes: Any) -> Figure:
    size = (9, 1.2 + 0.8 * len(shapes))
    figure, axes = style.panels("The lowest modes, along the track", len(shapes), size=size, sharex=True)
    for panel, frequency, shape in zip(axes.flat, frequencies, shapes, strict=True):
        panel.axhline(0, color=style.GREY, linewidth=0.5)
        panel.plot(positions, shape / (shape[np.abs(shape).argmax()] or 1), color=style.BLUE)
        panel.set(yticks=[], ylim=(-1.15, 1.15))
        panel.set_ylabel(f"{frequency:.3g} Hz", rotation=0, ha="right", va="center")
    axes[-1, 0].set(xlabel="Position (m)", xlim=positions[[0, -1]])
    return figure
