"""`sweep`: which of these thousands pass?"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from explorer.files.store import Columns
from explorer.model.batch import evaluate_many
from explorer.model.findings import Findings
from explorer.study.designs import NAME
from explorer.study.outcome import Outcome, Sink, as_rows, counted_warnings, governing_case, number, settings
from explorer.study.study import Study
from explorer.units import label

CHUNK = 8192
MARGIN = 0.01  # a sweep's peaks are trusted to this share
_LIVES = {"life_years": "Fatigue life", "crack_life_years": "Crack life", "joint_life_years": "Joint life"}
_WEIGHTS = ("total_cost", "total_mass_kg", "frp_mass_kg", "patch_mass_kg")


@dataclass
class Tally:
    """What the summary needs, gathered a chunk at a time."""

    designs: int = 0
    passing: int = 0
    marginal: int = 0
    lives: dict[str, tuple[float, float]] = field(default_factory=dict)  # the shortest and the longest
    best: dict[str, Any] | None = None  # the lightest design that passes, or else the nearest to passing
    best_rank: tuple[float, ...] = (np.inf,)
    failures: Counter[str] = field(default_factory=Counter)
    vehicles: Counter[str] = field(default_factory=Counter)
    warnings: Counter[str] = field(default_factory=Counter)
    not_checked: Counter[str] = field(default_factory=Counter)

    def add(self, found: Findings, columns: Columns) -> None:
        self.designs += len(columns["warnings"])
        self.warnings += {message: int(applies.sum()) for message, applies in found.warnings.items()}
        self.not_checked += {check: int(applies.sum()) for check, applies in found.not_checked.items()}
        passes = columns.get("passes", np.ones(len(columns["warnings"]), bool))
        utilisation = columns.get("utilisation", np.zeros(len(passes)))
        weight = next((columns[name] for name in _WEIGHTS if name in columns), utilisation)
        ranks = np.stack([~passes, np.where(passes, weight, utilisation), utilisation])
        first = np.lexsort(ranks[::-1])[0]
        if tuple(ranks[:, first]) < self.best_rank:
            self.best_rank, self.best = tuple(ranks[:, first]), {name: cells[first] for name, cells in columns.items()}
        if found.checks:
            self.passing += int(passes.sum())
            self.failures.update(columns["governing"][~passes])
        for name in [name for name in _LIVES if name in columns]:
            lives = np.append(columns[name], self.lives.get(name, ()))
            self.lives[name] = lives.min(), lives.max()
        if "acceleration_utilisation" in columns:
            self.marginal += int((np.abs(columns["acceleration_utilisation"] - 1) < MARGIN).sum())
            self.vehicles.update(columns["acceleration_vehicle"])


def _shares(counts: Counter[str]) -> str:
    return ", ".join(f"{name} ({count:,})" for name, count in counts.most_common(4))


def _summary(study: Study, tally: Tally) -> tuple[str, list[str]]:
    best = tally.best
    assert best is not None
    closing = [f"Not checked: {_shares(tally.not_checked)}."] if tally.not_checked else []
    for name, (shortest, longest) in tally.lives.items():
        closing.insert(0, f"{_LIVES[name]} in years runs from {number(shortest)} to {number(longest)}.")
    if "passes" not in best:
        return f"Designs computed: {tally.designs:,}. No check was made: the study sets no limit.", closing
    weight = next((name for name in _WEIGHTS if name in best), None)
    title = "Nearest to passing" if not best["passes"] else "Lightest that passes" if weight else "Least utilised"
    title = title.replace("Lightest", "Cheapest") if weight == "total_cost" else title
    named = [str(best[NAME])] if NAME in best else []
    inputs = " ".join([*named, settings({key: best[key] for key in study.designs.keys}) or "the study's own design"])
    governing = best["governing"]
    cause = f": {case}" if (case := governing_case(best, governing)) else ""
    mass = ("It costs {}. " if weight == "total_cost" else "{} kg. ").format(number(best[weight])) if weight else ""
    lines = [f"{title}: {inputs}", f"  {mass}{label(governing)} governs at {best['utilisation']:.3f}{cause}."]
    if tally.failures:
        lines.append(f"Failures are governed by: {_shares(tally.failures)}.")
    if len(study.trains) > 1:
        lines.append(f"Trains that most often set the acceleration: {_shares(tally.vehicles)}.")
    if tally.marginal:
        lines.append(f"Within {MARGIN:.0%} of the acceleration limit: {tally.marginal:,}. Confirm those with `check`.")
    return f"{tally.passing:,} of {tally.designs:,} designs pass the checks made.", lines + closing


def run(study: Study, sink: Sink) -> Outcome:
    tally = Tally()
    for chunk in study.designs.chunks(CHUNK):
        found = evaluate_many(study, {key: chunk[key] for key in study.designs.keys}, sink.advance)
        columns = as_rows(found, chunk)
        sink.rows(columns)
        tally.add(found, columns)

    def figures(frame: Any) -> dict[str, Any]:
        from explorer.report.design_figures import design_figures
        from explorer.report.sweep_figures import sweep_figures

        assert tally.best is not None
        best = {key: tally.best[key] for key in study.designs.keys}
        return sweep_figures(study, frame) | design_figures(study, best, tally.best, brief=True)

    verdict, lines = _summary(study, tally)
    warnings = counted_warnings(tally.warnings, tally.designs)
    return Outcome(verdict, figures, lines, warnings=warnings, notes=list(found.notes))
