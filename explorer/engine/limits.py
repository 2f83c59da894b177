"""How many modes, and how much stepping, one design may ask for."""

from explorer.capabilities.design import MOST_SOLVED
from explorer.capabilities.study import Study

MOST_WORK = 2e11  # steps times speeds, for one train and design, with up to `_PLAIN_MODES`
MOST_HALF_WAVES = 400  # along a whole deck. The tables of its influence lines grow as their square
_PLAIN_MODES = 50


def most_modes(study: Study) -> tuple[int, str]:
    """The limit, and what sets it."""
    coupling = [each.couples_the_modes for each in study.capabilities] + ["a coupled vehicle"] * study.is_coupled
    limits = [study.structure_type.mode_limit, *((MOST_SOLVED, f" with {what}") for what in coupling if what)]
    return min(limits, key=lambda limit: limit[0])


def most_work(modes: int) -> float:
    return MOST_WORK / max(modes / _PLAIN_MODES, 1)
