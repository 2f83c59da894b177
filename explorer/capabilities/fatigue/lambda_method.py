"""The λ method of EN 1993-2, and the λ₁ that a mix of trains would call for."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.fatigue.passages import determinant_length
from explorer.capabilities.fatigue.spectrum import Spectrum, critical_factor, yearly_passages
from explorer.codes import en1991_2, en1993_2
from explorer.core.findings import Findings
from explorer.core.numerics import greatest, maximum, minimum
from explorer.physics.dynamics.influence import Line


def add_lambda_1(found: Findings, design: Design, spectra: list[Spectrum]) -> None:
    """λ₁ is the strength that the mix just exhausts in 100 years, over Φ₂ times the range of LM71."""
    assert design.study.fatigue
    length, mix = determinant_length(design), design[Fatigue].mix
    strength = detail.categories(design)[0] / critical_factor(design, spectra, jnp.array(en1993_2.REFERENCE_LIFE))
    lm71 = _lm71_stress_range(design)
    weights = np.array([service.train.axles.loads.sum() for service in design.study.fatigue.today])
    megatonnes = jnp.sum(yearly_passages(design) * weights) / 1e10  # the code takes 10 kN as a tonne
    found.add("lambda1", strength / (en1991_2.careful_track_factor(length) * lm71))
    found.add("lambda1_code", en1993_2.lambda_1("heavy" if mix == "heavy" else "standard", length))
    found.add_comparison("lambda1", found.columns["lambda1"], found.columns["lambda1_code"])
    found.add("traffic_megatonnes", megatonnes)
    found.add("lambda1_at_25_megatonnes", found.columns["lambda1"] / en1993_2.lambda_2(megatonnes / 25))
    found.add("determinant_length_m", length)
    if mix not in ("standard", "heavy"):
        found.note("The code has no λ₁ for this mix, so lambda1_code is that of the standard mix.")


def detail_line(design: Design) -> Line:
    """The influence line of what is counted at the detail."""
    assert design.study.fatigue
    return design.study.fatigue.line or design.line(detail.site_positions(design)[0])


def _lm71_stress_range(design: Design) -> Array:
    """On a continuous beam, SW/0 stands in wherever it does worse. Fatigue takes neither α nor SW/2 (Annex D)."""
    assert design.study.fatigue
    scale, line = jnp.abs(detail.stress_scales(design, 0)[0]), design.study.fatigue.line
    if line is None:
        return scale * design.model_range(detail.site_positions(design)[0])
    return scale * design.loads.extremes_on(line)[0].sum()


def add_lambda_method(found: Findings, design: Design, mix: str) -> None:
    length = determinant_length(design)
    both_tracks = greatest(design.loads.fatigue_cases[0])
    lm71 = _lm71_stress_range(design) * both_tracks
    factor = (
        en1993_2.lambda_1(mix, length)
        * en1993_2.lambda_2(maximum(design.get(Fatigue.traffic_factor, 1.0), 1e-30))
        * en1993_2.lambda_3(jnp.asarray(design.get(Fatigue.required_life_years, en1993_2.REFERENCE_LIFE)))
        * en1993_2.lambda_4(1 / both_tracks, design.loads.meeting)
    )
    factor = minimum(factor, en1993_2.LAMBDA_MAX)
    equivalent = factor * en1991_2.careful_track_factor(length) * lm71
    found.add("lm71_range_mpa", lm71)
    found.add("lambda_factor", factor)
    found.add("lambda_range_mpa", equivalent)
    found.add_comparison("lambda", design[Fatigue.partial_factor] * equivalent, detail.categories(design)[0])
    found.note(
        "The λ method is for comparison: it leaves out growth, past damage and mean stress, and decides nothing."
    )
    found.warn(
        "λ₁ is tabulated from 0.5 to 100 m only", (length < en1993_2.LENGTHS[0]) | (length > en1993_2.LENGTHS[-1])
    )
    if design.is_continuous and Fatigue.determinant_length not in design:
        found.note("λ₁ is read at the determinant length of the continuous beam, not at the code's critical length.")
    if mix == "heavy":
        found.note("λ₁ for the heavy mix is unconfirmed, and probably too high near 15 m.")
