"""Frames and plates, beside OpenSeesPy and SciPy:

    python benchmarks/frames.py [truss] [portals] [slabs] [large] [finer] [limit]

The first three need openseespy. The peer has one core, and finds accelerations alone. It takes its modes from OpenSees
on our mesh, and then runs HSLM-A at every km/h. Neither writing its model nor starting Python counts against it.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in the other scripts, the peer has one core

import contextlib
import io
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from harness import report, run, spread, timed
from peers import along_path, modal_acceleration
from scipy.interpolate import CubicHermiteSpline

from explorer.capabilities.frames.host import solved_frame
from explorer.physics.frames import analysis
from explorer.physics.frames.opensees import script
from explorer.physics.frames.tabulation import tables_of
from explorer.physics.traffic.trains import built_in
from explorer.study.loading import load_study

del os.environ["OPENBLAS_NUM_THREADS"]

PRESETS = Path(__file__).parents[1] / "conf" / "bridge"
TRAFFIC = {"vehicles": ["HSLM-A"], "speed_kmh": {"from": 144, "to": 300}, "spreading": "none", "direction": "forward"}
SPEEDS = np.arange(144, 301) / 3.6
CUTOFF, DESIGNS, TIMED = 30, 256, 8
PORTALS = {
    "bridge.span_m": (9, 16),
    "bridge.mass_kg_m": (17e3, 25e3),
    "bridge.section.inertia_m4": (0.25, 0.5),
    "bridge.portal.height_m": (4.5, 7),
    "bridge.damping_pct": (1.5, 2.5),
}
SLABS = {
    "bridge.span_m": (11, 17),
    "bridge.slab.thickness_mm": (800, 1100),
    "bridge.slab.skew_deg": (0, 30),
    "bridge.damping_pct": (1.5, 2.5),
}
# Bays along and across one deck. The second has ten times the members of the first.
COARSE, FINE, FINEST = (50, 6), (178, 18), (444, 54)


def written(folder, bridge, reading, **more):
    settings = {"cutoff_hz": CUTOFF, "track": "perfect"} | reading
    study = {"bridge": bridge, "traffic": TRAFFIC, "analysis": settings} | more
    (path := Path(folder, "study.yaml")).write_text(yaml.safe_dump(study))
    return path


def preset(name, damping):
    return yaml.safe_load((PRESETS / f"{name}.yaml").read_text("utf-8")) | {"damping_pct": damping}


def first_and_later(verb, study):
    with tempfile.TemporaryDirectory() as cache:
        return [run(verb, study, cache=cache) for _ in range(2)]


def on_the_host(path, overrides=()):
    study = load_study(path, overrides, "check")
    return solved_frame(study, study.values)


def opensees_modes(solved, code):
    """The kept frequencies, a spline of the shapes under each rail, and the shapes where peaks are read."""
    with contextlib.redirect_stdout(io.StringIO()):
        exec(code, model := {})
    mesh, frame, node, kept = solved.system.mesh, solved.system.frame, solved.question.node, model["KEPT"]

    def shapes(index):
        return np.array([model["ops"].nodeEigenvector(int(index) + 1, mode + 1) for mode in range(kept)])

    lines = []
    for bars in mesh.under:
        nodes = sorted(set(mesh.bars[bars].flat), key=lambda index: mesh.points[index, 0])
        moved = np.array([*map(shapes, nodes)])
        lines.append(CubicHermiteSpline(mesh.points[nodes, 0], moved[..., 2], -moved[..., 4], extrapolate=False))
    read = lines[-1](frame.supports.mean()) if node is None else shapes(node)[:, 2]
    return np.array(model["FREQUENCIES"][:kept]), lines[: len(frame.rails)], read


def scipy_peak(frequencies, rails, read, damping, negligible=0.0):
    """Over HSLM-A and the speeds, at ten samples to the shortest period.

    The weakest modes are left out, as long as together they give under a `negligible` share of the strongest's part.
    """
    start, end = min(rail.x[0] for rail in rails), max(rail.x[-1] for rail in rails)

    def shape(x):
        return sum(np.nan_to_num(rail(start + x)) for rail in rails).T / len(rails)

    weights = np.abs(shape(np.linspace(0, end - start, 97))).max(axis=1) * np.abs(read)
    modes = np.argsort(weights)[np.cumsum(np.sort(weights)) >= negligible * weights.max()]
    step, peak = min(SPEEDS) / (10 * frequencies[modes].max()), 0.0
    for _, axles in built_in()["HSLM-A"]:
        heads = np.arange(0, axles.positions[-1] + end - start + 3 * max(SPEEDS) / frequencies[0], step)
        forces = along_path(shape, end - start, axles, heads)[modes] * read[modes, None]
        kicks = np.diff(forces, 2, prepend=np.zeros((len(modes), 2)))
        for speed in SPEEDS:
            turns = 2 * np.pi * frequencies[modes] * step / speed
            total = sum(modal_acceleration(kick, turn, damping) for kick, turn in zip(kicks, turns, strict=True))
            peak = max(peak, np.abs(total).max())
    return peak


def peer(solved, percent):
    """Its peak; and its seconds for the modes, for the trains, and for the trains without the weakest modes."""
    code, marks = compile(script(solved), "opensees_model.py", "exec"), [time.perf_counter()]
    modes, peaks = opensees_modes(solved, code), []
    marks.append(time.perf_counter())
    for negligible in (0.0, 5e-4):
        peaks.append(scipy_peak(*modes, percent / 100, negligible))
        marks.append(time.perf_counter())
    return peaks[0], np.diff(marks)


def compare(name, runs, ratios, seconds, target):
    modes, trains, pruned = seconds
    report(name, *runs, modes + trains)
    lean = ", ".join(f"{(modes + pruned) / one.seconds:.1f}x" for one in runs)
    print(f"  target {target}x; OpenSees' modes take {modes:.1f} s of the peer's time")
    print(f"  a peer that drops the weakest modes, as we do, takes {modes + pruned:.0f} s: {lean}")
    print(f"  our accelerations are {min(ratios):.3f} to {max(ratios):.3f} times the peer's")
    assert min(ratios) > 0.98 and max(ratios) < 1.05, ratios


def truss(folder):
    study = written(folder, preset("warren-48m", 1.0), {"node": "S1_4"})
    runs, solved = first_and_later("check", study), on_the_host(study)
    peak, seconds = peer(solved, 1.0)
    ratios = [float(runs[1].rows[0]["acceleration_ms2"]) / peak]
    compare(f"48 m truss, {solved.modes[0].kept} modes", runs, ratios, seconds, 5)


def designs(name, folder, bridge, ranges):
    table = np.random.default_rng(0).uniform(*np.transpose(list(ranges.values())), (DESIGNS, len(ranges)))
    np.savetxt(Path(folder, "designs.csv"), table, "%.5f", ",", header=",".join(ranges), comments="")
    runs = first_and_later("sweep", written(folder, bridge, {"location": "midspan"}, sweep={"table": "designs.csv"}))
    study, ratios, seconds = written(folder, bridge, {"location": "midspan"}), [], 0.0
    for row in spread(runs[1].rows, TIMED, "frequency_hz"):
        peak, own = peer(on_the_host(study, [f"{key}={row[key]}" for key in ranges]), float(row["bridge.damping_pct"]))
        ratios.append(float(row["acceleration_ms2"]) / peak)
        seconds += own * DESIGNS / TIMED
    compare(f"{DESIGNS} {name} (the peer is timed on {TIMED}, and scaled)", runs, ratios, seconds, 20)


def portals(folder):
    bridge = preset("portal-12m", 2.0)
    del bridge["portal"]["footing"]["vertical_damping_kns_m"]  # the peer damps every mode alike
    designs("portals", folder, bridge, PORTALS)


def slabs(folder):
    designs("slabs", folder, preset("slab-14m", 2.0), SLABS)


def grillage(folder, along, across, span=24.0, width=9.0, depth=1.3):
    """A concrete slab as strips, with one track off its middle."""

    def strip(breadth):
        inertia = breadth * depth**3 / 12
        sizes = {"area_m2": breadth * depth, "inertia_m4": inertia, "torsion_constant_m4": 2 * inertia}
        sizes["lateral_inertia_m4"] = depth * breadth**3 / 12
        return sizes | {"modulus_gpa": 34, "shear_modulus_gpa": 14, "density_kg_m3": 1250}  # half the mass each way

    nodes, members = ["node,x_m,y_m,z_m,holds"], ["member,start,end,section"]
    for i, j in np.ndindex(along + 1, across + 1):
        holds = {0: "x y z", along: "y z"}.get(i, "")
        nodes.append(f"N{i}_{j},{span * i / along},{width * j / across},0,{holds}")
        members += [f"L{i}_{j},N{i}_{j},N{i + 1}_{j},{'long' if 0 < j < across else 'edge'}"] * (i < along)
        members += [f"C{i}_{j},N{i}_{j},N{i}_{j + 1},{'cross' if 0 < i < along else 'end'}"] * (j < across)
    for name, rows in (("nodes", nodes), ("members", members)):
        Path(folder, f"{name}.csv").write_text("\n".join(rows))
    breadths = {"long": width / across, "edge": width / across / 2, "cross": span / along, "end": span / along / 2}
    frame = {
        "nodes": "nodes.csv",
        "members": "members.csv",
        "sections": {name: strip(breadth) for name, breadth in breadths.items()},
        "rails": [[f"N0_{j}", f"N{along}_{j}"] for j in (across // 2, 2 * across // 3)],
    }
    return written(folder, {"frame": frame, "damping_pct": 1.5}, {}), len(members) - 1


def checked(folder, bays, count=2):
    study, members = grillage(folder, *bays)
    with tempfile.TemporaryDirectory() as cache:
        runs = [run("check", study, cache=cache) for _ in range(count)]
    row = runs[0].rows[0]
    print(
        f"{members:,} members, {float(row['freedoms']):,.0f} freedoms: "
        f"{', later '.join(f'{one.seconds:.1f} s' for one in runs)}, {max(one.peak_gib for one in runs):.2f} GiB; "
        f"{float(row['frequency_hz']):.3f} Hz, {float(row['acceleration_ms2']):.3f} m/s²"
    )
    return study, runs


def large(folder):
    _, runs = checked(folder, FINE)
    assert float(runs[0].rows[0]["freedoms"]) >= 20_000
    print("  target: under 2 GiB")


def finer(folder):
    seconds, peaks = [], []
    for bays in (COARSE, FINE):
        study, runs = checked(folder, bays)
        question = on_the_host(study).question
        seconds.append([*(one.seconds for one in runs), timed(lambda q=question: tables_of(analysis.solved(q)), 1)[1]])
        peaks.append(float(runs[0].rows[0]["acceleration_ms2"]))
    first, later, alone = np.divide(seconds[1], seconds[0])
    print(
        f"  ten times the members: {first:.1f}x the time, later {later:.1f}x; the solver alone {alone:.1f}x; target 15x"
    )
    np.testing.assert_allclose(*peaks, rtol=0.05)


def limit(folder):
    checked(folder, FINEST, 1)


if __name__ == "__main__":
    cases = {case.__name__: case for case in (truss, portals, slabs, large, finer, limit)}
    if unknown := set(sys.argv[1:]) - set(cases):
        sys.exit(f"There is no case {', '.join(unknown)}. Give any of {', '.join(cases)}.")
    for name in sys.argv[1:] or cases:
        with tempfile.TemporaryDirectory() as scratch:
            cases[name](scratch)
