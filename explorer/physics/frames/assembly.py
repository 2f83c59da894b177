"""The sparse matrices of a meshed frame, over the freedoms that are not held."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from explorer.core.numerics import GRAVITY, HostArray
from explorer.physics.frames import shells
from explorer.physics.frames.bars import Bars, bars_of
from explorer.physics.frames.complex_step import norm
from explorer.physics.frames.mesh import Mesh
from explorer.physics.frames.model import Frame, Panels, Sections, own_axes

_STEADYING = 1e-8  # of a member's own stiffness: keeps a joint of pinned members, which has no inertia, from spinning
_PASSING_ON = Sections(1.0, 1.0, 1.0, 1.0, 1.0, 1.0, mass=0.0)  # gives a cubic along a plate's edge


class System(NamedTuple):
    """Freedoms are six to a node, and then one for each release."""

    frame: Frame
    mesh: Mesh
    free: HostArray  # [node, 6]: the number of each freedom, or −1
    stiffness: Any
    mass: Any
    damping: HostArray  # the diagonal
    weight: HostArray  # the loads of its own
    ballasted: HostArray  # for each freedom, its share of a mass that is spread over the plates
    total_mass: Any
    bars: Bars
    bar_ends: HostArray  # [bar, 2, 3], of its axis
    bar_axes: HostArray
    bar_masses: HostArray  # [bar, 12, 12]
    to_bars: Any  # [12·bar, freedom]

    def rows(self, bar: HostArray, own: HostArray) -> Any:
        """Rows over the freedoms, from rows [row, 12] over those of each one's bar."""
        columns = (12 * bar[:, None] + np.arange(12)).ravel()
        shape = len(bar), self.to_bars.shape[0]
        return sparse.csr_array((own.ravel(), columns, 12 * np.arange(len(bar) + 1)), shape) @ self.to_bars

    def diagonal(self, at_nodes: HostArray) -> HostArray:
        """From values [node, 6]."""
        return _on_freedoms(self.free, self.stiffness.shape[0], at_nodes)


def _on_freedoms(free: HostArray, size: int, at_nodes: HostArray) -> HostArray:
    values = np.zeros(size + 1, at_nodes.dtype)
    values[free[: len(at_nodes)]] = at_nodes
    return values[:-1]


def _links(axes: HostArray, offsets: HostArray) -> HostArray:
    """[element, end, 6, 6]: from a node's freedoms to those at the far end of a rigid link, in the element's axes."""
    links = np.zeros((*offsets.shape[:2], 6, 6), np.result_type(axes, offsets))
    links[..., :3, :3] = links[..., 3:, 3:] = axes[:, None]
    links[..., :3, 3:] = np.cross(offsets[:, :, None], axes[:, None])
    return links


