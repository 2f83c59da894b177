import jax
import jax.numpy as jnp
import numpy as np
import pytest
from conftest import PEAKS, PLATE, SECTION, passage
from reference import stepped_beam

import explorer
from explorer.physics.retrofit.bond import Adhesive, end_stresses
from explorer.physics.structures.eigen import vibration_modes
from explorer.physics.structures.plated_span import Plating, span_modes
from explorer.physics.structures.section import Plate, Section, strengthened

GIRDER = Section(*jnp.array([210e9, 37160e-6, 6.6162e-3, 0.5]))
EPOXY = Adhesive(*jnp.array([4500e6, 4500e6 / 2.6]))


def stresses(*given, **loads):
    found = end_stresses(*given, **loads)
    return [float(value) / 1e6 for value in (found.shear, found.peel, found.principal)]


@pytest.mark.parametrize(
    ("thickness", "factor", "traffic", "with_temperature"),
    [
        (2, 0.962, [1.96, 1.06, 2.56], [9.90, 5.30, 12.90]),
        (4, 0.927, [2.76, 1.73, 3.75], [13.77, 8.56, 18.70]),
        (8, 0.864, [3.82, 2.78, 5.46], [18.86, 13.51, 26.79]),
    ],
)
def test_plate_end_stresses_of_a_steel_girder(thickness, factor, traffic, with_temperature):
    plate = Plate(*jnp.array([210e9, 0.3, thickness / 1e3, 1e-3]))
    assert stresses(GIRDER, plate, EPOXY, moment=200e3, shear=400e3) == pytest.approx(traffic, rel=0.005)
    assert stresses(GIRDER, plate, EPOXY, moment=200e3, shear=400e3, misfit=3e-4) == pytest.approx(
        with_temperature, rel=0.005
    )
    assert strengthened(GIRDER, plate).stress_per_moment(0) / GIRDER.stress_per_moment(0) == pytest.approx(
        factor, abs=5e-4
    )


@pytest.mark.parametrize(("modulus", "expected"), [(50, [1.975, 1.244]), (100, [2.740, 1.484]), (200, [3.696, 1.713])])
def test_smith_and_tengs_beam(modulus, expected):
    beam, plate = Section(*jnp.array([30e9, 0.06, 4.5e-4, 0.15])), Plate(*jnp.array([modulus * 1e9, 0.2, 4e-3, 2e-3]))
    loads = {"moment": 50e3 * 0.3 * 2.7 / 2, "shear": 50e3 * 1.2, "line_load": 50e3}
    assert stresses(beam, plate, Adhesive(*jnp.array([2e9, 2e9 / 2.7])), **loads)[:2] == pytest.approx(
        expected, rel=0.005
    )


def test_no_plate_has_no_bond_stress_and_no_nan():
    def principal(thickness):
        return end_stresses(GIRDER, Plate(210e9, 0.3, thickness, 1e-3), EPOXY, moment=2e5, shear=4e5).principal

    assert [float(value) for value in jax.value_and_grad(principal)(0.0)] == pytest.approx([0, 0])


