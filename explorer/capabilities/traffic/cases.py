"""The cases in which trains run, and how those at the bounds of the mass reach every mass between.

Mass that is spread as the deck's own changes no shape. It lowers the frequency, and acceleration goes as its square.
A heavier deck at one speed is therefore a lighter one at a longer wavelength, with less acceleration. So between the
bounds, only the top speed can do worse than the lower bound does, and a short range of wavelengths covers that.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from explorer.core.devices import rows
from explorer.physics.dynamics.crossing import Allowance, Crossing, MoreMass, Peaks


class Cases(NamedTuple):
    """Every array has the case as its first axis."""

    crossing: Crossing
    frequency: Array  # in a case that spans masses, at the lightest
    scales: Array
    modes_kept: Array
    modes_wanted: Array
    highest_mode: Array
    repeats: Array  # whether it is the same as an earlier case
    ends_on_its_bound: Array | None = None  # in a case that spans masses, whether its shapes are those of the heaviest


def _in_one_row(cases: Cases) -> Cases:
    return jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:]), cases)


def _joined(parts: Sequence[Cases]) -> Cases:
    return jax.tree.map(lambda *leaves: jnp.concatenate(leaves), *parts)


def _with_acceleration_times(scales: Array, factor: Array) -> Array:
    return scales.at[:, 0].multiply(factor)


def _lightened(cases: Cases, rise: Array, allowance: Allowance) -> Cases:
    """The same modes, with less mass, so that every frequency is `rise` times as high."""
    crossing = cases.crossing
    return cases._replace(
        crossing=crossing._replace(
            allowance=jax.tree.map(lambda leaf: leaf + 0 * cases.frequency, allowance),
            shortest=crossing.shortest / rise,
            longest=crossing.longest / rise,
        ),
        frequency=cases.frequency * rise,
        scales=_with_acceleration_times(cases.scales, rise**2),
        highest_mode=cases.highest_mode * rise,
    )


def _at_the_top_speed(cases: Cases, upper: Cases, more_mass: MoreMass, *, ends_on_its_bound: bool) -> Cases:
    """From the mass of these cases up to the upper bound."""
    crossing, top = cases.crossing, cases.crossing.longest
    spanning = crossing._replace(
        allowance=Allowance(0 * top, 1 + 0 * top),
        shortest=top,
        longest=jnp.where(upper.crossing.longest > top, upper.crossing.longest, top),
        more_mass=jax.tree.map(lambda leaf: leaf + 0 * top, more_mass),
    )
    scales = _with_acceleration_times(cases.scales, top**2)
    return cases._replace(crossing=spanning, scales=scales, ends_on_its_bound=jnp.full(top.shape, ends_on_its_bound))


def over_the_masses(bounds: Cases, more_mass: MoreMass, more_modes: tuple[Array, Allowance] | None) -> Cases:
    """From the cases at each of a rising row of masses [mass, case].

    Of two bounds, the upper may keep more modes. `more_modes` has the rise in its frequency, and the allowance, at
    the mass where the first of them comes under the cut-off.
    """
    fixed = bounds.crossing._replace(more_mass=MoreMass(*jnp.zeros((3, *bounds.frequency.shape))))
    bounds = bounds._replace(crossing=fixed, ends_on_its_bound=jnp.zeros(bounds.frequency.shape, bool))
    lower, upper = (_in_one_row(rows(bounds, part)) for part in (slice(-1), slice(1, None)))
    between = _at_the_top_speed(lower, upper, more_mass, ends_on_its_bound=False)
    if more_modes is None:
        return _joined([_in_one_row(bounds), between])
    lightened, needed = _lightened(upper, *more_modes), more_modes[0] > 1
    beyond = _at_the_top_speed(lightened, upper, more_mass, ends_on_its_bound=True)
    idle = between._replace(repeats=jnp.ones_like(between.repeats))
    return _joined([lower, lightened, between, jax.tree.map(lambda *pair: jnp.where(needed, *pair), beyond, idle)])


def at_their_peaks(cases: Cases, peaks: Peaks) -> tuple[Array, Array]:
    """[case, effect]: the first frequency at each peak, and whether no case at a bound gives that peak more exactly."""
    crossing = jax.tree.map(lambda leaf: leaf[:, None], cases.crossing._replace(system=None))  # type: ignore[arg-type]
    frequency = jnp.broadcast_to(cases.frequency[:, None], peaks.value.shape)
    if crossing.more_mass is None:
        return frequency, jnp.ones(frequency.shape, bool)
    at_the_top = peaks.wavelength > crossing.longest * (1 - 1e-7)
    assert cases.ends_on_its_bound is not None
    within = (peaks.wavelength > crossing.shortest * (1 + 1e-7)) & (~at_the_top | cases.ends_on_its_bound[:, None])
    spanning = crossing.more_mass.exponent > 0
    return frequency * jnp.where(spanning, crossing.shortest / peaks.wavelength, 1.0), ~spanning | within


def counted_values(cases: Cases, peaks: Peaks) -> Array:
    """[case, effect]: each peak in SI units, or zero where a case at a bound gives it more exactly."""
    return at_their_peaks(cases, peaks)[1] * peaks.value * cases.scales[:, : peaks.value.shape[1]]
