"""A design's sprung vehicles, and their runs over its road and bridge."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.design import Design
from explorer.capabilities.roads.data import Coupled, RoadData
from explorer.capabilities.roads.keys import Road
from explorer.capabilities.traffic.keys import SpeedRange, SprungVehicle, Traffic
from explorer.core.numerics import HostArray, power
from explorer.physics.dynamics.crossing import RING_PERIODS
from explorer.physics.dynamics.interaction import Run, steps_wanted
from explorer.physics.traffic import roughness, sprung
from explorer.physics.traffic.pavement import SMOOTHEST
from explorer.physics.traffic.spreading import RAIL_ON_ITS_BED
from explorer.physics.traffic.sprung import Sprung
from explorer.physics.traffic.survey import Survey
from explorer.physics.traffic.trains import Train

SPEEDS_IN_A_RANGE = 48
TYRE_LENGTH = 0.3  # m, in contact with the road
_APPROACH, _RINGING = 50.0, 3.0  # m and s, on a road
_ICE2_COACHES = 12


def road_data(design: Design) -> RoadData:
    assert design.study.road
    return design.study.road


def is_road(design: Design) -> bool:
    return Road in design.study or any(each.name.startswith("HL-93") for each in road_data(design).vehicles)


def on_rails(design: Design, vehicle: Coupled) -> bool:
    """Coaches are, even where a road block gives their track's irregularities."""
    has_coaches = SprungVehicle.coach.under(vehicle.key) in design
    return has_coaches or vehicle.source == "ICE2-COACHES" or not is_road(design)


def vehicle_of(design: Design, vehicle: Coupled) -> Sprung:
    source = vehicle.source
    if isinstance(source, Train):
        return sprung.constant_forces(source.axles)
    if source is not None:
        return (
            sprung.coaches(sprung.ICE2_COACH, _ICE2_COACHES) if "ICE2" in source else sprung.hl93(roll="3D" in source)
        )
    own: Any = SprungVehicle(design, vehicle.key)
    if own.coach:
        return sprung.coaches(sprung.Coach(*own.coach), own.coaches)
    if own.axles:
        axles = sprung.Axle(*map(jnp.stack, zip(*own.axles, strict=True)))
        return sprung.truck(own.mass, own.pitch_inertia, own.centroid, axles)
    return sprung.sprung_mass(own.mass, own.stiffness, own.damping)


def roughness_scale(design: Design) -> Array | float:
    """What multiplies the unit profiles: the root of the coefficient. A pavement alone counts as new."""
    road = design.study.get(Road)
    if road is None or road.profile:
        return 1.0
    if Road.roughness in design:
        return power(roughness.at_iso_frequency(design[Road.roughness], design[Road.reference_per_m]), 0.5)
    if road.iso_class:
        return roughness.ISO_CLASSES.get(road.iso_class, 0.0) ** 0.5
    return roughness.at_iso_frequency(SMOOTHEST, roughness.RRC_FREQUENCY) ** 0.5


def _profiles(data: RoadData, vehicle: Sprung) -> roughness.Profiles | Survey | None:
    if data.profile is not None:
        return data.profile.survey.under_both_wheels() if vehicle.offsets is None else data.profile.survey
    return None if data.phases is None else roughness.from_phases(data.phases)


def run_of(design: Design, vehicle: Coupled, *, for_fatigue: bool = False) -> Run:
    """With no speed yet."""
    modes, built = design.modes(for_fatigue=for_fatigue), vehicle_of(design, vehicle)
    system, profiles = modes.system, _profiles(road_data(design), built)
    approach = design.get(Road.approach, 0.0 if profiles is None else _APPROACH)
    ringing = _RINGING if is_road(design) else RING_PERIODS / modes.frequency
    run = Run(modes, built, None, approach, ringing, profiles, design.cross_slopes(len(system.ratios)))
    if not design.has_moving_ends:
        return run
    # A point that stepped onto a moving end would strike every mode alike. A bed's peak pressure is that of a load
    # spread evenly over twice its characteristic length.
    characteristic = RAIL_ON_ITS_BED if on_rails(design, vehicle) else TYRE_LENGTH / 2
    lines = [system.shapes, *filter(None, [run.cross_slopes])]
    return run._replace(beds=tuple(design.bed(line, characteristic) for line in lines))


def traffic_speeds(design: Design) -> Array:
    if SpeedRange.highest in design:
        lowest, highest = design[SpeedRange.lowest], design[SpeedRange.highest]
        return lowest * (highest / lowest) ** np.linspace(0, 1, SPEEDS_IN_A_RANGE)
    return design.number(Traffic.speed)[None] if Traffic.speed in design.values else fatigue_speeds(design)[0]


def fatigue_speeds(design: Design) -> tuple[Array, HostArray]:
    """Speeds, and the share of the lorries at each."""
    road = design.study.get(Road)
    if road and road.speeds and road.speed_shares:
        return jnp.array(road.speeds), np.array(road.speed_shares) / sum(road.speed_shares)
    return traffic_speeds(design), np.ones(1)


def demands(design: Design) -> tuple[Array, Array]:
    """The most steps of any run, and the first and the last point of the road that a wheel touches."""
    speeds, steps, reach = jnp.append(traffic_speeds(design), fatigue_speeds(design)[0]), [], []
    for vehicle in road_data(design).vehicles:
        run = run_of(design, vehicle)
        steps.append(jax.vmap(lambda speed, run=run: steps_wanted(run._replace(speed=speed)))(speeds).max())
        reach.append(jnp.stack([run.approach, design.length]) + jnp.max(run.vehicle.positions))
    return jnp.stack(steps).max(), jnp.stack(reach).max(axis=0) * np.array([-1, 1])
