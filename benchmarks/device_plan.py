"""What a sweep would ask of a GPU:  python benchmarks/device_plan.py [STUDY ...]

It runs the accelerator's layout on the CPU, which takes minutes, and counts; it says nothing of time. A STUDY is a
file, a bundled study, or modes-N for an imported deck of N modes. The exit status is 1 if a limit is passed.

A trip to the host is a fetch, a branch, or a test of a loop whose length depends on the data. The useful share leaves
out the items that pad a batch, and whatever padding each item's caller declares. Batches are weighted by the count of
numbers that they compute.
"""

import sys
import tempfile
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from unittest.mock import patch

import explorer  # before JAX, whose flags it sets

# isort: split
import device_studies
import jax
import numpy as np
from device_counts import counter

from explorer.core import devices
from explorer.core.programs import Program

MOST_TRIPS, LEAST_USEFUL, MOST_BYTES = 200, 0.5, 2**31


@dataclass
class Tally:
    batches: int = 0
    turns: float = 0
    trips: float = 0
    bytes: int = 0
    work: float = 0
    useful: float = 0

    def __add__(self, other):
        sums = {name: value + getattr(other, name) for name, value in vars(self).items()}
        return Tally(**sums | {"bytes": max(self.bytes, other.bytes)})

    @property
    def share(self):
        return self.useful / self.work if self.work else 1.0

    def line(self, name):
        counts = f"{self.batches:8,} {self.turns:12,.0f} {self.trips:10,.0f}"
        return f"  {name[-44:]:44}{counts} {self.bytes / 2**20:12,.1f} {self.share:7.0%}"


def _name(program):
    function = program.function
    while hasattr(function, "func"):
        function = function.args[0] if function.args and callable(function.args[0]) else function.func
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}"


@contextmanager
def tallied():
    """Has the accelerator's layout run in one thread, and gives a tally for each program."""
    tallies, counters, fetch = defaultdict(Tally), {}, devices.Batched._in_batches

    def call(program, *arguments, share=1.0, fetches=1):
        executable = program.executable(*arguments)
        if executable not in counters:
            counters[executable] = counter(program.jitted, executable.run, arguments)
        results, (turns, trips, work) = counters[executable](*arguments)
        tallies[_name(program)] += Tally(1, turns, trips + fetches, executable.bytes, work, share * work)
        return results

    def send(batched, shared, batch, useful):
        # A loop over the items stops at the last real one.
        padded = len(jax.tree.leaves(batch)[0]) if batched._side_by_side else len(useful)
        return call(batched.compiled, shared, batch, len(useful), share=np.sum(useful) / padded, fetches=0)

    def in_batches(batched, *arguments):
        tallies[_name(batched.compiled)] += Tally(trips=1)
        return fetch(batched, *arguments)

    with ExitStack() as stack:
        stack.enter_context(patch.object(devices, "CPU", devices.ACCELERATOR))
        stack.enter_context(patch.object(devices, "workers", lambda: jax.local_devices()[:1]))
        stack.enter_context(patch.object(Program, "__call__", call))
        stack.enter_context(patch.multiple(devices.Batched, send=send, _in_batches=in_batches))
        yield tallies


def shortfalls(total):
    limits = {
        f"over {MOST_TRIPS} trips to the host": total.trips > MOST_TRIPS,
        f"under {LEAST_USEFUL:.0%} of the work useful": total.share < LEAST_USEFUL,
        f"a batch over {MOST_BYTES / 2**30:g} GiB": total.bytes > MOST_BYTES,
    }
    return [fault for fault, passed in limits.items() if passed]


def plan(name):
    """Prints it, and gives whether it is within the limits."""
    with tempfile.TemporaryDirectory() as folder, tallied() as tallies:
        explorer.sweep(device_studies.study(name, folder))
    total = sum(tallies.values(), Tally())
    print(f"{name:46} batches   loop turns      trips  largest MiB  useful")
    print(*(tally.line(program) for program, tally in tallies.items()), total.line("in all"), sep="\n")
    print(f"  SHORT: {'; '.join(shortfalls(total))}" if shortfalls(total) else "  within the limits", flush=True)
    return not shortfalls(total)


if __name__ == "__main__":
    jax.config.update("jax_platforms", "cpu")
    try:
        verdicts = [plan(name) for name in sys.argv[1:] or device_studies.NAMES]
    except explorer.StudyError as error:
        sys.exit(f"error: {error}")
    sys.exit(0 if all(verdicts) else 1)
