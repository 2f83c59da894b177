"""What each key and column means, in one line. The lines stand in the two TOML files beside this one.

A word in capitals within a name is a placeholder: KEY for any key, COLUMN for any column, TRAIN and NAME for any
text, and those of `CHOICES` for one of their words. The line may quote it, as in {KEY}, or its {meaning}.
"""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from explorer.core import dotted

PLACEHOLDER = re.compile("[A-Z]{2,}")
CHOICES = {
    "EFFECT": ("acceleration", "deflection", "moment", "twist", "end_rotation", "shear", "reaction"),
    "CRITERION": ("vertical_deflection", "deck_twist", "abutment_rotation", "pier_rotation", "comfort"),
    "FASTENER": ("rivet", "bolt", "fitted_bolt", "injected_bolt", "preloaded_bolt", "preloaded_injected_bolt"),
}


class Entry(NamedTuple):
    """`default` and `takes` are in Markdown, and are given only where the schema cannot say."""

    meaning: str
    default: str = ""
    takes: str = ""


def _read(name: str) -> dict[str, dict[str, Any]]:
    return tomllib.loads((files("explorer.study") / name).read_text("utf-8"))


@cache
def key_entries() -> dict[str, Entry]:
    return {
        f"{block}.{name}".lstrip("."): Entry(given) if isinstance(given, str) else Entry(**given)
        for block, names in _read("glossary_keys.toml").items()
        for name, given in names.items()
    }


@cache
def columns_by_subject() -> dict[str, dict[str, str]]:
    return _read("glossary_columns.toml")


@cache
def _key_lines() -> dict[str, str]:
    return {key: entry.meaning for key, entry in key_entries().items()}


@cache
def _column_lines() -> dict[str, str]:
    return {name: line for lines in columns_by_subject().values() for name, line in lines.items()}


def _filled(line: str, placeholder: str, text: str) -> str:
    """The line for this text in the placeholder's place, or "" if it cannot stand there."""
    if placeholder in CHOICES:
        return line.format_map({placeholder: text.replace("_", " ")}) if text in CHOICES[placeholder] else ""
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

    >>> key_meaning("bridge.spans_m.1"), key_meaning("sweep.frp.width_mm")
    ('Length of one of the continuous spans', 'Width of the plate (values to sweep)')
    """
    general = dotted.pattern(key)
    # An entry of a list that has no line of its own takes the list's.
    return _meaning(key, general if general in _key_lines() else general.removesuffix(".N"), _key_lines())


def column_meaning(name: str) -> str:
    """The meaning of a column of any verb's results, or "" if it is not one. An input's column is named by its key.

    >>> column_meaning("end_rotation_vehicle"), column_meaning("buildable.frp_mass_kg")
    ('Vehicle that causes the peak end rotation', 'Mass of the plate (buildable design)')
    """
    return _meaning(name, name, _column_lines()) or (key_meaning(name) if "." in name else "")
