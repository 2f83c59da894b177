"""Our value for each row of data/rail_cases.csv. Run as a script, it prints the manual's validation table."""

from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from conftest import cases

import explorer
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.load_models import envelopes
from explorer.capabilities.inputs import Sizes
from explorer.codes import en1991_2, impact
from explorer.core.devices import compiled, rows
from explorer.engine.preview import previewed
from explorer.physics.dynamics import exact, scanning, spectral
from explorer.physics.dynamics.crossing import Allowance, Crossing
from explorer.physics.dynamics.influence import LM71_AXLE_LOAD, LM71_AXLES, LM71_CLEAR, LM71_LINE_LOAD
from explorer.physics.dynamics.resolution import FINE
from explorer.physics.structures.simple_span import UniformSpan, first_frequency
from explorer.physics.traffic.trains import named, side_by_side, train
from explorer.study.loading import load_study

RAIL = cases("rail_cases.csv")
_BOX = {"defaults": [{"bridge": "box-girder"}]}
_DEPTHS = [4.45, 4.33, 3.89, 3.51, 3.18, 2.86, 2.63, 2.50, 2.45]
_history, _estimates = jax.jit(exact.history), jax.jit(spectral.estimates, static_argnums=0)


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


if __name__ == "__main__":
    for name, row in RAIL.items():
        value, mark = ours(name), "" if row["published"] else "†"
        verdict = f"{row['tolerance_pct']} %" if row["tolerance_pct"] else "**not reproduced**"
        deviation = 100 * (value / target(name) - 1)
        print(f"| `{name}` | {row['quantity']} | {target(name):.5g}{mark} |", end=" ")
        print(f"{value:.5g} | {deviation:+.1f} % | {verdict} |")
