"""Which kind of structure a study describes, what that kind needs, and what it cannot do."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from explorer.capabilities.cracks import fracture_rules
from explorer.core import dotted
from explorer.core.dotted import Has
from explorer.core.errors import StudyError, refuse
from explorer.study.schema.section import PLATE_DIMENSIONS, SLAB

Kind = Literal["closed_form", "elements", "imported"]

SECTION = "bridge.section."
_BEARINGS = "bridge.bearing_stiffness_kn_m"
SHEAR = ("bridge.shear_stiffness_kn", f"{SECTION}shear_area_m2")
# With any of these, the bridge is no longer one uniform span on rigid supports.
_NOT_PLAIN = (
    *("bridge.spans_m.1", _BEARINGS, f"{SECTION}stations", "bridge.track_eccentricity_m"),
    *(*SHEAR, "damper", "frp.centre_m", "bridge.modes"),
)
_DESCRIBE_IMPORTED = ("bridge.span_m", "bridge.spans_m", "bridge.mass_kg_m", "bridge.modes")
_BAKED_INTO_IMPORTED = (
    *("bridge.section", "bridge.stiffness_knm2", "bridge.frequency_hz", "bridge.added_mass_kg_m", "frp"),
    *("bridge.superimposed_kg_m", _BEARINGS, "bridge.shear_stiffness_kn"),
    *("bridge.track_eccentricity_m", "bridge.torsion_stiffness_knm2", "bridge.rotary_mass_kgm2_m"),
    *("bridge.lateral_stiffness_knm2", "eurocode.lighter_kg_m", "eurocode.heavier_kg_m", "analysis.elements"),
    *("fatigue.above_soffit_mm", "analysis.offset_m"),
)
_STAND_INS = {
    **fracture_rules.STAND_INS,
    "fatigue.permanent_stress_mpa": ("fatigue.block",),
    "bridge.span_m": ("bridge.spans_m", "bridge.modes"),
    "bridge.mass_kg_m": (f"{SECTION}density_kg_m3", f"{SECTION}mass_kg_m", "bridge.modes"),
    "bridge.damping_pct": ("bridge.rayleigh.mass_per_s",),
    "traffic.speed_kmh": ("eurocode", "road.speeds_kmh"),
    **{f"{SECTION}{name}": (f"{SECTION}shape",) for name in ("area_m2", "inertia_m4", "bottom_m")},
}


def given_in(tree: Mapping[str, Any]) -> Has:
    """Whether a key is given. A property that the stations give counts as the section's."""

    def has(key: str) -> bool:
        at_stations = key.replace(SECTION, f"{SECTION}stations.0.")
        return any(dotted.get(tree, place) is not None for place in (key, at_stations))

    return has


is_met = partial(fracture_rules.is_met, stand_ins=_STAND_INS)


def kind_of(tree: Mapping[str, Any]) -> Kind:
    has = given_in(tree)
    if has("bridge.modes"):
        return "imported"
    options = (
        dotted.get(tree, "analysis.effects") == "all",
        dotted.get(tree, "traffic.direction") not in (None, "forward"),
        # A peak read at some other point does not tell what the trains do to a plate or a crack.
        dotted.is_number(dotted.get(tree, "analysis.location"))
        and has("traffic")
        and (has("bond") or has("fatigue.crack")),
    )
    return "elements" if any((*options, *map(has, (*_NOT_PLAIN, "eurocode", "analysis.elements")))) else "closed_form"


def not_plain(tree: Mapping[str, Any]) -> list[str]:
    """The keys that make the bridge more than the uniform simple span of the spectral methods."""
    return [key.removesuffix(".1") for key in (*_NOT_PLAIN, "frp.length_m") if given_in(tree)(key)]


def derives(has: Has, name: str) -> bool:
    """Whether the section gives a property that follows from plates only for a single girder."""
    return has(SECTION + name) or (has(f"{SECTION}shape") and not has(f"{SECTION}girders"))


