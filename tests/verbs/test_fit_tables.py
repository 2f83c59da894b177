"""Tables of tests as laboratories write them give the curve of the plain table."""

import re
import warnings

import jax
import numpy as np
import pytest
from conftest import block
from scipy import stats
from table_files import saved

from explorer import StudyError
from explorer.engine.settings import Fit
from explorer.physics.fatigue.curves import Curve
from explorer.verbs.fit import curve_of

RANGES = np.array([200, 200, 160, 160, 120, 120, 100, 100, 80, 70])
LIVES = np.array([210, 330, 380, 690, 870, 1650, 1410, 2760, 3000, 3000]) * 1000
STOPPED = np.arange(10) >= 8


def table(header, form, *columns):
    return "\n".join([header, *(form.format(*row) for row in zip(*columns, strict=True))])


def fit(folder, text, curve="sn", **keys):
    found = curve_of(block(Fit, curve=curve, table=str(saved(folder, text)), **keys))
    return found.row, "; ".join(found.warnings)


def marked(heading, stopped, failed):
    return table(f"stress_range_mpa,cycles,{heading}", "{},{},{}", RANGES, LIVES, np.where(STOPPED, stopped, failed))


def in_cells(form):
    return table("stress_range_mpa,cycles", "{},{}", RANGES, np.where(STOPPED, form, LIVES.astype(str)))


@pytest.fixture(scope="module")
def censored_mean():
    logs = stats.CensoredData.right_censored(np.log10(LIVES * RANGES**3.0), STOPPED)
    return (10 ** stats.norm.fit(logs)[0] / 2e6) ** (1 / 3)


@pytest.mark.parametrize(
    "text",
    [
        marked("Result", "Run-out", "Failure"),
        marked("Status", "RO", "F"),
        marked("Status", "0", "1"),
        marked("Status", "1", "0"),
        marked("Outcome", "DNF", "weld toe"),
        marked("Failed", "no", "yes"),
        marked("Broken?", "", "x"),
        marked("Failure", "none", "weld toe"),
        marked("Fracture", "-", "root"),
        marked("Status", "cała", "pęknięta"),
        marked("Code", "1", "0"),
        marked("Comment", "NF", ""),
        in_cells("> 3000000").replace(",", " "),
        marked("Censored", "TRUE", "FALSE"),
        marked("Run-out (Y/N)", "Y", "N"),
        marked("Durchläufer", "ja", "nein"),
        marked("Remarks", "stopped with no crack", "crack at the weld run-out"),
        marked("Remarks", "did not fail", ""),
        marked("Mark", "→", ""),
        marked("Remarks", "survived 3e6 cycles at this level", ""),
        marked("Failure mode", "none", "weld toe"),
        *map(in_cells, [">3000000", "> 3e6", "≥3×10^6", "3e6+", "3000000 →", "3000000 (run-out)", "3e6 RO"]),
    ],
    ids=lambda text: text.split("\n")[0][17:] + text[-12:],
)
def test_run_outs_are_found_however_they_are_marked(tmp_path, censored_mean, text):
    row, warnings = fit(tmp_path, text, slope=3)
    assert (row["runouts"], row["mean_mpa"]) == (2, pytest.approx(censored_mean, rel=1e-4))
    assert "line 10, 11: taken as run-outs" in warnings


