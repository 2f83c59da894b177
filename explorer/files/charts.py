"""What the figures show besides the rows, as a NumPy archive: the arrays, and an outline in JSON that names them."""

import json
from collections.abc import Mapping
from io import BytesIO
from typing import Any, NamedTuple, get_args
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from explorer.core.charts import Axis, Chart, Mark, Panel

_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (Chart, Panel, Axis, *get_args(Mark))}
_LONG = 1000  # numbers. A longer curve is kept in single precision, which no figure can tell from double
_SINGLE = np.finfo(np.float32)


class Charts(NamedTuple):
    """`about_rows` has what the verb's own figures need in order to be drawn from its rows."""

    charts: list[Chart]
    about_rows: dict[str, Any]


def _narrowed(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind != "f" or array.size <= _LONG:
        return array
    return array.astype(np.float32) if np.abs(array[np.isfinite(array)]).max(initial=0) < _SINGLE.max else array


def _outline(thing: Any, arrays: dict[int, Any]) -> Any:
    """Gathers the arrays by their identity, so that panels which share one store it once."""
    if type(thing) in _KINDS.values():
        return {"kind": type(thing).__name__} | {name: _outline(part, arrays) for name, part in thing._asdict().items()}
    if isinstance(thing, list | tuple | range):
        return [_outline(part, arrays) for part in thing]
    if not hasattr(thing, "__array__"):
        return str(thing) if isinstance(thing, str) else thing  # a key would bring its whole declaration along
    if (array := np.asarray(thing)).ndim == 0 or array.dtype.kind not in "bfiu":
        return array.tolist()
    arrays.setdefault(id(thing), thing)
    return {"array": f"arr_{list(arrays).index(id(thing))}"}


def _filled(outline: Any, arrays: Mapping[str, NDArray[Any]]) -> Any:
    if isinstance(outline, list):
        return [_filled(part, arrays) for part in outline]
    if not isinstance(outline, dict):
        return outline
    if "array" in outline:
        return arrays[outline["array"]]
    kind = _KINDS[outline["kind"]]
    return kind(**{name: _filled(outline[name], arrays) for name in kind._fields if name in outline})


def _taken_apart(thing: Chart | list[Chart]) -> tuple[Any, dict[str, Any]]:
    arrays: dict[int, Any] = {}
    outline = _outline(thing, arrays)
    return outline, {f"arr_{index}": _narrowed(np.asarray(array)) for index, array in enumerate(arrays.values())}


def encoded(content: Charts) -> bytes:
    (charts, arrays), archive = _taken_apart(content.charts), BytesIO()
    outline = json.dumps({"charts": charts, "about_rows": content.about_rows})
    np.savez(archive, outline=np.frombuffer(outline.encode(), np.uint8), **arrays)
    return archive.getvalue()


def decoded(content: bytes) -> Charts | None:
    """None if it is empty or damaged. The study can give the charts again."""
    try:
        with np.load(BytesIO(content), allow_pickle=False) as archive:
            outline = json.loads(archive["outline"].tobytes())
            return Charts(_filled(outline["charts"], archive), outline["about_rows"])
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile):
        return None


def as_stored(chart: Chart) -> Chart:
    """What reading it back will give, so that a figure is the same whenever it is drawn."""
    outline, arrays = _taken_apart(chart)
    return _filled(outline, arrays)
