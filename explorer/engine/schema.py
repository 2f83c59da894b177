"""Every key of a study, from the blocks that the capabilities and the verbs declare."""

import operator
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, reduce
from typing import Any, get_origin

from explorer.capabilities.keys import Block, Count, Key, Number, Trait, entries_of, is_block, members
from explorer.core import dotted
from explorer.engine.registry import capabilities
from explorer.engine.settings import SETTINGS


class Schema:
    def __init__(self, blocks: tuple[type[Block], ...]) -> None:
        self.blocks = blocks
        self.keys = {str(key): key for key in self._within(Block, "")}  # N stands for a place in a list
        self.numeric = [name for name, key in self.keys.items() if {Number, Count} & {*members(key.declared.kind)}]
        self.lists = [name.removesuffix(".N") for name in self.numeric if name.endswith(".N")]  # of inputs

    def keys_in(self, block: type[Block], path: str) -> list[Key[Any]]:
        """The block's own, those that others add to it, and the blocks that stand in it."""
        classes = dict.fromkeys([block, *(other for other in self.blocks if str(other) == path)])
        keys = {key.name: key.under(path) for each in classes for key in each.keys.values()}
        for inner in self.blocks:
            if inner.itself.rpartition(".")[0] == path:
                keys.setdefault(inner.itself.name, inner.itself)
        return [key if key.declared.meaning else _as_its_block(key) for key in keys.values()]

    def _within(self, block: type[Block], path: str) -> Iterator[Key[Any]]:
        for key in self.keys_in(block, path):
            yield key
            kinds = members(key.declared.kind)
            entries = [entry for kind in kinds if get_origin(kind) is list for entry in entries_of(kind)]
            if Number in entries:
                yield key.entry("N")
            within = [*((kind, str(key)) for kind in kinds), *((entry, f"{key}.N") for entry in entries)]
            if key.name in dotted.OF_NAMED_BLOCKS:
                within += [(entry, f"{key}.NAME") for entry in entries_of(key.declared.kind)]
            for inner, below in within:
                if is_block(inner):
                    yield from self._within(inner, below)

    def traits(self, name: str) -> Trait:
        """With those of the blocks around it."""
        parts = dotted.pattern(name).split(".")
        around = [self.keys.get(".".join(parts[: count + 1])) for count in range(len(parts))]
        return reduce(operator.or_, (key.declared.traits for key in around if key), Trait.NONE)

    def verbs(self, name: str) -> tuple[str, ...]:
        """Those that read the key's block; none if all do."""
        return next((block.verbs for block in self.blocks if str(block) == name.partition(".")[0]), ())

    def is_for_a_verb(self, name: str) -> bool:
        return bool(self.verbs(name)) or name.partition(".")[0] in map(str, SETTINGS)


def _as_its_block(key: Key[Any]) -> Key[Any]:
    block = members(key.declared.kind)[0].itself.declared
    return Key(key, replace(key.declared, meaning=block.meaning, traits=block.traits))


_made = cache(Schema)


def schema() -> Schema:
    return _made((*(block for capability in capabilities() for block in capability.keys), *SETTINGS))
