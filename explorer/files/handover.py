"""Replaces the results in a folder by those of a finished run, so that one set or the other is whole at every step.

A mark in the run's hidden folder is the one step that decides. While it is there, readers open the hidden folder,
which stays whole, and the files in view can be replaced one by one, as many times over as it takes.
"""

import errno
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from explorer.core.errors import StudyError
from explorer.files import CHUNKS, FIGURES, LOCK, MANIFEST, PAGE, RUN, UNFINISHED
from explorer.files.whole import PARTIAL, read_json, writing

_MARK = ".current"
_BESIDE_THE_ROWS = re.compile(r"[\w-]+\.\w+")


def is_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def current(folder: Path) -> Path:
    """Where a folder's results are whole."""
    return folder / UNFINISHED if (folder / UNFINISHED / _MARK).exists() else folder


def _files(folder: Path) -> Iterator[Path]:
    """Unlike a glob, this does not pass over a folder that it cannot read."""
    for path in folder.iterdir():
        yield from _files(path) if path.is_dir() else [path]


def _staged(staging: Path) -> list[Path]:
    """The run's files, within its hidden folder. The manifest is last."""
    names = {path.relative_to(staging) for path in _files(staging) if not path.name.endswith(PARTIAL)}
    return sorted(names - {Path(RUN), Path(LOCK), Path(_MARK)}, key=lambda name: (name == Path(MANIFEST), name))


def _in_the_way(folder: Path) -> list[Path]:
    """The earlier results. The manifest is last, since it names the others. A fitted preset stays."""
    manifest = read_json(folder / MANIFEST)
    figures = [Path(str(name)).stem for name in manifest.get("figures", [])]
    further = [name for name in map(str, manifest.get("files", [])) if _BESIDE_THE_ROWS.fullmatch(name)]
    chunks = (folder / CHUNKS).iterdir() if (folder / CHUNKS).is_dir() else ()
    paths = [
        *(folder / name for name in (PAGE, *further)),
        *(folder / FIGURES / f"{name}.{kind}" for name in figures for kind in ("png", "svg")),
        *(path for path in chunks if path.match("part-*.parquet")),
        *(folder / name for name in _staged(folder / UNFINISHED)),
    ]
    return [path for path in dict.fromkeys(paths) if os.path.lexists(path)]


def _check_free(paths: Iterable[Path]) -> None:
    """Windows refuses to rename a file that a program holds open, even to its own name."""
    for path in paths:
        path.replace(path)


def _place(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:  # not every file system has links
        with source.open("rb") as content, writing(target, binary=True) as file:
            shutil.copyfileobj(content, file)


def _bring_into_view(folder: Path) -> None:
    """All the earlier files go before any new one comes, so that not even a file manager shows a mixture."""
    staging = folder / UNFINISHED
    for path in _in_the_way(folder):
        path.unlink(missing_ok=True)
    for name in _staged(staging):
        _place(staging / name, folder / name)
    (staging / _MARK).unlink()
    shutil.rmtree(staging, ignore_errors=True)


def _stopped(folder: Path, error: OSError) -> StudyError:
    remedy = "Free some space" if is_full(error) else "If a program such as Excel has it open, close it"
    if current(folder) == folder:
        state = "Any earlier results stand. Repeat the command to replace them."
    else:
        state = f"`bridge-explorer report {folder}` moves them into place."
    return StudyError(
        f"Cannot replace {error.filename or folder}: {error.strerror}. {remedy}. The new results are kept whole in "
        f"{folder / UNFINISHED}. {state}"
    )


def hand_over(folder: Path, names: Iterable[Path]) -> None:
    """Make these files of the hidden folder the results. The caller holds the folder's lock."""
    staging = folder / UNFINISHED
    try:
        for name in set(_staged(staging)) - set(names):  # left by an earlier attempt
            (staging / name).unlink()
        _check_free(_in_the_way(folder))
        (staging / _MARK).touch()
        _bring_into_view(folder)
    except OSError as error:
        raise _stopped(folder, error) from None


def settle(folder: Path) -> None:
    """Finish a handover that was cut short, if there is one. The caller holds the folder's lock."""
    try:
        if current(folder) != folder:
            _check_free(_in_the_way(folder))
            _bring_into_view(folder)
    except OSError as error:
        raise _stopped(folder, error) from None
