"""The pages, in a real browser."""

import os
import shlex
import shutil
from contextlib import contextmanager
from io import BytesIO

import numpy as np
import pytest
from conftest import girder, passage, rows_of
from matplotlib.image import imread

import explorer
from explorer.capabilities.fatigue.life_curve import sampled_where_it_bends
from explorer.report import payload, style
from explorer.report.pictures import pictures_of
from explorer.verbs.refinement import refined
from explorer.verbs.report import rebuild
from explorer.verbs.search_chart import may_go_either_way

MARKUP, FORMULA = '</script><img src=x onerror="alert(1)"><b>&amp; $x$', "=1+1"
SPANS, MASSES, DAMPINGS = [12, 16, 20, 24, 27], [1e4, 4e4, 9e4, 2e5], [0.5, 1, 4]
TRAINS = [
    {"name": MARKUP, "positions_m": list(range(0, 300, 18)), "loads_kn": 340},
    {"name": FORMULA, "positions_m": [0], "loads_kn": 900},
]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        (pytest.fail if os.environ.get("BRIDGE_EXPLORER_NEEDS_BROWSER") else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a grid's page")
    swept = {"bridge": {"span_m": SPANS, "mass_kg_m": MASSES, "damping_pct": DAMPINGS}}
    explorer.sweep(passage(traffic={"vehicles": TRAINS, "speed_kmh": 259.2}, sweep=swept), out=folder)
    return folder


@contextmanager
def opened(browser, folder, width=1300):
    """The page, which must give no error, ask for nothing and fit its window."""
    page, faults = browser.new_page(viewport={"width": width, "height": 900}), []
    address = (folder / "report.html").as_uri()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda sent: sent.url.startswith((address, "data:", "blob:")) or faults.append(sent.url))
    try:
        page.goto(address)
        page.wait_for_selector("#loading", state="detached")
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    finally:
        page.close()
        assert not faults


def drawn(page, trace=0):
    return page.evaluate("(trace) => document.getElementById('plot').data[trace]", trace)


def click_at(page, x, y):
    """With the mouse, at a place given in the plot's own units."""
    page.locator("#plot").scroll_into_view_if_needed()
    script = """([x, y]) => {
        const plot = document.getElementById('plot'), box = plot.getBoundingClientRect(), axes = plot._fullLayout;
        return [box.x + axes.xaxis._offset + axes.xaxis.d2p(x), box.y + axes.yaxis._offset + axes.yaxis.d2p(y)];
    }"""
    page.mouse.move(*page.evaluate(script, [x, y]))
    page.wait_for_selector("#plot .hovertext")
    page.mouse.down()
    page.mouse.up()


def assert_shows(page, row):
    script = "(lines) => lines.map((line) => [line.dataset.column, line.cells[1].textContent])"
    shown = dict(page.eval_on_selector_all("#values tr", script))
    assert set(row) - set(shown) <= {"name", "passes", "not_checked", "warnings", "status", "reason"}
    for name, text in shown.items():
        if name.endswith(("_vehicle", "governing", "residue")):
            assert text == row[name].removeprefix("'")
        else:
            assert float(text.replace("infinite", "inf")) == pytest.approx(float(row[name]), rel=5e-6), name


def design(folder, span, mass, damping):
    keys = ("bridge.span_m", "bridge.mass_kg_m", "bridge.damping_pct")
    rows = rows_of(folder / "results.csv")
    return next(row for row in rows if [float(row[key]) for key in keys] == [span, mass, damping])


def downloaded(page):
    with page.expect_download() as download:
        page.click("#download")
    return rows_of(download.value.path())


def test_a_slider_changes_the_map_and_the_keyboard_moves_over_it(browser, grid):
    with opened(browser, grid) as page:
        page.select_option("#output", "frequency_hz")
        page.select_option("#output", "moment_knm")
        page.focus("#sliders input")
        for key, damping in (("Home", 0.5), ("ArrowRight", 1)):
            page.keyboard.press(key)
            cells = [[design(grid, span, mass, damping) for span in SPANS] for mass in MASSES]
            expected = [pytest.approx([float(row["moment_knm"]) for row in line]) for line in cells]
            assert drawn(page)["z"] == expected
            assert page.inner_text("#sliders output") == str(damping)
        passes = [[row["passes"] for row in line] for line in cells]
        lines = [*passes, *zip(*passes, strict=True)]
        borders = sum(line[place] != line[place + 1] for line in lines for place in range(len(line) - 1))
        assert len(drawn(page, 2)["x"]) == 3 * borders > 0
        assert len(drawn(page, 3)["x"]) == sum(line.count("False") for line in passes)

        page.focus("#plot")
        for key in ["ArrowLeft"] * 5 + ["ArrowDown"] * 4 + ["ArrowRight", "ArrowUp", "ArrowUp"]:
            page.keyboard.press(key)
        assert_shows(page, design(grid, 16, 9e4, 1))
        page.select_option("#up", "bridge.damping_pct")
        assert page.inner_text("#sliders label").strip() == "Mass (kg/m): 90000"
        assert page.text_content("#plot .ytitle") == "Damping (%)"


