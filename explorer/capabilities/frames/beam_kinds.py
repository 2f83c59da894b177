"""Frames whose deck is the study's beam: a portal, and a girder on bearings below its centroid."""

from itertools import pairwise
from typing import Any

import numpy as np

from explorer.capabilities.bridge.keys import PLATE_DIMENSIONS, Analysis, Bridge, DeckSection, Station, at_station
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.frames.keys import Footing, Portal, Supports, Wall
from explorer.capabilities.frames.sections import LINK, from_plates, link_for
from explorer.capabilities.given import Given
from explorer.capabilities.keys import Key
from explorer.core.numerics import HostArray
from explorer.physics.frames.complex_step import distinct, divided, interpolated, magnitude, whole_above
from explorer.physics.frames.model import Builder, Frame, Sections, directions
from explorer.physics.structures.beam import GAUGE

DECK = "deck"
_PIECES = 32  # of the longest span, where the section varies
_APART, _ABOVE = 0.02, 0.5  # m
_FROM_KEYS = ("area", "inertia", "bottom", "top", "torsion_constant", "lateral_inertia", "shear_area")


def _supports(given: Given) -> HostArray:
    return np.cumsum([0.0, *(given.get(Bridge.spans) or [given[Bridge.span]])])


def _at_stations(given: Given, key: Key[Any]) -> HostArray:
    return np.array([given[at_station(key, index)] for index in range(len(given.stated(DeckSection.stations)))])


def _origins(given: Given) -> HostArray:
    part = {"start": slice(1), "pier": slice(1, -1), "support": slice(None)}[
        given.get(DeckSection.stations_from, "start")
    ]
    return _supports(given)[part]


def _value(given: Given, key: Key[Any], x: HostArray, otherwise: Any = None) -> Any:
    if at_station(key) not in given:
        return otherwise if (value := given.number(key)) is None else value + 0 * x
    distances = magnitude(x[:, None] - _origins(given))
    nearest = distances[np.arange(len(x)), distances.real.round(7).argmin(axis=1)]
    return interpolated(nearest, _at_stations(given, Station.position), _at_stations(given, key))


def _deck_at(given: Given, x: HostArray, *, is_plane: bool) -> Sections:
    """In its own plane, a portal needs no property across it."""
    needed = [name for name in _FROM_KEYS if not (is_plane and name in ("torsion_constant", "lateral_inertia"))]
    known = {name: value for name in needed if (value := _value(given, DeckSection.keys[name], x)) is not None}
    if shape := given.get(DeckSection.shape):
        built = from_plates([_value(given, key, x) for key in PLATE_DIMENSIONS], box=shape == "box")
        if given.get(DeckSection.shear_area) != "webs":
            del built["shear_area"]
        known = built | known
    modulus, density = given[DeckSection.modulus], given.get(DeckSection.density)
    own = _value(given, Station.mass, x, given.get(Bridge.mass)) if density is None else density * known["area"]
    mass = own + given.get(Bridge.superimposed, 0.0)
    if is_plane:
        known |= {"torsion_constant": known["inertia"], "lateral_inertia": known["inertia"]}
    else:
        polar = mass * (known["inertia"] + known["lateral_inertia"]) / known["area"]
        known |= {
            "rotary_mass": given.get(Bridge.rotary_mass, polar),
            "lateral_shear_area": given.get(DeckSection.lateral_shear_area, 0.0),
        }
    shear_modulus = modulus if is_plane and "shear_area" not in known else given[DeckSection.shear_modulus]
    return Sections(*np.broadcast_arrays(x, *Sections(modulus, shear_modulus, mass=mass, **known))[1:])


def _joints(given: Given) -> HostArray:
    """The supports and the stations, and enough points between for the section to be uniform from each to the next."""
    supports = _supports(given)
    if DeckSection.stations not in given:
        return supports
    positions = _at_stations(given, Station.position)
    stations = (_origins(given)[:, None] + np.r_[positions, -positions]).ravel()
    is_free = np.abs(stations.real[:, None] - supports.real).min(axis=1) > _APART
    corners = distinct(
        np.r_[supports, stations[is_free & (stations.real > 0) & (stations.real < supports[-1].real)]], _APART
    )
    return divided(corners, whole_above(np.diff(corners) * _PIECES / np.diff(supports.real).max()))


