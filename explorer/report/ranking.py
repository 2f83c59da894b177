"""Which designs of a sweep lead: the lightest that pass, or else the nearest to passing."""

from collections.abc import Container, Sequence

import numpy as np

from explorer.files import Columns
from explorer.files.chunks import joined, length, taken

_WEIGHTS = ("total_cost", "total_mass_kg", "frp_mass_kg", "patch_mass_kg")


def weights_in(columns: Container[str]) -> list[str]:
    """The columns that rank the passing designs. Each later one breaks the ties of those before."""
    return [name for name in _WEIGHTS if name in columns]


def leading(parts: Sequence[Columns], count: int) -> Columns:
    """The best designs among these, best first. Of equals, the earlier leads."""
    columns = joined(part for part in parts if part)
    rows = length(columns)
    passes, utilisation = columns.get("passes", np.ones(rows, bool)), columns.get("utilisation", np.zeros(rows))
    failed = columns["status"] != "ok" if "status" in columns else np.zeros(rows, bool)
    weights = [np.where(passes, columns[name], 0) for name in weights_in(columns)]
    return taken(columns, np.lexsort([utilisation, *weights[::-1], ~passes, failed])[:count])
