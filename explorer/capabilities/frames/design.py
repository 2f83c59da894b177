"""A design as a frame. The host solves it, and all that follows is read from its tables."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from explorer.capabilities.bridge.keys import Analysis, Bridge
from explorer.capabilities.capability import Values
from explorer.capabilities.design import MOST_DAMPING, Design, Gaps, MassBound, Run, Solution
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frames import host
from explorer.capabilities.frames.building import Numbers, frame_of
from explorer.capabilities.frames.keys import FrameKeys, Girders, HalfThrough, Portal, Slab, Supports, Truss
from explorer.capabilities.frames.members import FrameMembers
from explorer.capabilities.frames.places import has_one_beam
from explorer.capabilities.frames.readings import Readings
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.inputs import Sizes
from explorer.capabilities.keys import Key
from explorer.capabilities.loads import Loads, loads_of
from explorer.capabilities.study import Outline, Study
from explorer.codes import en1991_2
from explorer.core.devices import in_parallel, rows
from explorer.core.errors import StudyError, refuse, refuse_disorder
from explorer.core.numerics import HostArray, clip, maximum, minimum
from explorer.physics.dynamics.influence import Line
from explorer.physics.frames.basis import FrameBasis
from explorer.physics.frames.tables import Spectrum, Tables, Vibration
from explorer.physics.frames.vibration import MOST_MODES
from explorer.physics.structures.general import Solved
from explorer.physics.structures.rail_bed import Bed, bed_over_steps
from explorer.physics.structures.section import Plate, Section

T = TypeVar("T")
_HARDLY_ANY = 1e-3  # mm


def _ends_move(study: Study) -> bool:
    if Supports in study or (Slab in study and Girders not in study):  # by links to the bearings, or along a line
        return Bridge.bearing_stiffness in study or FrameKeys.springs in study
    frame = host.layout_of(study).frame
    holds = frame.holds.copy()
    for *pair, held in frame.lines:
        holds[pair] |= held
    return not all(holds[[rail.nodes[0], rail.nodes[-1]], 2].all() for rail in frame.rails)


@dataclass(frozen=True)
class FrameDesign(Design):
    """Where a beam's methods take a position, those for fatigue and the bond take a site (see `stresses`)."""

    today: "FrameDesign | None" = None  # of which this is the bridge before its retrofit
    bound: Array | int = 0  # of the mass; 0 is the nominal one
    sites: Array | None = None  # in place of those that fail first
    for_the_bond: bool = False
    known: dict[int, dict[Any, Any]] = field(default_factory=dict)  # see `shared`

    is_meshed, modes_always_count, has_members = True, False, True
    mode_limit = MOST_MODES, " for a frame"

    @classmethod
    def outline(cls, study: Study) -> Outline:
        frame = host.layout_of(study).frame
        start, end = map(float, frame.extent)
        return Outline(start, end - start, has_cross_slopes=all(len(track) > 1 for track in frame.tracks))

    @classmethod
    def track_count(cls, study: Study) -> int:
        listed = [study.stated(key) for key in (FrameKeys.tracks, Slab.tracks, HalfThrough.tracks, Truss.tracks)]
        return next((len(tracks) for tracks in listed if tracks), study[Eurocode.tracks] if has_one_beam(study) else 1)

    @classmethod
    def runs(cls, study: Study) -> list[Run]:
        return host.layout_of(study).runs

    @classmethod
    def check_position(cls, study: Study, key: str, values: Values) -> None:
        if key in (Fatigue.position, Frp.centre):  # along members, whose lengths the host knows
            return
        if FrameKeys.nodes not in study:
            return super().check_position(study, key, values)
        start, end = frame_of(Numbers(study, study.values)).extent
        refuse_disorder(key, values[key], "the x at which the rails end", end, True)
        refuse_disorder("the x at which the rails start", start, key, values[key], True)

    @classmethod
    def room_for_modes(cls, modes: int, frequency: float) -> int:
        return modes + 2 + modes // 4

    @classmethod
    def solved_on_the_host(
        cls, study: Study, values: Mapping[str, HostArray], sizes: Sizes, *, with_slopes: bool
    ) -> tuple[Sizes, Solution]:
        layout, count = host.layout_of(study), len(next(iter(values.values())))

        def solved(row: int) -> host.Eras | str:
            try:
                return host.eras_of(study, tuple(float(values[key][row]) for key in layout.inputs))
            except StudyError as error:
                return str(error)

        every: list[Any] = list(in_parallel(solved, range(count)))
        refuse([row for row, eras in enumerate(every) if isinstance(eras, str)], every.__getitem__)
        sizes = Sizes(*map(max, sizes, *(host.sizes_for(eras, with_slopes=with_slopes) for eras in every)))
        tables = jax.tree.map(lambda *leaves: np.stack(leaves), *(host.fitted(eras, sizes) for eras in every))
        return sizes, Solution(tables, layout.read)

    @property
    def freedoms(self) -> int:
        """Those of a beam whose flexibility would be as large as the tables."""
        lines, (points, cuts) = len(host.layout_of(self.study).frame.rails) + 2, (self.sizes.points, self.sizes.cuts)
        return int(np.sqrt(self.study.track_count * points * (lines * points + 4 * cuts))) + 1

    @property
    def shared(self) -> dict[Any, Any]:
        """What is known for its values, which all its copies with the same values share."""
        return self.today.shared if self.today else self.known.setdefault(id(self.values), {"values": self.values})

    @property
    def eras(self) -> host.Eras:
        if "eras" not in self.shared:
            self.shared["eras"] = host.traced_eras(self.study, self.sizes, self.shared["values"])
            self.read.update(host.layout_of(self.study).read)
        return self.shared["eras"]

    @property
    def tables(self) -> Tables:
        return (self.today and self.eras.past) or self.eras.today

    def solution(self) -> Solution:
        return Solution(self.eras, host.layout_of(self.study).read)

    def adopt(self, solution: Solution | None) -> "FrameDesign":
        if solution is not None:
            self.shared["eras"] = solution.at_each_mass
            self.read.update(solution.read)
        return self

    def without_slopes(self) -> "FrameDesign":
        """For a search whose answer has no derivative."""
        values = lax.stop_gradient(dict(self.values))
        if Frp.thickness in values:  # of two details that tie, the one that a plate would not help then governs
            values[Frp.thickness] = maximum(values[Frp.thickness], _HARDLY_ANY)
        frozen = replace(self, values=values, known={})
        frozen.shared["eras"] = lax.stop_gradient(self.eras)
        return frozen

    @cached_property
    def before_retrofit(self) -> "FrameDesign":
        return replace(super().before_retrofit, today=self)  # type: ignore[arg-type, call-arg, return-value]

    @property
    def vibration(self) -> Vibration:
        return rows(self.tables.vibration or self.eras.today.vibration, self.bound)

    @property
    def spectrum(self) -> Spectrum:
        return self.vibration.spectrum

    @property
    def readings(self) -> Readings:
        of_tracks = host.line_weights(self.study, host.layout_of(self.study).frame)[1]
        return Readings(self.tables, self.vibration, of_tracks, self.sizes.half_waves, _ends_move(self.study))

    def solve(self) -> Solved:
        """Read in the middle of the tracks, where a damper hangs; or else where sprung vehicles' peaks are wanted."""
        run, readings = self.runs(self.study)[0], self.readings
        read = np.array(run.read) if self.study.is_coupled else readings.of_tracks.mean(axis=0)
        return Solved(readings.basis(run.track, read), self.spectrum.bending, readings.modal_mass, np.ones(1))

    @cached_property
    def solved(self) -> Solved:
        return self.solve()

    def at_each_mass(self, function: Callable[[Design], T]) -> T:
        changes, nominal = self._mass_changes, self.solved
        if len(changes) == 1:
            return super().at_each_mass(function)

        def at_one(bound: Array, change: Array) -> T:
            design = replace(self, bound=bound, mass_change=change)
            return function(replace(design, mass_bound=MassBound(design.solved, nominal)))

        return jax.vmap(at_one)(jnp.arange(1, len(changes)), changes[1:])

    @property
    def loadings(self) -> tuple[Any, Array]:
        tracks, _, reads = zip(*self.runs(self.study), strict=True)
        assert self.tables.statics
        return (jnp.array(tracks), jnp.array(reads)), self.tables.statics.repeats > 0.5

    def loaded(self, basis: Any, loading: Any) -> FrameBasis:
        return self.readings.with_every_effect(*loading)

    def under_the_deck(self, basis: Any) -> Any:
        return self.solved.basis

    def on_every_track(self, at: Array) -> tuple[Array, dict[str, tuple[Array, Array]]]:
        found = self.readings.on_every_track(at, at_the_offset=Analysis.offset in self).items()
        return self.tables.points, {effect: (places, self.load_share * lines) for effect, (places, lines) in found}

    @cached_property
    def counted_basis(self) -> FrameBasis:
        track = self.get(Fatigue.track, self.runs(self.study)[0].track + 1) - 1
        return self.readings.with_stress(track, self.members.per_force(jnp.zeros(())), deflects=self.study.is_coupled)

    @cached_property
    def members(self) -> FrameMembers:
        return FrameMembers(self)

    @property
    def gaps(self) -> Gaps:
        return Gaps(f"no {Eurocode.lighter} and {Eurocode.heavier.name}", twist="a track needs two rails for it")

    @cached_property
    def spans(self) -> Array:
        return jnp.diff(self.tables.supports)

    @cached_property
    def length(self) -> Array:
        return self.tables.nodes[-1]

    @cached_property
    def supports(self) -> Array:
        return self.tables.supports

    @property
    def origin(self) -> Array:
        return self.tables.start

    def position(self, key: Key[Any]) -> Array:
        if key == Analysis.location and Analysis.node in self:
            return clip(self.tables.read_at, 0.0, self.length)
        return super().position(key)

    @cached_property
    def stiffness(self) -> None:
        return None

    @cached_property
    def frequency(self) -> Array:
        return self.spectrum.bending

    @property
    def higher_ratios(self) -> Iterable[ArrayLike]:
        return ()

    @property
    def lateral_frequency(self) -> Array | None:
        """At the upper mass."""
        assert self.eras.today.vibration
        return (
            None if host.layout_of(self.study).frame.everywhere[1] else self.eras.today.vibration.spectrum.lateral[-1]
        )

    @property
    def is_lopsided(self) -> Array | bool:
        return self.tables.statics is None or self.tables.statics.is_lopsided > 0.5

    @property
    def is_complex(self) -> Array | bool:
        is_a_slab = Slab in self.study and Girders not in self.study
        return not is_a_slab or jnp.abs(self.get(Slab.skew, 0.0)) > en1991_2.NEGLIGIBLE_SKEW

    @cached_property
    def determinant_length(self) -> Array:
        legs = [self[Portal.height][None]] if Portal in self.study else []
        return self.get(
            Eurocode.determinant_length, en1991_2.determinant_length(jnp.concatenate([*legs, self.spans, *legs]))
        )

    @cached_property
    def loads(self) -> Loads:
        return self.members.with_its_tracks(loads_of(self, self.determinant_length))

    def damping_of(self, ratios: Array) -> Array:
        return minimum(super().damping_of(ratios) + self.vibration.dashpots[: len(ratios)], MOST_DAMPING)

    @cached_property
    def modes_by_code(self) -> Array:
        return self.spectrum.by_code

    @cached_property
    def modes_wanted(self) -> Array:
        """Room is needed only for those that the track drives."""
        return lax.stop_gradient(self.spectrum.driven)

    @cached_property
    def modes_kept(self) -> Array:
        return lax.stop_gradient(self.spectrum.kept)

    def cross_slopes(self, count: int) -> Callable[[Array], Array] | None:
        readings, track = self.readings, self.runs(self.study)[0].track
        if not readings.has_twist:
            return None
        basis = readings.basis(track, readings.cross_slope(readings.of_tracks[track]))
        return replace(basis, loaded=basis.deflection.modal[..., :count]).shapes

    def bed(self, shapes: Callable[[Array], Array], characteristic: Array | float) -> Bed:
        intervals = max(2 * self.sizes.intervals, 8 * self.sizes.half_waves, 16 * int(self.study.deck_length / 5 + 1))
        return bed_over_steps(shapes, self.length, self.tables.steps, characteristic, intervals)

    @cached_property
    def tracks(self) -> None:
        return None

    def line(self, at: Array) -> Line:
        return self.members.line(at)

    def moment_line(self, at: Array) -> Line:
        return self.members.bond_line(at)

    def shear_line(self, at: Array) -> Line:
        return self.members.bond_line(at, shear=True)

    @property
    def bonded_ends(self) -> Array:
        return self.members.most_strained[0]

    @property
    def strained_places(self) -> Array:
        return self.members.most_strained[1]

    def bonded_section(self, at: Array) -> tuple[Section, Plate]:
        sites = self.members.at(at)
        return sites.face, sites.plate

    def plate_strain_per_moment(self, at: Array) -> Array:
        """The moment here already stands for the plate's strain."""
        face = self.members.at(at).face
        return face.bottom / face.stiffness
