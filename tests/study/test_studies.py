import json
from pathlib import Path

import pandas as pd
import pytest
import yaml
from conftest import BEAM, PEAKS, PLATE, passage, written

import explorer
from explorer.study import bundled
from explorer.study.loading import load_study


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["bridge.span_m=-20"], ["bridge.span_m", "above 0"]),
        (["bridge.spam_m=20"], ["bridge.spam_m", "Did you mean span_m?"]),
        (["bridge.span_mm=20"], ["Did you mean span_m?"]),
        (["span_m=20"], ["bridge.span_m"]),
        (["bridge.stiffness_knm2=2e7"], ["bridge.frequency_hz", "bridge.stiffness_knm2", "Keep one"]),
        ([f"frp.{key}={value}" for key, value in PLATE.items()], ["frp needs bridge.section"]),
        (["bridge.mass_kg_m=.nan"], ["bridge.mass_kg_m", "finite"]),
        (["bridge.mass_kg_m=inf"], ["bridge.mass_kg_m", "number"]),
        (["bridge.mass_kg_m=true"], ["bridge.mass_kg_m", "number"]),
        (["bridge.mass_kg_m=null"], ["bridge.mass_kg_m is missing"]),
        (["~bridge.frequency_hz"], ["no stiffness"]),
        (["bridge.damping_pct=code"], ["bridge.deck is missing"]),
        (["bridge.damping_pct=low"], ["a number or 'code'"]),
        (["bridge.span_m=[1,2]"], ["sweep.bridge.span_m"]),
        (["analysis.location=25"], ["analysis.location", "less than bridge.span_m"]),
        (["analysis.modes=2.5"], ["analysis.modes", "whole"]),
        (["traffic.speed_kmh={from:300,to:200}"], ["traffic.speed_kmh.from", "at most"]),
        (["traffic.speed_kmh=0.001"], ["steps", "traffic.speed_kmh"]),
        (["traffic.vehicles=[HSLM-A11]"], ["HSLM-A11", "Did you mean HSLM-A1?"]),
        (["traffic.vehicles=none.csv"], ["none.csv", "cannot be read"]),
        (["traffic.vehicles=[{name:t,positions_m:[0,1,2],loads_kn:[1,2]}]"], ["one load for each"]),
        (["sweep.bridge.span_m=[10,-1]"], ["sweep.bridge.span_m", "above 0"]),
        (["sweep.bridge.span_m=[]"], ["sweep.bridge.span_m", "empty"]),
        (["sweep.bridge.span_m={from:1,to:2}"], ["step or a count"]),
        (["sweep.bridge.span_m={from:1,to:2,step:0}"], ["step"]),
        (["sweep.bridge.spn_m=[1]"], ["Did you mean bridge.span_m?"]),
        (["sweep.analysis.location=[21,22]"], ["analysis.location is 21"]),
        (["sweep.analysis.modes=[1,2.5,3]"], ["whole"]),
        (
            [f"sweep.bridge.{key}={{from:1,to:9,count:999}}" for key in ("span_m", "mass_kg_m", "damping_pct")],
            ["limit"],
        ),
        (["bridge=erri-21m"], ["Did you mean erri-20m?"]),
        (["bridge.span_m=${bridge.length}"], ["bridge.span_m", "bridge.length"]),
        (["bridge.mass_kg_m=1e-320"], ["not finite"]),
        (["twenty"], ["key=value"]),
    ],
)
def test_bad_input_exits_2_with_key_and_remedy(command, overrides, words):
    status, printed = command("sweep", written(passage()), *overrides)
    assert status == 2
    assert all(word in printed for word in words), printed
    assert not list(Path().rglob("results.csv"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("bridge:\n  span_m: 1\n  span_m: 2\n", "line 3: span_m is given twice"),
        ("bridge:\n\tspan_m: 1\n", "not tabs"),
        ("bridge: !!python/object/apply:print [1]\n", "line 1"),
        ("bridge: &a {section: *a}\n", "contain itself"),
        ("", "not a study"),
    ],
)
def test_bad_study_files(command, text, words):
    Path("study.yaml").write_text(text)
    status, printed = command("check", "study.yaml")
    assert (status, words in printed) == (2, True), printed


def test_numbers_as_engineers_write_them(tmp_path):
    (tmp_path / "s.yaml").write_text("bridge:\r\n  span_m: 020\r\n  stiffness_knm2: 2e7\r\n", "utf-8-sig")
    assert load_study(tmp_path / "s.yaml").values == {"bridge.span_m": 20, "bridge.stiffness_knm2": 2e7}


def test_presets_then_the_study_then_overrides():
    study = {"defaults": [{"bridge": "erri-20m"}], "bridge": {"mass_kg_m": 1}}
    assert load_study(study, ["bridge=erri-5m", "+bridge.damping_pct=2"]).resolved["bridge"] == {
        "span_m": 5,
        "mass_kg_m": 1,
        "stiffness_knm2": 453919,
        "damping_pct": 2,
    }
    assert load_study(BEAM, ["bridge.damping_pct=1", "traffic=hslm-a-350"]).values["traffic.speed_kmh.to"] == 420


def test_copied_presets_and_studies_can_be_edited(command):
    assert command("copy", "one-bridge")[0] == command("copy", "bridge/steel-girder-18m")[0] == 0
    preset = Path("conf/bridge/steel-girder-18m.yaml")
    preset.write_text(preset.read_text().replace("span_m: 18", "span_m: 19"))
    assert yaml.safe_load(command("show", "one-bridge.yaml")[1])["bridge"]["span_m"] == 19
    assert command("copy", "one-bridge")[0] == 2


