"""The reversals of many passages at once, from outside JAX. Designs with equal systems share their forces."""

from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from explorer.core import devices
from explorer.core.devices import Batched, Tuning, rows
from explorer.core.numerics import HostArray
from explorer.core.programs import made_once
from explorer.physics.dynamics.reversals import (
    BLOCKS_ON_AN_ACCELERATOR,
    Plan,
    Reversals,
    demands,
    facing,
    moment_reversals,
    plan_for,
)
from explorer.physics.dynamics.tiling import distinct_rows, tiled
from explorer.physics.dynamics.turning_points import BLOCK
from explorer.physics.structures.modes import ModalSystem
from explorer.physics.traffic.trains import Axles

_WIDTHS = np.array([1, 8, 32, 64])  # of a tile. Each is compiled on its own
_CROWD_STEP = 8  # axles, likewise
_POINTS_IN_A_BATCH = 2**19
_TILES_ON_AN_ACCELERATOR = 64  # few enough to be of a like length


_Tile = tuple[ModalSystem, Array, Array, Array, Array]  # with its train, section, wavelengths and gates


class Passages(NamedTuple):
    """Trains over one structure, each at several speeds, read at several sections."""

    system: ModalSystem
    at: Any  # [section]
    wavelengths: Any  # [train, speed]
    gates: Any  # [section, train]
    reverse: Array | HostArray | None = (
        None  # [section]: the way that the trains run. None if the system is its own mirror image
    )


@made_once
def _tile_runner(plan: Plan, size: int) -> Batched:
    def histories(trains: Axles, item: _Tile) -> Reversals:
        system, train, at, wavelengths, gates = item
        return moment_reversals(system, rows(trains, train), at, wavelengths, gates, plan)

    return Batched(histories, size=size, side_by_side=plan.side_by_side, key="histories")


@made_once
def _forecaster(dtype: type, tuning: Tuning) -> Batched:
    def forecast(trains: Axles, item: _Tile) -> tuple[Array, Array]:
        system, train, at, wavelengths, gates = item
        return demands(system, rows(trains, train), at, wavelengths, gates, dtype)

    return Batched(forecast, size=tuning.batch, side_by_side=True, light=True, key="forecast")


def _longest_first(trains: Axles, tiles: object, filled: HostArray, plan: Plan) -> Reversals:
    """For an accelerator, where a batch takes as long as its longest tile. `filled` is each one's share of lanes."""
    steps, crowds = _forecaster(plan.dtype, devices.tuning())(trains, tiles)
    crowd = min(_CROWD_STEP * -(-int(crowds.max()) // _CROWD_STEP), trains.loads.shape[1])
    run, order = _tile_runner(plan._replace(crowd=crowd), _TILES_ON_AN_ACCELERATOR), np.argsort(-steps, kind="stable")
    stretch = BLOCKS_ON_AN_ACCELERATOR * BLOCK
    taken = stretch * np.ceil(steps[order][np.arange(len(order)) // run.size * run.size] / stretch)
    return rows(run(trains, rows(tiles, order), useful=(filled * steps)[order] / taken), np.argsort(order))


def _shape(passages: Passages) -> tuple[int, ...]:
    return *passages.gates.shape, passages.wavelengths.shape[-1]


def reversals_like(passages: Passages, capacity: int, *, exact: bool) -> Reversals:
    """The shapes and types of `shared_reversals`."""
    shape, dtype = _shape(passages), np.float64 if exact else np.float32
    return Reversals._make(jax.ShapeDtypeStruct(each, dtype) for each in ((*shape, capacity), shape, shape))


def shared_reversals(passages: Passages, trains: Axles, capacity: int, *, exact: bool = False) -> Reversals:
    """Reversals [design, section, train, speed]. `exact` ones are in double precision, and hang on no other design."""
    if not exact:
        return _in_tiles(
            passages, trains, distinct_rows((passages.system, passages.at))[1], plan_for(capacity, np.float32)
        )
    example, kind = distinct_rows(passages)  # before a retrofit, all of its designs are one
    return rows(
        _in_tiles(rows(passages, example), trains, np.arange(len(example)), plan_for(capacity, np.float64)), kind
    )


def _in_tiles(passages: Passages, trains: Axles, structure: HostArray, plan: Plan) -> Reversals:
    """Designs of one `structure` share tiles."""
    shape = _shape(passages)
    design, section, train, speed = np.indices(shape).reshape(4, -1)
    wavelengths = passages.wavelengths[design, train, speed]
    group = np.ravel_multi_index((structure[design], section, train), shape[:3])
    fullest = min(np.bincount(group).max(), _WIDTHS[-1])
    lanes = shape[-1] if plan.dtype == np.float64 else int(_WIDTHS[np.searchsorted(_WIDTHS, fullest)])
    tiles = tiled(group, wavelengths, lanes)
    lead = tiles.samples[:, 0]
    items = (
        facing(rows(passages.system, design[lead]), rows(passages.reverse, (design[lead], section[lead]))),
        train[lead],
        passages.at[design[lead], section[lead]],
        wavelengths[tiles.samples],
        passages.gates[design, section, train][tiles.samples],
    )
    if plan.side_by_side:
        found = _longest_first(trains, items, np.bincount(tiles.tile) / lanes, plan)
    else:
        most = min(max(_POINTS_IN_A_BATCH // (lanes * plan.capacity), 1), devices.tuning().batch)
        found = _tile_runner(plan, devices.at_once(passages.system, most))(trains, items)
    return jax.tree.map(lambda array: array[tiles.tile, tiles.lane].reshape(shape + array.shape[2:]), found)
