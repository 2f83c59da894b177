"""A digest of everything that a function holds, by value: what it closes over, down to the last array."""

import dataclasses
import dis
import hashlib
import inspect
import sys
from collections.abc import Mapping
from contextlib import suppress
from enum import Enum
from functools import partial
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import jax
import numpy as np

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice, PurePath, Enum, np.dtype)


class OpaqueError(TypeError):
    """Two such objects might differ in a way that cannot be seen."""


def digest(thing: Any) -> bytes:
    """Equal only for equal things, in any process. A module's globals are left to the digest of the source.

    >>> digest(partial(round, ndigits=2)) == digest(partial(round, ndigits=2)) != digest(partial(round, ndigits=3))
    True
    """
    found = hashlib.sha256(f"{type(thing).__module__}.{type(thing).__qualname__}:".encode())
    if isinstance(thing, _PLAIN):
        found.update(repr(thing).encode())
    elif isinstance(thing, np.ndarray | np.generic | jax.Array):
        array = np.asarray(thing)
        found.update(repr((array.dtype, array.shape, getattr(thing, "weak_type", None))).encode())
        found.update(digest(array.tolist()) if array.dtype.hasobject else array.tobytes())
    elif isinstance(thing, set | frozenset):
        found.update(b"".join(sorted(map(digest, thing))))
    else:
        found.update(b"".join(map(digest, _parts(thing))))
    return found.digest()


def _is_global(thing: Any) -> bool:
    module = sys.modules.get(getattr(thing, "__module__", ""))
    return getattr(module, getattr(thing, "__qualname__", ""), None) is thing


def _parts(thing: Any) -> Any:
    match thing:
        case tuple() | list():
            return thing
        case Mapping():
            return thing.items()
        case jax.tree_util.PyTreeDef():
            return thing.node_data(), thing.children()
        case jax.ShapeDtypeStruct():
            return thing.shape, thing.dtype, thing.weak_type
        case partial():
            return thing.func, thing.args, thing.keywords
        case MethodType():
            return thing.__func__, thing.__self__
        case ModuleType():
            return [thing.__name__]
        case CodeType():
            return thing.co_qualname, thing.co_code, thing.co_consts, thing.co_names
        case _ if _is_global(thing) or thing is type(None):
            return thing.__module__, thing.__qualname__
        case FunctionType():
            held = [cell.cell_contents for cell in thing.__closure__ or ()]
            return thing.__module__, thing.__code__, thing.__defaults__, thing.__kwdefaults__, held
        case _ if dataclasses.is_dataclass(thing) and not isinstance(thing, type):
            return [getattr(thing, field.name) for field in dataclasses.fields(thing)]
        case _ if hasattr(thing, "model_fields_set"):  # pydantic's, which the physics does not import
            return list(thing), thing.model_fields_set
    raise OpaqueError(type(thing))


def _globals_of(code: CodeType) -> list[str]:
    own = [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
    return own + [name for each in code.co_consts if isinstance(each, CodeType) for name in _globals_of(each)]


def script_digest(kind: type, base: type) -> str:
    """Of what a class adds to `base`, with the values and helpers of its script that it names, but no library."""
    classes = kind.__mro__[: kind.__mro__.index(base)]
    modules, seen, found = {each.__module__ for each in classes}, set(), hashlib.sha256()
    waiting: list[Any] = list(classes)
    while waiting:
        thing = inspect.unwrap(waiting.pop())
        if not isinstance(thing, type | FunctionType):
            with suppress(OpaqueError, RecursionError):
                found.update(digest(thing))
        elif thing.__module__ in modules and thing not in seen:
            seen.add(thing)
            if isinstance(thing, type):
                waiting += [value for name, value in vars(thing).items() if not name.startswith("__")]
            else:
                named = [thing.__globals__.get(name) for name in _globals_of(thing.__code__)]
                held = [cell.cell_contents for cell in thing.__closure__ or ()]
                waiting += [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *named, *held]
    return found.hexdigest()[:16]
