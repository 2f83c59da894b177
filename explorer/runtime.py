"""Process-wide JAX settings. Importing this module does not import JAX."""

import hashlib
import os
import sys
from functools import cache
from pathlib import Path

_EXTRA_OPTIONS = "--xla_backend_extra_options="
# Compiles a whole loop as one CPU kernel. XLA-internal, so only speed may depend on it.
_ONE_KERNEL_LOOPS = "xla_cpu_small_while_loop_byte_threshold"
_VECTOR_WIDTH = "--xla_cpu_prefer_vector_width"


def with_fast_loops(flags: str) -> str:
    """XLA_FLAGS with our CPU options added; whatever the user has set stands."""
    words = flags.split()
    if _ONE_KERNEL_LOOPS not in flags:
        option = f"{_ONE_KERNEL_LOOPS}=100000000"
        given = [index for index, word in enumerate(words) if word.startswith(_EXTRA_OPTIONS)]
        if given:
            words[given[-1]] += f",{option}"
        else:
            words.append(_EXTRA_OPTIONS + option)
    if _VECTOR_WIDTH not in flags:
        words.append(f"{_VECTOR_WIDTH}=512")
    return " ".join(words)


def configure() -> None:
    """Turn on double precision, which gradients need, and the fast CPU loops."""
    os.environ["XLA_FLAGS"] = with_fast_loops(os.environ.get("XLA_FLAGS", ""))
    if "jax" in sys.modules:
        sys.modules["jax"].config.update("jax_enable_x64", True)
    else:
        os.environ["JAX_ENABLE_X64"] = "1"


def keep_compiled_code() -> None:
    """Let later runs reuse compiled kernels from the user's cache folder. Call before importing JAX."""
    if "JAX_COMPILATION_CACHE_DIR" in os.environ:
        return
    try:
        root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        folder = Path(root) / "bridge-explorer"
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    except (OSError, RuntimeError):
        return  # without a writable home, every run compiles afresh
    if os.access(folder, os.W_OK):
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)
        os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")


@cache
def source_digest() -> str:
    """Tells one build from another of the same version, so that results of two are never mixed."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
