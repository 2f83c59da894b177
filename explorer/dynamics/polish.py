"""The exact top of a peak that a search came near: found without gradients, then evaluated with them.

At a maximum over speed, instant and position, moving those three changes nothing to first order. They are
therefore held still, unless they sit on a limit or a kink, with which they must move.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.dynamics.crossing import Crossing
from explorer.dynamics.exact import UnitResponse, effects_at, modal_response, unit_response
from explorer.dynamics.resolution import FINE, coarse_spacing, step_length
from explorer.numerics import climb, moving_with
from explorer.structure.geometry import faces, nearest_face, riding_on
from explorer.structure.modes import AT_SUPPORTS
from explorer.traffic.trains import Axles


class Located(NamedTuple):
    """Peaks with their instants: enough to evaluate each again."""

    value: Array
    train: Array
    wavelength: Array
    position: Array
    instant: Array


def polished(crossing: Crossing, trains: Axles, effect: Array, near: Located, ranged: bool) -> Located:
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


def differentiable(crossing: Crossing, trains: Axles, effect: Array, peak: Located) -> Array:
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
