"""The verbs as Python functions."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from explorer.devices import stacked
from explorer.errors import InfeasibleError
from explorer.files.store import Columns
from explorer.model.function import Model
from explorer.study.compose import Override, Source
from explorer.study.outcome import Outcome
from explorer.study.runner import execute
from explorer.study.study import load_study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Folder = str | PathLike[str] | None


class Results(pd.DataFrame):
    """The rows of results.csv, with the study and figures within reach. Frames derived from it are plain."""

    _metadata: ClassVar[list[str]] = ["study", "summary", "notes"]
    _internal_names_set: ClassVar[set[str]] = pd.DataFrame._internal_names_set | {"_outcome"}  # type: ignore[attr-defined]

    study: dict[str, Any]
    summary: str
    notes: list[str]
    _outcome: Outcome

    @cached_property
    def figures(self) -> dict[str, "Figure"]:
        """Matplotlib figures by name, drawn when first asked for."""
        return self._outcome.figures(self)


def _run(verb: str, source: Source, overrides: Sequence[Override], out: Folder) -> Results:
    study = load_study(source, overrides, verb)
    kept: list[Columns] = []
    outcome = execute(verb, study, None if out is None else Path(out), kept=kept)
    results = Results(stacked(kept), columns=list(kept[0]))
    results.study, results.notes, results._outcome = study.resolved, outcome.notes, outcome
    results.summary = "\n".join([outcome.verdict, *outcome.lines, *(f"Warning: {text}" for text in outcome.warnings)])
    if not outcome.feasible:
        raise InfeasibleError(results.summary, results)
    return results


def check(study: Source, *overrides: Override, out: Folder = None) -> Results:
    """Does this design pass, and what governs? One row.

    `study` is a YAML file, a bundled study's name or a mapping. An override is "key=value" or a mapping of dotted
    keys. Files are written only if `out` names a folder. Bad input raises `StudyError`.

    >>> bridge = {"span_m": 20, "mass_kg_m": 20_000, "stiffness_knm2": 20_750_590}
    >>> round(float(check({"bridge": bridge}).frequency_hz[0]), 3)
    4.0
    """
    return _run("check", study, overrides, out)


def sweep(study: Source, *overrides: Override, out: Folder = None) -> Results:
    """Which of these designs pass? One row a design. The arguments are those of `check`."""
    return _run("sweep", study, overrides, out)


def sensitivity(study: Source, *overrides: Override, out: Folder = None) -> Results:
    """Which inputs matter? One row for each output and input. The arguments are those of `check`."""
    return _run("sensitivity", study, overrides, out)


def optimise(study: Source, *overrides: Override, out: Folder = None) -> Results:
    """What is the lightest design that meets the requirements? Raises `InfeasibleError` if none does."""
    return _run("optimise", study, overrides, out)


def calibrate(study: Source, *overrides: Override, out: Folder = None) -> Results:
    """What should this code factor be? One row for each point of the sweep. The arguments are those of `check`."""
    return _run("calibrate", study, overrides, out)


def fit(study: Source, *overrides: Override, out: Folder = None) -> Results:
    """Which curve do these tests support? One row. The arguments are those of `check`; `out` also gets a preset."""
    return _run("fit", study, overrides, out)


def differentiable(study: Source, *overrides: Override) -> Model:
    """The study as a pure JAX function. A swept key starts at its first value.

    >>> import jax
    >>> model = differentiable({"bridge": {"span_m": 20, "mass_kg_m": 20_000, "stiffness_knm2": 20_750_590}})
    >>> round(float(jax.grad(lambda span: model({"bridge.span_m": span})["frequency_hz"])(20.0)), 3)
    -0.4
    """
    return Model(load_study(study, overrides))
