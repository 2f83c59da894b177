from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import PLATE, assert_gradients, cases, girder
from reference import closed_form, closed_ranges, eurocode_damage, static_effects

import explorer
from explorer.codes.en1991_2 import fatigue_factor
from explorer.core import devices
from explorer.physics.dynamics.histories import Passages, shared_reversals
from explorer.physics.dynamics.influence import Line, largest_moment_and_shear, lm71_effect, lm71_moment, lm71_shear
from explorer.physics.dynamics.reversals import demands
from explorer.physics.structures.simple_span import UniformSpan
from explorer.physics.traffic import mixes
from explorer.physics.traffic.trains import Axles, built_in, side_by_side

BRISTOL = cases("bristol_cases.csv")
PER_MOMENT = 0.72 / 0.042 / 1e6  # MPa per N·m at the girder's soffit
FREQUENCY = np.pi / 2 / 18**2 * np.sqrt(210e9 * 0.042 / 7000)
THIN = PLATE | {"width_mm": 900, "thickness_mm": 3.1}


def axles(name):
    return built_in()[name][0].axles


def static_stress(name, at=9.0):
    heads = np.arange(-1, 420, 0.01)
    factor = float(fatigue_factor(18.0, mixes.SPEEDS_KMH[name] / 3.6))
    return factor * PER_MOMENT * static_effects(18, 1, axles(name), heads, at)[1]


def yearly(histories, mix, category=71, factor=1.0):
    total = 0
    for name, per_day in mixes.PASSAGES_PER_DAY[mix].items():
        ranges, _, counts = closed_ranges(factor * histories(name))
        total += 365 * per_day * eurocode_damage(ranges, counts, category)
    return total


def test_mixes_have_their_published_tonnage():
    for mix, megatonnes in {"standard": 24.95, "heavy": 24.78, "light": 25.49}.items():
        daily = sum(count * axles(name).loads.sum() for name, count in mixes.PASSAGES_PER_DAY[mix].items())
        assert 365 * daily / 1e10 == pytest.approx(megatonnes, abs=0.005)
    assert sum(len(member.axles.loads) for member in built_in()["ANNEX-D"]) == 600


@pytest.mark.parametrize(("direction", "moments"), [("forward", {1025}), ("reverse", {925}), ("both", {1025})])
def test_direction_of_travel(direction, moments):
    pair = {"name": "pair", "positions_m": [0, 4], "loads_kn": [100, 200]}
    study = girder({"mix": [{"vehicle": pair, "per_day": 1, "speed_kmh": 50}], "position_m": 5, "direction": direction})
    assert {round(explorer.check(study, "bridge.span_m=20").static_moment_knm[0], 2)} == moments


def test_past_periods_growth_and_two_tracks_against_load_steps():
    fatigue = {
        "second_track": {"stress_ratio": 0.5},
        "growth_pct": 1,
        "traffic_factor": 0.5,
        "past": [{"years": 10, "mix": "light"}, {"years": 5, "traffic_factor": 0.3}],
        "past_damage": 0.1,
        "required_life_years": 30,
        "butt_weld_thickness_mm": 40,
        "category_mpa": 90,
        "partial_factor": 1.15,
    }
    found = explorer.check(girder(fatigue, frp=THIN)).iloc[0]

    def damage(mix, factor):
        tracks = ((0.88, 1), (0.88, 0.5), (0.12, 1.5))
        return sum(
            share * yearly(static_stress, mix, 90 * (25 / 40) ** 0.2, 1.15 * factor * ratio) for share, ratio in tracks
        )

    area, lever = 0.9 * 0.0031 * 450 / 210, 0.72 + 0.001 + 0.00155
    drop, inertia = area * lever / (0.14 + area), 0.042 + 0.14 * area * lever**2 / (0.14 + area)
    assert found.stress_factor == pytest.approx((0.72 - drop) / inertia / (0.72 / 0.042))
    today, past = (
        0.5 * damage("standard", found.stress_factor),
        0.1 + 10 * damage("light", 1) + 1.5 * damage("standard", 1),
    )
    assert (found.damage_per_year, found.past_damage) == pytest.approx((today, past), rel=1e-3)
    assert found.filter(regex=r"damage_D\d+_").sum() == pytest.approx(today, rel=1e-3)
    assert found.remaining_life_years == pytest.approx(np.log(1 + 0.01 * (1 - past) / today) / np.log(1.01), rel=2e-3)
    assert found.fatigue_utilisation == pytest.approx(past + today * (1.01**30 - 1) / 0.01, rel=1e-3)


