"""Runs the chunks of a sweep on dask.distributed. The workers need no shared disk: the study travels with its data."""

import logging
import pickle
import uuid
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, suppress
from typing import Any

from explorer.capabilities.study import Study
from explorer.core import devices
from explorer.core.errors import StudyError
from explorer.core.runtime import source_digest
from explorer.engine.settings import Run
from explorer.files.chunks import Chunk

try:
    import dask
    import distributed
except ImportError:
    raise StudyError(
        'run.workers and run.scheduler need Dask. In the clone, install it with: pip install ".[dask]"'
    ) from None

from explorer.verbs.worker import StudyOnWorkers, chunk_on_a_worker

_LOCAL_SETTINGS = {
    "distributed.worker.multiprocessing-method": "spawn",  # JAX's threads do not survive a fork
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "1h",  # tracing holds the interpreter, which is no fault
}
_PATIENCE = 20  # seconds for a scheduler to answer


def _client(study: Study, closing: ExitStack) -> Any:
    options = study.get(Run)
    assert options
    if options.scheduler and options.workers:
        raise StudyError("run.workers starts a cluster, and run.scheduler names one. Keep one of them.")
    address = options.scheduler
    if options.workers:
        closing.enter_context(dask.config.set(_LOCAL_SETTINGS))
        cluster = distributed.LocalCluster(
            n_workers=options.workers,
            threads_per_worker=max(len(devices.workers()) // options.workers, 1),
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
            preload=["explorer.verbs.worker"],
            env={"XLA_PYTHON_CLIENT_PREALLOCATE": "false"},  # or the first worker would take all of a GPU
        )
        address = closing.enter_context(cluster).scheduler_address
    try:
        return closing.enter_context(distributed.Client(address, timeout=_PATIENCE, set_as_default=False))
    except (OSError, ValueError) as error:
        raise StudyError(
            f"run.scheduler: no Dask scheduler answers at {address} ({error}). Check the address."
        ) from None


def on_a_cluster(
    study: Study, numbers: Sequence[int], tell: Callable[[str], None]
) -> Generator[tuple[int, Chunk], None, None]:
    """These chunks, as they are finished. Dask gives the work of a lost worker to the others."""
    with ExitStack() as closing:
        client, name = _client(study, closing), f"bridge-explorer-{uuid.uuid4().hex}"
        workers = len(client.nthreads())
        waiting = "" if workers else " It waits for one to join."
        tell(f"Chunks to compute: {len(numbers):,}. Dask workers: {workers}.{waiting}")

        def forget_the_study() -> None:
            with suppress(Exception):  # the scheduler may be what has gone
                client.unregister_worker_plugin(name)

        try:
            closing.callback(forget_the_study)
            client.register_plugin(StudyOnWorkers(pickle.dumps(study)), name=name)
            arguments = {"name": name, "code": source_digest()}
            pending = distributed.as_completed(
                client.map(chunk_on_a_worker, numbers, key=name, **arguments), loop=client.loop
            )
            for future in pending:
                yield future.result()
                future.release()
        except StudyError:
            raise
        except Exception as error:  # whatever a worker, the scheduler or the network raised
            raise StudyError(
                f"The cluster failed: {type(error).__name__}: {error}. The scheduler and each worker need this release "
                "of bridge-explorer, and enough memory. The same command resumes."
            ) from None
