"""A scene as faces, strokes and markers in space, which need only be projected and painted in their order."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from explorer.core.charts import BLUE, VERMILION, Chart, Scene
from explorer.report.scenes.colours import STEPS, ColourBar, blended, graded, number

_AT_REST, _UNASSESSED, _ENDLESS, _FRP, _STEEL = "#c9c9c9", "#a8a8a8", "#8cc8ee", "#3fc39b", "#33566e"
_DECK = ["#eef2f5", "#9ecae1", "#3f93c8"]  # from still to the greatest movement
_SWING = 0.06  # the greatest movement, as a share of the structure's size
_LIGHT = np.array([-0.3, -0.4, 0.866])


class Stroke(NamedTuple):
    points: NDArray[Any]
    pairs: NDArray[Any]
    colour: str
    width: float  # in points
    label: str = ""
    dashed: bool = False


class Marker(NamedTuple):
    points: NDArray[Any]
    shape: Literal["triangle", "diamond", "ring"]
    label: str
    tag: str = ""  # written beside it


class Drawing(NamedTuple):
    title: str
    points: NDArray[Any]  # of the bars and faces, as moved
    bars: NDArray[Any]
    faces: NDArray[Any]
    fills: list[str]
    behind: list[Stroke]  # the faces
    strokes: list[Stroke]
    markers: list[Marker]
    colour_bar: ColourBar | None

    @property
    def everything(self) -> NDArray[Any]:
        parts: list[Stroke | Marker] = [*self.behind, *self.strokes, *self.markers]
        return np.concatenate([self.points, *(part.points for part in parts if part.points is not self.points)])


def _places(points: ArrayLike) -> NDArray[Any]:
    return np.asarray(points, float).reshape(-1, 3)


def _outline(points: NDArray[Any], faces: NDArray[Any]) -> NDArray[Any]:
    """The free edges and the folds."""
    sides = np.sort(np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1).reshape(-1, 2), axis=1)
    _, first, edge, uses = np.unique(
        sides @ [len(points), 1], return_index=True, return_inverse=True, return_counts=True
    )
    normals = np.repeat(_normals(points, faces), 4, axis=0)
    is_folded = np.abs((normals * normals[first[edge]]).sum(axis=1)) < 0.9
    return sides[first[(uses == 1) | (np.bincount(edge, is_folded, len(first)) > 0)]]


def _normals(points: NDArray[Any], faces: NDArray[Any]) -> NDArray[Any]:
    normals = np.cross(points[faces[:, 2]] - points[faces[:, 0]], points[faces[:, 3]] - points[faces[:, 1]])
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)


def _lines(lines: list[NDArray[Any]], colour: str, width: float, label: str, dashed: bool = False) -> Iterator[Stroke]:
    for line in lines:
        yield Stroke(line, np.arange(len(line) - 1)[:, None] + [0, 1], colour, width, label, dashed)


def _by_value(scene: Scene, plain: Stroke) -> tuple[list[Stroke], list[Marker], ColourBar | None]:
    """The worse a bar is, the later and the wider it is drawn."""
    values = np.asarray(scene.values, float)
    steps, colours, colour_bar = graded(values, scene.scale, scene.high_is_bad)
    unknown, endless = np.isnan(values), np.isposinf(values) & (not scene.high_is_bad)
    rated = ~unknown & ~endless
    groups = [(unknown, _UNASSESSED, 0.7, "Not assessed"), (endless, _ENDLESS, 1, "Infinite")]
    groups += [(rated & (steps == step), colours[step], 1.1 + step / STEPS, "") for step in range(STEPS)]
    strokes = [
        Stroke(plain.points, plain.pairs[chosen], colour, round(wider * plain.width, 2), label)
        for chosen, colour, wider, label in groups
    ]
    if not rated.any():
        return strokes, [], None
    worst = np.flatnonzero(rated)[np.argmax(values[rated] if scene.high_is_bad else -values[rated])]
    label = f"Worst: {number(values[worst])}" + (f", in {scene.names[worst]}" if len(scene.names) else "")
    return strokes, [Marker(plain.points[plain.pairs[[worst]]].mean(axis=1), "ring", label)], colour_bar


def _markers(scene: Scene, at_rest: NDArray[Any]) -> Iterator[Marker]:
    yield Marker(at_rest[np.asarray(scene.supports, int)], "triangle", "Support")
    for count, (label, *place) in enumerate(scene.details, 1):
        tag = str(count) if len(scene.details) > 1 else ""
        yield Marker(np.array([place], float), "diamond", f"{tag}: {label}" if tag else label, tag)


def _movements(scene: Scene, at_rest: NDArray[Any]) -> NDArray[Any]:
    """The greatest has a length of 1."""
    if scene.movements is None:
        return np.zeros_like(at_rest)
    movements = np.nan_to_num(_places(scene.movements), posinf=0, neginf=0)
    return movements / (np.linalg.norm(movements, axis=1).max(initial=0) or 1)


def drawing_of(scene: Scene, title: str = "") -> Drawing:
    at_rest, is_mode = _places(scene.points), scene.movements is not None
    bars, faces = np.asarray(scene.bars, int).reshape(-1, 2), np.asarray(scene.faces, int).reshape(-1, 4)
    movements, size = _movements(scene, at_rest), np.linalg.norm(np.ptp(at_rest, axis=0)) if len(at_rest) else 0
    points, outline = at_rest + _SWING * size * movements, _outline(at_rest, faces)
    light = 0.8 + 0.2 * np.abs(_normals(points, faces) @ _LIGHT)
    fills = blended(_DECK, np.linalg.norm(movements, axis=1)[faces].mean(axis=1), light)

    width = round(float(np.clip(7 * max(len(bars), 1) ** -0.28, 0.45, 2)) * (0.7 if is_mode else 1), 2)
    members = [Stroke(points, bars, BLUE if is_mode else _STEEL, width)]
    markers, colour_bar = list(_markers(scene, at_rest)), None
    if scene.values is not None:
        members, worst, colour_bar = _by_value(scene, members[0])
        markers += worst
    behind = [Stroke(at_rest, np.concatenate([bars, outline]), _AT_REST, min(width, 0.8), "At rest")] * is_mode
    rails = [*_lines([*map(_places, scene.tracks)], _UNASSESSED if is_mode else VERMILION, 1.0, "Rail", dashed=True)]
    strokes = [
        Stroke(points, outline, _STEEL, 0.8),
        *_lines([*map(_places, scene.plated)], _FRP, 3.5 + 2 * width, "FRP"),
        *(members + rails if scene.values is None else rails + members),  # a stringer would hide its rail
    ]
    behind, strokes = ([stroke for stroke in layer if len(stroke.pairs)] for layer in (behind, strokes))
    markers = [marker for marker in markers if len(marker.points)]
    return Drawing(title, points, bars, faces, fills, behind, strokes, markers, colour_bar)


def shows_scenes(chart: Chart) -> bool:
    return any(isinstance(mark, Scene) for panel in chart.panels for mark in panel.marks)


def scenes_in(chart: Chart) -> list[tuple[Scene, str]]:
    """With their panels' titles."""
    if not all(len(panel.marks) == 1 and isinstance(panel.marks[0], Scene) for panel in chart.panels):
        raise ValueError(f"the chart {chart.name} has a scene, so each of its panels must hold one scene alone")
    return [(mark, panel.title) for panel in chart.panels for mark in panel.marks if isinstance(mark, Scene)]


def legend_of(drawings: list[Drawing]) -> list[Stroke | Marker]:
    layers = [layer for each in drawings for layer in (each.behind, each.strokes, each.markers)]
    return list({part.label: part for layer in layers for part in layer if part.label}.values())
