"""Structures in three dimensions: stored, drawn, and turned in a real browser."""

import shutil
from io import BytesIO

import numpy as np
import pytest
from conftest import BEAM
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from test_page import MARKUP, browser, opened  # noqa: F401

import explorer
from explorer.capabilities.capability import Capability
from explorer.capabilities.keys import Block, Key, Number, key
from explorer.core.charts import Axis, Chart, Line, Panel, Scene
from explorer.engine import registry
from explorer.files.charts import Charts, decoded, encoded
from explorer.report.charts import figure_of
from explorer.report.pictures import pictures_of
from explorer.report.scenes.colours import STEPS, graded
from explorer.verbs.report import rebuild

# A portal frame in the x-z plane, with a tie: the left leg, the beam, the right leg and the tie.
CORNERS = np.array([[0, 0, 0], [0, 0, 4], [10, 0, 4], [10, 0, 0.0]])
PORTAL = Scene(
    CORNERS,
    np.array([[0, 1], [1, 2], [2, 3], [3, 0]]),
    faces=np.empty((0, 4), int),
    supports=np.array([0, 3]),
    tracks=[np.array([[0, 0, 4.2], [10, 0, 4.2]])],
    details=[("Weld $a^$", np.float64(2), 0, 4)],
    plated=[np.array([[3, 0, 4], [7, 0, 4]])],
    values=np.array([np.nan, 12, 800, np.inf]),
    scale=Axis("Life (years)", 10, 1000, "log"),
    high_is_bad=False,
    names=["left", MARKUP, "right", "tie"],
)
SLAB = Scene([[x, y, 0] for x in (0, 6, 12) for y in (0, 5)], (), faces=[[0, 2, 3, 1], [2, 4, 5, 3]])
SHAPES = [np.outer(lifts, [0, 0, 1e-5]) for lifts in ([0, 0, 1, 1, 0, 0], [0, 0, 1, -1, 0, 0], [0] * 6)]
LIVES = Chart("lives", "Lives", [Panel([PORTAL])])
MODES = Chart(
    "modes", "Modes", [Panel([SLAB._replace(movements=each)], title=f"Mode {n}") for n, each in enumerate(SHAPES, 1)]
)


def test_a_stored_scene_keeps_its_gaps_and_gives_the_same_picture():
    [stored], _ = decoded(encoded(Charts([LIVES], {})))
    [scene] = stored.panels[0].marks
    assert np.array_equal(scene.values, PORTAL.values, equal_nan=True)
    assert (scene.faces.shape, scene.movements, scene.scale, scene.names) == ((0, 4), None, PORTAL.scale, PORTAL.names)
    [before], [after] = (pictures_of({"lives": figure_of(chart)}) for chart in (LIVES, stored))
    assert before == after
    ink = imread(BytesIO(after.png))[..., :3].min(axis=2) < 0.9
    assert ink.any(axis=0).mean() > 0.9 and not ink[:, [0, -1]].any() and not ink[[0, -1]].any()


def test_a_figure_has_true_proportions_and_its_worst_bar_darkest_and_on_top():
    figure = figure_of(LIVES)
    scene, _, colour_bar = figure.axes
    *_, unassessed, endless, long, short = (line for line in scene.lines if line.get_linestyle() != "None")
    assert [line.get_xydata().tolist() for line in (unassessed, endless, long, short)] == [
        CORNERS[pair][:, [0, 2]].tolist() for pair in ([0, 1], [3, 0], [2, 3], [1, 2])
    ]
    assert sum(to_rgb(short.get_color())) < sum(to_rgb(long.get_color())) / 2
    assert np.ptp(scene.transData.transform([[0, 0], [1, 1]]), axis=0).std() < 1e-9
    assert [text.get_text() for text in colour_bar.get_xticklabels()][::3] == ["10", "100", "1,000"]
    *labels, worst = (text.get_text() for text in figure.legends[0].texts)
    assert labels == ["FRP", "Rail", "Not assessed", "Infinite", "Support", r"Weld \$a^\$"]
    assert worst.startswith("Worst: 12, in </script>")


def test_modes_are_drawn_at_one_size_whatever_their_scale():
    def corners(chart):
        panels = figure_of(chart).axes[: len(chart.panels)]
        return np.array([[path.vertices for path in axes.collections[0].get_paths()] for axes in panels])

    larger = [Panel([SLAB._replace(movements=1e9 * each)]) for each in SHAPES]
    bent, _, still = drawn = corners(MODES)
    assert drawn == pytest.approx(corners(MODES._replace(panels=larger)))
    assert 0.03 < np.abs(bent - still).max() / 12 < 0.1


