"""How closely a search looks in time, place and speed, and how much of a peak it can miss between its samples."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.core.numerics import HostArray, minimum
from explorer.physics.dynamics.crossing import RING_PERIODS, Crossing
from explorer.physics.dynamics.stepping import combined
from explorer.physics.traffic.trains import Axles


class Level(NamedTuple):
    """How closely a pass looks."""

    steps_per_wave: Array | float  # of the highest mode; a value, so that levels share a compilation
    places_per_half_wave: int
    subdivision: int = 1  # the most, of the coarse spacing of wavelengths
    tolerance: float = 0.0  # the share of a peak that may lie between them, which often needs less


COARSE = Level(5.0, 4)
MIDDLE = Level(10.0, 12, 3, 1e-2)  # pays only where a whole deck is read from tables
FINE = Level(24.0, 12, 16, 5e-4)

MOST_STEPS = 5e7  # of one crossing
_STEPS_PER_HALF_WAVE = 6  # times the level's steps per wave: the static moment has a kink to catch
_CLOSER_FOR_JUMPS = 5  # a peak on the edge of a jump is missed in proportion to the step, not to its square
WITHOUT_JUMPS = FINE._replace(steps_per_wave=FINE.steps_per_wave / _CLOSER_FOR_JUMPS)  # where no such peak is sought
# At the finest level. Effects that are read together take the shortest.
_LONGER_STEPS = {"acceleration": 1.5, "deflection": 3.0, "moment": 1.5, "end_rotation": 3.0}
_COARSE_SPACING = 2.0  # in half-widths of the sharpest resonance
# The share of a static effect that may be missed between two steps, and between two places, per unit of their size.
_STATIC_SLACK = {"acceleration": (0, 0), "deflection": (0.1, 0.2), "moment": (2, 0.5), "twist": (2, 0.2)}
_STATIC_SLACK_AT_SUPPORTS = (4, 0)


def _kind(effect: str) -> str:
    """A moment or a deflection at other places is sampled as any other."""
    return next((kind for kind in ("moment", "deflection") if effect.endswith(kind)), effect)


def can_jump(effects: tuple[str, ...]) -> HostArray:
    """As a load steps onto a moving end. In a deflection or a moment, the static part makes up for the modes' own."""
    return np.array([_kind(effect) not in ("deflection", "moment") for effect in effects])


def resonance_widths(ratios: Array, damping: Array, wavelength: Array, train_length: Array) -> Array:
    """Half-width in ln λ of each mode's resonances: damping sets it, or else the finite length of the train."""
    return damping + wavelength / (np.pi * ratios * train_length)


def coarse_spacing(crossing: Crossing, trains: Axles) -> Array:
    """The spacing in ln λ at which no resonance can hide between coarse samples."""
    system = crossing.system
    run = trains.positions.max() + system.length
    widths = resonance_widths(system.ratios, system.damping, crossing.shortest, run)
    return _COARSE_SPACING * minimum(widths.min(), 0.015)


def step_length(
    crossing: Crossing, wavelength: Array, steps_per_wave: Array | float, only: Array | None = None
) -> Array:
    system = crossing.system
    if system.steps_on:
        steps_per_wave *= jnp.where(steps_per_wave == COARSE.steps_per_wave, 1, _CLOSER_FOR_JUMPS)
    else:
        each = [_LONGER_STEPS.get(_kind(effect), 1.0) for effect in system.effects]
        longer = min(each) if only is None else jnp.array(each)[only]
        steps_per_wave /= jnp.where(steps_per_wave < FINE.steps_per_wave, 1.0, longer)
    half_wave = system.length / max(system.half_waves, 3)
    return minimum(wavelength / system.ratios.max(), half_wave / _STEPS_PER_HALF_WAVE) / steps_per_wave


def most_steps(crossing: Crossing, trains: Axles) -> Array:
    """How many steps the longest crossing could take."""
    run = trains.positions.max() + crossing.system.length + RING_PERIODS * crossing.longest
    return run / step_length(crossing, crossing.shortest, FINE.steps_per_wave)


class Slack(NamedTuple):
    """How far the truth near a sample may lie from it. Arrays broadcast to [effect, lane]."""

    static: Array  # a share of the value
    above: Array  # what the modes could add, if each missed its crest
    most_above: Array  # and the most that this can be, as a share of the value
    below: Array
    most_below: Array
    between: Array  # the part of `above` that closer wavelengths would remove

    def lowest(self, value: Array) -> Array:
        return value - minimum(self.below, self.most_below * value)

    def highest(self, value: Array) -> Array:
        return value * (1 + self.static) + minimum(self.above, self.most_above * value)


class Sampling(NamedTuple):
    """The distances between the samples of a pass."""

    step: Array  # m
    turns: Array  # [mode, lane]: radians of each mode's wave in a step
    detunings: Array  # [mode, lane]: half-widths of its resonances between two wavelengths
    along_deck: float  # radians of the waviest shape between two places; 0 at a given place


def slack_of(crossing: Crossing, sampling: Sampling, reach: Array, amplitudes: Array, effects: Array) -> Slack:
    """`reach` [effect, mode] is the most that a unit of each mode adds, and `amplitudes` are [mode, lane]."""
    system, (step, turns, detunings, along_deck) = crossing.system, sampling
    # Sampling a wave every θ radians loses at most θ²/8 of it, in time, along the deck and in wavelength alike.
    in_time, in_place = turns**2 / 8, along_deck**2 / 8
    in_speed = minimum(detunings**2 / 4, 1.0)
    missed = in_time + in_speed + in_place * system.ratios[:, None] / system.ratios.max()
    if along_deck and len(amplitudes) > 3:  # they do not all miss their crests at once; on random decks a third did
        missed *= 0.6
    # However many modes there are, their sum loses no more than its fastest wave does (Bernstein's inequality).
    most = jnp.sqrt(1 + detunings.max(axis=0) ** 2 / 4) / jnp.cos(turns.max(axis=0) / 2) / np.cos(along_deck / 2) - 1
    slacks = jnp.array(
        [_STATIC_SLACK.get(_kind(effect), _STATIC_SLACK_AT_SUPPORTS) for effect in system.effects], float
    )
    static = slacks[effects] @ jnp.stack([step / system.length * max(system.half_waves / 3, 1), in_place])
    shares = jnp.stack([missed, in_time / 2, in_speed], axis=1)
    above, below, between = combined(reach, shares * amplitudes[:, None]).swapaxes(0, 1)
    if system.steps_on:  # a jump is no wave
        jumps = jnp.asarray(can_jump(system.effects))[effects, None]
        above += jumps * combined(reach, turns / 2 * amplitudes)
        most = most + jumps * turns.max(axis=0)
    return Slack(static[:, None], above, most, below, in_time.max(axis=0) / 2, between)
