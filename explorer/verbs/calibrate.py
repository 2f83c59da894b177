"""`calibrate`: what should this code factor be?"""

import numpy as np

from explorer.capabilities.calibration.keys import Calibrate
from explorer.capabilities.study import Study
from explorer.core.devices import stacked
from explorer.core.errors import StudyError
from explorer.core.listings import Listing
from explorer.core.units import number
from explorer.engine.batch import evaluate_many
from explorer.engine.preview import as_columns
from explorer.files import Columns
from explorer.files.chunks import joined
from explorer.verbs.outcome import Outcome, as_rows, clauses_of, counted_warnings, settings
from explorer.verbs.plan import CHUNK
from explorer.verbs.sink import Sink

# The columns that each calibration finds. Each has a `_code` and a `_ratio` beside it.
FACTORS = {
    "lambda1": ["lambda1"],
    "dynamic": ["dynamic_factor", "lm71_factor"],
    "road": ["road_factor", "range_factor"],
    "partial_factor": ["partial_factor"],
}
CODE_NAMES = {
    "road_factor": "NBR 7188's factor",
    "range_factor": "AASHTO's impact for fatigue",
    "lambda1": "the code's λ₁",
    "dynamic_factor": "1 + φ′ with the track allowance",
    "lm71_factor": "Φ on LM71",
    "partial_factor": "the study's partial factor",
}
_SOURCES = {
    "road_factor": "the vertical impact factor of NBR 7188",
    "range_factor": "the dynamic load allowance for fatigue of AASHTO LRFD",
    "lambda1": "EN 1993-2, 9.5.3",
    "dynamic_factor": "EN 1991-2, Annex C",
    "lm71_factor": "EN 1991-2, 6.4.5.2",
}
_VARIABLES = {
    "L": "determinant_length_m",
    "f": "frequency_hz",
    "K": "speed_parameter",
    "zeta": "damping_pct",
    "m": "bridge.mass_kg_m",
}
_MOST_LISTED = 32


def _with_formula(study: Study, options: Calibrate, columns: Columns) -> tuple[Columns, list[str], list[str]]:
    """The fitted formula's columns, what to say of it, and warnings."""
    from explorer.inverse.formula import fitted, parsed

    assert options.formula and options.coefficients is not None and options.quantile
    known = as_columns(study, {key: columns[key] for key in study.designs.keys}) | columns
    variables = {name: known[column] for name, column in _VARIABLES.items() if column in known}
    if not options.coefficients or set(options.coefficients) & set(_VARIABLES):
        raise StudyError(
            f"calibrate.coefficients needs starting values, under names other than {', '.join(_VARIABLES)}."
        )
    formula = parsed(options.formula, [*options.coefficients, *variables], "calibrate.formula")
    needed, quantile = columns[FACTORS[options.factor][0]], options.quantile
    coefficients = fitted(formula, options.coefficients, variables, needed, quantile)
    values = np.broadcast_to(formula(variables | coefficients), needed.shape)
    if not np.isfinite([*values, *coefficients.values()]).all():
        raise StudyError("calibrate.formula is not finite for every design. Change it, or calibrate.coefficients.")
    covered = np.mean(values >= needed)
    line = (
        f"{options.formula} with {settings(coefficients)} is safe for {covered:.1%} of these designs. "
        f"Its margin is {np.mean(values / needed - 1):+.1%} on average and {np.min(values / needed - 1):+.1%} at least."
    )
    warnings = [f"the formula could not be made safe for {quantile:.0%} of the designs"] * bool(
        covered < quantile - 1e-9
    )
    fits = {f"coefficient.{name}": np.full(len(needed), value) for name, value in coefficients.items()}
    return {"formula": values, "formula_ratio": needed / values} | fits, [line], warnings


def _comparison(study: Study, columns: Columns, factor: str) -> str:
    ratios = columns[f"{factor}_ratio"]
    worst = settings({key: columns[key][ratios.argmax()] for key in study.designs.keys})
    return (
        f"{factor} is {ratios.min():.3f} to {ratios.max():.3f} times {CODE_NAMES[factor]}, and above it in "
        f"{np.sum(ratios > 1):,} of {len(ratios):,} cases{f'; most at {worst}' if worst else ''}."
    )


def run(study: Study, sink: Sink) -> Outcome:
    options = study.get(Calibrate)
    if options is None:
        raise StudyError(f"calibrate.factor is missing. Give one of {', '.join(FACTORS)}.")
    parts, flags = [], []
    for chunk in study.designs.chunks(CHUNK):
        varied = {key: chunk[key] for key in study.designs.keys}
        if options.factor == "partial_factor":
            from explorer.verbs.reliability import with_reliability

            found = with_reliability(study, varied)
        else:
            found = evaluate_many(study, varied, sink.advance)
        parts.append(as_rows(found, chunk))
        flags.append(found.warnings)
    columns = joined(parts)
    factors, count = FACTORS[options.factor], len(study.designs)
    verdict, *lines = (_comparison(study, columns, factor) for factor in factors)
    warnings = counted_warnings({message: int(applies.sum()) for message, applies in stacked(flags).items()}, count)
    if options.formula:
        fit, told, of_the_fit = _with_formula(study, options, columns)
        columns, lines, warnings = columns | fit, lines + told, warnings + of_the_fit
    sink.rows(columns)

    shown = [*study.designs.keys, *(factor + end for factor in factors for end in ("", "_code"))]
    shown += [name for name in ("beta", "beta_sampled", "formula") if name in columns]
    listed = [
        tuple(number(columns[name][row]) for name in shown) for row in range(count if count <= _MOST_LISTED else 0)
    ]

    sources = [f"{factor} is compared with {_SOURCES[factor]}." for factor in factors if factor in _SOURCES]
    notes = [*found.notes, *sources]
    listings = [Listing("Factors", tuple(shown), listed)] if listed else []
    return Outcome(verdict, lines, listings, warnings, notes, clauses=clauses_of(found))
