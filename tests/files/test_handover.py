"""New results take the place of earlier ones, with a failure or a kill at every step."""

import errno
import os
import shutil
from itertools import count
from pathlib import Path

import pytest
from conftest import BEAM, DATA, rows_of, written

import explorer
from explorer.files import handover, store, stored
from explorer.verbs import report

OPERATIONS = ("replace", "rename", "unlink", "rmdir", "mkdir", "link", "open", "fsync")
NEW = BEAM | {"sweep": {"bridge": {"span_m": [31, 32, 33]}}, "run": {"chunk": 2}}


class Killed(BaseException):
    pass


def in_view(folder):
    files = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if "/." not in f"/{name.as_posix()}"}


def opened(folder):
    found = explorer.load(folder)
    return found.to_csv(), found.summary, found.study


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    folder = tmp_path_factory.mktemp("new")
    explorer.sweep(NEW, out=folder)
    return folder


def staged(folder, version, new):
    """Earlier results, and a finished run that waits to replace them."""
    shutil.copytree(DATA / f"format-{version}/sweep", folder)
    shutil.copytree(new, folder / ".unfinished")
    return folder


def interrupt(patch, step, *, kill):
    """The operation of this number fails. After a kill none is carried out, so nothing can be tidied."""
    numbers, reached = count(), []

    def guarded(operation):
        def call(*arguments, **options):
            number = next(numbers)
            if number == step or (kill and number > step):
                reached.append(number)
                raise Killed if kill else PermissionError(errno.EACCES, "Permission denied")
            return operation(*arguments, **options)

        return call

    for name in OPERATIONS:
        patch.setattr(os, name, guarded(getattr(os, name)))
    return reached


def no_links(*paths):
    raise OSError(errno.EPERM, "Operation not permitted")


@pytest.mark.parametrize(("version", "links"), [(2, True), pytest.param(1, False, marks=pytest.mark.long)])
@pytest.mark.parametrize("kill", [False, True])
def test_old_or_new_results_are_whole_at_every_step(tmp_path, new, version, links, kill, monkeypatch):
    old = DATA / f"format-{version}/sweep"
    files, results, outcomes = [in_view(old), in_view(new)], [opened(old), opened(new)], set()
    # Which rows `report` is given is the question, not how it draws them.
    monkeypatch.setattr(report, "_written_again", lambda found: [found.manifest["fingerprint"]])
    fingerprints = [stored.open_results(each).manifest["fingerprint"] for each in (old, new)]
    if not links:
        monkeypatch.setattr(os, "link", no_links)
    for step in count():
        folder = staged(tmp_path / str(step), version, new)
        with pytest.MonkeyPatch.context() as patch:
            reached = interrupt(patch, step, kill=kill)
            try:
                handover.hand_over(folder, files[1])
            except explorer.StudyError as error:
                assert "The new results are kept whole" in str(error)
            except Killed:
                pass
        outcomes.add(which := results.index(opened(folder)))
        assert any(in_view(folder).items() <= each.items() for each in files)
        assert which or opened(folder / ".unfinished") == results[1]
        assert report.rebuild(folder) == (folder / "report.html", [fingerprints[which]])
        assert in_view(folder) == files[which]
        if not reached:
            break
    assert outcomes == {0, 1} and step > 20
    assert not (folder / ".unfinished").exists()


def held_open(patch, *operations):
    """As Windows treats results.csv while Excel has it."""

    def guarded(operation):
        def call(*paths, **options):
            if Path("out/results.csv") in map(Path, paths):
                raise PermissionError(errno.EACCES, "Permission denied", "out/results.csv")
            return operation(*paths, **options)

        return call

    for name in operations:
        patch.setattr(os, name, guarded(getattr(os, name)))


@pytest.fixture
def overwrite(command):
    shutil.copytree(DATA / "format-2/sweep", "out")
    return "sweep", written(NEW), "output.overwrite=true", "output.report=false", "--out", "out"


def test_a_table_that_is_open_in_excel_costs_neither_the_old_results_nor_the_new(command, overwrite):
    before = in_view(Path("out"))
    with pytest.MonkeyPatch.context() as patch:
        held_open(patch, "replace", "unlink")
        status, printed = command(*overwrite)
    assert (status, "Cannot replace out/results.csv" in printed, "close it" in printed) == (2, True, True)
    assert (in_view(Path("out")), len(explorer.load("out"))) == (before, 6)
    assert "3 of 3 designs are stored already" in command(*overwrite)[1]
    assert [row["bridge.span_m"] for row in rows_of("out/results.csv")] == ["31", "32", "33"]


def test_a_handover_that_is_cut_short_has_a_report_and_is_finished_by_the_next_run(command, overwrite):
    with pytest.MonkeyPatch.context() as patch:
        held_open(patch, "unlink")
        assert "moves them into place" in command(*overwrite)[1]
        status, printed = command("report", "out")
    assert (status, printed.splitlines()[-1]) == (0, f"The report is {Path('out/.unfinished/report.html')}")
    assert "Designs computed: 3." in Path("out/.unfinished/report.html").read_text("utf-8")
    with store.opened(Path("out"), {"fingerprint": "of a run that fails"}, overwrite=True):
        pass
    assert explorer.load("out")["bridge.span_m"].tolist() == [31, 32, 33]
    assert len(rows_of("out/results.csv")) == 3


def test_results_that_are_replaced_while_they_are_read_are_not_mixed(tmp_path, new, monkeypatch):
    folder, parts = staged(tmp_path / "out", 2, new), stored.Stored.parts
    monkeypatch.setattr(stored.Stored, "parts", lambda self: handover.hand_over(folder, in_view(new)) or parts(self))
    with pytest.raises(explorer.StudyError, match="Load them again"):
        explorer.load(folder)
