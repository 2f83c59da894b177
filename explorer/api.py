"""The verbs as Python functions."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from explorer.core import runtime
from explorer.core.errors import InfeasibleError
from explorer.files import Columns
from explorer.files.chunks import joined, length
from explorer.files.stored import read_results
from explorer.results import Results, as_results
from explorer.study.compose import Override, Source
from explorer.study.function import Model
from explorer.study.loading import load_study
from explorer.verbs.runner import described, execute
from explorer.verbs.sink import Sink

__all__ = [
    "Model",
    "Results",
    "calibrate",
    "check",
    "differentiable",
    "fit",
    "load",
    "optimise",
    "sensitivity",
    "sweep",
]
Folder = str | PathLike[str] | None


def _run(verb: str, source: Source, overrides: Sequence[Override], out: Folder) -> Results:
    runtime.check_flags()
    study = load_study(source, overrides, verb)
    rows: Columns = {}
    folder = None if out is None else Path(out)
    outcome = execute(verb, study, folder, Sink(), keep=lambda sink: rows.update(joined(sink.parts())))
    results = as_results(rows, described(verb, study, outcome, length(rows)), {}, study, outcome)
    if not outcome.feasible:
        raise InfeasibleError(results.summary, results)
    return results


def load(folder: str | PathLike[str]) -> Results:
    """The results that a run of this or an earlier release stored in a folder."""
    return as_results(*read_results(Path(folder)))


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
    runtime.check_flags()
    return Model(load_study(study, overrides))
