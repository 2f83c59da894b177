import numpy as np
import pytest
from beam_modes import HEADER, imported, read, written
from conftest import assert_gradients, girder, passage
from hypothesis import given
from hypothesis import strategies as st

import explorer


def sine_rows(span=20, mass=2e4, frequency=4, modes=3, points=41):
    """Of unit modal mass."""
    return [
        [n, frequency * n * n, x, np.sin(n * np.pi * x / span) / np.sqrt(mass * span / 2)]
        for n in range(1, modes + 1)
        for x in np.linspace(0, span, points)
    ]


@given(st.randoms(use_true_random=False), st.lists(st.sampled_from([-300.0, -1.0, 0.5, 40.0]), min_size=3, max_size=3))
def test_order_numbering_sign_and_scale_do_not_matter(tmp_path_factory, random, scales):
    folder, numbers = tmp_path_factory.mktemp("modes"), random.sample(range(1, 20), 3)
    clean = read(written(folder, sine_rows()))
    rows = [[numbers[n - 1], f, x, scales[n - 1] * y, scales[n - 1] ** 2] for n, f, x, y in sine_rows()]
    random.shuffle(rows)
    found = read(written(folder, rows, f"{HEADER},modal_mass_kg"), "modal_mass")
    assert found.frequencies.tolist() == [4, 16, 36]
    assert found.ordinates * np.sign(scales) == pytest.approx(clean.ordinates)


def changed(index, column, value):
    rows = sine_rows()
    rows[index][column] = value
    return rows


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (sine_rows()[:50] + sine_rows()[51:], r"line \d+: mode 2 has no row at 4.5 m"),
        ([row for row in sine_rows() if not 4 < row[2] < 11], "line 39: mode 2 has 7 m between"),
        (changed(10, 1, 16), "line 12: frequency_hz is 16, but other rows of mode 1 have 4"),
        (changed(10, 0, 2), "line 12: mode 2 at 5 m is also on line 53"),
        (changed(30, 3, sine_rows()[71][3]), "line 32: mode 1 jumps out of line at 15 m"),
        (changed(10, 3, ""), "line 12: vertical is empty"),
        (changed(10, 1, -4), "line 12: frequency_hz is -4"),
        (sine_rows(mass=20), "line 22: .* a deck of about 20 kg/m"),
    ],
    ids=["a gap", "a gap in all", "frequency", "mode", "ordinate", "blank", "negative", "tonnes"],
)
def test_a_broken_table_is_refused_with_its_line(tmp_path, rows, message):
    with pytest.raises(explorer.StudyError, match=message):
        read(written(tmp_path, rows))


@pytest.mark.parametrize(
    "override",
    [
        "sweep.bridge.span_m=[18,20]",
        "sweep.bridge.mass_kg_m=[1e4,2e4]",
        "sweep.frp.thickness_mm=[0,2]",
        "bridge.bearing_stiffness_kn_m=1e6",
    ],
)
def test_a_key_that_the_modes_cannot_respond_to_is_refused(tmp_path, override):
    with pytest.raises(explorer.StudyError, match=r"cannot respond to (bridge|frp)"):
        explorer.sweep(passage(bridge=imported(written(tmp_path, sine_rows()))), override)


def test_scaling_must_be_declared(tmp_path):
    with pytest.raises(explorer.StudyError, match=r"bridge\.modes\.scaling is missing"):
        explorer.check(passage(bridge=imported(written(tmp_path, sine_rows()), None)))


@pytest.mark.long
def test_imported_sines_give_the_closed_forms_peaks_and_life_with_gradients(tmp_path):
    stiffness, modes = 210e9 * 0.042, 9
    rows = sine_rows(18, 7000, np.pi / 648 * np.sqrt(stiffness / 7000), modes, 73)
    stresses = [stiffness * (n * np.pi / 18) ** 2 * y * 0.72 / 0.042 / 1e6 if x == 9 else "" for n, _, x, y in rows]
    shifted = [[n, f, x + 100, y, stress] for (n, f, x, y), stress in zip(rows, stresses, strict=True)]
    fatigue = {"method": "dynamic", "mix": [{"vehicle": "D3", "per_day": 50}], "category_mpa": 36}
    study = girder(
        fatigue, traffic={"vehicles": ["HSLM-A1"], "speed_kmh": 240}, analysis={"modes": 3, "track": "perfect"}
    )
    closed = explorer.sweep(study, "analysis.location=7", "bridge.damping_pct=1").iloc[0]
    bridge = imported(written(tmp_path, shifted, f"{HEADER},stress_mpa")) | {"span_m": 18}
    model = explorer.differentiable(study | {"bridge": bridge}, "analysis.location=107")
    assert "bridge.span_m" not in model.inputs
    found = assert_gradients(model, ["acceleration_ms2", "deflection_mm", "stress_range_mpa"])
    assert [float(value) for value in found.values()] == pytest.approx(closed[list(found)].tolist(), rel=0.015)
    assert found["acceleration_ms2"] == pytest.approx(closed.acceleration_ms2, rel=0.003)
