"""An input on which no result depends is reported."""

import pytest
from conftest import BEAM, girder

import explorer

MIX = [{"vehicle": "D5", "per_day": 10, "speed_kmh": 80}]
CRACK = {"initial_mm": 2, "final_mm": 30, "geometry_factor": 1.12, "paris_c": 1e-11, "paris_m": 3}
CRACK |= {"threshold_mpa_sqrt_m": 0, "peak_stress_mpa": 200, "welded": True}


def unused(study):
    notes = [note for note in explorer.check(study).notes if note.startswith("Unused")]
    return {key for note in notes for key in note.partition(": ")[2].removesuffix(".").split(", ")}


@pytest.mark.parametrize(
    ("fatigue", "keys"),
    [
        ({}, []),
        ({"speed_kmh": 100}, ["fatigue.mix.0.speed_kmh"]),
        ({"speed_count": 5}, ["fatigue.speed_count"]),
        ({"crack": CRACK}, ["fatigue.crack.peak_stress_mpa", "fatigue.crack.welded"]),
        ({"crack": CRACK | {"toughness_mpa_sqrt_m": 90, "threshold_mpa_sqrt_m": "bs7910"}}, []),
    ],
)
def test_keys_that_others_leave_idle_are_named(fatigue, keys):
    study = girder({"mix": MIX} | fatigue, analysis={"track": "careful"})
    assert {key for key in unused(study) if key.startswith("fatigue")} == set(keys)


def test_a_swept_key_that_moves_nothing_is_a_warning():
    found = explorer.sweep(BEAM | {"sweep": {"bridge": {"load_share": [0.5, 1]}}})
    assert "bridge.load_share varies, but no result of this study depends on it" in found.summary


def test_a_damper_on_a_bridge_that_never_vibrates_is_a_warning():
    damper = {"mass_kg": 1500, "frequency_hz": 7, "damping_pct": 9}
    assert "the damper changes no response" in explorer.check(girder({"mix": MIX}, damper=damper)).summary
