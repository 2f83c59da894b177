"""Tables in other units, with modes that are not in bending, or with the scatter of a measurement."""

import numpy as np
import pytest
from beam_modes import HEADER, beam, imported, read, rows_of, sines, written
from conftest import passage
from scipy.interpolate import CubicSpline

import explorer
from explorer.capabilities.damper import tuned
from explorer.capabilities.design import Design
from explorer.capabilities.imported import mode_units
from explorer.capabilities.imported.keys import ImportedModes
from explorer.capabilities.inputs import Sizes
from explorer.physics.structures.imported import imported as solved
from explorer.physics.structures.splines import cubic_spline
from explorer.study.loading import load_study

X = np.linspace(0, 20, 41)
FIRST = sines(X)[0][1]
FATIGUE = {"mix": "standard", "method": "static", "partial_factor": 1.0, "category_mpa": 71}


def study_of(folder, modes, header=HEADER, bridge=None, **blocks):
    return load_study({"bridge": imported(written(folder, rows_of(X, modes), header)) | (bridge or {}), **blocks})


def with_stress(factor):
    """Of steel 1 m from the neutral axis."""
    return [(f, y, factor * 210e3 * (n * np.pi / 20) ** 2 * y) for n, (f, y) in enumerate(sines(X), 1)]


def with_moment(factor):
    return [(f, y, factor * 20 * (2 * f * 20 / n) ** 2 * y) for n, (f, y) in enumerate(sines(X), 1)]


@pytest.mark.parametrize(
    ("modes", "options", "message"),
    [
        (sines(X, mass=2e7), {}, "20,000,000 kg/m, which is too heavy"),
        (sines(X, mass=6e5), {}, "too heavy"),
        (sines(X, mass=1e5), {"bridge": {"mass_kg_m": 1e4}}, "but bridge.mass_kg_m is 10,000"),
        (sines(X, frequency=2 * np.pi * 8), {}, "In rad/s it would be 8 Hz"),
        (sines(X, frequency=(2 * np.pi * 4) ** 2), {}, "as an eigenvalue 4 Hz"),
        (with_stress(1e3), {"header": f"{HEADER},stress_mpa", "fatigue": FATIGUE}, "name the column stress_kpa"),
        (with_moment(1e3), {"header": f"{HEADER},moment_knm"}, "name the column moment_nm"),
        ([(0, FIRST.max() + 0 * X), *sines(X)], {}, "mode 1, at 0 Hz, moves the track vertically as a rigid body"),
        ([(-3, 0 * X), *sines(X)], {}, "unstable"),
        ([(0, FIRST)], {}, "every mode is under"),
    ],
)
def test_what_no_bridge_can_be_is_refused(tmp_path, modes, options, message):
    with pytest.raises(explorer.StudyError, match=message):
        study_of(tmp_path, modes, **options)


@pytest.mark.parametrize(
    ("modes", "options", "warning"),
    [
        (sines(X, mass=1e5), {}, None),
        (sines(X, mass=4e5), {"bridge": {"mass_kg_m": 4e5}}, None),
        (sines(X, 4, 400, 30, count=2, start=8), {}, None),
        (with_stress(1e3), {"header": f"{HEADER},stress_kpa", "fatigue": FATIGUE}, None),
        (with_moment(1e3), {"header": f"{HEADER},moment_nm"}, None),
        (sines(X, mass=4e4), {"bridge": {"mass_kg_m": 2e4}}, "about 40,000 kg/m, but"),
        (sines(X, frequency=2 * np.pi * 4), {}, "rad/s"),
        (with_stress(1e-3), {"header": f"{HEADER},stress_mpa", "fatigue": FATIGUE}, "very low"),
    ],
)
def test_the_unusual_runs_and_the_doubtful_is_said(tmp_path, modes, options, warning):
    study = study_of(tmp_path, modes, **options)
    assert [warning in found for found in mode_units.warnings(study.data(ImportedModes), study)] == [True] * bool(
        warning
    )


@pytest.mark.parametrize(
    ("headings", "size", "modal_mass"),
    [
        ("vertical,modal_mass_kg", 1000**-0.5, 1e-3),
        ("vertical,modal_mass_t", 1000**0.5, 1),
        ("vertical_mm,modal_mass_kg", 1000, 1),
        ("vertical_mm,modal_mass_t", 1000**0.5, 1),
    ],
)
def test_other_units_are_read_once_they_are_stated(tmp_path, headings, size, modal_mass):
    metres = size / (1000 if "_mm" in headings else 1)
    modes = [(f, size * y, modal_mass + 0 * y, metres * stress) for f, y, stress in with_stress(1)]
    path = written(tmp_path, rows_of(X, modes), f"mode,frequency_hz,position_m,{headings},stress_mpa")
    table = read(path, "modal_mass")
    assert table.modal_mass == pytest.approx(2e5)
    assert table.sampled["stress"][20, 0] / table.ordinates[20, 0] == pytest.approx(210e9 * (np.pi / 20) ** 2)


