"""Time histories as a result: stored by `check`, and asked for in Python."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import BEAM, DATA, PEAKS, girder, passage, written
from reference import closed_form, static_effects

import explorer
from explorer import StudyError
from explorer.physics.traffic.trains import named

IN_SI = np.array([1, 1e-3, 1e3])
AXLE = {"name": "axle", "positions_m": [0], "loads_kn": 200}
MIX = {"HSLM-A1": 1, "HSLM-A9": 50}


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("history")
    return explorer.check(passage(), "output.report=false", out=folder), folder


def assert_is_frybas(history, axles, speed_kmh, at, mass=20_000):
    exact = closed_form(20, mass, 4.0, 0.01, axles, speed_kmh / 3.6, history.time_s.to_numpy(), at)
    for column, unit, expected in zip(PEAKS, IN_SI, exact, strict=True):
        assert history[column].to_numpy() * unit == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())
    assert history.time_s[0] == 0 and history.time_s.iloc[-1] > (axles.positions[-1] + 20) / (speed_kmh / 3.6)


def test_the_governing_history_is_stored_and_its_peak_is_the_rows(checked):
    found, folder = checked
    history = found.time_history()
    assert_is_frybas(history, named("HSLM-A1")[0].axles, 259.2, 10)
    peak = history.acceleration_ms2.abs().idxmax()
    assert abs(history.acceleration_ms2[peak]) == pytest.approx(found.acceleration_ms2[0], rel=1e-8)
    assert history.time_s[peak] == pytest.approx(found.acceleration_time_s[0], rel=1e-8)
    assert np.diff(history.time_s) == pytest.approx(history.time_s[1])
    pd.testing.assert_frame_equal(pd.read_csv(folder / "time_history.csv"), history, rtol=1e-8)
    assert not (folder / "charts.npz").exists()


def test_any_train_runs_at_any_speed_and_point(checked):
    history = explorer.load(checked[1]).time_history("hslm-a7", speed_kmh=163, position_m=6.5)
    assert_is_frybas(history, named("HSLM-A7")[0].axles, 163, 6.5)


def test_a_row_of_a_sweep_has_its_own_history():
    swept = explorer.sweep(passage(sweep={"bridge": {"mass_kg_m": [20_000, 35_000, 50_000]}}))
    history = swept.time_history(row=1)
    assert_is_frybas(history, named("HSLM-A1")[0].axles, 259.2, 10, mass=35_000)
    assert history.acceleration_ms2.abs().max() == pytest.approx(swept.acceleration_ms2[1], rel=0.01)
    for row, remedy in ((None, "hold 3 designs. Give row, from 0 to 2"), (3, "from 0 to 2"), (1.0, "from 0 to 2")):
        with pytest.raises(StudyError, match=remedy):
            swept.time_history(row=row)


def test_each_bound_of_the_mass_is_a_case():
    bridge = BEAM["bridge"] | {"damping_pct": 1.0}
    eurocode = {"alpha": 1, "line_speed_kmh": 200, "lighter_kg_m": 1000, "heavier_kg_m": 3000}
    found = explorer.check(passage(bridge=bridge, eurocode=eurocode))
    assert found.time_history().acceleration_ms2.abs().max() == pytest.approx(found.acceleration_ms2[0], rel=1e-6)
    for case, mass in (("lower mass", 19_000), ("upper mass", 23_000)):
        history, frequency = found.time_history(case=case), np.pi / 2 / 20**2 * np.sqrt(2e10 / mass)
        exact = closed_form(20, mass, frequency, 0.01, named("HSLM-A1")[0].axles, 72, history.time_s.to_numpy(), 10)[0]
        assert history.acceleration_ms2.to_numpy() == pytest.approx(exact, abs=1e-3 * np.abs(exact).max())
    with pytest.raises(StudyError, match="Give one of: lower mass; upper mass"):
        found.time_history(case="heavy")


def test_a_coupled_crossing_peaks_as_its_row_and_has_room_for_a_slow_train():
    study = passage(traffic={"vehicles": [AXLE], "speed_kmh": 200}, road={"iso_class": "smooth"})
    found = explorer.check(study, "bridge.load_share=0.5")
    history = found.time_history()
    assert history[PEAKS].abs().max().tolist() == pytest.approx(found[PEAKS].iloc[0].tolist(), rel=1e-9)
    assert history.contact_1_kn.to_numpy() == pytest.approx(200)
    axles = named("FLM4-1")[0].axles
    slow = found.time_history("FLM4-1", speed_kmh=12, position_m=7)
    assert_is_frybas(slow.assign(**{column: 2 * slow[column] for column in PEAKS}), axles, 12, 7)


def test_fatigue_stores_the_stress_of_its_worst_passage_and_gives_any_other(tmp_path):
    mix = [{"vehicle": name, "per_day": count, "speed_kmh": 90, "dynamic_factor": 1.1} for name, count in MIX.items()]
    found = explorer.check(girder({"mix": mix}), "output.report=false", out=tmp_path)
    stored, other = pd.read_csv(tmp_path / "time_history.csv"), found.time_history("HSLM-A1", 45, 4)
    for history, name, speed, at in ((stored, "HSLM-A9", 25, 9), (other, "HSLM-A1", 12.5, 4)):
        moments = static_effects(18, 1, named(name)[0].axles, speed * history.time_s.to_numpy(), at)[1]
        assert history.stress_mpa.to_numpy() == pytest.approx(1.1 * moments * 0.72 / 0.042 / 1e6, abs=1e-4)
    assert np.ptp(stored.stress_mpa) == pytest.approx(found.stress_range_mpa[0])
    unlisted = found.time_history("HSLM-A5", speed_kmh=36)
    assert unlisted.distance_m.to_numpy() == pytest.approx(10 * unlisted.time_s.to_numpy())
    with pytest.raises(StudyError, match="Give speed_kmh"):
        found.time_history("HSLM-A5")


def test_a_study_with_traffic_too_gives_its_dynamic_stress_by_name():
    mix = [{"vehicle": "HSLM-A1", "per_day": 1, "speed_kmh": 150}]
    study = girder({"mix": mix, "method": "dynamic"}, traffic={"vehicles": ["HSLM-A1"], "speed_kmh": 200})
    found = explorer.check(study, "analysis.modes=3")
    history = found.time_history(block="fatigue")
    times = history.time_s.to_numpy()
    moments = closed_form(18, 7000, found.frequency_hz[0], 0.0075, named("HSLM-A1")[0].axles, 150 / 3.6, times, 9)[2]
    assert history.stress_mpa.to_numpy() == pytest.approx(moments * 0.72 / 0.042 / 1e6, abs=0.02)
    assert np.ptp(history.stress_mpa) == pytest.approx(found.stress_range_mpa[0], rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ({"vehicle": "HSLM-A11"}, "Did you mean HSLM-A1"),
        ({"vehicle": "HSLM-A"}, "10 trains. Name one"),
        ({"vehicle": ["HSLM-A1"]}, "Give one name"),
        ({"speed_kmh": 0}, "from 1 to 1000"),
        ({"speed_kmh": "fast"}, "Give one number"),
        ({"position_m": float("nan")}, "Give one number"),
        ({"position_m": 20.5}, "off the deck. Give one from 0 to 20"),
        ({"case": "upper mass"}, "leave case out"),
        ({"block": "fatigue"}, "Give traffic"),
        ({"row": -1}, "from 0 to 0"),
    ],
)
def test_a_bad_argument_gets_a_remedy(checked, arguments, remedy):
    with pytest.raises(StudyError, match=remedy):
        checked[0].time_history(**arguments)


def test_a_stored_history_needs_no_input_file_and_goes_with_its_run(command):
    Path("axle.csv").write_text("position_m,load_kn\n0,200\n")
    options = "output.report=false", "output.overwrite=true", "--out", "out"
    assert command("check", written(passage(traffic={"vehicles": ["axle.csv"], "speed_kmh": 200})), *options)[0] == 0
    Path("axle.csv").write_text("position_m,load_kn\n0,300\n")
    loaded = explorer.load("out")
    assert loaded.time_history().acceleration_ms2.abs().max() == pytest.approx(loaded.acceleration_ms2[0])
    with pytest.raises(StudyError, match="an input file has changed"):
        loaded.time_history(speed_kmh=100)
    assert command("check", written(BEAM), *options)[0] == 0
    assert not Path("out/time_history.csv").exists()
    with pytest.raises(StudyError, match="Give the study a traffic block"):
        explorer.load("out").time_history()


@pytest.mark.parametrize("version", [1, 2])
def test_results_of_earlier_releases_get_their_history_figures_and_page(version, command):
    found = explorer.load(shutil.copytree(DATA / f"format-{version}/check", "old"))
    assert found.time_history().acceleration_ms2.abs().max() == pytest.approx(found.acceleration_ms2[0], rel=2e-3)
    assert command("report", "old")[0] == 0
    assert {path.stem for path in Path("old/figures").iterdir()} == set(found.figures) > {"time-history"}
    assert "Mass per length" in Path("old/report.html").read_text("utf-8")
