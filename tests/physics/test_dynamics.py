import jax
import jax.numpy as jnp
import numpy as np
import pytest
from conftest import PEAKS, cases, passage
from hypothesis import given
from hypothesis import strategies as st
from reference import brute_force, closed_form

import explorer
from explorer.core.numerics import sin_pi
from explorer.physics.dynamics import envelope, exact, stepping
from explorer.physics.dynamics.loading import loading
from explorer.physics.structures.modes import Modes
from explorer.physics.structures.simple_span import UniformSpan
from explorer.physics.traffic.trains import built_in, train

TO_SI = np.array([1, 1e-3, 1e3])
A1, EUROSTAR = built_in()["HSLM-A1"][0].axles, built_in()["EUROSTAR"][0].axles
RAIL = cases("rail_cases.csv")
history = jax.jit(exact.history)


def span_modes(span, mass, frequency, damping, orders=(1, 2, 3)):
    system = UniformSpan(jnp.array(span, float), jnp.ones(len(orders)) * damping, jnp.array(max(orders), float), orders)
    return Modes(system, jnp.array(frequency, float), jnp.array(mass * span / 2))


def effects(modes, axles, speed, times, at):
    return np.asarray(
        history(modes.system, axles, speed / modes.frequency, speed * times, jnp.array(at)) * modes.scales
    ).T


@given(st.floats(4, 60), st.floats(0.002, 0.1), st.floats(0.03, 0.9), st.floats(0.1, 0.9))
def test_history_equals_the_closed_form(span, damping, speed_parameter, place):
    frequency = 100 / span
    speed = speed_parameter * 2 * span * frequency
    times = np.linspace(0, 480 / speed, 300)
    ours = effects(span_modes(span, 1e4, frequency, damping), A1, speed, times, place * span)
    theirs = closed_form(span, 1e4, frequency, damping, A1, speed, times, place * span)
    assert np.all(np.abs(ours - theirs).max(1) < 2e-4 * np.abs(theirs).max(1))


def test_stepping_converges_at_second_order():
    modes, at = span_modes(20, 2e4, 4, 0.02), jnp.array([10.0])
    unit = exact.unit_response(modes.system, jnp.array(11.0))

    def error(step):
        heads = step * jnp.arange(int(200 / step), dtype=float)
        rises, kicks = stepping.rises_and_kicks(jnp.zeros((3, 2)), loading(modes.system, A1, heads[0], heads, at)[0])
        ringing = stepping.oscillator(2 * np.pi * step * modes.system.ratios / 11, modes.system.damping, float)

        def advance(state, now):
            state = ringing.advance(*state, now[0])
            return state, jnp.stack([state[0], ringing.dynamic_force(*state, now[1])])

        _, stepped = jax.lax.scan(advance, (jnp.zeros(3), jnp.zeros(3)), (kicks.T, rises.T))
        return jnp.std(stepped - jax.vmap(lambda head: exact.modal_response(unit, A1, head)[:2])(heads))

    coarse, fine = (jax.jit(error, static_argnums=0)(step) for step in (0.0731, 0.0731 / 16))
    assert np.log(coarse / fine) / np.log(16) == pytest.approx(2, abs=0.3)


def random_designs(seed, count):
    random = np.random.default_rng(seed)
    spans = np.geomspace(4, 60, count)
    lowest = random.uniform(140, 300, count)
    return {
        "bridge.span_m": spans,
        "bridge.mass_kg_m": random.uniform(5e3, 3e4, count),
        "bridge.frequency_hz": np.where(spans < 20, 80 / spans, 23.58 * spans**-0.592) * random.uniform(1, 1.8, count),
        "bridge.damping_pct": random.permutation(np.geomspace(0.3, 5, count)),
        "traffic.speed_kmh.from": lowest,
        "traffic.speed_kmh.to": lowest * random.uniform(1.1, 1.35, count),
    }


@pytest.mark.parametrize(("location", "count"), [("midspan", 8), ("deck", 2)])
@pytest.mark.long
def test_fast_path_is_within_one_percent_of_brute_force(tmp_path, location, count):
    designs = random_designs(7, count)
    table = np.column_stack(list(designs.values()))
    np.savetxt(tmp_path / "designs.csv", table, delimiter=",", header=",".join(designs), comments="")
    names = ["HSLM-A2", "HSLM-A9"]
    study = passage(traffic={"vehicles": names}, sweep={"table": tmp_path / "designs.csv"})
    found = explorer.sweep(study, {"analysis.location": location})[PEAKS].to_numpy() * TO_SI
    for ours, (span, mass, frequency, percent, lowest, highest) in zip(found, table, strict=True):
        speeds = np.geomspace(lowest, highest, int(np.log(highest / lowest) / min(percent / 600, 2e-3))) / 3.6
        places = [span / 2] if location == "midspan" else span * np.linspace(0.26, 0.74, 25)
        each = [
            brute_force(span, mass, frequency, percent / 100, built_in()[name][0].axles, speeds, places)
            for name in names
        ]
        assert ours == pytest.approx(np.max(each, axis=0), rel=0.01)


def test_shared_curves_agree_with_each_design_searched_alone():
    study = passage(
        bridge={"span_m": 17, "damping_pct": 0.6, "stiffness_knm2": 3e7},
        traffic={"vehicles": ["HSLM-A"], "speed_kmh": {"from": 144, "to": 260}},
        sweep={"bridge": {"mass_kg_m": {"from": 8000, "to": 30000, "count": 24}}},
    )
    swept = explorer.sweep(study, "analysis.track=careful")
    model = explorer.differentiable(study, "analysis.track=careful")
    alone = jax.lax.map(lambda mass: model({"bridge.mass_kg_m": mass}), swept["bridge.mass_kg_m"].to_numpy())
    for column in PEAKS:
        assert swept[column].to_numpy() == pytest.approx(np.asarray(alone[column]), rel=0.003)


