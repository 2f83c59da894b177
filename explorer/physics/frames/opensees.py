"""Writes a meshed frame as an OpenSeesPy script, so that a checker can repeat its modes. Nothing here runs OpenSees."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from explorer.core.numerics import HostArray
from explorer.physics.frames import shells
from explorer.physics.frames.analysis import Solved
from explorer.physics.frames.assembly import releases_of, steadying_of
from explorer.physics.frames.model import DIRECTIONS, Sections
from explorer.physics.frames.solver import lowest_modes

_FEWEST_MODES = 6
_PIECES = 4  # of an element that OpenSees cannot give as it is
_SLIVER = 0.01  # of an element: a shorter piece would be too stiff for its neighbours
_RIGID = 1e5  # times an element's own stiffness, beside a release
_SAME_PLACE = 1e-9  # m

_HEAD = '''"""A frame from Bridge Explorer, for OpenSeesPy. Run it to see the frequencies of both programs side by side.

Units are N, m, kg and s. x runs along the track, and z is up. Nodes 1 to {nodes} are those of Bridge Explorer's mesh.
The mass is the nominal one. Tuned dampers and vehicles are left out.

Where OpenSees cannot be the same, expect the kept modes to agree to 0.5 % for members, and about 1.5 % for plates:
- An element with shear deformation, with FRP, or with mass added along a rail is divided into {pieces}. That added
  mass, and the mass of an element with shear deformation, are lumped.
- FRP is a bar beside its member. Its own bending stiffness is added to the member's.
- A release is a set of stiff springs in the directions that are not released.
- ShellDKGQ bends as Bridge Explorer's plate does, but is another element in its plane. Both have lumped masses. A
  mode that strains a plate in its plane at a single held node differs more, and depends on the mesh in both.
"""

from itertools import count
from math import dist, pi, sqrt

import openseespy.opensees as ops

DIRECTIONS = ["x", "y", "z", "rx", "ry", "rz"]
NONE = 1e-12  # where OpenSees needs a positive number
tags = count(1)  # of all but nodes
grounds = count({grounds})


def hold(node, directions):
    ops.fix(node, *(int(each in directions.split()) for each in DIRECTIONS))


def mass(node, kg, turning=(0.0, 0.0, 0.0)):
    ops.mass(node, kg, kg, kg, *turning)


def link(node, follower):
    ops.rigidLink("beam", node, follower)


def springs(one, other, stiffness, damping=(0.0,) * 6, axes=(1.0, 0.0, 0.0, 0.0, 1.0, 0.0)):
    materials = [next(tags) for _ in DIRECTIONS]
    for material, k, c in zip(materials, stiffness, damping):
        ops.uniaxialMaterial("Elastic", material, k, c)
    ops.element("zeroLength", next(tags), one, other, "-mat", *materials, "-dir", 1, 2, 3, 4, 5, 6, "-orient", *axes)


def ground_springs(node, *values, **options):
    ops.node(ground := next(grounds), *ops.nodeCoord(node))
    ops.fix(ground, 1, 1, 1, 1, 1, 1)
    springs(ground, node, *values, **options)


def axes(up, *options):
    """`up` is the section's own z. Iy resists bending towards it."""
    ops.geomTransf("Linear", tag := next(tags), *up, *options)
    return tag


def beam(start, end, up, E, G, A, Iy, Iz, J, m, rotary=0.0):
    """OpenSees gives it a torsional mass of m·J/A. So J is chosen to make that `rotary`, and G to keep G·J."""
    j = max(rotary * A / m, NONE * J) if m else J
    ops.element("elasticBeamColumn", next(tags), start, end, A, E, G * J / j, j, Iy, Iz, axes(up), "-mass", m, "-cMass")


def shear_beam(start, end, up, E, G, A, Iy, Iz, J, Ay, Az):
    """Its mass is on its nodes, since OpenSees would add the rotary inertia of its section."""
    areas = Ay or A / NONE, Az or A / NONE
    ops.element("ElasticTimoshenkoBeam", next(tags), start, end, E, G, A, J, Iy, Iz, *areas, axes(up))


