"""Runs the kernel from the host on any set of samples: packs them into tiles, and the tiles into batches."""

from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from explorer.core import devices
from explorer.core.devices import Batched, Tuning, rows
from explorer.core.numerics import HostArray
from explorer.core.programs import made_once
from explorer.physics.dynamics.crossing import Crossing
from explorer.physics.dynamics.gauges import Tabulated, table_cells, tabulated
from explorer.physics.dynamics.kernel import (
    STRETCHES,
    Focus,
    Layout,
    ResponseSpectrum,
    is_wide,
    layout_of,
    run_of,
    scan_tile,
)
from explorer.physics.dynamics.loading import crowd_of
from explorer.physics.dynamics.resolution import COARSE, FINE, Level
from explorer.physics.dynamics.tiling import tiled
from explorer.physics.traffic.trains import Axles

_MOST_TILES = 256  # in a batch. More would differ too much in length
_TABLE_BYTES = 2**21  # of one job, for each curve that it may have


_Tile = tuple[Array, Array, Array, Array, Focus | None]  # its curve, train, wavelengths, their spacings, and its focus


class Samples(NamedTuple):
    """Points at which to run the kernel."""

    curve: HostArray
    train: HostArray
    wavelength: HostArray
    focus: Focus | None = None  # over a whole deck, a `Focus` for each


def curves_in_a_job(curves: Crossing) -> int:
    """It follows from the shapes alone, so that one design and a sweep share their compiled code."""
    if not curves.needs_tables:
        return devices.tuning().curves
    system, most = curves.system, devices.tuning().tabulated
    places = FINE.places_per_half_wave * max(system.half_waves, 3) if curves.place is None else 1
    table = 4 * table_cells(system.half_waves) * (system.damping.shape[-1] + places * len(system.effects))
    return int(np.clip(most * _TABLE_BYTES // table // 4, 1, most))


def _tables(_: None, curve: Crossing) -> Crossing:
    return tabulated(curve)


@made_once
def _tabulator(size: int, tuning: Tuning, light: bool) -> Batched:
    return Batched(_tables, size=size, side_by_side=tuning.side_by_side, light=light, key="tables")


def on_the_device(curves: Crossing, *, light: bool = True) -> Crossing:
    """At most a job's curves, as `scan` takes them. `light` is for a few jobs."""
    size, count = curves_in_a_job(curves), len(curves.shortest)
    curves = curves._replace(running=None)  # the samples name only trains that run
    if curves.needs_tables:
        curves = _tabulator(size, devices.tuning(), light)(None, curves)
    return jax.device_put(rows(curves, np.minimum(np.arange(size), count - 1)) if count < size else curves)


@made_once
def tile_runner(places_per_half_wave: int | None, layout: Layout, tuning: Tuning) -> Batched:
    def one_tile(shared: tuple[Crossing, Axles, Array], item: _Tile) -> ResponseSpectrum:
        (curves, trains, steps_per_wave), (curve, train, wavelengths, spacing, focus) = shared, item
        places = places_per_half_wave or (COARSE if focus is None else FINE).places_per_half_wave  # as in the tables
        crossing, level = rows(curves, curve), Level(steps_per_wave, places)
        return scan_tile(crossing, crossing.axles(trains, train), wavelengths, spacing, level, layout, focus)

    return Batched(one_tile, size=min(tuning.batch, _MOST_TILES), side_by_side=tuning.side_by_side, key="peaks")


@made_once
def _surveyor(block: int, tuning: Tuning) -> Batched:
    def demands(shared: tuple[Crossing, Axles, Array], item: _Tile) -> tuple[Array, Array]:
        """A tile's steps, and its `Layout.crowd`."""
        (curves, trains, steps_per_wave), (curve, train, wavelengths, _, focus) = shared, item
        crossing = rows(curves, curve)
        run = run_of(crossing, crossing.axles(trains, train), wavelengths, steps_per_wave, focus)
        return run.end / run.step + 1, crowd_of(crossing.system, run.axles, (block + 2) * run.step)

    return Batched(demands, size=tuning.batch, side_by_side=True, light=True, key="demands")


def _in_few_sizes(trains: Axles) -> Axles:
    """With unloaded trains and axles added, so that studies with other trains share their compiled code."""
    more = [(0, -count % size) for count, size in zip(trains.loads.shape, (32, 64), strict=True)]
    return Axles(np.pad(trains.positions, more, "edge"), np.pad(trains.loads, more))


def _runner(curves: Crossing, level: Level, layout: Layout) -> Batched:
    in_closed_form = curves.place is None and not isinstance(curves.system, Tabulated)
    return tile_runner(level.places_per_half_wave if in_closed_form else None, layout, devices.tuning())


def prepare(curves: Crossing, trains: Axles, level: Level) -> None:
    """Start compiling a closer pass, while the coarse one is compiled and run."""
    if not devices.tuning().side_by_side:  # there, the size of a batch is not known yet
        layout, index = layout_of(curves, focused=is_wide(curves), side_by_side=False), np.zeros(1, int)
        focus = Focus(index, np.ones((1, STRETCHES), bool)) if is_wide(curves) else None
        items = index, index, *np.ones((2, 1, layout.lanes)), focus
        _runner(curves, level, layout).prepare((curves, _in_few_sizes(trains), level.steps_per_wave), items)


def scan(curves: Crossing, trains: Axles, samples: Samples, spacing: HostArray, level: Level) -> ResponseSpectrum:
    """The kernel's answer at each sample. `spacing` is each one's distance in ln λ to its neighbours."""
    focus, tuning = samples.focus, devices.tuning()
    layout = layout_of(curves, focused=focus is not None, side_by_side=tuning.side_by_side)
    group = samples.curve * len(trains.loads) + samples.train
    if focus is not None:
        group = group * len(curves.system.effects) + focus.effect
    tiles = tiled(group, samples.wavelength, layout.lanes)
    first = tiles.samples[:, 0]
    if focus is not None:
        focus = Focus(focus.effect[first], focus.stretches[tiles.samples].any(axis=1))
    items = samples.curve[first], samples.train[first], samples.wavelength[tiles.samples], spacing[tiles.samples], focus
    shared, useful, turns = (curves, _in_few_sizes(trains), level.steps_per_wave), 1.0, 1
    if tuning.side_by_side:
        steps, crowds = _surveyor(layout.steps, tuning)(shared, items)
        layout = layout._replace(crowd=2 ** int(np.ceil(np.log2(crowds.max().clip(1)))))  # few sizes to compile
        in_turns = steps / (layout.blocks * layout.steps)
        turns = np.ceil(in_turns)
        useful = np.bincount(tiles.tile) / layout.lanes * in_turns / turns
    return rows(_runner(curves, level, layout)(shared, items, useful, turns), (tiles.tile, tiles.lane))


def accelerations(
    crossing: Crossing, trains: Axles, running: HostArray, wavelengths: HostArray, level: Level
) -> HostArray:
    """The peaks [train, wavelength] of one crossing, with nothing pruned."""
    curves = on_the_device(jax.tree.map(lambda leaf: np.asarray(leaf)[None], crossing))

    def of_a_train(train: int) -> HostArray:
        zeros = np.zeros(len(wavelengths), int)
        focus = Focus(zeros, np.ones((len(zeros), STRETCHES), bool)) if is_wide(curves) else None
        samples = Samples(zeros, zeros + train, wavelengths, focus)
        return np.asarray(scan(curves, trains, samples, 0.0 * zeros, level).value[:, 0])

    return np.stack(list(devices.in_parallel(of_a_train, running.tolist())))
