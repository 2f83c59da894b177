"""What a verb returns in Python."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import pandas as pd

from explorer.capabilities.study import Study
from explorer.core.errors import StudyError
from explorer.core.units import split_unit
from explorer.files import Columns
from explorer.report.selection import is_grid, swept_keys
from explorer.study.glossary import column_meaning

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset


class _Origin(NamedTuple):
    manifest: dict[str, Any]
    columns: Columns  # as computed, whatever is done to the frame
    study: Study | None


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
        from explorer.report.figures import figures_of
        from explorer.report.writing import study_of

        manifest, columns, study = self._origin
        return figures_of(study or study_of(manifest), manifest, [columns])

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


def as_results(columns: Columns, manifest: dict[str, Any], study: Study | None = None) -> Results:
    results = Results(columns)
    results.study, results.notes = manifest["resolved"], manifest["notes"]
    results.summary = "\n".join([*manifest["summary"], *(f"Warning: {text}" for text in manifest["warnings"])])
    results._origin = _Origin(manifest, columns, study)
    return results
