"""The tables of a solved frame, and those after a complex step in an input."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from explorer.core.numerics import HostArray
from explorer.physics.frames import solver, track
from explorer.physics.frames.analysis import (
    Question,
    Solved,
    Weighed,
    gauges_of,
    lines_at,
    masses_of,
    of_tracks,
    wheels_at,
    whole_masses,
)
from explorer.physics.frames.assembly import System, assembled
from explorer.physics.frames.complex_step import STEP, interpolated
from explorer.physics.frames.model import Frame, Sections
from explorer.physics.frames.tables import (
    AtCuts,
    Spectrum,
    Statics,
    Tables,
    Vibration,
    cubics,
    in_thirds,
    on_cubics,
)
from explorer.physics.frames.vibration import Sorted

_NUMBERS_AT_ONCE = 2**22


def _spectrum(found: Sorted, weighed: Weighed, frequencies: HostArray, viscous: HostArray, mass: Any) -> Spectrum:
    """`viscous` is the dashpots' damping matrix in the modes that could count."""
    omega, own = 2 * np.pi * frequencies.real[weighed.order], np.diag(viscous.real)
    gaps = np.abs(omega[:, None] ** 2 - omega**2) + omega * np.abs(own) + 1e-300
    return Spectrum(
        bending=frequencies[found.bending],
        vertical=frequencies[found.vertical],
        lateral=frequencies[-1 if found.lateral is None else found.lateral],
        is_lateral=found.lateral is not None,
        lowest=frequencies[0],
        left_out=np.append(frequencies, 0)[found.kept],
        kept=found.kept,
        by_code=found.by_code,
        just_beyond=weighed.just_beyond,
        driven=weighed.driven,
        drivable=len(weighed.order),
        coupling=np.max(omega * np.abs(viscous.real - np.diag(own)) / gaps),
        mass=mass,
    )


class _Rows(NamedTuple):
    """What reads a system."""

    cubic: list[Any]  # for each line, `in_thirds`
    wheels: list[track.Wheels]  # on each line, at the points
    slopes: list[Any]
    deck: track.Gauges | None
    gauges: track.Gauges | None


def _vibration(
    solved: Solved, system: System, rows: _Rows, modes: list[solver.Eigenpairs], wholes: HostArray
) -> Vibration:
    each, most = [], max(len(each.order) for each in solved.weighed)
    for found, weighed, pairs, whole in zip(solved.modes, solved.weighed, modes, wholes, strict=True):
        padding = (0, most - len(weighed.order))
        values, shapes = (
            np.pad(pairs.values[weighed.order], padding),
            np.pad(pairs.shapes[:, weighed.order], ((0, 0), padding)),
        )
        viscous, omega = shapes.T @ (system.damping[:, None] * shapes), np.sqrt(values)
        spectrum = _spectrum(
            found, weighed, pairs.frequencies, viscous[: len(weighed.order), : len(weighed.order)], whole
        )
        each.append(
            Vibration(
                spectrum,
                omega / (2 * np.pi),
                np.diag(viscous) / (2 * np.where(omega.real > 0, omega, 1.0)),
                cubics(np.array([line @ shapes for line in rows.cubic])),
                np.array([line @ shapes for line in rows.slopes]) if rows.slopes else None,
                rows.deck and rows.deck.in_modes(values, shapes)[:, 1],
                rows.gauges.in_modes(values, shapes) if rows.gauges and solved.question.rings_at_cuts else None,
            )
        )
    spectra, *tables = zip(*each, strict=True)
    return Vibration(
        Spectrum(*np.array(spectra).T), *(None if table[0] is None else np.array(table) for table in tables)
    )


