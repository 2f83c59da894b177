"""A study, composed and validated once, with the files that it names read in."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from explorer.capabilities.bridge import rules
from explorer.capabilities.bridge.rules import Kind
from explorer.capabilities.cracks import fracture_rules
from explorer.capabilities.fatigue.fatigue_data import FatigueData, read_fatigue
from explorer.capabilities.imported.mode_tables import check_use, read_modes
from explorer.capabilities.roads import road_rules
from explorer.capabilities.roads.road_data import RoadData, read_road
from explorer.capabilities.traffic.vehicles import read_vehicles
from explorer.codes import frp_guides
from explorer.core import dotted
from explorer.core.errors import DesignError, StudyError
from explorer.files import yaml_files
from explorer.physics.structures.imported import ModeTable
from explorer.physics.traffic.trains import Train
from explorer.study.compose import Override, Source, compose_study, named_files
from explorer.study.designs import Designs, read_designs
from explorer.study.rules import check_agreement, check_complete
from explorer.study.schema import Spec
from explorer.study.spreads import Spread, read_front_key, read_spreads
from explorer.study.validation import is_numeric, validated

_READ_BY = {
    "sweep": ("sweep", "calibrate"),
    "optimise": ("optimise",),
    "catalogue": ("optimise",),
    "sensitivity": ("sensitivity",),
    "calibrate": ("calibrate",),
    "fit": ("fit",),
    "uncertain": ("sensitivity", "optimise", "calibrate"),
}
# λ₁ does not depend on these, so its study need not give them.
_NEUTRAL_FOR_LAMBDA_1 = {"fatigue.category_mpa": 100.0, "fatigue.partial_factor": 1.0}
_OF_ONE_RUN = ("run.workers", "run.scheduler")
_NOT_SMOOTH = ("analysis.modes", "fatigue.modulus_gpa")  # a count, and a number that is used as the table is read
_TRIED_AT_ONCE, _MOST_TRIES = 4096, 256


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    resolved: dict[str, Any]  # as it can be run again
    spec: Spec
    values: dict[str, float]  # every numeric input, in its key's unit; a swept key has its first value
    designs: Designs
    varied: dict[str, Spread]  # by `optimise`
    uncertain: dict[str, Spread]
    trains: list[Train]
    fatigue: FatigueData | None
    structure: Kind
    not_plain: list[str]  # the keys that make the bridge more than a uniform simple span
    imported: ModeTable | None
    needs_resting_stress: bool  # for a crack or a joint
    road: RoadData | None  # for sprung vehicles or a road
    file_digests: dict[str, str]  # SHA-256 of each input file as it was read, by its key

    @property
    def is_coupled(self) -> bool:
        return self.road is not None and bool(self.road.vehicles)

    @property
    def track_count(self) -> int:
        return self.spec.eurocode.tracks if self.spec.eurocode else 1

    @property
    def has_road_fatigue(self) -> bool:
        return self.spec.fatigue is not None and self.spec.fatigue.method == "road"

    @property
    def inputs(self) -> dict[str, float]:
        """The values that outputs can respond to smoothly."""
        fixed = rules.fixed_by_imported_modes if self.imported else lambda key: False
        return {key: value for key, value in self.values.items() if key not in _NOT_SMOOTH and not fixed(key)}

    @property
    def deck_length(self) -> float:
        """Of the study's own design; 1 if it has no bridge."""
        return _deck_length(self.values, self.imported)

    @property
    def spectral_method(self) -> str | None:
        return None if self.spec.analysis.method == "time_history" else self.spec.analysis.method

    @property
    def has_dynamic_fatigue(self) -> bool:
        return self.spec.fatigue is not None and self.spec.fatigue.method == "dynamic"

    @property
    def is_dynamic(self) -> bool:
        return bool(self.trains) or self.is_coupled or self.has_dynamic_fatigue

    @property
    def factor(self) -> str | None:
        """The code factor being calibrated."""
        return self.spec.calibrate.factor if self.spec.calibrate else None

    @property
    def defaults(self) -> dict[str, Any]:
        """The settings that the study leaves to the schema, and the bond's factors, which a checker must see."""
        taken = dotted.leaves(self.spec.model_dump(by_alias=True, exclude_none=True, exclude={"output", "run"}))
        factors = [(f"bond.{name}", value) for name, value in frp_guides.FACTORS.items() if self.spec.bond]
        factors = [(key, value) for key, value in factors if not (key == "bond.alpha" and self.spec.eurocode)]
        given = dict(dotted.leaves(self.spec.model_dump(by_alias=True, exclude_unset=True)))
        return {
            key: value
            for key, value in [*taken, *factors]
            if key not in given and dotted.get(self.resolved, key) is None and value not in ([], {})
        }

    @property
    def repeatable(self) -> dict[str, Any]:
        """The resolved study without what belongs to one run alone: its cluster, and leave to overwrite."""
        tree = self.resolved
        for key in (*_OF_ONE_RUN, "output.overwrite"):
            tree = dotted.with_value(tree, key, None)
        return {block: content for block, content in tree.items() if content or block not in ("run", "output")}

    def to_yaml(self) -> str:
        return yaml_files.dump(self.repeatable)

    def fingerprint(self, verb: str) -> str:
        """Changes with anything that the results depend on, the content of input files included."""
        computed = {block: content for block, content in self.resolved.items() if block not in ("output", "run")}
        digest = hashlib.sha256(json.dumps([verb, computed], sort_keys=True).encode())
        for name in named_files(self.resolved).values():
            digest.update(Path(name).read_bytes())
        return digest.hexdigest()


