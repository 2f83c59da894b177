"""`fit`: which curve do these tests support?"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from explorer.capabilities.cracks.laws import warnings_of_fitted_law
from explorer.capabilities.study import Study
from explorer.codes.bs7910 import paris_in_metres
from explorer.core.charts import Chart
from explorer.core.errors import StudyError
from explorer.core.listings import Listing
from explorer.core.units import label, number
from explorer.engine.plausibility import warnings_about
from explorer.engine.settings import Fit
from explorer.files import yaml_files
from explorer.files.tables import Table
from explorer.physics.fatigue import fitting
from explorer.physics.fatigue.curves import REFERENCE_CYCLES
from explorer.physics.fatigue.fitting import fitted
from explorer.verbs.fit_chart import Drawn, fit_chart
from explorer.verbs.fit_tables import INTENSITY, PLASTIC_STRAIN, STRAIN, STRESS, Specimens
from explorer.verbs.outcome import Outcome
from explorer.verbs.sink import Sink

_ONE_LEVEL = 0.02  # in log₁₀: ranges within 5 % of each other are one level
_FEW = 10
_ABSURD = 1e100
_STRENGTHS_MPA, _MODULI_GPA, _MOST_STRAIN = (5, 2000), (40, 500), 0.1  # of any metal; the strain is an amplitude


class Fitted(NamedTuple):
    verdict: str
    row: dict[str, Any]
    group: str
    preset: dict[str, Any]
    drawn: list[Drawn]
    warnings: list[str]
    notes: list[str]

    def charts(self) -> list[Chart]:
        return [fit_chart(self.drawn)]


def _line(table: Table, x: Any, y: Any, slope: float | None, what: str, unbroken: Any = None) -> fitting.Fit:
    failed, fewest = x if unbroken is None else x[~unbroken], 4 if slope is None else 3
    if len(failed) < fewest:
        raise StudyError(
            f"{table.path} has too few tests to fit: {len(failed)} that ran to the end, and {fewest} are the least "
            f"that give a scatter{' and a slope' * (slope is None)}. Add tests."
        )
    if slope is None and np.ptp(failed) < _ONE_LEVEL:
        raise StudyError(
            f"{table.path}: all its tests are at one {what}, so they give no slope. "
            "Add tests at another level or, for an S-N or Paris curve, give fit.slope."
        )
    return fitted(x, y, slope, unbroken)


def _warnings(fit: fitting.Fit, name: str) -> list[str]:
    warnings = {
        f"only {fit.failures} tests count, so the curve is uncertain": fit.failures < _FEW,
        f"the tests leave {name} wide open: ±{fit.slope_margin / abs(fit.slope):.0%}": fit.slope_margin
        > 0.3 * abs(fit.slope),
        "the tests have no scatter, so the bounds on the curve mean nothing": fit.scatter < 1e-6,
    }
    return [warning for warning, applies in warnings.items() if applies]


def _warnings_of_strains(stress_mpa: Any, total: Any, plastic: Any) -> list[str]:
    """The elastic part of the strain must follow Hooke's law for some metal."""
    modulus = np.median(stress_mpa / (total - plastic)) / 1e3
    if not _MODULI_GPA[0] < modulus < _MODULI_GPA[1]:
        question = "are the strains ratios, not percentages?" if modulus > _MODULI_GPA[1] else "are their units right?"
        return [f"the stresses and elastic strains give a modulus of {number(modulus)} GPa: {question}"]
    return [f"the strain ranges reach {200 * total.max():.3g} %: is their unit right?"] * bool(
        total.max() > _MOST_STRAIN
    )


def _check_falls(table: Table, fit: fitting.Fit, what: str) -> None:
    if not fit.slope < 0:
        raise StudyError(f"{table.path}: life does not fall as the {what} rises, so no curve fits. Check the columns.")


