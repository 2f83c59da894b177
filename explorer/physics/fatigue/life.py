"""Miner's sum over the years, under traffic that grows by a fixed share each year."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from explorer.core.numerics import log1p_over, ratio_or

DAYS_A_YEAR = 365


def years_to_use(allowance: ArrayLike, yearly_damage: Array, growth: Array) -> Array:
    """How long the damage takes to reach `allowance`. With no damage it is infinite, and its gradient is zero.

    >>> round(float(years_to_use(1.0, jnp.array(0.01), jnp.array(0.02))), 1)
    55.5
    """
    steady = ratio_or(allowance, yearly_damage, 0.0)
    years = steady * log1p_over(growth * steady) / log1p_over(growth)
    return jnp.where((yearly_damage == 0) & (jnp.asarray(allowance) > 0), jnp.inf, years)


def damage_in(years: Array, yearly_damage: Array, growth: Array) -> Array:
    exponent = years * jnp.log1p(growth)
    return yearly_damage * years * log1p_over(growth) / log1p_over(jnp.expm1(exponent))