def frp(start, end, up, EA, height):
    beside = axes(up, "-jntOffset", *[height * each for each in up] * 2)
    ops.element("elasticBeamColumn", next(tags), start, end, 1.0, EA, NONE, NONE, NONE, NONE, beside)


def flywheel(node, wheel, stiffness, axes):
    """Ties the wheel to the node's twist about the first of these axes, and holds it every other way."""
    hold(wheel, "x y z")
    springs(node, wheel, [0.0, 0.0, 0.0, stiffness, 0.0, 0.0], axes=axes)
    ground_springs(wheel, [0.0, 0.0, 0.0, 0.0, stiffness, stiffness], axes=axes)


def rail_mass(start, end, up, kg, bends):
    """Mass without stiffness, which moves as a cubic between the nodes if it `bends`, and else as a straight line."""
    m = kg / dist(ops.nodeCoord(start), ops.nodeCoord(end))
    if bends:
        beam(start, end, up, NONE, NONE, 1.0, 1.0, 1.0, 1.0, m)
    else:
        ops.uniaxialMaterial("Elastic", material := next(tags), NONE)
        ops.element("Truss", next(tags), start, end, 1.0, material, "-rho", m, "-cMass", 1)


def plate(corners, E, nu, thickness):
    ops.section("ElasticMembranePlateSection", section := next(tags), E, nu, thickness, 0.0)
    ops.element("ShellDKGQ", next(tags), *corners, section)


