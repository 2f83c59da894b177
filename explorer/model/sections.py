"""The cross-section at any point of a design's deck, however the study gives it."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from explorer.model.inputs import Inputs
from explorer.structure.girder import Plates, Slab, girders
from explorer.structure.section import Section, strengthened
from explorer.study.schema.section import PLATE_DIMENSIONS

_SECTION = "bridge.section."


class CrossSection(NamedTuple):
    """Without any plate. What the study does not give is None; `needs` has asked for all that it goes on to use."""

    section: Section
    mass: Any  # per length, with everything that the deck carries
    girder_mass: Any  # per length, without a slab
    shear_area: Any
    torsion_constant: Any
    lateral_inertia: Any


def _stations(design: Inputs, name: str) -> Array | None:
    section = design.study.spec.bridge.section if design.study.spec.bridge else None
    if section is None or not section.stations or f"{_SECTION}stations.0.{name}" not in design:
        return None
    return jnp.stack([design[f"{_SECTION}stations.{index}.{name}"] for index in range(len(section.stations))])


def _origins(design: Inputs) -> Array:
    """The points from the nearest of which the stations are measured."""
    assert design.study.spec.bridge and design.study.spec.bridge.section
    chosen = {"pier": slice(1, -1), "support": slice(None)}
    return design.supports[chosen.get(design.study.spec.bridge.section.stations_from or "start", slice(1))]


def breaks(design: Inputs) -> Any:
    """Where the section's change along the deck may have a corner or a step."""
    positions = _stations(design, "position_m")
    if positions is None:
        return ()
    origins = _origins(design)
    ways = jnp.concatenate([positions, -positions]) if design.study.spec.bridge.section.stations_from else positions  # type: ignore[union-attr]
    points = jnp.append(origins[:, None] + ways, (origins[:-1] + origins[1:]) / 2)
    return jnp.where(points < 0, -0.5, jnp.where(points > design.length, design.length + 0.5, points))


def cross_section(design: Inputs, at: Array) -> CrossSection:
    """Between stations each given value is linear; beyond the first and the last it is held."""
    spec = design.study.spec.bridge.section if design.study.spec.bridge else None

    def given(name: str, otherwise: Any = None) -> Any:
        values, positions = _stations(design, name), _stations(design, "position_m")
        if values is None or positions is None:
            return design.get(_SECTION + name, otherwise)
        return jnp.interp(jnp.abs(at[..., None] - _origins(design)).min(axis=-1), positions, values)

    modulus, slab_area = given("modulus_gpa"), given("slab_width_mm", 0.0) * given("slab_thickness_mm", 0.0)
    section = Section(modulus, given("area_m2"), given("inertia_m4"), given("bottom_m"))
    own_area, shear_area, torsion, lateral = section.area, given("shear_area_m2"), None, None
    if spec and spec.shape:
        slab = None
        if spec.slab_modulus_gpa:
            slab = Slab(given("slab_width_mm"), given("slab_thickness_mm"), given("slab_modulus_gpa") / modulus)
        built = girders(Plates(*map(given, PLATE_DIMENSIONS)), slab, count=given("girders", 1), box=spec.shape == "box")
        section, own_area = Section(modulus, built.area, built.inertia, built.bottom), built.girder_area
        shear_area = built.shear_area if spec.shear_area_m2 == "webs" else shear_area
        if spec.girders is None:
            torsion, lateral = built.torsion_constant, built.lateral_inertia

    mass, girder_mass = given("mass_kg_m", design.get("bridge.mass_kg_m")), None
    if spec and spec.density_kg_m3:
        girder_mass = given("density_kg_m3") * own_area
        mass = girder_mass + given("slab_density_kg_m3", 0.0) * slab_area + design["bridge.superimposed_kg_m"]
    if mass is not None:
        mass += design.get("bridge.added_mass_kg_m", 0.0) + design.mass_change
    derived = given("torsion_constant_m4", torsion), given("lateral_inertia_m4", lateral)
    return CrossSection(section, mass, girder_mass, shear_area, *derived)


def with_plate(design: Inputs, section: Section) -> Section:
    return section if design.plate is None else strengthened(section, design.plate)
