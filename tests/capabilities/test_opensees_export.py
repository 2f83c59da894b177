"""The OpenSeesPy script of a frame. The long tests run it, so they also check the solver against another program."""

import ast
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from explorer.capabilities.frames.host import solved_frame
from explorer.physics.frames.opensees import script
from explorer.study.loading import load_study

PRESETS = Path(__file__).parents[2] / "conf" / "bridge"
MEMBERS, PLATES = 0.005, 0.015
STEEL = {"modulus_gpa": 210, "shear_modulus_gpa": 81}
FRP = {"modulus_gpa": 450, "width_mm": 400, "adhesive_mm": 1, "density_kg_m3": 1800, "thickness_mm": 20}
CONCRETE = {"thickness_mm": 250, "modulus_gpa": 33, "poisson_ratio": 0.2, "density_kg_m3": 2500, "carried_kg_m2": 300}
TRAFFIC = {"vehicles": ["HSLM-A1"], "speed_kmh": 200}


def section(area, inertia, lateral, torsion, mass, **more):
    sizes = {"area_m2": area, "inertia_m4": inertia, "lateral_inertia_m4": lateral, "torsion_constant_m4": torsion}
    return STEEL | sizes | {"mass_kg_m": mass} | more


def preset(name, **more):
    return yaml.safe_load((PRESETS / f"{name}.yaml").read_text("utf-8")) | more


def tabled(folder, **tables):
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(rows), "utf-8")
    return {name: str(folder / f"{name}.csv") for name in tables}


def solved(bridge, cutoff=30, **blocks):
    study = {"bridge": {"damping_pct": 1} | bridge, "traffic": TRAFFIC, "analysis": {"cutoff_hz": cutoff}} | blocks
    study = load_study(study, verb="check")
    return solved_frame(study, study.values)


def with_everything(folder, **more):
    """Two unlike girders, cross girders of every sort, a sloping strut, and a post on pinned stays."""
    holds = {"A0": "x y z", "B0": "z rx", "A3": "y z", "B3": "z", "G": "fixed"}
    points = {f"{line}{n}": (4 * n + 0.2 * y, y, 0) for line, y in (("A", -1.5), ("B", 1.5)) for n in range(4)}
    points |= {"T": (6, 0.3, 2), "G": (5, -3, -3)}
    nodes = [f"{name},{x},{y},{z},{holds.get(name, '')},{150 * (name == 'T')}" for name, (x, y, z) in points.items()]
    members = [
        "a1,A0,A1,girder,,,,-0.3,0.3,0.2,",
        "a2,A2,A1,girder,,,,-0.3,,,",
        "a3,A2,A3,girder,,,0.1,-0.3,,,",
        "b1,B0,B1,deep,,,,,,,",
        "b2,B1,B2,deep,,,,,,0.4,10",
        "b3,B2,B3,deep,x,,,,,,",
        "c0,A0,B0,cross,,,,,,,30",
        "c1,A1,B1,cross,pinned,rx rz,,0.2,0.2,0.2,",
        "c2,A2,B2,cross,z,,,,,,",
        "c3,A3,B3,cross,,,,,,,-75",
        "strut,G,A1,strut,,ry,,,,,20",
        "shaft,A2,B3,shaft,,,,,,,",
        *(f"stay{node},{node},T,stay,rx ry rz,pinned,,,,," for node in ("A1", "A2")),
        "stayB1,B1,T,stay,pinned,rx ry rz,,,,,",
    ]
    columns = "release_start,release_end,offset_y_m,offset_z_m,rigid_start_m,rigid_end_m,roll_deg"
    frame = tabled(
        folder,
        nodes=["node,x_m,y_m,z_m,holds,mass_kg", *nodes],
        members=[f"member,start,end,section,{columns}", *members],
    )
    frame["sections"] = {
        "girder": section(0.03, 4e-3, 8e-4, 2e-4, 900, bottom_m=0.45, top_m=0.4, rotary_mass_kgm2_m=90),
        "deep": section(
            0.03, 6e-3, 9e-4, 3e-4, 700, bottom_m=0.5, top_m=0.5, shear_area_m2=0.004, rotary_mass_kgm2_m=60
        ),
        "cross": section(0.012, 6e-4, 1e-4, 2e-5, 300),
        "strut": section(0.004, 4e-5, 1e-5, 1e-5, 60, lateral_shear_area_m2=4e-4, rotary_mass_kgm2_m=40),
        "shaft": section(0.004, 4e-5, 3e-5, 1e-5, 0, rotary_mass_kgm2_m=30),
        "stay": section(0.003, 1e-5, 2e-5, 1e-6, 30),
    }
    frame["rails"] = [["A0", "A3"], ["B0", "B3"]]
    frame["springs"] = [{"nodes": ["B3"], "z_kn_m": 2e5, "x_kn_m": 5e4, "ry_knm_rad": 1e4, "z_damping_kns_m": 50}]
    frame["masses"] = [{"nodes": ["B1", "A2"], "mass_kg": 800}]
    return {"frame": frame | more, "added_mass_kg_m": 1500}


