"""The figures of stored results: each chart, and those that a verb's rows give."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from explorer.core.charts import Chart
from explorer.files.charts import Charts
from explorer.report.calibrate_figures import calibrate_figures
from explorer.report.charts import figure_of
from explorer.report.optimise_figures import front_figure
from explorer.report.pictures import Figures, Sketch, sketch
from explorer.report.selection import Rows, swept_keys
from explorer.report.sensitivity_figures import sensitivity_figures
from explorer.report.sweep_figures import output_figures, screening_figures, space_of, verdict_figures


def sketches_of_rows(rows: Rows, about: Mapping[str, Any]) -> list[Sketch]:
    match rows.manifest["verb"]:
        case "sweep":
            shown = space_of(rows.manifest, about), rows.selected()
            return [partial(draw, *shown) for draw in (screening_figures, verdict_figures, output_figures)]
        case "sensitivity":
            return [partial(sensitivity_figures, rows.whole, about["outputs"])]
        case "calibrate":
            return [partial(calibrate_figures, swept_keys(rows.manifest), rows.whole, about["factors"])]
        case "optimise" if about:
            return [sketch("pareto", front_figure, rows.whole, next(iter(rows.whole)), about["objective"])]
    return []


def sketches_of_charts(charts: Iterable[Chart]) -> list[Sketch]:
    return [sketch(chart.name, figure_of, chart) for chart in charts]


def sketches_of(rows: Rows, stored: Charts) -> list[Sketch]:
    return sketches_of_rows(rows, stored.about_rows) + sketches_of_charts(stored.charts)


def figures_of(rows: Rows, stored: Charts) -> Figures:
    return {name: figure for draw in sketches_of(rows, stored) for name, figure in draw().items()}
