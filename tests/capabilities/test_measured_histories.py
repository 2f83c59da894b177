"""Records as loggers and spreadsheets leave them give the samples of the plain record, or a refusal that says why."""

import re

import numpy as np
import pytest
from conftest import block, girder
from table_files import saved, workbook

import explorer
from explorer import StudyError
from explorer.capabilities.fatigue.histories import Moduli, read_history
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.study.loading import load_study

TIMES = np.arange(60) / 20
STRESS = np.round(70 * np.sin(np.pi * TIMES / 3) ** 2 + 9 * np.sin(7 * TIMES), 2)
WEAKER = np.round(0.6 * STRESS, 2)
DETAIL = {"category_mpa": 71, "partial_factor": 1.0, "passages_per_day": 80}


def rows(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*(columns or (TIMES, STRESS)), strict=True))


PLAIN = "time_s,stress_mpa\n" + rows("{},{}")


def history(folder, text, values=None, changing=(), **keys):
    path = saved(folder, text) if isinstance(text, str) else text
    own = {Fatigue.modulus: keys["modulus_gpa"]} if "modulus_gpa" in keys else {}
    moduli = Moduli(own | (values or {}), changing)
    stresses, warnings = read_history(block(Fatigue, history=str(path), **DETAIL | keys), moduli, False)
    return stresses / 1e6, "; ".join(warnings)


def toa5(part, unit="MPa"):
    top = f'"TOA5","Pier","CR6"\n"TIMESTAMP","RECORD","Web"\n"TS","RN","{unit}"\n"","","Smp"\n'
    return top + rows('"2025-01-02 10:00:{:05.2f}",{},{}', TIMES[part], np.arange(60)[part], STRESS[part])


def labview(*segments):
    text = "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n"
    for part, unit in segments:
        text += f"\t\nChannels\t1\t\nY_Unit_Label\t{unit}\t\n***End_of_Header***\t\t\nX_Value\tStress\tComment\n"
        text += rows("{}\t{}", TIMES[part], STRESS[part]).replace(".", ",")
    return text