@pytest.mark.parametrize(("verb", "tolerance"), [(explorer.check, 0.005), (explorer.sweep, 0.02)])
def test_dynamic_damage_against_the_closed_form(verb, tolerance):
    fatigue = {"method": "dynamic", "position_m": 7, "direction": "reverse", "speed_spread_pct": 6, "speed_count": 3}
    found = verb(girder(fatigue | {"mix": [{"vehicle": "D7", "per_day": 1}]}), "analysis.track=careful")
    damages = []
    for speed in np.array([0.96, 1, 1.04]) * 120 / 3.6:
        moment = closed_form(18, 7000, FREQUENCY, 0.0075, axles("D7"), speed, np.arange(0, 600, 0.05) / speed, 11)[2]
        ranges, _, counts = closed_ranges(moment * PER_MOMENT * (1 + 0.14 * np.exp(-3.24)))
        damages.append(365 * eurocode_damage(ranges, counts, 71))
    assert found.damage_per_year[0] == pytest.approx(np.mean(damages), rel=tolerance)


def test_reversals_of_many_modes_in_both_layouts(monkeypatch):
    trains = Axles(np.array([[0, 2.5, 9, 11.5, 18, 20.5, 40, 42.5, 49, 51.5, 58, 60.5]]), np.full((1, 12), 2e5))
    wavelengths = np.array([[9.0, 13.0]])
    system = UniformSpan(np.float64(18), np.full(9, 0.01), np.float64(9), tuple(range(1, 10)))
    passages = devices.rows(Passages(system, np.array([7.0]), wavelengths, np.array([[2e4]])), None)
    found = devices.rows(shared_reversals(passages, trains, 256), (0, 0, 0))
    assert found.count.max() < 256
    heads = np.arange(0, 150, 0.02)
    for points, wavelength in zip(found.points, wavelengths[0], strict=True):
        moment = closed_form(18, 1, 1, 0.01, devices.rows(trains, 0), wavelength, heads / wavelength, 7, modes=9)[2]
        ours, theirs = (np.sort(closed_ranges(history)[0])[-8:] for history in (points, moment))
        assert ours == pytest.approx(theirs, rel=2e-3)
    monkeypatch.setattr(devices, "tuning", lambda: devices.ACCELERATOR)
    side_by_side = devices.rows(shared_reversals(passages, trains, 256), (0, 0, 0))
    assert side_by_side.count.tolist() == found.count.tolist()
    assert side_by_side.points == pytest.approx(found.points, abs=1e-4 * float(found.points.max()))


def test_the_length_of_a_history_is_known_beforehand():
    train, system = axles("D7"), UniformSpan(np.float64(18), np.array([0.01]), np.float64(1), (1,))
    forecast = jax.jit(lambda *given: demands(*given, np.float32))
    steps, crowd = forecast(system, train, np.float64(9), np.array([17.8]), np.array([2e4]))
    heads = np.arange(train.positions[-1] + 18, 3000, 0.5)
    moment = closed_form(18, 1, 1, 0.01, train, 17.8, heads / 17.8, 9, modes=1)[2]
    assert 0.05 * steps == pytest.approx(heads[2 * np.abs(moment) > 2e4].max(), abs=17.8)
    assert crowd == max(np.sum(abs(train.positions - first - 10.65) <= 10.66) for first in train.positions)


@pytest.mark.long
def test_a_resonance_is_flagged_and_long_ringing_finds_room():
    study = girder({"method": "dynamic", "curve": {"slope": 3}, "mix": [{"vehicle": "D7", "per_day": 1}]})
    found = explorer.sweep(
        study | {"sweep": {"fatigue": {"speed_kmh": [40, FREQUENCY * 5.85 * 3.6]}}}, "bridge.damping_pct=0.1"
    )
    assert found.warnings.str.contains("sits on a resonance").tolist() == [False, True]
    assert not found.warnings.str.contains("reversals").any()


