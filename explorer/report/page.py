"""report.html: one file that opens offline. A sweep's explores its designs; any other is a calculation report."""

from collections.abc import Mapping, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2

from explorer.report import tables
from explorer.report.payload import payload_of
from explorer.report.pictures import Picture
from explorer.report.selection import Rows

_TITLES = {
    "check": "Design check",
    "sweep": "Design space",
    "sensitivity": "Sensitivity study",
    "optimise": "Optimisation",
    "calibrate": "Calibration of a code factor",
    "fit": "Fit to tests",
}


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("explorer.report", "pages")
    return jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )


def _asset(name: str) -> str:
    return (Path(__file__).parent / "pages" / name).read_text("utf-8")


def _plotly() -> str:
    """The script alone: importing the Python package would take longer than all the rest of the page."""
    package = find_spec("plotly")
    assert package and package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")


def page_of(rows: Rows, pictures: Sequence[Picture], release: str, faults: Sequence[str] = ()) -> str:
    manifest = rows.manifest
    context = {
        "manifest": manifest,
        "title": _TITLES[manifest["verb"]],
        "inputs": tables.inputs(manifest),
        "pictures": pictures,
        "has_scenes": any(picture.scenes for picture in pictures),
        "warnings": [*manifest["warnings"], *faults],
        "release": release,
        "asset": _asset,
    }
    if manifest["verb"] == "sweep":
        return _templates().get_template("sweep.html.j2").render(context, payload=payload_of(rows), plotly=_plotly())
    checks, results = tables.checks_and_results(manifest, rows.whole)
    return _templates().get_template("calculation.html.j2").render(context, checks=checks, results=results)


def for_a_notebook(manifest: Mapping[str, Any], table: str) -> str:
    """The verdict and its tables, above a DataFrame's own HTML."""
    return _templates().get_template("notebook.html.j2").render(manifest=manifest, table=table)
