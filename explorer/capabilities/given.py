"""Reads the keys of a study or a design, typed and in SI units, and keeps track of which were read."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, get_origin, overload

from explorer.capabilities.keys import Block, Key, Name, entries_of, is_block, members
from explorer.core import dotted
from explorer.core.errors import StudyError

T = TypeVar("T")
D = TypeVar("D")
B = TypeVar("B", bound=Block)
_READ: ContextVar[set[str]] = ContextVar("read")


@contextmanager
def recording(read: set[str]) -> Iterator[None]:
    """Adds to `read` each word, switch and setting that is asked for meanwhile."""
    before = _READ.set(read)
    try:
        yield
    finally:
        _READ.reset(before)


class Given:
    tree: Mapping[str, Any]  # as stated, without defaults
    values: Mapping[str, Any]  # every numeric input, in its key's unit

    def _input(self, key: Key[Any]) -> Any:
        return self.values[key] * key.in_si

    def _typed(self, key: Key[Any], stated: Any) -> Any:
        kinds = members(key.declared.kind)
        if isinstance(stated, list):
            return [self.get(key.entry(index)) for index in range(len(stated))]
        if isinstance(stated, dict) and get_origin(kinds[0]) is dict:
            has_blocks = any(map(is_block, entries_of(kinds[0])))
            return {name: self.get(key.entry(name)) for name in stated} if has_blocks else stated
        if isinstance(stated, dict):
            return next(kind for kind in kinds if is_block(kind) and kind.fits(stated))(self, str(key))
        return stated * key.in_si if dotted.is_number(stated) and key.in_si != 1 else stated

    def __contains__(self, name: Name) -> bool:
        """Whether the study states it. A default does not count."""
        return str(name) in self.values or self.stated(name) is not None

    def stated(self, name: Name | str) -> Any:
        """As it stands in the study, in the key's own unit. This does not count as using it."""
        return dotted.get(self.tree, str(name))

    @overload
    def get(self, name: type[B]) -> B | None: ...
    @overload
    def get(self, name: Key[T]) -> T | None: ...
    @overload
    def get(self, name: Key[T | None], otherwise: D) -> T | D: ...
    def get(self, name: Name, otherwise: Any = None) -> Any:
        key = name if isinstance(name, Key) else name.itself
        if key in self.values:
            return self._input(key)
        _READ.get(set()).add(str(key))
        if (stated := self.stated(key)) is None and (stated := key.declared.default) is None:
            return otherwise
        return self._typed(key, stated)

    @overload
    def __getitem__(self, name: type[B]) -> B: ...
    @overload
    def __getitem__(self, name: Key[T | None]) -> T: ...
    def __getitem__(self, name: Any) -> Any:
        if (value := self.get(name)) is None:
            raise StudyError(f"{name} is missing. Add it to the study, or give {name}=VALUE.")
        return value

    def number(self, key: Key[Any], otherwise: Any = None) -> Any:
        """Of a key that may hold a word or a block instead."""
        value = self.get(key)
        return value if key in self.values else otherwise
