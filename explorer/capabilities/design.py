"""One design as a structure: all that the dynamics, fatigue and the checks may ask of a bridge of any kind."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol, Self, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike
from numpy.typing import NDArray

from explorer.capabilities.bridge import places
from explorer.capabilities.bridge.keys import Analysis, Bridge, Rayleigh, stated_length
from explorer.capabilities.bridge.sections import CrossSection, cross_section, plate_on, with_plate
from explorer.capabilities.capability import Values
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.given import recording
from explorer.capabilities.inputs import Inputs, Sizes
from explorer.capabilities.keys import Name, Trait
from explorer.capabilities.loads import Loads, extremes_on, loads_of
from explorer.capabilities.study import Outline, Study
from explorer.capabilities.traffic.keys import Traffic
from explorer.codes import en1990, en1991_2
from explorer.core.devices import rows
from explorer.core.errors import refuse_disorder
from explorer.core.findings import Findings
from explorer.core.numerics import HostArray, greatest, least, maximum, minimum, static_field
from explorer.physics.dynamics.crossing import Peaks
from explorer.physics.dynamics.influence import Line, points_about, sampled_line
from explorer.physics.dynamics.reversals import Reversals
from explorer.physics.structures.general import GeneralSystem, ModalBasis, Solved
from explorer.physics.structures.modes import Modes
from explorer.physics.structures.rail_bed import Bed, on_a_bed
from explorer.physics.structures.section import Plate, Section, strengthened
from explorer.physics.traffic.spreading import RAIL_ON_ITS_BED
from explorer.physics.traffic.trains import Axles

T = TypeVar("T")
MOST_DAMPING = 0.9  # the kernel steps modes that ring
MOST_SOLVED = 200  # modes, where matrices of them or of the elements are factorised
_LINE_POINTS = 32  # to each piece of a line


def mass_count(study: Study) -> int:
    """How many masses are solved from one bound to the other."""
    return max(each.masses_to_solve for each in study.capabilities)


class Responses(NamedTuple):
    """What a sweep has found for many designs at once. Whatever is None, a capability finds for itself."""

    peaks: Peaks | None = None
    reversals: list[Reversals] | None = None
    tops: Peaks | None = None  # in place of `peaks`: exact ones, which are to have gradients


class MassBound(NamedTuple):
    solved: Solved
    nominal: Solved


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Solution:
    """A design's finite elements, solved at each mass, for one program to hand to another."""

    at_each_mass: Any  # a `Solved`, or what the kind of structure makes one from
    read: tuple[str, ...] = static_field()  # the keys that went into it


class Gaps(NamedTuple):
    """Why a structure does not give each of these, for the checks that are then not made."""

    mass_bounds: str
    twist: str = ""
    end_rotation: str = ""
    torsional_modes: str = ""  # empty if it has them


class Run(NamedTuple):
    """One way of loading and reading a structure, in which the trains run."""

    track: int
    name: str
    read: tuple[float, ...] = ()  # of a frame: the weight of each of its lines


class Members(Protocol):
    """The details of a structure that has members. Each is known by a site, which stands where a position would."""

    @property
    def is_ranked(self) -> bool: ...

    @property
    def candidates(self) -> tuple[HostArray, Array]:
        """Sites, and whether each is a detail."""

    @property
    def details(self) -> Array:
        """The sites that set the outputs. The first fails first."""

    def with_details(self, sites: Array) -> "Design": ...

    def stress_lines(self, at: Array) -> Line:
        """[..., track, point], for the tracks that carry the fatigue traffic."""

    def categories(self, at: Array, otherwise: Any) -> Array: ...

    def determinant_lengths(self, at: Array) -> Array: ...

    def own_weight(self, at: Array) -> tuple[Array, Array]:
        """The stress before any retrofit, and that of 1 kg/m more on the tracks."""

    def add_place(self, found: Findings, name: str, at: Array) -> None: ...

    @property
    def for_the_bond(self) -> "Design":
        """With the loads that the plated members feel."""

    @property
    def plated_length(self) -> Array:
        """The shortest determinant length of those."""

    @property
    def bonded_length(self) -> Array:
        """Of all plates together."""

    def add_plate_warnings(self, found: Findings) -> None: ...

    def is_beside_the_detail(self, at: Array) -> Array:
        """Whether a site is a plate's end that is checked as well as a named detail."""


