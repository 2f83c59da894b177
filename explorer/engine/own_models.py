"""Keeps a user's own model to what it has declared, and says in the results that it is there."""

import jax
import jax.numpy as jnp

from explorer.capabilities.capability import Capability
from explorer.capabilities.design import Design
from explorer.core.errors import StudyError
from explorer.core.findings import Findings


def add_own(found: Findings, design: Design, model: Capability) -> None:
    name, before = type(model).__name__, dict(found.columns)
    model.evaluate(design, found)
    for column, value in found.columns.items():
        if value is before.get(column):
            continue
        if column in before:
            raise StudyError(f"{name} changes the column {column}, which is not its own. Give yours another name.")
        if column not in model.columns:
            raise StudyError(f"{name} adds the column {column}, but does not declare it. Add it to {name}.columns.")
    for what in (found.columns, found.warnings, found.not_checked):
        for label in [label for label, value in what.items() if any(map(jnp.ndim, jax.tree.leaves(value)))]:
            raise StudyError(f"{name} gives an array for {label!r}. Give one value: it sees one design at a time.")
    found.note(f"The block {model.keys[0]} is the user's own model, {name}. Bridge Explorer has not validated it.")
