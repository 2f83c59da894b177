"""A study that has been composed and validated, with the files that it names read in."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from explorer.capabilities.bridge.keys import Analysis, Bridge
from explorer.capabilities.calibration.keys import Calibrate
from explorer.capabilities.capability import Capability, Values
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.given import Given, recording
from explorer.capabilities.keys import Block, Name, Trait
from explorer.capabilities.roads.keys import Road
from explorer.capabilities.traffic.keys import Traffic, is_sprung
from explorer.core import dotted
from explorer.core.designs import Designs, Spread
from explorer.core.digests import script_digest
from explorer.core.errors import refuse_disorder
from explorer.files import yaml_files
from explorer.physics.traffic.trains import Train

if TYPE_CHECKING:
    from explorer.capabilities.design import Design
    from explorer.capabilities.fatigue.data import FatigueData
    from explorer.capabilities.roads.data import RoadData

C = TypeVar("C", bound=Capability)
_OF_ONE_RUN = ("run.workers", "run.scheduler", "output.overwrite")


class Outline(NamedTuple):
    """What is known of a study's structure before any design is traced."""

    start: float  # of the deck, as the user counts positions
    length: float  # of the study's own design
    is_one_span: bool = False  # from one end of the deck to the other
    follows_moments: bool = False  # in time histories, at any places besides the one that is read
    has_cross_slopes: bool = False  # for a vehicle that rolls


@dataclass(frozen=True, eq=False)
class Study(Given):
    """A swept key has its first value, and a free one a typical value."""

    name: str
    resolved: dict[str, Any]  # as it can be run again
    tree: dict[str, Any]
    values: dict[str, float]
    traits: dict[str, Trait]  # of every block and key that it states, outermost first
    designs: Designs
    varied: dict[str, Spread]  # by `optimise`
    uncertain: dict[str, Spread]
    files: dict[str, str]  # by their keys
    capabilities: tuple[Capability, ...] = ()
    file_digests: dict[str, str] = field(default_factory=dict)  # SHA-256 of each file as it was read
    defaults: dict[str, Any] = field(default_factory=dict)  # that apply, and which a checker must therefore see
    warnings: tuple[str, ...] = ()  # about its files
    read: set[str] = field(default_factory=set)  # the words and settings that reading them took
    _data: dict[str, Any] = field(default_factory=dict)

    def data(self, block: type[Block]) -> Any:
        """What the capability of this block has read, if the study has it."""
        for capability in self.capabilities:
            if capability.keys[0] is block and str(block) not in self._data:
                with recording(self.read):
                    self._data[str(block)] = capability.read(self)
        return self._data.get(str(block))

    def of_kind(self, kind: type[C]) -> list[C]:
        return [capability for capability in self.capabilities if isinstance(capability, kind)]

    def having(self, trait: Trait) -> list[str]:
        return [name for name, traits in self.traits.items() if trait in traits]

    def meets(self, name: Name) -> bool:
        """Whether it gives this key, or something that will do as well."""
        others = [other for each in self.capabilities for other in each.stand_ins(self).get(name, ())]
        return any(each in self for each in (name, *others))

    def check_agreement(self, values: Values) -> None:
        """Refuse values that contradict each other."""
        for capability in self.capabilities:
            capability.check_values(self, values)
            for lower, upper, may_equal in capability.ordered:
                if lower in values and upper in values:
                    refuse_disorder(lower, values[lower], upper, values[upper], may_equal)

    @property
    def own_models(self) -> list[Capability]:
        """The user's."""
        return [each for each in self.capabilities if not type(each).__module__.startswith("explorer.")]

    @cached_property
    def own_digests(self) -> dict[str, str]:
        """Of each one's code, by its block."""
        return {str(each.keys[0]): script_digest(type(each), Capability) for each in self.own_models}

    @property
    def changing(self) -> list[str]:
        """The keys that differ from design to design."""
        return [*self.designs.keys, *self.varied, *self.uncertain]

    def is_fixed(self, key: str) -> bool:
        """Whether it only describes the structure, and cannot change it."""
        return any(dotted.within(key, str(name)) for name in self.structure_type.described_by)

    @property
    def inputs(self) -> dict[str, float]:
        """The values that outputs can respond to smoothly."""
        smooth = [key for key in self.values if Trait.NO_DERIVATIVE not in self.traits[key]]
        return {key: self.values[key] for key in smooth if not self.is_fixed(key)}

    @property
    def trains(self) -> list[Train]:
        """Of the `traffic` block, unless its vehicles are coupled."""
        return self.data(Traffic) or []

    @property
    def fatigue(self) -> "FatigueData | None":
        return self.data(Fatigue)

    @property
    def road(self) -> "RoadData | None":
        return self.data(Road)

    @property
    def span_count(self) -> int:
        return len(self.stated(Bridge.spans) or [0])

    @property
    def deck_length(self) -> float:
        return self.outline.length

    @property
    def not_plain(self) -> list[str]:
        """The keys that make the bridge more than a uniform simple span."""
        return (
            [str(Bridge.spans)] * (self.span_count > 1) + self.having(Trait.BEYOND_A_SPAN) + self.having(Trait.STEPPED)
        )

    @cached_property
    def structure_type(self) -> "type[Design]":
        return next(filter(None, (each.structure(self) for each in self.capabilities)))

    @cached_property
    def outline(self) -> Outline:
        return self.structure_type.outline(self)

    @property
    def is_coupled(self) -> bool:
        """Whether the `traffic` block's vehicles run coupled to the bridge."""
        return Traffic in self and (Road in self or any(map(is_sprung, self.stated(Traffic.vehicles))))

    @property
    def track_count(self) -> int:
        return self.structure_type.track_count(self)

    @property
    def reads_the_whole_deck(self) -> bool:
        return self[Analysis.location] == "deck" and Analysis.node not in self

    @property
    def spectral_method(self) -> str | None:
        return None if (method := self.get(Analysis.method)) == "time_history" else method

    @property
    def has_road_fatigue(self) -> bool:
        return self.get(Fatigue.method) == "road"

    @property
    def has_dynamic_fatigue(self) -> bool:
        return self.get(Fatigue.method) == "dynamic"

    @property
    def is_dynamic(self) -> bool:
        return Traffic in self or self.has_dynamic_fatigue

    @property
    def factor(self) -> str | None:
        """The code factor being calibrated."""
        return self.get(Calibrate.factor)

    @property
    def repeatable(self) -> dict[str, Any]:
        """The resolved study without what belongs to one run alone: its cluster, and leave to overwrite."""
        tree = self.resolved
        for key in _OF_ONE_RUN:
            tree = dotted.with_value(tree, key, None)
        return {block: content for block, content in tree.items() if content or block not in ("run", "output")}

    def to_yaml(self) -> str:
        return yaml_files.dump(self.repeatable)

    def fingerprint(self, verb: str) -> str:
        """Changes with anything that the results depend on, the content of input files included."""
        computed = {block: content for block, content in self.resolved.items() if block not in ("output", "run")}
        digest = hashlib.sha256(json.dumps([verb, computed], sort_keys=True).encode())
        for name in self.files.values():
            digest.update(Path(name).read_bytes())
        digest.update("".join(self.own_digests.values()).encode())
        return digest.hexdigest()
