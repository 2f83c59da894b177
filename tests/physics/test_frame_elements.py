"""The bar and the shell, against closed forms and sums by hand. All of it runs on the host."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from explorer.core.numerics import GRAVITY
from explorer.physics.frames import solver, track
from explorer.physics.frames.assembly import assembled
from explorer.physics.frames.mesh import meshed
from explorer.physics.frames.model import Builder, Panels, Plating, Rail, Sections, directions

E, G, NU, FIXED = 200e9, 80e9, 0.3, "x y z rx ry rz"
BAR = Sections(E, G, area=0.02, inertia=8e-4, lateral_inertia=3e-4, torsion_constant=1e-4, mass=160.0)
SHEARED = BAR._replace(shear_area=0.004, lateral_shear_area=0.007)
EA, EI, EIZ, GJ = E * BAR.area, E * BAR.inertia, E * BAR.lateral_inertia, G * BAR.torsion_constant
PANEL = Panels(0.02, E, NU, 160.0)
D = E * PANEL.thickness**3 / (12 * (1 - NU**2))
TILT = Rotation.from_rotvec([0.4, -0.7, 0.5]).as_matrix()
DOWN = np.array([0, 0, -1.0, 0, 0, 0])


def system_of(frame, parts=1):
    """With every member, and every side of a plate, in so many parts."""
    return assembled(frame, meshed(frame._replace(bearers=False), 0.0, parts))


def with_members(frame, **columns):
    return frame._replace(members=frame.members._replace(**{key: np.array(each) for key, each in columns.items()}))


def chain(points, holds, section=BAR, **columns):
    """Members from each point to the next, under one rail. `holds` are by node."""
    builder, names = Builder(), [str(index) for index in range(len(points))]
    for index, point in enumerate(points):
        builder.node(names[index], *(point if np.ndim(point) else (point, 0, 0)), holds.get(index, ""))
    for ends in pairwise(names):
        builder.member(ends, "bar", section)
    frame = builder.frame([[builder.rail(names)]], [0.0, 1.0])
    return with_members(frame._replace(supports=np.array(frame.extent)), **columns)


def shell(points, faces, panel=PANEL):
    builder = Builder()
    for index, point in enumerate(points):
        builder.node(str(index), *point)
    for corners in faces:
        builder.plate([*map(str, corners)], panel, (1, 1))
    return builder.frame([[Rail(faces[0][:2])]], [0.0, 1.0])


def at_nodes(system, movements):
    return np.append(movements, 0)[system.free]


def moved(system, loads):
    """[node, 6], under loads by node."""
    forces = np.zeros(system.free.shape)
    for node, load in loads.items():
        forces[node] += load
    return at_nodes(system, solver.Statics(system.stiffness).solve(system.diagonal(forces)))


def flexibility(system, node):
    return np.column_stack([moved(system, {node: load})[node] for load in np.eye(6)])


def frequencies(system, count, mass=None):
    mass = system.mass if mass is None else mass
    return solver.lowest_modes(solver.Statics(system.stiffness), system.stiffness, mass, count).frequencies


def orders(errors):
    """Of convergence, as the elements are halved."""
    return np.log2(np.abs(np.divide(errors[:-1], errors[1:])))


def assert_close(found, expected, tolerance=1e-9):
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance * np.abs(expected).max())


def rigid_movements(points):
    """[movement, node, 6]."""
    return np.array([[[*way[:3] + np.cross(way[3:], point), *way[3:]] for point in points] for way in np.eye(6)])


# MacNeal and Harder's patch, ten times the size.
PATCH = np.array([[0, 0], [2.4, 0], [2.4, 1.2], [0, 1.2], [0.4, 0.2], [1.8, 0.3], [1.6, 0.8], [0.8, 0.8]])
PATCH_FACES = [[0, 1, 5, 4], [2, 6, 5, 1], [7, 6, 2, 3], [4, 7, 3, 0], [4, 7, 6, 5]]  # the last runs the other way


@pytest.mark.parametrize("is_bent", [False, True])
def test_a_distorted_patch_in_a_tilted_plane_holds_a_uniform_strain(is_bent):
    (x, y), (xx, yy, xy), none = PATCH.T, (1.0, -0.4, 0.7), np.zeros(len(PATCH))
    if is_bent:
        own = [none, none, (xx * x**2 + yy * y**2 + xy * x * y) / 2, yy * y + xy * x / 2, -xx * x - xy * y / 2, none]
    else:
        own = [xx * x + xy * y, yy * y, none, none, none, none - xy / 2]
    exact = (np.column_stack(own).reshape(-1, 3) @ TILT.T).ravel()
    stiffness = system_of(shell(np.column_stack([x, y, none]) @ TILT.T + [3, 1, 2], PATCH_FACES)).stiffness.toarray()
    assert_close(np.linalg.solve(stiffness[24:, 24:], -stiffness[24:, :24] @ exact[:24]), exact[24:], 1e-8)
    rigidity = D if is_bent else E * PANEL.thickness / (1 - NU**2)
    energy = rigidity * (xx**2 + yy**2 + 2 * NU * xx * yy + (1 - NU) / 2 * xy**2) * 2.4 * 1.2
    assert exact @ stiffness @ exact == pytest.approx(energy, rel=1e-8)


@pytest.mark.parametrize("warp", [0.0, 0.05])
def test_a_shell_has_the_six_rigid_movements_and_no_other(warp):
    points = np.array([[0, 0, warp], [1.3, 0.1, -warp], [1.1, 0.9, warp], [-0.2, 1.2, -warp]]) @ TILT.T
    stiffness = system_of(shell(points, [[0, 1, 2, 3]], PANEL._replace(thickness=0.2))).stiffness.toarray()
    assert np.abs(rigid_movements(points).reshape(6, -1) @ stiffness).max() < 1e-13 * stiffness.max()
    assert np.count_nonzero(np.linalg.eigvalsh(stiffness) < 1e-8 * stiffness.max()) == 6


def simply_supported(corners, parts):
    """Its system, and the deflection of its middle under its own weight, over q/D."""
    edges = [(*pair, directions("z")) for pair in pairwise([0, 1, 2, 3, 0])]
    frame = shell([(*corner, 0) for corner in corners], [[0, 1, 2, 3]])
    system = system_of(frame._replace(lines=edges, everywhere=directions("x y rz")), parts)
    middle = np.linalg.norm(system.mesh.points - frame.points.mean(axis=0), axis=1).argmin()
    sag = -at_nodes(system, solver.Statics(system.stiffness).solve(system.weight))[middle, 2]
    return system, sag * D / (PANEL.mass * GRAVITY)


def test_a_rectangular_plate_converges_on_naviers_at_second_order():
    a, b = 3.0, 2.0
    m, n = np.mgrid[1:200:2, 1:200:2]
    sag = 16 / np.pi**6 * np.sum((-1) ** ((m + n) // 2 - 1) / (m * n * (m**2 / a**2 + n**2 / b**2) ** 2))
    waves = np.array([[1, 1], [2, 1], [1, 2]])
    exact = np.pi / 2 * np.sqrt(D / PANEL.mass) * np.sum((waves / [a, b]) ** 2, axis=1)
    plates = [simply_supported([(0, 0), (a, 0), (a, b), (0, b)], parts) for parts in (8, 16, 32)]
    assert [found for _, found in plates] == pytest.approx([sag] * 3, rel=2e-5)  # its errors cancel, so it has no order
    errors = np.array([frequencies(system, 3) / exact - 1 for system, _ in plates])
    assert np.abs(errors[-1]).max() < 0.003
    assert orders(errors) == pytest.approx(2, abs=0.15)


def test_a_rhombic_plate_creeps_towards_morleys():
    """Moments at its obtuse corners are infinite, so the order falls to under one. He gives 0.408·10⁻³ q·a⁴/D."""
    c, s = np.cos(np.pi / 6), np.sin(np.pi / 6)
    sags = [simply_supported([(0, 0), (1, 0), (1 + c, s), (c, s)], parts)[1] for parts in (8, 16, 32, 64)]
    errors = np.array(sags) / 0.408e-3 - 1
    assert np.all(errors > 0) and errors[-1] < 0.03
    assert np.all(orders(errors) > 0.5)


def wall(length, depth, parts, taper=0.0):
    """A cantilever in the x-y plane, and its nodes at each end from the bottom up."""
    corners = [(0, -depth / 2, 0), (length, -depth / 2, 0), (length, depth / 2, 0), (0, depth / 2, 0)]
    frame = shell(corners, [[0, 1, 2, 3]])._replace(everywhere=directions("z rx ry"))
    mesh = meshed(frame._replace(bearers=False, plates=frame.plates._replace(fewest=np.array([[4, 1]]))), 0.0, parts)
    x, y, _ = mesh.points.T
    root, tip = (np.flatnonzero(np.isclose(x, end))[np.argsort(y[np.isclose(x, end)])] for end in (0, length))
    mesh.points[:, 0] += taper * y * np.sin(np.pi * x / length)
    return frame, mesh, root, tip


def test_one_row_of_rectangles_bends_in_its_plane_without_locking():
    frame, mesh, root, tip = wall(10.0, 1.0, 1)
    mesh.holds[root, :2] = True
    found = moved(assembled(frame, mesh), {tip[0]: np.eye(6)[0], tip[1]: -np.eye(6)[0]})
    assert found[tip, 1] == pytest.approx(10.0**2 / (2 * E * PANEL.thickness / 12), rel=1e-6)


@pytest.mark.parametrize("taper", [0.0, 0.8])
def test_bending_in_the_plane_converges_on_timoshenko_and_goodiers(taper):
    """Their cantilever has a parabolic shear on each end. The work of those loads is free of any rigid movement."""
    length, depth, errors = 4.0, 1.0, []
    for parts in (4, 8, 16):
        frame, mesh, root, tip = wall(length, depth, parts, taper)
        y, inertia = mesh.points[tip, 1], depth**3 / 12

        def shares(stress, y=y):
            return np.array(
                [
                    quad(lambda at, h=h: stress(at) * np.interp(at, y, h), *y[[0, -1]], points=y)[0]
                    for h in np.eye(len(y))
                ]
            )

        loads = np.zeros(mesh.holds.shape)
        loads[tip, 1] = shares(lambda at, i=inertia: (depth**2 / 4 - at**2) / (2 * i))
        loads[root, 1], loads[root, 0] = -loads[tip, 1], shares(lambda at, i=inertia: length * at / i)
        mesh.holds[root[0], :2] = mesh.holds[root[-1], 0] = True
        work = np.sum(loads * moved(assembled(frame, mesh), dict(enumerate(loads))))
        errors.append(work * E * PANEL.thickness / (length**3 / (3 * inertia) + 2.4 * (1 + NU) * length / depth) - 1)
    assert abs(errors[-1]) < 0.001
    assert orders(errors) == pytest.approx(2, abs=0.25)


def test_a_folded_box_bends_and_twists_as_a_beam():
    length, b, h, t = 24.0, 1.2, 0.8, PANEL.thickness
    ring = np.array([(-b, -h), (b, -h), (b, h), (-b, h)]) / 2
    faces = [[side, side + 4, (side + 1) % 4 + 4, (side + 1) % 4] for side in range(4)]
    frame = shell([(x, *corner) for x in (0, length) for corner in ring], [*faces, [4, 5, 6, 7]])
    frame = frame._replace(
        lines=[(side, (side + 1) % 4, directions(FIXED)) for side in range(4)],
        plates=frame.plates._replace(fewest=np.array([[24, 2]] * 4 + [[2, 2]])),
    )
    system, inertia = system_of(frame), t * h**2 * (b / 2 + h / 6)
    sag = -moved(system, dict.fromkeys(range(4, 8), DOWN / 4))[4:8, 2].mean()
    assert sag == pytest.approx(length**3 / (3 * E * inertia) + length * 2 * (1 + NU) / (E * 2 * h * t), rel=0.005)
    flow = {4 + n: np.array([0, -np.sign(z) / (4 * h), np.sign(y) / (4 * b), 0, 0, 0]) for n, (y, z) in enumerate(ring)}
    found = moved(system, flow)
    bredt = E / (2 * (1 + NU)) * 2 * t * (b * h) ** 2 / (b + h)
    assert sum(load @ found[node] for node, load in flow.items()) == pytest.approx(length / bredt, rel=0.005)


def cantilever(length, section=BAR):
    """The flexibility of its tip, in its own axes."""
    s = section
    matrix = np.diag([length / EA, length**3 / (3 * EIZ), length**3 / (3 * EI), length / GJ, length / EI, length / EIZ])
    matrix[1, 5] = matrix[5, 1] = length**2 / (2 * EIZ)
    matrix[2, 4] = matrix[4, 2] = -(length**2) / (2 * EI)
    if s.shear_area:
        matrix[[1, 2], [1, 2]] += length / (G * np.array([s.lateral_shear_area, s.shear_area]))
    return matrix


def seen_from(matrix, lever=(0, 0, 0), axes=None):
    """A tip's flexibility at a node from which `lever` leads to it, when its own axes are the rows of `axes`."""
    carry = np.eye(6)
    carry[3:, :3] = np.cross(lever, np.eye(3))  # a force's moment about the tip
    carry = np.kron(np.eye(2), np.eye(3) if axes is None else axes) @ carry
    return carry.T @ matrix @ carry


