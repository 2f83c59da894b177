import errno
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import BEAM, PEAKS, passage, rows_of, written
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer.files import store
from explorer.study.loading import load_study
from explorer.verbs import sweep
from explorer.verbs.plan import plan_of

QUIET = "output.report=false"


@pytest.fixture
def table_study(command):
    Path("t.csv").write_text("bridge.span_m\n" + "".join(f"{span}\n" for span in range(10, 20)))
    return ["sweep", written(BEAM | {"sweep": {"table": "t.csv"}}), QUIET, "run.chunk=2"]


@pytest.fixture
def computed(monkeypatch):
    """The numbers of the chunks that are computed."""
    numbers, chunk_of = [], sweep.chunk_of
    monkeypatch.setattr(sweep, "chunk_of", lambda *given: numbers.append(given[2]) or chunk_of(*given))
    return numbers


def on_a_full_disk(command, arguments, writes):
    """The disk fills after this many files."""
    room, sync = iter(range(writes)), os.fsync

    def filling(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", filling)
        return command(*arguments)


@pytest.mark.parametrize(("writes", "left"), [(1, [0, 1, 2, 3, 4]), (3, [2, 3, 4]), (6, []), (8, [])])
def test_a_full_disk_loses_no_finished_chunk(command, table_study, computed, writes, left):
    status, printed = on_a_full_disk(command, [*table_study, "--out", "out"], writes)
    assert (status, "the same command resumes" in printed) == (2, True)
    assert not Path("out/results.csv").exists()
    computed.clear()
    assert command(*table_study, "--out", "out")[0] == 0
    assert computed == left
    assert [float(row["total_mass_kg"]) for row in rows_of("out/results.csv")] == list(range(200_000, 400_000, 20_000))
    assert not Path("out/.unfinished").exists()


def test_damaged_chunks_and_those_of_another_build_are_computed_again(command, table_study, computed, monkeypatch):
    arguments = [*table_study, "--out", "out"]
    on_a_full_disk(command, arguments, 4)
    assert "not finished" in command("report", "out")[1]
    Path("out/.unfinished/results.parquet/part-000001.parquet").write_bytes(b"")
    assert "Stored already: 4 designs" in command(*arguments, "--dry-run")[1]
    computed.clear()
    on_a_full_disk(command, arguments, 1)
    assert computed == [1, 3]
    monkeypatch.setattr("explorer.verbs.runner.source_digest", lambda: "another")
    assert command(*arguments)[0] == 0
    assert computed[2:] == [0, 1, 2, 3, 4]


def test_a_changed_input_file_is_never_mixed_with_earlier_results(command, table_study):
    arguments = [*table_study, "--out", "results/study"]
    on_a_full_disk(command, arguments, 3)
    Path("t.csv").write_text("bridge.span_m\n30\n31\n32\n")
    status, printed = command(*arguments)
    assert (status, "unfinished run of another study" in printed) == (2, True)
    assert command(*table_study)[1].endswith("study-2\n")
    assert command(*arguments, "output.overwrite=true")[0] == 0
    assert "overwrite" not in Path("results/study/study.yaml").read_text()

    Path("t.csv").write_text("bridge.span_m\n40\n")
    assert on_a_full_disk(command, [*arguments, "output.overwrite=true"], 2)[0] == 2
    assert explorer.load("results/study")["bridge.span_m"].tolist() == [30, 31, 32]
    assert command(*arguments, "output.overwrite=true")[0] == 0
    assert pd.read_parquet("results/study/results.parquet")["bridge.span_m"].tolist() == [40]


def test_a_folder_takes_one_run_at_a_time(command, table_study):
    Path("out").mkdir()
    with store.locked(Path("out")):
        status, printed = command(*table_study, "--out", "out")
    assert (status, "Another run is writing" in printed) == (2, True)
    assert command(*table_study, "--out", "out")[0] == 0


def test_designs_that_cannot_be_computed_get_a_reason_and_the_rest_go_on(command):
    Path("t.csv").write_text(
        "bridge.span_m,bridge.mass_kg_m,traffic.speed_kmh\n"
        "8,2e4,200\n9,2e4,200\n20,9e4,200\n20,1e-320,200\n27,2e4,0.001\n27,2e4,250\n20,2e4,259\n"
    )
    study = passage(sweep={"table": "t.csv"})
    status, printed = command("sweep", written(study), "analysis.location=10", "run.chunk=2", "--out", "out")
    assert (status, "of 7 designs pass the checks made. 4 could not be computed." in printed) == (0, True)
    rows = rows_of("out/results.csv")
    causes = ["less than bridge.span_m (8)", "less than bridge.span_m (9)", "", "not finite", "steps", "", ""]
    for row, cause in zip(rows, causes, strict=True):
        assert cause in row["reason"] and row["status"] == ("failed" if cause else "ok")
        assert not cause or (row["passes"], row["acceleration_ms2"], row["governing"]) == ("False", "", "")
    Path("t.csv").write_text("bridge.span_m,bridge.mass_kg_m,traffic.speed_kmh\n20,9e4,200\n27,2e4,250\n20,2e4,259\n")
    alone = explorer.sweep(study, "analysis.location=10")
    assert explorer.load("out")[PEAKS].dropna().to_numpy() == pytest.approx(alone[PEAKS].to_numpy(), rel=1e-6)


@given(
    spans=st.lists(st.sampled_from([10, 15, 20, 25]), min_size=1, max_size=12),
    masses=st.integers(1, 4),
    most=st.integers(1, 60),
    as_table=st.booleans(),
)
def test_chunks_hold_every_design_once_and_keep_a_curve_together(tmp_path_factory, spans, masses, most, as_table):
    block = {"bridge": {"mass_kg_m": [1e4 * (1 + step) for step in range(masses)], "damping_pct": [1, 2]}}
    if as_table:
        block["table"] = tmp_path_factory.getbasetemp() / "spans.csv"
        block["table"].write_text("bridge.span_m\n" + "\n".join(map(str, spans)))
    else:
        block["bridge"]["span_m"] = sorted(set(spans))
    study = load_study(passage(sweep=block, run={"chunk": most}))
    plan = plan_of(study)
    chunks = [plan.rows(number) for number in range(len(plan))]
    assert sorted(np.concatenate(chunks)) == list(range(len(study.designs)))
    assert max(map(len, chunks)) <= most
    frame = pd.concat(pd.DataFrame(study.designs.at(rows)).assign(chunk=number) for number, rows in enumerate(chunks))
    curves = frame.groupby(["bridge.span_m", "bridge.damping_pct"]).chunk
    assert (curves.nunique()[curves.size() <= most] == 1).all()


def test_a_dry_run_writes_nothing(command, table_study):
    status, printed = command(*table_study, "--dry-run")
    assert (status, printed.splitlines()[0]) == (0, "Designs: 10. Chunks: 5.")
    assert "Time: about" in printed and "Memory:" in printed
    assert not Path("results").exists()


def test_a_family_runs_each_combination_in_its_own_folder(command):
    family = ["check", written(BEAM), QUIET, "--multirun", "--out", "out"]
    status, printed = command(*family, "bridge.span_m=10,-1")
    assert (status, "bridge.span_m=-1" in printed, Path("out").exists()) == (2, True, False)
    assert command(*family, "bridge.span_m=range(10,30,10)", "bridge.mass_kg_m=1e4,3e4")[0] == 0
    masses = [explorer.load(f"out/{row['folder']}").total_mass_kg[0] for row in rows_of("out/family.csv")]
    assert masses == [1e5, 3e5, 2e5, 6e5]
    assert command(*family, "bridge.span_m=1,2")[0] == 2
    assert command("check", written({}), QUIET, "-m", "bridge=glob(erri*)")[0] == 0
    manifests = [json.loads(path.read_text("utf-8")) for path in Path("results").glob("*/*/manifest.json")]
    assert {manifest["resolved"]["bridge"]["span_m"] for manifest in manifests} >= {5, 20}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("range(10,14,0)", "a step other than 0"),
        ("sort(range(10,14,0.0))", "a step other than 0"),
        ("range(10,14,nan)", "finite numbers"),
        ("range(10,inf)", "finite numbers"),
        ("range(10,14,-1)", "must lead from its start to its stop"),
        ("shuffle(range(1,1000000000000))", "over 1,000 values"),
    ],
)
def test_a_range_with_no_values_or_no_end_is_refused(command, values, message):
    status, printed = command("check", written(BEAM), "--multirun", f"bridge.span_m={values}")
    assert (status, f"bridge.span_m={values}" in printed, message in printed) == (2, True, True)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("range(10,14,0)", "for --multirun"),
        ({"from": 10, "to": 14, "step": 0}, "step cannot be 0"),
        ({"from": 14, "to": 10, "step": -2}, "keep any step above 0"),
        ({"from": 10, "to": 14, "count": 0}, "count cannot be 0"),
        ({"from": 10, "to": 10**400, "count": 3}, "Give a finite number"),
        ({"from": -1e308, "to": 1e308, "count": 3}, "too wide"),
    ],
)
def test_an_axis_with_no_values_or_no_end_is_refused(given, message):
    with pytest.raises(explorer.StudyError, match=message):
        load_study(BEAM, [{"sweep.bridge.span_m": given}])


def test_an_axis_keeps_both_ends_however_long_its_step():
    designs = load_study(BEAM, ["sweep.bridge.span_m={from:10,to:14,step:1e10}"]).designs
    assert designs.at(np.arange(len(designs)))["bridge.span_m"].tolist() == [10, 14]


def test_a_family_goes_on_when_its_list_cannot_be_replaced(command):
    Path("out/family.csv").mkdir(parents=True)
    status, printed = command("check", written(BEAM), QUIET, "-m", "bridge.span_m=range(30,10,-10)", "--out", "out")
    assert (status, printed.count("Cannot replace")) == (2, 1)
    assert explorer.load("out/1").total_mass_kg[0] == 4e5


def test_a_study_cannot_name_a_scheduler(command):
    status, printed = command("sweep", written(BEAM | {"run": {"scheduler": "no address"}}))
    assert (status, "cannot stand in a study" in printed) == (2, True)
