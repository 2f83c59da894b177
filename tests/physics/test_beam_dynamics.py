"""Trains over finite-element structures, against a reference that steps a fine mesh in time."""

import numpy as np
import pytest
from beam_reference import Beam
from conftest import PLATE, assert_gradients, cases, girder, passage
from reference import closed_form, closed_ranges, eurocode_damage

import explorer
from explorer.capabilities.traffic.response import COLUMNS
from explorer.core.units import split_unit
from explorer.physics.traffic.trains import built_in, train

RAIL = cases("rail_cases.csv")
SHORT = {"name": "short", "positions_m": [0, 3, 18, 21, 36, 39, 54, 57, 72, 74.5], "loads_kn": 180}
AXLES = train(*SHORT.values()).axles
BEAM = {"mass_kg_m": 14000, "stiffness_knm2": 2.5e7, "damping_pct": 1.0}


def study(bridge, speed, modes=3, **blocks):
    analysis = {"modes": modes, "track": "perfect", "effects": "all"}
    return {
        "bridge": BEAM | bridge,
        "traffic": {"vehicles": [SHORT], "speed_kmh": speed},
        "analysis": analysis,
    } | blocks


def assert_peaks(found, expected, tolerance):
    ours = {name: float(found[COLUMNS[name]]) * split_unit(COLUMNS[name])[1].in_si for name in expected}
    assert ours == pytest.approx(expected, rel=tolerance)


@pytest.mark.long
def test_a_sweep_over_speed_and_both_ways_equals_the_reference():
    bridge = {"spans_m": [12.5, 19], "bearing_stiffness_kn_m": [2e6, 4e6, 1e6], "shear_stiffness_kn": 4e6}
    found = explorer.sweep(
        study(bridge, {"from": 220, "to": 260}), "traffic.direction=both", "traffic.spreading=none"
    ).iloc[0]
    springs, speeds = np.array([2e9, 4e9, 1e9]), np.arange(220, 260.1, 0.5) / 3.6
    ways = [
        Beam([12.5, 19][::way], 2.5e10, 14e3, bearings=springs[::way], shear=4e9, h=0.125).peaks(
            AXLES, speeds, 0.01, every=4
        )
        for way in (1, -1)
    ]
    assert_peaks(found, {name: max(way[name] for way in ways) for name in ways[0]}, 0.01)
    assert found.acceleration_case == ("forward", "reverse")[np.argmax([way["acceleration"] for way in ways])]


@pytest.mark.long
def test_a_damper_on_a_continuous_beam_equals_the_coupled_system_and_has_its_gradients():
    damper = {"mass_kg": 3000, "frequency_hz": 7.6, "damping_pct": 7, "position_m": 21.5}
    model = explorer.differentiable(study({"spans_m": [12.25, 18.5]}, 255, modes=2, damper=damper))
    expected = Beam([12.25, 18.5], 2.5e10, 14e3, modes=2).peaks(
        AXLES, [255 / 3.6], 0.01, (3000, 7.6, 0.07, 21.5), step=0.01
    )
    found = assert_gradients(model, [COLUMNS[name] for name in expected], also_at={"damper.mass_kg": 0.0})
    assert_peaks(found, expected, 0.003)


@pytest.mark.long
def test_elements_reproduce_the_closed_form_span_with_torsion_added():
    bridge = {"span_m": 20, "track_eccentricity_m": 2.0, "torsion_stiffness_knm2": 1.6e7, "rotary_mass_kgm2_m": 9e4}
    found = explorer.sweep(study(bridge, 300, modes=2), "analysis.location=midspan", "analysis.offset_m=3").iloc[0]
    times, bending, twisting = np.arange(0, 2.2, 2e-4), np.pi / 800 * np.sqrt(2.5e10 / 14e3), np.sqrt(1.6e10 / 9e4) / 40
    # The first torsional mode is a sine too, so it responds as a beam whose mass is the rotary one.
    bent, twisted = (
        closed_form(20, mass, frequency, 0.01, AXLES, 300 / 3.6, times, 10, modes=1)[0]
        for mass, frequency in ((14e3, bending), (9e4, twisting))
    )
    assert found.torsion_frequency_hz == pytest.approx(twisting, rel=1e-4)
    assert found.acceleration_ms2 == pytest.approx(np.abs(bent + 2 * 3 * twisted).max(), rel=0.003)


