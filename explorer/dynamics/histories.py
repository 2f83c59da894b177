"""The reversals of many passages at once, from outside JAX. Designs with equal forms share their forces."""

from functools import cache
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from explorer import devices
from explorer.devices import Batched, rows
from explorer.dynamics.reversals import GRID, Plan, Reversals, facing, moment_reversals, plan_for, step_length
from explorer.dynamics.tiling import distinct_rows, tiled
from explorer.dynamics.turning_points import BLOCK
from explorer.structure.modes import Form
from explorer.traffic.trains import Axles

_WIDTHS = np.array([1, 8, 32, 64])  # of a tile. Each is compiled on its own
_CROWD_STEP = 8  # axles, likewise
_POINTS_IN_A_BATCH = 2**19
_TILES_ON_AN_ACCELERATOR = 128  # few enough to be of a like length
_DECAYS = 2.5  # how many times the ringing commonly falls by a factor of e before it is under the gate


class Passages(NamedTuple):
    """Trains over one structure, each at several speeds, read at several sections."""

    form: Form
    at: Any  # [section]
    wavelengths: Any  # [train, speed]
    gates: Any  # [section, train]
    reverse: Any  # [section]: the way that the trains run. None if the form is its own mirror image
    path: Any  # the length over which an axle loads the modes
    steps: Any  # [train, speed]: roughly, in single precision


def passages_over(form: Form, trains: Axles, at: Array, wavelengths: Array, gates: Array, reverse: Any) -> Passages:
    path = form.length + 2 * form.lead
    run = trains.positions[:, -1:] + path + _DECAYS * wavelengths / (2 * np.pi * form.damping[0])
    return Passages(form, at, wavelengths, gates, reverse, path, run / step_length(form, wavelengths, np.float32))


@cache
def _tile_runner(plan: Plan, size: int) -> Batched:
    def histories(trains: Axles, item: Any) -> Reversals:
        form, train, at, wavelengths, gates = item
        return moment_reversals(form, rows(trains, train), at, wavelengths, gates, plan)

    return Batched(histories, size=size, side_by_side=plan.side_by_side, key="histories")


def _crowd(trains: Axles, path: float) -> int:
    """The most axles that load the deck within one block."""
    behind = trains.positions[:, None] - trains.positions[..., None]
    near = (behind >= 0) & (behind <= path + (BLOCK + 2) * GRID) & (trains.loads[:, None] > 0)
    return int(min(_CROWD_STEP * np.ceil(near.sum(axis=-1).max() / _CROWD_STEP), trains.loads.shape[1]))


def _runner_for(passages: Passages, trains: Axles, plan: Plan, lanes: int) -> Batched:
    if plan.side_by_side:
        return _tile_runner(plan._replace(crowd=_crowd(trains, passages.path.max())), _TILES_ON_AN_ACCELERATOR)
    most = min(max(_POINTS_IN_A_BATCH // (lanes * plan.capacity), 1), devices.tuning().batch)
    return _tile_runner(plan, devices.at_once(passages.form, most))


def _shape(passages: Passages) -> tuple[int, ...]:
    return *passages.gates.shape, passages.wavelengths.shape[-1]


def reversals_like(passages: Passages, capacity: int, *, exact: bool) -> Reversals:
    """The shapes and types of `shared_reversals`."""
    shape, dtype = _shape(passages), np.float64 if exact else np.float32
    return Reversals(*(jax.ShapeDtypeStruct(each, dtype) for each in ((*shape, capacity), shape, shape)))


def shared_reversals(passages: Passages, trains: Axles, capacity: int, *, exact: bool = False) -> Reversals:
    """Reversals [design, section, train, speed]. `exact` ones are in double precision, and hang on no other design."""
    if not exact:
        return _in_tiles(
            passages, trains, distinct_rows((passages.form, passages.at))[1], plan_for(capacity, np.float32)
        )
    example, kind = distinct_rows(passages)  # before a retrofit, all of its designs are one
    return rows(
        _in_tiles(rows(passages, example), trains, np.arange(len(example)), plan_for(capacity, np.float64)), kind
    )


def _in_tiles(passages: Passages, trains: Axles, structure: Any, plan: Plan) -> Reversals:
    """Designs of one `structure` share tiles."""
    shape = _shape(passages)
    design, section, train, speed = np.indices(shape).reshape(4, -1)
    wavelengths = passages.wavelengths[design, train, speed]
    group = np.ravel_multi_index((structure[design], section, train), shape[:3])
    fullest = min(np.bincount(group).max(), _WIDTHS[-1])
    lanes = shape[-1] if plan.dtype == np.float64 else int(_WIDTHS[np.searchsorted(_WIDTHS, fullest)])
    tiles = tiled(group, wavelengths, lanes)
    # A batch that runs side by side takes as long as its longest tile.
    steps = passages.steps[design, train, speed][tiles.samples].max(axis=1)
    order = np.argsort(-steps, kind="stable")
    samples, lead = tiles.samples[order], tiles.samples[order, 0]
    items = (
        facing(rows(passages.form, design[lead]), rows(passages.reverse, (design[lead], section[lead]))),
        train[lead],
        passages.at[design[lead], section[lead]],
        wavelengths[samples],
        passages.gates[design, section, train][samples],
    )
    run = _runner_for(passages, trains, plan, lanes)
    longest = steps[order][np.arange(len(order)) // run.size * run.size]
    found = run(trains, items, useful=(np.bincount(tiles.tile) / lanes * steps)[order] / longest)
    tile = np.argsort(order)[tiles.tile]
    return jax.tree.map(lambda array: array[tile, tiles.lane].reshape(shape + array.shape[2:]), found)
