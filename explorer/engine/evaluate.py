"""The one function from a design to its outputs. Every verb is a transformation of it."""

import jax.numpy as jnp

from explorer.capabilities.design import Design, Responses
from explorer.capabilities.given import recording
from explorer.core.findings import Choice, Findings
from explorer.core.numerics import greatest
from explorer.engine.own_models import add_own
from explorer.engine.plausibility import add_warnings
from explorer.engine.unused import add_unused


def _add_verdict(found: Findings) -> None:
    if found.checks:
        utilisations = jnp.stack([check.utilisation for check in found.checks.values()])
        found.add("utilisation", greatest(utilisations))
        found.add_cause("governing", Choice(utilisations.argmax(), tuple(found.checks)))


def evaluate(design: Design, responses: Responses | None = None) -> Findings:
    """Everything that the study has blocks for."""
    found = Findings()
    design.keep(responses or Responses())
    with recording(design.read):
        for capability in design.study.capabilities:
            if capability in design.study.own_models:
                add_own(found, design, capability)
            else:
                design.keep(capability.evaluate(design, found))
    add_warnings(found, design)
    add_unused(found, design)
    _add_verdict(found)
    return found
