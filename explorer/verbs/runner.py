"""Runs a verb on a study and stores what it gives."""

import platform
import sys
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from typing import Any

import jax

import explorer
from explorer.capabilities.study import Study
from explorer.core.errors import StudyError
from explorer.core.runtime import mend_compiled_code, source_digest
from explorer.engine.settings import Output, Run
from explorer.files import CHARTS, FIGURES, FORMAT_VERSION, MANIFEST, PAGE, RESULTS, STUDY, Columns, store, whole
from explorer.files.charts import encoded
from explorer.files.chunks import length
from explorer.files.handover import is_full
from explorer.files.spreadsheet import write_csv
from explorer.files.stored import Stored
from explorer.report.painter import Painter
from explorer.report.selection import Rows
from explorer.verbs.outcome import Outcome
from explorer.verbs.sink import Sink

mend_compiled_code()


def identity(verb: str, study: Study) -> dict[str, Any]:
    """All that must be the same for an unfinished run's chunks to be mixed with new ones."""
    chunk = study.get(Run.chunk)
    code = uuid.uuid4().hex if study.own_models else source_digest()  # a user's script may have changed in any way
    return {"fingerprint": study.fingerprint(verb), "chunk": chunk, "code": code, "jax": jax.__version__}


def described(verb: str, study: Study, outcome: Outcome, rows: int) -> dict[str, Any]:
    """The manifest: with the rows and the study, all that a report is made from."""
    packages = {name: sys.modules[name].__version__ for name in ("jax", "jaxlib", "numpy", "pydantic")}
    return {
        "format_version": FORMAT_VERSION,
        "verb": verb,
        "study": study.name,
        "computed": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"bridge-explorer": explorer.__version__, "python": platform.python_version(), **packages},
        "device": {"kind": jax.local_devices()[0].device_kind, "count": jax.local_device_count()} | outcome.device,
        "precision": {
            "search": "float32",
            "peaks": "float32" if verb in ("sweep", "calibrate") else "float64",
            "rest": "float64",
        },
        "resolved": study.repeatable,
        "input_files": study.file_digests,
        "own_models": study.own_digests,
        "defaults": study.defaults,
        "rows": rows,
        "factors": [
            {"kind": factor.kind, "keys": factor.keys, "length": len(factor)} for factor in study.designs.factors
        ],
        "feasible": bool(outcome.feasible),
        "summary": [outcome.verdict, *outcome.lines],
        "listings": [listing._asdict() for listing in outcome.listings],
        "clauses": outcome.clauses,
        "warnings": outcome.warnings,
        "notes": outcome.notes,
        "files": [],
        "figures": [],
        "captions": {},
        "search": outcome.search,
    }


def _write_report(study: Study, outcome: Outcome, stored: Stored, painter: Painter) -> None:
    from explorer.report.page import page_of  # a run without a report needs none of these
    from explorer.report.writing import write_pictures
    from explorer.verbs.figures import painted
    from explorer.verbs.report import terms_of

    rows = Rows(stored.manifest, stored.parts)
    charts, pictures = painted(study, rows, outcome, painter)
    _write_further(stored, {CHARTS: encoded(charts)})
    stored.manifest.update(write_pictures(stored, pictures) | terms_of(rows))
    whole.write(stored.folder / PAGE, page_of(rows, pictures, explorer.__version__))


def _write_further(stored: Stored, contents: Mapping[str, str | bytes]) -> None:
    for name, content in contents.items():
        whole.write(stored.folder / name, content)
        stored.manifest["files"].append(name)


def _write_the_rest(study: Study, outcome: Outcome, stored: Stored, painter: Painter) -> None:
    """The further files are computed beside the figures, with which they share their curves."""
    with ThreadPoolExecutor(1) as pool:
        texts = pool.submit(outcome.files)
        try:
            if study[Output.report]:
                _write_report(study, outcome, stored, painter)
        finally:
            _write_further(stored, texts.result())


def _finish(verb: str, study: Study, outcome: Outcome, sink: Sink, results: store.Store) -> None:
    rows = 0

    def counted(columns: Columns) -> Columns:
        nonlocal rows
        rows += length(columns)
        return columns

    with whole.writing(results.staging / RESULTS) as file:
        write_csv(file, map(counted, sink.parts()))
    whole.write(results.staging / STUDY, study.to_yaml())
    manifest = described(verb, study, outcome, rows)
    manifest |= {"fingerprint": results.fingerprint, "chunks": len(results.numbers)}

    def commit(*page: str) -> None:
        whole.write_json(results.staging / MANIFEST, manifest)
        figures = (f"{FIGURES}/{name}" for name in manifest["figures"])
        results.commit([RESULTS, STUDY, *manifest["files"], *figures, *page])

    try:
        _write_the_rest(study, outcome, Stored(results.staging, manifest), sink.painter)
    except OSError:
        raise
    except Exception:
        commit()  # a fault in a figure must not cost the results
        raise
    commit(*[PAGE] * study[Output.report])


def execute(
    verb: str, study: Study, folder: Path | None, sink: Sink, keep: Callable[[Sink], None] = lambda sink: None
) -> Outcome:
    """Run a verb, and store its results if there is a folder. `keep` may read the rows before they are put away."""
    run = import_module(f"explorer.verbs.{verb}").run
    if verb != "sweep" and (Run.workers in study or Run.scheduler in study):
        sink.tell(f"Only a sweep runs on a cluster, so {verb} runs here.")
    if folder is None:
        outcome = run(study, sink)
        keep(sink)
        return outcome
    try:
        with store.opened(folder, identity(verb, study), overwrite=study[Output.overwrite]) as results:
            sink = replace(sink, store=results)
            outcome = run(study, sink)
            keep(sink)
            _finish(verb, study, outcome, sink, results)
    except OSError as error:
        remedy = (
            "Free some space, and the same command resumes." if is_full(error) else "Choose another folder with --out."
        )
        raise StudyError(f"Cannot write to {folder}: {error.strerror}. {remedy}") from None
    return outcome
