"""Computes what each verb's figures show besides its rows."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from explorer.capabilities.study import Study
from explorer.capabilities.view import Charting
from explorer.codes.en1993_1_9 import FASTENERS
from explorer.core.charts import Chart
from explorer.core.devices import in_parallel
from explorer.core.errors import StudyError
from explorer.engine import registry
from explorer.engine.settings import Fit, Optimise
from explorer.engine.view import View, lives_in
from explorer.files import Columns
from explorer.files.charts import Charts, as_stored
from explorer.files.chunks import first_row
from explorer.report.figures import sketches_of_charts, sketches_of_rows
from explorer.report.painter import Painter
from explorer.report.pictures import Picture
from explorer.report.scenes.payload import with_scenes
from explorer.report.selection import Rows
from explorer.study.loading import load_study
from explorer.verbs.outcome import Outcome

Task = Callable[[], list[Chart]]  # may run beside the others


def study_of(manifest: Mapping[str, Any]) -> Study:
    """The study of stored results. It must still have the same input files and own models."""
    for block in set(manifest.get("own_models", ())) - set(registry.USERS):
        raise StudyError(f"the block {block} is a user's own model. Do this in the script that registers it.")
    study = load_study(manifest["resolved"], verb=manifest["verb"])
    for block in [block for block, code in study.own_digests.items() if code != manifest["own_models"][block]]:
        raise StudyError(f"the model of the block {block}, or Python, has changed since the run. Run the study again.")
    if manifest["format_version"] == 1:
        is_the_same = study.fingerprint(manifest["verb"]) == manifest["fingerprint"]
    else:
        is_the_same = study.file_digests == manifest["input_files"]
    if not is_the_same:
        raise StudyError("an input file has changed since the run. Run the study again.")
    return study


def _about_a_sweep(study: Study, leaders: Columns) -> dict[str, Any]:
    if not (lives := lives_in(leaders)):
        return {}
    column, key = lives[-1].column, str(lives[-1].required)
    return {"life": column, "required_key": key, "required": study.values.get(key), "fasteners": list(FASTENERS)}


def _about_rows(study: Study, rows: Rows) -> dict[str, Any]:
    match rows.manifest["verb"]:
        case "sweep":
            return _about_a_sweep(study, rows.selected().leaders)
        case "sensitivity":
            from explorer.verbs.sensitivity import headlines_of  # a run loads no verb but its own

            return {"outputs": headlines_of(rows.whole["output"].tolist())}
        case "calibrate":
            from explorer.verbs.calibrate import CODE_NAMES, FACTORS

            return {"factors": {name: CODE_NAMES[name] for name in FACTORS[study.factor or ""]}}
        case "optimise" if Optimise.pareto in study:
            return {"objective": study.get(Optimise.minimise) or study[Optimise.maximise]}
    return {}


def _design_shown(study: Study, rows: Rows) -> View | None:
    """Of the stored rows, the one that has figures of its own."""
    match rows.manifest["verb"]:
        case "check":
            return View(study, {}, first_row(rows.whole))
        case "sweep":
            row = first_row(rows.selected().leaders)
            return View(study, {key: row[key] for key in study.designs.keys}, row, brief=True)
        case "optimise" if Optimise.pareto not in study and rows.manifest["feasible"]:
            row = first_row(rows.whole)
            return View(study, {key: row[key] for key in study.varied}, row)
    return None


def _charted(view: View, given: Chart | Charting) -> list[Chart]:
    return [given] if isinstance(given, Chart) else given(view)


def _tasks(study: Study, rows: Rows, outcome: Outcome | None) -> list[Task]:
    """The `outcome` of the run, if it is at hand, spares computing again what it knows."""
    if rows.manifest["verb"] == "fit":
        from explorer.verbs.fit import curve_of

        return [outcome.charts if outcome and outcome.charts else curve_of(study[Fit]).charts]
    tasks: list[Task] = []
    if search := rows.manifest.get("search"):
        from explorer.verbs.search_chart import search_charts

        tasks.append(partial(search_charts, study, search))
    if view := outcome.view if outcome else _design_shown(study, rows):
        tasks += [
            partial(_charted, view, each) for capability in study.capabilities for each in capability.charts(view)
        ]
    return tasks


def charts_of(study: Study, rows: Rows, outcome: Outcome | None = None) -> Charts:
    found = in_parallel(lambda task: task(), _tasks(study, rows, outcome))
    return Charts([as_stored(chart) for charts in found for chart in charts], _about_rows(study, rows))


def painted(study: Study, rows: Rows, outcome: Outcome, painter: Painter) -> tuple[Charts, list[Picture]]:
    """Each figure goes to the painter as soon as its data are computed."""

    def begin(task: Task) -> tuple[list[Chart], list[Callable[[], list[Picture]]]]:
        charts = list(map(as_stored, task()))
        return charts, list(map(painter, sketches_of_charts(charts)))

    stored = Charts([], _about_rows(study, rows))
    answers = list(map(painter, sketches_of_rows(rows, stored.about_rows)))
    for charts, more in in_parallel(begin, _tasks(study, rows, outcome)):
        stored.charts.extend(charts)
        answers += more
    return stored, with_scenes((picture for answer in answers for picture in answer()), stored.charts)
