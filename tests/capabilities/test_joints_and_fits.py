import jax
import jax.numpy as jnp
import numpy as np
import pytest
from conftest import assert_gradients
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import explorer
from explorer.physics.fatigue.fitting import fitted
from explorer.physics.fatigue.strain_life import CyclicMaterial, initiation_damage, notch

FAO = CyclicMaterial(198_700.0, 818.47, 0.14, 635.8, -0.0896, 0.0443, -0.479)
PEAK = 351.91 / 0.99


@pytest.mark.parametrize(
    ("factor", "loop", "lives"),
    [
        (1.43, [475.2, 0.2682e-2, 344.0], [44_510, 60_010, 17_290, 8805]),
        (1.24, [423.8, 0.2261e-2, 325.2], [159_100, 189_800, 45_830, 21_110]),
    ],
)
def test_notch_loops_and_initiation_lives(factor, loop, lives):
    """A separate calculation, with the model and the constants of Pinto 2016."""
    loops = {
        rule: notch(FAO, jnp.array(factor * PEAK), jnp.array(factor * PEAK / 100), rule)
        for rule in ("neuber", "glinka")
    }
    assert [float(value) for value in loops["neuber"]] == pytest.approx(loop, rel=0.01)
    pairs = ("neuber", "none"), ("glinka", "none"), ("neuber", "morrow"), ("neuber", "swt")
    assert [1 / float(initiation_damage(FAO, loops[rule], mean)) for rule, mean in pairs] == pytest.approx(
        lives, rel=0.01
    )


@jax.jit
def loop_and_slope(high, low):
    def damage(high):
        return initiation_damage(FAO, notch(FAO, high, low, "neuber"), "swt")

    return notch(FAO, high, low, "neuber"), *jax.value_and_grad(damage)(high)


@given(st.floats(-900, 900), st.floats(0, 3000))
def test_neubers_rule_holds_and_damage_has_a_finite_slope(low, size):
    loop, damage, slope = loop_and_slope(low + size, low)
    assert float(loop.stress_range * loop.strain_range) == pytest.approx(size**2 / FAO.modulus, rel=1e-9, abs=1e-7)
    assert np.isfinite(slope) and damage >= 0 and (damage == 0 or loop.highest_stress > 0)


def joint_study(folder, **joint):
    (path := folder / "test.csv").write_text(f"stress_mpa\n{0.46 * PEAK / 100}\n{0.46 * PEAK}\n")
    crack = {
        "initial_mm": 0.5,
        "geometry_factor": "bolted_joint",
        "threshold_mpa_sqrt_m": 0,
        "toughness_mpa_sqrt_m": 37.947,
    }
    return {
        "defaults": [{"material": "fao-iron"}],
        "joint": {"fastener": "preloaded_injected_bolt", "covers": "double", "net_over_gross": 0.46} | joint,
        "fatigue": {
            "history": path,
            "passages_per_day": 1,
            "partial_factor": 1.0,
            "permanent_stress_mpa": 0,
            "crack": crack,
        },
    }


@pytest.mark.long
def test_the_tested_joints_lives_and_gradients(tmp_path):
    """A separate calculation for the joint of Pinto 2016."""
    model = explorer.differentiable(joint_study(tmp_path, stress_concentration=1.43, mean_stress="none", compare=True))
    days = {
        "initiation": 44_510,
        "crack": 8660,
        "joint": 53_200,
        "preloaded_bolt": 2e6 * (112 / 161.88) ** 3,
        "injected_bolt": 33_500,
    }
    found = assert_gradients(model, [*(f"{name}_life_years" for name in days), "critical_crack_mm"])
    assert [float(value) for value in found.values()] == pytest.approx(
        [*(count / 365 for count in days.values()), 3.73], rel=0.01
    )


def test_resin_earns_credit_only_if_asked_and_a_joints_life_can_be_required(tmp_path):
    study = joint_study(tmp_path, stress_concentration=1.43, mean_stress="none")
    found = explorer.sweep(study, f"sweep.joint.resin_factor=[1,{1.24 / 1.43}]")
    assert (365 * found.joint_life_years).tolist() == pytest.approx([53_200, 167_800], rel=0.01)
    assert ["credits the resin" in text for text in found.warnings] == [False, True]
    patch = {"modulus_gpa": 300, "faces": 2, "steel_thickness_mm": 10, "steel_modulus_gpa": 198.7}
    goal = {"maximise": "stress_factor", "vary": {"patch.thickness_mm": {"min": 0, "max": 3}}, "starts": 2}
    best = explorer.optimise(
        study | {"patch": patch, "optimise": goal | {"require": {"joint_life_years": {"min": 500}}}}
    )
    assert best.joint_life_years[0] == pytest.approx(500, rel=2e-3)


def test_an_injected_bolts_resistances():
    """A separate calculation to EN 1993-1-8, 3.6.2 and 3.9.1."""
    sizes = {"diameter_mm": 22, "centre_plate_mm": 20, "cover_plate_mm": 10, "stress_area_mm2": 303}
    bolt = sizes | {"resin_strength_mpa": 130, "bolt_strength_mpa": 800, "slip_factor": 0.3, "ultimate_shear_kn": 160}
    row = explorer.check(
        {"joint": {"fastener": "preloaded_injected_bolt", "covers": "double", "resistance": bolt}}
    ).iloc[0]
    assert [row.resin_bearing_kn, row.slip_resistance_kn] == pytest.approx([68.6, 81.4], abs=0.05)
    assert not row.passes and "bolt shear" in row.not_checked and "service load" in row.not_checked