FIRST, SECOND = slice(30), slice(30, 60)
MIDNIGHT = [f"23:59:{58 + time:05.2f}" if time < 2 else f"00:00:{time - 2:05.2f}" for time in TIMES]
ORDINARY = {
    "a logger's header": toa5(slice(60)).replace("Web", "Stress"),
    "two of them joined": (toa5(FIRST) + toa5(SECOND)).replace("Web", "Stress"),
    "segments": labview((FIRST, "MPa"), (SECOND, "MPa")),
    "a repeated header": PLAIN.replace("\n1.5,", "\ntime_s,stress_mpa\n1.5,"),
    "a clock past midnight": "Time,stress_mpa\n" + rows("{},{}", MIDNIGHT, STRESS),
    "a coarse clock": "Time,stress_mpa\n" + rows("10:00:0{:.0f},{}", TIMES // 1, STRESS),
    "a time in two parts": "time_s,ms,stress_mpa\n" + rows("{},{},{}", TIMES // 1, np.arange(60) % 20 * 50, STRESS),
    "minutes and seconds": "minute,second,stress_mpa\n"
    + rows("{},{},{}", (TIMES + 58) // 60, (TIMES + 58) % 60, STRESS),
    "a counter that wraps": "sample,stress_mpa\n" + rows("{},{}", (np.arange(60) + 230) % 256, STRESS),
    "a sound status": "time_s,stress_mpa,status\n" + rows("{},{},no error"),
    "newest first": "time_s,stress_mpa\n" + rows("{},{}", -TIMES, STRESS),
    "a temperature": "T,stress_mpa\n" + rows("{},{}", 20 + np.arange(60) // 2 % 2 / 10, STRESS),
    "one gauge's name": "gauge,stress_mpa\n" + rows("A,{}", STRESS),
    "a remark on the peak": "stress_mpa,note\n" + rows("{},{}", STRESS, np.where(STRESS.max() == STRESS, "max", "")),
    "peaks and valleys": "stress_mpa,kind\n" + rows("{},{}", STRESS, ["peak", "valley"] * 30),
    "a column of units": "time_s,value,unit\n" + rows("{},{},kPa", TIMES, 1e3 * STRESS),
    "statistics beside it": PLAIN.replace("mpa\n0.0,0.0", "mpa,,,\n0.0,0.0,,Max,79"),
    "comments": PLAIN.replace("\n1.5,", "\n#train on the span\n1.5,"),
}


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_record_is_read_without_a_warning(tmp_path, form):
    assert history(tmp_path, ORDINARY[form]) == (pytest.approx(STRESS), "")


HIGH, LOW, MEAN = STRESS.max(), STRESS.min(), f"{STRESS.mean():.2f}"
LONG = "time_s,{},stress_mpa\n" + rows("{0},A,{1}\n{0},B,{2}", TIMES, WEAKER, STRESS)
STACKED = "time_s,{},stress_mpa\n" + rows("{},A,{}", TIMES, WEAKER) + rows("{},B,{}")
WIDE = "Time [s],A [MPa],B [MPa]\n" + rows("{},{},{}", TIMES, WEAKER, STRESS)
SAID = {
    "summary under": (PLAIN + f",\nStatistics,\nMax,{HIGH}\nStd dev,25\nKurtosis,2\n", r"line 63.*Max, Std dev, Kurt"),
    "summary above": (PLAIN.replace("mpa\n", f"mpa\nMittelwert,{MEAN}\nAnzahl,60\n"), "Mittelwert, Anzahl"),
    "summary within": (PLAIN.replace("\n1.5,", "\nMáximo:,75\n1.5,"), "line 32 .Máximo"),
    "quantiles": (PLAIN + "count,60\nmin,0\n25%,10\n75%,60\nmax,71\n", "25%, 75%"),
    "between blanks": (PLAIN.replace(",", " ") + "Max 71\nStd dev 25\n", "Max, Std dev"),
    "unknown words": (PLAIN + f"Suurin,{HIGH}\nPienin,{LOW}\n", "Suurin, Pienin"),
    "no label": (PLAIN + f",{HIGH}\n,{LOW}\n", "unlabelled"),
    "label after": ("stress_mpa,note\n" + rows("{},", STRESS) + f"{HIGH},Max\n{MEAN},Average\n", "Max, Average"),
    **{
        code: (PLAIN.replace("\n1.5,", f"\n1.47,{code}\n1.5,"), f"{code}, a logger's code.* line 32")
        for code in ("-9999", "9999", "-999", "-999.25", "-1e6", "1e30", "-9.9e37", "NAN", "32767", "-7999")
    },
    "settings above": (
        PLAIN.replace("mpa\n", "mpa\nGain,500\nOffset,-120\n"),
        r"line 2, 3 \(Gain, Offset\).* no sample",
    ),
    "settings under": (PLAIN.replace("time_s", "Nr") + "Sample rate,200\n", r"line 62 \(Sample rate\).* no sample"),
    **{
        f"flagged {bad}": (
            f"stress_mpa,{key}\n" + rows("{},{}", STRESS, np.where(TIMES == 1, bad, good)),
            f"^[^;]*{key} is {bad} on line 22[^;]*$",
        )
        for key, good, bad in (("status", "OK", "OVERLOAD"), ("flag", "0", "4"), ("x", "", "clipped"))
    },
    **{
        f"a copy {tail}": (f"Stress [MPa],Stress [MPa]{tail}\n" + rows("{},{}", WEAKER, STRESS), "worst is assessed")
        for tail in (".1", "_duplicated_0")
    },
    "a copy of its own name": ("stress_mpa,stress_mpa_b\n" + rows("{},{}", STRESS, 2 * STRESS), "varies more"),
    "times that restart": ("time_s,stress_mpa\n" + rows("{},{}", TIMES % 1.5, STRESS), "restarts on line 32"),
    "row about": (LONG.format("gauge"), "worst is assessed, B"),
    "under any heading": (LONG.format("Messort"), "worst is assessed, B"),
    "with no times": ("where,stress_mpa\n" + rows("A,{}\nB,{}", WEAKER, STRESS), "worst is assessed, B"),
    "stacked": (STACKED.format("series"), "worst is assessed, B"),
    "side by side": (WIDE, r"2 gauges \(a, b\).* b"),
    "units under the names": ("t A B\ns MPa MPa\n" + rows("{} {} {}", TIMES, WEAKER, STRESS), "worst is assessed, b"),
    "a sensor's name": (toa5(slice(60)), "web_mpa is taken"),
    "a larger one beside": (
        "stress_mpa,stress_2_mpa\n" + rows("{},{}", STRESS, 2 * STRESS),
        "stress_2_mpa varies more",
    ),
    "turns": ("way,stress_mpa\n" + rows("{},{}", ["out", "back"] * 30, STRESS), "read as one signal"),
    "a scale": ("stress_mpa,scale\n" + rows("{},10", STRESS), "scale is not applied"),
    "passages": ("time_s,train,stress_mpa\n" + rows("{},{},{}", TIMES % 1.5, TIMES // 1.5, STRESS), "one passage"),
}


@pytest.mark.parametrize("form", SAID)
def test_what_is_left_out_or_chosen_is_said(tmp_path, form):
    stresses, warnings = history(tmp_path, SAID[form][0])
    assert stresses == pytest.approx(STRESS)
    assert re.search(SAID[form][1], warnings), warnings


@pytest.mark.parametrize("stresses", [[0, -99, 10, -80, 5], [0, 999, -400, 500, 0], [0, 99.9, 0]])
def test_a_real_value_is_no_code(tmp_path, stresses):
    assert history(tmp_path, "stress_mpa\n" + rows("{}", stresses * 8)) == (pytest.approx(stresses * 8), "")


@pytest.mark.parametrize(("usual", "peak"), [(30, 99.9), (-30, -99), (30, -99.99), (400, 999)])
def test_a_code_that_could_be_a_peak_is_kept_and_doubted(tmp_path, usual, peak):
    stresses = [0.9 * usual, usual] * 12 + [peak, usual]
    read, warnings = history(tmp_path, "stress_mpa\n" + rows("{}", stresses))
    assert read == pytest.approx(stresses) and "line 26, which counts as a real peak" in warnings


def test_a_code_is_judged_as_the_stress_that_it_would_be(tmp_path):
    text = "strain_microstrain\n" + rows("{}", 5 * STRESS)
    assert history(tmp_path, text + "-9999\n", modulus_gpa=200)[0] == pytest.approx(STRESS)
    with pytest.raises(StudyError, match=r"a real 199.8 MPa.* -999.00999"):
        history(tmp_path, text + "-999\n", modulus_gpa=200)
    assert history(tmp_path, text + "-999.00999\n", modulus_gpa=200)[0][-1] == pytest.approx(-199.8, rel=1e-4)


@pytest.mark.parametrize("text", [LONG.format("gauge"), STACKED.format("channel"), WIDE])
def test_a_key_picks_a_gauge(tmp_path, text):
    assert history(tmp_path, text, gauge="A") == (pytest.approx(WEAKER), "")
    with pytest.raises(StudyError, match=r"(?i)the gauges are A, B"):
        history(tmp_path, text, gauge="C")


def test_a_workbook_of_gauges_with_a_summary(tmp_path):
    cells = [["t", "A", "B"], ["s", "MPa", "MPa"], *np.c_[TIMES, WEAKER, STRESS].tolist(), ["Max", 47, 79]]
    stresses, warnings = history(tmp_path, workbook(tmp_path, log=cells))
    assert stresses == pytest.approx(STRESS) and "row 63 (Max)" in warnings


REFUSED = {
    "bare": (rows("{}\t{}"), "2 columns of bare numbers.*time_s, stress_mpa"),
    "volts": ("Time,Bridge [V]\n" + rows("{},{}"), r"The headings are Time,Bridge \[V\]"),
    "strain": ("Time [s],Strain [µε]\n" + rows("{},{}"), "needs a modulus"),
    "strain in no unit": ("time_s,strain\n" + rows("{},{}"), "states no unit.*modulus"),
    "restart at another node": (
        "time_s,node,stress_mpa\n" + rows("{},101,{}") + rows("{},102,{}", TIMES, WEAKER),
        "line 62: time_s restarts where node changes.*several gauges",
    ),
    "sorted by stress": (
        "time_s,stress_mpa\n" + rows("{},{}", TIMES[STRESS.argsort()], np.sort(STRESS)),
        "out of order",
    ),
    "a code or a stress": (PLAIN + "3,-888\n", "line 62: .* missing value, or a real 888 MPa"),
    "a second header in other units": (PLAIN + "time_s,stress_ksi\n3,1\n", "line 62"),
    "two tables": (("stress_mpa\n" + rows("{}", STRESS)) * 2, "line 62: the header comes again"),
    "unnamed gauges": ("time_s,stress_mpa\n" + rows("{0},{1}\n{0},{2}", TIMES, STRESS, WEAKER), "time_s repeats"),
    "no worst": ("a_mpa,b_mpa\n0,0\n100,90\n0,0\n0,90\n0,0\n", "none is the worst"),
    "a broken gauge": ("a_mpa,b_mpa\n0,0\n70,1800\n0,0\n", "b ranges over 1,800 MPa"),
    "in turn": ("node,stress_mpa\n" + rows("101,{}\n102,{}", WEAKER, STRESS), "node takes turns"),
    "a scale": ("Stress [0.1 MPa]\n" + rows("{}", STRESS), "holds a scale"),
    "spectrum": ("stress_mpa,cycles\n80,10\n40,2000\n", "spectrum"),
    "ranges": ("stress_range_mpa,n\n80,10\n40,2000\n", "Ranges, amplitudes"),
    "another unit": ("stress_mpa,unit\n1,MPa\n7,ksi\n", "line 3: the heading stress_mpa says MPa, but .* ksi"),
    "mostly lost": ("stress_mpa\n0\n-9999\n70\n", "line 3: .*-9999.* 1 of 3 samples"),
    "outlier": (PLAIN + "3,-54321\n", "line 62: .* outlier"),
    "a label over its number": ("stress_mpa\n" + rows("{}", STRESS) + "Max\n79\n", "line 62: .* labels a summary"),
    "segments that differ": (labview((FIRST, "MPa"), (SECOND, "ksi")), "other channels or units"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_record_that_is_no_history_is_refused(tmp_path, form):
    with pytest.raises(StudyError, match=REFUSED[form][1]):
        history(tmp_path, REFUSED[form][0])


@pytest.mark.parametrize(("heading", "size"), [("Strain [microstrain]", 1e-6), ("S1 (m/m)", 1), ("strain_pct", 0.01)])
def test_a_strain_follows_hookes_law(tmp_path, heading, size):
    text, steel = f"{heading}\n" + rows("{}", STRESS / 200e3 / size), {"material.modulus_gpa": 200}
    for stresses, warnings in (history(tmp_path, text, modulus_gpa=200), history(tmp_path, text, steel)):
        assert stresses == pytest.approx(STRESS) and "modulus_gpa, 200 GPa" in warnings
    with pytest.raises(StudyError, match="differ"):
        history(tmp_path, text, steel | {"bridge.section.modulus_gpa": 35})
    with pytest.raises(StudyError, match="varies"):
        history(tmp_path, text, steel, list(steel))


def test_a_key_that_would_do_nothing_is_refused(tmp_path):
    with pytest.raises(StudyError, match="is for a history of strain"):
        history(tmp_path, PLAIN, modulus_gpa=200)
    with pytest.raises(StudyError, match=r"fatigue.gauge.*fatigue.history"):
        load_study(girder({"gauge": "A"}))


def test_the_life_is_miners_and_the_result_says_what_was_left_out(tmp_path):
    path = saved(tmp_path, "time_s,stress_mpa\n0,0\n1,120\n2,10\n3,60\n4,5\n5,45\n6,0\nMax,120\nMin,0\n")
    curve = {"slope": 3, "knee_cycles": 1e6, "second_slope": 5}
    row = explorer.check({"fatigue": DETAIL | {"history": path, "curve": curve}}).iloc[0]
    knee = 71 * 2**0.2
    damage = (120 / knee) ** 3 / 1e6 + ((50 / 71) ** 5 + (40 / 71) ** 5) / 2e6
    assert row.life_years == pytest.approx(1 / (365 * 80 * damage), rel=1e-9)
    assert "(Max, Min) is not data" in row.warnings and "second slope" in row.warnings
