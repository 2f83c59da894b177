"""Reports the keys that a study gives, but on which none of its results depends."""

from collections.abc import Iterator

from explorer.capabilities.design import Design
from explorer.core import dotted
from explorer.core.findings import Findings

_SECTION = "bridge.section."


def _conditions(design: Design) -> dict[str, bool]:
    """Whether a key counts, for words and switches, and for numbers that are read whether they count or not."""
    study, spec = design.study, design.study.spec
    bridge, fatigue, crack = spec.bridge, spec.fatigue, spec.fatigue and spec.fatigue.crack
    is_moving, on_rails = bool(study.trains) or study.is_coupled, bool(study.trains) or spec.road is None
    twists, is_random = "bridge.track_eccentricity_m" in design, bool(study.road and study.road.phases is not None)
    is_stressed = fatigue is not None and not (fatigue.history or fatigue.influence_line)
    by_mean = bool(fatigue and fatigue.mean_stress) or study.needs_resting_stress
    derives_rotary_mass = twists and "bridge.rotary_mass_kgm2_m" not in design
    has_dynamics = study.is_dynamic or spec.damper is not None
    return {
        "bridge.deck": bool(
            (bridge and ((bridge.damping_pct == "code" and has_dynamics) or bridge.deck == "composite"))
            or (spec.eurocode and spec.eurocode.other_factors)
        ),
        "bridge.ballasted": (is_moving and on_rails) or spec.eurocode is not None,
        "bridge.additional_damping": study.is_dynamic,
        "bridge.damping_pct": study.is_dynamic,
        "bridge.load_share": is_moving or is_stressed or spec.eurocode is not None or spec.bond is not None,
        f"{_SECTION}area_m2": spec.frp is not None or f"{_SECTION}density_kg_m3" in design or derives_rotary_mass,
        f"{_SECTION}bottom_m": spec.frp is not None or is_stressed,
        f"{_SECTION}torsion_constant_m4": twists,
        f"{_SECTION}lateral_inertia_m4": derives_rotary_mass or spec.eurocode is not None,
        f"{_SECTION}slab_density_kg_m3": f"{_SECTION}density_kg_m3" in design or (by_mean and is_stressed),
        f"{_SECTION}propped": by_mean and is_stressed and "fatigue.permanent_stress_mpa" not in design,
        "analysis.modes": has_dynamics or not design.is_closed_form,
        "analysis.location": is_moving,
        "analysis.offset_m": is_moving or spec.eurocode is not None,
        "analysis.method": is_moving,
        "analysis.effects": is_moving,
        "analysis.track": (study.is_dynamic and on_rails) or spec.eurocode is not None or spec.bond is not None,
        "frp.anchored": "frp.prestress_mpa" in design and spec.bond is not None,
        "fatigue.direction": bool(fatigue and fatigue.mix),
        "fatigue.speed_count": "fatigue.speed_spread_pct" in design,
        "fatigue.crack.plane_strain": bool(crack and crack.wheeler_exponent is not None),
        "joint.notch_rule": "joint.stress_concentration" in design,
        "joint.mean_stress": "joint.stress_concentration" in design,
        "road.profiles": is_random,
        "road.seed": is_random,
    }


def _unused(design: Design) -> Iterator[str]:
    study, conditions = design.study, _conditions(design)
    unread = set(study.inputs) - design.read
    chosen = study.spec.model_dump(by_alias=True, exclude_defaults=True, exclude_none=True)
    for key in dict.fromkeys([*study.values, *dict(dotted.leaves(chosen))]):
        counts = conditions.get(dotted.pattern(key).replace("stations.N.", ""), True)
        if not counts or key in unread:
            yield key


def add_unused(found: Findings, design: Design) -> None:
    """Call this last: a number counts as used once the model has read it."""
    study, unused = design.study, list(_unused(design))
    moving = {*study.designs.keys, *study.varied, *study.uncertain}
    for key in [key for key in unused if key in moving]:
        found.warn(f"{key} varies, but no result of this study depends on it")
    if fixed := dict.fromkeys(
        dotted.pattern(key) if ".stations." in key else key for key in unused if key not in moving
    ):
        found.note(f"Unused, since no result of this study depends on them: {', '.join(fixed)}.")
