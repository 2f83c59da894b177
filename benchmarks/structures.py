"""500 three-span designs that share nothing, beside a SciPy loop:  python benchmarks/structures.py"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in the other scripts, the peer has one core

import tempfile
import time
from pathlib import Path

import numpy as np
from harness import report, run, spread
from peers import continuous_beam_modes, scipy_deck_acceleration

from explorer.physics.traffic.trains import built_in

del os.environ["OPENBLAS_NUM_THREADS"]

STUDY = """
traffic: {vehicles: [HSLM-A], speed_kmh: {from: 144, to: 300}}
analysis: {modes: 6, location: deck, track: perfect}
sweep: {table: designs.csv}
"""
RANGES = {
    "bridge.spans_m.0": (15, 22),
    "bridge.spans_m.1": (22, 30),
    "bridge.spans_m.2": (15, 22),
    "bridge.mass_kg_m": (10e3, 20e3),
    "bridge.stiffness_knm2": (2e7, 3e7),
    "bridge.damping_pct": (1, 2),
}
SPEEDS = np.arange(144, 301) / 3.6
TIMED = 12


def scipy_seconds(rows):
    start, ratios = time.perf_counter(), []
    for row in spread(rows, TIMED, "frequency_hz"):
        *spans, mass, stiffness, percent = (float(row[key]) for key in RANGES)
        modes = continuous_beam_modes(spans, mass, 1e3 * stiffness, 6)
        peak = max(scipy_deck_acceleration(*modes, percent / 100, axles, SPEEDS) for _, axles in built_in()["HSLM-A"])
        ratios.append(float(row["acceleration_ms2"]) / peak)
    assert min(ratios) > 0.98 and max(ratios) < 1.05, ratios
    print(f"our accelerations are {min(ratios):.3f} to {max(ratios):.3f} times the script's")
    return (time.perf_counter() - start) * len(rows) / TIMED


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        designs = np.random.default_rng(0).uniform(*np.transpose(list(RANGES.values())), (500, len(RANGES)))
        np.savetxt(Path(folder) / "designs.csv", designs, delimiter=",", header=",".join(RANGES), comments="")
        (study := Path(folder) / "three-spans.yaml").write_text(STUDY)
        cold, warm = (run("sweep", study, cache=folder) for _ in range(2))
    report("three spans", cold, warm, scipy_seconds(warm.rows))
