"""Checks a GPU's results against the CPU's, and prints its speed-up:  python benchmarks/device_check.py [STUDY ...]

Each side runs in a process of its own, twice: the first run compiles. The exit status is 1 if the results differ, and
2 if JAX finds no GPU. With --layout-on-cpu, the CPU stands in for the GPU, to try this script and the layout.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import device_studies
import numpy as np

GRADIENT, NO_GPU = "gradient", 2
TOLERANCE = 2e-3  # the searches are in single precision, and each layout samples in its own order
# Two causes may tie, as on a flat peak, so only what they cause is compared.
CAUSES = ("_speed_kmh", "_position_m", "_time_s")


def _sweep(study):
    import explorer

    table = explorer.sweep(study).select_dtypes("number")
    return {name: table[name].to_numpy(float) for name in table if not name.endswith(CAUSES)}


def _gradient():
    """The elasticities of one bridge's acceleration to every input, in one column."""
    import explorer  # before JAX, whose flags it sets

    # isort: split
    import jax

    model = explorer.differentiable("one-bridge")
    slopes = jax.jit(jax.grad(lambda inputs: jax.numpy.log(model(inputs)["acceleration_ms2"])))

    def elasticities():
        found = jax.device_get(slopes(model.inputs))
        return {"elasticity": np.array([found[key] * value for key, value in model.inputs.items()])}

    return elasticities


def measure(side, names, folder):
    """On one side: the device's name, and each job's results with its first and second time."""
    from explorer.core import devices
    from explorer.core.programs import current_device

    if side == "gpu" and current_device().platform == "cpu":
        sys.exit(NO_GPU)
    if side == "layout":
        devices.CPU = devices.ACCELERATOR
    found = {}
    for name in names:
        job = _gradient() if name == GRADIENT else partial(_sweep, device_studies.study(name, folder))
        start, _, middle, columns, end = time.perf_counter(), job(), time.perf_counter(), job(), time.perf_counter()
        found[name] = columns, middle - start, end - middle
    Path(folder, side).write_bytes(pickle.dumps((current_device().device_kind, found)))


def on(side, names, folder):
    environment = os.environ | {"JAX_ENABLE_COMPILATION_CACHE": "false"}
    environment |= {} if side == "gpu" else {"JAX_PLATFORMS": "cpu"}
    status = subprocess.run([sys.executable, __file__, *names, "--side", side, folder], env=environment).returncode
    if side == "gpu" and status == NO_GPU:
        print('JAX finds no GPU here, so nothing was checked. For an NVIDIA GPU on Linux: pip install ".[cuda]"')
        sys.exit(NO_GPU)
    if status:
        sys.exit(f"The run on the {side} side failed.")
    return pickle.loads(Path(folder, side).read_bytes())


def largest_difference(found, expected):
    """Relative, with its column. A value near zero is measured against a hundredth of its column's largest."""
    worst = [(np.inf, name) for name in found.keys() ^ expected.keys()]
    for name in found.keys() & expected.keys():
        ours, theirs = found[name], expected[name]
        differs = ~((ours == theirs) | (np.isnan(ours) & np.isnan(theirs)))
        floor = 0.01 * np.abs(theirs[np.isfinite(theirs)]).max(initial=0)
        with np.errstate(all="ignore"):
            errors = (np.abs(ours - theirs) / np.maximum(np.abs(theirs), floor))[differs]
        worst.append((np.where(np.isnan(errors), np.inf, errors).max(initial=0), name))
    return max(worst)


def compare(side, names):
    with tempfile.TemporaryDirectory() as folder:
        (device, found), (_, expected) = on(side, names, folder), on("cpu", names, folder)
    print(f"{device if side == 'gpu' else 'The layout on the CPU (no GPU)'} against the CPU, on {os.cpu_count()} cores")
    agrees = True
    for name in names:
        (columns, first, second), (reference, cpu_first, cpu_second) = found[name], expected[name]
        error, column = largest_difference(columns, reference)
        agrees &= error <= TOLERANCE
        print(f"{name}: {'agrees' if error <= TOLERANCE else 'DIFFERS'}, by at most {error:.1e} ({column})")
        print(f"  first run {first:.2f} s against {cpu_first:.2f} s: {cpu_first / first:.1f}x")
        print(f"  compiled  {second:.2f} s against {cpu_second:.2f} s: {cpu_second / second:.1f}x")
    return agrees


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*device_studies.NAMES, GRADIENT], metavar="STUDY")
    parser.add_argument("--layout-on-cpu", action="store_true")
    parser.add_argument("--side", nargs=2, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.side:
        measure(given.side[0], given.names, given.side[1])
    elif not compare("layout" if given.layout_on_cpu else "gpu", given.names):
        sys.exit(1)
