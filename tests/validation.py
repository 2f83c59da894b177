"""Our value for each row of data/rail_cases.csv and data/decks_checks.csv. As a script, it prints them as tables."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import jax
import jax.numpy as jnp
import numpy as np
import rainflow
from conftest import DATA, cases, rows_of

import explorer
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.load_models import envelopes
from explorer.capabilities.frames import host
from explorer.capabilities.inputs import Sizes
from explorer.codes import en1991_2, impact
from explorer.core.devices import compiled, rows
from explorer.engine.preview import previewed
from explorer.physics.dynamics import exact, scanning, spectral
from explorer.physics.dynamics.crossing import Allowance, Crossing
from explorer.physics.dynamics.influence import (
    LM71_AXLE_LOAD,
    LM71_AXLES,
    LM71_CLEAR,
    LM71_LINE_LOAD,
    Line,
    lm71_effect,
)
from explorer.physics.dynamics.resolution import FINE
from explorer.physics.frames import track
from explorer.physics.frames.model import DIRECTIONS
from explorer.physics.frames.vibration import KINDS
from explorer.physics.structures.simple_span import UniformSpan, first_frequency
from explorer.physics.traffic.mixes import PASSAGES_PER_DAY
from explorer.physics.traffic.trains import named, side_by_side, train
from explorer.study.loading import load_study

RAIL = cases("rail_cases.csv")
_BOX = {"defaults": [{"bridge": "box-girder"}]}
_DEPTHS = [4.45, 4.33, 3.89, 3.51, 3.18, 2.86, 2.63, 2.50, 2.45]
_history, _estimates = jax.jit(exact.history), jax.jit(spectral.estimates, static_argnums=0)
_lm71 = jax.jit(lm71_effect)


def _axles(name):
    if name.startswith("20 bogies"):
        return train(name, np.add.outer(18.7 * np.arange(20), [0, 3]).ravel(), 170).axles
    return (named(name.replace("HSLM-B N=10 d=", "HSLM-B-10x")) or named(f"HSLM-{name}"))[0].axles


def _simple_span(row):
    span, mass, frequency, damping = (float(row[key]) for key in ("span_m", "mass_kg_m", "f0_Hz", "zeta"))
    axles, orders = _axles(row["train"]), np.arange(1, 26 if "25 modes" in row["method"] else 2, 2)
    system = UniformSpan(jnp.array(span), jnp.array(damping / orders**2), jnp.array(25.0), tuple(orders.tolist()))
    speeds = np.arange(100.0, 421) if ":" in row["speed_kmh"] else np.array([float(row["speed_kmh"])])
    wavelengths = speeds / 3.6 / frequency
    if row["method"][:3] in ("DER", "LIR"):
        crossing = Crossing(system, 0.5, Allowance(0.0, 1.0), 1.0, 1.0)
        peaks = _estimates(row["method"][:3].lower(), crossing, axles, wavelengths)[0] / (mass * span / 2)
        return speeds[peaks.argmax()] if row["quantity"] == "v_peak_kmh" else peaks[0]
    heads = np.arange(0, axles.positions[-1] + span + 3 * wavelengths[0], speeds[0] / 3.6 * 5e-4)
    heads = np.pad(heads, (0, 2**15 - len(heads)))  # one size, so one compilation
    peaks = np.abs(_history(system, axles, wavelengths[0], heads, jnp.array(span / 2))).max(axis=0) / (mass * span / 2)
    return peaks[0] if row["quantity"] == "a_mid_m_s2" else 1e3 * peaks[1] / (2 * np.pi * frequency) ** 2


@cache
def _box_girder(*overrides):
    return explorer.sweep(_BOX, *overrides).iloc[0]


@cache
def _box_girder_accelerations():
    """As in the separate calculation: self-weight alone, 0.9·I, and a shear area of 1 m times the depth."""
    stations = [
        station | {"inertia_m4": 0.9 * station["inertia_m4"], "shear_area_m2": depth}
        for station, depth in zip(load_study(_BOX).resolved["bridge"]["section"]["stations"], _DEPTHS, strict=True)
    ]
    changes = {"bridge.section.stations": stations, "bridge.superimposed_kg_m": 0, "analysis.track": "perfect"}
    study = load_study(_BOX, [changes, "traffic.vehicles=HSLM-A", "traffic.speed_kmh=150", "analysis.location=17.5"])
    found = rows(previewed(study, {"analysis.location": np.array([17.5, 135])}).traffic.cases, (slice(None), 0))
    wavelengths, trains = (150 + 7.5 * np.arange(37)) / 3.6 / found.frequency[0], side_by_side(study.trains)
    peaks = [
        scanning.accelerations(rows(found.crossing, at), trains, np.arange(10), wavelengths, FINE) for at in (0, 1)
    ]
    return found.scales[0, 0] * np.max(peaks, axis=(0, 2))


def _box_girder_deflection():
    study = load_study(_BOX, ["eurocode={line_speed_kmh:350,alpha:1}"])
    deflection = compiled(lambda values: envelopes(Design(study, values, Sizes()))["deflection"].lm71.max(), light=True)
    return 1e3 * deflection(study.values)


_LENGTH = en1991_2.spread_of_spans(jnp.array([40, 72.5, 40]))
_FORMULAS = {
    "f0_b1": lambda: first_frequency(*jnp.array([5, 453_919e3, 7e3])),
    "f0_b2": lambda: first_frequency(*jnp.array([20, 20_750_590e3, 20e3])),
    "omega_yang": lambda: 2 * np.pi * first_frequency(*jnp.array([20, 29.43e9 * 3.84, 34_088])),
    "phi1": lambda: 1 + en1991_2.perfect_track_increment(*jnp.array([10, 5, 76.0])),
    "lphi": lambda: _LENGTH,
    "Phi3": lambda: en1991_2.standard_track_factor(_LENGTH),
    "phi2": lambda: en1991_2.track_defect_increment(jnp.array(66.08), jnp.array(2.0)),
    "lm71_w": lambda: 1.331e-3 * (4 * LM71_AXLE_LOAD + LM71_LINE_LOAD * (72.5 - LM71_AXLES[-1] - 2 * LM71_CLEAR)),
    "transm": lambda: impact.transmissibility(1.0, 0.2),
    "phi_hslm": lambda: impact.pereira("prestressed", jnp.array(66.0)),
    "mass_c": lambda: _box_girder().total_mass_kg / 1e3,
    "C_f1": lambda: _box_girder().frequency_hz,
    **{f"C_f{n}": lambda n=n: _box_girder()[f"frequency_{n}_hz"] for n in (2, 3, 4)},
    **{f"C_A{n}": lambda n=n: _box_girder_accelerations()[n - 1] for n in range(1, 11)},
    "C_f1_pub": lambda: _box_girder("bridge.superimposed_kg_m=0").frequency_hz,
    "C_lm71": _box_girder_deflection,
}


def ours(name):
    return float(_FORMULAS[name]() if name in _FORMULAS else _simple_span(RAIL[name]))


def target(name):
    return float(RAIL[name]["published"] or RAIL[name]["recomputed"])


DECKS = {(row["structure"], row["case"], row["quantity"]): row for row in rows_of(DATA / "decks_checks.csv")}
_TEES = {"2216": "I19-C19", "2217": "O19-N19", "2276": "I10-C10", "2277": "O10-N10", "2328": "O1-N1"}
_THESIS_FACTORS = [1.63, 1.48, 1.75, 1.75, 1.24, 1.29, 1.35, 1.29, 1.35, 1.35, 1.35, 1.29]
_TRUCK = np.array([0, 4.3, 8.6]), np.array([35e3, 145e3, 145e3])
_GIRDERS = {"V1": -5.25, "V2": -1.75, "V3": 1.75, "V4": 5.25}
_BOXES = {
    "beam": ("box-beam", *(f"bridge.frame.sections.deck.{name}_factor=1" for name in ("bending", "torsion"))),
    "tuned beam": ("box-beam",),
    "shell": ("box-shell", "bridge.damping_pct=1"),
    "beam as described; full mass": ("box-bearings", "~sweep"),
    "beam; polar inertia; masses at the centroid": ("box-bearings", "~sweep", "bridge.superimposed_kg_m=0"),
}


def _with_modes_to(frequency):
    """The higher modes are found only for traffic."""
    return "traffic.vehicles=[HSLM-A1]", "traffic.speed_kmh=100", f"analysis.cutoff_hz={frequency}"


@cache
def _solved(source, *overrides):
    study = load_study(source, overrides)
    return host.solved_frame(study, study.values)


def _frequencies(solved):
    """By names such as "vertical 2". A mode is of the kind that has the most of its energy, and over half."""
    frequencies, shares = solved.modes[0].modes.frequencies, solved.modes[0].character.shares
    of_kinds = {kind: (shares.argmax(axis=0) == row) & (shares[row] > 0.5) for row, kind in enumerate(KINDS)}
    of_kinds["vertical-plane mode"] = of_kinds["vertical"] | of_kinds["longitudinal"]
    named = {f"{kind} {n}": each for kind, own in of_kinds.items() for n, each in enumerate(frequencies[own], 1)}
    return named | {"axial": named.get("longitudinal 1")}


def _movement_line(solved, direction, x, y, z):
    """The influence line of a movement or rotation, between the nearest nodes along x. No column gives it."""
    system, rails = solved.system, range(len(solved.question.frame.rails))
    nodes = np.flatnonzero(np.isclose(system.mesh.points[:, 1:], [y, z]).all(axis=1))
    nodes = nodes[np.argsort(system.mesh.points[nodes, 0])]
    weights = np.zeros((len(system.mesh.points), 6))
    weights[nodes, DIRECTIONS.index(direction)] = [
        np.interp(x, system.mesh.points[nodes, 0], one) for one in np.eye(len(nodes))
    ]
    moved = solved.statics.solve(system.diagonal(weights), system.stiffness)
    along = np.linspace(*system.frame.extent, 611)
    return along, np.mean([track.wheels(system, rail, along).rows @ moved for rail in rails], axis=0)


@cache
def _at_the_detail(source, *overrides):
    """The x of the influence lines, their tension and sagging moment, and the section."""
    study = load_study(source, overrides)
    tables = host.eras_of(study, tuple(study.values[key] for key in host.layout_of(study).inputs)).today
    return tables.points + tables.start, tables.at_cuts.lines[0, :2, 0], rows(tables.at_cuts.sections, 0)


def _tee_moment(node, x, position=0):
    along, (_, moments), _ = _at_the_detail(
        "bristol-frame", f"fatigue.member={_TEES[node]}", f"fatigue.position_m={position}"
    )
    return 225 * np.interp(x, along, moments)


@cache
def _damages(node):
    """A year's, of each train once a day: bare, and then patched."""
    mix = [{"vehicle": f"D{n}", "per_day": 1, "dynamic_factor": each} for n, each in enumerate(_THESIS_FACTORS, 1)]
    return explorer.sweep("bristol-frame", {"fatigue.member": _TEES[node], "fatigue.mix": mix})