def test_a_clicked_design_shows_its_row_and_its_command_checks_it(browser, grid, command):
    with opened(browser, grid, width=390) as page:
        page.locator("#sliders input").fill("1")
        click_at(page, 20, 4e4)
        row = design(grid, 20, 4e4, 1)
        assert_shows(page, row)
        assert row["acceleration_vehicle"] == MARKUP
        assert f"Acceleration governs at {float(row['utilisation']):.3f}: {MARKUP} at" in page.inner_text("#design")
        assert MARKUP in page.inner_text("#inputs")
        page.select_option("#output", "acceleration_vehicle")
        assert FORMULA in page.locator("#plot .colorbar text").all_text_contents()
        assert any(text.startswith(MARKUP[:20]) for text in page.locator("#plot .colorbar text").all_text_contents())
        words = shlex.split(page.text_content("#command"))
    assert command(*words[1:], "output.report=false", "--out", "alone")[0] == 0
    [alone] = rows_of("alone/results.csv")
    assert float(alone["acceleration_ms2"]) == pytest.approx(float(row["acceleration_ms2"]), rel=0.01)


def test_filters_choose_the_leaders_and_the_download(browser, grid):
    rows = rows_of(grid / "results.csv")
    assert {row["acceleration_vehicle"] for row in rows} == {MARKUP, f"'{FORMULA}"}
    with opened(browser, grid) as page:
        assert downloaded(page) == rows
        page.fill("[name='bridge.span_m from']", "20")
        page.keyboard.press("Enter")
        page.check("#only-passing")
        kept = [row for row in rows if float(row["bridge.span_m"]) >= 20 and row["passes"] == "True"]
        assert downloaded(page) == kept != []
        page.locator("#leaders button").first.press("Enter")
        assert_shows(page, min(kept, key=lambda row: (float(row["total_mass_kg"]), float(row["utilisation"]))))

        page.click("#clear")
        page.locator("#parallel").scroll_into_view_if_needed()
        axis = page.locator("#parallel .axis-brush .background").first.bounding_box()
        middle = axis["x"] + axis["width"] / 2
        page.mouse.move(middle, axis["y"] + 0.3 * axis["height"])
        page.mouse.down()
        page.mouse.move(middle, axis["y"] + 0.6 * axis["height"], steps=2)
        page.mouse.up()
        assert downloaded(page) == [row for row in rows if row["bridge.span_m"] == "20"]


def test_a_thinned_page_says_so_and_keeps_the_lightest_design(browser, grid, tmp_path, monkeypatch):
    copy = shutil.copytree(grid, tmp_path / "moved")
    monkeypatch.setattr(payload, "MOST_ROWS", 12)
    rebuild(copy)
    passing = [row for row in rows_of(grid / "results.csv") if row["passes"] == "True"]
    with opened(browser, copy) as page:
        assert "thinned to 12 of the 60 designs" in page.inner_text("#thinned")
        assert_shows(page, min(passing, key=lambda row: (float(row["total_mass_kg"]), float(row["utilisation"]))))
        assert str(copy) in page.text_content("#command")


