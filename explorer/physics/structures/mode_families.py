"""Tells bending from the torsion and sway that repeat its shapes along the track. Ordinates are [position, mode].

Successive bending modes are orthogonal, or nearly so, along the track. Two modes of one shape are of two families.
"""

import numpy as np

from explorer.core.numerics import HostArray
from explorer.physics.structures.mode_shapes import lie_apart, lightness

_ALIKE, _PARTLY = 0.9, 0.4  # the share of a shape's ∫φ² that other shapes can make up
# Of ∫φ². Torsion gives the very edge of a slab three times that of bending, which is thus never under a third of it.
_FAINT_BESIDE_LEADING, _FAINT_BESIDE_FIRST = 0.3, 0.4
_BLOCK = 32  # shapes that one matrix product holds against the basis


def _unit_shapes(positions: HostArray, ordinates: HostArray) -> HostArray:
    """Weighted so that a dot product is an integral along the track."""
    gaps = np.pad(np.diff(positions), 1)
    weighted = ordinates * np.sqrt(gaps[:-1] + gaps[1:])[:, None]
    return weighted / np.maximum(np.linalg.norm(weighted, axis=0), 1e-300)


def _distinct(shapes: HostArray, most: int | None = None) -> HostArray:
    """An orthonormal basis from the first unit shapes that do not mainly repeat earlier ones."""
    basis = shapes[:, :0]
    for start in range(0, shapes.shape[1], _BLOCK):
        block = shapes[:, start : start + _BLOCK]
        rest, found = block - basis @ (basis.T @ block), []
        while len(new := np.flatnonzero(np.sum(rest**2, axis=0) > _PARTLY)):
            found.append(unit := rest[:, new[0]] / np.linalg.norm(rest[:, new[0]]))
            rest = rest[:, new[1:]] - np.outer(unit, unit @ rest[:, new[1:]])
        basis = np.column_stack([basis, *found])
        if most is not None and basis.shape[1] >= most:
            break
    return basis[:, :most]


def _within(shapes: HostArray, basis: HostArray) -> HostArray:
    return np.sum((basis.T @ shapes) ** 2, axis=0)


def alike(positions: HostArray, ordinates: HostArray, mode: int) -> HostArray:
    """Whether each mode has the shape of this one."""
    shapes = _unit_shapes(positions, ordinates)
    return _within(shapes, shapes[:, [mode]]) > _ALIKE


def _without_faint(positions: HostArray, ordinates: HostArray, bending: HostArray, faint: HostArray) -> HostArray:
    if not np.any(bending & faint):
        return bending
    shapes, strong = _unit_shapes(positions, ordinates), bending & ~faint
    repeats = bending & faint & (_within(shapes, _distinct(shapes[:, strong])) > _ALIKE)
    if np.count_nonzero(repeats) > 1:  # a family, whose higher modes may outrun the bending modes of the table
        repeats |= faint & ~lie_apart(positions, ordinates, repeats)
    return bending & ~repeats


def without_repeats(
    positions: HostArray, frequencies: HostArray, ordinates: HostArray, vertical: HostArray, leading: int
) -> HostArray:
    """The `vertical` modes, less those that repeat the shapes of much more vertical ones."""
    energies = lightness(positions, ordinates)
    bending = _without_faint(positions, ordinates, vertical, energies < _FAINT_BESIDE_LEADING * energies[leading])
    first = np.where(bending, frequencies, np.inf).argmin()
    faint = energies < _FAINT_BESIDE_FIRST * energies[first]
    faint[leading] = False
    return _without_faint(positions, ordinates, bending, faint)


def last_of_first_shapes(positions: HostArray, ordinates: HostArray, bending: HostArray, last: int, count: int) -> int:
    """The highest mode that may be one of the first `count` in bending, where plain counting gave `last`.

    Modes are in order of frequency. The answer lies beyond them if they have too few shapes.
    """
    shapes, numbers = _unit_shapes(positions, ordinates), np.arange(len(bending))
    first = _distinct(shapes, count)
    if first.shape[1] < count:
        return len(bending)
    if np.all(_within(first, _distinct(shapes[:, bending & (numbers <= last)])) > _ALIKE):
        return last
    return int(numbers[bending & (_within(shapes, first) > _PARTLY)].max(initial=last))