@cache
def _ranges_in_steps(node, name):
    """Those of four passages in steps of 0.1 m, with origins spread evenly over a step."""
    along, (tension, moment), tee = _at_the_detail(
        "bristol-frame", f"fatigue.member={_TEES[node]}", "fatigue.position_m=0"
    )
    line, axles = (tension / tee.area - moment * 0.15395 / tee.inertia) / 1e6, named(name)[0].axles
    positions, loads, cycles = np.asarray(axles.positions), np.asarray(axles.loads), []
    for origin in 0.025 * (np.arange(4) + 0.5):
        heads = along[0] + origin + np.arange(-1, positions.max() + 24, 0.1)
        history = np.interp(heads[:, None] - positions, along, line, 0, 0) @ loads
        history = np.roll(history, -history.argmax())
        cycles += rainflow.count_cycles(np.r_[history, history[0]].tolist())
    return np.array(cycles).T


def damage_in_steps(case, quantity):
    """A day's, from our influence line read as the thesis reads its own. The product takes the exact peaks."""
    knee, damage = 112 * 0.4 ** (1 / 3), 0.0
    for name, per_day in PASSAGES_PER_DAY[quantity.split()[-2]].items():
        ranges, counts = _ranges_in_steps(case.split()[1], name)
        ratios = ranges * _THESIS_FACTORS[int(name[1:]) - 1] * (0.85 if "FRP" in case else 1) / knee
        damage += per_day * counts @ (ratios ** np.where(ratios > 1, 3, 5) * (ratios > 0.05**0.2)) / 5e6 / 4
    return damage


