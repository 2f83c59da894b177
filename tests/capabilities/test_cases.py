"""Trains run at every mass, on every track and over every span, and never step onto a moving end."""

import numpy as np
import pytest
from beam_modes import imported, rows_of, sines, written
from beam_reference import Beam
from conftest import assert_gradients, passage
from hand_checks import GIRDER, fatigue
from reference import brute_force, closed_form
from scipy.signal import fftconvolve

import explorer
from explorer.codes import en1991_2
from explorer.engine.batch import evaluate_exactly
from explorer.engine.preview import previewed
from explorer.physics.traffic.trains import built_in, train
from explorer.study.loading import load_study

REGULAR = {"name": "regular", "positions_m": [17.0 * coach for coach in range(9)], "loads_kn": [300]}
AXLES = train(*REGULAR.values()).axles


def bounded(**analysis):
    """The first mode resonates at 300 km/h with 21.1 t/m."""
    return {
        "bridge": {"span_m": 20, "mass_kg_m": 21500, "stiffness_knm2": 3.3e7, "damping_pct": 1},
        "traffic": {"vehicles": [REGULAR]},
        "eurocode": {"line_speed_kmh": 250, "alpha": 1, "lighter_kg_m": 4000, "heavier_kg_m": 4000},
        "analysis": {"location": "midspan", "modes": 1} | analysis,
    }


def test_the_worst_mass_may_lie_between_the_bounds():
    masses, peaks = np.linspace(17500, 25500, 161), []
    for mass in masses:
        frequency = np.pi / 800 * np.sqrt(3.3e10 / mass)
        factor = 1 + float(en1991_2.track_defect_increment(20.0, frequency))
        peaks.append(factor * brute_force(20, mass, frequency, 0.01, AXLES, [300 / 3.6], [10], modes=1)[0])
    found = explorer.sweep(bounded()).iloc[0]
    assert found.acceleration_ms2 == pytest.approx(max(peaks), rel=0.003)
    assert found.acceleration_mass_change_kg_m == pytest.approx(masses[np.argmax(peaks)] - 21500, abs=100)
    assert (found.acceleration_case, found.acceleration_speed_kmh) == ("mass between the bounds", pytest.approx(300))


@pytest.mark.long
def test_the_worst_mass_has_gradients():
    assert_gradients(explorer.differentiable(bounded()), ["acceleration_ms2", "deflection_mm"], heavy=True)


@pytest.mark.long
def test_a_mode_counts_from_the_mass_at_which_it_comes_under_the_cut_off():
    study = bounded(modes=None, location=3) | {
        "traffic": {"vehicles": [REGULAR], "speed_kmh": {"from": 150, "to": 260}}
    }
    study["bridge"] |= {"span_m": 45, "stiffness_knm2": 1.2e8}
    found = explorer.sweep(study, "traffic.direction=forward").iloc[0]
    each = explorer.sweep(
        study | {"eurocode": None}, {"sweep.bridge.mass_kg_m": {"from": 17500, "to": 25500, "count": 161}}
    )
    assert set(each.modes) == {3, 4}
    peaks = ["acceleration_ms2", "deflection_mm", "moment_knm"]
    assert found[peaks].tolist() == pytest.approx(each[peaks].max().tolist(), rel=0.005)


@pytest.mark.long
def test_trains_run_on_every_track():
    bridge = {"span_m": 20, "mass_kg_m": 14000, "stiffness_knm2": 2.5e7, "damping_pct": 1}
    bridge |= {"torsion_stiffness_knm2": 1.6e7, "rotary_mass_kgm2_m": 9e4}
    code = {"line_speed_kmh": 250, "alpha": 1, "tracks": 2, "track_spacing_m": 4}
    study = passage(bridge=bridge, eurocode=code, traffic={"vehicles": [REGULAR], "speed_kmh": 300})
    found = explorer.sweep(study, "analysis.modes=2", "sweep.bridge.track_eccentricity_m=[1,3,2]")
    times, modes = (
        np.arange(0, 2.4, 2e-4),
        [(14e3, np.pi / 800 * np.sqrt(2.5e10 / 14e3)), (9e4, np.sqrt(1.6e10 / 9e4) / 40)],
    )
    bent, twisted = (closed_form(20, *mode, 0.01, AXLES, 300 / 3.6, times, 10, modes=1)[0] for mode in modes)
    expected = [np.abs(bent + outermost**2 * twisted).max() for outermost in (3, 3, 2)]
    assert found.acceleration_ms2.tolist() == pytest.approx(expected, rel=0.003)
    assert found.acceleration_case.tolist() == ["track 2", "track 1", "track 1"]


