"""Frames through whole studies: against the beam that they can be, and against plain sums."""

import numpy as np
import pandas as pd
import pytest
import rainflow
from conftest import PLATE, passage
from frame_studies import GIRDER, STATIC, frame, history, one_beam, preset, tables_of

import explorer
from explorer.capabilities.design import Design
from explorer.capabilities.frames import host
from explorer.capabilities.inputs import Sizes
from explorer.physics.traffic.trains import named
from explorer.study.loading import load_study

TRAIN = {"vehicles": ["HSLM-A1"], "speed_kmh": {"from": 200, "to": 330}}
BONDED = {
    "adhesive": {"modulus_gpa": 3, "strength_mpa": 30},
    "bond": {"warming_k": 20, "cooling_k": 20, "expansion_mismatch_per_k": 1.2e-5},
}
CRACK = {
    "initial_mm": 1,
    "final_mm": 20,
    "geometry_factor": 1.12,
    "paris_c": 5e-12,
    "paris_m": 3,
    "threshold_mpa_sqrt_m": 0,
}
MIX = [{"vehicle": "D1", "per_day": 40, "dynamic_factor": 1.2}, {"vehicle": "D5", "per_day": 10, "dynamic_factor": 1.1}]


def both(tmp_path, blocks, of_the_frame=(), of_the_beam=()):
    as_a_frame, as_a_beam = one_beam(tmp_path)
    pairs = (as_a_frame, of_the_frame), (as_a_beam, of_the_beam)
    return [explorer.check(blocks | {"bridge": bridge}, *overrides).iloc[0] for bridge, overrides in pairs]


def agree(rows, columns, tolerance):
    ours, beams = ({column: row[column] for column in columns} for row in rows)
    assert ours == pytest.approx(beams, rel=tolerance)


@pytest.mark.long
def test_one_member_is_the_closed_form_span(tmp_path):
    blocks = {"traffic": TRAIN, "analysis": {"cutoff_hz": 45}, "fatigue": STATIC | {"mean_stress": "non_welded"}}
    rows = both(tmp_path, blocks, ["fatigue.member=AB"])
    agree(rows, ["frequency_hz", "total_mass_kg", "stress_range_mpa", "lm71_range_mpa", "lambda_factor"], 1e-4)
    agree(rows, ["acceleration_ms2", "deflection_mm", "life_years", "acceleration_speed_kmh"], 3e-3)
    assert rows[0].fatigue_length_m == pytest.approx(18, rel=1e-4)
    assert "fatigue of the other members" in rows[0].not_checked


@pytest.mark.long
def test_the_eurocode_check_of_a_girder_in_space_is_that_of_the_beam():
    section = GIRDER | {"lateral_inertia_m4": 3.0, "torsion_constant_m4": 0.3}
    study = {
        "bridge": {"spans_m": [20, 26], "mass_kg_m": 14000, "damping_pct": 1, "track_eccentricity_m": 2.2},
        "traffic": TRAIN,
        "eurocode": {"line_speed_kmh": 250, "alpha": 1.21, "tracks": 2, "track_spacing_m": 4.4},
        "analysis": {"modes": 30},
    }
    study["bridge"]["section"] = section
    beam = explorer.check(study, "analysis.modes=null", "analysis.cutoff_hz=12").iloc[0]
    space = explorer.check(
        study, "analysis.modes=null", "analysis.cutoff_hz=12", "bridge.supports={below_centroid_m: 0, held_along: [1]}"
    ).iloc[0]
    assert space.bending_frequency_hz == pytest.approx(beam.frequency_hz, rel=1e-3)
    columns = ["load_model_moment_knm", "load_model_twist_mm", "load_model_end_rotation_mrad", "lateral_frequency_hz"]
    agree([space, beam], [*columns, "acceleration_ms2", "deflection_mm", "moment_knm", "twist_mm"], 0.015)
    assert space.lm71_deflection_mm > beam.lm71_deflection_mm  # read under the outer rail


