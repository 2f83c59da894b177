"""Writes the reference of every key and column: python -m explorer.study.reference docs/reference.md"""

import argparse
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from explorer.codes import frp_guides
from explorer.core import dotted
from explorer.core.units import split_unit
from explorer.study.glossary import CHOICES, Entry, columns_by_subject, key_entries
from explorer.study.schema import Spec
from explorer.study.validation import all_keys, numeric_keys

Node = dict[str, Any]  # of the study's JSON schema

# The blocks that get a table of their own, and their pages in the manual.
BLOCKS = {
    "bridge": "[Structures](structures.md#the-beam)",
    "bridge.section": "[Structures](structures.md#sections)",
    "bridge.modes": "[Imported modes](imported-modes.md)",
    "damper": "[Structures](structures.md#a-tuned-mass-damper)",
    "frp": "[FRP](frp.md#a-plate-under-the-soffit)",
    "adhesive": "[FRP](frp.md#bond-checks)",
    "bond": "[FRP](frp.md#bond-checks), and [Code values](code-values.md) for its unconfirmed defaults",
    "patch": "[FRP](frp.md#a-patch-on-a-detail)",
    "traffic": "[Dynamics](dynamics.md) and [The Eurocode check](eurocode.md#trains)",
    "traffic.vehicles": "[Built-in vehicles](#built-in-vehicles), and [Roads](roads.md#vehicles) for sprung ones",
    "road": "[Roads](roads.md#the-road)",
    "analysis": "[Dynamics](dynamics.md), [Structures](structures.md) and [DER and LIR](eurocode.md#der-and-lir)",
    "eurocode": "[The Eurocode check](eurocode.md)",
    "fatigue": "[Fatigue](fatigue.md), and [Roads](roads.md#fatigue) for lorries and hot spots",
    "fatigue.past": "[Fatigue](fatigue.md#traffic)",
    "fatigue.block": "[Cracks](cracks.md#blocks-of-load)",
    "fatigue.crack": "[Cracks](cracks.md)",
    "material": "[Cracks](cracks.md) and [Joints](joints.md#initiation)",
    "joint": "[Joints](joints.md)",
    "sweep": "[Studies](studies.md#sweeps)",
    "uncertain": "[Sensitivity](sensitivity.md#sobol-indices)",
    "sensitivity": "[Sensitivity](sensitivity.md#sobol-indices)",
    "optimise": "[Optimise](optimise.md)",
    "catalogue": "[Optimise](optimise.md#whole-plies)",
    "calibrate": "[Calibrate](calibrate.md)",
    "fit": "[Fit](fit.md)",
    "run": "[Long sweeps](long-sweeps.md)",
    "output": "[Results](results.md)",
}
SUBJECTS = {
    "Verdict": "[Studies](studies.md)",
    "Sweeps": "[Studies](studies.md#sweeps) and [Long sweeps](long-sweeps.md)",
    "Structure": "[Structures](structures.md)",
    "Peaks": "[Dynamics](dynamics.md). On a [rough road](roads.md#the-road), a peak is the mean over the profiles",
    "The Eurocode check": "[The Eurocode check](eurocode.md#criteria)",
    "FRP and its bond": "[FRP](frp.md)",
    "Fatigue life": "[Fatigue](fatigue.md)",
    "Cracks": "[Cracks](cracks.md)",
    "Joints": "[Joints](joints.md)",
    "Roads and sprung vehicles": "[Roads](roads.md)",
    "Results of `sensitivity`": "[Sensitivity](sensitivity.md)",
    "Results of `optimise`": "[Optimise](optimise.md). A feasible row also has the varied keys and every output",
    "Results of `calibrate`": "[Calibrate](calibrate.md)",
    "Results of `fit`": "[Fit](fit.md)",
}

_OPENING = """\
# Reference

Every [key](#keys) of a study, the [built-in vehicles](#built-in-vehicles), and every [column](#columns) of the results.
`python -m explorer.study.reference docs/reference.md` writes this page from the schema and from
`explorer/study/glossary_*.toml`, so make changes there."""

