"""The `analysis` block: how the response is computed, and where it is read."""

from collections.abc import Iterator, Mapping
from typing import Any

from explorer.capabilities.bond.keys import Bond
from explorer.capabilities.bridge.beams import ElementBeam
from explorer.capabilities.bridge.keys import Analysis, Bridge
from explorer.capabilities.bridge.simple_span import SimpleSpan
from explorer.capabilities.calibration.keys import Calibrate
from explorer.capabilities.capability import Capability
from explorer.capabilities.design import Design
from explorer.capabilities.eurocode.keys import Eurocode
from explorer.capabilities.keys import Key, Trait
from explorer.capabilities.roads.keys import Road
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.keys import Traffic
from explorer.core.findings import Findings


class Method(Capability):
    keys = (Analysis,)
    implies = {Analysis.offset: [Bridge.track_eccentricity]}
    excludes = {Analysis.cutoff: [Analysis.modes]}

    def applies(self, study: Study) -> bool:
        return True

    def structure(self, study: Study) -> type[Design]:
        """Unless an earlier capability has named another."""
        return SimpleSpan if SimpleSpan.suits(study) else ElementBeam

    def conflicts(self, study: Study) -> Iterator[str]:
        for name in () if study.structure_type.has_members else study.having(Trait.OF_A_FRAME):
            yield f"{name} is for a frame. Remove it, or give bridge.frame or a kind of bridge."
        if not (method := study.spectral_method):
            return
        for key in [*study.not_plain, *(block for block in (Bond, Calibrate) if block in study)]:
            yield (
                f"analysis.method is {method}, which gives only the acceleration and deflection of a uniform simple "
                f"span. It does not go with {key}. Give analysis.method=time_history."
            )
        if Analysis.location in study.values:
            yield f"analysis.method is {method}, which reads the midspan. Give analysis.location=midspan."

    def evaluate(self, design: Design, found: Findings) -> None:
        on_rails = design.study.trains or design.study.has_dynamic_fatigue or Eurocode in design or Bond in design
        if on_rails and Analysis.track not in design:
            found.note("analysis.track is not given, so the track has standard maintenance: Φ₃, and the whole of φ″.")

    def counts(self, design: Design) -> Mapping[Key[Any], bool]:
        study, is_moving = design.study, Traffic in design
        return {
            Analysis.modes: study.is_dynamic or design.modes_always_count,
            Analysis.cutoff: study.is_dynamic,
            Analysis.node: is_moving,
            Analysis.location: is_moving,
            Analysis.offset: is_moving or Eurocode in study,
            Analysis.method: is_moving,
            Analysis.effects: is_moving,
            Analysis.track: (study.is_dynamic and Road not in study) or Eurocode in study or Bond in study,
        }