@pytest.mark.parametrize(("section", "parts"), list(product([BAR, SHEARED], [1, 5])))
def test_a_cantilever_is_exact_on_any_mesh(section, parts):
    assert_close(flexibility(system_of(chain([0, 3], {0: FIXED}, section), parts), 1), cantilever(3, section))


@pytest.mark.parametrize(
    ("tip", "roll", "axes"),
    [
        ((0, 3, 0), 0, [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]),
        ((-3, 0, 0), 0, [[-1, 0, 0], [0, -1, 0], [0, 0, 1]]),
        ((2.4, 0, 1.8), 0, [[0.8, 0, 0.6], [0, 1, 0], [-0.6, 0, 0.8]]),
        ((3, 0, 0), np.arctan2(3, 4), [[1, 0, 0], [0, 0.8, 0.6], [0, -0.6, 0.8]]),  # a right-handed turn
        ((0, 0, 3), 0, [[0, 0, 1], [0, 1, 0], [-1, 0, 0]]),  # upright: `inertia` is for bending along x
        ((0, 0, -3), 0, [[0, 0, -1], [0, -1, 0], [-1, 0, 0]]),
        ((0, 0, 3), np.pi / 2, [[0, 0, 1], [-1, 0, 0], [0, -1, 0]]),
    ],
)
def test_a_members_axes(tip, roll, axes):
    system = system_of(chain([(0, 0, 0), tip], {0: FIXED}, SHEARED, roll=[roll]), 2)
    assert_close(flexibility(system, 1), seen_from(cantilever(3, SHEARED), axes=axes))


