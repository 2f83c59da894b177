import numpy as np
import pytest
from conftest import PLATE, SECTION, passage
from reference import closed_form
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import explorer
from explorer.inverse import sobol
from explorer.physics.traffic.trains import built_in

BEAM = {"bridge": {"span_m": 20, "mass_kg_m": 1e4, "stiffness_knm2": 2e7}}


def test_sobol_indices_of_the_ishigami_function():
    x, y, z = np.moveaxis(np.pi * (2 * norm.cdf(sobol.sample_points(8192, 3, 0)) - 1), -1, 0)
    table = sobol.indices(np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x), 0)
    for (value, low, high), exact in ((table.T[:3], [0.3139, 0.4424, 0]), (table.T[3:], [0.5576, 0.4424, 0.2437])):
        assert value == pytest.approx(exact, abs=0.01)
        assert np.all((low < exact) & (exact < high) & (high - low < 0.08))


def test_elasticities_and_indices_of_a_power_law():
    scatter = {"distribution": "lognormal", "cov_pct": 2}
    uncertain = {"bridge": {"span_m": scatter | {"mean": 20}, "mass_kg_m": scatter | {"mean": 1e4, "cov_pct": 4}}}
    found = explorer.sensitivity(BEAM | {"uncertain": uncertain})
    frequency = found[found.output == "frequency_hz"].set_index("input")
    assert frequency.elasticity.tolist() == pytest.approx([-2, -0.5, 0.5])
    assert frequency.sobol_total.tolist() == pytest.approx([0.8, 0.2, np.nan], abs=0.01, nan_ok=True)
    assert set(found.figures) == {"tornado", "sobol"}


def test_a_failed_sample_is_named():
    uncertain = {"bridge": {"mass_kg_m": {"distribution": "normal", "mean": 1e4, "cov_pct": 60}}}
    with pytest.raises(explorer.StudyError, match=r"sample \d+ \(bridge.mass_kg_m=-.*lognormal"):
        explorer.sensitivity(BEAM | {"uncertain": uncertain})


@pytest.mark.long
def test_a_design_beside_a_kink_gets_its_own_slope_and_a_warning():
    bridge = {"span_m": 21, "mass_kg_m": 16000, "damping_pct": 1.0, "section": SECTION}
    traffic = {"vehicles": ["HSLM-A3"], "speed_kmh": 222}
    found = explorer.sensitivity(passage(bridge=bridge, frp=PLATE, traffic=traffic)).set_index(["output", "input"])
    frequency, axles = found.output_value["frequency_hz", "bridge.span_m"], built_in()["HSLM-A3"][0].axles

    def peak(span):
        def size(times):
            given = span, 16015.12, frequency * (21 / span) ** 2, 0.01, axles, 222 / 3.6
            return np.abs(closed_form(*given, np.atleast_1d(times), span / 2)[0])

        times = np.arange(0, 7.5, 2e-4)
        near = times[size(times).argmax()]
        return -minimize_scalar(lambda t: -size(t)[0], bounds=(near - 2e-4, near + 2e-4), options={"xatol": 1e-9}).fun

    row = found.loc["acceleration_ms2", "bridge.span_m"]
    assert row.elasticity == pytest.approx((peak(21.00021) - peak(20.99979)) / 2e-5 / peak(21), rel=1e-3)
    assert "with 0.02% more, the derivative is" in row.warnings  # a later crest takes over at 0.005 %
    assert found.warnings["acceleration_ms2", "frp.adhesive_mm"] == ""


def test_a_rival_train_is_announced():
    rivals = [
        {"name": "single", "positions_m": [0], "loads_kn": [300]},
        {"name": "pair", "positions_m": [0, 4], "loads_kn": [187.3, 187.3]},
    ]
    # A crawling pair makes P·(L − 4)/2 at midspan, and one axle P·L/4: they tie at a span of 20.09 m.
    study = passage(traffic={"vehicles": rivals, "speed_kmh": 1})
    found = explorer.sensitivity(study, "bridge.damping_pct=20", "analysis.modes=1").set_index(["output", "input"])
    assert found.warnings["moment_knm", "bridge.span_m"].startswith("with 1% more, pair at 1.0 km/h")
