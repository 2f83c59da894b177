"""A figure as plain data. Whoever knows the subject describes it, and the report draws it.

>>> sag = Panel([Line([0, 10, 20], [0, 4, 0]), Limit(5, "Limit")], Axis("Position (m)"), Axis("Deflection (mm)"))
>>> Chart("sag", "Deflection along the deck", [sag]).size
(9, 4.8)
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREY, BLACK = "#0072B2", "#D55E00", "#666666", "#000000"
Dashes = Literal["solid", "dashed", "dotted"]


class Line(NamedTuple):
    x: ArrayLike
    y: ArrayLike
    label: str = ""
    colour: str | int = BLUE  # or the line's number in a series, which then sets its colour and dashes
    width: float = 1.2
    dashes: Dashes = "solid"
    steps: bool = False  # each y holds from the x before its own
    marker: str = ""  # at each point, as Matplotlib names it


class Points(NamedTuple):
    """If every y is infinite, they stand on the top edge."""

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    colour: str = BLUE
    marker: str = "o"
    size: float = 6
    hollow: bool = False
    outlined: bool = False


class Bars(NamedTuple):
    """Horizontal, from the top down, each with a text at its end."""

    names: Sequence[str]
    values: ArrayLike
    texts: Sequence[str]


class Band(NamedTuple):
    along: ArrayLike
    low: ArrayLike
    high: ArrayLike
    label: str = ""
    upright: bool = False  # `along` is y, and the bounds are x


class Limit(NamedTuple):
    """A line right across its panel."""

    level: float
    label: str = ""
    colour: str = BLACK
    width: float = 1
    dashes: Dashes = "dashed"
    upright: bool = False


class Region(NamedTuple):
    """Shades where `excess` is zero or less: on a grid of x and y, or with no y along x."""

    x: ArrayLike
    y: ArrayLike | None
    excess: ArrayLike
    label: str = ""


class Contours(NamedTuple):
    x: ArrayLike
    y: ArrayLike
    values: ArrayLike
    label: str = ""


class Axis(NamedTuple):
    label: str = ""
    low: float | None = None
    high: float | None = None
    # "log" has plain numbers and "decades" powers of ten; "count" has whole numbers, and "bare" none.
    scale: Literal["linear", "log", "decades", "count", "bare"] = "linear"


class Scene(NamedTuple):
    """A structure in three dimensions, alone in its panel. x runs along the track and z is up, in m."""

    points: ArrayLike  # [point, 3]
    bars: ArrayLike  # [bar, 2] indices into points; may be empty
    faces: ArrayLike = ()  # [face, 4]; may be empty
    supports: ArrayLike = ()  # indices into points
    tracks: Sequence[ArrayLike] = ()  # each rail as a line [point, 3]
    details: Sequence[tuple[str, float, float, float]] = ()  # labelled places, such as the fatigue detail
    plated: Sequence[ArrayLike] = ()  # stretches [2, 3] that carry FRP
    movements: ArrayLike | None = None  # [point, 3]: a mode shape, at any scale; drawn over a faint copy at rest
    values: ArrayLike | None = None  # [bar]: colours the bars. NaN is not assessed, and a life may be infinite
    scale: Axis = Axis()  # of the values: their label, their limits, and "log" for lives
    high_is_bad: bool = True  # False for lives, so that the worst bars always have the strongest colour
    names: Sequence[str] = ()  # [bar]: the member of each bar, for hovering


Mark = Line | Points | Bars | Band | Limit | Region | Contours | Scene


class Panel(NamedTuple):
    marks: Sequence[Mark]
    x: Axis = Axis()
    y: Axis = Axis()
    title: str = ""
    legend: Literal["beside", "inside", "above", "below", "none"] = "beside"  # "below" is one for the whole chart
    grid: bool = False


class Chart(NamedTuple):
    """Its panels stand one over another and share their x, unless they have `widths` to stand side by side."""

    name: str  # of its files under figures/
    title: str
    panels: Sequence[Panel]
    size: tuple[float, float] = (9, 4.8)  # in inches
    widths: Sequence[float] = ()


def settings(values: Mapping[str, float]) -> str:
    """For a title.

    >>> settings({"bridge.span_m": 18.23456, "bridge.mass_kg_m": 12000.4})
    'bridge.span_m = 18.23, bridge.mass_kg_m = 12000'
    """
    return ", ".join(
        f"{key} = {value:.4g}" if abs(value) < 1e3 else f"{key} = {value:.0f}" for key, value in values.items()
    )
