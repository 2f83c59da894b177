"""Figures of a design space."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from explorer.core.charts import settings
from explorer.core.units import label
from explorer.report import style
from explorer.report.selection import Selection, is_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_HEADLINE_OUTPUTS = ("acceleration_ms2", "deflection_mm", "moment_knm", "frequency_hz")
_THICKNESSES = ("frp.thickness_mm", "patch.thickness_mm")
_MOST_PANELS, _MOST_LINES, _MOST_POINTS = 4, 6, 5000
_MOST_NAMES = 60
_BANDS = [0, 0.5, 0.75, 1, 1.5, 2, 3]


class Space(NamedTuple):
    factors: list[list[str]]  # the keys of each
    is_grid: bool
    life: str = ""  # the column of the one that governs
    required_key: str = ""
    required: float | None = None
    fasteners: Sequence[str] = ()


def space_of(manifest: Mapping[str, Any], about: Mapping[str, Any]) -> Space:
    known = {name: value for name, value in about.items() if name in Space._fields}
    return Space([factor["keys"] for factor in manifest["factors"]], is_grid(manifest), **known)


def _some(values: Any, most: int) -> Any:
    """Up to `most` of the distinct values, evenly chosen, with the least and the greatest."""
    distinct = np.unique(values)
    return distinct[np.unique(np.linspace(0, len(distinct) - 1, most).round().astype(int))]


def _sliced(frame: DataFrame, keys: list[str]) -> tuple[DataFrame, str]:
    """The designs at a middle value of each key, and a line that says so."""
    held = {key: float(np.unique(frame[key])[frame[key].nunique() // 2]) for key in keys}
    for key, value in held.items():
        frame = frame[frame[key] == value]
    return frame, f"\nat {settings(held)}" if held else ""


def _edges(centres: Any) -> Any:
    halves = np.diff(centres) / 2
    return np.r_[centres[0] - halves[0], centres[:-1] + halves, centres[-1] + halves[-1]]


def _fill_bands(panel: Any, across: Any, up: Any, values: Any) -> None:
    """One path for each colour. A mesh would write one into the SVG for each cell."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    look = style.banded(_BANDS)
    bands = np.where(np.isnan(values), -1, np.clip(look["norm"](values), 0, len(_BANDS) - 1))
    row, edge = np.nonzero(np.diff(bands, prepend=-2, append=-2))  # the ends of each run of one colour
    left, right, bottom, top = across[edge[:-1]], across[edge[1:]], up[row[:-1]], up[row[:-1] + 1]
    corners = np.transpose([[left, bottom], [right, bottom], [right, top], [left, top]], (2, 0, 1))
    of_runs = np.pad(bands, ((0, 0), (0, 1)), constant_values=-1)[row[:-1], edge[:-1]]
    for band in np.unique(of_runs[of_runs >= 0]):
        path = Path.make_compound_path_from_polys(corners[of_runs == band])
        panel.add_artist(PathPatch(path, facecolor=look["cmap"](band), linewidth=0, antialiased=False, snap=True))
    panel.set(xlim=across[[0, -1]], ylim=up[[0, -1]])


def _draw_map(panel: Any, grid: DataFrame) -> None:
    across, up = _edges(grid.columns.to_numpy()), _edges(grid.index.to_numpy())
    _fill_bands(panel, across, up, grid.to_numpy())
    side = (grid.to_numpy() <= 1).astype(int) - (grid.to_numpy() > 1)  # 0 for a design that was not computed
    row, column = np.nonzero(side[:, 1:] * side[:, :-1] < 0)
    panel.vlines(across[column + 1], up[row], up[row + 1], color="black", linewidth=1.2)
    row, column = np.nonzero(side[1:] * side[:-1] < 0)
    panel.hlines(up[row + 1], across[column], across[column + 1], color="black", linewidth=1.2)


def _lay_out_maps(figure: Figure, title_lines: int, facets: int) -> Any:
    """Margins in inches, and the colour bar's axes. Fitting sixteen panels automatically takes half a second."""
    figure.set_layout_engine(None)
    width, height = figure.get_size_inches()
    bottom, top = 0.6 / height, 1 - (0.25 + 0.19 * title_lines + 0.15 * facets) / height
    figure.subplots_adjust(1.05 / width, bottom, 1 - 1.1 / width, top, wspace=0.08, hspace=0.32)
    return figure.add_axes((1 - 0.9 / width, bottom, 0.17 / width, top - bottom))


