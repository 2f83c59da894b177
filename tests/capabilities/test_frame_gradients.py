"""Derivatives through the host's solution of a frame, against finite differences."""

import jax
import numpy as np
import pytest
from conftest import PLATE
from frame_studies import GIRDER, STATIC, frame, preset

import explorer
from explorer.capabilities.frames import host
from explorer.engine.batch import evaluate_exactly
from explorer.physics.frames.complex_step import interpolated
from explorer.physics.frames.tables import on_cubics
from explorer.study.loading import load_study

TRAIN = {"vehicles": ["HSLM-A3"], "speed_kmh": {"from": 200, "to": 300}}
SECTIONS = "bridge.frame.sections"
FRP = PLATE | {"width_mm": 200, "members": ["cross_girder"], "length_m": 3.1}


def _responses(eras, frequency):
    """What does not depend on the signs, the order or the mixing of modes. It is analytic, for a complex step."""
    tables, (spectrum, frequencies, dashpots, curves, *_) = eras.today, eras.today.vibration
    x = tables.nodes[-1] * np.array([0.31, 0.53])
    moved, tuning = on_cubics(tables.nodes, curves[-1], x), (frequency / frequencies[-1]) ** 2
    gain = (1 - tuning) / ((1 - tuning) ** 2 + 4 * (0.02 + dashpots[-1]) ** 2 * tuning)
    found = [spectrum.vertical[0], spectrum.mass[0], np.sum(moved[0, 0] * moved[-1, 1] * gain)]
    found.append(interpolated(x[0], tables.points, interpolated(x[1], tables.points, tables.statics.deflections[0, 0])))
    if tables.at_cuts:
        found += [interpolated(x[1], tables.points, tables.at_cuts.lines[0, 1, 0]), tables.at_cuts.own_weight[0, 1]]
    return np.array(found)


def _agree(study, overrides, keys, frequency):
    study = load_study(study, overrides)
    inputs = host.layout_of(study).inputs
    numbers = np.array([study.values[key] for key in inputs])
    sizes = host.sizes_for(host.eras_of(study, tuple(numbers)), with_slopes=True)
    base, moving = host.tables_in(study, sizes, numbers), [inputs.index(key) for key in keys]
    slopes = host.slopes_in(study, sizes, moving, numbers)
    for place, index in enumerate(moving):
        stepped = jax.tree.map(lambda value, slope, place=place: value + 1e-30j * slope[..., place], base, slopes)
        step = 1e-5 * (abs(numbers[index]) or 1) * np.eye(len(numbers))[index]
        ahead, behind = (_responses(host.tables_in(study, sizes, numbers + way * step), frequency) for way in (1, -1))
        ours = _responses(stepped, frequency).imag * 1e30
        scale = (abs(numbers[index]) or 1) / np.abs(_responses(base, frequency))
        assert ours * scale == pytest.approx((ahead - behind) / (2 * step[index]) * scale, abs=2e-3), keys[place]


@pytest.mark.parametrize(
    ("name", "blocks", "keys"),
    [
        (
            "portal-12m",
            {
                "fatigue": STATIC | {"position_m": 4.1},
                "eurocode": {"line_speed_kmh": 250, "alpha": 1, "lighter_kg_m": 900, "heavier_kg_m": 900},
            },
            [
                "bridge.span_m",
                "bridge.portal.footing.vertical_damping_kns_m",
                "fatigue.position_m",
                "eurocode.heavier_kg_m",
            ],
        ),
        ("slab-14m", {}, ["bridge.slab.skew_deg", "bridge.slab.poisson_ratio"]),
        (
            "half-through-18m",
            {"fatigue": STATIC | {"member": "S1_2-S2_2"}, "frp": FRP | {"thickness_mm": 0}},
            ["frp.thickness_mm", "bridge.half_through.width_m"],
        ),
        (
            "half-through-18m",
            {"fatigue": STATIC | {"member": "S1_2-S1_3"}, "frp": FRP | {"members": ["stringer"], "length_m": 12}},
            ["frp.length_m", f"{SECTIONS}.girder.depth_mm"],  # the plate ends on two joints
        ),
    ],
)
def test_the_tables_follow_their_inputs(name, blocks, keys):
    _agree(preset(name, traffic=TRAIN, analysis={"cutoff_hz": 27}, **blocks), [], keys, 9.0)


