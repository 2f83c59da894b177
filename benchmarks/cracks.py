"""Crack lives beside a loop of SciPy's quad, and the memory of growth cycle by cycle:  python benchmarks/cracks.py"""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from harness import cold_and_warm, report, run, timed
from scipy.integrate import quad

from explorer.engine.batch import evaluate_many
from explorer.study.loading import load_study

RANGES = np.geomspace(15, 90, 40)  # MPa, each once in a passage
STUDY = """
fatigue:
  history: history.csv
  passages_per_day: 50
  partial_factor: 1.0
  crack:
    {initial_mm: 2, final_mm: 40, geometry_factor: edge, width_mm: 200, paris_c: 6.9e-12, paris_m: 3,
     threshold_mpa_sqrt_m: 0}
sweep:
  fatigue:
    partial_factor: {from: 1, to: 1.5, count: 100}
    crack: {initial_mm: {from: 1, to: 10, count: 100}}
"""
TIMED = 200


def scipy_life(factor, initial, threshold):
    def passages_per_metre(size):
        depth, angle = size / 0.2, np.pi * size / 0.4
        shape = (
            np.sqrt(np.tan(angle) / angle) * (0.752 + 2.02 * depth + 0.37 * (1 - np.sin(angle)) ** 3) / np.cos(angle)
        )
        intensities = shape * np.sqrt(np.pi * size) * factor * RANGES
        return 1 / (6.9e-12 * np.sum(intensities[intensities > threshold] ** 3))

    # No closer than ours: its default tolerance would take many times longer over the threshold's steps.
    return quad(passages_per_metre, initial, 0.04, epsrel=1e-3, limit=200)[0] / (50 * 365)


def compare(path, threshold):
    override = f"fatigue.crack.threshold_mpa_sqrt_m={threshold}"
    study = load_study(path, [override])
    designs = next(study.designs.chunks(10_000))
    found, seconds = timed(lambda: evaluate_many(study, designs))
    chosen, start = np.linspace(0, 9999, TIMED).astype(int), time.perf_counter()
    pairs = zip(
        designs["fatigue.partial_factor"][chosen], designs["fatigue.crack.initial_mm"][chosen] / 1e3, strict=True
    )
    theirs = [scipy_life(*pair, threshold) for pair in pairs]
    peer = (time.perf_counter() - start) * 10_000 / TIMED
    error = np.abs(found.columns["crack_life_years"][chosen] / theirs - 1).max()
    print(f"threshold {threshold}: {seconds:.3f} s against {peer:.1f} s, {peer / seconds:.0f}x; within {error:.2%}")
    report("  whole process", *cold_and_warm("sweep", path, override), peer)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        history = np.column_stack([0 * RANGES, RANGES]).ravel()
        np.savetxt(Path(folder) / "history.csv", history, header="stress_mpa", comments="")
        (path := Path(folder) / "cracks.yaml").write_text(STUDY)
        for threshold in (0, 3):
            compare(path, threshold)
        for constant in (6.9e-10, 6.9e-16):
            overrides = "fatigue.crack.method=cycle_by_cycle", f"fatigue.crack.paris_c={constant}"
            done = run("check", path, *overrides, cache=folder + f"/{constant}")
            print(f"cycle by cycle, {float(done.rows[0]['crack_life_cycles']):.1e} cycles: {done.peak_gib:.2f} GiB")
