import csv

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from conftest import DATA, assert_gradients, block, girder
from reference import closed_form, closed_ranges
from road_reference import peak_deflection
from scipy.linalg import eigh
from scipy.signal import periodogram

import explorer
from explorer.capabilities.imported.keys import HotSpot, ImportedModes
from explorer.capabilities.imported.mode_tables import read_modes
from explorer.codes import road
from explorer.engine.batch import evaluate_many
from explorer.physics.traffic import pavement, roughness, sprung
from explorer.physics.traffic.trains import train
from explorer.study.loading import load_study

FORCES = {"name": "forces", "positions_m": [0, 4.3, 8.6], "loads_kn": [35, 145, 145]}
PAVEMENT = {"initial_iri": 0.9, "climate": 0.1, "structural_number": 4, "axle_equivalents": 1.717}
RATIOS = ["deflection_amplification", "moment_amplification", "range_amplification"]


def table(file):
    with open(DATA / file, encoding="utf-8") as rows:
        return list(csv.DictReader(rows))


def composite(vehicle="HL-93", speed=108, **blocks):
    traffic, analysis = {"vehicles": [vehicle], "speed_kmh": speed}, {"modes": 3, "location": "midspan"}
    return {"defaults": [{"bridge": "composite-40m"}], "traffic": traffic, "analysis": analysis} | blocks


def frequencies(vehicle):
    return np.sqrt(eigh(vehicle.grounded, np.diag(vehicle.masses), eigvals_only=True)) / (2 * np.pi)


def test_the_truck_has_its_nine_published_frequencies():
    published = [0.930, 2.086, 3.174, 10.750, 10.801, 18.417, 18.464, 20.618, 20.715]
    assert frequencies(sprung.hl93(roll=True)) == pytest.approx(published, abs=0.002)
    assert frequencies(sprung.hl93()) == pytest.approx(np.array(published)[[1, 2, 4, 6, 8]], abs=0.002)


def test_a_coach_bounces_as_two_masses_on_two_springs():
    coach, both = sprung.coaches(sprung.ICE2_COACH, 2), np.array([[6e5, -6e5], [-6e5, 6e5 + 6.4e6]])
    bounce = np.sqrt(eigh(both, np.diag([33_930, 2 * 2373]), eigvals_only=True)) / (2 * np.pi)
    assert np.abs(frequencies(coach)[:, None] / bounce - 1).min(axis=0).max() < 1e-9
    assert np.asarray(coach.positions[:5]).tolist() == pytest.approx([0, 2.5, 19, 21.5, 26.4])
    assert float(coach.loads[0]) == pytest.approx(112e3, rel=0.005)


@pytest.mark.parametrize(("lorries", "iri", "rrc"), [(58_400, 1, 2), (584_000, 3, 4)])
def test_the_pavement_table(lorries, iri, rrc):
    rows = np.array([[float(cell) for cell in row.values()] for row in table("road_pavement.csv")])
    years = pavement.decay(pavement.Pavement(*PAVEMENT.values()), pavement.yearly_lorries(lorries, jnp.zeros(())))
    assert np.asarray(years.iri[: len(rows)]) == pytest.approx(rows[:, iri], rel=1e-4)
    assert np.asarray(years.rrc[: len(rows)]) == pytest.approx(rows[:, rrc], rel=1e-4)


def test_the_published_damages_give_the_published_lives():
    lives = explorer.sweep("published-damages").life_years
    assert lives.tolist() == pytest.approx([297.5, 197.8, 94.07, 12.96], abs=0.05)
    model = explorer.differentiable(
        "published-damages",
        "road.pavement.renew_above_m3=32e-6",
        "fatigue.growth_pct=0",
        "road.pavement.renew_every_years=null",
    )
    assert model()["first_renewal_years"] == 13
    assert_gradients(model, ["life_years", "highest_iri"])


def test_profiles_have_the_stated_spectrum_and_heights():
    """The heights of the fixed profile are from a separate calculation."""
    profiles = roughness.from_phases(roughness.random_phases(0, 3, 1))
    waves, power = periodogram(np.asarray(profiles.heights[:, 0, 2]), 1 / profiles.spacing)
    assert power[1:401] == pytest.approx((waves[1:401] / 0.1) ** -2)
    assert power[401:].max() < 1e-20
    fixed = (
        np.asarray(fixed_profile().heights).ravel()
        * roughness.at_iso_frequency(2.07104e-6, roughness.RRC_FREQUENCY) ** 0.5
    )
    assert [1e3 * fixed[0], 1e3 * fixed.std()] == pytest.approx([-3.861, 2.935], abs=1e-3)
    assert np.array_equal(roughness.random_phases(7, 2, 1), roughness.random_phases(7, 5, 2)[:, :1, :2])


