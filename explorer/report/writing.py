"""Writes the figures of stored results, and finds those that are there already."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from explorer.files import FIGURES, whole
from explorer.files.stored import Stored
from explorer.report.pictures import Picture


def write_pictures(stored: Stored, pictures: Sequence[Picture]) -> dict[str, Any]:
    """Gives the manifest's entries for them."""
    files = {f"{each.name}.{kind}": getattr(each, kind) for each in pictures for kind in ("png", "svg")}
    for name, content in files.items():
        whole.write(stored.folder / FIGURES / name, content)
    return {"figures": list(files), "captions": {each.name: each.caption for each in pictures}}


def kept_pictures(stored: Stored) -> tuple[list[Picture], bool]:
    """The run's own figures, as far as they are still there, and whether they all are."""
    names, pictures = dict.fromkeys(Path(file).stem for file in stored.manifest["figures"]), []
    for name in names:
        png, svg = (stored.folder / FIGURES / f"{name}.{kind}" for kind in ("png", "svg"))
        if png.is_file():
            caption = stored.manifest["captions"].get(name, name)
            pictures.append(Picture(name, caption, png.read_bytes(), svg.read_bytes() if svg.is_file() else b""))
    return pictures, 0 < len(pictures) == len(names)
