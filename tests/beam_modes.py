"""Tables of modes for the tests, from closed forms and from a small finite-element beam of their own."""

import numpy as np
from conftest import block
from scipy.linalg import eigh

from explorer.capabilities.imported.keys import ImportedModes
from explorer.capabilities.imported.mode_tables import read_modes

HEADER = "mode,frequency_hz,position_m,vertical"


def written(folder, rows, header=HEADER):
    (path := folder / "modes.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def read(path, scaling="unit_modal_mass"):
    return read_modes(block(ImportedModes, table=str(path), scaling=scaling))


def imported(path, scaling="unit_modal_mass", **more):
    return {"modes": {"table": path, "scaling": scaling} | more, "damping_pct": 1.0}


def rows_of(positions, modes):
    """Each mode is its frequency, its ordinates, and any further columns."""
    return [
        [number, frequency, *cells]
        for number, (frequency, *columns) in enumerate(modes, 1)
        for cells in zip(positions, *columns, strict=True)
    ]


def sines(positions, span=20.0, mass=2e4, frequency=4.0, count=3, start=0.0):
    """The modes of a simple span, at unit modal mass, and at rest elsewhere."""
    along = (positions - start) / span
    size = ((along > 0) & (along < 1)) / np.sqrt(mass * span / 2)
    return [(frequency * n * n, size * np.sin(n * np.pi * along)) for n in range(1, count + 1)]


def beam(positions, supports, count=6, spring=1e17, clamp=0.0, shear=np.inf, stiffness=2e10, mass=1e4):
    """Timoshenko elements between the positions, with lumped masses."""
    matrix, masses = np.zeros((2 * len(positions),) * 2), np.full(2 * len(positions), 1e-3)
    for index, h in enumerate(np.diff(positions)):
        slip, own = 12 * stiffness / (shear * h * h), slice(2 * index, 2 * index + 4)
        near, far = (4 + slip) * h * h, (2 - slip) * h * h
        terms = [[12, 6 * h, -12, 6 * h], [6 * h, near, -6 * h, far], [-12, -6 * h, 12, -6 * h]]
        matrix[own, own] += stiffness / (h**3 * (1 + slip)) * np.array([*terms, [6 * h, far, -6 * h, near]])
        masses[[2 * index, 2 * index + 2]] += mass * h / 2
    for node in np.abs(positions[:, None] - supports).argmin(axis=0):
        matrix[2 * node, 2 * node] += spring
        matrix[2 * node + 1, 2 * node + 1] += clamp
    softness, shapes = eigh(np.diag(masses), matrix)
    return [(soft**-0.5 / (2 * np.pi), shape[::2] / soft**0.5) for soft, shape in zip(softness, shapes.T, strict=True)][
        : -count - 1 : -1
    ]
