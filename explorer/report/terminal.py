"""The progress bar and the summary."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from explorer.verbs.outcome import Listing, Outcome

if TYPE_CHECKING:
    from explorer.verbs.estimate import Estimate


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


def print_outcome(outcome: Outcome, folder: Path) -> None:
    print(outcome.verdict, *outcome.lines, sep="\n")
    for listing in outcome.listings:
        _print_listing(listing)
    for kind, texts in (("WARNING", outcome.warnings), ("Note", outcome.notes)):
        for text in texts:
            print(f"{kind}: {text}")
    print(f"Results are in {folder}")


def _duration(seconds: float) -> str:
    """
    >>> _duration(12.3), _duration(400), _duration(9000)
    ('12 s', '7 min', '2.5 h')
    """
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"


def print_estimate(designs: int, chunks: int, stored: int, estimate: "Estimate") -> None:
    print(f"Designs: {designs:,}. Chunks: {chunks:,}." + f" Stored already: {stored:,} designs." * bool(stored))
    computing = _duration(estimate.seconds_each * (designs - stored))
    print(f"Time: about {computing} on this machine, after {_duration(estimate.start_seconds)} to compile.")
    memory = f"about {estimate.memory_bytes / 2**30:.1f} GiB" if estimate.memory_bytes else "not measured here"
    print(f"Memory: {memory}. Disk: about {max(estimate.disk_bytes / 1e6, 1):,.0f} MB.")
    failed = f", of which {estimate.failed:,} could not be computed" * bool(estimate.failed)
    print(f"That is from a trial of {estimate.tried:,} designs{failed}. Figures and the page come on top.")
