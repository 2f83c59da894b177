"""Trains and lorries, as rows of constant forces."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from explorer.core.errors import suggestion
from explorer.core.numerics import static_field
from explorer.physics.arguments import Given, checked, guard, one_or_each, positive
from explorer.physics.traffic.trains import built_in, named

_CHOSEN_BY_SPAN = ("HSLM", "HSLM-B")


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Train:
    """What `train` and `trains` give: each axle's distance behind the first in m, ascending, and its load in N.

    >>> [lorry] = trains("FLM3")
    >>> lorry.name, lorry.positions.tolist(), float(lorry.loads.sum())
    ('FLM3', [0.0, 1.2, 7.2, 8.4], 480000.0)
    """

    positions: Array
    loads: Array
    name: str = static_field()


def train(positions: Given, loads: Given, name: str = "train") -> Train:
    """Axles at `positions` in m, in any order, with one load in N or one each. The lowest position leads.

    At a speed v they load the deck with p(x, t) = Σ Pₖ·δ(x − v·t + xₖ): the moving forces of Frýba's solution.

    >>> train([13.0, 10.0], [150e3, 200e3]).positions.tolist()
    [0.0, 3.0]
    """
    places = checked("positions", positions, "each axle's position in m", ndim=1)
    forces = one_or_each("loads", positive("loads", loads, "N", ndim=None), len(places), "axles")
    message = (
        "loads is {}, which looks like kN. Give them in N: 170 kN is 170e3. For less, give 1 and scale the results."
    )
    forces *= guard(lambda x: (x.max() < 10) | (x.max() > 500), message, forces)
    order = jnp.argsort(places, stable=True)
    return Train(places[order] - places[order[0]], forces[order], name)


def trains(*names: str) -> tuple[Train, ...]:
    """Built-in trains, by their own names or those of their families.

    HSLM-A is A1 to A10 of EN 1991-2 Table 6.3, and HSLM-B-10x2.5 is ten loads of 170 kN, 2.5 m apart. REAL has the
    high-speed trains in service, ANNEX-D the fatigue trains D1 to D12, and FLM3 and FLM4 the lorries of 4.6.

    >>> [member.name for member in trains("HSLM-A", "D5")][-3:]
    ['HSLM-A9', 'HSLM-A10', 'D5']
    """
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError('Give one name or more, as in trains("HSLM-A", "D5").')
    for name in names:
        if name.upper() in _CHOSEN_BY_SPAN:
            raise ValueError(f"{name} depends on the span. Give HSLM-A, or a count and a spacing, as in HSLM-B-10x2.5.")
        if not named(name):
            choices = [choice for choice in built_in() if choice not in _CHOSEN_BY_SPAN]
            raise ValueError(f"{name} is not a built-in train. {suggestion(name, choices)}")
    return tuple(
        Train(jnp.asarray(axles.positions), jnp.asarray(axles.loads), own)
        for name in names
        for own, axles in named(name)
    )
