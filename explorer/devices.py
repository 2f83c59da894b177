"""Runs batches on whatever JAX offers: the cores of a CPU, or one or more accelerators."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import cycle
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from explorer import runtime

runtime.mend_compiled_code()

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
_NUMBERS_AT_ONCE = 2**22
_ON_ONE_CORE = ContextVar("on_one_core", default=False)


class Tuning(NamedTuple):
    """Batch sizes for a kind of device."""

    side_by_side: bool  # vectorise over a batch, rather than loop over it
    batch: int  # items in one call
    curves: int  # response curves in one worker's job
    unroll: int  # kernel steps to a loop iteration


# A CPU wants one tile at a time in its cache. On a GPU each loop iteration costs a launch.
CPU = Tuning(side_by_side=False, batch=128, curves=8, unroll=1)
ACCELERATOR = Tuning(side_by_side=True, batch=2048, curves=512, unroll=8)


def tuning() -> Tuning:
    return CPU if jax.default_backend() == "cpu" else ACCELERATOR


@contextmanager
def one_core() -> Iterator[None]:
    """For a caller that runs a thread on each core already."""
    before = _ON_ONE_CORE.set(True)
    try:
        yield
    finally:
        _ON_ONE_CORE.reset(before)


def workers() -> list[Any]:
    """The device of each worker thread: one per accelerator, or one per core."""
    devices = jax.local_devices()
    if jax.default_backend() != "cpu" or _ON_ONE_CORE.get():
        return devices
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return [device for device, _ in zip(cycle(devices), range(max(cores, len(devices))))]


def in_parallel(work: Callable[[Job], Outcome], jobs: Sequence[Job]) -> Iterator[Outcome]:
    """`work` on each job, in order, spread over the devices. JAX frees the interpreter while it computes."""
    idle: SimpleQueue[Any] = SimpleQueue()
    for device in workers():
        idle.put(device)

    def on_an_idle_device(job: Job) -> Outcome:
        device = idle.get()
        try:
            with jax.default_device(device):
                return work(job)
        finally:
            idle.put(device)

    pool = ThreadPoolExecutor(idle.qsize())
    try:
        yield from pool.map(on_an_idle_device, jobs)
    finally:
        pool.shutdown(cancel_futures=True)


def at_once(items: Any, most: int) -> int:
    """How many of a pytree's rows to take in one call: `most`, or a power of two fewer if they are large."""
    numbers = sum(leaf[0].size for leaf in jax.tree.leaves(items))
    return min(most, 2 ** max(int(np.log2(_NUMBERS_AT_ONCE / max(numbers, 1))), 0))


def rows(tree: Any, index: Any) -> Any:
    """The given rows of every array in a pytree."""
    return jax.tree.map(lambda array: array[index], tree)


def stacked(trees: Sequence[Any]) -> Any:
    """Pytrees of NumPy arrays, joined along their rows."""
    return jax.tree.map(lambda *parts: np.concatenate(parts), *trees)


@cache
def _compiler_options(light: bool) -> dict[str, Any]:
    """Options that shorten compilation on a CPU, if this XLA knows them. They are internal, and may go."""
    options: dict[str, Any] = {"xla_cpu_use_fusion_emitters": False}
    if light:
        options["xla_backend_optimization_level"] = 0
    try:
        jax.jit(lambda: None, compiler_options=options).lower().compile()
    except jax.errors.JaxRuntimeError:
        return {}
    return options if jax.default_backend() == "cpu" else {}


def compiled(function: Callable[..., Any], *, light: bool = False) -> Any:
    """`jax.jit` for an outermost function. `light` is for one that takes longer to optimise than to run."""
    return jax.jit(function, compiler_options=_compiler_options(light))


class Batched:
    """`function(shared, item)` over any number of items, through one compilation."""

    def __init__(
        self, function: Callable[[Any, Any], Any], *, size: int, side_by_side: bool, light: bool = False
    ) -> None:
        self.size = size
        one = jax.jit(function)  # so that asking for its shapes does not trace it twice

        def vectorised(shared: Any, items: Any, count: Any) -> Any:
            return jax.vmap(function, in_axes=(None, 0))(shared, items)

        def looped(shared: Any, items: Any, count: Any) -> Any:
            def item(index: Any) -> Any:
                return jax.tree.map(lambda array: lax.dynamic_index_in_dim(array, index, keepdims=False), items)

            def fill(index: Any, outcomes: Any) -> Any:
                return jax.tree.map(
                    lambda every, new: lax.dynamic_update_index_in_dim(every, new, index, 0),
                    outcomes,
                    one(shared, item(index)),
                )

            shapes = jax.eval_shape(one, shared, item(0))
            empty = jax.tree.map(lambda shape: jnp.zeros((size, *shape.shape), shape.dtype), shapes)
            return lax.fori_loop(0, count, fill, empty)

        def alone(shared: Any, items: Any, count: Any) -> Any:
            return rows(function(shared, rows(items, 0)), None)

        self.compiled = compiled(alone if size == 1 else vectorised if side_by_side else looped, light=light)

    def __call__(self, shared: Any, items: Any) -> Any:
        total = len(jax.tree.leaves(items)[0])
        parts = []
        for start in range(0, total, self.size):
            count = min(self.size, total - start)
            padded = rows(items, np.minimum(np.arange(start, start + self.size), total - 1))
            parts.append(rows(jax.device_get(self.compiled(shared, padded, count)), slice(count)))
        return stacked(parts)
