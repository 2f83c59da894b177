"""A crack's size against time, as a figure and as a file."""

import numpy as np
from numpy.typing import NDArray

from explorer.capabilities.cracks.crack import GROWTH
from explorer.capabilities.cracks.keys import Crack
from explorer.capabilities.view import Charting, DesignView
from explorer.core.charts import VERMILION, Axis, Chart, Limit, Line, Mark, Panel, Points


def _growth(view: DesignView) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Sizes in mm, after the years to reach each. Those are infinite once the crack has stopped."""
    years, sizes = view.curve(GROWTH)
    return np.asarray(years), np.maximum(1e3 * sizes, view.values[Crack.initial])


def _chart(view: DesignView) -> list[Chart]:
    (years, sizes), row = _growth(view), view.row
    reached, final = np.isfinite(years), row["final_crack_mm"]
    years, sizes = years[reached], sizes[reached]
    if not reached.all():
        years, sizes = np.append(years, 2 * years[-1] or 100), np.append(sizes, sizes[-1])
    name = f"Critical, by {row['critical_by']}" if row.get("critical_crack_mm") == final else "Final size"
    curve = Line(years, sizes, width=1.5) if years[-1] else Points(years, sizes)
    marks: list[Mark] = [curve, Limit(final, f"{name}: {final:.3g} mm")]
    if 0 < (interval := row["inspection_interval_years"]) < np.inf:
        marks.append(Limit(interval, f"Inspect within {interval:.3g} years", VERMILION, 1.5, "dotted", upright=True))
    panel = Panel(marks, Axis("Time (years)", 0), Axis("Crack size (mm)", 0))
    return [Chart("crack-growth", f"Crack size against time ({row['crack_state']})", [panel], (9, 4.4))]


def charts(view: DesignView) -> list[Charting]:
    return [_chart] if "crack_state" in view.row and not view.brief else []


def files(view: DesignView) -> dict[str, str]:
    if "crack_state" not in view.row:
        return {}
    points = (f"{years:.6g},{size:.6g}\n" for years, size in zip(*_growth(view), strict=True) if years < np.inf)
    return {"crack-growth.csv": "time_years,crack_mm\n" + "".join(dict.fromkeys(points))}