def test_prestress_helps_rivets_and_not_welds():
    plate = THIN | {"anchored": True}
    study = girder(frp=plate, sweep={"frp": {"prestress_mpa": [0, 600]}})
    welded = explorer.sweep(study).life_years
    riveted = explorer.sweep(study, "fatigue=riveted")
    assert welded[0] == welded[1]
    relief = 600 * 0.9 * 0.0031 * (1 / 0.14 + 0.72255 * 0.72 / 0.042)
    expected = 0
    for name, per_day in mixes.PASSAGES_PER_DAY["standard"].items():
        ranges, means, counts = closed_ranges(static_stress(name) * riveted.stress_factor[0])
        ratio = 1 - ranges / (7000 * 9.81 * 18**2 / 8 * PER_MOMENT - relief + means + ranges / 2)
        ratio = np.minimum(ratio, 0.9)
        strength = 71 * (1 - ratio) / (1 - np.where(ratio < 0, 0.4, 0.6) * ratio)
        expected += 365 * per_day * np.sum(counts * (ranges / strength) ** 5) / 2e6
    assert riveted.damage_per_year[1] == pytest.approx(expected, rel=1e-3)
    assert riveted.life_years[1] > 1.5 * riveted.life_years[0]


def test_the_bare_steel_at_a_short_plates_end_can_govern():
    found = explorer.sweep(girder(frp=THIN | {"thickness_mm": 8}, sweep={"frp": {"length_m": [4, 18]}}))
    ends = [1 / yearly(lambda name, at=at: static_stress(name, at), "standard") for at in (7, 11)]
    assert found.life_years[0] == found.plate_end_life_years[0] == pytest.approx(min(ends), rel=1e-3)
    assert found.life_site.tolist() == ["plate end", "detail"]
    assert found.plate_end_life_years[1] == np.inf


def test_line_girder_of_the_bristol_bridge():
    bridge = {
        "span_m": 22,
        "load_share": 0.5,
        "section": {"modulus_gpa": 200, "inertia_m4": 0.04928, "bottom_m": 0.784},
    }
    for mix, damage in {"standard": 0.090, "heavy": 0.105, "light": 0.022}.items():
        found = explorer.sweep(girder({"mix": mix}, bridge=bridge, sweep={"fatigue": {"category_mpa": [71, 112]}}))
        assert (100 * found.damage_per_year).tolist() == pytest.approx([damage, 0], rel=0.02)
        if mix == "standard":
            assert (found.lm71_range_mpa[0], found.stress_range_mpa[0]) == pytest.approx((56.9, 43.7), rel=0.002)
            assert found.lambda_range_mpa[0] == pytest.approx(0.666 * 1.141 * 56.9, rel=0.002)
            assert "infinite" in found.summary


def test_lm71_is_applied_only_where_adverse():
    positions, effects = np.array([0, 3, 5, 9, 12, 20.0]), np.array([0, 2, -1, 0.5, 1.5, 0])
    x = np.arange(-10, 30, 0.002)
    adverse = np.maximum(np.interp(x, positions, effects), 0)
    stepped = max(
        250 * np.maximum(np.interp(first + 1.6 * np.arange(4), positions, effects), 0).sum()
        + 80 * 0.002 * adverse[np.abs(x - first - 2.4) > 3.2].sum()
        for first in np.arange(-5, 20, 0.05)
    )
    assert lm71_effect(Line(positions, effects)) / 1e3 == pytest.approx(stepped, rel=1e-3)
    shear = Line(np.array([0, 3 - 1e-9, 3, 20]), np.array([0, -0.15, 0.85, 0]))
    assert lm71_shear(jnp.array(20.0), jnp.array(3.0)) == pytest.approx(float(lm71_effect(shear)))


@pytest.mark.parametrize(("span", "at"), [(18.0, 9.0), (18.0, 0.0), (23.7, 2.9), (23.7, 19.1), (3.0, 1.0)])
def test_the_envelopes_of_a_simple_span(span, at):
    trains = [built_in()[name][0] for name in ("D1", "D7", "HSLM-A3")]
    found = jax.jit(largest_moment_and_shear)(span, at, side_by_side(trains))
    for (_, (positions, loads)), largest in zip(trains, found, strict=True):
        x = at + np.concatenate([way * (positions[:, None] - positions) for way in (1, -1)])
        on = loads * ((x >= 0) & (x <= span)) / span
        lines = np.minimum(x * (span - at), at * (span - x)), np.where(x >= at, span - x, -x)
        assert largest == pytest.approx([(on * line).sum(axis=1).max() for line in lines], rel=1e-10, abs=1e-4)
    triangle = Line(np.array([-1e-9, at, span]), np.array([0, at * (span - at) / span, 0]))
    assert jax.jit(lm71_moment)(span, at) == pytest.approx(float(lm71_effect(triangle)))


