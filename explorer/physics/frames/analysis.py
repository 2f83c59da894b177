"""Solves a frame on a mesh that holds its modes, and finds which of them count."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.frames import solver, track
from explorer.physics.frames.assembly import System, assembled
from explorer.physics.frames.faults import mechanism
from explorer.physics.frames.mesh import lines_of, meshed
from explorer.physics.frames.model import Frame
from explorer.physics.frames.tables import (
    Cuts,
)
from explorer.physics.frames.vibration import JUST_BEYOND, Choice, Sorted, sorted_modes
from explorer.physics.structures.modes import LEAST_CUTOFF

_STATIC_MESH = 15.0  # Hz, where no mode but the first counts
_HIGHEST_MESH = 2000.0  # Hz
_NEGLIGIBLE = 5e-4  # of the strongest mode's response: all that is left out adds up to less
_SOFTEST = 0.02  # Hz


class Question(NamedTuple):
    """A frame, and what is asked of it."""

    frame: Frame
    added_masses: HostArray  # per length of deck: one set of modes for each
    choice: Choice | None = None  # None for no modes at all
    fineness: float = 1.0
    runs: Sequence[tuple[int, Sequence[float]]] = ()  # each a loaded track, and the weight of each line in what is read
    along_the_track: bool = False  # whether deflections are wanted
    end_slopes: bool = False
    has_moments: bool = False  # the deck is one beam, under every track
    node: int | None = None  # read as a last line
    cuts: Cuts | None = None
    rings_at_cuts: bool = False
    is_coupled: bool = False  # something joins the modes, so that one which the track does not drive may count


class Weighed(NamedTuple):
    order: HostArray  # the modes that could count, as `Vibration` has them
    driven: int  # how many of them do
    just_beyond: float


class Solved(NamedTuple):
    question: Question
    system: System
    statics: solver.Statics
    masses: list[Any]
    modes: list[Sorted]  # at each mass, as is the next
    weighed: list[Weighed]


def masses_of(question: Question, system: System) -> list[Any]:
    if not np.any(question.added_masses):
        return [system.mass] * len(question.added_masses)
    removed = (np.real(question.added_masses) < 0).tolist()
    units = {is_removed: track.ballast(system, is_removed=is_removed) for is_removed in set(removed)}
    pairs = zip(question.added_masses, removed, strict=True)
    return [(system.mass + added * units[is_removed]).tocsc() for added, is_removed in pairs]


def whole_masses(question: Question, system: System) -> HostArray:
    supports = question.frame.supports
    return system.total_mass + question.added_masses * (supports[-1] - supports[0])


def _on_a_mesh(question: Question, system: System) -> Solved:
    try:
        statics = solver.Statics(system.stiffness)
    except solver.MechanismError as error:
        raise mechanism(system, error.movement) from None
    if question.choice is None:
        return Solved(question, system, statics, [], [], [])
    if not system.mass.diagonal().any():
        raise StudyError("The frame has no mass that can move. Give its sections a mass_kg_m or a density_kg_m3.")
    masses, wholes = masses_of(question, system), whole_masses(question, system)
    if np.any(wholes <= 0) or any(mass.diagonal().min() < 0 for mass in masses):
        raise StudyError("eurocode.lighter_kg_m takes away more mass than lies under the rails. Lower it.")
    found = [sorted_modes(system, statics, *pair, question.choice) for pair in zip(masses, wholes, strict=True)]
    if found[0].modes.frequencies[0] < _SOFTEST:
        raise mechanism(system, found[0].modes.shapes[:, 0], found[0].modes.frequencies[0])
    return Solved(question, system, statics, masses, found, [])


def wheels_at(system: System, x: HostArray) -> list[track.Wheels]:
    return [track.wheels(system, line, x) for line in range(len(lines_of(system.frame)))]


def lines_at(question: Question, system: System, wheels: list[track.Wheels]) -> list[Any]:
    """Rows [point, freedom] for each line."""
    rows, count = [each.rows for each in wheels], len(wheels[0].bar)
    if question.node is None:
        return rows
    movement = np.zeros((question.node + 1, 6))
    movement[-1, 2] = -1
    return [*rows, sparse.csr_array(np.ones((count, 1))) @ sparse.csr_array(system.diagonal(movement)[None])]


def of_tracks(frame: Frame, of_rails: Sequence[Any]) -> list[Any]:
    """The mean over each track's rails."""
    ends = np.cumsum([len(rails) for rails in frame.tracks])
    parts = [of_rails[end - len(rails) : end] for rails, end in zip(frame.tracks, ends, strict=True)]
    return [sum(part[1:], part[0]) / len(part) for part in parts]


