"""Where an imported deck is supported, and whether it is continuous."""

import jax.numpy as jnp
import numpy as np
import pytest
from beam_modes import HEADER, beam, imported, read, rows_of, sines, written
from conftest import passage

import explorer
from explorer.capabilities.damper import tuned
from explorer.capabilities.design import Design
from explorer.capabilities.imported.keys import ImportedModes
from explorer.capabilities.inputs import Sizes
from explorer.physics.structures.imported import imported as solved
from explorer.study.loading import load_study


def line(start, end, step=0.5):
    return np.arange(start, end + step / 2, step)


def design_of(folder, positions, modes, keys=None, **bridge):
    study = load_study({"bridge": imported(written(folder, rows_of(positions, modes)), **keys or {}) | bridge})
    return Design(study, study.values, Sizes())


def in_a_row(positions, count=2):
    """Two equal simple spans, as symmetric and antisymmetric pairs."""
    pairs = zip(sines(positions, count=count), sines(positions, count=count, start=20), strict=True)
    return [(f, (left + sign * right) / 2**0.5) for (f, left), (_, right) in pairs for sign in (1, -1)]


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(
    ("ends", "supports", "options"),
    [
        ((0, 20), [0, 20], {"clamp": 1e17}),
        ((0, 20), [0, 20], {"spring": 5e7}),
        ((-3, 20), [0, 20], {}),
        ((-1, 24), [0, 20], {}),
        ((0, 60), [0, 18, 42, 60], {}),
        ((0, 56), [0, 8, 48, 56], {}),
        ((-2, 40), [0, 16, 40], {"spring": 1e10}),
        ((0, 40), [0, 20, 40], {"clamp": 1e12}),
    ],
)
@pytest.mark.parametrize("approaches", [(0, 0), (20, 3)])
def test_the_supports_are_those_of_the_model(tmp_path, ends, supports, options, approaches, stated):
    modes = [(f, np.pad(shape, approaches)) for f, shape in beam(line(*ends), supports, 4, **options)]
    positions = line(ends[0] - approaches[0] / 2, ends[1] + approaches[1] / 2)
    design = design_of(tmp_path, positions, modes, **{"spans_m": np.diff(supports).tolist()} if stated else {})
    assert np.asarray(design.supports) + design.origin == pytest.approx(supports, abs=0.01 if stated else 0.51)
    assert design.is_continuous == (len(supports) > 2)


def test_spans_on_elastic_bearings_are_placed_where_the_deck_moves_least(tmp_path):
    modes = beam(positions := line(-1, 24), [0, 20], 4, spring=5e8)
    assert design_of(tmp_path, positions, modes, span_m=20).midspan - 1 == pytest.approx(10, abs=0.5)
    assert design_of(tmp_path, positions, modes, {"first_support_m": 0}, span_m=20).midspan - 1 == 10
    assert design_of(tmp_path, positions, modes).study.data(ImportedModes).shapes.are_unclear


@pytest.mark.parametrize(
    ("keys", "bridge", "message"),
    [
        ({}, {"spans_m": [10, 10]}, "support at 10 m, where the deck moves freely; the shapes show supports at 0, 20"),
        ({"first_support_m": 5}, {"span_m": 20}, "supports at 5, 25 m, but the table runs from -10 to 20"),
        ({"first_support_m": 0}, {}, "needs the spans"),
    ],
)
def test_spans_that_cannot_be_right_are_refused(tmp_path, keys, bridge, message):
    with pytest.raises(explorer.StudyError, match=message):
        design_of(tmp_path, line(-10, 20), sines(line(-10, 20)), keys, **bridge)


def test_spans_that_fit_poorly_are_warned_of(tmp_path):
    bridge = imported(written(tmp_path, rows_of(line(-10, 20), sines(line(-10, 20)))))
    assert "shapes show supports at 0, 20 m" in explorer.check({"bridge": bridge | {"span_m": 30}}).warnings[0]


def test_the_first_support_cannot_vary(tmp_path):
    bridge = imported(written(tmp_path, rows_of(line(0, 20), sines(line(0, 20))))) | {"span_m": 19}
    with pytest.raises(explorer.StudyError, match="cannot respond"):
        explorer.sweep(passage(bridge=bridge), "sweep.bridge.modes.first_support_m=[0,1]")


