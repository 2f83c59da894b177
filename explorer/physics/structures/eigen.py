"""The linear algebra of vibration, with derivatives that stay finite when frequencies meet.

Each factorisation takes one matrix at a time: two batched LAPACK calls at once deadlock the thread pool of jaxlib 0.10.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_batching import sequential_vmap

_Pair = tuple[Array, Array]
_Triple = tuple[Array, Array, Array]
_CLOSEST = 1e-7  # relative gap under which two modes are taken as one


@sequential_vmap
def _inverse(matrix: Array) -> Array:
    return jax.scipy.linalg.cho_solve((jnp.linalg.cholesky(matrix), True), jnp.eye(len(matrix)))


@jax.custom_jvp
def flexibility_of(stiffness: Array) -> Array:
    return _inverse(stiffness)


@flexibility_of.defjvp
def _flexibility_change(primals: tuple[Array], changes: tuple[Array]) -> _Pair:
    flexibility = flexibility_of(*primals)
    return flexibility, -flexibility @ changes[0] @ flexibility


@sequential_vmap
def _solved(flexibility: Array, mass: Array) -> _Pair:
    root = jnp.linalg.cholesky(mass)
    softness, vectors = jnp.linalg.eigh(root.T @ flexibility @ root)
    return softness[::-1], jax.scipy.linalg.solve_triangular(root.T, vectors[:, ::-1])


@partial(jax.custom_jvp, nondiff_argnums=(2,))
def vibration_modes(flexibility: Array, mass: Array, count: int) -> _Pair:
    """Every 1/ω², from the lowest mode up, and the first `count` shapes as columns of unit modal mass."""
    softness, shapes = _solved(flexibility, mass)
    return softness, shapes[:, :count]


@vibration_modes.defjvp
def _with_derivative(count: int, matrices: _Pair, changes: _Pair) -> tuple[_Pair, _Pair]:
    (flexibility, mass), (flexibility_change, mass_change) = matrices, changes
    softness, shapes = vibration_modes(flexibility, mass, len(mass))
    forces, heavier = mass @ shapes, shapes.T @ mass_change @ shapes
    coupling = forces.T @ flexibility_change @ forces + softness[:, None] * heavier
    gaps = softness[:count] - softness[:, None]
    apart = jnp.abs(gaps) > _CLOSEST * jnp.abs(softness[:count])
    # Modes of one frequency may turn among themselves without changing the response; they need only stay normalised.
    mixing = jnp.where(apart, coupling[:, :count] / jnp.where(apart, gaps, 1.0), -heavier[:, :count] / 2)
    return (softness, shapes[:, :count]), (jnp.diag(coupling), shapes @ mixing)


@sequential_vmap
def _diagonalised(matrix: Array) -> _Triple:
    poles, right = jnp.linalg.eig(matrix)
    order = jnp.argsort(-poles.imag)
    return poles[order], right[:, order], jnp.linalg.inv(right[:, order])


@jax.custom_jvp
def _all_complex_modes(matrix: Array) -> _Triple:
    return _diagonalised(matrix)


@_all_complex_modes.defjvp
def _complex_derivative(primals: tuple[Array], changes: tuple[Array]) -> tuple[_Triple, _Triple]:
    poles, right, left = _all_complex_modes(*primals)
    coupling, gaps = left @ changes[0].astype(poles.dtype) @ right, poles - poles[:, None]
    apart = (jnp.abs(gaps) > 1e-3 * _CLOSEST * jnp.abs(poles)) & ~np.eye(len(poles), dtype=bool)
    mixing = coupling * jnp.where(apart, 1 / jnp.where(apart, gaps, 1.0), 0.0)
    return (poles, right, left), (jnp.diag(coupling), right @ mixing, -mixing @ left)


def complex_modes(matrix: Array) -> _Triple:
    """One of each conjugate pair of a state matrix's poles, with its right (column) and left (row) vector."""
    poles, right, left = _all_complex_modes(matrix)
    half = len(matrix) // 2
    return poles[:half], right[:, :half], left[:half]