_ON_KEYS = """\
## Keys

- A key ends in its unit. `N` is a place in a list, counted from 0, as in `bridge.spans_m.1`. `KEY` is a numeric key,
  `COLUMN` an output or a key, and `NAME` a name of your own.
- A *required* key must be there whenever its block is. Any other key with no default is either optional, or asked for
  by name when an output needs it.
- A key marked under **Sweep** can stand in `sweep`, `uncertain` and `optimise.vary`; one that takes whole numbers, in
  `sweep` alone. Spans and bearings can also be [swept as whole lists](structures.md).
- Give the stiffness by exactly one of `bridge.frequency_hz`, `bridge.stiffness_knm2`, `bridge.section` and
  `bridge.modes`. A plate needs a section with its area and the distance to its soffit."""

_ON_VEHICLES = """\
## Built-in vehicles

| Names | Vehicles |
|---|---|
| `HSLM-A1` to `HSLM-A10`; all ten: `HSLM-A` | The high-speed load model of EN 1991-2 |
| `HSLM`, `HSLM-B`, and names such as `HSLM-B-10x2.5` | [Chosen by the span, or for short spans](eurocode.md#trains) |
| `ETR500`, `EUROSTAR`, `ICE2`, `TALGO_AV2`, `TGV_ATLANTIQUE_DOUBLE`, `THALYS2`, `VIRGIN`; all seven: `REAL` \
| Real trains from Annex A of Pereira 2008 (MSc thesis, IST Lisbon), with four misprinted axle positions restored by \
symmetry |
| `D1` to `D12`; all twelve: `ANNEX-D` | The fatigue trains of EN 1991-2 Annex D, as Mendes 2019 (MSc thesis, FEUP) \
and a public transcription give them |
| `FLM3`, `AASHTO-FATIGUE`, `FLM4-1` to `FLM4-5`; those five: `FLM4` | [Fatigue lorries](roads.md#fatigue) |
| `HL-93`, `HL-93-3D`, `ICE2-COACHES` | [Sprung vehicles](roads.md#vehicles) |"""

_ON_COLUMNS = """\
## Columns

Input columns are named by their dotted key: a sweep has the swept ones, `check` all of them. A study has the outputs
that it has blocks for. A `_utilisation` column is a check, which fails above 1; a `_ratio` column is a comparison that
has no part in `passes`. `TRAIN` is a vehicle's name, and these capitals stand for one of several words:"""

_BOND_DEFAULTS = {f"bond.{name}": value for name, value in frp_guides.FACTORS.items()}
_PLURALS = {"number": "numbers", "block": "blocks", "text or block": "names, files or blocks"}
# Pydantic words a bound in the second way when it follows a validator.
_BOUNDS = {
    "≥": ("minimum", "ge"),
    ">": ("exclusiveMinimum", "gt"),
    "≤": ("maximum", "le"),
    "<": ("exclusiveMaximum", "lt"),
}


@cache
def _schema() -> Node:
    return Spec.model_json_schema()


def _kinds(node: Node) -> list[Node]:
    """The alternatives of a union, without null."""
    if "$ref" in node:
        return [_schema()["$defs"][node["$ref"].rpartition("/")[2]]]
    if members := node.get("anyOf") or node.get("oneOf"):
        return [kind for member in members for kind in _kinds(member)]
    return [] if node["type"] == "null" else [node]


def _node(key: str) -> tuple[Node, bool]:
    """A key's part of the schema, and whether its block requires it."""
    parent, _, name = key.rpartition(".")
    holders = _kinds(_node(parent)[0] if parent else _schema())
    if name == "N":
        return next(kind["items"] for kind in holders if "items" in kind), False
    block = next(kind for kind in holders if name in kind.get("properties", ()))
    return block["properties"][name], name in block.get("required", ())


def _written(number: float) -> str:
    return f"{int(number):,}" if number == int(number) else f"{number:g}"


