"""YAML as engineers write it: 1e6 is a number, 010 is ten, a Windows path is a path, and a repeated key is an error."""

import re
from pathlib import Path
from typing import Any

import yaml

from explorer.core.errors import StudyError
from explorer.files.text import read_text

LARGEST_STUDY_MB = 2
DEEPEST = 20
MOST_VALUES = 500_000  # with every alias written out
MOST_KEYS = 1_000  # in one block

_INTEGER, _FLOAT, _MERGE = (f"tag:yaml.org,2002:{name}" for name in ("int", "float", "merge"))
_WHOLE = re.compile(r"[-+]?\d[\d_]*$")
_EXPONENT_TOO = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?$|[-+]?\.(inf|Inf|INF)$|\.(nan|NaN|NAN)$")
_QUOTED_PATH = re.compile(r'"([A-Za-z]:\\[^"\n]*|[^"\n]*\.[A-Za-z]\w{0,4})"')
_MEANT_ESCAPE = re.compile(r"\\([\\/ ]|x[89a-fA-F][0-9a-fA-F]|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5})")
_PLAIN_NUMBERS = "Write decimals with a point, and thousands with no separator."


class _Refusal(yaml.MarkedYAMLError):
    """Valid YAML that would be misread, or is past a limit."""

    def __init__(self, mark: Any, problem: str, remedy: str) -> None:
        super().__init__(problem=problem, problem_mark=mark, note=remedy)


def _is_empty(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and node.value == "" and node.style is None


def _check_commas(node: yaml.Node) -> None:
    """Between brackets a comma ends a value, so that 20,5 would be read as 20."""
    if isinstance(node, yaml.MappingNode) and node.flow_style:
        for key, value in node.value:
            if _is_empty(value) and ":" not in key.end_mark.buffer[key.end_mark.pointer : value.end_mark.pointer]:
                remedy = _PLAIN_NUMBERS if key.tag in (_INTEGER, _FLOAT) else "Write key: value, with the blank."
                raise _Refusal(key.start_mark, f"{key.value} stands alone between the braces", remedy)
    elif isinstance(node, yaml.SequenceNode):
        for first, second in zip(node.value, node.value[1:], strict=False):
            is_tight = first.tag == second.tag == _INTEGER and second.start_mark.index == first.end_mark.index + 1
            if is_tight and re.match(r"0\d", second.value) and not re.match(r"0\d", first.value):
                problem = f"the comma in {first.value},{second.value} is ambiguous"
                raise _Refusal(first.start_mark, problem, _PLAIN_NUMBERS)


def _check_given_once(node: yaml.Node, key: str, seen: dict[str, tuple[bool, int]]) -> None:
    """`seen` has each dotted key so far: whether more may be put into it, and its line."""
    if isinstance(node, yaml.SequenceNode):
        entries = [(str(index), inner, inner) for index, inner in enumerate(node.value)]
    else:
        pairs = node.value if isinstance(node, yaml.MappingNode) else []
        entries = [(name.value, name, inner) for name, inner in pairs if isinstance(name, yaml.ScalarNode)]
    names: dict[str, int] = {}
    for name, where, inner in entries:
        line, parts = where.start_mark.line + 1, name.split(".")
        if name in names:
            raise _Refusal(where.start_mark, f"{name} is given twice", f"Keep this or the one on line {names[name]}.")
        names[name] = line
        if where.tag == _MERGE or _is_empty(inner):
            continue
        if key.count(".") + len(parts) > DEEPEST:
            raise _too_deep(where.start_mark)
        for count in range(1, len(parts) + 1):
            path, is_last = key + ".".join(parts[:count]), count == len(parts)
            is_open, first_line = seen.get(path, (True, line))
            if not is_open or (path in seen and is_last and not isinstance(inner, yaml.MappingNode)):
                raise _Refusal(
                    where.start_mark, f"{path} is given twice", f"Keep this or the one on line {first_line}."
                )
            seen[path] = not (is_last and isinstance(inner, yaml.ScalarNode)), first_line
        _check_given_once(inner, f"{key}{name}.", seen)


def _too_deep(mark: Any) -> _Refusal:
    return _Refusal(mark, f"blocks are nested over the limit of {DEEPEST} deep", "Check the brackets and indents.")


class _Loader(yaml.SafeLoader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._values = 0
        self._sizes: dict[yaml.Node, int] = {}  # of finished nodes, with their aliases written out

    def scan_flow_scalar(self, style: str) -> yaml.ScalarToken:
        path = _QUOTED_PATH.match(self.buffer, self.pointer)
        if not path or "\\" not in _MEANT_ESCAPE.sub("", path[1]):
            return super().scan_flow_scalar(style)
        start = self.get_mark()
        self.forward(len(path[0]))
        return yaml.ScalarToken(path[1], False, start, self.get_mark(), style)

    def compose_node(self, parent: Any, index: Any) -> Any:
        mark, is_alias, before = self.peek_event().start_mark, self.check_event(yaml.AliasEvent), self._values
        if self._depth > DEEPEST:
            raise _too_deep(mark)
        self._depth += 1
        node: Any = super().compose_node(parent, index)
        self._depth -= 1
        if is_alias and node not in self._sizes:
            raise _Refusal(mark, "a block cannot contain itself", "Remove this alias.")
        self._values += self._sizes[node] if is_alias else 1
        if self._values > MOST_VALUES:
            problem = f"with its aliases written out, the file is over the limit of {MOST_VALUES:,} values"
            raise _Refusal(mark, problem, "Move long lists into tables.")
        if isinstance(node, yaml.MappingNode) and len(node.value) > MOST_KEYS:
            raise _Refusal(mark, f"this block is over the limit of {MOST_KEYS:,} keys", "Remove some.")
        if not is_alias:
            self._sizes[node] = self._values - before
            _check_commas(node)
        return node

    def construct_document(self, node: yaml.Node) -> Any:
        _check_given_once(node, "", {})
        return super().construct_document(node)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, KeyError, AttributeError, IndexError):  # how PyYAML fails on a tag that does not fit
            raise _Refusal(node.start_mark, f"{node.value!s:.40} does not fit its tag", "Remove the tag.") from None


class _Dumper(yaml.SafeDumper):
    """Quotes a name such as 1e6, which would be read back as a number."""


def _whole_number(_: Any, node: yaml.ScalarNode) -> int | float:
    digits = node.value.replace("_", "")
    return int(digits) if len(digits) < 300 else float(digits)  # which may be infinite, and is then refused as that


# YAML 1.1 would read 010 as eight and 15:30 as 930.
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag not in (_INTEGER, _FLOAT) and "timestamp" not in tag]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _side in (_Loader, _Dumper):
    _side.add_implicit_resolver(_INTEGER, _WHOLE, list("-+0123456789"))
    _side.add_implicit_resolver(_FLOAT, _EXPONENT_TOO, list("-+.0123456789"))