def test_list_names_everything_bundled(command):
    printed = command("list")[1]
    assert all(name in printed for name in [*bundled.studies(), *bundled.presets(), "EUROSTAR"])


@pytest.mark.parametrize("name", bundled.studies())
def test_bundled_studies_are_valid(name):
    study = load_study(name)
    assert study.values or study.stated("fit")


def test_paths_start_at_the_study_or_at_the_current_folder(command):
    written(passage(traffic={"vehicles": ["train.csv"], "speed_kmh": 100}), "inner/study.yaml")
    Path("inner/train.csv").write_text("position_m,load_kn\n0,100\n")
    Path("train.csv").write_text("position_m,load_kn\n0,200\n")
    assert load_study("inner/study.yaml").trains[0].axles.loads[0] == 100e3
    assert load_study("inner/study.yaml", ["traffic.vehicles=[train.csv]"]).trains[0].axles.loads[0] == 200e3


def test_grids_tables_and_samples(tmp_path):
    (tmp_path / "t.csv").write_text("name,bridge.span_m\nfirst,10\nsecond,30\n")
    block = {
        "table": tmp_path / "t.csv",
        "samples": 8,
        "bridge": {"mass_kg_m": {"from": 1e4, "to": 2e4}, "stiffness_knm2": {"from": 1e7, "to": 2e7, "step": 4e6}},
    }
    found = explorer.sweep({"sweep": block})
    assert len(found) == 2 * 8 * 4
    assert set(found["bridge.stiffness_knm2"]) == {1e7, 1.4e7, 1.8e7, 2e7}
    assert sorted((found["bridge.mass_kg_m"].unique() - 1e4) // 1250) == list(range(8))  # one in each stratum
    assert dict(zip(found["name"], found["bridge.span_m"], strict=True)) == {"first": 10, "second": 30}
    pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(explorer.sweep({"sweep": block})))


def test_an_override_pins_a_swept_key():
    found = explorer.sweep(BEAM | {"sweep": {"bridge": {"span_m": [10, 20], "mass_kg_m": [1, 2]}}}, "bridge.span_m=30")
    assert found.total_mass_kg.tolist() == [30, 60]


def test_the_end_of_a_speed_range_can_be_swept():
    study = passage(sweep={"traffic": {"speed_kmh": {"to": [144, 200, 300]}}})
    found = explorer.sweep(study, {"traffic.speed_kmh.from": 144})
    assert found.acceleration_ms2.is_monotonic_increasing
    assert found.acceleration_speed_kmh[[0, 2]].tolist() == pytest.approx([144, 259.5], abs=1)


def test_chunks_do_not_change_the_answer():
    study = passage(sweep={"bridge": {"span_m": [27, 18, 20], "mass_kg_m": [9e4, 1e4, 5e4]}})
    whole = explorer.sweep(study)
    pieces = explorer.sweep(study, "run.chunk=2")
    assert pieces[PEAKS].to_numpy() == pytest.approx(whole[PEAKS].to_numpy(), rel=1e-6)
    assert pieces.summary == whole.summary
    lightest = whole[whole.passes].total_mass_kg.min()
    assert f"{lightest:,.0f} kg" in whole.summary


def test_a_run_stores_all_that_it_takes_to_repeat_it(command):
    study = passage(sweep={"bridge": {"span_m": [18, 20, 27], "damping_pct": [1, 2]}})
    assert command("sweep", written(study), "--out", "first")[0] == 0
    manifest = json.loads(Path("first/manifest.json").read_text("utf-8"))
    assert manifest["format_version"] == 2
    assert (
        {path.name for path in Path("first/figures").iterdir()}
        == set(manifest["figures"])
        >= {"pass-fail.png", "pass-fail.svg"}
    )
    assert Path("first/report.html").read_text("utf-8").count("<figure>") == len(manifest["figures"]) / 2
    assert command("sweep", "first/study.yaml", "output.report=false", "--out", "second")[0] == 0
    assert Path("second/results.csv").read_bytes() == Path("first/results.csv").read_bytes()
    assert not Path("second/report.html").exists()


def test_other_results_are_never_written_over_unasked(command):
    study = [written(BEAM), "output.report=false"]
    assert command("check", *study)[0] == command("check", *study)[0] == 0
    assert command("check", *study, "bridge.span_m=9")[1].endswith("study-2\n")
    assert command("check", *study, "bridge.span_m=9", "--out", "results/study")[0] == 2
    assert command("check", *study, "bridge.span_m=9", "output.overwrite=true", "--out", "results/study")[0] == 0


def test_check_names_its_cause_and_draws_it():
    found = explorer.check(passage())
    assert found[PEAKS].iloc[0].tolist() == pytest.approx([20.1216, 35.6024, 18211.4], rel=2e-4)  # closed form
    assert found.summary.startswith("FAILS")
    assert (found.acceleration_vehicle[0], found.acceleration_position_m[0]) == ("HSLM-A1", 10)
    drawn = found.figures["time-history"].axes[0].lines[0].get_ydata()
    assert abs(drawn).max() == pytest.approx(found.acceleration_ms2[0], rel=2e-3)
    assert found.study["bridge"]["span_m"] == 20
