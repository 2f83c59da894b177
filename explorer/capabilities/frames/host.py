"""Solves a design's frame on the host: before the compiled code runs, or from within it, with derivatives."""

import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from itertools import product
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero

from explorer.capabilities.bridge.keys import Analysis, Bridge
from explorer.capabilities.design import Run, mass_count
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frames.building import Numbers, frame_of
from explorer.capabilities.frames.keys import Girders, HalfThrough, Portal, Slab, Supports, Truss
from explorer.capabilities.frames.places import FACES, cuts_of, has_a_detail, has_one_beam, plates_of, plating_of
from explorer.capabilities.frames.table_files import looked_up
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.given import recording
from explorer.capabilities.inputs import Sizes
from explorer.capabilities.keys import Trait
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.keys import Traffic
from explorer.core.errors import StudyError
from explorer.physics.frames import analysis
from explorer.physics.frames.analysis import Question
from explorer.physics.frames.complex_step import STEP
from explorer.physics.frames.model import Frame
from explorer.physics.frames.tables import Room, Tables, in_room
from explorer.physics.frames.tabulation import stepped_tables, tables_of
from explorer.physics.frames.vibration import Choice

_KEPT_BYTES = 2**27
_COUNTS = (Girders.count, Girders.bays, HalfThrough.bays, Truss.bays)


class Eras(NamedTuple):
    today: Tables
    past: Tables | None  # before any retrofit, if fatigue needs it and it differs
    plated_length: Any  # of all faces together


def reads_the_centre(study: Study) -> bool:
    is_a_slab = Slab in study and Girders not in study
    return Analysis.offset in study or (is_a_slab and study.stated(Analysis.location) == "midspan")


def line_weights(study: Study, frame: Frame) -> tuple[Any, Any]:
    """Over the lines of the tables: each alone, and the mean of each track's rails."""
    owners = [index for index, track in enumerate(frame.tracks) for _ in track]
    count = len(owners) + (frame.centre is not None) + (Analysis.node in study)
    of_tracks = np.pad(np.equal.outer(range(len(frame.tracks)), owners), ((0, 0), (0, count - len(owners))))
    return np.eye(count), of_tracks / of_tracks.sum(axis=1, keepdims=True)


def _runs(study: Study, frame: Frame) -> list[Run]:
    (alone, of_tracks), chosen = line_weights(study, frame), study.get(Traffic.track)
    tracks = [0] if Portal in study else [chosen - 1] if chosen else range(len(frame.tracks))
    runs = []
    for track in tracks:
        name, rails = [f"track {track + 1}"] * (len(tracks) > 1), np.flatnonzero(of_tracks[track])
        if Analysis.node in study or reads_the_centre(study):
            runs.append(Run(track, "".join(name), tuple(alone[-1])))
        elif Supports in study or len(rails) == 1 or study.is_coupled:
            runs.append(Run(track, "".join(name), tuple(of_tracks[track])))
        else:
            runs += [Run(track, ", ".join([*name, f"rail {n}"]), tuple(alone[rail])) for n, rail in enumerate(rails, 1)]
    return runs


def _added_masses(given: Numbers) -> Any:
    changes = np.zeros(1)
    if Eurocode.lighter in given:
        along = np.linspace(0, 1, mass_count(given.study))
        changes = np.r_[0, along * given[Eurocode.heavier] - (1 - along) * given[Eurocode.lighter]]
    return changes + given.get(Bridge.added_mass, 0.0)


def _setting(given: Numbers, key: Any) -> Any:
    return None if (value := given.get(key)) is None else float(np.real(value))