@pytest.mark.long
def test_a_plate_and_its_bond_are_those_of_the_beam(tmp_path):
    plate = PLATE | {"length_m": 13.1, "rupture_strain_pct": 0.4}
    past = {"past": [{"years": 30, "mix": "light"}], "required_life_years": 60}
    rows = both(tmp_path, {"frp": plate, "fatigue": STATIC | past} | BONDED, ["frp.members=[AB]"])
    agree(rows, ["frequency_hz", "frp_mass_kg", "total_mass_kg"], 1e-3)
    agree(rows, ["end_principal_mpa", "debonding_utilisation", "frp_strain_pct"], 0.01)
    agree(rows, ["life_years", "past_damage", "remaining_life_years"], 0.02)


@pytest.mark.long
def test_a_damper_and_dynamic_fatigue_are_those_of_the_beam(tmp_path):
    blocks = {
        "traffic": TRAIN,
        "damper": {"mass_kg": 2000, "frequency_hz": "optimal", "damping_pct": "optimal"},
        "fatigue": STATIC | {"method": "dynamic", "mix": [{"vehicle": "HSLM-A1", "per_day": 50, "speed_kmh": 280}]},
        "analysis": {"cutoff_hz": 45},
    }
    rows = both(tmp_path, blocks, ["fatigue.member=AB", "fatigue.category_mpa=20"], ["fatigue.category_mpa=20"])
    agree(rows, ["damper_frequency_hz", "damper_damping_pct", "acceleration_ms2", "stress_range_mpa"], 5e-3)
    agree(rows, ["life_years"], 0.02)


@pytest.mark.long
def test_a_truck_and_its_fatigue_are_those_of_the_beam(tmp_path):
    blocks = {
        "traffic": {"vehicles": ["HL-93"], "speed_kmh": 80},
        "road": {"iso_class": "B", "profiles": 4},
        "fatigue": {"method": "road", "lorries_per_year": 2e6, "category_mpa": 8, "partial_factor": 1.0},
        "analysis": {"cutoff_hz": 45, "location": "midspan"},
    }
    rows = both(tmp_path, blocks, ["fatigue.member=AB"])
    agree(rows, ["deflection_mm", "deflection_amplification", "least_contact_kn"], 5e-3)
    agree(rows, ["life_years"], 0.02)


@pytest.mark.long
def test_a_crack_is_that_of_the_beam_and_is_put_in_the_worst_member(tmp_path):
    fatigue = {"mix": MIX, "method": "static", "partial_factor": 1.0, "crack": CRACK}
    rows = both(tmp_path, {"fatigue": fatigue})
    agree(rows, ["crack_life_years"], 0.01)
    assert rows[0].fatigue_position_m == 9
    assert "a crack at any other place" in rows[0].not_checked


def _damage(ranges, category):
    knee = category * 0.4 ** (1 / 3)
    cycles = np.where(ranges > knee, 2e6 * (category / ranges) ** 3, 5e6 * (knee / ranges) ** 5)
    return np.where(ranges > knee * 0.05**0.2, 1 / cycles, 0.0)


def _yearly(points, line, category):
    total = 0.0
    for service in MIX:
        stresses = service["dynamic_factor"] * history(points, line, named(service["vehicle"])[0].axles) / 1e6
        closed = np.r_[np.roll(stresses, -stresses.argmax()), stresses.max()]
        ranges, counts = np.array(rainflow.count_cycles(closed)).T
        total += 365 * service["per_day"] * counts @ _damage(ranges + 1e-9, category)
    return total


