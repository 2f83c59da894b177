"""A slab cracks over a pier, and is cast on girders that carry it alone."""

import numpy as np
import pytest
from beam_reference import Beam
from conftest import assert_gradients
from hand_checks import COMPOSITE, composite, fatigue, history, moment_line, yearly_damage

import explorer

CRACK = {"initial_mm": 2, "geometry_factor": 1, "paris_c": 7e-12, "paris_m": 3, "threshold_mpa_sqrt_m": 0}
WEIGHED = COMPOSITE | {"density_kg_m3": 7850, "slab_density_kg_m3": 2500}
CAST = 7850 * (0.044 + 0.04305 + 0.02) + 2500 * 4 * 0.28  # kg/m


def two_spans(in_span, at_pier):
    return Beam([20, 25], lambda x: 210e9 * composite(at_pier if 17 < x < 23.75 else in_span)[0], 1e4)


def stress_per_moment(slab_ratio, height):
    inertia, centroid = composite(slab_ratio)
    return (centroid - height) / inertia


def test_the_slab_is_cracked_over_a_pier():
    study = {
        "bridge": {"spans_m": [20, 25], "mass_kg_m": 1e4, "section": COMPOSITE},
        "fatigue": fatigue(position_m=20, above_soffit_mm=1500, category_mpa=36),
    }
    found = explorer.sweep(study, "sweep.bridge.section.reinforcement_pct=[0,1.5]")
    for row, bars in enumerate((0, 0.015 * 200 / 210)):
        beam = two_spans(1 / 6, bars)
        damage = yearly_damage(history(moment_line(beam, 20)) * stress_per_moment(bars, 1.5), 36)
        assert found.damage_per_year[row] == pytest.approx(damage, rel=0.01)
        assert found.frequency_2_hz[row] == pytest.approx(beam.frequencies[1], rel=1e-3)
    unstated = explorer.sweep(study, "sweep.bridge.section.cracked_pct=[15,0]")
    assert unstated.life_years[0] == found.life_years[0] and "reinforcement_pct" in unstated.warnings[0]
    assert unstated.not_checked.str.contains("cracking of the slab").tolist() == [False, True]


def resting_stress(found, traffic):
    return 50e6 / np.sqrt(np.pi * found.critical_crack_mm[0] / 1e3) - traffic.max()


@pytest.mark.parametrize("given", ["densities", "mass", "props"])
def test_the_girders_alone_carry_the_wet_slab(given):
    bridge = {"span_m": 28, "superimposed_kg_m": 3000, "section": WEIGHED | {"propped": given == "props" or None}}
    if given == "mass":
        bridge = {"span_m": 28, "mass_kg_m": CAST + 3000, "section": COMPOSITE}
    found = explorer.sweep({"bridge": bridge, "fatigue": fatigue(crack=CRACK | {"toughness_mpa_sqrt_m": 50})})
    steel, finished = stress_per_moment(0, 0), stress_per_moment(1 / 6, 0)
    expected = 9.81 * 28**2 / 8 * (CAST * (finished if given == "props" else steel) + 3000 * finished)
    traffic = history((np.array([0, 14, 28]), np.array([0, 7, 0]))) * finished
    assert resting_stress(found, traffic) == pytest.approx(expected, rel=0.003)
    assert "creep and shrinkage" in found.not_checked[0]


@pytest.mark.long
def test_each_stage_of_a_continuous_deck_has_its_own_moments():
    study = {
        "bridge": {"spans_m": [20, 25], "superimposed_kg_m": 3000, "section": WEIGHED | {"reinforcement_pct": 1.05}},
        "fatigue": fatigue(position_m=20, above_soffit_mm=1500, crack=CRACK | {"toughness_mpa_sqrt_m": 50}),
    }
    wet, finished = (moment_line(beam, 20) for beam in (two_spans(0, 0), two_spans(1 / 6, 0.01)))
    expected = 9.81 * CAST * np.trapezoid(wet[1], wet[0]) * stress_per_moment(0, 1.5)
    expected += 9.81 * 3000 * np.trapezoid(finished[1], finished[0]) * stress_per_moment(0.01, 1.5)
    traffic = history(finished) * stress_per_moment(0.01, 1.5)
    assert resting_stress(explorer.sweep(study), traffic) == pytest.approx(expected, rel=0.005)


@pytest.mark.long
def test_a_cracked_slab_has_gradients_also_with_no_bars():
    section = WEIGHED | {"reinforcement_pct": 1.05, "cracked_pct": 14}
    study = {
        "bridge": {"spans_m": [20.3, 25.1], "superimposed_kg_m": 3000, "section": section},
        "fatigue": fatigue(position_m=19.2, above_soffit_mm=1400, crack=CRACK | {"toughness_mpa_sqrt_m": 50}),
    }
    outputs, bare = ["frequency_2_hz", "critical_crack_mm"], {"bridge.section.reinforcement_pct": 0.0}
    assert_gradients(explorer.differentiable(study), outputs, also_at=bare, heavy=True)
