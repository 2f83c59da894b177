"""Small numerical tools, safe under jit, vmap and grad."""

import math
from collections.abc import Callable
from dataclasses import field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero
from jax.typing import ArrayLike
from numpy.typing import NDArray

HostArray: TypeAlias = NDArray[Any]  # NumPy's, of any type
Numbers: TypeAlias = Array | HostArray | float | int  # for arithmetic that runs on the host and under JAX alike
Tree = TypeVar("Tree")  # of arrays
if TYPE_CHECKING:
    Leaf: TypeAlias = Array
else:  # an array in a dataclass. JAX also builds those from shapes and markers, which a check at run time must allow
    Leaf = object

GRAVITY = 9.81  # m/s²
_SINE_SERIES = [(-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(11)]


def static_field(**options: Any) -> Any:
    """A field of a dataclass that JAX takes as part of the pytree's structure, not as a leaf."""
    return field(metadata={"static": True}, **options)


def in_full_precision(function: Callable[..., Tree]) -> Callable[..., Tree]:
    """`function` with every bit of its products. By default a GPU keeps ten bits of a float32's 23."""

    def precise(*arguments: object) -> Tree:
        with jax.default_matmul_precision("highest"):
            return function(*arguments)

    precise.__name__ = getattr(getattr(function, "func", function), "__name__", "program")
    return precise


def sin_pi(x: Array) -> Array:
    """sin(πx). It is a polynomial, which vectorises where XLA's sine does not.

    >>> round(float(sin_pi(jnp.float32(2.5))), 6)
    1.0
    """
    terms = _SINE_SERIES[:6] if x.dtype == jnp.float32 else _SINE_SERIES
    turn = x - 2 * lax.floor(0.5 * x + 0.25)  # from -1/2 to 3/2
    folded = 0.5 - lax.abs(turn - 0.5)
    square = folded * folded
    series = terms[-1] * square + terms[-2]
    for coefficient in terms[-3::-1]:
        series = series * square + coefficient
    return series * folded


class Top(NamedTuple):
    place: Array
    height: Array
    detail: Any  # whatever else the function found there


def climb(
    height: Callable[[Array, Array], tuple[Array, Any]],
    start: Array,
    reach: ArrayLike,
    *,
    detail: object = None,
    halvings: int,
    bounds: tuple[ArrayLike, ArrayLike],
    last: Callable[[Array], Array] = lambda best: best,
) -> Top:
    """A local maximum within `reach` of the start. It needs no slope, so a kink can be the top.

    `height(place, is_last)` also gives something shaped like `detail`. The last trial is at `last(best)`.
    Having it in the loop keeps `height` from being compiled twice.

    >>> top = climb(lambda x, _: (-abs(x - 0.3), None), jnp.array(0.0), 1.0, halvings=20, bounds=(-1.0, 1.0))
    >>> round(float(top.place), 5)
    0.3
    """

    def try_next(index: Array, best: Top) -> Top:
        # Trial 0 is the start; then each stride is tried forwards and backwards, and halved.
        stride = jnp.where(index == 0, 0.0, reach * 0.5 ** ((index + 1) // 2) * (2 * (index % 2) - 1))
        is_last = index > 2 * halvings
        place = clip(jnp.where(is_last, last(best.place), best.place + stride), *bounds)
        trial = Top(place, *height(place, is_last))
        return jax.tree.map(lambda new, old: jnp.where(trial.height > best.height, new, old), trial, best)

    return lax.fori_loop(0, 2 * halvings + 2, try_next, Top(start, jnp.full_like(start, -jnp.inf), detail))


_OfTwo = Callable[[ArrayLike, ArrayLike], Array]


def _choosing(pick: _OfTwo, prefers: _OfTwo) -> _OfTwo:
    """`pick`, with a derivative from one comparison of the operands. At a tie it is the mean of theirs.

    Before 0.12, JAX's own compares each operand's bits with the result's. XLA may compute an operand twice and round it
    differently, and that derivative is then lost or doubled.
    """

    def with_tangent(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
        value = choose(*primals)
        share = jnp.where(prefers(*primals), 1.0, jnp.where(primals[0] == primals[1], 0.5, 0.0)).astype(value.dtype)
        share = lax.optimization_barrier(share)  # so that both operands go by the same comparison
        parts = [
            (share if index == 0 else 1 - share) * tangent.astype(value.dtype)
            for index, tangent in enumerate(tangents)
            if not isinstance(tangent, SymbolicZero)
        ]
        return value, sum(parts[1:], parts[0]) if parts else jnp.zeros_like(value)

    choose = jax.custom_jvp(lambda one, other: pick(one, other))
    choose.defjvp(with_tangent, symbolic_zeros=True)

    def chosen(one: ArrayLike, other: ArrayLike) -> Array:
        return (choose if jnp.issubdtype(jnp.result_type(one, other), jnp.floating) else pick)(one, other)

    return jax.jit(chosen)  # so that it is traced once for each pair of shapes


maximum = _choosing(jnp.maximum, jnp.greater)  # noqa: TID251
minimum = _choosing(jnp.minimum, jnp.less)  # noqa: TID251


def clip(values: ArrayLike, low: ArrayLike, high: ArrayLike) -> Array:
    return minimum(maximum(values, low), high)


@partial(jax.custom_jvp, nondiff_argnums=(1,))
def greatest(values: Array, axis: int | tuple[int, ...] | None = None) -> Array:
    """`values.max(axis)`. Its derivative is the mean over the values that tie with it to within rounding.

    JAX's own looks for equal bits. XLA may compute `values` twice and round them differently, and that derivative is
    then NaN, or a multiple of the true one.

    >>> jax.grad(greatest)(jnp.array([0.3, 0.2, 0.1 + 0.2])).tolist()
    [0.5, 0.0, 0.5]
    """
    return jnp.max(values, axis)


@greatest.defjvp
def _greatest_with_tangent(
    axis: int | tuple[int, ...] | None, primals: tuple[Array], tangents: tuple[Array]
) -> tuple[Array, Array]:
    top = jnp.max(primals[0], axis, keepdims=True)
    ties = primals[0] >= top * (1 - jnp.sign(top) * jnp.finfo(top.dtype).eps ** (2 / 3))
    slope = jnp.sum(jnp.where(ties, tangents[0], 0), axis) / jnp.sum(ties, axis, dtype=top.dtype)
    return greatest(primals[0], axis), slope


def least(values: Array, axis: int | tuple[int, ...] | None = None) -> Array:
    return -greatest(-values, axis)


def moving_with(value: Array, anchor: Array) -> Array:
    """`value`, with the derivative of `anchor`."""
    return lax.stop_gradient(value) + (anchor - lax.stop_gradient(anchor))


def ratio_or(numerator: ArrayLike, denominator: ArrayLike, otherwise: ArrayLike) -> Array:
    """The quotient where the denominator is positive. Elsewhere `otherwise`, with no NaN in the gradient."""
    positive = jnp.asarray(denominator) > 0
    return jnp.where(positive, numerator / jnp.where(positive, denominator, 1.0), otherwise)


def power(base: Array | HostArray, exponent: ArrayLike) -> Array:
    """A power of a base that may be zero, where the result and its gradient are zero."""
    if isinstance(exponent, int):
        return base**exponent  # type: ignore[return-value]
    return jnp.where(base > 0, jnp.where(base > 0, base, 1.0) ** exponent, 0.0)


def log1p_over(x: Array) -> Array:
    """ln(1 + x)/x, which is smooth through zero."""
    small = jnp.abs(x) < 1e-6
    return jnp.where(small, 1 - x / 2, jnp.log1p(x) / jnp.where(small, 1.0, x))


def margin_of_mean(samples: Array) -> Array:
    """Half of Student's 95 % interval of the mean over the first axis.

    >>> round(float(margin_of_mean(jnp.array([1.0, 2.0, 3.0]))), 3)
    2.484
    """
    from scipy.special import stdtrit  # slow to import, and only roads need it

    count = len(samples)
    return stdtrit(count - 1, 0.975) * power(samples.var(axis=0, ddof=1) / count, 0.5)


def through_forward_mode(function: Callable[..., Tree], dear: object, cheap: object, fixed: object) -> Tree:
    """`function(dear, cheap, fixed)`, differentiable in reverse even if it holds loops of unknown length.

    `dear` and `cheap` are pytrees of single numbers. Most of the work should depend on `dear` alone: if only one of
    those moves, that work carries one tangent, however many of `cheap` move.
    """
    leaves, tree = jax.tree.flatten((dear, cheap))
    dear_count = len(jax.tree.leaves(dear))

    def plain(leaves: list[Array], fixed: object) -> Tree:
        dear, cheap = jax.tree.unflatten(tree, leaves)
        return function(dear, cheap, fixed)

    def with_tangent(primals: tuple[list[Array], object], tangents: tuple[list[Array], object]) -> tuple[Tree, Tree]:
        leaves, fixed = primals
        moving = [index for index, tangent in enumerate(tangents[0]) if not isinstance(tangent, SymbolicZero)]

        def of_the_moving(*numbers: Array) -> Tree:
            changed = dict(zip(moving, numbers, strict=True))
            return plain([changed.get(index, leaf) for index, leaf in enumerate(leaves)], fixed)

        def along(steps: list[Array | None]) -> tuple[Tree, Tree]:
            start = [leaves[index] for index in moving]
            return jax.jvp(of_the_moving, start, [jnp.ones(()) if step is None else step for step in steps])

        # A lone dear number moves in every pass, so that its tangent is not batched. The weights take it out again.
        steps: list[Array | None] = list(jnp.eye(len(moving)))
        weights = [tangents[0][index] for index in moving]
        if len(moving) > 1 and moving[0] < dear_count <= moving[1]:
            steps[0], weights[0] = None, weights[0] - sum(weights[1:])
        value, slopes = jax.vmap(along, out_axes=(None, -1))(steps)
        return value, jax.tree.map(lambda slope: jnp.sum(slope * jnp.array(weights, float), axis=-1), slopes)

    call = jax.custom_jvp(plain)
    call.defjvp(in_full_precision(with_tangent), symbolic_zeros=True)
    return call([jnp.asarray(leaf, float) for leaf in leaves], lax.stop_gradient(fixed))


def element(array: Array, index: ArrayLike) -> Array:
    """array[index] for an index known to be in range, as the cheapest operation inside a loop."""
    return lax.dynamic_index_in_dim(array, index, keepdims=False, allow_negative_indices=False)


def with_element(array: Array, index: ArrayLike, value: ArrayLike) -> Array:
    return lax.dynamic_update_index_in_dim(array, value, index, 0, allow_negative_indices=False)


def rising_root(function: Callable[[Array], Array], low: float, high: float) -> Array:
    """Where a rising function, which may jump, passes zero. Its gradient is that of the implicit function.

    >>> round(float(jax.grad(lambda c: rising_root(lambda x: x**3 - c, 0.0, 9.0))(8.0)), 6)
    0.083333
    """

    def halve(_: Array, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        middle = (bracket[0] + bracket[1]) / 2
        above = function(middle) > 0
        return jnp.where(above, bracket[0], middle), jnp.where(above, middle, bracket[1])

    root = lax.stop_gradient(lax.fori_loop(0, 40, halve, (jnp.array(low), jnp.array(high)))[1])
    value, slope = jax.jvp(function, (root,), (jnp.ones_like(root),))
    return moving_with(root, -ratio_or(value, lax.stop_gradient(slope), 0.0))
