"""`optimise`: what is the lightest retrofit or design that meets the requirements?"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from explorer.capabilities.study import Study
from explorer.core.devices import rows
from explorer.core.errors import StudyError, suggestion
from explorer.core.findings import Findings
from explorer.core.listings import Listing
from explorer.core.units import number
from explorer.engine.settings import Catalogue, Optimise
from explorer.engine.view import View
from explorer.study.spreads import read_front
from explorer.study.validation import is_numeric
from explorer.verbs.outcome import Outcome, applying, as_rows, clauses_of, design_listings, settings
from explorer.verbs.problem import Problem, Requirement, read_problem
from explorer.verbs.sink import Sink
from explorer.verbs.solve import RELAXATION, Solution, relaxed, search_of, solve

_AT_THE_LIMIT = 1e-3


@dataclass
class Answer:
    """One problem solved: its row of results.csv, and what to tell the user."""

    problem: Problem
    solution: Solution
    found: Findings
    row: dict[str, Any]
    verdict: str = ""
    lines: list[str] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _verified(problem: Problem, solution: Solution) -> tuple[Findings, dict[str, Any], dict[str, float]]:
    """The exact findings in every scenario, the row of the study's own, and the inputs that were chosen."""
    found = problem.findings(solution.best.point[0], solution.materials)
    chosen = problem.values_at(solution.best.point) | solution.materials
    row = {name: column[0] for name, column in as_rows(rows(found, slice(1)), chosen).items()}
    return found, row, {key: row[key] for key in chosen}


def _worst(found: Findings, requirement: Requirement) -> float:
    return requirement.sign * (requirement.sign * found.columns[requirement.output]).max()


def _failed_checks(found: Findings, design: str) -> list[str]:
    worst = {name: check.utilisation.max() for name, check in found.checks.items()}
    return [
        f"{design} FAILS the {name.replace('_', ' ')} check, at a utilisation of {utilisation:.3f}. "
        f"To make it bind, add {name}_utilisation: {{max: 1}} to optimise.require."
        for name, utilisation in worst.items()
        if utilisation > 1
    ]


def _infeasible(problem: Problem, solution: Solution) -> Answer:
    found, row, chosen = _verified(problem, solution)
    by_requirement = solution.seeds.constraints.reshape(len(solution.seeds.point), len(problem.requirements), -1)
    lines, blocking = [f"The nearest design, which is NOT an answer: {settings(chosen)}"], []
    for requirement, ever_met in zip(problem.requirements, (by_requirement.max(axis=2) <= 0).any(axis=0), strict=True):
        value = _worst(found, requirement)
        if requirement.excess(value)[0] + problem.margin > 0:
            blocking.append(requirement)
            alone = "Other designs meet it, but break another." if ever_met else "No design tried meets it."
            lines.append(f"  It has {requirement.output} = {number(value)}, against {requirement}. {alone}")
    nearest = chosen | {
        name: row[name] for name in (problem.objective, *(each.output for each in problem.requirements))
    }
    cells = {"feasible": False, "blocking": "; ".join(requirement.output for requirement in blocking)}
    cells |= {f"nearest.{name}": value for name, value in nearest.items()}
    verdict = f"No design within optimise.vary was found to meet {' and '.join(map(str, blocking))}."
    return Answer(problem, solution, found, cells, verdict, lines)


def _add_requirements(answer: Answer) -> None:
    problem, solution = answer.problem, answer.solution
    savings = solution.best.objective[0] - relaxed(problem, solution)
    listed: list[tuple[str, ...]] = []
    active = []
    for requirement, saving in zip(problem.requirements, savings, strict=True):
        value = _worst(answer.found, requirement)
        # At a jump, such as the S-N cut-off, a requirement binds although the value is clear of its limit.
        binds = requirement.excess(value)[0] + problem.margin > -_AT_THE_LIMIT or saving > _AT_THE_LIMIT * abs(
            solution.best.objective[0]
        )
        active += [requirement.output] * bool(binds)
        saving = max(saving * binds, answer.row.get(f"saving.{requirement.output}", 0.0))
        answer.row[f"saving.{requirement.output}"] = saving
        if len(problem.scenarios) > 1:
            answer.row[f"worst.{requirement.output}"] = value
        listed.append((str(requirement), number(value), "active" if binds else "", number(saving) if binds else ""))
    answer.row["active"] = "; ".join(active)
    value_title = "Worst value" if len(problem.scenarios) > 1 else "Value"
    header = ("Requirement", value_title, "", f"Gain in {problem.objective} if relaxed by {RELAXATION:.0%}")
    answer.listings.append(Listing("Requirements", header, listed))


def _add_buildable(answer: Answer) -> None:
    problem = replace(answer.problem)
    solution = solve(problem, problem.study.get(Catalogue), answer.solution.best.point)
    answer.row["buildable.feasible"] = solution.feasible
    if not solution.feasible:
        answer.warnings.append("No whole number of plies from the catalogue meets the requirements.")
        return
    assert solution.build
    found, row, chosen = _verified(problem, solution)
    name, plies = solution.build
    shown = [*chosen, problem.objective, *(each.output for each in problem.requirements), "passes"]
    answer.row |= {"buildable.plate": name, "buildable.plies": plies}
    answer.row |= {f"buildable.{column}": row[column] for column in shown if column in row}
    build = f"{plies} × {name}" if plies else "no FRP"
    answer.lines.append(
        f"Buildable: {build}, with {problem.objective} = {number(row[problem.objective])} at {settings(chosen)}"
    )
    answer.warnings += _failed_checks(found, "The buildable design")


