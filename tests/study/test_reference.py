"""The glossary covers every key and column, and the manual's reference is what it gives."""

import ast
import re
from pathlib import Path

import pytest

from explorer.capabilities.traffic.response import COLUMNS
from explorer.codes.en1993_1_9 import FASTENERS
from explorer.study.glossary import (
    PLACEHOLDER,
    choices,
    column_meaning,
    columns_by_subject,
    key_entries,
    key_meaning,
)
from explorer.study.reference import reference
from explorer.study.validation import all_keys
from explorer.verbs.calibrate import FACTORS

ROOT = Path(__file__).parents[2]
ENDINGS = {"add": "", "add_cause": "", "add_check": "_utilisation", "add_comparison": "_ratio"}
ROWS = ("found.columns", "answer.row", "row", "cells")


def columns_named_in(node):
    """Those that a piece of source adds to findings or to a row, or reads from one."""
    match node:
        case ast.Call(ast.Attribute(ast.Name("found"), method), [ast.Constant(str(name)), *_]) if method in ENDINGS:
            return [name + ENDINGS[method]]
        case ast.Call(ast.Name("_add_mean"), [_, ast.Constant(str(name)), _]):
            return [name]
        case ast.Call(ast.Attribute(row, "update"), keywords=named) if ast.unparse(row) in ROWS:
            return [keyword.arg for keyword in named]
        case ast.Subscript(row, ast.Constant(str(name))) if ast.unparse(row) in (*ROWS, "columns"):
            return [name]
        case ast.Assign([row], ast.Dict(names)) | ast.AugAssign(row, _, ast.Dict(names)) if ast.unparse(row) in ROWS:
            return [name.value for name in names if isinstance(name, ast.Constant)]
    return []


def test_the_page_is_what_the_generator_gives():
    page = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert page == reference(), "Run: python -m explorer.study.reference docs/reference.md"


def test_the_page_lists_every_key():
    page = reference()
    assert [key for key in all_keys() if f"| `{key}` |" not in page and f"### `{key}`\n" not in page] == []


def test_every_key_has_a_meaning_and_every_meaning_a_key():
    assert [key for key in all_keys() if not key_meaning(key.replace(".N", ".0"))] == []
    outside_the_schema = {key for key in key_entries() if key not in all_keys() and not PLACEHOLDER.search(key)}
    assert outside_the_schema == {"sweep", "sweep.table", "sweep.samples", "sweep.seed"}


def test_every_column_named_in_the_source_has_a_meaning():
    files = [
        file for layer in ("capabilities", "engine", "verbs") for file in (ROOT / "explorer" / layer).rglob("*.py")
    ]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8"))))
    named = {name for node in nodes for name in columns_named_in(node)}
    assert {"life_years", "debonding_utilisation", "beta", "blocking", "log_scatter", "passes"} <= named
    named |= {factor + end for factors in FACTORS.values() for factor in factors for end in ("", "_code", "_ratio")}
    named |= set(COLUMNS.values())
    assert sorted(name for name in named if not column_meaning(name)) == []


def test_placeholders_stand_for_what_the_model_has():
    assert choices()["EFFECT"] == tuple(COLUMNS)
    assert choices()["FASTENER"] == tuple(FASTENERS)


def test_meanings_are_short_plain_and_given_once():
    columns = [item for lines in columns_by_subject().values() for item in lines.items()]
    assert len(dict(columns)) == len(columns)
    lines = [*(entry.meaning for entry in key_entries().values()), *dict(columns).values()]
    assert [line for line in lines if not 0 < len(line) < 90 or re.search(r"[`|\[\n]|\.$", line)] == []


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "bridge.section.stations.3.depth_mm",
            "Depth of a girder over its flanges, without the slab (at this station)",
        ),
        ("damage_HSLM-B-10x2.5_per_year", "Part of this year's damage that is done by HSLM-B-10x2.5"),
        ("fitted_bolt_life_years", "S-N life of the joint if its fastener were the fitted bolt"),
        ("buildable.frp.width_mm", "Width of the plate (buildable design)"),
        ("share.fatigue.mix.0.per_day", "Share of fatigue.mix.0.per_day in the uncertainty at the target β"),
        ("road.speeds_kmh.2", "Speeds of the lorries in road fatigue"),
        ("sweep.bridge.spans_m.1.step", "Step between the swept values of bridge.spans_m.1"),
        ("uncertain.bridge.damping_pct.cov_pct", "Coefficient of variation of bridge.damping_pct"),
        ("optimise.require.life_years.min", "Least value of life_years that a design may have"),
        *((name, "") for name in ("", "bridge", "wind_speed_kmh", "buildable.nothing", "sweep.nothing", "EFFECT_case")),
    ],
)
def test_concrete_names_resolve(name, expected):
    assert column_meaning(name) == expected