def test_bond_checks_in_a_study():
    axle = {"name": "axle", "positions_m": [0], "loads_kn": [400 * 20 / 19.5]}  # V = 400 kN and M = 200 kN·m at 0.5 m
    study = {
        "bridge": {
            "span_m": 20,
            "section": {"modulus_gpa": 210, "area_m2": 0.03716, "inertia_m4": 6.6162e-3, "bottom_m": 0.5},
        },
        "frp": {
            "modulus_gpa": 210,
            "width_mm": 300,
            "adhesive_mm": 1,
            "density_kg_m3": 1600,
            "length_m": 19,
            "cost_per_kg": 2,
        },
        "adhesive": {"modulus_gpa": 4.5, "strength_mpa": 30},
        "bond": {"warming_k": 25, "cooling_k": 0, "expansion_mismatch_per_k": 12e-6},
        "fatigue": {"method": "static", "category_mpa": 160, "partial_factor": 1},
        "sweep": {"frp": {"thickness_mm": [0, 1.03, 4]}},
    }
    found = explorer.sweep(
        study, {"fatigue.mix": [{"vehicle": axle, "per_day": 1, "speed_kmh": 1, "dynamic_factor": 1}]}
    )
    assert (found.end_principal_mpa[2], found.end_principal_traffic_mpa[2]) == pytest.approx((18.70, 3.75), rel=0.005)
    assert found.adhesive_fatigue_utilisation[:2].tolist() == pytest.approx([0, 1], abs=0.005)
    assert found.frp_cost[2] == pytest.approx(2 * 1600 * 0.3 * 0.004 * 19)
    shear = (250 * (19.5 + 17.9 + 16.3 + 14.7) + 40 * 13.9**2) / 20 * 1e3 * 1.45 * (2.16 / (20**0.5 - 0.2) + 0.73)
    ultimate = stresses(
        GIRDER, Plate(*jnp.array([210e9, 0.3, 4e-3, 1e-3])), EPOXY, moment=0.5 * shear, shear=shear, misfit=4.5e-4
    )[2]
    assert found.debonding_utilisation[2] == pytest.approx(ultimate / (0.85 * 30 / 1.8), rel=0.002)
    assert found.not_checked.str.contains("FRP strain").tolist() == [False, True, True]


def test_resonance_loads_the_bond():
    bridge = {"span_m": 21, "mass_kg_m": 16000, "damping_pct": 1.0, "section": SECTION}
    study = passage(bridge=bridge, frp=PLATE | {"length_m": 15}, sweep={"traffic": {"speed_kmh": [150, 203]}})
    found = explorer.sweep(study, "adhesive=epoxy-medium", "bond=steel-temperate")
    growth = found.moment_knm[1] / found.moment_knm[0]
    assert growth > 1.3
    assert found.end_principal_traffic_mpa[1] / found.end_principal_traffic_mpa[0] == pytest.approx(growth)


def test_a_short_plate_against_beam_elements():
    frequencies, shapes, flexibility = stepped_beam(20, (4e10, 1e4), (7e10, 1.2e4), 12)
    bare = np.pi / 800 * np.sqrt(4e10 / 1e4)
    modes = span_modes(jnp.array(20.0), bare, 1e4, 0.01, Plating(*jnp.array([0.6, 1.75, 1.2])), 4, (1, 2, 3, 4))
    nodes = jnp.linspace(0, 20, 61)[1:-1]
    assert np.asarray(modes.frequency * modes.system.ratios) == pytest.approx(frequencies[:4], rel=5e-4)
    ours = np.abs(modes.system.shapes(nodes).T) / np.sqrt(modes.modal_mass)
    assert np.abs(ours - np.abs(shapes[:, :4])).max() < 0.01 * ours.max()
    assert np.asarray(modes.system.influence(nodes, nodes)[0] * modes.scales[1]) == pytest.approx(
        flexibility, rel=1e-6, abs=0
    )
    bending = -np.diff(modes.system.shapes(jnp.linspace(0, 20, 21))[0], 2)[9] * 7e10 * modes.scales[1]
    assert modes.system.modal_effects(jnp.array([10.0]))[2, 0, 0] == pytest.approx(float(bending), rel=0.05)


def test_a_short_plate_tends_to_none_and_to_a_full_one():
    study = passage(bridge={"span_m": 21, "mass_kg_m": 16000, "damping_pct": 1.0, "section": SECTION}, frp=PLATE)
    short = explorer.sweep(study, "sweep.frp.length_m=[0,21]", "analysis.location=8")
    uniform = explorer.sweep(study, "sweep.frp.thickness_mm=[0,6]", "analysis.location=8")
    columns = [*PEAKS, "frequency_hz", "total_mass_kg"]
    assert short[columns].to_numpy() == pytest.approx(uniform[columns].to_numpy(), rel=1e-4)


def test_gradients_stay_finite_when_two_frequencies_meet():
    def response(change):
        softness, shapes = vibration_modes(
            jnp.diag(jnp.array([2.0, 2.0, 1.0])), jnp.diag(jnp.array([1 + change] * 3)), 3
        )
        return jnp.sum(softness * shapes**2)  # the trace of the flexibility, whatever the mass

    assert jax.grad(response)(0.0) == pytest.approx(0, abs=1e-12)
