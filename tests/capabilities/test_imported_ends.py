"""Where an imported deck ends: with a step, on a support between two nodes, or beyond its table."""

import jax.numpy as jnp
import numpy as np
import pytest
from beam_modes import beam, imported, read, rows_of, sines, written
from conftest import passage

import explorer
from explorer.capabilities.imported import mode_layout
from explorer.capabilities.imported.keys import ImportedModes
from explorer.physics.structures.imported import imported as solved
from explorer.study.loading import load_study

X = np.linspace(0, 20, 41)
SOFT = beam(X, [0, 20], 3, spring=5e8)
APPROACHES = {
    "ordinary": ([-1.5, -1, -0.5], [20.5, 21]),
    "coarse": ([-10, -5], [25, 30]),
    "one node": ([-1], [21]),
    "10 mm": ([-10, -5, -0.01], [20.01, 24]),
    "one position": ([-10, -5, 0], [20, 24]),
}


def between(before, after, positions, modes):
    return rows_of([*before, *positions, *after], [(f, np.pad(y, (len(before), len(after)))) for f, y in modes])


def ordinates_at(table, places):
    basis = solved(table, len(table.frequencies), ()).basis
    return np.asarray(basis.shapes(jnp.array(places) - table.positions[0])) / np.sqrt(table.modal_mass)


def warnings_of(path, keys=None, **bridge):
    study = load_study({"bridge": imported(path, **keys or {}) | bridge})
    return [*study.data(ImportedModes).warnings, *mode_layout.warnings(study.data(ImportedModes), study)]


@pytest.mark.parametrize("approaches", APPROACHES.values(), ids=APPROACHES)
@pytest.mark.parametrize(("overhang", "spring"), [(0, 5e8), (0, 1e10), (1, 1e17)])
def test_a_deck_whose_ends_move_ends_with_a_step(tmp_path, approaches, overhang, spring):
    modes = beam(X, supports := [overhang, 20 - overhang], 3, spring=spring)
    rows = between(*approaches, X, modes)
    path = written(tmp_path, [rows[row] for row in np.random.default_rng(1).permutation(len(rows))])
    table = read(path)
    assert (len(table.steps), table.layout.supports.tolist()) == (2, supports)
    assert not ordinates_at(table, [-0.02, 20.02]).any()
    assert ordinates_at(table, [0, 20]) == pytest.approx(np.array([y[[0, -1]] for _, y in modes]), rel=1e-6)
    assert warnings_of(path, span_m=20 - 2 * overhang) == []


@pytest.mark.parametrize("gap", [0, 0.01])
def test_two_decks_on_elastic_bearings_meet_in_a_step(tmp_path, gap):
    modes = [(f, np.pad(y, side)) for f, y in SOFT for side in ((0, 41), (41, 0))]
    table = read(written(tmp_path, rows_of([*X, *(X + 20 + gap)], modes)))
    assert (len(table.steps), table.layout.hinged.tolist(), table.warnings) == (1, [True], ())
    assert table.third_frequency == pytest.approx(SOFT[2][0])
    assert not ordinates_at(table, [19.9])[1::2].any()


def test_a_node_from_another_line_is_no_step(tmp_path):
    rows = rows_of(X, sines(X))
    with pytest.raises(explorer.StudyError, match="at 4 m is also on"):
        read(written(tmp_path, rows + [[n, f, x, 0.7 * y] for n, f, x, y in rows if x == 4]))


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("offset", [0, 0.4, 0.5, 0.6])
def test_a_rigid_support_between_two_nodes_is_no_step(tmp_path, offset, count):
    x = np.arange(-4, 25) + offset
    table = read(written(tmp_path, rows_of(x, sines(x, count=count))))
    assert not len(table.steps)
    assert table.layout.supports == pytest.approx([0, 20], abs=0.01)


@pytest.mark.parametrize("offset", [0.001, 0.1, 0.8, 0.999])
def test_a_support_close_to_a_node_is_no_step(tmp_path, offset):
    x = np.arange(-4, 25) + offset
    table = read(written(tmp_path, rows_of(x, sines(x))))
    assert not len(table.steps)
    assert table.layout.supports == pytest.approx([0, 20], abs=1 / 3)  # the still node stands for one so near


def test_rows_missing_after_a_bearing_are_no_step(tmp_path):
    with pytest.raises(explorer.StudyError, match="too wide"):
        read(written(tmp_path, [row for row in rows_of(X, sines(X)) if not 0 < row[2] < 12]))


def test_scatter_beside_a_still_approach_is_no_step(tmp_path):
    x, random = np.arange(-2, 22, 0.5) + 0.1, np.random.default_rng(0)
    for _ in range(30):
        modes = [(f, y + 0.01 * y.max() * random.normal(size=len(x)) * (y != 0)) for f, y in sines(x)]
        assert not read(written(tmp_path, rows_of(x, modes))).jumps


def test_a_table_that_stops_short_of_its_bearings_is_told_to_add_them(tmp_path):
    x = np.arange(2, 19, 2.0)
    path = written(tmp_path, rows_of(x, sines(x, count=2)))
    with pytest.raises(explorer.StudyError, match="keep the spans and add a row for each mode at each bearing"):
        warnings_of(path, span_m=20)
    for bridge in ({}, {"span_m": 16}):
        assert "look cut off at 2, 18 m" in warnings_of(path, **bridge)[0]
    assert warnings_of(path, {"first_support_m": 2}, span_m=16) == []
    assert warnings_of(written(tmp_path, between([0], [20], x, sines(x, count=2))), span_m=20) == []


@pytest.mark.parametrize(("supports", "spring"), [([0, 20], 1e8), ([0, 20], 5e8), ([0, 20], 5e9), ([3, 17], 1e17)])
def test_bearings_and_overhangs_do_not_look_cut_off(tmp_path, supports, spring):
    assert warnings_of(written(tmp_path, rows_of(X, beam(X, supports, 3, spring=spring)))) == []


@pytest.mark.long
def test_an_approach_changes_no_peak_on_elastic_bearings(tmp_path):
    peaks = []
    for approaches in (([], []), APPROACHES["ordinary"]):
        bridge = imported(written(tmp_path, between(*approaches, X, SOFT)))
        found = explorer.check(passage(analysis={"location": "midspan", "track": "perfect"}) | {"bridge": bridge})
        peaks.append(found.iloc[0][["acceleration_ms2", "deflection_mm"]].tolist())
    assert peaks[1] == pytest.approx(peaks[0], rel=0.01)
