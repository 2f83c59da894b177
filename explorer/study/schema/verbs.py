"""The keys that steer `sensitivity`, `optimise` and `calibrate`."""

from typing import Annotated, Any, Literal

from pydantic import Field

from explorer.study.schema.fields import Block, NotNegative, Number, Positive, Switch, Whole

Seed = Annotated[Whole, Field(ge=0, lt=2**32)]
Samples = Annotated[Whole, Field(ge=16, le=2**20)]


class Sensitivity(Block):
    samples: Samples = 1024
    seed: Seed = 0


class Limits(Block):
    min: Number | None = None
    max: Number | None = None


class Optimise(Block):
    minimise: str | None = None
    maximise: str | None = None
    vary: dict[str, Any]
    require: dict[str, Limits] = Field(default_factory=dict)
    robust: Switch = False
    pareto: dict[str, Any] | None = None
    starts: Annotated[Whole, Field(ge=1, le=256)] = 8
    samples: Samples | None = None
    seed: Seed = 0


class Product(Block):
    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    thickness_mm: Positive
    width_mm: Positive | None = None
    modulus_gpa: Positive | None = None
    density_kg_m3: NotNegative | None = None
    rupture_strain_pct: Positive | None = None
    cost_per_kg: NotNegative | None = None


class Catalogue(Block):
    plates: Annotated[list[Product], Field(min_length=1)]
    max_plies: Annotated[Whole, Field(ge=1, le=100)]


class Calibrate(Block):
    factor: Literal["lambda1", "dynamic", "road", "partial_factor"]
    formula: Annotated[str, Field(max_length=500)] | None = None
    coefficients: dict[str, Number] | None = None
    quantile_pct: Annotated[Number, Field(ge=50, le=100)] | None = None
    target_beta: Annotated[Number, Field(gt=0, le=6)] | None = None
    samples: Samples = 2048
    seed: Seed = 0
