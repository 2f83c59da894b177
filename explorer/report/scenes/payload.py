"""The drawings of a chart, packed for the page's script."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.core.charts import Chart, Scene
from explorer.report.pictures import Picture
from explorer.report.scenes.colours import number
from explorer.report.scenes.drawing import Drawing, Marker, Stroke, drawing_of, legend_of, scenes_in, shows_scenes
from explorer.report.scenes.view import view_of

_GRID = 100_000  # places are whole numbers, this many across the structure: finer than a pixel at the closest zoom


def _payload(chart: Chart) -> dict[str, Any]:
    scenes = scenes_in(chart)
    drawings = [drawing_of(*each) for each in scenes]
    everything = np.concatenate([drawing.everything for drawing in drawings])
    origin, size = (everything.min(axis=0), np.ptp(everything, axis=0).max()) if len(everything) else (0, 0)
    lists: dict[tuple[Any, ...], int] = {}  # what the modes share is stored once

    def kept(items: Iterable[Any]) -> int:
        return lists.setdefault(tuple(items), len(lists))

    def indices(array: NDArray[Any]) -> int:
        return kept(array.ravel().tolist())

    def places(points: NDArray[Any]) -> int:
        return indices(np.rint((points - origin) * (_GRID / (size or 1))).astype(int))

    def packed(scene: Scene, drawing: Drawing) -> dict[str, Any]:
        own = places(drawing.points)

        def part(each: Stroke | Marker) -> dict[str, Any]:
            pairs = {"pairs": indices(each.pairs)} if isinstance(each, Stroke) else {}
            return each._asdict() | pairs | {"points": own if each.points is drawing.points else places(each.points)}

        return {
            "title": drawing.title,
            "points": own,
            "bars": indices(drawing.bars),
            "faces": indices(drawing.faces),
            "fills": kept(drawing.fills),
            "names": kept(map(str, scene.names)),
            "values": kept(() if scene.values is None else map(number, np.asarray(scene.values, float).tolist())),
            "quantity": scene.scale.label,
            "behind": [*map(part, drawing.behind)],
            "strokes": [*map(part, drawing.strokes)],
            "markers": [*map(part, drawing.markers)],
            "legend": [
                {key: value for key, value in each._asdict().items() if key not in ("points", "pairs")}
                for each in legend_of([drawing])
            ],
            "colourBar": drawing.colour_bar._asdict() if drawing.colour_bar else None,
        }

    shown = [packed(scene, drawing) for (scene, _), drawing in zip(scenes, drawings, strict=True)]
    return {"view": view_of(drawings)._asdict(), "drawings": shown, "lists": list(lists)}


def with_scenes(pictures: Iterable[Picture], charts: Iterable[Chart]) -> list[Picture]:
    """Those that show a scene get what the page needs in order to turn it."""
    payloads = {chart.name: _payload(chart) for chart in charts if shows_scenes(chart)}
    return [picture._replace(scenes=payloads.get(picture.name)) for picture in pictures]
