"""What a study must give for the outputs that it asks for, and which of its values must agree."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from explorer.capabilities.bridge import rules
from explorer.capabilities.bridge.rules import is_met
from explorer.capabilities.cracks import fracture_rules
from explorer.capabilities.imported import mode_layout
from explorer.capabilities.roads import road_rules
from explorer.core import dotted
from explorer.core.errors import StudyError, refuse
from explorer.physics.structures.imported import ModeTable

STIFFNESS_KEYS = ("bridge.frequency_hz", "bridge.stiffness_knm2", "bridge.section", "bridge.modes")
_SECTION = [f"bridge.section.{name}" for name in ("modulus_gpa", "area_m2", "inertia_m4", "bottom_m")]
_PLATE = [f"frp.{name}" for name in ("modulus_gpa", "width_mm", "thickness_mm", "adhesive_mm", "density_kg_m3")]

_DYNAMICS = ["bridge.span_m", "bridge.mass_kg_m", "bridge.damping_pct"]
_STRESS_SOURCES = ("fatigue.history", "fatigue.influence_line", "fatigue.block.amplitude_mpa")

# The first key of each pair may not exceed the second; True where they may be equal.
_ORDERED = [
    ("traffic.speed_kmh.from", "traffic.speed_kmh.to", True),
    ("eurocode.lighter_kg_m", "bridge.mass_kg_m", False),
    ("eurocode.lighter_kg_m", "bridge.superimposed_kg_m", True),
    ("patch.width_mm", "patch.steel_width_mm", True),
    ("fatigue.curve.knee_cycles", "fatigue.curve.cutoff_cycles", True),
]

_OF_THE_CURVE = [f"fatigue.{name}" for name in ("required_life_years", "past", "past_damage", "mean_stress", "curve")]
_POSITIONS = ("analysis.location", "fatigue.position_m", "damper.position_m", "frp.centre_m")

_CALIBRATED_FROM = {
    "lambda1": ["fatigue.mix"],
    "dynamic": ["traffic"],
    "road": ["traffic", "road"],
    "partial_factor": ["fatigue.required_life_years", "uncertain", "calibrate.target_beta"],
}
# Other factors of the λ method stand for these, or it has no place for them.
_NOT_IN_LAMBDA_1 = ("past", "past_damage", "growth_pct", "second_track", "mean_stress", "damage_limit")

# Keys that would be ignored beside the first, which is therefore an error.
_EXCLUDES = {
    "bridge.spans_m": ["bridge.span_m"],
    "bridge.section.shape": _SECTION[1:],
    "bridge.section.density_kg_m3": ["bridge.mass_kg_m", "bridge.section.mass_kg_m"],
    "bridge.shear_stiffness_kn": ["bridge.section.shear_area_m2"],
    "bridge.torsion_stiffness_knm2": ["bridge.section.torsion_constant_m4"],
    "bridge.lateral_stiffness_knm2": ["bridge.section.lateral_inertia_m4"],
    "bridge.rayleigh.mass_per_s": ["bridge.damping_pct", "bridge.rayleigh.first_hz", "bridge.rayleigh.second_hz"],
    "fatigue.history": [
        *("fatigue.mix", "fatigue.method", "fatigue.influence_line", "fatigue.speed_kmh", "fatigue.speed_spread_pct"),
        *("fatigue.position_m", "fatigue.above_soffit_mm", "fatigue.determinant_length_m", "fatigue.second_track"),
    ],
    "fatigue.block": [
        *("fatigue.mix", "fatigue.method", "fatigue.influence_line", "fatigue.history", "fatigue.speed_kmh"),
        *("fatigue.speed_spread_pct", "fatigue.second_track", "fatigue.permanent_stress_mpa", "bridge.modes"),
    ],
    "fatigue.block.amplitude_mpa": [
        *("fatigue.block.amplitude_kn", "fatigue.block.base_kn", "fatigue.position_m", "fatigue.above_soffit_mm"),
    ],
    "fatigue.block.amplitude_kn": ["fatigue.block.base_mpa"],
    "fatigue.influence_line": ["fatigue.position_m", "fatigue.above_soffit_mm"],
    "fatigue.mix": ["fatigue.passages_per_day"],
    "fatigue.butt_weld_thickness_mm": ["fatigue.bolt_diameter_mm"],
}

# Keys that mean nothing without others.
_IMPLIES = {
    "bridge": ["bridge.span_m"],
    "bridge.section": ["bridge.section.modulus_gpa", "bridge.section.inertia_m4"],
    "bridge.added_mass_kg_m": ["bridge.mass_kg_m"],
    "frp": _SECTION + _PLATE,
    "frp.prestress_mpa": ["frp.anchored"],
    "adhesive": ["frp", "bond"],
    "bond": ["adhesive"],
    "traffic": [*_DYNAMICS, "traffic.speed_kmh"],
    "eurocode": _DYNAMICS[:2],
    "eurocode.lighter_kg_m": ["eurocode.heavier_kg_m"],
    "eurocode.heavier_kg_m": ["eurocode.lighter_kg_m"],
    "damper": _DYNAMICS,
    "frp.centre_m": ["frp.length_m"],
    "bridge.superimposed_kg_m": ["bridge.section.density_kg_m3"],
    "bridge.section.stations_from": ["bridge.section.stations"],
    "bridge.torsion_stiffness_knm2": ["bridge.track_eccentricity_m"],
    "bridge.rotary_mass_kgm2_m": ["bridge.track_eccentricity_m"],
    "damper.offset_m": ["bridge.track_eccentricity_m"],
    "analysis.offset_m": ["bridge.track_eccentricity_m"],
    "bridge.rayleigh.mass_per_s": ["bridge.rayleigh.stiffness_s"],
    "bridge.rayleigh.stiffness_s": ["bridge.rayleigh.mass_per_s"],
    "traffic.spreading.ballast_depth_mm": ["traffic.spreading.sleeper_width_mm"],
    "patch": ["fatigue"],
    "calibrate.formula": ["calibrate.coefficients", "calibrate.quantile_pct"],
    "calibrate.coefficients": ["calibrate.formula"],
    "patch.width_mm": ["patch.steel_width_mm"],
    "patch.steel_width_mm": ["patch.width_mm"],
    "patch.density_kg_m3": ["patch.length_mm", "patch.width_mm"],
    "fatigue.history": ["fatigue.passages_per_day"],
    "fatigue.gauge": ["fatigue.history"],
    "fatigue.modulus_gpa": ["fatigue.history"],
    "fatigue.block": ["fatigue.passages_per_day"],
    "fatigue.influence_line": ["fatigue.determinant_length_m"],
    "fatigue.curve.knee_cycles": ["fatigue.curve.second_slope"],
    "fatigue.curve.second_slope": ["fatigue.curve.knee_cycles"],
    "fatigue.plate_end_category_mpa": ["frp.length_m"],
}


def _needed(has: Callable[[str], bool], tree: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    """Purposes, each with the keys that it takes."""
    yield from ((key, needed) for key, needed in _IMPLIES.items() if has(key))
    yield from rules.needed(has, tree)
    yield from fracture_rules.needed(has, tree)
    yield from road_rules.needed(has, tree)
    if dotted.get(tree, "bridge.damping_pct") == "code":
        yield "the code's damping", ["bridge.deck"]
    factor = dotted.get(tree, "calibrate.factor")
    yield f"calibrating {factor}", _CALIBRATED_FROM.get(factor, [])
    if not has("fatigue") or has("road.damage_table"):
        return
    on_the_beam = not any(map(has, _STRESS_SOURCES))
    yield "fatigue", ["fatigue.partial_factor"]
    by_aashto = str(dotted.get(tree, "fatigue.curve")).startswith("aashto")
    if by_aashto and (has("fatigue.category_mpa") or has("joint")):
        raise StudyError("An AASHTO fatigue.curve has its own strength. Remove fatigue.category_mpa or the joint.")
    of_the_curve = [key for key in _OF_THE_CURVE if has(key)]
    if (of_the_curve or not has("fatigue.crack")) and not has("joint") and not by_aashto:
        yield [*of_the_curve * has("fatigue.crack"), "fatigue"][0], ["fatigue.category_mpa"]
    if not has("fatigue.history") and not has("fatigue.block") and not road_rules.is_road_fatigue(tree):
        yield "fatigue without a measured history", ["fatigue.mix", "fatigue.method"]
    if on_the_beam and factor == "lambda1":
        yield "λ₁", ["bridge.span_m"]
    elif on_the_beam and not has("bridge.modes"):
        yield "stress in the beam", ["bridge.span_m", "bridge.section.inertia_m4", "bridge.section.bottom_m"]
    if dotted.get(tree, "fatigue.method") == "dynamic":
        yield "dynamic fatigue", _DYNAMICS
    by_mean = has("fatigue.mean_stress") or fracture_rules.needs_resting_stress(has, tree)
    if by_mean and (has("bridge.modes") or not (on_the_beam and is_met(has, "bridge.mass_kg_m"))):
        yield (
            "fatigue.mean_stress" if has("fatigue.mean_stress") else "the mean or peak stress",
            ["fatigue.permanent_stress_mpa"],
        )


def _check_conflicts(has: Callable[[str], bool], tree: Mapping[str, Any]) -> None:
    for key, others in _EXCLUDES.items():
        for other in filter(has, others if has(key) else []):
            raise StudyError(f"{other} does not go with {key}. Remove one of them.")
    if dotted.get(tree, "calibrate.factor") == "lambda1":
        for key in filter(has, [*(f"fatigue.{name}" for name in _NOT_IN_LAMBDA_1), "frp.length_m"]):
            raise StudyError(f"{key} has no part in λ₁. Remove it, or give {key}=null.")
    if has("fatigue.influence_line") and dotted.get(tree, "fatigue.method") == "dynamic":
        raise StudyError("fatigue.method cannot be dynamic on an influence line, which has no modes. Give static.")
    if dotted.get(tree, "fatigue.curve") == "shear" and not any(map(has, _STRESS_SOURCES)):
        raise StudyError("fatigue.curve is shear, but the beam gives bending stress. Give fatigue.influence_line.")


def check_complete(tree: Mapping[str, Any], *, modes_have_damping: bool = False) -> None:
    """`modes_have_damping` if a table of imported modes gives it."""
    has = rules.given_in(tree)
    stiffness = [key for key in STIFFNESS_KEYS if has(key)]
    if len(stiffness) > 1:
        raise StudyError(
            f"{' and '.join(stiffness)} each set the stiffness. Keep one; {stiffness[0]}=null removes the first."
        )
    if has("frp") and not has("bridge.section"):
        instead = f" in place of {stiffness[0]}" if stiffness else ""
        raise StudyError(
            f"frp needs bridge.section, to find what the plate adds. Give its modulus_gpa, area_m2, inertia_m4 and "
            f"bottom_m{instead}, or remove frp."
        )
    _check_conflicts(has, tree)
    rules.check_conflicts(has, tree)
    fracture_rules.check_conflicts(has, tree)
    road_rules.check_conflicts(has, tree)
    missing = {key: purpose for purpose, needed in _needed(has, tree) for key in needed if not is_met(has, key)}
    if has("bridge.modes") and has("eurocode") and not (has("bridge.span_m") or has("bridge.spans_m")):
        missing["bridge.spans_m"] = "eurocode"
    if modes_have_damping:
        missing.pop("bridge.damping_pct", None)
        for key in filter(has, ["bridge.damping_pct", "bridge.rayleigh"]):
            raise StudyError(
                f"{key} does not go with the column damping_pct of bridge.modes.table. Remove one of them."
            )
    faults = [f"{key} is missing: {purpose} needs it. Add it, or give {key}=VALUE." for key, purpose in missing.items()]
    if (
        has("traffic") or has("eurocode") or has("damper") or dotted.get(tree, "fatigue.method") == "dynamic"
    ) and not stiffness:
        faults.append(f"The bridge has no stiffness. Give one of {', '.join(STIFFNESS_KEYS)}.")
    if not any(map(has, ("bridge", "fatigue", "joint", "fit", "road.web_gap"))) and not faults:
        faults.append("The study has nothing to compute. Add a bridge block; `bridge-explorer list` shows examples.")
    if faults:
        raise StudyError("\n".join(faults))


def _check_order(lower: str, low: Any, upper: str, high: Any, may_equal: bool) -> None:
    low, high = (np.atleast_1d(side) for side in np.broadcast_arrays(low, high))
    relation = "at most" if may_equal else "less than"
    refuse(
        np.flatnonzero(low > high * (1 + 1e-12) if may_equal else low >= high),
        lambda row: f"{lower} is {low[row]:g}. Make it {relation} {upper} ({high[row]:g}).",
    )


def _check_stress_is_known(position: Any, imported: ModeTable) -> None:
    rows = np.flatnonzero(imported.known_at("stress"))
    known = imported.positions[rows]
    listed = ", ".join(f"{at:g}" for at in known[:8])
    reason = f"fatigue.position_m must be where bridge.modes.table has stress_mpa: at {listed} m."
    if position is not None:  # on a point that has stresses, or between two neighbours that do
        index = np.interp(position, imported.positions, np.arange(len(imported.positions))).round(4)
        refuse(np.flatnonzero(~(np.isin(np.floor(index), rows) & np.isin(np.ceil(index), rows))), reason)
    elif len(known) not in (1, len(imported.positions)):
        raise StudyError(reason)


def _too_long(imported: ModeTable, name: str, lengths: Any, row: int) -> str:
    return mode_layout.too_long(imported, name, lengths[row])


def _check_on_the_deck(values: Mapping[str, Any], imported: ModeTable | None) -> None:
    name, end = "bridge.span_m", values.get("bridge.span_m")
    if spans := dotted.entries(values, "bridge.spans_m"):
        name, end = "the sum of bridge.spans_m", sum(spans)
    if imported is not None:
        if end is not None:
            lengths = np.atleast_1d(end)
            refuse(
                np.flatnonzero(lengths > round(imported.length + 1e-3, 3) * (1 + 1e-12)),
                partial(_too_long, imported, name, lengths),
            )
        name, end = "the last position of bridge.modes.table", imported.positions[-1]
    for key in [key for key in _POSITIONS if key in values and end is not None]:
        _check_order(key, values[key], name, end, imported is not None)
        if imported is not None:
            _check_order("the first position of bridge.modes.table", imported.positions[0], key, values[key], True)
    if imported is not None and "analysis.modes" in values:
        _check_order(
            "analysis.modes", values["analysis.modes"], "the modes in the table", len(imported.frequencies), True
        )
    if imported is not None and "stress" in imported.sampled and "fatigue.partial_factor" in values:
        _check_stress_is_known(values.get("fatigue.position_m"), imported)
    if "frp.length_m" in values and end is not None:
        _check_order("frp.length_m", values["frp.length_m"], name, end, True)
        if "frp.centre_m" in values:
            room = 2 * np.minimum(values["frp.centre_m"], end - values["frp.centre_m"])
            _check_order("frp.length_m", values["frp.length_m"], "the room around frp.centre_m", room, True)


def check_agreement(values: Mapping[str, Any], imported: ModeTable | None = None) -> None:
    """Refuse values that contradict each other. Each may be a number or a column of them."""
    rules.check_stations_and_plates(values)
    _check_on_the_deck(values, imported)
    if "adhesive.modulus_gpa" in values:
        refuse(
            np.flatnonzero(values["frp.adhesive_mm"] == 0),
            "frp.adhesive_mm is 0, which makes the bond stresses infinite. Give the bond line's thickness.",
        )
    for lower, upper, may_equal in _ORDERED:
        if lower in values and upper in values:
            _check_order(lower, values[lower], upper, values[upper], may_equal)
