"""The beam element in space, from its flexibility, so that shear and a plate on part of it are exact on any mesh.

Its twelve freedoms are x, y, z, rx, ry, rz at each end, in its own axes. Forces at a cut are in that order too, and act
on the face that looks towards the element's end.
"""

from typing import NamedTuple

import numpy as np

from explorer.core.numerics import HostArray
from explorer.physics.frames.complex_step import held, lesser
from explorer.physics.frames.model import Sections

_LEVER = np.zeros((6, 6))  # a force one metre further on adds this moment
_LEVER[4, 2], _LEVER[5, 1] = -1, 1
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def _carried(distance: HostArray) -> HostArray:
    """From forces so far ahead to those at a cut. Its transpose carries a rigid movement ahead."""
    return np.eye(6) + distance[:, None, None] * _LEVER


def compliance_of(sections: Sections, rigidity: HostArray | None = None) -> HostArray:
    """[element, 6, 6]: strains for each force, with `Plating.rigidity` if it is given."""
    e, g = sections.modulus, sections.shear_modulus
    more = np.zeros((3, len(e))) if rigidity is None else rigidity.T
    axial, coupled, bending = e * sections.area + more[0], more[1], e * sections.inertia + more[2]
    determinant = axial * bending - coupled**2

    def sheared(area: HostArray) -> HostArray:
        return (area.real > 0) / (g * np.where(area.real > 0, area, 1.0))

    terms = bending / determinant, sheared(sections.lateral_shear_area), sheared(sections.shear_area)
    turns = 1 / (g * sections.torsion_constant), axial / determinant, 1 / (e * sections.lateral_inertia)
    compliance = np.stack([*terms, *turns], axis=1)[:, :, None] * np.eye(6)
    compliance[:, 0, 4] = compliance[:, 4, 0] = -coupled / determinant
    return compliance


def _integral(compliance: HostArray, start: HostArray, end: HostArray, at: HostArray, length: HostArray) -> HostArray:
    """The movement at `at` for forces on the far end of a cantilever that strains from `start` to `end` only."""
    reach, middle = end - start, (start + end) / 2
    near, far = at - middle, length - middle
    weights = [each[:, None, None] for each in (reach, reach * near, reach * far, reach * (near * far + reach**2 / 12))]
    turned = _LEVER.T @ compliance
    return weights[0] * compliance + weights[1] * turned + (weights[2] * compliance + weights[3] * turned) @ _LEVER


class Bars(NamedTuple):
    lengths: HostArray
    compliance: HostArray
    gain: HostArray | None  # in compliance, where it is plated
    plated: HostArray  # [element, 2]: from and to
    per_end: HostArray  # [element, 6, 12]: the forces on its far end, for each freedom
    stiffness: HostArray

    def _flexibility(self, index: HostArray | slice, at: HostArray) -> HostArray:
        lengths = self.lengths[index]
        flexibility = _integral(self.compliance[index], 0 * at, at, at, lengths)
        if self.gain is None:
            return flexibility
        start, end = (lesser(edge, at) for edge in self.plated[index].T)
        return flexibility + _integral(self.gain[index], start, end, at, lengths)

    def shapes(self, index: HostArray | slice, at: HostArray) -> HostArray:
        """[point, 6, 12]: movements so far along these elements. By reciprocity, also their loads' shares."""
        rigid = np.concatenate([_carried(at).mT, np.zeros((len(at), 6, 6))], axis=2)
        return rigid + self._flexibility(index, at) @ self.per_end[index]

    def masses(self, mass: HostArray, rotary_mass: HostArray) -> HostArray:
        densities = np.stack([mass, mass, mass, rotary_mass], axis=1) * self.lengths[:, None] / 2
        shapes = [self.shapes(slice(None), self.lengths * (1 + point) / 2)[:, :4] for point in _POINTS]
        weighted = [weight * densities[:, :, None] * shape for weight, shape in zip(_WEIGHTS, shapes, strict=True)]
        return np.concatenate(shapes, axis=1).mT @ np.concatenate(weighted, axis=1)

    def at_cuts(self, index: HostArray, at: HostArray) -> HostArray:
        """[cut, 6, 12]: forces from those on the ends. Moments are cubic, for the element's own weight and inertia."""
        lengths = self.lengths[index]
        t = at / lengths
        rise, bulges = t**2 * (3 - 2 * t), (lengths * t * (1 - t) ** 2, -lengths * t**2 * (1 - t))
        shares = np.stack([t] * 4 + [rise] * 2, axis=1)[:, :, None] * np.eye(6)
        start, end = (bulge[:, None, None] * -_LEVER for bulge in bulges)
        return np.concatenate([-(np.eye(6) - shares + start), shares + end], axis=2)

    def under_own_load(self, index: HostArray, at: HostArray, load_at: HostArray, loads: HostArray) -> HostArray:
        """[cut, 6]: what a load [cut, 6] on the cut's own element adds, with that element's ends held."""
        lengths = self.lengths[index]
        on_the_end = -(self.shapes(index, load_at)[:, :, 6:].mT @ loads[..., None])
        is_beyond = (load_at.real > at.real + 1e-7) | (load_at.real > lengths.real - 1e-7)
        direct = is_beyond[:, None, None] * _carried(load_at - at) @ loads[..., None]
        return (_carried(lengths - at) @ on_the_end + direct)[..., 0]


def bars_of(edges: HostArray, sections: Sections, stretch: HostArray, rigidity: HostArray | None) -> Bars:
    """`edges` and `stretch` [element, 2] are each one's ends and those of its plate, along its member."""
    lengths, compliance = edges[:, 1] - edges[:, 0], compliance_of(sections)
    gain = None if rigidity is None else compliance_of(sections, rigidity) - compliance
    plated = held(stretch, edges[:, :1], edges[:, 1:]) - edges[:, :1]
    bars = Bars(lengths, compliance, gain, plated, np.empty(0), np.empty(0))
    straining = np.concatenate([-_carried(lengths).mT, np.broadcast_to(np.eye(6), compliance.shape)], axis=2)
    per_end = np.linalg.solve(bars._flexibility(slice(None), lengths), straining)
    return bars._replace(per_end=per_end, stiffness=straining.mT @ per_end)
