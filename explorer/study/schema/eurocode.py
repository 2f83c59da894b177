"""The keys of the Eurocode check."""

from typing import Annotated

from pydantic import Field

from explorer.study.schema.fields import Block, NotNegative, Number, Positive, Switch, Whole


class Eurocode(Block):
    line_speed_kmh: Positive
    alpha: Annotated[Number, Field(ge=0.5, le=2)]
    lighter_kg_m: NotNegative | None = None
    heavier_kg_m: NotNegative | None = None
    tracks: Annotated[Whole, Field(ge=1, le=6)] = 1
    track_spacing_m: Number | None = None
    heavy_traffic: Switch = False
    simple_spans: Annotated[Whole, Field(ge=1)] = 1
    determinant_length_m: Positive | None = None
    coach_acceleration_ms2: Positive | None = None
    span_over_deflection: Positive | None = None
    comfort_span_over_deflection: Positive | None = None
    twist_limit_mm: Positive | None = None
    abutment_rotation_limit_mrad: Positive | None = None
    pier_rotation_limit_mrad: Positive | None = None
    other_factors: Switch = False
