"""Stress in the beam under its own weight, stage by stage."""

from collections.abc import Callable
from dataclasses import replace

import jax
import jax.numpy as jnp
from jax import Array

from explorer.capabilities.bridge.keys import Bridge, DeckSection
from explorer.capabilities.bridge.sections import (
    CrossSection,
    cross_section,
    has_a_slab,
    is_unpropped,
    without_concrete,
)
from explorer.capabilities.design import Design
from explorer.core.findings import Findings
from explorer.core.numerics import GRAVITY


def _stresses(built: Design, at: Array, heights: Array, mass: Callable[[CrossSection], Array | float]) -> Array:
    def moment(at: Array) -> Array:
        positions, effects = built.line(at)
        return GRAVITY * jnp.trapezoid(effects * mass(cross_section(built, positions)), positions)

    return jax.vmap(moment)(at) * built.stress_per_effect(at, heights)


def per_unit_mass(design: Design, at: Array, heights: Array) -> Array:
    """Under 1 kg/m more on the finished deck, before any retrofit."""
    return _stresses(design.before_retrofit, at, heights, lambda here: 1.0)


def under_own_weight(design: Design, at: Array, heights: Array) -> Array:
    """Of the bridge as it was built. With no mass given, in proportion to that."""
    built = design.before_retrofit
    if built.at_midspan.mass is None:
        return per_unit_mass(design, at, heights)
    if not is_unpropped(design):
        return _stresses(built, at, heights, lambda here: here.mass)
    girders = replace(built, values=without_concrete(built.values))
    while_wet = _stresses(girders, at, heights, lambda here: here.cast_mass)
    return while_wet + _stresses(built, at, heights, lambda here: here.mass - here.cast_mass)


def add_assumptions(found: Findings, design: Design) -> None:
    """Of a permanent stress that the study leaves to the bridge's weight."""
    remedy = "give fatigue.permanent_stress_mpa"
    if has_a_slab(design):
        found.skip(f"creep and shrinkage of the slab in the permanent stress ({remedy})")
        if DeckSection.propped not in design:
            found.note(
                "The girders are taken as unpropped, so alone they carry themselves and the wet slab. "
                "bridge.section.propped changes that."
            )
        if is_unpropped(design) and DeckSection.density not in design:
            found.note("No density is given, so the girders weigh 7,850 kg/m³ and the wet slab 2,500.")
    elif design.get(Bridge.deck) == "composite":
        found.skip(f"the weight that the girders of a composite deck carried alone ({remedy})")
