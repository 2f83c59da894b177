"""Inputs that are free within a range, or uncertain."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from explorer.core.designs import Spread
from explorer.core.errors import StudyError, suggestion
from explorer.study.designs import axis_values, finite, is_range
from explorer.study.validation import check_value, is_numeric, mirrored

_RANGE, _DISTRIBUTION = ("min", "max"), ("distribution", "mean", "cov_pct")


def _spread(given: Any, root: str, key: str, names: tuple[str, ...]) -> Spread:
    where = f"{root}.{key}"
    if not isinstance(given, Mapping):
        raise StudyError(f"{where} cannot be {given!r}. Give {{{', '.join(names)}}}.")
    for name in set(given) - set(names):
        raise StudyError(f"{where}.{name} is not a key here. {suggestion(name, names)}")
    if names == _RANGE:
        spread = Spread("range", *(finite(given.get(name), f"{where}.{name}") for name in names))
        if spread.second <= spread.first:
            raise StudyError(f"{where}.max must be above its min. To hold the key still, remove it from {root}.")
        tried = [spread.first, spread.second, spread.first + (spread.second - spread.first) / np.pi]
    else:
        mean, scatter = (finite(given.get(name), f"{where}.{name}") for name in names[1:])
        spread, tried = Spread(given.get("distribution", ""), mean, scatter / 100), [mean]
        if spread.kind not in ("normal", "lognormal") or scatter <= 0 or (spread.kind == "lognormal" and mean <= 0):
            raise StudyError(f"{where} needs a distribution (normal or lognormal), a mean and a cov_pct above 0.")
    try:
        for value in tried:
            check_value(key, value)
    except StudyError as error:
        raise StudyError(f"{root}.{error}") from None
    return spread


def read_spreads(block: Any, root: str, *, ranges_only: bool = False) -> dict[str, Spread]:
    """A block that mirrors the study, with {min, max} or {distribution, mean, cov_pct} for each key."""
    if not isinstance(block, Mapping):
        return {}
    entries = mirrored(block, root, lambda content: not {*_RANGE, *_DISTRIBUTION}.isdisjoint(content))

    def names(given: Any) -> tuple[str, ...]:
        distributed = not ranges_only and isinstance(given, Mapping) and not set(_DISTRIBUTION).isdisjoint(given)
        return _DISTRIBUTION if distributed else _RANGE

    return {key: _spread(given, root, key, names(given)) for key, given in entries.items()}


def sampled(spreads: Mapping[str, Spread], standard: Any, root: str = "uncertain") -> dict[str, Any]:
    """Columns of inputs from standard normal points [sample, input]. A value that no study could have is refused."""
    columns = {key: spread.at(column)[0] for (key, spread), column in zip(spreads.items(), standard.T, strict=True)}
    for key, column in columns.items():
        for row in (column.argmin(), column.argmax()):
            try:
                check_value(key, float(column[row]))
            except StudyError as error:
                sample = " ".join(f"{name}={values[row]:.6g}" for name, values in columns.items())
                raise StudyError(
                    f"{root}: sample {row + 1} ({sample}) fails. {error} Narrow it, or make it lognormal."
                ) from None
    return columns


def read_front(block: Mapping[str, Any]) -> tuple[str, Any]:
    """What a Pareto front runs along, an input or a required output, and its values."""
    name, content = "", block
    while isinstance(content, Mapping) and not (name and is_range(content)):
        if len(content) != 1:
            raise StudyError("optimise.pareto must hold one input or one required output, with its values.")
        [(part, content)] = content.items()
        name = f"{name}.{part}" if name else part
    values = axis_values(content, f"optimise.pareto.{name}")
    if is_numeric(name):
        for value in values:
            check_value(name, float(value))
    return name, values


def read_front_key(block: Any) -> dict[str, Spread]:
    """The input of a Pareto front, if it runs along one."""
    if not isinstance(block, Mapping):
        return {}
    name, values = read_front(block)
    return {name: Spread("range", values.max(), values.max())} if is_numeric(name) else {}