def test_a_post_that_is_all_but_upright_keeps_its_axes():
    leaning = flexibility(system_of(chain([(0, 0, 0), (0, 0.02, 3)], {0: FIXED})), 1)
    assert np.diag(leaning)[:2] == pytest.approx([9 / EI, 9 / EIZ], rel=1e-3)


@pytest.mark.parametrize("parts", [1, 3])
def test_offsets_and_rigid_ends(parts):
    frame = chain([0, 4], {0: FIXED}, SHEARED, offsets=[[[0.6, 0.2, -0.5], [-0.4, 0.2, -0.5]]])
    assert_close(flexibility(system_of(frame, parts), 1), seen_from(cantilever(3, SHEARED), (-0.4, 0.2, -0.5)))


def test_a_beam_under_a_plate_follows_the_parallel_axes():
    builder, panel, below = Builder(), Panels(0.05, E, 0.0, 1.0), 0.4
    for (i, x), (j, y) in product(enumerate((0, 12)), enumerate((-0.2, 0, 0.2))):
        builder.node(f"{i}{j}", x, y, 0)
    for j in range(2):
        builder.plate([f"0{j}", f"1{j}", f"1{j + 1}", f"0{j + 1}"], panel, (16, 1))
    builder.member(("01", "11"), "beam", BAR, above=(-below, -below))
    frame = builder.frame(
        [[builder.rail(["01", "11"])]], [0, 12], lines=[(j, j + 1, directions(FIXED)) for j in (0, 1)]
    )
    area = 0.4 * panel.thickness
    inertia = BAR.inertia + area * panel.thickness**2 / 12 + below**2 / (1 / area + 1 / BAR.area)
    assert flexibility(system_of(frame, 2), 4)[2, 2] == pytest.approx(12**3 / (3 * E * inertia), rel=0.003)


