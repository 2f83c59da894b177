"""The keys of a cross-section, and of how it varies along the deck."""

from typing import Annotated, Literal

from pydantic import Field

from explorer.study.schema.fields import NUMBER, WORD, Block, NotNegative, Positive, Switch, Whole, either

PLATE_DIMENSIONS = (
    *("depth_mm", "web_thickness_mm"),
    *("top_width_mm", "top_thickness_mm", "bottom_width_mm", "bottom_thickness_mm"),
)
SLAB = ("slab_width_mm", "slab_thickness_mm", "slab_modulus_gpa")


class _MayVary(Block):
    area_m2: Positive | None = None
    inertia_m4: Positive | None = None
    bottom_m: Positive | None = None
    torsion_constant_m4: Positive | None = None
    lateral_inertia_m4: Positive | None = None
    depth_mm: Positive | None = None
    web_thickness_mm: Positive | None = None
    top_width_mm: Positive | None = None
    top_thickness_mm: Positive | None = None
    bottom_width_mm: Positive | None = None
    bottom_thickness_mm: Positive | None = None
    slab_width_mm: Positive | None = None
    slab_thickness_mm: Positive | None = None


class Station(_MayVary):
    position_m: NotNegative
    mass_kg_m: Positive | None = None
    shear_area_m2: Positive | None = None


ShearArea = Annotated[Annotated[Positive, NUMBER] | Annotated[Literal["webs"], WORD], either(NUMBER, WORD)]


class Section(_MayVary):
    modulus_gpa: Positive | None = None
    shear_modulus_gpa: Positive | None = None
    shear_area_m2: ShearArea | None = None
    density_kg_m3: Positive | None = None
    shape: Literal["i", "box", "composite"] | None = None
    girders: Annotated[Whole, Field(ge=1, le=100)] | None = None
    slab_modulus_gpa: Positive | None = None
    slab_density_kg_m3: Positive | None = None
    reinforcement_pct: Annotated[NotNegative, Field(le=10)] | None = None
    cracked_pct: Annotated[NotNegative, Field(le=45)] | None = None
    propped: Switch | None = None
    stations: Annotated[list[Station], Field(min_length=2, max_length=100)] | None = None
    stations_from: Literal["start", "pier", "support"] | None = None
