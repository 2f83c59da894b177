"""The cross-section at any point of a design's deck, however the study gives it."""

from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from explorer.model.inputs import Inputs
from explorer.structure.girder import Plates, Slab, girders
from explorer.structure.section import Section, strengthened
from explorer.study.schema import section as schema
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


def _spec(design: Inputs) -> schema.Section | None:
    return design.study.spec.bridge.section if design.study.spec.bridge else None


def _stations_from(design: Inputs) -> str:
    spec = _spec(design)
    return (spec and spec.stations_from) or "start"


def _stations(design: Inputs, name: str) -> Array | None:
    section = _spec(design)
    if section is None or not section.stations or f"{_SECTION}stations.0.{name}" not in design:
        return None
    return jnp.stack([design[f"{_SECTION}stations.{index}.{name}"] for index in range(len(section.stations))])


def _origins(design: Inputs) -> Array:
    """The points from the nearest of which the stations are measured."""
    return design.supports[{"start": slice(1), "pier": slice(1, -1), "support": slice(None)}[_stations_from(design)]]


def breaks(design: Inputs) -> Any:
    """Where the section's change along the deck may have a corner or a step."""
    positions = _stations(design, "position_m")
    if positions is None:
        return ()
    origins = _origins(design)
    ways = positions if _stations_from(design) == "start" else jnp.concatenate([positions, -positions])
    points = jnp.append(origins[:, None] + ways, (origins[:-1] + origins[1:]) / 2)
    return jnp.where(points < 0, -0.5, jnp.where(points > design.length, design.length + 0.5, points))


def _given(design: Inputs, at: Array, name: str, otherwise: Any = None) -> Any:
    """Between stations each value is linear; beyond the first and the last it is held."""
    values, positions = _stations(design, name), _stations(design, "position_m")
    if values is None or positions is None:
        return design.get(_SECTION + name, otherwise)
    return jnp.interp(jnp.abs(at[..., None] - _origins(design)).min(axis=-1), positions, values)


def _plates(design: Inputs, at: Array) -> tuple[Plates, Slab | None]:
    given, slab = partial(_given, design, at), None
    if given("slab_modulus_gpa") is not None:
        slab = Slab(
            given("slab_width_mm"), given("slab_thickness_mm"), given("slab_modulus_gpa") / given("modulus_gpa")
        )
    return Plates(*map(given, PLATE_DIMENSIONS)), slab


def cross_section(design: Inputs, at: Array) -> CrossSection:
    spec, given = _spec(design), partial(_given, design, at)
    modulus, slab_area = given("modulus_gpa"), given("slab_width_mm", 0.0) * given("slab_thickness_mm", 0.0)
    section = Section(modulus, given("area_m2"), given("inertia_m4"), given("bottom_m"))
    own_area, shear_area, torsion, lateral = section.area, given("shear_area_m2"), None, None
    if spec and spec.shape:
        built = girders(*_plates(design, at), count=given("girders", 1), box=spec.shape == "box")
        section, own_area = Section(modulus, built.area, built.inertia, built.bottom), built.girder_area
        shear_area = built.shear_area if spec.shear_area_m2 == "webs" else shear_area
        if spec.girders is None:
            torsion, lateral = built.torsion_constant, built.lateral_inertia

    mass, girder_mass = given("mass_kg_m", design.get("bridge.mass_kg_m")), None
    if spec and spec.density_kg_m3:
        girder_mass = given("density_kg_m3") * own_area
        mass = girder_mass + given("slab_density_kg_m3", 0.0) * slab_area + design["bridge.superimposed_kg_m"]
    if mass is not None:
        mass += design.extra_mass
    derived = given("torsion_constant_m4", torsion), given("lateral_inertia_m4", lateral)
    return CrossSection(section, mass, girder_mass, shear_area, *derived)


def with_plate(design: Inputs, section: Section) -> Section:
    return section if design.plate is None else strengthened(section, design.plate)


def severed_girder(design: Inputs, at: Array, crack: Any) -> tuple[Array, Section]:
    """The depth of the web, and the T that is left above a crack which has cut the bottom flange and entered it."""
    plates, slab = _plates(design, at)
    web, spec = plates.depth - plates.top_thickness - plates.bottom_thickness, _spec(design)
    assert spec
    tee = plates._replace(depth=plates.depth - plates.bottom_thickness - crack, bottom_thickness=0.0)
    built = girders(tee, slab, count=_given(design, at, "girders", 1), box=spec.shape == "box")
    return web, Section(design[f"{_SECTION}modulus_gpa"], built.area, built.inertia, built.bottom)


def flange_thickness(design: Inputs, at: Array) -> Array:
    return _given(design, at, "bottom_thickness_mm")
