"""What a crack, a joint or a block of load needs of the study."""

from collections.abc import Iterator, Mapping
from typing import Any

from explorer.codes.en1993_1_9 import FASTENERS
from explorer.core import dotted
from explorer.core.dotted import Has
from explorer.core.errors import StudyError

CRACK, _BLOCK, _BOLT = "fatigue.crack.", "fatigue.block.", "joint.resistance."
STRAIN_LIFE = (
    *("modulus_gpa", "cyclic_strength_mpa", "cyclic_exponent", "fatigue_strength_mpa", "fatigue_strength_exponent"),
    *("fatigue_ductility", "fatigue_ductility_exponent"),
)
# The `material` block gives what a study does not give in place.
STAND_INS = {
    "fatigue.yield_mpa": ("material.yield_mpa",),
    **{CRACK + name: (f"material.{name}",) for name in ("paris_c", "paris_m", "toughness_mpa_sqrt_m")},
}


def is_met(has: Has, key: str, stand_ins: Mapping[str, tuple[str, ...]] = STAND_INS) -> bool:
    return any(map(has, (key, *stand_ins.get(key, ()))))


def checks_yield(has: Has, geometry: Any) -> bool:
    return is_met(has, "fatigue.yield_mpa") and (has(f"{CRACK}width_mm") or geometry == "girder_web")


def needs_resting_stress(has: Has, tree: Mapping[str, Any]) -> bool:
    """Whether the crack or the joint responds to more than ranges."""
    crack = dotted.get(tree, "fatigue.crack") or {}
    by_ratio = crack.get("threshold_mpa_sqrt_m") == "bs7910" or crack.get("law") in ("bs7910_mean", "bs7910_design")
    critical = is_met(has, f"{CRACK}toughness_mpa_sqrt_m") or checks_yield(has, crack.get("geometry_factor"))
    return any(
        (
            by_ratio and not crack.get("welded"),
            crack.get("threshold_mpa_sqrt_m") == "barsom" or crack.get("method") == "rms",
            "closure" in crack or "wheeler_exponent" in crack,
            bool(crack) and critical and "peak_stress_mpa" not in crack,
            has("joint.stress_concentration") and dotted.get(tree, "joint.mean_stress") != "none",
        )
    )


def _for_a_crack(has: Has, crack: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    geometry, law = crack["geometry_factor"], crack.get("law", "paris")
    if law == "paris":
        yield "the Paris law", [f"{CRACK}paris_c", f"{CRACK}paris_m"]
    if law in ("bs7910_mean", "bs7910_design") or crack["threshold_mpa_sqrt_m"] == "bs7910":
        yield "BS 7910", [f"{CRACK}welded"]
    by_geometry = {"girder_web": "bridge.section.shape", "bolted_joint": "joint.net_over_gross"}
    if geometry in ("edge", "edge_bending", "centre", *by_geometry):
        yield f"the geometry factor {geometry}", [by_geometry.get(geometry, f"{CRACK}width_mm")]
    if not (is_met(has, f"{CRACK}toughness_mpa_sqrt_m") or checks_yield(has, geometry)):
        yield "a crack with no toughness_mpa_sqrt_m", [f"{CRACK}final_mm"]
    if crack.get("closure") == "plasticity":
        yield "closure by plasticity", ["fatigue.yield_mpa", "material.ultimate_mpa"]
    if "wheeler_exponent" in crack:
        yield "Wheeler's retardation", ["fatigue.yield_mpa"]
    if "bridging" in crack and not has("patch"):
        yield "bridging without a patch", ["frp", f"{CRACK}bridging.steel_thickness_mm"]


def _for_a_joint(has: Has, joint: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    fastener = joint["fastener"]
    if has("fatigue") and (FASTENERS[fastener][2] == "net" or joint.get("compare") or "stress_concentration" in joint):
        yield "stress on the net section", ["joint.net_over_gross"]
    if "stress_concentration" in joint:
        yield "initiation", ["fatigue", *(f"material.{name}" for name in STRAIN_LIFE)]
    if "resistance" not in joint:
        yield "a joint with no resistance block", ["fatigue"]
        return
    if "injected" in fastener:
        yield (
            "resin bearing",
            [_BOLT + name for name in ("diameter_mm", "centre_plate_mm", "cover_plate_mm", "resin_strength_mpa")],
        )
    if "preloaded" in fastener:
        yield "slip resistance", [_BOLT + name for name in ("stress_area_mm2", "bolt_strength_mpa", "slip_factor")]


def needed(has: Has, tree: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    """Purposes, each with the keys that it takes."""
    if has("fatigue.crack"):
        yield from _for_a_crack(has, tree["fatigue"]["crack"])
    if has("joint"):
        yield from _for_a_joint(has, tree["joint"])
    if has("fatigue.block"):
        unit = "mpa" if has(f"{_BLOCK}amplitude_mpa") else "kn"
        beats = ["first_frequency", "second_frequency"] * dotted.get(tree, f"{_BLOCK}kind").startswith("beat")
        yield "fatigue.block", [_BLOCK + name for name in (f"base_{unit}", f"amplitude_{unit}", *beats)]


def check_conflicts(has: Has, tree: Mapping[str, Any]) -> None:
    crack, joint = dotted.get(tree, "fatigue.crack") or {}, tree.get("joint", {})
    fastener, on_a_web = joint.get("fastener", ""), crack.get("geometry_factor") == "girder_web"
    faults = {
        f"{CRACK}wheeler_exponent needs the order of the cycles. Give {CRACK}method=cycle_by_cycle.": (
            "wheeler_exponent" in crack and crack.get("method") != "cycle_by_cycle"
        ),
        f"{CRACK}paris_c and paris_m do not go with {CRACK}law. Remove them, or it.": (
            crack.get("law", "paris") != "paris" and bool({"paris_c", "paris_m"} & set(crack))
        ),
        f"{CRACK}geometry_factor is girder_web, which takes its stress and depth from the beam. Remove "
        f"fatigue.history, influence_line, above_soffit_mm, block.amplitude_mpa and {CRACK}width_mm.": on_a_web
        and any(
            map(
                has,
                (
                    "fatigue.history",
                    "fatigue.influence_line",
                    "fatigue.above_soffit_mm",
                    f"{CRACK}width_mm",
                    f"{_BLOCK}amplitude_mpa",
                ),
            )
        ),
        "joint.resin_factor needs an injected joint.fastener, and joint.stress_concentration. Remove it.": (
            "resin_factor" in joint and not ("injected" in fastener and "stress_concentration" in joint)
        ),
        f"joint.resistance is for injected or preloaded bolts, but joint.fastener is {fastener}. Remove it.": (
            "resistance" in joint and not ("injected" in fastener or "preloaded" in fastener)
        ),
        "joint.resistance knows resin bearing in double shear only. Remove it, or give joint.covers=double.": (
            "resistance" in joint and "injected" in fastener and joint["covers"] == "single"
        ),
    }
    for fault in [fault for fault, applies in faults.items() if applies]:
        raise StudyError(fault)
