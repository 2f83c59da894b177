"""Worst cases over speed for many designs at once: the fast path of a sweep.

Designs with equal systems share one curve of response against wavelength. Each curve is scanned coarsely. Then only
the cells between two samples that could hold some design's peak are divided and scanned again, more closely each
time, and at last with the exact ends of each design's range.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from explorer.core import devices
from explorer.core.devices import rows, stacked
from explorer.core.numerics import HostArray
from explorer.physics.dynamics.crossing import Allowance, Crossing, Peaks
from explorer.physics.dynamics.kernel import STRETCHES, Focus, ResponseSpectrum, is_wide, layout_of
from explorer.physics.dynamics.resolution import COARSE, FINE, MIDDLE, WITHOUT_JUMPS, Level, can_jump
from explorer.physics.dynamics.scanning import Samples, curves_in_a_job, on_the_device, prepare, scan
from explorer.physics.dynamics.tiling import distinct_rows
from explorer.physics.traffic.trains import Axles

_FEW_JOBS = 32  # for which optimising the code of the tables takes longer than making them
# Modes × places × effects × trains × curves, for which a coarse pass of its own takes longer to compile than it saves.
_LITTLE_WORK = 30_000


class Ranges(NamedTuple):
    """Of each design."""

    curve: HostArray
    ends: HostArray  # [design, 2], as wavelengths
    start: Any = None  # the slice of the coarse cells that it meets
    stop: Any = None


class Cells(NamedTuple):
    """Intervals of wavelength that may hold a peak."""

    curve: HostArray
    train: HostArray
    ends: HostArray
    origin: HostArray  # the coarse cell that it lies in
    focus: Focus | None = None
    roughness: Any = None  # the share of the peak that may lie between its ends
    jumps: Any = None  # whether an effect that can jump may have its peak there


def _largest_in(values: Array | HostArray, start: HostArray, stop: HostArray) -> HostArray:
    """The maximum of each slice of rows; 0 for an empty slice."""
    padded = np.concatenate([values, np.zeros_like(values[:1])])
    largest = np.maximum.reduceat(padded, np.column_stack([start, stop]).ravel())[::2]
    return np.where((stop > start)[:, None], largest, 0)


def _lowest_cover(count: int, start: HostArray, stop: HostArray, values: HostArray) -> HostArray:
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


def _keys(curve: HostArray, wavelength: HostArray) -> HostArray:
    """Complex numbers sort by their real part first: here by curve, then by wavelength."""
    return curve + 1j * wavelength


def _counted(counts: HostArray) -> tuple[HostArray, HostArray]:
    """For groups of these sizes in a row: the group of each member, and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def _between(ends: HostArray, share: HostArray) -> HostArray:
    """Evenly in the logarithm, and exact at both ends."""
    return np.where(share == 1, ends[:, 1], ends[:, 0] * (ends[:, 1] / ends[:, 0]) ** share)


def _coarse_cells(ranges: Ranges, spacing: HostArray, lanes: int) -> tuple[HostArray, HostArray, Ranges]:
    """The curve and ends of each cell. A curve's ranges share cells that fill whole tiles; one speed is its own."""
    curve, ends = ranges.curve, ranges.ends
    ranged = ends[:, 1] > ends[:, 0]
    whole = np.tile([np.inf, 0.0], (len(spacing), 1))
    np.minimum.at(whole[:, 0], curve[ranged], ends[ranged, 0])
    np.maximum.at(whole[:, 1], curve[ranged], ends[ranged, 1])
    width = np.log(np.maximum(whole[:, 1] / whole[:, 0], 1.0))
    counts = (lanes * np.ceil((width / spacing + 1) / lanes).astype(int) - 1) * (width > 0)
    owner, index = _counted(counts)
    cells = np.column_stack([_between(whole[owner], (index + side) / counts[owner]) for side in (0, 1)])
    start: HostArray = np.searchsorted(_keys(owner, cells[:, 1]), _keys(curve, ends[:, 0]), "right")
    stop: HostArray = np.searchsorted(_keys(owner, cells[:, 0]), _keys(curve, ends[:, 1]), "left")

    points, which = np.unique(_keys(curve, ends[:, 0])[~ranged], return_inverse=True)
    start[~ranged], stop[~ranged] = len(owner) + which, len(owner) + which + 1
    cells = np.concatenate([cells, np.tile(points.imag[:, None], 2)])
    return np.r_[owner, points.real.astype(int)], cells, Ranges(curve, ends, start, stop)


def _divided(cells: Cells, spacing: HostArray, level: Level) -> Cells:
    """Into the parts that the level asks for. `spacing` is the coarse one of each curve."""
    most = level.subdivision * np.log(cells.ends[:, 1] / cells.ends[:, 0]) / spacing[cells.curve]
    counts = np.ceil(np.minimum(most, np.sqrt(cells.roughness / level.tolerance))).astype(int).clip(1)
    parent, index = _counted(counts)
    parts = rows(cells, parent)
    return parts._replace(
        ends=np.column_stack([_between(parts.ends, (index + side) / counts[parent]) for side in (0, 1)])
    )