@pytest.mark.long
def test_a_trains_deflection_is_checked_in_every_span():
    heavy = {"name": "heavy", "positions_m": [0, 3], "loads_kn": [1900]}
    stations = [{"position_m": 12, "inertia_m4": inertia} for inertia in (0.04, 0.3)]
    study = {
        "bridge": {"spans_m": [12, 24], "mass_kg_m": 1e4, "damping_pct": 2},
        "traffic": {"vehicles": [heavy], "speed_kmh": 100, "direction": "forward"},
        "eurocode": {"line_speed_kmh": 100, "alpha": 0.5},
        "analysis": {"modes": 2, "track": "perfect"},
    }
    study["bridge"]["section"] = {"modulus_gpa": 210, "stations": stations}
    beam = Beam([12, 24], lambda x: 210e9 * (0.04 if x < 12 else 0.3), 1e4, modes=2)
    moved = np.abs(next(beam.histories(train(*heavy.values()).axles, [100 / 3.6], 0.02, every=1))["deflection"]).max(
        axis=1
    )
    short, long = moved[:48].max(), moved[48:].max()
    assert short < long < 2 * short
    found = explorer.sweep(study).iloc[0]
    assert found.vertical_deflection_utilisation == pytest.approx(short / (12 / 600), rel=0.005)
    assert found.deflection_mm == pytest.approx(1e3 * long, rel=0.005)


@pytest.mark.long
def test_a_trains_deflection_has_the_load_models_beside_it_on_a_second_track():
    heavy = {"name": "heavy", "positions_m": [0], "loads_kn": [1900]}
    study = passage(eurocode={"line_speed_kmh": 100, "alpha": 1, "tracks": 2})
    found = explorer.sweep(study, {"traffic.vehicles": [heavy], "analysis.modes": 1}).iloc[0]
    both = found.deflection_mm + found.phi_2 * found.lm71_deflection_mm
    assert (found.vertical_deflection_utilisation, found.vertical_deflection_case) == (
        pytest.approx(both * 0.03),
        "heavy",
    )


ON_BEARINGS = {
    "bridge": {"span_m": 15, "mass_kg_m": 13000, "stiffness_knm2": 2.6e7, "damping_pct": 1.5},
    "traffic": {"vehicles": [REGULAR | {"positions_m": [0, 2.5, 17, 19.5]}], "speed_kmh": 220},
    "analysis": {"track": "perfect", "modes": 6},
}


def on_a_bed(beam, characteristic, sleepers=(1,)):
    """The peak acceleration and its time, with the rail's pressure laid over each mode's force by convolution."""
    step, axles = 0.004, train("", [0, 2.5, 17, 19.5], 300).axles
    heads, u = np.arange(-8, 60, step), np.abs(np.arange(-1500, 1501) * step / characteristic)
    pressure = np.exp(-u) * (np.cos(u) + np.sin(u))
    shared = np.zeros(150 * (len(sleepers) - 1) + 1)
    shared[::150] = sleepers
    pressure = np.convolve(pressure / pressure.sum(), shared)
    forces = fftconvolve(
        beam.along(beam.shapes[::2].T, axles, heads + step / 2, smooth=True), pressure[None], "same", axes=1
    )
    sizes = np.abs(beam.shapes[::2] @ beam.modal_history(forces, step / (220 / 3.6), 0.015)[0]).max(axis=0)
    return sizes.max(), heads[sizes.argmax()] / (220 / 3.6)


