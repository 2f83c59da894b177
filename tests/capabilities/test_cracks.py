import csv

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from conftest import DATA, assert_gradients
from scipy.integrate import quad
from scipy.optimize import brentq

import explorer
from explorer.codes import bs7910
from explorer.physics.fatigue import bridging, geometry_factors, growth
from explorer.physics.fatigue.counting import rainflow
from explorer.physics.fatigue.growth import Block, Crack, Wheeler
from explorer.physics.structures.girder import Plates, girders
from explorer.physics.traffic import load_blocks

WEB = 1.356


def columns(file):
    with open(DATA / file, encoding="utf-8") as rows:
        table = list(csv.DictReader(rows))
    return {name: np.array([row[name] for row in table]) for name in table[0]}


def paris(factor, threshold=0.0, c=6.9e-12, m=3, **more):
    return Crack(factor, lambda _: [(c, m)], lambda _: threshold, **more)


def one_range(size):
    return Block(jnp.atleast_1d(size), jnp.zeros(1), jnp.ones(1))


def stepped(size):
    """The thesis's own geometry factor, which is about three times too low."""
    steps = jnp.array([0.36, 0.425, 0.545, 0.630, 0.675, 0.705, 0.725, 0.73])
    return steps[jnp.searchsorted(jnp.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]), size / WEB, side="right")]


def test_the_345_published_lives_given_the_thesis_inputs():
    table = {name: column.astype(float) for name, column in columns("crack_lives.csv").items()}
    life = jax.vmap(lambda size, a0: growth.by_equivalent_range(paris(stepped), one_range(size), a0, 0.095).blocks[-1])
    ours = jax.jit(life)(table["dP_rms_kN"] * table["stress_per_load_MPa_per_kN"], table["a0_mm"] / 1e3)
    assert len(ours) == 345
    assert np.asarray(ours) == pytest.approx(table["N_published"], rel=0.01)


def test_the_right_forms_shorten_a_published_life():
    """A separate calculation of case 10 of Montezuma 2002, which prints 3.37e7 cycles."""
    crack = paris(lambda size: geometry_factors.edge_bending(size / WEB))
    lives = [
        growth.by_equivalent_range(crack, one_range(90.6 * lever), 0.01, 0.095).blocks[-1]
        for lever in (0.66216, 1.2896)
    ]
    assert np.asarray(lives) == pytest.approx([1.23e6, 1.67e5], rel=0.01)


def test_paris_constants_convert_to_metres():
    in_mm, exponent, in_m = (column.astype(float) for column in columns("paris_constants.csv").values())
    assert bs7910.paris_in_metres(in_mm, exponent) / in_m == pytest.approx(1, rel=1e-3)


def test_no_published_rate_exceeds_half_a_cycle_of_its_largest_range():
    table = columns("crack_rates.csv")
    size, load, bound = (
        table[name].astype(float) for name in ("a0_mm", "dP_envelope_kN", "rate_upper_bound_m_per_step")
    )
    tee = girders(Plates(1.375 - size / 1e3, 0.010, 0.360, 0.019, 0.010, 0.0))
    per_load = 6e-3 * (1.375 - size / 1e3 - tee.bottom) / tee.inertia  # the thesis's lever arm, to the top fibre
    ranges = np.asarray(growth.intensity(paris(stepped), jnp.asarray(size / 1e3))) * per_load * load
    ours = 0.5 * 6.9e-12 * ranges**3 * (ranges > 5.8)
    assert ours == pytest.approx(bound, rel=0.01)
    published = table["rate_published_m_per_step"].astype(float)[table["note"] == ""]
    assert np.all(published <= 1.05 * ours[table["note"] == ""])  # they are printed to two figures


