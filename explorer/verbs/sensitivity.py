"""`sensitivity`: which inputs matter?"""

from typing import Any

import numpy as np

from explorer.capabilities.keys import Count, members
from explorer.capabilities.study import Study
from explorer.core import dotted
from explorer.core.errors import StudyError
from explorer.core.findings import Choice, Findings
from explorer.core.listings import Listing, cause_of
from explorer.core.units import number, split_unit
from explorer.engine.batch import evaluate_exactly, evaluate_many
from explorer.engine.preview import as_columns
from explorer.engine.registry import capabilities
from explorer.engine.settings import Sensitivity
from explorer.engine.view import lives_in
from explorer.files import Columns
from explorer.study.spreads import sampled
from explorer.study.validation import all_keys, check_value
from explorer.verbs.outcome import Outcome, applying, as_rows, design_listings
from explorer.verbs.plan import CHUNK
from explorer.verbs.sink import Sink

NUDGE = 0.01  # how far each input is moved, to see whether another peak takes over
_HAIR = 2e-4  # and how far, to see whether the design sits beside a kink, such as two crests of one passage tying
_MOVES = np.array([-NUDGE, NUDGE, -_HAIR, _HAIR])
_KINK = 0.1  # a change of slope by this share
_STEP = 0.02  # a change of elasticity by this much, and by this share, that the slopes on the way do not explain
_STEPS = "it takes a step that the derivative leaves out"
_ANOTHER_PEAK = 0.03  # a jump of this share in the governing speed and wavelength, or of the span in position


def _nudged(study: Study, key: str, share: float) -> float:
    """The input moved a little, or left as it is if no study could have that value."""
    value = study.values[key] * (1 + share)
    try:
        check_value(key, value)
        study.check_agreement(study.values | {key: value})
    except StudyError:
        return study.values[key]
    return value


def _takeover(columns: Columns, output: str, row: int, span: float) -> str | None:
    """What governs the output in a nudged row, if that is not what governs it in the first."""
    effect = split_unit(output)[0]

    def jumps(column: Any, scale: float | None = None) -> bool:
        return abs(column[row] - column[0]) > _ANOTHER_PEAK * (scale or column[0])

    if f"{effect}_position_m" in columns:
        speeds, positions = columns[f"{effect}_speed_kmh"], columns[f"{effect}_position_m"]
        # Moving to the mirror-image point of the deck is no change of peak.
        moved = jumps(np.abs(positions - span / 2), 3 * span) or (
            jumps(speeds) and jumps(speeds / columns["frequency_hz"])
        )
        if moved or columns[f"{effect}_vehicle"][row] != columns[f"{effect}_vehicle"][0]:
            return cause_of({name: column[row] for name, column in columns.items()}, effect)
    cause = {"utilisation": "governing", "life_years": "life_site"}.get(output)
    return columns[cause][row] if cause in columns and columns[cause][row] != columns[cause][0] else None


def _has_step(inputs: Any, values: Any, slopes: Any) -> bool:
    """Whether an output jumps between two designs. Over a curve or a kink, the secant lies between the two slopes."""
    if np.isinf(values).any():
        return bool(np.isfinite(values).any())
    if inputs[0] == inputs[1]:
        return False
    secant = (values[1] - values[0]) / (inputs[1] - inputs[0])
    unexplained = max(slopes.min() - secant, secant - slopes.max())
    return bool(unexplained > _STEP * max(abs(values[0] / inputs[0]), abs(slopes[0])))


