"""Reads a folder of results, of this format or any earlier one."""

import csv
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.core.errors import StudyError
from explorer.files import (
    CHARTS,
    FORMAT_VERSION,
    MANIFEST,
    RESULTS,
    STUDY,
    TIME_HISTORY,
    UNFINISHED,
    Columns,
    yaml_files,
)
from explorer.files.chunks import in_order, joined, read_chunk
from explorer.files.handover import current
from explorer.files.store import chunk_path
from explorer.files.whole import read_json

_TEXTS = ("name", "_vehicle", "_case", "governing", "not_checked", "warnings")
_SWITCHES = {"True": True, "False": False, "": None}
_IN_EVERY_FORMAT = ("verb", "study", "fingerprint", "summary", "warnings", "notes", "versions", "device", "precision")


@dataclass(frozen=True)
class Stored:
    folder: Path
    manifest: dict[str, Any]  # as the current format has it

    def parts(self) -> Iterator[Columns]:
        """The rows, in the order of results.csv."""
        if self.manifest["chunks"] is None:
            return iter([_rows_of_format_1(self.folder)])
        return in_order(read_chunk(chunk_path(self.folder, number)) for number in range(self.manifest["chunks"]))

    def further(self, name: str) -> bytes:
        """Empty unless this very run wrote such a file, and it is still there."""
        with suppress(OSError):
            return (self.folder / name).read_bytes() if name in self.manifest.get("files", ()) else b""
        return b""


def _column_of_format_1(name: str, cells: Sequence[str]) -> NDArray[Any]:
    if not name.endswith(_TEXTS):  # a vehicle may be named 7
        with suppress(ValueError):
            return np.array([float(cell or "nan") for cell in cells])
        if set(cells) <= set(_SWITCHES):
            return np.array([_SWITCHES[cell] for cell in cells])
    return np.array(cells, object)


def _rows_of_format_1(folder: Path) -> Columns:
    """It had only results.csv."""
    try:
        with (folder / RESULTS).open(encoding="utf-8", newline="") as file:
            header, first, *rest = csv.reader(file)
        columns = zip(header, zip(first, *rest, strict=True), strict=True)
        return {name: _column_of_format_1(name, cells) for name, cells in columns}
    except (OSError, ValueError, csv.Error):
        raise StudyError(f"{folder / RESULTS} is missing or damaged. Run the study again.") from None


def _from_format_1(folder: Path, manifest: dict[str, Any]) -> dict[str, Any]:
    """It did not record the shape of a sweep, which the rows show, or the tables that a run printed."""
    columns = _rows_of_format_1(folder)
    count = len(next(iter(columns.values())))
    swept = manifest["verb"] in ("sweep", "calibrate")
    keys = [name for name in columns if swept and "." in name and not name.startswith(("coefficient.", "share."))]
    keys = [key for key in keys if not key.startswith("damage_")]
    axes = {key: len(set(columns[key].tolist())) for key in keys}
    distinct = len(set(zip(*(columns[key].tolist() for key in keys), strict=True))) or 1
    factors = [{"kind": "axis", "keys": [key], "length": length} for key, length in axes.items()]
    resolved = yaml_files.read_mapping(folder / STUDY)
    if not math.prod(axes.values()) == distinct == count or {"table", "samples"} & set(resolved.get("sweep", {})):
        factors = [{"kind": "table", "keys": keys, "length": count}]
    return {"figures": [], "files": []} | manifest | {
        "resolved": resolved,
        "rows": count,
        "chunks": None,
        "factors": factors if swept else [],
        "feasible": bool(columns["feasible"].any()) if "feasible" in columns else True,
        "listings": [],
        "clauses": {},
        "defaults": {},
        "input_files": {},
        "captions": {},
        "computed": None,
    }  # fmt: skip


def open_results(folder: Path) -> Stored:
    folder = current(folder)
    manifest = read_json(folder / MANIFEST)
    if not manifest and (folder / UNFINISHED).is_dir():
        raise StudyError(f"The run in {folder} is not finished. Repeat its command to resume it.")
    version = manifest.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise StudyError(f"{folder} is of format {version}, and this release reads up to {FORMAT_VERSION}. Upgrade it.")
    if version not in range(1, FORMAT_VERSION + 1) or not all(key in manifest for key in _IN_EVERY_FORMAT):
        raise StudyError(f"{folder} holds no results: its {MANIFEST} is missing or damaged. Name a run's --out folder.")
    return Stored(folder, _from_format_1(folder, manifest) if version == 1 else manifest)


def read_results(folder: Path) -> tuple[Columns, dict[str, Any], dict[str, bytes]]:
    """The rows, the manifest, and the charts and time history.

    A reader takes no lock, so it looks afterwards whether a run has replaced them.
    """
    stored = open_results(folder)
    columns, fingerprint = joined(stored.parts()), stored.manifest["fingerprint"]
    further = {name: stored.further(name) for name in (CHARTS, TIME_HISTORY)}
    if current(folder) != stored.folder or read_json(stored.folder / MANIFEST).get("fingerprint") != fingerprint:
        raise StudyError(f"A run replaced the results in {folder} while they were being read. Load them again.")
    return columns, stored.manifest, further
