import jax
import numpy as np
import pytest
from conftest import PEAKS, PLATE, SECTION, assert_gradients, passage

import explorer
from explorer.core import devices
from explorer.core.numerics import greatest, least

GIRDER = {"span_m": 21, "mass_kg_m": 16000, "damping_pct": 1.0, "section": SECTION}
RANGE = {"from": 144, "to": 262}


def girder(speed, location, train="HSLM-A3"):
    traffic = {"vehicles": [train], "speed_kmh": speed}
    return explorer.differentiable(passage(bridge=GIRDER, frp=PLATE, traffic=traffic, analysis={"location": location}))


@pytest.mark.parametrize(
    ("speed", "location"),
    [
        (222, "midspan"),
        (RANGE, "deck"),
        pytest.param({"from": 150, "to": 220}, 6.5, marks=pytest.mark.long),
        pytest.param(60, "deck", marks=pytest.mark.long),
    ],
    ids=["one speed", "peak inside the range", "peak at its end", "peak under an axle"],
)
def test_gradients_match_finite_differences(speed, location):
    assert_gradients(girder(speed, location), [*PEAKS, "frequency_hz", "frp_mass_kg", "utilisation"])


def test_gradients_at_zero_thickness_and_zero_damping():
    assert_gradients(girder(222, "midspan"), PEAKS, {"frp.thickness_mm": 0.0, "bridge.damping_pct": 0.0})


def test_gradients_hold_where_the_compiler_rounds_one_value_in_two_ways():
    """Unoptimised code fuses a multiply and an add in some places only, as another device's compiler may."""
    block = {"kind": "beat", "base_kn": 300, "amplitude_kn": 110, "first_frequency": 1.3, "second_frequency": 0.1}
    fatigue = {"block": block | {"samples": 200}, "passages_per_day": 10, "partial_factor": 1.0, "category_mpa": 71}
    model = explorer.differentiable({"bridge": {"span_m": 10, "section": SECTION}, "frp": PLATE, "fatigue": fatigue})

    def stress(thickness):
        return model({"frp.thickness_mm": thickness})["stress_range_mpa"]

    with_slope = devices.compiled(lambda thickness: jax.jvp(stress, (thickness,), (1.0,)), light=True)
    for thickness in np.linspace(0, 12, 41):
        difference = float(with_slope(thickness + 1e-4)[0] - with_slope(thickness - 1e-4)[0]) / 2e-4
        assert with_slope(thickness)[1] == pytest.approx(difference, rel=1e-5)


@pytest.mark.parametrize(
    ("values", "shares"),
    [
        ([1.0, 1 + 1e-9, -5.0], [0, 1, 0]),
        ([-1.0, -1 - 1e-15, -5.0], [0.5, 0.5, 0]),
        ([0.0, -1e-300, 0.0], [0.5, 0, 0.5]),
        ([1e300, np.inf, 2.0], [0, 1, 0]),
    ],
)
def test_an_extreme_shares_its_gradient_only_among_ties(values, shares):
    assert jax.grad(greatest)(np.array(values)).tolist() == shares
    assert jax.grad(least)(-np.array(values)).tolist() == shares


@pytest.mark.long
def test_vmap_equals_one_at_a_time():
    model, spans = girder(RANGE, "midspan"), np.array([15.0, 21.0, 28.0])
    together = jax.jit(jax.vmap(lambda span: model({"bridge.span_m": span})))(spans)
    for index, span in enumerate(spans):
        alone = model({"bridge.span_m": span})
        assert [float(together[name][index]) for name in PEAKS] == pytest.approx(
            [float(alone[name]) for name in PEAKS], rel=1e-5
        )
    assert model.names("acceleration_vehicle") == ("HSLM-A3",)


def test_the_function_says_when_it_has_too_few_modes():
    model = explorer.differentiable(passage(analysis={"location": "midspan"}))
    usual, soft = model(), model({"bridge.frequency_hz": 1.0})
    assert (usual["has_warning"], soft["has_warning"]) == (0, 1)


@pytest.mark.parametrize("changes", [{"bridge.spn_m": 3}, {"bridge.span_m": -3}, {"bridge.span_m": np.ones(2)}])
def test_the_function_refuses_bad_input(changes):
    with pytest.raises(explorer.StudyError, match=r"bridge\.span_m"):
        explorer.differentiable({"bridge": {"span_m": 20, "frequency_hz": 4}})(changes)
