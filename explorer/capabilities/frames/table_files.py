"""Reads a frame's tables of nodes, members and plates."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from explorer.capabilities.frames.keys import FrameKeys, MemberSection
from explorer.capabilities.study import Study
from explorer.core.errors import StudyError, suggestion
from explorer.core.numerics import HostArray
from explorer.core.units import split_unit
from explorer.files.headings import is_of_remarks, stem
from explorer.files.tables import Table, read_table
from explorer.physics.frames.model import DIRECTIONS, directions

MOST_ROWS = 50_000
_OF_NODES, _OF_MEMBERS = ("node", "x_m", "y_m", "z_m"), ("member", "start", "end", "section")
_CORNERS = tuple(f"corner_{number}" for number in range(1, 5))
_OWN = ("area", "inertia", "lateral_inertia", "torsion_constant", "shear_area", "lateral_shear_area", "mass")
PROPERTIES = {name: MemberSection.keys[name].name for name in (*_OWN, "rotary_mass", "bottom", "top")}
_GEOMETRY = ("offset_y_m", "offset_z_m", "rigid_start_m", "rigid_end_m", "roll_deg")
_RELEASES = ("release_start", "release_end")
_HOLDS = {"fixed": DIRECTIONS, "pinned": DIRECTIONS[:3], "free": (), "none": (), "-": ()}
_HINGES = {"pinned": ("ry", "rz"), "hinge": ("ry", "rz"), "rigid": (), "none": (), "-": ()}


class MemberTable(NamedTuple):
    names: Sequence[str] = ()
    sections: Sequence[str] = ()
    ends: HostArray = np.zeros((0, 2), int)
    releases: HostArray = np.zeros((0, 2, 6), bool)
    geometry: HostArray = np.zeros((len(_GEOMETRY), 0))
    properties: Mapping[str, HostArray] = {}  # NaN where the section's holds


class PlateTable(NamedTuple):
    names: Sequence[str] = ()
    panels: Sequence[str] = ()
    corners: HostArray = np.zeros((0, 4), int)
    thickness: HostArray = np.zeros(0)  # NaN where the panel's holds


class FrameFiles(NamedTuple):
    """In SI units."""

    nodes: Sequence[str]
    points: HostArray
    holds: HostArray
    masses: HostArray
    members: MemberTable
    plates: PlateTable
    warnings: Sequence[str]


def held(text: str, words: Mapping[str, Sequence[str]] = _HOLDS) -> HostArray:
    """Raises ValueError with any word that is no direction.

    >>> [held(text).astype(int).tolist() for text in ("UX, uz", "xyz", "fixed")]
    [[1, 0, 1, 0, 0, 0], [1, 1, 1, 0, 0, 0], [1, 1, 1, 1, 1, 1]]
    """
    found: list[str] = []
    for word in filter(None, re.split(r"[\s,;/+|]+", text.lower())):
        if word not in words and not re.fullmatch("([ur]?[xyz])+", word):
            raise ValueError(word)
        found += words[word] if word in words else re.findall("r?[xyz]", word)
    return directions(found)


def _label(cell: str) -> str:
    """A spreadsheet may write the number 12 as 12.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", cell.strip())


def _texts(table: Table, key: str) -> list[str]:
    if key not in table.keys:
        raise table.error(None, f"one column must be {key}, but the headings are {', '.join(table.keys)}. Rename it.")
    texts = [*map(_label, table.texts(key))]
    if "" in texts:
        raise table.error(texts.index(""), f"{key} is empty. Give a name.")
    return texts


def _names(table: Table, key: str) -> list[str]:
    names, first = _texts(table, key), dict[str, int]()
    for row, name in enumerate(names):
        if first.setdefault(name, row) != row:
            raise table.error(row, f"the {key} {name} is on {table.where(first[name])} too. Rename or remove one.")
    return names


def _among(table: Table, key: str, known: Sequence[str], source: str) -> HostArray:
    index, names = {name: place for place, name in enumerate(known)}, _texts(table, key)
    for row, name in enumerate(names):
        if name not in index:
            hint = suggestion(name, known) if known else "Add it there."
            raise table.error(
                row, f"{key} is {name}, which is not in {source}. {hint if len(hint) < 300 else 'Add it there.'}"
            )
    return np.array([index[name] for name in names])


def _freedoms(table: Table, key: str, words: Mapping[str, Sequence[str]]) -> HostArray:
    texts = table.texts(key) if key in table.keys else [""] * len(table.lines)
    known: dict[str, HostArray] = {}
    for row, text in enumerate(texts):
        try:
            known[text] = known[text] if text in known else held(text, words)
        except ValueError as word:
            choices = " ".join(DIRECTIONS), " or ".join(list(words)[:2])
            raise table.error(row, "{} has {}. List any of {}, or give {}.".format(key, word, *choices)) from None
    return np.array([known[text] for text in texts])


