"""`sweep`: which of these thousands pass?"""

from collections import Counter
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from explorer.capabilities.inputs import Sizes
from explorer.capabilities.study import Study
from explorer.core.designs import NAME
from explorer.core.errors import StudyError
from explorer.core.units import label, number
from explorer.engine.settings import Run
from explorer.engine.view import View, lives_in
from explorer.files import Columns
from explorer.files.chunks import Chunk, first_row, length, taken
from explorer.report.ranking import leading, weights_in
from explorer.verbs.chunk import OK, blank, chunk_of, common_sizes
from explorer.verbs.outcome import Outcome, counted_warnings, governing_case, settings
from explorer.verbs.plan import Plan, plan_of
from explorer.verbs.sink import Sink

MARGIN = 0.01  # a sweep's peaks are trusted to this share


@dataclass
class Tally:
    """What the summary needs, gathered a chunk at a time."""

    designs: int = 0
    passing: int = 0
    marginal: int = 0
    failed: int = 0
    modes: int = 0  # the most that any design kept
    first_reason: str = ""
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)  # of the lives and weights
    best: Columns = field(default_factory=dict)
    failures: Counter[str] = field(default_factory=Counter)
    vehicles: Counter[str] = field(default_factory=Counter)
    warnings: Counter[str] = field(default_factory=Counter)
    not_checked: Counter[str] = field(default_factory=Counter)
    notes: dict[str, None] = field(default_factory=dict)
    clauses: dict[str, str] = field(default_factory=dict)
    devices: set[str] = field(default_factory=set)  # of a cluster

    def add(self, chunk: Chunk) -> None:
        ok = chunk.columns["status"] == OK
        self.designs += len(ok)
        self.failed += int((~ok).sum())
        self.first_reason = self.first_reason or next(iter(chunk.columns["reason"][~ok]), "")
        if not ok.any():
            return
        columns = taken(chunk.columns, ok)
        self.warnings += chunk.facts["warnings"]
        self.not_checked += chunk.facts["not_checked"]
        self.notes |= dict.fromkeys(chunk.facts["notes"])
        self.clauses |= chunk.facts["clauses"]
        self.devices.update(filter(None, [chunk.facts.get("device")]))
        self.modes = max(self.modes, int(np.max(columns.get("modes", 0))))
        self.best = leading([self.best, columns], 1)
        if "passes" in columns:
            self.passing += int(columns["passes"].sum())
            self.failures.update(columns["governing"][~columns["passes"]])
        for name in [*(life.column for life in lives_in(columns)), *weights_in(columns)]:
            values = np.append(columns[name], self.ranges.get(name, ()))
            self.ranges[name] = values.min(), values.max()
        if "acceleration_utilisation" in columns:
            self.marginal += int((np.abs(columns["acceleration_utilisation"] - 1) < MARGIN).sum())
            self.vehicles.update(columns["acceleration_vehicle"])


def _shares(counts: Counter[str], most: int | None = None) -> str:
    return ", ".join(f"{name} ({count:,})" for name, count in counts.most_common(most))


def _summary(study: Study, tally: Tally) -> tuple[str, list[str]]:
    best = first_row(tally.best)
    closing = [f"Not checked: {_shares(tally.not_checked)}."] if tally.not_checked else []
    for life in [life for life in lives_in(best) if life.title]:
        shortest, longest = tally.ranges[life.column]
        closing.insert(0, f"{life.title} in years runs from {number(shortest)} to {number(longest)}.")
    lost = f" {tally.failed:,} could not be computed." if tally.failed else ""
    if "passes" not in best:
        computed = tally.designs - tally.failed
        return f"Designs computed: {computed:,}.{lost} No check was made: the study sets no limit.", closing
    weight = next((name for name in weights_in(best) if np.ptp(tally.ranges[name])), None)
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
        lines.append(f"Trains that most often set the acceleration: {_shares(tally.vehicles, 4)}.")
    if tally.marginal:
        lines.append(f"Within {MARGIN:.0%} of the acceleration limit: {tally.marginal:,}. Confirm those with `check`.")
    return f"{tally.passing:,} of {tally.designs:,} designs pass the checks made.{lost}", lines + closing


def _missing_chunks(study: Study, plan: Plan, sink: Sink) -> Generator[tuple[int, Chunk], None, None]:
    missing = [index for index in range(len(plan)) if index not in sink.store.numbers]
    if sink.store.numbers:
        done = len(study.designs) - int(np.diff(plan.starts)[missing].sum())
        sink.tell(f"Resuming: {done:,} of {len(study.designs):,} designs are stored already.")
        sink.advance(done)
    if missing and (Run.workers in study or Run.scheduler in study):
        from explorer.verbs.cluster import on_a_cluster

        with closing(on_a_cluster(study, missing, sink.tell)) as arriving:
            for index, chunk in arriving:
                sink.advance(length(chunk.columns))
                yield index, chunk
    else:
        yield from ((index, chunk_of(study, plan, index, sink.advance)) for index in missing)


def run(study: Study, sink: Sink) -> Outcome:
    plan, tally, empty = plan_of(study), Tally(), []
    with closing(_missing_chunks(study, plan, sink)) as arriving:
        for index, chunk in arriving:
            sink.store.put(index, chunk)
    for index in range(len(plan)):
        chunk = sink.store.get(index)
        tally.add(chunk)
        empty += [index] * (not chunk.facts)
    if not tally.best:
        sink.store.discard()
        raise StudyError(("No design can be computed. The first: " if tally.designs > 1 else "") + tally.first_reason)
    for index in empty:  # only now is it known which columns they lack
        given = sink.store.get(index).columns
        columns = {name: given.get(name, blank(like, length(given))) for name, like in tally.best.items()}
        sink.store.put(index, Chunk(columns, {}))

    verdict, lines = _summary(study, tally)
    warnings = counted_warnings(tally.warnings, tally.designs)
    if tally.failed:
        count = f"{tally.failed:,} of {tally.designs:,}"
        warnings.insert(0, f"{count} designs have no result: see the column reason. The first: {tally.first_reason}")
    device = {"cluster": sorted(tally.devices)} if tally.devices else {}
    best, room = first_row(tally.best), Sizes(tally.modes) if tally.modes > Sizes().modes else None
    room = common_sizes(study) if study.structure_type.has_members else room  # whose idle modes take no room
    view = View(study, {key: best[key] for key in study.designs.keys}, best, brief=True, room=room)
    return Outcome(verdict, lines, [], warnings, list(tally.notes), clauses=tally.clauses, device=device, view=view)