def test_the_random_block_has_the_published_rms_ranges():
    cycles = rainflow(load_blocks.random_cycles(200_000, 0, about_the_base=False))
    published = [7.89, 16.26, 24.98, 33.97, 43.15, 52.49, 61.95, 71.51, 81.15]
    each = [
        growth.root_mean_square(Block(size * cycles.high, size * cycles.low, cycles.count, 70.0))
        for size in range(30, 271, 30)
    ]
    assert [float((one.high - one.low)[0]) for one in each] == pytest.approx(published, rel=0.02)


def test_geometry_factors_and_bs7910_values():
    """A separate calculation, from the formulas of Tada, Paris and Irwin and the constants of BS 7910."""
    depths = jnp.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
    expected = [1.071, 1.041, 1.035, 1.098, 1.234, 1.475, 1.898]
    assert np.asarray(geometry_factors.edge_bending(depths)) == pytest.approx(expected, abs=1e-3)
    assert float(geometry_factors.edge(jnp.array(0.5))) == pytest.approx(2.826, rel=0.005)  # Tada's table
    simplified = Crack(lambda a: 1.12, lambda r: bs7910.laws("bs7910_simplified", r, welded=True), lambda _: 0.0)
    assert growth.by_equivalent_range(simplified, one_range(80.0), 1e-3, 0.02).blocks[-1] == pytest.approx(
        7.441e5, rel=5e-3
    )
    knees = []
    for ratio in (0.0, 0.6):
        for name in ("bs7910_mean", "bs7910_design"):
            (c_a, m_a), (c_b, m_b) = bs7910.laws(name, jnp.array(ratio), welded=False)
            knees.append(float((c_b / c_a) ** (1 / (m_a - m_b))) * 1000**0.5)
    assert knees == pytest.approx([363, 315, 196, 144], rel=0.005)


def test_the_intensity_of_a_bridged_crack():
    """The values are from a separate calculation."""
    plate = bridging.of_a_plate(1e9 / 1e-3, 210e9 * 0.01, jnp.array(0.11), 0.4, 0.02)
    bridged = growth.intensity(paris(lambda a: 1.0, bridging=plate), jnp.array(0.02)) * 100 / 1.11 * 1000**0.5
    assert [1e3 / plate.rate, bridged] == pytest.approx([46.34, 596.8], rel=1e-3)


def literal_life(high, low, initial, final, threshold, wheeler=0.0):
    """Every cycle in turn, in plain Python."""
    size, front, done = initial, 0.0, 0
    while size < final:
        per_stress, index = 1.12 * (np.pi * size) ** 0.5, done % len(high)
        zone, delta = (per_stress * high[index] / 300) ** 2 / (6 * np.pi), per_stress * (high[index] - low[index])
        front = max(front, size + zone)
        size, done = size + 2e-11 * delta**3 * (delta > threshold) * (zone / (front - size)) ** wheeler, done + 1
    return done / len(high)


def test_both_methods_equal_literal_growth_with_a_threshold_and_an_overload():
    random = np.random.default_rng(3)
    high, low = np.r_[260, random.uniform(60, 170, 39)], random.uniform(0, 50, 40)
    crack, block = paris(lambda a: 1.12, 9.0, 2e-11), Block(high, low, np.ones(40))
    stepwise = jax.jit(
        lambda a0, p: growth.cycle_by_cycle(crack, block, a0, 0.02, Wheeler(p, 1 / (6 * np.pi * 300**2))).blocks[-1]
    )
    plain = literal_life(high, low, 2e-3, 0.02, 9.0)
    assert growth.by_equivalent_range(crack, block, 2e-3, 0.02).blocks[-1] == pytest.approx(plain, rel=2e-3)
    assert stepwise(2e-3, 0.0) == pytest.approx(plain, rel=2e-3)
    assert stepwise(2e-3, 1.0) == pytest.approx(literal_life(high, low, 2e-3, 0.02, 9.0, 1.0), rel=5e-3)
    assert stepwise(0.0199, 0.0) == pytest.approx(
        literal_life(high, low, 0.0199, 0.02, 9.0), abs=0.03
    )  # within a few blocks