ops.wipe()
ops.model("basic", "-ndm", 3, "-ndf", 6)
'''

_TAIL = """
ops.constraints("Transformation")
ops.numberer("RCM")
ops.system("SparseGeneral")
ops.algorithm("Linear")
ops.integrator("LoadControl", 0.0)
ops.analysis("Static")
squares = ops.eigen({solver})
FREQUENCIES = [sqrt(square) / (2 * pi) for square in squares[: len(BRIDGE_EXPLORER)]]

print("mode  Bridge Explorer, Hz  OpenSees, Hz  difference")
for mode, (ours, theirs) in enumerate(zip(BRIDGE_EXPLORER, FREQUENCIES), 1):
    remark = "" if mode <= KEPT else "  not kept, so the mesh may be too coarse for it"
    print(f"{{mode:4}}  {{ours:19.4f}}  {{theirs:12.4f}}  {{100 * (ours / theirs - 1):+8.2f}} %{{remark}}")
"""


def _comment(name: str) -> str:
    r"""A name must not be able to end its line, since the script is run.

    >>> _comment("A\nimport os")
    '  # A?import os'
    """
    return "  # " + "".join(letter if letter.isprintable() else "?" for letter in str(name))


def _number(value: Any) -> str:
    return repr(float(f"{value:.13g}") + 0.0)


def _numbers(values: Any) -> str:
    return ", ".join(map(_number, values))


class _Model:
    """The script's lines, by their heading. A node's tag is its place among `points`, from 1."""

    def __init__(self, solved: Solved) -> None:
        self.system, self.frame, self.mesh = solved.system, solved.system.frame, solved.system.mesh
        self.points, self.added = list(self.mesh.points), float(solved.question.added_masses[0])
        self.parts: dict[str, list[str]] = defaultdict(list)
        self._leaders: dict[int, int] = {}
        self._followers: dict[tuple[Any, ...], int] = {}
        self._constants: dict[tuple[str, str], str] = {}
        self._masses: dict[int, HostArray] = defaultdict(lambda: np.zeros(4))  # and about x, y and z
        self._releases = releases_of(self.frame, self.mesh)
        self._carried: dict[int, list[tuple[float, float]]] = defaultdict(list)  # by bar: mass per length, and lever
        if self.added and not self.frame.plates.ballasted.any():
            shares = [1 / (len(self.frame.tracks) * len(track)) for track in self.frame.tracks for _ in track]
            for rail, share, bars in zip(self.frame.rails, shares, self.mesh.under, strict=False):
                for bar in bars:
                    self._carried[bar].append((self.added * share, rail.lever))
        self._supports()
        self._bars()
        self._plates()
        self._nodes()

    def _node(self, point: HostArray) -> int:
        self.points.append(point)
        return len(self.points)

    def _linked(self, node: int, point: HostArray) -> int:
        """A node there that moves rigidly with this one. OpenSees cannot follow a chain of links."""
        node = self._leaders.get(node, node)
        if np.abs(point - self.points[node - 1]).max() < _SAME_PLACE:
            return node
        if (key := (node, *point.round(9))) not in self._followers:
            follower = self._followers[key] = self._node(point)
            self._leaders[follower] = node
            self.parts["Rigid links"].append(f"link({node}, {follower})")
        return self._followers[key]

    def _constant(self, kind: str, remark: str = "", **values: Any) -> str:
        text = ", ".join(f"{name}={_number(value)}" for name, value in values.items())
        if (kind, text) not in self._constants:
            name = self._constants[kind, text] = f"{kind}_{len(self._constants) + 1}"
            self.parts["Sections and panels"].append(f"{name} = dict({text}){_comment(remark) if remark else ''}")
        return self._constants[kind, text]

    def _supports(self) -> None:
        frame, steadying = self.frame, steadying_of(self.mesh, self.system.bars, self._releases)
        for node in np.flatnonzero(self.mesh.holds.any(axis=1)):
            self.parts["Holds"].append(f'hold({node + 1}, "{" ".join(np.array(DIRECTIONS)[self.mesh.holds[node]])}")')
        for node in np.flatnonzero(frame.springs.any(axis=1) | frame.dashpots.any(axis=1)):
            values = f"[{_numbers(frame.springs[node])}], [{_numbers(frame.dashpots[node])}]"
            self.parts["Springs and dashpots"].append(f"ground_springs({node + 1}, {values})")
        for node in np.flatnonzero(steadying.any(axis=1)):
            self.parts["Light springs, which keep joints of pinned members from spinning"].append(
                f"ground_springs({node + 1}, [{_numbers(steadying[node])}])"
            )

    def _end(self, bar: int, end: int) -> int:
        point = self.system.bar_ends[bar, end]
        node = self._linked(int(self.mesh.bars[bar, end]) + 1, point)
        if not (released := self._releases[bar, end]).any():
            return node
        stiffness = _RIGID * np.diag(self.system.bars.stiffness[bar])[:6] * ~released
        own, axes = self._node(point), _numbers(self.system.bar_axes[bar, :2].ravel())
        name = _comment(self.frame.members.names[self.mesh.member[bar]])
        self.parts["Releases"].append(f"springs({node}, {own}, [{_numbers(stiffness)}], axes=[{axes}]){name}")
        return own

    def _bars(self) -> None:
        plating = self.frame.plating
        plates = dict(zip(plating.members, np.column_stack(plating[2:]), strict=True)) if plating else {}
        for bar, member in enumerate(self.mesh.member):
            if member < 0:
                self._between_nodes(bar)
                continue
            section = Sections(*(column[member] for column in self.frame.members.sections))
            plated = self.system.bars.plated[bar] / self.system.bars.lengths[bar]
            is_plated = member in plates and plated[1] > plated[0]
            is_divided = is_plated or section.shear_area or section.lateral_shear_area or bar in self._carried
            cuts = np.linspace(0, 1, 1 + (_PIECES if is_divided else 1))
            for edge in plated if is_plated else ():
                cuts = np.sort(np.append(cuts, edge)) if np.abs(cuts - edge).min() > _SLIVER else cuts
            start, end = self.system.bar_ends[bar]
            inner = [self._node(start + cut * (end - start)) for cut in cuts[1:-1]]
            nodes = [self._end(bar, 0), *inner, self._end(bar, 1)]
            for ends, covered in zip(pairwise(nodes), np.diff(np.clip(cuts, *plated)) / np.diff(cuts), strict=True):
                self._piece(bar, ends, section, covered * plates.get(member, np.zeros(4)))
            if bar in self._carried and self.frame.bearers:
                self._along_a_member(bar, nodes)

    def _piece(self, bar: int, ends: tuple[int, int], s: Sections, plate: HostArray) -> None:
        (axial, coupled, bending, plate_mass), members, member = plate, self.frame.members, self.mesh.member[bar]
        axes, name = self.system.bar_axes[bar], _comment(members.names[member])
        where, mass = f"{ends[0]}, {ends[1]}, [{_numbers(axes[2])}]", s.mass + plate_mass
        if axial > 0:
            self.parts["FRP"].append(f"frp({where}, EA={_number(axial)}, height={_number(coupled / axial)}){name}")
            s = s._replace(inertia=s.inertia + (bending - coupled**2 / axial) / s.modulus)
        values = {"E": s.modulus, "G": s.shear_modulus, "A": s.area, "Iy": s.inertia, "Iz": s.lateral_inertia}
        values["J"], group = s.torsion_constant, members.groups[member] or "stands for a rigid member"
        if s.shear_area or s.lateral_shear_area:
            kind, values = "shear_beam", values | {"Ay": s.lateral_shear_area, "Az": s.shear_area}
            lumped = mass, s.rotary_mass
        else:
            kind, values = "beam", values | {"m": mass, "rotary": s.rotary_mass}
            lumped = 0.0, 0.0 if mass else s.rotary_mass
        self.parts["Members"].append(f"{kind}({where}, **{self._constant('SECTION', group, **values)}){name}")
        half = np.linalg.norm(self.points[ends[1] - 1] - self.points[ends[0] - 1]) / 2
        for node in ends:
            self._masses[node][0] += half * lumped[0]
            if lumped[1]:
                self._turning(node, axes[0], half * lumped[1])

    def _turning(self, node: int, axis: HostArray, inertia: float) -> None:
        """Inertia about this axis alone. OpenSees takes a node's about x, y and z, so any other needs a flywheel."""
        if np.abs(axis).max() > 1 - 1e-9:
            self._masses[node][1:] += inertia * axis.round() ** 2
            return
        across = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
        turning = _RIGID * inertia * (2 * np.pi * 100.0) ** 2  # it rings far above any mode
        wheel, axes = self._node(self.points[node - 1]), _numbers([*axis, *across])
        self._masses[wheel][1:] += inertia
        self.parts["Flywheels, for the rotary mass of members that lie along no axis"].append(
            f"flywheel({node}, {wheel}, {_number(turning)}, [{axes}])"
        )

    def _along_a_member(self, bar: int, nodes: list[int]) -> None:
        """Added mass lies on the line of the rail's nodes, and goes on over rigid ends."""
        start, end = self.mesh.points[self.mesh.bars[bar]]
        x = np.array([self.points[node - 1][0] for node in nodes])
        is_joint = self.mesh.bars[bar] < len(self.frame.points)
        borders = np.where(is_joint, [start[0], end[0]], x[[0, -1]])
        lengths = np.convolve(np.abs(np.diff(x)), [0.5, 0.5])
        beyond = (borders - x[[0, -1]]) * [-1, 1] * np.sign(x[-1] - x[0])
        lumps = [*zip(nodes, x, lengths, strict=True)]
        lumps += zip((nodes[0], nodes[-1]), (borders + x[[0, -1]]) / 2, beyond, strict=True)
        for mass, lever in self._carried[bar]:
            for node, at, length in lumps:
                if length > _SAME_PLACE:
                    point = start + (end - start) * (at - start[0]) / (end - start)[0] + [0, lever, 0]
                    self._masses[self._linked(node, point)][0] += mass * length

    def _between_nodes(self, bar: int) -> None:
        """Added mass where no member runs under a rail."""
        nodes = self.mesh.bars[bar]
        points, up = self.mesh.points[nodes], _numbers(self.system.bar_axes[bar, 2])
        for mass, lever in self._carried.get(bar, ()):
            start, end = (self._linked(int(node) + 1, self.points[node] + [0, lever, 0]) for node in nodes)
            self.parts["Mass added along the rails"].append(
                f"rail_mass({start}, {end}, [{up}], {_number(mass * np.ptp(points[:, 0]))}, bends={self.frame.bearers})"
            )

    def _plates(self) -> None:
        """A warped element lies in its mean plane, with links to its corners."""
        plates, faces, owners = self.frame.plates, self.mesh.faces, self.mesh.plate
        if not len(faces):
            return
        axes, flat = shells.flattened(self.mesh.points[faces])
        areas, planar = shells.areas(flat[..., :2]), self.mesh.points[faces] - flat[..., 2:] * axes[:, None, 2]
        spread = self.added * np.ptp(self.frame.supports) / (areas[plates.ballasted[owners]].sum() or 1.0)
        for nodes, plate, shares, points in zip((faces + 1).tolist(), owners, areas, planar, strict=True):
            thickness, modulus, poisson, mass = (column[plate] for column in plates.panels)
            panel = self._constant("PANEL", E=modulus, nu=poisson, thickness=thickness)
            corners = [self._linked(*pair) for pair in zip(nodes, points, strict=True)]
            self.parts["Plates"].append(f"plate({corners}, **{panel}){_comment(plates.names[plate])}")
            for node, share in zip(nodes, shares, strict=True):
                self._masses[node][0] += share * (mass + spread * plates.ballasted[plate])

    def _nodes(self) -> None:
        names = self.frame.names
        self.parts["Nodes"] = [
            f"ops.node({index + 1}, {_numbers(point)}){_comment(names[index]) if index < len(names) else ''}"
            for index, point in enumerate(self.points)
        ]
        for index in np.flatnonzero(self.frame.masses):
            self._masses[int(index) + 1][0] += self.frame.masses[index]
        self.parts["Masses on nodes, with those of the plates and any others that are lumped"] = [
            f"mass({node}, {_number(own[0])}{f', [{_numbers(own[1:])}]' if own[1:].any() else ''})"
            for node, own in sorted(self._masses.items())
            if own.any()
        ]

    def lines(self) -> Iterator[str]:
        first = ["Sections and panels", "Nodes"]
        for heading in dict.fromkeys([*first, *self.parts]):
            if self.parts[heading]:
                yield from ("", f"# {heading}", *self.parts[heading])


def script(solved: Solved) -> str:
    """It prints OpenSees' frequencies beside those of the kept modes at the nominal mass, or of the first six."""
    model, (found, *_), (mass, *_) = _Model(solved), solved.modes, solved.masses
    count, modes = max(found.kept, _FEWEST_MODES), found.modes
    if len(modes.values) < count:
        modes = lowest_modes(solved.statics, solved.system.stiffness, mass, count)
    frequencies = modes.frequencies[:count].round(6)
    asked = len(frequencies) + 4  # Lanczos can miss one of several equal modes at the end of its list
    has_room = np.count_nonzero(mass.diagonal()) > 2 * asked + 8
    return "\n".join(
        [
            _HEAD.format(nodes=len(model.mesh.points), pieces=_PIECES, grounds=len(model.points) + 1).rstrip(),
            *model.lines(),
            "",
            f"KEPT = {found.kept}  # of these frequencies, in Hz",
            "BRIDGE_EXPLORER = [",
            *(f"    {_numbers(frequencies[at : at + 8])}," for at in range(0, len(frequencies), 8)),
            "]",
            _TAIL.format(solver=asked if has_room else f'"-fullGenLapack", {len(frequencies)}'),
        ]
    )
