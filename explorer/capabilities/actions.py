"""The largest sagging and hogging moments, and the largest shear, that the loads give at points of the beam."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from explorer.capabilities.design import Design
from explorer.capabilities.loads import together
from explorer.core.numerics import greatest, maximum, ratio_or
from explorer.physics.dynamics.influence import Line, largest_moment_and_shear, lm71_moment, lm71_shear, static_history
from explorer.physics.traffic.trains import Axles


class Service(NamedTuple):
    """Trains, and the factor on each one's static effects."""

    trains: Axles
    factors: Any
    from_histories: bool  # so that what the factor adds is a vibration, which swings both ways
    ceiling: Any = None  # of the moment, where its peak is known


def _line(design: Design, at: Array, shear: bool) -> Line:
    return design.line(at) if design.is_closed_form else design.line(at, shear=shear, basis=design.solved.basis)


def extremes_on(line: Line, trains: Axles) -> Array:
    """[train, 2]: the size of the largest positive and negative effect, in either direction."""
    ways = jax.tree.map(lambda *both: jnp.stack(both), line, line.mirrored())

    def extremes(axles: Axles) -> Array:
        both_ways = jax.vmap(lambda way: static_history(way, axles)[1])(ways)
        return greatest(jnp.stack([both_ways, -both_ways]), (1, 2))

    return jax.lax.map(extremes, trains)


def amplified(service: Service, static: Array) -> Array:
    """[2], from each train's static extremes."""
    added_to = greatest(static, 1)[:, None] if service.from_histories else static
    return greatest(static + (service.factors[:, None] - 1) * added_to, 0)


def static_extremes(design: Design, trains: Axles, at: Array, *, shear: bool = False) -> Array:
    """[train, 2]: `extremes_on` the beam's line of moment or shear."""
    if design.is_closed_form:
        largest = largest_moment_and_shear(design.length, at, trains)[:, int(shear)]
        return jnp.stack([largest, 0 * largest], axis=1)
    return extremes_on(_line(design, at, shear), trains)


def model_extremes(design: Design, at: Array, *, shear: bool = False) -> Array:
    """[model, 2]: the same for the load models on one track, without α or Φ."""
    if design.is_closed_form:  # a simple span with no eurocode block, which takes LM71 alone
        lm71 = (lm71_shear if shear else lm71_moment)(design.length, at)
        return jnp.zeros((3, 2)).at[0, 0].set(lm71)
    return model_extremes_on(design, _line(design, at, shear))


def model_extremes_on(design: Design, line: Line) -> Array:
    def under_each_model(effects: Array) -> Array:
        return design.loads.under_each_model(line._replace(effects=effects))

    return jax.vmap(under_each_model, out_axes=1)(jnp.stack([line.effects, -line.effects]))


def under_load_models(design: Design, at: Array, *, shear: bool = False, least_alpha: float = 0.0) -> Array:
    """[2], on the worst set of tracks, with α, Φ and this beam's share of the load."""
    loads = design.loads._replace(alpha=jnp.where(design.loads.alpha < least_alpha, least_alpha, design.loads.alpha))
    by_track = model_extremes(design, at, shear=shear)[:, None] * loads.stress_shares[:, None]
    return design.load_share * loads.on_tracks(by_track).worst


def under_trains(design: Design, services: Sequence[Service], at: Array, *, shear: bool = False) -> Array:
    """[2], likewise, with each train's amplification."""

    def worst(service: Service) -> Array:
        found = amplified(service, static_extremes(design, service.trains, at, shear=shear))
        return found if service.ceiling is None else jnp.where(found < service.ceiling, found, service.ceiling)

    each = [worst(service) for service in services]
    return design.load_share * together(design.loads.stress_shares) * greatest(jnp.stack(each), 0)


def in_service_and_characteristic(
    design: Design, services: Sequence[Service], at: Array, *, shear: bool = False
) -> Array:
    """[2, 2]: under the study's trains, or else the load models; and under the worse of both."""
    if not services:  # an α under 1 is no promise that the trains are lighter than LM71
        return jnp.stack([under_load_models(design, at, shear=shear, least_alpha=1.0)] * 2)
    trains = under_trains(design, services, at, shear=shear)
    return jnp.stack([trains, maximum(trains, under_load_models(design, at, shear=shear))])


class TrainMoments(NamedTuple):
    """The `traffic` trains, with the peak and the place of each moment that their time histories followed."""

    trains: Axles
    moments: Mapping[str, tuple[Any, Any]]  # "moment" is the one at `analysis.location`

    def service(self, design: Design, name: str = "moment") -> Service:
        """The trains, scaled up until their static moment there is that peak.

        On a closed-form span the moment at resonance is a sine, so one scale errs on the safe side near the ends.
        """
        peak, at = self.moments.get(name, self.moments["moment"])
        static = design.load_share * greatest(static_extremes(design, self.trains, at))
        factor = ratio_or(peak, static, 1.0)
        return Service(self.trains, jnp.where(factor > 1, factor, 1.0) * jnp.ones(len(self.trains.loads)), True)