def pass_fail_maps(frame: DataFrame, keys: list[str]) -> Figure:
    """Utilisation over the first two keys, in panels for the next two."""
    from matplotlib.cm import ScalarMappable

    frame, held = _sliced(frame, keys[4:])
    facets: list[Any] = [[(key, value) for value in _some(frame[key], _MOST_PANELS)] for key in keys[2:4]]
    columns, rows = [*facets, [None], [None]][:2]
    size = (max(2.3 * len(columns) + 1.6, 7.5), max(1.8 * len(rows) + 1, 4.6))
    title = f"Which designs pass: blue passes, orange fails{held}"
    figure, axes = style.panels(title, len(rows), len(columns), size=size)  # sharing axes would slow every tick
    bar_axes = _lay_out_maps(figure, title_lines=1 + bool(held), facets=len(facets))
    for (row, column), panel in np.ndenumerate(axes):
        panel.locator_params(nbins=4 if facets else 8, steps=[1, 2, 5, 10])
        panel.label_outer()
        chosen = dict(facet for facet in (columns[column], rows[row]) if facet)
        part = frame[(frame[list(chosen)] == list(chosen.values())).all(axis=1)]
        _draw_map(panel, part.pivot_table("utilisation", index=keys[1], columns=keys[0], aggfunc="max", dropna=False))
        panel.set_title("\n".join(f"{label(key)}: {value:g}" for key, value in chosen.items()), fontsize=8, y=1, pad=4)
    figure.supxlabel(label(keys[0]), fontsize=10)
    figure.supylabel(label(keys[1]), fontsize=10)
    bar = figure.colorbar(ScalarMappable(**style.banded(_BANDS)), cax=bar_axes, label="Utilisation", format="%.2g")
    bar.ax.axhline(1, color="black", linewidth=2)
    return figure


