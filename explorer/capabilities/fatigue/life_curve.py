"""Life against the thickness of a plate or a patch, by the program that the run has compiled already."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.study import Study
from explorer.capabilities.view import DesignView

_STEPS = 128
_FIRST_STRIDE = 16
_UNSEEN = 0.003  # of the height of a figure: about the width of its line


def _worth_halving(points: NDArray, lives: NDArray) -> NDArray:
    """Which intervals a straight line would draw wrongly on a logarithmic axis."""
    kinds = np.sign(lives) + np.isinf(lives)  # none, finite or endless
    heights = np.log(np.where(kinds == 1, lives, np.nan))
    if not np.isfinite(heights).any():
        return np.diff(kinds) != 0
    gaps = np.diff(points)
    bends = np.nan_to_num(np.abs(np.diff(np.diff(heights) / gaps)) * 2 / (gaps[1:] + gaps[:-1]))
    sags = np.maximum(np.r_[0, bends], np.r_[bends, 0]) * gaps**2 / 8
    return (np.diff(kinds) != 0) | (sags > _UNSEEN * max(np.nanmax(heights) - np.nanmin(heights), 0.01))


def sampled_where_it_bends(lives_at: Callable[[NDArray], NDArray], finest: int = 1) -> tuple[NDArray, NDArray]:
    """Points from 0 to 1, and their lives."""
    points, lives, new = np.zeros(0, int), np.zeros(0), np.arange(0, _STEPS + 1, _FIRST_STRIDE)
    while len(new):
        points, lives = np.r_[points, new], np.r_[lives, lives_at(new / _STEPS)]
        points, lives = np.sort(points), lives[points.argsort()]
        new = (points[1:] + points[:-1])[_worth_halving(points, lives) & (np.diff(points) > finest)] // 2
    return points / _STEPS, lives


def _can_resonate_unseen(study: Study) -> bool:
    """With no spread of speeds, a resonance is a narrow dip, which a few points could straddle."""
    return study.has_dynamic_fatigue and not study.values.get(Fatigue.speed_spread)


def lives_against(view: DesignView, key: str, life: str) -> tuple[NDArray, NDArray]:
    """Thicknesses up to twice the design's own, and the column `life` for each."""
    thickest = 2 * view.values[key] or 10
    if view.study.structure_type.has_members and not _can_resonate_unseen(view.study):  # whose designs are dear
        exact = not view.varied
        shares, lives = sampled_where_it_bends(lambda at: view.outputs({key: at * thickest}, exact=exact)[life], 8)
        return shares * thickest, lives
    # An optimiser has compiled the fast path, and a check the exact one.
    if view.varied or _can_resonate_unseen(view.study):
        thicknesses = np.linspace(0, thickest, _STEPS + 1)
        return thicknesses, view.outputs({key: thicknesses}, exact=False)[life]
    shares, lives = sampled_where_it_bends(lambda shares: view.outputs({key: shares * thickest}, exact=True)[life])
    return shares * thickest, lives
