"""The peaks of previewed designs: found by the shared search, polished where they could govern, and differentiated."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer import devices
from explorer.devices import Batched, Tuning, rows, stacked
from explorer.dynamics import envelope
from explorer.dynamics.crossing import Crossing, Peaks
from explorer.dynamics.polish import Located, differentiable, polished
from explorer.model.cases import Cases, counted_values
from explorer.model.preview import TrafficPreview
from explorer.numerics import moving_with
from explorer.traffic.trains import Axles

_RIVAL = 0.95  # of the highest peak: the search misses far less than the rest
_PEAKS_ON_AN_ACCELERATOR = 256


def blank_peaks(traffic: TrafficPreview) -> Peaks:
    """[design, case, effect]: of no height, at a wavelength that can be divided by."""
    shape = (*traffic.spacing.shape, len(traffic.cases.crossing.form.effects))
    return Peaks(np.zeros(shape), np.zeros(shape, int), np.ones(shape), np.zeros(shape), np.zeros(shape))


def searched_peaks(traffic: TrafficPreview, trains: Axles, progress: Callable[[float], None] = lambda _: None) -> Peaks:
    """In single precision. A case that repeats another is left blank. `progress` counts designs."""
    peaks, own = blank_peaks(traffic), ~traffic.cases.repeats
    crossings, share = rows(traffic.cases.crossing, own), len(own) / own.sum()
    found = envelope.worst_cases(crossings, trains, traffic.spacing[own], lambda done: progress(done * share))
    for every, some in zip(peaks, found, strict=True):
        every[own] = some
    return peaks


def _rivals(cases: Cases, peaks: Peaks) -> tuple[Any, ...]:
    """The design, case and effect of each peak that could govern."""
    values, more_mass = peaks.value * cases.scales, cases.crossing.more_mass
    # A case that spans masses counts only if its peak lies between them, which polishing has yet to tell.
    certain = values if more_mass is None else values * (more_mass.exponent == 0)[..., None]
    return np.nonzero(~(values < _RIVAL * certain.max(axis=1, keepdims=True)) & ~cases.repeats[..., None])


@cache
def _polisher(ranged: bool, tuning: Tuning) -> Batched:
    def polish(trains: Axles, item: tuple[Crossing, Array, Peaks]) -> Peaks:
        crossing, effect, near = item
        return Peaks(*polished(crossing, trains, effect, Located(*near), ranged))

    return Batched(
        polish, size=_PEAKS_ON_AN_ACCELERATOR if tuning.side_by_side else 1, side_by_side=tuning.side_by_side
    )


def exact_peaks(traffic: TrafficPreview, trains: Axles, *, ranged: bool) -> Peaks:
    """As `searched_peaks`, with the exact top of each that could govern its effect."""
    polisher = _polisher(ranged, devices.tuning())

    def items(peaks: Peaks, index: tuple[Any, ...]) -> Any:
        return rows(traffic.cases.crossing, index[:2]), index[2], rows(peaks, index)

    if polisher.size == 1:
        polisher.prepare(trains, items(blank_peaks(traffic), (np.zeros(1, int),) * 3))
    peaks = searched_peaks(traffic, trains)
    rivals = _rivals(traffic.cases, peaks)
    jobs = [rows(rivals, slice(start, start + polisher.size)) for start in range(0, len(rivals[0]), polisher.size)]
    tops = stacked(list(devices.in_parallel(lambda job: polisher(trains, items(peaks, job)), jobs)))
    for every, some in zip(peaks, tops, strict=True):
        every[rivals] = some
    return peaks


def with_gradients(cases: Cases, trains: Axles, peaks: Peaks) -> Peaks:
    """One design's exact peaks [case, effect]. Each takes the gradient of the one that governs its effect."""

    def governing(which: tuple[Array, Array]) -> Array:
        return differentiable(rows(cases.crossing, which[0]), trains, which[1], Located(*rows(peaks, which)))

    which = counted_values(cases, peaks).argmax(axis=0), jnp.arange(peaks.value.shape[1])
    return peaks._replace(value=moving_with(peaks.value, lax.map(governing, which)))
