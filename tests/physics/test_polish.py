"""The exact path: peaks that the shared search finds and the polishing finishes."""

import jax
import numpy as np
import pytest
from beam_reference import Beam
from conftest import passage
from reference import closed_form
from scipy.optimize import minimize

from explorer.capabilities.design import Design, Responses
from explorer.core.devices import rows
from explorer.engine.batch import evaluate_exactly
from explorer.engine.evaluate import evaluate
from explorer.engine.peaks import blank_peaks
from explorer.engine.preview import previewed
from explorer.physics.traffic.trains import train
from explorer.study.loading import load_study

SHORT = {"name": "short", "positions_m": [0, 3, 18, 21, 36, 39, 54, 57], "loads_kn": 180}
AXLES = train(*SHORT.values()).axles
BRIDGE = {"span_m": 20, "mass_kg_m": 20_000, "frequency_hz": 4, "damping_pct": 1}


def test_no_speed_instant_or_place_nearby_beats_a_polished_peak():
    """In one design the resonance lies within the range of speeds. In the other the top speed falls short of it."""
    traffic = {"vehicles": [SHORT], "speed_kmh": {"from": 220, "to": 300}}
    study = load_study(passage(bridge=BRIDGE, traffic=traffic, analysis={"track": "perfect", "modes": 3}))
    tops = np.array([300.0, 240.0])
    columns = evaluate_exactly(study, {"traffic.speed_kmh.to": tops}).found.columns
    for design, top in enumerate(tops):
        for row, (column, unit) in enumerate({"acceleration_ms2": 1, "deflection_mm": 1e-3, "moment_knm": 1e3}.items()):
            effect, peak = column.split("_")[0], columns[column][design] * unit
            kmh, time, at = (columns[f"{effect}_{cause}"][design] for cause in ("speed_kmh", "time_s", "position_m"))

            def loss(point, row=row, peak=peak, top=top):
                speed = min(point[0], top) / 3.6
                return -abs(closed_form(20, 2e4, 4, 0.01, AXLES, speed, point[1:2] / speed, point[2])[row, 0]) / peak

            start = np.array([kmh, time * kmh / 3.6, at])
            options = {"initial_simplex": start - 0.02 * np.eye(4, 3), "maxfev": 60}
            assert loss(start) == pytest.approx(-1, abs=2e-5)
            assert minimize(loss, start, method="Nelder-Mead", options=options).fun > loss(start) - 1e-8
    assert columns["acceleration_speed_kmh"][0] < 299


def test_a_preview_counts_the_modes_and_hands_on_its_elements_with_the_keys_that_they_read():
    bridge = {"spans_m": [20, 26], "mass_kg_m": 9000, "stiffness_knm2": 6e6, "shear_stiffness_kn": 1e12}
    traffic = {"vehicles": [SHORT], "speed_kmh": 200, "direction": "forward"}
    study = load_study({"bridge": bridge | {"damping_pct": 1}, "traffic": traffic})
    preview = previewed(study, {})
    assert preview.sizes.modes == np.sum(Beam([20, 26], 6e9, 9000, modes=10).frequencies < 30) > 3

    def finish(solution, peaks):
        return evaluate(Design(study, study.values, preview.sizes).adopt(solution), Responses(peaks))

    notes = jax.eval_shape(finish, *rows((preview.solution, blank_peaks(preview.traffic)), 0)).notes
    assert notes and not [note for note in notes if note.startswith("Unused")]
