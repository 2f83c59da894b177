"""The figures of sprung vehicles and of a pavement's life."""

import numpy as np
from jax import Array

from explorer.capabilities.design import Design
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.roads.history import time_history
from explorer.capabilities.roads.road_fatigue import WEAR, by_year, lifetime
from explorer.capabilities.view import Charting, DesignView
from explorer.core.charts import GREY, VERMILION, Axis, Chart, Limit, Line, Panel, settings
from explorer.core.listings import cause_of
from explorer.core.units import label


def _crossing(view: DesignView) -> list[Chart]:
    history = view.once(time_history)
    times, forces = history["time_s"], [values for name, values in history.items() if name.startswith("contact_")]
    static = Line(times, history["static_deflection_mm"], "Static", GREY, 0.9, "dashed")
    contacts = [Line(times, force, f"Contact {index + 1}", index, 0.6) for index, force in enumerate(forces)]
    panels = [
        Panel([Line(times, history["deflection_mm"], "Coupled", width=0.9), static], y=Axis(label("deflection_mm"))),
        Panel([Line(times, history["acceleration_ms2"], width=0.6)], y=Axis(label("acceleration_ms2"))),
        Panel(contacts, Axis("Time since the first axle entered (s)", 0, times[-1]), Axis("Contact force (kN)")),
    ]
    return [Chart("crossing", f"One crossing: {cause_of(view.row, 'deflection')}", panels, (9, 6.5))]


def _wear(design: Design) -> tuple[Array, Array | None]:
    return by_year(*lifetime(design))


def _pavement(view: DesignView) -> list[Chart]:
    damage, iri = view.computed(_wear) if view.brief else view.curve(WEAR)  # a sweep keeps no curves
    shown, limit = int(min(1.1 * view.row["life_years"] + 1, 150)), view.values.get(Fatigue.damage_limit, 1.0)
    ends, total = np.arange(shown + 1), np.r_[0, damage[:shown]]
    panels = [Panel([Line(ends, total, width=1.5), Limit(limit)], y=Axis("Miner's sum", 0, 1.3 * limit))]
    if iri is not None:
        roughness = Line(ends, np.r_[iri[0], iri[:shown]], "", VERMILION, 1, steps=True)
        panels.append(Panel([roughness], y=Axis("IRI at the year's end (m/km)", 0)))
    panels[-1] = panels[-1]._replace(x=Axis("Time (years)", 0, shown))
    return [Chart("damage-by-year", f"Damage year by year\n{settings(view.varied)}".strip(), panels, (9, 5.5))]


def charts(view: DesignView) -> list[Charting]:
    wanted = {_crossing: view.study.is_coupled and not view.brief, _pavement: view.study.has_road_fatigue}
    return [chart for chart, applies in wanted.items() if applies]
