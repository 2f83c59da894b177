"""The `sweep` block: a grid, a table or samples of designs, produced a chunk at a time."""

import math
import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.capabilities.keys import Trait
from explorer.core import dotted
from explorer.core.designs import NAME, Designs, Factor
from explorer.core.errors import StudyError, suggestion
from explorer.core.units import split_unit
from explorer.engine.schema import schema
from explorer.files import Columns
from explorer.files.tables import Table, read_table
from explorer.study.validation import check_value, is_numeric, mirrored, numeric_keys

MOST_DESIGNS = 100_000_000
MOST_SAMPLES = 10_000_000  # also the longest axis
_REMARKS = re.compile(r"(remark|comment|note|description|observation)s?|bemerkung(en)?|kommentar|remarques?|notas?")


def shares_a_curve(key: str) -> bool:
    """Such keys vary fastest, so that the designs of one response curve stay in one chunk."""
    return Trait.SCALES in schema().traits(key)


def _checked(factor: Factor, table: Table | None = None) -> Factor:
    """Try each key at the values most likely to be refused: its least, its greatest and a fraction."""
    for key, column in factor.columns.items():
        for row in () if key == NAME else {column.argmin(), column.argmax(), (column % 1).argmax()}:
            try:
                check_value(key, float(column[row]))
            except StudyError as error:
                located = table.error(int(row), str(error)) if table else StudyError(f"sweep.{error}")
                raise located from None
    return factor


def finite(value: Any, key: str) -> float:
    if not dotted.is_number(value) or not abs(value) <= sys.float_info.max:
        raise StudyError(f"{key} cannot be {value!r:.60}. Give a finite number.")
    return float(value)


def _whole(value: Any, key: str, least: int, most: int = MOST_SAMPLES) -> int:
    if not dotted.is_number(value) or not least <= value <= most or value % 1:
        raise StudyError(f"{key} cannot be {value!r:.60}. Give a whole number from {least} to {most:,}.")
    return int(value)


def _ends(block: Mapping[str, Any], key: str) -> tuple[float, float]:
    for name in set(block) - {"from", "to", "step", "count"}:
        raise StudyError(f"{key}.{name} is not a key. {suggestion(name, ['from', 'to', 'step', 'count'])}")
    start, end = (finite(block.get(name), f"{key}.{name}") for name in ("from", "to"))
    if end < start:
        raise StudyError(f"{key}.from is above {key}.to. Swap them, and keep any step above 0.")
    if math.isinf(end - start):
        raise StudyError(f"{key} is too wide to divide. Bring its from and its to nearer.")
    return start, end


def axis_values(given: Any, key: str) -> NDArray[np.float64]:
    """The values of a list, or of a range with both its ends.

    >>> axis_values({"from": 0, "to": 1, "step": 0.4}, "key").tolist()
    [0.0, 0.4, 0.8, 1.0]
    """
    if not isinstance(given, Mapping):
        if "range(" in str(given)[:60] or "RangeSweep(" in str(given)[:60]:
            raise StudyError(
                f"{key} cannot take range(), which is for --multirun. Write {{from: 10, to: 14, step: 2}}."
            )
        if given == []:
            raise StudyError(f"{key} is an empty list. Give at least one value.")
        return np.array([finite(value, key) for value in (given if isinstance(given, list) else [given])])
    start, end = _ends(given, key)
    if ("step" in given) == ("count" in given):
        raise StudyError(f"{key} needs either a step or a count. For random points in it, give sweep.samples.")
    if "count" in given:
        values = np.linspace(start, end, _whole(given["count"], f"{key}.count", 2 if end > start else 1))
    else:
        step = finite(given["step"], f"{key}.step")
        if step <= 0 or (end - start) / step > MOST_SAMPLES:
            raise StudyError(
                f"{key}.step cannot be {step:g}. Give one above 0 that makes under {MOST_SAMPLES:,} values."
            )
        before_the_end = max(math.ceil((end - start) / step - 1e-9), int(end > start))
        values = np.append(start + step * np.arange(before_the_end), end)
    return np.array([float(f"{value:.12g}") for value in values])


def is_range(block: Mapping[str, Any]) -> bool:
    # Not so {to: [250, 300]}, which sweeps the upper end of a speed range.
    return any(
        name in block and not isinstance(block[name], list | Mapping) for name in ("from", "to", "step", "count")
    )


