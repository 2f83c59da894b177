"""What the model finds for a design, as a pytree that passes through jit and vmap."""

from collections import OrderedDict
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from explorer.core.numerics import static_field
from explorer.core.units import split_unit


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Choice:
    """One of several names, such as the governing train's."""

    index: Any
    names: tuple[str, ...] = static_field()


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Check:
    """A criterion. `value` and `limit` are in `unit`."""

    value: Any
    limit: Any
    utilisation: Any
    unit: str = static_field()
    clause: str = static_field()


@jax.tree_util.register_dataclass
@dataclass
class Findings:
    """Columns are in the unit that their name ends in. Messages map to whether they apply to this design."""

    columns: OrderedDict[str, Any] = field(default_factory=OrderedDict)
    checks: OrderedDict[str, Check] = field(default_factory=OrderedDict)
    warnings: OrderedDict[str, Any] = field(default_factory=OrderedDict)
    not_checked: OrderedDict[str, Any] = field(default_factory=OrderedDict)
    curves: OrderedDict[str, Any] = field(default_factory=OrderedDict)  # for figures, in SI units. A sweep drops them
    notes: tuple[str, ...] = static_field(default=())
    causes: tuple[str, ...] = static_field(default=())  # the columns that have no gradient

    def add(self, column: str, value_si: Any) -> None:
        self.columns[column] = jnp.asarray(value_si, float) / split_unit(column)[1].in_si

    def add_cause(self, column: str, value_si: Any) -> None:
        """A column that says where or why. It jumps from one case to another, so it has no gradient."""
        if isinstance(value_si, Choice):
            self.columns[column] = value_si
        else:
            self.add(column, lax.stop_gradient(value_si))
        self.causes += (column,) * (column not in self.causes)

    def add_check(
        self,
        name: str,
        value_si: Any,
        limit_si: Any,
        *,
        unit: str,
        clause: str,
        at_least: bool = False,
        shown: Any = None,
    ) -> None:
        """The criterion value ≤ limit, or ≥ if `at_least`. `unit` is a key's ending, such as "mpa".

        `shown` is the true value, where the one given was bounded to keep the utilisation finite.
        """
        in_unit = split_unit(f"{name}_{unit}")[1]
        value, limit = (jnp.asarray(number, float) / in_unit.in_si for number in (value_si, limit_si))
        utilisation = limit / value if at_least else value / limit
        self.checks[name] = Check(
            value if shown is None else shown / in_unit.in_si, limit, utilisation, in_unit.symbol, clause
        )
        self.columns[f"{name}_utilisation"] = utilisation

    def add_comparison(self, name: str, value: Any, limit: Any) -> None:
        """A utilisation for information, which has no part in the verdict."""
        self.add(f"{name}_ratio", value / limit)

    def warn(self, message: str, applies: Any = True) -> None:
        self.warnings[message] = jnp.asarray(applies)

    def skip(self, check: str, applies: Any = True) -> None:
        """Record a check that the design calls for, but that was not made."""
        self.not_checked[check] = jnp.asarray(applies)

    def note(self, assumption: str) -> None:
        if assumption not in self.notes:
            self.notes += (assumption,)
