"""Dynamic fatigue beside SciPy and `rainflow`, and counting beside pyLife:  python benchmarks/fatigue.py"""

import time
from importlib.util import find_spec

import jax
import numpy as np
import rainflow
from harness import cold_and_warm, report, spread, timed
from peers import along_path
from scipy.signal import lfilter

from explorer.engine.batch import evaluate_many
from explorer.physics.fatigue import counting
from explorer.physics.traffic import mixes
from explorer.physics.traffic.trains import built_in
from explorer.study.loading import load_study

OVERRIDES = ["analysis.track=perfect", "analysis.modes=3"]
KNEE = 71e6 * 0.4 ** (1 / 3)
CUTOFF = KNEE * 0.05**0.2


def scipy_damage(span, frequency, damping, stress_per_moment):
    """A year of the standard mix, at the product's own step, ringing down to the same level."""
    total = 0.0
    for name, per_day in mixes.PASSAGES_PER_DAY["standard"].items():
        axles, wavelength = built_in()[name][0].axles, mixes.SPEEDS_KMH[name] / 3.6 / frequency
        step = 0.1 / np.ceil(0.1 / (min(wavelength / 9, span / 25) / 8))
        heads = np.arange(span / 2 % step - step, axles.positions[-1] + span + wavelength, step)

        def shapes(x):
            return np.vstack([np.sin(np.pi / span * np.outer([1, 3], x)), np.minimum(x, span - x) / 2])

        *forces, moment = along_path(shapes, span, axles, heads)
        for order, force in zip((1, 3), forces, strict=True):
            pole = 2 * np.pi * order**2 * step / wavelength * complex(-damping, np.sqrt(1 - damping**2))
            ringing = lfilter([np.expm1(pole) / pole], [1, -np.exp(pole)], np.diff(force, prepend=0))
            ringing *= stress_per_moment * (2 - order) * 2 * span / (np.pi * order) ** 2 * pole.conjugate() / pole.imag
            if order == 1:
                stress, last, decay = moment * stress_per_moment + ringing.imag, ringing[-1], pole
            else:
                stress += ringing.imag
        tail = np.arange(1, max(np.log(CUTOFF / 4 / abs(last)) / decay.real, 1))
        stress = np.r_[stress, (last * np.exp(decay * tail)).imag, 0]
        stress = np.roll(stress, -stress.argmax())
        ranges, counts = np.array(rainflow.count_cycles(np.append(stress, stress[0]).tolist())).T
        per_cycle = np.where(ranges >= KNEE, (ranges / 71e6) ** 3 / 2e6, (ranges / KNEE) ** 5 / 5e6)
        total += 365 * per_day * np.sum(counts * per_cycle * (ranges >= CUTOFF))
    return total


def scipy_seconds(rows):
    start, errors = time.perf_counter(), []
    for row in spread(rows, 128, "frequency_hz"):
        bridge = (float(row[name]) for name in ("bridge.span_m", "frequency_hz"))
        per_moment = float(row["stress_factor"]) * 0.72 / 0.042
        theirs = scipy_damage(*bridge, float(row["damping_pct"]) / 100, per_moment)
        errors += [abs(float(row["damage_per_year"]) / theirs - 1)] if theirs > 1e-3 else []
    print(f"damage differs by {np.median(errors):.2%} (median), {max(errors):.2%} (most), lives under 1,000 years")
    return (time.perf_counter() - start) * len(rows) / 128


def count_a_million():
    samples = np.random.default_rng(0).normal(size=1_000_000)
    cycles, seconds = timed(lambda: jax.block_until_ready(counting.rainflow(samples, "half_cycles")))
    print(f"a million samples of noise: {1e3 * seconds:.0f} ms, {int((cycles.count == 1).sum()):,} whole cycles")
    print(f"rainflow: {1e3 * timed(lambda: rainflow.count_cycles(samples.tolist()), 1)[1]:.0f} ms")
    if not find_spec("pylife"):
        print("pyLife is not installed")
        return
    from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

    detector, seconds = timed(lambda: FourPointDetector(LoopValueRecorder()).process(samples))
    print(f"pyLife: {1e3 * seconds:.0f} ms, {len(detector.recorder.values_from):,} whole cycles")


if __name__ == "__main__":
    cold, warm = cold_and_warm("sweep", "girder-life", *OVERRIDES)
    theirs = scipy_seconds(warm.rows)
    report("girder-life", cold, warm, theirs)
    study = load_study("girder-life", OVERRIDES)
    _, seconds = timed(lambda: evaluate_many(study, next(study.designs.chunks(4096))))
    print(f"without start-up and compilation, as SciPy is timed: {seconds:.2f} s, {theirs / seconds:.0f}x")
    count_a_million()