def fixed_profile():
    return roughness.from_phases(2 * np.pi * (0.6180339887 * np.arange(1, 401) ** 2 % 1)[:, None, None])


def assert_amplifications(found, case, rrc=None):
    rows = [
        row
        for row in table("road_amplification.csv")
        if row["case"] == case and rrc in (None, float(row["RRC_m3_per_cycle"]))
    ]
    for ours, name, tolerance in zip(
        RATIOS, ("daf_deflection", "daf_moment", "eq_range_ratio"), (0.005, 0.005, 0.02), strict=True
    ):
        expected = np.array([float(row[name]) for row in rows])
        allowed = (
            0.35 * np.array([float(row[f"{name}_sd"]) for row in rows]) if "random" in case else tolerance * expected
        )
        assert np.all(np.abs(np.asarray(found[ours]) - expected) <= allowed), (name, found[ours], expected)


SPEEDS = {"sweep.traffic.speed_kmh": [36, 72, 108, 144, 180, 216]}


@pytest.mark.long
def test_the_amplification_table_on_a_smooth_and_a_measured_road(tmp_path):
    smooth = {"iso_class": "smooth", "lanes": 3}
    assert_amplifications(explorer.sweep(composite(FORCES, road=smooth), SPEEDS), "moving_forces")
    found = explorer.calibrate(composite(road=smooth), SPEEDS, "calibrate.factor=road")
    assert_amplifications(found, "coupled_smooth")
    assert found.road_factor_ratio.tolist() == pytest.approx((found.moment_amplification / 1.175).tolist(), rel=1e-3)
    profile, x = fixed_profile(), np.arange(-60, 50, 0.0125)
    heights = (
        1e3
        * profile.at(jnp.asarray(x), 0)[0][:, 0]
        * roughness.at_iso_frequency(5.22621e-5, roughness.RRC_FREQUENCY) ** 0.5
    )
    np.savetxt(path := tmp_path / "road.csv", np.column_stack([x, heights]), header="position_m height_mm", comments="")
    assert_amplifications(
        explorer.sweep(composite(road={"profile": path}), SPEEDS), "coupled_fixed_profile", 5.22621e-5
    )
    with pytest.raises(explorer.StudyError, match=r"runs from -60 to 49.98\d* m, but the wheels need -108.6 to 48 m"):
        explorer.sweep(composite(road={"profile": path, "approach_m": 100}))


@pytest.mark.long
def test_means_over_random_profiles_match_the_table_whatever_the_chunk():
    study = load_study(
        composite(road={"roughness_m3": 1e-6, "reference_per_m": roughness.RRC_FREQUENCY, "profiles": 200})
    )
    speeds = 36.0 * np.arange(1, 7)
    for rrc in (2.07104e-6, 5.22621e-5):
        found = evaluate_many(study, {"traffic.speed_kmh": speeds, "road.roughness_m3": rrc}).columns
        assert_amplifications(found, "coupled_random_mean", rrc)
    assert found["lift_off_pct"][0] < 10 and found["lift_off_pct"][4] > 60
    assert found["margin_deflection_mm"] == pytest.approx(1.972 * found["deviation_deflection_mm"] / 200**0.5, rel=1e-3)
    alone = evaluate_many(study, {"traffic.speed_kmh": speeds[2:3], "road.roughness_m3": rrc}).columns
    assert alone["moment_knm"][0] == pytest.approx(found["moment_knm"][2], rel=1e-12)


@pytest.mark.long
def test_a_rough_crossing_equals_adaptive_integration_and_life_has_gradients():
    fatigue = {"method": "road", "lorries_per_year": 2e6, "curve": "iiw", "category_mpa": 20, "partial_factor": 1.0}
    blocks = {
        "road": {"iso_class": "C", "profiles": 2, "pavement": PAVEMENT | {"renew_above_m3": 32e-6}},
        "fatigue": fatigue,
    }
    found = assert_gradients(
        explorer.differentiable(composite(**blocks)), ["deflection_mm", "life_years"], step=1e-6, heavy=True
    )
    theirs = [peak_deflection(30, 256e-6, phases, 1e-6) for phases in roughness.random_phases(0, 2, 1)[:, 0].T]
    assert found["deflection_mm"] == pytest.approx(1e3 * np.mean(theirs), rel=2e-3)


