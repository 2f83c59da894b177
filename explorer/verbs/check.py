"""`check`: does this design pass, and what governs?"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from explorer.capabilities.study import Study
from explorer.core.units import label
from explorer.engine.batch import evaluate_exactly
from explorer.engine.preview import as_columns
from explorer.files import CRACK_GROWTH
from explorer.verbs.outcome import Outcome, applying, as_rows, design_listings
from explorer.verbs.sink import Sink
from explorer.verbs.train_review import review


def verdict_on(row: Mapping[str, Any]) -> str:
    unchecked = f" Not checked: {row['not_checked']}." if row["not_checked"] else ""
    if "passes" not in row:
        return f"No check was made: the study gives nothing to compare with a limit.{unchecked}"
    result = "Passes the checks made" if row["passes"] else "FAILS"
    return f"{result}. {label(row['governing'])} governs, at a utilisation of {row['utilisation']:.3f}.{unchecked}"


def _crack_growth(study: Study, row: Mapping[str, Any]) -> str:
    from explorer.engine.curves import fatigue_curves

    curves = fatigue_curves(study, {}, row.get("damage_vehicle"))
    sizes = np.maximum(1e3 * curves.crack_sizes, study.values["fatigue.crack.initial_mm"])
    points = (
        f"{years:.6g},{size:.6g}\n" for years, size in zip(curves.crack_years, sizes, strict=True) if years < np.inf
    )
    return "time_years,crack_mm\n" + "".join(dict.fromkeys(points))


def run(study: Study, sink: Sink) -> Outcome:
    found = evaluate_exactly(study, {}).found
    columns = as_rows(found, as_columns(study, {}))
    sink.rows(columns)
    row = {name: column[0] for name, column in columns.items()}

    listings, notes = review(study, row)
    answer = row.get("dynamic_analysis", "")
    lines = [f"Does EN 1991-2 ask for a dynamic analysis? {answer[:1].upper()}{answer[1:]}."] if answer else []
    return Outcome(
        verdict_on(row),
        lines,
        listings=design_listings(found, row) + listings,
        warnings=applying(found.warnings),
        notes=[*found.notes, *notes],
        files={CRACK_GROWTH: _crack_growth(study, row)} if "crack_state" in row else {},
    )
