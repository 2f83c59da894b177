"""The keys of a joint."""

from typing import Literal

from explorer.capabilities.fatigue.keys import Material
from explorer.capabilities.keys import Block, Key, Number, key


class Resistance(Block, at="joint.resistance"):
    """Resin bearing and slip resistance of one bolt."""

    diameter: Key[Number | None] = key("Diameter of the bolt", "mm", above=0)
    centre_plate: Key[Number | None] = key("Thickness of the centre plate", "mm", above=0)
    cover_plate: Key[Number | None] = key("Thickness of each cover plate", "mm", above=0)
    resin_strength: Key[Number | None] = key(
        "Confined bearing strength of the resin, from a test to EN 1090-2", "mpa", above=0
    )
    oversize: Key[Number | None] = key(
        "Size of the hole beyond that of a normal one", "mm", at_least=0, below=10, otherwise="0"
    )
    stress_area: Key[Number | None] = key("Tensile stress area of the bolt", "mm2", above=0)
    bolt_strength: Key[Number | None] = key("Ultimate tensile strength of the bolt", "mpa", above=0)
    slip_factor: Key[Number | None] = key("Slip factor μ of the friction surfaces", above=0, at_most=1)
    service_shear: Key[Number | None] = key("Shear on one bolt in service", "kn", at_least=0)
    ultimate_shear: Key[Number | None] = key("Shear on one bolt at the ultimate limit state", "kn", at_least=0)


class Joint(Block, at="joint"):
    """The riveted or bolted joint that forms the fatigue detail."""

    manual = "[Joints](joints.md)"

    fastener: Key[
        Literal["rivet", "bolt", "fitted_bolt", "injected_bolt", "preloaded_bolt", "preloaded_injected_bolt"]
    ] = key("Type of fastener, which sets the detail category and the section it refers to")
    covers: Key[Literal["double", "single"]] = key("Whether the joint has two cover plates or one")
    net_over_gross: Key[Number | None] = key("Net area of the joint over its gross area", above=0, at_most=1)
    compare: Key[bool] = key("Whether to add the S-N life of every type of fastener", default=False)
    stress_concentration: Key[Number | None] = key(
        "Stress concentration factor Kt on the net stress, for crack initiation", at_least=1, at_most=20
    )
    resin_factor: Key[Number | None] = key(
        "Factor on Kt that credits the resin of an injected bolt", at_least=0.5, at_most=1, otherwise="1"
    )
    notch_rule: Key[Literal["neuber", "glinka"]] = key(
        "Rule that gives the local stress and strain at the hole", default="neuber"
    )
    mean_stress: Key[Literal["swt", "morrow", "none"]] = key(
        "Mean-stress correction for initiation: Smith–Watson–Topper's, Morrow's or none", default="swt"
    )
    resistance: Key[Resistance | None] = key()


class StrainLife(Block, at="material"):
    cyclic_strength: Key[Number | None] = key("Cyclic strength coefficient K′", "mpa", above=0)
    cyclic_exponent: Key[Number | None] = key("Cyclic strain-hardening exponent n′", at_least=0.01, at_most=1)
    fatigue_strength: Key[Number | None] = key(
        "Fatigue strength coefficient σf′ of the strain-life curve", "mpa", above=0
    )
    fatigue_strength_exponent: Key[Number | None] = key(
        "Fatigue strength exponent b of the strain-life curve", at_least=-2, at_most=-0.01
    )
    fatigue_ductility: Key[Number | None] = key("Fatigue ductility coefficient εf′ of the strain-life curve", above=0)
    fatigue_ductility_exponent: Key[Number | None] = key(
        "Fatigue ductility exponent c of the strain-life curve", at_least=-2, at_most=-0.01
    )


STRAIN_LIFE = (Material.modulus, *StrainLife.keys.values())
RESIN = (Resistance.diameter, Resistance.centre_plate, Resistance.cover_plate, Resistance.resin_strength)
SLIP = (Resistance.stress_area, Resistance.bolt_strength, Resistance.slip_factor)
