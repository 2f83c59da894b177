"""A table of fatigue tests: its ranges and lives, in whichever form a laboratory gave them."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from explorer.core.errors import StudyError
from explorer.core.units import split_unit
from explorer.files import remedies
from explorer.files.headings import stem
from explorer.files.missing_values import looks_like_a_code
from explorer.files.side_columns import groups, named, unread_numbers, warnings_of
from explorer.files.tables import Table, read_table
from explorer.verbs.runouts import is_of_runouts, runouts_of, without_marks


class Quantity(NamedTuple):
    key: str  # of its range
    symbol: str  # a regular expression for its name in a heading


STRESS = Quantity("stress_range_mpa", "(?:(?:nominal|nom|applied)_)?(?:stress|sigma|σ|s)")
STRAIN = Quantity("strain_range_pct", "(?:total_)?(?:strain|epsilon|eps|ε(?:_?t)?)")
PLASTIC_STRAIN = Quantity("plastic_strain_range_pct", "(?:plastic_strain|ε_?p)")
INTENSITY = Quantity("delta_k_mpa_sqrt_m", "(?:k|stress_intensity(?:_factor)?)")

_RANGE = "{0}_range|range_(of_)?{0}|(delta|δ|d)_?{0}"
_FORMS = {
    "range": _RANGE + "|{0}_?r|{0}_(double_amplitude|peak_to_peak)|2_?{0}_?a",
    "amplitude": "{0}_?(a|amp|ampl|amplitude|(half|semi)_range)\\.?|(alternating|amplitude(_of)?)_{0}|half_{0}_range"
    + f"|({_RANGE})_half",
    "max": "{0}_?(max|maximum)\\.?|(max|maximum|peak|upper)\\.?_{0}",
    "min": "{0}_?(min|minimum)\\.?|(min|minimum|lower)\\.?_{0}",
}
_RATIO = re.compile(r"r|r_(ratio|value)|(stress|load|strain)_ratio(_r)?")
_GROWTH = re.compile(r"da_?dn|(crack_)?growth(_rate)?")
_LIFE = re.compile(
    r"(?:(?P<log>log_?(?:10)?|lg|ln)_?)?(?P<prefix>k|kilo|mega|(?:thousand|million)s?_(?:of_)?)?"
    r"(?P<name>(?:number_of_|no\.?_of_|n_)?cycles(?:_to_failure)?|(?:fatigue_)?life|endurance|(?:last|schwing)spiel(?:e|zahl)"
    r"|ciclos|n_?f|n|reversals(?:_to_failure)?|2_?n_?f)(?:_(?:n_?f?|2n_?f?|cycles))*"
    r"(?:_(?:in_)?(?:(?P<word>thousands?|millions?|mio\.?)|x?_?(?:10|1e)(?P<power>[3-6])|x_?(?P<times>10{3}|10{6})"
    r"|(?P<logged>log(?:10)?)))?(?:_cycles)?"
)
_SERIES = re.compile(r"series|group|batch|detail|material|steel|joint|(specimen|joint)_type|condition|environment")
_WEIGHT = re.compile(r"count|weight|(n|no|number)_(of_)?(tests|specimens)")
_RIVAL = re.compile(r"range|amplitude|delta|δ|cycles|life|growth|da_?dn|^n_?[fi]")
_AGREE = 0.05
_FEWEST_CYCLES = 30  # of the longest test


def _heading(table: Table, quantity: Quantity, form: str) -> str | None:
    name, unit = split_unit(quantity.key)
    if form == "range" and table.has(quantity.key):
        return next(key for key in table.keys if stem(key) == name)
    pattern = re.compile(_FORMS[form].format(quantity.symbol) + f"|{form}" * (quantity is STRESS))
    found = [key for key in table.keys if split_unit(key)[1].kind == unit.kind and pattern.fullmatch(stem(key))]
    if len(found) > 1:
        raise table.error(None, f"the columns {named(found)} each give the {form}. Keep one.")
    return found[0] if found else None


def _for_an_unknown_unit(table: Table, quantity: Quantity) -> str | None:
    """The remedy, if a heading opens with a name of the quantity and does not end in one of its units."""
    kind = split_unit(quantity.key)[1].kind
    for form in ("amplitude", "range"):  # the first may open with the second
        for key in [key for key in table.keys if split_unit(key)[1].kind != kind]:
            if found := re.match(f"({_FORMS[form].format(quantity.symbol)})(?=_|$)", key):
                return remedies.for_an_unknown_unit(key, found[0], quantity.key)
    return None


def _is_of_tests(key: str) -> bool:
    if key.startswith(("delta_k_", "da_dn_")):  # in whatever unit, so that the remedy can name it
        return True
    return split_unit(key)[1].kind in ("stress", "stress intensity", "growth") or (
        key != "n" and bool(_LIFE.fullmatch(key))
    )


class Specimens:
    """Each column is given in logarithms. `warnings` gathers what was converted, assumed or left out on the way."""

    def __init__(self, path: str, expected: list[str]) -> None:
        self.table = read_table(Path(path), expected, also=_is_of_tests, reports_warnings=True)
        self.warnings, self._read = warnings_of(self.table), set[str]()
        for key in (*filter(_RATIO.fullmatch, self.table.keys), *filter(_SERIES.fullmatch, self.table.keys)):
            if 1 < len(found := groups(self.table.cells(key))) <= len(self.table.lines) / 2:
                self._warning(f"tests of every {key} ({named(found)}) are pooled in one curve")
        for key in filter(_WEIGHT.fullmatch, self.table.keys):
            if set(self.table.cells(key)) - {"", "1"}:
                self._warning(f"the column {key} is not applied, and each row is one test")

    def _warning(self, warning: str) -> None:
        self.warnings.append(f"{self.table.path.name}: {warning}")

    def _unread(self) -> list[str]:
        keys = self.table.keys
        said = [key for key in keys if stem(key) in self._read or is_of_runouts(key) or _WEIGHT.fullmatch(key)]
        return unread_numbers(self.table, said)

    def rivals(self) -> list[str]:
        """A warning for the unread columns that may be another range, life or rate."""
        keys = list(filter(_RIVAL.search, self._unread()))
        return [f"{self.table.path.name}: the fit does not use {named(keys)}"] * bool(keys)

    def notes(self) -> list[str]:
        keys = [key for key in self._unread() if not _RIVAL.search(key)]
        return [f"These columns of {self.table.path.name} do not enter the fit: {named(keys)}."] * bool(keys)

    def _logs(self, name: str, values: Any) -> Any:
        for row in np.flatnonzero(~(values > 0) | np.isinf(values)):
            raise self.table.error(row, f"{name} is {values[row]:g}. Give a finite value above 0.")
        return np.log10(values)

    def _in_unit_of(self, key: str, heading: str) -> Any:
        self._read.add(stem(heading))
        return self.table.numbers(stem(heading) + key.removeprefix(stem(key)))

    def _derived(self, quantity: Quantity) -> tuple[Any, str] | None:
        """The ranges that other columns give, and how."""
        amplitude, high, low = (_heading(self.table, quantity, form) for form in ("amplitude", "max", "min"))
        ratio = next(filter(_RATIO.fullmatch, self.table.keys), None)
        if amplitude:
            return 2 * self._in_unit_of(quantity.key, amplitude), f"twice {amplitude}"
        if high and low:
            peak, least = (self._in_unit_of(quantity.key, heading) for heading in (high, low))
            how = f"{high} less {low}"
        elif high and ratio:
            peak, how = self._in_unit_of(quantity.key, high), f"{high} times (1 − {ratio})"
            least = peak * self.table.as_written(ratio)
            self._read.add(ratio)
        else:
            return None
        # Whether ΔK includes compression is a convention, which the table must settle.
        return None if quantity is INTENSITY and (least < 0).any() else (peak - least, how)

    def has(self, quantity: Quantity) -> bool:
        return any(_heading(self.table, quantity, form) for form in _FORMS)

    def ranges(self, quantity: Quantity) -> Any:
        key = quantity.key
        if heading := _heading(self.table, quantity, "range"):
            ranges = self._in_unit_of(key, heading)
            self._compare(quantity, heading, ranges)
            return self._logs(key, ranges)
        if derived := self._derived(quantity):
            self._warning(f"the range is taken as {derived[1]}")
            return self._logs(derived[1], derived[0])
        remedy = _for_an_unknown_unit(self.table, quantity) or (
            "Add it, as the maximum less the minimum of each test. That is twice the amplitude, and (1 − R) times the "
            "maximum."
        )
        raise self._lacking(key, remedy)

    def _lacking(self, key: str, remedy: str) -> StudyError:
        headings = named(filter(None, self.table.keys))
        return self.table.error(None, f"one column must be {key}, but the headings are {headings}. {remedy}")

    def _compare(self, quantity: Quantity, heading: str, ranges: Any) -> None:
        try:
            derived = self._derived(quantity)
        except StudyError:
            return  # those columns are not needed, and may have gaps
        if derived and len(rows := np.flatnonzero(np.abs(derived[0] - ranges) > _AGREE * np.abs(ranges))):
            self._warning(f"{heading} is used, but is not {derived[1]} on {self.table.listed(rows)}")

    def growth(self) -> Any:
        key = "growth_m_per_cycle"
        others = [given for given in self.table.keys if _GROWTH.fullmatch(stem(given)) and not self.table.has(key)]
        for given in self.table.keys if not others and not self.table.has(key) else ():
            if (found := _GROWTH.match(given)) and split_unit(given)[1].kind != "growth":
                raise self._lacking(key, remedies.for_an_unknown_unit(given, found[0], key))
        return self._logs(key, self._in_unit_of(key, others[0] if len(others) == 1 else key))

    def _life_heading(self) -> re.Match[str]:
        found = [match for match in map(_LIFE.fullmatch, self.table.keys) if match]
        for name in ("cycles", "cycles_to_failure"):
            found = [match for match in found if match[0] == name] or found
        counts = [str(count) for count in range(1, len(self.table.lines) + 1)]
        found = [
            match for match in found if match[0] != "n" or self.table.texts("n") != counts
        ]  # N may number the tests
        found = [match for match in found if not (match["log"] or match["logged"])] or found
        if len(found) != 1:
            raise self.table.error(
                None,
                f"one column must be cycles, but the headings are {named(filter(None, self.table.keys))}. Give the "
                "whole number of cycles in it: not thousands, millions, logarithms or reversals.",
            )
        return found[0]

    def _in_cycles(self, heading: re.Match[str]) -> Any:
        words = f"{heading['prefix'] or ''} {heading['word'] or ''}"
        scale = 1e6 if re.search("mega|mi", words) else 1e3 if words.strip() else 1.0
        scale *= 10.0 ** int(heading["power"] or 0) * float(heading["times"] or 1)
        scale /= 2 if re.match("rev|2", heading["name"]) else 1
        base = np.e if heading["log"] == "ln" else 10.0 if heading["log"] or heading["logged"] else None
        values = self.table.as_written(heading[0], is_count=base is None and scale <= 1)
        if base or scale != 1:
            how = f"{base:.3g} to the power of {heading[0]}" if base else heading[0]
            self._warning(f"the cycles are taken as {how}{f' times {scale:,.10g}' * (scale != 1)}")
        for row in np.flatnonzero(looks_like_a_code(values) & (values > 0))[:1]:
            self._warning(f"{heading[0]} is {values[row]:.10g} on {self.table.where(row)}: is it a missing-value code?")
        return scale * (base**values if base else values)

    def lives(self) -> tuple[Any, Any]:
        """The cycles, and which tests were stopped unbroken."""
        heading = self._life_heading()
        self._read.add(stem(heading[0]))
        for unit in set(self.table.cells(column)) if (column := self.table.column_of_units(heading[0])) else ():
            if re.search(r"thousand|million|10|^k(cyc|$)|log|revers", unit.lower()):
                problem = f"the column {column} says {unit}"
                raise self.table.error(None, f"{problem}. Give whole cycles in {heading[0]}, and remove that column.")
        self.table, marked = without_marks(self.table, heading[0])
        logs = self._logs(heading[0], lives := self._in_cycles(heading))
        if lives.max() < _FEWEST_CYCLES:
            problem = f"no test lasts over {lives.max():g} cycles. If {heading[0]} is a logarithm or in millions"
            raise self.table.error(None, f"{problem}, head it log10_cycles or cycles_millions.")
        unbroken, warnings = runouts_of(self.table, lives, marked)
        for warning in warnings:
            self._warning(warning)
        return logs, unbroken