def _range(kind: Node) -> str:
    bounds = {sign: _written(kind[name]) for sign, names in _BOUNDS.items() for name in names if name in kind}
    if bounds.keys() == {"≥", "≤"}:
        return f"{bounds['≥']} to {bounds['≤']}"
    return " and ".join(f"{sign} {bound}" for sign, bound in bounds.items())


def _described(kind: Node) -> str:
    if words := kind.get("enum") or ("const" in kind and [kind["const"]]):
        return ", ".join(f"`{word}`" for word in words)
    if kind["type"] == "array":
        fewest, most = kind.get("minItems", 0), kind.get("maxItems")
        length = "" if most is None else f"{fewest if fewest > 1 else 'up'} to {most:,} "
        each = _takes(kind["items"])
        return f"list of {length}{_PLURALS.get(each, f'numbers, each {each}')}"
    if kind["type"] == "integer":
        return ", ".join(filter(None, ("whole", _range(kind))))
    if kind["type"] == "number":
        return _range(kind) or "number"
    return {"boolean": "`true`, `false`", "string": "text", "object": "block"}[kind["type"]]


def _takes(node: Node) -> str:
    return " or ".join(dict.fromkeys(map(_described, _kinds(node))))


def _default(key: str) -> str:
    node, required = _node(key)
    value = _BOND_DEFAULTS.get(key, node.get("default"))
    if value is None:
        return "*required*" if required else ""
    return _written(value) if dotted.is_number(value) else f"`{str(value).lower()}`"


def _general(line: str, name: str) -> str:
    """A glossary line with its placeholder left in capitals."""
    placeholders = {word: word for word in (*CHOICES, "KEY", "COLUMN", "TRAIN", "NAME")}
    return line.format_map(placeholders | {"meaning": f"As {'KEY' if 'KEY' in name else 'COLUMN'}"})


def _key_row(key: str, entry: Entry) -> tuple[str, ...]:
    takes = entry.takes or _takes(_node(key)[0])
    default = (_default(key) if key in all_keys() else "") or entry.default
    swept = "✓" if key in numeric_keys() else ""
    return f"`{key}`", split_unit(key)[1].symbol, takes, default, swept, _general(entry.meaning, key)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """In Markdown, without the columns that are empty throughout."""
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    lines = [f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True)]
    return "\n".join([lines[0], "|---" * len(columns) + "|", *lines[1:]])


def _block_of(key: str) -> str:
    """The innermost block that holds the key and has a table."""
    return max((block for block in BLOCKS if key.startswith(f"{block}.")), key=len, default="")


def _block_section(block: str) -> str:
    rows = [_key_row(key, entry) for key, entry in key_entries().items() if _block_of(key) == block]
    table = _table(("Key", "Unit", "Takes", "Default", "Sweep", "Meaning"), rows)
    return f"### `{block}`\n\n{key_entries()[block].meaning}. See {BLOCKS[block]}.\n\n{table}"


def _subject_section(subject: str, lines: dict[str, str]) -> str:
    rows = [(f"`{name}`", split_unit(name)[1].symbol, _general(line, name)) for name, line in lines.items()]
    return f"### {subject}\n\nSee {SUBJECTS[subject]}.\n\n{_table(('Column', 'Unit', 'Meaning'), rows)}"


def reference() -> str:
    contents = ", ".join(f"[`{block}`](#{block.replace('.', '')})" for block in BLOCKS)
    choices = "\n".join(f"- `{name}`: {', '.join(f'`{word}`' for word in words)}" for name, words in CHOICES.items())
    sections = [
        *(_OPENING, _ON_KEYS, f"The blocks are {contents}."),
        *map(_block_section, BLOCKS),
        *(_ON_VEHICLES, _ON_COLUMNS, choices),
        *(_subject_section(subject, lines) for subject, lines in columns_by_subject().items()),
    ]
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.parse_args().page.write_text(reference(), "utf-8", newline="\n")
