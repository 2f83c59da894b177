"""Runs a verb on a study and stores what it gives."""

import platform
import sys
from collections.abc import Callable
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
from explorer.files import FORMAT_VERSION, MANIFEST, RESULTS, STUDY, Columns, store, whole
from explorer.files.chunks import length
from explorer.files.handover import is_full
from explorer.files.spreadsheet import write_csv
from explorer.files.stored import Stored
from explorer.verbs.outcome import Outcome
from explorer.verbs.sink import Sink

mend_compiled_code()


def identity(verb: str, study: Study) -> dict[str, Any]:
    """All that must be the same for an unfinished run's chunks to be mixed with new ones."""
    chunk = study.get(Run.chunk)
    return {"fingerprint": study.fingerprint(verb), "chunk": chunk, "code": source_digest(), "jax": jax.__version__}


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
        "files": list(outcome.files),
        "figures": [],
        "captions": {},
        "search": outcome.search,
    }


def _finish(verb: str, study: Study, outcome: Outcome, sink: Sink, results: store.Store) -> None:
    rows = 0

    def counted(columns: Columns) -> Columns:
        nonlocal rows
        rows += length(columns)
        return columns

    with whole.writing(results.staging / RESULTS) as file:
        write_csv(file, map(counted, sink.parts()))
    manifest = described(verb, study, outcome, rows)
    manifest |= {"fingerprint": results.fingerprint, "chunks": len(results.numbers)}
    texts = outcome.files | {STUDY: study.to_yaml()}
    for name, text in texts.items():
        whole.write(results.staging / name, text)
    whole.write_json(results.staging / MANIFEST, manifest)
    names = [RESULTS, *texts]
    if study[Output.report]:
        from explorer.report.writing import write_report

        try:
            names += write_report(Stored(results.staging, manifest), study, sink.painter)
        except OSError:
            raise
        except Exception:
            results.commit(names)  # a fault in a figure must not cost the results
            raise
    results.commit(names)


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
