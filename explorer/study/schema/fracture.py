"""The keys of a crack, a joint, their material, and of a fit to tests."""

from typing import Annotated, Literal

from pydantic import Field

from explorer.study.schema.fields import NUMBER, WORD, Block, NotNegative, Number, Positive, Switch, Whole, either

GEOMETRIES = ("edge", "edge_bending", "centre", "girder_web", "bolted_joint")
_ParisC = Annotated[Positive, Field(le=1e-5)]
_ParisM = Annotated[Number, Field(ge=1, le=12)]
_Falling = Annotated[Number, Field(ge=-2, le=-0.01)]


class Bridging(Block):
    shear_modulus_gpa: Positive
    adhesive_mm: Positive
    steel_thickness_mm: Positive | None = None


class Crack(Block):
    initial_mm: Positive
    final_mm: Positive | None = None
    geometry_factor: Annotated[Annotated[Positive, NUMBER] | Annotated[str, WORD], either(NUMBER, WORD)]
    width_mm: Positive | None = None
    law: Literal["paris", "bs7910_mean", "bs7910_design", "bs7910_simplified"] = "paris"
    paris_c: _ParisC | None = None
    paris_m: _ParisM | None = None
    welded: Switch | None = None
    threshold_mpa_sqrt_m: Annotated[
        Annotated[NotNegative, NUMBER] | Annotated[Literal["bs7910", "barsom"], WORD], either(NUMBER, WORD)
    ]
    closure: (
        Annotated[
            Annotated[NotNegative, Field(lt=1), NUMBER] | Annotated[Literal["plasticity"], WORD], either(NUMBER, WORD)
        ]
        | None
    ) = None
    method: Literal["equivalent_range", "rms", "cycle_by_cycle"] = "equivalent_range"
    wheeler_exponent: Annotated[NotNegative, Field(le=10)] | None = None
    plane_strain: Switch = True
    toughness_mpa_sqrt_m: Positive | None = None
    peak_stress_mpa: Positive | None = None
    bridging: Bridging | None = None
    inspections: Annotated[Number, Field(ge=1)] | None = None
    required_life_years: Positive | None = None


class Material(Block):
    modulus_gpa: Positive | None = None
    yield_mpa: Positive | None = None
    ultimate_mpa: Positive | None = None
    toughness_mpa_sqrt_m: Positive | None = None
    paris_c: _ParisC | None = None
    paris_m: _ParisM | None = None
    cyclic_strength_mpa: Positive | None = None
    cyclic_exponent: Annotated[Number, Field(ge=0.01, le=1)] | None = None
    fatigue_strength_mpa: Positive | None = None
    fatigue_strength_exponent: _Falling | None = None
    fatigue_ductility: Positive | None = None
    fatigue_ductility_exponent: _Falling | None = None


class Resistance(Block):
    diameter_mm: Positive | None = None
    centre_plate_mm: Positive | None = None
    cover_plate_mm: Positive | None = None
    resin_strength_mpa: Positive | None = None
    oversize_mm: Annotated[NotNegative, Field(lt=10)] | None = None
    stress_area_mm2: Positive | None = None
    bolt_strength_mpa: Positive | None = None
    slip_factor: Annotated[Positive, Field(le=1)] | None = None
    service_shear_kn: NotNegative | None = None
    ultimate_shear_kn: NotNegative | None = None


class Joint(Block):
    fastener: Literal["rivet", "bolt", "fitted_bolt", "injected_bolt", "preloaded_bolt", "preloaded_injected_bolt"]
    covers: Literal["double", "single"]
    net_over_gross: Annotated[Positive, Field(le=1)] | None = None
    compare: Switch = False
    stress_concentration: Annotated[Number, Field(ge=1, le=20)] | None = None
    resin_factor: Annotated[Number, Field(ge=0.5, le=1)] | None = None
    notch_rule: Literal["neuber", "glinka"] = "neuber"
    mean_stress: Literal["swt", "morrow", "none"] = "swt"
    resistance: Resistance | None = None


class LoadBlock(Block):
    kind: Literal["beat", "beat_above_base", "random", "random_above_base"]
    base_kn: Number | None = None
    amplitude_kn: NotNegative | None = None
    base_mpa: Number | None = None
    amplitude_mpa: NotNegative | None = None
    samples: Annotated[Whole, Field(ge=3, le=1_000_000)]
    first_frequency: Positive | None = None
    second_frequency: Positive | None = None
    seed: Annotated[Whole, Field(ge=0, lt=2**32)] = 0


class Fit(Block):
    curve: Literal["sn", "strain_life", "paris"]
    table: str
    slope: Annotated[Number, Field(ge=1, le=30)] | None = None
    modulus_gpa: Positive | None = None
    dependent: Literal["life", "amplitude"] | None = None
    name: Annotated[str, Field(pattern=r"^[A-Za-z][\w-]{0,60}$")] = "fitted"
