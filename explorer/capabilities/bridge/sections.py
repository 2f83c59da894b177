"""The cross-section at any point of a design's deck, however the study gives it."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.bridge.keys import PLATE_DIMENSIONS, Bridge, DeckSection, Station, at_station
from explorer.capabilities.inputs import Inputs
from explorer.capabilities.keys import Key
from explorer.codes import en1994_2
from explorer.core.numerics import HostArray, minimum
from explorer.physics.structures.girder import Plates, Slab, girders
from explorer.physics.structures.section import Plate, Section, strengthened

_STEEL_DENSITY, _CONCRETE_DENSITY = 7850.0, 2500.0


class CrossSection(NamedTuple):
    """Without any plate. What the study does not give is None; its rules have asked for all that is used."""

    section: Section
    mass: Array  # per length, with everything that the deck carries
    girder_mass: Array  # per length, without a slab
    shear_area: Array
    torsion_constant: Array
    lateral_inertia: Array | None
    polar_radius_squared: Array | None
    cast_mass: Array  # per length, of the girders and a slab alone
    soffit_width: Array | None  # of all bottom flanges together


def _stations_from(design: Inputs) -> str:
    return design.get(DeckSection.stations_from, "start")


def _stations(design: Inputs, key: Key[Any]) -> Array | None:
    if at_station(key) not in design:
        return None
    return jnp.stack([design[at_station(key, index)] for index in range(len(design[DeckSection.stations]))])


def _origins(design: Inputs) -> Array:
    """The points from the nearest of which the stations are measured."""
    return design.supports[{"start": slice(1), "pier": slice(1, -1), "support": slice(None)}[_stations_from(design)]]


def has_a_slab(design: Inputs) -> bool:
    return DeckSection.slab_modulus in design


def is_unpropped(design: Inputs) -> bool:
    return has_a_slab(design) and not design.get(DeckSection.propped)


def without_concrete(values: Mapping[str, Any]) -> dict[str, Any]:
    """A design's values while its slab is wet: it has weight, and no stiffness."""
    return {**values, DeckSection.slab_modulus: 0.0, DeckSection.reinforcement: 0.0}


def cracked_zones(design: Inputs) -> Array | None:
    """[2, pier]: where a slab's cracking starts and ends."""
    if not (has_a_slab(design) and design.is_continuous):
        return None
    reach = design.get(DeckSection.cracked, en1994_2.CRACKED_SHARE) * design.spans
    return design.supports[1:-1] + jnp.stack([-reach[:-1], reach[1:]])


def breaks(design: Inputs) -> Array | HostArray:
    """Where the section's change along the deck may have a corner or a step."""
    positions, cracked = _stations(design, Station.position), cracked_zones(design)
    if positions is None:
        return np.zeros(0) if cracked is None else cracked.ravel()
    origins = _origins(design)
    ways = positions if _stations_from(design) == "start" else jnp.concatenate([positions, -positions])
    points = jnp.append(origins[:, None] + ways, (origins[:-1] + origins[1:]) / 2)
    points = jnp.where(points < 0, -0.5, jnp.where(points > design.length, design.length + 0.5, points))
    return points if cracked is None else jnp.append(points, cracked)


def value_at(design: Inputs, at: Array, key: Key[Any], otherwise: Any = None) -> Any:
    """Between stations each value is linear; beyond the first and the last it is held."""
    values, positions = _stations(design, key), _stations(design, Station.position)
    if values is None or positions is None:
        return design.number(key, otherwise)
    return jnp.interp(jnp.abs(at[..., None] - _origins(design)).min(axis=-1), positions, values)