def as_used(name):
    """The thesis's factor: the formula for long spans, applied at 6 m."""
    parameter = mixes.SPEEDS_KMH[name] / 3.6 / (47.16 * 6**0.408)
    return 1 + (parameter / (1 - parameter + parameter**4) + 0.28 * np.exp(-0.36)) / 2


def test_bristol_dynamic_factors():
    for name, case in BRISTOL.items():
        if name.startswith("phi"):
            train = f"D{case['train']}"
            length = 25.3 if "25" in name else 6.0
            ours = as_used(train) if "used" in name else float(fatigue_factor(length, mixes.SPEEDS_KMH[train] / 3.6))
            assert ours == pytest.approx(float(case["model"]), rel=1e-4)
            assert not case["published"] or ours == pytest.approx(float(case["published"]), abs=0.005)


@pytest.mark.parametrize(("node", "height"), [("2217", 0.348), ("2328", 0.396)])
def test_bristol_damages(node, height):
    mix = [{"vehicle": name, "per_day": 1, "dynamic_factor": as_used(name)} for name in mixes.SPEEDS_KMH]
    rounded = 12 * 200 / 340 * (1 / 0.85 - 1)  # the thickness whose factor is the thesis's 0.85
    overrides = {"fatigue.mix": mix, "fatigue.influence_line.stress_mpa_per_kn": [0, height, 0]}
    found = explorer.sweep("bristol-published", overrides | {"sweep.patch.thickness_mm": [0, rounded]})
    checked = 0
    for case in BRISTOL.values():
        if case["node"] == node and case["quantity"] in ("damage_per_passage", "damage_per_day"):
            daily = mixes.PASSAGES_PER_DAY[case["mix"]] if case["mix"] else {f"D{case['train']}": 1}
            ours = (
                sum(
                    count * found[f"damage_{name}_per_year"][int(case["frp_mm"] != "0")]
                    for name, count in daily.items()
                )
                / 365
            )
            assert ours == pytest.approx(float(case["model"]), rel=0.005)
            assert case["train"] == "10" or ours == pytest.approx(
                float(case["published"]), rel=0.25 if case["mix"] else 0.4
            )
            checked += 1
    assert checked == 30


def test_bristol_against_thickness_and_speed():
    train = {"fatigue.mix": [{"vehicle": "D6", "per_day": 1, "dynamic_factor": as_used("D6")}]}
    damage = explorer.sweep(
        "bristol-published", train | {"sweep.patch.thickness_mm": [0, 1.2, 1.4, 2.4, 3.6]}
    ).damage_per_year
    expected = [float(BRISTOL[f"thickness_{thickness}"]["model"]) for thickness in (1.2, 1.4, 2.4, 3.6)]
    assert (damage[1:] / damage[0]).tolist() == pytest.approx(expected, rel=0.005)
    by_code = explorer.check("bristol", "patch.thickness_mm=0").damage_per_year[0] / 365
    assert by_code == pytest.approx(float(BRISTOL["day_2217_standard_code"]["model"]), rel=0.005)


@pytest.mark.parametrize(
    ("residue", "cycles"),
    [("repeating", {60: 1, 80: 1, 140: 1, 180: 1}), ("half_cycles", {60: 0.5, 80: 1.5, 120: 0.5, 160: 1, 180: 0.5})],
)
def test_measured_history(tmp_path, residue, cycles):
    (tmp_path / "h.csv").write_text("Stress (MPa)\n-40\n20\n-60\n100\n-20\n60\n-80\n80\n-40\n")  # ASTM E1049's example
    study = {
        "fatigue": {"history": tmp_path / "h.csv", "passages_per_day": 10, "category_mpa": 71, "partial_factor": 1}
    }
    found = explorer.check(study, {"fatigue.residue": residue})
    assert found.life_years[0] == pytest.approx(
        2e6 / 3650 / sum(count * (size / 71) ** 3 for size, count in cycles.items())
    )
    assert found.residue[0] == residue
    assert {"stress-history", "spectrum"} == set(found.figures)