def history_study(folder, crack, stresses=(0, 90, 20, 60, 10, 45), **fatigue):
    (path := folder / "history.csv").write_text("\n".join(["stress_mpa", *map(str, stresses)]))
    source = {"history": path, "passages_per_day": 100, "partial_factor": 1.0, "permanent_stress_mpa": 30}
    return {"fatigue": source | {"crack": crack} | fatigue}


EDGE = {"initial_mm": 4, "geometry_factor": "edge", "width_mm": 200, "paris_c": 6.9e-12, "paris_m": 3}
PATCH = {"thickness_mm": 1.4, "modulus_gpa": 165, "faces": 2, "steel_thickness_mm": 20, "steel_modulus_gpa": 210}


@pytest.mark.long
def test_a_bridged_crack_with_closure_equals_quadrature_and_has_gradients(tmp_path):
    crack = EDGE | {"threshold_mpa_sqrt_m": 4.5, "closure": 0.4, "toughness_mpa_sqrt_m": 30}
    study = history_study(tmp_path, crack | {"bridging": {"shear_modulus_gpa": 1, "adhesive_mm": 1}}, growth_pct=0)
    outputs = ["crack_life_years", "critical_crack_mm", "inspection_interval_years"]
    found = assert_gradients(explorer.differentiable(study | {"patch": PATCH}), outputs)

    def intensities(size, stresses):
        x, angle = size / 0.2, np.pi * size / 0.4
        factor = np.sqrt(np.tan(angle) / angle) * (0.752 + 2.02 * x + 0.37 * (1 - np.sin(angle)) ** 3) / np.cos(angle)
        return factor * np.sqrt(np.pi * size) * (30 + np.array(stresses) / 1.11 / np.sqrt(1 + size / 0.04634))

    def per_passage(size):
        high, low = intensities(size, [90, 60, 45]), intensities(size, [0, 20, 10])
        ranges = high - np.maximum(low, 0.4 * high)
        return 6.9e-12 * np.sum(ranges**3 * (ranges > 4.5))

    critical = brentq(lambda size: intensities(size, 90) - 30, 1e-3, 0.19)
    years = quad(lambda size: 1 / per_passage(size), 4e-3, critical, limit=200)[0] / 36500
    assert [float(value) for value in found.values()] == pytest.approx([years, 1e3 * critical, years / 2], rel=1e-3)


def test_cycle_by_cycle_life_has_gradients(tmp_path):
    crack = EDGE | {"threshold_mpa_sqrt_m": 0, "method": "cycle_by_cycle", "wheeler_exponent": 1.2}
    found = assert_gradients(
        explorer.differentiable(history_study(tmp_path, crack, yield_mpa=235)),
        ["crack_life_years", "critical_crack_mm"],
    )
    assert found["critical_crack_mm"] == pytest.approx(200 * (1 - 120 / 235))


def test_a_crack_that_is_critical_or_never_grows_is_said_to_be(tmp_path):
    crack = EDGE | {"threshold_mpa_sqrt_m": "barsom", "toughness_mpa_sqrt_m": 40, "required_life_years": 5}
    found = explorer.sweep(history_study(tmp_path, crack), "sweep.fatigue.crack.initial_mm=[0.2,4,60]")
    assert found.crack_state.tolist() == ["never grows", "grows", "already critical"]
    assert found.crack_life_years[[0, 2]].tolist() == [np.inf, 0]
    assert found.passes.tolist() == [True, True, False]
    assert "never grows" in found.warnings[0] and "already critical" in found.warnings[2]


