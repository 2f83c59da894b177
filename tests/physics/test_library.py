"""`explorer.physics`, as a researcher uses it."""

import ast
import builtins
import doctest
import subprocess
import sys

import beam_reference
import jax
import jax.numpy as jnp
import numpy as np
import pytest
import reference
from conftest import passage
from scipy.integrate import quad, solve_bvp

import explorer
from explorer import physics
from explorer.physics.traffic.trains import Axles

EI, MASS = 2.6e10, 12_000
SHORT = Axles(np.array([0, 2.5, 18, 20.5, 36, 38.5]), np.array([170e3, 170e3, 200e3, 200e3, 150e3, 150e3]))
EFFECTS = ("acceleration", "deflection", "moment")
PARIS = {"paris_c": 6.9e-12 / 1e18, "paris_m": 3}


def approx(expected, *tolerances, **options):
    return pytest.approx(np.asarray(expected).tolist(), *tolerances, **options)


def beam(spans=(18,), **changes):
    return physics.beam(**{"spans": spans, "stiffness": EI, "mass": MASS, "damping": 0.01} | changes)


def first_frequency(span):
    return np.pi / (2 * span**2) * np.sqrt(EI / MASS)


def sines(orders=(1, 2, 3), span=18, **changes):
    x, n = np.linspace(0, span, 73), np.array(orders)[:, None]
    shapes = np.sin(n * np.pi * x / span)
    given = {"positions": x, "frequencies": first_frequency(span) * n[:, 0] ** 2, "shapes": shapes}
    given |= {"modal_masses": MASS * span / 2, "damping": 0.01, "moments": EI * (n * np.pi / span) ** 2 * shapes}
    return physics.imported_modes(**given | changes)


def girder_and_plate(thickness=0.006):
    return physics.section(210e9, 0.28, 0.22, 0.95), physics.plate(450e9, 1.4, thickness, 0.001)


def bond(thickness=0.006, **actions):
    moduli = {"adhesive_modulus": 10e9, "adhesive_shear_modulus": 3.7e9}
    return physics.bond_stresses(*girder_and_plate(thickness), **moduli, **{"moment": 1e6, "shear": 5e5} | actions)


def crack(ranges=80e6, **changes):
    return physics.crack_growth(ranges, **PARIS | {"initial": 1e-3, "final": 0.02, "geometry_factor": 1.12} | changes)


def assert_transforms(function, point, tolerance=1e-4):
    """Under jit and vmap, the gradient at the point equals central differences. Gives the value."""
    point = np.array(point, float)
    steps = 1e-6 * np.diag(point)
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(function)))(np.vstack([point, point + steps, point - steps]))
    differences = np.subtract(*np.split(values[1:], 2)) / 2e-6
    assert np.asarray(slopes[0] * point / values[0]) == approx(differences / values[0], abs=tolerance)
    return float(values[0])


