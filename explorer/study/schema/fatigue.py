"""The keys of a fatigue detail, its traffic and its patch."""

from typing import Annotated, Literal

from pydantic import Field

from explorer.study.schema.bridge import AnyVehicle
from explorer.study.schema.fields import BLOCK, LIST, WORD, Block, NotNegative, Number, Positive, Share, Whole, either
from explorer.study.schema.fracture import Crack, LoadBlock
from explorer.study.schema.road import HotSpot


class MixEntry(Block):
    vehicle: AnyVehicle
    per_day: NotNegative
    speed_kmh: Positive | None = None
    dynamic_factor: Positive | None = None


Mix = Annotated[
    Annotated[Literal["standard", "heavy", "light", "flm3", "flm4_long", "flm4_medium", "flm4_local", "aashto"], WORD]
    | Annotated[list[MixEntry], Field(min_length=1), LIST],
    either(WORD, LIST),
]


class Period(Block):
    years: NotNegative
    mix: Mix | None = None
    traffic_factor: NotNegative | None = None


class SecondTrack(Block):
    stress_ratio: NotNegative
    meeting_pct: Share | None = None


class InlineLine(Block):
    positions_m: list[Number]
    stress_mpa_per_kn: list[Number]


class UserCurve(Block):
    slope: Annotated[Number, Field(ge=1, le=30)]
    knee_cycles: Annotated[Number, Field(ge=1e4)] | None = None
    second_slope: Annotated[Number, Field(ge=1, le=30)] | None = None
    cutoff_cycles: Annotated[Number, Field(ge=2e6)] | None = None


_NamedCurve = Literal[
    "direct", "shear", "riveted", "iiw",
    "aashto_a", "aashto_b", "aashto_b_prime", "aashto_c", "aashto_c_prime", "aashto_d", "aashto_e", "aashto_e_prime",
]  # fmt: skip


class Fatigue(Block):
    mix: Mix | None = None
    method: Literal["static", "dynamic", "road"] | None = None
    speed_kmh: Positive | None = None
    speed_spread_pct: Annotated[NotNegative, Field(le=50)] | None = None
    speed_count: Annotated[Whole, Field(ge=2, le=256)] = 21
    direction: Literal["forward", "reverse", "both"] = "forward"
    traffic_factor: NotNegative | None = None
    lorries_per_year: NotNegative | None = None
    growth_pct: Annotated[NotNegative, Field(le=20)] | None = None
    second_track: SecondTrack | None = None
    past: Annotated[list[Period], Field(max_length=50)] = Field(default_factory=list)
    past_damage: NotNegative | None = None

    position_m: Positive | None = None
    above_soffit_mm: NotNegative | None = None
    influence_line: Annotated[Annotated[str, WORD] | Annotated[InlineLine, BLOCK], either(WORD, BLOCK)] | None = None
    determinant_length_m: Positive | None = None
    history: str | None = None
    gauge: Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)] | None = None
    modulus_gpa: Positive | None = None
    block: LoadBlock | None = None
    hot_spot: HotSpot | None = None
    passages_per_day: NotNegative | None = None
    residue: Literal["repeating", "half_cycles"] = "repeating"

    category_mpa: Positive | None = None
    plate_end_category_mpa: Positive | None = None
    partial_factor: Positive | None = None
    curve: Annotated[Annotated[_NamedCurve, WORD] | Annotated[UserCurve, BLOCK], either(WORD, BLOCK)] = "direct"
    butt_weld_thickness_mm: Positive | None = None
    bolt_diameter_mm: Positive | None = None
    mean_stress: Literal["non_welded", "riveted_before_1900", "riveted_after_1900"] | None = None
    permanent_stress_mpa: Number | None = None
    damage_limit: Positive | None = None
    yield_mpa: Positive | None = None
    crack: Crack | None = None
    required_life_years: Annotated[Positive, Field(le=1000)] | None = None


class Patch(Block):
    thickness_mm: NotNegative
    modulus_gpa: Positive
    faces: Annotated[Whole, Field(ge=1, le=2)]
    steel_thickness_mm: Positive
    steel_modulus_gpa: Positive
    width_mm: NotNegative | None = None
    steel_width_mm: Positive | None = None
    length_mm: NotNegative | None = None
    density_kg_m3: NotNegative | None = None
