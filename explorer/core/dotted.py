"""Dotted keys into nested mappings."""

from collections.abc import Container, Iterator, Mapping
from itertools import count, takewhile
from typing import Any

OF_NAMED_BLOCKS = ("sections", "panels")


def get(tree: Any, key: str) -> Any:
    for part in key.split("."):
        if isinstance(tree, list) and part.isdigit() and int(part) < len(tree):
            tree = tree[int(part)]
        else:
            tree = tree.get(part) if isinstance(tree, Mapping) else None
    return tree


def with_value(tree: Any, key: str, value: Any) -> Any:
    """A copy of the tree with the key set, or removed if the value is None. A number indexes a list.

    >>> with_value({"a": {"b": 1}}, "a.c", 2), with_value({"a": {"b": 1}}, "a.b", None)
    ({'a': {'b': 1, 'c': 2}}, {'a': {}})
    """
    if value is None and get(tree, key) is None:
        return tree
    first, _, rest = key.partition(".")
    inner = with_value(get(tree, first), rest, value) if rest else value
    if isinstance(tree, list) and first.isdigit() and int(first) < len(tree):
        return [*tree[: int(first)], *([] if inner is None else [inner]), *tree[int(first) + 1 :]]
    changed = {**(tree if isinstance(tree, Mapping) else {}), first: inner}
    return {name: content for name, content in changed.items() if content is not None}


def leaves(tree: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value that is not a block or a list of blocks, with its dotted key."""
    for name, content in tree.items():
        if isinstance(content, Mapping):
            yield from leaves(content, f"{prefix}{name}.")
        elif isinstance(content, list) and any(isinstance(item, Mapping) for item in content):
            yield from leaves(dict(enumerate(content)), f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", content


def numbers(tree: Any, lists: Container[str] = ()) -> Iterator[tuple[str, float]]:
    """With the entries of those `lists`, as in bridge.spans_m.0."""
    for key, value in leaves(tree):
        if key in lists and isinstance(value, list):
            yield from ((f"{key}.{index}", float(entry)) for index, entry in enumerate(value))
        elif is_number(value):
            yield key, float(value)


def entries(values: Mapping[str, Any], key: str) -> list[Any]:
    """The values of key.0, key.1 and so on."""
    return [values[name] for name in takewhile(values.__contains__, (f"{key}.{index}" for index in count()))]


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def within(key: str, block: str) -> bool:
    return key == block or key.startswith(f"{block}.")


def pattern(key: str) -> str:
    """The key with N for each place in a list, and NAME for each block that the user names.

    >>> pattern("fatigue.past.0.years"), pattern("bridge.frame.sections.chord.area_m2")
    ('fatigue.past.N.years', 'bridge.frame.sections.NAME.area_m2')
    """
    parts = key.split(".")
    pairs = zip(["", *parts], parts, strict=False)
    return ".".join("NAME" if holder in OF_NAMED_BLOCKS else "N" if part.isdigit() else part for holder, part in pairs)