def _bristol(case, quantity):
    if found := re.fullmatch(r"daily damage; (\w+) mix", quantity):
        damages = _damages(case.split()[1]).iloc[int("FRP" in case)]
        return sum(n * damages[f"damage_{name}_per_year"] for name, n in PASSAGES_PER_DAY[found[1]].items()) / 365
    solved = _solved("bristol-frame")
    at = dict(zip(solved.question.frame.names, solved.question.frame.points, strict=True))
    if found := re.search(r"first wheel (\S+) m", quantity):
        return _tee_moment(case.split()[1], at["R1"][0] + float(found[1]))
    x = at["L19"][0]  # on a skew, only the wheel beside the detail stands on its cross girder
    if "moment" in quantity:
        return _tee_moment("2217", x, 0.5 if "outer" in quantity else 0)  # a cut in the link is at its face
    return -225e6 * np.interp(x, *_movement_line(solved, "z", *at["C19" if "centre" in quantity else "N19"]))


def _shell_webs(folder):
    """The composite deck with plates for its webs, and members for its flanges and stiffeners."""
    bridge = load_study("composite-deck").resolved["bridge"]
    frames = np.linspace(0, 39.4, 8)
    half = np.r_[0.84 + 1.197 * np.arange(4), frames[1] + frames[1] / 3 * np.arange(8)]
    posts = np.r_[0, half, 39.4 - half, 39.4].round(3)
    xs = np.unique(np.r_[-0.3, 8.7, 30.7, 39.7, posts, (np.sort(posts)[1:] + np.sort(posts)[:-1]).round(3) / 2])
    ys, zs = [-6.5, -5.25, -1.75, 1.75, 2.4, 4.6, 5.25, 6.5], [0.025, 0.13, 1.9875]
    nodes, members, plates = [], [], []
    for i, x in enumerate(xs):
        nodes += [(f"S{i}_{j}", x, y, 2.1125, "") for j, y in enumerate(ys)]
        strips = [(f"S{{}}_{j}", f"S{{}}_{j + 1}", "slab") for j in range(len(ys) - 1)]
        for name, y in _GIRDERS.items():
            foot, chord, top = web = [f"{name}_{{}}_{k}" for k in range(3)]
            holds = {0: "x y z", 39.4: "y z"}.get(x, "")
            nodes += [(each.format(i), x, y, z, holds * (each == foot)) for each, z in zip(web, zs, strict=True)]
            strips += [(foot, chord, "web"), (chord, top, "web")]
            members += [(top.format(i), f"S{i}_{ys.index(y)}", "link")]
            if x in posts:
                upright = [(foot, chord, "bearing"), (chord, top, "bearing")] if holds else [(chord, top, "stiffener")]
                members += [(one.format(i), other.format(i), section) for one, other, section in upright]
            if i:
                part = "middle" if 8.7 < x <= 30.7 else "end"
                flanges = (foot, f"bottom_{part}"), (top, f"top_{part}")
                members += [(each.format(i - 1), each.format(i), section) for each, section in flanges]
        for one, other in pairwise(_GIRDERS) if np.abs(frames - x).min() < 0.01 else ():
            bars = (1, 1, "chord"), (1, 2, "brace"), (2, 1, "brace")
            members += [(f"{one}_{i}_{a}", f"{other}_{i}_{b}", section) for a, b, section in bars]
        plates += [(a.format(i - 1), a.format(i), b.format(i), b.format(i - 1), panel) for a, b, panel in strips if i]
    tables = {
        "nodes": [["node", "x_m", "y_m", "z_m", "holds"], *nodes],
        "members": [["member", "start", "end", "section"], *((n, *row) for n, row in enumerate(members))],
        "plates": [["plate", *(f"corner_{n}" for n in "1234"), "panel"], *((n, *row) for n, row in enumerate(plates))],
    }
    for name, table in tables.items():
        (folder / f"{name}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in table))

    def flat(width, thickness, mass=None):
        """Its width lies across the deck."""
        sizes = width * thickness, width * thickness**3 / 12, thickness * width**3 / 12, width * thickness**3 / 3
        names = "area_m2", "inertia_m4", "lateral_inertia_m4", "torsion_constant_m4"
        own = {"modulus_gpa": 200, "shear_modulus_gpa": 76.92, "mass_kg_m": 8002 * sizes[0] if mass is None else mass}
        return own | dict(zip(names, sizes, strict=True))

    sections = {name: bridge["frame"]["sections"][name] for name in ("brace", "chord")} | {
        **{"top_end": flat(0.45, 0.025), "bottom_end": flat(0.45, 0.05)},
        **{"top_middle": flat(0.5, 0.025), "bottom_middle": flat(0.67, 0.05)},
        **{"link": flat(0.3, 0.3, 0), "bearing": flat(0.41, 0.022, 0), "stiffener": flat(0.17, 0.0125, 0)},
    }
    slab = {key: bridge["slab"][key] for key in ("thickness_mm", "modulus_gpa", "poisson_ratio", "density_kg_m3")}
    web = {"thickness_mm": 9.5, "modulus_gpa": 200, "poisson_ratio": 0.3, "density_kg_m3": 8002}
    rest = bridge["frame"]["sections"]["girder"]["mass_kg_m"] / 2
    panels = {"slab": slab | {"carried_kg_m2": bridge["superimposed_kg_m"] / 13}, "web": web | {"carried_kg_m2": rest}}
    frame = {name: str(folder / f"{name}.csv") for name in tables} | {"sections": sections, "panels": panels}
    rails = [[f"S{i}_{j}" for i in range(len(xs))] for j in (4, 5)]
    return {"bridge": {"frame": frame | {"rails": rails}, "damping_pct": 0.5}}


@cache
def _with_shell_webs():
    with TemporaryDirectory() as folder:
        study = load_study(_shell_webs(Path(folder)), [*_with_modes_to(12), "analysis.mesh_factor=0.5"])
        return host.solved_frame(study, study.values)


def _under_the_truck(along, line):
    heads = np.arange(0, 50, 0.02)[:, None]
    return max((np.interp(heads + way * _TRUCK[0], along, line, 0, 0) @ _TRUCK[1]).max() for way in (1, -1))


def _girder_stress(girder, position, height):
    """In MPa, so far past the cross-frame before midspan."""
    detail = f"member:G{girder[1]}-6,position_m:{position},mix:flm3,lorries_per_year:1,method:static"
    along, (tension, moment), section = _at_the_detail(
        "composite-deck", "~traffic", "~road", f"fatigue={{{detail},category_mpa:80,partial_factor:1}}"
    )
    return _under_the_truck(along, tension / section.area + moment * (section.bottom - height) / section.inertia) / 1e6


def _composite(case, quantity):
    if "stress" in quantity:
        return 1.175 * _girder_stress("V4", 0, 0.13) if "web" in quantity else _girder_stress(quantity[-2:], 2.814, 0)
    solved = _with_shell_webs() if case == "shell webs" else _solved("composite-deck", "analysis.cutoff_hz=12")
    if "deflection" not in quantity:
        return _frequencies(solved)[quantity]
    along, line = _movement_line(solved, "z", 19.7, _GIRDERS[quantity[-2:]], 0)
    return 1e3 * _under_the_truck(along, -line)


@cache
def _box_peaks(node):
    """[train, acceleration or deflection], over the speeds of the study. Its columns hold only the worst train's."""
    study = load_study("box-beam", ["~sweep", "traffic.speed_kmh=150", f"analysis.node={node}"])
    found = rows(previewed(study, {"traffic.speed_kmh": np.array([150.0])}).traffic.cases, 0)
    trains, wavelengths = np.arange(10).repeat(37), np.tile(150 + 7.5 * np.arange(37), 10) / 3.6 / found.frequency[0]
    curves, samples = scanning.on_the_device(found.crossing), scanning.Samples(0 * trains, trains, wavelengths, None)
    peaks = scanning.scan(curves, side_by_side(study.trains), samples, 0.0 * trains, FINE).value[:, :2]
    return found.scales[0, :2] * np.reshape(peaks, (10, 37, 2)).max(axis=1)


def solved_box(case):
    return _solved(*_BOXES[case], *(() if _BOXES[case][0] == "box-beam" else _with_modes_to(10)))


def _box(case, quantity):
    if found := re.match(r"HSLM-A(\d+) peak (\w+)", quantity):
        if found[2] == "deflection":
            return 1e3 * _box_peaks("D61")[int(found[1]) - 1, 1]
        return max(_box_peaks(node)[int(found[1]) - 1, 0] for node in ("D14", "D108"))
    solved = solved_box(case)
    if not quantity.startswith("LM71"):
        return _frequencies(solved)[quantity]
    frame, x = solved.question.frame, float(quantity.split()[-2])
    axis = frame.points[frame.names.index("D0"), 1:]
    along, line = _movement_line(solved, "rx" if "rotation" in quantity else "z", x, *axis)
    return 1e3 * max(_lm71(Line(along, sign * line)) for sign in (1, -1))


def ours_of_a_deck(structure, case, quantity):
    return float({"bristol": _bristol, "composite": _composite, "box": _box}[structure](case, quantity))


def target_of_a_deck(*key):
    return float(DECKS[key]["printed"] or DECKS[key]["rebuilt"])


if __name__ == "__main__":
    for name, row in RAIL.items():
        value, mark = ours(name), "" if row["published"] else "†"
        verdict = f"{row['tolerance_pct']} %" if row["tolerance_pct"] else "**not reproduced**"
        deviation = 100 * (value / target(name) - 1)
        print(f"| `{name}` | {row['quantity']} | {target(name):.5g}{mark} |", end=" ")
        print(f"{value:.5g} | {deviation:+.1f} % | {verdict} |")
    print()
    for key, row in DECKS.items():
        value, published, mark = ours_of_a_deck(*key), target_of_a_deck(*key), "" if row["printed"] else "†"
        print(f"| {' | '.join(key)} | {row['unit']} | {published:.4g}{mark} | {value:.4g} |", end=" ")
        print(f"{100 * (value / published - 1):+.1f} % | {row['tolerance_pct']} % |")
