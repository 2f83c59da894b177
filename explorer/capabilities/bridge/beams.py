"""A design as a beam of finite elements."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import cast

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.bridge.keys import MOST_MODES, Analysis, Bridge, DeckSection
from explorer.capabilities.bridge.sections import CrossSection, breaks, cross_section, with_plate
from explorer.capabilities.design import MOST_SOLVED, Design, Gaps
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.inputs import Inputs
from explorer.capabilities.study import Outline, Study
from explorer.core import dotted
from explorer.physics.dynamics.influence import Line
from explorer.physics.structures import elements
from explorer.physics.structures.beam import Beam, BeamBasis, mesh_for, solved
from explorer.physics.structures.elements import Profile, Properties
from explorer.physics.structures.general import ModalBasis, Solved
from explorer.physics.structures.modes import EFFECTS


def _shear_stiffness(design: Inputs, here: CrossSection) -> Array | None:
    if here.shear_area is None:
        return design.get(Bridge.shear_stiffness)
    return design[DeckSection.shear_modulus] * here.shear_area


def _torsion(design: Inputs, here: CrossSection, mass: Array) -> tuple[Array | None, Array | None]:
    if Bridge.track_eccentricity not in design:
        return None, None
    stiffness, rotary = design.get(Bridge.torsion_stiffness), design.get(Bridge.rotary_mass)
    if stiffness is None:
        stiffness = design[DeckSection.shear_modulus] * here.torsion_constant
    if rotary is None:
        assert here.polar_radius_squared is not None
        return stiffness, mass * here.polar_radius_squared
    return stiffness, rotary if here.mass is None else rotary * mass / (mass - design.mass_change)


def _properties(design: Inputs, at: Array, *, plated: bool) -> Properties:
    here = cross_section(design, at)
    # Influence lines do not depend on the mass, nor on the scale of the stiffness, so a study may leave them out.
    mass = jnp.ones(()) if here.mass is None else here.mass
    if here.section.inertia is not None:
        stiffness = (with_plate(design, here) if plated else here.section).stiffness
    elif Bridge.frequency in design:
        stiffness = (mass - design.extra_mass) * (2 * design.spans.max() ** 2 * design[Bridge.frequency] / np.pi) ** 2
    else:
        stiffness = design.get(Bridge.stiffness, jnp.ones(()))
    torsion = _torsion(design, here, mass)
    return Properties(stiffness, mass + plated * design.plate_mass_per_length, _shear_stiffness(design, here), *torsion)


def _profile(design: Inputs) -> Profile:
    def along(plated: bool) -> Callable[[Array], Properties]:
        return lambda at: _properties(design, at, plated=plated)

    if Frp.length in design:
        return Profile(along(False), breaks(design), along(True), design.plate_ends)
    return Profile(along(True), breaks(design))


def total_along(design: Inputs, per_length: Callable[[CrossSection], Array]) -> Array:
    """The integral over the deck."""
    if len(breaks(design)) == 0:
        return per_length(cross_section(design, design.midspan)) * design.length
    profile = Profile(lambda at: Properties(None, per_length(cross_section(design, at))), breaks(design))
    return elements.moments(profile, design.supports, lambda here: [here.mass])[0, :, 0].sum()


def element_count(design: Inputs) -> int:
    spans, modes, given = len(design.spans), design.sizes.modes, design.get(Analysis.elements)
    return mesh_for(spans, modes) if given is None else max(given, spans + modes)


def solved_beam(design: Inputs) -> Solved:
    bearings, eccentricity = None, design.get(Bridge.track_eccentricity)
    if Bridge.bearing_stiffness in design:
        bearings = jnp.broadcast_to(jnp.array(design[Bridge.bearing_stiffness]), len(design.supports))
    beam = Beam(design.supports, _profile(design), bearings, eccentricity, design.get(Analysis.offset, eccentricity))
    every_effect = Eurocode in design.study or design.get(Analysis.effects) == "all"
    found = solved(beam, count=design.sizes.modes, element_count=element_count(design), every_effect=every_effect)
    if Bridge.frequency not in design:
        return found
    mass = _properties(design, design.midspan, plated=False).mass
    return found._replace(frequency=design[Bridge.frequency] * jnp.sqrt(1 - design.extra_mass / mass))


def _lateral_frequency(design: Inputs) -> Array | None:
    """Of the deck bending sideways between rigid supports; None if the study gives no lateral stiffness."""

    def sideways(at: Array) -> Properties:
        here = cross_section(design, at)
        stiffness = design.get(Bridge.lateral_stiffness)
        if stiffness is None and here.lateral_inertia is not None:
            stiffness = here.section.modulus * here.lateral_inertia
        return Properties(stiffness, here.mass)

    if sideways(design.midspan).stiffness is None:
        return None
    beam = Beam(design.supports, Profile(sideways, breaks(design)))
    return solved(beam, count=1, element_count=mesh_for(len(design.spans), len(design.spans))).frequency


class ElementBeam(Design):
    """Any beam that the study describes by its spans and sections."""

    has_sections, is_meshed = True, True
    mode_limit = MOST_SOLVED, f" for a beam ({MOST_MODES:,} for a table in bridge.modes)"

    @classmethod
    def outline(cls, study: Study) -> Outline:
        """A study with no bridge has a span of 1."""
        spans = dotted.entries(study.values, Bridge.spans) or [study.values.get(Bridge.span, 1.0)]
        return Outline(0.0, sum(spans), is_one_span=study.span_count == 1, follows_moments=True)

    def solve(self) -> Solved:
        return solved_beam(self)

    @property
    def _basis(self) -> BeamBasis:
        return cast(BeamBasis, self.solved.basis)

    @cached_property
    def counted_basis(self) -> ModalBasis:
        return replace(self._basis, effects=EFFECTS)

    @property
    def gaps(self) -> Gaps:
        torsion = "" if Bridge.track_eccentricity in self else f"no {Bridge.track_eccentricity}"
        return Gaps(f"no {Eurocode.lighter} and {Eurocode.heavier.name}", twist=torsion, torsional_modes=torsion)

    @classmethod
    def room_for_modes(cls, modes: int, frequency: float) -> int:
        return modes + 1 + modes // 4

    @property
    def freedoms(self) -> int:
        return 2 * element_count(self)

    def _first_frequency(self) -> Array:
        return self.solved.frequency

    @cached_property
    def frequency(self) -> Array | None:
        if self.at_midspan.mass is None or (self.stiffness is None and Bridge.frequency not in self):
            return self.get(Bridge.frequency)
        return self._first_frequency()

    @property
    def lateral_frequency(self) -> Array | None:
        return _lateral_frequency(self)

    def shear_line(self, at: Array) -> Line:
        return self._sampled(self._basis, at, self._basis.moment_and_shear)

    @property
    def gives_stress(self) -> bool:
        return self.at_midspan.section.bottom is not None

    def stress_per_effect(self, at: Array, above_soffit: Array) -> Array:
        return cross_section(self, at).section.stress_per_moment(above_soffit)