def test_a_softening_suspension_tends_to_the_moving_force():
    vehicle = {"name": "mass", "mass_kg": 5750, "stiffness_kn_m": 1595, "damping_kns_m": 0}
    bridge = {"span_m": 25, "mass_kg_m": 2303, "stiffness_knm2": 8_323_000, "damping_pct": 0}
    study = composite(vehicle, 100) | {"defaults": None, "bridge": bridge}
    found = explorer.sweep(study, "analysis.track=perfect", "sweep.traffic.vehicles.0.stiffness_kn_m=[1595,100,1]")
    axle, times = train("force", [0], 5.75 * 9.81).axles, np.arange(0, 1.5, 1e-4)
    force = 1e3 * np.abs(closed_form(25, 2303, found.frequency_hz[0], 0, axle, 100 / 3.6, times, 12.5)[1]).max()
    errors = np.abs(found.deflection_mm / force - 1)
    assert errors[2] < 1e-4 < errors[1] < errors[0]


def sine_table(folder, span=39.4, **columns):
    """The composite bridge's three modes, with more columns as functions of the order and the ordinate."""
    rows = []
    for n in (1, 2, 3):
        for x in np.linspace(0, span, 41):
            y = np.sin(n * np.pi * x / span) / np.sqrt(14580 * span / 2)
            rows.append([n, 2.538 * n * n, x, y, *(column(n, y) for column in columns.values())])
    header = ",".join(["mode,frequency_hz,position_m,vertical", *columns])
    np.savetxt(path := folder / "modes.csv", rows, delimiter=",", header=header, comments="")
    return {"table": str(path), "scaling": "unit_modal_mass"}


def hot_spot(folder, rule="a_quadratic", **more):
    """Stresses that are quadratic in the distance from the toe, where they are 4, 1 and 2 times mode 1's size."""
    size, rows = 2000 / np.sqrt(14580 * 39.4 / 2), ["mode,point,normal_mpa,parallel_mpa,shear_mpa"]
    for n in (1, 2, 3):
        for point, distance in enumerate((0.4, 0.9, 1.4), 1):
            fading = size * (n == 1) * (1 - 0.5 * distance + 0.1 * distance**2)
            rows.append(f"{n},{point},{4 * fading},{fading},{2 * fading}")
    (path := folder / "toe.csv").write_text("\n".join(rows))
    return {"table": str(path), "rule": rule} | more


def test_hot_spot_stress_is_extrapolated_to_the_toe(tmp_path):
    found = read_modes(block(ImportedModes, **sine_table(tmp_path)), block(HotSpot, **hot_spot(tmp_path)))
    assert found.sampled["stress"][0] / found.ordinates[20, 0] == pytest.approx([8000e6, 0, 0])
    with pytest.raises(explorer.StudyError, match="line 4: the rule a_linear has the points 1 to 2"):
        read_modes(block(ImportedModes, **sine_table(tmp_path)), block(HotSpot, **hot_spot(tmp_path, "a_linear")))


@pytest.mark.long
def test_a_rolling_truck_on_level_modes_is_the_planar_one_and_its_principal_stress_rings_down(tmp_path):
    modes = sine_table(tmp_path, cross_slope_per_m=lambda n, y: 0.0)
    fatigue = {
        "method": "road",
        "lorries_per_year": 1e6,
        "curve": {"slope": 3},
        "category_mpa": 90,
        "partial_factor": 1.0,
    }
    study = composite(
        "HL-93-3D",
        180,
        road={"iso_class": "smooth"},
        fatigue=fatigue | {"hot_spot": hot_spot(tmp_path, component="principal")},
    )
    study |= {"defaults": None, "bridge": {"modes": modes, "damping_pct": 0.5}}
    assert explorer.sweep(study).deflection_amplification[0] == pytest.approx(1.1547, rel=0.005)
    found = explorer.sweep(study | {"traffic": {"vehicles": [FORCES], "speed_kmh": 180}})
    times, axles = np.arange(0, 120, 2e-3), train(*FORCES.values()).axles
    accelerations, stiffness = (
        closed_form(39.4, 14580, 2.538, 0.005, axles, 50, times, 19.7, modes=1)[0],
        (2 * np.pi * 2.538) ** 2,
    )
    load_at = 50 * times[:, None] - axles.positions
    forces = (axles.loads * np.sin(np.pi * load_at / 39.4) * ((load_at > 0) & (load_at < 39.4))).sum(axis=1)
    first_mode = (forces / (14580 * 19.7) - accelerations) / stiffness  # damping's share is under 1 %
    ranges, _, counts = closed_ranges(2000 * np.maximum(5 * first_mode, 0))  # the principal stresses are 5 and 0 times
    assert found.damage_per_year[0] == pytest.approx(1e6 * np.sum(counts * (ranges / 90) ** 3) / 2e6, rel=0.02)


