"""Lets a model of your own join, from your own script. The names in `__all__` are public."""

from difflib import get_close_matches
from typing import TypeVar

from explorer.capabilities.capability import Capability
from explorer.capabilities.design import Design
from explorer.capabilities.keys import Block, Key, Number, is_block, key
from explorer.core.errors import StudyError
from explorer.core.findings import Findings
from explorer.core.units import UNITS, split_unit
from explorer.engine import registry
from explorer.engine.schema import schema
from explorer.study.glossary import column_meaning

__all__ = ["Block", "Capability", "Design", "Findings", "Key", "Number", "key", "register"]

C = TypeVar("C", bound=type[Capability])
_OPEN = ("keys", "columns", "evaluate", "cycle_damage", "stress_factor")


def _fault(model: type[Capability]) -> str | None:
    blocks = getattr(model, "keys", None)
    if not (isinstance(blocks, tuple) and len(blocks) == 1 and is_block(blocks[0])):
        return "needs one block of keys. Write keys = (YourBlock,), with the comma."
    if not (name := str(blocks[0])).isidentifier():
        return f'needs a name for its block. Write class {blocks[0].__name__}(Block, at="a_name").'
    if name in (*schema().keys, "sweep", "defaults", "hydra"):
        return f"cannot call its block {name}, which is taken. Choose another name."
    for column in filter(column_meaning, model.columns):
        return f"cannot add the column {column}, which is taken. Choose another name."
    for name in [*model.columns, *(each.name for each in blocks[0].keys.values())]:
        stem, unit = split_unit(name)
        if unit.symbol and (stem.endswith("_per") or split_unit(stem)[1].symbol):
            return f"cannot use the name {name}, whose unit is not known. End it in one of: {', '.join(UNITS)}."
    inherited = (attribute for parent in model.__mro__[: model.__mro__.index(Capability)] for attribute in vars(parent))
    for attribute in inherited:
        if attribute[0] != "_" and attribute not in _OPEN and hasattr(Capability, attribute):
            return f"cannot define {attribute}, which is not public. Rename it, or use one of: {', '.join(_OPEN)}."
        for meant in () if attribute in _OPEN else get_close_matches(attribute, _OPEN[2:], n=1, cutoff=0.85):
            if attribute[0] != "_":
                return f"has {attribute}, which nothing would call. Did you mean {meant}?"
    return None


def register(model: C) -> C:
    """From now on, a study with the model's block has the model. It replaces an earlier one with that block."""
    if not (isinstance(model, type) and issubclass(model, Capability)):
        raise StudyError(f"register takes a subclass of Capability, not {model!r}. Write @register above the class.")
    blocks, before = getattr(model, "keys", None), dict(registry.USERS)
    name = str(blocks[0]) if isinstance(blocks, tuple) and blocks else ""
    registry.USERS.pop(name, None)
    if fault := _fault(model):
        registry.USERS.update(before)
        raise StudyError(f"{model.__name__} {fault}")
    registry.USERS[name] = model()
    return model
