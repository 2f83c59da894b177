"""Draws figures in other processes, which load matplotlib and its fonts while the run starts up and computes.

Drawing holds Python's lock and takes as long as a small study, so a thread would not help. Only speed depends on this.
"""

import gc
import os
import pickle
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from importlib import import_module
from itertools import chain
from queue import SimpleQueue
from typing import IO, Any

from explorer.report import style
from explorer.report.pictures import Picture, Sketch, pictures_of

MOST_DESIGNS = 50_000  # a longer sweep would hardly notice the second that this saves
# Takes the work, and gives the function that waits for it.
Painter = Callable[[Sketch], Callable[[], list[Picture]]]


def here(sketch: Sketch) -> Callable[[], list[Picture]]:
    return lambda: pictures_of(sketch())


def _send(thing: Any, writer: IO[bytes]) -> None:
    writer.write(pickle.dumps(thing))
    writer.flush()


class _Painters:
    """One process. On Linux it forks once it is ready, so that a second painter costs no imports."""

    def __init__(self, libraries: tuple[str, ...]) -> None:
        same_packages = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        self._link, theirs = socket.socketpair()
        shared = [theirs.fileno()] if sys.platform == "linux" else []
        pipe, command = subprocess.PIPE, [sys.executable, "-P", "-m", __name__, ",".join(libraries), *map(str, shared)]
        with theirs:
            self._process = subprocess.Popen(
                command, env=same_packages, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, pass_fds=shared
            )
        self._channels: list[tuple[Any, Any]] = [(self._process.stdout, self._process.stdin)]
        self._channels += [(self._link.makefile("rb"), self._link.makefile("wb")) for _ in shared]
        self._idle: SimpleQueue[tuple[Any, Any]] = SimpleQueue()
        for channel in self._channels:
            self._idle.put(channel)
        self._couriers = ThreadPoolExecutor(len(self._channels))

    def _drawn(self, sketch: Sketch) -> list[Picture] | None:
        reader, writer = channel = self._idle.get()
        try:
            _send(sketch, writer)
            return pickle.load(reader)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._stop()
            return None
        finally:
            self._idle.put(channel)

    def paint(self, sketch: Sketch) -> Callable[[], list[Picture]]:
        answer = self._couriers.submit(self._drawn, sketch)
        return lambda: pictures if (pictures := answer.result()) is not None else here(sketch)()

    def _stop(self) -> None:
        self._process.kill()
        with suppress(OSError):
            self._link.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._stop()
        self._couriers.shutdown(cancel_futures=True)
        for end in (*chain(*self._channels), self._link):
            with suppress(OSError):
                end.close()
        self._process.wait()


@contextmanager
def beside(*libraries: str) -> Iterator[Painter]:
    """For runs whose figures will need these further `libraries`.

    If the process fails, the figures are drawn here, where a fault in them can be seen.
    """
    try:
        painters = _Painters(libraries)
    except OSError:
        yield here
        return
    with closing(painters):
        yield painters.paint


def _serve(reader: IO[bytes], writer: IO[bytes]) -> None:
    """Until the input ends, as it does if the run is killed."""
    while True:
        _send(here(pickle.load(reader))(), writer)


def _main(libraries: str = "", link: str = "") -> None:
    gc.disable()
    for library in filter(None, libraries.split(",")):
        import_module(library)
    pictures_of({"": style.panels("Loads the fonts and both formats", size=(2, 2))[0]})
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    if link and not os.fork():
        os.closerange(0, 2)  # or the run would not see the first painter's end
        _serve(os.fdopen(int(link), "rb"), os.fdopen(int(link), "wb"))
    if link:
        os.close(int(link))
    _serve(sys.stdin.buffer, sys.stdout.buffer)


if __name__ == "__main__":
    try:
        _main(*sys.argv[1:])
    finally:
        os._exit(1)
