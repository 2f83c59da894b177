"""Measured roads, and wheels that run onto a deck whose ends move."""

import numpy as np
import pytest
from conftest import assert_gradients
from road_reference import over_a_polygon
from test_roads import composite, sine_table

import explorer
from explorer.capabilities.roads.profile import read_profile
from explorer.physics.traffic import roughness
from explorer.physics.traffic.alignment import grade_and_curvature
from explorer.physics.traffic.survey import surveyed

UNDAMPED = {"name": "mass", "mass_kg": 20_000, "stiffness_kn_m": 3000, "damping_kns_m": 0}
FATIGUE = {"method": "road", "lorries_per_year": 1e6, "curve": "iiw", "category_mpa": 20, "partial_factor": 1.0}


def profile(folder, positions, *tracks):
    """Heights in m."""
    header = ",".join(["position_m", "height_mm", "other_height_mm"][: 1 + len(tracks)])
    rows = np.column_stack([positions, *(1e3 * np.asarray(track) for track in tracks)])
    np.savetxt(path := folder / "road.csv", rows, "%.6f", ",", header=header, comments="")
    return path


def test_bumps_in_a_long_reversed_survey_of_two_tracks_on_a_grade(tmp_path):
    # A joint at the deck's start, a strip narrower than a step on a random road, and a hump. The strip lies at the
    # quarter point, where it reaches midspan only through the motion that it starts.
    x = np.r_[0, 0.01, 2, 9.838, 9.85, 9.862, np.linspace(19.5, 19.9, 11)]
    bumps = 1e-3 * np.r_[0, 6, 0, 0, 20, 0, 15 * np.sin(np.linspace(0, np.pi, 11)) ** 2]
    far = np.r_[-70_000, x, 55_000]
    level, grade = np.r_[0, bumps, 0], 412 - 0.05 * far
    path = profile(tmp_path, far[::-1], (grade + 0.04)[::-1], (grade + 2 * level)[::-1])
    found = explorer.sweep(composite(road={"profile": path}))
    times, deflections, accelerations = np.abs(over_a_polygon(30, x, bumps))
    assert found.deflection_mm[0] == pytest.approx(1e3 * deflections.max(), rel=3e-3)
    assert found.acceleration_ms2[0] == pytest.approx(accelerations.max(), rel=0.01)
    assert found.deflection_time_s[0] == pytest.approx(times[deflections.argmax()], abs=3e-3)
    assert found.acceleration_time_s[0] == pytest.approx(times[accelerations.argmax()], abs=3e-3)
    assert "a step on the deck" in found.warnings[0]
    assert all(words in " ".join(found.notes) for words in ("mean of the two wheel tracks", "towards rising positions"))


@pytest.mark.long
def test_a_sag_curve_adds_to_the_weight_and_sets_nothing_bouncing(tmp_path):
    x = np.arange(-70, 60, 0.125)
    curve = np.where(x < -60, 0.0, (x + 60) ** 2 / 2 / 1000) - 0.03 * x
    level = explorer.sweep(composite(UNDAMPED, road={"iso_class": "smooth"}, fatigue=FATIGUE)).iloc[0]
    road = {"profile": profile(tmp_path, x, 250 + curve)}
    found = explorer.sweep(composite(UNDAMPED, road=road, fatigue=FATIGUE)).iloc[0]
    heavier = 1 + 30**2 / 1000 / 9.81
    assert found.deflection_mm == pytest.approx(heavier * level.deflection_mm, rel=1e-3)
    assert found.least_contact_kn == pytest.approx(heavier * level.least_contact_kn, rel=1e-3)
    assert heavier**3 * 0.995 < found.damage_per_year / level.damage_per_year < heavier**5 * 1.005
    assert found.warnings == ""


@pytest.mark.parametrize("step", [0.004, 0.0173, 0.031])
def test_no_bump_lies_unfelt_between_steps(step):
    survey = surveyed(np.array([-9e4, 5, 5.001, 5.002, 7, 7.00001, 9e4]), np.array([[0, 0, 0.02, 0, 0, 0.01, 0.01]]).T)
    x = np.arange(4, 8, step)
    heights, slopes = (np.asarray(part).ravel() for part in survey.felt(x, 0, step))
    assert [step * heights[x < 6].sum(), step * slopes.sum()] == pytest.approx([0.02 * 0.001, 0.01])