def _digest(name: str) -> str:
    with open(name, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _first_that_agrees(values: dict[str, float], designs: Designs, imported: ModeTable | None) -> dict[str, float]:
    """The values with those of the first design that does not contradict itself."""
    fault = ""
    for chunk in islice(designs.chunks(_TRIED_AT_ONCE), _MOST_TRIES):
        left = np.arange(len(next(iter(chunk.values()))) if chunk else 1)
        while len(left):
            try:
                swept = {key: chunk[key][left] for key in designs.keys}
                check_agreement({key: np.full(len(left), value) for key, value in values.items()} | swept, imported)
                return values | {key: float(column[0]) for key, column in swept.items()}
            except DesignError as error:
                fault = fault or str(error)
                left = np.delete(left, list(error.reasons))
    raise StudyError(fault)


def _deck_length(values: dict[str, float], imported: ModeTable | None) -> float:
    spans = dotted.entries(values, "bridge.spans_m") or [values.get("bridge.span_m", 1.0)]
    return imported.length if imported else sum(spans)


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
    if dotted.get(tree, "calibrate.factor") == "lambda1":
        typical |= _NEUTRAL_FOR_LAMBDA_1
    for key, value in typical.items():
        if dotted.get(tree, key) is None:
            tree = dotted.with_value(tree, key, value)
    for key in dotted.NUMBER_LISTS:  # a list that only its entries have given
        given = dotted.get(tree, key)
        if isinstance(given, dict) and set(given) == {str(index) for index in range(len(given))}:
            tree = dotted.with_value(tree, key, [given[str(index)] for index in range(len(given))])
    return tree


def _unknown_blocks(tree: dict[str, Any]) -> dict[str, Any]:
    return {block: content for block, content in tree.items() if block not in (*Spec.model_fields, "sweep")}


def load_study(source: Source, overrides: Sequence[Override] = (), verb: str | None = None) -> Study:
    """Compose and validate a study. Given a verb, the blocks that only other verbs read are set aside."""
    name, tree, pinned = compose_study(source, overrides)
    if verb == "fit":
        if "fit" not in tree:
            raise StudyError("fit is missing. Add a block such as fit: {curve: sn, table: tests.csv}.")
        tree = {block: tree[block] for block in ("fit", "output") if block in tree} | _unknown_blocks(tree)
    tree = {block: content for block, content in tree.items() if verb in (None, *_READ_BY.get(block, (verb,)))}
    tree = _without_pinned(tree, pinned)
    if dotted.get(tree, "run.scheduler") is not None and "run.scheduler" not in pinned:
        raise StudyError(
            "run.scheduler cannot stand in a study, since a scheduler can run code on this machine. Give it as an "
            "override: run.scheduler=ADDRESS."
        )
    designs = read_designs(tree.get("sweep", {}), pinned)
    varied = read_spreads(dotted.get(tree, "optimise.vary"), "optimise.vary", ranges_only=True)
    uncertain = read_spreads(tree.get("uncertain"), "uncertain")
    free = uncertain | varied | read_front_key(dotted.get(tree, "optimise.pareto"))
    first = _one_design(tree, designs, free)
    spec = validated(first)
    rules.check_imported(first, [*designs.keys, *free])
    imported = (
        read_modes(spec.bridge.modes, spec.fatigue.hot_spot if spec.fatigue else None)
        if spec.bridge and spec.bridge.modes
        else None
    )
    check_complete(first, modes_have_damping=imported is not None and imported.damping is not None)
    given = spec.model_dump(by_alias=True, exclude_none=True)
    values = {key: value for key, value in dotted.numbers(given) if is_numeric(key)}
    for key in [key for key in (*varied, *uncertain) if key not in values]:
        raise StudyError(
            f"{key} is {dotted.get(first, key)!r}, so it cannot also vary. Give it a number, or remove it."
        )
    values = _first_that_agrees(values, designs, imported)
    if imported:
        check_use(imported, spec)
    coupled = road_rules.is_coupled(first)
    vehicles: list[Any] = spec.traffic.vehicles if spec.traffic and not coupled else []
    trains = read_vehicles(vehicles, "traffic.vehicles")
    road = read_road(spec, imported, _deck_length(values, imported)) if coupled or spec.road else None
    changing = [*designs.keys, *free]
    fatigue = read_fatigue(spec.fatigue, values, changing) if spec.fatigue and spec.fatigue.method != "road" else None
    options = {key: value for key, value in given["analysis"].items() if f"analysis.{key}" not in designs.keys}
    return Study(
        name=name,
        resolved=tree | {"analysis": options},
        spec=spec,
        values=values,
        designs=designs,
        varied=varied,
        uncertain=uncertain,
        trains=trains,
        fatigue=fatigue,
        structure=rules.kind_of(first),
        not_plain=rules.not_plain(first),
        imported=imported,
        needs_resting_stress=fracture_rules.needs_resting_stress(rules.given_in(first), first),
        road=road,
        file_digests={key: _digest(name) for key, name in named_files(tree).items()},
    )
