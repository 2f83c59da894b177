"""Derivatives of maxima that survive XLA's rounding an operand in two ways."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from derivative_audit import fragile_places

from explorer.capabilities.inputs import Sizes
from explorer.core import numerics
from explorer.engine.batch import findings_of
from explorer.study.loading import load_study


@pytest.mark.parametrize(("name", "operands"), [("maximum", 2), ("minimum", 2), ("clip", 3)])
def test_values_and_derivatives_are_jaxs_own_at_ties_too(name, operands):
    points = np.array(list(itertools.product([-1.0, 0.0, 2.0], repeat=operands)))

    def everything(function):
        def cubed(point):
            return function(*point) ** 3

        return jax.jit(jax.vmap(lambda at: (cubed(at), jax.grad(cubed)(at), jax.hessian(cubed)(at))))(points)

    for ours, theirs in zip(everything(getattr(numerics, name)), everything(getattr(jnp, name)), strict=True):
        assert np.array_equal(ours, theirs)


def test_types_and_shapes_are_jaxs_own():
    single = jnp.array([-1, 0, 3], jnp.float32)
    for pair in [(single, 0), (0.5, single), (single, np.zeros((2, 1))), (1, 2), (1.0, 2.0)]:
        assert jax.typeof(numerics.maximum(*pair)) == jax.typeof(jnp.maximum(*pair))
    assert jax.grad(lambda floor: numerics.maximum(single, floor).sum())(0.0) == 1.5
    assert jax.grad(lambda values: numerics.maximum(values, 0).sum())(single).tolist() == [0, 0.5, 1]


def test_the_derivative_does_not_look_at_the_results_bits():
    rounded_another_way = numerics._choosing(lambda one, other: jnp.maximum(one, other) * (1 + 3e-16), jnp.greater)
    assert rounded_another_way(3.0, 1.0) != 3
    assert jax.grad(rounded_another_way, (0, 1))(3.0, 1.0) == (1, 0)


def test_the_audit_finds_only_a_rule_that_a_derivative_passes_through():
    assert fragile_places(lambda x: x.max(), jnp.ones(3))
    assert not fragile_places(lambda x: numerics.greatest(x) * jax.lax.stop_gradient(x.max()), jnp.ones(3))


@pytest.mark.parametrize("name", ["one-bridge", "cracked-girder", "resurfacing"])
def test_no_derivative_of_a_study_compares_bits(name):
    study = load_study(name)

    def outputs(inputs):
        found = findings_of(study, Sizes(3), study.values | inputs)
        return {name: column for name, column in found.columns.items() if name not in found.causes}

    assert fragile_places(outputs, study.inputs) == set()
