"""Hydra's composition of the defaults list, with each preset read as a study file is."""

import re
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import yaml
from hydra import compose, initialize
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from explorer.core.errors import StudyError, suggestion
from explorer.files import yaml_files
from explorer.study import bundled
from explorer.study.references import check_inert
from explorer.study.trees import nulls, plain

_STUDY = "_bridge_study_"
_HYDRA = threading.Lock()  # it keeps global state
_HYDRAS_OWN = re.compile(r"(^|[\s@/])(_global_\.)?hydra($|[/.@])")


def _checked_defaults(defaults: Any, source: str = "") -> list[Any]:
    where = f"{source}: defaults" if source else "defaults"
    if not isinstance(defaults, list):
        raise StudyError(f"{where} must be a list, as in defaults: [{{frp: cfrp-standard}}, _self_].")
    for entry in defaults:
        if any(_HYDRAS_OWN.search(str(name)) for name in (entry if isinstance(entry, Mapping) else [entry])):
            raise StudyError(f"{where}: {entry} is not allowed: a study cannot steer Hydra. Remove it.")
    return defaults


def _as_preset(content: Mapping[str, Any], source: str) -> dict[str, Any]:
    """With dotted keys unfolded, so that they merge in their turn. Nulls stay, to take an earlier preset's key away."""
    tree = plain({key: value for key, value in content.items() if key != "defaults"})
    for key in nulls(content):
        *blocks, name = key.split(".")
        block = tree
        for inner in blocks:
            block = block.setdefault(inner, {}) if isinstance(block, dict) else None
        if isinstance(block, dict):
            block.setdefault(name, None)
    return tree | ({"defaults": _checked_defaults(content["defaults"], source)} if "defaults" in content else {})


class BridgePresetSource(FileConfigSource):
    """A folder of presets. Hydra's own loader would take 020 for sixteen, and knows only UTF-8."""

    def __init__(self, provider: str, path: str) -> None:
        super().__init__(provider, unquote(path))

    @staticmethod
    def scheme() -> str:
        return "bridge-presets"

    def load_config(self, config_path: str) -> ConfigResult:
        path = Path(self.path) / self._normalize_file_name(config_path)
        text = yaml_files.read_study_text(path)
        content, header = yaml_files.parse_file(text, path), self._get_header_dict(text)
        if not isinstance(content, dict | list | None):
            raise StudyError(f"{path} is not a preset. It should hold keys such as `span_m: 20`.")
        if _HYDRAS_OWN.search(header["package"] or ""):
            raise StudyError(f"{path}: its @package is not allowed: a study cannot steer Hydra. Remove it.")
        content = content if isinstance(content, list) else _as_preset(content or {}, str(path))
        check_inert([header["package"]], str(path))
        check_inert(content, str(path))
        return ConfigResult(self.provider, self.full_path(), OmegaConf.create(content), header)


def _check_names(choices: Mapping[str, Any], places: list[Path]) -> None:
    for group, name in choices.items():
        options = sorted({path.stem for place in places for path in (place / group).glob("*.yaml")})
        if options and isinstance(name, str) and "${" not in name and name not in options:
            raise StudyError(f"{group}: there is no preset {name}. {suggestion(name, options)}")
        if group.isidentifier() and not any((place / group).is_dir() for place in places):
            groups = sorted({preset.partition("/")[0] for preset in bundled.presets()})
            raise StudyError(f"{group} is not a group of presets. {suggestion(group, groups)}")


def with_presets(tree: dict[str, Any], chosen: dict[str, str], folder: Path) -> dict[str, Any]:
    """The study over its presets, which come from beside it or else from the package."""
    defaults = _checked_defaults(tree.get("defaults", []))
    _checked_defaults([chosen])
    listed = {group: name for entry in defaults if isinstance(entry, dict) for group, name in entry.items()}
    places = [place for place in (folder, folder / "conf", bundled.PRESETS, bundled.STUDIES) if place.is_dir()]
    _check_names(listed | chosen, places)
    node = tree | {
        "defaults": defaults if "_self_" in defaults else [*defaults, "_self_"],
        # Quoted, since OmegaConf would resolve a ${...} in a folder's name.
        "hydra": {"searchpath": [f"{BridgePresetSource.scheme()}://{quote(str(place))}" for place in places]},
    }
    overrides = [f"{'' if group in listed else '+'}{group}={name}" for group, name in chosen.items()]
    with _HYDRA:
        outer = GlobalHydra.instance().hydra  # of a program that calls us from its own Hydra application
        GlobalHydra.instance().clear()
        try:
            Plugins.instance().register(BridgePresetSource)
            ConfigStore.instance().store(_STUDY, node)
            with initialize(config_path=None, job_name=_STUDY, version_base="1.3"):
                return plain(OmegaConf.to_container(compose(_STUDY, overrides)))
        except StudyError:
            raise
        except RecursionError:
            raise StudyError("defaults: a preset includes itself. Remove it from its own defaults list.") from None
        except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError) as error:
            cause = str(error).strip() or str(error.__cause__).strip()
            cause = cause.splitlines()[0].replace(_STUDY, "the study")
            raise StudyError(f"defaults: {cause}. `bridge-explorer list` shows the presets.") from None
        finally:
            GlobalHydra.instance().hydra = outer