_Loader.add_constructor(_INTEGER, _whole_number)


def parse(text: str) -> Any:
    return yaml.load(text, _Loader)


def _with_plain_blanks(text: str) -> str:
    """No-break spaces come with text pasted from a page. A tab is harmless, except where it indents a key."""
    text = re.sub(r"(?m)^[ \xa0]+|:\xa0", lambda blanks: blanks[0].replace("\xa0", " "), text)
    indent_or_tab = r"(?m)^([ \t]+)(?=[^\s#])|\t"
    return re.sub(indent_or_tab, lambda found: found[1] or " ", text)


def _remedy(error: yaml.MarkedYAMLError) -> str:
    problem = f"{error.problem} {error.context}"
    remedies = {
        "'\\t'": "Indent with spaces, not tabs.",
        "escape": "Put a Windows path in single quotes.",
        "constructor for the tag": "Remove the tag: a study holds plain values.",
        "single document": "Give each study its own file.",
        "mapping values are not allowed": "Check the indent, and that each key has a colon and a blank after it.",
    }
    opened = f" What is unfinished opens on line {error.context_mark.line + 1}." if error.context_mark else ""
    return error.note or next((remedies[sign] for sign in remedies if sign in problem), f"Mend the YAML there.{opened}")


def read_study_text(path: Path) -> str:
    return _with_plain_blanks(read_text(path, LARGEST_STUDY_MB))


def parse_file(text: str, path: Path) -> Any:
    try:
        return parse(text)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise StudyError(f"{path}{line}: {error.problem}. {_remedy(error)}") from None
    except yaml.reader.ReaderError as error:
        number = 1 + text.count("\n", 0, error.position)
        raise StudyError(f"{path}, line {number}: there is a control character. Type the line again.") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise StudyError(f"{path} is not valid YAML: {error}") from None


def read_mapping(path: Path) -> dict[str, Any]:
    content = parse_file(read_study_text(path), path)
    if not isinstance(content, dict):
        raise StudyError(f"{path} is not a study. It should hold blocks such as `bridge:` and `traffic:`.")
    return content


def dump(content: Any) -> str:
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)