@pytest.mark.parametrize(("frequency", "content"), [(0, 0), (-2e-4, 1e-9), (1e-3, 0.02), (0.1, 0.01)])
def test_a_model_that_can_slide_loses_only_that_mode(tmp_path, frequency, content):
    modes = [(frequency, content * FIRST.max() + 0 * X, 0 * X), *((f, y, 1 + 0 * X) for f, y in sines(X))]
    table = read(written(tmp_path, rows_of(X, modes), f"{HEADER},damping_pct"))
    assert table.frequencies.tolist() == [4, 16, 36]
    assert "mode 1 is a rigid-body mode" in table.warnings[0]


@pytest.mark.parametrize("content", [0.002, 0.01, 0.1, 0.3])
def test_the_codes_rules_follow_the_bending_modes(tmp_path, content):
    modes = [(1.0, content * FIRST), (9, content * sines(X)[1][1]), *sines(X, count=4)]
    damper = {"mass_kg": 1e4, "frequency_hz": "optimal", "damping_pct": "optimal"}
    study = study_of(tmp_path, modes, damper=damper, analysis={"modes": 2})
    design = Design(study, study.values, Sizes(6))
    assert (design.solved.every_ratio * design.frequency).tolist() == [4, 16, 36, 64]
    assert (design.modes_by_code, design.modes_wanted) == (5, 4)
    assert tuned(design).frequency * design.frequency == pytest.approx(4 / 1.05)


@pytest.mark.parametrize(
    "others",
    [
        sines(X, 4, 300, 35, count=1, start=8),
        [(35, np.abs(np.sin(np.pi * X / 5)) / np.sqrt(600 * 10))],
        [(7, 1.5 * FIRST)],
    ],
    ids=["one panel", "every panel", "torsion"],
)
def test_larger_ordinates_in_another_mode_leave_the_first_its_place(tmp_path, others):
    table = read(written(tmp_path, rows_of(X, sines(X) + others)))
    assert (table.frequency, table.layout.supports.tolist()) == (4, [0, 20])


def measured(seed, points=15):
    random, x = np.random.default_rng(seed), np.linspace(0, 20, points)
    scatter = np.clip(0.025 * random.normal(size=(2, points)), -0.06, 0.06)
    scatter[:, [0, -1]] = random.uniform(-0.02, 0.02, (2, 2))
    return x, [(f, y + FIRST.max() * noise) for (f, y), noise in zip(sines(x, count=2), scatter, strict=True)]


@pytest.mark.parametrize("points", [5, 15, 41])
def test_scatter_is_no_fault_and_moves_no_bearing(tmp_path, points):
    for seed in range(20):
        table = read(written(tmp_path, rows_of(*measured(seed, points))))
        assert table.layout.supports.tolist() == [0, 20]
        assert not solved(table, 2, ()).basis.steps_on


@pytest.mark.parametrize("at", [2, 7, 9, 12, 13])
def test_a_row_from_another_mode_is_caught_among_scatter(tmp_path, at):
    x, modes = measured(at)
    modes[0][1][at] = modes[1][1][at]
    with pytest.raises(explorer.StudyError, match=f"line {at + 2}: mode 1 jumps out of line"):
        read(written(tmp_path, rows_of(x, modes)))


@pytest.mark.parametrize(("spring", "moves"), [(1e14, False), (1e10, True), (5e8, True)])
def test_ends_on_elastic_bearings_do_move(tmp_path, spring, moves):
    table = read(written(tmp_path, rows_of(X, beam(X, [0, 20], 2, spring=spring))))
    assert solved(table, 2, ()).basis.steps_on == moves


def test_sway_sliding_and_noisy_bearings_leave_the_closed_forms_peaks(tmp_path):
    bending = sines(X, frequency=9)
    bending[0][1][[0, -1]] = -0.015 * FIRST.max()
    path = written(tmp_path, rows_of(X, [(0, 0 * X), (2.5, 0.005 * FIRST), *bending]))
    study = passage(analysis={"location": "midspan", "track": "careful"})
    closed = explorer.check(study, "bridge.frequency_hz=9").iloc[0]
    found = explorer.check(study | {"bridge": imported(path)}).iloc[0]
    columns = ["frequency_hz", "highest_mode_hz", "track_factor", "acceleration_ms2", "deflection_mm"]
    assert found[columns].tolist() == pytest.approx(closed[columns].tolist(), rel=0.005)