def needed(has: Has, tree: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    """Purposes, each with the keys that it takes."""
    slab = dotted.get(tree, f"{SECTION}shape") == "composite" or any(has(SECTION + name) for name in SLAB)
    of_plates = [SECTION + name for name in (*PLATE_DIMENSIONS, *SLAB, "girders") if has(SECTION + name)]
    if of_plates or dotted.get(tree, SHEAR[1]) == "webs":
        yield [*of_plates, SHEAR[1]][0], [f"{SECTION}shape"]
    if has(f"{SECTION}shape"):
        yield "a section from plates", [SECTION + name for name in (*PLATE_DIMENSIONS, *SLAB * slab)]
    for name in filter(lambda name: has(SECTION + name), ("reinforcement_pct", "cracked_pct", "propped")):
        yield SECTION + name, [SECTION + SLAB[0]]
    if has(f"{SECTION}density_kg_m3"):
        yield "self-weight", ["bridge.superimposed_kg_m", f"{SECTION}area_m2", *[f"{SECTION}slab_density_kg_m3"] * slab]
    if has(SHEAR[1]):
        yield "shear deformation", [f"{SECTION}shear_modulus_gpa"]
    if has("bridge.track_eccentricity_m"):
        if not has("bridge.torsion_stiffness_knm2"):
            from_section = derives(has, "torsion_constant_m4")
            yield "torsion", [f"{SECTION}shear_modulus_gpa" if from_section else "bridge.torsion_stiffness_knm2"]
        if not (derives(has, "lateral_inertia_m4") and is_met(has, f"{SECTION}area_m2")):
            yield "torsion", ["bridge.rotary_mass_kgm2_m"]
        if (dotted.get(tree, "eurocode.tracks") or 1) > 1:
            yield "torsion under several tracks", ["eurocode.track_spacing_m"]
    if has("bridge.rayleigh") and not has("bridge.rayleigh.mass_per_s"):
        yield "Rayleigh damping", ["bridge.rayleigh.first_hz", "bridge.rayleigh.second_hz", "bridge.damping_pct"]


def fixed_by_imported_modes(key: str) -> bool:
    return any(dotted.within(key, block) for block in _DESCRIBE_IMPORTED)


def check_imported(tree: Mapping[str, Any], changing: Iterable[str]) -> None:
    """Imported modes hold for one structure. Refuse whatever would seem to change it."""
    has = given_in(tree)
    if has("bridge.modes"):
        for key in [*filter(fixed_by_imported_modes, changing), *filter(has, _BAKED_INTO_IMPORTED)]:
            raise StudyError(
                f"Imported modes (bridge.modes) cannot respond to {key}. Remove it, or change it in the "
                "finite-element model and export one table for each design."
            )


def _check_stations(has: Has, tree: Mapping[str, Any]) -> None:
    stations = dotted.get(tree, f"{SECTION}stations") or []
    for name in {name for station in stations for name in station}:
        for index in [index for index, station in enumerate(stations) if name not in station]:
            raise StudyError(f"{SECTION}stations.{index}.{name} is missing. Give it at every station, or at none.")
        if dotted.get(tree, whole := "bridge.mass_kg_m" if name == "mass_kg_m" else SECTION + name) is not None:
            raise StudyError(f"{whole} is also given at the stations. Remove one of them.")
    if dotted.get(tree, f"{SECTION}stations_from") == "pier" and not has("bridge.spans_m.1"):
        raise StudyError(f"{SECTION}stations_from is pier, but a single span has none. Give support or start.")


def check_conflicts(has: Has, tree: Mapping[str, Any]) -> None:
    _check_stations(has, tree)
    supports, bearings = 1 + len(dotted.get(tree, "bridge.spans_m") or [0]), dotted.get(tree, _BEARINGS)
    if isinstance(bearings, list) and len(bearings) != supports:
        raise StudyError(f"{_BEARINGS} has {len(bearings)} values. Give one for each of {supports} supports, or one.")
    if has("bridge.frequency_hz"):
        with_torsion = ["bridge.track_eccentricity_m"] * (supports > 2)
        for key in filter(has, [_BEARINGS, SHEAR[0], *with_torsion]):
            raise StudyError(
                f"{key} needs the beam's own stiffness. Give bridge.stiffness_knm2 for bridge.frequency_hz."
            )
    if supports > 2 and has("frp.prestress_mpa"):
        raise StudyError("frp.prestress_mpa is for one span: its secondary moments are not modelled. Remove it.")
    if supports > 2 and (dotted.get(tree, "eurocode.simple_spans") or 1) > 1:
        raise StudyError("eurocode.simple_spans counts a row of simple spans, but these are continuous. Remove it.")
    if (method := dotted.get(tree, "analysis.method")) not in (None, "time_history"):
        for key in [*not_plain(tree), *filter(has, ["bond", "calibrate"])]:
            raise StudyError(
                f"analysis.method is {method}, which gives only the acceleration and deflection of a uniform simple "
                f"span. It does not go with {key}. Give analysis.method=time_history."
            )
        if dotted.is_number(dotted.get(tree, "analysis.location")):
            raise StudyError(f"analysis.method is {method}, which reads the midspan. Give analysis.location=midspan.")


def check_stations_and_plates(values: Mapping[str, Any]) -> None:
    """Each value may be a number or a column of them."""
    stations = [
        key.removesuffix("position_m") for key in values if dotted.pattern(key).endswith("stations.N.position_m")
    ]
    for earlier, later in pairwise(stations):
        disordered = np.flatnonzero(values[f"{later}position_m"] < values[f"{earlier}position_m"])
        refuse(disordered, f"{later}position_m is less than that of the station before. Put them in order.")
    for place in stations or [SECTION]:
        names = ("depth_mm", "top_thickness_mm", "bottom_thickness_mm", "bottom_width_mm", "web_thickness_mm")
        depth, top, bottom, width, web = (values.get(place + name, values.get(SECTION + name)) for name in names)
        if depth is not None:
            refuse(
                np.flatnonzero(depth <= top + bottom),
                f"{place}depth_mm leaves no room for a web. Make it more than both flanges' thicknesses.",
            )
            refuse(np.flatnonzero(width <= web), f"{place}bottom_width_mm is no wider than the web. Give both in mm.")
