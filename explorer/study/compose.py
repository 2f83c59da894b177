"""From a study file, its presets and the overrides to one plain mapping."""

import re
import threading
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from explorer.errors import StudyError, suggestion
from explorer.files import yaml_files
from explorer.study import bundled, keys
from explorer.study.road_rules import is_sprung
from explorer.traffic.trains import named

Source = str | PathLike[str] | Mapping[str, Any]
Override = str | Mapping[str, Any]

_FILE_KEYS = (
    "sweep.table",
    "fatigue.influence_line",
    "fatigue.history",
    "bridge.modes.table",
    "fit.table",
    "road.profile",
    "road.damage_table",
    "fatigue.hot_spot.table",
)
_GEOMETRY = "fatigue.crack.geometry_factor"
_VEHICLE_KEY = re.compile(r"traffic\.vehicles(\.\d+)?|fatigue\..*\.vehicle")
_DEEPEST = 20
_HYDRA = threading.Lock()  # it keeps global state


class Composed(NamedTuple):
    name: str
    tree: dict[str, Any]
    pinned: list[str]  # keys set by an override, which a sweep must leave alone


def _plain(content: Any, depth: int = 0) -> Any:
    """Built-in types only, without nulls, and with dotted keys unfolded."""
    if depth > _DEEPEST:
        raise StudyError(f"The study is nested over {_DEEPEST} deep. Does a block contain itself?")
    if isinstance(content, Mapping):
        tree: dict[str, Any] = {}
        for key, value in content.items():
            tree = _overridden(tree, str(key), _plain(value, depth + 1))
        return tree
    if hasattr(content, "tolist"):
        return content.tolist()
    if isinstance(content, Sequence) and not isinstance(content, str | bytes):
        return [_plain(item, depth + 1) for item in content]
    return str(content) if isinstance(content, PathLike) else content


def _overridden(tree: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    """Blocks merge; a value, or a whole range, replaces what was there."""
    if isinstance(value, dict) and isinstance(keys.get(tree, key), dict) and not {"from", "to"} <= set(value):
        for name, inner in value.items():
            tree = _overridden(tree, f"{key}.{name}", inner)
        return tree
    return keys.with_value(tree, key, value)


def _parsed_value(key: str, text: str) -> Any:
    if not text.startswith(("[", "{")):
        try:
            value = yaml_files.parse(text)
        except yaml.YAMLError:
            return text
        return text if isinstance(value, dict | list) else value
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        return OverridesParser.create().parse_override(f"key={text}").value()
    except HydraException:
        raise StudyError(f"{key}: cannot read {text}. Write a list as [1,2] and a block as {{from:1,to:2}}.") from None


def _assignments(overrides: Sequence[Override]) -> list[tuple[str, Any]]:
    assignments: list[tuple[str, Any]] = []
    for override in overrides:
        if isinstance(override, Mapping):
            assignments += [(str(key), _plain(value)) for key, value in override.items()]
        elif removal := re.fullmatch(r"~([\w.]+)", override):
            assignments.append((removal[1], None))
        elif setting := re.fullmatch(r"\+{0,2}([\w.]+)=(.+)", override, re.DOTALL):
            assignments.append((setting[1], _plain(_parsed_value(setting[1], setting[2]))))
        else:
            raise StudyError(f"{override!r} is not an override. Write key=value, as in bridge.span_m=20.")
    return assignments


def _with_presets(tree: dict[str, Any], chosen: dict[str, str], folder: Path) -> dict[str, Any]:
    """Hydra's composition of the defaults list, with presets from beside the study or else from the package."""
    from hydra import compose, initialize_config_dir
    from hydra.core.config_store import ConfigStore
    from hydra.core.global_hydra import GlobalHydra
    from hydra.errors import HydraException
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    defaults = tree.get("defaults", [])
    if not isinstance(defaults, list):
        raise StudyError("defaults must be a list, as in defaults: [{frp: cfrp-standard}, _self_].")
    listed = {group: name for entry in defaults if isinstance(entry, dict) for group, name in entry.items()}
    places = [place for place in (folder / "conf", bundled.PRESETS, bundled.STUDIES) if place.is_dir()]
    for group, name in (listed | chosen).items():
        options = sorted({path.stem for place in (folder, *places) for path in (place / group).glob("*.yaml")})
        if options and isinstance(name, str) and name not in options:
            raise StudyError(f"{group}: there is no preset {name}. {suggestion(name, options)}")
    node = tree | {
        "defaults": defaults if "_self_" in defaults else [*defaults, "_self_"],
        "hydra": {"searchpath": [f"file://{place}" for place in places]},
    }
    overrides = [f"{'' if group in listed else '+'}{group}={name}" for group, name in chosen.items()]
    with _HYDRA:
        outer = GlobalHydra.instance().hydra  # of a program that calls us from its own Hydra application
        GlobalHydra.instance().clear()
        try:
            ConfigStore.instance().store("_bridge_study_", node)
            with initialize_config_dir(str(folder), version_base="1.3"):
                return _plain(OmegaConf.to_container(compose("_bridge_study_", overrides)))
        except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError) as error:
            cause = str(error).strip().splitlines()[0].replace("_bridge_study_", "the study")
            raise StudyError(f"defaults: {cause}. `bridge-explorer list` shows the presets.") from None
        finally:
            GlobalHydra.instance().hydra = outer


