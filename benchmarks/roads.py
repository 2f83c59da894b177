"""2,000 coupled crossings beside a loop of SciPy's solve_ivp:  python benchmarks/roads.py"""

import sys
import time
from pathlib import Path

import numpy as np
from harness import cold_and_warm, report, timed

from explorer.engine.batch import evaluate_many
from explorer.physics.traffic.roughness import random_phases
from explorer.study.loading import load_study

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from road_reference import peak_deflection

SPEEDS, CLASS_B = np.linspace(36, 216, 10), 64e-6
OVERRIDES = ["sweep.traffic.speed_kmh={from:36,to:216,count:10}", f"road.roughness_m3={CLASS_B}"]

if __name__ == "__main__":
    # Two profiles at each speed, by both: for the script's time, and for each one's error against a tight solution.
    pair = load_study("road-amplification", [*OVERRIDES, "road.profiles=2"])
    ours, phases = evaluate_many(pair, {"traffic.speed_kmh": SPEEDS}).columns["deflection_mm"], random_phases(0, 2, 1)

    def by_scipy(tolerance):
        return [
            1e3 * np.mean([peak_deflection(kmh / 3.6, CLASS_B, one, tolerance) for one in phases[:, 0].T])
            for kmh in SPEEDS
        ]

    tight, start = np.array(by_scipy(1e-7)), time.perf_counter()
    theirs = by_scipy(1e-3)
    peer = (time.perf_counter() - start) * 2000 / 20
    errors = [np.abs(peaks / tight - 1).max() for peaks in (ours, np.array(theirs))]
    print("largest errors: ours {:.2%}, the script's {:.2%}".format(*errors))
    study = load_study("road-amplification", [*OVERRIDES, "road.profiles=200"])
    _, seconds = timed(lambda: evaluate_many(study, {"traffic.speed_kmh": SPEEDS}))
    print(f"compiled: {seconds:.2f} s against {peer:.0f} s, {peer / seconds:.0f}x")
    report("whole process", *cold_and_warm("sweep", "road-amplification", *OVERRIDES, "road.profiles=200"), peer)
