"""A table of a crack's geometry factor against its size."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from explorer.capabilities.cracks.keys import GEOMETRIES, Crack
from explorer.core.errors import StudyError, suggestion
from explorer.files.headings import stem
from explorer.files.side_columns import check_one_series, warnings_of_a_curve
from explorer.files.tables import Table, read_table

_SYMBOLS = {"a": "crack", "crack_size": "crack", "crack_depth": "crack", "y": "geometry_factor"}


def _table_of_factors(path: Path) -> Table:
    """With the headings a and Y under their full names."""
    table = read_table(
        path, ["crack_mm", "geometry_factor"], also=lambda key: stem(key) in _SYMBOLS, reports_warnings=True
    )
    for key in table.keys:
        name = _SYMBOLS.get(stem(key))
        if name and not table.has(name) and key == "y":
            table = table.renamed({key: name}).with_warning("the column y is taken as Y in K = Y·σ·√(πa)")
        elif name == "crack" and not table.has(name):
            table = table.renamed({key: name + key.removeprefix(stem(key))})
    return table


class Factors(NamedTuple):
    sizes: NDArray[np.float64]
    factors: NDArray[np.float64]
    warnings: list[str]


def read_factors(given: str) -> Factors:
    if not Path(given).suffix:
        raise StudyError(
            f"fatigue.crack.geometry_factor: {given} is neither a crack nor a file. {suggestion(given, GEOMETRIES)}"
        )
    table = _table_of_factors(Path(given))
    if (np.diff(table.numbers("crack_mm")) <= 0).all():
        table = table.only(slice(None, None, -1))
    sizes, factors = table.numbers("crack_mm"), table.numbers("geometry_factor")
    check_one_series(table, sizes, "curves")
    for row in np.flatnonzero((sizes < 0) | (factors <= 0) | (np.diff(sizes, prepend=0) < 0)):
        raise table.error(row, "the sizes must rise from 0 or more, in one curve, with factors above 0. Mend this row.")
    if sizes[-1] == sizes[0]:
        raise table.error(None, "the table has one size. Give two or more; one factor goes in the study itself.")
    if np.count_nonzero((np.diff(sizes) == 0) & (np.diff(factors) != 0)) > max(2, 0.7 * len(np.unique(sizes))):
        raise table.error(None, "most sizes have two factors or more, as if several curves were mixed. Keep one.")
    tiny = [f"{Crack.geometry_factor} ends under 0.5 mm: are its sizes in m?"] * bool(sizes[-1] < 0.5)
    return Factors(sizes / 1e3, factors, warnings_of_a_curve(table) + tiny)
