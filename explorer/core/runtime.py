"""Process-wide JAX settings. Importing this module does not import JAX."""

import hashlib
import os
import re
import sys
import time
from functools import cache
from pathlib import Path
from typing import Any

from explorer.core.errors import StudyError

_EXTRA_OPTIONS = "--xla_backend_extra_options="
# Compiles a whole loop as one CPU kernel. XLA-internal, so only speed may depend on it.
_ONE_KERNEL_LOOPS = "xla_cpu_small_while_loop_byte_threshold"
_VECTOR_WIDTH = "--xla_cpu_prefer_vector_width"
_BATCH_MEMORY = "BRIDGE_EXPLORER_BATCH_MIB"
_FLAG = re.compile(r"""[^\s=]+=(?:"(?:\\.|[^"\\])*"|'[^']*')|\S+""")  # a value in quotes may hold blanks
_JAX_CACHE = "JAX_COMPILATION_CACHE_DIR"
_IMPORTED = time.time()
_executables: Path | None = None


def _names_a_file(flags: str) -> bool:
    """As XLA tells the two apart."""
    return bool(flags.strip()) and not flags.lstrip().startswith("-")


def with_fast_loops(flags: str) -> str:
    """XLA_FLAGS with our CPU options added; whatever the user has set stands. A file of flags is written out."""
    if _names_a_file(flags):
        try:
            content = Path(flags).read_text("utf-8-sig")
        except (OSError, ValueError):
            return flags
        return flags if _names_a_file(content) else with_fast_loops(content)
    words = _FLAG.findall(flags)
    if _ONE_KERNEL_LOOPS not in flags:
        option = f"{_ONE_KERNEL_LOOPS}=100000000"
        given = [index for index, word in enumerate(words) if word.startswith(_EXTRA_OPTIONS)]
        if given:
            words[given[-1]] = re.sub(r"""["']?$""", rf",{option}\g<0>", words[given[-1]], count=1)
        else:
            words.append(_EXTRA_OPTIONS + option)
    if _VECTOR_WIDTH not in flags:
        words.append(f"{_VECTOR_WIDTH}=512")
    return " ".join(words)


def check_flags() -> None:
    """XLA would abort the process over a file of flags that it cannot open."""
    flags = os.environ.get("XLA_FLAGS", "")
    if _names_a_file(flags) and not (os.path.isfile(flags) and os.access(flags, os.R_OK)):
        raise StudyError(
            f"XLA_FLAGS is {flags!r}, which is neither flags that start with -- nor a file that can be read. "
            "Correct that environment variable, or unset it."
        )


def batch_bytes() -> int:
    """The most memory that one batch may take on a device."""
    given = os.environ.get(_BATCH_MEMORY, "").strip() or "2048"
    if not (given.isdecimal() and len(given) < 10 and int(given)):
        raise StudyError(f"{_BATCH_MEMORY} is {given!r}. Give a whole number of MiB, such as 2048, or unset it.")
    return int(given) * 2**20


def configure() -> None:
    """Turn on double precision, which gradients need, and the fast CPU loops."""
    os.environ["XLA_FLAGS"] = with_fast_loops(os.environ.get("XLA_FLAGS", ""))
    if "jax" in sys.modules:
        sys.modules["jax"].config.update("jax_enable_x64", True)
    else:
        os.environ["JAX_ENABLE_X64"] = "1"


def is_private(status: os.stat_result) -> bool:
    """Whether only this user can write there. Loading compiled code runs it. On Windows the profile sees to that."""
    return not hasattr(os, "geteuid") or (status.st_uid == os.geteuid() and not status.st_mode & 0o022)


def _private_folder(folder: Path) -> Path | None:
    """None without a writable home, say; every run then compiles afresh."""
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        return folder if is_private(folder.stat()) and os.access(folder, os.W_OK) else None
    except OSError:
        return None


def _cache_folder() -> Path | None:
    """Also points JAX to it. A folder or a URL that the user has given JAX stands."""
    if (given := os.environ.get(_JAX_CACHE)) is None:
        root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
        folder = None if root.startswith("~") else _private_folder(Path(root, "bridge-explorer"))
        if folder:
            os.environ[_JAX_CACHE] = str(folder)
            os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
        return folder
    if not given or "://" in given:
        return None
    folder = _private_folder(Path(given))
    if not os.path.isdir(given):
        print(f"WARNING: {_JAX_CACHE} is {given!r}, which is no folder, so compiled code is not kept.", file=sys.stderr)
        os.environ[_JAX_CACHE] = ""
    return folder


def keep_compiled_code() -> None:
    """Let later runs reuse compiled code from the user's cache folder. Call before importing JAX."""
    global _executables
    if (folder := _cache_folder()) and "jax" not in sys.modules:
        _executables = _private_folder(folder.absolute() / "executables")


def folder_of_executables() -> Path | None:
    return _executables


@cache
def mend_compiled_code() -> None:
    """Have JAX drop a cached kernel that it cannot read, and so store it afresh.

    A kill or a full disk leaves such a file, which JAX would warn of at every run and never replace. This reaches
    into JAX, so only speed may depend on it.
    """
    import jax

    kernels: Any = sys.modules.get("jax._src.compilation_cache")
    if (read := getattr(kernels, "get_executable_and_time", None)) is None:
        return

    def read_or_drop(cache_key: str, *arguments: Any, **options: Any) -> Any:
        try:
            return read(cache_key, *arguments, **options)
        except Exception:  # each decompressor has its own
            Path(jax.config.values["jax_compilation_cache_dir"], f"{cache_key}-cache").unlink()
            return None, None

    kernels.get_executable_and_time = read_or_drop


@cache
def _source_files() -> list[Path]:
    files = [path for path in Path(__file__).parents[1].rglob("*") if path.suffix in (".py", ".csv", ".toml")]
    return sorted(files, key=Path.as_posix)


@cache
def source_digest() -> str:
    """Tells one build from another of the same version, so that results of two are never mixed."""
    digest = hashlib.sha256()
    for path in _source_files():
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def source_is_as_imported() -> bool:
    """False after an edit or an upgrade during the run, when the digest may not be of the code that is running."""
    try:
        return all(path.stat().st_mtime < _IMPORTED for path in _source_files())
    except OSError:
        return False
