"""The figures of the `fatigue` block: a passage, the spectrum, damage by train, and life against thickness."""

import numpy as np

from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.fatigue.life_curve import lives_against
from explorer.capabilities.fatigue.stresses import Stresses, governing_stresses, shown_train
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.patch import Patch
from explorer.capabilities.view import Charting, DesignView
from explorer.core.charts import BLACK, GREY, Axis, Bars, Chart, Limit, Line, Mark, Panel, Points
from explorer.core.units import label

_THICKNESSES = (Patch.thickness, Frp.thickness)


def _passage(view: DesignView, found: Stresses) -> Chart:
    name = shown_train(view)
    title = f"Traffic stress at the detail under {name}" if name else "Stress history at the detail"
    across = Axis("Distance run by the first axle (m)" if name else "Sample")
    panel = Panel([Line(found.heads, found.stresses / 1e6, width=0.8)], across, Axis("Stress (MPa)"))
    return Chart("stress-history", title, [panel], (9, 3.8))


def _spectrum(view: DesignView, found: Stresses) -> list[Chart]:
    if found.curve is None:
        return []
    (levels, endured), years = found.curve, view.values.get(Fatigue.required_life_years, 100)
    counted = (found.cycles_a_year > 0) & (found.ranges > levels[0])
    order = np.argsort(-found.ranges[counted])
    ranges, cycles = found.ranges[counted][order] / 1e6, years * np.cumsum(found.cycles_a_year[counted][order])
    most, fewest = max(1e9, 2 * cycles.max(initial=0)), min(1e4, cycles.min(initial=np.inf) / 2)
    text = f"Cycles of this range or more in {years:g} years of today's traffic"
    lines = [
        Line(np.minimum(endured, 10 * most), levels / 1e6, "S-N curve", BLACK, 1.5),
        Line(np.r_[fewest, cycles][: len(ranges) * 2], np.r_[ranges[:1], ranges], text, width=1.5, steps=True),
    ]
    axes = Axis("Cycles", fewest, most, "decades"), Axis("Range with all its factors (MPa)", scale="log")
    panel = Panel(lines, *axes, legend="inside", grid=True)
    return [Chart("spectrum", "Stress ranges at the detail, over its S-N curve", [panel], (8, 4.8))]


def _cycles(view: DesignView) -> list[Chart]:
    found = view.once(governing_stresses)
    return [_passage(view, found), *_spectrum(view, found)]


def _damage(view: DesignView) -> list[Chart]:
    assert view.study.fatigue
    names = list(dict.fromkeys(service.train.name for service in view.study.fatigue.today))
    if len(names) < 2 or not view.row.get("damage_per_year", 0) > 0:
        return []
    damages = np.array([view.row[f"damage_{name}_per_year"] for name in names])
    bars = Bars(names, damages, [f"{share:.0%}" for share in damages / damages.sum()])
    panel = Panel([bars], Axis("Damage per year"))
    return [Chart("damage-by-train", "Damage by train", [panel], (8, 1.6 + 0.3 * len(names)))]


def _life(view: DesignView) -> list[Chart]:
    if (key := next((key for key in _THICKNESSES if key in view.values), None)) is None:
        return []
    life, required = view.life.column, view.values.get(view.life.required)
    thicknesses, lives = lives_against(view, key, life)
    endless = thicknesses[np.isinf(lives)]
    marks: list[Mark] = [Line(thicknesses, lives, width=1.5)]
    marks.append(Points(view.values[key], view.row[life], "This design", BLACK, hollow=True))
    if len(endless):
        marks.append(Points(endless, np.inf, "Infinite", GREY, "^"))
    if required is not None:
        marks.append(Limit(required, f"Required, {required:g} years"))
    up = Axis(label(life), scale="log" if required is not None or len(endless) < len(lives) else "linear")
    panel = Panel(marks, Axis(label(key)), up, legend="inside")
    return [Chart("life-thickness", "Life against thickness", [panel], (8, 4.2))]


def charts(view: DesignView) -> list[Charting]:
    return [_cycles, _damage, _life] if view.study.fatigue and not view.brief else []