@pytest.mark.parametrize("method", ["static", "dynamic"])
def test_fatigue_over_a_pier_equals_the_reference_in_each_direction(method):
    mix = [{"vehicle": SHORT, "per_day": 100, "speed_kmh": 230} | ({"dynamic_factor": 1} if method == "static" else {})]
    bridge = {"spans_m": [12, 18], "mass_kg_m": 7000, "damping_pct": 2, "section": girder()["bridge"]["section"]}
    fatigue = {"mix": mix, "method": method, "position_m": 11, "category_mpa": 36, "direction": "both"}
    ours = explorer.sweep(girder(fatigue, bridge=bridge), "analysis.modes=2").damage_per_year[0]
    damages = []
    for spans, at in (([12, 18], 11), ([18, 12], 19)):
        beam = Beam(spans, 210e9 * 0.042, 7000, modes=2)
        padded = AXLES._replace(positions=np.r_[AXLES.positions, 600], loads=np.r_[AXLES.loads, 0])
        moment = next(beam.histories(padded, [230 / 3.6], 0.02, every=4))["moment"][at]
        if method == "static":
            line = beam.effects(np.eye(len(beam.shapes))[:, ::2])["moment"][[4 * at]]
            moment = beam.along(line, AXLES, np.arange(0, 110, 0.01))[0]
        ranges, _, counts = closed_ranges(moment * 0.72 / 0.042 / 1e6)
        damages.append(36500 * eurocode_damage(ranges, counts, 36))
    assert ours == pytest.approx(np.mean(damages), rel=0.015)


@pytest.mark.long
def test_stiff_bearings_give_the_closed_forms_life_and_bond():
    blocks = {"defaults": [{"adhesive": "epoxy-stiff"}, {"bond": "steel-temperate"}], "frp": PLATE | {"length_m": 12}}
    base = girder({"mix": [{"vehicle": SHORT, "per_day": 50, "speed_kmh": 100}], "mean_stress": "non_welded"}, **blocks)
    outputs = ["frequency_hz", "life_years", "detail_life_years", "debonding_utilisation", "end_principal_mpa"]
    rigid, sprung = (
        explorer.sweep(base, "fatigue.category_mpa=36", *more) for more in ([], ["bridge.bearing_stiffness_kn_m=1e13"])
    )
    assert sprung[outputs].iloc[0].tolist() == pytest.approx(rigid[outputs].iloc[0].tolist(), rel=1e-3)


def test_spreading_scales_a_resonance_by_its_fourier_transform():
    """A separate calculation: three sleepers at a spacing s give cos²(πs/λ), and the ballast gives a sinc."""
    base = passage(
        bridge={"span_m": 5, "mass_kg_m": 7000, "frequency_hz": 16, "damping_pct": 0.1},
        traffic={"vehicles": ["EUROSTAR"], "speed_kmh": 272, "spreading": {"sleeper_width_mm": 0}},
        analysis={"modes": 1, "location": "midspan", "track": "perfect"},
        sweep={"traffic": {"spreading": {"sleeper_spacing_mm": [0, 600], "ballast_depth_mm": [0, 1200]}}},
    )
    point, ballast, sleepers, _ = explorer.sweep(base).acceleration_ms2
    assert point == pytest.approx(float(RAIL["th_a"]["recomputed"]), rel=0.01)
    assert [sleepers / point, ballast / point] == pytest.approx([0.849, np.sinc(0.6 / (272 / 3.6 / 16))], rel=0.003)


def test_rayleigh_damping_has_its_ratio_at_both_frequencies():
    times, a1 = np.arange(0, 6.7, 2e-4), built_in()["HSLM-A1"][0].axles
    fitted = explorer.sweep(passage(), "bridge.rayleigh={first_hz:4,second_hz:36}", "bridge.additional_damping=true")
    assert fitted.damping_pct[0] == pytest.approx(1.296, abs=1e-3)
    expected = np.abs(closed_form(20, 2e4, 4, fitted.damping_pct[0] / 100, a1, 72, times, 10)[0]).max()
    assert fitted.acceleration_ms2[0] == pytest.approx(expected, rel=0.003)