@pytest.mark.parametrize("freedom", range(6))
@pytest.mark.parametrize("is_first", [False, True])
def test_a_release_takes_one_force_out_of_a_sloping_members_end(freedom, is_first):
    """A second cantilever meets the first at its tip, where the released force is condensed out by hand."""
    axes = np.array([[0.48, 0.64, 0.6], [-0.8, 0.6, 0], [-0.36, -0.48, 0.8]])
    releases = np.zeros((2, 2, 6), bool)
    releases[0, 1, freedom] = True
    points, order = [(0, 0, 0), 3 * axes[0], 3 * axes[0] + [-2, 0, 0]], slice(None, None, -1 if is_first else 1)
    frame = chain(points[order], {0: FIXED, 2: FIXED}, SHEARED, releases=releases[order, order])
    own, turn = np.linalg.inv(cantilever(3, SHEARED)), np.kron(np.eye(2), axes)
    own -= np.outer(own[freedom], own[freedom]) / own[freedom, freedom]
    expected = np.linalg.inv(turn.T @ own @ turn + np.linalg.inv(cantilever(2, SHEARED)))
    assert_close(flexibility(system_of(frame, 2), 1), expected)


def test_a_pinned_joint_needs_nothing_to_steady_it():
    releases = np.tile(directions("ry rz"), (2, 2, 1))
    frame = chain([(0, 0, 0), (4, 0, 3), (8, 0, 0)], {0: "x y z rx", 1: "y", 2: "x y z"}, releases=releases)
    assert moved(system_of(frame, 3), {1: DOWN})[1, 2] == pytest.approx(-5 / (2 * EA * 0.6**2), rel=1e-7)


