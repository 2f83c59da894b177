"""Whole studies of a crack: bridging that fades, laws that cannot be right, and what the result says of them."""

import csv

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from conftest import DATA, SECTION
from scipy.integrate import quad

import explorer
from explorer.physics.fatigue import bridging

CRACK = {"initial_mm": 10, "final_mm": 60, "geometry_factor": 1.12, "threshold_mpa_sqrt_m": 0}
PARIS = {"paris_c": 6.9e-12, "paris_m": 3}
BOND = {"shear_modulus_gpa": 1, "adhesive_mm": 1}
PATCH = {"thickness_mm": 3, "modulus_gpa": 210, "faces": 2, "steel_thickness_mm": 20, "steel_modulus_gpa": 210}
SIZES = {"width_mm": 400, "steel_width_mm": 400, "length_mm": 600, "density_kg_m3": 1600}


@pytest.fixture
def study(tmp_path):
    def build(crack, stresses=(0, 50), fatigue=None, **blocks):
        (path := tmp_path / "history.csv").write_text("\n".join(["stress_mpa", *map(str, stresses)]))
        source = {"history": path, "passages_per_day": 100, "partial_factor": 1.0, "permanent_stress_mpa": 0}
        return {"fatigue": source | {"crack": CRACK | crack} | (fatigue or {})} | blocks

    return build


def cycles(stress, rate=0.0):
    """By Paris's law and Rose's K."""
    return quad(lambda a: 1 / (6.9e-12 * (1.12 * stress * np.sqrt(np.pi * a / (1 + a * rate))) ** 3), 0.01, 0.06)[0]


def test_a_sliver_bridges_nothing_and_a_whole_patch_all_that_rose_gives(study):
    patched = study(PARIS | {"bridging": BOND}, patch=PATCH | SIZES)
    found = explorer.sweep(patched, "sweep.patch.width_mm=[0,0.5,60,400]", "sweep.patch.length_mm=[0,2,600]")
    found = found.set_index(["patch.width_mm", "patch.length_mm"])
    gain = found.crack_life_cycles / [cycles(50 * factor) for factor in found.stress_factor]
    rose = cycles(50, np.pi * np.sqrt(1e12 / 4.2e9 * 2 * 0.3 / 1.3)) / cycles(50)
    assert gain[[(0, 600), (0.5, 600), (400, 0), (400, 2)]].tolist() == pytest.approx([1] * 4, rel=2e-3)
    assert gain[400, 600] == pytest.approx(rose, rel=1e-4)
    assert 1.1 < gain[60, 600] < 0.95 * rose
    assert "outgrows patch.width_mm" in found.warnings[60, 600] and "too short" in found.warnings[400, 2]
    assert "bridg" not in found.warnings[400, 600]


@pytest.mark.parametrize("vanishing", range(3))
def test_bridging_fades_with_no_slope_at_zero(vanishing):
    def relief(scale):
        share, overlap, reach = (size * (scale if at == vanishing else 1) for at, size in enumerate((0.1, 0.2, 0.03)))
        return 1 - bridging.share_left(bridging.of_a_plate(1e12, 2e9, jnp.asarray(share), overlap, reach), 0.02)

    scales = jnp.linspace(0, 1, 2001)
    values, slopes = map(np.asarray, jax.jit(jax.vmap(jax.value_and_grad(relief)))(scales))
    assert values[0] == slopes[0] == 0 and np.all(np.diff(values) >= -1e-15)
    assert (slopes[1:] + slopes[:-1]) / 2 == pytest.approx(np.diff(values) * 2000, abs=0.01 * slopes.max())


@pytest.mark.long
def test_a_plate_bridges_by_its_shorter_side_and_only_its_own_steel():
    load = {"kind": "random_above_base", "base_kn": 0, "amplitude_kn": 500, "samples": 20}
    plate = {"modulus_gpa": 210, "width_mm": 300, "thickness_mm": 3, "adhesive_mm": 1, "density_kg_m3": 1600}
    fatigue = {"block": load, "passages_per_day": 1, "partial_factor": 1.0}
    axes = "sweep.fatigue.position_m=[7,8.002,9,9.998]", "sweep.fatigue.above_soffit_mm=[0,200]"

    def lives(crack):
        given = {"bridge": {"span_m": 18, "section": SECTION}, "frp": plate | {"length_m": 2}}
        found = explorer.sweep(given | {"fatigue": fatigue | {"crack": CRACK | PARIS | crack}}, *axes)
        return found.set_index(["fatigue.above_soffit_mm", "fatigue.position_m"]).sort_index().crack_life_years

    gain = lives({"bridging": BOND | {"steel_thickness_mm": 10}}) / lives({})
    steel = SECTION["modulus_gpa"] * 1e7
    rose = cycles(50, np.pi * np.sqrt(1e12 / steel * 6.3e8 / (steel + 6.3e8))) / cycles(50)
    assert gain[0].tolist() == pytest.approx([1, 1, rose, 1], rel=5e-3)
    assert gain[200].tolist() == pytest.approx([1] * 4)


