"""The tables of a report, from stored results. Each is a mapping with a title, a header and rows of text."""

import math
from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np

from explorer.core import dotted
from explorer.core.units import label, number, split_unit
from explorer.files import Columns
from explorer.files.chunks import length

Table = Mapping[str, Any]
_RANGES = ("from", "min", "max", "distribution")
_MOST_ROWS = 32


def _given(value: Any) -> str:
    """An input in full: a report must not round what was typed."""
    if isinstance(value, Mapping) and {"from", "to"} <= set(value) and dotted.is_number(value["from"]):
        count = f"{_given(value['count'])} values from " if "count" in value else ""
        step = f" in steps of {_given(value['step'])}" if "step" in value else ""
        return f"{count}{_given(value['from'])} to {_given(value['to'])}{step}"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {_given(inner)}" for name, inner in value.items())
    if isinstance(value, list):
        return ", ".join(f"[{_given(item)}]" if isinstance(item, list) else _given(item) for item in value)
    return str(value).lower() if isinstance(value, bool) else f"{value:.12g}" if dotted.is_number(value) else str(value)


def _entries(tree: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """As `keys.leaves`, but a range stays whole."""
    for name, content in tree.items():
        if isinstance(content, list) and any(isinstance(item, Mapping) for item in content):
            content = dict(enumerate(content))
        if isinstance(content, Mapping) and not any(word in content for word in _RANGES):
            yield from _entries(content, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", content


def _shown(manifest: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Each input's key and value."""
    entries = [(key, _given(value)) for key, value in _entries(manifest["resolved"])]
    entries += [(key, f"{_given(value)} (default)") for key, value in manifest["defaults"].items()]
    if manifest["verb"] == "fit":
        return [(key, value) for key, value in entries if key.partition(".")[0] == "fit"]
    return [(key, value) for key, value in entries if key.partition(".")[0] not in ("output", "run")]


def explained_keys(manifest: Mapping[str, Any]) -> list[str]:
    """The entries of a list share their meanings, so only the first is explained."""
    first: dict[str, str] = {}
    for key, _ in _shown(manifest):
        first.setdefault(dotted.pattern(key), key)
    return list(first.values())


def inputs(manifest: Mapping[str, Any]) -> list[Table]:
    """A table for each block of the study."""
    blocks: dict[str, list[tuple[str, ...]]] = {}
    for key, value in _shown(manifest):
        block, _, rest = key.partition(".")
        unit = "" if key in manifest["input_files"] else split_unit(key)[1].symbol
        blocks.setdefault(block, []).append((rest or key, value, unit, manifest["meanings"]["keys"].get(key, "")))
    return [{"title": block, "rows": rows} for block, rows in blocks.items()]


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else number(value)
    return "" if value is None else str(value)


def _ranges_of_checks(clauses: Mapping[str, str], columns: Columns) -> Table:
    rows = []
    for name, clause in clauses.items():
        found = columns.get(f"{name}_utilisation", np.empty(0))
        if len(found := found[~np.isnan(found)]):
            failing = int((found > 1).sum())
            result = f"FAIL in {failing:,} of {len(found):,}" if failing else "pass"
            rows.append((label(name), f"{found.min():.3f} to {found.max():.3f}", result, clause))
    return {"title": "Checks", "header": ("Check", "Utilisation", "Result", "Source"), "rows": rows}


def _rows_as_they_are(columns: Columns) -> Table:
    """For results of format 1, which kept no tables of their own."""
    if length(columns) == 1:
        rows = [(label(name), _cell(cells[0])) for name, cells in columns.items()]
        return {"title": "Results", "header": ("Column", "Value"), "rows": rows}
    first = list(columns)[:8]
    listed = [tuple(_cell(columns[name][row]) for name in first) for row in range(min(length(columns), _MOST_ROWS))]
    return {"title": "The start of results.csv", "header": first, "rows": listed}


def _without_empty_columns(table: Table) -> Table:
    filled = [any(cells) for cells in zip(*table["rows"], strict=True)]
    header, *rows = (list(compress(cells, filled)) for cells in (table["header"], *table["rows"]))
    return {**table, "header": header, "rows": rows}


def checks_and_results(manifest: Mapping[str, Any], columns: Columns) -> tuple[list[Table], list[Table]]:
    listings = [*manifest["listings"], _ranges_of_checks(manifest["clauses"], columns)]
    if manifest["format_version"] == 1:
        listings.append(_rows_as_they_are(columns))
    listings = [_without_empty_columns(listing) for listing in listings if listing["rows"]]
    checks = [listing for listing in listings if listing["title"] in ("Requirements", "Checks")]
    return checks, [listing for listing in listings if listing not in checks]
