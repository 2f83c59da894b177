"""The ${...} references of a study. They may read a key or the environment, and can run nothing."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from explorer.core import dotted
from explorer.core.errors import StudyError
from explorer.files import yaml_files
from explorer.study.trees import plain

RESOLVERS = ("oc.env", "oc.select")
MOST_LOOKUPS = 100_000  # values reached through references
_REFERENCE = re.compile(r"""\$\{\s*(?:oc\.select\s*:\s*['"]?)?(\.*)([\w.\[\]-]*)""")


def _entries(content: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Every block, list and value, with its dotted key."""
    yield key, content
    inner = content.items() if isinstance(content, Mapping) else enumerate(content) if isinstance(content, list) else ()
    for name, value in inner:
        yield from _entries(value, f"{key}.{name}" if key else str(name))


def _resolvers(text: str) -> Iterator[str]:
    """By OmegaConf's own grammar, so that no spelling of a call can pass unseen."""
    from omegaconf.grammar_parser import OmegaConfGrammarParser, parse

    nodes = [parse(text)]
    while nodes:
        node = nodes.pop()
        if isinstance(node, OmegaConfGrammarParser.ResolverNameContext):
            yield node.getText()
        nodes += getattr(node, "children", None) or []


def _check_resolvers(text: str, where: str) -> None:
    from omegaconf.errors import GrammarParseError

    try:
        refused = [name for name in _resolvers(text) if name not in RESOLVERS]
    except (GrammarParseError, RecursionError):
        raise StudyError(f"{where}: cannot read {text:.60}. Write a reference as ${{bridge.span_m}}.") from None
    if refused:
        raise StudyError(f"{where}: a study cannot call {refused[0]}. Refer to a key, or use {' or '.join(RESOLVERS)}.")


def check_inert(content: Any, source: str = "") -> None:
    """Refuse whatever would have Hydra or OmegaConf run code, such as a resolver that a host program registered."""
    for key, value in _entries(content):
        where = f"{source}: {key}" if source else key
        if dotted.within(key, "hydra") or key.endswith("_target_"):
            raise StudyError(f"{where} is not allowed: a study cannot steer Hydra or name code to run. Remove it.")
        for text in [value, *value] if isinstance(value, Mapping) else [value]:
            if isinstance(text, str) and "${" in text:
                _check_resolvers(text, where or "The study")


def _check_lookups(tree: dict[str, Any]) -> None:
    """References to references multiply, so they are counted before any is followed."""
    counts: dict[str, int] = {}

    def reached(key: str, value: Any) -> int:
        total = 0
        for dots, path in _REFERENCE.findall(value) if isinstance(value, str) else ():
            start = key.split(".")[: -len(dots)] if dots else []
            target = ".".join([*start, *re.findall(r"[\w-]+", path)])
            while target and dotted.get(tree, target) is None and "." in target:
                target = target.rpartition(".")[0]  # the way may lead through another reference
            if target not in counts:
                counts[target] = 0  # a loop is OmegaConf's to report
                counts[target] = sum(1 + reached(*entry) for entry in _entries(dotted.get(tree, target), target))
            total += counts[target]
        return total

    if sum(reached(*entry) for entry in _entries(tree)) > MOST_LOOKUPS:
        raise StudyError(f"The references reach over the limit of {MOST_LOOKUPS:,} values. Write some of them out.")


def _as_typed(text: str) -> Any:
    """The number, switch or list of numbers that a text would be in a study; or else the text."""
    try:
        value = yaml_files.parse(text)
    except (yaml.YAMLError, RecursionError):
        return text
    is_numbers = isinstance(value, list) and all(map(dotted.is_number, value))
    return value if is_numbers or isinstance(value, int | float) else text


def _with_typed_variables(tree: dict[str, Any], found: dict[str, Any]) -> dict[str, Any]:
    """The environment holds only text. What stands for a number is put in as one, for other references to find."""
    for key, given in _entries(tree):
        if isinstance(given, str) and "oc.env" in given and key.rpartition(".")[2] != "name":
            text = dotted.get(found, key)
            if isinstance(text, str) and not isinstance(value := _as_typed(text), str):
                tree = dotted.with_value(tree, key, value)
    return tree


def resolved(tree: dict[str, Any]) -> dict[str, Any]:
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    def followed(given: dict[str, Any]) -> dict[str, Any]:
        return plain(OmegaConf.to_container(OmegaConf.create(given), resolve=True))

    check_inert(tree)
    try:
        _check_lookups(tree)
        found = followed(tree)
        typed = _with_typed_variables(tree, found)
        return found if typed is tree else followed(typed)
    except OmegaConfBaseException as error:
        fault = str(error).splitlines()[0]
        if unset := re.search(r"Environment variable '(.*)' not found", fault):
            raise StudyError(
                f"{error.full_key}: the environment variable {unset[1]} is not set. Set it, or give a default, as in "
                f"${{oc.env:{unset[1]},20}}."
            ) from None
        raise StudyError(f"{error.full_key}: {fault}. Refer to a key that is given.") from None
    except RecursionError:
        raise StudyError("The references lead in a circle, or too far. Write some of them out.") from None
