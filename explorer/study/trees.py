"""A study as plain nested blocks, and how one is laid over another."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from explorer.core import dotted
from explorer.core.errors import StudyError
from explorer.files.yaml_files import DEEPEST


def check_depth(depth: int) -> None:
    if depth > DEEPEST:
        raise StudyError(f"The study is nested over the limit of {DEEPEST} deep. Does a block contain itself?")


def plain(content: Any, depth: int = 0) -> Any:
    """Built-in types only, without nulls, and with dotted keys unfolded."""
    check_depth(depth)
    if isinstance(content, Mapping):
        tree: dict[str, Any] = {}
        for key, value in content.items():
            tree = overridden(tree, str(key), plain(value, depth + 1 + str(key).count(".")))
        return tree
    if hasattr(content, "tolist"):
        return content.tolist()
    if isinstance(content, Sequence) and not isinstance(content, str | bytes):
        return [plain(item, depth + 1) for item in content]
    return str(content) if isinstance(content, PathLike) else content


def overridden(tree: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    """Blocks merge; a value, or a whole range, replaces what was there."""
    if isinstance(value, dict) and isinstance(dotted.get(tree, key), dict) and not {"from", "to"} <= set(value):
        for name, inner in value.items():
            tree = overridden(tree, f"{key}.{name}", inner)
        return tree
    return dotted.with_value(tree, key, value)


def nulls(content: Mapping[str, Any]) -> list[str]:
    """The keys that are given as null, to take away what a preset gave."""
    return [key for key, value in dotted.leaves(content) if value is None and not dotted.within(key, "defaults")]
