"""The studies and presets that travel with the package."""

import shutil
from pathlib import Path

from explorer.core.errors import StudyError, suggestion

_PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent  # a wheel, or a checkout
STUDIES, PRESETS = _ROOT / "sweeps", _ROOT / "conf"


def studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(STUDIES.glob("*.yaml"))}


def presets() -> dict[str, Path]:
    return {f"{path.parent.name}/{path.stem}": path for path in sorted(PRESETS.glob("*/*.yaml"))}


def description(path: Path) -> str:
    """The comment that opens a bundled file."""
    lines = path.read_text("utf-8").splitlines()
    return next(line for line in lines if "@package" not in line).removeprefix("# ")


def find_study(name: str | Path) -> Path:
    """A study's file: the path given, or else the bundled study of that name."""
    if Path(name).is_file():
        return Path(name)
    if str(name) in studies():
        return studies()[str(name)]
    raise StudyError(f"{name} is neither a file nor a bundled study. {suggestion(Path(name).stem, studies())}")


def copy_out(name: str, folder: Path) -> list[Path]:
    """Copy a bundled study with its tables, or a preset, to where a user's study will find it."""
    if name in studies():
        copies = {source: folder / source.name for source in sorted(STUDIES.glob(f"{name}.*"))}
    elif name in presets():
        copies = {presets()[name]: folder / "conf" / f"{name}.yaml"}
    else:
        raise StudyError(f"{name} is not a bundled study or preset. {suggestion(name, [*studies(), *presets()])}")
    for target in copies.values():
        if target.exists():
            raise StudyError(f"{target} exists already. Move it, or choose another folder with --out.")
    for source, target in copies.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    return list(copies.values())
