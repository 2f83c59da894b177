"""What runs on a Dask worker. Importing the package sets JAX's precision and flags there, as it does anywhere."""

import pickle
import signal
import threading
from typing import TYPE_CHECKING, Any

from distributed import WorkerPlugin, get_worker

from explorer.core import runtime
from explorer.core.errors import StudyError

if TYPE_CHECKING:
    from explorer.files.chunks import Chunk

_OPENING = threading.Lock()


def dask_setup(worker: Any) -> None:
    """Dask calls this on a local cluster's workers. A terminal sends them Ctrl-C too, but their client closes them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class StudyOnWorkers(WorkerPlugin):
    """Takes a study to each worker once, and to any that joins later. It stays pickled until JAX is set up."""

    def __init__(self, pickled: bytes) -> None:
        self.pickled = pickled
        self.opened: tuple[Any, Any] | None = None

    def study_and_plan(self) -> tuple[Any, Any]:
        with _OPENING:
            if self.opened is None:
                runtime.configure()
                runtime.keep_compiled_code()
                from explorer.verbs.plan import plan_of

                study = pickle.loads(self.pickled)
                self.opened = study, plan_of(study)
            return self.opened


def chunk_on_a_worker(number: int, name: str, code: str) -> tuple[int, "Chunk"]:
    if code != runtime.source_digest():
        raise StudyError("A Dask worker has another build of bridge-explorer. Install the same one on every machine.")
    study, plan = get_worker().plugins[name].study_and_plan()  # type: ignore[attr-defined]
    import jax

    from explorer.core import devices
    from explorer.verbs.chunk import chunk_of

    with devices.one_core():  # Dask has a thread for each core that it was given
        chunk = chunk_of(study, plan, number)
    return number, chunk._replace(facts=chunk.facts and chunk.facts | {"device": jax.local_devices()[0].device_kind})
