"""The failures that a user can cause, and can therefore mend."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import Any


class StudyError(ValueError):
    """Bad input. The message names the key, or the file and line, and the remedy."""


class DesignError(StudyError):
    """Some designs of a batch cannot be computed. A sweep goes on with the others."""

    def __init__(self, reasons: dict[int, str]) -> None:
        super().__init__(reasons)
        self.reasons = reasons  # by row

    def __str__(self) -> str:
        return next(iter(self.reasons.values()))


def refuse(rows: Iterable[Any], reason: str | Callable[[int], str]) -> None:
    """Raise DesignError for these rows, if there are any."""
    if reasons := {int(row): reason if isinstance(reason, str) else reason(row) for row in rows}:
        raise DesignError(reasons)


class InfeasibleError(Exception):
    """No design meets the requirements. `results` holds the nearest one, in columns that start with `nearest.`."""

    def __init__(self, message: str, results: Any = None) -> None:
        super().__init__(message)
        self.results = results


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence offering the nearest of the known words, or all of them if none is near.

    >>> suggestion("spam_m", ["span_m", "mass_kg_m"])
    'Did you mean span_m?'
    """
    known = list(known)
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    return f"Did you mean {by_lower_case[nearest[0]]}?" if nearest else f"Choose from: {', '.join(known)}."


def refuse_disorder(lower: str, low: Any, upper: str, high: Any, may_equal: bool) -> None:
    """Each value may be a number or a column of them."""
    import numpy as np  # which the command line does without until it computes

    low, high = (np.atleast_1d(side) for side in np.broadcast_arrays(low, high))
    relation = "at most" if may_equal else "less than"
    refuse(
        np.flatnonzero(low > high * (1 + 1e-12) if may_equal else low >= high),
        lambda row: f"{lower} is {low[row]:g}. Make it {relation} {upper} ({high[row]:g}).",
    )
