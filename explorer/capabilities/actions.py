"""The largest sagging and hogging moments, and the largest shear, that the loads give at points of the beam."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.design import Design
from explorer.capabilities.loads import together
from explorer.codes import en1991_2
from explorer.core.numerics import greatest, maximum, ratio_or
from explorer.physics.traffic.trains import Axles


class Service(NamedTuple):
    """Trains, and the factor on each one's static effects."""

    trains: Axles
    factors: Array
    from_histories: bool  # so that what the factor adds is a vibration, which swings both ways
    ceiling: Array | None = None  # of the moment, where its peak is known


def amplified(service: Service, static: Array) -> Array:
    """[2], from each train's static extremes."""
    added_to = greatest(static, 1)[:, None] if service.from_histories else static
    return greatest(static + (service.factors[:, None] - 1) * added_to, 0)


def under_load_models(design: Design, at: Array, *, shear: bool = False, least_alpha: float = 0.0) -> Array:
    """[2], on the worst set of tracks, with α, Φ and this beam's share of the load."""
    loads = design.loads._replace(alpha=jnp.where(design.loads.alpha < least_alpha, least_alpha, design.loads.alpha))
    by_track = design.model_extremes(at, shear=shear)[:, None] * loads.stress_shares[:, None]
    return design.load_share * loads.on_tracks(by_track).worst


def under_trains(design: Design, services: Sequence[Service], at: Array, *, shear: bool = False) -> Array:
    """[2], likewise, with each train's amplification."""

    def worst(service: Service) -> Array:
        found = amplified(service, design.static_extremes(service.trains, at, shear=shear))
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
    moments: Mapping[str, tuple[Array, Array]]  # "moment" is the one at `analysis.location`
    factor: Array | None = None  # of a frame, in place of those: the deck's amplification
    top_speed: Array | None = None

    def on_a_member(self, length: Array) -> Service:
        """With the deck's amplification, or the code's 1 + φ′ + φ″/2 for this determinant length if that is more."""
        assert self.factor is not None and self.top_speed is not None
        factor = maximum(self.factor, 2 * en1991_2.fatigue_factor(length, self.top_speed) - 1)
        return Service(self.trains, factor * jnp.ones(len(self.trains.loads)), True)

    def service(self, design: Design, name: str = "moment") -> Service:
        """The trains, scaled up until their static moment there is that peak.

        On a closed-form span the moment at resonance is a sine, so one scale errs on the safe side near the ends.
        """
        peak, at = self.moments.get(name, self.moments["moment"])
        static = design.load_share * greatest(design.static_extremes(self.trains, at))
        factor = ratio_or(peak, static, 1.0)
        return Service(self.trains, jnp.where(factor > 1, factor, 1.0) * jnp.ones(len(self.trains.loads)), True)
