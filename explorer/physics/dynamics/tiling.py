"""Packs samples into the fixed-width tiles that the kernels run."""

from typing import NamedTuple

import jax
import numpy as np

from explorer.core.numerics import HostArray


class Tiling(NamedTuple):
    samples: HostArray  # [tile, lane]: which sample each lane runs
    tile: HostArray  # [sample]: where each sample's answer lies
    lane: HostArray


def tiled(group: HostArray, wavelength: HostArray, lanes: int) -> Tiling:
    """A tile holds neighbouring wavelengths of one group, since they share a step. Spare lanes repeat the last."""
    order = np.lexsort((wavelength, group))
    index = np.arange(len(order))
    first_of_group = np.r_[True, np.diff(group[order]) != 0]
    lane = (index - np.maximum.accumulate(index * first_of_group)) % lanes
    starts = np.flatnonzero(lane == 0)
    samples = order[np.minimum(starts[:, None] + np.arange(lanes), np.r_[starts[1:], len(order)][:, None] - 1)]
    place = np.empty_like(order)
    place[order] = index
    return Tiling(samples, (np.cumsum(lane == 0) - 1)[place], lane[place])


def distinct_rows(tree: object) -> tuple[HostArray, HostArray]:
    """For a pytree of columns: a row of each distinct kind, and each row's kind."""
    table = np.column_stack([leaf.reshape(len(leaf), -1) for leaf in jax.tree.leaves(tree)])
    as_bytes = np.ascontiguousarray(table).view(np.dtype((np.void, table[0].nbytes))).ravel()
    _, example, kind = np.unique(as_bytes, return_index=True, return_inverse=True)
    return example, kind