def questions_of(given: Numbers) -> tuple[Question, Question | None, Any]:
    """The parts of `Eras`, yet to be solved."""
    study, frame = given.study, frame_of(given)
    bare, plates = frame, plates_of(given, frame) if Frp in study else None
    if plates:
        frame = frame._replace(plating=plating_of(given, frame, plates))
    count, node = _setting(given, Analysis.modes) if study.is_dynamic else None, given.get(Analysis.node)
    cutoff = _setting(given, Analysis.cutoff) if study.is_dynamic else None
    rings = has_a_detail(study) and (study.has_dynamic_fatigue or study.has_road_fatigue)
    today = Question(
        frame,
        _added_masses(given),
        Choice(study.is_dynamic, cutoff, round(count or 0), Eurocode in study and not frame.everywhere[1]),
        _setting(given, Analysis.mesh_factor) or 1.0,
        [(run.track, run.read) for run in _runs(study, frame)],
        along_the_track=Traffic in study or Eurocode in study,
        end_slopes=Eurocode in study or (Traffic in study and given.get(Analysis.effects) == "all"),
        has_moments=has_one_beam(study),
        node=None if node is None else looked_up(Analysis.node, [node], frame.names)[0],
        cuts=cuts_of(given, frame, plates),
        rings_at_cuts=rings,
        is_coupled=study.is_coupled or any(each.couples_the_modes for each in study.capabilities),
    )
    past, rang = None, rings and bool(study.stated(Fatigue.past))
    if has_a_detail(study) and (plates or (rang and Bridge.added_mass in study)):
        past = Question(bare, np.zeros(1), today.choice if rang else None, node=today.node, cuts=today.cuts)
        past = past._replace(rings_at_cuts=rang, is_coupled=today.is_coupled)
    return today, past, plates.length * len(FACES[given.get(Frp.face, "bottom")]) if plates else 0.0


class Layout(NamedTuple):
    """What holds for every design of a study."""

    frame: Frame  # of its own design
    runs: list[Run]
    members: tuple[str, ...]  # of any design
    read: tuple[str, ...]
    inputs: tuple[str, ...]  # the numeric keys among those


@lru_cache(maxsize=16)
def layout_of(study: Study) -> Layout:
    given = Numbers(study, study.values)
    with recording(given.read):
        frame = questions_of(given)[0].frame
        runs = _runs(study, frame)
    swept = {key: np.unique(f.columns[key]) for f in study.designs.factors for key in _COUNTS if key in f.keys}
    names = dict.fromkeys(frame.members.names)
    for counts in product(*swept.values()) if swept else ():
        names |= dict.fromkeys(
            frame_of(Numbers(study, study.values | dict(zip(swept, counts, strict=True)))).members.names
        )
    read = tuple(sorted(given.read))
    return Layout(frame, runs, tuple(names), read, tuple(key for key in read if key in study.values))


def _questions(study: Study, numbers: Sequence[Any]) -> tuple[Question, Question | None, Any]:
    return questions_of(Numbers(study, study.values | dict(zip(layout_of(study).inputs, numbers, strict=True))))


def _labelled(study: Study, question: Question, tables: Tables) -> Tables:
    """With each cut's member as its place among the names of all designs."""
    if (at_cuts := tables.at_cuts) is None:
        return tables
    places = {name: place for place, name in enumerate(layout_of(study).members)}
    labels = np.array([places.get(name, 0) for name in question.frame.members.names])
    return tables._replace(at_cuts=at_cuts._replace(cuts=at_cuts.cuts._replace(member=labels[at_cuts.cuts.member])))


def _solved(today: Question, past: Question | None) -> tuple[analysis.Solved, analysis.Solved | None]:
    now = analysis.solved(today)
    return now, past and analysis.solved(past, now)


def solved_frame(study: Study, values: Mapping[str, float]) -> analysis.Solved:
    """One design's mesh, matrices and modes, for its pictures and its export."""
    numbers = tuple(float(values[key]) for key in layout_of(study).inputs)
    design, solved = eras_of.latest
    return solved if solved and design == (study, numbers) else analysis.solved(_questions(study, numbers)[0])


