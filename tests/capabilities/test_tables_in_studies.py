"""Each kind of table, read through the study that names it."""

import csv
import re
from contextlib import suppress

import jax
import numpy as np
import pytest
from conftest import girder, passage
from table_files import ROWS, saved, workbook

from explorer import StudyError
from explorer.capabilities.cracks.keys import Crack
from explorer.capabilities.fatigue.influence_lines import read_line
from explorer.capabilities.imported.keys import ImportedModes
from explorer.capabilities.inputs import Inputs, Sizes
from explorer.capabilities.roads.profile import read_profile
from explorer.capabilities.traffic.vehicles import read_vehicles
from explorer.core.findings import Findings
from explorer.engine.plausibility import add_warnings
from explorer.study import bundled
from explorer.study.loading import load_study


def test_too_many_axles(tmp_path):
    path = saved(tmp_path, "position_m,load_kn\n" + "0,170\n" * 5001)
    with pytest.raises(StudyError, match="line 5002: t has over 5,000 axles"):
        load_study(passage(traffic={"vehicles": [path], "speed_kmh": 100}))


def _bundled_rows(name):
    return list(csv.reader((bundled.STUDIES / f"{name}.csv").read_text("utf-8").splitlines()[1:]))


_DETAIL = {"category_mpa": 71, "partial_factor": 1, "passages_per_day": 1}
_CRACK = {"initial_mm": 1, "final_mm": 9, "paris_c": 1e-11, "paris_m": 3, "threshold_mpa_sqrt_m": 0}
_LORRY = {"vehicles": ["HL-93"], "speed_kmh": 80}
_KINDS = {
    "train": (passage(), "traffic.vehicles", ROWS),
    "designs": ("screening", "sweep.table", _bundled_rows("screening")),
    "modes": ("imported-modes", "bridge.modes.table", _bundled_rows("imported-modes")),
    "damages": ("published-damages", "road.damage_table", _bundled_rows("published-damages")),
    "history": ({"fatigue": _DETAIL}, "fatigue.history", [["time_s", "stress_mpa"], [0, 10.5], [1, -70]]),
    "profile": (passage(traffic=_LORRY), "road.profile", [["position_m", "height_mm"], [0, 1.5], [9, -2]]),
    "line": (
        girder({"determinant_length_m": 3}),
        "fatigue.influence_line",
        [["position_m", "stress_mpa_per_kn"], [0, 0], [0.6, 0.35], [1.2, 0]],
    ),
    "geometry": (
        girder({"crack": _CRACK}),
        "fatigue.crack.geometry_factor",
        [["crack_mm", "geometry_factor"], [0, 1.12], [15, 1.3]],
    ),
}


@pytest.mark.parametrize("kind", _KINDS)
def test_each_kind_of_table_reads_alike_from_every_kind_of_file(tmp_path, kind):
    source, key, rows = _KINDS[kind]

    def loaded(path):
        study = load_study(source, [{key: path}])
        modes = study.data(ImportedModes) and [study.data(ImportedModes).ordinates, study.data(ImportedModes).sampled]
        designs = [factor.columns for factor in study.designs.factors]
        return jax.tree.leaves([study.trains, study.fatigue, study.data(Crack), study.road, modes, designs])

    def typed(cell):
        with suppress(ValueError):
            return float(cell)
        return cell or None

    def continental(cell):
        return repr(cell).replace(".", ",") if isinstance(cell, float) else cell or ""

    clean = loaded(saved(tmp_path, "\n".join(",".join(map(str, row)) for row in rows)))
    cells = [[name.upper() for name in rows[0][::-1]], *([typed(cell) for cell in row[::-1]] for row in rows[1:])]
    text = "Title\r\n\r\n" + "\r\n".join(";".join(map(continental, row)) for row in cells)
    np.testing.assert_equal(loaded(saved(tmp_path, text, "utf-16")), clean)
    np.testing.assert_equal(loaded(workbook(tmp_path, corner=(3, 2), data=cells)), clean)


