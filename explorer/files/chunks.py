"""Rows of results, a chunk to a Parquet file.

Arrays are handed to Arrow as bare buffers: its own conversions import pandas, which takes longer than a small sweep.
"""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from explorer.core.errors import StudyError
from explorer.files import FORMAT_VERSION, Columns

ROW = "row"  # the place in results.csv, kept only where chunks hold their designs in another order
_METADATA = b"bridge-explorer"
_ROWS_AT_ONCE = 8192


class Chunk(NamedTuple):
    columns: Columns
    facts: dict[str, Any]  # what the verb needs to know of these rows besides their cells


def _bits(mask: NDArray[Any]) -> Any:
    return pa.py_buffer(np.packbits(mask, bitorder="little"))


def _as_arrow(column: NDArray[Any]) -> Any:
    count = len(column)
    if column.dtype.kind == "b":
        return pa.Array.from_buffers(pa.bool_(), count, [None, _bits(column)])
    if column.dtype.kind in "fi":
        numbers = np.ascontiguousarray(column, np.float64 if column.dtype.kind == "f" else np.int64)
        kind = pa.from_numpy_dtype(numbers.dtype)
        return pa.Array.from_buffers(kind, count, [_bits(~np.isnan(numbers)), pa.py_buffer(numbers)])
    cells = column.tolist()
    if not all(isinstance(cell, str) for cell in cells):
        return pa.array([cell.item() if isinstance(cell, np.generic) else cell for cell in cells])
    texts = [cell.encode(errors="replace") for cell in cells]
    ends = np.cumsum([0, *map(len, texts)], dtype=np.int32)
    return pa.Array.from_buffers(pa.string(), count, [None, pa.py_buffer(ends), pa.py_buffer(b"".join(texts))])


def _as_numpy(column: Any) -> NDArray[Any]:
    array = column.combine_chunks()
    if array.type != pa.float64():
        return np.array(array.to_pylist(), object if array.null_count or array.type == pa.string() else None)
    given, data = array.buffers()
    numbers = np.frombuffer(data, np.float64, len(array))
    if not array.null_count:
        return numbers
    return np.where(np.unpackbits(np.frombuffer(given, np.uint8), count=len(array), bitorder="little"), numbers, np.nan)


def encoded(chunk: Chunk) -> bytes:
    metadata = {_METADATA: json.dumps({"format_version": FORMAT_VERSION, "facts": chunk.facts})}
    table = pa.Table.from_arrays([*map(_as_arrow, chunk.columns.values())], list(chunk.columns), metadata=metadata)
    stream = pa.BufferOutputStream()
    pq.write_table(table, stream, write_page_checksum=True)
    return stream.getvalue().to_pybytes()


def read_chunk(path: Path) -> Chunk:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
        facts = json.loads(table.schema.metadata[_METADATA])["facts"]
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError):
        raise StudyError(f"{path} is missing or damaged. Run the study again.") from None
    return Chunk({name: _as_numpy(table[name]) for name in table.column_names}, facts)


def joined(parts: Iterable[Columns]) -> Columns:
    parts = list(parts)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def taken(columns: Columns, index: Any) -> Columns:
    return {name: column[index] for name, column in columns.items()}


def first_row(columns: Columns) -> dict[str, Any]:
    return {name: cells[0] for name, cells in columns.items()}


def length(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def in_order(chunks: Iterable[Chunk]) -> Iterator[Columns]:
    """The rows as results.csv has them, some thousands at a time. Only shuffled chunks are held all at once."""
    shuffled = []
    for columns, _ in chunks:
        if ROW in columns:
            shuffled.append(columns)
        else:
            yield columns
    if shuffled:
        whole = {name: np.concatenate([part.pop(name) for part in shuffled]) for name in list(shuffled[0])}
        order = np.argsort(whole.pop(ROW))
        for start in range(0, len(order), _ROWS_AT_ONCE):
            yield taken(whole, order[start : start + _ROWS_AT_ONCE])
