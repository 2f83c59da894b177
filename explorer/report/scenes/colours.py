"""The colours of a scene's values. They darken steadily towards the worst, so they need no sense of hue."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from explorer.core.charts import Axis

STEPS = 48  # bars of one colour are drawn as one path, which is what keeps large frames quick
_RAMP = ["#f3c552", "#ee8f3a", "#d14f42", "#92236a", "#320a5e"]


def blended(colours: Sequence[str], shares: NDArray[Any], light: NDArray[Any] | float = 1) -> list[str]:
    """
    >>> blended(["#000000", "#ff0080"], np.array([0, 0.5, 1]))
    ['#000000', '#800040', '#ff0080']
    """
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    red, green, blue = (
        np.rint(light * np.interp(shares, np.linspace(0, 1, len(colours)), channel)).astype(int) for channel in channels
    )
    return [f"#{code:06x}" for code in (red << 16 | green << 8 | blue).tolist()]


def number(value: float) -> str:
    """
    >>> [number(value) for value in (0.12345, 12345.6, 2e9, np.inf, np.nan)]
    ['0.123', '12,346', '2e+09', 'infinite', 'not assessed']
    """
    if not np.isfinite(value):
        return "not assessed" if np.isnan(value) else "infinite"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"


class ColourBar(NamedTuple):
    label: str
    colours: list[str]  # from low to high
    ticks: list[tuple[float, str]]  # each at its share of the length


def _limits(values: NDArray[Any], axis: Axis, is_log: bool) -> tuple[float, float]:
    """Those of the axis, or else of the values. They always differ, and suit a logarithm if they must."""

    def usable(numbers: NDArray[Any]) -> NDArray[Any]:
        return np.isfinite(numbers) & ((numbers > 0) | (not is_log))

    given, known = np.array([axis.low, axis.high], float), values[usable(values)]
    has_low, has_high = is_given = usable(given)
    low, high = np.where(is_given, given, (known.min(), known.max()) if len(known) else (1, 1)).tolist()
    if high - low > 1e-6 * abs(high):
        return low, high
    if has_high and not has_low:
        return high / 10 if is_log else high - (abs(high) or 1), high
    return low, low * 10 if is_log else low + (abs(low) or 1)


def _round_numbers(low: float, high: float, is_log: bool) -> NDArray[Any]:
    if is_log and high > 5 * low:
        powers = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        leading = [1, 2, 5] if high < 200 * low else [1, 3] if high < 2000 * low else [1]
        return np.outer(10 ** powers[:: len(powers) // 7 + 1], leading).ravel()
    steps = 10 ** np.floor(np.log10((high - low) / 5)) * np.array([1, 2, 5, 10])
    step = steps[steps >= (high - low) / 5.001][0]
    return step * np.arange(int(np.floor(low / step)), int(np.ceil(high / step)) + 1)


def graded(values: NDArray[Any], axis: Axis, high_is_bad: bool) -> tuple[NDArray[Any], list[str], ColourBar]:
    """Each value's step from the best (0) to the worst, or NaN; the colour of each step; and their key."""
    is_log = axis.scale in ("log", "decades")
    low, high = _limits(values, axis, is_log)

    def share(numbers: NDArray[Any]) -> NDArray[Any]:
        inside = np.clip(numbers, low, high)
        return np.log(inside / low) / np.log(high / low) if is_log else (inside - low) / (high - low)

    steps = np.minimum(np.floor(STEPS * (share(values) if high_is_bad else 1 - share(values))), STEPS - 1)
    colours = blended(_RAMP, np.linspace(0, 1, STEPS))
    marks, slack = _round_numbers(low, high, is_log), 1e-9 * np.abs([low, high])
    marks = marks[(marks >= low - slack[0]) & (marks <= high + slack[1])]
    texts = [f"{mark:,.10g}" if abs(mark) < 1e6 else f"{mark:.4g}" for mark in marks]
    ticks = list(zip(share(marks).round(4).tolist(), texts, strict=True))
    return steps, colours, ColourBar(axis.label, colours if high_is_bad else colours[::-1], ticks)