def pass_fail_scatter(frame: DataFrame, keys: list[str]) -> Figure:
    frame = frame[frame["utilisation"].notna()]  # a design that was not computed has not failed
    shown = frame.sample(_MOST_POINTS, random_state=0) if len(frame) > _MOST_POINTS else frame
    title = "Which designs pass" + (f" ({len(shown):,} of {len(frame):,} shown)" if shown is not frame else "")
    pairs = list(combinations(keys[:4], 2))
    figure, axes = style.panels(title, -(-len(pairs) // 3), min(len(pairs), 3), size=(10, 6.5 if pairs[3:] else 4))
    for panel, (across, up) in zip(axes.flat, pairs, strict=True):
        for passes, text, colour, marker in ((False, "Fails", style.VERMILION, "x"), (True, "Passes", style.BLUE, "o")):
            part = shown[shown["passes"] == passes]
            panel.scatter(part[across], part[up], s=14, c=colour, marker=marker, linewidths=0.7, label=text)
        panel.set(xlabel=label(across), ylabel=label(up))
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def screening_chart(frame: DataFrame, key: str) -> Figure:
    """Each named design of a table against the one key that is swept beside it."""
    grid = frame.pivot_table("utilisation", index="name", columns=key, aggfunc="max", sort=False, dropna=False)
    size = (min(4 + 0.8 * grid.shape[1], 12), 1.6 + 0.32 * len(grid))
    figure, [[panel]] = style.panels("Utilisation: blue passes, orange fails", size=size)
    panel.imshow(grid, aspect="auto", **style.banded(_BANDS))
    for (row, column), value in np.ndenumerate(grid.to_numpy() if grid.shape[1] <= 15 else np.empty((0, 0))):
        colour = "white" if value <= 0.75 or value > 3 else "black"
        panel.text(
            column,
            row,
            "no result" if np.isnan(value) else f"{value:.2f}",
            ha="center",
            va="center",
            fontsize=8,
            color=colour,
        )
    ticks = np.arange(0, grid.shape[1], -(-grid.shape[1] // 15))
    panel.set_xticks(ticks, [f"{value:g}" for value in grid.columns[ticks]])
    panel.set_yticks(range(len(grid)), [style.plain(str(name)) for name in grid.index])
    panel.set_xlabel(label(key))
    return figure


def output_trends(
    frame: DataFrame, keys: list[str], outputs: list[str], *, is_grid: bool, required_life: float | None = None
) -> Figure:
    """Outputs against the first key: on a grid, a line for each of a few values of the second."""
    frame, held = _sliced(frame, keys[2:] if is_grid else [])
    title = "Fatigue life" if outputs[0].endswith("life_years") else "Outputs"
    size = (8.5, max(2.1 * len(outputs) + 1.4, 4.5))
    figure, axes = style.panels(f"{title} across the sweep{held}", len(outputs), size=size, sharex=True)
    series = {"": frame.iloc[:: -(-len(frame) // _MOST_POINTS)] if not is_grid else frame}
    if is_grid and keys[1:]:
        series = {f"{value:g}": frame[frame[keys[1]] == value] for value in _some(frame[keys[1]], _MOST_LINES)}
    for panel, output in zip(axes.flat, outputs, strict=True):
        for index, (text, part) in enumerate(series.items()):
            part = part.sort_values(keys[0])
            look = style.line(index) | ({} if is_grid else {"linestyle": "none"})
            panel.plot(
                part[keys[0]], part[output], marker="." if len(part) < 40 or not is_grid else "", label=text, **look
            )
        if output == "acceleration_ms2" and "acceleration_limit_ms2" in frame:
            style.limit_line(panel, frame["acceleration_limit_ms2"].max(), "Limit")
        panel.set_ylabel(label(output))
        if output == "moment_amplification" and "nbr_7188_factor" in frame and frame["nbr_7188_factor"].nunique() == 1:
            style.limit_line(panel, frame["nbr_7188_factor"].max(), "NBR 7188")
        if output == "least_mass_kg_m":
            style.log_axis(panel)
        if output.endswith("life_years"):
            style.life_axis(panel, frame[keys[0]], frame[output], required_life)
    handles, texts = axes[0, 0].get_legend_handles_labels()
    if handles:
        legend_title = label(keys[1]) if len(series) > 1 else None
        figure.legend(
            handles, texts, title=legend_title, loc="outside right center", fontsize=8, title_fontsize=8, frameon=False
        )
    axes[-1, 0].set_xlabel(label(keys[0]))
    return figure


def fastener_lives(frame: DataFrame, keys: list[str], fasteners: Sequence[str]) -> Figure:
    frame, held = _sliced(frame.sort_values(keys[0]), keys[1:])
    figure, [[panel]] = style.panels(f"S-N life of the joint with each fastener{held}", size=(9, 4.6))
    lives = frame[[f"{fastener}_life_years" for fastener in fasteners]]
    for index, (fastener, life) in enumerate(zip(fasteners, lives.to_numpy().T, strict=True)):
        # Resin changes nothing for a fitted or preloaded bolt, so those lines lie on each other.
        look = style.line(index) | ({"linestyle": (0, (3, 3)), "linewidth": 2.2} if "injected" in fastener else {})
        panel.plot(frame[keys[0]], life, label=label(fastener), **look)
    style.life_axis(panel, frame[keys[0]], lives.max(axis=1), None)
    panel.set(xlabel=label(keys[0]), ylabel="Life (years)")
    style.legend_beside(panel)
    return figure


def _frame_and_keys(space: Space, selection: Selection) -> tuple[DataFrame, list[str]]:
    """The keys that take several values, those with the most first."""
    frame = style.frame_of(selection.shown)
    counts = {key: frame[key].nunique() for factor in space.factors for key in factor}
    return frame, sorted((key for key, count in counts.items() if count > 1), key=lambda key: -counts[key])


def _marked_if_thinned(figures: dict[str, Figure], shown: int, total: int) -> dict[str, Figure]:
    for figure in figures.values() if shown < total else ():
        figure.text(1, 0, f"Thinned to {shown:,} of {total:,} designs ", ha="right", va="bottom", size=8)
    return figures


def screening_figures(space: Space, selection: Selection) -> dict[str, Figure]:
    frame, figures = style.frame_of(selection.shown), {}
    if "name" in frame and "passes" in frame and len(space.factors) == 2 and frame["name"].nunique() <= _MOST_NAMES:
        figures["screening"] = screening_chart(frame, space.factors[1][0])
    return _marked_if_thinned(figures, len(frame), selection.total)


def verdict_figures(space: Space, selection: Selection) -> dict[str, Figure]:
    (frame, keys), figures = _frame_and_keys(space, selection), {}
    if len(keys) > 1 and "passes" in frame:
        figures["pass-fail"] = pass_fail_maps(frame, keys) if space.is_grid else pass_fail_scatter(frame, keys)
    return _marked_if_thinned(figures, len(frame), selection.total)


def output_figures(space: Space, selection: Selection) -> dict[str, Figure]:
    (frame, keys), is_grid, figures = _frame_and_keys(space, selection), space.is_grid, {}
    outputs = [name for name in _HEADLINE_OUTPUTS if name in frame][:3]
    if keys and outputs:
        figures["trends"] = output_trends(frame, keys, outputs, is_grid=is_grid)
    amplifications = [name for name in ("moment_amplification", "range_amplification") if name in frame]
    if keys and amplifications and "life_years" not in frame:
        figures["amplification"] = output_trends(frame, keys, amplifications, is_grid=is_grid)
    if keys and "least_mass_kg_m" in frame and "bridge.mass_kg_m" not in keys:
        figures["least-mass"] = output_trends(frame, keys, ["least_mass_kg_m"], is_grid=is_grid)
    if keys and space.life:
        keys.sort(key=lambda key: (key != "road.pavement.renew_every_years", key not in _THICKNESSES))
        required = None if space.required_key in keys else space.required
        figures["life"] = output_trends(frame, keys, [space.life], is_grid=is_grid, required_life=required)
        if "rivet_life_years" in frame and is_grid:
            figures["fasteners"] = fastener_lives(frame, keys, space.fasteners)
    return _marked_if_thinned(figures, len(frame), selection.total)
