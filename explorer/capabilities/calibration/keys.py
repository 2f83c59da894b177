"""The keys of a calibration."""

from dataclasses import replace
from typing import Any, Literal

from explorer.capabilities.keys import Block, Key, key


class Calibrate(Block, at="calibrate"):
    """The code factor to find."""

    manual = "[Calibrate](calibrate.md)"
    verbs = ("calibrate",)

    factor: Key[Literal["lambda1", "dynamic", "road", "partial_factor"]] = key(
        "Factor to find: λ₁, the rail or the road dynamic factor, or fatigue's partial factor"
    )
    formula: Key[str | None] = key(
        "Formula to fit to the factor, in its coefficients and L, f, K, zeta and m", length=(0, 500)
    )
    coefficients: Key[dict[str, float] | None] = key("Starting values of the formula's coefficients")
    quantile: Key[float | None] = key(
        "Share of the designs for which the formula must be safe", "pct", at_least=50, at_most=100
    )
    target_beta: Key[float | None] = key("Reliability index β that the partial factor must give", above=0, at_most=6)
    samples: Key[int] = key(
        "Number of Monte Carlo samples that check each design's β", default=2048, at_least=16, at_most=2**20
    )
    seed: Key[int] = key("Seed of the Monte Carlo samples", default=0, at_least=0, below=2**32)


class Uncertain(Block, at="uncertain"):
    """Inputs that are known only as a range or a distribution."""

    manual = "[Sensitivity](sensitivity.md#sobol-indices)"
    verbs = ("sensitivity", "optimise", "calibrate")


Uncertain.itself = Key(
    "uncertain", replace(Uncertain.itself.declared, kind=dict[str, Any] | None)
)  # it mirrors the study
