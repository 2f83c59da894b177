"""How far a frame's results move with a finer mesh, and with more modes."""

from typing import NamedTuple

import numpy as np

from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.frames.host import layout_of, solved_frame
from explorer.capabilities.view import DesignView
from explorer.core.devices import in_parallel
from explorer.core.errors import StudyError
from explorer.core.listings import Listing, Row
from explorer.core.units import label, number
from explorer.physics.structures.modes import LEAST_CUTOFF

_FINER, _HIGHER = 2.0, 1.5
# The outputs that are compared, and by how much the mesh may move each without a warning.
_TOLERANCES = {
    "frequency_hz": 0.01,
    "acceleration_ms2": 0.05,
    "deflection_mm": 0.02,
    "load_model_deflection_mm": 0.02,
    "stress_range_mpa": 0.02,
    "life_years": 0.1,
    "utilisation": 0.1,
}


class Trial(NamedTuple):
    name: str
    outputs: Row  # empty if it could not be run
    fault: str = ""


def is_wanted(view: DesignView) -> bool:
    """The statics of members are exact on any mesh."""
    study = view.study
    can_move = study.is_dynamic or len(layout_of(study).frame.plates.names) > 0
    return study.get(Analysis.convergence, can_move and view.has_report)


def trials(view: DesignView) -> list[Trial]:
    """The first is that of the mesh."""
    changes = {"Mesh twice as fine": {str(Analysis.mesh_factor): _FINER * view.values.get(Analysis.mesh_factor, 1.0)}}
    if view.study.is_dynamic:
        highest = max(
            view.values.get(Analysis.cutoff, LEAST_CUTOFF), solved_frame(view.study, view.values).modes[0].highest
        )
        cutoff = float(np.ceil(_HIGHER * highest))
        changes[f"Modes up to {cutoff:g} Hz"] = {str(Analysis.cutoff): cutoff}

    def tried(name: str) -> Trial:
        try:
            columns = view.changed(changes[name]).outputs({}, exact=False)
        except StudyError as error:
            return Trial(name, {}, str(error))
        return Trial(name, {output: float(columns[output][0]) for output in _TOLERANCES if output in view.row})

    return list(in_parallel(tried, list(changes)))


def _move(before: float, after: float) -> float:
    return 0.0 if before == after else after / before - 1 if 0 < before < np.inf else np.inf


def listing(view: DesignView) -> Listing:
    each, row = view.once(trials), view.row

    def cell(trial: Trial, output: str) -> str:
        if not trial.outputs:
            return "not run"
        move = _move(row[output], trial.outputs[output])
        return number(trial.outputs[output]) + (f" ({round(100 * move, 1) + 0:+.1f} %)" if np.isfinite(move) else "")

    rows = [
        (label(name), number(row[name]), *(cell(trial, name) for trial in each)) for name in _TOLERANCES if name in row
    ]
    return Listing(
        "How much the mesh and the cut-off matter", ("Result", "As run", *(trial.name for trial in each)), rows
    )


def warnings(view: DesignView) -> list[str]:
    each, row = view.once(trials), view.row
    found = [f"the trial '{trial.name}' could not be run. {trial.fault}" for trial in each if trial.fault]
    moves = {name: _move(row[name], value) for name, value in each[0].outputs.items()}
    if moved := [f"{name} by {100 * move:+.0f} %" for name, move in moves.items() if abs(move) > _TOLERANCES[name]]:
        found.append(f"a mesh twice as fine moves {', '.join(moved)}: raise {Analysis.mesh_factor}")
    for trial in each:
        if row.get("passes") and trial.outputs.get("utilisation", 0) > 1:
            found.append(
                f"it fails in the trial '{trial.name}', at a utilisation of {trial.outputs['utilisation']:.2f}"
            )
    return found
