"""Draws the figures of a design space in a second process, which imports its libraries while the sweep runs.

Drawing holds Python's lock and takes as long as a small sweep, so a thread would not help. Only speed depends on this.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from explorer.report.pictures import Picture, pictures_of
from explorer.report.selection import Selection, Space

MOST_DESIGNS = 50_000  # a longer sweep would hardly notice the second that this saves
# Takes the work, and gives the function that waits for it.
Painter = Callable[[Space, Selection], Callable[[], list[Picture]]]


def here(space: Space, selection: Selection) -> Callable[[], list[Picture]]:
    from explorer.report.sweep_figures import sweep_figures

    return lambda: pictures_of(sweep_figures(space, selection))


def _started() -> "subprocess.Popen[bytes]":
    same_packages = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipe, command = subprocess.PIPE, [sys.executable, "-P", "-m", __name__]
    return subprocess.Popen(command, env=same_packages, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)


@contextmanager
def beside() -> Iterator[Painter]:
    """For one sweep. If the process fails, the figures are drawn here, where a fault in them can be seen."""
    try:
        process = _started()
    except OSError:
        yield here
        return

    def paint(space: Space, selection: Selection) -> Callable[[], list[Picture]]:
        assert process.stdin
        with suppress(OSError):
            pickle.dump((space, selection), process.stdin)
            process.stdin.flush()

        def pictures() -> list[Picture]:
            answer = process.communicate()[0]
            return here(space, selection)() if process.returncode else pickle.loads(answer)

        return pictures

    try:
        yield paint
    finally:
        process.kill()
        with suppress(OSError), process:
            pass


if __name__ == "__main__":
    gc.disable()
    import explorer.report.sweep_figures  # noqa: F401

    # The input ends if the sweep is killed, and so does this process.
    pickle.dump(here(*pickle.load(sys.stdin.buffer))(), sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)
