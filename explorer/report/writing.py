"""Writes the figures and the page of stored results."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from explorer.core.errors import StudyError
from explorer.files import FIGURES, MANIFEST, PAGE, handover, store, whole
from explorer.files.stored import Stored, open_results
from explorer.report.page import page_of
from explorer.report.painter import Painter, here
from explorer.report.pictures import Picture

if TYPE_CHECKING:
    from explorer.capabilities.study import Study


def _drawn(stored: Stored, study: "Study", painter: Painter = here) -> list[Picture]:
    from explorer.report.figures import painted

    return painted(study, stored.manifest, stored.parts(), painter)


def _write_pictures(stored: Stored, pictures: list[Picture]) -> list[str]:
    files = {f"{FIGURES}/{each.name}.{kind}": getattr(each, kind) for each in pictures for kind in ("png", "svg")}
    for name, content in files.items():
        whole.write(stored.folder / name, content)
    listed = {
        "figures": [Path(name).name for name in files],
        "captions": {each.name: each.caption for each in pictures},
    }
    whole.write_json(stored.folder / MANIFEST, whole.read_json(stored.folder / MANIFEST) | listed)
    return list(files)


def write_report(stored: Stored, study: "Study", painter: Painter) -> list[str]:
    """Gives the paths that it wrote, within the folder."""
    pictures = _drawn(stored, study, painter)
    whole.write(stored.folder / PAGE, page_of(stored, pictures))
    return [*_write_pictures(stored, pictures), PAGE]


def study_of(manifest: Mapping[str, Any]) -> "Study":
    """The study of stored results, to draw them again. It must still have the same input files."""
    from explorer.study.loading import load_study

    study = load_study(manifest["resolved"], verb=manifest["verb"])
    if manifest["format_version"] == 1:
        is_the_same = study.fingerprint(manifest["verb"]) == manifest["fingerprint"]
    else:
        is_the_same = study.file_digests == manifest["input_files"]
    if not is_the_same:
        raise StudyError("an input file has changed since the run. Run the study again.")
    return study


def _kept_pictures(stored: Stored) -> list[Picture]:
    """The run's own figures, as far as they are still there."""
    pictures = []
    for name in dict.fromkeys(Path(file).stem for file in stored.manifest["figures"]):
        png, svg = (stored.folder / FIGURES / f"{name}.{kind}" for kind in ("png", "svg"))
        if png.is_file():
            caption = stored.manifest["captions"].get(name, name)
            pictures.append(Picture(name, caption, png.read_bytes(), svg.read_bytes() if svg.is_file() else b""))
    return pictures


def _written_again(stored: Stored) -> list[str]:
    pictures, faults = {picture.name: picture for picture in _kept_pictures(stored)}, []
    if not pictures or len(pictures) < len({Path(file).stem for file in stored.manifest["figures"]}):
        try:
            pictures |= {each.name: each for each in _drawn(stored, study_of(stored.manifest))}
            _write_pictures(stored, list(pictures.values()))
        except StudyError as error:
            faults.append(f"figures are missing, and cannot be drawn: {error}")
    whole.write(stored.folder / PAGE, page_of(stored, list(pictures.values()), faults))
    return faults


def rebuild(folder: Path) -> tuple[Path, list[str]]:
    """Write the page again, and draw whatever figures are missing. Gives the page, and what it could not do."""
    open_results(folder)  # so that no lock is left in a folder that is not ours
    with store.locked(folder):
        faults = []
        try:
            handover.settle(folder)
        except StudyError as error:
            faults.append(str(error))
        stored = open_results(folder)
        return stored.folder / PAGE, faults + _written_again(stored)
