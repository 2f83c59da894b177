"""The keys of the adhesive, and of its checks."""

from explorer.capabilities.keys import Block, Key, Number, Trait, key
from explorer.codes.frp_guides import FACTORS


class Adhesive(Block, at="adhesive"):
    """The adhesive that bonds the plate."""

    manual = "[FRP](frp.md#bond-checks)"

    modulus: Key[Number] = key("Young's modulus of the adhesive", "gpa", above=0, suspect_over=(50, "in MPa"))
    strength: Key[Number] = key(
        "Strength of the adhesive, against which its principal stress is checked", "mpa", above=0
    )
    shear_modulus: Key[Number | None] = key(
        "Shear modulus of the adhesive", "gpa", above=0, otherwise="E/2.6", suspect_over=(50, "in MPa")
    )
    glass_transition: Key[Number | None] = key("Glass transition temperature of the adhesive", "c", above=0)


class Bond(Block, at="bond", traits=Trait.FOR_TRAINS):
    """Temperatures and factors for the checks of the plate and its bond."""

    manual = "[FRP](frp.md#bond-checks), and [Code values](code-values.md) for its unconfirmed defaults"

    warming: Key[Number] = key("Greatest rise in temperature from that of the cure", "k", at_least=0)
    cooling: Key[Number] = key("Greatest fall in temperature from that of the cure", "k", at_least=0)
    expansion_mismatch_per_k: Key[Number] = key(
        "Thermal expansion coefficient of the beam less that of the plate", at_least=-0.001, at_most=0.001
    )
    hottest: Key[Number | None] = key("Highest temperature of the adhesive in service", "c", at_least=0)
    fatigue_with_temperature: Key[bool] = key(
        "Whether thermal stress counts in the adhesive's fatigue check", default=True
    )
    environment_factor: Key[Number] = key(
        "Factor η for exposure, on the adhesive's strength and the plate's rupture strain",
        default=FACTORS["environment_factor"],
        above=0,
    )
    adhesive_factor: Key[Number] = key(
        "Partial factor on the adhesive's strength", default=FACTORS["adhesive_factor"], above=0
    )
    model_factor: Key[Number] = key(
        "Partial factor for the uncertainty of the debonding model", default=FACTORS["model_factor"], above=0
    )
    frp_factor: Key[Number] = key(
        "Partial factor on the plate's rupture strain", default=FACTORS["frp_factor"], above=0
    )
    adhesive_fatigue_ratio: Key[Number] = key(
        "Share of the adhesive's strength that its stress may reach in service",
        default=FACTORS["adhesive_fatigue_ratio"],
        above=0,
    )
    frp_service_ratio: Key[Number] = key(
        "Share of the rupture strain, reduced by η, that the plate may reach in service",
        default=FACTORS["frp_service_ratio"],
        above=0,
    )
    glass_margin: Key[Number] = key(
        "Margin required between the highest temperature and the glass transition",
        "k",
        default=FACTORS["glass_margin_k"],
        at_least=0,
    )
    traffic_factor: Key[Number] = key(
        "Partial factor on traffic in the ultimate checks of the plate and its bond",
        default=FACTORS["traffic_factor"],
        above=0,
    )
    temperature_factor: Key[Number] = key(
        "Partial factor on temperature in the ultimate checks of the plate and its bond",
        default=FACTORS["temperature_factor"],
        at_least=0,
    )
    alpha: Key[Number] = key(
        "Classification factor α for the plate and its bond; eurocode.alpha counts if larger",
        default=FACTORS["alpha"],
        above=0,
    )