def test_the_rail_spreads_an_axle_over_a_moving_end():
    found = explorer.sweep(ON_BEARINGS, "bridge.bearing_stiffness_kn_m=2.5e6", "sweep.analysis.modes=[4,8]")
    for row, modes in enumerate((4, 8)):
        peak, time = on_a_bed(Beam([15], 2.6e10, 13e3, bearings=2.5e9, modes=modes), 0.6)
        assert found.acceleration_ms2[row] == pytest.approx(peak, rel=0.01)
        assert found.acceleration_time_s[row] == pytest.approx(time, abs=1e-3)
    assert found.acceleration_ms2[1] == pytest.approx(found.acceleration_ms2[0], rel=0.05)


def test_the_rail_spreads_an_axle_over_a_step_inside_a_table(tmp_path):
    beam = Beam([15], 2.6e10, 13e3, bearings=2.5e9, modes=6)
    approach = np.array([-6, -4, -2, -1, -0.02])
    positions = np.r_[approach, beam.nodes, 15 - approach[::-1]]
    modes = zip(beam.frequencies, np.pad(beam.shapes[::2].T, ((0, 0), (5, 5))), strict=True)
    bridge = imported(written(tmp_path, rows_of(positions, modes))) | {"damping_pct": 1.5}
    found = explorer.sweep(ON_BEARINGS | {"bridge": bridge})
    assert found.acceleration_ms2[0] == pytest.approx(on_a_bed(beam, 0.6)[0], rel=0.015)


def test_a_row_of_a_short_and_a_long_span_takes_both_kinds_of_hslm(tmp_path):
    positions = np.arange(0, 25.1, 0.25)
    modes = [*sines(positions, span=5, frequency=16, count=1), *sines(positions, start=5, count=2)]
    study = load_study(
        passage(bridge=imported(written(tmp_path, rows_of(positions, modes)))), ["traffic.vehicles=HSLM"]
    )
    running = previewed(study, {}).traffic.cases.crossing.running[0, 0]
    assert {train.name[:6] for train, runs in zip(study.trains, running, strict=True) if runs} == {"HSLM-A", "HSLM-B"}


@pytest.mark.long
def test_sleepers_over_a_moving_end_have_gradients_and_point_loads_a_warning():
    bearings = {"bridge.bearing_stiffness_kn_m": [2.5e6, 1.5e6], "traffic.direction": "reverse", "analysis.modes": 4}
    model = explorer.differentiable(ON_BEARINGS, bearings, "traffic.spreading.sleeper_spacing_mm=600")
    found = assert_gradients(model, ["acceleration_ms2", "deflection_mm"], heavy=True)
    peak, time = on_a_bed(Beam([15], 2.6e10, 13e3, bearings=np.array([1.5e9, 2.5e9]), modes=4), 0.3, (0.25, 0.5, 0.25))
    assert found["acceleration_ms2"] == pytest.approx(peak, rel=0.01)
    assert model()["acceleration_time_s"] == pytest.approx(time, abs=1e-3)
    assert "point loads step onto" in explorer.sweep(ON_BEARINGS, bearings, "traffic.spreading=none").warnings[0]


@pytest.mark.parametrize("verb", [explorer.check, explorer.sweep])
def test_a_peak_has_its_time(verb):
    times, axles = np.arange(0, 6.7, 2e-4), built_in()["HSLM-A1"][0].axles
    histories = np.abs(closed_form(20, 2e4, 4, 0.01, axles, 72, times, 10))
    found = verb(passage())[["acceleration_time_s", "deflection_time_s", "moment_time_s"]].iloc[0]
    assert found.tolist() == pytest.approx(times[histories.argmax(axis=1)], abs=1.5e-3)