@pytest.mark.long
def test_the_arresting_prestress_arrests_and_can_be_optimised_for():
    section = {"modulus_gpa": 210, "area_m2": 0.04, "inertia_m4": 0.006, "bottom_m": 0.45}
    crack = EDGE | {"final_mm": 20, "threshold_mpa_sqrt_m": 3.2, "closure": "plasticity"}
    block = {
        "kind": "beat",
        "base_kn": 300,
        "amplitude_kn": 110,
        "samples": 200,
        "first_frequency": 1.3,
        "second_frequency": 0.1,
    }
    study = {
        "bridge": {"span_m": 10, "section": section},
        "frp": {
            "modulus_gpa": 165,
            "width_mm": 300,
            "thickness_mm": 4,
            "adhesive_mm": 1,
            "density_kg_m3": 1600,
            "anchored": True,
        },
        "material": {"yield_mpa": 235, "ultimate_mpa": 365},
        "fatigue": {"block": block, "passages_per_day": 10, "partial_factor": 1.0, "crack": crack},
    }
    found = explorer.sweep(study, "sweep.frp.prestress_mpa={from:0,to:1000,step:5}")
    needed = found.arresting_prestress_mpa[0]
    assert 0 < needed < 1000
    assert np.isinf(found.crack_life_years).tolist() == (found["frp.prestress_mpa"] >= needed).tolist()
    goal = {"minimise": "frp_mass_kg", "vary": {"frp.thickness_mm": {"min": 0, "max": 40}}, "starts": 2}
    life = 1.3 * found.crack_life_years[0]
    best = explorer.optimise(study | {"optimise": goal | {"require": {"crack_life_years": {"min": life}}}}).iloc[0]
    assert best.crack_life_years == pytest.approx(life, rel=2e-3)


@pytest.mark.long
def test_the_severed_girder_has_already_failed(command):
    """A separate calculation gives the girder of Montezuma 2002 a critical crack of 3.6 mm at 360 kN."""
    web = "fatigue.crack.geometry_factor=girder_web", "fatigue.crack.width_mm=null", "fatigue.crack.initial_mm=10"
    status, printed = command(
        "check", "cracked-girder", *web, "material.yield_mpa=null", "fatigue.block.samples=40000", "--out", "out"
    )
    assert status == 0 and printed.startswith("FAILS") and "already critical" in printed
    with open("out/results.csv", encoding="utf-8") as file:
        row = next(csv.DictReader(file))
    peak = 70 + 290 * load_blocks.random_cycles(40_000, 0, about_the_base=False).max()
    assert float(row["critical_crack_mm"]) == pytest.approx(3.6 * (360 / peak) ** 2, rel=0.015)


def test_a_table_of_geometry_factors_ends_the_life_where_it_ends(tmp_path):
    (table := tmp_path / "y.csv").write_text("Crack (mm);Geometry factor\n0;1,2\n15;1,2\n")
    crack = {"initial_mm": 2, "final_mm": 40, "geometry_factor": table, "paris_c": 1e-11, "paris_m": 3}
    row = explorer.sweep(history_study(tmp_path, crack | {"threshold_mpa_sqrt_m": 0, "method": "rms"}, (0, 100))).iloc[
        0
    ]
    assert row.crack_life_cycles == pytest.approx(
        2 * (0.002**-0.5 - 0.015**-0.5) / (1e-11 * (120 * np.pi**0.5) ** 3), rel=1e-4
    )
    assert "where the geometry factor does" in row.warnings and "RMS" in row.warnings


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("fatigue.crack.geometry_factor=egde", "Did you mean edge"),
        ("fatigue.crack.width_mm=null", "width_mm is missing"),
        ("fatigue.crack.wheeler_exponent=1", "method=cycle_by_cycle"),
        ("fatigue.crack.paris_c=6.9", "at most 1e-05"),
        ("fatigue.crack.threshold_mpa_sqrt_m=null", "threshold_mpa_sqrt_m is missing"),
        ("fatigue.crack.law=bs7910_mean", "welded is missing"),
        ("fatigue.required_life_years=50", "category_mpa is missing"),
    ],
)
def test_bad_cracks_are_refused(override, message):
    with pytest.raises(explorer.StudyError, match=message):
        explorer.check("cracked-girder", override)
