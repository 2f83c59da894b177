"""Executables that the command line keeps. A stale one would be a wrong number."""

import os
import subprocess
import sys
from dataclasses import dataclass
from functools import partial

import jax
import numpy as np
import pytest
from conftest import passage

from explorer.core import devices, executables, runtime
from explorer.core.digests import digest
from explorer.engine.batch import findings_of
from explorer.study.loading import load_study

TRACED = []
IN_A_PROCESS = """
from explorer.core import runtime
runtime.keep_compiled_code()
import sys, jax, numpy
from explorer.core import devices
def root(matrix):
    print("traced")
    return 3 * jax.numpy.linalg.cholesky(matrix)
print(devices.compiled(root, key=sys.argv[1])(4 * numpy.eye(2))[0, 0])
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(runtime, "_executables", tmp_path)
    monkeypatch.setattr(runtime, "source_is_as_imported", lambda: True)
    least = jax.config.jax_persistent_cache_min_compile_time_secs
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    yield tmp_path
    jax.config.update("jax_persistent_cache_min_compile_time_secs", least)


@jax.tree_util.register_static
@dataclass(eq=False)
class Table:
    """Equal only to itself, as a table of imported modes is."""

    factor: float


def run(factor, value=2.0, key="scaled"):
    """The product, and whether it had to be traced."""

    def scaled(shared, value):
        TRACED.append(value)
        return {"product": factor * value}

    TRACED.clear()
    return np.asarray(devices.compiled(scaled, key=key)(None, value)["product"]).tolist(), bool(TRACED)


def in_a_process(key, **environment):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("JAX_")}
    done = subprocess.run(
        [sys.executable, "-c", IN_A_PROCESS, key], env=inherited | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), done.stderr


def test_a_kept_program_takes_a_static_argument_that_equals_only_itself(folder):
    def scaled(table, value):
        TRACED.append(value)
        return table.factor * value

    TRACED.clear()
    products = [float(devices.compiled(scaled, key="table")(Table(factor), 2.0)) for factor in (3.5, 3.5, 4.5)]
    assert (products, len(TRACED)) == ([7, 7, 9], 2)


def test_a_program_is_found_again_only_if_nothing_has_changed(folder, monkeypatch):
    assert [run(3.0), run(3.0), run(3.0, 5.0)] == [(6, True), (6, False), (15, False)]
    assert run(4.0) == (8, True)
    assert [run(np.array([1.0, 2.0])), run(np.array([1.0, 3.0]))] == [([2, 4], True), ([2, 6], True)]
    assert run(3.0, np.ones(2)) == ([3, 3], True)
    assert run(3.0, np.float32(2)) == (6, True)
    monkeypatch.setattr(devices, "tuning", lambda: devices.ACCELERATOR)
    assert run(3.0) == (6, True)


@pytest.mark.parametrize("change", ["source", "library", "flag", "processor"])
def test_another_build_or_machine_compiles_again(folder, monkeypatch, change):
    monkeypatch.setattr(executables, "_setting", executables._setting.__wrapped__)
    run(3.0)
    {
        "source": lambda: monkeypatch.setattr(runtime, "source_digest", lambda: "other"),
        "library": lambda: monkeypatch.setattr(executables.metadata, "version", lambda name: "0"),
        "flag": lambda: monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true"),
        "processor": lambda: monkeypatch.setattr(executables, "_processor", lambda: "other"),
    }[change]()
    assert [run(3.0), run(3.0)] == [(6, True), (6, False)]


def test_a_program_is_not_kept_without_a_key_or_if_it_holds_something_opaque(folder):
    class Factor:
        def __mul__(self, value):
            return 3 * value

    assert run(3.0, key=None) == run(Factor()) == (6, True)
    assert not list(folder.iterdir())


def test_a_study_joins_the_key_with_its_numbers_and_its_files(tmp_path):
    def key(study):
        return digest(partial(findings_of, load_study(study)))

    assert key(passage()) == key(passage()) != key(passage(bridge=passage()["bridge"] | {"span_m": 20.001}))
    table = tmp_path / "spans.csv"
    table.write_text("bridge.span_m\n20\n21\n")
    before = key(passage(sweep={"table": str(table)}))
    table.write_text("bridge.span_m\n20\n22\n")
    assert key(passage(sweep={"table": str(table)})) != before


@pytest.mark.parametrize("fault", ["cut off", "one bit", "another's content", "open to others"])
def test_a_bad_entry_is_compiled_and_stored_again(folder, fault):
    run(4.0)
    [other] = folder.iterdir()
    run(3.0)
    [entry] = set(folder.iterdir()) - {other}
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= fault == "one bit"
    entry.write_bytes({"cut off": content[:100], "another's content": other.read_bytes()}.get(fault, content))
    if fault == "open to others":
        entry.chmod(0o666)
    assert [run(3.0), run(3.0)] == [(6, True), (6, False)]


def test_the_entry_unused_for_longest_makes_room(folder, monkeypatch):
    run(3.0), run(4.0)
    for entry in folder.iterdir():
        os.utime(entry, (0, 0))
    monkeypatch.setattr(executables, "MOST_BYTES", 2.5 * entry.stat().st_size)
    run(3.0), run(5.0)
    assert [run(3.0), run(5.0), run(4.0)] == [(6, False), (10, False), (8, True)]


def test_a_later_process_runs_what_an_earlier_one_found_in_jaxs_cache(tmp_path):
    found = [in_a_process(key, XDG_CACHE_HOME=str(tmp_path))[0] for key in ("first", "second", "second")]
    assert found == [["traced", "6.0"], ["traced", "6.0"], ["6.0"]]


def test_a_cache_that_is_a_file_or_open_to_others_is_not_used(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(os, "environ", {"XDG_CACHE_HOME": str(tmp_path)})
    (tmp_path / "bridge-explorer").mkdir()
    (tmp_path / "bridge-explorer").chmod(0o777)
    assert runtime._cache_folder() is None
    assert "JAX_COMPILATION_CACHE_DIR" not in os.environ
    (file := tmp_path / "file").touch()
    os.environ["JAX_COMPILATION_CACHE_DIR"] = str(file)
    assert runtime._cache_folder() is None
    assert os.environ["JAX_COMPILATION_CACHE_DIR"] == ""
    assert "which is no folder" in capsys.readouterr().err
