import json
import os
import subprocess
import sys

import jax
import numpy as np
import pytest
from conftest import PEAKS, passage

import explorer
from explorer.core import devices, runtime
from explorer.engine.preview import previewed
from explorer.physics.dynamics import kernel, scanning
from explorer.physics.traffic.trains import side_by_side
from explorer.study.loading import load_study

STUDY = passage(
    traffic={"vehicles": ["HSLM-A1", "ICE2"], "speed_kmh": {"from": 144, "to": 300}},
    sweep={"bridge": {"span_m": {"from": 14, "to": 29, "step": 1}}},
)
ON_FOUR_DEVICES = """
import json, sys, jax, explorer
from explorer.physics.dynamics import envelope
used, scan = set(), envelope.scan
envelope.scan = lambda *given: (used.update(jax.numpy.zeros(1).devices()), scan(*given))[1]
print(json.dumps([explorer.sweep(json.loads(sys.argv[1])).acceleration_ms2.tolist(), len(used)]))
"""


def python(*arguments, **environment):
    done = subprocess.run([sys.executable, *arguments], env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_sweep_spreads_over_several_devices():
    # The user's own threshold turns our loop flag off, so this also shows that only speed depends on it.
    flags = (
        "--xla_force_host_platform_device_count=4 --xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=0"
    )
    peaks, used = json.loads(python("-c", ON_FOUR_DEVICES, json.dumps(STUDY), XLA_FLAGS=flags, JAX_PLATFORMS="cpu"))
    assert used == 4
    assert peaks == pytest.approx(explorer.sweep(STUDY).acceleration_ms2.tolist(), rel=1e-5)


def test_the_accelerator_layout_gives_the_same_answer(monkeypatch):
    expected = explorer.sweep(STUDY)[PEAKS].to_numpy()
    monkeypatch.setattr(devices, "tuning", lambda: devices.ACCELERATOR._replace(batch=8))
    assert explorer.sweep(STUDY)[PEAKS].to_numpy() == pytest.approx(expected, rel=1e-4)


def test_the_kernel_lowers_for_cuda():
    study, size = load_study(STUDY), devices.ACCELERATOR.batch
    curves = devices.rows(previewed(study, {}).traffic.cases.crossing, (slice(None), 0))
    layout = kernel.layout_of(curves, focused=False, side_by_side=True)
    items = np.zeros(size, int), np.zeros(size, int), *np.ones((2, size, layout.lanes)), None
    runner = scanning.tile_runner(1, layout, devices.ACCELERATOR).compiled.jitted
    exported = jax.export.export(runner, platforms=["cuda"])((curves, side_by_side(study.trains), 24.0), items, size)
    assert exported.platforms == ("cuda",)
    assert "stablehlo.while" in exported.mlir_module()


def test_the_users_xla_flags_are_kept():
    flags = runtime.with_fast_loops("--a=1 --xla_backend_extra_options=b=2 --xla_cpu_prefer_vector_width=128")
    assert flags.startswith("--a=1 --xla_backend_extra_options=b=2,xla_cpu_small_while_loop")
    assert "512" not in flags
    assert runtime.with_fast_loops(flags) == flags


def test_xla_flags_may_be_quoted_or_in_a_file(tmp_path, command, monkeypatch):
    quoted = runtime.with_fast_loops('--xla_dump_to="a  b" --xla_backend_extra_options="b=2"')
    assert quoted.startswith('--xla_dump_to="a  b" --xla_backend_extra_options="b=2,xla_cpu_small_while_loop')
    (file := tmp_path / "my flags.txt").write_text("--xla_force_host_platform_device_count=3\n")
    counting = "import explorer, jax; print(jax.local_device_count())"
    assert python("-c", counting, XLA_FLAGS=str(file), JAX_PLATFORMS="cpu") == "3\n"
    monkeypatch.setenv("XLA_FLAGS", runtime.with_fast_loops("missing.txt"))
    status, printed = command("check", "one-bridge")
    assert (status, "XLA_FLAGS is 'missing.txt'" in printed) == (2, True)


def test_a_cut_off_kernel_in_the_cache_is_stored_again(tmp_path):
    program = "import explorer.core.devices, jax; print(jax.jit(lambda x: 2 * x)(21.0))"
    python("-c", program, JAX_COMPILATION_CACHE_DIR=str(tmp_path))
    [kernel_file] = tmp_path.iterdir()
    kernel_file.write_bytes(kernel_file.read_bytes()[:100])
    assert python("-W", "error::UserWarning", "-c", program, JAX_COMPILATION_CACHE_DIR=str(tmp_path)) == "42.0\n"
    assert kernel_file.stat().st_size > 100


def test_the_physics_imports_no_study_machinery():
    modules = "explorer.physics.dynamics.worst_case, explorer.physics.dynamics.envelope, explorer.codes.en1991_2"
    loaded = python("-c", f"import sys, {modules}; print(*sys.modules)").split()
    assert not {"hydra", "pandas", "matplotlib", "pydantic"} & set(loaded)
