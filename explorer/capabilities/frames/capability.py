"""Frames and plates as a capability. What needs SciPy is imported only by a study that has one."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from explorer.capabilities.bond.keys import Bond
from explorer.capabilities.bridge.keys import Bridge, DeckSection
from explorer.capabilities.capability import Capability, Relation, Stage
from explorer.capabilities.design import Design
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frames import rules
from explorer.capabilities.frames.keys import KINDS, ONE_BEAM, FrameKeys, Girders, MemberSection, Slab
from explorer.capabilities.frp.keys import Frp
from explorer.capabilities.keys import Key, Name
from explorer.capabilities.study import Study
from explorer.capabilities.view import Charting, DesignView
from explorer.core.findings import Findings
from explorer.core.listings import Listing


def _parts() -> Any:
    from explorer.capabilities.frames import parts

    return parts


class Frames(Capability):
    keys = (FrameKeys, *KINDS)
    stage, subject = Stage.STRUCTURE, "Frames and plates"
    columns = {
        "bending_frequency_hz": "First frequency in vertical bending, at which the code's factors are read",
        "lowest_frequency_hz": "Lowest frequency of any mode",
        "next_mode_hz": "Frequency of the lowest mode that is left out; 0 if there is none",
        "freedoms": "Number of freedoms in the mesh",
        "fatigue_member": "Member that holds the detail: if they are ranked, the one that fails first",
        "fatigue_position_m": "Position of that detail from its member's start",
        "fatigue_corner": "Face or corner of the member that fails first",
        "fatigue_length_m": "Determinant length of that detail",
        "debonding_member": "Member that holds the plate end with the highest ultimate stress",
        "debonding_position_m": "Position of that plate end from its member's start",
        "frp_strain_member": "Member on which the plate has its largest strain",
    }
    excludes = {FrameKeys.tracks: [FrameKeys.rails], Slab.density: [Bridge.mass]}
    implies = {
        FrameKeys.members: [FrameKeys.sections],
        FrameKeys.plates: [FrameKeys.panels],
        FrameKeys.panels: [FrameKeys.plates],
    }
    masses_to_solve = 3  # ballast is not spread as the rest of the mass is
    conflicts, required = staticmethod(rules.conflicts), staticmethod(rules.required)
    check_values = staticmethod(rules.check_values)

    def applies(self, study: Study) -> bool:
        return any(block in study for block in self.keys)

    def structure(self, study: Study) -> type[Design]:
        return _parts().FrameDesign

    def stand_ins(self, study: Study) -> Relation:
        kind = rules.kind_of(study)
        if kind in ONE_BEAM:
            return {}
        given: list[Name] = [
            DeckSection,
            *(DeckSection.keys[name] for name in ("modulus", "area", "inertia", "bottom")),
        ]
        given += [Bridge.span] * (kind is FrameKeys) + [Bridge.mass, DeckSection.density] * (
            Slab not in study or Slab.density in study
        )
        return {key: [kind] for key in given}

    def read(self, study: Study) -> Any:
        return _parts().read_files(study) if FrameKeys.nodes in study else None

    def review(self, study: Study) -> Iterator[str]:
        return _parts().review(study)

    def evaluate(self, design: Design, found: Findings) -> None:
        _parts().add_frame(found, design)

    def counts(self, design: Design) -> Mapping[Key[Any], bool]:
        has_faces = Fatigue in design or Frp in design or Girders in design
        counts = dict.fromkeys(
            [MemberSection.category, MemberSection.determinant_length], Fatigue in design or Bond in design
        )
        counts |= dict.fromkeys([MemberSection.bottom, MemberSection.top, MemberSection.half_width], has_faces)
        return counts | dict.fromkeys(DeckSection.keys.values(), True)

    def charts(self, view: DesignView) -> Iterable[Charting]:
        return _parts().charts(view)

    def listings(self, view: DesignView) -> tuple[list[Listing], list[str]]:
        return _parts().listings(view)

    def cautions(self, view: DesignView) -> list[str]:
        return _parts().cautions(view)

    def files(self, view: DesignView) -> Mapping[str, str]:
        return _parts().files(view)