@pytest.mark.parametrize(("parts", "rigid"), [(1, 0.0), (4, 0.0), (3, 0.5)])
def test_a_partly_plated_member_against_virtual_work(parts, rigid):
    length, stretch, plate, z = 6.0, (1.1, 4.3), 0.2 * EA, -0.35
    plating = Plating(np.array([0]), np.array([stretch]), plate * np.array([[1, z, z**2]]), np.array([10.0]))
    frame = chain([0, length], {0: FIXED}, offsets=[[[rigid, 0, 0], [0, 0, 0]]])._replace(plating=plating)

    def work(x, one, other):
        added = plate * (stretch[0] < x < stretch[1])
        centroid = added * z / (EA + added)
        inertia = EI + EA * centroid**2 + added * (z - centroid) ** 2
        pull, moment = [1, 0, 0], [-centroid, x - length, 1]  # under x, z and ry at the tip
        return pull[one] * pull[other] / (EA + added) + moment[one] * moment[other] / inertia

    expected = [[quad(work, rigid, length, (i, j), points=stretch, epsabs=0)[0] for j in range(3)] for i in range(3)]
    system = system_of(frame, parts)
    assert_close(flexibility(system, 1)[::2, ::2], expected)
    assert system.total_mass - system_of(frame._replace(plating=None)).total_mass == pytest.approx(32.0)