def _interpolated(tree: dict[str, Any]) -> dict[str, Any]:
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    try:
        return _plain(OmegaConf.to_container(OmegaConf.create(tree), resolve=True))
    except OmegaConfBaseException as error:
        raise StudyError(f"{error.full_key}: {str(error).splitlines()[0]}. Refer to a key that is given.") from None


def named_files(tree: dict[str, Any]) -> dict[str, str]:
    """The files that a study names, by their keys."""
    entries = dict(keys.leaves(tree))
    if isinstance(vehicles := entries.get("traffic.vehicles"), list):
        entries |= {f"traffic.vehicles.{index}": vehicle for index, vehicle in enumerate(vehicles)}
    return {
        key: name
        for key, name in entries.items()
        if isinstance(name, str)
        and (
            key in _FILE_KEYS
            or (key == _GEOMETRY and Path(name).suffix)
            or (_VEHICLE_KEY.fullmatch(key) and not named(name) and not is_sprung(name))
        )
    }


def _with_full_paths(tree: dict[str, Any], folder: Path, pinned: list[str]) -> dict[str, Any]:
    for key, name in named_files(tree).items():
        start = Path.cwd() if any(keys.within(key, given) for given in pinned) else folder
        tree = keys.with_value(tree, key, str(start / Path(name.replace("\\", "/")).expanduser()))
    return tree


def compose_study(source: Source, overrides: Sequence[Override] = ()) -> Composed:
    if isinstance(source, Mapping):
        name, folder, given = "study", Path.cwd(), source
    else:
        path = bundled.find_study(Path(source))
        name, folder, given = path.stem, path.resolve().parent, yaml_files.read_mapping(path)
    tree, assignments = _plain(given), _assignments(overrides)
    presets = {key: value for key, value in assignments if "." not in key and isinstance(value, str)}
    # Hydra is slow to import, so it runs only when there is something to compose.
    if presets or "defaults" in tree:
        tree = _with_presets(tree, presets, folder)
        for key in [key for key, value in keys.leaves(given) if value is None and key not in presets]:
            tree = keys.with_value(tree, key, None)  # a null takes a preset's key away
    pinned = []
    for key, value in assignments:
        if key not in presets:
            tree = _overridden(tree, key, value)
            pinned += [leaf for leaf, _ in keys.leaves({key: value})]
    if "${" in repr(tree):
        tree = _interpolated(tree)
    return Composed(name, _with_full_paths(tree, folder, pinned), pinned)
