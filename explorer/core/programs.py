"""Compiles a function once for each set of shapes and each device, however many threads ask for it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple, ParamSpec, TypeVar

import jax
import numpy as np

from explorer.core import executables, runtime
from explorer.core.numerics import in_full_precision

runtime.mend_compiled_code()

P = ParamSpec("P")
T = TypeVar("T")
# These shorten compiling on a CPU, where JAX's public effort levels change nothing. Only speed depends on them.
_OPTIMISED = {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": 1}
_LIGHT = _OPTIMISED | {"xla_backend_optimization_level": 0}
_refused: set[str] = set()


class Executable(NamedTuple):
    run: Any
    bytes: int  # of arguments, results and working space


def current_device() -> Any:
    """Where this thread computes."""
    chosen = jax.default_device.value
    return jax.local_devices(backend=chosen)[0] if chosen is None or isinstance(chosen, str) else chosen


def shape_of(leaf: Any) -> jax.ShapeDtypeStruct:
    kind = jax.typeof(leaf)
    return jax.ShapeDtypeStruct(kind.shape, kind.dtype, weak_type=kind.weak_type)


def in_background(work: Callable[[], Any]) -> threading.Thread:
    """For work that is done again where it is needed, so that a fault is reported there."""
    device = current_device()

    def quietly() -> None:
        with suppress(Exception), jax.default_device(device):
            work()

    thread = threading.Thread(target=quietly)
    thread.start()
    return thread


def made_once(make: Callable[P, T]) -> Callable[P, T]:
    """As `functools.cache`, but threads that ask at the same moment get one program, and so compile it once."""
    cached: Callable[..., T] = cache(make)
    lock = threading.Lock()

    def in_turn(*arguments: P.args, **named: P.kwargs) -> T:
        with lock:
            return cached(*arguments, **named)

    return in_turn


def _with_known_options(lowered: Any, options: dict[str, Any]) -> Any:
    """XLA names an option that it does not know before it starts work, so trying costs nothing."""
    while True:
        tried = {name: value for name, value in options.items() if name not in _refused}
        try:
            return lowered.compile(tried)
        except jax.errors.JaxRuntimeError as error:
            if not (named := {name for name in tried if name in str(error)}):
                raise
            _refused.update(named)


def _bytes_of(compiled: Any) -> int:
    if memory := compiled.memory_analysis():
        return memory.argument_size_in_bytes + memory.output_size_in_bytes + memory.temp_size_in_bytes
    ends = jax.tree.leaves((compiled.args_info, compiled.out_info))
    return 4 * sum(int(np.prod(end.shape)) * end.dtype.itemsize for end in ends)  # a guess at the working space


class Program:
    """See `devices.compiled`."""

    def __init__(self, function: Callable[..., Any], *, light: bool = False, key: Any = None) -> None:
        self.function, self.jitted = function, jax.jit(in_full_precision(function))
        self._options, self._key = _LIGHT if light else _OPTIMISED, key
        self._locks: dict[Any, threading.Lock] = {}
        self._executables: dict[Any, Executable] = {}

    def __call__(self, *arguments: Any) -> Any:
        return self.executable(*arguments).run(*arguments)

    def prepare(self, *arguments: Any) -> threading.Thread:
        """Start compiling for arguments like these, which may be `jax.ShapeDtypeStruct`s."""
        return in_background(lambda: self.executable(*arguments))

    def executable(self, *arguments: Any) -> Executable:
        leaves, tree = jax.tree.flatten(arguments)
        device = current_device()
        signature = tree, tuple(map(jax.typeof, leaves)), device
        with self._locks.setdefault(signature, threading.Lock()):
            if signature not in self._executables:
                self._executables[signature] = self._compiled(jax.tree.map(shape_of, arguments), device)
            return self._executables[signature]

    def _compiled(self, shapes: tuple[Any, ...], device: Any) -> Executable:
        options = self._options if device.platform == "cpu" else {}
        made_from = self._key, self.function, options, jax.tree.flatten(shapes)
        entry = None if self._key is None else executables.entry_for(made_from, device)
        compiled = entry and executables.load(entry, device, shapes)
        if compiled is None:
            compile_ = partial(_with_known_options, self.jitted.lower(*shapes), options)
            compiled = executables.compile_into(entry, compile_) if entry else compile_()
        return Executable(compiled, _bytes_of(compiled))