def _gathering(links: HostArray, freedoms: HostArray, size: int) -> Any:
    """From the frame's freedoms to those of every element in turn."""
    rows, columns = np.broadcast_arrays(np.arange(links.size // 6).reshape(*links.shape[:3], 1), freedoms[:, :, None])
    used = (columns >= 0) & (links != 0)
    return sparse.csr_array((links[used], (rows[used], columns[used])), (links.size // 6, size))


def _summed(matrices: HostArray, gathering: Any) -> Any:
    blocks = sparse.bsr_array((matrices, np.arange(len(matrices)), np.arange(len(matrices) + 1))).tocsr()
    blocks.eliminate_zeros()
    return gathering.T @ (blocks @ gathering)


def _of_bars(mesh: Mesh, of_members: HostArray, otherwise: Any = 0) -> HostArray:
    return np.concatenate([of_members, np.full((1, *of_members.shape[1:]), otherwise, of_members.dtype)])[mesh.member]


def _bars(frame: Frame, mesh: Mesh) -> tuple[Bars, HostArray, HostArray, Sections]:
    """With their ends, their axes, and their sections, whose mass includes that of any plate."""
    members, plating, is_real = frame.members, frame.plating, mesh.member >= 0
    whole = np.where(is_real[:, None, None], _of_bars(mesh, frame.axes), mesh.points[mesh.bars])
    along = whole[:, 1] - whole[:, 0]
    axes, ends = (
        own_axes(along, _of_bars(mesh, members.roll)),
        whole[:, :1] + mesh.fractions[..., None] * along[:, None],
    )
    sections = Sections(*(_of_bars(mesh, *pair) for pair in zip(members.sections, _PASSING_ON, strict=True)))
    edges = mesh.fractions * norm(along)[:, None]
    if plating is None:
        return bars_of(edges, sections, 0 * edges, None), ends, axes, sections
    given = np.column_stack(
        [*(frame.on_axes(plating.members, edge) for edge in plating.stretch.T), plating.rigidity, plating.mass]
    )
    plated = np.zeros((len(members.names), 6), given.dtype)
    plated[plating.members] = given
    plated = _of_bars(mesh, plated)
    bars = bars_of(edges, sections, plated[:, :2] * norm(along)[:, None], plated[:, 2:5])
    covered = np.diff(bars.plated)[:, 0] / bars.lengths
    return bars, ends, axes, sections._replace(mass=sections.mass + covered * plated[:, 5])


def releases_of(frame: Frame, mesh: Mesh) -> HostArray:
    return _of_bars(mesh, frame.members.releases, False) & (mesh.fractions == [0, 1])[..., None]


def steadying_of(mesh: Mesh, bars: Bars, releases: HostArray) -> HostArray:
    """[node, 6]: light springs on the rotations of nodes at which every member has a hinge."""
    is_real, springs = mesh.member >= 0, np.zeros((len(mesh.points), 6))
    is_firm = np.isin(
        np.arange(len(springs)), np.r_[mesh.faces.ravel(), mesh.bars[is_real[:, None] & ~releases.any(2)]]
    )
    least = np.full(len(springs), np.inf)
    turning = np.diagonal(bars.stiffness.real[is_real], axis1=1, axis2=2)[:, 3:6].min(axis=1, initial=np.inf)
    np.minimum.at(least, mesh.bars[is_real], turning[:, None])
    springs[:, 3:] = np.where(is_firm | np.isinf(least), 0.0, _STEADYING * least)[:, None]
    return springs


def _at_nodes(mesh: Mesh, shares: HostArray) -> HostArray:
    totals = np.zeros(len(mesh.points), shares.dtype)
    np.add.at(totals, mesh.faces, shares)
    return totals


def _plates(frame: Frame, mesh: Mesh, free: HostArray, size: int) -> tuple[Any, HostArray, HostArray]:
    """Their stiffness; their mass at each node; and each node's share of the area that is ballasted."""
    if not len(mesh.faces):
        return sparse.csr_array((size, size)), np.zeros(len(mesh.points)), np.zeros(len(mesh.points))
    panels = Panels(*(column[mesh.plate] for column in frame.plates.panels))
    axes, flat = shells.flattened(mesh.points[mesh.faces])
    warp = flat[..., 2:] * (np.abs(flat[..., 2:]) > 1e-12)
    gathering = _gathering(_links(axes, -warp * axes[:, None, 2]), free[mesh.faces], size)
    areas = shells.areas(flat[..., :2])
    ballasted = _at_nodes(mesh, areas * frame.plates.ballasted[mesh.plate, None])
    stiffness = _summed(shells.stiffness_of(flat[..., :2], panels, in_plane=not frame.everywhere[0]), gathering)
    return stiffness, _at_nodes(mesh, areas * panels.mass[:, None]), ballasted / (ballasted.sum() or 1.0)


def falling(axes: HostArray) -> HostArray:
    """[bar, 12]: gravity on each freedom."""
    return np.tile(np.pad(-GRAVITY * axes[:, :, 2], ((0, 0), (0, 3))), 2)


def assembled(frame: Frame, mesh: Mesh) -> System:
    (bars, ends, axes, sections), releases = _bars(frame, mesh), releases_of(frame, mesh)
    free = np.where(mesh.holds, -1, np.cumsum(~mesh.holds).reshape(-1, 6) - 1)
    released = np.flatnonzero(releases)
    size = free.max() + 1 + len(released)
    own = sparse.csr_array(
        (np.ones(len(released)), (released, np.arange(size - len(released), size))), (releases.size, size)
    )
    links = _links(axes, ends - mesh.points[mesh.bars]) * ~releases[..., None]
    to_bars, masses = _gathering(links, free[mesh.bars], size) + own, bars.masses(sections.mass, sections.rotary_mass)
    of_plates, lumped, ballasted = _plates(frame, mesh, free, size)
    lumped = lumped + np.pad(frame.masses, (0, len(lumped) - len(frame.masses)))
    springs = _on_freedoms(free, size, frame.springs) + _on_freedoms(free, size, steadying_of(mesh, bars, releases))
    moving, down = np.array([1.0, 1, 1, 0, 0, 0]), np.array([0, 0, -GRAVITY, 0, 0, 0])
    stiffness = _summed(bars.stiffness * (mesh.member >= 0)[:, None, None], to_bars) + of_plates
    return System(
        frame,
        mesh,
        free,
        (stiffness + sparse.diags_array(springs)).tocsc(),
        (_summed(masses, to_bars) + sparse.diags_array(_on_freedoms(free, size, np.outer(lumped, moving)))).tocsc(),
        _on_freedoms(free, size, frame.dashpots),
        to_bars.T @ (masses @ falling(axes)[..., None]).ravel() + _on_freedoms(free, size, np.outer(lumped, down)),
        _on_freedoms(free, size, np.outer(ballasted, moving)),
        lumped.sum() + sections.mass @ bars.lengths,
        bars,
        ends,
        axes,
        masses,
        to_bars,
    )
