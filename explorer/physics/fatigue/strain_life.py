"""Crack initiation at a notch, by local strain and the strain-life curve. Stresses are in the modulus's unit."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from explorer.core.numerics import maximum

_FAINTEST = 1e-7  # of the modulus: a range that does no damage worth a root
_NEWTON_STEPS = 10


class CyclicMaterial(NamedTuple):
    modulus: Array
    cyclic_strength: Array  # K′
    cyclic_exponent: Array  # n′
    fatigue_strength: Array  # σ_f′
    strength_exponent: Array  # b
    fatigue_ductility: Array  # ε_f′
    ductility_exponent: Array  # c


def _log_root(first: tuple[Array, Array | float], second: tuple[Array, Array | float], target: Array) -> Array:
    """ln x, where two terms, each given as (ln A, p) for A·xᵖ, sum to the target. The exponents share a sign."""

    def newton(x: Array) -> Array:
        terms = [scale + exponent * x for scale, exponent in (first, second)]
        weight = jax.nn.sigmoid(terms[0] - terms[1])
        return x - (jnp.logaddexp(*terms) - jnp.log(target)) / (weight * first[1] + (1 - weight) * second[1])

    # The sum's logarithm is convex, so Newton's method converges from anywhere. One more step carries the gradient.
    start = lax.stop_gradient((jnp.log(target) - first[0]) / first[1])
    root = lax.fori_loop(0, _NEWTON_STEPS, lambda _, x: lax.stop_gradient(newton(x)), start)
    return newton(lax.stop_gradient(root))


def _local_stress(material: CyclicMaterial, elastic: Array, rule: str) -> Array:
    """On the cyclic curve, for the stress that the notch would have if it stayed elastic."""
    modulus, strength, exponent = material[:3]
    plastic_weight = 2 / (exponent + 1) if rule == "glinka" else 1.0
    plastic = jnp.log(plastic_weight) - jnp.log(strength) / exponent, 1 + 1 / exponent
    size = maximum(jnp.abs(elastic), _FAINTEST * modulus)
    return jnp.sign(elastic) * jnp.exp(_log_root((-jnp.log(modulus), 2.0), plastic, size**2 / modulus))


class Notch(NamedTuple):
    stress_range: Array
    strain_range: Array
    highest_stress: Array


def notch(material: CyclicMaterial, high: Array, low: Array, rule: str) -> Notch:
    """The loop at the notch, by Neuber's or Glinka's rule, from its elastic extremes. Each cycle stands alone."""
    amplitude = _local_stress(material, (high - low) / 2, rule)
    plastic = (maximum(amplitude, _FAINTEST * material.modulus) / material.cyclic_strength) ** (
        1 / material.cyclic_exponent
    )
    # First loading goes to the larger extreme, and the loop hangs from there.
    from_below = -low > high
    first = _local_stress(material, jnp.where(from_below, low, high), rule)
    return Notch(2 * amplitude, 2 * (amplitude / material.modulus + plastic), first + 2 * amplitude * from_below)


def initiation_damage(material: CyclicMaterial, loop: Notch, mean_stress: str) -> Array:
    """1/N for each loop. `mean_stress` is none, morrow or swt."""
    modulus, _, _, strength, b, ductility, c = material
    strain, harmful = loop.strain_range / 2, loop.stress_range > 4 * _FAINTEST * modulus
    if mean_stress == "swt":
        harmful &= loop.highest_stress > 0
        terms = (jnp.log(strength**2 / modulus), 2 * b), (jnp.log(strength * ductility), b + c)
        strain *= loop.highest_stress
    else:
        mean = (loop.highest_stress - loop.stress_range / 2) * (mean_stress == "morrow")
        terms = (jnp.log(maximum(strength - mean, 1e-3 * strength) / modulus), b), (jnp.log(ductility), c)
    return jnp.where(harmful, 2 * jnp.exp(-_log_root(*terms, jnp.where(harmful, strain, 1.0))), 0.0)
