"""The schema as pydantic's types."""

import operator
from functools import cache, reduce
from typing import Annotated, Any, Literal, NotRequired, get_args, get_origin

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, TypeAdapter, with_config
from typing_extensions import TypedDict

from explorer.capabilities.keys import Block, Count, Key, Label, Number, is_block, members
from explorer.core import dotted
from explorer.engine.schema import Schema


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _fits(kind: Any, value: Any) -> bool:
    if is_block(kind):
        return isinstance(value, dict) and kind.fits(value)
    if get_origin(kind) is list:
        return isinstance(value, list)
    if kind is str or get_origin(kind) is Literal:
        return isinstance(value, str)
    return not isinstance(value, dict | list | str)


def _either(schema: Schema, key: Key[Any], kinds: list[Any], path: str) -> Any:
    """A key that takes several kinds of value is judged by the kind given, so that a mistake gets one message."""
    if len(kinds) == 1:
        return _type(schema, key, kinds[0], path)
    tagged = [Annotated[_type(schema, key, kind, path), Tag(f"<{index}>")] for index, kind in enumerate(kinds)]

    def tag(value: Any) -> str:
        return f"<{next((index for index, kind in enumerate(kinds) if _fits(kind, value)), 0)}>"

    return Annotated[reduce(operator.or_, tagged), Discriminator(tag)]


def _type(schema: Schema, key: Key[Any], kind: Any, path: str) -> Any:
    declared = key.declared
    bounds = {"gt": declared.above, "ge": declared.at_least, "lt": declared.below, "le": declared.at_most}
    if is_block(kind):
        return _block(schema, kind, path)
    if get_origin(kind) in (list, dict):
        entries = members(get_args(kind)[-1])
        entry = _either(schema, key, entries, dotted.pattern(f"{path}.0"))
        if get_origin(kind) is dict:
            return dict[str, entry]  # type: ignore[valid-type]
        every = Annotated[list[entry], Field(min_length=declared.length[0], max_length=declared.length[1])]  # type: ignore[valid-type]
        return every if is_block(entries[0]) else Annotated[every, BeforeValidator(_listed)]
    if kind in (Number, float):
        return Annotated[float, Field(strict=True, allow_inf_nan=False, **bounds)]  # type: ignore[call-overload]
    if kind in (Count, int):
        return Annotated[int, Field(strict=True, **bounds), BeforeValidator(_whole)]  # type: ignore[call-overload]
    if kind == Label:
        return Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
    return {str: Annotated[str, Field(pattern=declared.pattern)], bool: Annotated[bool, Field(strict=True)]}.get(
        kind, kind
    )


def _block(schema: Schema, block: type[Block], path: str, only: frozenset[str] | None = None) -> Any:
    keys = [key for key in schema.keys_in(block, path) if only is None or key in only]
    types = {key: _either(schema, key, members(key.declared.kind), key) for key in keys}
    fields = {key.name: kind if key.is_required else NotRequired[kind] for key, kind in types.items()}
    return with_config(ConfigDict(extra="forbid"))(TypedDict(block.__name__, fields))  # type: ignore[operator]


@cache
def validator(schema: Schema, blocks: frozenset[str]) -> TypeAdapter[dict[str, Any]]:
    """For a study with these blocks. Leaving out the others shortens start-up."""
    return TypeAdapter(_block(schema, Block, "", blocks))


@cache
def validator_of(schema: Schema, name: str) -> TypeAdapter[Any]:
    key = schema.keys[name]
    return TypeAdapter(_either(schema, key, members(key.declared.kind), key))
