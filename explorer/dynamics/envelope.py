"""Worst cases over speed for many designs at once: the fast path of a sweep.

Designs with equal forms share one curve of response against wavelength. Each curve is scanned coarsely, and only
the stretches that could hold some design's peak are scanned again finely, with the exact ends of its range.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import jax
import numpy as np

from explorer import devices
from explorer.devices import Batched, Tuning, rows, stacked
from explorer.dynamics.crossing import Allowance, Crossing, Peaks
from explorer.dynamics.kernel import COARSE, FINE, LANES, Level, Tile, scan_tile
from explorer.dynamics.tiling import distinct_rows, tiled
from explorer.traffic.trains import Axles

Values = Any  # a NumPy array
SUBDIVISION = 12  # fine wavelengths to a coarse one


class Samples(NamedTuple):
    """Points at which to run the kernel."""

    curve: Values
    train: Values
    wavelength: Values
    effect: Values = None  # the one effect that each sample is for, if not all


@cache
def tile_runner(places_per_half_wave: int, size: int, tuning: Tuning) -> Batched:
    def one_tile(shared: tuple[Axles, Any], item: Any) -> Tile:
        trains, steps_per_wave = shared
        crossing, train, wavelengths, spacing, only = item
        level = Level(steps_per_wave, places_per_half_wave)
        return scan_tile(
            crossing, crossing.axles(trains, train), wavelengths, spacing, level, only=only, unroll=tuning.unroll
        )

    return Batched(one_tile, size=size, side_by_side=tuning.side_by_side)


def scan(curves: Crossing, trains: Axles, samples: Samples, spacing: Values, level: Level = FINE) -> Tile:
    """The kernel's answer at each sample, as arrays [sample, effect]."""
    group = samples.curve * len(trains.loads) + samples.train
    if samples.effect is not None:
        group = group * len(curves.form.effects) + samples.effect
    tiles = tiled(group, samples.wavelength, LANES)
    curve, train, _, effect = rows(samples, tiles.samples[:, 0])
    items = rows(curves, curve), train, samples.wavelength[tiles.samples], spacing[curve], effect
    size = devices.at_once(curves, devices.tuning().batch)
    runner = tile_runner(level.places_per_half_wave if curves.place is None else 1, size, devices.tuning())
    return rows(runner((trains, level.steps_per_wave), items), (tiles.tile, slice(None), tiles.lane))


def _largest_in(values: Values, start: Values, stop: Values) -> Values:
    """The maximum of each slice of rows; 0 for an empty slice."""
    padded = np.concatenate([values, np.zeros_like(values[:1])])
    largest = np.maximum.reduceat(padded, np.column_stack([start, stop]).ravel())[::2]
    return np.where((stop > start)[:, None], largest, 0)


def _lowest_cover(count: int, start: Values, stop: Values, values: Values) -> Values:
    """For each of `count` rows, the least value among the slices that cover it; infinite if none does."""
    # Two runs of 2ᵏ rows cover any slice, and each run splits into two of half its length.
    power = np.log2(stop - start).astype(int)
    lowest = np.full((count, values.shape[1]), np.inf)
    for k in range(power.max(), -1, -1):
        lowest[2**k :] = np.minimum(lowest[2**k :], lowest[: -(2**k)])
        chosen = power == k
        np.minimum.at(lowest, start[chosen], values[chosen])
        np.minimum.at(lowest, stop[chosen] - 2**k, values[chosen])
    return lowest


def _running(curves: Crossing, trains: Axles, curve: Values) -> Values:
    return np.ones(len(trains.loads), bool) if curves.running is None else curves.running[curve]


