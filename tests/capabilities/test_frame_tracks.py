"""Several tracks, the ends of rails, and mass that is taken away."""

import numpy as np
import pytest
from frame_studies import STEEL, frame, table, tables_of

import explorer
from explorer.capabilities.frames import host
from explorer.capabilities.frames.review import review
from explorer.study.loading import load_study

SIZES = ("area_m2", "inertia_m4", "lateral_inertia_m4", "torsion_constant_m4", "mass_kg_m")
SECTIONS = {
    "girder": STEEL | dict(zip(SIZES, (0.06, 0.02, 0.01, 0.002, 3500), strict=True)),
    "cross": STEEL | dict(zip(SIZES, (0.02, 0.002, 0.002, 0.0005, 300), strict=True)),
}
TRAIN = {"vehicles": ["HSLM-A3"], "speed_kmh": 260}
BOUNDS = {"line_speed_kmh": 250, "alpha": 1.21, "lighter_kg_m": 2000, "heavier_kg_m": 0}


def grillage(folder, stations, supports, last=None):
    """Four girders, each under a rail, which ends at the `last` station."""
    across = {"A": -2.75, "B": -1.25, "C": 1.25, "D": 2.75}
    nodes, members = [], []
    for place, x in enumerate(stations):
        holds = "" if x not in supports else "y z" if x else "x y z"
        nodes += [(f"{line}{place}", x, y, 0, holds) for line, y in across.items()]
        members += [
            (f"{one}{other}{place}", f"{one}{place}", f"{other}{place}", "cross") for one, other in ("AB", "BC", "CD")
        ]
        members += [(f"{line}-{place}", f"{line}{place - 1}", f"{line}{place}", "girder") for line in across if place]
    last = last or len(stations) - 1
    tracks = [{"rails": [[f"{line}0", f"{line}{last}"] for line in pair]} for pair in ("AB", "CD")]
    return {"damping_pct": 1.5, "frame": frame(folder, nodes, members, SECTIONS, tracks=tracks)}


def test_a_rail_that_stops_short_is_warned_of_and_makes_no_false_span(tmp_path):
    for last, count in ((None, 0), (2, 1)):
        bridge = grillage(tmp_path, [0, 8, 16, 26, 36], [0, 16, 36], last)
        study = load_study({"bridge": bridge, "traffic": TRAIN})
        assert sum("a rail stops at A2, B2, C2" in each for each in review(study)) == count
    assert host.layout_of(study).frame.supports == pytest.approx([0, 16])


@pytest.mark.long
def test_end_rotation_is_placed_at_an_end_and_a_track_left_out_is_named(tmp_path):
    bridge = grillage(tmp_path, [0, 8, 16, 26, 36], [0, 16, 36])
    row = explorer.check({"bridge": bridge, "traffic": TRAIN | {"track": 2}, "analysis": {"effects": "all"}}).iloc[0]
    assert row.end_rotation_position_m in (0, 36)
    assert "the other tracks" in row.not_checked


@pytest.mark.long
def test_a_train_and_the_load_model_beside_it_add_under_the_same_rail(tmp_path):
    """At a crawl, and with LM71 nearly as the train, the two together do what LM71 does on both tracks."""
    positions = np.r_[np.arange(0, 12, 0.5), 12.55 + 1.6 * np.arange(4), 18.4 + np.arange(0, 12, 0.5)]
    loads = np.where((positions > 12) & (positions < 18), 250, 40)
    study = {
        "bridge": grillage(tmp_path, [0, 4.5, 9, 13.5, 18], [0, 18]),
        "eurocode": {"line_speed_kmh": 100, "alpha": 1},
        "analysis": {"track": "careful"},
    }
    static = explorer.check(study).iloc[0]
    train = {"name": "T", "positions_m": positions.tolist(), "loads_kn": (1.02 * static.phi_2 * loads).tolist()}
    row = explorer.check(study | {"traffic": {"vehicles": [train], "speed_kmh": 10}}).iloc[0]
    assert row.vertical_deflection_case == "T"
    assert 1 < row.vertical_deflection_utilisation / static.vertical_deflection_utilisation < 1.04


def slab_as_tables(folder):
    across = [-3.5, -0.75, 0.75, 3.5]
    nodes = [(f"{end}{place}", x, y, 0, "") for end, x in (("A", 0), ("B", 12)) for place, y in enumerate(across)]
    plates = [(f"P{n}", f"A{n}", f"B{n}", f"B{n + 1}", f"A{n + 1}", "slab") for n in range(3)]
    return {
        "nodes": table(folder / "nodes.csv", "node,x_m,y_m,z_m,holds", nodes),
        "plates": table(folder / "plates.csv", "plate,corner_1,corner_2,corner_3,corner_4,panel", plates),
        "panels": {"slab": {"thickness_mm": 800, "modulus_gpa": 33, "poisson_ratio": 0.2, "density_kg_m3": 2500}},
        "line_supports": [{"nodes": ["A0", "A3"], "holds": "x y z"}, {"nodes": ["B0", "B3"], "holds": "y z"}],
        "rails": [["A1", "B1"], ["A2", "B2"]],
    }


def test_mass_can_be_taken_from_plates_in_tables_and_from_an_eccentric_track(tmp_path):
    section = {"modulus_gpa": 35, "shear_modulus_gpa": 14, "area_m2": 7, "bottom_m": 1.2, "inertia_m4": 3}
    box = {
        "span_m": 30,
        "mass_kg_m": 14_000,
        "track_eccentricity_m": 2.2,
        "supports": {"below_centroid_m": 0, "held_along": [1]},
    }
    box["section"] = section | {"lateral_inertia_m4": 40, "torsion_constant_m4": 5}
    for bridge in (box, {"frame": slab_as_tables(tmp_path)}):
        study = {"bridge": bridge | {"damping_pct": 1}, "traffic": TRAIN, "eurocode": BOUNDS}
        nominal, lighter = tables_of(study).vibration.spectrum.bending[:2]
        assert lighter / nominal == pytest.approx(np.sqrt(14 / 12), rel=0.005)
