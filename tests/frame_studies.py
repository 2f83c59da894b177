"""Small frames for tests, written as a user's tables."""

import copy
from pathlib import Path

import numpy as np

from explorer.capabilities.frames import host
from explorer.study.loading import load_study

STEEL = {"modulus_gpa": 210, "shear_modulus_gpa": 81}
GIRDER = STEEL | {"area_m2": 0.28, "inertia_m4": 0.22, "lateral_inertia_m4": 9.0, "torsion_constant_m4": 1.0}
STATIC = {"mix": "standard", "method": "static", "category_mpa": 71, "partial_factor": 1.0}


def table(path, header, rows):
    Path(path).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n", "utf-8")
    return str(path)


def frame(folder, nodes, members, sections, *, columns="", **more):
    return {
        "nodes": table(folder / "nodes.csv", "node,x_m,y_m,z_m,holds", nodes),
        "members": table(folder / "members.csv", f"member,start,end,section{columns}", members),
        "sections": copy.deepcopy(sections),
    } | more


def one_beam(folder, span=18.0, mass=12_000):
    """The same simple span as a frame and as a beam. Rollers keep the frame's axial mode out of the way."""
    section = GIRDER | {"mass_kg_m": mass, "bottom_m": 0.95}
    nodes = [("A", 0, 0, 0, "x y z rx"), ("B", span, 0, 0, "y z rx")]
    as_a_frame = {"frame": frame(folder, nodes, [("AB", "A", "B", "girder")], {"girder": section}, rails=[["A", "B"]])}
    own = {key: section[key] for key in ("modulus_gpa", "area_m2", "inertia_m4", "bottom_m")}
    return as_a_frame | {"damping_pct": 1.5}, {"span_m": span, "mass_kg_m": mass, "damping_pct": 1.5, "section": own}


def preset(name, **blocks):
    return {"defaults": [{"bridge": name}, "_self_"]} | copy.deepcopy(blocks)


def tables_of(study, *overrides):
    """On the host alone, with nothing compiled."""
    study = load_study(study, overrides)
    return host.eras_of(study, tuple(study.values[key] for key in host.layout_of(study).inputs)).today


def history(points, line, axles):
    """The effect of a train on a line, just before and just after each axle passes each point."""
    heads = np.unique((np.add.outer(axles.positions, points)[..., None] + [-3e-4, 3e-4]).round(6))
    return sum(load * np.interp(heads - at, points, line, 0, 0) for at, load in zip(*axles, strict=True))
