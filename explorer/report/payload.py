"""A sweep's rows, packed for the page's script."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.core.units import label
from explorer.files import Columns
from explorer.files.chunks import ROW, joined, length, taken
from explorer.files.spreadsheet import FORMULA
from explorer.report.ranking import weights_in
from explorer.report.selection import MOST_ROWS, Rows, Selection, is_grid, swept_keys

MOST_BYTES = 17_000_000  # which leaves room under 25 MB for the plotting library and the figures


def _packed(numbers: NDArray[Any]) -> str:
    """Each number's first bytes, then its second, and so on: like bytes deflate far better side by side."""
    planes = np.ascontiguousarray(numbers).view(np.uint8).reshape(len(numbers), -1).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 2)).decode()


def _column(name: str, cells: NDArray[Any], manifest: Mapping[str, Any]) -> dict[str, Any]:
    """Every cell at full precision, as an index into the column's distinct values where that is shorter."""
    keys, meaning = swept_keys(manifest), manifest["meanings"]["columns"].get(name, "")
    repeats_an_input = name not in keys and label(name) in map(label, keys)
    described = {"name": name, "label": label(name) + ", as used" * repeats_an_input, "meaning": meaning}
    if cells.dtype.kind in "fi":
        distinct, index = np.unique(cells.astype("<f8"), return_inverse=True)
        if len(distinct) > len(cells) // 4:
            return described | {"numbers": _packed(cells.astype("<f8"))}
        return described | {"numbers": _packed(distinct), "index": _packed(index.astype("<u4"))}
    places: dict[Any, int] = {}
    index = np.array([places.setdefault(cell, len(places)) for cell in cells.tolist()], "<u4")
    return described | {"texts": [str(text) for text in places], "index": _packed(index)}


def _payload(manifest: Mapping[str, Any], selection: Selection) -> dict[str, Any]:
    beyond = taken(selection.leaders, ~np.isin(selection.leaders[ROW], selection.shown[ROW]))
    columns: Columns = joined([selection.shown, beyond])
    blobs: dict[str, int] = {}  # equal columns, such as a utilisation and its only check, are stored once
    packed = [
        column | {part: blobs.setdefault(column[part], len(blobs)) for part in ("numbers", "index") if part in column}
        for column in (_column(name, cells, manifest) for name, cells in columns.items())
    ]
    return {
        "name": manifest["study"],
        "total": selection.total,
        "regular": length(selection.shown),  # the rows after these are leaders that the thinning left out
        "count": length(columns),
        "isGrid": is_grid(manifest),
        "keys": swept_keys(manifest),
        "lists": [factor["keys"] for factor in manifest["factors"] if factor["kind"] == "lists"],
        "weights": weights_in(columns),
        "lives": manifest["lives"],
        "clauses": manifest["clauses"],
        "formula": FORMULA,
        "columns": packed,
        "blobs": list(blobs),
    }


def _size(payload: dict[str, Any]) -> int:
    texts = (text for column in payload["columns"] for text in column.get("texts", ()))
    return sum(map(len, payload["blobs"])) + sum(len(ascii(text)) + 2 for text in texts)


def payload_of(rows: Rows) -> dict[str, Any]:
    most = MOST_ROWS
    while True:
        payload = _payload(rows.manifest, rows.selected(most))
        if _size(payload) <= MOST_BYTES or most <= 1:
            return payload
        most = int(0.95 * payload["regular"] * MOST_BYTES / _size(payload))