@pytest.mark.parametrize("track", ["perfect", "standard"])
def test_a_range_is_never_below_a_speed_inside_it(track):
    study = passage(bridge={"span_m": 9, "mass_kg_m": 9000, "frequency_hz": 9, "damping_pct": 0.4})
    speeds = {"sweep.traffic.speed_kmh": {"from": 40, "to": 100, "count": 700}, "analysis.track": track}
    each = explorer.sweep(study, speeds)[PEAKS].max().to_numpy()
    whole = explorer.sweep(study, {"traffic.speed_kmh": {"from": 40, "to": 100}, "analysis.track": track})
    assert whole[PEAKS].to_numpy()[0] == pytest.approx(each, rel=0.005)


@pytest.mark.parametrize("verb", [explorer.check, explorer.sweep])
def test_undamped_load_at_the_critical_speed(verb):
    axle = {"name": "axle", "positions_m": [0], "loads_kn": [100]}
    study = passage(traffic={"vehicles": [axle], "speed_kmh": 2 * 20 * 4 * 3.6})
    found = verb(study, "bridge.damping_pct=0", "analysis.modes=1")
    # At resonance, q = F/(2ω²)·(sin ωt − ωt·cos ωt) leaves the span ringing at π/2 times F/ω².
    assert found.acceleration_ms2[0] == pytest.approx(np.pi / 2 * 100e3 / (20000 * 10), rel=1e-3)
    assert np.isfinite(found[PEAKS].to_numpy()).all()


def test_a_crawling_load_gives_the_static_answer():
    axle = {"name": "axle", "positions_m": [0], "loads_kn": [100]}
    bridge = {"span_m": 20, "mass_kg_m": 2e4, "stiffness_knm2": 2e7, "damping_pct": 5}
    found = explorer.sweep(passage(bridge=bridge, traffic={"vehicles": [axle], "speed_kmh": 2}), "analysis.location=5")
    assert found.moment_knm[0] == pytest.approx(100 * 5 * 15 / 20, rel=2e-3)
    assert found.deflection_mm[0] == pytest.approx(1e3 * 100 * 5 * 375**1.5 / (9 * 3**0.5 * 20 * 2e7), rel=2e-3)


def expected(case):
    return pytest.approx(float(case["published"] or case["recomputed"]), rel=float(case["tolerance_pct"]) / 100)


@pytest.mark.parametrize("name", [name for name, case in RAIL.items() if case["method"] == "time history mode 1"])
def test_published_first_mode_histories(name):
    case = RAIL[name]
    bogies = {"name": "bogies", "positions_m": (18.7 * np.arange(20)[:, None] + [0, 3]).ravel(), "loads_kn": 170}
    vehicle = {"EUROSTAR": "EUROSTAR", "A1": "HSLM-A1", "A10": "HSLM-A10"}.get(case["train"], bogies)
    span, mass, frequency, damping, speed = (
        float(case[key]) for key in ("span_m", "mass_kg_m", "f0_Hz", "zeta", "speed_kmh")
    )
    bridge = {"span_m": span, "mass_kg_m": mass, "frequency_hz": frequency, "damping_pct": 100 * damping}
    found = explorer.sweep(
        passage(bridge=bridge, traffic={"vehicles": [vehicle], "speed_kmh": speed}), "analysis.modes=1"
    )
    assert found["acceleration_ms2" if case["quantity"].startswith("a_") else "deflection_mm"][0] == expected(case)


def test_hslm_a_layout():
    family = built_in()["HSLM-A"]
    assert [len(member.axles.loads) for member in family] == [50, 48, 46, 44, 42, 40, 40, 38, 36, 36]
    assert family[1].axles.loads.sum() == 9600e3
    assert A1.positions[[4, 5, 6, 7, -1]] == pytest.approx([20.525, 22.525, 35.7625, 37.7625, 397.525])


def test_real_trains_have_their_published_totals():
    totals = {name: (len(axles.loads), round(axles.loads.sum() / 1e3)) for name, axles in built_in()["REAL"]}
    assert totals == {
        "ETR500": (48, 6296),
        "EUROSTAR": (48, 8160),
        "ICE2": (56, 6936),
        "TALGO_AV2": (40, 6800),
        "TGV_ATLANTIQUE_DOUBLE": (60, 10144),
        "THALYS2": (52, 8784),
        "VIRGIN": (44, 7480),
    }


def test_axles_may_come_in_any_order():
    axles = train("t", [7, 2, 4], [3, 1, 2]).axles
    assert (axles.positions.tolist(), axles.loads.tolist()) == ([0, 2, 5], [1e3, 2e3, 3e3])


def test_polynomial_sine():
    x = np.linspace(-3, 8, 4001, dtype=np.float32)
    assert np.abs(sin_pi(jnp.asarray(x)) - np.sin(np.pi * x.astype(float))).max() < 5e-7
    assert np.abs(sin_pi(jnp.asarray(x, float)) - np.sin(np.pi * x.astype(float))).max() < 1e-14


@given(st.lists(st.tuples(st.integers(0, 19), st.integers(1, 20), st.integers(0, 9)), min_size=1))
def test_lowest_cover_equals_a_plain_loop(slices):
    start, length, value = np.array(slices).T
    stop, plain = np.minimum(start + length, 20), np.full(20, np.inf)
    for first, last, number in zip(start, stop, value, strict=True):
        plain[first:last] = np.minimum(plain[first:last], number)
    assert envelope._lowest_cover(20, start, stop, value[:, None] * 1.0)[:, 0].tolist() == plain.tolist()