def _sn(spec: Fit) -> Fitted:
    tests = Specimens(spec.table, ["stress_range_mpa", "cycles"])
    table, x, (y, unbroken) = tests.table, tests.ranges(STRESS), tests.lives()
    fit, life = _line(table, x, y, spec.slope and -spec.slope, "stress level", unbroken), np.log10(REFERENCE_CYCLES)
    _check_falls(table, fit, "stress range")
    if not 1 <= -fit.slope <= 30 or (category := fit.where_characteristic(life)) is None:
        remedy = "Check their units, or add tests." if spec.slope else "Give fit.slope."
        raise StudyError(f"{table.path}: its tests scatter too widely to give a slope or a category. {remedy}")
    low, high = fit.where(life + np.array([1, -1]) * fit.band(fit.where(life)))
    row = {"slope": -fit.slope, "mean_mpa": 10 ** fit.where(life), "category_mpa": 10**category}
    row |= {"mean_low_mpa": 10**low, "mean_high_mpa": 10**high}
    row |= {"slope_low": -fit.slope - fit.slope_margin, "slope_high": -fit.slope + fit.slope_margin}
    row |= {"log_intercept": fit.at(0), "log_scatter": fit.scatter, "tolerance_factor": fit.tolerance_factor(category)}
    row |= {"tests": len(x), "runouts": unbroken.sum()}
    warnings = tests.warnings + _warnings(fit, "the slope")
    if not _STRENGTHS_MPA[0] < row["mean_mpa"] < _STRENGTHS_MPA[1]:
        warnings.append(f"no metal has a fatigue strength of {number(row['mean_mpa'])} MPa: are the ranges in MPa?")
    if not y.min() <= life <= y.max():
        warnings.append("two million cycles lie outside the tested lives, so the category rests on the slope")
    notes = ["The category is the range that 95 % survive for two million cycles, with 75 % confidence."]
    notes += ["Run-outs enter by maximum likelihood. The bounds count only the failures, and are approximate."] * int(
        unbroken.any()
    )
    drawn = Drawn("S-N tests", ("Stress range (MPa)", "Cycles"), x, y, fit, unbroken, True, fit.at(category) - life)
    verdict = "Category {category_mpa:.1f} MPa, from a mean of {mean_mpa:.1f} MPa and a slope of {slope:.3g}.".format(
        **row
    )
    preset = {"category_mpa": row["category_mpa"], "curve": {"slope": -fit.slope}}
    return Fitted(verdict, row, "fatigue", preset, [drawn], warnings + tests.rivals(), notes + tests.notes())


def _strain_life(spec: Fit) -> Fitted:
    tests = Specimens(spec.table, ["strain_range_pct", "stress_range_mpa", "cycles"])
    table, (lives, unbroken) = tests.table, tests.lives()
    for index in np.flatnonzero(unbroken):
        raise table.error(index, "a strain-life fit takes no run-outs. Remove the row.")
    stress, reversals = tests.ranges(STRESS) - np.log10(2), lives + np.log10(2)
    total = 10 ** tests.ranges(STRAIN) / 200
    if tests.has(PLASTIC_STRAIN):
        plastic = 10 ** tests.ranges(PLASTIC_STRAIN) / 200
    elif spec.modulus:
        plastic = total - 10**stress / (spec.modulus / 1e6)
    else:
        raise StudyError("fit.modulus_gpa is missing. Give it, or a column plastic_strain_range_pct.")
    for index in np.flatnonzero((plastic <= 0) | (plastic >= total)):
        raise table.error(
            index, "the plastic strain is not between 0 and the whole strain. Check the units, or remove the row."
        )
    plastic_log, drawn, laws = np.log10(plastic), [], []
    for title, name, amplitude in (
        ("Basquin", "Stress amplitude (MPa)", stress),
        ("Coffin–Manson", "Plastic strain amplitude", plastic_log),
    ):
        by_life = spec.dependent != "amplitude"
        x, y = (amplitude, reversals) if by_life else (reversals, amplitude)
        fit = _line(table, x, y, None, "level")
        _check_falls(table, fit, "amplitude")
        laws += [10 ** fit.where(0), 1 / fit.slope] if by_life else [10 ** fit.at(0), fit.slope]
        drawn.append(Drawn(title, (name, "Reversals") if by_life else ("Reversals", name), x, y, fit, None, by_life))
    cyclic = _line(table, plastic_log, stress, None, "level")
    drawn.append(
        Drawn("Cyclic curve", ("Plastic strain amplitude", "Stress amplitude (MPa)"), plastic_log, stress, cyclic)
    )
    names = ("fatigue_strength_mpa", "fatigue_strength_exponent", "fatigue_ductility", "fatigue_ductility_exponent")
    preset = dict(zip(names, laws, strict=True)) | {
        "cyclic_strength_mpa": 10 ** cyclic.at(0),
        "cyclic_exponent": cyclic.slope,
    }
    preset |= {"modulus_gpa": spec.modulus / 1e9} if spec.modulus else {}
    verdict = "σf′ = {:.4g} MPa, b = {:.4g}, εf′ = {:.4g}, c = {:.4g}; K′ = {:.4g} MPa, n′ = {:.4g}.".format(
        *preset.values()
    )
    warnings = tests.warnings + list(
        dict.fromkeys(warning for each in drawn for warning in _warnings(each.fit, f"an exponent ({each.title})"))
    )
    warnings += _warnings_of_strains(10**stress, total, plastic) + tests.rivals()
    notes = [f"These are median curves, fitted with the {spec.dependent or 'life'} as the dependent variable."]
    notes += tests.notes()
    return Fitted(verdict, preset | {"tests": len(stress)}, "material", preset, drawn, warnings, notes)