def test_it_imports_no_heavy_library_and_a_submodule_imports_none_of_it():
    script = """
import sys
import explorer.physics.structures.modes
assert "explorer.physics.library" not in sys.modules
from explorer.physics import *
assert trains("REAL") and rainflow([0, 1, 0]).count.sum() == 1
print(*{name.split(".")[0] for name in sys.modules} & {"hydra", "omegaconf", "pandas", "pydantic", "matplotlib"})
print(*sorted({name.split(".")[1] for name in sys.modules if name.startswith("explorer.")}))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["", "core physics"], done.stderr


def test_each_public_name_has_an_example_and_no_other_is_offered():
    assert all(doctest.DocTestParser().get_examples(getattr(physics, name).__doc__) for name in physics.__all__)
    assert not hasattr(physics, "worst_case")


@pytest.mark.parametrize("name", physics.__all__)
def test_an_example_needs_no_import_but_that_of_its_own_name(name):
    examples = doctest.DocTestParser().get_examples(getattr(physics, name).__doc__)
    nodes = list(ast.walk(ast.parse("".join(example.source for example in examples))))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    made = {node.id for node in names if isinstance(node.ctx, ast.Store)}
    made |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    made |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    assert {node.id for node in names} <= {name, *made, *dir(builtins)}


def test_the_worst_acceleration_and_its_gradient_are_those_of_a_study():
    def peak(span):
        modes = physics.beam(spans=[span], stiffness=2.6e10, mass=12_000, damping=0.01).modes(up_to=30)
        return physics.worst_crossing(modes, physics.trains("HSLM-A"), speeds=(40, 83)).acceleration

    assert jax.grad(peak)(18.0) == approx((peak(18.0001) - peak(17.9999)) / 2e-4, rel=1e-3)
    study = {
        "bridge": {"span_m": 18, "mass_kg_m": MASS, "stiffness_knm2": EI / 1e3, "damping_pct": 1},
        "traffic": {"vehicles": ["HSLM-A"], "speed_kmh": {"from": 144, "to": 298.8}},
        "analysis": {"modes": 2, "track": "perfect"},
    }
    row, fleet = explorer.check(study).iloc[0], physics.trains("HSLM-A")
    worst = physics.worst_crossing(modes := beam().modes(up_to=30), fleet, speeds=(40, 83))
    assert list(worst[:3]) == approx([row.acceleration_ms2, row.deflection_mm / 1e3, row.moment_knm * 1e3], 1e-3)
    for effect in EFFECTS:
        train, speed, position, time = worst.causes[effect]
        assert (fleet[train].name, 3.6 * speed) == (
            row[f"{effect}_vehicle"],
            approx(row[f"{effect}_speed_kmh"], abs=0.5),
        )
        again = physics.time_history(modes, fleet[train], speed, at=position, times=[time])
        assert abs(getattr(again, effect)[0]) == approx(getattr(worst, effect), rel=1e-6)


def test_the_worst_crossing_under_jit_and_vmap():
    def peak(point):
        span, damping, load, fastest = point
        train = physics.train(SHORT.positions, SHORT.loads * load)
        return physics.worst_crossing(beam([span], damping=damping).modes(up_to=30), train, (60, fastest), at=7).moment

    found = assert_transforms(peak, [18, 0.01, 1.1, 70], tolerance=1e-3)
    speeds = np.linspace(60, 70, 41)
    expected = reference.brute_force(18, MASS, first_frequency(18), 0.01, SHORT, speeds, [7], modes=2, samples=300)
    assert found == approx(1.1 * expected[2], rel=1e-3)


@pytest.mark.parametrize("spans", [[1.0], [1.0, 1.0]])
def test_too_little_room_for_the_modes_is_never_silent(spans):
    def peak(span, room=None):
        modes = beam(span * jnp.array(spans)).modes(up_to=30, room=room)
        return physics.time_history(modes, physics.train(*SHORT), 70, at=7, times=np.linspace(0, 1, 50))[1:]

    found = np.array(jax.vmap(peak)(jnp.array([18.0, 60.0])))
    assert np.abs(found[:, 0]).max(axis=1) == approx(np.abs(np.array(peak(18.0))).max(axis=1), rel=1e-3)
    assert np.isnan(found[:, 1]).all()
    with pytest.raises(ValueError, match=r"modes lie under up_to, but there is room for \d. Raise room"):
        peak(60.0, room=4 * len(spans))


def test_bad_values_under_jit_give_nan_and_no_endless_search():
    @jax.jit
    def worst(span, slowest, at):
        return physics.worst_crossing(beam([span]).modes(up_to=30), physics.train(*SHORT), (slowest, 70), at=at)[:3]

    assert np.isfinite(worst(18.0, 60.0, 9.0)).all()
    for bad in ((-18.0, 60, 9), (60, 60, 9), (18, 0, 9), (18, 1e-9, 9), (18, 80, 9), (18, 60, 19)):
        assert np.isnan(worst(*map(float, bad))).all(), bad
    assert np.isnan(jax.jit(lambda stress: physics.miner_damage(physics.sn_curve(71e6), stress))(-1.0))
    assert np.isnan(jax.jit(lambda factor: crack(geometry_factor=factor).life)(-1.0))
    assert np.isnan(jax.jit(bond)(-1.0)).all()


def test_modes_are_chosen_by_count_and_by_frequency():
    first = first_frequency(18)
    assert np.asarray(beam().modes(3, up_to=30).frequencies) == approx(first * np.array([1, 4, 9]))
    assert [len(beam().modes(up_to=hz).frequencies) for hz in (1, 28, 29, 120)] == [1, 1, 2, 4]
    roomy = jax.jit(lambda span: beam([span]).modes(up_to=30).frequencies)(18.0)
    assert np.asarray(roomy) == approx([first, 4 * first, np.nan, np.nan], nan_ok=True)
    # Two equal spans have the modes of a simple span, and those of one that is clamped at an end.
    modes, roots = beam([18, 18]).modes(up_to=30), np.array([np.pi, 3.9266023, 2 * np.pi])
    assert np.asarray(modes.frequencies) == approx(first * (roots / np.pi) ** 2, rel=2e-4)
    x = np.linspace(0, 36, 721)
    assert MASS * np.trapezoid(modes.shapes(x) ** 2, x) == approx(modes.modal_mass, rel=1e-3)


def test_a_history_equals_frybas_solution():
    history = physics.time_history(beam().modes(3), physics.train(*SHORT), 70, at=6)
    expected = reference.closed_form(18, MASS, first_frequency(18), 0.01, SHORT, 70, np.asarray(history.times), 6)
    assert np.all(np.abs(np.array(history[1:]) - expected).max(axis=1) < 1e-4 * np.abs(expected).max(axis=1))
    assert history.times[-1] == approx((38.5 + 18) / 70 + 3 / first_frequency(18))
    assert np.diff(history.times).max() < 1 / (20 * 9 * first_frequency(18))


def test_imported_sines_are_the_simple_span_in_any_order_and_scale():
    train, times, sizes = physics.train(*SHORT), np.linspace(0, 1, 300), np.array([2.0, -1, 0.1])
    x = np.linspace(0, 18, 73)
    shapes = sizes[:, None] * np.sin(np.outer([3, 1, 2], np.pi * x / 18))
    modes = sines((3, 1, 2), shapes=shapes, modal_masses=MASS * 9 * sizes**2, moments=None)
    history = physics.time_history(modes, train, 70, at=6, times=times)
    acceleration, deflection, _ = reference.closed_form(18, MASS, first_frequency(18), 0.01, SHORT, 70, times, 6)
    assert np.asarray(history.acceleration) == approx(acceleration, abs=1e-3 * np.abs(acceleration).max())
    assert np.asarray(history.deflection) == approx(deflection, abs=0.01 * deflection.max())
    worst = physics.worst_crossing(modes, train, 70, at=6)
    assert worst.acceleration == approx(np.abs(acceleration).max(), rel=0.01)
    assert history.moment is None and worst.moment is None
    series = 2 * 18 / np.pi**2 * np.sum(1 / np.array([1, 3]) ** 2)
    assert physics.influence_line(sines(), at=9).effects.max() == approx(series, rel=1e-5)


@pytest.mark.long
def test_an_approach_at_rest_changes_nothing_on_an_imported_deck_with_bearings():
    theirs, times = beam_reference.Beam([18], EI, MASS, bearings=3e9, h=0.5), np.linspace(0, 1, 500)
    positions, shapes = np.r_[0, 2, 4, 4.999, 5 + theirs.nodes, 23.001, 24, 26, 28], theirs.shapes[::2].T
    given = {"frequencies": theirs.frequencies, "modal_masses": 1, "damping": 0.01}
    alone = physics.imported_modes(theirs.nodes, shapes=shapes, **given)
    approached = physics.imported_modes(positions, shapes=np.pad(shapes, ((0, 0), (4, 4))), **given)
    first, *others = (
        physics.time_history(modes, physics.train(*SHORT), 70, at=7 + start, times=times + start / 70).acceleration
        for modes, start in ((beam(bearings=3e9).modes(3), 0), (alone, 0), (approached, 5))
    )
    assert np.abs(np.array(others) - first).max() < 0.01 * np.abs(first).max()


@pytest.mark.parametrize("spans", [[18], [14, 18]])
def test_a_damped_beam_equals_a_fine_mesh_stepped_in_time(spans):
    damper, step = (3000, 7.0, 0.08, sum(spans) - 9), 0.02
    [expected] = beam_reference.Beam(spans, EI, MASS).histories(SHORT, [70], 0.01, damper, step=step)
    times = step / 70 * (0.5 + np.arange(expected["moment"].shape[1]))
    bare = beam(spans).modes(3)
    modes = physics.with_damper(bare, *damper[:3], at=damper[3])
    history = physics.time_history(modes, physics.train(*SHORT), 70, at=6, times=times)
    for effect in EFFECTS:
        theirs = expected[effect][12]
        assert np.asarray(getattr(history, effect)) == approx(theirs, abs=5e-3 * np.abs(theirs).max()), effect
    assert np.asarray(modes.frequencies) == approx(bare.frequencies)


@pytest.mark.long
def test_a_beam_on_bearings_with_a_damper_is_that_of_a_study():
    bridge = {"spans_m": [14, 18], "mass_kg_m": MASS, "stiffness_knm2": EI / 1e3, "damping_pct": 1}
    study = passage(
        bridge=bridge | {"bearing_stiffness_kn_m": 3e6},
        damper={"mass_kg": 3000, "frequency_hz": 7, "damping_pct": 8, "position_m": 23},
        analysis={"modes": 3, "location": 22, "track": "perfect"},
    )
    row = explorer.check(study).iloc[0]
    modes = physics.with_damper(beam([14, 18], bearings=3e9).modes(3), 3000, 7, 0.08, at=23)
    worst = physics.worst_crossing(modes, physics.trains("HSLM-A1"), 72, at=22)
    assert list(worst[:3]) == approx([row.acceleration_ms2, row.deflection_mm / 1e3, row.moment_knm * 1e3], 1e-3)
    assert modes.frequency == approx(beam_reference.Beam([14, 18], EI, MASS, bearings=3e9).frequencies[0], 1e-4)


@pytest.mark.long
def test_gradients_of_a_history_through_spans_bearings_and_a_damper():
    def energy(point):
        span, stiffness, bearings, mass, frequency, where, speed, at = point
        modes = beam([14, span], stiffness=stiffness, bearings=bearings).modes(2)
        modes = physics.with_damper(modes, mass, frequency, 0.08, at=where)
        history = physics.time_history(modes, physics.train(*SHORT), speed, at=at, times=np.linspace(0.1, 1, 20))
        return jnp.sum(history.acceleration**2)

    assert assert_transforms(energy, [18.3, EI, 3e9, 3000, 7, 23.1, 70, 21.3], tolerance=1e-3) > 0


def test_influence_lines_and_static_histories_equal_statics():
    modes, train = beam().modes(1), physics.train(*SHORT)
    for row, effect in enumerate(("deflection", "moment")):
        heads, effects = physics.static_history(physics.influence_line(modes, at=7, effect=effect), train)
        expected = reference.static_effects(18, EI, SHORT, np.asarray(heads), 7)[row]
        assert np.asarray(effects) == approx(expected, abs=2e-4 * expected.max())
    # Over the pier of two equal spans, by Clapeyron's three moments.
    x, effects = physics.influence_line(beam([18, 18]).modes(3), at=18)
    outer = np.minimum(x, 36 - x)
    assert np.asarray(effects) == approx(-outer * (18**2 - outer**2) / (4 * 18**2), abs=1e-5)


def test_damage_from_a_beam_to_miners_sum():
    def damage(point):
        span, at, category = point
        moments = physics.static_history(physics.influence_line(beam([span]).modes(1), at=at), physics.train(*SHORT))
        cycles = physics.rainflow(moments.effects / 0.02)
        return physics.miner_damage(physics.sn_curve(category), cycles.range, cycles.count)

    moments = reference.static_effects(17.3, EI, SHORT, np.arange(-1, 60, 0.01), 7.1)[1]
    ranges, _, counts = reference.closed_ranges(moments / 0.02)
    expected = reference.eurocode_damage(ranges, counts, 71e6)
    assert assert_transforms(damage, [17.3, 7.1, 71e6]) == approx(expected, rel=1e-4)
    one_slope = physics.sn_curve(80e6, 5, knee_cycles=None, cutoff_cycles=None)
    assert physics.miner_damage(one_slope, 8e6, 2e11) == approx(1)
    assert jax.grad(lambda stress: physics.miner_damage(one_slope, stress))(0.0) == 0


def test_crack_growth_equals_the_integral_of_paris_law():
    def life(point):
        stress, initial, final, constant, exponent = point
        return crack(stress, initial=initial, final=final, paris_c=constant, paris_m=exponent).life

    exact = 2 * (1e-3**-0.5 - 0.02**-0.5) / (6.9e-12 * (1.12 * 80 * np.pi**0.5) ** 3)
    assert assert_transforms(life, [80e6, 1e-3, 0.02, *PARIS.values()], tolerance=5e-3) == approx(exact, rel=1e-3)

    def pace(size):
        intensities = (1 + 20 * size) * np.array([80, 30]) * np.sqrt(np.pi * size)
        return 1 / (6.9e-12 * np.sum(np.array([1, 50]) * intensities**3 * (intensities > 3)))

    mixed = crack([80e6, 30e6], counts=[1, 50], geometry_factor=lambda size: 1 + 20 * size, threshold=3e6)
    assert mixed.life == approx(quad(pace, 1e-3, 0.02, limit=200)[0], rel=2e-3)
    assert crack(threshold=6e6).life == np.inf


def test_a_plated_section_equals_the_sum_of_its_parts():
    areas, depths = np.array([0.28, 1.4 * 0.006 * 450 / 210]), np.array([0, 0.954])
    drop = areas @ depths / areas.sum()
    inertia = 0.22 + areas[1] * 0.006**2 / 12 + areas @ (depths - drop) ** 2
    assert list(physics.plated_section(*girder_and_plate())) == approx([210e9, areas.sum(), inertia, 0.95 - drop])


def test_the_bonds_shear_equals_a_numerical_solution_of_the_shear_lag():
    flexibility = (
        0.953 * 0.954 / (210e9 * 0.22 + 450e9 * 1.4 * 0.006**3 / 12) + 1 / (210e9 * 0.28) + 1 / (450e9 * 0.0084)
    )

    def slopes(x, state):  # of the plate's force and of the adhesive's shear, in MN and MPa
        free = (1e6 + 5e5 * x) * 0.95 / (210e9 * 0.22) + 2e-4
        return np.array([1.4 * state[1], 3.7e6 * (flexibility * 1e6 * state[0] - free)])

    x = np.linspace(0, 0.5, 500)
    solution = solve_bvp(slopes, lambda start, end: [start[0], slopes(0.5, end)[1]], x, np.zeros((2, 500)), tol=1e-6)
    assert bond(misfit=2e-4).shear == approx(1e6 * solution.y[1, 0], rel=1e-3)
    assert assert_transforms(lambda point: bond(point[0], moment=point[1]).principal, [0.006, 1e6]) > 0
    assert jax.value_and_grad(lambda thickness: bond(thickness).principal)(0.0) == (0, 0)


def crossed(speeds=70, trains=None, **options):
    return physics.worst_crossing(beam().modes(1), trains or physics.trains("D1"), speeds, **options)


def damped(modes, at=9):
    return physics.with_damper(modes, 3000, 7, 0.08, at=at)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: beam([18, -4]), r"spans is \[18, -4\]. Give a value above 0, in m"),
        (lambda: jax.grad(lambda span: beam([span]).mass)(-4.0), r"spans is \[-4\]"),
        (lambda: beam(18), "spans has the shape .* a list of numbers"),
        (lambda: beam(mass="heavy"), "mass is not numeric"),
        (lambda: beam(stiffness=np.nan), "stiffness is nan"),
        (lambda: beam(damping=1), "1 % is 0.01"),
        (lambda: beam(bearings=[1e9] * 3), "one for each of the 2 supports"),
        (lambda: beam().modes(), "Say which modes"),
        (lambda: beam().modes(2.5), "plain integer"),
        (lambda: beam(stiffness=0.1).modes(up_to=30), "Over 200 modes"),
        (lambda: beam().modes(1).shapes([3, 19]), "off the deck"),
        (lambda: sines(positions=np.linspace(1, 19, 73)), "rise from 0"),
        (lambda: sines(shapes=np.ones((73, 3))), r"Give \(3, 73\)"),
        (lambda: sines(shapes=np.zeros((3, 73))), "zero throughout"),
        (lambda: jax.grad(lambda mass: sines(modal_masses=mass).frequency)(1.0), "are constants"),
        (lambda: damped(beam().modes(1), at=-1), "off the deck"),
        (lambda: damped(damped(beam().modes(1))), "a damper already"),
        (lambda: damped(beam()), r"modes is a Beam. Give what beam\(...\).modes"),
        (lambda: physics.trains("HSML-A"), "Did you mean HSLM-A"),
        (lambda: physics.trains("HSLM"), "depends on the span"),
        (lambda: physics.train([0, 3], [1e5, 0]), "loads is .* above 0, in N"),
        (lambda: crossed((83, 40)), "Give the lowest first"),
        (lambda: crossed((40, 60, 83)), "the lowest and the highest"),
        (lambda: crossed(1e-6), "Raise the lowest speed"),
        (lambda: crossed(trains="HSLM-A"), "Give trains as"),
        (lambda: crossed(at=18.5), "at is 18.5 m, which is off the deck. Give a position from 0 to 18 m"),
        (lambda: physics.time_history(beam().modes(1), physics.trains("HSLM-A"), 70, at=9), "Choose one"),
        (
            lambda: jax.vmap(lambda v: physics.time_history(sines(), physics.trains("D1"), v, at=9))(jnp.ones(2)),
            "Give times",
        ),
        (lambda: physics.influence_line(sines(moments=None), at=9), "their moments"),
        (lambda: physics.influence_line(beam().modes(1), at=9, effect="torque"), "moment or deflection"),
        (lambda: physics.static_history(([0, 9, 9], [0, 1, 0]), physics.trains("D1")), "rising positions"),
        (lambda: physics.rainflow([0, np.nan]), "finite samples"),
        (lambda: physics.rainflow([0, 1], "half"), "repeating or half_cycles"),
        (lambda: physics.sn_curve(71), "71 MPa is 71e6"),
        (lambda: physics.sn_curve(71e6, knee_cycles=1e9), "beyond cutoff_cycles"),
        (lambda: physics.miner_damage(physics.sn_curve(71e6), [1e6, 2e6], [1, 2, 3]), "each of the 2 ranges"),
        (lambda: crack(paris_c=6.9e-12), r"Divide a constant for MPa√m by 1e6\^3"),
        (lambda: physics.miner_damage(physics.sn_curve(71e6), [80, 0]), "80 MPa is 80e6"),
        (lambda: physics.train([0, 3], 170), "170 kN is 170e3"),
        (lambda: crack(threshold=2), "2 MPa√m is 2e6"),
        (lambda: crack(initial=0.03), "beyond final"),
        (lambda: crack(geometry_factor=lambda size: jnp.sqrt(0.01 - size)), "from initial to final"),
        (lambda: physics.plate(450, 1.4, 0.006, 0.001), "modulus is 450. Give it in Pa"),
        (lambda: physics.plated_section(*girder_and_plate()[::-1]), "section is a Plate"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(call, words):
    with pytest.raises(ValueError, match=words):
        call()