def plates_at(design: Inputs, at: Array, *, may_crack: bool = True) -> tuple[Plates, Slab | None]:
    given, slab = partial(value_at, design, at), None
    if has_a_slab(design):
        modulus = given(DeckSection.slab_modulus)
        if may_crack and (zones := cracked_zones(design)) is not None:
            cracked = jnp.any((at[..., None] > zones[0]) & (at[..., None] < zones[1]), axis=-1)
            modulus = jnp.where(
                cracked, given(DeckSection.reinforcement, 0.0) * en1994_2.REINFORCEMENT_MODULUS, modulus
            )
        slab = Slab(
            given(DeckSection.slab_width), given(DeckSection.slab_thickness), modulus / given(DeckSection.modulus)
        )
    return Plates(*map(given, PLATE_DIMENSIONS)), slab


def _masses(design: Inputs, at: Array, own_area: Array) -> tuple[Any, Any, Any]:
    """Of the deck, of its girders, and of those with the slab."""
    given = partial(value_at, design, at)
    slab_area = given(DeckSection.slab_width, 0.0) * given(DeckSection.slab_thickness, 0.0)
    if (density := given(DeckSection.density)) is not None:
        cast = density * own_area + given(DeckSection.slab_density, 0.0) * slab_area
        return cast + design[Bridge.superimposed] + design.extra_mass, density * own_area, cast
    mass, cast = given(Station.mass, design.get(Bridge.mass)), None
    if mass is None:
        return None, None, None
    if has_a_slab(design):
        cast = minimum(_STEEL_DENSITY * own_area + given(DeckSection.slab_density, _CONCRETE_DENSITY) * slab_area, mass)
    return mass + design.extra_mass, None, cast


def cross_section(design: Inputs, at: Array) -> CrossSection:
    shape, given = design.get(DeckSection.shape), partial(value_at, design, at)
    section = whole = Section(
        *map(given, (DeckSection.modulus, DeckSection.area, DeckSection.inertia, DeckSection.bottom))
    )
    own_area, shear_area, torsion, lateral, soffit = section.area, given(DeckSection.shear_area), None, None, None
    if shape:
        build = partial(girders, count=given(DeckSection.girders, 1), box=shape == "box")
        # Cracks across the deck take the slab's bending stiffness, but neither its mass nor its part in torsion.
        built = bent = build(*plates_at(design, at, may_crack=False))
        if cracked_zones(design) is not None:
            bent = build(*plates_at(design, at))
        section, whole = (Section(section.modulus, each.area, each.inertia, each.bottom) for each in (bent, built))
        own_area, soffit = built.girder_area, given(DeckSection.girders, 1) * given(DeckSection.bottom_width)
        shear_area = built.shear_area if design.study.get(DeckSection.shear_area) == "webs" else shear_area
        if DeckSection.girders not in design:
            torsion, lateral = built.torsion_constant, built.lateral_inertia
    torsion, lateral = given(DeckSection.torsion_constant, torsion), given(DeckSection.lateral_inertia, lateral)
    polar = None if lateral is None or whole.area is None else (whole.inertia + lateral) / whole.area
    mass, girder_mass, cast_mass = _masses(design, at, own_area)
    return CrossSection(section, mass, girder_mass, shear_area, torsion, lateral, polar, cast_mass, soffit)


def plate_on(design: Inputs, here: CrossSection) -> Plate:
    """As much of the plate as has a flange to be bonded to."""
    plate = design.plate
    assert plate is not None
    if here.soffit_width is None:
        return plate
    return plate._replace(width=jnp.where(plate.width > here.soffit_width, here.soffit_width, plate.width))


def with_plate(design: Inputs, here: CrossSection) -> Section:
    return here.section if design.plate is None else strengthened(here.section, plate_on(design, here))


def girder_depth(design: Inputs, at: Array) -> Array | None:
    return value_at(design, at, DeckSection.depth)


def slab_width_per_girder(design: Inputs, at: Array) -> Array:
    return (
        value_at(design, at, DeckSection.slab_width)
        / value_at(design, at, DeckSection.girders, 1)
        / (2 if design[DeckSection.shape] == "box" else 1)
    )