def _trains(folder, text):
    trains = read_vehicles([str(saved(folder, text))], "traffic.vehicles")
    axles = {name: (positions.tolist(), (loads / 1e3).tolist()) for name, (positions, loads) in trains}
    return axles, "; ".join(getattr(trains[0], "warnings", ()))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("#A unit\n#\n#dist(m)  load(N)\n0 170000\n#2 more axles\n3 180000\n14 190000\n", "^$"),
        ("#dist(mm) load(kN)\n0 170\n3000 180\n14000 190\n", "^$"),
        ("0 170000 1 2 3 4\n3 180000 1 2 3 4\n14 190000 1 2 3 4\n", "vehicle data are left out"),
        ("axle,position_m,load_kn\n1,0,170\n2,3,180\n3,14,190\nTotal,14,540\nAverage,,180\n", "Total, Average"),
        ("position_m,load,unit\n0,170,kN\n3,0.18,MN\n14,190,kN\n", "^$"),
        ("position_m,load_kn,unit\n0,170,M\n3,180,T\n14,190,M\n", "^$"),
        ("position_m,load_kn,count\n0,170,1\n3,180,4\n14,190,1\n", "count is not applied"),
    ],
)
def test_train_files(tmp_path, text, said):
    axles, warnings = _trains(tmp_path, text)
    assert axles == {"t": ([0, 3, 14], [170, 180, 190])} and re.search(said, warnings)


@pytest.mark.parametrize("heading", ["train", "Train ID", "Zug", "name"])
def test_trains_are_told_apart_under_other_headings(tmp_path, heading):
    axles, _ = _trains(tmp_path, f"{heading},position_m,load_kn\nMin,0,100\nMin,3,100\nMax,0,200\nMax,2,200\n")
    assert axles == {"Min": ([0, 3], [100, 100]), "Max": ([0, 2], [200, 200])}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("position_m,load_kn\n0,100\n3,100\n0,200\n2,200\n", "line 4: the positions start again"),
        ("car,position_m,load_kn\nA,0,100\nA,3,100\nB,0,200\nB,2,200\n", "start again for each car"),
        ("spacing_m,load_kn\n0,100\n3,100\n", "not from the row before"),
        ("#spacing(m) load(N)\n0 170000\n3 170000\n", "not from the row before"),
        ("position_m,wheel_load_kn\n0,100\n3,100\n", "a whole axle"),
        ("position_m,load_kg\n0,17000\n3,17000\n", "Convert its values to kN"),
        ("position_m,load_kn,unit\n0,17,t\n3,17,t\n", "the column unit says t"),
        ("position_m,load_kn\n0,170\n-999,170\n3,170\n", "line 3: .* missing value"),
        ("1 0 170000\n2 3 170000\n", "3 columns of bare numbers"),
    ],
)
def test_doubtful_trains_are_refused(tmp_path, text, words):
    with pytest.raises(StudyError, match=words):
        _trains(tmp_path, text)


def _shear(folder, rows, header="position_m,stress_mpa_per_kn"):
    return read_line(str(saved(folder, "\n".join([header, *(",".join(map(str, row)) for row in rows)]))))


@pytest.mark.parametrize("at", [0, 4, 10])
@pytest.mark.parametrize("order", [1, -1])
def test_a_step_that_a_sort_has_turned_is_put_right(tmp_path, at, order):
    left, right = [(x, -x / 10) for x in range(at + 1)], [(x, 1 - x / 10) for x in range(at, 11)]
    true, warnings = _shear(tmp_path, (left + right)[::order])
    line, said = _shear(tmp_path, [*left[:-1], right[0], left[-1], *right[1:]][::order])
    np.testing.assert_equal(tuple(line), tuple(true))
    assert np.abs(np.diff(line[1])).sum() == pytest.approx(2e3)  # a unit jump, and a unit fall
    assert not warnings and f"step at {at} m are exchanged" in said[0]


def test_a_staircase_is_one_line_and_two_lines_are_not(tmp_path):
    stairs = [(x + end, x / 10) for x in range(10) for end in (0, 1)]
    line, warnings = _shear(tmp_path, stairs)
    assert line[1][1:-1] == pytest.approx([1e3 * stress for _, stress in stairs]) and not warnings
    mixed = [(x, share * x * (10 - x), name) for x in range(11) for share, name in ((0.01, "A"), (0.005, "B"))]
    with pytest.raises(StudyError, match=r"member names several influence lines \(A, B\)"):
        _shear(tmp_path, mixed, "position_m,stress_mpa_per_kn,member")
    with pytest.raises(StudyError, match="several lines were mixed"):
        _shear(tmp_path, [row[:2] for row in mixed])
    with pytest.raises(StudyError, match="If a second line starts here"):
        _shear(tmp_path, [row[:2] for row in mixed[::2] + mixed[1::2]])