def test_a_table_gets_a_scatter_plot_with_its_endless_and_failed_designs(browser, tmp_path):
    table = tmp_path / "t.csv"
    table.write_text("name,bridge.span_m,fatigue.category_mpa\n<i>a,18,56\n@b,20,90\nendless,18,900\noff,5,71\n")
    study = girder({"position_m": 9, "required_life_years": 100}, sweep={"table": table})
    explorer.sweep(study, out=tmp_path / "out")
    rows = rows_of(tmp_path / "out/results.csv")
    with opened(browser, tmp_path / "out") as page:
        click_at(page, 18, float(rows[0]["utilisation"]))
        assert page.inner_text("#design-title") == "<i>a"
        assert_shows(page, rows[0])
        page.select_option("#up", "life_years")
        assert "infinite" in page.locator("#plot .ytick").all_text_contents()
        page.locator("#plot").press("ArrowUp")
        page.locator("#plot").press("ArrowUp")
        assert_shows(page, rows[2])
        kept = downloaded(page)
    assert [(row["name"], row["status"]) for row in kept] == [(row["name"], row["status"]) for row in rows]
    assert (kept[1]["name"], kept[2]["life_years"], kept[3]["life_years"]) == ("'@b", "inf", "")


def test_a_calculation_report_leads_with_its_verdict_and_prints_on_a4(browser, tmp_path):
    found = explorer.check(passage(traffic={"vehicles": TRAINS[:1], "speed_kmh": 259.2}), out=tmp_path)
    with opened(browser, tmp_path, width=390) as page:
        sections = page.eval_on_selector_all("section", "(all) => all.map((section) => section.id)")
        assert " ".join(sections) == "verdict inputs assumptions checks results figures warnings versions"
        assert page.inner_text(".verdict") == found.summary.splitlines()[0]
        assert all(text in page.inner_text("#checks") for text in ("EN 1990 A2.4.4.2.1", "FAIL", MARKUP))
        widths = page.eval_on_selector_all("img", "(all) => all.map((image) => image.naturalWidth)")
        assert len(widths) == len(list(tmp_path.glob("figures/*.svg"))) == len(found.figures) and all(widths)
        size = page.pdf(prefer_css_page_size=True).split(b"/MediaBox [0 0 ")[1].split(b"]")[0]
    assert [float(side) / 72 * 25.4 for side in size.split()] == pytest.approx([210, 297], abs=0.5)


def test_long_labels_stay_within_a_saved_figure():
    figure, [[panel]] = style.panels("Title", size=(8, 3))
    panel.set_yticks([0.5], ["km 11.4, the riveted plate girder over the river"])
    panel.plot([0, 1], label="A train with a long name of its own")
    style.legend_beside(panel)
    [picture] = pictures_of({"labels": figure})
    ink = imread(BytesIO(picture.png))[..., :3].min(axis=2) < 0.9
    assert ink.any() and not ink[:, [0, 1, -2, -1]].any()


@pytest.mark.parametrize(
    ("life", "most"),
    [
        (lambda share: 20 * np.exp(3 * share), 9),
        (lambda share: np.minimum(10 + 200 * share, 60 + 30 * share), 30),
        (lambda share: np.where(share < 0.63, 30 / np.abs(0.7 - share), np.inf), 40),
        (lambda share: 80 * np.maximum(share - 0.2, 0), 50),
    ],
)
def test_a_curve_of_life_is_true_to_a_line_width_from_few_points(life, most):
    shares, lives = sampled_where_it_bends(life)
    every = np.linspace(0, 1, 129)
    with np.errstate(divide="ignore"):
        exact, drawn = np.log(life(every)), np.log(lives)
    shown, known = np.isfinite(exact), np.isfinite(drawn)
    assert len(shares) <= most and list(shares[known][[0, -1]]) == list(every[shown][[0, -1]])
    line = np.interp(every[shown], shares[known], drawn[known])
    assert line == pytest.approx(exact[shown], abs=0.01 * np.ptp(exact[shown]))


@pytest.mark.parametrize(
    "limits",
    [
        lambda x, y: [np.hypot(x - 0.6, y - 0.45) - 0.3],
        lambda x, y: [0.4 - x * y - 0.1 * np.sin(9 * x), np.abs(y - 0.63) - 0.27],
        lambda x, y: [np.where(x + 0.4 * y > 1.13, -0.03, 0.6 - 0.2 * y)],  # as where a resonance leaves the range
    ],
)
def test_a_feasible_region_is_that_of_the_whole_grid_from_a_third_of_its_points(limits):
    asked = []

    def evaluate(points):
        asked.extend(points)
        return np.column_stack(limits(*points.T))

    excess = refined(evaluate, may_go_either_way, axes=2, first=9, halvings=2)
    assert np.array_equal(excess.max(axis=-1) <= 0, np.max(limits(*np.indices((33, 33)) / 32), axis=0) <= 0)
    assert len(asked) < 33**2 / 3