class _Recent:
    """A run asks for one design's tables several times: for its sizes, its rows and its figures."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Any, tuple[Eras, int]] = OrderedDict()
        self._lock, self._turns = threading.Lock(), dict[Any, threading.Lock]()
        self.latest: tuple[Any, analysis.Solved | None] = None, None  # the study's own design, whole

    def __call__(self, study: Study, numbers: tuple[float, ...]) -> Eras:
        with self._lock:
            turn = self._turns.setdefault((study, numbers), threading.Lock())
        try:
            with turn:  # another thread may be solving this one ahead of time
                known = self._kept.get((study, numbers))
                return known[0] if known else self._solve(study, numbers)
        finally:
            self._turns.pop((study, numbers), None)

    def _solve(self, study: Study, numbers: tuple[float, ...]) -> Eras:
        today, past, length = _questions(study, numbers)
        both = _solved(today, past)
        each = [one and _labelled(study, one.question, tables_of(one)) for one in both]
        if numbers == tuple(study.values[key] for key in layout_of(study).inputs):
            self.latest = (study, numbers), both[0]
        eras = Eras(*each, length)  # type: ignore[call-arg, arg-type]
        if not all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(eras)):
            raise StudyError("The frame cannot be solved with these numbers. Check their sizes and units.")
        with self._lock:
            self._kept[study, numbers] = eras, 2**17 + 8 * sum(map(np.size, jax.tree.leaves(eras)))
            while len(self._kept) > 1 and sum(size for _, size in self._kept.values()) > _KEPT_BYTES:
                self._kept.popitem(last=False)
        return eras


eras_of = _Recent()


def _rounded_up(count: Any, step: int) -> int:
    return step * -(-int(count) // step)


def sizes_for(eras: Eras, *, with_slopes: bool) -> Sizes:
    """In few sizes, so that designs and studies share compiled code."""
    today, each = eras.today, [tables for tables in eras[:2] if tables]
    spectra = [tables.vibration.spectrum for tables in each if tables.vibration]
    return Sizes(
        max(Sizes().modes, *(int((own.drivable if with_slopes else own.driven).max()) for own in spectra)),
        intervals=_rounded_up(len(today.nodes) - 1, 16),
        points=_rounded_up(len(today.points) - 1, 16) + 1,
        cuts=len(today.at_cuts.x) if today.at_cuts else 0,
        half_waves=max(_rounded_up(max(tables.half_waves for tables in each), 2), 4),
    )


def fitted(eras: Eras, sizes: Sizes, part: Any = np.real) -> Eras:
    room = Room(sizes.modes, sizes.intervals, sizes.points, sizes.cuts)
    whole = eras._replace(today=in_room(eras.today, room), past=eras.past and in_room(eras.past, room))
    return jax.tree.map(lambda leaf: np.asarray(part(leaf), float), whole)


def slopes_in(study: Study, sizes: Sizes, moving: Sequence[int], numbers: Any) -> Eras:
    """With the moving inputs along a last axis."""
    now, before = _solved(*_questions(study, numbers.tolist())[:2])
    stepped = [
        _questions(
            study, [complex(value, STEP) if place == index else value for place, value in enumerate(numbers.tolist())]
        )
        for index in moving
    ]
    todays, pasts, lengths = zip(*stepped, strict=True)
    earlier = stepped_tables(before, pasts) if before else pasts
    each = zip(stepped_tables(now, todays), earlier, lengths, strict=True)
    slopes = [fitted(Eras(*parts), sizes, lambda leaf: np.imag(leaf) / STEP) for parts in each]
    return jax.tree.map(lambda *leaves: np.stack(leaves, axis=-1), *slopes)


def tables_in(study: Study, sizes: Sizes, numbers: Any) -> Eras:
    return fitted(eras_of(study, tuple(numbers.tolist())), sizes)


def traced_eras(study: Study, sizes: Sizes, values: Mapping[str, Any]) -> Eras:
    """Differentiable once, forwards or in reverse. The host is called when the compiled code gets there."""
    keys = layout_of(study).inputs
    like = tables_in(study, sizes, np.array([study.values[key] for key in keys]))

    def called(function: Any, numbers: Sequence[Any], *more: int) -> Eras:
        shapes = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct((*leaf.shape, *more), float), like)
        return jax.pure_callback(
            lambda given: function(np.asarray(given)), shapes, jnp.array(numbers, float), vmap_method="sequential"
        )

    @jax.custom_jvp
    def solved(*numbers: Any) -> Eras:
        return called(partial(tables_in, study, sizes), numbers)

    def with_tangent(numbers: Sequence[Any], tangents: Sequence[Any]) -> tuple[Eras, Eras]:
        is_smooth = [Trait.NO_DERIVATIVE not in study.traits.get(key, Trait.NONE) for key in keys]
        moving = [
            index
            for index, tangent in enumerate(tangents)
            if is_smooth[index] and not isinstance(tangent, SymbolicZero)
        ]
        if not moving:
            return solved(*numbers), jax.tree.map(np.zeros_like, like)
        slopes = called(partial(slopes_in, study, sizes, moving), jax.lax.stop_gradient(numbers), len(moving))
        steps = jnp.stack([tangents[index] for index in moving])
        return solved(*numbers), jax.tree.map(lambda slope: slope @ steps, slopes)

    solved.defjvp(with_tangent, symbolic_zeros=True)
    return solved(*(jnp.asarray(values[key], float) for key in keys))