def _sobol_columns(study: Study, outputs: list[str], inputs: list[str]) -> tuple[Columns, list[str]]:
    from explorer.inverse import sobol

    options = Sensitivity(study, str(Sensitivity))
    points = sobol.sample_points(options.samples, len(study.uncertain), options.seed)
    samples = sampled(study.uncertain, points.reshape(-1, points.shape[-1]))
    parts = [
        evaluate_many(study, {key: column[start : start + CHUNK] for key, column in samples.items()}).columns
        for start in range(0, points[..., 0].size, CHUNK)
    ]
    table, warnings = np.full((len(outputs), len(inputs), len(sobol.COLUMNS)), np.nan), []
    for index, output in enumerate(outputs):
        values = np.concatenate([part[output] for part in parts]).reshape(points.shape[:2])
        if np.isinf(values).any():
            warnings.append(f"{output} is infinite in some samples, so it has no Sobol indices; damage_per_year has")
        elif np.ptp(values) > 1e-9 * np.abs(values).max():
            table[index, [inputs.index(key) for key in study.uncertain]] = sobol.indices(values, options.seed)
    return dict(zip(sobol.COLUMNS, table.reshape(-1, len(sobol.COLUMNS)).T, strict=True)), warnings


def _local_columns(study: Study, inputs: list[str]) -> tuple[Findings, Columns]:
    nominal = np.array([study.values[key] for key in inputs])
    moved = 1 + np.arange(len(inputs) * len(_MOVES)).reshape(len(inputs), -1)  # the rows in which each input moves
    varied = {key: np.full(1 + moved.size, study.values[key]) for key in inputs}
    for key, rows in zip(inputs, moved, strict=True):
        varied[key][rows] = [_nudged(study, key, share) for share in _MOVES]
    found, slopes, _ = evaluate_exactly(study, varied, inputs)
    nudged = as_rows(found, as_columns(study, varied))
    outputs = [name for name, column in found.columns.items() if name in slopes and not isinstance(column, Choice)]
    values = np.array([found.columns[name][0] for name in outputs])[:, None]
    derivatives = np.array([slopes[name][0] for name in outputs])

    def warning(output: str, index: int) -> str:
        span, slope, ways = study.deck_length, slopes[output][:, index], ("less", "more")
        rivals = [_takeover(nudged, output, row, span) for row in moved[index, :2]]
        told = [f"with {NUDGE:.0%} {way}, {rival} governs" for way, rival in zip(ways, rivals, strict=True) if rival]
        for way, row in zip(ways, moved[index, 2:], strict=True):
            jump = abs(slope[row] - slope[0])
            if jump > _KINK * abs(slope[0]) and jump * abs(nominal[index]) > 1e-3 * abs(found.columns[output][0]):
                told.append(f"with {_HAIR:.2%} {way}, the derivative is {number(slope[row])}")
        if any(word in output for capability in capabilities() for word in capability.may_step):
            for way, row in zip(ways, moved[index, :2], strict=True):
                if _has_step(
                    *(np.asarray(of)[[0, row]] for of in (varied[inputs[index]], found.columns[output], slope))
                ):
                    told.append(f"within {NUDGE:.0%} {way}, {_STEPS}")
        return "; ".join(told)

    defined = np.isfinite(values) & (values != 0)
    widths = np.array([np.diff(varied[key][rows[:2]])[0] for key, rows in zip(inputs, moved, strict=True)])
    with np.errstate(all="ignore"):
        secants = (
            np.array([np.diff(found.columns[name][moved[:, :2]])[:, 0] for name in outputs]) / widths * nominal / values
        )
    return found, {
        "output": np.repeat(outputs, len(inputs)),
        "input": np.tile(inputs, len(outputs)),
        "output_value": np.repeat(values, len(inputs)),
        "input_value": np.tile(nominal, len(outputs)),
        "derivative": derivatives.ravel() + 0.0,  # no negative zeros
        "elasticity": np.where(defined, derivatives * nominal / np.where(defined, values, 1), np.nan).ravel() + 0.0,
        "secant_elasticity": np.where(np.isfinite(secants), secants, np.nan).ravel() + 0.0,
        "warnings": np.array([warning(output, index) for output in outputs for index in range(len(inputs))], object),
    }


