"""Checks on the public functions' arguments. A fault raises ValueError or, where values are traced, gives NaN."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from explorer.core.numerics import HostArray, Tree

Given: TypeAlias = ArrayLike | Sequence["Given"]
_SHAPES = {0: "one number (jax.vmap takes several)", 1: "a list of numbers", 2: "a table of numbers"}


def known(value: Given) -> HostArray | None:
    """The numbers themselves. `grad` shows them, but `jit` and `vmap` do not."""
    leaves, tree = jax.tree.flatten(value)
    leaves = [leaf.to_concrete_value() if isinstance(leaf, jax.core.Tracer) else leaf for leaf in leaves]
    return None if any(leaf is None for leaf in leaves) else np.asarray(jax.tree.unflatten(tree, leaves), float)


def guard(holds: Callable[..., ArrayLike], message: str, *values: Given) -> Array | float:
    """A factor of 1 if `holds(*values)`. The values fill the braces of the message."""
    seen = [numbers for value in values if (numbers := known(value)) is not None]
    if len(seen) < len(values):
        return jnp.where(jnp.all(holds(*(jnp.asarray(value, float) for value in values))), 1.0, np.nan)
    if not np.all(holds(*seen)):
        style = {"separator": ", ", "threshold": 8, "formatter": {"float": "{:g}".format}}
        raise ValueError(message.format(*(np.array2string(numbers, **style) for numbers in seen)))  # type: ignore
    return 1.0


def checked(
    name: str, value: Given, wanted: str, holds: Callable[[Array], ArrayLike] = lambda _: True, *, ndim: int | None = 0
) -> Array:
    """The argument as finite floats with `ndim` axes, or with any if that is None."""
    try:
        numbers = jnp.asarray(value, float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} is not numeric. Give {wanted}.") from None
    if not numbers.size or (ndim is not None and numbers.ndim != ndim):
        raise ValueError(
            f"{name} has the shape {numbers.shape}. Give {_SHAPES[1 if ndim is None else ndim]}: {wanted}."
        )
    return numbers * guard(lambda x: (abs(x) < np.inf) & holds(x), f"{name} is {{}}. Give {wanted}.", value)


def positive(name: str, value: Given, unit: str, *, ndim: int | None = 0) -> Array:
    return checked(name, value, f"a value above 0, in {unit}", lambda x: x > 0, ndim=ndim)


def not_negative(name: str, value: Given, unit: str, *, ndim: int | None = 0) -> Array:
    return checked(name, value, f"a value of 0 or more, in {unit}", lambda x: x >= 0, ndim=ndim)


def in_pascals(name: str, value: Given, *, ndim: int | None = 0) -> Array:
    """A modulus or a strength. None is as low as a number in MPa would make it."""
    return checked(name, value, "it in Pa, above 1e6: 71 MPa is 71e6", lambda x: x > 1e6, ndim=ndim)


def of_kind(name: str, value: object, kind: type[Tree], maker: str) -> Tree:
    if not isinstance(value, kind):
        raise ValueError(f"{name} is a {type(value).__name__}. Give what {maker} makes.")
    return value


def one_or_each(name: str, values: Array, count: int, of: str) -> Array:
    if values.shape not in ((), (count,)):
        raise ValueError(f"{name} has the shape {values.shape}. Give one number, or one for each of the {count} {of}.")
    return jnp.broadcast_to(values, (count,))


def on_the_deck(at: Given, length: Array, *, ndim: int | None = 0) -> Array:
    message = "at is {} m, which is off the deck. Give a position from 0 to {} m."
    return checked("at", at, "a position in m", ndim=ndim) * guard(
        lambda x, end: (x >= 0) & (x <= end * (1 + 1e-12)), message, at, length
    )


def unless_nan(results: Tree, *arguments: object) -> Tree:
    """The results, or NaN for them and their gradients if an argument holds one. A comparison would lose it."""
    spoilt = jnp.stack([jnp.isnan(leaf).any() for leaf in jax.tree.leaves(arguments)]).any()
    return jax.tree.map(lambda leaf: leaf * jnp.where(spoilt, np.nan, 1.0), results)
