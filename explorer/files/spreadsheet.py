"""CSV for spreadsheets, in which no text is taken for a formula."""

import csv
import math
import re
from collections.abc import Iterable
from typing import IO, Any

from numpy.typing import NDArray

from explorer.files import Columns

FORMULA = r"\s*[=+\-@]|[\t\r]"  # how one may open. The page's download follows the same rule
_OPENS_AS_A_FORMULA = re.compile(FORMULA).match


def as_text(cell: Any) -> Any:
    """
    >>> as_text("=1+1"), as_text("HSLM-A1")
    ("'=1+1", 'HSLM-A1')
    """
    return f"'{cell}" if isinstance(cell, str) and _OPENS_AS_A_FORMULA(cell) else cell


def _cells(column: NDArray[Any]) -> list[Any]:
    cells = column.tolist()
    if column.dtype.kind == "f":
        return ["" if math.isnan(value) else f"{value:.12g}" for value in cells]
    guarded = {cell: as_text(cell) for cell in set(cells)}
    return [guarded[cell] for cell in cells]


def write_csv(file: IO[str], parts: Iterable[Columns]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    for number, columns in enumerate(parts):
        if number == 0:
            writer.writerow(map(as_text, columns))
        writer.writerows(zip(*map(_cells, columns.values()), strict=True))
