"""What fatigue and the bond ask of a frame's members."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import ranking
from explorer.capabilities.fatigue.detail import has_plate_ends
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frames.host import layout_of
from explorer.capabilities.frames.places import FACES, detail_member, has_a_detail, has_one_beam
from explorer.capabilities.frames.stresses import (
    CORNERS,
    Sites,
    loaded_length,
    of_the_worst_track,
    track_shares,
    with_ends,
)
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.frp.plate import has_a_plate, warn_if_short
from explorer.capabilities.loads import Loads
from explorer.codes import en1991_2
from explorer.core.findings import Choice, Findings
from explorer.core.numerics import GRAVITY, HostArray, greatest, least
from explorer.physics.dynamics.influence import Line, roughly_lm71
from explorer.physics.frames.faults import SAME_PLACE
from explorer.physics.structures.geometry import taken

if TYPE_CHECKING:
    from explorer.capabilities.frames.design import FrameDesign

_TRIED = 3  # of the plates' ends, and of places within them: in tension, and as many in compression
_ALIKE, _HARDLY = 1e-6, 0.05


def _index(sites: Array | HostArray) -> Array:
    return lax.stop_gradient(jnp.asarray(sites)).astype(int)


@dataclass(frozen=True)
class FrameMembers:
    """The `Members` of a `FrameDesign`."""

    design: "FrameDesign"

    def at(self, sites: Array | HostArray) -> Sites:
        cut, corner = lax.div(_index(sites), len(CORNERS)), lax.rem(_index(sites), len(CORNERS))
        return Sites(self.design, jax.tree.map(lambda leaf: taken(leaf, cut), self.design.tables.at_cuts), corner)

    def _every_site(self, corners: list[int]) -> HostArray:
        return (len(CORNERS) * np.arange(self.design.sizes.cuts)[:, None] + corners).ravel() * 1.0

    def per_force(self, at: Array | HostArray, *, for_the_bond: bool = False) -> Array:
        """[..., force]. It is found once for all sites, and so must first be asked for outside any loop."""
        known, name = self.design.shared, (self.design.today is None, for_the_bond)
        if name not in known:
            sites = self.at(self._every_site([*range(len(CORNERS))]))
            known[name] = sites.as_a_moment if for_the_bond else sites.at_a_detail(is_ranked=self.is_ranked)
        return taken(known[name], _index(at))

    def _lines(self, at: Array | HostArray, per_force: Array) -> Line:
        """[..., track, point]."""
        forces = self.at(at).at.lines
        return with_ends(self.design.tables.points, jnp.sum(forces * per_force[..., None, None], axis=-3))

    @property
    def is_ranked(self) -> bool:
        return detail_member(self.design.study) is None

    @property
    def candidates(self) -> tuple[HostArray, Array]:
        has_sides = np.any(layout_of(self.design.study).frame.members.sections.half_width)
        sites = self._every_site([0, 1, 2, 3] if has_sides else [0, 1])
        every = self.at(sites)
        if self.is_ranked:
            return sites, every.at.cuts.is_detail > 0.5
        return sites, (every.at.cuts.is_plate_end > 0.5) & every.is_on_a_plated_face

    @cached_property
    def details(self) -> Array:
        if self.design.sites is not None:
            return self.design.sites
        if not (self.is_ranked or has_plate_ends(self.design)):
            return jnp.zeros(1)
        worst = ranking.first_to_fail(self.design.without_slopes())
        return worst if self.is_ranked else jnp.append(0.0, worst)

    def is_beside_the_detail(self, at: Array) -> Array:
        return (self.at(at).at.cuts.is_plate_end > 0.5) & (not self.is_ranked)

    def with_details(self, sites: Array) -> Design:
        return replace(self.design, sites=sites)

    def stress_lines(self, at: Array | HostArray) -> Line:
        lines, track = self._lines(at, self.per_force(at)), self.design.get(Fatigue.track)
        return lines if track is None else lines._replace(effects=lines.effects[..., track - 1 : track, :])

    def line(self, at: Array) -> Line:
        return of_the_worst_track(self.stress_lines(at))

    def categories(self, at: Array, otherwise: Any) -> Array:
        sites = self.at(at)
        own = jnp.where(sites.at.sections.category > 0, sites.at.sections.category, otherwise)
        if Fatigue.plate_end_category not in self.design:
            return own
        at_an_end = (sites.at.cuts.is_plate_end > 0.5) & sites.is_on_a_plated_face & has_a_plate(self.design)
        return jnp.where(at_an_end, self.design[Fatigue.plate_end_category], own)

    def _lengths(self, at: Array | HostArray, line: Line) -> Array:
        own, whole = self.at(at).at.sections.determinant_length, self.design.determinant_length
        by_default = whole if has_one_beam(self.design.study) else loaded_length(line, whole)
        return jnp.where(own > 0, own, self.design.get(Fatigue.determinant_length, by_default))

    def determinant_lengths(self, at: Array) -> Array:
        """A retrofit does not change them."""
        bare = self.design if self.design.today else self.design.before_retrofit
        return self._lengths(at, bare.members.line(at))

    def own_weight(self, at: Array) -> tuple[Array, Array]:
        bare = self.design.before_retrofit.members
        per_force = bare.per_force(at)
        positions, effects = bare._lines(at, per_force)
        unit = GRAVITY * jnp.trapezoid(effects, positions).mean(axis=-1)
        return jnp.sum(per_force * bare.at(at).at.own_weight, axis=-1), unit

    def add_place(self, found: Findings, name: str, at: Array) -> None:
        cuts, names = self.at(at).at.cuts, layout_of(self.design.study).members
        found.add_cause(f"{name}_member", Choice(_index(cuts.member), names))
        found.add_cause(f"{name}_position_m", jnp.round(cuts.distance, 4))

    def _bond_lines(self, at: Array | HostArray, *, shear: bool = False) -> Line:
        return self._lines(at, jnp.eye(4)[3] if shear else self.per_force(at, for_the_bond=True))

    def bond_line(self, at: Array | HostArray, *, shear: bool = False) -> Line:
        return of_the_worst_track(self._bond_lines(at, shear=shear))

    @property
    def _plated_faces(self) -> HostArray:
        return self._every_site([CORNERS.index(face) for face in FACES[self.design.get(Frp.face, "bottom")]])

    @cached_property
    def most_strained(self) -> Array:
        """[2, site]: at the plates' ends, and anywhere in them. Trains are dear, so they are tried at LM71's worst."""
        every = self._plated_faces
        sites, (positions, effects) = self.at(every), lax.stop_gradient(self._bond_lines(every))
        moments = roughly_lm71(positions, jnp.stack([effects, -effects])).sum(axis=-1)
        counts = jnp.stack([sites.at.cuts.is_plate_end, sites.at.cuts.is_plated])[:, None] > 0.5
        strains = lax.stop_gradient(jnp.where(counts, moments * sites.face.bottom / sites.face.stiffness, -1.0))

        def next_worst(strains: Array, _: None) -> tuple[Array, Array]:
            """Those that mirror it are passed over."""
            worst = strains.max(axis=-1, keepdims=True)
            alike = strains >= worst * (1 - _ALIKE)
            return jnp.where(alike, -1.0, strains), jnp.where(worst < 0, counts, alike).argmax(axis=-1)

        return jnp.asarray(every)[lax.scan(next_worst, strains, length=_TRIED)[1].swapaxes(0, 1).reshape(2, -1)]

    @cached_property
    def plated_length(self) -> Array:
        """The shortest determinant length, but for places that are hardly strained, as over a pinned support."""
        sites, lines = self.at(self._plated_faces), self.bond_line(self._plated_faces)
        strains = (
            sites.at.cuts.is_plated * jnp.abs(lines.effects).max(axis=-1) * sites.face.bottom / sites.face.stiffness
        )
        lengths = self._lengths(self._plated_faces, lines)
        return least(jnp.where(strains > _HARDLY * strains.max(), lengths, lengths.max()))

    @property
    def bonded_length(self) -> Array:
        return self.design.eras.plated_length

    def add_plate_warnings(self, found: Findings) -> None:
        design, sites = self.design, self.at(self._every_site([0]))
        at_an_end, lengths = sites.at.cuts.is_plate_end > 0.5, sites.at.cuts.into_plate.sum(axis=-1)
        too_wide = jnp.any(at_an_end & (sites.plate.width < design[Frp.width] * (1 - 1e-9)))
        found.warn("frp.width_mm is wider than a member, so only the part that fits is counted", too_wide)
        found.note("A member with no half_width_m or shape is taken to have room for the plate.")
        warn_if_short(found, design, jnp.where(at_an_end, lengths * sites.decay_rate, np.inf).min())
        if Frp.length in design:
            overruns = jnp.any(at_an_end & (lengths < design[Frp.length] - SAME_PLACE))
            found.warn("a plate of frp.length_m runs past its members, so only the part on them is counted", overruns)

    @cached_property
    def for_the_bond(self) -> Design:
        return replace(self.design, for_the_bond=True)

    def with_its_tracks(self, loads: Loads) -> Loads:
        design, whole = self.design, jnp.ones(self.design.study.track_count)
        loads = loads._replace(deformation_shares=whole, stress_shares=whole)
        if design.for_the_bond:
            loads = loads._replace(phi=en1991_2.lm71_factor(self.plated_length, design[Analysis.track]))
            shares = (
                greatest(track_shares(self._bond_lines(self.most_strained.ravel())), 0) if len(whole) > 1 else whole
            )
            return loads._replace(stress_shares=shares)
        if not has_a_detail(design.study):
            return loads
        is_alone = len(whole) == 1 or Fatigue.track in design or not design.study.fatigue
        return loads._replace(
            detail_shares=jnp.ones(1) if is_alone else track_shares(self.stress_lines(self.details[0]))
        )
