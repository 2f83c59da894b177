"""A bad frame is named, with a remedy, and nothing that a frame cannot do is passed over."""

from pathlib import Path

import numpy as np
import pytest
from conftest import BEAM, PLATE
from frame_studies import GIRDER, STATIC, frame, preset, table, tables_of

from explorer.core.errors import StudyError
from explorer.study.loading import load_study

SECTION = {"bar": GIRDER | {"mass_kg_m": 3000}}
NODES = [("A", 0, 0, 0, "x y z rx"), ("M", 6, 0, 0, ""), ("B", 12, 0, 0, "y z")]
MEMBERS = [("AM", "A", "M", "bar"), ("MB", "M", "B", "bar")]
TRAIN = {"vehicles": ["HSLM-A1"], "speed_kmh": 200}


def beam(folder, nodes=NODES, members=MEMBERS, **more):
    return {"bridge": {"frame": frame(folder, nodes, members, SECTION, **{"rails": [["A", "M", "B"]]} | more)}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"nodes": [("A", 0, 0, 0, "y z rx"), *NODES[1:]]}, "mechanism: node A, M, B can move along x"),
        ({"nodes": [("A", 0, 0, 0, "x y z"), *NODES[1:]]}, "mechanism: node .* can turn about x"),
        (
            {"members": [(*MEMBERS[0], "pinned"), (*MEMBERS[1], "")], "columns": ",release_end"},
            "node M can move along [yz]",
        ),
        (
            {"members": [(*row, "rx", "rx") for row in MEMBERS], "columns": ",release_start,release_end"},
            "line 2.*both ends",
        ),
        ({"nodes": [*NODES, ("C", 3, 5, 0, "")]}, "Node C is on no member"),
        (
            {"nodes": [*NODES, ("N", 6.0002, 0, 0, "")], "members": [MEMBERS[0], ("NB", "N", "B", "bar")]},
            "M and N are at one place",
        ),
        ({"members": [*MEMBERS, ("MM", "M", "M", "bar")]}, "Member MM has no length"),
        ({"members": [*MEMBERS, ("BM", "B", "M", "bar")]}, "MB and BM join the same two nodes"),
        ({"nodes": [*NODES, ("M", 7, 0, 0, "")]}, "line 5: the node M is on line 3 too"),
        ({"members": [MEMBERS[0], ("MB", "M", "b", "bar")]}, "line 3: end is b, which is not in .* Did you mean B?"),
        ({"members": [MEMBERS[0], ("MB", "M", "B", "barr")]}, "line 3: section is barr.* Did you mean bar?"),
        ({"nodes": [(name, 1000 * x, *rest) for name, x, *rest in NODES]}, "12,000 m long.*in mm"),
        ({"nodes": [("A", 0, 0, 0, "x y w"), *NODES[1:]]}, "line 2: holds has w"),
        ({"nodes": [(*row[:4], "") for row in NODES]}, "Nothing holds the frame up"),
        ({"rails": [["A", "B", "M"]]}, "does not go on along x from B to M"),
        ({"rails": ["A", "M", "B"]}, "a list for each rail"),
        ({"rails": [["A", "Q"]]}, "rails.0 has Q, which is not a node"),
        (
            {
                "nodes": [*NODES, ("C", 3, 2, 0, "")],
                "members": [*MEMBERS, ("CM", "C", "M", "bar")],
                "rails": [["A", "C", "M"]],
            },
            "off the members: nothing joins A to C",
        ),
        ({"springs": [{"nodes": ["A", "B"], "z_kn_m": 1e-4}]}, "all but a mechanism"),
    ],
)
def test_a_bad_model_is_named(tmp_path, changes, message):
    with pytest.raises(StudyError, match=message):
        tables_of(beam(tmp_path, **changes))


def test_a_node_on_a_member_and_a_misspelt_column_are_warned_of(tmp_path):
    nodes = [*NODES, ("C", 3, 0, 0, "x y z rx ry rz"), ("D", 3, 2, 0, "")]
    members = [(*row, 0.2) for row in [*MEMBERS, ("CD", "C", "D", "bar")]]
    warnings = " ".join(load_study(beam(tmp_path, nodes, members, columns=",ofset_z_m")).warnings)
    assert "node C lies on member AM" in warnings
    assert "ofset_z_m is not read. Did you mean offset_z_m?" in warnings


