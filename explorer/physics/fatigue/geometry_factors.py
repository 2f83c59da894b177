"""Y in K = Y·σ·√(πa), on the gross stress (Tada, Paris and Irwin). `depth` is the cracked share of the width."""

import jax.numpy as jnp
import numpy as np
from jax import Array

BOLTED_JOINT_LONGEST = 8e-3  # m; beyond it the polynomial steepens sharply
_BOLTED_JOINT = [2.365e-4, -6.166e-3, 5.999e-2, -0.2545, 0.3698, 0.6714, 1.136]


def _free_edge(angle: Array) -> Array:
    return jnp.sqrt(jnp.sinc(angle / np.pi) / jnp.cos(angle)) / jnp.cos(angle)


def edge(depth: Array) -> Array:
    """In tension.

    >>> round(float(edge(jnp.array(0.0))), 3)
    1.122
    """
    angle = np.pi / 2 * depth
    return _free_edge(angle) * (0.752 + 2.02 * depth + 0.37 * (1 - jnp.sin(angle)) ** 3)


def edge_bending(depth: Array) -> Array:
    angle = np.pi / 2 * depth
    return _free_edge(angle) * (0.923 + 0.199 * (1 - jnp.sin(angle)) ** 4)


def centre(depth: Array) -> Array:
    """For a crack of length 2a."""
    return 1 / jnp.sqrt(jnp.cos(np.pi / 2 * depth))


def bolted_joint(size: Array) -> Array:
    """On the net stress of one preloaded double-shear joint, from Pinto 2016's solid model."""
    return jnp.polyval(jnp.array(_BOLTED_JOINT), 1e3 * size) / jnp.sqrt(np.pi * 1e3 * size)
