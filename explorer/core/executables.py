"""Whole executables on disk, so that a later run need not trace and lower a program to find it in JAX's cache."""

import hashlib
import os
import pickle
import platform
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.experimental import serialize_executable

from explorer.core import runtime
from explorer.core.digests import OpaqueError, digest

MOST_BYTES = 2**29
_LIBRARIES = ("jax", "jaxlib", "numpy", "scipy", "optax")
_CHECKSUM = hashlib.sha256().digest_size
_latest = threading.local()  # what JAX's cache did in this thread's latest compilation


def _processor() -> str:
    """Machines of several kinds may share a home folder."""
    with suppress(OSError), open("/proc/cpuinfo", encoding="utf-8") as file:
        first = file.read(2**14).split("\n\n")[0].splitlines()
        if named := [line for line in first if line.startswith(("model", "flags", "Features", "CPU "))]:
            return "\n".join(named)
    return f"{platform.node()} {platform.processor()}"


@cache
def _setting() -> bytes:
    flags = sorted(pair for pair in os.environ.items() if pair[0].startswith(("JAX_", "XLA_", "NVIDIA_")))
    versions = [metadata.version(name) for name in _LIBRARIES]
    return digest((runtime.source_digest(), sys.version, versions, flags, _processor(), os.cpu_count()))


def entry_for(program: Any, device: Any) -> Path | None:
    """The file for a program, given as all that it is made from. None if it cannot be kept."""
    if (folder := runtime.folder_of_executables()) is None:
        return None
    hardware = device.platform, device.device_kind, device.id, device.client.platform_version
    try:
        key = digest((_setting(), hardware, jax.enable_x64.value, program))
    except (OpaqueError, RecursionError, ValueError, metadata.PackageNotFoundError):  # ValueError: an empty cell
        return None
    return folder / key.hex() if runtime.source_is_as_imported() else None


def _checksum(entry: Path, content: bytes) -> bytes:
    return hashlib.sha256(entry.name.encode() + content).digest()


@cache
def _link_lapack() -> None:
    """JAX finds LAPACK's routines as it lowers a call to one. A loaded program would crash without them."""
    jax.jit(jax.lax.linalg.cholesky).lower(np.eye(2))


def load(entry: Path, device: Any, arguments: tuple[Any, ...]) -> Any:
    """None if the entry is missing, damaged or not the user's own."""
    with suppress(Exception), entry.open("rb") as file:  # whatever the fault, compiling again mends it
        checksum, content = file.read(_CHECKSUM), file.read()
        if runtime.is_private(os.fstat(file.fileno())) and checksum == _checksum(entry, content):
            if b"lapack_" in content:
                _link_lapack()
            with suppress(OSError):
                os.utime(entry)
            code, _, outputs = pickle.loads(content)
            inputs = jax.tree.structure((arguments, {}))  # the stored copy of a static part may not equal its original
            return serialize_executable.deserialize_and_load(code, inputs, outputs, device.client, [device])
    return None


@cache
def _watch_jaxs_cache() -> None:
    """An executable that JAX has read from its cache serialises without its machine code, and then fails as it runs.

    So we keep only one that was compiled afresh, or the very bytes that JAX read. The latter reaches into JAX, and
    only speed depends on it.
    """

    def note(event: str, **_: Any) -> None:
        if event == "/jax/compilation_cache/cache_misses":
            _latest.is_whole = True

    jax.monitoring.register_event_listener(note)
    with suppress(AttributeError, KeyError):
        kernels: Any = sys.modules["jax._src.compilation_cache"]
        pickler: Any = serialize_executable._JaxPjrtPickler
        extract, identify = kernels.extract_executable_and_time, pickler.persistent_id

        def extract_and_note(*arguments: Any) -> Any:
            found = extract(*arguments)
            _latest.read = found[0]
            return found

        def identify_as_read(self: Any, thing: Any) -> Any:
            found = identify(self, thing)
            if found and found[0] == "exec" and getattr(_latest, "to_write", None):
                _latest.is_whole = True
                return "exec", _latest.to_write
            return found

        kernels.extract_executable_and_time, pickler.persistent_id = extract_and_note, identify_as_read


def compile_into(entry: Path, compile_: Callable[[], Any]) -> Any:
    """What `compile_` gives, which is kept if it can be."""
    _watch_jaxs_cache()
    _latest.is_whole, _latest.read = False, None
    compiled = compile_()
    _latest.to_write = None if _latest.is_whole else _latest.read
    with suppress(Exception):  # a full disk, or a result that cannot be pickled
        content = pickle.dumps(serialize_executable.serialize(compiled))
        if _latest.is_whole:
            _write(entry, _checksum(entry, content) + content)
            _prune(entry.parent)
    _latest.read = _latest.to_write = None
    return compiled


def _write(entry: Path, content: bytes) -> None:
    handle, name = tempfile.mkstemp(dir=entry.parent)
    try:
        with open(handle, "wb") as file:
            file.write(content)
        os.replace(name, entry)
    finally:
        Path(name).unlink(missing_ok=True)


def _prune(folder: Path) -> None:
    """Drop what has gone unused the longest."""
    total = 0
    for entry in sorted(os.scandir(folder), key=lambda entry: -entry.stat().st_mtime):
        total += entry.stat().st_size
        if total > MOST_BYTES:
            Path(entry).unlink(missing_ok=True)
