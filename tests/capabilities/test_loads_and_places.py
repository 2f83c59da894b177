"""Every check sees every block's loads, at the worst place. The right values come from `hand_checks`."""

import jax.numpy as jnp
import numpy as np
import pytest
from beam_reference import Beam
from conftest import assert_gradients
from hand_checks import (
    GIRDER,
    fatigue,
    history,
    lm71,
    moment_line,
    normal_traffic,
    phi_3,
    plated,
    simple_line,
    two_blocks,
    yearly_damage,
)

import explorer
from explorer.physics.retrofit.bond import Adhesive, end_stresses
from explorer.physics.structures.section import Plate, Section

SPAN = {"span_m": 22, "mass_kg_m": 9000, "section": GIRDER}
FRP = {"modulus_gpa": 200, "width_mm": 500, "thickness_mm": 4, "adhesive_mm": 1, "density_kg_m3": 1600}
BONDED = {
    "adhesive": {"modulus_gpa": 2.6, "strength_mpa": 30},
    "bond": {"warming_k": 4, "cooling_k": 40, "expansion_mismatch_per_k": 1e-5},
}
INERTIA, BOTTOM = plated(0.12, 0.035, 0.7, 0.002 * 200 / 210, 0.003)
STRAIN_PER_MOMENT = (BOTTOM + 0.005) / (210e9 * INERTIA)


def debonding(moment, misfit):
    """The shear force adds under 1 %."""
    beam, plate = Section(*jnp.array([210e9, 0.12, 0.035, 0.7])), Plate(*jnp.array([200e9, 0.5, 0.004, 0.001]))
    found = end_stresses(beam, plate, Adhesive(2.6e9, 1e9), moment=1.45 * moment, shear=0.0, misfit=1.5 * misfit)
    return float(found.principal) / (30e6 * 0.85 / 1.8)


def test_a_detail_on_a_step_takes_the_weaker_side():
    stations = [{"position_m": at, "inertia_m4": i} for at, i in [(6, 0.025), (6, 0.04), (15, 0.04), (15, 0.03)]]
    section = {"modulus_gpa": 210, "area_m2": 0.12, "bottom_m": 0.7, "stations": stations}
    study = {"bridge": SPAN | {"section": section}, "fatigue": fatigue()}
    found = explorer.sweep(study, "sweep.fatigue.position_m=[6,15,6.01]")
    expected = [
        yearly_damage(history(simple_line(22, at)) * 0.7 / i) for at, i in [(6, 0.025), (15, 0.03), (6.01, 0.04)]
    ]
    assert found.damage_per_year.tolist() == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("tracks", "alone", "together"), [(2, 1.76, 0.12), (3, 2.64, 0.18)])
def test_the_tracks_of_the_eurocode_block_reach_fatigue(tracks, alone, together):
    study = {"bridge": SPAN, "fatigue": fatigue(), "eurocode": {"line_speed_kmh": 120, "alpha": 1.21, "tracks": tracks}}
    stresses = history(simple_line(22, 11)) * 20
    expected = alone * yearly_damage(stresses) + together * yearly_damage(2 * stresses)
    assert explorer.sweep(study).damage_per_year[0] == pytest.approx(expected, rel=0.005)


@pytest.mark.long
def test_alpha_tracks_and_sw_2_reach_the_bond_the_strain_and_a_cracks_critical_size():
    crack = {"initial_mm": 1, "geometry_factor": 1, "paris_c": 7e-12, "paris_m": 3, "threshold_mpa_sqrt_m": 0}
    study = BONDED | {
        "bridge": SPAN,
        "frp": FRP | {"length_m": 14, "rupture_strain_pct": 1.3},
        "eurocode": {"line_speed_kmh": 120, "tracks": 2, "heavy_traffic": True},
        "fatigue": fatigue(crack=crack | {"toughness_mpa_sqrt_m": 60}, permanent_stress_mpa=50),
        "sweep": {"eurocode": {"alpha": [0.9, 1.33]}},
    }

    def moment(alpha, at):
        line = simple_line(22, at)
        return phi_3(22) * (alpha * lm71(line) + max(alpha * lm71(line), two_blocks(line, 150e3, 25, 7)))

    found, alphas = explorer.sweep(study), (0.9, 1.33)
    assert found.debonding_utilisation.tolist() == pytest.approx(
        [debonding(moment(a, 4), 4e-5) for a in alphas], rel=0.015
    )
    strains = [100 * (1.45 * STRAIN_PER_MOMENT * moment(alpha, 11) + 6e-5) for alpha in alphas]
    assert found.frp_strain_pct.tolist() == pytest.approx(strains, rel=0.005)
    sizes = [1e3 / np.pi * (60 / (50 + moment(alpha, 11) * BOTTOM / INERTIA / 1e6)) ** 2 for alpha in alphas]
    assert found.critical_crack_mm.tolist() == pytest.approx(sizes, rel=0.005)


