"""The cost of a gradient, and `optimise` beside SciPy's differential evolution:  python benchmarks/optimiser.py"""

import time
from dataclasses import replace
from functools import cache

import jax
import numpy as np
from harness import cold_and_warm, report, timed
from scipy.optimize import NonlinearConstraint, differential_evolution

import explorer
from explorer.study.loading import load_study
from explorer.verbs.problem import read_problem
from explorer.verbs.solve import solve

GIRDER = ["bridge.span_m=18.4", "frp.thickness_mm=4"]
GRADIENTS = {
    "acceleration, ten trains at every speed": ("design-space", GIRDER, "acceleration_ms2"),
    "acceleration, one train and speed": (
        "design-space",
        [*GIRDER, "traffic.speed_kmh=222", "traffic.vehicles=HSLM-A3"],
        "acceleration_ms2",
    ),
    "life, static": ("girder-life", [*GIRDER, "fatigue.method=static"], "life_years"),
    "life, dynamic": ("girder-life", GIRDER, "life_years"),
}
RETROFITS = {
    "retrofit-speed": [
        "optimise.robust=false",
        "~uncertain",
        "traffic.speed_kmh.to=234",
        "optimise.vary.frp.adhesive_mm={min:1,max:3}",
    ],
    "retrofit-life": ["~catalogue"],
}


def gradient_cost(study, overrides, output):
    model = explorer.differentiable(study, *overrides)

    def value(inputs):
        return model(inputs)[output]

    functions = jax.jit(value), jax.jit(jax.value_and_grad(value))
    plain, both = (timed(lambda one=one: jax.block_until_ready(one(model.inputs)), 20)[1] for one in functions)
    return f"{1e3 * plain:.1f} ms, with {len(model.inputs)} derivatives {1e3 * both:.1f} ms: {both / plain:.1f}x"


def evolved(name, overrides, problem):
    """SciPy's defaults, on the compiled model. Its gradient-based polish is left out."""
    model = explorer.differentiable(name, *overrides)
    wanted = [problem.objective, *(requirement.output for requirement in problem.requirements)]
    compiled = jax.jit(
        lambda x: jax.numpy.stack([model(dict(zip(problem.keys, x, strict=True)))[key] for key in wanted])
    )
    outputs = cache(lambda x: np.asarray(compiled(np.array(x))))
    outputs(tuple(problem.bounds[1]))

    def excess(x):
        return [each.excess(value)[0] for each, value in zip(problem.requirements, outputs(tuple(x))[1:], strict=True)]

    start = time.perf_counter()
    limits = NonlinearConstraint(excess, -np.inf, 0)
    found = differential_evolution(
        lambda x: outputs(tuple(x))[0], problem.bounds.T, constraints=limits, polish=False, rng=0
    )
    return found.fun, time.perf_counter() - start, outputs.cache_info().currsize


if __name__ == "__main__":
    for name, overrides in RETROFITS.items():
        report(f"{name}, whole process", *cold_and_warm("optimise", name, *overrides))
    for name, overrides in RETROFITS.items():
        problem = read_problem(load_study(name, overrides))
        # A problem remembers the designs that it has met, so each search gets a new one.
        solution, seconds = timed(lambda problem=problem: solve(replace(problem, known={})), 1)
        mass, theirs, calls = evolved(name, overrides, problem)
        print(f"{name}, both compiled: {solution.best.objective[0]:.2f} kg in {seconds:.2f} s")
        print(f"  differential evolution: {mass:.2f} kg in {theirs:.1f} s and {calls} calls: {theirs / seconds:.1f}x")
    for name, case in GRADIENTS.items():
        print(f"{name}: {gradient_cost(*case)}")
