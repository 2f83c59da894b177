"""CSV for spreadsheets, in which no text is taken for a formula."""

import math
import re
from collections.abc import Iterable
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from explorer.files import Columns

FORMULA = r"\s*[=+\-@]|[\t\r]"  # how one may open. The page's download follows the same rule
_OPENS_AS_A_FORMULA = re.compile(FORMULA).match
_NEEDS_QUOTES = re.compile(r'[,"\r\n]').search


def as_text(cell: Any) -> Any:
    """
    >>> as_text("=1+1"), as_text("HSLM-A1")
    ("'=1+1", 'HSLM-A1')
    """
    return f"'{cell}" if isinstance(cell, str) and _OPENS_AS_A_FORMULA(cell) else cell


def _written(cell: Any) -> str:
    text = "" if cell is None else str(as_text(cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES(text) else text


def _cells(column: NDArray[Any]) -> list[str]:
    """Each distinct value is written out once. Most columns of a sweep have few."""
    if column.dtype.kind == "f":
        bits, which = np.unique(column.astype(float).view(np.int64), return_inverse=True)
        texts = ["" if math.isnan(value) else f"{value:.12g}" for value in bits.view(float).tolist()]
        return np.array(texts, object)[which].tolist()
    cells = column.tolist()
    return list(map({cell: _written(cell) for cell in set(cells)}.__getitem__, cells))


def write_csv(file: IO[str], parts: Iterable[Columns]) -> None:
    for number, columns in enumerate(parts):
        if number == 0:
            file.write(",".join(map(_written, columns)) + "\n")
        rows = zip(*map(_cells, columns.values()), strict=True)
        file.write("".join((",".join(row) or '""') + "\n" for row in rows))


def curves_as_csv(columns: Columns) -> str:
    """For long columns of numbers that seldom repeat.

    >>> curves_as_csv({"time_s": np.array([0, 1 / 3]), "stress_mpa": np.array([0, -2e-5])})
    'time_s,stress_mpa\\n0,0\\n0.333333333,-2e-05\\n'
    """
    numbers = np.column_stack(list(columns.values()))
    line = ",".join(["%.9g"] * len(columns)) + "\n"
    return ",".join(columns) + "\n" + line * len(numbers) % tuple(numbers.ravel().tolist())