def _at_the_ends(cells: Cells, ranges: Ranges) -> Cells:
    """Cells of no width, where a design's range ends within one of these."""
    ends = np.unique(_keys(ranges.curve[:, None], ranges.ends))
    first: HostArray = np.searchsorted(ends, _keys(cells.curve, cells.ends[:, 0]), "right")
    parent, index = _counted((np.searchsorted(ends, _keys(cells.curve, cells.ends[:, 1]), "left") - first).clip(0))
    return rows(cells, parent)._replace(ends=np.tile(ends[first[parent] + index].imag[:, None], 2))


def _scanned(
    curves: Crossing, trains: Axles, cells: Cells, level: Level
) -> tuple[Samples, ResponseSpectrum, HostArray]:
    """At both ends of every cell, in order of curve and wavelength. Also gives each cell's samples [cell, 2]."""
    effect = 0 if cells.focus is None else cells.focus.effect
    kind, wavelength = np.repeat(cells.train * len(curves.system.effects) + effect, 2), cells.ends.ravel()
    order = np.lexsort((kind, wavelength, np.repeat(cells.curve, 2)))
    cell = order // 2
    is_new = np.r_[True, (np.diff(kind[order]) != 0) | (np.diff(_keys(cells.curve[cell], wavelength[order])) != 0)]
    first, sample = np.flatnonzero(is_new), np.empty_like(order)
    sample[order] = np.cumsum(is_new) - 1
    samples = Samples(cells.curve[cell[first]], cells.train[cell[first]], wavelength[order[first]])
    if cells.focus is not None:
        stretches = np.logical_or.reduceat(cells.focus.stretches[cell], first)
        samples = samples._replace(focus=Focus(cells.focus.effect[cell[first]], stretches))
    spacing = np.maximum.reduceat(np.log(cells.ends[:, 1] / cells.ends[:, 0])[cell], first)
    return samples, scan(curves, trains, samples, spacing, level), sample.reshape(-1, 2)


def _in_each_range(values: Array | HostArray, samples: Samples, ranges: Ranges, effects: int) -> HostArray:
    """The largest [design, effect] of values [sample, effect], or [sample, 1] for the effect in focus."""
    if samples.focus is not None:
        values = np.where(samples.focus.effect[:, None] == np.arange(effects), values, 0)
    keys = _keys(samples.curve, samples.wavelength)
    start = np.searchsorted(keys, _keys(ranges.curve, ranges.ends[:, 0]), "left")
    return _largest_in(values, start, np.searchsorted(keys, _keys(ranges.curve, ranges.ends[:, 1]), "right"))


def _still_open(curves: Crossing, trains: Axles, cells: Cells, ranges: Ranges, level: Level) -> Cells:
    """Those that could hold the peak of some design, after a scan at their ends."""
    samples, found, at_ends = _scanned(curves, trains, cells, level)
    certain = _in_each_range(found.lowest, samples, ranges, len(curves.system.effects))
    to_beat = _lowest_cover(int(ranges.stop.max()), ranges.start, ranges.stop, certain)[cells.origin]
    if cells.focus is not None:
        to_beat = np.take_along_axis(to_beat, cells.focus.effect[:, None], axis=1)
    possible = np.maximum(found.highest[at_ends[:, 0]], found.highest[at_ends[:, 1]])
    # An effect that is zero throughout, such as the twist under a central track, has nothing to refine.
    effects = np.arange(possible.shape[1]) if cells.focus is None else cells.focus.effect[:, None]
    is_open = (possible >= to_beat[..., None]) & ((possible > 0) | (effects == 0)[..., None])
    if cells.focus is not None:
        is_open &= cells.focus.stretches[:, None]
    cell, effect = np.nonzero(is_open.any(axis=2))
    ends = at_ends[cell], effect[:, None]
    roughness = found.between[ends].max(axis=1) / possible[cell, effect].max(axis=1).clip(1e-30)
    own = effect if cells.focus is None else cells.focus.effect[cell]
    jumps = can_jump(curves.system.effects)[own]
    if is_wide(curves):
        return rows(cells, cell)._replace(focus=Focus(own, is_open[cell, effect]), roughness=roughness, jumps=jumps)
    cell, first = np.unique(cell, return_index=True)
    roughness, jumps = (np.maximum.reduceat(each, first) for each in (roughness, jumps))
    return rows(cells, cell)._replace(roughness=roughness, jumps=jumps)


