"""Acceleration sweeps beside SciPy and, if it is installed, OpenSeesPy:  python benchmarks/sweeps.py"""

import time
from importlib.util import find_spec

import numpy as np
from harness import cold_and_warm, report, spread, timed
from peers import opensees_acceleration, scipy_acceleration

from explorer.core.devices import rows
from explorer.engine.preview import previewed
from explorer.physics.dynamics import resolution, scanning
from explorer.physics.traffic.trains import built_in, side_by_side
from explorer.study.loading import load_study

HSLM_A = built_in()["HSLM-A"]
SPEEDS = np.arange(144, 301) / 3.6
SCATTERED = [
    "sweep.samples=512",
    "sweep.bridge.span_m={from:15,to:30}",
    "sweep.bridge.damping_pct={from:0.5,to:2}",
    "sweep.bridge.mass_kg_m={from:10000,to:24000}",
    "sweep.frp.thickness_mm={from:0,to:14}",
]


def scipy_seconds(designs):
    """The script's time for all the designs, from twelve of them."""
    start = time.perf_counter()
    for row in spread(designs, 12, "frequency_hz"):
        span = float(row["bridge.span_m"])
        bridge = span, float(row["total_mass_kg"]) / span, float(row["frequency_hz"]), float(row["damping_pct"]) / 100
        peak = max(scipy_acceleration(*bridge, axles, SPEEDS) for _, axles in HSLM_A)
        assert 0.99 < float(row["acceleration_ms2"]) / peak < 1.1, row  # whole km/h steps miss a little
    return (time.perf_counter() - start) * len(designs) / 12


def one_crossing():
    """HSLM-A1 over ERRI's 20 m span at 1 % damping, with nothing shared or pruned."""
    bridge, axles = (20, 2e4, 4, 0.01), HSLM_A[0].axles
    overrides = [
        "traffic.vehicles=HSLM-A1",
        "bridge.damping_pct=1",
        "analysis.location=midspan",
        "analysis.track=perfect",
    ]
    preview = previewed(
        load_study({"defaults": [{"bridge": "erri-20m"}, {"traffic": "hslm-a-250"}]}, overrides), {}
    ).traffic
    cases = rows(preview.cases, (0, 0))
    given = cases.crossing, side_by_side(HSLM_A[:1]), np.zeros(1, int), np.linspace(144, 300, 1280) / 3.6 / 4
    for name, level in (("coarse", resolution.COARSE), ("fine", resolution.FINE)):
        peaks, seconds = timed(lambda level=level: scanning.accelerations(*given, level))
        peak = peaks.max() * cases.scales[0]
        print(f"kernel, {name} pass: {1e6 * seconds / 1280:.1f} µs a crossing, peak {peak:.2f} m/s²")
    peak, seconds = timed(lambda: scipy_acceleration(*bridge, axles, SPEEDS))
    print(f"SciPy: {1e6 * seconds / len(SPEEDS):.0f} µs a crossing, peak {peak:.2f} m/s²")
    if find_spec("openseespy"):
        peak, seconds = timed(lambda: opensees_acceleration(*bridge, axles, 259.2 / 3.6))
        print(f"OpenSeesPy: {seconds:.2f} s a crossing, {peak:.2f} m/s² at 259.2 km/h")
    else:
        print("OpenSeesPy is not installed")


if __name__ == "__main__":
    for name, overrides in (("grid", []), ("scattered", SCATTERED)):
        cold, warm = cold_and_warm("sweep", "design-space", *overrides)
        report(name, cold, warm, scipy_seconds(warm.rows))
    report("grid, anywhere on the deck", *cold_and_warm("sweep", "design-space", "analysis.location=deck"))
    report("check", *cold_and_warm("check", "one-bridge"))
    one_crossing()
