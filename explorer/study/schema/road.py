"""The keys of sprung vehicles, the road under them, and its pavement."""

from typing import Annotated, Literal

from pydantic import Field

from explorer.study.schema.fields import Block, NotNegative, Number, Positive, Share, Whole


class SprungAxle(Block):
    position_m: NotNegative
    load_kn: Positive
    mass_kg: Positive
    stiffness_kn_m: Positive
    damping_kns_m: NotNegative
    tyre_stiffness_kn_m: Positive
    tyre_damping_kns_m: NotNegative


class Coach(Block):
    body_mass_kg: Positive
    body_inertia_kgm2: Positive
    bogie_mass_kg: Positive
    bogie_inertia_kgm2: Positive
    wheelset_mass_kg: NotNegative
    primary_stiffness_kn_m: Positive
    primary_damping_kns_m: NotNegative
    secondary_stiffness_kn_m: Positive
    secondary_damping_kns_m: NotNegative
    length_m: Positive
    bogie_centres_m: Positive
    wheelbase_m: Positive


class SprungVehicle(Block):
    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    mass_kg: Positive | None = None
    stiffness_kn_m: Positive | None = None
    damping_kns_m: NotNegative | None = None
    pitch_inertia_kgm2: Positive | None = None
    centroid_m: Number | None = None
    axles: Annotated[list[SprungAxle], Field(min_length=2, max_length=20)] | None = None
    coach: Coach | None = None
    coaches: Annotated[Whole, Field(ge=1, le=20)] | None = None


class Pavement(Block):
    initial_iri: Annotated[Positive, Field(le=20)]
    climate: Annotated[NotNegative, Field(le=1)]
    structural_number: Positive
    axle_equivalents: NotNegative
    renew_every_years: Annotated[Whole, Field(ge=1)] | None = None
    renew_above_m3: Positive | None = None
    renewal_cost: NotNegative | None = None


class WebGap(Block):
    modulus_gpa: Positive
    thickness_mm: Positive
    offset_mm: NotNegative
    gap_mm: Positive


class Road(Block):
    iso_class: Literal["smooth", "A", "B", "C", "D", "E"] | None = None
    roughness_m3: Annotated[NotNegative, Field(le=0.1)] | None = None
    reference_per_m: Positive | None = None
    profile: str | None = None
    profiles: Annotated[Whole, Field(ge=2, le=1000)] = 32
    seed: Annotated[Whole, Field(ge=0, lt=2**32)] = 0
    approach_m: Annotated[NotNegative, Field(le=1000)] | None = None
    lanes: Annotated[Whole, Field(ge=1, le=12)] | None = None
    vehicle_shares_pct: list[Share] | None = None
    speeds_kmh: Annotated[list[Positive], Field(min_length=1, max_length=50)] | None = None
    speed_shares_pct: list[Share] | None = None
    damage_table: str | None = None
    pavement: Pavement | None = None
    web_gap: WebGap | None = None


class HotSpot(Block):
    table: str
    rule: Literal["a_linear", "a_quadratic", "a_coarse", "b_fine", "b_coarse"]
    component: Literal["normal", "principal"] = "normal"