@pytest.mark.long
def test_the_lightest_patch_is_a_real_one(study):
    vary = {"patch.width_mm": {"min": 0, "max": 400}, "patch.length_mm": {"min": 0, "max": 600}}
    years = 4 * cycles(50) / 36500  # load sharing alone gives 1.3³ at most
    goal = {"minimise": "patch_mass_kg", "vary": vary, "require": {"crack_life_years": {"min": years}}}
    best = explorer.optimise(study(PARIS | {"bridging": BOND}, patch=PATCH | SIZES, optimise=goal)).iloc[0]
    assert best.crack_life_years == pytest.approx(years, rel=5e-3)
    assert best["patch.width_mm"] > 20 and best["patch.length_mm"] > 44  # the crack, and a transfer length each side


def test_constants_in_other_units_are_named_and_published_ones_pass(study):
    with open(DATA / "paris_constants.csv", encoding="utf-8") as file:
        published = [[float(value) for value in row.values()] for row in csv.DictReader(file)]
    right = [(c, m) for _, m, c in published] + [(6.9e-12, 3), (1.65e-11, 3), (6.752e-14, 4.8038), (1.36e-10, 2.25)]
    wrong = [(c, m, "mm/cycle and MPa√mm") for c, m, _ in published if m < 6] + [
        (5.21e-13, 3, "mm/cycle and MPa√mm"),
        (1.29e-12, 2.88, "mm/cycle and MPa√mm"),
        (1.65e-8, 3, "mm/cycle and MPa√m?"),
        (2.2e-16, 3, "m/cycle and MPa√mm"),
        (3.6e-10, 3, "ksi√in"),
        (1e-5, 4, "check both"),
    ]
    laws = [law[:2] for law in right + wrong]
    axes = [f"sweep.material.{key}={sorted({law[at] for law in laws})}" for at, key in enumerate(PARIS)]
    found = explorer.sweep(study({"required_life_years": 1}, material=PARIS), *axes)
    found = found.set_index(["material.paris_c", "material.paris_m"])
    for law in right:
        assert "paris" not in found.warnings[law] + found.not_checked[law], law
    for c, m, units in wrong:
        assert units in found.warnings[c, m], (c, m)
        assert ("plausible law" in found.not_checked[c, m]) == ("√mm" in units)


@pytest.mark.long
def test_one_wrong_constant_is_converted_in_the_warning(study):
    assert "which gives 1.65e-11" in explorer.sweep(study({"paris_c": 5.21e-13, "paris_m": 3})).warnings[0]


@pytest.mark.long
def test_a_crack_under_a_millimetre_has_the_lowest_threshold(study):
    # At R = 0, ΔK is 89 MPa√mm at 0.8 mm: over the cap of 63, and under the 170 of a longer crack.
    short = {"initial_mm": 0.8, "threshold_mpa_sqrt_m": "bs7910", "welded": False, "law": "bs7910_simplified"}
    axes = "sweep.fatigue.crack.final_mm=[0.95,5]", "sweep.material.yield_mpa=[355,690]"
    found = explorer.sweep(study(short), *axes).set_index(["fatigue.crack.final_mm", "material.yield_mpa"])
    expected = 2 * (0.8**-0.5 - 0.95**-0.5) / (5.21e-13 * (56 * np.pi**0.5) ** 3)
    assert found.crack_life_cycles[0.95, 355] == pytest.approx(expected, rel=1e-5)
    assert found.crack_state[5, 355] == "stops"
    assert "600 MPa" in found.warnings[5, 690] and "600 MPa" not in found.warnings[5, 355]
    own = explorer.sweep(study(PARIS | {"initial_mm": 0.8}), "sweep.fatigue.crack.threshold_mpa_sqrt_m=[2,3]")
    assert ["under 1 mm" in warning for warning in own.warnings] == [False, True]


@pytest.mark.long
def test_a_crack_breaks_on_the_first_hump_of_a_table(study, tmp_path):
    (table := tmp_path / "y.csv").write_text("crack_mm,geometry_factor\n12,3\n20,3\n22,1\n80,1\n")
    crack = PARIS | {"geometry_factor": table, "toughness_mpa_sqrt_m": 30, "peak_stress_mpa": 45}
    row = explorer.sweep(study(crack)).iloc[0]
    assert row.critical_crack_mm == pytest.approx(1e3 * (30 / 135) ** 2 / np.pi, rel=1e-6)
    assert "starts at 12 mm" in row.warnings and "own peak is over" in row.warnings


@pytest.mark.long
def test_a_step_at_the_cut_off_is_flagged_and_a_crossed_threshold_is_not(study):
    # Category 71 is cut off at 28.73 MPa.
    crack, fatigue = PARIS | {"threshold_mpa_sqrt_m": 7}, {"category_mpa": 71}
    found = explorer.sensitivity(study(crack, (0, 50, *(0, 28.6) * 8), fatigue)).set_index(["output", "input"])
    assert found.warnings["life_years", "fatigue.partial_factor"].startswith("within 1% more, it takes a step")
    assert found.warnings["life_years", "fatigue.passages_per_day"] == ""
    crack_life = found.loc["crack_life_years"]
    assert set(crack_life.warnings) == {""}
    moving = crack_life.dropna(subset="secant_elasticity")
    assert moving.elasticity.tolist() == pytest.approx(moving.secant_elasticity.tolist(), rel=5e-3, abs=1e-3)