def only(frame, free):
    return frame._replace(everywhere=~directions(free))


ROOTS = [brentq(lambda x: np.cos(x) * np.cosh(x) + 1, start, start + 2) for start in (1, 4)]


@pytest.mark.parametrize(
    ("free", "omegas", "order"),
    [
        ("z ry", np.square(ROOTS) / 25 * np.sqrt(EI / BAR.mass), 4),
        ("y rz", np.square(ROOTS) / 25 * np.sqrt(EIZ / BAR.mass), 4),
        ("x", np.array([1, 3]) * np.pi / 10 * np.sqrt(EA / BAR.mass), 2),
        ("rx", np.array([1, 3]) * np.pi / 10 * np.sqrt(GJ / 7.0), 2),
    ],
)
def test_a_cantilevers_frequencies_converge_from_above(free, omegas, order):
    frame = only(chain([0, 5], {0: FIXED}, BAR._replace(rotary_mass=7.0)), free)
    errors = np.array([2 * np.pi * frequencies(system_of(frame, parts), 2) / omegas - 1 for parts in (6, 12, 24)])
    assert np.all(errors > 0) and errors[-1].max() < 0.002
    assert orders(errors) == pytest.approx(order, abs=0.12)


def test_shear_lowers_the_frequencies_and_the_order():
    waves, frame = np.pi / 5 * np.array([1, 2]), only(chain([0, 5], {0: "z", 1: "z"}, SHEARED), "z ry")
    omegas = 1 / np.sqrt(BAR.mass * (1 / (EI * waves**4) + 1 / (G * SHEARED.shear_area * waves**2)))
    errors = np.array([2 * np.pi * frequencies(system_of(frame, parts), 2) / omegas - 1 for parts in (16, 32, 64)])
    assert np.all(errors > 0) and errors[-1].max() < 0.001
    assert orders(errors) == pytest.approx(2, abs=0.1)


def test_a_member_has_no_rotary_mass_unless_it_is_given():
    system = system_of(chain([(0, 0, 0), 3 * TILT[0]], {}), 3)
    twist = np.tile([0, 0, 0, *TILT[0]], 4)
    assert abs(twist @ system.mass @ twist) < 1e-12


@pytest.mark.parametrize("cutoff", [20.0, 45.0, 130.0])
def test_the_mesh_holds_a_beams_modes_to_a_quarter_of_a_per_cent(cutoff):
    frame = only(chain([0, 30], {0: "y", 1: "y"}), "y rz")._replace(bearers=False)
    exact = np.pi / 2 * (np.arange(1, 30) / 30) ** 2 * np.sqrt(EIZ / BAR.mass)
    exact = exact[exact < cutoff]
    assert frequencies(assembled(frame, meshed(frame, cutoff)), len(exact)) == pytest.approx(exact, rel=0.0025)


SPANS = (7.0, 10.0)


def two_spans(parts, *, reverse=False):
    frame = chain(np.cumsum([0, *SPANS]), {0: "x y z rx", 1: "z", 2: "y z"})
    frame = with_members(frame, ends=frame.members.ends[:, ::-1]) if reverse else frame
    return assembled(frame, meshed(frame._replace(supports=np.array([0, 1e3])), 0.0, parts / 4))


def by_three_moments(cut, x):
    """The sagging moment and the shear at a cut in the first span, under a unit load at x."""
    first, second = SPANS
    span, a = np.where(x < first, first, second), np.where(x < first, x, first + second - x)
    over_the_pier = -a * (span**2 - a**2) / (2 * span * (first + second))
    reaction = np.maximum(1 - x / first, 0) + over_the_pier / first
    return reaction * cut - np.maximum(cut - x, 0), reaction - (x < cut)


