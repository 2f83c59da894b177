"""The keys of a crack."""

from pathlib import Path
from typing import Literal

from explorer.capabilities.keys import Block, Key, Number, key

GEOMETRIES = ("edge", "edge_bending", "centre", "girder_web", "bolted_joint")


class CrackBridging(Block, at="fatigue.crack.bridging"):
    """Bridging of the crack by the FRP that covers it."""

    shear_modulus: Key[Number] = key(
        "Shear modulus of the adhesive over the crack", "gpa", above=0, suspect_over=(50, "in MPa")
    )
    adhesive: Key[Number] = key(
        "Thickness of the bond line over the crack", "mm", above=0, suspect_under=(0.03, "in m")
    )
    steel_thickness: Key[Number | None] = key(
        "Thickness of the cracked steel under a soffit plate", "mm", above=0, suspect_under=(1, "in m")
    )


class Crack(Block, at="fatigue.crack"):
    """A crack that grows at the detail."""

    manual = "[Cracks](cracks.md)"

    initial: Key[Number] = key(
        "Size a of the crack today; for a centre crack, half its length", "mm", above=0, suspect_under=(0.005, "in m")
    )
    final: Key[Number | None] = key("Size at which growth ends, unless the critical size comes first", "mm", above=0)
    geometry_factor: Key[Number | str] = key(
        "Geometry factor Y in K = Y·σ·√(πa)",
        above=0,
        takes="> 0, a file, or `edge`, `edge_bending`, `centre`, `girder_web`, `bolted_joint`",
        is_file=lambda name: bool(Path(name).suffix),
    )
    width: Key[Number | None] = key("Whole width of the cracked plate", "mm", above=0)
    law: Key[Literal["paris", "bs7910_mean", "bs7910_design", "bs7910_simplified"]] = key(
        "Growth law: Paris's with the constants given, or a curve of BS 7910", default="paris"
    )
    paris_c: Key[Number | None] = key(
        "Constant C of da/dN = C·ΔKᵐ, for m/cycle and MPa√m", above=0, at_most=1e-05, otherwise="the material's"
    )
    paris_m: Key[Number | None] = key("Exponent m of da/dN = C·ΔKᵐ", at_least=1, at_most=12, otherwise="the material's")
    welded: Key[bool | None] = key("Whether BS 7910's curve and threshold for a high stress ratio apply to every cycle")
    threshold: Key[Number | Literal["bs7910", "barsom"]] = key(
        "Range of stress intensity under which the crack does not grow",
        "mpa_sqrt_m",
        at_least=0,
        suspect_over=(30, "in MPa√mm"),
    )
    closure: Key[Number | Literal["plasticity"] | None] = key(
        "Stress at which the crack opens, over the cycle's peak; or that from plasticity",
        at_least=0,
        below=1,
        otherwise="the whole range counts",
    )
    method: Key[Literal["equivalent_range", "rms", "cycle_by_cycle"]] = key(
        "How cycles are summed: by an equivalent range, their RMS, or one by one", default="equivalent_range"
    )
    wheeler_exponent: Key[Number | None] = key(
        "Exponent of Wheeler's retardation after an overload", at_least=0, at_most=10
    )
    plane_strain: Key[bool] = key(
        "Whether Wheeler's plastic zone is that of plane strain, a third of plane stress's", default=True
    )
    toughness: Key[Number | None] = key(
        "Fracture toughness, which gives a critical size",
        "mpa_sqrt_m",
        above=0,
        otherwise="the material's",
        suspect_over=(500, "in MPa√mm"),
    )
    peak_stress: Key[Number | None] = key(
        "Whole stress for which the critical size is found",
        "mpa",
        above=0,
        otherwise="at rest, plus the traffic's peak",
    )
    bridging: Key[CrackBridging | None] = key()
    inspections: Key[Number | None] = key(
        "The crack's life over the interval between inspections", at_least=1, otherwise="2"
    )
    required_life_years: Key[Number | None] = key("Life that the crack must have from today", above=0)


class CrackMaterial(Block, at="material"):
    ultimate_strength: Key[Number | None] = key("Ultimate tensile strength of the metal", name="ultimate_mpa", above=0)
    toughness: Key[Number | None] = key(
        "Fracture toughness of the metal", "mpa_sqrt_m", above=0, suspect_over=(500, "in MPa√mm")
    )
    paris_c: Key[Number | None] = key(
        "The metal's constant C of da/dN = C·ΔKᵐ, for m/cycle and MPa√m", above=0, at_most=1e-05
    )
    paris_m: Key[Number | None] = key("The metal's exponent m of da/dN = C·ΔKᵐ", at_least=1, at_most=12)
