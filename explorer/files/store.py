"""Writes the folder of a run's results.

A run builds everything in a hidden folder of its own, and moves it into place when it is whole. Until then the
earlier results stand, and the chunks that it has finished wait there for the same command.
"""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from explorer.core.errors import StudyError
from explorer.files import CHUNKS, LOCK, MANIFEST, PAGE, RESULTS, RUN, STUDY, UNFINISHED, handover
from explorer.files.chunks import Chunk, encoded, read_chunk
from explorer.files.whole import read_json, write, write_json


def chunk_path(folder: Path, number: int) -> Path:
    return folder / CHUNKS / f"part-{number:06}.parquet"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, however it ends."""
    lock = FileLock(folder / LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise StudyError(f"Another run is writing to {folder}. Wait for it, or choose another --out.") from None
    try:
        yield
    finally:
        lock.release()


def other_work(folder: Path, fingerprint: str) -> str:
    """What the folder holds that this study would replace; empty if nothing."""
    if begun := read_json(folder / UNFINISHED / RUN):  # which was allowed to replace whatever else is there
        return "" if begun.get("fingerprint") == fingerprint else "an unfinished run of another study"
    taken = any((folder / name).exists() for name in (RESULTS, CHUNKS, MANIFEST, STUDY, PAGE))
    same = read_json(folder / MANIFEST).get("fingerprint") == fingerprint
    return "another study or its results" if taken and not same else ""


def free_folder(name: str, fingerprint: str) -> Path:
    """results/NAME, or the first of NAME-2, NAME-3, ... that holds no other study's results."""
    candidates = (Path("results") / (name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(folder for folder in candidates if not other_work(folder, fingerprint))


def finished_chunks(folder: Path, run: Mapping[str, Any]) -> set[int]:
    """The chunks that an unfinished run of the very same kind left whole."""
    whole = set()
    if read_json(folder / UNFINISHED / RUN) == run:
        for path in (folder / UNFINISHED / CHUNKS).glob("part-*.parquet"):
            with suppress(StudyError, ValueError):
                read_chunk(path)
                whole.add(int(path.stem.removeprefix("part-")))
    return whole


class Store:
    """The chunks of a run, in its hidden folder."""

    def __init__(self, folder: Path, run: Mapping[str, Any]) -> None:
        self.folder, self.staging, self.fingerprint = folder, folder / UNFINISHED, run["fingerprint"]
        self.numbers = finished_chunks(folder, run)
        if not self.numbers:
            with suppress(FileNotFoundError):  # any other failure could leave another study's chunks to be resumed
                shutil.rmtree(self.staging)
            write_json(self.staging / RUN, run)

    def put(self, number: int, chunk: Chunk) -> None:
        write(chunk_path(self.staging, number), encoded(chunk))
        self.numbers.add(number)

    def get(self, number: int) -> Chunk:
        return read_chunk(chunk_path(self.staging, number))

    def discard(self) -> None:
        self.numbers = set()
        shutil.rmtree(self.staging, ignore_errors=True)

    def commit(self, names: list[str]) -> None:
        """Put these files, the chunks and the manifest in place of the earlier results."""
        chunks = [chunk_path(Path(), number) for number in self.numbers]
        handover.hand_over(self.folder, [*map(Path, names), *chunks, Path(MANIFEST)])


@contextmanager
def opened(folder: Path, run: Mapping[str, Any], *, overwrite: bool) -> Iterator[Store]:
    """`run` holds the study's fingerprint, and whatever else must match for its chunks to be used again."""
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        handover.settle(folder)
        if not overwrite and (held := other_work(folder, run["fingerprint"])):
            raise StudyError(
                f"{folder} holds {held}: the verb, a key or an input file differs. Choose another --out, or add "
                "output.overwrite=true."
            )
        store = Store(folder, run)
        try:
            yield store
        finally:
            if not store.numbers:
                store.discard()