@pytest.mark.parametrize(("parts", "reverse"), list(product([1, 3], [False, True])))
def test_influence_lines_and_own_weight_at_a_cut_inside_a_loaded_element(parts, reverse):
    system, cut, x = two_spans(parts, reverse=reverse), 2.9, np.linspace(0, 17, 52)
    assert len(system.mesh.bars) == 2 * parts
    gauges = track.on_members(system, np.array([0]), np.array([SPANS[0] - cut if reverse else cut]))
    wheels, statics, sign = track.wheels(system, 0, x), solver.Statics(system.stiffness), -1 if reverse else 1
    lines = gauges.elastic @ statics.solve(wheels.rows.T.toarray()) + gauges.under_wheels(system, wheels)
    moment, shear = by_three_moments(cut, x)
    assert_close(lines, [0 * x, moment, 0 * x, sign * shear])
    weight = BAR.mass * GRAVITY
    reaction = weight * (SPANS[0] / 2 - np.sum(np.power(SPANS, 3)) / (8 * sum(SPANS) * SPANS[0]))
    expected = [0, reaction * cut - weight * cut**2 / 2, 0, sign * (reaction - weight * cut)]
    assert_close(gauges.elastic @ statics.solve(system.weight) - gauges.weight, expected)


def test_a_modes_moment_inside_an_element_is_its_curvature():
    system = system_of(only(chain([0, 10], {0: "z", 1: "z"}), "z ry"), 6)
    (value,), shapes = solver.lowest_modes(solver.Statics(system.stiffness), system.stiffness, system.mass, 1)
    gauges = track.on_members(system, np.zeros(3, int), cuts := np.array([0.7, 4.2, 5.9]))
    moments = ((gauges.elastic - value * gauges.inertial) @ shapes)[1::4, 0]
    exact = EI * (np.pi / 10) ** 2 * np.sqrt(2 / (BAR.mass * 10)) * np.sin(np.pi * cuts / 10)
    assert np.abs(moments) == pytest.approx(exact, rel=0.001)


def test_without_bearers_a_wheel_is_shared_by_the_lever_rule():
    system = system_of(chain([0, 2, 5], {})._replace(bearers=False), 2)
    loads = [at_nodes(system, row) for row in track.wheels(system, 0, np.array([0.5, 2, 4, 5.5])).rows.toarray()]
    expected = np.zeros((4, 5, 6))
    expected[:3, :3, 2] = [[-0.75, -0.25, 0], [0, -1, 0], [0, -1 / 3, -2 / 3]]
    assert_close(loads, expected)


@pytest.mark.parametrize("bearers", [True, False])
def test_a_wheels_loads_balance_it_on_a_sloping_skew_and_offset_member(bearers):
    offsets = [[[0.4, 0.1, -0.3], [-0.3, 0.1, -0.5]]]
    frame = chain([(0, 0, 0), (5, 1, 0.5)], {}, SHEARED, offsets=offsets, roll=[0.3])
    frame, x = frame._replace(tracks=[[Rail([0, 1], 0.7)]], bearers=bearers), np.linspace(0, 5, 21)
    system = assembled(frame, meshed(frame, 0.0))
    work = track.wheels(system, 0, x).rows @ rigid_movements(system.mesh.points).reshape(6, -1).T
    assert_close(work, -rigid_movements(np.column_stack([x, x / 5 + 0.7, x / 10]))[..., 2].T)


def test_added_mass_along_a_rail_is_as_the_members_own():
    frame = chain([0, 4, 9], {0: FIXED, 2: "y z"})
    heavier = chain([0, 4, 9], {0: FIXED, 2: "y z"}, BAR._replace(mass=BAR.mass + 500))
    system, like = (assembled(each, meshed(frame, 50.0)) for each in (frame, heavier))
    found = frequencies(system, 5, system.mass + 500 * track.ballast(system))
    assert found == pytest.approx(frequencies(like, 5), rel=1e-5)


