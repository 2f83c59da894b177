"""The public differentiable function."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from explorer.capabilities.study import Study
from explorer.core.errors import StudyError, suggestion
from explorer.core.findings import Choice
from explorer.core.numerics import in_full_precision
from explorer.engine.batch import findings_of, roomy_sizes
from explorer.engine.preview import previewed
from explorer.study.validation import check_value


class Model:
    """A study as a pure function from its numeric inputs to its outputs, for `jax.jit`, `vmap` and `grad`.

    Keys and outputs are named as in a study and in results.csv, and are in the units that their names end in.
    A name, such as `acceleration_vehicle`, comes back as an index into `names(output)`.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        self._findings = jax.jit(in_full_precision(partial(findings_of, study, roomy_sizes(study))))

    @property
    def inputs(self) -> dict[str, float]:
        """The inputs that can be changed, with the study's values."""
        return self._study.inputs

    def __call__(self, changes: Mapping[str, Any] | None = None) -> dict[str, Array]:
        """The outputs of the study's design with some inputs changed. `has_warning` is 1 where `check` would warn."""
        changes = changes or {}
        for key, value in changes.items():
            if key not in self.inputs:
                raise StudyError(f"{key} is not a numeric input of this study. {suggestion(key, self.inputs)}")
            if jnp.ndim(value):
                raise StudyError(f"{key} must be one number. Use jax.vmap for several.")
            if not isinstance(value, jax.core.Tracer):
                check_value(key, float(value))
        if not any(isinstance(value, jax.core.Tracer) for value in changes.values()):
            previewed(self._study, changes)
        found = self._findings(
            {key: jnp.asarray(value, float) for key, value in {**self._study.values, **changes}.items()}
        )
        outputs = {
            name: column.index if isinstance(column, Choice) else column for name, column in found.columns.items()
        }
        return outputs | {"has_warning": jnp.stack([False, *found.warnings.values()]).any().astype(int)}

    def names(self, output: str) -> tuple[str, ...]:
        """The names that an index output chooses from."""
        columns = self._findings.eval_shape(self._study.values).columns
        choices = {name: column.names for name, column in columns.items() if isinstance(column, Choice)}
        if output not in choices:
            raise StudyError(f"{output} is not an output that holds a name. {suggestion(output, choices)}")
        return choices[output]
