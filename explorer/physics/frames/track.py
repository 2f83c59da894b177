"""Where the rails load a meshed frame, and what a wheel there does at a cut through a member."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.frames.assembly import System, falling
from explorer.physics.frames.complex_step import OFF_THE_TIE, distinct, divided, interval_of, norm, whole_above
from explorer.physics.frames.mesh import lines_of
from explorer.physics.frames.model import Frame, Rail

MOST_POINTS = 1500  # along the track. Tables of deflection grow as their square
_APART = 1e-3  # m
_RAMP = 0.02  # m, over which a wheel steps onto a rail that starts after another
_ALONG_THE_DECK, _ALONG_A_SPAN = 64, 40  # straight pieces of an influence line
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_DOWN = np.array([0.0, 0.0, -1.0])
# Tension, sagging moment, lateral moment, and the shear that makes the sagging moment grow along the member.
_FORCES = np.eye(6)[[0, 4, 5, 2]] * np.array([[1], [-1], [1], [-1]])


class Wheels(NamedTuple):
    """Points of one line."""

    bar: HostArray
    at: HostArray  # along that bar
    loads: HostArray  # [point, 6]: a unit force as it acts on the bar's axis, in the bar's own axes
    rows: Any  # [point, freedom]: the movement along that force, and so its loads on the freedoms


def _on_the_rail(frame: Frame, rail: Rail, x: HostArray) -> HostArray:
    """1 between its ends and 0 beyond."""
    start, end = frame.points[[rail.nodes[0], rail.nodes[-1]], 0]
    beyond = np.where(x.real < start.real, start - x, x - end)
    return np.where(
        beyond.real < OFF_THE_TIE, 1.0, np.where(beyond.real < _RAMP - OFF_THE_TIE, 1 - beyond / _RAMP, 0.0)
    )


def _borders(system: System, line: int) -> HostArray:
    """The x at which the line passes from one bar to the next, and its two ends."""
    bars, nodes = system.mesh.under[line], lines_of(system.frame)[line].nodes
    joints, ends = system.mesh.points[system.mesh.bars[bars], 0], system.bar_ends[bars, :, 0]
    is_joint = system.mesh.bars[bars] < len(system.frame.points)
    first = joints.real.argmin(axis=1)[:, None]
    starts = np.take_along_axis(np.where(is_joint, joints, ends), first, axis=1)[:, 0]
    return np.append(starts, system.frame.points[nodes[-1], 0])


def wheels(system: System, line: int, x: HostArray, direction: HostArray = _DOWN, *, turns: bool = True) -> Wheels:
    """Unless it `turns`, a level force acts on the bar's axis, and a plate's edge stays straight."""
    frame, mesh, rail = system.frame, system.mesh, lines_of(system.frame)[line]
    borders = _borders(system, line)
    share = _on_the_rail(frame, rail, x)
    x = np.where(x.real < borders[0].real - OFF_THE_TIE, borders[0], x)
    x = np.where(x.real > borders[-1].real + OFF_THE_TIE, borders[-1], x)
    bar = mesh.under[line][interval_of(borders, x)]
    (start, end), ends, axes = (
        np.moveaxis(mesh.points[mesh.bars[bar]], 1, 0),
        system.bar_ends[bar],
        system.bar_axes[bar],
    )
    point = start + (end - start) * ((x - start[:, 0]) / (end - start)[:, 0])[:, None] + rail.lever * np.eye(3)[1]
    along = (x - ends[:, 0, 0]) / (ends[:, 1, 0] - ends[:, 0, 0])
    along = np.where(along.real < -OFF_THE_TIE, 0.0, np.where(along.real > 1 + OFF_THE_TIE, 1.0, along))  # a rigid end
    lever = (point - ends[:, 0] - along[:, None] * (ends[:, 1] - ends[:, 0])) * (turns or abs(direction[2]))
    loads = share[:, None] * np.hstack([axes @ direction, (axes @ np.cross(lever, direction)[..., None])[..., 0]])
    at = along * system.bars.lengths[bar]
    own = np.hstack([(1 - along)[:, None] * loads, along[:, None] * loads])
    if frame.bearers:  # in its own plane a plate's edge stays straight
        bends = (mesh.member[bar] >= 0) | (turns and bool(direction[2]))
        own = np.where(bends[:, None], (loads[:, None] @ system.bars.shapes(bar, at))[:, 0], own)
    return Wheels(bar, at, loads, system.rows(bar, own))


def end_slopes(system: System, line: int) -> Any:
    """[2, freedom]: the rotation about y at each end of the line."""
    bar, x = system.mesh.under[line][[0, -1]], _borders(system, line)[[0, -1]]
    if not system.frame.bearers:  # the rail spans from one node to the next
        inner = _borders(system, line)[[1, -2]]
        return sparse.diags_array(1 / (inner - x)) @ (wheels(system, line, inner).rows - wheels(system, line, x).rows)
    turning = np.pad(system.bar_axes[bar, :, 1], ((0, 0), (3, 0)))
    return system.rows(bar, (turning[:, None] @ system.bars.shapes(bar, wheels(system, line, x).at))[:, 0])


def _with_ramps(frame: Frame, x: list[HostArray]) -> HostArray:
    start, end = frame.extent
    ramps = [frame.points[[rail.nodes[0], rail.nodes[-1]], 0] + [-_RAMP, _RAMP] for rail in lines_of(frame)]
    inner = np.concatenate([*x, *ramps])
    inner = inner[(inner.real > start.real + _APART) & (inner.real < end.real - _APART)]
    return np.r_[start, distinct(inner, _APART) if len(inner) else [], end]


def cubic_nodes(system: System) -> HostArray:
    """The x between which every line of the mesh is a cubic."""
    under = system.mesh.under
    ends = [system.bar_ends[bars, :, 0].ravel() for bars in under]
    return _with_ramps(system.frame, [*(_borders(system, line) for line in range(len(under))), *ends])


def line_points(system: System, kinks: HostArray) -> HostArray:
    """The x between which an influence line is as good as straight."""
    frame, known = system.frame, [kinks]
    for line, rail in enumerate(frame.rails):
        joints = frame.points[list(rail.nodes), 0]
        gaps, on_members = np.diff(joints.real), (system.mesh.member[system.mesh.under[line]] >= 0).any()
        known.append(
            divided(joints, np.where(on_members, 2 ** np.digitize(gaps, [0.31, 0.81, 1.61]), 1 + 0 * gaps).astype(int))
        )
    corners = _with_ramps(frame, known)
    step = min(np.ptp(corners.real) / _ALONG_THE_DECK, np.diff(frame.supports.real).max() / _ALONG_A_SPAN)
    points = divided(corners, whole_above(np.diff(corners) / (1.05 * step))) if frame.bearers else corners
    if len(points) > MOST_POINTS:
        raise StudyError(
            f"The influence lines need {len(points):,} points along the track; the limit is {MOST_POINTS:,}. Model "
            "fewer spans, or join short members under the rails."
        )
    return points


def ballast(system: System, *, is_removed: bool = False) -> Any:
    """The mass matrix of 1 kg on each metre of the deck: over its plates if they carry any, else along its rails.

    What is removed takes no rotary mass that the model may not have.
    """
    frame = system.frame
    if frame.plates.ballasted.any():
        return sparse.diags_array(system.ballasted * (frame.supports[-1] - frame.supports[0]))
    shares = [1 / (len(frame.tracks) * len(track)) for track in frame.tracks for _ in track]
    total = sparse.csc_array(system.mass.shape)
    for line, share in enumerate(shares):
        borders = _borders(system, line)
        halves = np.diff(borders)[:, None] / 2
        x, weights = (borders[:-1, None] + halves * (1 + _POINTS)).ravel(), (share * halves * _WEIGHTS).ravel()
        for direction in np.eye(3):
            rows = wheels(system, line, x, direction, turns=not is_removed).rows
            total = total + rows.T @ sparse.diags_array(weights) @ rows
    return total


class Gauges(NamedTuple):
    """The four forces of `_FORCES` at each cut."""

    bar: HostArray
    at: HostArray
    x: HostArray
    elastic: Any  # [4·cut, freedom], for the movements
    inertial: Any  # to be taken off, for their accelerations times −1
    weight: HostArray  # [4·cut]: to be taken off under gravity

    def in_modes(self, values: HostArray, shapes: HostArray) -> HostArray:
        """[cut, 4, mode], from each mode's ω²."""
        return (self.elastic @ shapes - self.inertial @ shapes * values).reshape(len(self.bar), 4, -1)

    def under_wheels(self, system: System, loaded: Wheels) -> HostArray:
        """[4·cut, point]: what a wheel on the cut's own bar adds."""
        cut, point = np.nonzero(self.bar[:, None] == loaded.bar)
        own = system.bars.under_own_load(self.bar[cut], self.at[cut], loaded.at[point], loaded.loads[point])
        forces = np.zeros((len(self.bar), 4, len(loaded.bar)), own.dtype)
        forces[cut, :, point] = own @ _FORCES.T
        return forces.reshape(4 * len(self.bar), -1)


