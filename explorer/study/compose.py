"""From a study file, its presets and the overrides to one plain mapping."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from explorer.core import dotted
from explorer.core.errors import StudyError
from explorer.engine.schema import schema
from explorer.files import yaml_files
from explorer.study import bundled, references
from explorer.study.trees import check_depth, nulls, overridden, plain
from explorer.study.validation import is_key_name

Source = str | PathLike[str] | Mapping[str, Any]
Override = str | Mapping[str, Any]


class Composed(NamedTuple):
    name: str
    tree: dict[str, Any]
    pinned: list[str]  # keys set by an override, which a sweep must leave alone


def _parsed_value(key: str, text: str) -> Any:
    if not text.startswith(("[", "{")):
        try:
            value = yaml_files.parse(text)
        except yaml.YAMLError:
            return text
        return text if isinstance(value, dict | list) else value
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        return OverridesParser.create().parse_override(f"key={text}").value()
    except (HydraException, RecursionError, ValueError):
        raise StudyError(f"{key}: cannot read {text}. Write a list as [1,2] and a block as {{from:1,to:2}}.") from None


def _assignments(overrides: Sequence[Override]) -> list[tuple[str, Any]]:
    assignments: list[tuple[str, Any]] = []
    for override in overrides:
        if isinstance(override, Mapping):
            assignments += [(str(key), plain(value)) for key, value in override.items()]
        elif removal := re.fullmatch(r"~([\w.]+)", override):
            assignments.append((removal[1], None))
        elif setting := re.fullmatch(r"\+{0,2}([\w.]+)=(.+)", override, re.DOTALL):
            assignments.append((setting[1], plain(_parsed_value(setting[1], setting[2]))))
        else:
            raise StudyError(f"{override!r} is not an override. Write key=value, as in bridge.span_m=20.")
    check_depth(max((key.count(".") for key, _ in assignments), default=0))
    return assignments


def _without(tree: dict[str, Any], key: str) -> dict[str, Any]:
    """The study with a key taken away. A misspelt one would leave in place what the user meant to remove."""
    parent, _, name = key.rpartition(".")
    block = dotted.get(tree, parent) if parent else tree
    if isinstance(block, dict) and name not in block and not is_key_name(name):
        for meant in get_close_matches(name.lower(), block, n=1, cutoff=0.75):
            raise StudyError(f"{key} is not a key, so it cannot be removed. Did you mean {meant}?")
    return dotted.with_value(tree, key, None)


def named_files(tree: dict[str, Any]) -> dict[str, str]:
    """The files that a study names, by their keys."""
    entries = dict(dotted.leaves(tree))
    for key, listed in list(entries.items()):
        entries |= {f"{key}.{index}": name for index, name in enumerate(listed if isinstance(listed, list) else ())}

    def is_file(key: str, name: str) -> bool:
        known = schema().keys.get(dotted.pattern(key).removesuffix(".N"))
        return key == "sweep.table" or bool(known and known.declared.is_file and known.declared.is_file(name))

    return {key: name for key, name in entries.items() if isinstance(name, str) and is_file(key, name)}


def _with_full_paths(tree: dict[str, Any], folder: Path, pinned: list[str]) -> dict[str, Any]:
    for key, name in named_files(tree).items():
        start = Path.cwd() if any(dotted.within(key, given) for given in pinned) else folder
        tree = dotted.with_value(tree, key, str(start / Path(name.replace("\\", "/")).expanduser()))
    return tree


def compose_study(source: Source, overrides: Sequence[Override] = ()) -> Composed:
    if isinstance(source, Mapping):
        name, folder, given = "study", Path.cwd(), source
    else:
        path = bundled.find_study(Path(source))
        name, folder, given = path.stem, path.resolve().parent, yaml_files.read_mapping(path)
    tree, assignments = plain(given), _assignments(overrides)
    presets = {key: value for key, value in assignments if "." not in key and isinstance(value, str)}
    references.check_inert(tree)
    for key, value in assignments:
        references.check_inert({key: value})
    if presets or "defaults" in tree:
        from explorer.study.presets import with_presets  # Hydra is slow to import

        tree = with_presets(tree, presets, folder)
        for key in [key for key in nulls(given) if key not in presets]:
            tree = _without(tree, key)
    pinned = []
    for key, value in assignments:
        if key not in presets:
            tree = _without(tree, key) if value is None else overridden(tree, key, value)
            pinned += [leaf for leaf, _ in dotted.leaves({key: value})]
    if "${" in repr(tree):
        tree = references.resolved(tree)
    return Composed(name, _with_full_paths(tree, folder, pinned), pinned)
