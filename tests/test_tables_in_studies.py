"""Each kind of table, read through the study that names it."""

import csv
from contextlib import suppress

import jax
import numpy as np
import pytest
from conftest import girder, passage
from table_files import ROWS, saved, workbook

from explorer import StudyError
from explorer.study import bundled
from explorer.study.study import load_study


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
        modes = study.imported and [study.imported.ordinates, study.imported.sampled]
        designs = [factor.columns for factor in study.designs.factors]
        return jax.tree.leaves([study.trains, study.fatigue, study.road, modes, designs])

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
