"""`check`: does this design pass, and what governs?"""

from functools import partial

from explorer.capabilities.study import Study
from explorer.core.listings import Row
from explorer.core.units import label
from explorer.engine.batch import evaluate_exactly
from explorer.engine.preview import as_columns
from explorer.engine.settings import Output
from explorer.engine.view import View
from explorer.files import TIME_HISTORY
from explorer.files.chunks import first_row
from explorer.files.spreadsheet import curves_as_csv
from explorer.verbs.histories import history_of
from explorer.verbs.outcome import Outcome, applying, as_rows, design_listings
from explorer.verbs.sink import Memory, Sink


def verdict_on(row: Row) -> str:
    unchecked = f" Not checked: {row['not_checked']}." if row["not_checked"] else ""
    if "passes" not in row:
        return f"No check was made: the study gives nothing to compare with a limit.{unchecked}"
    result = "Passes the checks made" if row["passes"] else "FAILS"
    return f"{result}. {label(row['governing'])} governs, at a utilisation of {row['utilisation']:.3f}.{unchecked}"


def _files(view: View) -> dict[str, str]:
    texts = {name: text for capability in view.study.capabilities for name, text in capability.files(view).items()}
    return texts | ({TIME_HISTORY: curves_as_csv(history)} if (history := history_of(view)) else {})


def run(study: Study, sink: Sink) -> Outcome:
    found = evaluate_exactly(study, {}).found
    columns = as_rows(found, as_columns(study, {}))
    sink.rows(columns)
    row = first_row(columns)
    view = View(study, {}, row, has_report=study[Output.report] and not isinstance(sink.store, Memory), found=found)
    listings, notes = design_listings(found, row), list(found.notes)
    for capability in study.capabilities:
        more_listings, more_notes = capability.listings(view)
        listings, notes = listings + more_listings, notes + more_notes
    answer = row.get("dynamic_analysis", "")
    lines = [f"Does EN 1991-2 ask for a dynamic analysis? {answer[:1].upper()}{answer[1:]}."] if answer else []
    warnings = [*applying(found.warnings), *(each for model in study.capabilities for each in model.cautions(view))]
    return Outcome(verdict_on(row), lines, listings, warnings, notes, files=partial(_files, view), view=view)
