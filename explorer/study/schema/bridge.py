"""The keys of the bridge, its plate and its traffic. A physical input has no default: `needs` asks for it."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from explorer.study.schema.fields import (
    BLOCK,
    LIST,
    NUMBER,
    ONE_OR_MORE,
    WORD,
    Block,
    NotNegative,
    Number,
    Positive,
    Switch,
    Whole,
    either,
)
from explorer.study.schema.road import SprungVehicle
from explorer.study.schema.section import Section

MOST_MODES = 2000
MOST_AXLES = 5000
MOST_SPANS = 20


Damping = Annotated[
    Annotated[NotNegative, Field(le=50), NUMBER] | Annotated[Literal["code"], WORD], either(NUMBER, WORD)
]


class ImportedModes(Block):
    table: str
    scaling: Literal["unit_modal_mass", "modal_mass"]
    first_support_m: Number | None = None
    continuous: Switch | None = None


class Rayleigh(Block):
    first_hz: Positive | None = None
    second_hz: Positive | None = None
    mass_per_s: NotNegative | None = None
    stiffness_s: NotNegative | None = None


_Span = Annotated[Number, Field(ge=0.1)]  # shorter, and the elements are lost in rounding
Bearings = Annotated[Annotated[Positive, NUMBER] | Annotated[list[Positive], LIST], either(NUMBER, LIST)]


class Bridge(Block):
    span_m: Positive | None = None
    spans_m: Annotated[list[_Span], Field(min_length=1, max_length=MOST_SPANS), ONE_OR_MORE] | None = None
    mass_kg_m: Positive | None = None
    added_mass_kg_m: NotNegative | None = None
    damping_pct: Damping | None = None
    deck: Literal["steel", "composite", "prestressed", "reinforced", "filler_beam"] | None = None
    load_share: Positive | None = None
    ballasted: Switch | None = None
    frequency_hz: Positive | None = None
    stiffness_knm2: Positive | None = None
    section: Section | None = None
    modes: ImportedModes | None = None
    superimposed_kg_m: NotNegative | None = None
    bearing_stiffness_kn_m: Bearings | None = None
    shear_stiffness_kn: Positive | None = None
    lateral_stiffness_knm2: Positive | None = None
    track_eccentricity_m: Number | None = None
    torsion_stiffness_knm2: Positive | None = None
    rotary_mass_kgm2_m: Positive | None = None
    rayleigh: Rayleigh | None = None
    additional_damping: Switch | None = None


_OPTIMAL = Annotated[Literal["optimal"], WORD]


class Damper(Block):
    mass_kg: NotNegative
    frequency_hz: Annotated[Annotated[Positive, NUMBER] | _OPTIMAL, either(NUMBER, WORD)]
    damping_pct: Annotated[Annotated[NotNegative, Field(le=50), NUMBER] | _OPTIMAL, either(NUMBER, WORD)]
    position_m: Positive | None = None
    offset_m: Number | None = None


class Frp(Block):
    modulus_gpa: Positive | None = None
    width_mm: NotNegative | None = None
    thickness_mm: NotNegative | None = None
    adhesive_mm: NotNegative | None = None
    density_kg_m3: NotNegative | None = None
    length_m: NotNegative | None = None
    centre_m: Positive | None = None
    prestress_mpa: NotNegative | None = None
    anchored: Switch | None = None
    rupture_strain_pct: Positive | None = None
    cost_per_kg: NotNegative | None = None
    cost_per_m2: NotNegative | None = None


class Adhesive(Block):
    modulus_gpa: Positive
    strength_mpa: Positive
    shear_modulus_gpa: Positive | None = None
    glass_transition_c: Positive | None = None


class Bond(Block):
    warming_k: NotNegative
    cooling_k: NotNegative
    expansion_mismatch_per_k: Annotated[Number, Field(ge=-1e-3, le=1e-3)]
    hottest_c: NotNegative | None = None
    fatigue_with_temperature: Switch = True
    environment_factor: Positive | None = None
    adhesive_factor: Positive | None = None
    model_factor: Positive | None = None
    frp_factor: Positive | None = None
    adhesive_fatigue_ratio: Positive | None = None
    frp_service_ratio: Positive | None = None
    glass_margin_k: NotNegative | None = None
    traffic_factor: Positive | None = None
    temperature_factor: NotNegative | None = None
    alpha: Positive | None = None


class Vehicle(Block):
    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    positions_m: Annotated[list[Number], Field(min_length=1, max_length=MOST_AXLES), ONE_OR_MORE]
    loads_kn: Annotated[list[Positive], ONE_OR_MORE]


AnyVehicle = Annotated[Annotated[str, WORD] | Annotated[Vehicle, BLOCK], either(WORD, BLOCK)]


def _kind_of_vehicle(given: Any) -> str:
    if isinstance(given, dict):
        return "<block>" if "positions_m" in given or "loads_kn" in given else "<sprung>"
    return "<block>" if isinstance(given, Vehicle) else "<sprung>" if isinstance(given, SprungVehicle) else "<word>"


_SprungOrNot = Annotated[
    Annotated[str, WORD] | Annotated[Vehicle, BLOCK] | Annotated[SprungVehicle, Tag("<sprung>")],
    Discriminator(_kind_of_vehicle),
]
Vehicles = Annotated[list[_SprungOrNot], Field(min_length=1), ONE_OR_MORE]


class SpeedRange(Block):
    lowest: Positive = Field(alias="from")
    highest: Positive = Field(alias="to")


class Spreading(Block):
    sleeper_spacing_mm: Annotated[NotNegative, Field(le=2000)]
    sleeper_width_mm: Annotated[NotNegative, Field(le=2000)] | None = None
    ballast_depth_mm: Annotated[NotNegative, Field(le=5000)] | None = None


class Traffic(Block):
    vehicles: Vehicles
    speed_kmh: Annotated[Annotated[Positive, NUMBER] | Annotated[SpeedRange, BLOCK], either(NUMBER, BLOCK)] | None = (
        None
    )
    direction: Literal["forward", "reverse", "both"] | None = None
    spreading: Annotated[Annotated[Spreading, BLOCK] | Annotated[Literal["none"], WORD], either(BLOCK, WORD)] | None = (
        None
    )


Location = Annotated[Annotated[Positive, NUMBER] | Annotated[Literal["midspan", "deck"], WORD], either(NUMBER, WORD)]


class Analysis(Block):
    modes: Annotated[Whole, Field(ge=1, le=MOST_MODES)] | None = None
    location: Location = "deck"
    track: Literal["perfect", "careful", "standard"] = "standard"
    method: Literal["time_history", "der", "modified_der", "lir"] | None = None
    effects: Literal["basic", "all"] | None = None
    elements: Annotated[Whole, Field(ge=2, le=600)] | None = None
    offset_m: Number | None = None