def test_the_safer_readings_of_the_code():
    study = {
        "bridge": {"spans_m": [12, 12], "mass_kg_m": 1e4, "stiffness_knm2": 1e7, "damping_pct": "code", "deck": "steel"}
    }
    found = explorer.sweep(study, {"traffic": {"vehicles": [REGULAR], "speed_kmh": 100}, "analysis.modes": 1}).iloc[0]
    assert found.damping_pct == pytest.approx(1.2)
    defects = 0.56 * np.exp(-(1.44**2)) + 0.5 * (found.frequency_hz * 14.4 / 80 - 1) * np.exp(-(0.72**2))
    assert found.track_factor == pytest.approx(1 + defects)


@pytest.mark.long
def test_a_resonance_in_a_side_span_reaches_the_plate_and_the_crack_there():
    crack = {"initial_mm": 1, "geometry_factor": 1, "paris_c": 7e-12, "paris_m": 3, "threshold_mpa_sqrt_m": 0}
    light = [{"vehicle": {"name": "light", "positions_m": [0], "loads_kn": [1]}, "per_day": 1, "dynamic_factor": 1}]
    film = {"modulus_gpa": 210, "width_mm": 1, "thickness_mm": 1, "adhesive_mm": 1, "density_kg_m3": 0}
    beam = Beam([14, 24], 210e9 * 0.035, 18e3, modes=2)
    speed = round(17 * beam.frequencies[1] * 3.6)
    study = {
        "bridge": {"spans_m": [14, 24], "mass_kg_m": 18e3, "damping_pct": 1, "section": GIRDER},
        "traffic": {"vehicles": [REGULAR], "speed_kmh": speed, "direction": "forward"},
        "analysis": {"modes": 2, "track": "perfect"},
        "frp": film | {"length_m": 6, "centre_m": 6, "rupture_strain_pct": 1},
        "adhesive": {"modulus_gpa": 2.6, "strength_mpa": 30},
        "bond": {"warming_k": 0, "cooling_k": 0, "expansion_mismatch_per_k": 0, "traffic_factor": 1, "alpha": 0.01},
        "fatigue": fatigue(mix=light, position_m=6, permanent_stress_mpa=0, crack=crack | {"toughness_mpa_sqrt_m": 30}),
    }
    moments = np.abs(next(beam.histories(AXLES, [speed / 3.6], 0.01, every=1))["moment"]).max(axis=1)
    moved = {"bridge.spans_m.0": 14.0, "frp.centre_m": 6.0, "fatigue.position_m": 6.0, "bridge.mass_kg_m": 18e3}
    steps = 1e-5 * np.vstack([np.zeros(4), np.diag(list(moved.values())), -np.diag(list(moved.values()))])
    designs = {key: value + step for (key, value), step in zip(moved.items(), steps.T, strict=True)}
    found, slopes, _ = evaluate_exactly(load_study(study), designs, list(moved))
    expected = {
        "frp_strain_pct": 100 * moments[12:37].max() * 0.702 / 7.35e9,
        "critical_crack_mm": 1e3 / np.pi * (30 / (20e-6 * moments[24])) ** 2,
        "end_shear_mpa": moments[[12, 36]].max() * 0.7 / 7.35e9 * np.sqrt(1e9 * 210e9) / 1e6,  # ε·√(G·E·t/t_a)
    }
    for name, value in expected.items():
        column = found.columns[name]
        assert column[0] == pytest.approx(value, rel=0.015 if name == "end_shear_mpa" else 0.005)
        differences = (column[1:5] - column[5:]) / 2e-5 / value
        assert slopes[name][0] * list(moved.values()) / value == pytest.approx(differences, rel=0.005, abs=0.005)
    elsewhere = explorer.sweep(study, "analysis.location=30").iloc[0]
    assert elsewhere.detail_moment_knm == pytest.approx(moments[24] / 1e3, rel=0.005)
    assert "FRP strain under a resonance" in elsewhere.not_checked


