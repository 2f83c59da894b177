"""Figures of sprung vehicles and of a pavement's life."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.report import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def crossing_figure(cause: str, times: Any, effects: Any, static: Any, forces: Any) -> Figure:
    figure, [[moved], [shaken], [pressed]] = style.panels(f"One crossing: {cause}", 3, size=(9, 6.5), sharex=True)
    moved.plot(times, 1e3 * effects[:, 1], color=style.BLUE, linewidth=0.9, label="Coupled")
    moved.plot(times, 1e3 * static, "--", color=style.GREY, linewidth=0.9, label="Static")
    moved.set_ylabel("Deflection (mm)")
    shaken.plot(times, effects[:, 0], color=style.BLUE, linewidth=0.6)
    shaken.set_ylabel("Acceleration (m/s²)")
    for index, force in enumerate(forces.T):
        pressed.plot(times, force / 1e3, label=f"Contact {index + 1}", **style.line(index) | {"linewidth": 0.6})
    pressed.set(ylabel="Contact force (kN)", xlabel="Time since the first axle entered (s)", xlim=(0, times[-1]))
    for panel in (moved, pressed):
        style.legend_beside(panel)
    return figure


def pavement_figure(varied: dict[str, float], damages: Any, iri: Any, life: float, limit: float) -> Figure:
    shown = int(min(1.1 * life + 1, 150))
    total = np.r_[0, damages[:shown]]
    title = f"Damage year by year\n{style.settings(varied)}".strip()
    figure, axes = style.panels(title, 1 if iri is None else 2, size=(9, 5.5), sharex=True)
    axes[0, 0].plot(total, color=style.BLUE)
    style.limit_line(axes[0, 0], limit)
    axes[0, 0].set(ylabel="Miner's sum", ylim=(0, 1.3 * limit))
    if iri is not None:
        axes[1, 0].stairs(iri[:shown], color=style.VERMILION, baseline=None)
        axes[1, 0].set(ylabel="IRI at the year's end (m/km)", ylim=(0, None))
    axes[-1, 0].set(xlabel="Time (years)", xlim=(0, shown))
    return figure