def of_plates(folder, warp, added=0, first_rail=("P01", "P21")):
    """A deck with a downstand wall along one edge, and an offset beam along the other."""
    points = {f"P{i}{j}": (5 * i, 2 * j - 3, warp * (i - 1) * (j - 1.5)) for i in range(3) for j in range(4)}
    points |= {f"W{i}": (5 * i, -3, -1.2) for i in range(3)}
    holds = {"P01": "x y", "P21": "y"}
    deck = [f"d{i}{j},P{i}{j},P{i + 1}{j},P{i + 1}{j + 1},P{i}{j + 1},slab" for i in range(2) for j in range(3)]
    walls = [f"w{i},W{i},W{i + 1},P{i + 1}0,P{i}0,slab" for i in range(2)]
    frame = tabled(
        folder,
        nodes=["node,x_m,y_m,z_m,holds", *(f"{n},{x},{y},{z},{holds.get(n, '')}" for n, (x, y, z) in points.items())],
        members=["member,start,end,section", "e1,P03,P13,edge", "e2,P13,P23,edge"],
        plates=["plate,corner_1,corner_2,corner_3,corner_4,panel", *deck, *walls],
    )
    frame["sections"], frame["panels"] = (
        {"edge": section(0.02, 2e-3, 2e-4, 1e-5, 200, offset_m=-0.5)},
        {"slab": CONCRETE},
    )
    frame["line_supports"] = [
        {"nodes": ["P00", "P03"], "holds": "x y z"},
        {"nodes": ["P20", "P23"], "holds": "z"},
    ]
    return {"frame": frame | {"rails": [list(first_rail), ["P02", "P22"]]}, "added_mass_kg_m": added}


def calls(text):
    return {
        node.value.func.id for node in ast.parse(text).body if isinstance(node, ast.Expr) and _is_a_call(node.value)
    }


def _is_a_call(node):
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name)


def test_the_script_has_every_part(tmp_path):
    found = solved(with_everything(tmp_path), frp=FRP | {"members": ["a1", "a2"], "length_m": 5})
    text = script(found)
    assert calls(text) >= {"hold", "ground_springs", "springs", "link", "beam", "shear_beam", "frp", "mass"}
    listed = ast.literal_eval(text.split("BRIDGE_EXPLORER = ")[1].split("]")[0] + "]")
    assert listed == pytest.approx(found.modes[0].modes.frequencies[: found.modes[0].kept], abs=1e-6)
    on_the_wall = of_plates(tmp_path, 0.0, 3000, ("W0", "W2"))  # with no level plate there to spread the mass over
    assert calls(script(solved(on_the_wall, 15))) >= {"plate", "rail_mass", "hold", "link"}


def test_names_cannot_become_code():
    found = solved(preset("portal-12m"))
    frame, name = found.system.frame, 'a\nexit()\r\x00\x0c\u2028\ud800"""{0}\\'
    members = frame.members._replace(names=[name] * 3, groups=[name] * 3)
    named = frame._replace(names=[name] * len(frame.names), members=members)
    text = script(found._replace(system=found.system._replace(frame=named)))
    assert ast.dump(ast.parse(text.encode())) == ast.dump(ast.parse(script(found)))


