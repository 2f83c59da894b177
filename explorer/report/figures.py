"""The figures of each verb, from its study and its rows."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from explorer.files import Columns
from explorer.files.chunks import joined
from explorer.report.design_figures import design_figures
from explorer.report.selection import Selection, selected, space_of
from explorer.study.study import Study

if TYPE_CHECKING:
    from pandas import DataFrame

Figures = dict[str, Figure]


def _first(columns: Columns) -> dict[str, Any]:
    return {name: cells[0] for name, cells in columns.items()}


def _frame(columns: Columns) -> "DataFrame":
    from pandas import DataFrame  # slow to import, and neither a check nor a sweep's leader needs it

    return DataFrame(columns)


def of_the_leader(study: Study, selection: Selection) -> Figures:
    best = _first(selection.leaders)
    return design_figures(study, {key: best[key] for key in study.designs.keys}, best, brief=True)


def _of_a_check(study: Study, columns: Columns) -> Figures:
    return design_figures(study, {}, _first(columns))


def _of_a_sensitivity(study: Study, columns: Columns) -> Figures:
    from explorer.report.sensitivity_figures import sensitivity_figures
    from explorer.study.sensitivity import headlines_of

    return sensitivity_figures(_frame(columns), headlines_of(columns["output"].tolist()))


def _of_an_optimum(study: Study, columns: Columns) -> Figures:
    from explorer.report.optimise_figures import front_figure

    options = study.spec.optimise
    assert options
    if options.pareto is not None:
        return {
            "pareto": front_figure(_frame(columns), next(iter(columns)), options.minimise or options.maximise or "")
        }
    row = _first(columns)
    return design_figures(study, {key: row[key] for key in study.varied}, row) if np.all(row["feasible"]) else {}


def _of_a_calibration(study: Study, columns: Columns) -> Figures:
    from explorer.report.calibrate_figures import calibrate_figures
    from explorer.study.calibrate import CODE_NAMES, FACTORS

    return calibrate_figures(study, _frame(columns), {name: CODE_NAMES[name] for name in FACTORS[study.factor or ""]})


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


def _of_a_search(study: Study, stored: Mapping[str, Any]) -> Figures:
    from explorer.report.optimise_figures import convergence_figure
    from explorer.study.problem import read_problem
    from explorer.study.solve import Search

    search = Search(**stored)
    problem = replace(read_problem(study), scenarios=search.scenarios, margin=search.margin)
    return {"convergence": convergence_figure(problem, search)}


def figures_of(study: Study, manifest: Mapping[str, Any], parts: Iterable[Columns]) -> Figures:
    if manifest["verb"] == "sweep":
        from explorer.report.sweep_figures import sweep_figures

        selection = selected(manifest, parts)
        return sweep_figures(space_of(study), selection) | of_the_leader(study, selection)
    of_the_search = _of_a_search(study, search) if (search := manifest.get("search")) else {}
    return of_the_search | _BY_VERB[manifest["verb"]](study, joined(parts))
