"""Crack life and its derivatives where cycles cross a threshold, against quadrature between the crossings."""

from itertools import pairwise

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import brentq

from explorer.codes import bs7910
from explorer.physics.fatigue import growth
from explorer.physics.fatigue.bridging import Bridging
from explorer.physics.fatigue.growth import Block, Crack, Wheeler

HIGH, LOW, COUNT = np.array([[95.0, 62, 50, 44, 20], [0.0, 8, 10, 15, 20], [1.0, 6, 20, 60, 0]])
GIVEN = {"factor": 1.0, "initial": 1.3e-3, "final": 0.02, "threshold": 4.0, "resting": 22.0, "closure": 0.45, "m": 3.0}
ZONE = 1 / (6 * np.pi * 300**2)
GAUSS = np.polynomial.legendre.leggauss(48)
CASES = {
    "number": {},
    "number, bridged": {"rate": 40.0},
    "barsom, bridged": {"threshold": "barsom", "rate": 90.0, "given": {"initial": 2e-3}},
    "barsom, closure": {"threshold": "barsom", "closure": True, "given": {"initial": 4e-3, "final": 0.06}},
    "two stages, short": {"threshold": "bs7910", "two_stage": True, "given": {"initial": 6e-4}},
    "two stages, bridged": {"threshold": "bs7910", "two_stage": True, "rate": 90.0, "given": {"initial": 2e-3}},
}


def reference(given, case, wheeler=0.0):
    """Blocks to the final size. With Wheeler's model, the first cycle's zone lies ahead of all the others."""

    def state(size):
        unit, left = 1.12 * np.sqrt(np.pi * size), (1 + size * case.get("rate", 0)) ** -0.5
        high, low = (unit * (given["resting"] + left * given["factor"] * side[:-1]) for side in (HIGH, LOW))
        ranges, ratio = high - np.maximum(low, given["closure"] * high * case.get("closure", 0)), low / high
        threshold = {
            None: given["threshold"],
            "barsom": 7 * (1 - 0.85 * np.maximum(ratio, 0.1)),
            "bs7910": np.clip(170 - 214 * ratio, 63, 63 if size < 1e-3 else 170) / 1000**0.5,
        }[case.get("threshold")]
        rates, in_mm = 6.9e-12 * ranges ** given["m"], ranges * 1000**0.5
        if case.get("two_stage"):
            slower = np.minimum(1.21e-26 * in_mm**8.16, 3.98e-13 * in_mm**2.88)
            rates = 1e-3 * np.where(ratio < 0.5, slower, np.minimum(4.8e-18 * in_mm**5.1, 5.86e-13 * in_mm**2.88))
        rate = np.sum(COUNT[:-1] * rates * (ranges > threshold) * (high / high[0]) ** (2 * wheeler))
        return np.r_[ranges - threshold, ratio - 0.5], rate

    grid = np.geomspace(given["initial"], given["final"], 200)
    changes = np.argwhere(np.diff(np.array([state(size)[0] > 0 for size in grid]), axis=0))
    steps = [brentq(lambda a, i=index: state(a)[0][i], *grid[row : row + 2], xtol=1e-15) for row, index in changes]
    return sum(
        weight * (end - start) / 2 / state(start + (end - start) * (1 + point) / 2)[1]
        for start, end in pairwise(sorted([grid[0], *steps, grid[-1]]))
        for point, weight in zip(*GAUSS, strict=True)
    )


def ours(given, case, method, wheeler=None, scale=1.0):
    threshold = {
        None: lambda _: given["threshold"],
        "barsom": lambda ratio: 7 * (1 - 0.85 * jnp.maximum(ratio, 0.1)),
        "bs7910": lambda ratio: bs7910.threshold(ratio, welded=False),
    }[case.get("threshold")]
    two_stage = case.get("two_stage")
    crack = Crack(
        lambda size: 1.12 + 0 * size,
        lambda ratio: bs7910.laws("bs7910_mean", ratio, welded=False) if two_stage else [(6.9e-12, given["m"])],
        threshold,
        (lambda high, _: given["closure"] * high) if case.get("closure") else None,
        Bridging(case["rate"]) if "rate" in case else None,
        (bs7910.SHORT_FLAW, bs7910.SHORT_FLAW_THRESHOLD) if case.get("threshold") == "bs7910" else None,
        bs7910.HIGH_RATIO if two_stage else None,
    )
    block = Block(given["factor"] * HIGH, given["factor"] * LOW, scale * COUNT, given["resting"])
    more = [Wheeler(wheeler, ZONE)] if wheeler else []
    return scale * method(crack, block, given["initial"], given["final"], *more).blocks[-1]


def assert_elasticities(given, life, exact, tolerance=0.01):
    value, slopes = jax.jit(jax.value_and_grad(life))(given)
    base = exact(given)
    expected = {
        key: (exact(given | {key: at * 1.0001}) - exact(given | {key: at * 0.9999})) / 2e-4 / base
        for key, at in given.items()
    }
    assert value == pytest.approx(base, rel=tolerance / 3)
    found = {key: float(slopes[key] * at / value) for key, at in given.items()}
    assert found == pytest.approx(expected, rel=tolerance, abs=tolerance)
    return slopes


@pytest.mark.parametrize("method", [growth.by_equivalent_range, growth.cycle_by_cycle])
@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.long] * (name != "number")) for name in CASES])
def test_derivatives_include_the_cycles_that_cross_the_threshold(name, method):
    case = CASES[name]
    given = GIVEN | case.get("given", {})
    assert_elasticities(given, lambda given: ours(given, case, method), lambda given: reference(given, case))


@pytest.mark.long
def test_so_do_those_of_a_retarded_crack():
    assert_elasticities(
        GIVEN,
        lambda given: ours(given, {}, growth.cycle_by_cycle, 1.3),
        lambda given: reference(given, {}, 1.3),
    )


@pytest.mark.long
def test_a_life_of_few_blocks_has_the_derivatives_of_its_trend():
    def life(given):
        return ours(given, {}, growth.cycle_by_cycle, scale=reference(GIVEN, {}) / 150)

    assert_elasticities(GIVEN, life, lambda given: reference(given, {}), tolerance=0.05)


@pytest.mark.long
def test_a_step_in_the_geometry_factor_does_not_slide_with_the_initial_size():
    crack = Crack(lambda size: jnp.where(size < 5e-3, 1.0, 2.0), lambda _: [(1e-11, 3)], lambda _: 0.0)
    block = Block(jnp.array([80.0]), jnp.zeros(1), jnp.ones(1))
    for method in (growth.by_equivalent_range, growth.cycle_by_cycle):
        slope = jax.jit(jax.grad(lambda initial, grow=method: grow(crack, block, initial, 0.02).blocks[-1]))(2e-3)
        assert slope == pytest.approx(-1 / (1e-11 * (80 * np.sqrt(np.pi * 2e-3)) ** 3), rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize("method", [growth.by_equivalent_range, growth.cycle_by_cycle])
def test_at_a_threshold_of_zero_life_does_not_depend_on_it(method):
    given = GIVEN | {"threshold": 0.0}
    slopes = assert_elasticities(given, lambda given: ours(given, {}, method), lambda given: reference(given, {}), 1e-3)
    assert slopes["threshold"] == 0
