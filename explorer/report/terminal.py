"""The progress bar and the summary."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from explorer.core.listings import Listing


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[float], None]]:
    """Yields the function that advances the bar. There is no bar in a log or a pipe."""
    if not sys.stderr.isatty():
        yield lambda designs: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    counted = (MofNCompleteColumn(), TimeRemainingColumn()) if total > 1 else ()
    columns: tuple[Any, ...] = ("Computing", BarColumn(), *counted, TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("", total=total if total > 1 else None)
        yield lambda designs: progress.advance(task, designs)


def _print_listing(listing: Listing) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(*listing.header, box=box.SIMPLE_HEAD)
    for row in listing.rows:
        table.add_row(*row)
    Console(markup=False, emoji=False, width=None if sys.stdout.isatty() else 160).print(table)


def print_summary(
    lines: Iterable[str], listings: Iterable[Listing], warnings: Iterable[str], notes: Iterable[str]
) -> None:
    print(*lines, sep="\n")
    for listing in listings:
        _print_listing(listing)
    for kind, texts in (("WARNING", warnings), ("Note", notes)):
        for text in texts:
            print(f"{kind}: {text}")