def test_a_plate_in_a_side_span_is_checked_where_it_works_hardest_and_under_hogging_with_cold():
    bridge = {"spans_m": [16, 22], "mass_kg_m": 9000, "section": GIRDER}
    study = BONDED | {"bridge": bridge, "frp": FRP | {"length_m": 13, "centre_m": 8.5, "rupture_strain_pct": 1.3}}
    short, _, _, long = explorer.sweep(study, "sweep.frp.length_m=[9,13]", "sweep.bond.cooling_k=[0,40]").itertuples()
    beams = [Beam([16, 22], lambda x, r=r: 210e9 * (INERTIA if abs(x - 8.5) < r else 0.035), 9000) for r in (4.5, 6.5)]
    sagging = {at: phi_3(22.8) * normal_traffic(moment_line(beams[0], at)) for at in np.arange(5, 10, 0.25)}
    assert short.frp_strain_pct == pytest.approx(145 * STRAIN_PER_MOMENT * max(sagging.values()) + 6e-3, rel=0.005)
    assert short.frp_strain_position_m == pytest.approx(max(sagging, key=sagging.get), abs=0.6)
    nodes, line = moment_line(beams[1], 15)
    hogging = phi_3(22.8) * normal_traffic((nodes, -line))
    assert long.debonding_utilisation == pytest.approx(debonding(-hogging, -4e-4), rel=0.01)
    assert long.frp_compression_pct == long.frp_strain_pct
    assert long.frp_strain_pct == pytest.approx(145 * STRAIN_PER_MOMENT * hogging + 0.06, rel=0.005)


def test_deflection_and_comfort_are_read_under_every_track():
    bridge = {"span_m": 20, "mass_kg_m": 2e4, "stiffness_knm2": 6e7, "torsion_stiffness_knm2": 3e7}
    code = {"line_speed_kmh": 160, "alpha": 1, "tracks": 2, "track_spacing_m": 4}
    study = {"bridge": bridge | {"rotary_mass_kgm2_m": 1.5e5}, "eurocode": code}
    found = explorer.sweep(study, "sweep.bridge.track_eccentricity_m=[0.5,3.5]")
    x = np.linspace(0, 20, 2001)
    near = np.minimum(x, 20 - x)
    lines = [near * (1200 - 4 * near**2) / (48 * 6e10) + 3.5 * loaded * near / 6e10 for loaded in (3.5, -0.5)]
    assert found.lm71_deflection_mm.tolist() == pytest.approx([1e3 * lm71((x, lines[0]))] * 2, rel=0.003)
    both = 1e3 * phi_3(20) * sum(lm71((x, line)) for line in lines)
    assert found.load_model_deflection_mm.tolist() == pytest.approx([both] * 2, rel=0.003)


def test_the_lambda_method_takes_sw_0_on_a_continuous_beam():
    bridge = {"spans_m": [18, 18], "section": GIRDER}
    found = explorer.sweep({"bridge": bridge, "fatigue": fatigue(mix="standard", position_m=18)})
    nodes, line = moment_line(Beam([18, 18], 1e10, 1e4), 18)
    assert normal_traffic((nodes, -line)) > 1.1 * lm71((nodes, -line))
    assert found.lm71_range_mpa[0] == pytest.approx(20e-6 * normal_traffic((nodes, -line)), rel=0.005)


@pytest.mark.long
def test_the_bond_and_strain_of_a_continuous_beam_have_gradients():
    study = BONDED | {
        "bridge": {"spans_m": [16.37, 22.1], "mass_kg_m": 9000, "section": GIRDER},
        "frp": FRP | {"length_m": 12.7, "centre_m": 8.4, "rupture_strain_pct": 1.3},
        "fatigue": fatigue(position_m=2.13, second_track={"stress_ratio": 0.6}),
    }
    outputs = ["debonding_utilisation", "frp_strain_pct", "frp_service_strain_utilisation", "stress_factor"]
    assert_gradients(explorer.differentiable(study), outputs, heavy=True)