def _worth_refining(
    curves: Crossing, trains: Axles, curve: Values, ends: Values, spacing: Values, by_effect: bool
) -> Samples:
    """The fine samples that could hold the peak of a design, given each design's curve and range."""
    count, fleet = len(spacing), len(trains.loads)
    low, high = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(low, curve, np.log(ends[:, 0]))
    np.maximum.at(high, curve, np.log(ends[:, 1]))
    width = np.maximum(high - low, 0)
    points = LANES * np.ceil((width / spacing + 1) / LANES).astype(int) * (width > 0)
    spacing = width / np.maximum(points - 1, 1)
    first, owner = np.cumsum(points) - points, np.repeat(np.arange(count), points)

    def wavelength(point: Values, part: Any = 0) -> Values:
        return np.exp(low[owner[point]] + spacing[owner[point]] * (point - first[owner[point]] + part))

    # Cell i lies between points i and i + 1.
    along = (np.log(ends) - low[curve, None]) / spacing[curve, None]
    end_cells = first[curve, None] + np.clip(np.floor(along), 0, points[curve, None] - 2).astype(int)
    start, stop = end_cells[:, 0], end_cells[:, 1] + 1
    covered = _lowest_cover(len(owner), start, stop + 1, np.zeros((len(curve), 1))) == 0
    point, train = np.nonzero(covered & _running(curves, trains, owner))
    coarse = scan(curves, trains, Samples(owner[point], train, wavelength(point)), spacing, COARSE)
    lowest, highest = np.zeros((2, len(owner), fleet, len(curves.form.effects)))
    lowest[point, train], highest[point, train] = coarse.lowest, coarse.highest

    inside = first[curve] + np.ceil(along[:, 0] - 1e-6), first[curve] + np.floor(along[:, 1] + 1e-6) + 1
    certain = _largest_in(lowest.max(axis=1), inside[0].astype(int), inside[1].astype(int))
    to_beat = _lowest_cover(len(owner) - 1, start, stop, certain)
    # An effect that is zero throughout, such as the twist under a central track, has nothing to refine.
    possible = np.maximum(highest[:-1], highest[1:])
    live = (possible >= to_beat[:, None]) & ((possible > 0) | (np.arange(possible.shape[2]) == 0))
    live = (live if by_effect else live.any(axis=2, keepdims=True)) & _running(curves, trains, owner[:-1])[..., None]

    cell, train, effect = (np.repeat(index, SUBDIVISION) for index in np.nonzero(live))
    part = np.arange(len(cell)) % SUBDIVISION / SUBDIVISION
    design, end, end_train, end_effect = np.nonzero(live[end_cells])
    within = Samples(owner[cell], train, wavelength(cell, part), effect)
    samples = stacked([within, Samples(curve[design], end_train, ends[design, end], end_effect)])
    return samples if by_effect else samples._replace(effect=None)


def _peaks_on_curves(curves: Crossing, trains: Axles, curve: Values, ends: Values, spacing: Values) -> Peaks:
    ranged = ends[:, 1] > ends[:, 0] * (1 + 1e-9)
    design, train = np.nonzero(~ranged[:, None] & _running(curves, trains, curve))
    wanted = [Samples(curve[design], train, ends[design, 0])]
    if ranged.any():
        by_effect = bool(curves.is_wide and ranged.all())
        refined = _worth_refining(curves, trains, curve[ranged], ends[ranged], spacing, by_effect)
        wanted = [refined] if by_effect else [*wanted, refined]
    samples = stacked(wanted)
    samples = rows(
        samples, np.lexsort([*jax.tree.leaves(samples.effect), samples.train, samples.wavelength, samples.curve])
    )
    samples = rows(samples, np.r_[True, np.any([np.diff(column) != 0 for column in jax.tree.leaves(samples)], axis=0)])
    fine = scan(curves, trains, samples, spacing)

    # Complex numbers sort by their real part first: here by curve, then by wavelength.
    keys = samples.curve + 1j * samples.wavelength
    start = np.searchsorted(keys, curve + 1j * ends[:, 0], "left")
    stop = np.searchsorted(keys, curve + 1j * ends[:, 1], "right")
    ranks = np.asarray(fine.value, np.float32).view(np.int32).astype(np.int64) << 32 | np.arange(len(keys))[:, None]
    best = _largest_in(ranks, start, stop) & 0xFFFFFFFF
    effect = np.arange(best.shape[1])
    value, position, instant = rows((fine.value, fine.position, fine.instant), (best, effect))
    return Peaks(value, samples.train[best], samples.wavelength[best], position, instant)


def worst_cases(
    crossings: Crossing, trains: Axles, spacing: Values, progress: Callable[[int], None] = lambda done: None
) -> Peaks:
    """The peaks of each crossing in a batch, given as NumPy arrays with `kernel.coarse_spacing` of each."""
    share, full_at = crossings.allowance
    # An allowance that is the same over a design's whole range need not keep it from sharing a curve.
    constant = (crossings.shortest >= full_at) | (crossings.shortest == crossings.longest)
    afterwards = 1 + constant * share * np.minimum(crossings.shortest / full_at, 1)
    unit = np.ones_like(share)
    allowance = Allowance(np.where(constant, 0, share), np.where(constant, 1, full_at))
    shared = crossings._replace(allowance=allowance, shortest=unit, longest=unit)
    example, curve = distinct_rows(shared)
    finest = np.full(len(example), np.inf)
    np.minimum.at(finest, curve, spacing)
    ends = np.column_stack([crossings.shortest, crossings.longest])

    size = min(devices.tuning().curves, -(-len(example) // (4 * len(devices.workers()))))
    jobs = [slice(start, start + size) for start in range(0, len(example), size)]

    def search(job: slice) -> tuple[Values, Peaks]:
        designs = np.flatnonzero((curve >= job.start) & (curve < job.stop))
        own = curve[designs] - job.start
        return designs, _peaks_on_curves(rows(shared, example[job]), trains, own, ends[designs], finest[job])

    found = []
    for designs, peaks in devices.in_parallel(search, jobs):
        found.append((designs, peaks))
        progress(len(designs))
    designs, peaks = stacked(found)
    peaks = rows(peaks, np.argsort(designs))
    return peaks._replace(value=peaks.value * afterwards[:, None])
