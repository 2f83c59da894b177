"""The figures of each verb, from its study and its rows."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

from explorer.files import Columns
from explorer.files.chunks import joined, length
from explorer.report.design_figures import design_figures
from explorer.report.selection import Selection, selected
from explorer.study.study import Study

Figures = dict[str, Figure]


def _first(columns: Columns) -> dict[str, Any]:
    return {name: cells[0] for name, cells in columns.items()}


def of_a_sweep(study: Study, selection: Selection) -> Figures:
    from explorer.report.sweep_figures import sweep_figures

    frame, best = DataFrame(selection.shown), _first(selection.leaders)
    figures = sweep_figures(study, frame)
    if (shown := length(selection.shown)) < selection.total:
        for figure in figures.values():
            figure.text(1, 0, f"Thinned to {shown:,} of {selection.total:,} designs ", ha="right", va="bottom", size=8)
    return figures | design_figures(study, {key: best[key] for key in study.designs.keys}, best, brief=True)


def _of_a_check(study: Study, columns: Columns) -> Figures:
    return design_figures(study, {}, _first(columns))


def _of_a_sensitivity(study: Study, columns: Columns) -> Figures:
    from explorer.report.sensitivity_figures import sensitivity_figures
    from explorer.study.sensitivity import headlines_of

    return sensitivity_figures(DataFrame(columns), headlines_of(columns["output"].tolist()))


def _of_an_optimum(study: Study, columns: Columns) -> Figures:
    from explorer.report.optimise_figures import front_figure

    options = study.spec.optimise
    assert options
    if options.pareto is not None:
        return {
            "pareto": front_figure(DataFrame(columns), next(iter(columns)), options.minimise or options.maximise or "")
        }
    row = _first(columns)
    return design_figures(study, {key: row[key] for key in study.varied}, row) if np.all(row["feasible"]) else {}


def _of_a_calibration(study: Study, columns: Columns) -> Figures:
    from explorer.report.calibrate_figures import calibrate_figures
    from explorer.study.calibrate import CODE_NAMES, FACTORS

    return calibrate_figures(
        study, DataFrame(columns), {name: CODE_NAMES[name] for name in FACTORS[study.factor or ""]}
    )


def _of_a_fit(study: Study, columns: Columns) -> Figures:
    from explorer.report.fit_figures import fit_figure
    from explorer.study.fit import curve_of

    assert study.spec.fit
    return {"fit": fit_figure(curve_of(study.spec.fit).drawn)}


_BY_VERB: dict[str, Callable[[Study, Columns], Figures]] = {
    "check": _of_a_check,
    "sensitivity": _of_a_sensitivity,
    "optimise": _of_an_optimum,
    "calibrate": _of_a_calibration,
    "fit": _of_a_fit,
}


def figures_of(study: Study, manifest: Mapping[str, Any], parts: Iterable[Columns]) -> Figures:
    if manifest["verb"] == "sweep":
        return of_a_sweep(study, selected(manifest, parts))
    return _BY_VERB[manifest["verb"]](study, joined(parts))
