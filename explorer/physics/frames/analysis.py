"""Solves a frame for its tables, and for their derivatives."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from explorer.core.errors import StudyError
from explorer.core.numerics import HostArray
from explorer.physics.frames import solver, track
from explorer.physics.frames.assembly import System, assembled
from explorer.physics.frames.complex_step import STEP, interpolated
from explorer.physics.frames.faults import mechanism
from explorer.physics.frames.mesh import lines_of, meshed
from explorer.physics.frames.model import Frame, Sections
from explorer.physics.frames.tables import (
    AtCuts,
    Cuts,
    Spectrum,
    Statics,
    Tables,
    Vibration,
    cubics,
    in_thirds,
    on_cubics,
)
from explorer.physics.frames.vibration import Choice, Sorted, sorted_modes
from explorer.physics.structures.modes import LEAST_CUTOFF

_STATIC_MESH = 10.0  # Hz, where no mode but the first counts
_HIGHEST_MESH = 2000.0  # Hz
_NEGLIGIBLE = 5e-4  # of the strongest mode's response: all that is left out adds up to less
_SOFTEST = 0.02  # Hz
_NUMBERS_AT_ONCE = 2**22


class Question(NamedTuple):
    """A frame, and what is asked of it."""

    frame: Frame
    added_masses: HostArray  # per length of deck: one set of modes for each
    choice: Choice | None = None  # None for no modes at all
    fineness: float = 1.0
    runs: Sequence[tuple[int, Sequence[float]]] = ()  # each a loaded track, and the weight of each line in what is read
    along_the_track: bool = False  # whether deflections are wanted
    has_moments: bool = False  # the deck is one beam, under every track
    node: int | None = None  # read as a last line
    cuts: Cuts | None = None
    rings_at_cuts: bool = False
    is_coupled: bool = False  # something joins the modes, so that one which the track does not drive may count


class Solved(NamedTuple):
    question: Question
    system: System
    statics: solver.Statics
    masses: list[Any]
    modes: list[Sorted]  # at each mass, as is the next
    order: list[tuple[HostArray, int]]  # the modes that could count, and how many of them do


def _masses(question: Question, system: System) -> list[Any]:
    if not np.any(question.added_masses):
        return [system.mass] * len(question.added_masses)
    unit = track.ballast(system)
    return [(system.mass + added * unit).tocsc() for added in question.added_masses]


def _whole_mass(question: Question, system: System) -> HostArray:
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
    masses, wholes = _masses(question, system), _whole_mass(question, system)
    if np.any(wholes <= 0) or any(mass.diagonal().min() < 0 for mass in masses):
        raise StudyError("eurocode.lighter_kg_m takes away more mass than lies under the rails. Lower it.")
    found = [sorted_modes(system, statics, *pair, question.choice) for pair in zip(masses, wholes, strict=True)]
    if found[0].modes.frequencies[0] < _SOFTEST:
        raise mechanism(system, found[0].modes.shapes[:, 0], found[0].modes.frequencies[0])
    return Solved(question, system, statics, masses, found, [])


def _lines_at(question: Question, system: System, x: HostArray) -> list[Any]:
    """Rows [point, freedom] for each line."""
    rows = [track.wheels(system, line, x).rows for line in range(len(lines_of(question.frame)))]
    if question.node is None:
        return rows
    movement = np.zeros((question.node + 1, 6))
    movement[-1, 2] = -1
    return [*rows, sparse.csr_array(np.ones((len(x), 1))) @ sparse.csr_array(system.diagonal(movement)[None])]


def _of_tracks(frame: Frame, of_rails: Sequence[Any]) -> list[Any]:
    """The mean over each track's rails."""
    ends = np.cumsum([len(rails) for rails in frame.tracks])
    parts = [of_rails[end - len(rails) : end] for rails, end in zip(frame.tracks, ends, strict=True)]
    return [sum(part[1:], part[0]) / len(part) for part in parts]


def _gauges(question: Question, system: System) -> track.Gauges | None:
    return question.cuts and track.on_members(system, question.cuts.member, question.cuts.distance)


def _modal_forces(gauges: track.Gauges, values: HostArray, shapes: HostArray) -> HostArray:
    return (gauges.elastic @ shapes - gauges.inertial @ shapes * values).reshape(len(gauges.bar), 4, -1)


