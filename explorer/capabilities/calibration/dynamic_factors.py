"""The dynamic factor that the time histories give, beside those of the code."""

import jax
from jax import Array

from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.design import Design
from explorer.capabilities.traffic.crossings import speed_range
from explorer.codes import en1991_2
from explorer.core.findings import Findings
from explorer.core.numerics import greatest
from explorer.physics.traffic.trains import Axles


def _moment_places(design: Design) -> Array:
    """Where the static moment is compared with the peak of the time history."""
    return design.moment_places if design.study.reads_the_whole_deck else design.position(Analysis.location)[None]


def add_dynamic_factors(found: Findings, design: Design, trains: Axles) -> None:
    """Factors on the bending moment. The allowance for track defects is on both sides of each comparison."""
    span, points = design.determinant_length, _moment_places(design)
    static = greatest(jax.lax.map(lambda at: greatest(design.static_extremes(trains, at)), points))
    lm71 = greatest(jax.vmap(lambda at: design.model_extremes(at)[0])(points))
    peak = 1e3 * found.columns["moment_knm"] / design.load_share
    speed = speed_range(design)[1]
    assert design.frequency is not None
    by_code = found.columns["track_factor"] + en1991_2.perfect_track_increment(span, design.frequency, speed)
    found.add("speed_parameter", speed / (2 * span * design.frequency))
    found.add("dynamic_factor", peak / static)
    found.add("dynamic_factor_code", by_code)
    found.add_comparison("dynamic_factor", peak / static, by_code)
    found.add("lm71_factor", peak / lm71)
    found.add("lm71_factor_code", design.loads.phi)
    found.add_comparison("lm71_factor", peak / lm71, found.columns["lm71_factor_code"])
    found.add("determinant_length_m", span)
