import jax.numpy as jnp
import numpy as np
import pytest
from conftest import assert_gradients, passage

import explorer
from explorer.codes import en1990, en1991_2, hslm_validity
from explorer.physics.traffic.coaches import coach_of
from explorer.physics.traffic.signature import signature
from explorer.physics.traffic.trains import built_in

EI, GJ, SPAN = 6e10, 3e10, 20
DECK = {
    "span_m": SPAN,
    "mass_kg_m": 20000,
    "stiffness_knm2": EI / 1e3,
    "damping_pct": 1.5,
    "ballasted": True,
    "lateral_stiffness_knm2": 4e8,
    "track_eccentricity_m": 2.0,
    "torsion_stiffness_knm2": GJ / 1e3,
    "rotary_mass_kgm2_m": 1.5e5,
}
CODE = {"line_speed_kmh": 250, "alpha": 1.21, "lighter_kg_m": 2000, "heavier_kg_m": 3000}


def lm71(line):
    """The largest effect on a line that is nowhere negative, by moving the model a centimetre at a time."""
    x, firsts = np.arange(0.005, SPAN, 0.01), np.arange(-1, SPAN, 0.01)[:, None]
    axles = firsts + 1.6 * np.arange(4)
    spread = (line(x) * ((x < firsts - 0.8) | (x > firsts + 5.6))).sum(axis=1) * 0.01 * 80e3
    return (250e3 * (line(axles) * (axles > -1e-9) * (axles < SPAN)).sum(axis=1) + spread).max()


def midspan_deflection(x):
    near = np.minimum(x, SPAN - x)
    return near * (3 * SPAN**2 - 4 * near**2) / (48 * EI) + 2.0**2 * near / (2 * GJ)


def test_static_criteria_equal_hand_formulas():
    found = explorer.sweep({"bridge": DECK, "eurocode": CODE | {"simple_spans": 3, "line_speed_kmh": 265}}).iloc[0]
    phi = 2.16 / (np.sqrt(SPAN) - 0.2) + 0.73
    rotation = 1.21 * phi * lm71(lambda x: x * (SPAN - x) * (2 * SPAN - x) / (6 * SPAN * EI))
    twist = 1.21 * phi * lm71(lambda x: 1.435 * 2.0 * np.minimum(x, 3) * (SPAN - np.maximum(x, 3)) / (SPAN * GJ))
    expected = {
        "vertical_deflection_utilisation": 1.21 * phi * lm71(midspan_deflection) / (SPAN / 600),
        "comfort_utilisation": phi * lm71(midspan_deflection) / (SPAN / 1255),
        "abutment_rotation_utilisation": rotation / 6.5e-3,
        "pier_rotation_utilisation": 2 * rotation / 10e-3,
        "deck_twist_utilisation": twist / 1.5e-3,
        "lateral_frequency_utilisation": 1.2 / (np.pi / (2 * SPAN**2) * np.sqrt(4e11 / 23000)),
        "load_model_reaction_kn": 1.21 * phi * lm71(lambda x: 1 - x / SPAN) / 1e3,
        "load_model_moment_knm": 1.21 * phi * lm71(lambda x: np.minimum(x, SPAN - x) / 2) / 1e3,
    }
    assert {name: float(found[name]) for name in expected} == pytest.approx(expected, rel=0.003)


@pytest.mark.long
def test_static_criteria_have_gradients():
    bridge = {key: DECK[key] for key in ("span_m", "mass_kg_m", "stiffness_knm2")}
    model = explorer.differentiable({"bridge": bridge, "eurocode": {"line_speed_kmh": 265, "alpha": 1.21}})
    assert_gradients(model, ["comfort_utilisation", "abutment_rotation_utilisation"])


@pytest.mark.long
def test_the_check_runs_both_masses_to_the_design_speed_and_lists_what_it_could_not_check():
    plain = {key: DECK[key] for key in ("span_m", "mass_kg_m", "stiffness_knm2", "damping_pct")}
    traffic, analysis = {"vehicles": ["HSLM-A4"]}, {"modes": 1, "location": "midspan"}
    found = explorer.check(
        {"bridge": plain, "traffic": traffic, "eurocode": CODE | {"tracks": 2}, "analysis": analysis}
    )
    bounds = {"sweep.bridge.mass_kg_m": [18000, 23000], "traffic.speed_kmh": {"from": 144, "to": 300}}
    each, row = explorer.sweep({"bridge": plain, "traffic": traffic, "analysis": analysis}, bounds), found.iloc[0]
    assert row.acceleration_ms2 == pytest.approx(each.acceleration_ms2.max(), rel=0.003)
    assert row.acceleration_case == ("lower mass", "upper mass")[each.acceleration_ms2.argmax()]
    assert row.load_model_deflection_mm == pytest.approx(2 * 1.21 * row.phi_3 * row.lm71_deflection_mm)
    assert "dynamic analysis? Yes: over 200 km/h on a span under 40 m" in found.summary
    assert all(
        part in row.not_checked for part in ("twist", "lateral frequency", "torsional modes", "HSLM", "one point")
    )
    assert "deck_twist_utilisation" not in row


