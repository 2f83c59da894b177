"""Constrained descent from many starts at once: sequential quadratic programming in a trust region.

The model is dear and has kinks, so each step is taken on its linearisation. That subproblem is solved through its
Lagrange multipliers, by optax. A step stands if it lowers an exact penalty, objective + weight × violation.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

from explorer.core.devices import Batched, rows, tuning
from explorer.core.numerics import HostArray, clip, minimum

_MOST_STEPS, _DUAL_STEPS = 80, 3000
_STARTS_AT_ONCE = 32
_FIRST_RADIUS, _LARGEST_RADIUS, _SMALLEST_RADIUS = 0.04, 2.0, 2e-6  # of the unit box
_RECENT_STEPS, _WORTH_RACING = 4, 1e-3
_WELL_OUTSIDE = 0.02  # a violation that a closer look will not cure
_PENALTY = 1.1  # times the multipliers. Much more would refuse good steps along a curved limit
_INSIDE = 2e-7  # how far within each limit a step aims
_NEGLIGIBLE = 2e-5  # a gain, as a share of the objective
_LARGEST_MULTIPLIER = 1e4
_EAGERNESS = 8  # a step fills its trust region even where the constraints leave an eighth of the slope


class Local(NamedTuple):
    """The problem at a batch of points. A constraint is met at zero or below."""

    point: HostArray  # [start, variable], in the unit box
    objective: HostArray
    objective_slope: HostArray
    constraints: HostArray  # [start, constraint]
    constraint_slopes: HostArray

    @property
    def violation(self) -> HostArray:
        return self.constraints.max(axis=1, initial=0.0)


def _step(slope: Array, constraints: Array, slopes: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The step that minimises slope·step + |step|²/2 within the bounds and constraints; and their multipliers."""
    lengths = jnp.linalg.norm(slopes, axis=1)
    scale = jnp.where(lengths > 1e-12, 1 / lengths, 0.0)
    constraints, slopes = constraints * scale, slopes * scale[:, None]
    ascent = optax.sgd(1 / jnp.abs(slopes @ slopes.T).sum(axis=1).max(initial=1), momentum=0.95, nesterov=True)

    def step_for(multipliers: Array) -> Array:
        return clip(-slope - jnp.sum(multipliers[:, None] * slopes, axis=0), low, high)

    def ascend(_: Array, state: tuple[Array, optax.OptState]) -> tuple[optax.Params, optax.OptState]:
        multipliers, momentum = state
        slack = -constraints - jnp.sum(slopes * step_for(multipliers), axis=1)
        # A multiplier resting at zero must not wind up momentum.
        updates, momentum = ascent.update(jnp.where(multipliers > 0, slack, minimum(slack, 0)), momentum)
        moved = optax.apply_updates(multipliers, updates)
        return optax.projections.projection_box(moved, 0.0, _LARGEST_MULTIPLIER), momentum

    start = jnp.zeros_like(constraints)
    multipliers, _ = lax.fori_loop(0, _DUAL_STEPS, ascend, (start, ascent.init(start)))
    return step_for(multipliers), multipliers * scale


@cache
def _stepper(side_by_side: bool) -> Batched:
    return Batched(lambda _, item: _step(*item), size=_STARTS_AT_ONCE, side_by_side=side_by_side, key="step")


def _chosen(mask: HostArray, one: Local, other: Local) -> Local:
    return jax.tree.map(lambda a, b: np.where(mask.reshape(-1, *[1] * (a.ndim - 1)), a, b), one, other)


def _is_better(one: Local, other: Local) -> HostArray:
    """Feasible beats infeasible; then the lower objective, or else the lower violation, wins."""
    return np.where(
        other.violation > 0, one.violation < other.violation, (one.violation <= 0) & (one.objective < other.objective)
    )


def _outrun(path: list[Local], best: Local, radius: HostArray) -> HostArray:
    """The starts that have slowed so far that ten times their recent gain would not beat the best feasible point.

    One that is well outside the limits must gain on them too, or it is caught in a hollow there.
    """
    record = best.objective[best.violation <= 0].min(initial=np.inf)
    if len(path) <= _RECENT_STEPS or np.isinf(record):
        return np.zeros(len(radius), bool)
    before, now, is_close = path[-1 - _RECENT_STEPS], path[-1], radius < _FIRST_RADIUS / 10
    hoped = now.objective - 10 * np.abs(before.objective - now.objective)
    beaten = ((before.objective != now.objective) | is_close) & (hoped > record - _WORTH_RACING * abs(record))
    caught = is_close & (now.violation > 10 * np.abs(before.violation - now.violation))
    return beaten | (caught & (now.violation > _WELL_OUTSIDE))


