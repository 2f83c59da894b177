"""`report`: the figures and the page of stored results. It loads the model only for what the folder lacks."""

from pathlib import Path
from typing import Any

import explorer
from explorer.core.errors import StudyError
from explorer.files import CHARTS, MANIFEST, PAGE, handover, store, whole
from explorer.files.charts import Charts, decoded
from explorer.files.stored import Stored, open_results
from explorer.report.figures import sketches_of
from explorer.report.page import page_of
from explorer.report.pictures import Picture, pictures_of
from explorer.report.scenes.payload import with_scenes
from explorer.report.selection import Rows
from explorer.report.tables import explained_keys
from explorer.report.writing import kept_pictures, write_pictures


def terms_of(rows: Rows) -> dict[str, Any]:
    """For the manifest: what the page's keys and columns mean, and which are lives, the governing one first."""
    from explorer.engine.view import lives_in
    from explorer.study.glossary import column_meaning, key_meaning

    columns = rows.selected().shown if rows.manifest["verb"] == "sweep" else {}
    keys = {key: key_meaning(key) for key in explained_keys(rows.manifest)}
    meanings = {"keys": keys, "columns": {name: column_meaning(name) for name in columns}}
    return {"meanings": meanings, "lives": [life.column for life in reversed(lives_in(columns))]}


def _charts(stored: Stored, rows: Rows) -> Charts:
    if charts := decoded(stored.further(CHARTS)):
        return charts
    from explorer.verbs.figures import charts_of, study_of

    return charts_of(study_of(stored.manifest), rows)


def _pictures(stored: Stored, rows: Rows) -> tuple[list[Picture], list[str]]:
    """With what could not be done."""
    kept, are_all = kept_pictures(stored)
    if are_all:
        charts = decoded(stored.further(CHARTS))
        return with_scenes(kept, charts.charts if charts else ()), []
    try:
        charts = _charts(stored, rows)
        drawn = [picture for draw in sketches_of(rows, charts) for picture in pictures_of(draw())]
    except StudyError as error:
        return kept, [f"figures are missing, and cannot be drawn: {error}"]
    pictures = list({picture.name: picture for picture in [*kept, *drawn]}.values())
    whole.write_json(
        stored.folder / MANIFEST, whole.read_json(stored.folder / MANIFEST) | write_pictures(stored, pictures)
    )
    return with_scenes(pictures, charts.charts), []


def _written_again(stored: Stored) -> list[str]:
    rows = Rows(stored.manifest, stored.parts)
    if "meanings" not in stored.manifest:
        stored.manifest.update(terms_of(rows))
    pictures, faults = _pictures(stored, rows)
    whole.write(stored.folder / PAGE, page_of(rows, pictures, explorer.__version__, faults))
    return faults


def rebuild(folder: Path) -> tuple[Path, list[str]]:
    """Write the page again, and draw whatever figures are missing. Gives the page, and what it could not do."""
    open_results(folder)  # so that no lock is left in a folder that is not ours
    with store.locked(folder):
        faults = []
        try:
            handover.settle(folder)
        except StudyError as error:
            faults.append(str(error))
        stored = open_results(folder)
        return stored.folder / PAGE, faults + _written_again(stored)
