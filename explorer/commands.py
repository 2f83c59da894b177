"""What the command line does with a study: run it, run a family of it, or say what it would take."""

import gc
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from explorer.capabilities.study import Study
from explorer.core.errors import StudyError
from explorer.engine.settings import Output
from explorer.files import store, whole
from explorer.files.spreadsheet import write_csv
from explorer.report import painter, terminal
from explorer.report.painter import Painter
from explorer.study.loading import load_study
from explorer.verbs.outcome import Outcome
from explorer.verbs.runner import execute, identity
from explorer.verbs.sink import Sink

FAMILY = "family.csv"


def _loaded(verb: str, source: str, overrides: Sequence[str]) -> Study:
    study = load_study(source, overrides, verb)
    # What has been imported lives as long as the process, so the collector need not look at it again.
    gc.freeze()
    gc.set_threshold(20_000)  # tracing and drawing make many objects, and few cycles
    gc.enable()
    return study


def _folder(verb: str, study: Study, given: Path | None) -> Path:
    if given:
        return given
    folder = store.free_folder(study.name, study.fingerprint(verb))
    if folder.name != study.name:
        print(f"{folder.with_name(study.name)} is from another verb, study or input file, and is kept.")
    return folder


def _say_what_it_takes(verb: str, study: Study, folder: Path) -> None:
    from explorer.verbs.estimate import estimate, print_estimate
    from explorer.verbs.plan import plan_of

    if held := store.other_work(folder, study.fingerprint(verb)):
        print(f"{folder} holds {held}. The run would {'replace it' if study[Output.overwrite] else 'stop'}.")
    if verb != "sweep":
        print(f"The study is valid. Designs: {len(study.designs):,}. Time and memory are estimated only for a sweep.")
        return
    plan = plan_of(study)
    stored = sum(int(np.diff(plan.starts)[number]) for number in store.finished_chunks(folder, identity(verb, study)))
    print_estimate(len(study.designs), len(plan), stored, estimate(study, plan))


def _run(verb: str, study: Study, folder: Path, paint: Painter) -> Outcome:
    paint = paint if len(study.designs) <= painter.MOST_DESIGNS else painter.here
    with terminal.progress_bar(len(study.designs)) as advance:
        sink = Sink(advance=advance, tell=lambda news: print(news, flush=True), painter=paint)
        outcome = execute(verb, study, folder, sink)
    terminal.print_summary([outcome.verdict, *outcome.lines], outcome.listings, outcome.warnings, outcome.notes)
    print(f"Results are in {folder}")
    return outcome


def run_study(verb: str, source: str, overrides: Sequence[str], out: Path | None, paint: Painter, *, dry: bool) -> bool:
    """False if no design meets the requirements."""
    study = _loaded(verb, source, overrides)
    folder = _folder(verb, study, out)
    if dry:
        _say_what_it_takes(verb, study, folder)
        return True
    return _run(verb, study, folder, paint).feasible


def _list_family(path: Path, rows: list[tuple[str, str, str]]) -> list[str]:
    """Gives what went wrong, which is no reason to leave the other studies undone."""
    try:
        with whole.writing(path) as file:
            write_csv(file, [dict(zip(("folder", "overrides", "verdict"), np.array(rows, object).T, strict=True))])
    except OSError as error:
        return [f"Cannot replace {path}: {error.strerror}. It is out of date, but each study's own folder is not."]
    return []


def run_family(
    verb: str, source: str, overrides: Sequence[str], out: Path | None, paint: Painter, *, dry: bool
) -> bool:
    """Each study goes into a numbered folder. All are validated before the first is run."""
    from explorer.study.family import members

    family, studies = members(overrides), []
    for member in family:
        try:
            studies.append(_loaded(verb, source, member))
        except StudyError as error:
            raise StudyError(f"With {' '.join(member)}: {error}") from None
    root = out or Path("results") / f"{studies[0].name}-family"
    for number, study in enumerate(studies):
        if not (dry or study[Output.overwrite]) and store.other_work(root / str(number), study.fingerprint(verb)):
            raise StudyError(f"{root} holds another family. Choose another --out, or add output.overwrite=true.")
    rows, faults, unlisted, feasible = [], [], [], True
    for number, (member, study) in enumerate(zip(family, studies, strict=True)):
        print(f"\nStudy {number} of 0 to {len(family) - 1}: {' '.join(member)}", flush=True)
        if dry:
            _say_what_it_takes(verb, study, root / str(number))
            continue
        try:
            outcome = _run(verb, study, root / str(number), paint)
            verdict, feasible = outcome.verdict, feasible and outcome.feasible
        except StudyError as error:
            print(verdict := f"Not computed: {error}")
            faults.append(f"study {number}: {error}")
        rows.append((str(number), " ".join(member), verdict))
        unlisted = _list_family(root / FAMILY, rows)
    if faults or unlisted:
        raise StudyError("\n".join(faults + unlisted))
    if not dry:
        print(f"\nThe family is listed in {root / FAMILY}")
    return feasible