@pytest.mark.parametrize("paired", [True, False])
def test_simple_spans_in_a_row_are_each_on_their_own(tmp_path, paired):
    x = line(0, 40, 1)
    design = design_of(tmp_path, x, in_a_row(x, 4) if paired else sines(x, count=4) + sines(x, count=4, start=20))
    assert not design.is_continuous
    assert (design.determinant_length, design.midspan) == (20, 10)
    assert (design.modes_by_code, design.study.data(ImportedModes).modes_with(1)) == (6, 2)
    assert design_of(tmp_path, x, in_a_row(x), {"continuous": True}).determinant_length == pytest.approx(24)


def test_a_damper_on_one_of_two_equal_spans_is_tuned_to_that_span(tmp_path):
    bridge = imported(written(tmp_path, rows_of(line(0, 40), in_a_row(line(0, 40)))))
    damper = {"mass_kg": 1e4, "frequency_hz": "optimal", "damping_pct": "optimal"}
    study = load_study({"bridge": bridge, "damper": damper})
    assert tuned(Design(study, study.values, Sizes())).frequency == pytest.approx(1 / 1.05)


def test_a_kink_from_shear_leaves_the_deck_continuous(tmp_path):
    assert design_of(tmp_path, line(0, 40), beam(line(0, 40), [0, 20, 40], 4, shear=5e8)).is_continuous


@pytest.mark.parametrize("shapes", [in_a_row, lambda x: sines(x, count=2, start=10)], ids=["pier", "approach"])
def test_splines_do_not_ring_at_a_kink(tmp_path, shapes):
    table, fine = read(written(tmp_path, rows_of(line(0, 40, 1), shapes(line(0, 40, 1))))), line(0, 40, 0.1)
    found = solved(table, 4, ()).basis.shapes(jnp.array(fine)) / np.sqrt(table.modal_mass)
    exact = np.array([shape for _, shape in shapes(fine)])
    assert np.abs(found - exact).max() < 5e-4 * exact.max()


def test_two_nodes_at_a_joint_may_differ_by_rounding(tmp_path):
    rows = rows_of(line(0, 40), in_a_row(line(0, 40)))
    assert read(written(tmp_path, [*rows, [1, 4, 20, 1e-14]])).layout.hinged.tolist() == [True]


def test_fatigue_is_read_at_the_middle_of_a_span_with_one_approach(tmp_path):
    """One axle of 200 kN, against the series for PL/4W cut off after the same five modes."""
    x, inertia, modulus = line(-10, 20), 2e4 * (2 * 4 * 400 / np.pi) ** 2 / 210e9, 0.1
    modes = [
        (f, shape, 210e3 * inertia * (n * np.pi / 20) ** 2 * shape / modulus)
        for n, (f, shape) in enumerate(sines(x, count=5), 1)
    ]
    axle = {"name": "axle", "positions_m": [0], "loads_kn": [200]}
    mix = [{"vehicle": axle, "per_day": 100, "speed_kmh": 80, "dynamic_factor": 1.0}]
    fatigue = {"mix": mix, "method": "static", "partial_factor": 1.0, "category_mpa": 36}
    bridge = imported(written(tmp_path, rows_of(x, modes), f"{HEADER},stress_mpa")) | {"span_m": 20}
    found = explorer.check({"bridge": bridge, "fatigue": fatigue}).iloc[0]
    share = 8 / np.pi**2 * (1 + 1 / 9 + 1 / 25)
    assert found.stress_range_mpa == pytest.approx(0.2 * 20 / 4 / modulus * share, rel=0.003)
    assert f"too few modes for stress to converge: under an axle it may be {100 * (1 - share):.0f} %" in found.warnings


@pytest.mark.long
@pytest.mark.parametrize("row", [True, False], ids=["two spans", "approach"])
def test_a_row_of_spans_or_an_approach_gives_the_eurocode_check_of_one_span(tmp_path, row):
    x = line(0, 40) if row else line(-30, 20)
    path = written(tmp_path, rows_of(x, in_a_row(x, 3) if row else sines(x)))
    study = passage(analysis={"location": "midspan", "track": "careful"}, eurocode={"line_speed_kmh": 160, "alpha": 1})
    one = explorer.check(study).iloc[0]
    bridge = imported(path) | {"spans_m": [20] * (1 + row)}
    found = explorer.check(study | {"bridge": bridge}).iloc[0]
    columns = ["acceleration_ms2", "deflection_mm", "phi_2", "load_model_deflection_mm", "comfort_utilisation"]
    assert found[columns].tolist() == pytest.approx(one[columns].tolist(), rel=0.005)
    assert "continuous" not in found.dynamic_analysis