@pytest.mark.long
def test_a_damper_is_followed_out_of_tune_between_the_bounds_of_the_mass():
    study = bounded(track="perfect") | {"damper": {"damping_pct": 4}}
    study["traffic"]["speed_kmh"] = {"from": 250, "to": 300}
    dampers = {"sweep.damper.mass_kg": [600, 4000], "sweep.damper.frequency_hz": [4.4, 5.2]}
    masses = {"sweep.bridge.mass_kg_m": {"from": 17500, "to": 25500, "count": 81}}
    each = explorer.sweep(study | {"eurocode": None}, dampers, masses)
    worst = each.groupby(["damper.mass_kg", "damper.frequency_hz"]).acceleration_ms2.max()
    assert explorer.sweep(study, dampers).acceleration_ms2.tolist() == pytest.approx(worst.tolist(), rel=0.02)


@pytest.mark.long
def test_a_damper_that_is_worst_at_the_lowest_speed_between_the_bounds():
    study = passage(
        bridge={"span_m": 15, "mass_kg_m": 10_000, "stiffness_knm2": 1e7, "damping_pct": 0.5},
        traffic={"vehicles": ["HSLM-A1"], "speed_kmh": {"from": 204, "to": 260}, "direction": "forward"},
        damper={"mass_kg": 1500, "frequency_hz": 7.3, "damping_pct": 4},
    )
    bounds = {"eurocode": {"line_speed_kmh": 200, "alpha": 1, "lighter_kg_m": 1500, "heavier_kg_m": 2500}}
    each = explorer.sweep(study, {"sweep.bridge.mass_kg_m": {"from": 8500, "to": 12_500, "count": 97}})
    worst = each.loc[each.acceleration_ms2.idxmax()]
    assert worst.acceleration_speed_kmh == pytest.approx(204, abs=0.1)
    assert explorer.sweep(study, bounds).acceleration_ms2[0] == pytest.approx(worst.acceleration_ms2, rel=0.01)


def test_modes_that_may_beat_to_a_later_peak_get_a_warning(tmp_path):
    positions = np.linspace(0, 20, 21)
    (_, first), (_, second), _ = sines(positions)
    table = written(tmp_path, rows_of(positions, [(6, first + second), (6.012, first - second)]))
    study = passage(bridge=imported(str(table)), traffic={"vehicles": [REGULAR], "speed_kmh": 250})
    found = explorer.sweep(study, "analysis.modes=2", "sweep.bridge.damping_pct=[0.1,0.5]")
    assert found.warnings.str.contains("may beat to a peak after").tolist() == [True, False]


@pytest.mark.long
def test_the_tracks_may_be_numbered_from_either_side_and_a_train_twists_the_deck_beside_the_other_tracks_load():
    bridge = {"span_m": 20, "mass_kg_m": 14000, "stiffness_knm2": 2.5e7, "damping_pct": 1}
    bridge |= {"torsion_stiffness_knm2": 1.6e7, "rotary_mass_kgm2_m": 9e4}
    study = passage(bridge=bridge, traffic={"vehicles": [REGULAR | {"loads_kn": [1500]}], "speed_kmh": 300})
    study["eurocode"] = {"line_speed_kmh": 250, "alpha": 0.5, "tracks": 2, "track_spacing_m": 4}
    study["damper"] = {"mass_kg": 3000, "frequency_hz": "optimal", "damping_pct": "optimal"}
    axes = "sweep.bridge.track_eccentricity_m=[0,4,2]", "sweep.traffic.speed_kmh=[300,20]"
    found = explorer.sweep(study, "analysis.modes=2", "analysis.location=deck", *axes)
    found = found.set_index(["bridge.track_eccentricity_m", "traffic.speed_kmh"])
    assert found.acceleration_ms2[0, 300] == pytest.approx(found.acceleration_ms2[4, 300], rel=1e-3)
    # A central track adds no twist, and near a support one on the far side only takes from that of a crawling train.
    for case in ((0, 300), (4, 300), (2, 20)):
        assert found.deck_twist_utilisation[case] == pytest.approx(found.twist_mm[case] / 1.5, rel=0.01)
