"""The spans of an imported deck, from the study where it states them, and otherwise from the shapes."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from explorer.capabilities.bridge.keys import Bridge
from explorer.capabilities.given import Given
from explorer.capabilities.imported.keys import ImportedModes
from explorer.capabilities.imported.mode_ends import cut_off_ends
from explorer.core.errors import StudyError
from explorer.physics.structures.imported import ModeTable
from explorer.physics.structures.supports import Layout

_IN_A_SPAN = 0.6  # of the greatest mobility


def listed(positions: Iterable[float]) -> str:
    return ", ".join(f"{round(at, 2) + 0:g}" for at in positions) + " m"


def stated_spans(study: Given) -> tuple[float, ...]:
    return (study.values[Bridge.span],) if Bridge.span in study else tuple(study.stated(Bridge.spans) or ())


@lru_cache(maxsize=64)
def _layout(modes: ModeTable, spans: tuple[float, ...], first: float | None, continuous: bool | None) -> Layout:
    if not spans:
        supports = modes.layout.supports
    elif first is None:
        supports = modes.shapes.placed(spans)
        supports -= np.clip(supports[-1] - modes.positions[-1], 0, supports[0] - modes.positions[0])
    else:
        supports = first + np.cumsum([0, *spans])
    return modes.shapes.layout(supports, continuous)


def layout_of(modes: ModeTable, study: Given) -> Layout:
    return _layout(
        modes, stated_spans(study), study.stated(ImportedModes.first_support), study.get(ImportedModes.continuous)
    )


def _shown(modes: ModeTable) -> str:
    return f"the shapes show supports at {listed(modes.layout.supports)}"


_ADD_BEARINGS = "add a row for each mode at each bearing, with vertical 0 where it is rigid"


def too_long(modes: ModeTable, name: str, length: float) -> str:
    """For spans that the table does not cover. To shorten them to a table that is cut off would be wrong."""
    start, end = modes.positions[[0, -1]]
    problem = f"{name} is {length:g}, but bridge.modes.table runs only from {start:g} to {end:g} m"
    if modes.ordinates[[0, -1]].any():
        remedy = f"If it stops short of the bearings, keep the spans and {_ADD_BEARINGS}"
        return f"{problem}, and its ends move. {remedy}. Otherwise give the spans between the bearings."
    return f"{problem}; {_shown(modes)}. Give the spans between the bearings, or export the whole deck."


def check(modes: ModeTable, study: Given) -> None:
    first, supports, (start, end) = (
        study.stated(ImportedModes.first_support),
        layout_of(modes, study).supports,
        modes.positions[[0, -1]],
    )
    if first is not None and not stated_spans(study):
        raise StudyError("bridge.modes.first_support_m needs the spans that follow it. Give bridge.spans_m.")
    if first is not None and (supports[0] < start - 2e-3 or supports[-1] > end + 2e-3):
        raise StudyError(
            f"bridge.modes.first_support_m puts supports at {listed(supports)}, but the table runs from {start:g} to "
            f"{end:g} m. Give it as the table counts position_m; {_shown(modes)}. If the table stops short of the "
            f"bearings, {_ADD_BEARINGS}."
        )
    strays = modes.shapes.strays(supports)
    if first is None and len(wrong := strays[modes.shapes.mobility(strays) > _IN_A_SPAN]):
        raise StudyError(
            f"{Bridge.span if Bridge.span in study else Bridge.spans} puts a support at {listed(wrong[:1])}, where "
            f"the deck moves freely; {_shown(modes)}. Give bridge.spans_m to match. If the spans are right, give "
            "bridge.modes.first_support_m as well."
        )


def warnings(modes: ModeTable, study: Given) -> Iterator[str]:
    supports, hinged, kinked = layout_of(modes, study)
    if ImportedModes.first_support not in study and (ends := cut_off_ends(modes)):
        yield (
            f"the shapes look cut off at {listed(ends)}, where they still move: if the table stops short of the "
            f"bearings, {_ADD_BEARINGS}, and if it ends on soft ones, confirm that with the spans and "
            "bridge.modes.first_support_m"
        )
    if not stated_spans(study):
        if modes.shapes.are_unclear:
            yield f"supports are taken at {listed(supports)}, but the shapes leave that unclear: give bridge.spans_m"
    elif len(modes.shapes.strays(supports)) or len(modes.shapes.unstated(supports)):
        yield f"the stated spans put supports at {listed(supports)}, but {_shown(modes)}: check bridge.spans_m"
    if ImportedModes.continuous not in study and len(corners := supports[1:-1][kinked & ~hinged]):
        yield f"the deck is taken as continuous, but its shapes kink at {listed(corners)}: give bridge.modes.continuous"
