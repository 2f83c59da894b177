"""A dry run: what a sweep would take, from a trial of a few of its designs."""

import sys
import time
from typing import NamedTuple

import numpy as np

from explorer.capabilities.study import Study
from explorer.engine.settings import Output
from explorer.files.chunks import Chunk, encoded, length
from explorer.files.spreadsheet import write_csv
from explorer.report import painter
from explorer.report.selection import MOST_ROWS
from explorer.verbs.chunk import OK, computed
from explorer.verbs.plan import Plan

_TRIAL_SECONDS = 1.0
_BYTES_TO_A_CELL_OF_THE_PAGE, _BYTES_OF_THE_FIGURES = 60, 150e6  # as benchmarks/long_sweeps.py finds them


class Estimate(NamedTuple):
    tried: int
    failed: int
    start_seconds: float  # to compile
    seconds_each: float
    memory_bytes: float | None
    disk_bytes: float


class _Counter:
    """A file that keeps only its length."""

    size = 0

    def write(self, text: str) -> None:
        self.size += len(text)


def _peak_memory() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _trial(study: Study, plan: Plan, curves: int) -> tuple[Chunk, float, float]:
    """Whole families of designs from all over the sweep: their chunk, and the seconds and bytes that they took."""
    family = min(plan.family, int(np.diff(plan.starts).max()))
    families = len(study.designs) // family
    chosen = np.sort(np.random.default_rng(curves).choice(families, min(curves, families), replace=False))
    began, file = time.perf_counter(), _Counter()
    chunk = computed(study, np.concatenate([plan.between(family * each, family * (each + 1)) for each in chosen]))
    write_csv(file, [chunk.columns])  # type: ignore[arg-type]
    size = file.size + len(encoded(chunk))
    return chunk, time.perf_counter() - began, size


def estimate(study: Study, plan: Plan) -> Estimate:
    count, largest = len(study.designs), int(np.diff(plan.starts).max())
    began, curves = time.perf_counter(), 8
    _trial(study, plan, 1)
    while True:
        first, (chunk, seconds, size) = _trial(study, plan, curves), _trial(study, plan, curves)
        tried = length(chunk.columns)
        if curves == 8:
            start_seconds = max(time.perf_counter() - began - 2 * seconds, 0)
        if min(seconds, first[1]) > _TRIAL_SECONDS or tried >= largest or curves * plan.family >= count:
            break
        curves = min(4 * curves, -(-largest // plan.family))
    memory, cells = _peak_memory(), len(chunk.columns)
    if memory is not None:
        memory += 16 * cells * count * (plan.order is not None)
        drawing_processes = 2 if count <= painter.MOST_DESIGNS else 1
        memory += study[Output.report] * (
            _BYTES_OF_THE_FIGURES * drawing_processes + _BYTES_TO_A_CELL_OF_THE_PAGE * cells * min(count, MOST_ROWS)
        )
    failed = int((chunk.columns["status"] != OK).sum())
    return Estimate(tried, failed, start_seconds, min(seconds, first[1]) / tried, memory, size / tried * count)


def _duration(seconds: float) -> str:
    """
    >>> _duration(12.3), _duration(400), _duration(9000)
    ('12 s', '7 min', '2.5 h')
    """
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"


def print_estimate(designs: int, chunks: int, stored: int, estimate: Estimate) -> None:
    print(f"Designs: {designs:,}. Chunks: {chunks:,}." + f" Stored already: {stored:,} designs." * bool(stored))
    computing = _duration(estimate.seconds_each * (designs - stored))
    print(f"Time: about {computing} on this machine, after {_duration(estimate.start_seconds)} to compile.")
    memory = f"about {estimate.memory_bytes / 2**30:.1f} GiB" if estimate.memory_bytes else "not measured here"
    print(f"Memory: {memory}. Disk: about {max(estimate.disk_bytes / 1e6, 1):,.0f} MB.")
    failed = f", of which {estimate.failed:,} could not be computed" * bool(estimate.failed)
    print(f"That is from a trial of {estimate.tried:,} designs{failed}. Figures and the page come on top.")