def test_a_grade_is_told_from_roughness():
    rough = roughness.from_phases(roughness.random_phases(1, 40, 1, period=400))
    x, start = np.arange(-150, 50, 0.25), np.array([-50.0])
    roads = roughness.ISO_CLASSES["B"] ** 0.5 * np.asarray(rough.at(x, 0)[0]).T
    level = np.array([grade_and_curvature(x, road, start).ravel() for road in roads])
    assert np.mean(level.any(axis=1)) <= 0.1
    grades = [grade_and_curvature(x, road + 0.04 * x, start)[0, 0] for road in roads]
    assert grades == pytest.approx([0.04] * 40, abs=0.002)
    for change in (-55, -49.9, 0):  # a change of grade behind the wheel, just ahead of it, and at the deck
        found = grade_and_curvature(x, 0.02 * np.abs(x - np.ceil(4 * change) / 4), start).ravel()
        assert found == pytest.approx([0.02 * np.sign(-50 - change), 0], abs=1e-9)
    assert grade_and_curvature(x, 0.02 * np.abs(x + 52), start)[1] == 0  # a corner is no curve


def test_steps_and_polygons_in_a_survey_are_found(tmp_path):
    found = read_profile(profile(tmp_path, [-80, -80, 3, 3, 9, 9.1, 9.2, 60], [0, 0, 0, 0.01, 0.01, -0.4, 0, 0]))
    assert found.faces.tolist() == pytest.approx([3, 9, 9.1]) and found.cliffs.tolist() == pytest.approx([9, 9.1])
    assert "vertical step" in found.notes[-1] and not found.corners.size
    for spacing, is_a_polygon in ((10, True), (0.25, False)):
        x = np.arange(-80, 60, spacing)
        found = read_profile(profile(tmp_path, x, x**2 / 4000))
        assert (bool(found.corners.size), found.faces.size) == (is_a_polygon, 0)


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ([-80, 0, 60, -80, 0, 60], "line 5: the position -80 m turns back"),
        ([-80, -80, 0, 0, 60, 60], "line 3: the position -80 m is repeated.*other_height_mm"),
        ([5], "one point is no profile"),
    ],
)
def test_what_is_not_one_pass_along_the_road_is_refused(tmp_path, positions, message):
    with pytest.raises(explorer.StudyError, match=message):
        read_profile(profile(tmp_path, positions, 1e-3 * np.arange(len(positions))))


def on_bearings(vehicle, speed):
    bridge = {"span_m": 15, "mass_kg_m": 12_000, "stiffness_knm2": 2.5e7, "damping_pct": 1.5}
    return {
        "bridge": bridge | {"bearing_stiffness_kn_m": 2.5e6},
        "traffic": {"vehicles": [vehicle], "speed_kmh": speed},
        "analysis": {"track": "perfect"},
    }


@pytest.mark.long
def test_on_bearings_the_acceleration_settles_under_coaches_and_is_doubted_under_a_truck():
    found = explorer.sweep(on_bearings("ICE2-COACHES", 180), "sweep.analysis.modes=[4,7,10]")
    assert found.acceleration_ms2.tolist() == pytest.approx([found.acceleration_ms2[2]] * 3, rel=0.05)
    assert any("elastic bed" in note for note in found.notes)
    assert "grows with the modes kept" in explorer.sweep(on_bearings("HL-93", 90)).warnings[0]


@pytest.mark.long
def test_a_rolling_truck_starts_steady_on_a_grade_with_a_crossfall(tmp_path):
    x, modes = np.array([-80.0, 60]), sine_table(tmp_path, cross_slope_per_m=lambda n, y: 0.2 * y)
    study = composite("HL-93-3D") | {"defaults": None, "bridge": {"modes": modes, "damping_pct": 0.5}}
    level = explorer.sweep(study, {"road.profile": profile(tmp_path, x, 0 * x)}).iloc[0]
    found = explorer.sweep(study, {"road.profile": profile(tmp_path, x, 90 + 0.06 * x, 90.05 + 0.06 * x)}).iloc[0]
    for name in ("deflection_mm", "acceleration_ms2", "least_contact_kn"):
        assert found[name] == pytest.approx(level[name], rel=2e-3)


@pytest.mark.long
def test_gradients_on_a_survey_and_on_bearings(tmp_path):
    x = np.arange(-70, 40, 0.1)
    road = {"profile": profile(tmp_path, x, 0.03 * x + x**2 / 6000 + 0.002 * np.sin(x / 2)), "approach_m": 20.3}
    model = explorer.differentiable(on_bearings(UNDAMPED, 91) | {"road": road}, "traffic.vehicles.0.damping_kns_m=9")
    assert_gradients(model, ["deflection_mm", "moment_knm"], heavy=True)