def test_an_imported_line_equals_the_beams_own(tmp_path):
    positions = np.linspace(18, 0, 37)
    stresses = 1e3 * PER_MOMENT * np.minimum(positions * 13, 5 * (18 - positions)) / 18
    pd.DataFrame({"Position [m]": positions, "Stress [MPa/kN]": stresses}).to_csv(tmp_path / "line.csv", index=False)
    imported = explorer.check(girder({"influence_line": tmp_path / "line.csv", "determinant_length_m": 18}))
    own = explorer.check(girder({"position_m": 5}))
    columns = ["life_years", "lm71_range_mpa"]
    assert imported[columns].iloc[0].tolist() == pytest.approx(own[columns].iloc[0].tolist(), rel=1e-5)


@pytest.mark.long
def test_static_gradients():
    fatigue = {
        "position_m": 8.13,
        "growth_pct": 0,
        "past": [{"years": 20}],
        "required_life_years": 40,
        "curve": "riveted",
    }
    plate = THIN | {"length_m": 13.37, "prestress_mpa": 100, "anchored": False, "rupture_strain_pct": 0.4}
    study = girder(fatigue | {"mean_stress": "riveted_after_1900", "category_mpa": 110}, frp=plate)
    model = explorer.differentiable(study, "adhesive=epoxy-medium", "bond=steel-temperate", "bridge.span_m=18.373")
    outputs = [
        "remaining_life_years",
        "plate_end_life_years",
        "fatigue_utilisation",
        "lambda_range_mpa",
        "frequency_hz",
    ]
    assert_gradients(model, [*outputs, "debonding_utilisation", "end_principal_mpa", "frp_strain_pct"], step=1e-6)


@pytest.mark.parametrize(
    "plate",
    [THIN | {"thickness_mm": 0}, pytest.param(THIN | {"length_m": 12.21}, marks=pytest.mark.long)],
    ids=["at zero", "short plate"],
)
def test_dynamic_gradients(plate):
    fatigue = {"method": "dynamic", "mix": [{"vehicle": "D7", "per_day": 8, "speed_kmh": 118}]}
    model = explorer.differentiable(girder(fatigue, frp=plate), "bridge.span_m=18.373")
    assert_gradients(model, ["life_years"], step=1e-6)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["~fatigue.partial_factor"], "fatigue.partial_factor is missing"),
        (["fatigue.mix=standart"], "'standard'"),
        (["fatigue.mix=[{vehicle:ICE2,per_day:3}]"], "fatigue.mix.0.speed_kmh is missing"),
        (["fatigue.mix=[{vehicle:REAL,per_day:3}]"], "7 trains"),
        (["fatigue.mix=[{vehicle:D1,per_dya:3}]"], "Did you mean per_day?"),
        (["fatigue.past=[{years:1}]", "sweep.fatigue.past.0.years=[-1]"], "fatigue.past.0.years cannot be -1"),
        (["fatigue.history=nan.csv"], "does not go with fatigue.history"),
        (["fatigue.history=nan.csv", "~fatigue.mix", "~fatigue.method", "fatigue.passages_per_day=1"], "line 3"),
        (
            ["fatigue.influence_line=line.csv", "fatigue.determinant_length_m=3"],
            "line 4: the position 1 m is out of order",
        ),
        (["fatigue.method=dynamic", "bridge.damping_pct=0"], "ringing"),
        (["fatigue.position_m=18"], "less than bridge.span_m"),
        (["fatigue.mean_stress=non_welded", "~bridge.mass_kg_m"], "fatigue.permanent_stress_mpa is missing"),
        (["adhesive=epoxy-tough"], "bond is missing"),
    ],
)
def test_bad_fatigue_input(command, overrides, words):
    Path("study.yaml").write_text(yaml.safe_dump(girder()))
    Path("nan.csv").write_text("stress_mpa\n1\nnan\n")
    Path("line.csv").write_text("position_m,stress_mpa_per_kn\n0,0\n2,1\n1,1\n3,0\n")
    status, printed = command("sweep", "study.yaml", *overrides)
    assert (status, words in printed) == (2, True), printed
