"""The same sums as an engineer would script them in SciPy or OpenSeesPy. SI units, one core."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.linalg import eigh
from scipy.signal import lfilter


def along_path(shape, length, axles, heads):
    """The sum over axles of load × shape(position on the deck), as the first axle passes `heads`."""
    total = np.zeros((*np.shape(shape(heads[:1]))[:-1], len(heads)))
    for behind, load in zip(*axles, strict=True):
        first, last = np.searchsorted(heads, [behind, behind + length])
        total[..., first:last] += load * shape(heads[first:last] - behind)
    return total


def modal_acceleration(kicks, turn, damping):
    """Exact for a piecewise-linear force, given its second differences and ω·Δt."""
    pole = np.exp(turn * complex(-damping, np.sqrt(1 - damping**2)))
    return lfilter([pole.imag / np.angle(pole)], [1, -2 * pole.real, abs(pole) ** 2], kicks)


def scipy_acceleration(span, mass, frequency, damping, axles, speeds):
    """Midspan peak over the speeds, from modes 1 and 3, at ten samples to the shortest period."""
    step = min(speeds) / (90 * frequency)
    heads = np.arange(0, axles.positions[-1] + span + 3 * max(speeds) / frequency, step)
    forces = along_path(lambda x: np.sin(np.pi / span * np.outer([1, 3], x)), span, axles, heads)
    first, third = np.diff(forces * 2 / (mass * span), 2, prepend=np.zeros((2, 2)))
    turns = 2 * np.pi * frequency * step / np.asarray(speeds)
    return max(
        np.abs(modal_acceleration(first, turn, damping) - modal_acceleration(third, 9 * turn, damping)).max()
        for turn in turns
    )


def opensees_acceleration(span, mass, frequency, damping, axles, speed, elements=20, step=0.001):
    """Midspan peak by Newmark's method on beam elements, with Rayleigh damping fitted at modes 1 and 3."""
    import openseespy.opensees as ops

    nodes, omega = np.linspace(0, span, elements + 1), 2 * np.pi * frequency
    heads = np.arange(0, axles.positions[-1] + span, speed * step)
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("Linear", 1)
    for tag, x in enumerate(nodes):
        ops.node(tag, x, 0.0)
        ops.fix(tag, 1, int(tag in (0, elements)), 0)
        loads = along_path(lambda at, x=x: np.maximum(1 - np.abs(at - x) / nodes[1], 0), span, axles, heads)
        ops.timeSeries("Path", tag + 1, "-dt", step, "-values", *loads)
        ops.pattern("Plain", tag + 1, tag + 1)
        ops.load(tag, 0.0, -1.0, 0.0)
    stiffness = mass * (omega * span**2 / np.pi**2) ** 2
    for tag in range(elements):
        ops.element("elasticBeamColumn", tag + 1, tag, tag + 1, 1.0, stiffness, 1.0, 1, "-mass", mass, "-cMass")
    ops.rayleigh(1.8 * damping * omega, 0.0, 0.2 * damping / omega, 0.0)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandSPD")
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    peak = 0.0
    for _ in heads:
        ops.analyze(1, step)
        peak = max(peak, abs(ops.nodeAccel(elements // 2, 2)))
    return peak


def continuous_beam_modes(spans, mass, stiffness, count, per_span=16):
    """Frequencies in Hz, and a spline of the shapes of unit modal mass, from Hermite elements."""
    nodes = np.unique(
        np.round(
            [np.linspace(end - span, end, per_span + 1) for span, end in zip(spans, np.cumsum(spans), strict=True)], 9
        )
    )
    rigidity, inertia = np.zeros((2, 2 * len(nodes), 2 * len(nodes)))
    for index, h in enumerate(np.diff(nodes)):
        scale, block = np.outer([1, h, 1, h], [1, h, 1, h]), np.s_[2 * index : 2 * index + 4, 2 * index : 2 * index + 4]
        rigidity[block] += stiffness / h**3 * scale * [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]
        inertia[block] += (
            mass * h / 420 * scale * [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]
        )
    free = np.setdiff1d(np.arange(len(inertia)), 2 * per_span * np.arange(len(spans) + 1))
    shapes = np.zeros((len(inertia), count))
    squares, shapes[free] = eigh(
        rigidity[np.ix_(free, free)], inertia[np.ix_(free, free)], subset_by_index=[0, count - 1]
    )
    return np.sqrt(squares) / (2 * np.pi), CubicHermiteSpline(nodes, shapes[::2], shapes[1::2])


def scipy_deck_acceleration(frequencies, shapes, damping, axles, speeds):
    """The peak over the speeds and every second metre of the deck, at ten samples to the shortest period."""
    length, step = shapes.x[-1], min(speeds) / (10 * frequencies[-1])
    heads = np.arange(0, axles.positions[-1] + length + 3 * max(speeds) / frequencies[0], step)
    forces = along_path(lambda x: shapes(x).T, length, axles, heads)
    kicks, read = np.diff(forces, 2, prepend=np.zeros((len(forces), 2))), shapes(np.arange(1, length, 2))
    peak, along = 0.0, np.empty((len(read), len(heads)))
    for speed in speeds:
        turns = 2 * np.pi * frequencies * step / speed
        modal = [modal_acceleration(kick, turn, damping) for kick, turn in zip(kicks, turns, strict=True)]
        np.matmul(read, modal, out=along)
        peak = max(peak, along.max(), -along.min())
    return peak
