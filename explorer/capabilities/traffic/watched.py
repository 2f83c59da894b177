"""The places whose own time histories a fatigue detail and a plate need, whatever `analysis.location` reads."""

from collections.abc import Mapping

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.actions import TrainMoments
from explorer.capabilities.bond.keys import Bond
from explorer.capabilities.bridge import places
from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.from_cycles import FromCycles
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.study import Study
from explorer.physics.structures.derived import on_a_stretch
from explorer.physics.traffic.trains import Axles

DETAIL, PLATE, PLATE_ENDS = "detail_moment", "plate_moment", ("plate_start_moment", "plate_end_moment")


def watches_the_detail(study: Study) -> bool:
    on_the_beam = Fatigue.mix in study and Fatigue.influence_line not in study
    is_needed = any(each.needs_train_moments for each in study.of_kind(FromCycles))
    return is_needed and on_the_beam and study.outline.follows_moments


def stretches(design: Design) -> dict[str, Array]:
    """Each one's two ends."""
    found = {}
    if watches_the_detail(design.study):
        found[DETAIL] = jnp.tile(detail.site_positions(design)[0], 2)
    if Bond in design and design.study.outline.follows_moments:
        found |= {name: jnp.tile(end, 2) for name, end in zip(PLATE_ENDS, places.plate_ends(design), strict=True)}
        if Frp.rupture_strain in design and design.study.reads_the_whole_deck:
            found[PLATE] = places.inside_the_plate(design)
    return found


def traffic_of(design: Design, trains: Axles, peaks: Mapping[str, tuple[Array, Array | float]]) -> TrainMoments:
    """From the peaks of the time histories, each with the position at which the search found it."""
    moments = {
        name: (peaks[name][0], on_a_stretch(ends, peaks[name][1] / design.length))
        for name, ends in stretches(design).items()
        if name in peaks
    }
    return TrainMoments(trains, moments | {"moment": (peaks["moment"][0], design.position(Analysis.location))})
