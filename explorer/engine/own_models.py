"""Keeps a user's own model to what it has declared, and says in the results that it is there."""

from collections import OrderedDict
from dataclasses import replace
from typing import Any, NoReturn

import jax
import jax.numpy as jnp
from jax import Array

from explorer.capabilities.capability import Capability, overrides
from explorer.capabilities.design import Design
from explorer.core.errors import StudyError, suggestion
from explorer.core.findings import Findings
from explorer.core.units import UNITS

_LEAST_SHARE = 1e-3  # of a lower limit, under which the utilisation goes on in a straight line
_ENDLESS = 1e6  # times the limit: what stands for an infinite value, such as a life


class _Columns(OrderedDict[str, Any]):
    def __missing__(self, column: str) -> NoReturn:
        raise StudyError(f"A model of your own reads {column}, which this study lacks. {suggestion(column, self)}")


def _utilisation(value: Array, limit: Array, at_least: bool) -> Array:
    """The usual ratio. Where signs would spoil that, a line that passes 1 where the criterion is just met."""
    size = jnp.where(limit == 0, 1.0, jnp.abs(limit))
    value = jnp.where(jnp.isinf(value), limit + jnp.sign(value) * _ENDLESS * size, value)
    line = 1 + (limit - value if at_least else value - limit) / size
    if not at_least:
        return jnp.where(limit > 0, value / size, line)
    floored = jnp.where(value > _LEAST_SHARE * size, value, _LEAST_SHARE * size)
    return jnp.where(limit > 0, size / floored + (floored - value) / size / _LEAST_SHARE**2, line)


class _OwnFindings(Findings):
    """Our own checks compare sizes. A user's values may have either sign."""

    def add_check(self, name: str, value_si: Any, limit_si: Any, *, unit: str, clause: str, **more: Any) -> None:  # type: ignore[override]
        if unit and unit not in UNITS:
            raise StudyError(f"The check {name} cannot have the unit {unit!r}. {suggestion(unit, UNITS)}")
        super().add_check(name, value_si, limit_si, unit=unit, clause=clause, **more)
        check = self.checks[name]
        utilisation = _utilisation(check.value, check.limit, more.get("at_least", False))
        self.checks[name], self.columns[f"{name}_utilisation"] = replace(check, utilisation=utilisation), utilisation


def add_own(found: Findings, design: Design, model: Capability) -> None:
    name, own = type(model).__name__, _OwnFindings(**vars(found))
    own.columns = _Columns(found.columns)
    model.evaluate(design, own)
    for column, value in own.columns.items():
        if value is found.columns.get(column):
            continue
        if column in found.columns:
            raise StudyError(f"{name} changes the column {column}, which is not its own. Give yours another name.")
        if column not in model.columns and column.removesuffix("_utilisation") not in own.checks:
            raise StudyError(f"{name} adds the column {column}, but does not declare it. Add it to {name}.columns.")
    for label, value in [*own.columns.items(), *own.warnings.items(), *own.not_checked.items()]:
        if any(map(jnp.ndim, jax.tree.leaves(value))):
            raise StudyError(f"{name} gives an array for {label!r}. Give one value: it sees one design at a time.")
    vars(found).update(vars(own), columns=OrderedDict(own.columns))
    found.note(f"The block {model.keys[0]} is the user's own model, {name}. Bridge Explorer has not validated it.")
    if overrides(model, Capability.cycle_damage):
        found.note(f"The damage of each cycle is that which {name} gives, in place of that by fatigue.curve.")
