"""The figure of a bridge's modes."""

import numpy as np
from jax import Array

from explorer.capabilities.design import Design
from explorer.capabilities.view import Charting, DesignView
from explorer.core.charts import GREY, Axis, Chart, Limit, Line, Panel

_MOST_SHAPES = 6


def _lowest_modes(design: Design) -> tuple[Array, Array, Array]:
    """Positions, and the frequency and vertical ordinates of each."""
    basis, at = design.solved.basis, design.length * np.linspace(0, 1, 400)
    return at + design.origin, (design.solved.frequency * basis.ratios)[:_MOST_SHAPES], basis.shapes(at)[:_MOST_SHAPES]


def _shapes(view: DesignView) -> list[Chart]:
    positions, frequencies, shapes = view.computed(_lowest_modes, light=True)
    panels = [
        Panel(
            [
                Limit(0, "", GREY, 0.5, "solid"),
                Line(positions, shape / (shape[np.abs(shape).argmax()] or 1), width=1.5),
            ],
            y=Axis(f"{frequency:.3g} Hz", -1.15, 1.15, "bare"),
        )
        for frequency, shape in zip(frequencies, shapes, strict=True)
    ]
    panels[-1] = panels[-1]._replace(x=Axis("Position (m)", float(positions[0]), float(positions[-1])))
    return [Chart("modes", "The lowest modes, along the track", panels, (9, 1.2 + 0.8 * len(panels)))]


def charts(view: DesignView) -> list[Charting]:
    study = view.study
    is_worth_seeing = study.not_plain and "frequency_2_hz" in view.row
    return [_shapes] if is_worth_seeing and not view.brief else []
