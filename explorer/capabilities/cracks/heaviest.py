"""The highest tension that the other blocks' loads give at the fatigue detail. It sets a crack's critical size."""

import jax.numpy as jnp
from jax import Array

from explorer.capabilities.actions import Traffic, amplified, extremes_on
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.lambda_method import detail_line
from explorer.capabilities.fatigue.passages import determinant_length
from explorer.capabilities.loads import together
from explorer.capabilities.traffic.watched import DETAIL
from explorer.codes import en1991_2
from explorer.core.numerics import greatest
from explorer.physics.dynamics.influence import Line


def heaviest_stress(design: Design, traffic: Traffic | None) -> Array | None:
    """Under the `eurocode` block's load models and the `traffic` trains. None if neither reaches the detail."""
    spec, loads = detail.fatigue_spec(design), design.loads
    if spec.mix is None or spec.crack is None or (traffic is None and design.study.spec.eurocode is None):
        return None
    positions, effects = detail_line(design)
    line, stresses = Line(positions, effects * detail.stress_scales(design, 0)[0]), []
    if design.study.spec.eurocode:
        phi = en1991_2.lm71_factor(determinant_length(design), design.study.spec.analysis.track)
        by_track = loads.under_each_model(line)[:, None] * loads.detail_shares
        stresses.append(loads._replace(phi=phi).on_tracks(by_track).worst)
    if traffic is not None:
        stresses.append(
            together(loads.detail_shares)
            * amplified(traffic.service(design, DETAIL), extremes_on(line, traffic.trains))[0]
        )
    return greatest(jnp.stack(stresses))
