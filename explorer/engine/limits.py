"""How many modes, and how much stepping, one design may ask for."""

from explorer.capabilities.bridge.keys import MOST_MODES
from explorer.capabilities.study import Study

MOST_STEPS = 5e7  # of one crossing
MOST_WORK = 2e11  # steps times speeds, for one train and design, with up to `_PLAIN_MODES`
MOST_HALF_WAVES = 400  # along a whole deck. The tables of its influence lines grow as their square
_PLAIN_MODES = 50
_MOST_SOLVED = 200  # where matrices of the modes, or of the elements, are factorised


def most_modes(study: Study) -> tuple[int, str]:
    """The limit, and what sets it."""
    if not study.imported:
        return _MOST_SOLVED, f" for a beam ({MOST_MODES:,} for a table in bridge.modes)"
    coupling = [each.couples_the_modes for each in study.capabilities] + ["a coupled vehicle"] * study.is_coupled
    return next(((_MOST_SOLVED, f" with {what}") for what in coupling if what), (MOST_MODES, ""))


def most_work(modes: int) -> float:
    return MOST_WORK / max(modes / _PLAIN_MODES, 1)
