"""The designs of a study: combinations of values, and inputs that are free or uncertain."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]

NAME = "name"  # a table's optional column of labels


@dataclass(frozen=True)
class Factor:
    """Columns that vary together. A sweep is every combination of its factors' rows."""

    kind: Literal["axis", "lists", "table", "samples"]
    columns: Columns

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def keys(self) -> list[str]:
        return [key for key in self.columns if key != NAME]


@dataclass(frozen=True)
class Designs:
    factors: tuple[Factor, ...] = ()

    def __len__(self) -> int:
        return math.prod(map(len, self.factors))

    @property
    def keys(self) -> list[str]:
        return [key for factor in self.factors for key in factor.keys]

    @property
    def is_grid(self) -> bool:
        return all(factor.kind == "axis" for factor in self.factors)

    def at(self, index: NDArray[np.int64]) -> Columns:
        rows = np.unravel_index(index, [len(factor) for factor in self.factors]) if self.factors else ()
        pairs = zip(self.factors, rows, strict=True)
        return {key: column[row] for factor, row in pairs for key, column in factor.columns.items()}

    def chunks(self, size: int) -> Iterator[Columns]:
        return (self.at(np.arange(start, min(start + size, len(self)))) for start in range(0, len(self), size))


class Spread(NamedTuple):
    kind: str  # "range", "normal" or "lognormal"
    first: float  # the minimum, or the mean
    second: float  # the maximum, or the coefficient of variation

    @property
    def typical(self) -> float:
        return (self.first + self.second) / 2 if self.kind == "range" else self.first

    def at(self, standard: Any) -> tuple[Any, Any]:
        """The value that is as likely to be exceeded as a standard normal one, and its slope. A range is uniform."""
        from scipy.stats import norm

        if self.kind == "range":
            width = self.second - self.first
            return self.first + width * norm.cdf(standard), width * norm.pdf(standard)
        if self.kind == "normal":
            deviation = abs(self.first) * self.second
            return self.first + deviation * standard, np.full_like(standard, deviation)
        scatter = np.sqrt(np.log1p(self.second**2))
        value = self.first * np.exp(scatter * standard - scatter**2 / 2)
        return value, scatter * value
