"""Runs a verb on a study and stores what it gives."""

import platform
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import jax

import explorer
from explorer.errors import StudyError
from explorer.files import store
from explorer.files.store import Columns, Store
from explorer.study.outcome import Outcome
from explorer.study.study import Study


@dataclass
class _Sink:
    advance: Callable[[float], None]
    file: IO[str] | None
    kept: list[Columns] | None

    def rows(self, columns: Columns) -> None:
        if self.file is not None:
            store.append_rows(self.file, columns)
        if self.kept is not None:
            self.kept.append(columns)


def _manifest(verb: str, study: Study, outcome: Outcome) -> dict[str, Any]:
    packages = {name: sys.modules[name].__version__ for name in ("jax", "jaxlib", "numpy", "pydantic")}
    return {
        "verb": verb,
        "study": study.name,
        "versions": {"bridge-explorer": explorer.__version__, "python": platform.python_version(), **packages},
        "device": {"kind": jax.local_devices()[0].device_kind, "count": jax.local_device_count()},
        "precision": {
            "search": "float32",
            "peaks": "float32" if verb in ("sweep", "calibrate") else "float64",
            "rest": "float64",
        },
        "summary": [outcome.verdict, *outcome.lines],
        "warnings": outcome.warnings,
        "notes": outcome.notes,
    }


def execute(
    verb: str,
    study: Study,
    folder: Path | None,
    *,
    advance: Callable[[float], None] = lambda designs: None,
    kept: list[Columns] | None = None,
) -> Outcome:
    """Run a verb. Its rows go into `folder` and into `kept`, whichever are given."""
    run = import_module(f"explorer.study.{verb}").run
    if folder is None:
        return run(study, _Sink(advance, None, kept))
    try:
        results = Store(folder, study.fingerprint(verb), overwrite=study.spec.output.overwrite)
        with results.writing(store.RESULTS) as file:
            outcome = run(study, _Sink(advance, file, kept))
        manifest = _manifest(verb, study, outcome)
        results.remove_report()
        manifest["files"] = list(outcome.files)
        results.write_manifest(manifest | {"figures": []})
        for name, text in outcome.files.items():
            results.write(name, text)
        results.write(store.STUDY, study.to_yaml())
        if study.spec.output.report:
            from explorer.report.page import write_report

            results.write_manifest(manifest | {"figures": write_report(results, study, outcome, manifest)})
    except OSError as error:
        raise StudyError(f"Cannot write to {folder}: {error.strerror}. Choose another folder with --out.") from None
    return outcome
