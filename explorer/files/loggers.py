"""The files of data loggers, as plain tables. Their other lines are emptied, so that the rows keep their numbers."""

import csv
import re

from explorer.core.units import NO_UNIT, split_unit
from explorer.files.grid import Place
from explorer.files.headings import as_key

_TOA5 = re.compile(r'^"?TOA5"?([,;\t]).*\n(.*)\n(.*)\n(.*)\n', re.MULTILINE)
_LABVIEW = "LabVIEW Measurement"
_SEGMENT = re.compile(
    r"^(?:LabVIEW Measurement|Notes|Channels|Test_\w+|UUT_\w+)\b(?:.*\n){1,200}?(?=X_Value)(.*)\n", re.MULTILINE
)


def is_of_a_logger(text: str) -> bool:
    return text.startswith(_LABVIEW) or _TOA5.match(text) is not None


def _with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit.strip() and not as_key(name).endswith(f"_{as_key(unit)}") else name


def _campbell(place: Place, found: re.Match[str]) -> str:
    """Names, units and processing codes stand under the line that names the station."""
    names, units, codes = (next(csv.reader([line], delimiter=found[1]), []) for line in found.groups()[1:])
    if any(re.fullmatch(r"[-+\d.]+", code) for code in codes):
        raise place.error(4, "a TOA5 file has four lines of header. Restore them, or remove its first line.")
    units = ["" if unit in ("TS", "RN") else unit for unit in units] + [""] * len(names)
    return found[1].join(f'"{_with_unit(name, unit)}"' for name, unit in zip(names, units, strict=False))


def _labview(_: Place, found: re.Match[str]) -> str:
    """Each channel's unit stands in the segment's header, and each channel may have its own times."""
    delimiter = found[1][7:8] or "\t"
    labels = re.search(r"^Y_Unit_Label.*", found[0], re.MULTILINE)
    names = found[1].split(delimiter)
    units = (labels[0].split(delimiter) if labels else []) + [""] * len(names)
    headings = ["X_Value"]
    for index, (name, unit) in enumerate(zip(names[1:], units[1:], strict=False), 2):
        is_stated = split_unit(as_key(name))[1] is not NO_UNIT  # the label is often left at its default, Volts
        headings.append(f"X_Value {index}" if name == "X_Value" else name if is_stated else _with_unit(name, unit))
    return delimiter.join(headings)


def as_plain_table(place: Place, text: str) -> str:
    """A Campbell TOA5 or LabVIEW file under one row of headings, however many segments it has."""
    blocks, headings_of = (_SEGMENT, _labview) if text.startswith(_LABVIEW) else (_TOA5, _campbell)
    seen: list[str] = []

    def emptied(found: re.Match[str]) -> str:
        seen.append(headings_of(place, found))
        if seen[-1] != seen[0]:
            line = text.count("\n", 0, found.end())
            raise place.error(line, "this segment has other channels or units than the first. Give it its own file.")
        return "\n" * (found[0].count("\n") - 1) + (seen[0] if len(seen) == 1 else "") + "\n"

    return blocks.sub(emptied, text)
