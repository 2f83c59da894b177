"""A tuned mass damper, coupled exactly to the kept modes.

Its dashpot makes the modes complex. The real and the imaginary part of each complex shape drive an ordinary
oscillator each, so the kernel steps them as it does any mode, and reads their velocities as well.
"""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from explorer.core.numerics import clip, power
from explorer.physics.structures.eigen import complex_modes
from explorer.physics.structures.general import GeneralSystem, Mixing

_DETUNING = 1 + 1e-7  # a massless damper that copies a mode exactly would leave no basis of modes


class Damper(NamedTuple):
    mass: Array  # over the modal mass
    frequency: Array  # over the first frequency
    damping: Array
    position: Array


def den_hartog(mass_ratio: Array) -> tuple[Array, Array]:
    """The frequency ratio and damping that level the resonance of an undamped mode.

    >>> [round(float(number), 4) for number in den_hartog(jnp.array(0.02))]
    [0.9804, 0.0841]
    """
    return 1 / (1 + mass_ratio), power(3 * mass_ratio / (8 * (1 + mass_ratio) ** 3), 0.5)


def with_damper(system: GeneralSystem, damper: Damper) -> GeneralSystem:
    count, tuning = len(system.ratios), damper.frequency * _DETUNING
    stretch = jnp.append(-system.modal_effects(damper.position[None])[0, 0], 1.0)
    link = jnp.outer(stretch * jnp.append(jnp.full(count, damper.mass), 1.0), stretch)
    stiffness = jnp.diag(jnp.append(system.ratios**2, 0.0)) + tuning**2 * link
    viscosity = jnp.diag(jnp.append(2 * system.damping * system.ratios, 0.0)) + 2 * damper.damping * tuning * link
    poles, right, left = complex_modes(jnp.block([[0 * link, jnp.eye(count + 1)], [-stiffness, -viscosity]]))

    driven, moved = left[:, count + 1 : -1].T, right[:count]
    residues, poles = jnp.concatenate([moved, 1j * moved], axis=1), jnp.tile(poles, 2)
    ratios = jnp.abs(poles)
    damping = clip(-poles.real / ratios, -1e-9, 0.99)
    # Each of the basis's modal coordinates is Σ by_position·q + by_velocity·q̇ over the oscillators.
    by_position, by_velocity = -2 * (residues * poles.conj()).real, 2 * residues.real
    springs = system.ratios[:, None] ** 2
    mixing = Mixing(
        forces=jnp.concatenate([driven.real, driven.imag], axis=1),
        in_phase=(by_position - 2 * damping * ratios * by_velocity, springs * by_position / ratios**2),
        out_of_phase=(-by_velocity * ratios, springs * by_velocity / ratios),
    )
    return replace(system, ratios=ratios, damping=damping, mixing=mixing)
