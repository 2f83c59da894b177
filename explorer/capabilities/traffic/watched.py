"""The places whose own time histories a crack and a plate need, whatever `analysis.location` reads."""

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.actions import Traffic
from explorer.capabilities.bridge import places
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.physics.structures.derived import on_a_stretch
from explorer.physics.traffic.trains import Axles
from explorer.study.loading import Study

DETAIL, PLATE, PLATE_ENDS = "detail_moment", "plate_moment", ("plate_start_moment", "plate_end_moment")


def watches_the_detail(study: Study) -> bool:
    fatigue = study.spec.fatigue
    on_the_beam = fatigue is not None and fatigue.mix is not None and fatigue.influence_line is None
    has_moments = study.structure == "elements" or bool(study.imported and study.imported.has_moments)
    return bool(fatigue and fatigue.crack) and on_the_beam and has_moments


def stretches(design: Design) -> dict[str, Array]:
    """Each one's two ends. A closed-form span has none: its moment is a sine, which its midspan tells."""
    spec, found = design.study.spec, {}
    if watches_the_detail(design.study):
        found[DETAIL] = jnp.tile(detail.site_positions(design)[0], 2)
    if spec.bond and not design.is_closed_form:
        found |= {name: jnp.tile(end, 2) for name, end in zip(PLATE_ENDS, places.plate_ends(design), strict=True)}
        if "frp.rupture_strain_pct" in design and spec.analysis.location == "deck":
            found[PLATE] = places.inside_the_plate(design)
    return found


def traffic_of(design: Design, trains: Axles, peaks: Mapping[str, tuple[Any, Any]]) -> Traffic:
    """From the peaks of the time histories, each with the position at which the search found it."""
    moments = {
        name: (peaks[name][0], on_a_stretch(ends, peaks[name][1] / design.length))
        for name, ends in stretches(design).items()
        if name in peaks
    }
    return Traffic(trains, moments | {"moment": (peaks["moment"][0], design.position("analysis.location"))})
