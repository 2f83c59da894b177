"""The figure of a Pareto front."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from explorer.core.units import label
from explorer.files import Columns
from explorer.report import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def front_figure(columns: Columns, along: str, objective: str) -> Figure:
    figure, [[panel]] = style.panels("Pareto front", size=(7.5, 4.5))
    frame = style.frame_of(columns).sort_values(along)
    if objective in frame:
        panel.plot(frame[along], frame[objective], "o-", color=style.BLUE, label="Continuous optimum")
    if f"buildable.{objective}" in frame:
        panel.plot(
            frame[along], frame[f"buildable.{objective}"], "s", color=style.GREY, fillstyle="none", label="Whole plies"
        )
    if len(blocked := frame[along][~frame["feasible"]]):
        edge = panel.get_xaxis_transform()
        panel.plot(
            blocked,
            np.ones(len(blocked)),
            "x",
            color=style.VERMILION,
            transform=edge,
            clip_on=False,
            label="None feasible",
        )
        panel.update_datalim(np.column_stack([blocked, blocked]), updatey=False)
        panel.autoscale_view()
    panel.set(xlabel=label(along), ylabel=label(objective))
    style.legend_beside(panel)
    return figure
