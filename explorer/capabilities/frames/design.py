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
from explorer.physics.frames.basis import FrameBasis, Reading
from explorer.physics.frames.tables import Spectrum, Tables, Vibration
from explorer.physics.frames.vibration import MOST_MODES
from explorer.physics.structures.beam import GAUGE
from explorer.physics.structures.general import Solved
from explorer.physics.structures.modes import scales_of
from explorer.physics.structures.rail_bed import Bed, bed_over_steps
from explorer.physics.structures.section import Plate, Section, strengthened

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


def _without_noise(level: Reading, deflection: Reading) -> Reading:
    """A deck that is symmetric about its track does not twist. What rounding leaves would be searched for its peak."""
    is_true = jnp.abs(level.static).max() > 1e-7 * jnp.abs(deflection.static).max()
    return jax.tree.map(lambda table: table * is_true, level)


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
        lines = len(host.layout_of(self.study).frame.rails) * self.study.track_count
        return (
            int(
                self.sizes.points
                * np.sqrt(lines + 2 + 4 * self.study.track_count * self.sizes.cuts / max(self.sizes.points, 1))
            )
            + 1
        )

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
    def _modal_mass(self) -> Array:
        """Any will do, as the shapes are scaled to it. This is that of a simple span."""
        return self.spectrum.mass / 2

    def _basis(self, track: ArrayLike, read: ArrayLike, *, every_effect: bool = False) -> FrameBasis:
        """With one track loaded, and these weights of the lines read."""
        tables, vibration, frame = self.tables, self.vibration, host.layout_of(self.study).frame
        root, omega = jnp.sqrt(self._modal_mass), 2 * np.pi * vibration.frequencies
        stiffness, statics = self._modal_mass * omega[0] ** 2, tables.statics
        own = jnp.asarray(host.line_weights(self.study, frame)[1])[track]

        def reading(weights: Any, modal: Array, static: Any) -> Reading:
            count = len(modal)
            under = None if static is None else stiffness * jnp.tensordot(weights[:count], static[track], 1)
            return Reading(root * jnp.tensordot(weights[:count], modal, 1), under)

        basis = FrameBasis(
            *(tables.nodes, tables.points, omega / omega[0], root * jnp.tensordot(own, vibration.curves, 1)),
            reading(jnp.asarray(read), vibration.curves, statics and statics.deflections),
            half_waves=self.sizes.half_waves,
            steps_on=_ends_move(self.study),
        )
        if statics is not None and statics.moments is not None:
            basis = replace(basis, moment=Reading(vibration.moments / (root * omega**2), statics.moments))
        if not every_effect or statics is None or statics.end_slopes is None:
            return basis
        on_the_track = jnp.where(jnp.sum(jnp.asarray(read) * (own > 0)) > 0.5, jnp.asarray(read), own)
        basis = replace(basis, end_rotation=reading(on_the_track, vibration.end_slopes, statics.end_slopes))
        if not self.study.outline.has_cross_slopes:
            return basis
        level = reading(GAUGE * self._cross_slope(own), vibration.curves, statics.deflections)
        return replace(basis, cross_level=_without_noise(level, basis.deflection))

    def _cross_slope(self, own: Array) -> Array:
        """The weights of the lines that give it, from the outer two of a track's rails."""
        across = jnp.pad(self.tables.across, (0, len(own) - len(self.tables.across)))
        left, right = (jnp.where(own > 0, sign * across, -np.inf).argmax() for sign in (1, -1))
        return (jax.nn.one_hot(left, len(own)) - jax.nn.one_hot(right, len(own))) / (across[left] - across[right])

    def solve(self) -> Solved:
        """Read in the middle of the tracks, where a damper hangs; or else where sprung vehicles' peaks are wanted."""
        run, of_tracks = self.runs(self.study)[0], host.line_weights(self.study, host.layout_of(self.study).frame)[1]
        read = np.array(run.read) if self.study.is_coupled else of_tracks.mean(axis=0)
        return Solved(self._basis(run.track, read), self.spectrum.bending, self._modal_mass, np.ones(1))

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
        runs = self.runs(self.study)
        assert self.tables.statics
        return (
            jnp.array([run.track for run in runs]),
            jnp.array([run.read for run in runs]),
        ), self.tables.statics.repeats > 0.5

    def loaded(self, basis: Any, loading: Any) -> FrameBasis:
        return self._basis(*loading, every_effect=True)

    def under_the_deck(self, basis: Any) -> Any:
        return self.solved.basis

    def on_every_track(self, at: Array) -> tuple[Array, dict[str, tuple[Array, Array]]]:
        tables, signs = self.tables, np.array([1, -1])[:, None, None]
        (alone, of_tracks), rails = host.line_weights(self.study, host.layout_of(self.study).frame), len(tables.across)
        ends, found = tables.nodes[np.array([0, -1])], {}

        def lines(effect: str, reads: HostArray, at: Array) -> Array:
            """[loaded track, read, place, point]."""

            def line(track: Array, read: Array) -> Array:
                basis = self._read_on(track, read, effect)
                scale = scales_of(basis.effects, self.solved.frequency, self._modal_mass)[basis.effects.index(effect)]
                return self.load_share * scale * basis.influence(tables.points, at)[basis.effects.index(effect) - 1]

            return jax.vmap(jax.vmap(line, (None, 0)), (0, None))(jnp.arange(len(of_tracks)), jnp.asarray(reads))

        found["deflection"] = at, lines("deflection", alone[:rails], at)
        if tables.statics and tables.statics.moments is not None:
            found["moment"] = at, lines("moment", alone[:1], at) * signs
        signed = {"twist": (of_tracks, at)} if self.study.outline.has_cross_slopes else {}
        for effect, (reads, places) in (signed | {"end_rotation": (alone[:rails], ends)}).items():
            each = lines(effect, reads, places).reshape(len(of_tracks), 1, -1, len(tables.points))
            found[effect] = jnp.tile(places, len(reads)), each * signs
        return tables.points, found

    def _read_on(self, track: Array, read: Array, effect: str) -> FrameBasis:
        """Twist and end rotation may be those of another track than the loaded one."""
        basis, statics = self._basis(track, read), self.tables.statics
        assert statics
        stiffness = self._modal_mass * (2 * np.pi * self.spectrum.bending) ** 2
        if effect == "twist":
            level = GAUGE * stiffness * jnp.tensordot(self._cross_slope(read), statics.deflections[track], 1)
            return replace(basis, cross_level=_without_noise(Reading(None, level), basis.deflection))
        slopes = statics.end_slopes[track]
        return replace(basis, end_rotation=Reading(None, stiffness * jnp.tensordot(read[: len(slopes)], slopes, 1)))

    @cached_property
    def counted_basis(self) -> FrameBasis:
        track, members = self.get(Fatigue.track, self.runs(self.study)[0].track + 1) - 1, self.members
        site, omega = members.at(jnp.zeros(())), 2 * np.pi * self.vibration.frequencies
        per_force = members.per_force(jnp.zeros(()))
        modal = per_force @ self.vibration.forces[0] / (jnp.sqrt(self._modal_mass) * omega**2)
        basis = self._basis(track, host.line_weights(self.study, host.layout_of(self.study).frame)[1][track])
        stress = Reading(modal, per_force @ site.at.lines[:, track])
        deflection = basis.deflection if self.study.is_coupled else basis.deflection._replace(static=None)
        return replace(
            basis, deflection=deflection, moment=None, stress=stress, stress_at=clip(site.at.x, 0.0, self.length)
        )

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
        if not self.study.outline.has_cross_slopes:
            return None
        track = self.runs(self.study)[0].track
        own = jnp.asarray(host.line_weights(self.study, host.layout_of(self.study).frame)[1][track])
        basis = self._basis(track, self._cross_slope(own))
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
        """The moment here already stands for the strain in the plated steel."""
        face, plate = self.bonded_section(at)
        outer = 1 + (plate.adhesive + plate.thickness) / strengthened(face, plate).bottom
        return outer * face.bottom / face.stiffness
