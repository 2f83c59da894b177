"""Compiling once, and batches that fit a device. A mock stands for the accelerator."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import explorer
from explorer import StudyError
from explorer.core import devices, programs
from explorer.core.programs import made_once

ITEMS = np.arange(100.0)


def scaled(shared, item):
    return shared * item


@pytest.fixture
def sent(monkeypatch):
    """The size of each batch that is sent in the accelerator's layout, and "fetch" for each trip back."""
    log, send, fetch = [], devices.Batched.send, jax.device_get
    monkeypatch.setattr(devices, "tuning", lambda: devices.ACCELERATOR)
    monkeypatch.setattr(devices.Batched, "send", lambda *given: (log.append(len(given[2])), send(*given))[1])
    monkeypatch.setattr(jax, "device_get", lambda tree: (log.append("fetch"), fetch(tree))[1])
    return log


def test_threads_share_one_compilation(monkeypatch):
    compilations, compile_ = [], programs._with_known_options

    def slowly(*given):
        compilations.append(given)
        time.sleep(0.05)
        return compile_(*given)

    monkeypatch.setattr(programs, "_with_known_options", slowly)
    run = devices.Batched(scaled, size=8, side_by_side=False)
    run.prepare(2.0, jax.ShapeDtypeStruct((3,), float))
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda factor: run(factor, ITEMS), [2.0, 3.0, 4.0]))
    assert np.array_equal(found, np.outer([2, 3, 4], ITEMS))
    assert len(compilations) == 1


def test_a_fault_in_the_background_is_raised_by_the_call():
    def refusing(value):
        raise StudyError("no")

    program = devices.compiled(refusing)
    program.prepare(1.0).join()
    with pytest.raises(StudyError, match="no"):
        program(1.0)


def test_an_option_that_xla_has_lost_leaves_the_others(monkeypatch):
    monkeypatch.setattr(programs, "_refused", set())
    options = {"xla_cpu_long_gone": True, "xla_backend_optimization_level": 0}
    assert programs._with_known_options(jax.jit(scaled).lower(2.0, 3.0), options)(2.0, 3.0) == 6
    assert programs._refused == {"xla_cpu_long_gone"}


def test_our_products_are_in_full_precision_and_the_users_are_left_alone():
    matrix = np.ones((4, 4), np.float32)
    ours = devices.compiled(lambda a: a @ a).jitted.lower(matrix).as_text()
    assert re.search(r"dot_general.*HIGHEST", ours)
    assert "HIGHEST" not in jax.jit(lambda a: a @ a).lower(matrix).as_text()


@pytest.mark.parametrize("count", [1, 3, 9, 100])
def test_at_least_half_of_a_batch_is_useful_and_all_are_sent_before_one_fetch(sent, count):
    assert np.array_equal(devices.Batched(scaled, size=2048, side_by_side=True)(2.0, ITEMS[:count]), 2 * ITEMS[:count])
    assert sent.index("fetch") == len(sent) - 1 <= 2
    assert count <= sum(sent[:-1]) <= 2 * count


@pytest.mark.parametrize(("device_mib", "users_mib"), [(2, ""), (2**16, "1")])
def test_a_batch_fits_the_device_and_the_users_limit(sent, monkeypatch, device_mib, users_mib):
    device = SimpleNamespace(memory_stats=lambda: {"bytes_limit": device_mib * 2**20})
    monkeypatch.setattr(devices, "current_device", lambda: device)
    monkeypatch.setenv("BRIDGE_EXPLORER_BATCH_MIB", users_mib)
    run = devices.Batched(lambda _, item: jnp.full(10_000, item), size=128, side_by_side=True)
    assert np.array_equal(run(None, ITEMS)[:, -1], ITEMS)
    assert sent == [8] * 13 + ["fetch"]  # 13 items of 80 kB fit in 1 MiB


def test_a_batch_takes_at_most_2_gib_unless_the_user_allows_more(monkeypatch):
    monkeypatch.setattr(devices, "current_device", lambda: SimpleNamespace(memory_stats=lambda: {"bytes_limit": 2**36}))
    assert devices.memory_for_a_batch() == 2**31
    monkeypatch.setenv("BRIDGE_EXPLORER_BATCH_MIB", "8192")
    assert devices.memory_for_a_batch() == 2**33
    monkeypatch.setenv("BRIDGE_EXPLORER_BATCH_MIB", "plenty")
    with pytest.raises(StudyError, match="whole number of MiB"):
        devices.memory_for_a_batch()


def test_a_device_that_runs_out_gets_smaller_batches(sent, monkeypatch):
    fetch, room = jax.device_get, [20]

    def fetch_if_it_fitted(tree):
        if sent[-1] > room[0]:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory while trying to allocate 9 GiB.")
        return fetch(tree)

    monkeypatch.setattr(jax, "device_get", fetch_if_it_fitted)
    run = devices.Batched(scaled, size=64, side_by_side=True)
    assert np.array_equal(run(2.0, ITEMS), 2 * ITEMS)
    sent.clear()
    assert np.array_equal(run(3.0, ITEMS), 3 * ITEMS)
    assert sent == [16] * 7 + ["fetch"]
    room[0] = 0
    with pytest.raises(StudyError, match="out of memory even for a batch of one"):
        run(2.0, ITEMS)


def test_the_public_function_has_no_product_in_tf32():
    model = explorer.differentiable("imported-modes")
    peak = jax.jit(lambda damping: model({"bridge.damping_pct": damping})["acceleration_ms2"])
    products = re.findall(r"dot_general.*f32>.*", peak.lower(1.0).as_text())
    assert products
    assert all("HIGHEST" in product for product in products)


def test_threads_that_ask_at_once_get_one_program():
    @made_once
    def slowly(name):
        time.sleep(0.01)
        return object()

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(slowly, "aaab"))) == 2
