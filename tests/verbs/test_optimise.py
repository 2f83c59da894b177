from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import PLATE, SECTION, girder, passage

import explorer
from explorer.engine.batch import evaluate_many
from explorer.inverse.descent import Local, descend
from explorer.study.loading import load_study
from explorer.verbs.problem import Problem, Requirement
from explorer.verbs.solve import solve

THICKNESS = {"frp": {"thickness_mm": {"min": 0, "max": 30}}}


def for_life(**optimise):
    block = {"minimise": "frp_mass_kg", "vary": THICKNESS, "require": {"life_years": {"min": 200}}} | optimise
    return girder(frp=PLATE | {"width_mm": 900}, optimise=block)


def for_acceleration(vary=THICKNESS, **optimise):
    return passage(
        bridge={"span_m": 18, "mass_kg_m": 20000, "damping_pct": 1.0, "section": SECTION},
        frp=PLATE,
        traffic={"vehicles": ["HSLM-A1", "HSLM-A3", "HSLM-A9"], "speed_kmh": {"from": 144, "to": 240}},
        optimise={"minimise": "frp_mass_kg", "vary": vary, "require": {"acceleration_ms2": {"max": 3.5}}} | optimise,
    )


def test_descent_finds_a_known_optimum_on_a_kink():
    def measure(points, _):
        """Least x + y outside two circles, given as one constraint."""
        offsets = points[:, None] - np.array([[0.6, 0.0], [0.0, 0.6]])
        depths = 0.7**2 - np.sum(offsets**2, axis=2)
        slopes = -2 * offsets[np.arange(len(points)), depths.argmax(axis=1)]
        return Local(points, points.sum(axis=1), np.ones_like(points), depths.max(axis=1)[:, None], slopes[:, None])

    starts = np.array([[0.9, 0.95], [0.95, 0.8], [0.5, 0.55]])
    best, _ = descend(measure, starts, 0 * starts, 0 * starts + 1, rivals=False)
    assert (best.violation == 0).all()
    assert best.objective == pytest.approx(0.6 + np.sqrt(0.98 - 0.36), rel=1e-3)


def test_a_start_caught_outside_the_limits_is_given_up():
    def measure(points, which):
        """Least x. It is feasible from 0.7, and the constraint has a hollow with a kink at 0.2."""
        visits[which] += 1
        x = points[:, :1]
        hollow, ramp = 0.4 + 3 * abs(x - 0.2), 5 * (0.7 - x)
        slopes = np.where(hollow < ramp, 3 * np.sign(x - 0.2), -5.0)
        return Local(points, x[:, 0], np.ones_like(x), np.minimum(hollow, ramp), slopes[:, None])

    starts, visits = np.array([[0.8], [0.21]]), np.zeros(2, int)
    best, _ = descend(measure, starts, 0 * starts, 0 * starts + 1)
    assert best.objective[0] == pytest.approx(0.7, abs=1e-4)
    assert (best.violation > 0).tolist() == [False, True]
    assert visits[1] < 10


def random_retrofits(kind):
    """Ten problems that share one study, so that they share its compilation too."""
    random = np.random.default_rng(4)
    if kind == "life":
        vary = {"frp": {"thickness_mm": {"min": 0, "max": 12}, "length_m": {"min": 3, "max": 14}}}
        study = load_study(for_life(vary=vary), ["fatigue.mix=heavy"])
        for _ in range(10):
            held = {"bridge.span_m": random.uniform(15, 22), "fatigue.category_mpa": random.uniform(63, 90)}
            yield study, held, Requirement("life_years", -1, random.uniform(100, 400))
    else:
        study = load_study(for_acceleration())
        for _ in range(10):
            held = {
                "bridge.span_m": random.uniform(16, 23),
                "bridge.mass_kg_m": random.uniform(14e3, 24e3),
                "traffic.speed_kmh.to": random.uniform(190, 250),
            }
            yield study, held, Requirement("acceleration_ms2", 1, random.uniform(3, 4))


@pytest.mark.parametrize(("kind", "grid"), [("life", (80, 40)), ("acceleration", (3000,))])
@pytest.mark.long
def test_random_retrofits_match_a_dense_scan(kind, grid):
    points = np.stack(np.meshgrid(*(np.linspace(0, 1, count) for count in grid)), axis=-1).reshape(-1, len(grid))
    outcomes = []
    for study, held, requirement in random_retrofits(kind):
        problem = Problem(study, "frp_mass_kg", 1, [requirement], [{}], held)
        scan = evaluate_many(study, problem.values_at(points) | held).columns
        meets = requirement.sign * (scan[requirement.output] - requirement.limit) <= 0
        solution = solve(problem)
        assert solution.feasible == meets.any()
        if solution.feasible:
            exact = problem.findings(solution.best.point[0], {}).columns
            assert requirement.sign * (exact[requirement.output][0] - requirement.limit) <= 0
            assert exact["frp_mass_kg"][0] <= 1.01 * scan["frp_mass_kg"][meets].min()
        outcomes.append(solution.feasible and solution.best.objective[0] > 0)
    assert 3 <= sum(outcomes) < 10  # the sample holds real retrofits, and others