def _by_weight(solved: Solved, found: Sorted, lines: list[Any]) -> tuple[HostArray, int]:
    """At resonance a mode gives an acceleration, or a stress, in proportion to what drives it and to what is read."""
    question, kept = solved.question, found.kept
    if not (question.choice and question.choice.is_dynamic):
        return np.array([found.bending]), 1
    if kept <= found.bending:
        raise StudyError(
            f"The first mode in vertical bending is number {found.bending + 1}, at "
            f"{found.modes.frequencies[found.bending]:.3g} Hz, and is not kept. Raise analysis.cutoff_hz or "
            "analysis.modes, or remove it."
        )
    values, shapes, clusters = found.modes.values[:kept], found.modes.shapes[:, :kept], found.modes.clusters[:kept]
    moved = [rows @ shapes for rows in lines]
    loads, read = np.abs(_of_tracks(question.frame, moved)).max(axis=(0, 1)), np.abs(moved).max(axis=1)
    if question.rings_at_cuts and (gauges := _gauges(question, solved.system)):
        read = np.vstack([read, np.abs(_modal_forces(gauges, values, shapes)[0, :3]) / values])
    loads = loads / (loads.max() or 1.0)
    read = (read / np.maximum(read.max(axis=1, keepdims=True), 1e-9 * read.max(axis=1).min() + 1e-300)).max(axis=0)
    driven, drivable = (np.bincount(clusters, each) for each in (loads * read, np.maximum(loads, read) ** 2))

    def counting(weights: HostArray) -> HostArray:
        rising, counts = np.argsort(weights), np.zeros(len(weights), bool)
        counts[rising] = np.cumsum(weights[rising]) > _NEGLIGIBLE * weights.max()
        return counts[clusters] | (clusters == clusters[found.bending])

    may_count = counting(driven) | counting(drivable)
    counts = may_count if question.is_coupled else counting(driven)
    order = np.lexsort((-drivable[clusters], ~counts, np.arange(kept) != found.bending))
    return order[may_count[order]], int(counts.sum())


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
    lines = _lines_at(question, found.system, np.linspace(*question.frame.extent, 97)) if found.modes else []
    return found._replace(order=[_by_weight(found, each, lines) for each in found.modes])


def _spectrum(found: Sorted, order: tuple[HostArray, int], frequencies: HostArray, viscous: HostArray) -> Spectrum:
    """`viscous` is the dashpots' damping matrix in the modes that could count."""
    omega = 2 * np.pi * frequencies.real[order[0]]
    gaps = np.abs(omega[:, None] ** 2 - omega**2) + omega * np.abs(np.diag(viscous.real)) + 1e-300
    coupling = np.max(omega * np.abs(viscous.real - np.diag(np.diag(viscous.real))) / gaps)
    return Spectrum(
        *frequencies[[found.bending, found.vertical, -1 if found.lateral is None else found.lateral]],
        *(
            found.lateral is not None,
            frequencies[0],
            frequencies[found.kept - 1],
            np.append(frequencies, 0)[found.kept],
        ),
        *(found.kept, found.by_code, frequencies[min(found.by_code, len(frequencies)) - 1]),
        *(order[1], len(order[0]), coupling, 0.0),
    )


class _Rows(NamedTuple):
    """What reads a system."""

    cubic: list[Any]  # for each line, `in_thirds`
    slopes: list[Any]
    deck: track.Gauges | None
    gauges: track.Gauges | None


def _vibration(
    solved: Solved, system: System, rows: _Rows, modes: list[solver.Eigenpairs], wholes: HostArray
) -> Vibration:
    each, most = [], max(len(order) for order, _ in solved.order)
    for found, order, pairs, whole in zip(solved.modes, solved.order, modes, wholes, strict=True):
        padding = (0, most - len(order[0]))
        values, shapes = np.pad(pairs.values[order[0]], padding), np.pad(pairs.shapes[:, order[0]], ((0, 0), padding))
        viscous, omega = shapes.T @ (system.damping[:, None] * shapes), np.sqrt(values)
        spectrum = _spectrum(found, order, pairs.frequencies, viscous[: len(order[0]), : len(order[0])])
        each.append(
            Vibration(
                spectrum._replace(mass=whole),
                omega / (2 * np.pi),
                np.diag(viscous) / (2 * np.where(omega.real > 0, omega, 1.0)),
                cubics(np.array([line @ shapes for line in rows.cubic])),
                np.array([line @ shapes for line in rows.slopes]),
                rows.deck and _modal_forces(rows.deck, values, shapes)[:, 1],
                _modal_forces(rows.gauges, values, shapes) if rows.gauges and solved.question.rings_at_cuts else None,
            )
        )
    spectra, *tables = zip(*each, strict=True)
    return Vibration(
        Spectrum(*np.array(spectra).T), *(None if table[0] is None else np.array(table) for table in tables)
    )


