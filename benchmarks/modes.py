"""Decks of many modes, and the kernel beside a plain C loop:  python benchmarks/modes.py [sweeps] [c]

The comparison with C needs `cc` and Linux, and runs on one core.
"""

import ctypes
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import explorer  # noqa: F401  # before JAX, whose flags it sets

# isort: split
import jax
import numpy as np
import yaml
from device_studies import imported_deck
from harness import report, run, timed

from explorer.core.devices import rows
from explorer.engine.preview import previewed
from explorer.physics.dynamics import gauges, kernel, loading, scanning, stepping
from explorer.physics.dynamics.resolution import COARSE
from explorer.physics.traffic.trains import side_by_side
from explorer.study.loading import load_study

TILES = 8


def sweeps(folder):
    for count in (48, 120, 500, 2000):
        deck = imported_deck(count, folder) | {"sweep": {"bridge": {"damping_pct": [1, 2]}}}
        (study := Path(folder, "deck.yaml")).write_text(yaml.safe_dump(deck))
        with tempfile.TemporaryDirectory() as cache:
            report(f"{count} modes, two dampings", *(run("sweep", study, cache=cache) for _ in range(2)))


def of_fixed_length(*arguments, run_of=kernel.run_of):
    """The C loop does not know for how long to follow the ringing, so neither side goes on past the usual end."""
    way = run_of(*arguments)
    return way._replace(latest=way.end + 0 * way.latest)


def inputs_of_the_loop(curve, axles, wavelengths):
    """The arguments of recurrence.c, and the rows of each effect."""
    system, way = curve.system, kernel.run_of(curve, axles, wavelengths, COARSE.steps_per_wave, None)
    ahead = np.float32(way.step * np.arange(int(way.end / way.step)))
    if isinstance(system, gauges.Tabulated):
        read = system.together
        forces, static = (
            loading.looked_up(system, table, axles, 0 * way.step, ahead) for table in (system.shapes, read.lines)
        )
    else:
        read = gauges.closed_gauges(curve, COARSE.places_per_half_wave)
        forces, static = loading.loading(system, axles, 0 * way.step, ahead, read.places[: read.counts[0]])
    static = np.pad(static.reshape(-1, len(ahead)), ((read.counts[0], 0), (0, 0)))
    rises, kicks = stepping.rises_and_kicks(np.zeros((len(forces), 2)), forces)
    turns = 2 * np.pi * way.step * system.ratios[:, None] / wavelengths
    modes = stepping.oscillator(turns, system.damping[:, None], np.float32)
    arrays = np.stack([*modes[:3], *modes.force]), kicks.T, rises.T, static.T, read.in_phase
    return [np.ascontiguousarray(array, np.float32) for array in arrays], read.by_effect


@patch.object(kernel, "run_of", of_fixed_length)
def beside_c(name, study, folder):
    """One coarse tile of HSLM-A1. Ours also builds the forces, and keeps each peak's instant and bounds."""
    study = load_study(study, verb="sweep")
    curves, trains = rows(previewed(study, {}).traffic.cases.crossing, (slice(1), 0)), side_by_side(study.trains)
    lanes = kernel.layout_of(curves, focused=False, side_by_side=False).lanes
    wavelengths, curves = np.geomspace(curves.shortest[0], curves.longest[0], lanes), scanning.on_the_device(curves)
    tile = np.repeat(np.arange(TILES), lanes)  # a job's curves are all this one
    samples = scanning.Samples(tile % len(curves.shortest), 0 * tile, np.tile(wavelengths, TILES))
    ours, our_seconds = timed(lambda: scanning.scan(curves, trains, samples, 0.0 * tile, COARSE), 9)

    arrays, by_effect = inputs_of_the_loop(
        rows(curves, 0), jax.device_put(rows(trains, 0)), jax.device_put(wavelengths)
    )
    (steps, modes), count, library = arrays[1].shape, len(arrays[-1]), Path(folder, f"{name}.so")
    sizes = f"-DMODES={modes} -DROWS={count} -DFIRST={by_effect[0, -1] + 1} -DLANES={lanes}"
    flags = f"-O3 -march=native -ffast-math -fPIC -c {sizes}".split()
    subprocess.run(["cc", *flags, Path(__file__).with_name("recurrence.c"), "-o", f"{library}.o"], check=True)
    subprocess.run(["cc", "-shared", f"{library}.o", "-o", library], check=True)
    loop, peaks = ctypes.CDLL(str(library)).peaks_of, np.zeros((count, lanes), np.float32)
    _, seconds = timed(lambda: loop(steps, *(ctypes.c_void_p(array.ctypes.data) for array in (*arrays, peaks))), 9)
    np.testing.assert_allclose(ours.value[:lanes], peaks[by_effect].max(axis=1).T, rtol=0.01)
    each = 1e9 / (steps * lanes)
    print(
        f"{name}, {modes} modes and {count} readings: {our_seconds / TILES * each:.2f} ns a step and wavelength; "
        f"C {seconds * each:.2f} ns: {our_seconds / TILES / seconds:.1f} times as long"
    )


if __name__ == "__main__":
    parts = sys.argv[1:] or ["sweeps", "c"]
    with tempfile.TemporaryDirectory() as scratch:
        if "sweeps" in parts:
            sweeps(scratch)
        if "c" in parts:
            os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
            beside_c("design-space", "design-space", scratch)
            for modes in (48, 120):
                beside_c(f"modes-{modes}", imported_deck(modes, scratch), scratch)