def test_the_ranking_is_that_of_counting_every_detail_on_two_tracks(tmp_path):
    study = preset("half-through-18m", fatigue=STATIC | {"mix": MIX, "members": ["cross_girder", "S1_0-S1_1"]})
    overrides = ["bridge.half_through={width_m: 8.2, bays: 3, tracks_m: [-2, 1.7], skew_deg: 10}", "bridge.span_m=9"]
    overrides += ["bridge.frame.sections.stringer.category_mpa=45", "output.report=false"]
    row = explorer.check(study, *overrides, out=tmp_path).iloc[0]
    tables, names = tables_of(study, *overrides), host.layout_of(load_study(study, overrides)).members
    cuts, sections, _, forces, _ = tables.at_cuts
    listed = pd.read_csv(tmp_path / "members.csv").set_index("member")
    for name in (row.fatigue_member, "S1_0-S1_1", listed.index[-1]):
        damages = []
        for cut in np.flatnonzero(cuts.member == names.index(name)):
            for depth, side in np.ndindex(2, 2):
                bending = (sections.bottom, -sections.top)[depth][cut] / sections.inertia[cut]
                sideways = (1 - 2 * side) * sections.half_width[cut] / sections.lateral_inertia[cut]
                one, other = np.tensordot([1 / sections.area[cut], bending, sideways], forces[cut, :3], 1)
                each = [
                    _yearly(tables.points, line, 45 if "_0-S1_1" in name else 71) for line in (one, other, one + other)
                ]
                damages.append(np.dot(each, [0.88, 0.88, 0.12]))
        assert 1 / listed.life_years[name] == pytest.approx(max(damages), rel=0.005)
    assert row.life_years == pytest.approx(listed.life_years.min())
    assert listed.life_years.is_monotonic_increasing
    assert len(listed) == 21
    assert "not in fatigue.members" in row.not_checked


def test_sleepers_spread_an_axle_over_cross_girders_with_no_bearers(tmp_path):
    """Each cross girder stands alone, so it takes a whole axle, or else the half on the middle sleeper."""
    nodes = [
        (f"{side}{n}", 0.6 * n, y, 0, "x y z ry" * (side != "M"))
        for n in range(5)
        for side, y in zip("RML", (-2, 0, 2), strict=True)
    ]
    members = [(f"{one}{other}{n}", f"{one}{n}", f"{other}{n}", "tee") for n in range(5) for one, other in ("RM", "ML")]
    tee = GIRDER | {"inertia_m4": 0.002, "mass_kg_m": 300, "bottom_m": 0.2}
    bridge = frame(tmp_path, nodes, members, {"tee": tee}, rails=[[f"M{n}" for n in range(5)]], rail_bearers=False)
    axle = {
        "vehicle": {"name": "axle", "positions_m": [0], "loads_kn": 200},
        "per_day": 1,
        "speed_kmh": 50,
        "dynamic_factor": 1,
    }
    fatigue = STATIC | {"mix": [axle], "member": "ML2", "position_m": 0}
    study = {
        "bridge": {"frame": bridge},
        "fatigue": fatigue,
        "sweep": {"fatigue": {"spreading": {"sleeper_spacing_mm": [0, 600]}}},
    }
    whole = 200e3 * 4 / 4 * 0.2 / 0.002 / 1e6
    assert explorer.sweep(study).stress_range_mpa.tolist() == pytest.approx([whole, whole / 2], rel=1e-3)


def test_a_portal_on_rigid_footings_with_stiff_walls_is_a_clamped_beam():
    walls = "bridge.portal.wall={area_m2: 90, inertia_m4: 4000, mass_kg_m: 1}"
    footing = "bridge.portal.footing={vertical_kn_m: rigid, horizontal_kn_m: rigid, rotation_knm_rad: rigid}"
    study = preset("portal-12m", traffic=TRAIN)
    tables = tables_of(study, walls, footing, "bridge.portal.height_m=0.2")
    stiffness, middle = 34e9 * 0.395, len(tables.points) // 2
    assert tables.vibration.spectrum.vertical[0] == pytest.approx(
        22.373 / (2 * np.pi * 144) * np.sqrt(stiffness / 22000), rel=1e-3
    )
    assert tables.statics.deflections[0, 0, middle, middle] == pytest.approx(12**3 / (192 * stiffness), rel=1e-3)
    assert tables.statics.moments[[0, middle], middle] == pytest.approx([-1.5, 1.5], rel=1e-3)