def test_a_road_mix_and_the_road_curves():
    fatigue = {"mix": "flm3", "lorries_per_year": 5e5, "category_mpa": None, "curve": "aashto_e_prime"}
    found = explorer.sweep(girder(fatigue), "bridge.span_m=1").iloc[0]
    assert found.stress_range_mpa == pytest.approx(120e3 / 4 * 0.72 / 0.042 / 1e6, rel=1e-4)
    assert found.life_years == np.inf
    long = explorer.sweep(
        girder(fatigue | {"mix": "aashto"}), "bridge.span_m=4", "bridge.section.inertia_m4=0.002"
    ).iloc[0]
    ranges = 1.15 * np.array([35e3, 145e3, 145e3]) * 0.72 / 0.002 / 1e6
    assert long.life_years == pytest.approx(1.28e11 / np.sum(ranges**3) / 5e5, rel=1e-4)
    assert road.iiw_curve(90.0).knee == pytest.approx(0.585 * 90, rel=1e-3)


AXLE = {"load_kn": 50, "mass_kg": 500, "damping_kns_m": 4, "tyre_stiffness_kn_m": 1700, "tyre_damping_kns_m": 4}
OWN = {"name": "van", "mass_kg": 9000, "pitch_inertia_kgm2": 3e4, "centroid_m": 2}


def test_a_users_own_truck_is_built_as_the_named_one():
    springs = zip(
        [0, 4.3, 8.6],
        [35, 145, 145],
        [490, 808, 653],
        [485.208, 3806.344, 3938.068],
        [4.38, 15.764, 14.364],
        [1750.164, 7006, 7014.858],
        [4] * 3,
        strict=True,
    )
    names = [
        "position_m",
        "load_kn",
        "mass_kg",
        "stiffness_kn_m",
        "damping_kns_m",
        "tyre_stiffness_kn_m",
        "tyre_damping_kns_m",
    ]
    own = {
        "name": "own",
        "mass_kg": 30_689,
        "pitch_inertia_kgm2": 94_559,
        "centroid_m": 5.8007,
        "axles": [dict(zip(names, row, strict=True)) for row in springs],
    }
    from explorer.capabilities.design import Design
    from explorer.capabilities.inputs import Sizes
    from explorer.capabilities.roads.runs import vehicle_of

    study = load_study(composite(own))
    built = vehicle_of(Design(study, study.values, Sizes()), study.road.vehicles[0])
    assert all(jax.tree.leaves(jax.tree.map(np.allclose, built, sprung.hl93())))


@pytest.mark.parametrize(
    ("vehicle", "more", "message"),
    [
        (
            OWN | {"axles": [AXLE | {"position_m": 0, "stiffness_kn_m": 500}, AXLE | {"position_m": 4}]},
            [],
            "axles.1.stiffness_kn_m is missing",
        ),
        ({"name": "m", "mass_kg": 5000, "stiffness_kn_m": 0, "damping_kns_m": 0}, [], "stiffness_kn_m cannot be 0"),
        ({"name": "m", "mass_kg": 5000, "damping_kns_m": 0}, [], "vehicles.0.stiffness_kn_m is missing"),
        ({"name": "m", "mass_kg": -5, "stiffness_kn_m": 1, "damping_kns_m": 0}, [], "mass_kg cannot be -5"),
        ("HL-93", ["road.roughness_m3=1e-5"], "road.reference_per_m is missing"),
        ("HL-93", ["road.lanes=2"], "The road has no surface"),
        ("HL-93", ["eurocode={line_speed_kmh:200,alpha:1}"], "eurocode is for trains of constant forces"),
        ("HL-93-3D", [], "cross_slope_per_m"),
    ],
)
def test_bad_vehicles_and_roads_are_refused(vehicle, more, message):
    with pytest.raises(explorer.StudyError, match=message):
        explorer.check(composite(vehicle), *more)
