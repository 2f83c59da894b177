"""The properties of members and plates, from a study's keys."""

from typing import Any

import numpy as np

from explorer.capabilities.frames.keys import OF_PLATES, FrameKeys, MemberSection, Panel
from explorer.capabilities.given import Given
from explorer.core.errors import StudyError
from explorer.physics.frames.complex_step import greater
from explorer.physics.frames.model import Panels, Sections
from explorer.physics.structures.girder import Plates, girders

LINK = ""  # the group of the stiff members that stand for rigid ones
NEEDED = ("area", "inertia", "lateral_inertia", "torsion_constant")
_STIFFER = 100.0


def key_of(section: str, attribute: str) -> str:
    return MemberSection.keys[attribute].under(FrameKeys.sections.entry(section))


def from_plates(dimensions: list[Any], *, box: bool) -> dict[str, Any]:
    plates = Plates(*dimensions)
    built = girders(plates, box=box)
    distances = {"top": plates.depth - built.bottom, "half_width": greater(plates.top_width, plates.bottom_width) / 2}
    return {name: getattr(built, name) for name in (*NEEDED, "bottom", "shear_area")} | distances


def stated_properties(given: Given, name: str) -> dict[str, Any]:
    """Those that the section's keys give, by the fields of `Sections`."""
    section: Any = MemberSection(given, FrameKeys.sections.entry(name))
    stated = {field: value for field in Sections._fields if (value := getattr(section, field)) is not None}
    has_webs = isinstance(stated.get("shear_area"), str) and stated.pop("shear_area")
    if section.shape is None:
        return stated
    built = from_plates([getattr(section, each) for each in OF_PLATES], box=section.shape == "box")
    return {field: value for field, value in built.items() if has_webs or field != "shear_area"} | stated


def completed(given: Given, name: str, properties: dict[str, Any]) -> Sections:
    """With the section's density and factors. Each property may be a column, with NaN where it is not given."""
    section: Any = MemberSection(given, FrameKeys.sections.entry(name))
    for field in NEEDED if section.density is not None else (*NEEDED, "mass"):
        if np.isnan(properties.get(field, np.nan)).any():
            other = "density_kg_m3" if field == "mass" else "a shape"
            raise StudyError(f"{key_of(name, field)} is missing. Add it to the study, or give the section {other}.")
    known = {field: np.nan_to_num(properties.get(field, 0.0)) for field in Sections._fields}
    known["mass"] = known["mass"] + (0.0 if section.density is None else section.density * known["area"])
    for field, factor in (("inertia", section.bending_factor), ("torsion_constant", section.torsion_factor)):
        known[field] = known[field] * (1.0 if factor is None else factor)
    return Sections(**known)


def section_of(given: Given, name: str) -> Sections:
    return completed(given, name, stated_properties(given, name))


def offset_of(given: Given, name: str) -> Any:
    return given.get(MemberSection.offset.under(FrameKeys.sections.entry(name)), 0.0)


def link_for(section: Sections) -> Sections:
    """Far stiffer than this, and weightless."""
    inertia = _STIFFER * greater(section.inertia, section.lateral_inertia)
    return Sections(section.modulus, section.modulus, _STIFFER * section.area, inertia, inertia, inertia, 0.0)


def panel_of(given: Given, name: str, thickness: Any) -> Panels:
    """`thickness` is NaN where the panel's own holds."""
    panel: Any = Panel(given, FrameKeys.panels.entry(name))
    key = Panel.thickness.under(FrameKeys.panels.entry(name))
    if panel.thickness is not None and np.isfinite(thickness).any():
        raise StudyError(f"{key} is also given in {FrameKeys.plates}. Remove one of them.")
    if panel.thickness is None and np.isnan(thickness).any():
        raise StudyError(f"{key} is missing. Add it to the study, or give each of its plates a thickness_mm.")
    thickness = thickness if panel.thickness is None else panel.thickness
    carried = 0.0 if panel.carried is None else panel.carried
    return Panels(thickness, panel.modulus, panel.poisson_ratio, panel.density * thickness + carried)