def differences(found, folder):
    """Of each kept mode from OpenSees', as the script prints them in a process of its own."""
    pytest.importorskip("openseespy")
    (path := folder / "opensees_model.py").write_text(script(found), "utf-8")
    done = subprocess.run([sys.executable, path], capture_output=True, text=True, check=False, timeout=120)
    assert done.returncode == 0, done.stderr
    assert "WARNING" not in done.stderr.upper()
    ours, theirs = np.array([line.split()[1:3] for line in done.stdout.splitlines()[1:]], float).T
    assert len(ours) == max(found.modes[0].kept, 6)
    return np.abs(ours / theirs - 1)[: found.modes[0].kept]


@pytest.mark.long
@pytest.mark.parametrize(
    "frp",
    [{"members": ["a1", "a2"], "length_m": 5}, {"members": ["b1", "b2"], "length_m": 4.3, "face": "both"}],
)
def test_a_frame_with_every_feature(tmp_path, frp):
    found = solved(with_everything(tmp_path), 60, frp=FRP | frp)
    assert found.modes[0].kept > 15
    assert differences(found, tmp_path).max() < MEMBERS


@pytest.mark.long
def test_rails_that_span_between_nodes(tmp_path):
    rails = [[f"{line}{n}" for n in range(4)] for line in "AB"]
    found = solved(with_everything(tmp_path, rails=rails, rail_bearers=False), 60)
    assert differences(found, tmp_path).max() < MEMBERS


@pytest.mark.long
@pytest.mark.parametrize(("warp", "added"), [(0.08, 0), (0.0, 3000)])
def test_plates_from_tables(tmp_path, warp, added):
    assert differences(solved(of_plates(tmp_path, warp, added), 30), tmp_path).max() < PLATES


BOX = {
    "spans_m": [30, 36],
    "mass_kg_m": 24000,
    "track_eccentricity_m": 2.0,
    "section": {"modulus_gpa": 36, "shear_modulus_gpa": 15, "area_m2": 7.5, "inertia_m4": 7.0, "shear_area_m2": 2.0}
    | {"lateral_inertia_m4": 60, "torsion_constant_m4": 14, "bottom_m": 1.6, "top_m": 0.9},
    "supports": {"below_centroid_m": "soffit", "held_along": [1]},
}
SLAB = {"width_m": 8, "thickness_mm": 280, "modulus_gpa": 34, "poisson_ratio": 0.2, "density_kg_m3": 2500}
GIRDERS = {
    "span_m": 24,
    "superimposed_kg_m": 8000,
    "slab": SLAB | {"rail_spacing_m": 1.5, "skew_deg": 15},
    "girders": {"count": 3, "spacing_m": 2.8, "bays": 4},
    "frame": {
        "sections": {
            "girder": section(0.06, 0.03, 1.5e-3, 3e-5, 480, bottom_m=0.7, top_m=1.0),
            "brace": section(0.004, 1e-5, 1e-5, 2e-7, 32),
        }
    },
}
EDGE_BEAMS = {"sections": {"edge_beam": section(0.1, 0.01, 3e-3, 5e-3, 1500, offset_m=0.5)}}
KINDS = {
    "portal": (preset("portal-12m"), 120, MEMBERS),
    "box": (BOX, 30, MEMBERS),
    "half-through": (preset("half-through-18m"), 30, MEMBERS),
    "warren": (preset("warren-48m"), 10, MEMBERS),
    "pratt": (preset("pratt-40m"), 14, MEMBERS),
    "slab": (preset("slab-14m"), 90, PLATES),
    "slab with edge beams": (preset("slab-14m", frame=EDGE_BEAMS), 60, PLATES),
    "girders": (GIRDERS, 20, PLATES),
}


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind(tmp_path, kind):
    bridge, cutoff, tolerance = KINDS[kind]
    assert differences(solved(bridge | {"added_mass_kg_m": 2000}, cutoff), tmp_path).max() < tolerance
