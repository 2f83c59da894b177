"""Fatigue figures of one design."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from explorer.model.batch import evaluate_many
from explorer.model.curves import FatigueCurves, fatigue_curves
from explorer.report import style
from explorer.study.study import Study
from explorer.units import label


def stress_history_figure(curves: FatigueCurves, vehicle: str | None) -> Figure:
    title = f"Traffic stress at the detail under {vehicle}" if vehicle else "Stress history at the detail"
    figure, [[panel]] = style.panels(title, size=(9, 3.8))
    panel.plot(curves.heads, curves.stresses / 1e6, color=style.BLUE, linewidth=0.8)
    panel.set(xlabel="Distance run by the first axle (m)" if vehicle else "Sample", ylabel="Stress (MPa)")
    return figure


def spectrum_figure(curves: FatigueCurves, years: float) -> Figure:
    figure, [[panel]] = style.panels("Stress ranges at the detail, over its S-N curve", size=(8, 4.8))
    counted = (curves.cycles_a_year > 0) & (curves.ranges > curves.curve_ranges[0])
    order = np.argsort(-curves.ranges[counted])
    ranges, cycles = curves.ranges[counted][order] / 1e6, years * np.cumsum(curves.cycles_a_year[counted][order])
    most, fewest = max(1e9, 2 * cycles.max(initial=0)), min(1e4, cycles.min(initial=np.inf) / 2)
    panel.plot(np.minimum(curves.curve_cycles, 10 * most), curves.curve_ranges / 1e6, color="black", label="S-N curve")
    text = f"Cycles of this range or more in {years:g} years of today's traffic"
    panel.step(np.r_[fewest, cycles][: len(ranges) * 2], np.r_[ranges[:1], ranges], color=style.BLUE, label=text)
    panel.set(
        xscale="log", yscale="log", xlim=(fewest, most), xlabel="Cycles", ylabel="Range with all its factors (MPa)"
    )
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


def crack_figure(curves: FatigueCurves, initial: float, row: Mapping[str, Any]) -> Figure:
    figure, [[panel]] = style.panels(f"Crack size against time ({row['crack_state']})", size=(9, 4.4))
    reached = np.isfinite(curves.crack_years)
    years, sizes = curves.crack_years[reached], np.maximum(1e3 * curves.crack_sizes[reached], initial)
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


def life_figure(study: Study, varied: dict[str, float], key: str, row: Mapping[str, Any]) -> Figure:
    life = style.life_column(row)
    chosen = (study.values | varied)[key]
    thicknesses = np.linspace(0, 2 * chosen or 10, 121)
    lives = evaluate_many(study, {**varied, key: thicknesses}).columns[life]
    figure, [[panel]] = style.panels("Life against thickness", size=(8, 4.2))
    panel.plot(thicknesses, lives, color=style.BLUE)
    panel.plot(chosen, row[life], "ko", fillstyle="none", label="This design")
    style.life_axis(panel, thicknesses, lives, study.values.get(style.required_key(life)))
    panel.set(xlabel=label(key), ylabel=label(life))
    panel.legend(fontsize=8, frameon=False)
    return figure


def fatigue_figures(study: Study, varied: dict[str, float], row: Mapping[str, Any]) -> dict[str, Figure]:
    assert study.fatigue
    names = [service.train.name for service in study.fatigue.today]
    vehicle = row["damage_vehicle"] if row.get("damage_vehicle") in names else next(iter(names), None)
    curves = fatigue_curves(study, varied, vehicle)
    figures = {"stress-history": stress_history_figure(curves, vehicle)}
    if curves.curve_ranges is not None:
        figures["spectrum"] = spectrum_figure(curves, study.values.get("fatigue.required_life_years", 100))
    if curves.crack_sizes is not None:
        figures["crack-growth"] = crack_figure(curves, (study.values | varied)["fatigue.crack.initial_mm"], row)
    if len(set(names)) > 1 and row.get("damage_per_year", 0) > 0:
        figures["damage-by-train"] = damage_figure(row, list(dict.fromkeys(names)))
    for key in ("frp.thickness_mm", "patch.thickness_mm"):
        if key in study.values:
            figures["life-thickness"] = life_figure(study, varied, key, row)
    return figures