def test_added_mass_along_a_plates_edge_brings_no_modes_of_its_own():
    """It is 10 % of the plate's mass, on the line that moves the most, and no mode may fall much further."""
    points = [(x, y, 0) for x in (0, 10) for y in (-3, 0, 3)]
    frame = shell(points, [[1, 4, 5, 2], [0, 3, 4, 1]], Panels(0.3, 33e9, 0.2, 750.0))
    frame = frame._replace(
        lines=[(*pair, directions("x y z")) for pair in ((0, 1), (1, 2), (3, 4), (4, 5))], supports=np.array([0, 10.0])
    )
    system = assembled(frame, meshed(frame, 30.0))
    found = frequencies(system, 12, system.mass + 450 * track.ballast(system))
    assert np.all(found > 0.85 * frequencies(system, 12))


def at_random(random):
    """A warped plate on four raking legs, with every sort of member between them."""
    builder, corners = Builder(), np.array([(0, 0), (4, 0), (4, 3), (0, 3)])
    for index, corner in enumerate(corners):
        builder.node(f"T{index}", *corner + random.uniform(-0.4, 0.4, 2), 3 + random.uniform(-0.05, 0.05))
        builder.node(f"F{index}", *1.5 * corner - 1, random.uniform(-0.5, 0.5), FIXED if index else "z")
    for index in range(4):
        for start, end in ((f"F{index}", f"T{index}"), (f"T{index}", f"T{(index + 1) % 4}")):
            section = np.array(SHEARED._replace(rotary_mass=5.0)) * random.uniform(0.5, 2, len(BAR))
            builder.member((start, end), "bar", Sections(*section))
    builder.plate([f"T{index}" for index in range(4)], PANEL._replace(thickness=0.1), (1, 1))
    frame = builder.frame([[builder.rail(["T0", "T1"])]], [0.0, 4.0], masses=random.uniform(0, 200, 8))
    releases = np.zeros((8, 2, 6), bool)
    releases[np.arange(1, 8), random.integers(2, size=7), random.integers(6, size=7)] = True
    offsets, roll = random.uniform(-0.2, 0.2, (8, 2, 3)), random.uniform(-3, 3, 8)
    return with_members(frame, offsets=offsets, roll=roll, releases=releases)


@pytest.mark.parametrize("seed", range(4))
def test_modes_do_not_change_when_the_model_is_turned_moved_or_renumbered(seed):
    random = np.random.default_rng(seed)
    frame, turn = at_random(random), Rotation.from_euler("z", random.uniform(0, 2 * np.pi)).as_matrix()
    members, expected = frame.members, frequencies(system_of(frame, 3), 10)
    turned = with_members(frame._replace(points=frame.points @ turn.T + [90, -40, 7]), offsets=members.offsets @ turn.T)
    assert frequencies(system_of(turned, 3), 10) == pytest.approx(expected, rel=1e-7)

    old, order = random.permutation(8), random.permutation(8)
    new = np.argsort(old)
    renumbered = frame._replace(
        **{name: getattr(frame, name)[old] for name in ("points", "holds", "masses")},
        members=members._replace(  # and each runs the other way
            ends=new[members.ends[order, ::-1]],
            sections=Sections(*(column[order] for column in members.sections)),
            offsets=members.offsets[order, ::-1],
            releases=members.releases[order, ::-1],
            roll=-members.roll[order],
        ),
        plates=frame.plates._replace(corners=new[np.roll(frame.plates.corners[:, ::-1], seed)]),
        tracks=[[Rail(new[frame.rails[0].nodes])]],
    )
    assert frequencies(system_of(renumbered, 3), 10) == pytest.approx(expected, rel=1e-7)