class Reduced(NamedTuple):
    """A structure whose inputs move a time history through a few numbers only, which can share their tangents."""

    frequency: Array
    shape: object  # a pytree of such numbers
    modes: Callable[[Array, Any, Array, Array], Modes]  # at `frequency` 1, from length, shape, damping and modes kept


@dataclass(frozen=True)
class Design(Inputs):
    """`Design(study, values, sizes)` is of the subclass that a capability's `structure` names for the study.

    A kind of structure writes `outline`, `solve`, `counted_basis` and `gaps`. Everything else follows from those, and
    is overridden only where a kind knows better. Each part is built when first asked for.
    """

    mass_bound: MassBound | None = None

    has_sections: ClassVar[bool] = False  # so that fatigue counts a moment, and its weight gives a stress
    has_members: ClassVar[bool] = False  # see `members`
    described_by: ClassVar[tuple[Name, ...]] = ()  # keys that tell of it, but cannot change it
    modes_always_count: ClassVar[bool] = True  # `analysis.modes` matters even if nothing moves
    omits_still_modes: ClassVar[bool] = False  # those at rest at midspan, if nothing else is read
    mode_limit: ClassVar[tuple[int, str]] = MOST_SOLVED, ""  # and words to follow that number
    is_cheap: ClassVar[bool] = False  # a few sums, so that thousands of designs run side by side
    is_meshed: ClassVar[bool] = False  # each design solves elements, more of them for more modes

    def __new__(cls, study: Study, *_: object, **__: object) -> Self:
        return super().__new__(study.structure_type if cls is Design else cls)  # type: ignore[arg-type, return-value]

    @classmethod
    def outline(cls, study: Study) -> Outline:
        raise NotImplementedError

    def solve(self) -> Solved:
        """Its lowest `sizes.modes` modes, with `mass_change`."""
        raise NotImplementedError

    @cached_property
    def counted_basis(self) -> ModalBasis:
        """The basis whose third and last effect is what fatigue counts: a moment, or a stress."""
        raise NotImplementedError

    @property
    def gaps(self) -> Gaps:
        raise NotImplementedError

    @classmethod
    def check_position(cls, study: Study, key: str, values: Values) -> None:
        """Refuse the designs in which this key lies off the deck."""
        if deck := stated_length(values):
            refuse_disorder(key, values[key], *deck, False)

    @classmethod
    def track_count(cls, study: Study) -> int:
        return study[Eurocode.tracks]

    @classmethod
    def runs(cls, study: Study) -> list[Run]:
        """Without torsion, every track loads a beam alike."""
        count = study.track_count if Bridge.track_eccentricity in study.values else 1
        return [Run(track, f"track {track + 1}" * (count > 1)) for track in range(count)]

    @classmethod
    def solved_on_the_host(
        cls, study: Study, values: Mapping[str, HostArray], sizes: Sizes, *, with_slopes: bool
    ) -> tuple[Sizes, Solution] | None:
        """For columns of designs, with sizes that hold them all. None if JAX solves this kind."""
        return None

    @classmethod
    def to_keep_fewer(cls, study: Study, most: int) -> str:
        """The remedy, if `analysis.modes` does not simply count its modes."""
        return ""

    @classmethod
    def room_for_modes(cls, modes: int, frequency: float) -> int:
        """How many the designs around one with these may need."""
        return modes

    @property
    def freedoms(self) -> int:
        """Of its mesh."""
        return 0

    def keep(self, result: object) -> None:
        vars(self).setdefault("_results", {})[type(result)] = result

    def result(self, kind: type[T]) -> T | None:
        """What an earlier capability has found for this design."""
        return vars(self).get("_results", {}).get(kind)

    def solution(self) -> Solution | None:
        """Ask before anything else reads a key."""
        if not self.is_meshed:
            return None
        with recording(self.read):
            return Solution(self._solved_at_each_mass, tuple(sorted(self.read)))

    def adopt(self, solution: Solution | None) -> "Design":
        """Spares solving the elements again, at the price of their gradients. A changed copy solves its own."""
        if solution is not None:
            vars(self)["_solved_at_each_mass"] = solution.at_each_mass
            self.read.update(solution.read)
        return self

    @cached_property
    def before_retrofit(self) -> "Design":
        retrofits = tuple(self.study.having(Trait.RETROFIT))
        values = {key: value for key, value in self.values.items() if key not in retrofits}
        return replace(self, values=values, without=retrofits)

    @cached_property
    def at_midspan(self) -> CrossSection:
        return cross_section(self, self.midspan)

    @cached_property
    def stiffness(self) -> Array | None:
        """EI at midspan."""
        bare = self.at_midspan.section
        if bare.inertia is None:
            return self.get(Bridge.stiffness)
        if Frp.length in self and (self.is_continuous or Frp.centre in self):
            return jnp.where(self.is_plated(self.midspan), with_plate(self, self.at_midspan).stiffness, bare.stiffness)
        return with_plate(self, self.at_midspan).stiffness

    @cached_property
    def solved(self) -> Solved:
        if not self.is_meshed:
            return self.solve()
        return rows(self._solved_at_each_mass, 0) if self.mass_bound is None else self.mass_bound.solved

    @cached_property
    def _mass_changes(self) -> Array:
        if Eurocode.lighter not in self:
            return jnp.zeros(1)
        along = np.linspace(0, 1, mass_count(self.study))
        return jnp.pad(along * self[Eurocode.heavier] - (1 - along) * self[Eurocode.lighter], (1, 0))

    @cached_property
    def _solved_at_each_mass(self) -> Solved:
        """The nominal mass first. Solving them together compiles the elements once."""
        return jax.vmap(lambda change: replace(self, mass_change=change).solve())(self._mass_changes)

    def at_each_mass(self, function: Callable[["Design"], T]) -> T:
        """`function` at each mass from the lower bound to the upper, or else at the nominal one, along a first axis."""
        if len(self._mass_changes) == 1:
            return jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], function(self))
        nominal, bounds = self.solved, rows((self._mass_changes, self._solved_at_each_mass), slice(1, None))
        return jax.vmap(
            lambda change, solved: function(replace(self, mass_change=change, mass_bound=MassBound(solved, nominal)))
        )(*bounds)

    @cached_property
    def frequency(self) -> Array | None:
        """Of the first mode in bending, of the structure itself."""
        return jnp.asarray(self.solved.frequency)

    @property
    def higher_ratios(self) -> Iterable[ArrayLike]:
        """The next few frequencies in bending that are worth reporting, over the first."""
        return self.solved.every_ratio[1:4]

    @property
    def lateral_frequency(self) -> Array | None:
        return None

    @property
    def is_lopsided(self) -> Array | bool:
        """Whether its spans or its shapes differ from their mirror image."""
        return jnp.any(self.spans != self.spans[::-1])

    @property
    def is_complex(self) -> Array | bool:
        """In the sense of EN 1991-2 Table 6.4: more than a line beam, or a slab with negligible skew."""
        return False

    @cached_property
    def determinant_length(self) -> Array:
        return self.get(Eurocode.determinant_length, en1991_2.determinant_length(self.deck_spans))

    @cached_property
    def loads(self) -> Loads:
        return loads_of(self, self.determinant_length)

    @property
    def _damping_lengths(self) -> Array:
        """What "span" may mean in the code's rules for damping. Sources differ on a continuous beam."""
        return jnp.append(self.spans, self.determinant_length) if self.is_continuous else self.spans

    @property
    def own_damping(self) -> HostArray | None:
        """Of each mode, in place of the study's."""
        return None

    def damping_of(self, ratios: Array) -> Array:
        """Of the modes with these frequencies over the first."""
        bridge = self.study[Bridge]
        assert self.frequency is not None
        frequencies, damping = ratios * self.frequency, self.number(Bridge.damping)
        if bridge.damping == "code" and bridge.deck:
            damping = en1991_2.lowest_damping(bridge.deck, greatest(self._damping_lengths))
        if self.own_damping is not None:
            damping = self.own_damping[: len(ratios)]
        if Rayleigh.mass_per_s in self:
            omega = 2 * np.pi * frequencies
            damping = (self[Rayleigh.mass_per_s] / omega + self[Rayleigh.stiffness] * omega) / 2
        elif bridge.rayleigh:
            first, second = self[Rayleigh.first], self[Rayleigh.second]
            damping *= (first * second / frequencies + frequencies) / (first + second)
        if bridge.additional_damping:
            damping = damping + least(en1991_2.additional_damping(self._damping_lengths))
        return minimum(jnp.broadcast_to(damping, ratios.shape), MOST_DAMPING)

    @cached_property
    def damping(self) -> Array:
        """Of the first mode."""
        return self.damping_of(jnp.ones(1))[0]

    @cached_property
    def modes_by_code(self) -> Array:
        assert self.frequency is not None
        cutoff = en1990.cutoff_frequency(self.frequency)
        ratios = jnp.asarray(self.solved.every_ratio)
        highest = maximum(cutoff / self.frequency, ratios[: en1990.FEWEST_MODES][-1])
        return jnp.sum(ratios <= highest * (1 + 1e-9)).astype(float)

    def cutoff(self, frequency: Array) -> Array:
        """The study's, or else the code's for this first frequency."""
        return self.get(Analysis.cutoff, en1990.cutoff_frequency(frequency))

    def modes_below(self, cutoff: Array) -> Array:
        return jnp.sum(jnp.asarray(self.solved.every_ratio) * self.solved.frequency < cutoff).astype(float)

    @cached_property
    def modes_wanted(self) -> Array:
        if Analysis.cutoff in self:
            return lax.stop_gradient(maximum(self.modes_below(self[Analysis.cutoff]), 1.0))
        return lax.stop_gradient(self.get(Analysis.modes, self.modes_by_code))

    @cached_property
    def modes_kept(self) -> Array:
        return minimum(self.modes_wanted, self.sizes.modes)

    def modes(self, *, midspan_only: bool = False, for_fatigue: bool = False, bare: bool = False) -> Modes:
        """`bare` leaves out what the capabilities attach."""
        basis = self.counted_basis if for_fatigue else self.solved.basis
        kept = np.arange(len(basis.ratios)) < self.modes_kept
        ratios = jnp.where(kept, basis.ratios, 1.0)
        system = GeneralSystem(
            basis, kept.astype(float), ratios, jnp.where(kept, self.damping_of(ratios), self.damping)
        )
        modes = Modes(system, jnp.asarray(self.solved.frequency), jnp.asarray(self.solved.modal_mass))
        for capability in () if bare else self.study.capabilities:
            modes = capability.modes(self, modes)
        return modes

    def reduced(self, *, midspan_only: bool) -> Reduced | None:
        return None

    def cross_slopes(self, count: int) -> Callable[[Array], Array] | None:
        """Of the lowest modes along the lane, as [mode, point]."""
        return None

    def met_each_way(self, at: Array, reverse: NDArray[np.bool_]) -> tuple[Array, Array | None]:
        """For each point and direction in turn: where the system is read, and whether the trains run back over it."""
        return jnp.repeat(at, len(reverse)), jnp.tile(reverse, len(at))

    @property
    def has_steps(self) -> bool:
        """Whether the track passes from rest onto a part that moves, between its ends."""
        return False

    @property
    def edges(self) -> HostArray:
        """Load positions, besides the supports, at which an influence line may end or jump."""
        return np.zeros(0)

    @property
    def has_moving_ends(self) -> bool:
        """Whether a point load would step onto the deck, and kick its modes."""
        return self.solved.basis.steps_on or self.has_steps

    @property
    def spreads_axles(self) -> bool:
        return self.has_moving_ends and self.get(Traffic.spreading) != "none"

    def bed(self, shapes: Callable[[Array], Array], characteristic: Array | float) -> Bed:
        return on_a_bed(shapes, self.length, self.solved.basis.half_waves, characteristic)

    def under_rails(self, system: Any, characteristic: Array | float = RAIL_ON_ITS_BED) -> Any:
        """The modes as the time histories of trains load them."""
        return replace(system, bed=self.bed(system.basis.shapes, characteristic)) if self.spreads_axles else system

    @cached_property
    def tracks(self) -> Array | None:
        """[track, 2]: how far from the shear centre each one loads the deck, and is read. None without torsion."""
        if Bridge.track_eccentricity not in self:
            return None
        count = self.study.track_count
        spacing = self[Eurocode.track_spacing] if count > 1 else 0.0
        loaded = self[Bridge.track_eccentricity] - spacing * np.arange(count)
        return jnp.stack([loaded, self.get(Analysis.offset, loaded) + 0 * loaded], axis=1)

    @property
    def loadings(self) -> tuple[Any, Array] | None:
        """What `loaded` takes for each of the `runs`, and whether that repeats an earlier one. None for a lone track.

        A track that mirrors an earlier one is made equal to it.
        """
        if self.tracks is None or len(self.tracks) == 1:
            return None
        sizes, own = jnp.abs(self.tracks[:, 0]), np.arange(len(self.tracks))
        is_symmetric = not self.study.having(Trait.OFF_CENTRE)
        first = (jnp.abs(sizes[:, None] - sizes) < 1e-12).argmax(axis=1) if is_symmetric else own
        return self.tracks[first], jnp.asarray(first != own)

    def loaded(self, basis: Any, loading: Any) -> ModalBasis:
        return basis.with_track(*loading)

    def under_the_deck(self, basis: ModalBasis) -> ModalBasis:
        """Read where something hangs, by default, whatever the study reads."""
        return basis

    def on_every_track(self, at: Array) -> tuple[Array, dict[str, tuple[Array, Array]]] | None:
        """Load positions and, by effect, places and lines [track, way, place, point]. None if the basis gives them."""
        return None

    @property
    def members(self) -> Members:
        raise NotImplementedError

    @cached_property
    def bare_modes(self) -> Modes:
        """Every kept mode of the structure itself."""
        return self.modes(bare=True)

    def _pieces(self, basis: ModalBasis) -> int:
        """Into how many smooth arcs an influence line falls."""
        return len(basis.supports) - 1

    def _sampled(self, basis: ModalBasis, at: Array, influence: Callable[[Array, Array], Array]) -> Line:
        """The second of the effects that `influence` gives."""
        points, at = points_about(jnp.asarray(basis.supports), at, _LINE_POINTS * self._pieces(basis))
        return sampled_line(points, influence(points, at[None])[1, 0])

    def line(self, at: Array) -> Line:
        """The influence line of what fatigue counts."""
        return self._sampled(self.counted_basis, at, self.counted_basis.influence)

    def moment_line(self, at: Array) -> Line:
        return self._sampled(self.solved.basis, at, self.solved.basis.influence)

    def shear_line(self, at: Array) -> Line:
        """Only the bond of a plate asks for it, so a kind that takes no plate need not have one."""
        raise NotImplementedError

    def static_extremes(self, trains: Axles, at: Array, *, shear: bool = False) -> Array:
        """[train, 2]: the size of the largest positive and negative moment, or shear."""
        return extremes_on(self.shear_line(at) if shear else self.moment_line(at), trains)

    def model_extremes(self, at: Array, *, shear: bool = False) -> Array:
        """[model, 2]: the same for the load models on one track, without α or Φ."""
        return self.loads.extremes_on(self.shear_line(at) if shear else self.moment_line(at))

    def model_range(self, at: Array) -> Array:
        """Of what fatigue counts, under LM71, or SW/0 wherever that does worse."""
        return greatest(self.loads.extremes_on(self.line(at))[:2], 0).sum()

    def under_a_midspan_load(self, at: Array) -> Array:
        """What fatigue counts at each point, for a unit load."""
        return self.counted_basis.influence(self.midspan[None], at)[1, :, 0]

    @property
    def gives_stress(self) -> bool:
        return True

    def stress_per_effect(self, at: Array, above_soffit: Array) -> Array:
        """At each point, for a unit of what fatigue counts, without any plate."""
        return jnp.ones(len(at))

    @property
    def lone_detail(self) -> Array | None:
        """[1]: where it gives its stress, if that is at one point only."""
        return None

    @property
    def moment_places(self) -> Array:
        """Where trains may give their largest static moment."""
        return places.in_each_span(self, 25)[:, np.r_[7:19, -1]].ravel()

    @property
    def bonded_ends(self) -> Array:
        """The ends of the plate at which its bond is checked."""
        return places.plate_ends(self)

    def bonded_section(self, at: Array) -> tuple[Section, Plate]:
        """The bare section, and as much of the plate as is bonded to it."""
        here = cross_section(self, at)
        return here.section, plate_on(self, here)

    def plate_strain_per_moment(self, at: Array) -> Array:
        """At the plate's outer face."""
        bare, plate = self.bonded_section(at)
        section = strengthened(bare, plate)
        return (section.bottom + plate.adhesive + plate.thickness) / section.stiffness + 0 * at

    @property
    def strained_places(self) -> Array | None:
        """Where the plate may work hardest, if that is known without a search."""
        return None