@pytest.mark.parametrize(
    ("values", "axis", "steps"),
    [
        ([0, 10, 100, 1e9, np.inf], Axis("", 10, 1000, "log"), [0, 0, STEPS // 2, STEPS - 1, STEPS - 1]),
        ([5, 5], Axis(), [0, 0]),
        ([0, np.nan], Axis(scale="log"), [0, np.nan]),
        ([500, 900], Axis(high=100, scale="log"), [STEPS - 1] * 2),
        ([-2, 2], Axis(), [0, STEPS - 1]),
    ],
)
def test_any_values_get_a_scale(values, axis, steps):
    found, _, bar = graded(np.array(values, float), axis, high_is_bad=True)
    assert np.array_equal(found, steps, equal_nan=True) and 2 <= len(bar.ticks) <= 8


def test_a_scene_may_be_empty_or_unassessed_but_not_share_its_chart():
    for scene in (Scene((), ()), PORTAL._replace(values=np.full(4, np.nan))):
        assert len(figure_of(Chart("bare", "", [Panel([scene])])).axes) == 2
    with pytest.raises(ValueError, match="one scene alone"):
        figure_of(Chart("mixed", "", [Panel([PORTAL, Line([0], [0])])]))


class Model(Block, at="model"):
    """A model of the structure."""

    size: Key[Number] = key("Size of the model", "m", above=0)


class Modelling(Capability):
    keys = (Model,)
    columns = {"model_size_m": "Size of the model"}  # noqa: RUF012

    def evaluate(self, design, found):
        found.add("model_size_m", design[Model.size])

    def charts(self, view):
        yield from (LIVES, MODES)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenes")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(registry.USERS, "model", Modelling())
        explorer.check(BEAM | {"model": {"size_m": 3}}, out=folder)
    return folder


def test_the_page_is_rebuilt_byte_for_byte_and_has_no_script_without_scenes(folder, tmp_path):
    copy, first = shutil.copytree(folder, tmp_path / "copy"), (folder / "report.html").read_bytes()
    assert rebuild(copy)[0].read_bytes() == first
    (copy / "figures/modes.png").unlink()
    assert rebuild(copy)[0].read_bytes() == first
    (copy / "charts.npz").unlink()
    assert b"script-src" not in rebuild(copy)[0].read_bytes()
    assert b"<script" not in (copy / "report.html").read_bytes()


def painted(canvas):
    return canvas.evaluate("(canvas) => new Promise((done) => requestAnimationFrame(() => done(canvas.toDataURL())))")


def middle_of(canvas):
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, box["width"]


def test_a_reader_turns_zooms_and_reads_a_scene(browser, folder):  # noqa: F811
    with opened(browser, folder, width=390) as page:
        lives, modes = page.locator(".scene").all()
        canvas = lives.locator(".stage canvas")
        x, y, width = middle_of(canvas)
        first, metre = painted(canvas), (width - 44) / 10
        for right, up, text in ((1, 1.9, f"{MARKUP}\nLife (years): 12"), (0, -2.1, "tie\nLife (years): infinite")):
            page.mouse.move(x + right * metre, y - up * metre)
            assert lives.locator(".tip").text_content() == text
        page.mouse.move(x, y)
        assert not lives.locator(".tip").is_visible()

        page.mouse.down()
        page.mouse.move(x + 25, y)
        page.mouse.up()
        dragged = painted(canvas)
        lives.get_by_label("Reset the view").click()
        assert painted(canvas) == first != dragged
        for name in ("ArrowRight", "ArrowRight"):
            canvas.press(name)
        assert painted(canvas) == dragged
        canvas.press("0")
        canvas.press("+")
        zoomed = painted(canvas)

        def touch(*moves):
            fingers = page.context.new_cdp_session(page)
            for kind, places in zip(("touchStart", "touchMove", "touchEnd"), (*moves, ()), strict=True):
                points = [{"x": x + right, "y": y, "id": finger} for finger, right in enumerate(places)]
                fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            return painted(canvas)

        canvas.press("0")
        x, y, _ = middle_of(canvas)
        assert touch([0], [25]) == dragged
        canvas.press("0")
        assert len({touch([-50, 50], [-80, 80]), first, zoomed, dragged}) == 4

        bending = painted(modes.locator(".stage canvas"))
        modes.locator("select").select_option(label="Mode 2")
        assert painted(modes.locator(".stage canvas")) != bending
        assert not page.get_by_alt_text("Lives").is_visible()
        page.emulate_media(media="print")
        assert page.get_by_alt_text("Lives").is_visible() and not lives.is_visible()


def test_without_scripts_the_figure_shows(browser, folder):  # noqa: F811
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((folder / "report.html").as_uri())
        assert page.get_by_alt_text("Modes").is_visible() and not page.locator(".scene").count()
