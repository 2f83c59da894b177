"""What to tell a user whose table lacks a column. A new name alone must never change what a number means."""

from collections.abc import Sequence
from difflib import SequenceMatcher

from explorer.core.units import NO_UNIT, split_unit
from explorer.files.headings import Expected

_MEANINGS = {
    "position": "the distance from one fixed point, not from the row before",
    "load": "the force of a whole axle, not of a wheel or a bogie",
    "crack": "the size of the crack itself, not its ratio to a width",
    "geometry_factor": "Y in K = Y·σ·√(πa)",
    "frequency": "cycles in a second, not radians or an eigenvalue",
    "damage": "that of one passage",
}


def _is_misspelt(given: str, key: str) -> bool:
    """
    >>> _is_misspelt("laod_kn", "load_kn"), _is_misspelt("wheel_load_kn", "load_kn"), _is_misspelt("kcycles", "cycles")
    (True, False, False)
    """
    (written, stated), (name, unit) = split_unit(given), split_unit(key)
    if stated.kind != unit.kind or written.count("_") != name.count("_") or written[:1] != name[:1]:
        return False
    pairs = zip(written.split("_"), name.split("_"), strict=True)
    return all(abs(len(a) - len(b)) < 2 and SequenceMatcher(None, a, b).ratio() >= 0.75 for a, b in pairs)


def for_a_missing_column(key: str, headings: Sequence[str], expected: Expected) -> str:
    (name, unit), others = split_unit(key), [given for given in headings if given and not expected.names(given)]
    for given in others:
        if _is_misspelt(given, key):
            return f"Rename {given} to {name}{given.removeprefix(split_unit(given)[0])}, if it is that."
    meaning = f", which is {_MEANINGS[name]}" if name in _MEANINGS else ""
    in_unit = f"in {unit.symbol}" if unit is not NO_UNIT else "as a plain number"
    return f"Add {key}{meaning}. If another column holds it in another form or unit, convert that: give it {in_unit}."


def for_an_unknown_unit(heading: str, name: str, key: str) -> str:
    """`name` is the part of the heading that says what it holds, and `key` has a unit that would do."""
    wanted, unit = name + key.removeprefix(split_unit(key)[0]), split_unit(key)[1]
    return (
        f"If {heading} is {name}, its unit is missing or not known: convert its values to {unit.symbol}, "
        f"and then name it {wanted}."
    )


def for_another_unit(heading: str, key: str) -> str:
    stated, unit = split_unit(heading)[1], split_unit(key)[1]
    if unit is NO_UNIT:
        return (
            f"the column {heading} should have no unit. Convert it to plain numbers, with no scale, and name it {key}."
        )
    if stated is NO_UNIT:
        return f"the column {heading} states no unit. Add the unit that it is in, as {key} for {unit.symbol}."
    return f"the column {heading} is in {stated.symbol}. Convert its values to {unit.symbol}, and then name it {key}."