@pytest.mark.long
def test_optimum_buildable_design_and_saving(tmp_path):
    plates = [
        {"name": "thin", "thickness_mm": 1.4, "width_mm": 100},
        {"name": "soft", "thickness_mm": 1, "modulus_gpa": 165},
    ]
    study = for_life() | {"catalogue": {"plates": plates, "max_plies": 20}}
    found = explorer.optimise(study, "fatigue.required_life_years=300", "output.report=false", out=tmp_path)
    row = found.iloc[0]
    scan = explorer.sweep(study, {"sweep.frp.thickness_mm": {"from": 4, "to": 6, "step": 0.002}})
    least = {years: scan[scan.life_years >= years].frp_mass_kg.min() for years in (190, 200)}
    assert row.life_years >= 200
    assert (row.frp_mass_kg, row.active) == (pytest.approx(least[200], rel=1e-3), "life_years")
    assert row["saving.life_years"] == pytest.approx(least[200] - least[190], rel=0.02)
    assert (row["buildable.plate"], row["buildable.plies"], row["buildable.frp.thickness_mm"]) == (
        "thin",
        4,
        pytest.approx(5.6),
    )
    assert "FAILS a check that was not required" in found.summary
    assert not row.passes
    for results in (found, explorer.load(tmp_path)):
        region, steps = results.figures["convergence"].axes
        drawn = {line.get_label(): line.get_xydata() for line in [*region.lines, *steps.lines]}
        assert drawn["Optimum"].tolist() == [[row["frp.thickness_mm"], 1]]
        assert drawn["Feasible step"][:, 1].min() == pytest.approx(row.frp_mass_kg, rel=1e-3)


def test_nothing_feasible_exits_3_and_gives_no_answer(command):
    Path("study.yaml").write_text(yaml.safe_dump(for_life(vary={"frp": {"thickness_mm": {"min": 0, "max": 2}}})))
    status, printed = command("optimise", "study.yaml", "output.report=false")
    assert (status, "life_years ≥ 200" in printed) == (3, True)
    row = pd.read_csv("results/study/results.csv").iloc[0]
    assert (row.feasible, row.blocking, row["nearest.frp.thickness_mm"]) == (False, "life_years", 2)
    assert "frp.thickness_mm" not in row
    assert command("report", "results/study")[0] == 0
    assert "Nearest design, not feasible" in Path("results/study/figures/convergence.svg").read_text("utf-8")


def test_pareto_front_marks_what_cannot_be_reached():
    study = {
        "bridge": {"span_m": 20, "mass_kg_m": 1e4},
        "optimise": {
            "minimise": "stiffness_knm2",
            "vary": {"bridge": {"stiffness_knm2": {"min": 1e6, "max": 5e7}}},
            "require": {"frequency_hz": {"min": 4}},
        },
    }
    found = explorer.optimise(study, "optimise.pareto.frequency_hz=[4,8,12]")
    assert found.feasible.tolist() == [True, True, False]
    assert found.stiffness_knm2[:2].tolist() == pytest.approx([10 * (800 * f / np.pi) ** 2 for f in (4, 8)], rel=1e-4)
    assert np.isnan(found.stiffness_knm2[2])
    assert found.figures["pareto"].axes
    along_span = explorer.optimise(study, "optimise.pareto.bridge.span_m=[15,20]")
    assert along_span.stiffness_knm2[0] / along_span.stiffness_knm2[1] == pytest.approx(0.75**4, rel=1e-4)
    with pytest.raises(explorer.InfeasibleError, match="frequency_hz"):
        explorer.optimise(study, "optimise.require.frequency_hz.min=12")


def test_a_robust_optimum_holds_between_the_bounds():
    # Only masses inside the range bring the resonance to this one speed, so its corners prove nothing.
    vary = {"bridge": {"damping_pct": {"min": 0.5, "max": 8}}}
    study = for_acceleration(vary, minimise="damping_pct", robust=True)
    study |= {"uncertain": {"bridge": {"mass_kg_m": {"min": 17000, "max": 26000}}}}
    study["traffic"] = {"vehicles": ["HSLM-A1"], "speed_kmh": 236}
    row = explorer.optimise(study).iloc[0]
    masses = {"sweep.bridge.mass_kg_m": {"from": 17000, "to": 26000, "count": 600}}
    scan = explorer.sweep(study, masses, {"bridge.damping_pct": row.damping_pct}).acceleration_ms2
    assert scan.max() == pytest.approx(3.5, rel=0.003)
    assert max(scan.iloc[0], scan.iloc[-1], row.acceleration_ms2) < 3
    assert row["worst.acceleration_ms2"] <= 3.5


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("optimise.minimise=total_mas_kg", "Did you mean total_mass_kg?"),
        ("optimise.require.life.min=3", "not a numeric output"),
        ("optimise.require.frequency_hz.mn=3", "Did you mean min?"),
        ("optimise.vary.bridge.span_m={min:9,max:2}", "must be above its min"),
        ("optimise.vary.bridge.span_m={min:-9,max:2}", "optimise.vary.bridge.span_m cannot be -9"),
        ("optimise.vary.analysis.modes={min:1,max:5}", "whole"),
        ("optimise.robust=true", "uncertain"),
        ("optimise.pareto.frequency_hz=[1]", "optimise.require"),
        ("catalogue=cfrp-plates", "thickness_mm"),
        ("~optimise", "missing"),
    ],
)
def test_bad_problems(command, override, words):
    optimise = {"minimise": "total_mass_kg", "vary": {"bridge": {"mass_kg_m": {"min": 1, "max": 2}}}}
    Path("study.yaml").write_text(
        yaml.safe_dump({"bridge": {"span_m": 20, "stiffness_knm2": 1e7}, "optimise": optimise})
    )
    status, printed = command("optimise", "study.yaml", override)
    assert (status, words in printed) == (2, True), printed
