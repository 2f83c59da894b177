"""Holds a study to the rules of its capabilities."""

from collections.abc import Iterator

from explorer.capabilities.bridge.keys import STIFFNESS, Bridge
from explorer.capabilities.capability import Required
from explorer.capabilities.study import Study
from explorer.core.errors import StudyError
from explorer.engine.settings import Fit


def _conflicts(study: Study) -> Iterator[str]:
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
    if needs_stiffness and not any(key in study for key in STIFFNESS):
        faults.append(f"The bridge has no stiffness. Give one of {', '.join(map(str, STIFFNESS))}.")
    if not (
        faults or Bridge in study or Fit in study or any(each.needs_no_bridge(study) for each in study.capabilities)
    ):
        faults.append("The study has nothing to compute. Add a bridge block; `bridge-explorer list` shows examples.")
    if faults:
        raise StudyError("\n".join(faults))