def _optional(table: Table, key: str, blank: float, least: float = -np.inf) -> HostArray:
    if not table.has(key):
        return np.full(len(table.lines), blank)
    numbers = table.numbers(key, blank)
    for row in np.flatnonzero(numbers < least):
        raise table.error(row, f"{key} is {numbers[row]:g}. Give a positive number, or leave the cell empty.")
    return numbers * split_unit(key)[1].in_si


def _opened(path: str, expected: Sequence[str]) -> Table:
    table = read_table(Path(path), expected, reports_warnings=True)
    if len(table.lines) > MOST_ROWS:
        raise table.error(
            MOST_ROWS, f"the table has {len(table.lines):,} rows; the limit is {MOST_ROWS:,}. Coarsen it."
        )
    return table


def _left_out(table: Table, known: Sequence[str]) -> Iterator[str]:
    """A misspelt release or offset would change the answer."""
    yield from table.warnings
    for key in table.keys:
        if key and stem(key) not in map(stem, known) and not is_of_remarks(key) and any(table.cells(key)):
            yield f"{table.path.name}: the column {key} is not read. {suggestion(key, known)}"


def _members(table: Table, nodes: Sequence[str], sections: Sequence[str]) -> MemberTable:
    names = _names(table, "member")
    ends = np.column_stack([_among(table, key, nodes, FrameKeys.nodes) for key in ("start", "end")])
    own = [sections[index] for index in _among(table, "section", sections, FrameKeys.sections)]
    releases = np.stack([_freedoms(table, key, _HINGES) for key in _RELEASES], axis=1)
    for row, direction in np.argwhere((releases[:, 0] & releases[:, 1])[:, :4]):
        problem = f"member {names[row]} has {DIRECTIONS[direction]} released at both ends, so it is a mechanism"
        raise table.error(row, f"{problem}. Release it at one end only.")
    geometry = np.array([_optional(table, key, 0.0, 0 if "rigid" in key else -np.inf) for key in _GEOMETRY])
    given = {name: key for name, key in PROPERTIES.items() if table.has(key)}
    properties = {name: _optional(table, key, np.nan, 0 if "mass" in name else 1e-30) for name, key in given.items()}
    return MemberTable(names, own, ends, releases, geometry, properties)


def _plates(table: Table, nodes: Sequence[str], panels: Sequence[str]) -> PlateTable:
    corners = np.column_stack([_among(table, key, nodes, FrameKeys.nodes) for key in _CORNERS])
    own = [panels[index] for index in _among(table, "panel", panels, FrameKeys.panels)]
    return PlateTable(_names(table, "plate"), own, corners, _optional(table, "thickness_mm", np.nan, 1e-30))


def read_files(study: Study) -> FrameFiles:
    table = _opened(study[FrameKeys.nodes], _OF_NODES)
    nodes, points = _names(table, "node"), np.column_stack([table.numbers(key) for key in _OF_NODES[1:]])
    holds, masses = _freedoms(table, "holds", _HOLDS), _optional(table, "mass_kg", 0.0, 0)
    members, plates, warnings = MemberTable(), PlateTable(), [*_left_out(table, [*_OF_NODES, "holds", "mass_kg"])]
    if path := study.get(FrameKeys.members):
        table = _opened(path, _OF_MEMBERS)
        members = _members(table, nodes, list(study.stated(FrameKeys.sections) or ()))
        warnings += _left_out(table, [*_OF_MEMBERS, *_RELEASES, *_GEOMETRY, *PROPERTIES.values()])
    if path := study.get(FrameKeys.plates):
        table = _opened(path, ["plate", *_CORNERS, "panel"])
        plates = _plates(table, nodes, list(study.stated(FrameKeys.panels) or ()))
        warnings += _left_out(table, ["plate", *_CORNERS, "panel", "thickness_mm"])
    return FrameFiles(nodes, points, holds, masses, members, plates, warnings)


def looked_up(key: str, names: Sequence[Any], known: Sequence[str], what: str = "node") -> list[int]:
    """The places of the names that a key gives."""
    index = {name: place for place, name in enumerate(known)}
    for name in names:
        if name not in index:
            hint = suggestion(name, known)
            raise StudyError(
                f"{key} has {name}, which is not a {what} of the frame. {hint if len(hint) < 300 else ''}".strip()
            )
    return [index[name] for name in names]
