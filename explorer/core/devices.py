"""Runs batches on whatever JAX offers: the cores of a CPU, or one or more accelerators."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import cycle
from queue import SimpleQueue
from threading import Thread
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from explorer.core import runtime
from explorer.core.errors import StudyError
from explorer.core.programs import Program, current_device, in_background, shape_of

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
_NUMBERS_AT_ONCE = 2**22
_SIZE_RATIO = 4  # from one size of batch to the next, each of which is compiled on its own
_ON_ONE_CORE = ContextVar("on_one_core", default=False)


class Tuning(NamedTuple):
    """Batch sizes for a kind of device."""

    side_by_side: bool  # vectorise over a batch, rather than loop over it
    batch: int  # items in one call
    curves: int  # response curves in one worker's job
    tabulated: int  # and the most of them, if each has tables


# A CPU wants one tile at a time in its cache. On a GPU each loop iteration costs a launch.
CPU = Tuning(side_by_side=False, batch=256, curves=32, tabulated=8)
ACCELERATOR = Tuning(side_by_side=True, batch=2048, curves=512, tabulated=512)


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


def compiled(function: Callable[..., Any], *, light: bool = False, key: Any = None) -> Program:
    """`jax.jit` for an outermost function. `light` is for one that takes longer to optimise than to run.

    With a `key`, the command line keeps the executable for later runs. All that the function closes over joins the key
    by itself, so a name is enough, unless the function reads a file or a global that changes.
    """
    return Program(function, light=light, key=None if key is None else (key, tuning()))


def memory_for_a_batch() -> int:
    """In bytes. Half of the device's is left for the batches that wait, and for their results."""
    limit = (current_device().memory_stats() or {}).get("bytes_limit")
    return min(runtime.batch_bytes(), limit // 2) if limit else runtime.batch_bytes()


def _vectorised(function: Callable[[Any, Any], Any], shared: Any, items: Any, count: Any) -> Any:
    return jax.vmap(function, in_axes=(None, 0))(shared, items)


def _looped(function: Callable[[Any, Any], Any], shared: Any, items: Any, count: Any) -> Any:
    one = jax.jit(function)  # so that asking for its shapes does not trace it twice

    def item(index: Any) -> Any:
        return jax.tree.map(lambda array: lax.dynamic_index_in_dim(array, index, keepdims=False), items)

    def fill(index: Any, outcomes: Any) -> Any:
        return jax.tree.map(
            lambda every, new: lax.dynamic_update_index_in_dim(every, new, index, 0), outcomes, one(shared, item(index))
        )

    shapes = jax.eval_shape(one, shared, item(0))
    empty = jax.tree.map(lambda shape: jnp.zeros((_length(items), *shape.shape), shape.dtype), shapes)
    return lax.fori_loop(0, count, fill, empty)


def _alone(function: Callable[[Any, Any], Any], shared: Any, items: Any, count: Any) -> Any:
    return jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], function(shared, rows(items, 0)))


def _length(items: Any) -> int:
    return jax.tree.leaves(items)[0].shape[0]


def _batch_like(items: Any, size: int) -> Any:
    return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct((size, *leaf.shape[1:]), shape_of(leaf).dtype), items)


class Batched:
    """`function(shared, item)` over any number of items, in batches of at most `size` that fit the device."""

    def __init__(
        self,
        function: Callable[[Any, Any], Any],
        *,
        size: int,
        side_by_side: bool,
        light: bool = False,
        key: Any = None,
    ) -> None:
        self.size, self._side_by_side = size, side_by_side
        self._fitting: dict[Any, int] = {}  # for items of some shapes, the most that memory allows
        layout = _alone if size == 1 else _vectorised if side_by_side else _looped
        self.compiled = compiled(partial(layout, function), light=light, key=key)

    def prepare(self, shared: Any, items: Any) -> Thread:
        """Start compiling in the background for a call like this. Any array may be a `jax.ShapeDtypeStruct`."""
        return in_background(lambda: self._size_for(shared, items))

    def __call__(self, shared: Any, items: Any, useful: Any = 1.0, turns: Any = 1) -> Any:
        """`useful` is the share of each item's work that is not padding, which the device plan counts.

        Side by side, a batch runs for the most `turns` that any of its items needs, so like items are put together.
        """
        useful, turns = (np.broadcast_to(each, _length(items)) for each in (useful, turns))
        if np.any(np.diff(turns) > 0):
            order = np.argsort(-turns, kind="stable")
            return rows(self(shared, rows(items, order), useful[order], turns[order]), np.argsort(order))
        while True:
            size = self._size_for(shared, items)
            try:
                return self._in_batches(shared, items, size, useful * turns / turns[::size].repeat(size)[: len(turns)])
            except (RuntimeError, ValueError) as error:
                if "RESOURCE_EXHAUSTED" not in str(error):
                    raise
            if size == 1:
                raise StudyError(
                    f"The device ({current_device().device_kind}) is out of memory even for a batch of one. Close "
                    "other programs that use it, lower analysis.modes, or leave a GPU aside with JAX_PLATFORMS=cpu."
                )
            self._fitting[self._kind(shared, items)] = size // 2

    def _kind(self, shared: Any, items: Any) -> Any:
        return tuple(np.shape(leaf) for leaf in jax.tree.leaves((shared, _batch_like(items, 1))))

    def _size_for(self, shared: Any, items: Any) -> int:
        """Compiles for the size that it gives."""
        kind, memory = self._kind(shared, items), memory_for_a_batch()
        while True:
            size = self._fitting.get(kind, self.size)
            # On a CPU, compiling another size costs more than the padding does.
            while self._side_by_side and tuning().side_by_side and size > max(2 * _length(items), 1):
                size = -(-size // _SIZE_RATIO)
            needed = self.compiled.executable(shared, _batch_like(items, size), size).bytes
            if needed <= memory or size == 1:
                return size
            self._fitting[kind] = 2 ** max(int(np.log2(size * memory / needed)), 0)

    def _in_batches(self, shared: Any, items: Any, size: int, useful: Any) -> Any:
        """All are sent before any is fetched, so that the device never waits for the host."""
        total, sent = _length(items), []
        for start in range(0, total, size):
            padded = rows(items, np.minimum(np.arange(start, start + size), total - 1))
            sent.append(self.send(shared, padded, useful[start : start + size]))
        return rows(stacked(jax.device_get(sent)), slice(total))

    def send(self, shared: Any, batch: Any, useful: Any) -> Any:
        """Start one padded batch. `useful` has a share for each of its real items."""
        return self.compiled(shared, batch, len(useful))
