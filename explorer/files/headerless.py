"""Text in which no row names the expected columns."""

import re
from collections.abc import Sequence
from itertools import islice

from explorer.core.units import split_unit
from explorer.files.grid import NoHeaderError, Place
from explorer.files.headings import (
    HEADER_WITHIN,
    Expected,
    as_key,
    stem,
)
from explorer.files.numerals import is_number
from explorer.files.text_rows import TIGHT_COMMENT, Header, Line, lines_of, rows_of, stripped

_NO_PLAIN_TRAIN = re.compile(r"(^|_)(spacing|gap|wheel)")


def _numbers_on(line: Line) -> tuple[int, str | None]:
    """How many numbers a line has if it has nothing else, and what stands between them."""
    for delimiter in [*(mark for mark in "\t;," if mark in line.text), None]:
        cells = [cell for cell in stripped(line.text, delimiter) if cell]
        if all(map(is_number, cells)):
            return len(cells), delimiter
    return 0, None


def _in_commented_units(keys: Sequence[str], comments: Sequence[Line]) -> list[str] | None:
    """The keys in the units that a comment such as `#dist(mm) load(kN)` gives them. None if it means other things."""
    kinds = [split_unit(key)[1].kind for key in keys[:2]]
    for comment in comments:
        words = [as_key(word) for word in re.findall(r"[^()\[\]]*[(\[][^)\]]*[)\]]", comment.text)[:2]]
        if [split_unit(word)[1].kind for word in words] == kinds:
            if any(map(_NO_PLAIN_TRAIN.search, words)):
                return None
            units = [word.removeprefix(stem(word)) for word in words]
            return [*(stem(key) + unit for key, unit in zip(keys, units, strict=False)), *keys[2:]]
    return list(keys)


def bare_numbers(place: Place, text: str, expected: Expected, keys: Sequence[str]) -> Header | None:
    """Rows with a number for each of the keys, or for the expected ones alone, under nothing but comments."""
    comments: list[Line] = []
    for line in islice(lines_of(place, text), 10 * HEADER_WITHIN):
        if not TIGHT_COMMENT.match(line.text):
            count, delimiter = _numbers_on(line)
            named = _in_commented_units(keys[:count], comments) if count in (len(keys), len(expected.keys)) else None
            return Header(max(line.number - 1, 1), named, delimiter, line.start) if named else None
        comments.append(line)
    return None


def no_header(place: Place, text: str, expected: Expected) -> NoHeaderError:
    """Says what stands over the first row that has a number."""
    found, number, above = "", 1, list[Line]()
    for line in islice(rows_of(place, text), HEADER_WITHIN):
        if (count := _numbers_on(line)[0]) and not above:
            found, number = f"The file has {count} column{'s' * (count > 1)} of bare numbers. ", line.number
            break
        if above and 2 * sum(map(is_number, cells := re.split(r"[\s;,|]+", line.text.strip()))) >= len(cells):
            found, number = f"The headings are {' '.join(above[-1].text.split())[:200]}. ", above[-1].number
            break
        above.append(line)
    problem = f"no header row was found that names {' or '.join(expected.keys[:3])}. {found}"
    remedy = "Head each column with what it holds, and its own unit. If that unit is not read, convert the values."
    return NoHeaderError(*place.error(number, problem + remedy).args)