def test_a_rigid_portal_bounces_on_its_footings_with_their_damping():
    stiff = "bridge.section.modulus_gpa=34000", "analysis.cutoff_hz=40"
    tables = tables_of(preset("portal-12m", traffic=TRAIN), *stiff)
    mass, stiffness, viscosity = 12 * 22000 + 11 * 13000, 8e9, 4e7
    assert tables.vibration.spectrum.vertical[0] == pytest.approx(np.sqrt(stiffness / mass) / (2 * np.pi), rel=2e-3)
    bounce = np.abs(tables.vibration.frequencies[0] - tables.vibration.spectrum.vertical[0]).argmin()
    assert tables.vibration.dashpots[0, bounce] == pytest.approx(viscosity / (2 * np.sqrt(stiffness * mass)), rel=0.01)


def test_a_slab_with_no_poisson_effect_is_a_beam():
    tables = tables_of(preset("slab-14m"), "bridge.slab.skew_deg=0", "bridge.slab.poisson_ratio=0")
    stiffness, mass = 33e9 * 6.5 * 1.1**3 / 12, 8000 + 2500 * 6.5 * 1.1
    assert tables.vibration.spectrum.vertical[0] == pytest.approx(
        np.pi / (2 * 14**2) * np.sqrt(stiffness / mass), rel=1e-3
    )
    assert tables.vibration.spectrum.mass[0] == pytest.approx(14 * mass)


@pytest.mark.parametrize(("name", "bays"), [("pratt-40m", 8), ("pratt-40m", 7), ("warren-48m", 8)])
def test_a_truss_carries_a_midspan_moment_in_its_chords(name, bays):
    study = preset(name, fatigue=STATIC | {"member": "TL3-TL4"})
    tables = tables_of(study, f"bridge.truss.bays={bays}", "bridge.frame.sections.bracing=null")
    span, height = {"pratt-40m": (40, 6.5), "warren-48m": (48, 7)}[name]
    about = {("pratt-40m", 8): 4, ("pratt-40m", 7): 3.5, ("warren-48m", 8): 3}[name, bays] * span / bays
    expected = -(about * (span - about) / span if bays == 8 else 3 * span / bays / 2) / height / 2
    assert np.interp(about, tables.points, tables.at_cuts.lines[0, 0, 0]) == pytest.approx(expected, rel=0.06)


@pytest.mark.long
def test_a_sweep_agrees_with_check_and_goes_on_past_a_bad_design():
    study = preset("slab-14m", traffic=TRAIN, eurocode={"line_speed_kmh": 275, "alpha": 1.0})
    sweep = {"bridge": {"slab": {"skew_deg": [0, 30], "rail_spacing_m": [1.5, 7]}}}
    rows = explorer.sweep(study | {"sweep": sweep})
    assert rows.reason.str.contains("beyond the deck's edge").tolist() == [False, True] * 2
    square, skew = rows.iloc[0], rows.iloc[2]
    exact = explorer.check(study, "bridge.slab.skew_deg=30").iloc[0]
    agree([skew, exact], ["acceleration_ms2", "deflection_mm", "twist_mm", "utilisation"], 0.01)
    assert square.twist_mm == square.load_model_twist_mm == 0 < skew.load_model_twist_mm


@pytest.mark.long
def test_check_says_how_much_the_mesh_matters_and_draws_the_frame(tmp_path):
    study = preset("slab-14m", traffic=TRAIN | {"speed_kmh": 250}, analysis={"mesh_factor": 0.25, "cutoff_hz": 30})
    explorer.check(study, "bridge.slab.skew_deg=45", out=tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Modes up to 45 Hz" in page
    assert "a mesh twice as fine moves frequency_hz" in page
    assert {"structure.png", "modes.png"} <= {path.name for path in (tmp_path / "figures").iterdir()}
    assert "eigen" in (tmp_path / "opensees_model.py").read_text("utf-8")


@pytest.mark.parametrize(("overrides", "modes"), [([], 3), (["bridge.spans_m=[20, 20]", "bridge.span_m=null"], 5)])
def test_a_beam_keeps_exactly_the_modes_under_a_cutoff(overrides, modes):
    """Their frequencies are 1, 4 and 9 times the first; a second span adds 1.56, 5.06 and 10.56."""
    study = load_study(passage(analysis={"cutoff_hz": 40, "location": "midspan"}), overrides)
    assert Design(study, study.values, Sizes(modes=6)).modes_kept == modes
