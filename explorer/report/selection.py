"""The rows that are shown. Of a sweep, those are all its designs, or an even thinning and the leaders."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from explorer.files import Columns
from explorer.files.chunks import ROW, joined, length, taken
from explorer.report.ranking import leading

MOST_ROWS = 250_000
LEADERS = 20


class Selection(NamedTuple):
    shown: Columns  # each with its ROW
    leaders: Columns  # of the whole sweep, best first
    total: int


def is_grid(manifest: Mapping[str, Any]) -> bool:
    return all(factor["kind"] == "axis" for factor in manifest["factors"])


def swept_keys(manifest: Mapping[str, Any]) -> list[str]:
    return [key for factor in manifest["factors"] for key in factor["keys"]]


def _thinned_grid(shape: list[int], most: int) -> NDArray[Any]:
    """The rows of a smaller grid with the same ends, which loses values from its longest axes first."""
    counts = list(shape)
    while math.prod(counts) > most:
        longest = counts.index(max(counts))
        counts[longest] -= max(counts[longest] // 50, 1)
    axes = [np.linspace(0, whole - 1, count).round().astype(int) for whole, count in zip(shape, counts, strict=True)]
    return np.ravel(np.ravel_multi_index(np.ix_(*axes), shape))


def _rows(manifest: Mapping[str, Any], most: int) -> NDArray[Any]:
    if manifest["rows"] <= most:
        return np.arange(manifest["rows"])
    if is_grid(manifest):
        return _thinned_grid([factor["length"] for factor in manifest["factors"]], most)
    return np.sort(np.random.default_rng(0).choice(manifest["rows"], most, replace=False))


def selected(manifest: Mapping[str, Any], parts: Iterable[Columns], most: int = MOST_ROWS) -> Selection:
    wanted, start, kept = _rows(manifest, most), 0, []
    leaders: Columns = {}
    for part in parts:
        stop = start + length(part)
        part = part | {ROW: np.arange(start, stop)}
        kept.append(taken(part, wanted[slice(*np.searchsorted(wanted, [start, stop]))] - start))
        leaders, start = leading([leaders, part], LEADERS), stop
    return Selection(joined(kept), leaders, start)


class Rows:
    """The rows of a run, read once for both its figures and its page."""

    def __init__(self, manifest: Mapping[str, Any], parts: Callable[[], Iterable[Columns]]) -> None:
        self.manifest, self._parts = manifest, parts

    @cached_property
    def whole(self) -> Columns:
        return joined(self._parts())

    @cached_property
    def _selection(self) -> Selection:
        return selected(self.manifest, self._parts())

    def selected(self, most: int = MOST_ROWS) -> Selection:
        return self._selection if most == MOST_ROWS else selected(self.manifest, self._parts(), most)