def _answer(problem: Problem) -> Answer:
    solution = solve(problem)
    if not solution.feasible:
        return _infeasible(problem, solution)
    found, row, chosen = _verified(problem, solution)
    best = f"{'Least' if problem.sign > 0 else 'Greatest'} {problem.objective} found: {number(row[problem.objective])}"
    answer = Answer(problem, solution, found, {"feasible": True} | row, f"{best}, at {settings(chosen)}")
    answer.warnings += _failed_checks(found, "The optimum")
    if answer.warnings:
        answer.verdict += ". It FAILS a check that was not required."
        answer.row["passes"] = False
    answer.warnings += applying(found.warnings) + [f"not checked: {check}" for check in applying(found.not_checked)]
    answer.row["warnings"] = "; ".join(answer.warnings)
    if bounded := [key for key, place in zip(problem.keys, solution.best.point[0], strict=True) if place in (0, 1)]:
        answer.lines.append(f"At a bound of optimise.vary: {', '.join(bounded)}.")
    if problem.requirements:
        _add_requirements(answer)
    if problem.study.get(Catalogue):
        _add_buildable(answer)
    answer.listings += design_listings(found, row)
    return answer


def _along_the_front(problem: Problem, name: str, value: float) -> Problem:
    if name in problem.keys or name in problem.scenarios[-1]:
        raise StudyError(f"optimise.pareto runs along {name}, which also varies. Remove it from one.")
    if is_numeric(name):
        return replace(problem, held={name: value})
    outputs = [requirement.output for requirement in problem.requirements]
    if outputs.count(name) != 1:
        raise StudyError(
            f"optimise.pareto: {name} is not an input, or an output with one limit in optimise.require. "
            f"{suggestion(name, outputs)}"
        )
    moved = [each._replace(limit=value) if each.output == name else each for each in problem.requirements]
    return replace(problem, requirements=moved)


def _send(table: list[dict[str, Any]], sink: Sink) -> None:
    """Rows with different columns as one table. What a row lacks stays empty."""
    columns = {}
    for name in dict.fromkeys(name for row in sorted(table, key=lambda row: not row["feasible"]) for name in row):
        numeric = all(isinstance(row.get(name, 0.0), float) for row in table)
        cells = [row.get(name, np.nan if numeric else None) for row in table]
        columns[name] = np.array(cells, object if None in cells else None)
    sink.rows(columns)


def _front(study: Study, problem: Problem, sink: Sink, front: dict[str, Any]) -> Outcome:
    name, values = read_front(front)
    answers = [_answer(_along_the_front(problem, name, value)) for value in values]
    column = name if is_numeric(name) else f"required.{name}"
    _send([{column: value} | answer.row for value, answer in zip(values, answers, strict=True)], sink)

    def cells(value: float, row: dict[str, Any]) -> tuple[str, ...]:
        shown = [number(row[key]) if row["feasible"] else "" for key in (problem.objective, *problem.keys)]
        return number(value), *shown, row.get("active", "") if row["feasible"] else f"NONE FEASIBLE: {row['blocking']}"

    met = sum(answer.solution.feasible for answer in answers)
    listed = [cells(value, answer.row) for value, answer in zip(values, answers, strict=True)]
    warned: dict[str, list[str]] = {}
    for value, answer in zip(values, answers, strict=True):
        for warning in answer.warnings:
            warned.setdefault(warning, []).append(number(value))
    return Outcome(
        f"The requirements can be met at {met} of the {len(values)} points along {name}.",
        listings=[Listing("Pareto front", (name, problem.objective, *problem.keys, "Active"), listed)],
        warnings=[f"at {name} = {', '.join(where)}: {warning}" for warning, where in warned.items()],
        notes=list(answers[0].found.notes),
        feasible=met > 0,
        clauses=clauses_of(answers[0].found),
    )


def run(study: Study, sink: Sink) -> Outcome:
    problem = read_problem(study)
    if Optimise.pareto in study:
        return _front(study, problem, sink, study[Optimise.pareto])
    answer = _answer(problem)
    _send([answer.row], sink)
    notes = list(answer.found.notes)
    if study.get(Catalogue) is None and problem.plied_block:
        notes.append("The thickness is continuous. For whole plies, add a catalogue, such as catalogue=cfrp-plates.")
    if study.uncertain and not study[Optimise.robust]:
        answer.warnings.append("the uncertain block is ignored without optimise.robust=true")
    search = search_of(answer.problem, answer.solution)._asdict()
    feasible, row = answer.solution.feasible, answer.row
    view = None
    if feasible:
        view = View(study, {key: row[key] for key in study.varied}, row, room=answer.problem.sizes, found=answer.found)
    return Outcome(
        answer.verdict, answer.lines, answer.listings, answer.warnings, notes, feasible, search=search, view=view
    )
