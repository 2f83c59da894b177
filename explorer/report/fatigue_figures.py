"""Fatigue figures of one design."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.core.units import label
from explorer.report import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def stress_history_figure(heads: Any, stresses: Any, vehicle: str | None) -> Figure:
    title = f"Traffic stress at the detail under {vehicle}" if vehicle else "Stress history at the detail"
    figure, [[panel]] = style.panels(title, size=(9, 3.8))
    panel.plot(heads, stresses / 1e6, color=style.BLUE, linewidth=0.8)
    panel.set(xlabel="Distance run by the first axle (m)" if vehicle else "Sample", ylabel="Stress (MPa)")
    return figure


def spectrum_figure(ranges: Any, cycles_a_year: Any, curve_ranges: Any, curve_cycles: Any, years: float) -> Figure:
    figure, [[panel]] = style.panels("Stress ranges at the detail, over its S-N curve", size=(8, 4.8))
    counted = (cycles_a_year > 0) & (ranges > curve_ranges[0])
    order = np.argsort(-ranges[counted])
    ranges, cycles = ranges[counted][order] / 1e6, years * np.cumsum(cycles_a_year[counted][order])
    most, fewest = max(1e9, 2 * cycles.max(initial=0)), min(1e4, cycles.min(initial=np.inf) / 2)
    panel.plot(np.minimum(curve_cycles, 10 * most), curve_ranges / 1e6, color="black", label="S-N curve")
    text = f"Cycles of this range or more in {years:g} years of today's traffic"
    panel.step(np.r_[fewest, cycles][: len(ranges) * 2], np.r_[ranges[:1], ranges], color=style.BLUE, label=text)
    panel.set(
        xscale="log", yscale="log", xlim=(fewest, most), xlabel="Cycles", ylabel="Range with all its factors (MPa)"
    )
    panel.xaxis.set_major_formatter(style.power_of_ten)
    panel.yaxis.set_major_formatter("{x:g}")
    panel.grid(which="both", linewidth=0.3)
    panel.legend(fontsize=8, loc="upper right")
    return figure


def damage_figure(row: Mapping[str, Any], names: list[str]) -> Figure:
    figure, [[panel]] = style.panels("Damage by train", size=(8, 1.6 + 0.3 * len(names)))
    damages = np.array([row[f"damage_{name}_per_year"] for name in names])
    bars = panel.barh([style.plain(name) for name in names], damages, color=style.BLUE)
    panel.bar_label(bars, [f"{damage / damages.sum():.0%}" for damage in damages], padding=3, fontsize=8)
    panel.set_xlabel("Damage per year")
    panel.invert_yaxis()
    return figure


def crack_figure(years: Any, sizes: Any, initial: float, row: Mapping[str, Any]) -> Figure:
    figure, [[panel]] = style.panels(f"Crack size against time ({row['crack_state']})", size=(9, 4.4))
    reached = np.isfinite(years)
    years, sizes = years[reached], np.maximum(1e3 * sizes[reached], initial)
    if not reached.all():
        years, sizes = np.append(years, 2 * years[-1] or 100), np.append(sizes, sizes[-1])
    panel.plot(years, sizes, color=style.BLUE, marker="o" if years[-1] == 0 else "", clip_on=False)
    name = (
        f"Critical, by {row['critical_by']}" if row.get("critical_crack_mm") == row["final_crack_mm"] else "Final size"
    )
    style.limit_line(panel, row["final_crack_mm"], f"{name}: {row['final_crack_mm']:.3g} mm")
    if 0 < (interval := row["inspection_interval_years"]) < np.inf:
        panel.axvline(interval, color=style.VERMILION, linestyle=":", label=f"Inspect within {interval:.3g} years")
    panel.set(xlabel="Time (years)", ylabel="Crack size (mm)", xlim=(0, None), ylim=(0, None))
    style.legend_beside(panel)
    return figure


def life_figure(
    key: str, thicknesses: Any, life: str, lives: Any, row: Mapping[str, Any], required: float | None
) -> Figure:
    """`row` has this design's thickness as well as its results."""
    figure, [[panel]] = style.panels("Life against thickness", size=(8, 4.2))
    panel.plot(thicknesses, lives, color=style.BLUE)
    panel.plot(row[key], row[life], "ko", fillstyle="none", label="This design")
    style.life_axis(panel, thicknesses, lives, required)
    panel.set(xlabel=label(key), ylabel=label(life))
    panel.legend(fontsize=8, frameon=False)
    return figure
