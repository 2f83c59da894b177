"""What must hold for any combination of features. Each seed draws the features, and then several designs with them."""

import copy

import numpy as np
import pytest
from hand_checks import COMPOSITE, GIRDER, fatigue

import explorer
from explorer.core import dotted

DESIGNS = 4
SHORT = {"name": "short", "positions_m": [0, 2.6, 13.1, 15.7, 26.3], "loads_kn": [190, 210, 150, 170, 200]}
CRACK = {"initial_mm": 2, "geometry_factor": 1.1, "paris_c": 7e-12, "paris_m": 3, "threshold_mpa_sqrt_m": 0}
FRP = {"modulus_gpa": 300, "width_mm": 500, "thickness_mm": 4, "adhesive_mm": 1, "density_kg_m3": 1600}
PATCH = {"thickness_mm": 2, "modulus_gpa": 280, "faces": 2, "steel_thickness_mm": 20, "steel_modulus_gpa": 210}
BOND = {"warming_k": 10, "cooling_k": 30, "expansion_mismatch_per_k": 1e-5}
STEP = "bridge.section.stations"
QUICK_THEN_LONG = [0, pytest.param(1, marks=pytest.mark.long), pytest.param(2, marks=pytest.mark.long)]


def drawn(seed):
    """A two-span study with a step and a plate, and columns of values for its designs. Later seeds add more."""
    random = np.random.default_rng(seed)
    slab = seed % 2 == 1
    section, stepped = (COMPOSITE, "bottom_thickness_mm") if slab else (GIRDER, "inertia_m4")
    stations = [{"position_m": 5, stepped: section[stepped]}] * 2
    study = {
        "bridge": {"spans_m": [15, 20], "mass_kg_m": 9000, "damping_pct": 1.5},
        "frp": FRP | {"length_m": 8, "centre_m": 7, "rupture_strain_pct": 0.5},
        "patch": PATCH,
        "fatigue": fatigue(position_m=5, required_life_years=80, mean_stress="non_welded", direction="both"),
    }
    study["bridge"]["section"] = section | {stepped: None, "stations": stations}
    if seed == 1:
        study |= {"adhesive": {"modulus_gpa": 2, "strength_mpa": 25}, "bond": BOND}
        study |= {"eurocode": {"line_speed_kmh": 160, "alpha": 1.1, "heavy_traffic": True}}
        study["fatigue"]["crack"] = CRACK | {"toughness_mpa_sqrt_m": 70, "required_life_years": 10}
    if seed == 2:
        study |= {"traffic": {"vehicles": [SHORT], "speed_kmh": 230, "direction": "both"}, "analysis": {"modes": 3}}
        study |= {"damper": {"mass_kg": 1500, "frequency_hz": 6, "damping_pct": 8, "position_m": 24}}
        study["bridge"]["bearing_stiffness_kn_m"] = [2e6, 3e6, 1.5e6]
    step, spans = random.uniform(4, 9, DESIGNS), random.uniform(14, 22, (2, DESIGNS))
    columns = {
        **{f"bridge.spans_m.{index}": span for index, span in enumerate(spans)},
        **{f"{STEP}.{index}.position_m": step for index in (0, 1)},
        **{f"{STEP}.{index}.{stepped}": section[stepped] * random.uniform(0.7, 1.4, DESIGNS) for index in (0, 1)},
        "fatigue.position_m": step,
        "frp.centre_m": random.uniform(6, 8, DESIGNS),
        "frp.length_m": random.uniform(7, 11, DESIGNS),
    }
    return study, columns


def swept(tmp_path, study, *variants):
    """The results of each variant's designs, from one sweep. A key that a variant lacks has the study's value."""
    names = list(dict.fromkeys(key for variant in variants for key in variant))
    blocks = [[np.broadcast_to(each.get(key, dotted.get(study, key)), DESIGNS) for key in names] for each in variants]
    np.savetxt(tmp_path / "designs.csv", np.hstack(blocks).T, "%.12g", ",", header=",".join(names), comments="")
    found = explorer.sweep(study | {"sweep": {"table": str(tmp_path / "designs.csv")}})
    return [found[start : start + DESIGNS].reset_index() for start in range(0, len(found), DESIGNS)]


def verdicts(found):
    return found.filter(regex="utilisation$|^frequency_hz|^acceleration_ms2|^moment_knm|^damage_per_year")


def mirrored(study, columns):
    length = columns["bridge.spans_m.0"] + columns["bridge.spans_m.1"]
    image = {
        key: length - value if key.endswith(("position_m", "centre_m")) else value for key, value in columns.items()
    }
    image = {key.replace(".0", ".x").replace(".1", ".0").replace(".x", ".1"): value for key, value in image.items()}
    if "damper" in study:
        image |= {"damper.position_m": length - 24, "bridge.bearing_stiffness_kn_m.0": 1.5e6}
        image["bridge.bearing_stiffness_kn_m.2"] = 2e6
    return image


