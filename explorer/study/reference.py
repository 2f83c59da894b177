"""Writes the reference of every key and column: python -m explorer.study.reference docs/reference.md"""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from explorer.capabilities.calibration.keys import Uncertain
from explorer.capabilities.keys import Count, Declaration, Key, Label, Number, entries_of, is_block, members
from explorer.core import dotted
from explorer.core.units import split_unit
from explorer.engine.registry import capabilities
from explorer.study.glossary import Entry, choices, columns_by_subject, key_entries
from explorer.study.validation import all_keys, numeric_keys

_SWEEP = "[Studies](studies.md#sweeps)"
_SUBJECTS = {  # that no capability has
    "Verdict": "[Studies](studies.md)",
    "Sweeps": "[Studies](studies.md#sweeps) and [Long sweeps](long-sweeps.md)",
    "Results of `sensitivity`": "[Sensitivity](sensitivity.md)",
    "Results of `optimise`": "[Optimise](optimise.md). A feasible row also has the varied keys and every output",
    "Results of `calibrate`": "[Calibrate](calibrate.md)",
    "Results of `fit`": "[Fit](fit.md)",
}

_OPENING = """\
# Reference

Every [key](#keys) of a study, the [built-in vehicles](#built-in-vehicles), and every [column](#columns) of the results.
`python -m explorer.study.reference docs/reference.md` writes this page from what the capabilities declare, so make
changes there."""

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

_PLURALS = {"number": "numbers", "block": "blocks", "text or block": "names, files or blocks"}


def _written(number: float) -> str:
    return f"{int(number):,}" if number == int(number) else f"{number:g}"


def _range(key: Declaration) -> str:
    given = {"≥": key.at_least, ">": key.above, "≤": key.at_most, "<": key.below}
    bounds = {sign: _written(bound) for sign, bound in given.items() if bound is not None}
    if bounds.keys() == {"≥", "≤"}:
        return f"{bounds['≥']} to {bounds['≤']}"
    return " and ".join(f"{sign} {bound}" for sign, bound in bounds.items())


def _described(key: Declaration, kind: Any) -> str:
    if get_origin(kind) is Literal:
        return ", ".join(f"`{word}`" for word in get_args(kind))
    if get_origin(kind) is list:
        (fewest, most), each = key.length, _takes(key, get_args(kind)[0])
        length = "" if most is None else f"{fewest if fewest > 1 else 'up'} to {most:,} "
        return f"list of {length}{_PLURALS.get(each, f'numbers, each {each}')}"
    if kind in (Count, int):
        return ", ".join(filter(None, ("whole", _range(key))))
    if kind in (Number, float):
        return _range(key) or "number"
    return {bool: "`true`, `false`", str: "text", Label: "text"}.get(kind, "block")


def _takes(key: Declaration, kind: Any) -> str:
    return " or ".join(dict.fromkeys(_described(key, member) for member in members(kind)))


def _default(key: Key[Any]) -> str:
    if (value := key.declared.default) is None:
        return "*required*" if key.is_required and not key.endswith(".N") else ""
    return _written(value) if dotted.is_number(value) else f"`{str(value).lower()}`"


def _general(line: str, name: str) -> str:
    """A glossary line with its placeholder left in capitals."""
    placeholders = {word: word for word in (*choices(), "KEY", "COLUMN", "TRAIN", "NAME")}
    return line.format_map(placeholders | {"meaning": f"As {'KEY' if 'KEY' in name else 'COLUMN'}"})


def _key_row(key: str, entry: Entry) -> tuple[str, ...]:
    known = all_keys().get(key)
    takes = entry.takes or (_takes(known.declared, known.declared.kind) if known else "")
    default = (known and _default(known)) or entry.default
    swept = "✓" if key in numeric_keys() else ""
    return f"`{key}`", split_unit(key)[1].symbol, takes, default, swept, _general(entry.meaning, key)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """In Markdown, without the columns that are empty throughout."""
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    lines = [f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True)]
    return "\n".join([lines[0], "|---" * len(columns) + "|", *lines[1:]])


def _blocks() -> dict[str, str]:
    """Those that get a table of their own, and their pages in the manual."""
    found = {"sweep": _SWEEP, "uncertain": Uncertain.manual}
    for name, key in all_keys().items():
        for block in filter(is_block, [*members(key.declared.kind), *entries_of(key.declared.kind)]):
            found |= {name: block.manual} if block.manual else {}
    order = [name.partition(".")[0] for name in all_keys()]
    order.insert(order.index("calibrate"), "sweep")
    return dict(sorted(found.items(), key=lambda block: order.index(block[0].partition(".")[0])))


def _block_section(block: str, blocks: dict[str, str]) -> str:
    def innermost(key: str) -> str:
        return max((each for each in blocks if key.startswith(f"{each}.")), key=len, default="")

    rows = [_key_row(key, entry) for key, entry in key_entries().items() if innermost(key) == block]
    table = _table(("Key", "Unit", "Takes", "Default", "Sweep", "Meaning"), rows)
    return f"### `{block}`\n\n{key_entries()[block].meaning}. See {blocks[block]}.\n\n{table}"


def _subject_section(subject: str, lines: Mapping[str, str]) -> str:
    pages = _SUBJECTS | {each.subject: each.keys[0].manual for each in capabilities()}
    rows = [(f"`{name}`", split_unit(name)[1].symbol, _general(line, name)) for name, line in lines.items()]
    return f"### {subject}\n\nSee {pages[subject]}.\n\n{_table(('Column', 'Unit', 'Meaning'), rows)}"


def reference() -> str:
    blocks = _blocks()
    contents = ", ".join(f"[`{block}`](#{block.replace('.', '')})" for block in blocks)
    capitals = "\n".join(f"- `{name}`: {', '.join(f'`{word}`' for word in words)}" for name, words in choices().items())
    sections = [
        *(_OPENING, _ON_KEYS, f"The blocks are {contents}."),
        *(_block_section(block, blocks) for block in blocks),
        *(_ON_VEHICLES, _ON_COLUMNS, capitals),
        *(_subject_section(subject, lines) for subject, lines in columns_by_subject().items()),
    ]
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.parse_args().page.write_text(reference(), "utf-8", newline="\n")
