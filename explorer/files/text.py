"""Text files, however they were saved."""

import codecs
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from explorer.core.errors import StudyError

LARGEST_FILE_MB = 500

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, which it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def _nearest_file(path: Path) -> str:
    with suppress(OSError):
        names = {other.name.lower(): other.name for other in islice(path.parent.iterdir(), 1000) if other != path}
        for name in get_close_matches(path.name.lower(), names, n=1, cutoff=0.85):
            return f"Did you mean {names[name]}?"
    return "Check the path."


def read_bytes(path: Path, largest_mb: int = LARGEST_FILE_MB) -> bytes:
    largest = largest_mb * 10**6
    try:
        size = path.stat().st_size
        if size <= largest:
            with path.open("rb") as file:
                data = file.read(size or largest + 1)  # a pipe states no size
            if len(data) <= largest:
                return data
    except OSError as error:
        raise StudyError(f"{path} cannot be read: {error.strerror}. {_nearest_file(path)}") from None
    except ValueError:
        raise StudyError(f"{str(path)!r} is not a file's name. Check the path.") from None
    raise StudyError(f"{path} is over the limit of {largest_mb} MB for this kind of file. Shorten or split it.")


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if 8 * (even + odd) > len(data[:2000]):
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        from explorer.files.code_pages import decoded

        return decoded(data)


def as_text(data: bytes, path: Path) -> str:
    """The text with plain line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page."""
    with suppress(UnicodeDecodeError):
        if "\0" not in (text := _decoded(data)):
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    raise StudyError(f"{path} is not a text file in a known encoding. Save it as CSV or YAML in UTF-8.")


def read_text(path: Path, largest_mb: int = LARGEST_FILE_MB) -> str:
    return as_text(read_bytes(path, largest_mb), path)