def test_a_repeated_mode_that_an_input_splits(tmp_path):
    """A round bar bends alike both ways. Rolled by 30°, more of one inertia couples the two."""
    section = GIRDER | {"lateral_inertia_m4": GIRDER["inertia_m4"], "mass_kg_m": 12000}
    nodes = [("A", 0, 0, 0, "x y z rx"), ("B", 18, 0, 0, "y z rx")]
    bridge = frame(
        tmp_path, nodes, [("AB", "A", "B", "bar", 30)], {"bar": section}, columns=",roll_deg", rails=[["A", "B"]]
    )
    study = load_study({"bridge": {"frame": bridge, "damping_pct": 2}, "traffic": TRAIN, "analysis": {"cutoff_hz": 20}})
    inputs = host.layout_of(study).inputs
    numbers, index = np.array([study.values[key] for key in inputs]), inputs.index(f"{SECTIONS}.bar.inertia_m4")
    sizes = host.sizes_for(host.eras_of(study, tuple(numbers)), with_slopes=True)
    base, slopes = host.tables_in(study, sizes, numbers), host.slopes_in(study, sizes, [index], numbers)
    ours = _responses(jax.tree.map(lambda value, slope: value + 1e-30j * slope[..., 0], base, slopes), 9.0).imag * 1e30
    step = 1e-4 * np.eye(len(numbers))[index]
    ahead, behind = (_responses(host.tables_in(study, sizes, numbers + way * step), 9.0) for way in (1, -1))
    assert ours[2] == pytest.approx((ahead - behind)[2] / 2e-4, rel=2e-3)


def _whole(study, overrides, keys, outputs):
    study = load_study(study, overrides)
    exact, values = evaluate_exactly(study, {}, keys), np.array([study.values[key] for key in keys])
    steps = 1e-5 * np.where(values == 0, 10, values)
    moved = np.vstack([values + np.diag(steps), values - np.diag(steps * (values != 0))])
    columns = evaluate_exactly(study, dict(zip(keys, moved.T, strict=True)), (), exact.sizes).found.columns
    for output in outputs:
        differences = np.subtract(*columns[output].reshape(2, -1)) / (steps * (1 + (values != 0)))
        scale = np.where(values == 0, 1, values) / exact.found.columns[output][0]
        assert exact.slopes[output][0] * scale == pytest.approx(differences * scale, rel=0.01, abs=1e-3), output


@pytest.mark.long
def test_the_peaks_and_checks_of_a_portal():
    study = preset("portal-12m", traffic=TRAIN, eurocode={"line_speed_kmh": 250, "alpha": 1.21})
    keys = ["bridge.span_m", "bridge.portal.height_m", "bridge.portal.footing.vertical_kn_m"]
    _whole(study, [], keys, ["acceleration_ms2", "moment_knm", "end_rotation_mrad", "comfort_utilisation"])


@pytest.mark.long
def test_the_life_of_the_member_that_fails_first_from_no_plate():
    """A cross girder stands at each end, and some axles are exactly one span apart."""
    fatigue = STATIC | {"past": [{"years": 10, "mix": "light"}], "curve": {"slope": 5}}
    study = preset("half-through-18m", fatigue=fatigue, frp=FRP | {"thickness_mm": 0, "face": "both"})
    _whole(study, [], ["frp.thickness_mm", f"{SECTIONS}.cross_girder.depth_mm"], ["remaining_life_years"])
    assert abs(evaluate_exactly(load_study(study), {}, ["bridge.span_m"]).slopes["remaining_life_years"][0, 0]) < 100


def test_the_differentiable_function_goes_in_reverse_and_over_a_batch():
    model = explorer.differentiable(preset("slab-14m"))
    thicknesses = np.array([1000.0, 1200.0])

    def frequency(thickness):
        return model({"bridge.slab.thickness_mm": thickness})["frequency_hz"]

    frequencies, slopes = jax.device_get(jax.vmap(jax.value_and_grad(frequency))(thicknesses))
    own_share = 2.5 * 6.5 * thicknesses / (8000 + 2.5 * 6.5 * thicknesses)
    assert slopes == pytest.approx(frequencies / thicknesses * (1.5 - own_share / 2), rel=1e-6)