@pytest.mark.parametrize(("slope", "expected"), [(3, [162.0, 74.7]), (5, [221.0, 138.9])])
def test_the_category_of_the_seven_joints(slope, expected):
    """A separate fit to the tests in Pinto 2016."""
    row = explorer.fit("fit-joints", f"fit.slope={slope}").iloc[0]
    assert [row.mean_mpa, row.category_mpa, row.tolerance_factor] == pytest.approx([*expected, 2.250], rel=0.005)


@pytest.mark.parametrize(
    ("dependent", "expected"),
    [("amplitude", [608.9, -0.0842, 0.0352, -0.4502]), ("life", [690.9, -0.0977, 0.1505, -0.6047])],
)
def test_the_strain_life_curves_of_the_iron(dependent, expected):
    """A separate fit to the specimens in Pinto 2016."""
    row = explorer.fit("fit-iron", f"fit.dependent={dependent}").iloc[0]
    assert row.iloc[1:7].tolist() == pytest.approx([*expected, 773.8, 0.1361], rel=0.005)


def test_a_free_slope_and_run_outs_equal_scipys_own_fits():
    random = np.random.default_rng(5)
    x = np.log10(random.uniform(80, 250, 40))
    y = 12.5 - 3 * x + random.normal(0, 0.25, 40)
    line, free = stats.linregress(x, y), fitted(x, y)
    assert [free.slope, free.at(0), free.slope_margin] == pytest.approx(
        [line.slope, line.intercept, 2.0244 * line.stderr], rel=1e-4
    )
    stopped = y > 6.3
    y = np.minimum(y, 6.3)
    mean, scatter = stats.norm.fit(stats.CensoredData.right_censored(y + 3 * x, stopped))
    censored = fitted(x, y, -3, stopped)
    assert [censored.at(0), censored.scatter] == pytest.approx(
        [mean, scatter * np.sqrt(1 + 1 / censored.freedom)], rel=1e-3
    )
    assert fitted(x, y, None, stopped).slope == pytest.approx(-3, abs=0.4)


def test_the_characteristic_line_of_a_free_slope_has_its_confidence():
    random, x = np.random.default_rng(6), np.log10([90, 90, 130, 130, 180, 180, 250, 250])
    true = (12.5 - 1.645 * 0.15 - np.log10(2e6)) / 3
    fits = [fitted(x, 12.5 - 3 * x + random.normal(0, 0.15, 8)) for _ in range(400)]
    safe = [fit.at(true) - fit.tolerance_factor(true) * fit.scatter < np.log10(2e6) for fit in fits]
    assert np.mean(safe) == pytest.approx(0.75, abs=0.05)
    found = fits[0].where_characteristic(np.log10(2e6))
    assert fits[0].at(found) - fits[0].tolerance_factor(found) * fits[0].scatter == pytest.approx(np.log10(2e6))


def test_a_paris_fit_states_its_units_and_writes_a_preset_that_a_study_can_name(command, tmp_path):
    ranges = np.geomspace(400, 1200, 12)
    rows = [f"{size},{4.2047e-18 * size**4.8038 * scatter}" for size in ranges for scatter in (1.3, 1 / 1.3)]
    (tmp_path / "rates.csv").write_text("\n".join(["ΔK [MPa√mm],Growth (mm/cycle)", *rows]), "utf-8")
    (tmp_path / "rates.yaml").write_text("fit: {curve: paris, table: rates.csv, name: iron}")
    status, printed = command("fit", "rates.yaml", "--out", "out")
    assert status == 0 and "6.752e-14·ΔK^4.804 in m/cycle and MPa√m" in printed and "C is 4.205e-18" in printed
    assert (tmp_path / "out/figures/fit.png").exists()
    (tmp_path / "out/study-of-mine.yaml").write_text("bridge: {span_m: 10}")
    assert "paris_m: 4.8038" in command("show", "out/study-of-mine.yaml", "material=iron")[1]


@pytest.mark.parametrize(
    ("rows", "slope", "message"),
    [
        ("100,1e6,0\n120,5e5,0", 3, "too few tests"),
        ("100,1e6,0\n120,5e5,0\n80,1e7,1\n70,1e7,yes", 3, "too few tests to fit: 2"),
        ("100,1e6,0\n100,5e5,0\n101,7e5,0\n100,9e5,0", None, "at one stress level"),
        ("100,1e5,0\n120,2e5,0\n140,3e5,0\n160,5e5,0", None, "does not fall"),
        ("100,1e6,0\n120,0,0\n140,3e5,0", 3, "line 3: cycles is 0"),
        ("100,1e6,maybe\n120,5e5,0\n140,3e5,0", 3, "line 2: runout is 'maybe'"),
    ],
)
def test_tests_that_support_no_curve_get_a_plain_statement(tmp_path, rows, slope, message):
    (path := tmp_path / "tests.csv").write_text(f"stress_range_mpa,cycles,runout\n{rows}")
    with pytest.raises(explorer.StudyError, match=message):
        explorer.fit({"fit": {"curve": "sn", "table": path, "slope": slope}})


def test_a_fit_to_stresses_in_the_wrong_unit_warns(tmp_path):
    (tmp_path / "t.csv").write_text("stress_range_mpa,cycles\n200e6,3e5\n150e6,6e5\n100e6,2.5e6\n")
    found = explorer.fit({"fit": {"curve": "sn", "table": tmp_path / "t.csv", "slope": 3}})
    assert "category_mpa is over 10,000: is it in Pa" in found.warnings[0]
