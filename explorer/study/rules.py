"""Holds a study to the rules of its capabilities."""

from collections.abc import Iterator

from explorer.capabilities.bridge.keys import STIFFNESS, Bridge
from explorer.capabilities.capability import Capability, Required, overrides
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.study import Study
from explorer.core.errors import StudyError
from explorer.engine.settings import Fit, Run


def _limits_of_own_models(study: Study) -> Iterator[str]:
    if len(rules := [str(each.keys[0]) for each in study.own_models if overrides(each, Capability.cycle_damage)]) > 1:
        yield f"{' and '.join(rules)} each have an S-N rule of your own. Keep one of them in the study."
    for model in study.own_models:
        name, has_a_curve = f"{model.keys[0]}, a model of your own,", overrides(model, Capability.cycle_damage)
        for key in [key for key in (Run.workers, Run.scheduler) if key in study]:
            yield f"{name} is unknown to a cluster's workers. Remove {key}."
        if (has_a_curve or overrides(model, Capability.stress_factor)) and Fatigue not in study:
            yield f"{name} acts on the fatigue detail. Add a fatigue block, or remove {model.keys[0]}."
        if has_a_curve and study.factor in ("lambda1", "partial_factor"):
            yield f"{name} replaces the S-N curve by which calibrate.factor={study.factor} is defined. Remove it."


def _conflicts(study: Study) -> Iterator[str]:
    yield from _limits_of_own_models(study)
    for capability in study.capabilities:
        yield from capability.conflicts(study)
        for key, others in capability.excludes.items():
            clashing = [other for other in others if key in study and other in study]
            yield from (f"{other} does not go with {key}. Remove one of them." for other in clashing)


def _required(study: Study) -> Required:
    for capability in study.capabilities:
        yield from ((str(key), needed) for key, needed in capability.implies.items() if key in study)
    for capability in study.capabilities:
        yield from capability.required(study)


def check_complete(study: Study) -> None:
    for fault in _conflicts(study):
        raise StudyError(fault)
    missing = {key: purpose for purpose, needed in _required(study) for key in needed if not study.meets(key)}
    faults = [f"{key} is missing: {purpose} needs it. Add it, or give {key}=VALUE." for key, purpose in missing.items()]
    needs_stiffness = study.is_dynamic or any(each.needs_frequencies for each in study.capabilities)
    if needs_stiffness and not any(map(study.meets, STIFFNESS)):
        faults.append(f"The bridge has no stiffness. Give one of {', '.join(map(str, STIFFNESS))}.")
    if not (
        faults
        or Bridge in study
        or Fit in study
        or study.own_models
        or any(each.needs_no_bridge(study) for each in study.capabilities)
    ):
        faults.append("The study has nothing to compute. Add a bridge block; `bridge-explorer list` shows examples.")
    if faults:
        raise StudyError("\n".join(faults))
