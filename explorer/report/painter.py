"""Draws figures in a second process, which loads matplotlib and its fonts while the model computes.

Drawing holds Python's lock and takes as long as a small study, so a thread would not help. Only speed depends on this.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib import import_module

from explorer.report import style
from explorer.report.pictures import Picture, Sketch, pictures_of

MOST_DESIGNS = 50_000  # a longer sweep would hardly notice the second that this saves
# Takes the work, and gives the function that waits for it.
Painter = Callable[[Sketch], Callable[[], list[Picture]]]


def here(sketch: Sketch) -> Callable[[], list[Picture]]:
    return lambda: pictures_of(sketch())


def _started(libraries: tuple[str, ...]) -> "subprocess.Popen[bytes]":
    same_packages = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    pipe, command = subprocess.PIPE, [sys.executable, "-P", "-m", __name__, *libraries]
    return subprocess.Popen(command, env=same_packages, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)


def _drawn_by(process: "subprocess.Popen[bytes]", sketch: Sketch) -> list[Picture] | None:
    assert process.stdin and process.stdout
    try:
        process.stdin.write(pickle.dumps(sketch))
        process.stdin.flush()
        return pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        process.kill()
        return None


@contextmanager
def beside(*libraries: str) -> Iterator[Painter]:
    """For one run, whose figures will need these further `libraries`.

    If the process fails, the figures are drawn here, where a fault in them can be seen.
    """
    try:
        process = _started(libraries)
    except OSError:
        yield here
        return
    courier = ThreadPoolExecutor(1)

    def paint(sketch: Sketch) -> Callable[[], list[Picture]]:
        answer = courier.submit(_drawn_by, process, sketch)
        return lambda: pictures if (pictures := answer.result()) is not None else here(sketch)()

    try:
        yield paint
    finally:
        process.kill()
        courier.shutdown(cancel_futures=True)
        with suppress(OSError), process:
            pass


def _serve(libraries: list[str]) -> None:
    """Until the input ends, as it does if the run is killed."""
    gc.disable()
    for library in libraries:
        import_module(library)
    pictures_of({"": style.panels("Loads the fonts and both formats", size=(2, 2))[0]})
    while True:
        sys.stdout.buffer.write(pickle.dumps(here(pickle.load(sys.stdin.buffer))()))
        sys.stdout.flush()


if __name__ == "__main__":
    _serve(sys.argv[1:])
