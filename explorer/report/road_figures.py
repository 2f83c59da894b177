"""Figures of sprung vehicles and of a pavement's life."""

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np
from matplotlib.figure import Figure

from explorer.devices import compiled
from explorer.dynamics.interaction import Sample, simulate, steps_wanted
from explorer.model import runs
from explorer.model.coupled import at_roughness
from explorer.model.design import Design
from explorer.model.preview import previewed
from explorer.model.road_fatigue import lifetime
from explorer.report import style
from explorer.study.outcome import cause_of
from explorer.study.study import Study


def _computed(study: Study, varied: dict[str, float], function: Any) -> Any:
    sizes = previewed(study, varied).sizes
    return jax.device_get(compiled(lambda values: function(Design(study, values, sizes)))(study.values | varied))


def crossing_figure(study: Study, varied: dict[str, float], row: Mapping[str, Any]) -> Figure:
    def history(design: Design) -> Any:
        vehicle = next(each for each in runs.road_data(design).vehicles if each.name == row["deflection_vehicle"])
        run, scale = (
            runs.run_of(design, vehicle)._replace(speed=row["deflection_speed_kmh"] / 3.6),
            runs.roughness_scale(design),
        )

        def first_profile(sample: Sample) -> Any:
            forces = at_roughness(sample.contact_forces, scale)[..., 0]
            return at_roughness(sample.effects, scale)[:, :2, 0, 0], sample.static[:, 0, 0], forces[:, :6]

        at = jax.numpy.array([row["deflection_position_m"] - design.origin])
        found, _ = simulate(run, at, first_profile, design.sizes.blocks)
        return found, steps_wanted(run), run.duration, run.lead_in / run.speed

    found, steps, duration, entry = _computed(study, varied, history)
    effects, static, forces = (np.concatenate(part)[: int(steps)] for part in found)
    times = np.arange(len(static)) * duration / steps - entry
    figure, [[moved], [shaken], [pressed]] = style.panels(
        f"One crossing: {cause_of(row, 'deflection')}", 3, size=(9, 6.5), sharex=True
    )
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


def pavement_figure(study: Study, varied: dict[str, float], row: Mapping[str, Any]) -> Figure:
    damages, years = _computed(study, varied, lifetime)
    shown = int(min(1.1 * row["life_years"] + 1, 150))
    total = np.r_[0, damages.mean(axis=1).cumsum(axis=1).max(axis=0)[:shown]]
    title = f"Damage year by year\n{style.settings(varied)}".strip()
    figure, axes = style.panels(title, 1 if years is None else 2, size=(9, 5.5), sharex=True)
    limit = study.values.get("fatigue.damage_limit", 1.0)
    axes[0, 0].plot(total, color=style.BLUE)
    style.limit_line(axes[0, 0], limit)
    axes[0, 0].set(ylabel="Miner's sum", ylim=(0, 1.3 * limit))
    if years is not None:
        axes[1, 0].stairs(years.iri[:shown], color=style.VERMILION, baseline=None)
        axes[1, 0].set(ylabel="IRI at the year's end (m/km)", ylim=(0, None))
    axes[-1, 0].set(xlabel="Time (years)", xlim=(0, shown))
    return figure


def road_figures(study: Study, varied: dict[str, float], row: Mapping[str, Any], *, brief: bool) -> dict[str, Figure]:
    figures = {"crossing": crossing_figure(study, varied, row)} if "deflection_vehicle" in row and not brief else {}
    return figures | ({"damage-by-year": pavement_figure(study, varied, row)} if study.has_road_fatigue else {})