def test_tables_as_people_save_them_give_the_same_frame(tmp_path):
    plain = tables_of(beam(tmp_path)).vibration.spectrum.vertical
    study = beam(tmp_path, rails=[[3, 1]])
    rows = [
        "Node;X [mm];Y [mm];Z [mm];Holds;Remarks",
        "1;0;0;0;UX, UY, UZ, RX;pin",
        "2;6000,0;0;0;;",
        "3;12000;0;0;yz;",
    ]
    Path(tmp_path / "nodes.csv").write_text("\r\n".join(rows), "utf-8-sig")
    table(tmp_path / "members.csv", "Member,Start,End,Section", [(1, 2, 1, "bar"), (2, "2.0", 3, "bar")])
    assert load_study(study).warnings == ()
    assert tables_of(study).vibration.spectrum.vertical == pytest.approx(plain)


def test_the_supports_of_a_skew_frame_are_found_along_its_track(tmp_path):
    lines = {"R": -3, "M": 0.5, "L": 3}
    nodes = [
        (f"{line}{n}", x + 0.7 * y, y, 0, "x y z" * (line != "M"))
        for line, y in lines.items()
        for n, x in enumerate((0, 9, 24))
    ]
    members = [(f"{line}{n}-", f"{line}{n}", f"{line}{n + 1}", "bar") for line in lines for n in range(2)]
    members += [
        (f"{one}{other}{n}", f"{one}{n}", f"{other}{n}", "bar") for one, other in ("RM", "ML") for n in range(3)
    ]
    tables = tables_of(beam(tmp_path, nodes, members, rails=[["M0", "M2"]]))
    assert tables.supports + tables.start == pytest.approx(np.array([0, 9, 24]) + 0.35)


PATCH = {"thickness_mm": 1, "modulus_gpa": 170, "faces": 2, "steel_thickness_mm": 12, "steel_modulus_gpa": 200}


@pytest.mark.parametrize(
    ("name", "blocks", "message"),
    [
        ("slab-14m", {"fatigue": STATIC}, "fatigue is checked on members"),
        ("slab-14m", {"frp": PLATE}, "frp is bonded to members"),
        (
            "slab-14m",
            {"bridge": {"bearing_stiffness_kn_m": 1e6}},
            "bearing_stiffness_kn_m does not go with bridge.slab",
        ),
        ("slab-14m", {"bridge": {"slab": {"tracks_m": [3]}}}, "beyond the deck's edge"),
        (
            "slab-14m",
            {"traffic": TRAIN, "eurocode": {"line_speed_kmh": 200, "alpha": 1, "tracks": 2}},
            "list the tracks in",
        ),
        ("slab-14m", {"traffic": TRAIN | {"track": 2}}, "the bridge has 1"),
        ("slab-14m", {"traffic": TRAIN, "analysis": {"method": "lir"}}, "does not go with bridge.slab"),
        ("slab-14m", {"traffic": TRAIN, "analysis": {"cutoff_hz": 3}}, "is not kept"),
        ("portal-12m", {"frp": PLATE | {"prestress_mpa": 100, "anchored": True}}, "frp.prestress_mpa does not go"),
        ("pratt-40m", {"frp": PLATE}, "frp.members is missing"),
        ("pratt-40m", {"frp": PLATE | {"members": ["crossgirder"]}}, "Did you mean cross_girder?"),
        ("pratt-40m", {"fatigue": STATIC, "patch": PATCH}, "patch is for one detail"),
        ("pratt-40m", {"fatigue": STATIC | {"method": "dynamic"}}, "dynamic is for one detail"),
        ("pratt-40m", {"fatigue": STATIC | {"member": "diagonal"}}, "a section of several members"),
        ("pratt-40m", {"fatigue": STATIC | {"member": "L0-L1", "position_m": 6}}, r"at most the length of L0-L1 \(5\)"),
        (
            "pratt-40m",
            {"bridge": {"frame": {"sections": {"chord": SECTION["bar"]}}}},
            "chord is no part of bridge.truss",
        ),
        ("pratt-40m", {"bridge": {"mass_kg_m": 5000}}, "mass_kg_m does not go with bridge.truss"),
        ("pratt-40m", {"analysis": {"mesh_factor": 16, "cutoff_hz": 2000}, "traffic": TRAIN}, "the limit is 150,000"),
    ],
)
def test_what_a_frame_cannot_do_is_refused_by_name(name, blocks, message):
    with pytest.raises(StudyError, match=message):
        tables_of(preset(name, **blocks))


def test_a_beam_refuses_the_keys_of_a_frame():
    with pytest.raises(StudyError, match=r"analysis\.node is for a frame"):
        load_study(BEAM | {"analysis": {"node": "A"}})
