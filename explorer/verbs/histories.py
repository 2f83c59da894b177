"""The time history of any design among a verb's rows."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from explorer.capabilities.capability import GOVERNING, Passage
from explorer.capabilities.study import Study
from explorer.core.errors import StudyError
from explorer.core.listings import Row
from explorer.engine.view import View
from explorer.files import Columns
from explorer.files.chunks import length

_SPEEDS_KMH = (1, 1000)


def checked(passage: Passage) -> Passage:
    for name in ("vehicle", "case"):
        if (value := getattr(passage, name)) is not None and not (isinstance(value, str) and value):
            raise StudyError(f"{name} is {value!r}. Give one name, or leave it out for the governing one.")
    for name in ("speed_kmh", "position_m"):
        value = getattr(passage, name)
        if value is not None and (isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value)):
            raise StudyError(f"{name} is {value!r}. Give one number, or leave it out for the governing one.")
    if passage.speed_kmh is not None and not _SPEEDS_KMH[0] <= passage.speed_kmh <= _SPEEDS_KMH[1]:
        raise StudyError("speed_kmh is {}. Give one from {} to {}.".format(passage.speed_kmh, *_SPEEDS_KMH))
    return passage


def chosen_row(manifest: Mapping[str, Any], columns: Columns, number: int | None) -> Row:
    if manifest["verb"] in ("sensitivity", "fit"):
        raise StudyError(f"The rows of {manifest['verb']} are not designs. Ask the results of check for a history.")
    count, remedy = length(columns), f"Give row, from 0 to {length(columns) - 1}."
    if number is None and count > 1:
        raise StudyError(f"These results hold {count:,} designs. {remedy}")
    if number is not None and (isinstance(number, bool) or not isinstance(number, Integral) or not 0 <= number < count):
        raise StudyError(f"row={number!r} is not one of these results. {remedy}")
    row = {name: cells[number or 0] for name, cells in columns.items()}
    if row.get("status", "ok") != "ok" or not row.get("feasible", True):
        reason = row.get("reason", "No design met the requirements.")
        raise StudyError(f"Row {number or 0} has no result, so choose another or change the study. {reason}")
    return row


def view_of(study: Study, row: Row) -> View:
    return View(study, {key: row[key] for key in study.values if key in row}, row)


def history_of(view: View, passage: Passage = GOVERNING, block: str | None = None) -> Columns:
    """From the first capability that has one, among those of the `block`. Empty if none has."""
    for capability in view.study.capabilities:
        if capability.history_block and block in (None, capability.history_block):
            history = capability.time_history
            if found := view.once(history) if passage == GOVERNING else history(view, passage):
                return found
    return {}


def asked_history(view: View, passage: Passage, block: str | None) -> Columns:
    blocks = list(dict.fromkeys(each.history_block for each in view.study.capabilities if each.history_block))
    if blocks and block is not None and block not in blocks:
        raise StudyError(f"block={block!r} has no time history in this study. Give {' or '.join(blocks)}.")
    if not (found := history_of(view, passage, block)):
        raise StudyError("No vehicle crosses the bridge here. Give the study a traffic block, or a fatigue.mix.")
    return found
