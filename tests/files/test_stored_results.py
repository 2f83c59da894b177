import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import BEAM, DATA, rows_of, written
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer import StudyError
from explorer.files.chunks import Chunk, encoded, read_chunk
from explorer.report.selection import selected

GRID = BEAM | {"sweep": {"bridge": {"span_m": [10, 30, 20], "mass_kg_m": [1e4, 2e4]}}}


@pytest.mark.parametrize("verb", ["sweep", "check", "optimise"])
@pytest.mark.parametrize("version", [1, 2])
def test_results_of_every_format_open_whole(version, verb):
    folder = DATA / f"format-{version}" / verb
    found, rows = explorer.load(folder), rows_of(folder / "results.csv")
    assert list(found) == list(rows[0])
    for cells, row in zip(found.to_dict("records"), rows, strict=True):
        for name, cell in cells.items():
            assert row[name] == ("" if pd.isna(cell) else f"{cell:.12g}" if isinstance(cell, float) else str(cell))
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    assert (found.summary.splitlines()[0], found.notes) == (manifest["summary"][0], manifest["notes"])
    assert "bridge" in found.study
    if verb == "sweep":
        assert dict(found.to_grid().sizes) == {"bridge.span_m": 3, "bridge.damping_pct": 2}


def test_a_report_is_drawn_from_results_of_the_first_format(command):
    shutil.copytree(DATA / "format-1/optimise", "old")
    before = Path("old/results.csv").read_bytes()
    assert command("report", "old") == (0, f"The report is {Path('old/report.html')}\n")
    assert "can be met at 1 of the 2 points" in Path("old/report.html").read_text("utf-8")
    assert Path("old/figures/pareto.svg").exists()
    assert (Path("old/results.csv").read_bytes(), len(explorer.load("old"))) == (before, 2)


def test_a_report_is_rebuilt_from_the_folder_alone(command):
    Path("t.csv").write_text("bridge.span_m\n10\n20\n")
    assert command("sweep", written(BEAM | {"sweep": {"table": "t.csv"}}), "--out", "out")[0] == 0
    page = Path("out/report.html")
    first = page.read_bytes()
    page.unlink()
    Path("t.csv").write_text("bridge.span_m\n11\n21\n")
    Path("out/study.yaml").write_text("bridge: {span_m: 99}")
    assert command("report", "out")[0] == 0
    assert page.read_bytes() == first
    shutil.rmtree("out/figures")
    assert command("report", "out")[0] == 0
    assert page.read_bytes() == first
    shutil.rmtree("out/figures")
    Path("out/charts.npz").unlink()
    assert "an input file has changed" in command("report", "out")[1]
    assert "an input file has changed" in page.read_text("utf-8")
    Path("t.csv").write_text("bridge.span_m\n10\n20\n")
    assert command("report", "out")[0] == 0
    assert page.read_bytes() == first


def test_what_is_no_results_is_refused(command):
    assert command("report", "nowhere")[0] == 2
    assert not Path("nowhere").exists()
    folder = Path(shutil.copytree(DATA / "format-2/sweep", "out"))
    part = next(folder.glob("results.parquet/*"))
    part.write_bytes(part.read_bytes()[:-9])
    with pytest.raises(StudyError, match="damaged"):
        explorer.load(folder)
    (folder / "manifest.json").write_text('{"format_version": 99}')
    with pytest.raises(StudyError, match="Upgrade"):
        explorer.load(folder)


def test_results_load_back_show_themselves_and_become_a_grid(tmp_path):
    found = explorer.sweep(GRID, "output.report=false", out=tmp_path)
    loaded = explorer.load(tmp_path)
    for same in (loaded, pd.read_parquet(tmp_path / "results.parquet")):
        pd.testing.assert_frame_equal(pd.DataFrame(same), pd.DataFrame(found), check_exact=True)
    assert (loaded.summary, loaded.study, list(loaded.figures)) == (found.summary, found.study, ["trends"])
    assert "Designs computed: 6." in loaded._repr_html_() and "<table" in loaded._repr_html_()
    frequency = loaded.to_grid().frequency_hz
    exact = np.pi / 2 / frequency["bridge.span_m"] ** 2 * np.sqrt(2e10 / frequency["bridge.mass_kg_m"])
    assert frequency.values == pytest.approx(exact.values)
    assert (frequency.units, frequency["bridge.span_m"].units) == ("Hz", "m")
    with pytest.raises(StudyError, match="no grid"):
        explorer.load(DATA / "format-2/check").to_grid()


@given(st.lists(st.tuples(st.floats(), st.text(st.characters(codec="utf-8")), st.booleans()), min_size=1))
def test_a_chunk_keeps_every_cell(tmp_path_factory, rows):
    numbers, texts, flags = zip(*rows, strict=True)
    columns = {"x": np.array(numbers), "text": np.array(texts, object), "flag": np.array(flags)}
    path = tmp_path_factory.getbasetemp() / "chunk.parquet"
    path.write_bytes(encoded(Chunk(columns, {"notes": list(texts)})))
    np.testing.assert_equal(read_chunk(path), Chunk(columns, {"notes": list(texts)}))


@given(st.lists(st.integers(1, 9), min_size=1, max_size=4), st.integers(16, 300))
def test_a_thinned_grid_is_a_grid_with_the_same_ends_and_leaders(shape, most):
    places = dict(enumerate(np.indices(shape).reshape(len(shape), -1)))
    weights = np.random.default_rng(0).random(len(places[0]))
    columns = places | {"total_mass_kg": weights}
    parts = [{name: cells[at : at + 50] for name, cells in columns.items()} for at in range(0, len(weights), 50)]
    factors = [{"kind": "axis", "length": length} for length in shape]
    shown, leaders, total = selected({"rows": len(weights), "factors": factors}, parts, most)
    assert np.prod([len(set(shown[axis])) for axis in places]) == len(shown[0]) <= most
    assert [(shown[axis].min(), shown[axis].max()) for axis in places] == [(0, length - 1) for length in shape]
    assert (leaders["total_mass_kg"].tolist(), total) == (sorted(weights)[:20], len(weights))
