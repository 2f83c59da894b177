"""Headings as keys, and which row of a file is its header."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

from explorer.core.units import NO_UNIT, UNITS, split_unit
from explorer.files.numerals import is_number

HEADER_WITHIN = 100  # rows that are not empty
COMMENT = "# "  # with the blank, so that a row opening with #DIV/0! is not lost

_SPELLINGS = {
    "km/h": "kmh",
    "m/s2": "ms2",
    "/kn": " per kn",
    "1/m": " per m",
    "%": " pct",
    "/cycle": " per cycle",
    "/kcycle": " per kcycle",
    "√": " sqrt ",
    "δk": "delta k",
    "newtons": "n",
}
_NUMERAL = re.compile(r"[-+−.,]*\d")
_REMARKS = re.compile(
    r"(^|_)(remar|comm?ent|kommentar|not[ae]s?$|obs|descri|(be|an|op)merk|result|status|location|site$)"
)
_PRODUCT = re.compile(r"(?<![^\W_])([km]?n)(?:[·⋅*.]| (?=m\d?[\])]))(?=m)")  # kN·m, which is not kN/m
_HALVED = re.compile(r"((?:δ|delta|range)[^/\d]*)/ ?2(?![\w.])")  # Δσ/2, which is not Δσ_2
_ROOTS = {
    re.compile(r"(?<![^_])n_?mm_?(1[._]5|3_2)$"): "mpa_sqrt_mm",
    re.compile(r"(?<![^_])mn_?m_?(1[._]5|3_2)$"): "mpa_sqrt_m",
    re.compile(r"(?<![^_])(mpa|ksi)[_.]?(mm?|in)_?(0[._]5|1_2)$"): r"\1_sqrt_\2",
}


def as_key(heading: str) -> str:
    """A heading as a key.

    >>> as_key(" Load [kN] "), as_key("bridge.mass (kg/m)"), as_key("Stiffness (kN·m²)")
    ('load_kn', 'bridge.mass_kg_m', 'stiffness_knm2')
    >>> as_key("ΔK [N/mm^1.5]"), as_key("Δσ/2 [MPa]")
    ('delta_k_mpa_sqrt_mm', 'δσ_half_mpa')
    """
    plain = _PRODUCT.sub(r"\1", unicodedata.normalize("NFKC", heading).lower().replace("^", ""))
    plain = re.sub(r"(?<![^\W_])n[/_]mm2", "mpa", _HALVED.sub(r"\1 half", plain.replace("∆", "δ")))
    for written, spelt in _SPELLINGS.items():
        plain = plain.replace(written, spelt)
    key = "_".join(re.findall(r"(?:[^\W_]|\.)+", plain))
    for root, spelt in _ROOTS.items():
        key = root.sub(spelt, key)
    return key


@lru_cache(maxsize=4096)
def stem(key: str) -> str:
    return split_unit(key)[0]


class Expected:
    """The columns by which a header is recognised: these keys, and any heading that `also` accepts."""

    def __init__(self, keys: Iterable[str], also: Callable[[str], bool] | None = None) -> None:
        self.keys, self.also = list(keys), also
        self._kinds = {name: unit.kind for name, unit in map(split_unit, self.keys)}

    @property
    def are_of_designs(self) -> bool:
        """Whether the columns are a study's keys. Each row is then a design, which the results show as it was read."""
        return any("." in key for key in self.keys)

    def names(self, key: str) -> bool:
        return stem(key) in self._kinds or (self.also is not None and self.also(key))

    def fits(self, key: str) -> bool:
        """Whether this is an expected column, in a unit that will do."""
        return self._kinds.get(stem(key)) == split_unit(key)[1].kind

    def score(self, keys: Sequence[str]) -> tuple[int, int]:
        named = {key for key in keys if self.names(key)}
        return len(named), sum(map(self.fits, named))

    def completed(self, keys: list[str], below: Sequence[str]) -> list[str]:
        """The keys with the units under them, if a heading may be known by its unit alone."""
        return (self.also and with_units(keys, below)) or keys

    def under(self, keys: Sequence[str], cells: Sequence[str]) -> list[str] | None:
        """As `with_units`. In a table of names alone, a first row such as AM,A,M,bar is data."""
        is_of_names = len(self.keys) > 2 and set(self._kinds.values()) == {NO_UNIT.kind} and not self.are_of_designs
        is_named = any(self.names(key) and as_key(cell) for key, cell in zip(keys, cells, strict=False))
        return None if is_of_names and is_named else with_units(keys, cells)

    def are_all_in(self, keys: Sequence[str]) -> bool:
        return {stem(key) for key in keys if self.fits(key)} == set(self._kinds)

    def has_data(self, keys: Sequence[str], cells: Sequence[str]) -> bool:
        """Whether the cells could be a row under these headings."""
        return any(self.names(key) and _NUMERAL.match(cell) for key, cell in zip(keys, cells, strict=False))


def with_units(keys: Sequence[str], cells: Sequence[str]) -> list[str] | None:
    """The keys with the units that stand in the row under them, or None if that is not a row of units.

    >>> with_units(["axle", "position", "load_kn"], ["-", "[mm]", "kN"])
    ['axle', 'position_mm', 'load_kn']
    """
    units = [as_key(cell) for cell in cells] + [""] * (len(keys) - len(cells))
    are_dashes = not any(units) and sum("-" in cell for cell in cells) > 1
    if (
        not (are_dashes or any(unit in UNITS for unit in units))
        or any(map(is_number, cells))
        or any(units[len(keys) :])
    ):
        return None
    joined = []
    for key, unit in zip(keys, units, strict=False):
        stated = split_unit(key)[1]
        if unit and stated is not NO_UNIT and UNITS.get(unit) is not stated:
            return None
        joined.append(f"{key}_{unit}" if key and unit and stated is NO_UNIT else key)
    return joined


def is_of_remarks(key: str) -> bool:
    return _REMARKS.search(key) is not None


def widely_spaced(line: str) -> list[str]:
    """The cells of aligned columns, between which stand two blanks or more."""
    return re.split(r"\s{2,}(?![\s(\[])", line.strip())


def between_blanks(line: str, columns: int, expected: Expected) -> list[str]:
    """The headings of blank-separated text, where a heading may hold blanks too. `columns` is the data's count.

    >>> between_blanks("Test Stress range [MPa] Cycles", 3, Expected(["stress_range_mpa", "cycles"]))
    ['Test', 'Stress range [MPa]', 'Cycles']
    """
    words = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?|\S+', line)
    if len(words) == columns:
        return words
    joined, start = [], 0
    while start < len(words):
        ends = range(min(start + 5, len(words)), start, -1)
        end = next((end for end in ends if expected.names(as_key(" ".join(words[start:end])))), start + 1)
        joined.append(" ".join(words[start:end]))
        start = end
    after_units = re.split(r"(?<=[)\]])\s+", line.strip())
    return next((split for split in (widely_spaced(line), joined, after_units) if len(split) == columns), joined)