def gauges(system: System, bar: HostArray, at: HostArray) -> Gauges:
    per_end = _FORCES @ system.bars.at_cuts(bar, at)
    elastic, inertial = (per_end @ matrices[bar] for matrices in (system.bars.stiffness, system.bar_masses))
    weight = (inertial @ falling(system.bar_axes[bar])[..., None]).ravel()
    x = system.bar_ends[bar, 0, 0] + at * system.bar_axes[bar, 0, 0]
    elastic, inertial = (system.rows(bar.repeat(4), rows.reshape(-1, 12)) for rows in (elastic, inertial))
    return Gauges(bar, at, x, elastic, inertial, weight)


def on_members(system: System, member: HostArray, distance: HostArray) -> Gauges:
    """At so far from each member's first node. A cut within a rigid end is at the face of that."""
    frame, mesh = system.frame, system.mesh
    counts = np.bincount(mesh.member[mesh.member >= 0])
    first, counts = (np.cumsum(counts) - counts)[member], counts[member]
    length = norm(np.diff(frame.axes[member], axis=1)[:, 0])
    along = frame.on_axes(member, distance)
    along = np.where(along.real < -OFF_THE_TIE, 0.0, np.where(along.real > 1 + OFF_THE_TIE, 1.0, along))
    step = np.clip(np.floor(along.real * counts + OFF_THE_TIE).astype(int), 0, counts - 1)
    return gauges(system, first + step, (along - step / counts) * length)
