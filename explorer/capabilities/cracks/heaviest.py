"""The highest tension that the other blocks' loads give at the fatigue detail. It sets a crack's critical size."""

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.actions import TrainMoments, amplified
from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.fatigue.lambda_method import detail_line
from explorer.capabilities.fatigue.passages import determinant_length
from explorer.capabilities.loads import extremes_on, together
from explorer.capabilities.traffic.watched import DETAIL
from explorer.codes import en1991_2
from explorer.core.numerics import greatest
from explorer.physics.dynamics.influence import Line


def heaviest_stress(design: Design, traffic: TrainMoments | None) -> Array | None:
    """Under the `eurocode` block's load models and the `traffic` trains. None if neither reaches the detail."""
    loads = design.loads
    if Fatigue.mix not in design or (traffic is None and Eurocode not in design.study):
        return None
    positions, effects = detail_line(design)
    line, stresses = Line(positions, effects * detail.stress_scales(design, 0)[0]), []
    if Eurocode in design.study:
        phi = en1991_2.lm71_factor(determinant_length(design), design[Analysis.track])
        by_track = loads.under_each_model(line)[:, None] * loads.detail_shares
        stresses.append(loads._replace(phi=phi).on_tracks(by_track).worst)
    if traffic is not None:
        service = (
            traffic.on_a_member(determinant_length(design)) if design.has_members else traffic.service(design, DETAIL)
        )
        stresses.append(together(loads.detail_shares) * amplified(service, extremes_on(line, traffic.trains))[0])
    return greatest(jnp.stack(stresses))
