"""The figure of a fit: the tests, with their curves."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from explorer.core.charts import BLACK, GREY, VERMILION, Axis, Band, Chart, Limit, Line, Mark, Panel, Points
from explorer.physics.fatigue.curves import REFERENCE_CYCLES
from explorer.physics.fatigue.fitting import Fit

Logs = NDArray[np.float64]


class Drawn(NamedTuple):
    """Tests and their line, in logarithms."""

    title: str
    labels: tuple[str, str]
    x: Logs
    y: Logs
    fit: Fit
    unbroken: NDArray[np.bool_] | None = None
    life_across: bool = False  # draw y along the horizontal axis, as is usual for a life
    characteristic: float | None = None  # its distance under the line, in y


def _panel(drawn: Drawn) -> Panel:
    order = -1 if drawn.life_across else 1

    def pair(x: Logs, y: Logs) -> tuple[Logs, Logs]:
        return (10**y, 10**x) if drawn.life_across else (10**x, 10**y)

    fit, ends = drawn.fit, [drawn.x.min() - 0.05, drawn.x.max() + 0.05]
    if drawn.characteristic is not None:
        ends.append(fit.where(np.log10(REFERENCE_CYCLES) + drawn.characteristic) - 0.05)
    x = np.linspace(min(ends), max(ends), 60)
    low, high = 10 ** (fit.at(x) - fit.band(x)), 10 ** (fit.at(x) + fit.band(x))
    marks: list[Mark] = [Band(10**x, low, high, "95 % confidence in the median", upright=drawn.life_across)]
    marks.append(Line(*pair(x, fit.at(x)), "Median", BLACK))
    if drawn.characteristic is not None:
        marks.append(Line(*pair(x, fit.at(x) - drawn.characteristic), "Characteristic", VERMILION, 1.5, "dashed"))
        marks.append(Limit(REFERENCE_CYCLES, "", GREY, 0.6, "solid", upright=True))
    stopped = np.zeros(len(drawn.x), bool) if drawn.unbroken is None else drawn.unbroken
    marks.append(Points(*pair(drawn.x[~stopped], drawn.y[~stopped]), "Tests", size=4))
    if stopped.any():
        marks.append(Points(*pair(drawn.x[stopped], drawn.y[stopped]), "Run-outs", marker=">", hollow=True))
    across, up = (Axis(name, scale="log" if "MPa" in name else "decades") for name in drawn.labels[::order])
    return Panel(marks, across, up, legend="inside", grid=True)


def fit_chart(curves: list[Drawn]) -> Chart:
    if len(curves) == 1:
        return Chart("fit", curves[0].title, [_panel(curves[0])], (8, 4.6))
    panels = [_panel(drawn)._replace(title=drawn.title, legend="none") for drawn in curves]
    panels[0] = panels[0]._replace(legend="inside")
    return Chart("fit", "Strain-life tests", panels, (11, 4.6), widths=[1] * len(panels))
