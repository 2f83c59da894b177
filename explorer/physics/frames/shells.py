"""The flat four-node shell: thin in bending (Batoz and Ben Tahar's DKQ), with Taylor's incompatible modes in its plane.

Each corner has x, y, z, rx, ry, rz in the element's own axes. A light penalty ties rz to the turn of the material.
"""

import numpy as np

from explorer.core.numerics import HostArray
from explorer.physics.frames.complex_step import norm, unit
from explorer.physics.frames.model import Panels

_XI, _ETA = np.array([-1.0, 1, 1, -1]), np.array([-1.0, -1, 1, 1])
_GAUSS = np.column_stack([_XI, _ETA]) / np.sqrt(3)
_DRILLING = 1e-3  # of the shear modulus
_IN_PLANE, _BENDING = (np.add.outer(6 * np.arange(4), own).ravel() for own in ([0, 1, 5], [2, 3, 4]))


def _bilinear(xi: float, eta: float) -> tuple[HostArray, HostArray]:
    """Values [4] and slopes [2, 4]."""
    along, across = 1 + xi * _XI, 1 + eta * _ETA
    return along * across / 4, np.stack([_XI * across, _ETA * along]) / 4


def _quadratic_slopes(xi: float, eta: float) -> HostArray:
    """[2, 8]: of the serendipity shapes of the corners, and then of the middle of each side."""
    sides = np.array(
        [
            [-xi * (1 - eta), (1 - eta**2) / 2, -xi * (1 + eta), -(1 - eta**2) / 2],
            [-(1 - xi**2) / 2, -eta * (1 + xi), (1 - xi**2) / 2, -eta * (1 - xi)],
        ]
    )
    return np.hstack([_bilinear(xi, eta)[1] - (sides + np.roll(sides, 1, axis=1)) / 2, sides])


def flattened(corners: HostArray) -> tuple[HostArray, HostArray]:
    """The axes [element, axis, 3] of each mean plane, and the corners [element, 4, 3] in them."""
    along, across = _bilinear(0, 0)[1][0] @ corners, _bilinear(0, 0)[1][1] @ corners
    x, z = unit(along), unit(np.cross(along, across))
    axes = np.stack([x, np.cross(z, x), z], axis=1)
    return axes, (corners - corners.mean(axis=1, keepdims=True)) @ axes.mT


def _inverse_jacobian(flat: HostArray, xi: float, eta: float) -> tuple[HostArray, HostArray]:
    (a, b), (c, d) = np.moveaxis(_bilinear(xi, eta)[1] @ flat, 0, -1)
    return np.moveaxis(np.array([[d, -b], [-c, a]]) / (a * d - b * c), -1, 0), a * d - b * c


def areas(flat: HostArray) -> HostArray:
    """[element, 4]: each corner's share."""
    return sum(_inverse_jacobian(flat, *point)[1][:, None] * _bilinear(*point)[0] for point in _GAUSS)  # type: ignore[return-value]


def _slopes_at_nodes(flat: HostArray) -> HostArray:
    """[element, 2, 8, 12]: ∇w at the corners and mid-sides, with w cubic and the normal slope linear along a side."""
    slopes = np.zeros((len(flat), 2, 8, 12), flat.dtype)
    for corner in range(4):
        slopes[:, 0, corner, 3 * corner + 2], slopes[:, 1, corner, 3 * corner + 1] = -1, 1
    for start, end in enumerate((1, 2, 3, 0)):
        side = flat[:, end] - flat[:, start]
        tangent = unit(side)
        mixing = np.eye(2) / 2 - 0.75 * tangent[:, :, None] * tangent[:, None]
        slopes[:, :, 4 + start] = mixing @ (slopes[:, :, start] + slopes[:, :, end])
        chord = 1.5 * tangent / norm(side)[:, None]
        slopes[:, :, 4 + start, 3 * end] += chord
        slopes[:, :, 4 + start, 3 * start] -= chord
    return slopes


def _strains(gradients: HostArray) -> HostArray:
    """From [element, component, direction, freedom]."""
    return np.stack([gradients[:, 0, 0], gradients[:, 1, 1], gradients[:, 0, 1] + gradients[:, 1, 0]], axis=1)


def _elasticity(panels: Panels) -> HostArray:
    nu = panels.poisson_ratio[:, None, None]
    terms = np.diag([1, 1, 0.5]) + nu * np.array([[0, 1, 0], [1, 0, 0], [0, 0, -0.5]])
    return (panels.modulus * panels.thickness)[:, None, None] / (1 - nu**2) * terms


def _bending(flat: HostArray, panels: Panels) -> HostArray:
    slopes, rigidity = _slopes_at_nodes(flat), _elasticity(panels) * panels.thickness[:, None, None] ** 2 / 12
    total = np.zeros((len(flat), 12, 12))
    for point in _GAUSS:
        inverse, area = _inverse_jacobian(flat, *point)
        curvatures = _strains((inverse @ _quadratic_slopes(*point))[:, None] @ slopes)
        total = total + curvatures.mT @ (area[:, None, None] * rigidity @ curvatures)
    return total


def _in_plane(flat: HostArray, panels: Panels) -> HostArray:
    elasticity, (central, central_area) = _elasticity(panels), _inverse_jacobian(flat, 0, 0)
    total = np.zeros((len(flat), 16, 16))
    for point in _GAUSS:
        (values, slopes), (inverse, area) = _bilinear(*point), _inverse_jacobian(flat, *point)
        bubbles = central @ np.diag(-2 * point) * (central_area / area)[:, None, None]  # so a patch test is passed
        gradients = np.zeros((len(flat), 2, 2, 16), flat.dtype)
        for component in range(2):
            gradients[:, component, :, component:12:3] = inverse @ slopes
            gradients[:, component, :, 12 + component :: 2] = bubbles
        slip = (gradients[:, 1:, 0] - gradients[:, :1, 1]) / 2
        slip[:, 0, 2:12:3] -= values
        strains, penalty = _strains(gradients), _DRILLING * elasticity[:, 2:, 2:]
        total = total + area[:, None, None] * (strains.mT @ (elasticity @ strains) + penalty * slip.mT * slip)
    return total[:, :12, :12] - total[:, :12, 12:] @ np.linalg.solve(total[:, 12:, 12:], total[:, 12:, :12])


def stiffness_of(flat: HostArray, panels: Panels, *, in_plane: bool = True) -> HostArray:
    """[element, 24, 24], from the corners [element, 4, 2] in its plane."""
    bending = _bending(flat, panels)
    stiffness = np.zeros((len(flat), 24, 24), bending.dtype)
    stiffness[:, _BENDING[:, None], _BENDING] = bending
    if in_plane:
        stiffness[:, _IN_PLANE[:, None], _IN_PLANE] = _in_plane(flat, panels)
    return stiffness
