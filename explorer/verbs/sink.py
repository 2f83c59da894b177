"""Where a verb sends its rows, its progress and its figures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from explorer.files import Columns
from explorer.files.chunks import Chunk, in_order
from explorer.files.store import Store
from explorer.report.painter import Painter, here


class Memory:
    """Stands for the store, in a run that has no folder."""

    def __init__(self) -> None:
        self.numbers: dict[int, Chunk] = {}

    def put(self, number: int, chunk: Chunk) -> None:
        self.numbers[number] = chunk

    def get(self, number: int) -> Chunk:
        return self.numbers[number]

    def discard(self) -> None:
        self.numbers.clear()


@dataclass
class Sink:
    store: Store | Memory = field(default_factory=Memory)
    advance: Callable[[float], None] = lambda designs: None
    tell: Callable[[str], None] = lambda news: None
    painter: Painter = here

    def rows(self, columns: Columns) -> None:
        """All of a verb's rows at once."""
        self.store.put(0, Chunk(columns, {}))

    def parts(self) -> Iterator[Columns]:
        return in_order(map(self.store.get, sorted(self.store.numbers)))