def descend(
    measure: Callable[[HostArray, HostArray], Local],
    starts: HostArray,
    low: HostArray,
    high: HostArray,
    *,
    rivals: bool = True,
) -> tuple[Local, list[Local]]:
    """The best point that each start reached within its bounds, and every start's path.

    `measure(points, which)` evaluates the problem at the points of the starts numbered `which`. If the starts are
    `rivals` in one problem, those that meet are merged.
    """
    every = np.arange(len(starts))
    here = refused = best = measure(starts, every)
    radius, weight, moving, path = np.full(len(starts), _FIRST_RADIUS), np.zeros(len(starts)), every >= 0, [here]
    for _ in range(_MOST_STEPS):
        # The last refused point may have met another peak. Its tangents keep the next step off that peak too.
        cuts = refused.constraints + np.einsum("scv,sv->sc", refused.constraint_slopes, here.point - refused.point)
        limits = np.concatenate([here.constraints, np.minimum(cuts, here.constraints)], axis=1) + _INSIDE
        slopes = np.concatenate([here.constraint_slopes, refused.constraint_slopes], axis=1)
        free_slope = here.objective_slope * (high > low)
        steepness = np.maximum(np.linalg.norm(free_slope, axis=1), 1e-12) / _EAGERNESS
        reach = (np.clip((bound - here.point) / radius[:, None], -1, 1) for bound in (low, high))
        linearised = free_slope / steepness[:, None], limits / radius[:, None], slopes * (high > low)[:, None], *reach
        step, multipliers = _stepper(tuning().side_by_side)(None, linearised)
        step = step * radius[:, None]
        weight = np.maximum(_PENALTY * steepness * multipliers.sum(axis=1), weight / 2)
        left = (limits - _INSIDE + np.einsum("scv,sv->sc", slopes, step)).max(axis=1, initial=0.0)
        hoped = weight * (here.violation - left) - np.sum(free_slope * step, axis=1)
        settled = (here.violation <= 0) & (hoped < _NEGLIGIBLE * np.abs(here.objective))
        stopped = settled | (np.abs(step).max(axis=1) == 0)
        # Tangents from further off can bar a way that is open. Forget them, and look closer, before giving up.
        doubting = moving & stopped & (refused.point != here.point).any(axis=1)
        refused, radius = _chosen(doubting, here, refused), np.where(doubting, radius / 3, radius)
        moving &= (doubting | ~stopped) & (radius > _SMALLEST_RADIUS)
        if rivals:
            near = np.abs(here.point[:, None] - here.point).max(axis=2) < np.minimum(radius, 0.01)[:, None] / 2
            moving &= ~np.tril(near & moving, -1).any(axis=1)
            moving &= ~_outrun(path, best, radius)
        if not moving.any():
            break

        stepping = moving & ~doubting
        if not stepping.any():
            continue
        measured = measure(np.clip(here.point + step, low, high)[stepping], every[stepping])
        trial = _chosen(stepping, rows(measured, np.maximum(np.cumsum(stepping) - 1, 0)), here)
        gained = here.objective - trial.objective + weight * (here.violation - trial.violation)
        taken = stepping & (gained > 0)
        resized = np.where(taken, np.where(gained > 0.6 * hoped, 2, 0.7) * radius, np.abs(step).max(axis=1) / 2.5)
        radius = np.clip(np.where(stepping, resized, radius), _SMALLEST_RADIUS, _LARGEST_RADIUS)
        refused, here = _chosen(taken, here, trial), _chosen(taken, trial, here)
        best = _chosen(_is_better(trial, best), trial, best)
        path.append(here)
    return _to_the_boundary(measure, best, here, rivals), path


def _to_the_boundary(measure: Callable[[HostArray, HostArray], Local], best: Local, last: Local, rivals: bool) -> Local:
    """Where a start ended just outside the limits, close in on them from its best point inside."""
    for _ in range(14):
        record = best.objective[best.violation <= 0].min(initial=np.inf) if rivals else best.objective
        gap = record - last.objective > 10 * _NEGLIGIBLE * np.abs(best.objective)
        open_ = (best.violation <= 0) & (last.violation > 0) & gap
        if not open_.any():
            break
        measured = measure((best.point + last.point)[open_] / 2, np.flatnonzero(open_))
        middle = rows(measured, np.maximum(np.cumsum(open_) - 1, 0))
        best, last = (
            _chosen(open_ & _is_better(middle, best), middle, best),
            _chosen(open_ & (middle.violation > 0), middle, last),
        )
    return best
