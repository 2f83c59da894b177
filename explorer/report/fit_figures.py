"""Tests, with the curves fitted to them."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from explorer.report import style
from explorer.verbs.fit import Drawn

_REFERENCE = np.log10(2e6)


def _draw(panel: Any, drawn: Drawn) -> None:
    def pair(x: Any, y: Any) -> tuple[Any, ...]:
        return (10**x, 10**y)[:: -1 if drawn.life_across else 1]

    fit, ends = drawn.fit, [drawn.x.min() - 0.05, drawn.x.max() + 0.05]
    if drawn.characteristic is not None:
        ends.append(fit.where(_REFERENCE + drawn.characteristic) - 0.05)
    x = np.linspace(min(ends), max(ends), 60)
    fill = panel.fill_betweenx if drawn.life_across else panel.fill_between
    band = 10 ** (fit.at(x) - fit.band(x)), 10 ** (fit.at(x) + fit.band(x))
    fill(10**x, *band, color="0.88", label="95 % confidence in the median")
    panel.plot(*pair(x, fit.at(x)), color="black", linewidth=1.2, label="Median")
    if drawn.characteristic is not None:
        panel.plot(*pair(x, fit.at(x) - drawn.characteristic), "--", color=style.VERMILION, label="Characteristic")
        panel.axvline(10**_REFERENCE, color=style.GREY, linewidth=0.6)
    stopped = np.zeros(len(drawn.x), bool) if drawn.unbroken is None else drawn.unbroken
    panel.plot(*pair(drawn.x[~stopped], drawn.y[~stopped]), "o", color=style.BLUE, markersize=4, label="Tests")
    if stopped.any():
        panel.plot(*pair(drawn.x[stopped], drawn.y[stopped]), ">", color=style.BLUE, fillstyle="none", label="Run-outs")
    across, up = drawn.labels[:: -1 if drawn.life_across else 1]
    panel.set(xscale="log", yscale="log", xlabel=across, ylabel=up)
    for axis, name in ((panel.xaxis, across), (panel.yaxis, up)):
        if "MPa" in name:
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(LogFormatter(minor_thresholds=(1.5, 0.5)))
    panel.grid(which="both", linewidth=0.3)


def fit_figure(curves: list[Drawn]) -> Figure:
    several = len(curves) > 1
    figure, axes = style.panels(
        "Strain-life tests" if several else curves[0].title, 1, len(curves), size=(11 if several else 8, 4.6)
    )
    for panel, drawn in zip(axes.flat, curves, strict=True):
        _draw(panel, drawn)
        panel.set_title(drawn.title * several, fontsize=10)
    axes[0, 0].legend(fontsize=8)
    return figure
