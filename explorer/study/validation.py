"""Validates a study against the schema, and words each fault with its key and remedy."""

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError

from explorer.capabilities.keys import Key
from explorer.core import dotted
from explorer.core.errors import StudyError, suggestion
from explorer.core.units import split_unit
from explorer.engine.schema import schema
from explorer.study.models import validator, validator_of

_SWEEP_OPTIONS = ("table", "samples", "seed")
_REMEDIES = {
    "greater_than": "Give a number above {gt:g}.",
    "greater_than_equal": "Give a number of at least {ge:g}.",
    "less_than": "Give a number below {lt:g}.",
    "less_than_equal": "Give a number of at most {le:g}.",
    "finite_number": "Give a finite number.",
    "float_type": "Give a plain number, with a point for decimals and no unit.",
    "int_type": "Give a whole number.",
    "bool_type": "Give true or false.",
    "string_type": "Give a name.",
    "string_pattern_mismatch": "Give a name of letters, digits and hyphens.",
    "list_type": "Give a list, as in [1, 2].",
    "dict_type": "Give a block of keys.",
    "literal_error": "Give {expected}.",
    "too_short": "Give at least {min_length}.",
    "too_long": "The limit is {max_length} entries.",
}


def all_keys() -> dict[str, Key[Any]]:
    """By their dotted names. N stands for a place in a list."""
    return schema().keys


def numeric_keys() -> list[str]:
    """The keys that describe a design, and so can be swept, differentiated and optimised."""
    return schema().numeric


def is_numeric(key: str) -> bool:
    return dotted.pattern(key) in numeric_keys()


def is_key_name(name: str) -> bool:
    """Whether some block has a key of this name."""
    return name in (*_SWEEP_OPTIONS, "sweep", "step", "count") or any(
        known.rpartition(".")[2] == name for known in all_keys()
    )


def _unknown(key: str) -> str:
    parent, _, name = dotted.pattern(key).rpartition(".")
    siblings = [known.rpartition(".")[2] for known in all_keys() if known.rpartition(".")[0] == parent]
    siblings = siblings or ["min", "max"]  # of a limit, whose name the user chooses
    siblings += [] if parent else ["sweep", "defaults"]
    # The same quantity with another unit, or with none, comes before a near spelling.
    quantity = split_unit(name.lower())[0]
    for known in [known for known in siblings if split_unit(known)[0] == quantity and known != name.lower()][:1]:
        unit = split_unit(known)[1].symbol
        return f"{key} is not a key. Did you mean {known}?" + f" Its value is in {unit}." * bool(unit)
    if elsewhere := [known for known in all_keys() if known.endswith(f".{name}")]:
        near = get_close_matches(name, siblings, n=1, cutoff=0.85)
        return f"{key} is not a key. Did you mean {' or '.join([*near, *elsewhere][:3])}?"
    return f"{key} is not a key. {suggestion(name, siblings)}"


def _worded(fault: Mapping[str, Any], *within: str) -> str:
    key = ".".join(str(part) for part in (*within, *fault["loc"]) if not str(part).startswith("<"))
    if fault["type"] == "extra_forbidden":
        return _unknown(key)
    if fault["type"] == "missing":
        return f"{key} is missing. Add it to the study, or give {key}=VALUE."
    template = _REMEDIES.get(fault["type"])
    remedy = template.format(**fault.get("ctx", {})) if template else f"{fault['msg']}."
    if fault["type"] == "literal_error" and is_numeric(key):
        remedy = remedy.replace("Give", "Give a number or")
    if fault["type"] == "float_type" and isinstance(fault["input"], list | dict):
        remedy = f"Give one number; several go under sweep.{key}."
    return f"{key} cannot be {repr(fault['input'])[:60]}. {remedy}"


def validated(tree: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return validator(schema(), frozenset(tree)).validate_python(tree)
    except ValidationError as error:
        # A misspelt key explains the missing one, so it goes first.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise StudyError("\n".join(map(_worded, faults[:10]))) from None


def check_value(key: str, value: float) -> None:
    """Raise StudyError unless the key may take this value."""
    try:
        validator_of(schema(), dotted.pattern(key)).validate_python(value)
    except ValidationError as error:
        raise StudyError(_worded(error.errors()[0], key)) from None


def mirrored(block: Mapping[str, Any], root: str, is_entry: Callable[[Any], bool], key: str = "") -> dict[str, Any]:
    """The entries of a block that mirrors the study, by the numeric key that each stands under."""
    entries: dict[str, Any] = {}
    for name, content in block.items():
        inner = f"{key}.{name}" if key else name
        if isinstance(content, Mapping) and not is_entry(content):
            entries |= mirrored(content, root, is_entry, inner)
        elif is_numeric(inner):
            entries[inner] = content
        else:
            known = [*numeric_keys(), *(_SWEEP_OPTIONS if root == "sweep" else ())]
            raise StudyError(f"{root}.{inner} is not a numeric key. {suggestion(inner, known)}")
    return entries
