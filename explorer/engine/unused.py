"""Reports the keys that a study gives, but on which none of its results depends."""

from collections.abc import Iterator

from explorer.capabilities.design import Design
from explorer.core import dotted
from explorer.core.findings import Findings
from explorer.engine.schema import schema


def _unused(design: Design) -> Iterator[str]:
    study, inputs = design.study, design.study.inputs
    read = design.read | study.read
    counts = {key: does for each in study.capabilities for key, does in each.counts(design).items()}
    for key in dict.fromkeys([*study.values, *dict(dotted.leaves(study.tree))]):
        declared = schema().keys.get(dotted.pattern(key))
        if declared is None or schema().is_for_a_verb(key) or study.stated(key) == declared.declared.default:
            continue
        is_read = key in read or (key in study.values and key not in inputs) or f"{key}.0" in study.values
        if not (is_read and counts.get(declared.replace("stations.N.", ""), True)):  # type: ignore[call-overload]
            yield key


def add_unused(found: Findings, design: Design) -> None:
    """Call this last: a key counts as used once the model has read it."""
    unused, moving = list(_unused(design)), design.study.changing
    for key in [key for key in unused if key in moving]:
        found.warn(f"{key} varies, but no result of this study depends on it")
    named = (dotted.pattern(key) if ".stations." in key else key for key in unused if key not in moving)
    if fixed := dict.fromkeys(named):
        found.note(f"Unused, since no result of this study depends on them: {', '.join(fixed)}.")