def _table_factor(path: Any, pinned: Sequence[str]) -> Factor:
    if not isinstance(path, str):
        raise StudyError(f"sweep.table cannot be {path!r}. Give the name of a file.")
    table = read_table(
        Path(path), dict.fromkeys(key.replace(".N", f".{n}") for key in numeric_keys() for n in range(9))
    )
    by_stem = {split_unit(key)[0]: key for key in numeric_keys() if ".N" not in key}
    columns: Columns = {NAME: np.array(table.texts(NAME))} if NAME in table.keys else {}
    for heading in table.keys:
        if heading and heading != NAME and not _REMARKS.fullmatch(heading):
            key = heading if is_numeric(heading) else by_stem.get(split_unit(heading)[0])
            if key is None:
                remedy = suggestion(heading, [NAME, *numeric_keys()])
                raise table.error(None, f"the column {heading} is not a numeric key. {remedy}")
            if key in pinned:
                raise table.error(None, f"{key} is both a column and an override. Remove one of them.")
            columns[key] = table.numbers(key)
    return _checked(Factor("table", columns), table)


def _lists_factor(key: str, given: list[Any]) -> Factor:
    if not given or not all(isinstance(entry, list) and entry and len(entry) == len(given[0]) for entry in given):
        raise StudyError(
            f"sweep.{key} needs lists of equal length, as in [[18, 24, 18], [20, 26, 20]]. To sweep one entry, "
            f"give sweep.{key}.0 for the first."
        )
    columns = np.array([[finite(value, f"sweep.{key}") for value in entry] for entry in given]).T
    return Factor("lists", {f"{key}.{index}": column for index, column in enumerate(columns)})


def sobol_points(count: int, dimensions: int, seed: int) -> NDArray[np.float64]:
    from scipy.stats import qmc

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # any count is still better than random
        return qmc.Sobol(dimensions, rng=seed).random(count)


def _sample_factor(ranges: Mapping[str, Any], count: Any, seed: Any) -> Factor:
    if not ranges:
        raise StudyError("sweep.samples has nothing to sample. Give a key as {from, to}, with no step or count.")
    low, high = np.array([_ends(block, f"sweep.{key}") for key, block in ranges.items()]).T
    points = sobol_points(_whole(count, "sweep.samples", 1), len(ranges), _whole(seed, "sweep.seed", 0, 2**32))
    return Factor("samples", dict(zip(ranges, (low + points * (high - low)).T, strict=True)))


def read_designs(block: Any, pinned: Sequence[str]) -> Designs:
    """The designs of a `sweep` block. `pinned` are the keys that overrides have set."""
    if not isinstance(block, Mapping):
        raise StudyError("sweep must be a block that mirrors the study, as in sweep: {bridge: {span_m: [15, 20]}}.")
    options = {name: block[name] for name in ("table", "samples", "seed") if name in block}
    factors = [_table_factor(options["table"], pinned)] if "table" in options else []
    for key in schema().lists:
        given = dotted.get(block, key)
        if isinstance(given, list) and (not is_numeric(key) or any(isinstance(entry, list) for entry in given)):
            factors.append(_lists_factor(key, given))
            block = dotted.with_value(block, key, None)
    entries = mirrored({name: block[name] for name in block if name not in options}, "sweep", is_range)
    if "samples" in options:
        ranges = {key: given for key, given in entries.items() if isinstance(given, dict) and len(given) <= 2}
        factors.append(_sample_factor(ranges, options["samples"], options.get("seed", 0)))
        entries = {key: given for key, given in entries.items() if key not in ranges}
    for key in sorted(entries, key=shares_a_curve):
        factors.append(Factor("axis", {key: axis_values(entries[key], f"sweep.{key}")}))
    designs = Designs(tuple(factors))
    if twice := [key for key in designs.keys if designs.keys.count(key) > 1]:
        raise StudyError(f"sweep.{twice[0]} is also a column of sweep.table. Remove one of them.")
    if (count := math.prod(map(len, designs.factors))) > MOST_DESIGNS:
        raise StudyError(f"sweep has {count:,} designs; the limit is {MOST_DESIGNS:,}. Coarsen it, or use samples.")
    return Designs(tuple(map(_checked, factors)))
