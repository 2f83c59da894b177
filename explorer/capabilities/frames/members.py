"""What fatigue and the bond ask of a frame's members."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import ranking
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frames.host import layout_of
from explorer.capabilities.frames.places import FACES, detail_member, has_a_detail, has_one_beam
from explorer.capabilities.frames.stresses import CORNERS, Sites, areas, loaded_length, of_the_worst_track, track_shares
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.loads import Loads
from explorer.codes import en1991_2
from explorer.core.findings import Choice, Findings
from explorer.core.numerics import GRAVITY, HostArray, greatest, least
from explorer.physics.dynamics.influence import Line, lm71_effect

if TYPE_CHECKING:
    from explorer.capabilities.frames.design import FrameDesign

_TRIED = {True: 3, False: 2}  # of the plates' ends, and of places within them: in tension, and as many in compression
_ALIKE = 1e-6


@dataclass(frozen=True)
class FrameMembers:
    """The `Members` of a `FrameDesign`."""

    design: "FrameDesign"

    def at(self, sites: Array) -> Sites:
        tables = self.design.tables
        assert tables.at_cuts
        return Sites.of(self.design, tables.points, tables.at_cuts, sites)

    def _every_site(self, corners: list[int]) -> HostArray:
        return (len(CORNERS) * np.arange(self.design.sizes.cuts)[:, None] + corners).ravel() * 1.0

    @property
    def is_ranked(self) -> bool:
        return detail_member(self.design.study) is None

    @property
    def candidates(self) -> tuple[HostArray, Array]:
        has_sides = np.any(layout_of(self.design.study).frame.members.sections.half_width)
        sites = self._every_site([0, 1, 2, 3] if has_sides else [0, 1])
        return sites, self.at(sites).at.cuts.is_detail > 0.5

    @cached_property
    def details(self) -> Array:
        if self.design.sites is not None:
            return self.design.sites
        return ranking.first_to_fail(self.design.without_slopes()) if self.is_ranked else jnp.zeros(1)

    def with_details(self, sites: Array) -> Design:
        return replace(self.design, sites=sites)

    def stress_lines(self, at: Array) -> Line:
        sites, track = self.at(at), self.design.get(Fatigue.track)
        lines = sites.lines(sites.at_a_detail(is_ranked=self.is_ranked))
        return lines if track is None else lines._replace(effects=lines.effects[..., track - 1 : track, :])

    def line(self, at: Array) -> Line:
        return of_the_worst_track(self.stress_lines(at))

    def categories(self, at: Array, otherwise: Any) -> Array:
        found = self.at(at).at
        own = jnp.where(found.sections.category > 0, found.sections.category, otherwise)
        return jnp.where(found.cuts.is_plate_end > 0.5, self.design.get(Fatigue.plate_end_category, own), own)

    def _lengths(self, at: Array, line: Line) -> Array:
        own, whole = self.at(at).at.sections.determinant_length, self.design.determinant_length
        by_default = whole if has_one_beam(self.design.study) else loaded_length(line, whole)
        return jnp.where(own > 0, own, self.design.get(Fatigue.determinant_length, by_default))

    def determinant_lengths(self, at: Array) -> Array:
        """A retrofit does not change them."""
        bare = self.design if self.design.today else self.design.before_retrofit
        return self._lengths(at, bare.members.line(at))

    def own_weight(self, at: Array) -> tuple[Array, Array]:
        sites = self.design.before_retrofit.members.at(at)
        per_force = sites.at_a_detail(is_ranked=self.is_ranked)
        lines = sites.lines(per_force)
        unit = GRAVITY * jnp.trapezoid(lines.effects, lines.positions).mean(axis=-1)
        return jnp.sum(per_force * sites.at.own_weight, axis=-1), unit

    def add_place(self, found: Findings, name: str, at: Array) -> None:
        site = self.at(at)
        found.add_cause(
            f"{name}_member", Choice(jnp.round(site.at.cuts.member).astype(int), layout_of(self.design.study).members)
        )
        found.add_cause(f"{name}_position_m", jnp.round(site.at.cuts.distance, 4))

    def _bond_lines(self, at: Array, *, shear: bool = False) -> Line:
        sites = self.at(at)
        return sites.lines(jnp.eye(4)[3] if shear else sites.as_a_moment)

    def bond_line(self, at: Array, *, shear: bool = False) -> Line:
        return of_the_worst_track(self._bond_lines(at, shear=shear))

    def _most_strained(self, *, ends: bool) -> Array:
        frozen = self.design.without_slopes().members
        every = self._every_site([CORNERS.index(face) for face in FACES[self.design.get(Frp.face, "bottom")]])
        sites, (positions, effects) = frozen.at(every), frozen._bond_lines(every)
        each_sign = jnp.stack([effects, -effects])
        moments = jnp.vectorize(lambda line: lm71_effect(Line(positions, line)), signature="(p)->()")(each_sign).sum(
            axis=-1
        )
        counts = (sites.at.cuts.is_plate_end if ends else sites.at.cuts.is_plated) > 0.5
        strains = jnp.where(counts, moments * sites.face.bottom / sites.face.stiffness, -1.0)
        chosen = []
        for _ in range(_TRIED[ends]):  # those that mirror one are passed over
            worst = strains.max(axis=1, keepdims=True)
            chosen.append(jnp.where(worst[:, 0] < 0, counts.argmax(), strains.argmax(axis=1)))
            strains = jnp.where(strains >= worst * (1 - _ALIKE), -1.0, strains)
        return jnp.asarray(every)[jnp.concatenate(chosen)]

    @cached_property
    def _bonded(self) -> dict[bool, Array]:
        return {ends: self._most_strained(ends=ends) for ends in _TRIED}

    def most_strained(self, *, ends: bool) -> Array:
        """Trains are dear to run, so they are tried where LM71 strains the plates the most."""
        return self._bonded[ends]

    @cached_property
    def plated_length(self) -> Array:
        at = self.most_strained(ends=False)
        return least(self._lengths(at, self.bond_line(at)))

    @property
    def bonded_area(self) -> tuple[Array, Array]:
        sites = self.at(jnp.asarray(self._every_site([0])))
        too_wide = (sites.at.cuts.is_plate_end > 0.5) & (sites.plate.width < self.design[Frp.width] * (1 - 1e-9))
        return self.design.eras.plated_length, too_wide.any()

    @cached_property
    def for_the_bond(self) -> Design:
        return replace(self.design, for_the_bond=True)

    def with_its_tracks(self, loads: Loads) -> Loads:
        design, whole = self.design, jnp.ones(self.design.study.track_count)
        loads = loads._replace(deformation_shares=whole, stress_shares=whole)
        if design.for_the_bond:
            lines = self._bond_lines(jnp.concatenate(list(self._bonded.values())))
            telling = areas(lines).max(axis=-1, keepdims=True) > 0.3 * lax.stop_gradient(areas(lines).max())
            phi = en1991_2.lm71_factor(self.plated_length, design[Analysis.track])
            return loads._replace(phi=phi, stress_shares=greatest(telling * track_shares(lines), 0))
        if not has_a_detail(design.study):
            return loads
        is_alone = len(whole) == 1 or Fatigue.track in design or not design.study.fatigue
        return loads._replace(
            detail_shares=jnp.ones(1) if is_alone else track_shares(self.stress_lines(self.details[0]))
        )
