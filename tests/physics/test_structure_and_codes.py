import jax.numpy as jnp
import numpy as np
import pytest
from conftest import PEAKS, assert_gradients, passage
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer.codes import en1991_2
from explorer.physics.structures.section import Plate, Section, strengthened


@given(st.floats(0, 0.05), st.floats(0.1, 2))
def test_a_steel_plate_under_a_rectangle_makes_a_deeper_rectangle(thickness, depth):
    section = strengthened(
        Section(*jnp.array([2e11, 0.3 * depth, 0.3 * depth**3 / 12, depth / 2])),
        Plate(*jnp.array([2e11, 0.3, thickness, 0])),
    )
    assert section.inertia == pytest.approx(0.3 * (depth + thickness) ** 3 / 12)
    assert section.bottom == pytest.approx((depth - thickness) / 2)


@pytest.mark.parametrize(("preset", "frequency"), [("erri-5m", 16), ("erri-20m", 4)])
def test_erri_frequencies(preset, frequency):
    assert explorer.check({"defaults": [{"bridge": preset}]}).frequency_hz[0] == pytest.approx(frequency, rel=1e-4)


@pytest.mark.parametrize(
    ("deck", "span", "percent"), [("steel", 10, 1.75), ("prestressed", 15, 1.35), ("reinforced", 30, 1.5)]
)
def test_code_damping(deck, span, percent):
    found = explorer.sweep(passage(), {"bridge": {"damping_pct": "code", "deck": deck, "span_m": span}})
    assert found.damping_pct[0] == pytest.approx(percent)


def test_track_defect_increment():
    assert en1991_2.track_defect_increment(66.08, 2.0) == pytest.approx(5.92e-6, rel=5e-3)  # Pereira 2008
    assert en1991_2.track_defect_increment(25.0, 1.0) == 0


@pytest.mark.parametrize(("track", "share"), [("careful", 0.5), ("standard", 1.0)])
def test_track_allowance_scales_every_peak(track, share):
    study = passage(sweep={"traffic": {"speed_kmh": [39.6, 200]}})
    ratios = explorer.sweep(study, {"analysis.track": track})[PEAKS] / explorer.sweep(study)[PEAKS]
    increment = share * 0.56 * np.exp(-4) * np.array([[0.5], [1]])  # n₀L = 80 leaves the first term; 11 m/s halves it
    assert ratios.to_numpy() == pytest.approx(1 + increment * np.ones(3), rel=1e-5)


def test_mode_count_follows_the_cutoff_design_by_design():
    study = passage(analysis={"location": "midspan"}, sweep={"bridge": {"frequency_hz": [1.1, 1.8, 4, 40]}})
    found = explorer.sweep(study)
    assert found.modes.tolist() == [5, 4, 3, 3]
    three = explorer.sweep(study, "analysis.modes=3")
    assert found.acceleration_ms2[1:].tolist() == pytest.approx(three.acceleration_ms2[1:].tolist(), rel=2e-3)
    assert three.warnings.str.contains("fewer modes").tolist() == [True, True, False, False]


def test_limit_depends_on_the_track():
    study = passage(traffic={"vehicles": "HSLM-A1", "speed_kmh": 300})  # 4.72 m/s²
    assert [explorer.sweep(study, {"bridge.ballasted": given}).passes[0] for given in (None, True, False)] == [0, 0, 1]


def test_no_check_is_no_pass():
    found = explorer.check({"bridge": {"span_m": 20, "frequency_hz": 4}})
    assert "passes" not in found
    assert found.summary.startswith("No check was made")


def test_short_spans_are_flagged():
    assert "HSLM-B" in explorer.sweep(passage(), "bridge.span_m=5", "bridge.frequency_hz=16").warnings[0]


@pytest.mark.parametrize("analysis", [{}, {"elements": 8}])
def test_added_mass_lowers_a_frequency_that_is_given(analysis):
    bridge = {"span_m": 20, "mass_kg_m": 1e4, "frequency_hz": 6, "added_mass_kg_m": 3e4}
    model = explorer.differentiable({"bridge": bridge, "analysis": analysis})
    assert assert_gradients(model, ["frequency_hz"])["frequency_hz"] == pytest.approx(3)
