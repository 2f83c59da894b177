"""Composes and validates a study, and has its capabilities read the files that it names."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, islice
from typing import Any

import numpy as np

from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.calibration.keys import Calibrate
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.given import recording
from explorer.capabilities.keys import Trait
from explorer.capabilities.study import Study
from explorer.core import dotted
from explorer.core.designs import Designs, Spread
from explorer.core.errors import DesignError, StudyError
from explorer.engine.registry import capabilities
from explorer.engine.schema import schema
from explorer.engine.settings import Optimise, Output, Run
from explorer.study.compose import Override, Source, compose_study, named_files
from explorer.study.designs import read_designs
from explorer.study.rules import check_complete
from explorer.study.spreads import read_front_key, read_spreads
from explorer.study.validation import is_numeric, validated

# λ₁ does not depend on these, so its study need not give them.
_NEUTRAL_FOR_LAMBDA_1 = {str(Fatigue.category): 100.0, str(Fatigue.partial_factor): 1.0}
_TRIED_AT_ONCE, _MOST_TRIES = 4096, 256


def _digest(name: str) -> str:
    with open(name, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _first_that_agrees(study: Study) -> dict[str, float]:
    """The values with those of the first design that does not contradict itself."""
    values, designs, fault = study.values, study.designs, ""
    for chunk in islice(designs.chunks(_TRIED_AT_ONCE), _MOST_TRIES):
        left = np.arange(len(next(iter(chunk.values()))) if chunk else 1)
        while len(left):
            try:
                swept = {key: chunk[key][left] for key in designs.keys}
                study.check_agreement({key: np.full(len(left), value) for key, value in values.items()} | swept)
                return values | {key: float(column[0]) for key, column in swept.items()}
            except DesignError as error:
                fault = fault or str(error)
                left = np.delete(left, list(error.reasons))
    raise StudyError(fault)


def _without_pinned(tree: dict[str, Any], pinned: Sequence[str]) -> dict[str, Any]:
    """A key that an override sets is no longer swept or varied, unless another override says that it is."""
    for key in pinned:
        for freed in (f"sweep.{key}", f"optimise.vary.{key}"):
            if not any(dotted.within(other, freed) for other in pinned):
                tree = dotted.with_value(tree, freed, None)
    return tree


def _one_design(tree: dict[str, Any], designs: Designs, free: dict[str, Spread]) -> dict[str, Any]:
    """The study with a value for every key: the first of a swept key, and a typical one of a free key."""
    tree = dotted.with_value(tree, "sweep", None)
    for factor in designs.factors:
        if factor.kind == "lists":
            tree = dotted.with_value(tree, next(iter(factor.columns)).removesuffix(".0"), None)
    for key, column in next(designs.chunks(1)).items():
        if key in designs.keys:
            tree = dotted.with_value(tree, key, float(column[0]))
    typical = {key: spread.typical for key, spread in free.items()}
    if dotted.get(tree, Calibrate.factor) == "lambda1":
        typical |= _NEUTRAL_FOR_LAMBDA_1
    for key, value in typical.items():
        if dotted.get(tree, key) is None:
            tree = dotted.with_value(tree, key, value)
    for key in schema().lists:  # a list that only its entries have given
        given = dotted.get(tree, key)
        if isinstance(given, dict) and set(given) == {str(index) for index in range(len(given))}:
            tree = dotted.with_value(tree, key, [given[str(index)] for index in range(len(given))])
    return tree


def _unknown_blocks(tree: dict[str, Any]) -> dict[str, Any]:
    return {block: content for block, content in tree.items() if block not in (*schema().keys, "sweep")}


def _for_the_verb(tree: dict[str, Any], verb: str | None) -> dict[str, Any]:
    if verb == "fit":
        if "fit" not in tree:
            raise StudyError("fit is missing. Add a block such as fit: {curve: sn, table: tests.csv}.")
        tree = {block: tree[block] for block in ("fit", "output") if block in tree} | _unknown_blocks(tree)

    def is_read(block: str) -> bool:
        return verb in (None, *(("sweep", "calibrate") if block == "sweep" else schema().verbs(block) or (verb,)))

    return {block: content for block, content in tree.items() if is_read(block)}


def _traits(tree: dict[str, Any], values: dict[str, float]) -> dict[str, Trait]:
    stated = [*dict(dotted.leaves(tree)), *values]
    parts = [name.split(".") for name in stated]
    return {name: schema().traits(name) for each in parts for name in accumulate(each, "{}.{}".format)}


def _defaults(study: Study) -> dict[str, Any]:
    """Of the blocks that the study has. Those of `analysis` are written into the study itself."""
    blocks = set(study.traits) - {str(Analysis), str(Output), str(Run)}
    having_one = [key for key in schema().keys.values() if key.declared.default is not None]
    taken = [key for key in having_one if key.rpartition(".")[0] in blocks and not study.meets(key)]
    return {str(key): key.declared.default for key in taken}


def _read_in(study: Study) -> Study:
    for capability in study.capabilities:
        study.data(capability.keys[0])
    with recording(study.read):
        warnings = tuple(warning for capability in study.capabilities for warning in capability.review(study))
    digests = {key: _digest(name) for key, name in study.files.items()}
    return replace(study, warnings=warnings, file_digests=digests, defaults=_defaults(study))


def _with_options(study: Study) -> dict[str, Any]:
    """The study with the defaults of `analysis` written out."""
    fixed = [key for key in Analysis.keys.values() if key not in study.designs.keys]
    options = {key.name: study.stated(key) if key in study else key.declared.default for key in fixed}
    return study.resolved | {"analysis": {name: value for name, value in options.items() if value is not None}}


def load_study(source: Source, overrides: Sequence[Override] = (), verb: str | None = None) -> Study:
    """Compose and validate a study. Given a verb, the blocks that only other verbs read are set aside."""
    name, tree, pinned = compose_study(source, overrides)
    tree = _without_pinned(_for_the_verb(tree, verb), pinned)
    if dotted.get(tree, Run.scheduler) is not None and Run.scheduler not in pinned:
        raise StudyError(
            "run.scheduler cannot stand in a study, since a scheduler can run code on this machine. Give it as an "
            "override: run.scheduler=ADDRESS."
        )
    designs = read_designs(tree.get("sweep", {}), pinned)
    varied = read_spreads(dotted.get(tree, Optimise.vary), Optimise.vary, ranges_only=True)
    uncertain = read_spreads(tree.get("uncertain"), "uncertain")
    free = uncertain | varied | read_front_key(dotted.get(tree, Optimise.pareto))
    first = validated(_one_design(tree, designs, free))
    values = {key: value for key, value in dotted.numbers(first, schema().lists) if is_numeric(key)}
    study = Study(name, tree, first, values, _traits(first, values), designs, varied, uncertain, named_files(tree))
    applying = sorted((each for each in capabilities() if each.applies(study)), key=lambda each: each.stage)
    study = replace(study, capabilities=tuple(applying), resolved=_with_options(study))
    check_complete(study)
    for key in [key for key in (*varied, *uncertain) if key not in values]:
        raise StudyError(
            f"{key} is {dotted.get(first, key)!r}, so it cannot also vary. Give it a number, or remove it."
        )
    return _read_in(replace(study, values=_first_that_agrees(study)))
