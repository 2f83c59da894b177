"""Runs the kernel from the host on any set of samples: packs them into tiles, and the tiles into batches."""

from functools import cache
from typing import Any, NamedTuple

import jax
import numpy as np

from explorer import devices
from explorer.devices import Batched, Tuning, rows
from explorer.dynamics.crossing import Crossing
from explorer.dynamics.gauges import table_cells, tabulated
from explorer.dynamics.kernel import STRETCHES, Focus, Layout, Tile, is_wide, layout_of, scan_tile
from explorer.dynamics.resolution import FINE, Level
from explorer.dynamics.tiling import tiled
from explorer.traffic.trains import Axles

Values = Any  # a NumPy array
_TABLE_BYTES = 2**21  # of one job, for each of the tuning's curves


class Samples(NamedTuple):
    """Points at which to run the kernel."""

    curve: Values
    train: Values
    wavelength: Values
    focus: Any = None  # over a whole deck, a `Focus` for each


def curves_in_a_job(curves: Crossing) -> int:
    """It follows from the shapes alone, so that one design and a sweep share their compiled code."""
    most = devices.tuning().curves
    if not curves.needs_tables:
        return most
    form = curves.form
    places = FINE.places_per_half_wave * max(form.half_waves, 3) if curves.place is None else 1
    table = 4 * table_cells(form.half_waves) * (form.damping.shape[-1] + places * len(form.effects))
    return int(np.clip(most * _TABLE_BYTES // table // 4, 1, most))


@cache
def _tabulator(size: int, tuning: Tuning, light: bool) -> Batched:
    return Batched(
        lambda _, curve: tabulated(curve), size=size, side_by_side=tuning.side_by_side, light=light, key="tables"
    )


def on_the_device(curves: Crossing, *, light: bool = True) -> Crossing:
    """At most a job's curves, as `scan` takes them. `light` is for a few jobs."""
    size, count = curves_in_a_job(curves), len(curves.shortest)
    if curves.needs_tables:
        curves = _tabulator(size, devices.tuning(), light)(None, curves)
    return jax.device_put(rows(curves, np.minimum(np.arange(size), count - 1)) if count < size else curves)


@cache
def tile_runner(places_per_half_wave: int, layout: Layout, tuning: Tuning) -> Batched:
    def one_tile(shared: tuple[Crossing, Axles, Any], item: Any) -> Tile:
        (curves, trains, steps_per_wave), (curve, train, wavelengths, spacing, focus) = shared, item
        crossing, level = rows(curves, curve), Level(steps_per_wave, places_per_half_wave)
        return scan_tile(crossing, crossing.axles(trains, train), wavelengths, spacing, level, layout, focus)

    return Batched(one_tile, size=tuning.batch, side_by_side=tuning.side_by_side, key="tiles")


def scan(curves: Crossing, trains: Axles, samples: Samples, spacing: Values, level: Level) -> Tile:
    """The kernel's answer at each sample. `spacing` is each one's distance in ln λ to its neighbours."""
    focus, tuning = samples.focus, devices.tuning()
    layout = layout_of(curves, focused=focus is not None, side_by_side=tuning.side_by_side)
    group = samples.curve * len(trains.loads) + samples.train
    if focus is not None:
        group = group * len(curves.form.effects) + focus.effect
    tiles = tiled(group, samples.wavelength, layout.lanes)
    first = tiles.samples[:, 0]
    if focus is not None:
        focus = Focus(focus.effect[first], focus.stretches[tiles.samples].any(axis=1))
    items = samples.curve[first], samples.train[first], samples.wavelength[tiles.samples], spacing[tiles.samples], focus
    runner = tile_runner(level.places_per_half_wave if curves.place is None else 1, layout, tuning)
    return rows(runner((curves, trains, level.steps_per_wave), items), (tiles.tile, tiles.lane))


def accelerations(crossing: Crossing, trains: Axles, running: Values, wavelengths: Values, level: Level) -> Values:
    """The peaks [train, wavelength] of one crossing, with nothing pruned."""
    curves = on_the_device(jax.tree.map(lambda leaf: np.asarray(leaf)[None], crossing))

    def of_a_train(train: int) -> Values:
        zeros = np.zeros(len(wavelengths), int)
        focus = Focus(zeros, np.ones((len(zeros), STRETCHES), bool)) if is_wide(curves) else None
        return scan(curves, trains, Samples(zeros, zeros + train, wavelengths, focus), 0.0 * zeros, level).value[:, 0]

    return np.stack(list(devices.in_parallel(of_a_train, running.tolist())))
