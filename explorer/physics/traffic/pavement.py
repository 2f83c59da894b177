"""How a pavement roughens under traffic, year by year, as Quissanga 2022 has it."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.core.numerics import log1p_over, minimum, ratio_or

HORIZON = 500  # years
SMOOTHEST, ROUGHEST = 2e-6, 2048e-6  # m³: the range of the roughness coefficient RRC, at 1/(2π) cycles per metre
_HIGHEST_IRI = 50.0  # m/km, far beyond any road: it only keeps the exponentials finite


class Pavement(NamedTuple):
    initial_iri: Array  # m/km
    climate: Array
    structural_number: Array
    axle_equivalents: Array  # of 80 kN, for each lorry
    renew_every: Array | float = np.inf  # years
    renew_above: Array | float = np.inf  # RRC


class Years(NamedTuple):
    """The state at the end of each year."""

    lorries: Array
    age: Array
    iri: Array
    rrc: Array
    renewed: Array


def yearly_lorries(first_year: Array, growth: Array) -> Array:
    """For traffic that grows continuously from the given rate."""
    return first_year * (1 + growth) ** np.arange(HORIZON) / log1p_over(growth)


def decay(pavement: Pavement, lorries: Array) -> Years:
    def one_year(since: tuple[Array, Array], this_year: Array) -> tuple[tuple[Array, Array], Years]:
        age, carried = since[0] + 1, since[1] + this_year
        wear = 263 * (1 + pavement.structural_number) ** -5.0 * pavement.axle_equivalents * carried / 1e6
        iri = minimum(1.04 * jnp.exp(minimum(pavement.climate * age, 50)) * (pavement.initial_iri + wear), _HIGHEST_IRI)
        rrc = 6.1972e-9 * jnp.exp(iri / 0.42808) + SMOOTHEST
        renewed = (age >= pavement.renew_every - 1e-9) | (rrc > pavement.renew_above)
        return (age * ~renewed, carried * ~renewed), Years(this_year, age, iri, rrc, renewed)

    return lax.scan(one_year, (jnp.zeros(()), jnp.zeros(())), lorries)[1]


def years_to_reach(limit: Array | float, yearly_damage: Array) -> Array:
    """Linear within the last year. Beyond the horizon, the mean rate goes on."""
    before = jnp.cumsum(yearly_damage) - yearly_damage
    last, total = jnp.sum(before < limit) - 1, yearly_damage.sum()
    within = last + ratio_or(limit - before[last], yearly_damage[last], 0.0)
    return jnp.where(total >= limit, within, ratio_or(len(yearly_damage) * limit, total * (total > 1e-100), np.inf))
