"""A frame's details, plates and cracks, against the plain beam and closed forms."""

import numpy as np
import pytest
from frame_studies import STEEL, frame

import explorer

SECTION = {"modulus_gpa": 210, "area_m2": 0.03, "inertia_m4": 0.004, "bottom_m": 0.35}
IN_SPACE = {"shear_modulus_gpa": 81, "lateral_inertia_m4": 4e-4, "torsion_constant_m4": 2e-5, "mass_kg_m": 900}
VEHICLE = {"name": "T", "positions_m": [0, 1.8, 7, 8.8, 13], "loads_kn": [220, 220, 180, 180, 250]}
FATIGUE = {
    "method": "static",
    "category_mpa": 80,
    "partial_factor": 1,
    "curve": {"slope": 3},
    "mix": [{"vehicle": VEHICLE, "per_day": 100, "dynamic_factor": 1}],
}
PLATE = {"modulus_gpa": 210, "width_mm": 300, "thickness_mm": 20, "adhesive_mm": 1, "density_kg_m3": 1600}
BONDED = {
    "adhesive": {"modulus_gpa": 2.6, "shear_modulus_gpa": 1, "strength_mpa": 25},
    "bond": {"warming_k": 0, "cooling_k": 0, "expansion_mismatch_per_k": 1.2e-5},
}
BEAM = {"span_m": 10, "mass_kg_m": 900, "section": SECTION}


@pytest.fixture
def girder(tmp_path):
    """Its top face has the greater stress."""
    nodes = [("A", 0, 0, 0, "x y z rx"), ("B", 10, 0, 0, "y z rx")]
    section = SECTION | IN_SPACE | {"top_m": 0.5, "half_width_m": 0.2}
    return {"frame": frame(tmp_path, nodes, [("g", "A", "B", "girder")], {"girder": section}, rails=[["A", "B"]])}


def checked(bridge, fatigue=(), **blocks):
    if "frame" in bridge and "frp" in blocks:
        blocks["frp"] = {"members": ["g"]} | blocks["frp"]
    return explorer.check({"bridge": bridge, "fatigue": FATIGUE | dict(fatigue)} | blocks).iloc[0]


def test_a_short_plates_ends_count_beside_a_named_detail_and_only_on_their_own_face(girder):
    ends, plate = {"plate_end_category_mpa": 50}, PLATE | {"length_m": 4}
    named, beam = checked(girder, ends | {"member": "g"}, frp=plate), checked(BEAM, ends, frp=plate)
    lives = ["life_years", "detail_life_years", "plate_end_life_years"]
    assert named[lives].tolist() == pytest.approx(beam[lives].tolist(), rel=0.01)
    assert named.life_site == "plate end"
    ranked = checked(girder, ends | {"category_mpa": 160}, frp=plate)
    assert ranked.life_years == pytest.approx(beam.life_years, rel=0.01)


def test_a_crack_that_closes_is_put_in_the_tension_face(girder):
    law = {"paris_c": 6.9e-12, "paris_m": 3, "threshold_mpa_sqrt_m": 0, "toughness_mpa_sqrt_m": 60, "closure": 0}
    crack = {"crack": law | {"initial_mm": 2, "geometry_factor": 1.12}}
    ranked = checked(girder, crack)
    assert ranked.fatigue_corner.startswith("bottom")
    assert ranked.crack_life_years == pytest.approx(checked(BEAM, crack).crack_life_years, rel=0.1)


@pytest.mark.long
@pytest.mark.parametrize("length", [{"length_m": 4}, {}])
def test_the_plates_strain_is_the_beams(girder, length):
    plate = PLATE | length | {"rupture_strain_pct": 1.2}
    ours, beams = (checked(bridge, frp=plate, **BONDED) for bridge in (girder, BEAM))
    assert ours.frp_strain_pct == pytest.approx(beams.frp_strain_pct, rel=0.01)
    assert ours.debonding_utilisation == pytest.approx(beams.debonding_utilisation, rel=0.04)


@pytest.mark.long
def test_a_pair_of_plates_on_a_tie_follows_symmetric_shear_lag(tmp_path):
    nodes = [("A", 0, 0, 0, "x y z rx"), ("B", 4, 0, 0, "y"), ("C", 4, 0, 3, "x y z rz")]
    tie = STEEL | {"area_m2": 0.005, "inertia_m4": 2e-5, "lateral_inertia_m4": 1e-5, "torsion_constant_m4": 1e-6}
    sections = {"girder": SECTION | IN_SPACE, "tie": tie | {"mass_kg_m": 40, "bottom_m": 0.08, "top_m": 0.08}}
    members = [("deck", "A", "B", "girder", "", ""), ("g", "B", "C", "tie", "pinned", "pinned")]
    bridge = {
        "frame": frame(tmp_path, nodes, members, sections, columns=",release_start,release_end", rails=[["A", "B"]])
    }
    plate = PLATE | {"width_mm": 100, "face": "both", "rupture_strain_pct": 1.2}
    axle = {
        "mix": [{"vehicle": {"name": "T", "positions_m": [0], "loads_kn": [200]}, "per_day": 1, "dynamic_factor": 1}]
    }
    thick, thin = (checked(bridge, axle, frp=plate | {"thickness_mm": size}, **BONDED) for size in (20, 10))
    slip, steel, frp = 1e9 / 1e-3, 210e9 * 0.005, 210e9 * 0.1 * 0.02
    rate = np.sqrt(slip * 0.1 * (1 / frp + 2 / steel))
    assert thick.end_shear_mpa == pytest.approx(slip * 200e3 / steel / rate / 1e6, rel=0.005)
    assert thick.frp_strain_pct / thin.frp_strain_pct == pytest.approx((steel + frp) / (steel + 2 * frp), rel=0.005)


def test_a_detail_with_no_soffit_is_not_checked_in_bending(girder):
    del girder["frame"]["sections"]["girder"]["bottom_m"]
    row = checked(girder, {"member": "g", "across_mm": 2000})
    assert "bending at the soffit" in row.not_checked
    assert "no bottom_m" in row.warnings and "outside its section" in row.warnings


def test_a_plate_that_overruns_or_is_too_short_is_warned_of(girder):
    study = {"bridge": girder, "frp": PLATE | {"members": ["g"]}, "sweep": {"frp": {"length_m": [0.1, 4, 12]}}}
    warnings = explorer.sweep(study | {"fatigue": FATIGUE | {"member": "g"}}).warnings
    assert [("too short" in each, "runs past" in each) for each in warnings] == [(1, 0), (0, 0), (0, 1)]
