"""The time history of one coupled crossing, on the first of the road's profiles."""

from collections.abc import Sequence

import numpy as np
from jax import Array

from explorer.capabilities.capability import GOVERNING, Passage
from explorer.capabilities.design import Design
from explorer.capabilities.roads import runs
from explorer.capabilities.roads.coupled import at_roughness, track_allowance
from explorer.capabilities.roads.data import Coupled
from explorer.capabilities.traffic.response import COLUMNS
from explorer.capabilities.view import DesignView, along_the_deck, one_train
from explorer.core.errors import StudyError
from explorer.core.units import split_unit
from explorer.files import Columns
from explorer.physics.dynamics.interaction import BLOCK, Sample, simulate, steps_wanted
from explorer.physics.structures.modes import EFFECTS
from explorer.physics.traffic import roughness

_MOST_CONTACTS, _MOST_STEPS = 6, 2_000_000


def _vehicle(own: Sequence[Coupled], name: str) -> Coupled:
    by_name = {vehicle.name: vehicle for vehicle in own}
    return by_name.get(name) or Coupled(name, one_train(name, [], list(by_name)), "")


def _crossed(design: Design, speed: Array, at: Array, name: str, blocks: int) -> tuple[Array, ...]:
    vehicle = _vehicle(runs.road_data(design).vehicles, name)
    run, scale = runs.run_of(design, vehicle)._replace(speed=speed), runs.roughness_scale(design)
    if (phases := runs.road_data(design).phases) is not None:
        run = run._replace(profiles=roughness.from_phases(phases[..., :1]))
    factor = design.load_share * track_allowance(design, speed)

    def shown(sample: Sample) -> tuple[Array, ...]:
        effects, forces = (at_roughness(lanes, scale)[..., 0] for lanes in (sample.effects, sample.contact_forces))
        static = design.load_share * sample.static[:, 0, 0]
        return sample.times, factor * effects[..., 0], static, forces[:, :_MOST_CONTACTS]

    found, _ = simulate(run, at[None], shown, blocks)
    return *found, steps_wanted(run)


def time_history(view: DesignView, passage: Passage = GOVERNING) -> Columns:
    """The governing crossing is the one that deflects the deck most."""
    if not view.study.is_coupled:
        return {}
    row = view.row
    if passage.case is not None:
        raise StudyError("Sprung vehicles run in one case only. Leave case out.")
    name = passage.vehicle or str(row["deflection_vehicle"])
    speed_kmh, blocks = passage.speed_kmh or row["deflection_speed_kmh"], view.sizes.blocks
    position = row["deflection_position_m"] if passage.position_m is None else passage.position_m
    where = np.float64(speed_kmh / 3.6), np.float64(along_the_deck(view, position))
    while True:
        *found, steps = view.computed(_crossed, *where, name=name, blocks=blocks)
        if steps <= BLOCK * blocks:
            break
        if steps > _MOST_STEPS:
            raise StudyError(f"At {speed_kmh:g} km/h the crossing takes {steps:.1e} steps. Give a higher speed_kmh.")
        blocks = int(steps) // BLOCK
    times, effects, static, forces = (np.concatenate(part)[: int(steps)] for part in found)
    in_si = {"time_s": times, **dict(zip((COLUMNS[effect] for effect in EFFECTS), effects.T, strict=False))}
    in_si |= {"static_deflection_mm": static} | {f"contact_{index + 1}_kn": each for index, each in enumerate(forces.T)}
    return {name: values / split_unit(name)[1].in_si for name, values in in_si.items()}