def _listing(columns: Columns, output: str) -> Listing:
    chosen = np.flatnonzero(columns["output"] == output)
    sobol = [name for name in ("sobol_first", "sobol_total") if name in columns]
    ranks = [np.nan_to_num(-np.abs(columns[name][chosen]), nan=1) for name in ("elasticity", *sobol[1:])]
    listed = [
        (
            str(columns["input"][row]),
            *(
                "" if np.isnan(columns[name][row]) else number(columns[name][row])
                for name in ("derivative", "elasticity")
            ),
            *(
                ""
                if np.isnan(columns[name][row])
                else "{:.2f} ({:.2f} to {:.2f})".format(*(columns[name + end][row] for end in ("", "_low", "_high")))
                for name in sobol
            ),
        )
        for row in chosen[np.lexsort(ranks)][:8]
    ]
    title = f"{output} = {number(columns['output_value'][chosen[0]])}"
    return Listing(
        title, (title, "Derivative", "Elasticity", *("Sobol, first order", "Sobol, total")[: len(sobol)]), listed
    )


def headlines_of(outputs: list[str]) -> list[str]:
    lives = [life.column for life in reversed(lives_in(outputs))]
    likely = ["acceleration_ms2", "deflection_mm", *lives, "debonding_utilisation", "frequency_hz"]
    return [name for name in likely if name in outputs][:3] or outputs[:1]


def _step_warnings(columns: Columns) -> list[str]:
    stepping = np.array([_STEPS in warning for warning in columns["warnings"]])
    if not stepping.any():
        return []
    outputs, inputs = (", ".join(dict.fromkeys(columns[name][stepping].tolist())) for name in ("output", "input"))
    return [
        f"the derivatives of {outputs} leave out a step within {NUDGE:.0%} of {inputs}, as where cycles cross a "
        "cut-off. secant_elasticity includes it."
    ]


def run(study: Study, sink: Sink) -> Outcome:
    inputs = [key for key in study.inputs if Count not in members(all_keys()[dotted.pattern(key)].declared.kind)]
    found, columns = _local_columns(study, inputs)
    outputs = list(dict.fromkeys(columns["output"].tolist()))
    if not outputs:
        raise StudyError("The study has no output to differentiate. Add traffic, fatigue or the bridge's stiffness.")
    warnings, notes = applying(found.warnings), list(found.notes)
    if study.uncertain:
        indices, skipped = _sobol_columns(study, outputs, inputs)
        columns, warnings = columns | indices, warnings + skipped
    sink.rows(columns)

    headlines = headlines_of(outputs)
    for output in headlines:
        kinked = [any(part and _STEPS not in part for part in told.split("; ")) for told in columns["warnings"]]
        changing = columns["input"][(columns["output"] == output) & np.array(kinked)]
        if len(changing):
            warnings.append(
                f"the derivatives of {output} hold only close by, since what governs it changes within {NUDGE:.0%} of "
                f"{', '.join(changing)}. See secant_elasticity."
            )
    warnings += _step_warnings(columns)
    if "damage_per_year" in outputs:
        notes.append(
            "Derivatives of S-N damage and life leave out their steps as cycles cross the curve's cut-off. "
            f"A step within {NUDGE:.0%} of an input is warned of."
        )
    notes += [life.of_its_derivatives for life in lives_in(outputs) if life.of_its_derivatives]
    elasticities = np.nan_to_num(columns["elasticity"] * (columns["output"] == headlines[0]))
    top = np.abs(elasticities).argmax()
    verdict = f"{headlines[0]} responds most to {columns['input'][top]}: {elasticities[top]:+.3g} % for each 1 %."

    verdict = verdict if elasticities[top] else f"No input changes {headlines[0]} at this design."
    row = {name: column[0] for name, column in as_rows(found, {}).items()}
    checks = [listing for listing in design_listings(found, row) if listing.title == "Checks"]
    return Outcome(verdict, [], [*(_listing(columns, output) for output in headlines), *checks], warnings, notes)