def test_geometry_factors_of_several_cracks_are_refused(tmp_path):
    path = saved(tmp_path, "crack_mm,shape,geometry_factor\n0,a,1.1\n0,b,0.7\n15,a,1.3\n15,b,0.8\n")
    with pytest.raises(StudyError, match="shape names several curves"):
        load_study(girder({"crack": _CRACK | {"geometry_factor": path}}))


def test_a_shear_line_of_four_rows_is_doubted_only_the_wrong_way_round(tmp_path):
    assert "step at 3 m" in _shear(tmp_path, [(0, 0), (3, 0.7), (3, -0.3), (10, 0)])[1][0]
    for step in ([(3, -0.3), (3, 0.7)], [(3, 0.3), (3, -0.7)], [(5, 0.5), (5, -0.5)], [(3, 0.7), (3, 0.5)]):
        assert not _shear(tmp_path, [(0, 0), *step, (10, 0)])[1]


def test_a_load_beside_an_influence_line_is_doubted(tmp_path):
    def warnings(load):
        rows = [(101, 0, 0, load), (102, 5, 0.2, load), (103, 10, 0, load)]
        return _shear(tmp_path, rows, "node,position_m,stress_mpa_per_kn,load_kn")[1]

    assert "divide them by it" in warnings(100)[0] and not warnings(1)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("crack_mm,geometry_factor\n15,1.3\n0,1.1\n", "^$"),
        ("a [m],Y\n0,1.1\n0.015,1.3\n", "^[^;]*y is taken as Y[^;]*$"),
        ("crack_mm,geometry_factor,Mk\n0,1.1,2\n15,1.3,1\n", "and not mk$"),
        ("crack_mm,geometry_factor,Y\n0,1.1,2\n15,1.3,1\n", "and not y$"),
        ("crack_mm,geometry_factor,geometry_factor_surface\n0,1.1,2\n15,1.3,1\n", "and not geometry_factor_surface$"),
    ],
)
def test_geometry_factors_in_other_forms(tmp_path, text, said):
    data = load_study(girder({"crack": _CRACK | {"geometry_factor": saved(tmp_path, text)}})).data(Crack)
    np.testing.assert_allclose([data.sizes, data.factors], [[0, 0.015], [1.1, 1.3]])
    assert re.search(said, "; ".join(data.warnings))


def test_a_survey_in_metres_under_millimetres_is_doubted(tmp_path):
    def warnings(heights):
        rows = "".join(f"{x},{height}\n" for x, height in zip(places, heights, strict=True))
        return "".join(read_profile(saved(tmp_path, "position_m,height_mm\n" + rows)).warnings)

    places = np.arange(-50, 50, 0.25)
    road = 90_000 + 30 * places + 2 * np.sin(places)
    assert "heights in m" in warnings(road / 1e3)
    assert not warnings(road) and not warnings(5 * np.cos(places / 8)) and not warnings(1.0 * (places == 0))


def test_a_table_of_designs_may_have_remarks(tmp_path):
    designs = saved(tmp_path, "bridge.mass_kg_m,Remarks\n1000,as built\n2000,\n")
    study = load_study(passage(sweep={"table": designs}))
    assert study.designs.keys == ["bridge.mass_kg_m"] and len(study.designs) == 2


def test_a_summary_is_refused_where_it_cannot_be_reported(tmp_path):
    path = saved(tmp_path, "point,position_m,height_mm\n1,0,1\n2,5,-2\n3,9,4\nMax,9,4\n")
    with pytest.raises(StudyError, match="line 5: the row 'Max' is a summary"):
        load_study(passage(traffic=_LORRY, road={"profile": path}))


def test_doubts_about_trains_and_designs_reach_the_results(tmp_path):
    (train := tmp_path / "unit.dat").write_text("0 170000 1 2 3 4\n3 170000 1 2 3 4\n")
    designs = saved(tmp_path, "name,bridge.mass_kg_m\nA,1000\nB,2000\nC,6000\nMean,3000\n")
    study = load_study(passage(traffic={"vehicles": [train], "speed_kmh": 100}, sweep={"table": designs}))
    add_warnings(found := Findings(), Inputs(study, study.values, Sizes()))
    said = "; ".join(found.warnings)
    assert "vehicle data" in said and "Mean is a summary" in said and len(study.designs) == 4
