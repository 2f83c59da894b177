"""The dynamic factor that the time histories give, beside those of the code."""

import jax

from explorer.codes import en1991_2
from explorer.model.crossings import speed_range
from explorer.model.design import Design
from explorer.model.findings import Findings
from explorer.model.retrofit import lm71_moment, moment_places, static_envelope
from explorer.numerics import greatest
from explorer.traffic.trains import Axles


def add_dynamic_factors(found: Findings, design: Design, trains: Axles) -> None:
    """Factors on the bending moment. The allowance for track defects is on both sides of each comparison."""
    analysis, span, places = design.study.spec.analysis, design.determinant_length, moment_places(design)
    static = greatest(jax.lax.map(lambda at: greatest(static_envelope(design, trains, at)[:, 0]), places))
    lm71 = greatest(jax.vmap(lambda at: lm71_moment(design, at))(places))
    peak = 1e3 * found.columns["moment_knm"] / design.load_share
    speed = speed_range(design)[1]
    assert design.frequency is not None
    by_code = found.columns["track_factor"] + en1991_2.perfect_track_increment(span, design.frequency, speed)
    found.add("speed_parameter", speed / (2 * span * design.frequency))
    found.add("dynamic_factor", peak / static)
    found.add("dynamic_factor_code", by_code)
    found.add_comparison("dynamic_factor", peak / static, by_code)
    found.add("lm71_factor", peak / lm71)
    found.add("lm71_factor_code", en1991_2.lm71_factor(span, analysis.track))
    found.add_comparison("lm71_factor", peak / lm71, found.columns["lm71_factor_code"])
    found.add("determinant_length_m", span)