def _at_the_finest(curves: Crossing, trains: Axles, cells: Cells) -> tuple[Samples, ResponseSpectrum]:
    """Only the cells that may hold the edge of a jump take the very short steps that it needs."""
    if not curves.system.steps_on or cells.jumps.all() or not cells.jumps.any():
        return _scanned(curves, trains, cells, FINE)[:2]
    groups = (cells.jumps, FINE), (~cells.jumps, WITHOUT_JUMPS)
    both = stacked([_scanned(curves, trains, rows(cells, chosen), level)[:2] for chosen, level in groups])
    return rows(both, np.argsort(_keys(both[0].curve, both[0].wavelength), kind="stable"))


def _each_effect(cells: Cells, count: int) -> Cells:
    cell, effect = np.divmod(np.arange(len(cells.curve) * count), count)
    return rows(cells, cell)._replace(focus=Focus(effect, np.ones((len(cell), STRETCHES), bool)))


def _first_level(curves: Crossing, count: int, trains: Axles, once: bool) -> Level:
    """For little work it reads the fine pass's places, and so runs the same program."""
    system = curves.system
    work = system.damping.shape[-1] * FINE.places_per_half_wave * max(system.half_waves, 3) * len(system.effects)
    is_little = once and work * count * len(trains.loads) <= _LITTLE_WORK
    return COARSE._replace(places_per_half_wave=FINE.places_per_half_wave) if is_little else COARSE


def _peaks_on_curves(
    curves: Crossing, trains: Axles, ranges: Ranges, spacing: HostArray, running: Array | HostArray, first: Level
) -> Peaks:
    lanes = layout_of(curves, focused=False, side_by_side=devices.tuning().side_by_side).lanes
    curve, ends, ranges = _coarse_cells(ranges, spacing, lanes)
    is_met = _lowest_cover(len(curve), ranges.start, ranges.stop, np.zeros((len(ranges.curve), 1))) == 0
    origin, train = np.nonzero(is_met & running[curve])
    cells = Cells(curve[origin], train, ends[origin], origin)
    if is_wide(curves) and first != COARSE:
        cells = _each_effect(cells, len(curves.system.effects))
    cells = _still_open(curves, trains, cells, ranges, first)
    if is_wide(curves):
        cells = _still_open(curves, trains, _divided(cells, spacing, MIDDLE), ranges, MIDDLE)
    elif curves.system.steps_on:  # the coarse pass must allow so much for a jump that it rules out little
        cells = _still_open(curves, trains, _divided(cells, spacing, MIDDLE), ranges, WITHOUT_JUMPS)
    cells = stacked([_divided(cells, spacing, FINE), _at_the_ends(cells, ranges)])
    samples, fine = _at_the_finest(curves, trains, cells)

    ranks = fine.value.astype(np.float32).view(np.int32).astype(np.int64) << 32 | np.arange(len(fine.value))[:, None]
    best = _in_each_range(ranks, samples, ranges, len(curves.system.effects))
    # What is zero throughout takes its cause from the acceleration.
    is_found = best >> 32 > 0
    best = np.where(is_found, best, best[:, :1]) & 0xFFFFFFFF
    value, position, instant = rows(fine[:3], (best, np.arange(fine.value.shape[1])))
    return Peaks(value * is_found, samples.train[best], samples.wavelength[best], position, instant)


def worst_cases(
    crossings: Crossing,
    trains: Axles,
    spacing: HostArray,
    progress: Callable[[int], None] = lambda done: None,
    *,
    once: bool = False,
) -> Peaks:
    """The peaks of each crossing in a batch, given as NumPy arrays with `coarse_spacing` of each.

    `once` says that no like call will follow.
    """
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
    ends[:, 1] = np.where(ends[:, 1] > ends[:, 0] * (1 + 1e-9), ends[:, 1], ends[:, 0])
    running = np.ones((len(example), len(trains.loads)), bool) if shared.running is None else shared.running[example]

    workers, first = len(devices.workers()), _first_level(shared, len(example), trains, once)
    size = min(curves_in_a_job(shared), -(-len(example) // (1 if workers == 1 else 4 * workers)))
    jobs = [slice(start, start + size) for start in range(0, len(example), size)]

    def search(job: slice) -> tuple[HostArray, Peaks]:
        designs = np.flatnonzero((curve >= job.start) & (curve < job.stop))
        curves = on_the_device(rows(shared, example[job]), light=len(jobs) <= _FEW_JOBS)
        if job.start == 0:
            prepare(curves, trains, FINE)
        ranges = Ranges(curve[designs] - job.start, ends[designs])
        return designs, _peaks_on_curves(curves, trains, ranges, finest[job], running[job], first)

    found = []
    for designs, peaks in devices.in_parallel(search, jobs):
        found.append((designs, peaks))
        progress(len(designs))
    designs, peaks = stacked(found)
    peaks = rows(peaks, np.argsort(designs))
    return peaks._replace(value=peaks.value * afterwards[:, None])
