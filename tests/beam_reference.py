"""A beam by textbook Hermite elements on a fine, even mesh, stepped in time. It shares nothing with the product."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh, expm
from scipy.signal import lfilter

_BENDING = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
_SHEAR = np.array([[0, 0, 0, 0], [0, 1, 0, -1], [0, 0, 0, 0], [0, -1, 0, 1]])
_INERTIA = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) / 420


class Beam:
    """`stiffness` and `mass` are numbers or functions of position. Supports must fall on the mesh. SI units."""

    def __init__(self, spans, stiffness, mass, *, bearings=None, shear=np.inf, modes=3, h=0.25):
        self.supports = np.r_[0, np.cumsum(spans)]
        self.nodes = np.linspace(0, self.supports[-1], round(self.supports[-1] / h) + 1)
        size, scale, self.held = 2 * len(self.nodes), np.outer([1, h, 1, h], [1, h, 1, h]), np.rint(self.supports / h)
        rigidity, inertia = np.zeros((2, size, size))
        for index, x in enumerate(self.nodes[:-1] + h / 2):
            ei, m = (value(x) if callable(value) else value for value in (stiffness, mass))
            phi, block = 12 * ei / (shear * h**2), np.s_[2 * index : 2 * index + 4, 2 * index : 2 * index + 4]
            rigidity[block] += ei / (h**3 * (1 + phi)) * scale * (_BENDING + phi * _SHEAR)
            inertia[block] += m * h * scale * _INERTIA
        self.held = 2 * self.held.astype(int)
        free, sprung = np.arange(size), rigidity.copy()
        if bearings is None:
            free = np.setdiff1d(free, self.held)
        else:
            sprung[self.held, self.held] += bearings
        self.flexibility, self.shapes = np.zeros((size, size)), np.zeros((size, modes))
        self.flexibility[np.ix_(free, free)] = np.linalg.inv(sprung[np.ix_(free, free)])
        squares, self.shapes[free] = eigh(
            *(m[np.ix_(free, free)] for m in (sprung, inertia)), subset_by_index=[0, modes - 1]
        )
        self.omegas, self.rigidity, self.inertia = np.sqrt(squares), rigidity, inertia
        self.frequencies = self.omegas / (2 * np.pi)

    def effects(self, loads):
        """Each static effect [place, case] under nodal loads [freedom, case]."""
        moved = self.flexibility @ loads
        reactions = (loads - self.rigidity @ moved)[self.held]
        levers, arms = self.nodes[:, None] - self.supports, self.nodes[:, None] - self.nodes
        moment = np.maximum(levers, 0) @ reactions - np.maximum(arms, 0) @ loads[::2] + (arms > 0) @ loads[1::2]
        # A load on a support's own node belongs to the span whose face is read.
        span, ends = np.cumsum(reactions, axis=0)[:-1], self.held // 2
        shear = np.r_[span - (arms[ends[:-1]] > 0) @ loads[::2], span - (arms[ends[1:]] >= 0) @ loads[::2]]
        return {
            "deflection": moved[::2],
            "moment": moment,
            "end_rotation": moved[[1, -1]],
            "shear": shear,
            "reaction": reactions,
        }

    def along(self, lines, axles, heads, smooth=False):
        """Lines [place, node], summed over the axles as the train advances."""
        total = np.zeros((len(lines), len(heads)))
        curve = CubicSpline(self.nodes, lines, axis=1) if smooth else None
        for behind, load in zip(*axles, strict=True):
            on = np.flatnonzero((heads > behind) & (heads < behind + self.nodes[-1]))
            x = (heads[on] - behind) / self.nodes[1]
            cell = x.astype(int)
            straight = lines[:, cell] + (x - cell) * (lines[:, cell + 1] - lines[:, cell])
            total[:, on] += load * (straight if curve is None else curve(heads[on] - behind))
        return total

    def modal_history(self, forces, step, damping, damper=None):
        """Modal accelerations and spring forces, by the exact first-order hold of the whole coupled system."""
        count = len(self.omegas)
        springs, dashpots = np.diag(self.omegas**2), np.diag(2 * damping * self.omegas)
        if damper:
            mass, frequency, ratio, at = damper
            link, omega = np.r_[-self.shapes[2 * round(at / self.nodes[1])], 1], 2 * np.pi * frequency
            coupling = mass * np.outer(link, link) / np.r_[np.ones(count), mass][:, None]
            springs = np.pad(springs, (0, 1)) + omega**2 * coupling
            dashpots = np.pad(dashpots, (0, 1)) + 2 * ratio * omega * coupling
        size = len(springs)
        system = np.block([[0 * springs, np.eye(size)], [-springs, -dashpots]])
        whole = np.zeros((2 * size + 2 * count,) * 2)
        whole[: 2 * size, : 2 * size] = system * step
        whole[size : size + count, 2 * size : 2 * size + count] = np.eye(count) * step
        whole[2 * size : 2 * size + count, 2 * size + count :] = np.eye(count)
        turn, held, ramp = np.split(expm(whole)[: 2 * size], [2 * size, 2 * size + count], axis=1)
        poles, vectors = np.linalg.eig(turn)
        driven = np.linalg.solve(vectors, (held - ramp) @ np.pad(forces, ((0, 0), (1, 0)))[:, :-1] + ramp @ forces)
        state = (vectors @ [lfilter([1], [1, -pole], row) for pole, row in zip(poles, driven, strict=True)]).real
        return system[size : size + count] @ state + forces, self.omegas[:, None] ** 2 * state[:count]

    def histories(self, axles, speeds, damping, damper=None, step=0.02, every=2):
        """For each speed, every effect [place, instant], with every few nodes as places."""
        heads = np.arange(step / 2, axles.positions[-1] + self.nodes[-1] + 3 * max(speeds) / self.frequencies[0], step)
        forces = self.along(self.shapes[::2].T, axles, heads, smooth=True)
        lines, modal = self.effects(np.eye(len(self.shapes))[:, ::2]), self.effects(self.inertia @ self.shapes)
        inner = self.held[1:-1]  # half of the inertia at a pier's node belongs to each span
        halves = (self.inertia @ self.shapes)[inner] / 2
        modal["shear"][1 : len(inner) + 1] -= halves
        modal["shear"][len(inner) + 1 : -1] += halves
        places = {name: slice(None, None, every if name in ("deflection", "moment") else 1) for name in lines}
        static = {name: self.along(line[places[name]], axles, heads) for name, line in lines.items()}
        for speed in speeds:
            accelerations, springs = self.modal_history(forces, step / speed, damping, damper)
            found = {name: static[name] + modal[name][places[name]] @ (springs - forces) for name in static}
            yield found | {"acceleration": self.shapes[:: 2 * every] @ accelerations}

    def peaks(self, *arguments, **options):
        each = [
            {name: np.abs(values).max() for name, values in one.items()}
            for one in self.histories(*arguments, **options)
        ]
        return {name: max(one[name] for one in each) for name in each[0]}
