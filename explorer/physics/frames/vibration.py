"""Which of a frame's modes are which, and how many of them the analysis needs."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.frames.assembly import System
from explorer.physics.frames.solver import Eigenpairs, Statics, count_below, lowest_modes
from explorer.physics.structures.modes import FEWEST_MODES, LEAST_CUTOFF, OVER_THE_FIRST

MOST_MODES = 1000
JUST_BEYOND = 1.03  # times the cut-off
KINDS = ("longitudinal", "lateral", "vertical", "torsion")
_EFFECTIVE, _MAINLY = 0.1, 0.3  # shares of the mass, and of a mode's kinetic energy
_SLICES = 9  # of a span
_FURTHEST = 150  # modes, among which a lateral one is sought


class Character(NamedTuple):
    """[kind, mode]."""

    effective: HostArray  # the share of the whole mass
    shares: HostArray  # of a mode's kinetic energy, in which whole cross-sections move that way

    def first(self, kind: str, *, by_mass: bool = False) -> int | None:
        row = KINDS.index(kind)
        found = np.flatnonzero(
            (self.effective[row] > _EFFECTIVE) | (self.shares[row] > (np.inf if by_mass else _MAINLY))
        )
        return int(found[0]) if len(found) else None

    @property
    def third_in_bending(self) -> int | None:
        """Members that vibrate by themselves can share one bending mode out among several."""
        found = np.flatnonzero(np.cumsum(self.shares[KINDS.index("vertical")]) > FEWEST_MODES - 0.5)
        return int(found[0]) if len(found) else None


def character_of(system: System, mass: Any, whole_mass: float, modes: Eigenpairs) -> Character:
    (x, y, z), frame, inertia = system.mesh.points.real.T, system.frame, mass @ modes.shapes
    rigid = np.zeros((len(KINDS), len(x), 6))
    rigid[:3, :, :3] = np.eye(3)[:, None]
    at_nodes = np.append(mass.diagonal(), 0)[system.free[:, :3]].max(axis=1) + 1e-30
    rigid[3, :, 1:4] = np.column_stack([np.average(z, 0, at_nodes) - z, y - np.average(y, 0, at_nodes), 1 + 0 * x])
    along = (x - np.real(frame.skew) * y - frame.supports[0].real) / np.diff(frame.supports.real).max()
    along = system.diagonal((_SLICES * (along - along.min()))[:, None].repeat(6, axis=1))
    before, count = np.floor(along).astype(int), int(along.max()) + 2
    # The ways in which whole cross-sections move, straight between the slices.
    weights = (
        np.array([*map(system.diagonal, rigid)]).T[..., None]
        * np.column_stack([1 - along + before, along - before])[:, None]
    )
    columns = before[:, None, None] + count * np.arange(len(KINDS))[:, None] + np.arange(2)
    starts = 2 * len(KINDS) * np.arange(len(along) + 1)
    ways = sparse.csr_array((weights.ravel(), columns.ravel(), starts), (len(along), count * len(KINDS))).T
    masses = np.einsum("kikj->kij", (ways @ mass @ ways.T).toarray().reshape(len(KINDS), count, len(KINDS), count))
    momenta, wholes = (ways @ inertia).reshape(len(KINDS), count, -1), np.r_[[whole_mass] * 3, masses[3].sum() + 1e-30]
    steadied = masses + (1e-9 * masses.max(axis=(1, 2), keepdims=True) + 1e-30) * np.eye(count)
    shares = np.sum(momenta * np.linalg.solve(steadied, momenta), axis=1)
    return Character(momenta.sum(axis=1) ** 2 / wholes[:, None], np.minimum(shares, 1))


class Choice(NamedTuple):
    """Which modes to keep: those under a frequency, or so many, or else those that the code asks for."""

    is_dynamic: bool = False  # if not, the first in bending will do
    cutoff: float | None = None
    number: int = 0
    lateral: bool = False  # whether the first lateral mode is to be found too


class Sorted(NamedTuple):
    """Modes, and what each is needed for."""

    modes: Eigenpairs
    character: Character
    bending: int
    vertical: int
    lateral: int | None
    by_code: int
    kept: int

    @property
    def highest(self) -> float:
        """The frequency that the mesh must hold."""
        return float(self.modes.frequencies[max(self.kept - 1, self.vertical)])


def _with_equals(frequencies: HostArray, count: int) -> int:
    """Modes of one frequency are any mixture of each other, so they are kept or left together."""
    while 0 < count < len(frequencies) and frequencies[count] < frequencies[count - 1] * (1 + 1e-5):
        count += 1
    return min(count, len(frequencies))


def _sorted(modes: Eigenpairs, character: Character, choice: Choice) -> tuple[Sorted, bool]:
    """And whether more modes could change that."""
    frequencies, likeliest = modes.frequencies, int(character.shares[KINDS.index("vertical")].argmax())
    first, vertical = character.first("vertical"), character.first("vertical", by_mass=True)
    bending, third, lateral = (
        likeliest if first is None else first,
        character.third_in_bending,
        character.first("lateral"),
    )
    under = int(np.sum(frequencies <= max(LEAST_CUTOFF, OVER_THE_FIRST * frequencies[bending])))
    kept = by_code = _with_equals(frequencies, max(under, len(frequencies) if third is None else third + 1))
    if not choice.is_dynamic:
        kept = by_code = bending + 1
    elif choice.cutoff or choice.number:
        kept = _with_equals(frequencies, int(np.sum(frequencies < choice.cutoff)) if choice.cutoff else choice.number)
        by_code = max(by_code, kept + 1) if third is None else by_code
    seeks = (vertical is None and (first is None or len(frequencies) < _FURTHEST)) or kept == len(frequencies)
    seeks |= choice.lateral and lateral is None and len(frequencies) < _FURTHEST
    return Sorted(modes, character, bending, bending if vertical is None else vertical, lateral, by_code, kept), seeks


def sorted_modes(system: System, statics: Statics, mass: Any, whole_mass: float, choice: Choice) -> Sorted:
    count, known = (choice.number or 6) + 2, None
    if choice.is_dynamic and (choice.cutoff or not choice.number):
        limit = JUST_BEYOND * (choice.cutoff or LEAST_CUTOFF)
        below = count_below(system.stiffness, mass, limit)
        count, known = (below + 2, (limit, below)) if choice.cutoff else (below + 6, None)
    while count <= MOST_MODES + 8:
        modes = lowest_modes(statics, system.stiffness, mass, count, known)
        found, seeks = _sorted(modes, character_of(system, mass, whole_mass, modes), choice)
        if not seeks or len(modes.values) < count:
            return found
        count = 2 * count if count >= MOST_MODES else min(2 * count, MOST_MODES)
    raise StudyError(
        f"The frame has over {MOST_MODES:,} modes under its cut-off, the limit. Check the sections' units, lower "
        "analysis.cutoff_hz, or give slender members no mass and put it on their nodes."
    )