def gauges_of(question: Question, system: System) -> track.Gauges | None:
    return question.cuts and track.on_members(system, question.cuts.member, question.cuts.distance)


def _by_weight(solved: Solved, found: Sorted, lines: list[Any]) -> Weighed:
    """At resonance a mode gives an acceleration, or a stress, in proportion to what drives it and to what is read."""
    question, kept, choice, frequencies = solved.question, found.kept, solved.question.choice, found.modes.frequencies
    if not (choice and choice.is_dynamic):
        return Weighed(np.array([found.bending]), 1, 0.0)
    if kept <= found.bending:
        raise StudyError(
            f"The first vertical mode is number {found.bending + 1}, at {frequencies[found.bending]:.3g} Hz, "
            "and is not kept. Raise analysis.cutoff_hz or analysis.modes, or remove it."
        )
    (values, shapes), clusters = found.modes, found.modes.clusters[:kept]
    moved = [rows @ shapes for rows in lines]
    loads, read = np.abs(of_tracks(question.frame, moved)).max(axis=(0, 1)), np.abs(moved).max(axis=1)
    if question.rings_at_cuts and (gauges := gauges_of(question, solved.system)):
        read = np.vstack([read, np.abs(gauges.in_modes(values, shapes)[0, :3]) / values])
    loads, read = (each / (each[..., :kept].max(axis=-1, keepdims=True) + 1e-300) for each in (loads, read))
    driven, drivable = loads * read.max(axis=0), np.maximum(loads, read.max(axis=0)) ** 2

    def counting(of_modes: HostArray) -> HostArray:
        """For the acceleration, or else for the deflection."""
        counts = clusters == clusters[found.bending]
        for weights in (np.bincount(clusters, each[:kept]) for each in (of_modes, of_modes / values)):
            rising = np.argsort(weights)
            counts |= np.isin(clusters, rising[np.cumsum(weights[rising]) > _NEGLIGIBLE * weights.max()])
        return counts

    may_count = counting(driven) | counting(drivable)
    counts = may_count if question.is_coupled else counting(driven)
    order = np.lexsort((-np.bincount(clusters, drivable[:kept])[clusters], ~counts, np.arange(kept) != found.bending))
    is_near = frequencies[kept:] < JUST_BEYOND * (choice.cutoff or max(LEAST_CUTOFF, frequencies[kept - 1]))
    beyond = driven[kept:][is_near].max(initial=0.0) / (driven[:kept].max() + 1e-300)
    return Weighed(order[may_count[order]], int(counts.sum()), beyond)


def solved(question: Question, like: Solved | None = None) -> Solved:
    """On a mesh that holds its highest mode, or else on that of another."""
    choice = question.choice or Choice()
    frequency = (choice.cutoff or LEAST_CUTOFF) if choice.is_dynamic else _STATIC_MESH
    while True:
        mesh = (
            like.system.mesh.moved_to(question.frame) if like else meshed(question.frame, frequency, question.fineness)
        )
        found = _on_a_mesh(question, assembled(question.frame, mesh))
        highest = max((each.highest for each in found.modes), default=0.0)
        if like or highest <= 1.2 * frequency or frequency > _HIGHEST_MESH:
            break
        frequency *= 1.5 if highest < 1.8 * frequency else 2.25
    wheels = wheels_at(found.system, np.linspace(*question.frame.extent, 97)) if choice.is_dynamic else []
    lines = wheels and lines_at(question, found.system, wheels)
    return found._replace(weighed=[_by_weight(found, each, lines) for each in found.modes])
