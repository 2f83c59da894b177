"""A family of studies from Hydra's multirun syntax, such as bridge=erri-5m,erri-20m or bridge.span_m=range(10,30,5)."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, RangeSweep
from hydra.errors import HydraException

from explorer.core.errors import StudyError
from explorer.study import bundled

MOST_MEMBERS = 1000


def _check_range(override: str, start: Any, stop: Any, step: Any) -> None:
    """Before any value is made: Hydra lists them all to shuffle them."""
    if not all(abs(number) < 1e300 for number in (start, stop, step)) or step == 0:
        raise StudyError(f"{override} never ends. Give finite numbers and a step other than 0, as in range(10,14,2).")
    count = (stop - start) / step
    if count <= 0:
        raise StudyError(
            f"{override} gives no value. Its step must lead from its start to its stop, which is left out."
        )
    if count > MOST_MEMBERS + 1:
        raise StudyError(f"{override} has over {MOST_MEMBERS:,} values, the limit. Put numbers in a sweep block.")


def _choices(override: str) -> list[str]:
    try:
        parsed = OverridesParser.create().parse_override(override)
    except (HydraException, RecursionError, ValueError):
        if "," in override:
            raise StudyError(f"Cannot read {override}. Write key=1,2,3, key=range(1,4) or group=glob(*).") from None
        return [override]  # such as a path with characters that Hydra's grammar lacks
    if not parsed.is_sweep_override():
        return [override]
    key = parsed.key_or_group
    if parsed.is_interval_sweep():
        raise StudyError(f"{override} has no list of values. Write key=1,2,3 or key=range(1,4).")
    if isinstance(given := parsed.value(), RangeSweep):
        _check_range(override, given.start, given.stop, given.step)
    if isinstance(given, Glob):
        values = iter(given.filter([name.split("/")[1] for name in bundled.presets() if name.startswith(f"{key}/")]))
    else:
        values = parsed.sweep_string_iterator()
    choices = [f"{key}={value}" for value, _ in zip(values, range(MOST_MEMBERS + 1), strict=False)]
    if not choices:
        raise StudyError(f"{override} gives no value. `bridge-explorer list` shows the presets.")
    return choices


def members(overrides: Sequence[str]) -> list[tuple[str, ...]]:
    """The overrides of each study.

    >>> members(["a=1,2", "b=[3,4]"])
    [('a=1', 'b=[3,4]'), ('a=2', 'b=[3,4]')]
    """
    choices = [_choices(override) for override in overrides]
    if math.prod(map(len, choices)) > MOST_MEMBERS:
        raise StudyError(f"The family has over {MOST_MEMBERS:,} studies, the limit. Put numbers in a sweep block.")
    return list(product(*choices))