@pytest.mark.parametrize("seed", QUICK_THEN_LONG)
def test_mirrors_steps_and_more_load(tmp_path, seed):
    study, columns = drawn(seed)
    more = {"bridge.load_share": 1.1} | ({"eurocode.alpha": 1.3} if "eurocode" in study else {})
    beside = [columns | {"fatigue.position_m": columns["fatigue.position_m"] + side} for side in (-1e-3, 1e-3)]
    study["bridge"]["load_share"] = 1
    base, image, heavier, *sides = swept(tmp_path, study, columns, mirrored(study, columns), columns | more, *beside)
    # The mesh is not its own mirror image, and a sweep samples its peaks.
    assert verdicts(image).to_numpy() == pytest.approx(verdicts(base).to_numpy(), rel=0.01)
    assert (verdicts(heavier) >= verdicts(base) * (1 - 1e-9)).all(axis=None)
    assert (heavier.fatigue_utilisation > base.fatigue_utilisation).any()
    assert (base.detail_life_years <= 1.005 * np.minimum(*(side.detail_life_years for side in sides))).all()


@pytest.mark.parametrize("seed", QUICK_THEN_LONG)
def test_a_vanishing_retrofit_gives_the_bare_bridge(tmp_path, seed):
    study, columns = drawn(seed)
    study["patch"] = PATCH | {"length_mm": 400}
    none = {"damper.mass_kg": 0} if "damper" in study else {}
    ways = [{"frp.thickness_mm": 0, "patch.thickness_mm": 0}, {"frp.length_m": 0, "patch.length_mm": 0}]
    vanished = swept(tmp_path, study, *(columns | none | way for way in ways))
    bare_study = {block: study[block] for block in study if block not in ("frp", "patch", "damper", "bond", "adhesive")}
    (bare,) = swept(tmp_path, bare_study, {key: value for key, value in columns.items() if "frp" not in key})
    for found in vanished:
        assert found[verdicts(bare).columns].to_numpy() == pytest.approx(verdicts(bare).to_numpy(), rel=0.003)


@pytest.mark.long
def test_one_more_track_lowers_no_utilisation_and_two_statements_of_it_agree(tmp_path):
    study, columns = drawn(1)
    two = study | {"eurocode": study["eurocode"] | {"tracks": 2}}
    by_ratio = study | {"fatigue": study["fatigue"] | {"second_track": {"stress_ratio": 1}}}
    one, two, by_ratio = (verdicts(swept(tmp_path, each, columns)[0]) for each in (study, two, by_ratio))
    assert (two >= one).all(axis=None) and (two.debonding_utilisation > one.debonding_utilisation).all()
    assert by_ratio.to_numpy() == pytest.approx(two.to_numpy())


@pytest.mark.long
def test_one_span_stated_in_two_ways_agrees(tmp_path):
    random = np.random.default_rng(3)
    columns = {"bridge.span_m": random.uniform(14, 24, DESIGNS), "frp.length_m": random.uniform(0.2, 12, DESIGNS)}
    columns["fatigue.position_m"] = columns["bridge.span_m"] / 2 + random.uniform(-0.1, 0.1, DESIGNS)
    study = {
        "bridge": {"mass_kg_m": 9000, "section": GIRDER},
        "frp": FRP | {"rupture_strain_pct": 0.5},
        "adhesive": {"modulus_gpa": 2, "strength_mpa": 25},
        "bond": BOND,
        "fatigue": fatigue(required_life_years=80),
    }
    by_elements = study | {"bridge": study["bridge"] | {"bearing_stiffness_kn_m": 1e13}}
    closed, solved = (verdicts(swept(tmp_path, each, columns)[0]) for each in (study, by_elements))
    assert solved.to_numpy() == pytest.approx(closed.to_numpy(), rel=0.01)


def everything_for_a_simple_span():
    section = GIRDER | {"shear_modulus_gpa": 81, "torsion_constant_m4": 0.02, "lateral_inertia_m4": 0.3}
    return {
        "bridge": {"span_m": 19, "mass_kg_m": 9000, "damping_pct": 1, "load_share": 0.9, "section": section},
        "fatigue": fatigue(category_mpa=36, permanent_stress_mpa=40, growth_pct=1, determinant_length_m=9),
        "material": {"yield_mpa": 275, "ultimate_mpa": 410, "paris_c": 7e-12, "paris_m": 3},
        "analysis": {"modes": 4},
    }


@pytest.mark.parametrize("more", [{}, {"frp": FRP | {"prestress_mpa": 300, "anchored": True}, "patch": PATCH}])
def test_every_number_changes_something_or_is_reported_as_unused(tmp_path, more):
    study = everything_for_a_simple_span() | copy.deepcopy(more)
    given = {key: value for key, value in dotted.numbers(study) if key != "patch.faces"}
    table = np.array(list(given.values())) * (1 + 0.25 * np.eye(len(given) + 1, len(given), -1))
    np.savetxt(tmp_path / "designs.csv", table, "%.12g", ",", header=",".join(given), comments="")
    found = explorer.sweep(study | {"sweep": {"table": str(tmp_path / "designs.csv")}})
    outputs = found.drop(columns=list(given)).select_dtypes("number").to_numpy()
    idle = {key for key, row in zip(given, outputs[1:], strict=True) if np.array_equal(row, outputs[0])}
    assert idle == {key for key in given if f"{key} varies, but no result" in found.warnings[0]}
    assert {"bridge.damping_pct", "material.paris_c", "fatigue.permanent_stress_mpa"} <= idle
