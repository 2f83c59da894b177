"""Warnings about values that are likelier to be in the wrong unit than to be meant."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from explorer.capabilities.bridge.keys import Bridge
from explorer.capabilities.fatigue.keys import UserCurve
from explorer.capabilities.inputs import Inputs
from explorer.capabilities.keys import Trait
from explorer.capabilities.study import Study
from explorer.core import dotted
from explorer.core.designs import NAME
from explorer.core.findings import Findings
from explorer.engine.schema import schema
from explorer.engine.settings import Catalogue
from explorer.files.missing_values import codes_in
from explorer.files.summaries import is_statistic, is_summary
from explorer.physics.fatigue.curves import REFERENCE_CYCLES

_LAST_ROWS = 12
_RIGID = 1e20  # a stiffness this large is meant

# For a key that declares no bounds of its own, by the end of its name.
_UNDER = {"density_kg_m3": (30, "in t/m³")}
_OVER = {"modulus_gpa": (1200, "in MPa"), "_mpa": (10_000, "in Pa or kPa")}


def _ranges_freely(study: Study, key: str) -> bool:
    sampled = any(factor.kind == "samples" and key in factor.columns for factor in study.designs.factors)
    return sampled or key in study.varied or key in study.uncertain


def _of_sweep_table(study: Study) -> Iterator[str]:
    for factor in [factor for factor in study.designs.factors if factor.kind == "table"]:
        columns = {key: np.asarray(factor.columns[key]) for key in factor.keys}
        for key, values in columns.items():
            for value in values[codes_in(values) & (values < _RIGID)][:1]:
                yield f"sweep.table has {key} = {value:g}: is it a code for a missing value?"
        names: Any = factor.columns.get(NAME, [])
        rows = [row for row in range(len(names))[-_LAST_ROWS:] if is_summary(names[row])]
        for row in rows if len(names) > len(rows) + 2 else ():
            if all(is_statistic(f"{values[row]:.12g}", np.delete(values, rows)) for values in columns.values()):
                yield f"sweep.table's row {names[row]} is a summary of the others, but is computed as a design"


def warnings_about(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Each warning, and whether it applies. A plain number gets only those that do. Zero is the same in any unit."""
    known = schema().keys.get(dotted.pattern(key))
    own = (known.declared.suspect_under, known.declared.suspect_over) if known else (None, None)
    for side, suspect, usual in zip(("under", "over"), own, (_UNDER, _OVER), strict=True):
        if suspect := suspect or next((bound for ending, bound in usual.items() if key.endswith(ending)), None):
            applies = (value > 0) & (value < suspect[0]) if side == "under" else value > suspect[0]
            if applies is not False:
                yield f"{key} is {side} {suspect[0]:,g}: is it {suspect[1]}?", applies


def add_warnings(found: Findings, design: Inputs) -> None:
    """Only the keys that change from design to design are traced. The rest are judged as the study gives them."""
    study = design.study
    values = study.values | {
        key: design.values[key] for key in (Bridge.damping, *study.changing) if key in study.values
    }
    # A search or a sample that starts at no plate passes through very thin ones.
    values = {
        key: value
        for key, value in values.items()
        if not (Trait.FROM_ZERO in study.traits[key] and _ranges_freely(study, key))
    }
    for key, value in [*values.items(), *dotted.numbers({"catalogue": study.stated(Catalogue) or {}})]:
        for message, applies in warnings_about(key, value):
            found.warn(message, applies)
    if (is_early := values.get(UserCurve.knee_cycles, REFERENCE_CYCLES) < REFERENCE_CYCLES) is not False:
        found.warn("the knee is under two million cycles, so the category is taken on the second slope", is_early)
    for message in (*study.warnings, *_of_sweep_table(study)):
        found.warn(message)