def _paris(spec: Fit) -> Fitted:
    tests = Specimens(spec.table, ["delta_k_mpa_sqrt_m", "growth_m_per_cycle"])
    table, x, y = tests.table, tests.ranges(INTENSITY), tests.growth()
    fit = _line(table, x, y, spec.slope, "ΔK")
    if not 1 <= fit.slope <= 12:
        raise StudyError(
            f"{table.path}: the exponent comes out as {fit.slope:.3g}, outside 1 to 12. Keep the straight part only."
        )
    constant = 10 ** fit.at(0)
    row = {"paris_c": constant, "paris_m": fit.slope, "units": "m/cycle and MPa√m"}
    row |= {
        "paris_c_for_millimetres": constant / paris_in_metres(1.0, fit.slope),
        "upper_paris_c": constant * 100**fit.scatter,
    }
    row |= {"log_scatter": fit.scatter, "tests": len(x)}
    row |= {"lowest_delta_k_mpa_sqrt_m": 10 ** x.min(), "highest_delta_k_mpa_sqrt_m": 10 ** x.max()}
    verdict = (
        f"da/dN = {constant:.4g}·ΔK^{fit.slope:.4g} in m/cycle and MPa√m. "
        f"In mm/cycle and MPa√mm, C is {row['paris_c_for_millimetres']:.4g}."
    )
    notes = ["The preset holds the mean line. upper_paris_c lies two standard deviations above it."]
    drawn = Drawn("Crack growth", ("ΔK (MPa√m)", "Growth (m/cycle)"), x, y, fit)
    preset, warnings = {"paris_c": constant, "paris_m": fit.slope}, tests.warnings + _warnings(fit, "m")
    warnings += warnings_of_fitted_law(constant, fit.slope) + tests.rivals()
    return Fitted(verdict, row, "material", preset, [drawn], warnings, notes + tests.notes())


def _rounded(preset: Any) -> Any:
    return (
        {key: _rounded(value) for key, value in preset.items()} if isinstance(preset, dict) else float(f"{preset:.6g}")
    )


def curve_of(spec: Fit) -> Fitted:
    with np.errstate(all="ignore"):  # a line that is nearly level overflows, and is refused below
        result = {"sn": _sn, "strain_life": _strain_life, "paris": _paris}[spec.curve](spec)
    for name, value in result.row.items():
        is_a_size = name.endswith(("_mpa", "_ductility", "paris_c"))
        if not isinstance(value, str) and not (1 / _ABSURD < value < _ABSURD if is_a_size else np.isfinite(value)):
            raise StudyError(
                f"{spec.table}: its tests support no curve, since {name} is beyond any real value. "
                "Check the columns and their units, or add tests at other levels."
            )
    return result


def run(study: Study, sink: Sink) -> Outcome:
    spec = study[Fit]
    for key in [Fit.slope] if spec.curve == "strain_life" else [Fit.modulus, Fit.dependent]:
        if key in study:
            raise StudyError(f"{key} does not go with fit.curve={spec.curve}. Remove it.")
    result = curve_of(spec)
    constants = {name: float(value) for name, value in result.row.items() if name.endswith(("_mpa", "_gpa"))}
    result.warnings.extend(message for name, value in constants.items() for message, _ in warnings_about(name, value))
    row = {"curve": spec.curve, **result.row, "warnings": "; ".join(result.warnings)}
    sink.rows({name: np.array([value]) for name, value in row.items()})

    path = f"conf/{result.group}/{spec.name}.yaml"
    text = f"# fitted to {Path(spec.table).name!a}\n{yaml_files.dump(_rounded(result.preset))}"
    listed: list[tuple[str, ...]] = [
        (label(name), value if isinstance(value, str) else number(value)) for name, value in result.row.items()
    ]
    lines = [f"The results hold {path}. With that conf folder beside a study, {result.group}={spec.name} uses it."]
    return Outcome(
        result.verdict,
        lines,
        [Listing("The curve", ("Output", "Value"), listed)],
        result.warnings,
        result.notes,
        files=lambda: {path: text},
        charts=result.charts,
    )
