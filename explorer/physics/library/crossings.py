"""What trains do to a structure. They enter at 0, and the track is perfect. Downward and sagging are positive."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.core.numerics import in_full_precision
from explorer.physics.arguments import Given, checked, guard, known, on_the_deck, positive, unless_nan
from explorer.physics.dynamics import exact, influence, resolution
from explorer.physics.dynamics.crossing import RING_PERIODS, Allowance, Crossing
from explorer.physics.dynamics.influence import Line
from explorer.physics.dynamics.worst_case import worst_case
from explorer.physics.library.structures import as_modes
from explorer.physics.library.trains import Train
from explorer.physics.structures.modes import EFFECTS, Modes
from explorer.physics.traffic import trains as fleets
from explorer.physics.traffic.trains import Axles

_INSTANTS = 1024  # to whose multiples a history is rounded up, since each length is compiled on its own
_POINTS_PER_SPAN, _POINTS_PER_HALF_WAVE = 128, 16


class History(NamedTuple):
    times: Array  # s since the first axle reached the deck
    acceleration: Array  # m/s²
    deflection: Array  # m
    moment: Array | None = None  # N·m


class Cause(NamedTuple):
    """Of one peak. It has no gradient."""

    train: Array  # an index into the trains
    speed: Array  # m/s
    position: Array  # m
    time: Array  # s since the first axle reached the deck


class WorstCrossing(NamedTuple):
    acceleration: Array  # m/s²
    deflection: Array  # m
    moment: Array | None  # N·m
    causes: dict[str, Cause]  # by effect


def _fleet(given: Train | Sequence[Train]) -> Axles:
    members = list(given) if isinstance(given, Sequence) else [given]
    if not members or not all(isinstance(member, Train) for member in members):
        raise ValueError('Give trains as trains("HSLM-A") or train(positions, loads) makes them.')
    return fleets.side_by_side([fleets.Train(one.name, Axles(one.positions, one.loads)) for one in members])


def _axles(given: Train | Sequence[Train]) -> Axles:
    positions, loads = _fleet(given)
    if len(loads) > 1:
        raise ValueError(f"A history is of one train, but {len(loads)} were given. Choose one, or loop over them.")
    return Axles(positions[0], loads[0])


def _crossing(modes: Modes, fleet: Axles, speeds: Array, at: Array | None) -> Crossing:
    shortest, longest = speeds / modes.frequency
    place = None if at is None else at / modes.system.length
    crossing = Crossing(modes.system, place, Allowance(0.0, np.inf), shortest, longest)
    message = "A crossing would take {} steps. Raise the lowest speed, keep fewer modes, or check the units."
    allowed = guard(lambda steps: steps <= resolution.MOST_STEPS, message, _most_steps(crossing, fleet))
    return crossing._replace(shortest=allowed * shortest, longest=allowed * longest)


_most_steps = jax.jit(resolution.most_steps)


def _default_times(crossing: Crossing, axles: Axles, speed: Array) -> Array:
    system = crossing.system
    end = axles.positions[-1] + system.length + system.lead + RING_PERIODS * crossing.longest
    plan = known([-system.lead / speed, end / speed, _most_steps(crossing, axles)])
    if plan is None:
        raise ValueError(
            "Under jit and vmap, a history's length must be fixed. Give times, as in jnp.arange(0, 6, 1e-3)."
        )
    return jnp.linspace(plan[0], plan[1], _INSTANTS * int(np.ceil(plan[2] / _INSTANTS)))


@jax.jit
@in_full_precision
def _history(modes: Modes, axles: Axles, speed: Array, at: Array, times: Array) -> Array:
    effects = exact.history(modes.system, axles, speed / modes.frequency, speed * times, at) * modes.scales
    return unless_nan(effects.T, modes, axles, speed, at, times)


def time_history(
    modes: Modes, train: Train | Sequence[Train], speed: Given, *, at: Given, times: Given | None = None
) -> History:
    """The `acceleration`, `deflection` and `moment` `at` a position in m, as one train crosses at a `speed` in m/s.

    `times` are in s since the first axle reached the deck. By default they follow the highest mode closely, until
    three periods after the last axle has left. Under `jit` and `vmap` they must be given.

    q̈ₙ + 2ζₙωₙ·q̇ₙ + ωₙ²·qₙ = Σ Pₖ·φₙ(v·t − xₖ)/Mₙ is solved in closed form, as Frýba did, so no value depends on the
    spacing of the times. Deflection and moment are the exact static ones plus what the modes add.

    >>> from explorer.physics import beam, trains
    >>> modes = beam([20], stiffness=2.075e10, mass=20_000, damping=0.01).modes(3)
    >>> history = time_history(modes, trains("HSLM-A1"), speed=72, at=10)
    >>> round(float(abs(history.acceleration).max()), 1)
    20.1
    """
    modes, axles, velocity = as_modes(modes), _axles(train), positive("speed", speed, "m/s")
    place = on_the_deck(at, modes.system.length)
    if times is None:
        times = _default_times(_crossing(modes, axles, jnp.full(2, velocity), place), axles, velocity)
    instants = checked("times", times, "times in s", ndim=1)
    return History(instants, *_history(modes, axles, velocity, place, instants))


@jax.jit(static_argnums=3)
@in_full_precision
def _worst(modes: Modes, crossing: Crossing, fleet: Axles, ranged: bool) -> WorstCrossing:
    peaks = worst_case(crossing, fleet, ranged=ranged)
    speeds = peaks.wavelength * modes.frequency
    found = peaks.value * modes.scales, lax.stop_gradient((speeds, peaks.position, peaks.instant / speeds))
    values, cause = unless_nan(found, modes, crossing, fleet)
    causes = {
        effect: Cause(peaks.train[row], *(part[row] for part in cause))
        for row, effect in enumerate(modes.system.effects)
    }
    return WorstCrossing(values[0], values[1], values[2] if "moment" in causes else None, causes)


def worst_crossing(
    modes: Modes, trains: Train | Sequence[Train], speeds: Given, *, at: Given | None = None
) -> WorstCrossing:
    """The largest `acceleration`, `deflection` and `moment` in size, and the `causes` of each.

    `speeds` is the lowest and the highest in m/s, or one speed. The whole deck is searched, unless `at` gives a
    position in m. A cause has the `train` as an index, the `speed`, the `position` and the `time`.

    It is max |`time_history`| over trains, speeds, positions and times, as EN 1991-2 6.4.6.2 asks, but with no
    allowance for track defects. Speeds are sampled more closely than the sharpest resonance is wide, and each peak is
    then climbed to its top. The gradient is that of the governing peak.

    >>> from explorer.physics import beam, trains
    >>> modes = beam([20], stiffness=2.075e10, mass=20_000, damping=0.01).modes(1)
    >>> worst = worst_crossing(modes, trains("HSLM-A1"), speeds=72, at=10)
    >>> round(float(worst.acceleration), 1), round(float(worst.causes["acceleration"].time), 1)
    (20.2, 5.6)
    """
    modes, fleet, limits = as_modes(modes), _fleet(trains), positive("speeds", speeds, "m/s", ndim=None)
    if ranged := limits.ndim > 0:
        if limits.shape != (2,):
            raise ValueError(f"speeds has {limits.size} values. Give one, or the lowest and the highest: (40, 83).")
        limits *= guard(lambda pair: pair[0] <= pair[1], "speeds is {}. Give the lowest first.", speeds)
    place = None if at is None else on_the_deck(at, modes.system.length)
    return _worst(modes, _crossing(modes, fleet, jnp.broadcast_to(limits, (2,)), place), fleet, ranged)


@jax.jit(static_argnums=2)
@in_full_precision
def _line(modes: Modes, at: Array, row: int) -> Line:
    system = modes.system.bare
    intervals = max(_POINTS_PER_SPAN * (len(system.supports) - 1), _POINTS_PER_HALF_WAVE * system.half_waves)
    points, place = influence.points_about(system.supports, at, intervals)
    return Line(points, unless_nan(system.influence(points, place[None])[row - 1, 0] * modes.scales[row], modes, at))


def influence_line(modes: Modes, *, at: Given, effect: str = "moment") -> Line:
    """The "moment" in N·m or the "deflection" in m `at` a position, under 1 N at each of its `positions` in turn.

    The values are its `effects`. A beam's come from statics, whichever modes are kept: on a simple span, the moment
    at a under a load at x ≤ a is η = x·(L − a)/L. Those of imported modes are sums over the modes.

    >>> from explorer.physics import beam
    >>> line = influence_line(beam([20], stiffness=2.075e10, mass=20_000, damping=0.01).modes(1), at=10)
    >>> round(float(line.effects.max()), 3)
    5.0
    """
    effects = as_modes(modes).system.effects
    if effect not in effects[1:]:
        remedy = "Give imported_modes their moments." if effect in EFFECTS[1:] else "Give moment or deflection."
        raise ValueError(f"These modes have no influence line of {effect}. {remedy}")
    return _line(modes, on_the_deck(at, modes.system.length), effects.index(effect))


@jax.jit
def _static_history(positions: Array, effects: Array, axles: Axles) -> Line:
    found = influence.static_history(influence.sampled_line(positions, effects), axles)
    return unless_nan(Line(*found), positions, effects, axles)


def static_history(line: tuple[Given, Given], train: Train | Sequence[Train]) -> Line:
    """The `effects` of one train that crawls over an influence line, at the `positions` of its first axle.

    `line` is from `influence_line`, or any pair of rising positions in m and effects per N. It is straight between
    its points, and zero beyond them.

    E(s) = Σ Pₖ·η(s − xₖ), by superposition. It is given at each of its corners, so that no peak is missed.

    >>> from explorer.physics import train
    >>> round(float(static_history(([0, 10, 20], [0, 5, 0]), train([0, 2], 100e3)).effects.max()))
    900000
    """
    positions = checked(
        "The line's positions", line[0], "rising positions in m", lambda x: (x[1:] > x[:-1]).all(), ndim=1
    )
    effects = checked("The line's effects", line[1], "an effect at each position", ndim=1)
    if len(effects) != len(positions):
        raise ValueError(f"The line has {len(positions)} positions and {len(effects)} effects. Give one for each.")
    return _static_history(positions, effects, _axles(train))
