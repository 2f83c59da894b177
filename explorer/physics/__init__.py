"""The physics, as pure JAX functions in SI units.

The names in `__all__` are public, and keep working from one release to the next. Bad input raises ValueError. Under
`jit` and `vmap`, where values cannot be seen, it makes the results NaN.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from explorer.physics.library.crossings import influence_line, static_history, time_history, worst_crossing
    from explorer.physics.library.fatigue import crack_growth, miner_damage, rainflow, sn_curve
    from explorer.physics.library.plates import bond_stresses, plate, plated_section, section
    from explorer.physics.library.structures import Modes, beam, imported_modes, with_damper
    from explorer.physics.library.trains import train, trains

__all__ = [
    "Modes",
    "beam",
    "bond_stresses",
    "crack_growth",
    "imported_modes",
    "influence_line",
    "miner_damage",
    "plate",
    "plated_section",
    "rainflow",
    "section",
    "sn_curve",
    "static_history",
    "time_history",
    "train",
    "trains",
    "with_damper",
    "worst_crossing",
]


def __getattr__(name: str) -> object:
    # On demand, so that the command line pays only for the modules that it uses.
    if name in __all__:
        for topic in ("trains", "structures", "crossings", "fatigue", "plates"):
            if name in vars(module := import_module(f"{__name__}.library.{topic}")):
                return vars(module)[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
