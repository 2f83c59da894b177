"""Runs the product as a user does, in a process of its own."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Run(NamedTuple):
    seconds: float
    peak_gib: float
    rows: list[dict[str, str]]


def environment(cache):
    return os.environ | {"XDG_CACHE_HOME": cache}


def run(verb, study, *overrides, cache, out=None):
    """One whole process. `cache` is the folder of compiled code: an empty one makes a cold start. Linux only.

    Given `out`, the results stay there and are not read.
    """
    with tempfile.TemporaryDirectory() as scratch:
        folder = out or scratch
        command = [sys.executable, "-m", "explorer", verb, str(study), "output.report=false", *overrides]
        command += ["--out", folder]
        start = time.perf_counter()
        process = subprocess.Popen(command, env=environment(cache), stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            sys.exit(f"{' '.join(command)} failed")
        with open(Path(folder) / "results.csv", encoding="utf-8") as file:
            return Run(seconds, usage.ru_maxrss / 2**20, [] if out else list(csv.DictReader(file)))


def cold_and_warm(verb, study, *overrides):
    """The first run ever, and the median of three later ones."""
    with tempfile.TemporaryDirectory() as cache:
        cold, *later = (run(verb, study, *overrides, cache=cache) for _ in range(4))
    return cold, sorted(later, key=lambda one: one.seconds)[1]


def report(name, cold, warm, peer_seconds=None):
    ratios = (
        f"; SciPy {peer_seconds:.0f} s: {peer_seconds / cold.seconds:.0f}x, {peer_seconds / warm.seconds:.0f}x"
        if peer_seconds
        else ""
    )
    print(f"{name}: first run {cold.seconds:.1f} s, later {warm.seconds:.1f} s, {cold.peak_gib:.2f} GiB{ratios}")


def timed(function, repeats=3):
    """The result, and the least time of several calls after a first one that may compile."""
    result, times = function(), []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return result, min(times)


def spread(rows, count, key):
    """`count` rows, evenly spaced in the order of a column."""
    ordered = sorted(rows, key=lambda row: float(row[key]))
    return [ordered[int((index + 0.5) * len(rows) / count)] for index in range(count)]