def _under_axles(solved: Solved, system: System, x: HostArray, readers: Sequence[Any]) -> list[HostArray]:
    """[track, row, point] for each set of rows, a few points at a time."""
    lines = [track.wheels(system, line, x).rows for line in range(len(system.frame.rails))]
    rows, step = sparse.vstack(readers, "csr"), max(_NUMBERS_AT_ONCE // system.mass.shape[0], 1)
    parts = [
        [
            rows @ solved.statics.solve(loads[at : at + step].T.toarray(), system.stiffness)
            for at in range(0, len(x), step)
        ]
        for loads in _of_tracks(system.frame, lines)
    ]
    return np.split(
        np.array([np.hstack(each) for each in parts]), np.cumsum([each.shape[0] for each in readers])[:-1], 1
    )


def _forces(system: System, gauges: track.Gauges, x: HostArray, from_movements: HostArray) -> HostArray:
    """[cut, force, track, point]."""
    own = [gauges.under_wheels(system, track.wheels(system, line, x)) for line in range(len(system.frame.rails))]
    forces = from_movements + np.array(_of_tracks(system.frame, own))
    return np.moveaxis(forces.reshape(len(forces), len(gauges.bar), 4, -1), 0, 2)


def _likenesses(question: Question, tables: Tables, deflections: HostArray) -> tuple[HostArray, float]:
    """Which runs repeat an earlier one, and whether the trains' direction matters."""
    x = tables.points.real[-1] * np.linspace(0.013, 0.987, 13)
    lines = interpolated(x, tables.points.real, interpolated(x, tables.points.real, deflections.real).mT)
    marks = [lines / np.abs(lines).max()]
    if tables.vibration is not None:
        moved = on_cubics(tables.nodes.real, tables.vibration.curves[0].real, x)
        loaded = np.array(_of_tracks(question.frame, list(moved))) * tables.vibration.frequencies[0].real
        ringing = np.einsum("tpm,lqm->tlpq", loaded, moved)
        marks.append(ringing / (np.abs(ringing).max() or 1.0))
    runs = [np.tensordot(np.array(marks)[:, loaded], read, (1, 0)) for loaded, read in question.runs]
    repeats = [any(np.allclose(run, other, 0, 1e-5) for other in runs[:index]) for index, run in enumerate(runs)]
    return 1.0 * np.array(repeats), 1.0 * any(not np.allclose(run, run[:, ::-1, ::-1], 0, 1e-4) for run in runs)


def _half_waves(frame: Frame, tables: Tables, driven: int) -> float:
    """Of the waviest mode that counts, or of the sag of short members under a rail."""
    x = np.linspace(0, tables.nodes[-1].real, 1025)
    members = min(max(len(rail.nodes) for rail in frame.rails) // 2, 12) if len(frame.members.names) else 0
    if tables.vibration is None:
        return members
    moved = on_cubics(tables.nodes.real, tables.vibration.curves[-1, : len(frame.rails), ..., :driven].real, x)
    heights = np.abs(moved).max(axis=(0, 1))
    travel = np.abs(np.diff(moved, axis=1)).sum(axis=1).max(axis=0) / (
        2 * np.maximum(heights, 0.1 * heights.max()) + 1e-300
    )
    return max(np.ceil(travel.max() - 0.2), members, len(frame.supports) + 1)


def tables_of(
    solved: Solved, question: Question | None = None, system: System | None = None, modes: Any = None
) -> Tables:
    """The other arguments are those after a complex step."""
    question, system = question or solved.question, system or solved.system
    frame, gauges = question.frame, _gauges(question, system)
    on_rails = gauges and np.isin(system.mesh.member[gauges.bar], system.mesh.member[np.concatenate(system.mesh.under)])
    nodes, x = track.cubic_nodes(system), track.line_points(system, gauges.x[on_rails] if gauges else np.zeros(0))
    deck = track.gauges(system, *track.wheels(system, 0, x)[:2]) if question.has_moments else None
    slopes = [track.end_slopes(system, line) for line in range(len(lines_of(frame)))]
    rows = _Rows(_lines_at(question, system, in_thirds(nodes)), slopes, deck, gauges)
    start, ends = x[0], frame.points[[[rail.nodes[0], rail.nodes[-1]] for rail in frame.rails], 0]
    across = np.array([frame.points[list(rail.nodes), 1].mean() + rail.lever for rail in frame.rails])
    read_at = 0.0 if question.node is None else frame.points[question.node, 0] - start
    where = start, frame.supports - start, across, ends.ravel() - start, nodes - start, x - start, read_at
    tables = Tables(*where, 0.0, system.mass.shape[0], 0.0, None, None, None)
    if solved.modes:
        pairs = modes or [each.modes for each in solved.modes]
        tables = tables._replace(vibration=_vibration(solved, system, rows, pairs, _whole_mass(question, system)))
    tables = tables._replace(half_waves=_half_waves(frame, tables, solved.order[-1][1] if solved.order else 0))
    return _with_statics(solved, question, system, rows, tables)


def _with_statics(solved: Solved, question: Question, system: System, rows: _Rows, tables: Tables) -> Tables:
    x, none = tables.points + tables.start, sparse.csr_array((0, system.mass.shape[0]))
    along = (
        [sparse.vstack(_lines_at(question, system, x)), sparse.vstack(rows.slopes)]
        if question.along_the_track
        else [none] * 2
    )
    readers = [*along, *(none if each is None else each.elastic for each in (rows.deck, rows.gauges))]
    if not any(each.shape[0] for each in readers):
        return tables
    deflections, slopes, moments, forces = _under_axles(solved, system, x, readers)
    if question.along_the_track:
        deflections, slopes = (
            deflections.reshape(len(slopes), -1, len(x), len(x)),
            slopes.reshape(len(slopes), -1, 2, len(x)),
        )
        moments = rows.deck and _forces(system, rows.deck, x, moments)[:, 1, 0]
        likenesses = _likenesses(question, tables, deflections)
        tables = tables._replace(statics=Statics(deflections, slopes, moments, *likenesses))
    if not (question.cuts and (gauges := rows.gauges)):
        return tables
    weight = gauges.elastic @ solved.statics.solve(system.weight, system.stiffness) - gauges.weight
    sections = Sections(*(column[question.cuts.member] for column in question.frame.members.sections))
    lines = _forces(system, gauges, x, forces)
    return tables._replace(
        at_cuts=AtCuts(question.cuts, sections, gauges.x - tables.start, lines, weight.reshape(-1, 4))
    )


def stepped_tables(solved: Solved, questions: Sequence[Question]) -> Iterator[Tables]:
    """The tables of the same frame after each of these complex steps."""
    mesh, is_dynamic = solved.system.mesh, bool(solved.question.choice and solved.question.choice.is_dynamic)
    numbers = solved.system.mass.shape[0] * (40 + sum(len(each.modes.values) for each in solved.modes))
    at_once = max(2 * _NUMBERS_AT_ONCE // numbers, 1)
    for start in range(0, len(questions), at_once):
        some = questions[start : start + at_once]
        systems = [assembled(each.frame, mesh.moved_to(each.frame)) for each in some]
        masses = [_masses(*pair) for pair in zip(some, systems, strict=True)] if solved.modes else []
        modes = []
        for bound, (mass, found, order) in enumerate(zip(solved.masses, solved.modes, solved.order, strict=True)):
            changes = [
                (each.stiffness.imag / STEP, own[bound].imag / STEP) for each, own in zip(systems, masses, strict=True)
            ]
            modes.append(
                solver.after_steps(
                    solved.system.stiffness, mass, found.modes, order[0] if is_dynamic else order[0][:0], changes
                )
            )
        for index, (question, system) in enumerate(zip(some, systems, strict=True)):
            yield tables_of(solved, question, system, [each[index] for each in modes])
