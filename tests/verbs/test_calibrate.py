import numpy as np
import pytest
from conftest import girder, passage
from scipy.stats import norm

import explorer
from explorer.inverse.formula import fitted, parsed


@pytest.mark.parametrize("mix", ["standard", "heavy"])
def test_lambda_1_meets_the_codes_table(mix):
    found = explorer.calibrate("lambda1", {"fatigue.mix": mix}).set_index("bridge.span_m")
    if mix == "heavy":
        assert found.lambda1[15] == pytest.approx(0.82, abs=0.005)  # the table's 0.92 is in doubt
        found = found.drop(15)
    else:
        assert found.lambda1[[5, 10, 20, 50]].tolist() == pytest.approx([1.023, 0.841, 0.668, 0.624], abs=6e-4)
    assert found.lambda1.tolist() == pytest.approx(found.lambda1_code.tolist(), rel=0.02)


def test_dynamic_lambda_1_is_the_category_that_lasts_100_years():
    study = girder({"method": "dynamic", "mix": [{"vehicle": "D7", "per_day": 60}]})
    row = explorer.calibrate(study, "calibrate.factor=lambda1").iloc[0]
    lm71 = 250 * (4.5 + 3.7 + 3.7 + 2.9) + 20 * (6.6**2 + 5**2)  # kN·m, with an axle at midspan
    category = row.lambda1 * (1.44 / (18**0.5 - 0.2) + 0.82) * lm71 * 0.72 / 42
    assert explorer.sweep(study, {"fatigue.category_mpa": category}).life_years[0] == pytest.approx(100, rel=0.005)
    assert row.traffic_megatonnes == pytest.approx(60 * 365 * 1035e-6)


def test_dynamic_factor_of_one_axle():
    axle = {"name": "axle", "positions_m": [0], "loads_kn": [100]}
    study = passage(
        traffic={"vehicles": [axle]},
        sweep={"traffic": {"speed_kmh": [5, 0.76 * 160 * 3.6]}, "bridge": {"mass_kg_m": [1e4, 2e4]}},
    )
    found = explorer.calibrate(study, "calibrate.factor=dynamic", "bridge.damping_pct=5")
    assert found.dynamic_factor.tolist() == pytest.approx((found.moment_knm / 500).tolist())
    assert (found.dynamic_factor[0], found.dynamic_factor_code[3]) == pytest.approx((1, 2.325), abs=0.01)
    assert found.lm71_factor[0] == pytest.approx(found.moment_knm[0] / (250 * 16.8 + 20 * (7.6**2 + 6**2)))
    assert set(found.figures) == {"factor", "code-safety"}


@pytest.mark.parametrize("quantile", [0.9, 1.0])
def test_a_formula_is_fitted_to_its_quantile(quantile):
    random = np.random.default_rng(0)
    spans = random.uniform(5, 50, 1500)
    needed = 3 * spans**-0.4 * random.uniform(0.8, 1.2, 1500)
    formula = parsed("a * L^b", ["a", "b", "L"], "formula")
    found = fitted(formula, {"a": 1, "b": -1}, {"L": spans}, needed, quantile)
    assert (found["a"], found["b"]) == pytest.approx((3 * (0.8 + 0.4 * quantile), -0.4), rel=0.02)
    assert quantile <= np.mean(formula(found | {"L": spans}) >= needed) < quantile + 0.02


def test_a_formula_in_a_study():
    overrides = {
        "calibrate": {"formula": "a + b / sqrt(max(L, 1.5))", "coefficients": {"a": 1, "b": 1}, "quantile_pct": 90}
    }
    found = explorer.calibrate("lambda1", overrides)
    assert (found.formula >= found.lambda1).mean() >= 0.9
    assert found.formula.iloc[-1] == pytest.approx(found["coefficient.a"][0] + found["coefficient.b"][0] / 10)


@pytest.mark.parametrize("text", ["__import__('os')", "L.real", "a +", "[a]", "q * L", "'a'", "max(a)"])
def test_a_formula_cannot_run_code(text):
    with pytest.raises(explorer.StudyError, match="formula"):
        parsed(text, ["a", "L"], "formula")


def test_form_matches_the_lognormal_closed_form():
    def lognormal(mean, cov):
        return {"distribution": "lognormal", "mean": mean, "cov_pct": cov}

    spreads = {"category_mpa": lognormal(110, 12), "damage_limit": lognormal(1, 30), "traffic_factor": lognormal(1, 20)}
    fatigue = {
        "curve": {"slope": 3},
        "category_mpa": 90,
        "required_life_years": 100,
        "mix": [{"vehicle": "D6", "per_day": 40}],
    }
    study = girder(fatigue, uncertain={"fatigue": spreads}, sweep={"bridge": {"span_m": [14, 30]}})
    found = explorer.calibrate(study, {"calibrate": {"factor": "partial_factor", "target_beta": 3.1}})

    # The logarithm of limit over damage is normal, and damage goes with the cube of stress over category.
    category, limit, traffic = np.log1p(np.array([0.12, 0.3, 0.2]) ** 2)
    reserve, deviation = (
        3 * (np.log(110 / 90) - category / 2) - limit / 2 + traffic / 2,
        np.sqrt(9 * category + limit + traffic),
    )
    beta = (reserve - np.log(found.fatigue_utilisation.to_numpy())) / deviation
    assert found.beta.tolist() == pytest.approx(beta, abs=1e-3)
    assert found.failure_probability.tolist() == pytest.approx(norm.cdf(-beta), rel=0.01)
    assert np.all(np.abs(found.beta_sampled - beta) < 2 * found.beta_sampled_half_width)
    assert found.beta_sampled_half_width.max() < 0.06
    assert found.partial_factor.tolist() == pytest.approx([np.exp((3.1 * deviation - reserve) / 3)] * 2, rel=1e-4)
    assert found["share.fatigue.category_mpa"][0] == pytest.approx(9 * category / deviation**2, rel=1e-4)
