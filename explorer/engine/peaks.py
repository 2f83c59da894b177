"""The peaks of previewed designs: found by the shared search, polished where they could govern, and differentiated."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from jax import Array

from explorer.capabilities.traffic.cases import Cases
from explorer.core import devices
from explorer.core.devices import Batched, rows, stacked
from explorer.core.numerics import HostArray
from explorer.engine.preview import TrafficPreview
from explorer.physics.dynamics import envelope
from explorer.physics.dynamics.crossing import Crossing, Peaks
from explorer.physics.dynamics.polish import Located, polished
from explorer.physics.traffic.trains import Axles

_RIVAL = 0.95  # of the highest peak: the search misses far less than the rest
_PEAKS_IN_A_JOB, _PEAKS_ON_AN_ACCELERATOR = 12, 256
_LITTLE_WORK = 100  # peaks times modes, which take longer to optimise for than to polish


def blank_peaks(traffic: TrafficPreview) -> Peaks:
    """[design, case, effect]: of no height, at a wavelength that can be divided by."""
    shape = (*traffic.spacing.shape, len(traffic.cases.crossing.system.effects))
    return Peaks(np.zeros(shape), np.zeros(shape, int), np.ones(shape), np.zeros(shape), np.zeros(shape))


def searched_peaks(
    traffic: TrafficPreview, trains: Axles, progress: Callable[[float], None] = lambda _: None, *, once: bool = False
) -> Peaks:
    """In single precision. A case that repeats another is left blank. `progress` counts designs."""
    peaks, own = blank_peaks(traffic), ~traffic.cases.repeats
    crossings, share = rows(traffic.cases.crossing, own), len(own) / int(own.sum())
    found = envelope.worst_cases(
        crossings, trains, traffic.spacing[own], lambda done: progress(done * share), once=once
    )
    for every, some in zip(peaks, found, strict=True):
        every[own] = some
    return peaks


def _rivals(cases: Cases, peaks: Peaks) -> tuple[HostArray, ...]:
    """The design, case and effect of each peak that could govern."""
    values, more_mass = peaks.value * cases.scales, cases.crossing.more_mass
    # A case that spans masses counts only if its peak lies between them, which polishing has yet to tell.
    certain = values if more_mass is None else values * (more_mass.exponent == 0)[..., None]
    return np.nonzero(~(values < _RIVAL * certain.max(axis=1, keepdims=True)) & ~cases.repeats[..., None])


def _polish(ranged: bool, trains: Axles, item: tuple[Crossing, Array, Peaks]) -> Peaks:
    crossing, effect, near = item
    return Peaks(*polished(crossing, trains, effect, Located(*near), ranged))


@cache
def _batched(ranged: bool, light: bool, size: int, side_by_side: bool) -> Batched:
    return Batched(partial(_polish, ranged), size=size, side_by_side=side_by_side, light=light, key="polish")


def _items(traffic: TrafficPreview, peaks: Peaks, index: tuple[HostArray, ...]) -> tuple[Crossing, HostArray, Peaks]:
    return rows(traffic.cases.crossing, index[:2]), index[2], rows(peaks, index)


def _polisher(traffic: TrafficPreview, ranged: bool, once: bool) -> Batched:
    cases, side_by_side = traffic.cases, devices.tuning().side_by_side
    work = cases.modes_kept[~cases.repeats].sum() * len(cases.crossing.system.effects)
    size = devices.at_once(rows(cases.crossing, 0), _PEAKS_ON_AN_ACCELERATOR if side_by_side else _PEAKS_IN_A_JOB)
    return _batched(ranged, bool(once and work <= _LITTLE_WORK), size, side_by_side)


def exact_peaks(traffic: TrafficPreview, trains: Axles, *, ranged: bool, once: bool) -> Peaks:
    """As `searched_peaks`, with the exact top of each that could govern. `once` says that no like call will follow."""
    polisher = _polisher(traffic, ranged, once)
    if not devices.tuning().side_by_side:  # else the size of its batch depends on what the search finds
        polisher.prepare(trains, _items(traffic, blank_peaks(traffic), (np.zeros(1, int),) * 3))
    peaks = searched_peaks(traffic, trains, once=once)
    rivals = _rivals(traffic.cases, peaks)
    share = min(polisher.size, -(-len(rivals[0]) // len(devices.workers())))
    jobs = [rows(rivals, slice(start, start + share)) for start in range(0, len(rivals[0]), share)]
    tops = stacked(list(devices.in_parallel(lambda job: polisher(trains, _items(traffic, peaks, job)), jobs)))
    for every, some in zip(peaks, tops, strict=True):
        every[rivals] = some
    return peaks
