"""The worst case of one design as a pure JAX function: found without gradients, then evaluated with them.

At a maximum over speed, instant and position, moving those three changes nothing to first order. They are
therefore held still, unless they sit on a limit or a kink, with which they must move.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.dynamics.crossing import Crossing, Peaks
from explorer.dynamics.exact import UnitResponse, effects_at, modal_response, unit_response
from explorer.dynamics.kernel import COARSE, FINE, LANES, Tile, coarse_spacing, scan_tile, step_length
from explorer.numerics import climb, moving_with
from explorer.structure.geometry import faces, nearest_face, riding_on
from explorer.structure.modes import AT_SUPPORTS
from explorer.traffic.trains import Axles

_AROUND = 8  # fine wavelengths around a coarse one


class Located(NamedTuple):
    """Peaks with their instants: enough to evaluate each again."""

    value: Array
    train: Array
    wavelength: Array
    position: Array
    instant: Array


def _nothing_yet(crossing: Crossing) -> Located:
    zeros = jnp.zeros(len(crossing.form.effects))
    return Located(zeros - 1, zeros.astype(int), zeros + 1, zeros, zeros)


def _better(best: Located, tile: Tile, train: Array, wavelengths: Array) -> Located:
    lane = np.arange(len(tile.value)), tile.value.argmax(axis=1)
    new = Located(tile.value[lane], train, wavelengths[lane[1]], tile.position[lane], tile.instant[lane])
    return jax.tree.map(lambda fresh, old: jnp.where(new.value > best.value, fresh, old), new, best)


def _at_one_speed(crossing: Crossing, trains: Axles) -> Located:
    wavelengths = crossing.shortest[None]

    def next_train(train: Array, best: Located) -> Located:
        tile = scan_tile(crossing, crossing.axles(trains, train), wavelengths, 0.0, FINE)
        return _better(best, tile, train, wavelengths)

    return lax.fori_loop(0, len(trains.loads), next_train, _nothing_yet(crossing))


def _over_the_range(crossing: Crossing, trains: Axles) -> Located:
    width = jnp.log(crossing.longest / crossing.shortest)
    bands = jnp.ceil((width / coarse_spacing(crossing, trains) + 1) / LANES).astype(int)
    spacing = width / (bands * LANES - 1)
    around = (np.arange(_AROUND) - _AROUND // 2) / _AROUND

    def wavelength(point: Array) -> Array:
        return jnp.maximum(crossing.longest * jnp.exp(-spacing * jnp.maximum(point, 0)), crossing.shortest)

    def next_band(band: Array, best: Located) -> Located:
        # From the fastest band down: high peaks found early spare the slower bands their refinement.
        points = band * LANES + np.arange(LANES)
        coarse = lax.map(
            lambda train: scan_tile(crossing, crossing.axles(trains, train), wavelength(points), spacing, COARSE),
            jnp.arange(len(trains.loads)),
        )

        def promise(state: tuple[Located, Array]) -> Array:
            best, waiting = state
            certain = jnp.maximum(best.value, coarse.lowest.max(axis=(0, 2)))
            ratios = coarse.highest / jnp.maximum(certain, 1e-30)[:, None]
            return waiting * (ratios if crossing.is_wide else ratios.max(axis=1, keepdims=True))

        def refine(state: tuple[Located, Array]) -> tuple[Located, Array]:
            best, waiting = state
            promising = promise(state)
            train, effect = jnp.unravel_index(promising.max(axis=2).argmax(), waiting.shape[:2])
            _, lanes = lax.top_k(promising[train, effect], LANES // _AROUND)
            wavelengths = wavelength((points[lanes][:, None] + around).ravel())
            axles, only = crossing.axles(trains, train), effect if crossing.is_wide else None
            tile = scan_tile(crossing, axles, wavelengths, 0.0, FINE, only=only)
            return _better(best, tile, train, wavelengths), waiting.at[train, effect, lanes].set(0.0)

        waiting = jnp.ones((len(trains.loads), len(crossing.form.effects) if crossing.is_wide else 1, LANES))
        return lax.while_loop(lambda state: promise(state).max() >= 1, refine, (best, waiting))[0]

    return lax.fori_loop(0, bands, next_band, _nothing_yet(crossing))


def _polished(crossing: Crossing, trains: Axles, effect: Array, near: Located, ranged: bool) -> Located:
    """The exact top of the peak that the search came near."""
    form, axles = crossing.form, crossing.axles(trains, near.train)
    between_places = form.length / crossing.intervals(FINE.places_per_half_wave)
    # Under an axle, the peak moment slides along the deck with the train.
    reach = 6 * step_length(crossing, near.wavelength, FINE.steps_per_wave)
    reach = reach if crossing.place is not None else jnp.maximum(reach, between_places)

    def best_position(unit: UnitResponse, head: Array) -> tuple[Array, Array]:
        modal = modal_response(unit, axles, head)

        def size(at: Array, _: Any = None) -> tuple[Array, None]:
            return jnp.abs(effects_at(form, axles, head, modal, at)[effect]), None

        def under_the_nearest_axle(position: Array) -> Array:
            load_at = head - axles.positions
            return form.kinks(load_at[jnp.argmin(jnp.abs(load_at - form.kinks(position)[0]))])[0]  # mirrored and back

        if crossing.place is not None:
            return size(near.position)[0], near.position
        bounds = 0.0, form.length
        top = climb(size, near.position, 2 * between_places, halvings=12, bounds=bounds, last=under_the_nearest_axle)
        return top.height, top.place

    def best_instant(wavelength: Array, closely: Any) -> tuple[Array, tuple[Array, Array]]:
        unit, halvings = unit_response(form, wavelength), jnp.where(closely, 26, 12)
        top = climb(
            lambda head, _: best_position(unit, head),
            *(near.instant, reach),
            detail=near.position,
            halvings=halvings,
            bounds=(-form.lead, np.inf),
        )
        return top.height * crossing.factors(wavelength)[effect], (top.detail, top.place)

    if not ranged:
        value, where = best_instant(near.wavelength, True)
        return Located(value, near.train, near.wavelength, *where)
    nearby, bounds = near.wavelength * coarse_spacing(crossing, trains) / 2, (crossing.shortest, crossing.longest)
    top = climb(best_instant, near.wavelength, nearby, detail=(near.position, near.instant), halvings=10, bounds=bounds)
    return Located(top.height, near.train, top.place, *top.detail)


def _differentiable(crossing: Crossing, trains: Axles, effect: Array, peak: Located) -> Array:
    form, axles = crossing.form, crossing.axles(trains, peak.train)
    limits = jnp.stack([crossing.longest, crossing.shortest, crossing.allowance.full_at])
    on_limit = jnp.abs(peak.wavelength / limits - 1) < np.array([1e-9, 1e-9, 1e-5])
    wavelength = moving_with(peak.wavelength, jnp.where(on_limit.any(), limits[on_limit.argmax()], 0.0))
    at = riding_on(form.supports, peak.position) if crossing.place is None else crossing.place * form.length
    if AT_SUPPORTS[0] in form.effects:
        face = faces(form.supports)[nearest_face(form.supports, peak.position)]
        at = jnp.where(jnp.array([name in AT_SUPPORTS for name in form.effects])[effect], face, at)
    # The response has a kink whenever an axle passes a support or the section. Follow the nearest. Round spans
    # make several coincide, and then the section's own is the sharpest.
    kinks = axles.positions[:, None] + form.kinks(at)
    distances = jnp.abs(kinks - peak.instant) + 1e-4 * (np.arange(kinks.shape[1]) > 0)
    head = moving_with(peak.instant, kinks.ravel()[distances.argmin()])
    modal = modal_response(unit_response(form, wavelength), axles, head)
    return jnp.abs(effects_at(form, axles, head, modal, at)[effect]) * crossing.factors(wavelength)[effect]


def worst_case(crossing: Crossing, trains: Axles, *, ranged: bool) -> Peaks:
    """The peak of each effect over every train and wavelength. Only `value` has a gradient."""
    trains = jax.tree.map(jnp.asarray, trains)
    fixed = lax.stop_gradient((crossing, trains))
    near = _over_the_range(*fixed) if ranged else _at_one_speed(*fixed)
    effects = jnp.arange(len(crossing.form.effects))
    top = lax.map(lambda one: _polished(*fixed, one[0], one[1], ranged), (effects, near))
    value = jax.vmap(lambda effect, peak: _differentiable(crossing, trains, effect, peak))(effects, top)
    return Peaks(value, top.train, top.wavelength, top.position, top.instant)
