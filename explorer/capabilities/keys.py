"""How a block of a study and its keys are declared. The schema and the reference are made from that."""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Flag, auto
from functools import cached_property, reduce
from inspect import get_annotations
from types import NoneType, UnionType
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    Generic,
    Self,
    TypeVar,
    Union,
    get_args,
    get_origin,
    overload,
)

from jax import Array

from explorer.core.errors import StudyError
from explorer.core.units import UNITS, split_unit

if TYPE_CHECKING:
    from explorer.capabilities.given import Given

# These two describe a design, and so can be swept. A key of type `float` or `int` is a setting of the method.
Number = Annotated[Array, "number"]
Count = Annotated[Array, "count"]
Label = Annotated[str, "label"]  # which may be written as a number

T_co = TypeVar("T_co", covariant=True)


class Trait(Flag):
    """What the rest of the product must know of a key. Those of a block hold for every key in it."""

    NONE = 0
    RETROFIT = auto()  # the bridge did not have it in the past
    POSITION = auto()  # along the deck, on which it must lie
    BEYOND_A_SPAN = auto()  # the bridge is no longer one uniform span on rigid supports
    STEPPED = auto()  # nor is it uniform, though a closed form still holds
    ONE_SIDED = auto()  # the bridge may differ from its mirror image
    OFF_CENTRE = auto()  # tracks on opposite sides of the deck are no longer alike
    IN_THE_MODES = auto()  # a table of imported modes holds it already
    FOR_TRAINS = auto()  # of constant forces, and not for coupled vehicles
    SCALES = auto()  # designs that differ only in it may share a response curve
    MOVES_A_HISTORY = auto()  # of the moment, which therefore carries its derivative
    OF_A_FRAME = auto()  # it names nodes, members or tracks, which a beam lacks
    NO_DERIVATIVE = auto()
    FROM_ZERO = auto()  # a search may start at none, and pass through any small value


@dataclass(frozen=True)
class Declaration:
    meaning: str
    unit: str = ""
    name: str = ""  # where it is not the attribute's name and the unit
    default: Any = None
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    length: tuple[int, int | None] = (0, None)  # of a list
    pattern: str | None = None
    otherwise: str = ""  # for the reference: what applies if neither the key nor a default is given
    takes: str = ""  # for the reference, where the type does not tell
    traits: Trait = Trait.NONE
    # Bounds beyond which a value is likelier to be in the wrong unit than to be meant, and what to ask: "is it in m?"
    suspect_under: tuple[float, str] | None = None
    suspect_over: tuple[float, str] | None = None
    is_file: Callable[[str], bool] | None = None  # whether a text names one
    kind: Any = None


def key(meaning: str = "", unit: str = "", **more: Any) -> Any:
    """Declare a key of a `Block`. Its name is the attribute's with the `unit` at its end, such as "kg" or "mpa".

    `above`, `at_least`, `below` and `at_most` bound a number, and `default` stands in for a missing one; all are in
    that unit. A key is required unless it has a default or its type allows None.
    """
    if unit and unit not in UNITS:
        raise StudyError(f"{unit!r} is not a unit that a key can end in. Choose from: {', '.join(UNITS)}.")
    return Declaration(meaning, unit, **more)


def always(name: str) -> bool:
    return True


def members(kind: Any) -> list[Any]:
    """The types in a union, without None."""
    every = get_args(kind) if get_origin(kind) in (Union, UnionType) else [kind]
    return [member for member in every if member is not NoneType]


def entries_of(kind: Any) -> list[Any]:
    """The types that a list or a mapping in this union holds."""
    holders = [member for member in members(kind) if get_origin(member) in (list, dict)]
    return [entry for holder in holders for entry in members(get_args(holder)[-1])]


def is_block(kind: Any) -> bool:
    return isinstance(kind, _Named)


class Key(str, Generic[T_co]):
    """A key's dotted name, which knows its type. N stands for a place in a list."""

    declared: Declaration

    def __new__(cls, path: str, declared: Declaration) -> Self:
        made = super().__new__(cls, path)
        made.declared = declared
        return made

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)  # a copy needs the name alone

    @overload
    def __get__(self, block: "_Named | None", owner: type) -> Self: ...
    @overload
    def __get__(self, block: "Block", owner: type) -> T_co: ...
    def __get__(self, block: Any, owner: type) -> Any:
        return self if block is None else block._given.get(self.under(block._path))

    @property
    def name(self) -> str:
        return self.rpartition(".")[2]

    @cached_property
    def in_si(self) -> float:
        return split_unit(self)[1].in_si

    @property
    def is_required(self) -> bool:
        return self.declared.default is None and NoneType not in get_args(self.declared.kind)

    def under(self, block: str) -> "Key[T_co]":
        """The same key in another block, such as an entry of a list."""
        return self if self == (path := f"{block}.{self.name}") else Key(path, self.declared)

    def entry(self, index: int | str) -> "Key[Any]":
        """One place in this list, or one name in this mapping."""
        kinds = entries_of(self.declared.kind)
        return Key(
            f"{self}.{index}",
            replace(self.declared, meaning=f"{self.declared.meaning} (one entry)", kind=reduce(operator.or_, kinds)),
        )


class _Named(type):
    itself: Key[Any]

    def __str__(cls) -> str:
        return str(cls.itself)


class Block(metaclass=_Named):
    """The keys under one name in a study. The docstring says what it is, and `at` where it stands.

    An instance reads them from a study or a design, in SI units. Several classes may add keys to one block.
    """

    keys: ClassVar[dict[str, Key[Any]]] = {}  # by attribute
    manual: ClassVar[str] = ""  # links in Markdown, if the block has a table of its own in the reference
    verbs: ClassVar[tuple[str, ...]] = ()  # that read it, if not all do

    def __init_subclass__(cls, at: str = "", traits: Trait = Trait.NONE, where: str = "") -> None:
        """`where` ends the meaning of each inherited key."""
        meaning = (cls.__doc__ or "").strip().split("\n")[0].rstrip(".")
        cls.itself = Key(at, Declaration(meaning, traits=traits, kind=cls | None))
        declared = {name: replace(key.declared, meaning=key.declared.meaning + where) for name, key in cls.keys.items()}
        kinds = get_annotations(cls, eval_str=True)
        for attribute, given in vars(cls).items():
            if isinstance(given, Declaration):
                if get_origin(kinds.get(attribute)) is not Key:
                    raise StudyError(
                        f"{cls.__name__}.{attribute} has no type. Write {attribute}: Key[Number] = key(…)."
                    )
                name = given.name or "_".join(filter(None, (attribute, given.unit)))
                declared[attribute] = replace(given, name=name, kind=get_args(kinds[attribute])[0])
        cls.keys = {attribute: Key(f"{at}.{given.name}", given) for attribute, given in declared.items()}
        for attribute, key in cls.keys.items():
            setattr(cls, attribute, key)

    def __init__(self, given: "Given", path: str) -> None:
        self._given, self._path = given, path

    def __iter__(self) -> Iterator[Any]:
        """The values, in the order of their keys."""
        return (getattr(self, attribute) for attribute in self.keys)

    @classmethod
    def fits(cls, stated: Mapping[str, Any]) -> bool:
        """Where a key takes several kinds of block, the first that fits is meant."""
        return True


Block.itself = Key("", Declaration(""))
Name = Key[Any] | type[Block]
