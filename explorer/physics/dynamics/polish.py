"""The exact top of a peak that a search came near: found without gradients, then evaluated with them.

At a maximum over speed, instant and position, moving those three changes nothing to first order. They are
therefore held still, unless they sit on a limit or a kink, with which they must move.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.core.numerics import HostArray, Top, climb, clip, maximum, moving_with
from explorer.physics.dynamics.crossing import Crossing
from explorer.physics.dynamics.exact import effects_at, modal_response, unit_response
from explorer.physics.dynamics.resolution import FINE, coarse_spacing, step_length
from explorer.physics.structures.geometry import faces, nearest_face, riding_on
from explorer.physics.structures.modes import AT_SUPPORTS
from explorer.physics.traffic.trains import Axles

# Each level finds the top to 2⁻⁷ of its reach, well within the reach of the next. An instant may lie on a jump or a
# kink, where the error is of first order, so it needs them all.
_LEVELS, _ZOOM, _HALVINGS = 7, 8.0, 7
_WAVELENGTHS_SOLVED, _WAVELENGTHS_TRIED = 7, 257
_NARROWEST = (
    _ZOOM**-3
)  # share of the first range of wavelengths. Array less, and rounding could lead a peak off a limit


class _Reach(NamedTuple):
    wavelength: Array
    instant: Array
    position: Array


class Located(NamedTuple):
    """Peaks with their instants: enough to evaluate each again."""

    value: Array
    train: Array
    wavelength: Array
    position: Array
    instant: Array


def _interpolation(count: int) -> tuple[HostArray, HostArray, HostArray]:
    """Chebyshev's points from 0 to 1, even points, and the weights [even point, point] from one to the other."""
    known, even = -np.cos(np.linspace(0, np.pi, count)), np.linspace(-1, 1, _WAVELENGTHS_TRIED if count > 1 else 1)
    weights = np.vander(even, count) @ np.linalg.inv(np.vander(known, count))
    return (known + 1) / 2, (even + 1) / 2, weights


def _best_position(
    crossing: Crossing,
    axles: Axles,
    head: Array,
    size: Callable[[Array, object], tuple[Array, Array]],
    start: Top,
    reach: Array,
) -> Top:
    if crossing.place is not None:
        return Top(start.place, *size(start.place, None))
    system, load_at = crossing.system, head - axles.positions

    def under_the_nearest_axle(position: Array) -> Array:
        return system.kinks(load_at[jnp.argmin(jnp.abs(load_at - system.kinks(position)[0]))])[0]  # mirrored and back

    limits = {"detail": start.detail, "halvings": _HALVINGS, "bounds": (0.0, system.length)}
    return climb(size, start.place, reach, last=under_the_nearest_axle, **limits)


def _best_within(crossing: Crossing, axles: Axles, effect: Array, near: Located, reach: _Reach, count: int) -> Located:
    """The response is smooth in the wavelength, so it is solved at `count` of them and interpolated between."""
    system, (known, even, weights) = crossing.system, _interpolation(count)
    low, high = clip(near.wavelength + reach.wavelength * np.array([-1, 1]), crossing.shortest, crossing.longest)
    units = jax.vmap(unit_response, (None, 0))(system, low + (high - low) * known)
    wavelengths = low + (high - low) * even
    factors = crossing.factors(wavelengths)[effect]

    def sizes(values: Array) -> Array:
        return jnp.abs(sum(column * value for column, value in zip(weights.T, values, strict=True))) * factors

    def at_an_instant(head: Array, _: object) -> tuple[Array, Top]:
        modal = jax.vmap(modal_response, (0, None, None))(units, axles, head)

        def size(at: Array, _: object) -> tuple[Array, Array]:
            values = jax.vmap(lambda modal: effects_at(system, axles, head, modal, at)[effect])(modal)
            return sizes(values).max(), values

        top = _best_position(crossing, axles, head, size, start, reach.position)
        return top.height, top

    start, bounds = Top(near.position, near.value, jnp.zeros(count)), (-system.lead, np.inf)
    top = climb(at_an_instant, near.instant, reach.instant, detail=start, halvings=_HALVINGS, bounds=bounds)
    return Located(top.height, near.train, wavelengths[sizes(top.detail.detail).argmax()], top.detail.place, top.place)


def polished(crossing: Crossing, trains: Axles, effect: Array, near: Located, ranged: bool) -> Located:
    """The exact top of the peak that the search came near."""
    axles = crossing.axles(trains, near.train)
    between_places = crossing.system.length / crossing.intervals(FINE.places_per_half_wave)
    # Under an axle, the peak moment slides along the deck with the train.
    ahead = 6 * step_length(crossing, near.wavelength, FINE.steps_per_wave)
    ahead = ahead if crossing.place is not None else maximum(ahead, between_places)
    nearby = near.wavelength * coarse_spacing(crossing, trains) / 2 * ranged

    def closer(level: Array, best: Located) -> Located:
        share = _ZOOM ** -level.astype(float)
        reach = _Reach(nearby * maximum(share, _NARROWEST), ahead * share, 2 * between_places * share)
        return _best_within(crossing, axles, effect, best, reach, _WAVELENGTHS_SOLVED if ranged else 1)

    return lax.fori_loop(jnp.array(0), _LEVELS, closer, near._replace(value=near.value.astype(float)))


def differentiable(crossing: Crossing, trains: Axles, effect: Array, peak: Located) -> Array:
    system, axles = crossing.system, crossing.axles(trains, peak.train)
    limits = jnp.stack([crossing.longest, crossing.shortest, crossing.allowance.full_at])
    on_limit = jnp.abs(peak.wavelength / limits - 1) < np.array([1e-9, 1e-9, 1e-5])
    wavelength = moving_with(peak.wavelength, jnp.where(on_limit.any(), limits[on_limit.argmax()], 0.0))
    at = riding_on(system.supports, peak.position) if crossing.place is None else crossing.place * system.length
    if AT_SUPPORTS[0] in system.effects:
        face = faces(system.supports)[nearest_face(system.supports, peak.position)]
        at = jnp.where(jnp.array([name in AT_SUPPORTS for name in system.effects])[effect], face, at)
    # The response has a kink whenever an axle passes a support or the section. Follow the nearest. Round spans
    # make several coincide, and then the section's own is the sharpest.
    kinks = axles.positions[:, None] + system.kinks(at)
    distances = jnp.abs(kinks - peak.instant) + 1e-4 * (np.arange(kinks.shape[1]) > 0)
    head = moving_with(peak.instant, kinks.ravel()[distances.argmin()])
    modal = modal_response(unit_response(system, wavelength), axles, head)
    return jnp.abs(effects_at(system, axles, head, modal, at)[effect]) * crossing.factors(wavelength)[effect]
