"""Sparse statics and modes, and how both change with the matrices."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.frames.complex_step import STEP

_DENSE = 240  # freedoms, up to which LAPACK is quicker than Lanczos
_LOOSE = 3e-15  # the least eigenvalue of a stiffness with a unit diagonal, under which only rounding resists
# Relative gaps between eigenvalues. Equal ones are parted by the first, so that their mixing has a finite derivative,
# which then gives the response its true one. Those within the second are a cluster.
_LEAST_GAP, CLUSTER = 1e-6, 1e-3
Counted = tuple[float, int]  # a frequency, and the modes below it


def _factorised(matrix: Any, pivoting: float = 0.0) -> Any:
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", pivoting, options={"SymmetricMode": True})


def _start(size: int, seed: int = 0) -> HostArray:
    return np.random.default_rng(seed).standard_normal(size)


class MechanismError(ArithmeticError):
    def __init__(self, movement: HostArray) -> None:
        self.movement = movement


class Statics:
    """A factorised stiffness. Raises MechanismError if some movement strains nothing."""

    def __init__(self, stiffness: Any) -> None:
        diagonal = stiffness.diagonal()
        if (is_idle := diagonal <= 0).any():
            raise MechanismError(1.0 * is_idle)
        try:
            self._factor, is_singular = _factorised(stiffness), False
        except RuntimeError:
            self._factor, is_singular = _factorised(stiffness + sparse.diags_array(1e-13 * diagonal)), True
        movement = _start(len(diagonal)) / np.sqrt(diagonal)
        for _ in range(3):
            movement = self._factor.solve(diagonal * movement)
            movement /= np.sqrt(diagonal @ movement**2)
        if is_singular or not movement @ (stiffness @ movement) > _LOOSE:
            raise MechanismError(np.nan_to_num(movement))

    def solve(self, loads: HostArray, stiffness: Any = None) -> HostArray:
        """Given the stiffness after a complex step, the movements have taken that step too."""
        movements = self._factor.solve(np.asfortranarray(loads.real))
        if stiffness is None or not (np.iscomplexobj(stiffness) or np.iscomplexobj(loads)):
            return movements
        unbalanced = (loads.imag - stiffness.imag @ movements) / STEP
        return movements + 1j * STEP * self._factor.solve(np.asfortranarray(unbalanced))


class Eigenpairs(NamedTuple):
    values: HostArray  # ω², rising
    shapes: HostArray  # columns of unit modal mass

    @property
    def frequencies(self) -> HostArray:
        return np.sqrt(self.values) / (2 * np.pi)

    @property
    def clusters(self) -> HostArray:
        """The number of each mode's."""
        return np.cumsum(np.r_[0, np.diff(np.log(self.values.real)) > CLUSTER])


def count_below(stiffness: Any, mass: Any, frequency: float) -> int:
    """By the signs of the pivots (Sylvester's law of inertia)."""
    return int(np.count_nonzero(_factorised(stiffness - (2 * np.pi * frequency) ** 2 * mass).U.diagonal() < 0))


def _by_lanczos(
    statics: Statics, stiffness: Any, mass: Any, count: int, seed: int, known: Counted | None
) -> Eigenpairs | None:
    """None unless it has found every mode up to its highest, or as many as are `known`: equal ones can hide."""
    size = mass.shape[0]
    inverse, room = LinearOperator((size, size), statics.solve, dtype=float), min(size, (2 + seed) * count + 10)
    try:
        values, shapes = eigsh(stiffness, count, mass, 0.0, v0=_start(size, seed), ncv=room, tol=1e-10, OPinv=inverse)
    except ArpackError:
        return None
    values, shapes = np.sort(values), shapes[:, np.argsort(values)]
    frequencies = np.sqrt(values) / (2 * np.pi)
    limit, below = known or (top := frequencies[-1] * (1 - CLUSTER), count_below(stiffness, mass, top))
    if np.count_nonzero(frequencies < limit) != below:
        return None
    return Eigenpairs(values, statics.solve(mass @ shapes) * values)  # which sets the freedoms that have no inertia


def _by_lapack(stiffness: Any, mass: Any, count: int) -> Eigenpairs:
    size = mass.shape[0]
    softness, shapes = linalg.eigh(
        mass.toarray(), stiffness.toarray(), subset_by_index=(max(size - count, 0), size - 1)
    )
    moving = np.flatnonzero(softness > 1e-12 * softness[-1])[::-1]
    return Eigenpairs(1 / softness[moving], shapes[:, moving] / np.sqrt(softness[moving]))


def lowest_modes(statics: Statics, stiffness: Any, mass: Any, count: int, known: Counted | None = None) -> Eigenpairs:
    """So many, or all that there are."""
    with_mass = np.count_nonzero(mass.diagonal() > 0)
    if mass.shape[0] <= _DENSE or 5 * count + 20 > with_mass:
        found: Eigenpairs | None = _by_lapack(stiffness, mass, count)
    else:
        found = next(
            filter(None, (_by_lanczos(statics, stiffness, mass, count + 4 * n, n, known) for n in range(3))), None
        )
    if found is None:
        raise StudyError(
            "The frame's modes could not all be found. Look for members far stiffer or lighter than their neighbours, "
            "and make rigid links offsets."
        )
    steps = _LEAST_GAP * np.arange(len(found.values))
    return found._replace(values=np.exp(np.maximum.accumulate(np.log(found.values) - steps) + steps))


def after_steps(
    stiffness: Any, mass: Any, modes: Eigenpairs, wanted: HostArray, changes: Sequence[tuple[Any, Any]]
) -> list[Eigenpairs]:
    """The modes after each complex step, from the slopes of the stiffness and the mass.

    Every frequency follows, but only the `wanted` shapes. Each is solved for exactly, with no sum over other modes.
    """
    values, shapes, clusters = *modes, modes.clusters
    slopes = np.zeros((len(changes), *shapes.shape))
    for mode in wanted:
        shape, value, near = shapes[:, mode], values[mode], np.flatnonzero(clusters == clusters[mode])
        forces = np.column_stack([value * (heavier @ shape) - stiffer @ shape for stiffer, heavier in changes])
        cluster, inertia = shapes[:, near], mass @ shapes[:, near]
        coupling = cluster.T @ forces
        rest = _factorised(stiffness - value * (1 - 1e-8) * mass, 0.01).solve(forces - inertia @ coupling)
        mixing = coupling / np.where(near == mode, np.inf, values[near] - value)[:, None]
        mixing[near == mode] = [-shape @ (heavier @ shape) / 2 for _, heavier in changes]
        slopes[:, :, mode] = (rest + cluster @ (mixing - inertia.T @ rest)).T
    rises = [np.sum(shapes * (stiffer @ shapes - heavier @ shapes * values), axis=0) for stiffer, heavier in changes]
    return [
        Eigenpairs(values + 1j * STEP * rise, shapes + 1j * STEP * slope)
        for rise, slope in zip(rises, slopes, strict=True)
    ]
