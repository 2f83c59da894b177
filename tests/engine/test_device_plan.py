"""The counts of benchmarks/device_plan.py, on programs that can be counted by hand."""

from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from explorer.core import devices


@pytest.fixture(autouse=True)
def _benchmarks_on_the_path(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")


def halved(value):
    return lax.while_loop(lambda left: left > 1, lambda left: left / 2, value)


def fixed(value):
    return lax.fori_loop(0, 12, lambda _, total: lax.fori_loop(0, 8, lambda _, x: x + 1, total, unroll=4), value)


@pytest.mark.parametrize(
    ("function", "turns", "trips"),
    [
        (fixed, 12 + 12 * 2, 0),
        (jax.vmap(halved), 5, 6),  # as long as the longest
        (lambda values: lax.map(jax.jit(halved), values), 2 + 3 + 5, 4 + 6),
        (lambda values: lax.cond(values[0] > 9, fixed, lambda x: x + halved(x[0]), values), 3, 1 + 4),
        (lambda values: (halved(values[0]), values)[1], 0, 0),  # never run
    ],
)
def test_turns_and_trips(function, turns, trips):
    from device_counts import counter

    values = np.array([8.0, 32.0])
    jitted = jax.jit(function)
    results, counts = counter(jitted, jitted.lower(values).compile(), [values])(values)
    assert np.array_equal(results, jitted(values))
    assert counts[:2] == (turns, trips)


def test_a_plan_counts_fetches_padding_and_bytes():
    from device_plan import shortfalls, tallied

    with tallied() as tallies:
        run = devices.Batched(lambda _, item: jnp.full(1000, fixed(item)), size=8, side_by_side=True)
        assert np.array_equal(run(None, np.arange(12.0), 0.5)[:, 0], np.arange(12) + 96)
    [tally] = tallies.values()
    assert (tally.batches, tally.turns, tally.trips, tally.share) == (2, 72, 1, 0.5 * 12 / 16)
    assert 64_000 < tally.bytes < 66_000
    assert shortfalls(tally) == ["under 50% of the work useful"]


def test_the_device_check_sees_any_difference():
    from device_check import largest_difference

    expected = {"life": np.array([np.inf, 50.0, np.nan]), "peak": np.array([2.0, 0.0])}
    assert largest_difference(expected, expected)[0] == 0
    assert largest_difference(expected | {"peak": np.array([2.2, 1e-9])}, expected) == (pytest.approx(0.1), "peak")
    for life in ([9.0, 50.0, np.nan], [np.inf, np.nan, np.nan]):
        assert largest_difference(expected | {"life": np.array(life)}, expected) == (np.inf, "life")
