"""The folder of a run's results."""

import csv
import json
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import IO, Any

from numpy.typing import NDArray

from explorer.errors import StudyError

FORMAT_VERSION = 1
RESULTS, MANIFEST, STUDY, FIGURES, PAGE = "results.csv", "manifest.json", "study.yaml", "figures", "report.html"
CRACK_GROWTH = "crack-growth.csv"

Columns = dict[str, NDArray[Any]]


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text("utf-8"))
    except (OSError, ValueError):
        return {}
    return manifest if isinstance(manifest, dict) else {}


def _holds_other_work(folder: Path, fingerprint: str) -> bool:
    taken = any((folder / name).exists() for name in (RESULTS, MANIFEST, STUDY, PAGE))
    return taken and _manifest(folder).get("fingerprint") != fingerprint


def free_folder(name: str, fingerprint: str) -> Path:
    """results/NAME, or the first of NAME-2, NAME-3, ... that holds no other study's results."""
    candidates = (Path("results") / (name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(folder for folder in candidates if not _holds_other_work(folder, fingerprint))


def _cells(column: NDArray[Any]) -> list[Any]:
    if column.dtype.kind == "f":
        return ["" if math.isnan(value) else f"{value:.12g}" for value in column.tolist()]
    return column.tolist()


class Store:
    """Earlier results stay whole until the new ones are complete."""

    def __init__(self, folder: Path, fingerprint: str, *, overwrite: bool) -> None:
        if not overwrite and _holds_other_work(folder, fingerprint):
            raise StudyError(
                f"{folder} holds another study or its results. Choose another --out, or add output.overwrite=true."
            )
        self.folder, self.fingerprint = folder, fingerprint

    @contextmanager
    def writing(self, name: str) -> Iterator[IO[str]]:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        partial = self.folder / f".{Path(name).name}.{os.getpid()}.partial"
        try:
            with partial.open("w", encoding="utf-8", newline="") as file:
                yield file
            partial.replace(self.folder / name)
        finally:
            partial.unlink(missing_ok=True)

    def write(self, name: str, text: str) -> None:
        with self.writing(name) as file:
            file.write(text)

    def remove_report(self) -> None:
        """Delete the page, curve and figures of the run before, which would pass for this one's."""
        earlier = _manifest(self.folder).get("figures", [])
        for file in [
            self.folder / PAGE,
            self.folder / CRACK_GROWTH,
            *(self.folder / FIGURES / Path(name).name for name in earlier),
        ]:
            file.unlink(missing_ok=True)

    def write_manifest(self, content: Mapping[str, Any]) -> None:
        manifest = {"format_version": FORMAT_VERSION, "fingerprint": self.fingerprint, **content}
        self.write(MANIFEST, json.dumps(manifest, indent=2, ensure_ascii=False) + "\n")


def append_rows(file: IO[str], columns: Columns) -> None:
    writer = csv.writer(file, lineterminator="\n")
    if file.tell() == 0:
        writer.writerow(columns)
    writer.writerows(zip(*map(_cells, columns.values()), strict=True))