def _deck(given: Given, builder: Builder, *, is_plane: bool) -> tuple[list[str], list[int], Sections]:
    """Adds it. Gives its nodes, the place of each support among them, and the section at each node.

    The nodes of a girder in space lie on a level line just above it, so that a link to a bearing has some length.
    """
    x = _joints(given)
    nodes, pieces = [f"D{index}" for index in range(len(x))], _deck_at(given, (x[:-1] + x[1:]) / 2, is_plane=is_plane)
    at_nodes = _deck_at(given, x, is_plane=is_plane)
    for name, position in zip(nodes, x, strict=True):
        builder.node(name, position, 0, 0.0 if is_plane else _ABOVE)
    for index, (ends, *section) in enumerate(zip(pairwise(nodes), *pieces, strict=True)):
        above = (0.0, 0.0) if is_plane else -_ABOVE - at_nodes.top[index : index + 2]
        builder.member(ends, DECK, Sections(*section), name=f"{DECK}-{index + 1}" if len(x) > 2 else DECK, above=above)
    return nodes, np.abs(_supports(given).real[:, None] - x.real).argmin(axis=1).tolist(), at_nodes


def portal(given: Given) -> Frame:
    builder, span, wall = Builder(), given[Bridge.span], given[Wall]
    nodes, _, deck = _deck(given, builder, is_plane=True)
    half, modulus, inertia = given.get(Wall.thickness, 0.0) / 2, deck.modulus[0], wall.inertia
    section = Sections(modulus, modulus, wall.area, inertia, inertia, inertia, wall.mass, bottom=half, top=half)
    stiffness = {"x": Footing.horizontal, "z": Footing.vertical, "ry": Footing.rotation}
    rigid = " ".join(direction for direction, key in stiffness.items() if given.number(key) is None)
    for number, top, x in ((1, nodes[0], 0.0), (2, nodes[-1], span)):
        builder.node(f"F{number}", x, 0, -given[Portal.height], rigid)
        builder.member((f"F{number}", top), "wall", section, name=f"wall-{number}")
    frame = builder.frame(
        [[builder.rail(nodes)]] * given[Eurocode.tracks], [0.0, span], everywhere=directions("y rx rz")
    )
    is_foot = np.arange(len(frame.names)) >= len(nodes)
    viscosity = Footing.horizontal_damping, Footing.vertical_damping, Footing.rotation_damping
    springs, dashpots = (
        np.outer(is_foot, np.insert(np.array([given.number(key, 0.0) for key in keys]), [1, 2, 3], 0))
        for keys in (stiffness.values(), viscosity)
    )
    return frame._replace(springs=springs, dashpots=dashpots, masses=is_foot * given.get(Footing.mass, 0.0))


def girder(given: Given) -> Frame:
    builder, supports = Builder(), _supports(given)
    nodes, places, sections = _deck(given, builder, is_plane=False)
    bearings, stated = given.get(Bridge.bearing_stiffness), given.number(Supports.below_centroid)
    for number, (place, x) in enumerate(zip(places, supports, strict=True), 1):
        here = Sections(*(column[place] for column in sections))
        holds = "y rx" + " x" * (number in given[Supports.held_along]) + " z" * (bearings is None)
        builder.node(f"B{number}", x, 0, -here.top - (here.bottom if stated is None else stated), holds)
        builder.member((f"B{number}", nodes[place]), LINK, link_for(here))
    first, count = given.get(Bridge.track_eccentricity, 0.0), given[Eurocode.tracks]
    levers = [first - (given[Eurocode.track_spacing] * index if index else 0.0) for index in range(count)]
    tracks = [[builder.rail(nodes, lever + side * GAUGE / 2) for side in (-1, 1)] for lever in levers]
    centre = builder.rail(nodes, given[Analysis.offset]) if Analysis.offset in given else None
    frame = builder.frame(tracks, supports, centre=centre)
    if bearings is None:
        return frame
    vertical = np.r_[np.zeros(len(nodes)), np.broadcast_to(bearings, len(supports))]
    return frame._replace(springs=np.outer(vertical, directions("z")))
