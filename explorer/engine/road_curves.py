"""The curves behind a road bridge's results, for figures."""

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from explorer.capabilities.design import Design
from explorer.capabilities.roads import runs
from explorer.capabilities.roads.coupled import at_roughness
from explorer.capabilities.roads.road_fatigue import lifetime
from explorer.capabilities.study import Study
from explorer.core.devices import compiled
from explorer.engine.preview import previewed
from explorer.physics.dynamics.interaction import Sample, simulate, steps_wanted


def _computed(study: Study, varied: dict[str, float], function: Any) -> Any:
    sizes = previewed(study, varied).sizes
    program = compiled(lambda values: function(Design(study, values, sizes)), key="road curves")
    return jax.device_get(program(study.values | varied))


def one_crossing(study: Study, varied: dict[str, float], row: Mapping[str, Any]) -> tuple[Any, Any, Any, Any]:
    """Times, acceleration and deflection, static deflection and contact forces of the run that deflects it most."""

    def history(design: Design) -> Any:
        vehicle = next(each for each in runs.road_data(design).vehicles if each.name == row["deflection_vehicle"])
        run, scale = (
            runs.run_of(design, vehicle)._replace(speed=row["deflection_speed_kmh"] / 3.6),
            runs.roughness_scale(design),
        )

        def first_profile(sample: Sample) -> Any:
            forces = at_roughness(sample.contact_forces, scale)[..., 0]
            return at_roughness(sample.effects, scale)[:, :2, 0, 0], sample.static[:, 0, 0], forces[:, :6]

        at = jax.numpy.array([row["deflection_position_m"] - design.origin])
        found, _ = simulate(run, at, first_profile, design.sizes.blocks)
        return found, steps_wanted(run), run.duration, run.lead_in / run.speed

    found, steps, duration, entry = _computed(study, varied, history)
    effects, static, forces = (np.concatenate(part)[: int(steps)] for part in found)
    times = np.arange(len(static)) * duration / steps - entry
    return times, effects, static, forces


def year_by_year(study: Study, varied: dict[str, float]) -> tuple[Any, Any]:
    """Miner's sum and, if the pavement wears, its IRI at the end of each year."""
    damages, years = _computed(study, varied, lifetime)
    return damages.mean(axis=1).cumsum(axis=1).max(axis=0), None if years is None else years.iri
