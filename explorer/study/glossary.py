"""What each key and column means, in one line. Those that no capability declares stand in glossary.toml.

A word in capitals within a name is a placeholder: KEY for any key, COLUMN for any column, TRAIN and NAME for any
text, and those of a capability's `choices` for one of their words. The line may quote it, as in {KEY}, or its
{meaning}.
"""

import re
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from explorer.core import dotted
from explorer.engine.registry import capabilities
from explorer.engine.schema import Schema, schema

PLACEHOLDER = re.compile("[A-Z]{2,}")


class Entry(NamedTuple):
    """`default` and `takes` are in Markdown, and are given only where the key's type cannot say."""

    meaning: str
    default: str = ""
    takes: str = ""


@cache
def _listed() -> dict[str, dict[str, Any]]:
    return tomllib.loads((files("explorer.study") / "glossary.toml").read_text("utf-8"))


def choices() -> dict[str, Sequence[str]]:
    return {name: words for capability in capabilities() for name, words in capability.choices.items()}


@cache
def _key_entries(schema: Schema) -> dict[str, Entry]:
    declared = {name: key.declared for name, key in schema.keys.items()}
    entries = {name: Entry(key.meaning, key.otherwise, key.takes) for name, key in declared.items()}
    return entries | {name: Entry(**entry) for name, entry in _listed()["keys"].items()}


def key_entries() -> dict[str, Entry]:
    return _key_entries(schema())


def columns_by_subject() -> dict[str, Mapping[str, str]]:
    declared = {each.subject or str(each.keys[0]): each.columns for each in capabilities() if each.columns}
    listed = _listed()["columns"]
    return {subject: listed[subject] for subject in ("Verdict", "Sweeps")} | declared | listed


def _filled(line: str, placeholder: str, text: str) -> str:
    """The line for this text in the placeholder's place, or "" if it cannot stand there."""
    if words := choices().get(placeholder):
        return line.format_map({placeholder: text.replace("_", " ")}) if text in words else ""
    meaning = {"KEY": key_meaning, "COLUMN": column_meaning}.get(placeholder, str)(text)
    return meaning and line.format_map({placeholder: text, "meaning": meaning})


def _by_pattern(name: str, lines: Mapping[str, str]) -> str:
    for pattern, line in lines.items():
        if placeholder := PLACEHOLDER.search(pattern):
            before, after = pattern.split(placeholder[0])
            fits = name.startswith(before) and name.endswith(after)
            if fits and (filled := _filled(line, placeholder[0], name[len(before) : len(name) - len(after)])):
                return filled
    return ""


def _meaning(name: str, general: str, lines: Mapping[str, str]) -> str:
    return lines[general] if general in lines and not PLACEHOLDER.search(general) else _by_pattern(name, lines)


def key_meaning(key: str) -> str:
    """The meaning of a dotted key, or "" if it is not one.

    >>> key_meaning("sweep.frp.width_mm")
    'Width of the plate (values to sweep)'
    """
    general, lines = dotted.pattern(key), {name: entry.meaning for name, entry in key_entries().items()}
    # An entry of a list that has no line of its own takes the list's.
    return _meaning(key, general if general in lines else general.removesuffix(".N"), lines)


def column_meaning(name: str) -> str:
    """The meaning of a column of any verb's results, or "" if it is not one. An input's column is named by its key.

    >>> column_meaning("end_rotation_vehicle"), column_meaning("buildable.frp_mass_kg")
    ('Vehicle that causes the peak end rotation', 'Mass of the plate (buildable design)')
    """
    lines = {column: line for subject in columns_by_subject().values() for column, line in subject.items()}
    return _meaning(name, name, lines) or (key_meaning(name) if "." in name else "")
