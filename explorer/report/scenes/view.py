"""The direction from which a scene is first seen. The projection is parallel, so proportions are true."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from explorer.report.scenes.drawing import Drawing


class View(NamedTuple):
    """In degrees. At (0, 0), x runs to the right and z up."""

    turn: float
    tilt: float

    @property
    def axes(self) -> NDArray[Any]:
        """`points @ axes` gives their distances to the right, up, and towards the reader."""
        (sin, rise), (cos, level) = np.sin(np.radians(self)), np.cos(np.radians(self))
        return np.array([[cos, sin, 0], [-sin * rise, cos * rise, level], [sin * level, -cos * level, rise]]).T


def view_of(drawings: list[Drawing]) -> View:
    points = np.concatenate([drawing.points for drawing in drawings])
    length, width, _ = size = np.ptp(points, axis=0) if len(points) else np.zeros(3)
    if width <= 1e-6 * size.max():  # a plane frame that stays in its plane reads best in elevation
        return View(0, 0)
    if not any(len(drawing.faces) for drawing in drawings):
        return View(-32, 17)
    # Seen along its skew, a deck would look like a wall. Few wide ones have as much as this.
    return View(-30, 22) if length > 3 * width else View(-50, 28)