def torsion(size, first, count=5):
    return [(first * n, size * y) for n, (_, y) in enumerate(sines(X, count=count), 1)]


@pytest.mark.parametrize("size", [0.36, 0.6, 0.65, 1.0, 1.5])
@pytest.mark.parametrize("first", [3.1, 6.5])
def test_torsion_does_not_use_up_the_third_bending_mode(tmp_path, size, first):
    table = read(written(tmp_path, rows_of(X, sines(X) + torsion(size, first))))
    assert (table.third_frequency, table.modes_by_code) == (36, 8)


def test_slight_torsion_is_not_counted_and_does_not_raise_the_cut_off(tmp_path):
    table = read(written(tmp_path, rows_of(X, sines(X) + torsion(0.6, 15))))
    assert (table.frequencies[table.bending].tolist(), table.third_frequency, table.warnings) == ([4, 16, 36], 36, ())


def test_torsion_leaves_each_span_of_a_row_its_third_bending_mode(tmp_path):
    one = sines(X) + torsion(0.9, 6.5)
    modes = [(f, np.pad(y, side)) for f, y in one for side in ((0, 40), (40, 0))]
    assert read(written(tmp_path, rows_of(np.linspace(0, 40, 81), modes))).third_frequency == 36


@pytest.mark.parametrize(
    ("size", "frequency", "warning"), [(0.4, 4, "mode 1 (2.8 Hz) as sway"), (0.7, 2.8, "but mode 2")]
)
def test_a_lower_mode_of_the_first_shape_is_named(tmp_path, size, frequency, warning):
    table = read(written(tmp_path, rows_of(X, [(2.8, size * FIRST), *sines(X)])))
    assert (table.frequency, table.third_frequency) == (frequency, 36)
    assert warning in table.warnings[0]


def test_stresses_without_their_signs_are_refused(tmp_path):
    with pytest.raises(explorer.StudyError, match="von Mises"):
        study_of(tmp_path, [(f, y, abs(s)) for f, y, s in with_stress(1)], f"{HEADER},stress_mpa", fatigue=FATIGUE)


@pytest.mark.parametrize(
    ("column", "is_doubted"),
    [
        (lambda stress: np.where(X % 5 == 0, abs(stress), None), True),
        (lambda stress: np.where(X % 5 == 0, stress, None), False),
        (lambda stress: np.where(X == 5, abs(stress), None), False),
        (lambda stress: abs(stress[10]) + 0 * X, False),
    ],
    ids=["unsigned", "signed", "one point", "filled down"],
)
def test_stresses_at_some_points_are_doubted_where_that_can_be_told(tmp_path, column, is_doubted):
    modes = [(f, y, ["" if cell is None else cell for cell in column(s)]) for f, y, s in with_stress(1)]
    study = study_of(tmp_path, modes, f"{HEADER},stress_mpa", fatigue=FATIGUE | {"position_m": 5})
    assert (
        any("von Mises" in warning for warning in mode_units.warnings(study.data(ImportedModes), study)) == is_doubted
    )


@pytest.mark.parametrize("count", [2, 3, 4, 5, 60])
def test_splines_are_those_of_scipy(count):
    random = np.random.default_rng(count)
    positions, values = np.cumsum(10 ** random.uniform(-2, 1, count)), random.normal(size=(count, 3))
    shares = np.array([0, 0.3, 0.8, 1])
    expected = CubicSpline(positions, values)(positions[:-1, None] + np.diff(positions)[:, None] * shares)
    assert np.vander(shares, increasing=True) @ cubic_spline(positions, values) == pytest.approx(expected, abs=1e-8)


def test_two_thousand_modes_are_each_reviewed_and_told_of_in_brief(tmp_path):
    lateral = [(9 + n / 100, 0 * X) for n in range(1000)]
    local = [(20 + n / 100, 0.5 * FIRST.max() * np.sin((2 + n % 3) * np.pi * X / 20)) for n in range(999)]
    modes = [sines(X)[0], *lateral, *local]
    table = study_of(tmp_path, modes).data(ImportedModes)
    assert len(table.frequencies) == 1000 and list(table.half_waves[:5]) == [1, 2, 3, 4, 2]
    assert len(table.warnings) == 21 and table.warnings[-1].startswith("980 further modes are left out")
    with pytest.raises(explorer.StudyError, match=r"has 2,001 modes; the limit is 2,000\. Export only those under"):
        study_of(tmp_path, [*modes, (31, FIRST)])
    local[-2][1][13] += 0.4 * FIRST.max()
    with pytest.raises(explorer.StudyError, match=r"mode 1999 jumps out of line at 6\.5 m"):
        study_of(tmp_path, modes)
