"""The figures of each verb, from its study and its rows."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from explorer.capabilities.study import Study
from explorer.core.devices import in_parallel
from explorer.engine.settings import Fit, Optimise
from explorer.files import Columns
from explorer.files.chunks import joined
from explorer.report.design_sketches import Task, design_tasks
from explorer.report.painter import Painter
from explorer.report.pictures import Figures, Picture, Sketch, sketch
from explorer.report.selection import selected, space_of


def _first(columns: Columns) -> dict[str, Any]:
    return {name: cells[0] for name, cells in columns.items()}


def _ready(*finished: Sketch) -> list[Task]:
    return [lambda: list(finished)]


def _of_a_sweep(study: Study, manifest: Mapping[str, Any], parts: Iterable[Columns]) -> list[Task]:
    from explorer.report.sweep_figures import output_figures, verdict_figures

    selection = selected(manifest, parts)
    best = _first(selection.leaders)
    of_the_leader = design_tasks(study, {key: best[key] for key in study.designs.keys}, best, brief=True)
    of_the_space = (partial(draw, space_of(study), selection) for draw in (verdict_figures, output_figures))
    return _ready(*of_the_space) + of_the_leader


def _of_a_check(study: Study, columns: Columns) -> list[Task]:
    return design_tasks(study, {}, _first(columns))


def _of_a_sensitivity(study: Study, columns: Columns) -> list[Task]:
    from explorer.report.sensitivity_figures import sensitivity_figures
    from explorer.verbs.sensitivity import headlines_of

    return _ready(partial(sensitivity_figures, columns, headlines_of(columns["output"].tolist())))


def _of_an_optimum(study: Study, columns: Columns) -> list[Task]:
    from explorer.report.optimise_figures import front_figure

    options = study.get(Optimise)
    assert options
    if options.pareto is not None:
        objective = options.minimise or options.maximise or ""
        return _ready(sketch("pareto", front_figure, columns, next(iter(columns)), objective))
    row = _first(columns)
    return design_tasks(study, {key: row[key] for key in study.varied}, row) if np.all(row["feasible"]) else []


def _of_a_calibration(study: Study, columns: Columns) -> list[Task]:
    from explorer.report.calibrate_figures import calibrate_figures
    from explorer.verbs.calibrate import CODE_NAMES, FACTORS

    factors = {name: CODE_NAMES[name] for name in FACTORS[study.factor or ""]}
    return _ready(partial(calibrate_figures, list(study.designs.keys), columns, factors))


def _of_a_fit(study: Study, columns: Columns) -> list[Task]:
    from explorer.report.fit_figures import fit_figure
    from explorer.verbs.fit import curve_of

    return _ready(sketch("fit", fit_figure, curve_of(study[Fit]).drawn))


_BY_VERB: dict[str, Callable[[Study, Columns], list[Task]]] = {
    "check": _of_a_check,
    "sensitivity": _of_a_sensitivity,
    "optimise": _of_an_optimum,
    "calibrate": _of_a_calibration,
    "fit": _of_a_fit,
}


def _tasks(study: Study, manifest: Mapping[str, Any], parts: Iterable[Columns]) -> list[Task]:
    if manifest["verb"] == "sweep":
        return _of_a_sweep(study, manifest, parts)
    tasks = _BY_VERB[manifest["verb"]](study, joined(parts))
    if search := manifest.get("search"):
        from explorer.report.search_sketches import search_sketches

        tasks.insert(0, partial(search_sketches, study, search))
    return tasks


def figures_of(study: Study, manifest: Mapping[str, Any], parts: Iterable[Columns]) -> Figures:
    sketched = in_parallel(lambda task: task(), _tasks(study, manifest, parts))
    return {name: figure for sketches in sketched for draw in sketches for name, figure in draw().items()}


def painted(study: Study, manifest: Mapping[str, Any], parts: Iterable[Columns], painter: Painter) -> list[Picture]:
    """Each figure goes to the painter as soon as its data are computed."""
    begun = in_parallel(lambda task: list(map(painter, task())), _tasks(study, manifest, parts))
    return [picture for answers in begun for answer in answers for picture in answer()]
