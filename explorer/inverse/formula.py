"""A user's formula for a factor, and the coefficients that make it safe for a stated share of cases."""

import ast
import operator
from collections.abc import Callable, Mapping
from functools import reduce

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax
from jax.typing import ArrayLike

from explorer.core.errors import StudyError, suggestion
from explorer.core.numerics import HostArray, maximum, minimum

Formula = Callable[[Mapping[str, ArrayLike]], Array]

_STEPS, _LEVELS = 40, 8
_ROUNDINGS = np.geomspace(0.1, 1e-4, 7)  # of the loss's corner, from one stage to the next
_OPERATORS: dict[type, Callable[..., Array]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}
_OF_ONE: dict[str, Callable[..., Array]] = {"sqrt": jnp.sqrt, "exp": jnp.exp, "log": jnp.log}
_OF_SEVERAL: dict[str, Callable[..., Array]] = {"min": minimum, "max": maximum}


def parsed(text: str, names: list[str], key: str) -> Formula:
    """Arithmetic on the given names. The text is never run as code.

    >>> float(parsed("1 + a * max(L, 2)^2", ["a", "L"], "formula")({"a": 0.5, "L": 4.0}))
    9.0
    """

    def built(node: ast.expr) -> Formula:
        match node:
            case ast.Constant(value=int() | float() as number):
                return lambda _: jnp.asarray(float(number))
            case ast.Name(id=name):
                if name not in names:
                    raise StudyError(f"{key}: {name} is not a coefficient or a variable. {suggestion(name, names)}")
                return lambda values: jnp.asarray(values[name])
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                function, operands = _OPERATORS[type(op)], [left, right]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                function, operands = _OPERATORS[type(op)], [operand]
            case ast.Call(ast.Name(id=name), [operand], []) if name in _OF_ONE:
                function, operands = _OF_ONE[name], [operand]
            case ast.Call(ast.Name(id=name), [_, _, *_] as operands, []) if name in _OF_SEVERAL:
                function = lambda *numbers: reduce(_OF_SEVERAL[name], numbers)  # noqa: E731
            case _:
                raise StudyError(
                    f"{key}: {ast.unparse(node)} is not allowed. Use + - * / ^, sqrt, exp, log, min and max."
                )
        parts = [built(operand) for operand in operands]
        return lambda values: function(*(part(values) for part in parts))

    try:
        return built(ast.parse(text.replace("^", "**").strip(), mode="eval").body)
    except (SyntaxError, RecursionError, OverflowError):
        raise StudyError(f"{key} cannot be read. Write arithmetic, as in 1 + a * K^b.") from None


def fitted(
    formula: Formula, start: Mapping[str, float], variables: Mapping[str, ArrayLike], needed: HostArray, quantile: float
) -> dict[str, float]:
    """The closest coefficients with which the formula reaches `needed` in at least the `quantile` share of cases.

    Quantile regression covers its own share only to within a few cases, so it is run at several higher ones too.
    """
    names, first = list(start), np.array(list(start.values()), float)
    scales = np.where(first == 0, 1.0, np.abs(first))
    descent = optax.lbfgs()

    def shortfall(scaled: Array) -> Array:
        return 1 - formula({**variables, **dict(zip(names, scaled * scales, strict=True))}) / needed

    def fit(level: Array) -> tuple[Array, Array]:
        def sharpened(scaled: Array, rounding: Array) -> tuple[Array, None]:
            def pinball(scaled: Array) -> Array:
                short = shortfall(scaled)
                return jnp.mean(rounding * jax.nn.softplus(short / rounding) / (1 - level) - short)

            def step(_: Array, state: tuple[Array, optax.OptState]) -> tuple[Array, optax.OptState]:
                scaled, memory = state
                value, slope = jax.value_and_grad(pinball)(scaled)
                updates, memory = descent.update(slope, memory, scaled, value=value, grad=slope, value_fn=pinball)
                moved = optax.apply_updates(scaled, updates)
                return jnp.where(pinball(moved) < value, moved, scaled), memory

            return lax.fori_loop(0, _STEPS, step, (scaled, descent.init(scaled)))[0], None

        scaled, _ = lax.scan(sharpened, jnp.asarray(first / scales), jnp.asarray(_ROUNDINGS))
        return scaled, jnp.mean(shortfall(scaled) <= 0)

    exposed = max(1 - quantile, 1 / len(needed))
    levels = 1 - exposed * np.r_[np.linspace(1, 0.1, _LEVELS - 2), 0.02, 0.002]
    coefficients, covered = jax.device_get(jax.jit(jax.vmap(fit))(levels))
    chosen = np.argmax(covered >= quantile - 1e-9) if covered.max() >= quantile - 1e-9 else covered.argmax()
    return dict(zip(names, (coefficients[chosen] * scales).tolist(), strict=True))
