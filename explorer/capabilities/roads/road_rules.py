"""What sprung vehicles, a road and road fatigue need of the study, and what they cannot do."""

from collections.abc import Iterator, Mapping
from typing import Any

from explorer.core import dotted
from explorer.core.dotted import Has
from explorer.core.errors import StudyError
from explorer.physics.traffic.mixes import ROAD_SHARES

SPRUNG_NAMES = ("HL-93", "HL-93-3D", "ICE2-COACHES")
_SURFACES = ("road.iso_class", "road.roughness_m3", "road.profile")
_FOR_TRAINS_ALONE = (
    *("eurocode", "damper", "bond", "traffic.spreading", "traffic.direction", "analysis.effects"),
    "analysis.offset_m",
)
_NOT_FOR_ROAD_FATIGUE = [
    f"fatigue.{name}"
    for name in (
        *("mix", "history", "block", "influence_line", "speed_kmh", "speed_spread_pct", "second_track", "past"),
        *("crack", "mean_stress", "passages_per_day", "direction", "traffic_factor", "yield_mpa"),
    )
]
_KINDS = {
    "axles": ("mass_kg", "pitch_inertia_kgm2", "centroid_m", "axles"),
    "coach": ("coach", "coaches"),
    "name": ("mass_kg", "stiffness_kn_m", "damping_kns_m"),
}


def is_sprung(vehicle: Any) -> bool:
    if isinstance(vehicle, Mapping):
        return "positions_m" not in vehicle and "loads_kn" not in vehicle
    return isinstance(vehicle, str) and vehicle.upper() in SPRUNG_NAMES


def _vehicles(tree: Mapping[str, Any]) -> list[Any]:
    given = dotted.get(tree, "traffic.vehicles") or []
    return given if isinstance(given, list) else [given]


def is_coupled(tree: Mapping[str, Any]) -> bool:
    """Whether the traffic block's vehicles run coupled to the bridge."""
    return any(map(is_sprung, _vehicles(tree))) or (bool(_vehicles(tree)) and "road" in tree)


def is_road_fatigue(tree: Mapping[str, Any]) -> bool:
    return dotted.get(tree, "fatigue.method") == "road"


def needed(has: Has, tree: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    """Purposes, each with the keys that it takes."""
    for index, vehicle in enumerate(_vehicles(tree)):
        if isinstance(vehicle, Mapping) and is_sprung(vehicle):
            wanted = next(names for mark, names in _KINDS.items() if mark in vehicle)
            for name in set(vehicle) - {"name", *wanted}:
                raise StudyError(f"traffic.vehicles.{index}.{name} does not go with {', '.join(wanted)}. Remove it.")
            yield "a sprung vehicle", [f"traffic.vehicles.{index}.{name}" for name in wanted if name not in vehicle]
    if has("road.roughness_m3"):
        yield "road.roughness_m3", ["road.reference_per_m"]
    if has("fatigue.hot_spot"):
        yield "fatigue.hot_spot", ["bridge.modes"]
    if isinstance(mix := dotted.get(tree, "fatigue.mix"), str) and mix in ROAD_SHARES:
        yield f"the mix {mix}", ["fatigue.lorries_per_year"]
    if any(map(has, ("road.pavement", "road.damage_table", "road.speeds_kmh", "road.vehicle_shares_pct"))):
        yield "a pavement or a spread of road traffic", ["fatigue.method"]
    if has("road.pavement.renewal_cost"):
        yield "the cost of renewals", ["fatigue.required_life_years"]
    if has("road.speeds_kmh") or has("road.speed_shares_pct"):
        yield "a spread of speeds", ["road.speeds_kmh", "road.speed_shares_pct"]
    if is_road_fatigue(tree):
        source = ["road.pavement", "road.speeds_kmh"] if has("road.damage_table") else ["road", "traffic"]
        yield "road fatigue", ["fatigue.lorries_per_year", *source]


def _check_shares(tree: Mapping[str, Any]) -> None:
    shares, speeds = dotted.get(tree, "road.speed_shares_pct"), dotted.get(tree, "road.speeds_kmh")
    if shares and speeds and len(shares) != len(speeds):
        raise StudyError("road.speed_shares_pct needs one share for each of road.speeds_kmh.")
    for key in ("road.speed_shares_pct", "road.vehicle_shares_pct"):
        if (shares := dotted.get(tree, key)) is not None and abs(sum(shares) - 100) > 0.5:
            raise StudyError(f"{key} adds up to {sum(shares):g}. Make it 100.")


def check_conflicts(has: Has, tree: Mapping[str, Any]) -> None:
    _check_shares(tree)
    surfaces = list(filter(has, _SURFACES))
    if len(surfaces) > 1:
        raise StudyError(f"{' and '.join(surfaces)} each set the roughness. Keep one.")
    if has("road") and has("traffic") and not surfaces and not has("road.pavement"):
        raise StudyError("The road has no surface. Give road.iso_class (smooth, or A to E), roughness_m3 or profile.")
    if surfaces and not has("traffic"):
        raise StudyError(
            f"{surfaces[0]} needs a traffic block with a sprung vehicle to feel it. Add one, or remove it."
        )
    if has("road.profile") and has("road.pavement"):
        raise StudyError("road.pavement decays from a random profile, not a measured one. Remove road.profile.")
    if is_coupled(tree):
        by_method = ["analysis.method"] * (dotted.get(tree, "analysis.method") not in (None, "time_history"))
        by_factor = ["calibrate.factor"] * (dotted.get(tree, "calibrate.factor") == "dynamic")
        for key in [*filter(has, _FOR_TRAINS_ALONE), *by_method, *by_factor]:
            raise StudyError(f"{key} is for trains of constant forces. It does not go with sprung vehicles or a road.")
    if is_road_fatigue(tree):
        for key in filter(
            has, [*_NOT_FOR_ROAD_FATIGUE, "joint", *["calibrate"] * (dotted.get(tree, "calibrate.factor") != "road")]
        ):
            raise StudyError(f"{key} does not go with fatigue.method=road. Remove it.")
        if isinstance(dotted.get(tree, "traffic.speed_kmh"), Mapping) and not has("road.speeds_kmh"):
            raise StudyError("Road fatigue needs one traffic.speed_kmh, or road.speeds_kmh with their shares.")
    elif has("fatigue"):
        for key in filter(has, ("road.pavement", "road.damage_table", "road.speeds_kmh", "road.vehicle_shares_pct")):
            raise StudyError(f"{key} is for fatigue.method=road. Give that, or remove it.")
        if dotted.get(tree, "fatigue.hot_spot.component") == "principal":
            raise StudyError("fatigue.hot_spot.component=principal needs fatigue.method=road. Give normal.")
        mix = dotted.get(tree, "fatigue.mix")
        if has("fatigue.lorries_per_year") and not (isinstance(mix, str) and mix in ROAD_SHARES):
            raise StudyError("fatigue.lorries_per_year is for a road mix or fatigue.method=road. Remove it.")
