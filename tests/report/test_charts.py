"""Charts, from their description through the stored file to the figure."""

from io import BytesIO

import numpy as np
import pytest
from conftest import BEAM

import explorer
from explorer.capabilities.capability import Capability
from explorer.capabilities.keys import Block, Key, Number, key
from explorer.core.charts import Axis, Band, Bars, Chart, Contours, Limit, Line, Panel, Points, Region
from explorer.engine import registry
from explorer.files.charts import Charts, as_stored, decoded, encoded
from explorer.report.charts import figure_of
from explorer.report.pictures import pictures_of

X = np.linspace(1, 4, 7)
ACROSS, UP = np.meshgrid(X, X)
EVERY_MARK = Chart(
    "every",
    "Costs $1 and $x^$",
    [
        Panel(
            [Line(X, X**2, "Square", 1), Band(X, X, 2 * X, "Band"), Limit(9, "Limit"), Points(2.5, np.inf, "Endless")],
            Axis("Across", 0, 5),
            Axis("Up", scale="log"),
        ),
        Panel([Region(ACROSS, UP, ACROSS - UP, "Feasible"), Contours(ACROSS, UP, ACROSS * UP, "Cost")], title="Plane"),
        Panel([Bars(np.array(["$a^$", "b"]), [3, np.float64(1)], ["75%", "25%"])]),
    ],
    widths=(2, 1, 1),
)


def test_a_figure_shows_what_its_chart_says():
    curves, plane, bars = figure_of(EVERY_MARK).axes
    square, limit, endless = curves.lines
    assert square.get_xydata().tolist() == [[x, x**2] for x in X]
    assert (list(limit.get_ydata()), curves.get_xlim(), curves.get_yscale()) == ([9, 9], (0, 5), "log")
    on_the_page = endless.get_transform().transform(endless.get_xydata())
    assert on_the_page[0] == pytest.approx(curves.transData.transform([2.5, curves.get_ylim()[1]]))
    assert {text.get_text() for text in curves.get_legend().texts} == {"Square", "Band", "Limit", "Endless"}
    shaded = plane.collections[0].get_paths()[0]
    assert shaded.contains_points([[2, 3], [3, 2]]).tolist() == [True, False]
    assert ([bar.get_width() for bar in bars.patches], bars.get_legend()) == ([3, 1], None)


def test_a_stored_chart_gives_the_same_picture():
    [stored], about = decoded(encoded(Charts([EVERY_MARK], {"life": "life_years"})))
    [before], [after] = (pictures_of({"every": figure_of(chart)}) for chart in (EVERY_MARK, stored))
    assert (after, after.caption, about) == (before, EVERY_MARK.title, {"life": "life_years"})


def test_long_curves_are_stored_once_and_in_single_precision_where_they_fit():
    times, huge = np.linspace(0, 1, 10_000), np.r_[np.geomspace(1, 1e300, 1999), np.inf]
    chart = Chart("long", "", [Panel([Line(times, np.sin(times))]), Panel([Line(times, times), Line(huge, huge)])])
    content = encoded(Charts([chart], {}))
    assert len(content) < 2 * 4 * len(times) + 8 * len(huge) + 3000
    first, second = decoded(content).charts[0].panels
    assert first.marks[0].y == pytest.approx(np.sin(times), rel=1e-7)
    assert np.array_equal(first.marks[0].y, as_stored(chart).panels[0].marks[0].y)
    assert np.array_equal(second.marks[1].x, huge)


def test_an_empty_or_damaged_file_or_one_of_python_objects_holds_no_charts():
    whole, objects = encoded(Charts([EVERY_MARK], {})), BytesIO()
    np.savez(objects, outline=np.array([{}], object))
    for content in (b"", whole[:-40], whole[:200] + bytes(50) + whole[250:], objects.getvalue()):
        assert decoded(content) is None


class Paint(Block, at="paint"):
    """A coat."""

    price: Key[Number] = key("Price of the paint", "per_kg", above=0)


class Painting(Capability):
    keys = (Paint,)
    columns = {"paint_cost": "Cost of one coat"}  # noqa: RUF012

    def evaluate(self, design, found):
        found.add("paint_cost", design[Paint.price] * design.length)

    def charts(self, view):
        yield Chart("paint", "Cost of paint", [Panel([Bars(["Deck"], [view.row["paint_cost"]], [""])])])


def test_a_users_capability_has_a_figure_which_outlives_it(tmp_path, command):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(registry.USERS, "paint", Painting())
        explorer.check(BEAM | {"paint": {"price_per_kg": 3}}, out="out")
    [bar] = explorer.load("out").figures["paint"].axes[0].patches
    assert bar.get_width() == 60
    (tmp_path / "out/figures/paint.png").unlink()
    assert command("report", "out")[0] == 0
    assert all(text in (tmp_path / "out/report.html").read_text("utf-8") for text in ("Cost of paint", "Price of the"))
