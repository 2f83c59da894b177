"""The fatigue reliability of designs, and the partial factor that would give them a target β."""

from typing import Any

import numpy as np
from scipy.stats import norm

from explorer.capabilities.calibration.keys import Calibrate
from explorer.capabilities.study import Study
from explorer.core.errors import StudyError
from explorer.core.findings import Findings
from explorer.engine.batch import evaluate_exactly, evaluate_many
from explorer.files import Columns
from explorer.inverse.reliability import FARTHEST, design_point, sampled_failure
from explorer.study.spreads import sampled
from explorer.verbs.plan import CHUNK


def with_reliability(study: Study, designs: Columns) -> Findings:
    """The findings of the nominal designs, with the reliability columns added.

    The margin is the logarithm of `critical_factor`, the factor on stress that would just exhaust the required life.
    Unlike the damage, it has a slope even where every cycle lies under the cut-off.
    """
    options, spreads = study.get(Calibrate), study.uncertain
    assert options
    for key in [key for key in spreads if key in designs or key == "fatigue.partial_factor"]:
        raise StudyError(f"uncertain.{key} is also swept, or is the factor sought. Remove it from uncertain.")
    found, _, sizes = evaluate_exactly(study, designs, list(spreads))
    count = len(found.columns["critical_factor"])

    def margin(points: Any) -> tuple[Any, Any]:
        exact = evaluate_exactly(study, designs | sampled(spreads, points), list(spreads), sizes)
        factor = exact.found.columns["critical_factor"]
        rates = np.column_stack(
            [spread.at(column)[1] for spread, column in zip(spreads.values(), points.T, strict=True)]
        )
        return np.log(factor), exact.slopes["critical_factor"] * rates / factor[:, None]

    if not np.any(margin(np.zeros((count, len(spreads))))[1], axis=1).all():
        raise StudyError(
            "No key in uncertain changes the fatigue damage. Add one that does, such as fatigue.category_mpa."
        )
    failure, target = (design_point(margin, (count, len(spreads)), beta) for beta in (None, options.target_beta))

    offsets = np.random.default_rng(options.seed).standard_normal((options.samples, len(spreads)))
    margins = np.empty(count * options.samples)
    for start in range(0, len(margins), CHUNK):
        design, sample = np.divmod(np.arange(start, min(start + CHUNK, len(margins))), options.samples)
        varied = {key: column[design] for key, column in designs.items()} | sampled(
            spreads, failure.point[design] + offsets[sample]
        )
        margins[start : start + CHUNK] = np.log(evaluate_many(study, varied).columns["critical_factor"])
    checked, half_width = sampled_failure(margins.reshape(count, -1), offsets, failure.point, failure.beta)

    needed = found.columns["critical_factor"] / np.exp(target.margin)
    given = designs.get("fatigue.partial_factor", np.full(count, study.values["fatigue.partial_factor"]))
    found.columns.update(
        partial_factor=needed,
        partial_factor_code=given,
        partial_factor_ratio=needed / given,
        beta=failure.beta,
        failure_probability=norm.cdf(-failure.beta),
        beta_sampled=checked,
        beta_sampled_half_width=half_width,
    )
    found.columns.update({f"share.{key}": share for key, share in zip(spreads, target.direction.T**2, strict=True)})
    beyond = np.abs(failure.beta) >= FARTHEST
    found.warnings["FORM did not converge"] = ~(failure.converged & target.converged)
    found.warnings[f"β lies beyond ±{FARTHEST:g}, and is shown as that"] = beyond
    found.warnings["FORM and sampling disagree on β"] = ~beyond & (np.abs(checked - failure.beta) > 0.1 + half_width)
    return found
