"""The keys of trains and of sprung vehicles."""

from collections.abc import Mapping
from typing import Any, Literal

from explorer.capabilities.keys import Block, Key, Label, Number, Trait, key
from explorer.physics.traffic.trains import named

MOST_AXLES = 5000
SPRUNG_NAMES = ("HL-93", "HL-93-3D", "ICE2-COACHES")


def is_sprung(vehicle: object) -> bool:
    if isinstance(vehicle, Mapping):
        return not Vehicle.fits(vehicle)
    return isinstance(vehicle, str) and vehicle.upper() in SPRUNG_NAMES


def names_a_file(vehicle: str) -> bool:
    return not named(vehicle) and not is_sprung(vehicle)


class Vehicle(Block, at="traffic.vehicles.N"):
    name: Key[Label] = key("Name of the vehicle in the results")
    positions: Key[list[float]] = key("Positions of the vehicle's axles; the lowest leads", "m", length=(1, MOST_AXLES))
    loads: Key[list[float]] = key("Axle loads of the vehicle: one for each axle, or one for all", "kn", above=0)

    @classmethod
    def fits(cls, stated: Mapping[str, Any]) -> bool:
        return cls.positions.name in stated or cls.loads.name in stated


class SprungAxle(Block, at="traffic.vehicles.N.axles.N"):
    position: Key[Number] = key("Position of this axle along the truck; the lowest leads", "m", at_least=0)
    load: Key[Number] = key("Static load of this axle on the road", "kn", above=0, suspect_over=(2000, "in N"))
    mass: Key[Number] = key("Unsprung mass of this axle", "kg", above=0)
    stiffness: Key[Number] = key("Stiffness of this axle's suspension, both sides together", "kn_m", above=0)
    damping: Key[Number] = key(
        "Damping coefficient of this axle's suspension, both sides together", "kns_m", at_least=0
    )
    tyre_stiffness: Key[Number] = key("Stiffness of this axle's tyres, both sides together", "kn_m", above=0)
    tyre_damping: Key[Number] = key(
        "Damping coefficient of this axle's tyres, both sides together", "kns_m", at_least=0
    )


class Coach(Block, at="traffic.vehicles.N.coach"):
    """One coach on two bogies."""

    body_mass: Key[Number] = key("Mass of the coach's body", "kg", above=0, suspect_under=(100, "in tonnes"))
    body_inertia: Key[Number] = key("Moment of inertia of the coach's body in pitch", "kgm2", above=0)
    bogie_mass: Key[Number] = key("Mass of one bogie, without its wheelsets", "kg", above=0)
    bogie_inertia: Key[Number] = key("Moment of inertia of one bogie in pitch", "kgm2", above=0)
    wheelset_mass: Key[Number] = key("Mass of one wheelset, which adds weight but no inertia", "kg", at_least=0)
    primary_stiffness: Key[Number] = key("Stiffness of the primary suspension of each axle", "kn_m", above=0)
    primary_damping: Key[Number] = key(
        "Damping coefficient of the primary suspension of each axle", "kns_m", at_least=0
    )
    secondary_stiffness: Key[Number] = key("Stiffness of the secondary suspension of each bogie", "kn_m", above=0)
    secondary_damping: Key[Number] = key(
        "Damping coefficient of the secondary suspension of each bogie", "kns_m", at_least=0
    )
    length: Key[Number] = key("Length at which the coaches repeat", "m", above=0)
    bogie_centres: Key[Number] = key("Distance between the centres of a coach's two bogies", "m", above=0)
    wheelbase: Key[Number] = key("Distance between the two axles of a bogie", "m", above=0)


class SprungVehicle(Block, at="traffic.vehicles.N"):
    manual = "[Built-in vehicles](#built-in-vehicles), and [Roads](roads.md#vehicles) for sprung ones"

    name: Key[Label] = key("Name of the vehicle in the results")
    mass: Key[Number | None] = key(
        "Sprung mass: a single mass on a spring, or the body of a truck",
        "kg",
        above=0,
        suspect_under=(100, "in tonnes"),
    )
    stiffness: Key[Number | None] = key("Stiffness of the spring under a single sprung mass", "kn_m", above=0)
    damping: Key[Number | None] = key(
        "Damping coefficient of the dashpot under a single sprung mass", "kns_m", at_least=0
    )
    pitch_inertia: Key[Number | None] = key("Moment of inertia of the truck's body in pitch", "kgm2", above=0)
    centroid: Key[Number | None] = key(
        "Position of the body's centre of mass, measured as the axles' positions are", "m"
    )
    axles: Key[list[SprungAxle] | None] = key("The sprung axles of a truck", length=(2, 20))
    coach: Key[Coach | None] = key()
    coaches: Key[int | None] = key("Number of like coaches in the train", at_least=1, at_most=20)


class SpeedRange(Block, at="traffic.speed_kmh"):
    lowest: Key[Number] = key("Lowest speed of the range", name="from", above=0)
    highest: Key[Number] = key("Highest speed of the range", name="to", above=0)


class Sleepers(Block, at="traffic.spreading"):
    sleeper_spacing: Key[Number] = key(
        "Spacing of the three sleepers that share each axle load as ¼, ½, ¼",
        "mm",
        at_least=0,
        at_most=2000,
        suspect_under=(5, "in m"),
    )
    sleeper_width: Key[Number | None] = key(
        "Width of a sleeper along the track, over which its load is spread", "mm", at_least=0, at_most=2000
    )
    ballast_depth: Key[Number | None] = key(
        "Depth of ballast under the sleepers, which spreads load at 4 down to 1 along",
        "mm",
        at_least=0,
        at_most=5000,
        otherwise="0",
    )


class Traffic(Block, at="traffic", traits=Trait.SCALES):
    """The vehicles that cross the bridge, for its peak response."""

    manual = "[Dynamics](dynamics.md) and [The Eurocode check](eurocode.md#trains)"

    vehicles: Key[list[str | Vehicle | SprungVehicle]] = key(
        "Vehicles that cross, one at a time: built-in names, table files or blocks",
        length=(1, None),
        is_file=names_a_file,
    )
    speed: Key[Number | SpeedRange | None] = key(
        "Speed of the vehicles, or a range over which the worst case is found",
        "kmh",
        above=0,
        otherwise="with `eurocode`, the code's range",
    )
    direction: Key[Literal["forward", "reverse", "both"] | None] = key(
        "Direction of travel; forward enters at the start of the deck",
        otherwise="`forward`; with `eurocode`, `both`",
        traits=Trait.FOR_TRAINS,
    )
    track: Key[int | None] = key(
        "The one track or lane of a frame on which the vehicles run, from 1",
        at_least=1,
        otherwise="each in turn",
        traits=Trait.OF_A_FRAME,
    )
    spreading: Key[Sleepers | Literal["none"] | None] = key(
        "Spreading of each axle load through sleepers and ballast, or none",
        otherwise="by the rail, if the deck's ends move",
        traits=Trait.FOR_TRAINS,
    )
