"""A differentiable design-space explorer for bridges under moving loads.

The names in `__all__`, here and in `explorer.physics` and `explorer.extend`, are the public API. They keep working
from one release to the next.
"""

from typing import TYPE_CHECKING, Any

from explorer.core import runtime
from explorer.core.errors import InfeasibleError, StudyError

if TYPE_CHECKING:
    from explorer.api import Model, Results, calibrate, check, differentiable, fit, load, optimise, sensitivity, sweep

__all__ = [
    "InfeasibleError",
    "Model",
    "Results",
    "StudyError",
    "calibrate",
    "check",
    "differentiable",
    "fit",
    "load",
    "optimise",
    "sensitivity",
    "sweep",
]
__version__ = "0.1.0"

runtime.configure()


def __getattr__(name: str) -> Any:
    # On demand, so that neither the command line nor the physics pays for pandas.
    if name in __all__:
        from explorer import api

        return getattr(api, name)
    raise AttributeError(f"module 'explorer' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