S, N = RANGES[:8], LIVES[:8]
NAMES = [f"T{index}" for index in range(8)]
REMARKS = ["at the toe", "", "root", "toe, 2 sides", "", "grip marks seen", "", "toe"]
FORMS = {
    "amplitude": (table("stress_amplitude_mpa,cycles", "{},{}", S / 2, N), "twice stress_amplitude_mpa"),
    "symbols": (table("σa [MPa];Nf", "{};{}", S // 2, N), "twice σa_mpa"),
    "delta": (table("N,Δσ [N/mm²],Cycles (N)", "{},{},{}", range(1, 9), S, N), "^only 8"),
    "extremes": (table("Max stress [MPa],Min stress [MPa],cycles", "{},-20,{}", S - 20, N), "less min_stress"),
    "halves": (table("Δσ/2 [MPa],Nf", "{},{}", S / 2, N), "twice δσ_half"),
    "another life": (table("stress_range_mpa,cycles,cycles_to_crack", "{},{},{}", S, N, N // 2), "not use cycles_to"),
    "invalid": (
        table("stress_range_mpa,cycles,E466", "{},{},{}", S, N, ["valid"] * 7 + ["invalid"]),
        "invalid on line 9",
    ),
    **{
        remark: (
            table(f"stress_range_mpa,cycles,{key}", "{},{},{}", S, N, [remark, *["toe"] * 6, remark]),
            "line 2, 9 counts as failed",
        )
        for key, remark in (
            ("remarks", "survived 5e6 at 70 MPa first"),
            ("remarks", "survived 5e6 at 70 MPa"),
            ("remarks", "run-out retested at higher load"),
            ("remarks", "failed at toe; no failure in weld metal"),
            ("Failure", "no failure in the weld metal"),
        )
    },
    "ratio": (table("stress_max_mpa,R,cycles", "{},0.2,{}", S / 0.8, N), "1 − r"),
    "logarithms": (table("stress_range_mpa,log10(N)", "{},{}", S, np.log10(N)), "10 to the power"),
    "thousands": (table("stress_range_mpa,Cycles (x10^3)", "{},{}", S, N / 1e3), "times 1,000"),
    "kilocycles": (table("stress_range_mpa,kcycles", "{},{}", S, N / 1e3), "times 1,000"),
    "millions": (table("stress_range_mpa,Cycles [millions]", "{},{}", S, N / 1e6), "times 1,000,000"),
    "reversals": (table("stress_range_mpa,Reversals (2Nf)", "{},{}", S, 2 * N), "times 0.5"),
    "grouped": (table("stress_range_mpa,cycles", '{},"{:,}"', S, N), "^only 8"),
    "remarks": (table("stress_range_mpa  cycles  remarks", "{:16} {:7}  {}", S, N, REMARKS), "^only 8"),
    "remarks with commas": (table("stress_range_mpa,cycles,remarks", "{},{},{}", S, N, REMARKS), "^only 8"),
    "labels with blanks": (
        table("Test    Stress range [MPa]    Cycles    Remarks", "No {}    {}    {}    {}", range(8), S, N, REMARKS),
        "^only 8",
    ),
    "hashes": (table("test,stress_range_mpa,cycles", "#{},{},{}", range(8), S, N), "^only 8"),
    "places": (table("stress_range_mpa,cycles,Failure", '{},{},"{}"', S, N, REMARKS), "^only 8"),
    "pauses": (
        table("stress_range_mpa,cycles,note", "{},{},{}", S, N, ["interrupted", *["stopped at a 5 mm crack"] * 7]),
        "line 2 counts as failed",
    ),
    "summary": (
        table("test,stress_range_mpa,cycles", "{},{},{}", NAMES, S, N) + f"\nAverage,145,{N.mean():.0f}\nCount,8,8",
        "Average, Count",
    ),
    "summary of a group": (
        table("test,stress_range_mpa,cycles", "{},{},{}", NAMES, S, N).replace("T2", "Mean,200,270000\nT2"),
        "line 4 .Mean",
    ),
    "a test named Max": (table("test,stress_range_mpa,cycles", "{},{},{}", [*NAMES[1:], "Max"], S, N), "read as data"),
    "pooled": (table("stress_range_mpa,cycles,R", "{},{},{}", S, N, [0.1, -1] * 4), "pooled"),
    "contradiction": (table("stress_range_mpa,cycles,stress_amplitude_mpa", "{0},{1},{0}", S, N), "is not twice"),
}


@pytest.mark.parametrize("form", FORMS)
def test_other_forms_give_the_regression_of_the_ranges(tmp_path, form):
    row, warnings = fit(tmp_path, FORMS[form][0])
    line = stats.linregress(np.log10(S), np.log10(N))
    assert [row["slope"], row["log_intercept"], row["tests"]] == pytest.approx([-line.slope, line.intercept, 8])
    assert re.search(FORMS[form][1], warnings), warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (marked("runout", "0", "1"), "marks look reversed"),
        (marked("Failed", "1", "0"), "marks look reversed"),
        (marked("Remarks", "run-out then retested", ""), "may be a failure or a run-out"),
        (table("stress_range_mpa,cycles,status", "{},{},{}", S, N, [0, 1] * 4), "may mark run-outs"),
        (table("stress_range_mpa,cycles,unit", "{},{},thousand", S, N / 1e3), "unit says thousand"),
        (table("Δσ [kgf/mm²],cycles", "{},{}", S, N), "convert its values to MPa, and then name it δσ_mpa"),
        (table("stress_amplitude_tsi,cycles", "{},{}", S, N), "name it stress_amplitude_mpa"),
        (in_cells("3000000*"), "column runout"),
        (table("stress_max_mpa,cycles", "{},{}", S, N), "twice the amplitude"),
        (table("stress_mpa,cycles", "{},{}", S, N), "twice the amplitude"),
        (table("stress_range_mpa,cycles", "{},{}", S, np.log10(N)), "log10_cycles"),
        (table("stress_range_mpa,cycles_m", "{},{}", S, N / 1e6), "not thousands, millions"),
        (table("stress_range_mpa,cycles", "{},{}", [9999, *S[1:]], N), "line 2: .* missing value"),
    ],
    ids=lambda text: text[:40],
)
def test_doubtful_tests_are_refused_and_never_just_renamed(tmp_path, text, words):
    with pytest.raises(StudyError, match=words) as refusal:
        fit(tmp_path, text)
    assert "Rename" not in str(refusal.value)


def test_unmarked_run_outs_are_doubted(tmp_path):
    assert "exactly 3,000,000 cycles" in fit(tmp_path, in_cells("3000000"))[1]
    text = table("stress_range_mpa,cycles", "{},{}", [*S, 80, 80, 70], [*N, 5e6, 5e6, 1e7])
    assert "line 10, 11, 12 ended at exactly" in fit(tmp_path, text)[1]


INTENSITIES = np.geomspace(10, 40, 12)
RATES = 7e-12 * INTENSITIES**3


@pytest.mark.parametrize(
    ("intensity", "in_mpa_sqrt_m", "length", "in_m"),
    [
        ("N/mm^1.5", 1000**-0.5, "mm", 1e-3),
        ("N/mm3/2", 1000**-0.5, "µm", 1e-6),
        ("N·mm^-3/2", 1000**-0.5, "nm", 1e-9),
        ("MN/m^1.5", 1, "m", 1),
        ("MPa m^0.5", 1, "um", 1e-6),
        ("MPa·m½", 1, "mm", 1e-3),
        ("ksi√in", 1.098843, "in", 0.0254),
    ],
)
def test_crack_growth_is_read_in_its_usual_units(tmp_path, intensity, in_mpa_sqrt_m, length, in_m):
    text = table(f"ΔK [{intensity}],da/dN [{length}/cycle]", "{},{}", INTENSITIES / in_mpa_sqrt_m, RATES / in_m)
    row, warnings = fit(tmp_path, text, "paris")
    assert [1e12 * row["paris_c"], row["paris_m"]] == pytest.approx([7, 3], rel=1e-5) and "steel" not in warnings


@pytest.mark.parametrize("header", ["ΔK [kgf/mm^1.5],da/dN [Å/cycle]", "ΔK [MPa√m],da/dN [Å/cycle]"])
def test_an_unknown_unit_is_to_be_converted(tmp_path, header):
    with pytest.raises(StudyError, match="convert its values to"):
        fit(tmp_path, table(header, "{},{}", INTENSITIES, RATES), "paris")


def test_constants_that_suggest_other_units_are_doubted(tmp_path):
    def of_growth(*columns):
        return fit(tmp_path, table("delta_k_mpa_sqrt_m,growth_m_per_cycle", "{},{}", *columns), "paris")[1]

    assert re.search("slower.* m/cycle and MPa√mm", of_growth(INTENSITIES * 1000**0.5, RATES))
    assert re.search(r"faster.* mm/cycle and MPa√m\?", of_growth(INTENSITIES, 1e3 * RATES))
    assert "are the ranges in MPa" in fit(tmp_path, table("stress_range_mpa,cycles", "{},{}", S / 1e3, N))[1]
    lives = np.geomspace(100, 1e5, 6)
    stress, plastic = 1800 * (2 * lives) ** -0.1, 0.6 * (2 * lives) ** -0.6
    for scale in (1, 100):
        columns = scale * (plastic + stress / 200e3), scale * plastic, stress, lives
        text = table("strain_range_pct,plastic_strain_range_pct,stress_range_mpa,cycles", "{},{},{},{}", *columns)
        assert ("modulus of 20,000 GPa" in fit(tmp_path, text, "strain_life")[1]) == (scale == 1)


def test_other_numbers_are_noted_without_a_warning(tmp_path):
    path = saved(tmp_path, table("No,stress_range_mpa,cycles,thickness_mm", "{},{},{},12", range(11, 19), S, N))
    found = curve_of(block(Fit, curve="sn", table=str(path)))
    assert found.notes[-1].endswith("fit: thickness_mm.") and "thickness" not in str(found.warnings)


def test_amplitudes_give_the_strain_life_constants(tmp_path):
    reversals = np.geomspace(200, 2e5, 6)
    stress, plastic = 900 * reversals**-0.1, 0.3 * reversals**-0.6
    header = "Strain amplitude [mm/mm],Stress amplitude [MPa],Reversals"
    text = table(header, "{},{},{}", plastic + stress / 200e3, stress, reversals)
    row, _ = fit(tmp_path, text, "strain_life", modulus_gpa=200)
    assert list(row.values())[:4] == pytest.approx([900, -0.1, 0.3, -0.6])


def test_a_peak_intensity_and_its_ratio_give_the_paris_law(tmp_path):
    ranges = np.geomspace(10, 40, 6)
    text = table("Kmax [MPa√m],R,da/dN [mm/cycle]", "{},0.5,{}", 2 * ranges, 7e-9 * ranges**3)
    row, _ = fit(tmp_path, text, "paris")
    assert [1e12 * row["paris_c"], row["paris_m"]] == pytest.approx([7, 3])


def test_a_fit_that_overflows_is_refused_in_plain_words(tmp_path):
    lives = [100_001, 100_000, 100_000, 99_999]
    text = table("strain_range_pct,stress_range_mpa,cycles", "{},{},{}", [0.5, 1, 1.5, 2], [400, 500, 600, 700], lives)
    with warnings.catch_warnings(action="error"), pytest.raises(StudyError, match="support no curve"):
        fit(tmp_path, text, "strain_life", modulus_gpa=200)


def test_the_category_stays_on_the_curve_wherever_the_knee_is():
    def damage(knee, stress_range):
        return 2e6 * Curve(71.0, 3.0, knee, 5.0).damage(jax.numpy.array(stress_range))

    assert [float(damage(knee, 71.0)) for knee in (1e5, 1e6, 2e6, 1e7)] == pytest.approx([1] * 4)
    for stress_range in (40.0, 120.0):
        assert abs(damage(2e6 - 1, stress_range) / damage(2e6 + 1, stress_range) - 1) < 1e-5
    difference = (damage(1e6 + 10, 120.0) - damage(1e6 - 10, 120.0)) / 20
    assert float(jax.grad(damage)(1e6, 120.0)) == pytest.approx(float(difference), rel=1e-6)
    assert jax.grad(damage, (0, 1))(1e6, 0.0) == (0, 0)
