"""FRP earns nothing where it cannot act."""

import jax
import numpy as np
import pytest
from conftest import assert_gradients
from hand_checks import GIRDER, fatigue, plated, section_of
from scipy.integrate import solve_bvp

import explorer

FRP = {"modulus_gpa": 420, "width_mm": 800, "thickness_mm": 8, "adhesive_mm": 2, "density_kg_m3": 1600}
SPAN = {"span_m": 20, "mass_kg_m": 9000, "section": GIRDER}
PATCH = {"thickness_mm": 3, "modulus_gpa": 280, "faces": 2, "steel_thickness_mm": 20, "steel_modulus_gpa": 210}


def taken_up(stiffness, compliance, length, at):
    """A bonded plate's force over that with no slip, by solving N″ = stiffness·(compliance·N − ε) numerically."""
    x = np.linspace(0, length, 400)
    rate = stiffness * compliance
    found = solve_bvp(lambda _, y: [y[1], rate * (y[0] - 1)], lambda a, b: [a[0], b[0]], x, np.zeros((2, 400)))
    return found.sol(at)[0]


def test_a_short_plate_acts_by_shear_lag():
    study = {"bridge": SPAN, "frp": FRP, "fatigue": fatigue(), "sweep": {"frp": {"length_m": [0, 0.05, 0.3, 8]}}}
    inertia, bottom = plated(0.12, 0.035, 0.7, 0.0128, 0.006)
    compliance = 1 / (420e9 * 0.0064) + (1 / 0.12 + 0.706**2 / 0.035) / 210e9
    shares = [0, *(taken_up(0.8 * 1.8e9 / 2.6 / 0.002, compliance, length, length / 2) for length in (0.05, 0.3)), 1]
    found = explorer.sweep(study)
    assert (1 - found.stress_factor).tolist() == pytest.approx(
        np.array(shares) * (1 - bottom / inertia / 20), rel=0.003
    )
    assert found.warnings.str.contains("too short").tolist() == [False, True, True, False]


@pytest.mark.long
def test_shear_lag_has_gradients_also_with_no_plate():
    study = {"bridge": SPAN, "frp": FRP | {"length_m": 0.3}, "fatigue": fatigue(position_m=10.05)}
    model = explorer.differentiable(
        study, "frp.prestress_mpa=500", "frp.anchored=true", "fatigue.mean_stress=non_welded"
    )
    assert_gradients(model, ["stress_factor", "detail_life_years"])
    slopes = jax.jit(jax.grad(lambda given: model(given)["stress_factor"]))
    for key in ("frp.thickness_mm", "frp.width_mm", "frp.length_m"):
        at_zero = slopes(model.inputs | {key: 0.0})
        assert np.isfinite(list(at_zero.values())).all()
        assert at_zero[key] == pytest.approx(float(model({key: 1e-5})["stress_factor"] - 1) / 1e-5, rel=1e-3, abs=1e-9)


def test_a_short_patch_acts_by_shear_lag():
    study = {"bridge": SPAN, "patch": PATCH, "fatigue": fatigue(), "sweep": {"patch": {"length_mm": [0, 60, 1000]}}}
    share = taken_up(1.8e9 / 2.6 / 0.001, 1 / (280e9 * 0.003) + 2 / (210e9 * 0.02), 0.06, 0.03)
    assert explorer.sweep(study).stress_factor.tolist() == pytest.approx([1, 1 - share * 2 / 7, 5 / 7], rel=1e-3)


def test_only_the_width_that_fits_the_flanges_is_counted():
    section = {"shape": "i", "modulus_gpa": 210, "girders": 2, "depth_mm": 1200, "web_thickness_mm": 12}
    section |= {"top_width_mm": 350, "top_thickness_mm": 30, "bottom_width_mm": 350, "bottom_thickness_mm": 30}
    study = {"bridge": SPAN | {"section": section}, "frp": FRP, "fatigue": fatigue()}
    found = explorer.sweep(study, "sweep.frp.width_mm=[700,2000]")
    steel = [(0.7, 0.03, 0), (0.024, 1.14, 0.03), (0.7, 0.03, 1.17)]
    bare, fitted = (height / inertia for inertia, height in map(section_of, (steel, [*steel, (1.4, 0.008, -0.01)])))
    assert found.stress_factor.tolist() == pytest.approx([fitted / bare] * 2)
    assert found.warnings.str.contains("wider than the bottom flanges").tolist() == [False, True]
    assert found.frp_mass_kg[1] == pytest.approx(2 * 0.008 * 20 * 1600)


def test_a_patch_of_no_length_leaves_a_crack_bare():
    found = explorer.sweep("inspection-interval", {"patch.thickness_mm": 12, "sweep.patch.length_mm": [0, 5, 800]})
    bare = explorer.sweep("inspection-interval", "patch.thickness_mm=0").inspection_interval_years[0]
    assert found.inspection_interval_years[:2].tolist() == pytest.approx([bare] * 2, rel=0.02)
    assert found.inspection_interval_years[2] > 3 * bare
