"""The finite elements on their own: frequencies, convergence, influence lines and derivatives."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from beam_reference import Beam as ReferenceBeam
from conftest import PLATE, SECTION, assert_gradients, cases

import explorer
from explorer.core.devices import compiled
from explorer.physics.dynamics.influence import SW_0, Line, sw_effect
from explorer.physics.structures.beam import Beam, solved
from explorer.physics.structures.elements import Profile, Properties
from explorer.physics.structures.girder import Plates, Slab, girders

RAIL = cases("rail_cases.csv")
EI, MASS = 2.5e10, 14e3


def solve(spans, count, elements, bearings=None, eccentricity=None, **properties):
    profile = Profile(lambda at: Properties(EI, MASS, **properties))

    def run(supports):
        beam = Beam(supports, profile, bearings, eccentricity, eccentricity)
        return solved(beam, count=count, element_count=elements, every_effect=True)

    return compiled(run, light=True)(np.cumsum([0.0, *spans]))


def simple_span_hz(span, order=1):
    return np.pi * order**2 / (2 * span**2) * np.sqrt(EI / MASS)


@pytest.mark.parametrize("shear", [None, 1e9])
def test_elements_converge_on_the_closed_form_at_fourth_order(shear):
    exact = simple_span_hz(20) / np.sqrt(1 + (np.pi / 20) ** 2 * EI / (shear or np.inf))
    coarse, fine = (solve([20], 1, count, shear_stiffness=shear).frequency / exact - 1 for count in (8, 16))
    assert 0 < abs(fine) < 1e-5
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.1)


def test_elastic_bearings_follow_rayleighs_quotient():
    """A separate calculation, with the shape sin(πx/L) + κ, where κ = EI·π³/(K·L³)."""
    kappa = 0.2
    found = solve([20], 1, 16, bearings=jnp.full(2, EI * np.pi**3 / (kappa * 20**3)))
    softening = np.sqrt((1 + 4 * kappa / np.pi) / (1 + 8 * kappa / np.pi + 2 * kappa**2))
    assert found.frequency == pytest.approx(simple_span_hz(20) * softening, rel=5e-4)


def test_influence_lines_equal_those_of_a_fine_mesh():
    springs = np.array([2e9, 4e9, 1e9])
    found = solve([14, 20], 3, 17, bearings=jnp.asarray(springs), shear_stiffness=4e9)
    theirs = ReferenceBeam([14, 20], EI, MASS, bearings=springs, shear=4e9)
    lines = theirs.effects(np.eye(len(theirs.shapes))[:, ::2])
    between = np.setdiff1d(np.arange(len(theirs.nodes)), theirs.held // 2)
    at, faces = np.array([5.0, 14.0, 22.25]), np.array([0.1, 13.9, 14.1, 33.9])
    ours = jax.jit(found.basis.influence)(theirs.nodes[between], np.r_[at, faces])
    stiffness = found.modal_mass * (2 * np.pi * found.frequency) ** 2
    pairs = [
        (ours[0, :3] / stiffness, lines["deflection"][(4 * at).astype(int)]),
        (ours[1, :3], lines["moment"][(4 * at).astype(int)]),
        (ours[2, np.array([3, 6])] / stiffness, lines["end_rotation"]),
        (ours[3, 3:], lines["shear"][[0, 2, 1, 3]]),
        (ours[4, 3:], lines["reaction"][[0, 1, 1, 2]]),
    ]
    for mine, other in pairs:
        assert np.abs(mine - other[:, between]).max() < 1e-6 * np.abs(other).max()


def test_torsion_equals_the_closed_form():
    rigidity, rotary, arm = 4e9, 9e4, 2.0
    found = solve([20], 3, 24, eccentricity=arm, torsion_stiffness=rigidity, rotary_mass=rotary)
    first = np.sqrt(rigidity / rotary) / 40
    expected = np.sort([simple_span_hz(20), simple_span_hz(20, 2), first, 2 * first, 3 * first])[:3]
    assert np.asarray(found.basis.ratios * found.frequency) == pytest.approx(expected, rel=1e-4)
    stiffness = found.modal_mass * (2 * np.pi * found.frequency) ** 2
    deflection, _, twist, *_ = (
        jax.jit(found.basis.influence)(np.array([10.0]), np.array([10.0, 0.0]))[..., 0] / stiffness
    )
    assert deflection[0] == pytest.approx(20**3 / (48 * EI) + arm**2 * 20 / (4 * rigidity))
    assert twist[1] == pytest.approx(1.435 * 3 * arm / 2 / rigidity)


def test_gradients_stay_finite_and_right_as_bending_and_torsion_meet():
    def summed(rigidity):
        profile = Profile(lambda at: Properties(EI, MASS, None, rigidity, 9e4))
        basis = solved(Beam(jnp.array([0.0, 20.0]), profile, None, 2.0, 2.0), count=2, element_count=10).basis
        return jnp.sum((basis.shapes(jnp.array([7.0]))[:, 0] / basis.ratios) ** 2), basis.ratios

    both = compiled(jax.value_and_grad(summed, has_aux=True), light=True)
    meeting = 1e10 / float(both(1e10)[0][1][1]) ** 2
    (_, ratios), slope = both(meeting)
    assert float(ratios[1]) == pytest.approx(float(ratios[0]), rel=1e-12)
    above, below = (both(meeting * (1 + step))[0][0] for step in (1e-5, -1e-5))
    assert float(slope) == pytest.approx(float(above - below) / (2e-5 * meeting), rel=1e-5)


def test_the_slope_is_smooth_as_a_plates_end_crosses_a_node_and_right_at_zero():
    bridge = {"span_m": 20, "mass_kg_m": 15000, "section": SECTION, "bearing_stiffness_kn_m": 2e6}
    model = explorer.differentiable({"bridge": bridge, "frp": PLATE | {"length_m": 10}, "analysis": {"elements": 20}})
    both = compiled(jax.value_and_grad(lambda length: model({"frp.length_m": length})["frequency_hz"]), light=True)
    slopes = [float(both(10 + step)[1]) for step in (-1e-6, 0.0, 1e-6)]  # 5 m and 15 m are nodes
    assert slopes == pytest.approx([float(both(10.001)[0] - both(9.999)[0]) / 0.002] * 3, rel=1e-3)
    assert float(both(0.0)[1]) == pytest.approx(float(both(1e-5)[0] - both(0.0)[0]) / 1e-5, rel=1e-3)


@pytest.mark.long
def test_a_stepped_section_from_plates_has_its_frequency_mass_and_gradients():
    plates = {"web_thickness_mm": 14, "top_width_mm": 500, "top_thickness_mm": 30, "bottom_width_mm": 700}
    stations = [{"position_m": at, "depth_mm": depth} for at, depth in ((1, 1600), (5, 1200), (5, 1000))]
    section = {"shape": "i", "girders": 2, "modulus_gpa": 210, "density_kg_m3": 7850, "bottom_thickness_mm": 40}
    section |= plates | {"stations": stations, "stations_from": "pier"}
    model = explorer.differentiable({"bridge": {"spans_m": [15, 20], "superimposed_kg_m": 8000, "section": section}})

    def built(x):
        depth = np.interp(abs(x - 15), [1, 5], [1.6, 1.2]) if abs(x - 15) < 5 else 1.0
        return girders(Plates(depth, 0.014, 0.5, 0.03, 0.7, 0.04), count=2)

    theirs = ReferenceBeam([15, 20], lambda x: 210e9 * built(x).inertia, lambda x: 8000 + 7850 * built(x).area, h=0.125)
    found = model()
    assert [found["frequency_hz"], found["frequency_2_hz"]] == pytest.approx(theirs.frequencies[:2], rel=2e-4)
    assert found["girder_mass_kg"] == pytest.approx(7850 * sum(built(x + 0.5).area for x in range(35)))
    assert_gradients(model, ["frequency_hz", "total_mass_kg"], {"bridge.section.stations.2.position_m": 5.5})


def test_sections_equal_published_and_textbook_values():
    # Quissanga 2022: four girders under a 13 m slab.
    deck = girders(Plates(2.0, 0.0095, 0.45, 0.025, 0.45, 0.05), Slab(13, 0.225, 26.29 / 200), count=4)
    assert [deck.area, deck.bottom, deck.inertia] == pytest.approx([0.5926, 1.650, 0.3790], rel=2e-3)
    tube = girders(Plates(1.0, 0.01, 1.0, 0.01, 1.0, 0.01), box=True)
    assert [tube.inertia, tube.lateral_inertia] == pytest.approx([(1 - 0.98**4) / 12] * 2)
    assert tube.torsion_constant == pytest.approx(0.99**3 * 0.01)


def test_sw0_is_placed_whole():
    line = Line(jnp.array([0.0, 20.0, 40.0, 60.0, 80.0]), jnp.array([0.0, 3.0, 0.0, -2.0, 0.0]))
    x = np.arange(0.005, 15, 0.01)
    each = [np.interp(np.r_[x, x + 20.3] + start, *line).sum() * 0.01 * 133e3 for start in np.arange(-20, 50, 0.05)]
    fine = Line(jnp.linspace(0, 80, 81), jnp.interp(jnp.linspace(0, 80, 81), *line))
    assert sw_effect(fine, SW_0) == pytest.approx(max(each), rel=1e-3)


def test_the_box_girder_has_its_published_mass_and_recomputed_frequencies():
    """The mass is from Pereira 2008, and the frequencies from a separate finite-element calculation."""
    found = explorer.sweep({"defaults": [{"bridge": "box-girder"}]}).iloc[0]
    assert found.total_mass_kg / 1e3 == pytest.approx(float(RAIL["mass_c"]["published"]), rel=0.005)
    ours = found[["frequency_hz", "frequency_2_hz", "frequency_3_hz", "frequency_4_hz"]].tolist()
    assert ours == pytest.approx([float(RAIL[f"C_f{n}"]["recomputed"]) for n in (1, 2, 3, 4)], rel=0.01)


BEAM = {"spans_m": [18, 24, 18], "mass_kg_m": 14000, "stiffness_knm2": 2.5e7}


def test_spans_are_swept_as_whole_lists_or_one_at_a_time():
    whole = explorer.sweep({"bridge": BEAM, "sweep": {"bridge": {"spans_m": [[20, 20], [30, 30]]}}})
    assert whole.frequency_hz.tolist() == pytest.approx([simple_span_hz(20), simple_span_hz(30)], rel=1e-4)
    one = explorer.sweep({"bridge": BEAM}, "sweep.bridge.spans_m.1=[18,24]")
    assert one.frequency_hz.tolist() == pytest.approx([simple_span_hz(18), 4.8274], rel=1e-4)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("bridge.span_m=20", "does not go with bridge.spans_m"),
        ("bridge.spans_m=[18,-1]", "bridge.spans_m.1 cannot be -1"),
        ("bridge.bearing_stiffness_kn_m=[1e6,1e6]", "each of 4 supports"),
        ("bridge.track_eccentricity_m=2", "bridge.torsion_stiffness_knm2 is missing"),
        ("analysis.location=61", "the sum of bridge.spans_m"),
        ("analysis.method=der", "does not go with bridge.spans_m"),
        ("sweep.bridge.spans_m=[18,20]", "lists of equal length"),
        ("sweep.analysis.elements=[10,20]", "not a numeric key"),
        ("bridge.rayleigh.first_hz=4", "bridge.rayleigh.second_hz is missing"),
    ],
)
def test_bad_structures_are_refused(override, message):
    with pytest.raises(explorer.StudyError, match=message):
        explorer.sweep({"bridge": BEAM}, override)
