import jax
import jax.numpy as jnp
import numpy as np
import pytest
import rainflow as package
from hypothesis import given
from hypothesis import strategies as st
from reference import closed_ranges

from explorer.codes import en1993_1_9, en1993_2
from explorer.core import devices
from explorer.physics.fatigue.counting import rainflow
from explorer.physics.fatigue.curves import RIVETED_MEAN_STRESS, Curve, riveted_range
from explorer.physics.fatigue.growth import arresting_compression
from explorer.physics.fatigue.life import damage_in, years_to_use

RESIDUES = ["repeating", "half_cycles"]
histories = st.lists(st.integers(-6, 6), min_size=2, max_size=40)


def tally(ranges, means, counts):
    totals = {}
    for size, mean, count in zip(*(np.asarray(column).tolist() for column in (ranges, means, counts)), strict=True):
        if size and count:
            totals[size, mean] = totals.get((size, mean), 0) + count
    return totals


def counted(history, residue):
    cycles = rainflow(np.resize(np.array(history, float), 128), residue, len(history))  # one size, one compilation
    return tally(cycles.range, (cycles.high + cycles.low) / 2, cycles.count)


@given(histories)
def test_closed_cycles_agree_with_another_counter(history):
    assert counted(history, "repeating") == tally(*closed_ranges(np.array(history)))


@given(histories.filter(lambda history: len(history) > 2))
def test_half_cycles_agree_with_another_counter(history):
    theirs = np.array([cycle[:3] for cycle in package.extract_cycles(history)]).reshape(-1, 3)
    assert counted(history, "half_cycles") == tally(*theirs.T)


@given(histories, st.sampled_from(RESIDUES), st.integers(0, 99))
def test_plateaus_change_nothing(history, residue, seed):
    repeats = np.random.default_rng(seed).integers(1, 4, len(history))
    assert counted(np.repeat(history, repeats), residue) == counted(history, residue)


@pytest.mark.parametrize("residue", RESIDUES)
def test_loops_of_fixed_length_count_the_same(residue, monkeypatch):
    def count():
        return jax.device_get(jax.vmap(lambda one, length: rainflow(one, residue, length))(batch, lengths))

    random, swings = np.random.default_rng(5), (-1.0) ** np.arange(24)
    batch = np.vstack(
        [swings, swings * np.arange(24), swings * np.arange(24, 0, -1), random.integers(-4, 5, (200, 24))]
    )
    lengths = np.r_[[24] * 3, random.integers(1, 25, 200)]
    expected = count()
    monkeypatch.setattr(devices, "tuning", lambda: devices.ACCELERATOR)
    assert np.array_equal(count(), expected)
    assert "while" not in str(jax.make_jaxpr(lambda one, length: rainflow(one, residue, length))(swings, 9))


@pytest.mark.parametrize(("residue", "count"), [("repeating", 1), ("half_cycles", 0.5)])
def test_edge_cases(residue, count):
    assert counted([5, 5, 5], residue) == {}
    assert counted([1, 4], residue) == {(3, 2.5): count}
    with pytest.raises(ValueError, match="Sample 1"):
        rainflow(np.array([0, np.nan, 1]), residue)
    assert np.isnan(jax.jit(lambda x: rainflow(x, residue).count.sum())(np.array([0, np.nan, 1])))


def damage(history, curve):
    cycles = rainflow(history)
    return jnp.sum(cycles.count * curve.damage(cycles.range))


@pytest.mark.parametrize("curve", [en1993_1_9.direct_curve(jnp.array(71.0)), Curve(71.0, 3.5)])
def test_batched_gradients_of_damage(curve):
    batch = np.random.default_rng(1).normal(0, 40, (4, 30))
    batch[3] = 7  # constant: no damage, and no gradient
    values, slopes = jax.vmap(jax.value_and_grad(lambda history: damage(history, curve)))(batch)
    step = np.random.default_rng(2).normal(0, 1e-5, 30)
    for history, slope in zip(batch[:3], slopes, strict=False):
        assert slope @ step == pytest.approx(
            float(damage(history + step, curve) - damage(history - step, curve)) / 2, abs=0, rel=1e-5
        )
    assert (values[3], np.abs(slopes[3]).max()) == (0, 0)


def test_eurocode_curves():
    direct, shear = en1993_1_9.direct_curve(jnp.array(100.0)), en1993_1_9.shear_curve(jnp.array(100.0))
    assert [float(level) for level in (direct.knee, direct.cutoff, shear.cutoff)] == pytest.approx(
        [73.7, 40.5, 45.7], abs=0.05
    )
    assert (1 / direct.damage(jnp.array([200, direct.knee, direct.cutoff]))).tolist() == pytest.approx(
        [2.5e5, 5e6, 1e8]
    )
    assert direct.damage(jnp.array(40.0)) == shear.damage(jnp.array(45.0)) == 0
    assert en1993_1_9.non_welded_range(jnp.array([30.0, -10]), jnp.array([-50.0, -20])).tolist() == [60, 6]


def test_riveted_mean_stress_factor():
    high, low = jnp.array([100.0, 100, 100, 100, -5]), jnp.array([50.0, 0, -100, -300, -20])
    factors = (high - low) / riveted_range(high, low, RIVETED_MEAN_STRESS["riveted_after_1900"])
    assert factors.tolist() == pytest.approx([0.714, 1, 1.429, 1.429, 1.429], abs=5e-4)
    assert riveted_range(jnp.array(100.0), jnp.array(100 - 1e-9), (0.4, 0.6)) < 1e-8


def test_prestress_that_arrests_a_crack():
    threshold = 100 / (1.12 * np.sqrt(2 * np.pi))
    needed = arresting_compression(jnp.array([100.0, 70]), jnp.array(40.0), 300.0, threshold)
    assert needed.tolist() == pytest.approx([43.58, 0], abs=0.005)


@given(st.floats(1e-4, 0.1), st.sampled_from([0, 1e-9, 0.01, 0.05]), st.integers(1, 120))
def test_growth_is_a_sum_year_by_year(yearly, growth, years):
    total = float(np.sum(yearly * (1 + growth) ** np.arange(years)))
    assert float(damage_in(years, yearly, growth)) == pytest.approx(total)
    assert float(years_to_use(total, yearly, growth)) == pytest.approx(years)


def test_infinite_life_has_no_gradient():
    life, slopes = jax.value_and_grad(years_to_use, (0, 1, 2))(1.0, 0.0, 0.0)
    assert (life, *slopes) == (np.inf, 0, 0, 0)


def test_lambda_formulas_give_the_tables():
    assert en1993_2.lambda_2(jnp.array([5, 15, 50]) / 25).tolist() == pytest.approx([0.72, 0.90, 1.15], abs=0.005)
    assert en1993_2.lambda_3(jnp.array([50, 120])).tolist() == pytest.approx([0.87, 1.04], abs=0.005)
    assert en1993_2.lambda_4(jnp.array([1, 0.8, 0.5]), 0.12).tolist() == pytest.approx([1, 0.84, 0.71], abs=0.005)
