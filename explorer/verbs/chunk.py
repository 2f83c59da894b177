"""Computes one chunk of a sweep. A design that cannot be computed gets its reason, and the rest go on."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.capabilities.inputs import Sizes
from explorer.capabilities.study import Study
from explorer.core.errors import DesignError
from explorer.engine.batch import evaluate_many, sizes_across
from explorer.engine.preview import BEAMS_IN_A_JOB
from explorer.files import Columns
from explorer.files.chunks import ROW, Chunk, taken
from explorer.verbs.outcome import as_rows, clauses_of
from explorer.verbs.plan import Plan

OK, FAILED = "ok", "failed"


def blank(like: NDArray[Any], count: int) -> NDArray[Any]:
    """Empty cells. A design with no result does not pass."""
    if like.dtype.kind == "b":
        return np.zeros(count, bool)
    return np.full(count, np.nan) if like.dtype.kind == "f" else np.full(count, "", object)


@lru_cache(maxsize=4)
def common_sizes(study: Study) -> Sizes | None:
    """Sizes that suit most of a sweep of beams, so that its chunks share one compilation."""
    count = len(study.designs)
    if not study.structure_type.is_meshed or count == 1:
        return None
    spread = study.designs.at(np.linspace(0, count - 1, min(count, BEAMS_IN_A_JOB)).astype(int))
    try:
        return sizes_across(study, {key: spread[key] for key in study.designs.keys})
    except DesignError:
        return None


def computed(study: Study, rows: NDArray[np.int64], advance: Callable[[float], None] = lambda designs: None) -> Chunk:
    inputs, count = study.designs.at(rows), len(rows)
    reasons, left = np.full(count, "", object), np.arange(count)
    columns: Columns = dict(inputs)
    facts: dict[str, Any] = {}
    shown = 0.0

    def progress(designs: float) -> None:
        nonlocal shown
        step = min(designs, count - shown)  # a second attempt covers old ground
        shown += step
        advance(step)

    while len(left):
        try:
            varied = {key: inputs[key][left] for key in study.designs.keys}
            found = evaluate_many(study, varied, progress, common_sizes(study))
        except DesignError as error:
            reasons[left[list(error.reasons)]] = list(error.reasons.values())
            left = np.delete(left, list(error.reasons))
            continue
        for name, cells in as_rows(found, taken(inputs, left)).items():
            if name not in inputs:
                columns[name] = blank(cells, count)
                columns[name][left] = cells
        facts = {
            "warnings": {message: int(applies.sum()) for message, applies in found.warnings.items()},
            "not_checked": {check: int(applies.sum()) for check, applies in found.not_checked.items()},
            "notes": list(found.notes),
            "clauses": clauses_of(found),
        }
        break
    progress(count)
    return Chunk(columns | {"status": np.where(reasons == "", OK, FAILED).astype(object), "reason": reasons}, facts)


def chunk_of(study: Study, plan: Plan, number: int, advance: Callable[[float], None] = lambda designs: None) -> Chunk:
    rows = plan.rows(number)
    chunk = computed(study, rows, advance)
    return chunk if plan.order is None else chunk._replace(columns=chunk.columns | {ROW: rows})
