"""What a verb returns in Python."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from io import BytesIO
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from explorer.capabilities.capability import GOVERNING, Passage
from explorer.capabilities.study import Study
from explorer.core.errors import StudyError
from explorer.core.units import split_unit
from explorer.engine.view import View
from explorer.files import CHARTS, TIME_HISTORY, Columns
from explorer.files.charts import decoded
from explorer.report.figures import figures_of
from explorer.report.selection import Rows, is_grid, swept_keys
from explorer.study.glossary import column_meaning
from explorer.verbs.figures import charts_of, study_of
from explorer.verbs.histories import asked_history, checked, chosen_row, view_of
from explorer.verbs.outcome import Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset


@dataclass
class _Origin:
    manifest: dict[str, Any]
    columns: Columns  # as computed, whatever is done to the frame
    stored: Mapping[str, bytes]  # further files, of results that were loaded
    known_study: Study | None
    outcome: Outcome | None  # of results that were computed here
    latest: tuple[int, View] | None = None  # the row whose history was last asked for

    @property
    def study(self) -> Study:
        self.known_study = self.known_study or study_of(self.manifest)
        return self.known_study


class Results(pd.DataFrame):
    """The rows of results.csv, with the study and figures within reach. Frames derived from it are plain."""

    _metadata: ClassVar[list[str]] = ["study", "summary", "notes"]
    _internal_names_set: ClassVar[set[str]] = pd.DataFrame._internal_names_set | {"_origin"}  # type: ignore[attr-defined]

    study: dict[str, Any]
    summary: str
    notes: list[str]
    _origin: _Origin

    @cached_property
    def figures(self) -> dict[str, "Figure"]:
        """Matplotlib figures by name, drawn when first asked for."""
        origin = self._origin
        rows = Rows(origin.manifest, lambda: [origin.columns])
        return figures_of(
            rows, decoded(origin.stored.get(CHARTS, b"")) or charts_of(origin.study, rows, origin.outcome)
        )

    def time_history(
        self,
        vehicle: str | None = None,
        speed_kmh: float | None = None,
        position_m: float | None = None,
        *,
        row: int | None = None,
        case: str | None = None,
        block: str | None = None,
    ) -> pd.DataFrame:
        """`time_s` and each effect in one passage. Whatever is left out is that of the governing case.

        `vehicle` is one of the study's or any built-in train. `row` chooses among several designs, and `case` among
        the masses, tracks and directions. `block="fatigue"` gives the stress at the detail of a study that has
        `traffic` too.

        >>> import explorer
        >>> bridge = {"span_m": 20, "mass_kg_m": 20_000, "frequency_hz": 4, "damping_pct": 1}
        >>> found = explorer.check({"bridge": bridge, "traffic": {"vehicles": ["HSLM-A1"], "speed_kmh": 250}})
        >>> list(found.time_history("HSLM-A3", speed_kmh=200, position_m=5))
        ['time_s', 'acceleration_ms2', 'deflection_mm', 'moment_knm']
        """
        origin, passage = self._origin, checked(Passage(vehicle, speed_kmh, position_m, case))
        cells = chosen_row(origin.manifest, origin.columns, row)
        if passage == GOVERNING and block is None and (text := origin.stored.get(TIME_HISTORY)):
            with suppress(ValueError):  # a damaged file is computed again
                if (stored := pd.read_csv(BytesIO(text), dtype=float)).notna().all(axis=None) and len(stored):
                    return stored
        if origin.latest is None or origin.latest[0] != (row or 0):
            origin.latest = row or 0, view_of(origin.study, cells)
        return pd.DataFrame(asked_history(origin.latest[1], passage, block))

    def to_grid(self) -> "Dataset":
        """A grid of designs as an xarray Dataset, with a dimension for each swept key and `units` on each variable."""
        manifest = self._origin.manifest
        if not (keys := swept_keys(manifest)) or not is_grid(manifest):
            raise StudyError("These results are no grid. Sweep single keys, with no table or samples.")
        grid = self.drop_duplicates(keys).set_index(keys).to_xarray()
        for name, variable in grid.variables.items():
            described = {"units": split_unit(str(name))[1].symbol, "description": column_meaning(str(name))}
            variable.attrs.update({word: text for word, text in described.items() if text})
        return grid.assign_attrs(study=manifest["study"], summary=self.summary)

    def _repr_html_(self) -> str | None:
        from explorer.report.page import for_a_notebook

        table = super()._repr_html_()  # type: ignore[misc]
        origin = getattr(self, "_origin", None)  # which an unpickled frame lacks
        return for_a_notebook(origin.manifest, table) if table and origin else table


def as_results(
    columns: Columns,
    manifest: dict[str, Any],
    stored: Mapping[str, bytes],
    study: Study | None = None,
    outcome: Outcome | None = None,
) -> Results:
    results = Results(columns)
    results.study, results.notes = manifest["resolved"], manifest["notes"]
    results.summary = "\n".join([*manifest["summary"], *(f"Warning: {text}" for text in manifest["warnings"])])
    latest = (0, outcome.view) if outcome and outcome.view and manifest["verb"] != "sweep" else None
    results._origin = _Origin(manifest, columns, stored, study, outcome, latest)
    return results