@pytest.mark.parametrize(
    ("spans", "frequency", "kmh", "options", "answer"),
    [
        ([20, 20], 1.0, 200, {"simple": False}, "no: a continuous"),
        ([20], 4.0, 200, {}, "no: the first frequency lies within"),
        ([20], 3.9, 160, {"torsion_ratio": 2.0}, "yes, and bending modes suffice: the first frequency is outside"),
        ([20], 10.2, 160, {}, "yes: the first frequency is outside"),
        ([20, 20], 5.0, 201, {"simple": False}, "yes, with torsional modes: over 200 km/h, and not"),
        ([40], 3.0, 300, {}, "no: a simple span of 40 m"),
        ([40], 2.6, 300, {"torsion_ratio": 1.2}, "yes, with torsional modes: the first frequency is outside"),
        ([39], 3.0, 300, {"torsion_ratio": 1.3}, "yes, and bending modes suffice: over 200"),
        ([3], 30.0, 120, {}, "yes: the first frequency is outside"),
    ],
)
def test_the_flow_chart(spans, frequency, kmh, options, answer):
    route = en1991_2.route(
        jnp.array(spans, float), jnp.array(frequency), jnp.array(kmh / 3.6), **{"simple": True} | options
    )
    assert en1991_2.ROUTE_NAMES[route.branch].startswith(answer)
    assert route.dynamic == answer.startswith("yes")


def test_code_values():
    """Added damping: computed from EN 1991-2, 6.4.6.4. Comfort: Pereira 2008. Twist: EN 1990 Table A2.7."""
    extra = [100 * float(en1991_2.additional_damping(jnp.array(span))) for span in (10.0, 15.0, 20.0, 29.5, 60.0)]
    assert extra == pytest.approx([0.329, 0.653, 0.296, 0, 0], abs=5e-4)
    assert en1991_2.determinant_length(jnp.array([40, 72.5, 40])) == 72.5
    comfort = [0.9 * en1990.comfort_span_over_deflection(jnp.array(66.0), jnp.array(kmh / 3.6)) for kmh in (200, 350)]
    assert comfort == pytest.approx([900, 2385], rel=0.025)
    assert [1e3 * en1990.twist_limit(jnp.array(kmh / 3.6)) for kmh in (120, 200, 201)] == [4.5, 3, 1.5]


def test_the_span_chooses_between_hslm_a_and_b():
    bridge = {"mass_kg_m": 7000, "frequency_hz": 16, "damping_pct": 1}
    study = passage(bridge=bridge, sweep={"bridge": {"span_m": [5.0, 5.5, 7.0]}})
    options = "traffic.speed_kmh={from:100,to:420}", "analysis.method=der"
    found = explorer.sweep(study, "traffic.vehicles=HSLM", *options)
    assert [name[:10] for name in found.acceleration_vehicle[:2]] == ["HSLM-B-20x", "HSLM-B-10x"]
    assert found.acceleration_vehicle[2].startswith("HSLM-A")
    assert ["unconfirmed" in text for text in found.warnings] == [True, True, False]
    own = explorer.sweep(study, "traffic.vehicles=hslm-b-10x2.5", *options).iloc[0]
    assert [own.acceleration_ms2, own.acceleration_speed_kmh] == pytest.approx([39.6, 145], rel=0.005)


@pytest.mark.parametrize("method", ["modified_der", "lir"])
def test_spectral_methods_find_their_peak_and_have_gradients(method):
    traffic = {"vehicles": ["EUROSTAR"], "speed_kmh": {"from": 150, "to": 420}}
    model = explorer.differentiable(passage(traffic=traffic), "bridge.damping_pct=4", f"analysis.method={method}")
    found = assert_gradients(model, ["acceleration_ms2", "deflection_mm"], also_at={"bridge.damping_pct": 0.0})
    assert found["acceleration_ms2"] == pytest.approx(6.9275 if method == "lir" else 7.0525, rel=0.005)
    assert found["deflection_mm"] == pytest.approx(15.215, rel=0.06)  # the time history's


def test_coaches_signatures_and_the_limits_of_hslm():
    trains = {train.name: train.axles for train in built_in()["REAL"]}
    kinds = {name: coach_of(trains[name])[:2] for name in ("EUROSTAR", "ICE2", "TALGO_AV2", "VIRGIN")}
    assert list(kinds.values()) == [
        ("articulated", 18.7),
        ("conventional", 26.4),
        ("regular", 13.14),
        ("conventional", 23.9),
    ]
    assert signature(trains["EUROSTAR"], np.array([18.7]))[0] == pytest.approx(3108e3, rel=1e-3)
    assert hslm_validity.breaches(trains["EUROSTAR"]) == []
    assert "the length is 468.14 m, over 400" in hslm_validity.breaches(trains["TGV_ATLANTIQUE_DOUBLE"])


@pytest.mark.parametrize("text", ["0 170000\n3.0 1.7e5\n", "  0.0\t170000\r\n 3\t170000\r\n", "0,170000\n3,170000\n"])
def test_caldintav_train_files_are_read_in_newtons(tmp_path, text):
    from explorer.capabilities.traffic.vehicles import read_vehicles

    (path := tmp_path / "train.dat").write_text(text)
    ((_, axles),) = read_vehicles([str(path)], "traffic.vehicles")
    assert (axles.positions.tolist(), axles.loads.tolist()) == ([0, 3], [170e3, 170e3])
