"""What a coupled run assumes where the wheels meet the road and the deck, and where that spoils its numbers."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.design import Design
from explorer.capabilities.roads.profile import Measured
from explorer.capabilities.roads.runs import TYRE_LENGTH, on_rails, road_data
from explorer.core.findings import Findings
from explorer.core.numerics import HostArray, maximum
from explorer.physics.dynamics.interaction import Run
from explorer.physics.traffic.spreading import RAIL_ON_ITS_BED
from explorer.physics.traffic.trains import Train

_MOVING_END = 0.05  # of a mode's greatest ordinate
_POINTS_PER_HALF_WAVE = 8


def _any_between(places: HostArray, first: Array | float, last: Array) -> Array:
    return jnp.any((places >= first) & (places <= last))


def _add_of_the_survey(found: Findings, design: Design, profile: Measured, runs: Sequence[Run]) -> None:
    for note in profile.notes:
        found.note(note)
    if profile.survey.tracks > 1 and any(run.vehicle.offsets is None for run in runs):
        found.note("A vehicle that does not roll runs on the mean of the two wheel tracks of road.profile.")
    behind = jnp.stack([jnp.max(run.vehicle.positions) for run in runs]).max()
    driven = -runs[0].approach - behind, design.length + behind
    found.warn(
        "road.profile has a step on the deck, which a tyre would round off: a wheel is a point here, so the "
        "acceleration and the contact force are overstated",
        _any_between(profile.faces, -TYRE_LENGTH, design.length),
    )
    found.warn(
        "road.profile jumps by over 150 mm under the wheels: is that a missing value, or a change of datum?",
        _any_between(profile.cliffs, *driven),
    )
    found.warn(
        "road.profile gives a curve by points over 1.5 m apart, and each corner between them jolts the vehicle, so "
        "the results are not those of the curve: give a point every 0.25 m",
        _any_between(profile.corners, *driven),
    )


def _ends_move(run: Run) -> Array:
    system = run.modes.system
    sizes = jnp.abs(system.shapes(system.length * np.linspace(0, 1, _POINTS_PER_HALF_WAVE * system.half_waves + 1)))
    return jnp.any(maximum(sizes[:, 0], sizes[:, -1]) > _MOVING_END * sizes.max(axis=1))


def _add_of_the_ends(found: Findings, design: Design, run: Run, *, is_on_rails: bool) -> None:
    rail = f"as by a rail on an elastic bed of characteristic length {RAIL_ON_ITS_BED:g} m"
    spread = rail if is_on_rails else f"over about {TYRE_LENGTH:g} m of tyre"
    found.note(
        f"The deck's ends move, so each axle is spread {spread} before it drives the modes. Static effects keep their "
        "point loads."
    )
    if is_on_rails:
        return
    found.warn(
        "wheels strike an end of the deck that moves, so the acceleration grows with the modes kept and depends on "
        "the joint: do not rely on it",
        _ends_move(run) | design.has_steps,
    )


def add_caveats(found: Findings, design: Design, runs: Sequence[Run]) -> None:
    data = road_data(design)
    if data.profile is not None:
        _add_of_the_survey(found, design, data.profile, runs)
    for vehicle, run in zip(data.vehicles, runs, strict=True):
        if run.profiles is not None and isinstance(vehicle.source, Train):
            found.note(f"{vehicle.name} is a set of constant forces, which do not feel the road's profile.")
        if run.beds:
            _add_of_the_ends(found, design, run, is_on_rails=on_rails(design, vehicle))