def _under_axles(solved: Solved, system: System, wheels: list[track.Wheels], readers: Sequence[Any]) -> list[HostArray]:
    """[track, row, point] for each list of rows, a few points at a time."""
    lines, count = [each.rows for each in wheels], len(wheels[0].bar)
    rows, step = (
        sparse.vstack([part for each in readers for part in each], "csr"),
        max(_NUMBERS_AT_ONCE // system.mass.shape[0], 1),
    )
    parts = [
        [
            rows @ solved.statics.solve(loads[at : at + step].T.toarray(), system.stiffness)
            for at in range(0, count, step)
        ]
        for loads in of_tracks(system.frame, lines)
    ]
    return np.split(
        np.array([np.hstack(each) for each in parts]),
        np.cumsum([sum(part.shape[0] for part in each) for each in readers])[:-1],
        1,
    )


def _forces(system: System, gauges: track.Gauges, wheels: list[track.Wheels], from_movements: HostArray) -> HostArray:
    """[cut, force, track, point]."""
    own = [gauges.under_wheels(system, each) for each in wheels[: len(system.frame.rails)]]
    forces = from_movements + np.array(of_tracks(system.frame, own))
    return np.moveaxis(forces.reshape(len(forces), len(gauges.bar), 4, -1), 0, 2)


def _likenesses(question: Question, tables: Tables, deflections: HostArray) -> tuple[HostArray, float]:
    """Which runs repeat an earlier one, and whether the trains' direction matters."""
    x = tables.points.real[-1] * np.linspace(0.013, 0.987, 13)
    lines = interpolated(x, tables.points.real, interpolated(x, tables.points.real, deflections.real).mT)
    marks = [lines / np.abs(lines).max()]
    if tables.vibration is not None:
        moved = on_cubics(tables.nodes.real, tables.vibration.curves[0].real, x)
        loaded = np.array(of_tracks(question.frame, list(moved))) * tables.vibration.frequencies[0].real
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
    frame, gauges = question.frame, gauges_of(question, system)
    on_rails = gauges and np.isin(system.mesh.member[gauges.bar], system.mesh.member[np.concatenate(system.mesh.under)])
    nodes, x = track.cubic_nodes(system), track.line_points(system, gauges.x[on_rails] if gauges else np.zeros(0))
    wheels = wheels_at(system, x)
    deck = track.gauges(system, wheels[0].bar, wheels[0].at) if question.has_moments else None
    slopes = [track.end_slopes(system, line) for line in range(len(wheels) * question.end_slopes)]
    rows = _Rows(lines_at(question, system, wheels_at(system, in_thirds(nodes))), wheels, slopes, deck, gauges)
    start, ends = x[0], frame.points[[[rail.nodes[0], rail.nodes[-1]] for rail in frame.rails], 0]
    across = np.array([frame.points[list(rail.nodes), 1].mean() + rail.lever for rail in frame.rails])
    read_at = 0.0 if question.node is None else frame.points[question.node, 0] - start
    where = start, frame.supports - start, across, ends.ravel() - start, nodes - start, x - start, read_at
    tables = Tables(*where, 0.0, system.mass.shape[0], 0.0, None, None, None)
    if solved.modes:
        pairs = modes or [each.modes for each in solved.modes]
        tables = tables._replace(vibration=_vibration(solved, system, rows, pairs, whole_masses(question, system)))
    tables = tables._replace(half_waves=_half_waves(frame, tables, solved.weighed[-1].driven if solved.weighed else 0))
    return _with_statics(solved, question, system, rows, tables)


def _with_statics(solved: Solved, question: Question, system: System, rows: _Rows, tables: Tables) -> Tables:
    count, wheels = len(tables.points), rows.wheels
    along = lines_at(question, system, wheels) if question.along_the_track else []
    readers = [along, rows.slopes, *([] if each is None else [each.elastic] for each in (rows.deck, rows.gauges))]
    if not any(readers):
        return tables
    deflections, slopes, moments, forces = _under_axles(solved, system, wheels, readers)
    if question.along_the_track:
        deflections = deflections.reshape(len(deflections), -1, count, count)
        at_the_ends = slopes.reshape(len(slopes), -1, 2, count) if rows.slopes else None
        in_the_deck = rows.deck and _forces(system, rows.deck, wheels, moments)[:, 1, 0]
        likenesses = _likenesses(question, tables, deflections)
        tables = tables._replace(statics=Statics(deflections, at_the_ends, in_the_deck, *likenesses))
    if not (question.cuts and (gauges := rows.gauges)):
        return tables
    weight = gauges.elastic @ solved.statics.solve(system.weight, system.stiffness) - gauges.weight
    sections = Sections(*(column[question.cuts.member] for column in question.frame.members.sections))
    lines = _forces(system, gauges, wheels, forces)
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
        masses = [masses_of(*pair) for pair in zip(some, systems, strict=True)] if solved.modes else []
        modes = []
        for bound, (mass, found, weighed) in enumerate(zip(solved.masses, solved.modes, solved.weighed, strict=True)):
            changes = [
                (each.stiffness.imag / STEP, own[bound].imag / STEP) for each, own in zip(systems, masses, strict=True)
            ]
            modes.append(
                solver.after_steps(
                    solved.system.stiffness,
                    mass,
                    found.modes,
                    weighed.order if is_dynamic else weighed.order[:0],
                    changes,
                )
            )
        for index, (question, system) in enumerate(zip(some, systems, strict=True)):
            yield tables_of(solved, question, system, [each[index] for each in modes])
