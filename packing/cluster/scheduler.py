"""The workers of a Dask cluster, as remote workers of the search."""

import logging
import threading
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from packing.cluster.workers import Workers
from packing.errors import InputError, install_command
from packing.search.state.job import Job
from packing.search.workers.remote import Remote, RemoteLostError, perform_encoded

log = logging.getLogger("packing")

POLLING = 0.2  # The scheduler is asked for news after this many seconds.


class Cluster:
    """A connection to a scheduler. A thread watches for workers that join or leave while the search runs."""

    def __init__(self, address: str, threads: int | None, timeout: float) -> None:
        """Connect, to use at most so many `threads` of each worker. `timeout` is in seconds."""
        self.address, self._threads, self._timeout = address, threads, timeout
        self._client = _connected(address, timeout)
        self._workers: Workers | None = None
        self._ready: dict[str, int] = {}  # The threads of each worker that has prepared the job.
        self._closed = threading.Event()
        self._watcher: threading.Thread | None = None

    def ready(self, job: Job) -> list[Remote]:
        if self._watcher is None and not self._closed.is_set():
            self._watcher = threading.Thread(target=self._watch, args=(job,), name="psspack", daemon=True)
            self._watcher.start()
        return [_Thread(self, worker) for worker, threads in self._ready.items() for _ in range(threads)]

    def close(self) -> None:
        self._closed.set()
        if self._watcher:
            self._watcher.join()
        with suppress(Exception):
            self._client.close(timeout=1)

    def perform(self, worker: str, assignment: bytes) -> bytes:
        assert self._workers is not None
        try:
            future = self._workers.submit(worker, partial(perform_encoded, assignment=assignment))
            while worker in self._ready:
                with suppress(TimeoutError):
                    return bytes(future.result(timeout=POLLING))
        except (Exception, CancelledError) as error:
            self._closed.wait(2 * POLLING)  # If it has died, the watcher reports that.
            if worker in self._ready and not self._closed.is_set():
                self._workers.retire(worker, f"its task failed with {error!r}. See its log, and restart it.")
        raise RemoteLostError

    def _watch(self, job: Job) -> None:
        has_warned, polls = False, 0
        try:
            self._workers = workers = Workers(self._client, job, self._timeout)
            while not self._closed.wait(POLLING if polls else 0):
                present, polls = self._present(), polls + 1
                for worker in self._ready.keys() - present.keys():
                    log.warning("The worker at %s was lost. Its task is run again on this machine.", worker)
                workers.update(present)
                self._ready = {
                    each: min(present[each], self._threads or present[each]) for each in workers.ready
                }
                if workers.retired >= present.keys() and not has_warned:
                    has_warned = True
                    log.warning(
                        "The scheduler has no worker to use, so this machine searches until one joins."
                    )
        except (OSError, RuntimeError, AttributeError, CancelledError):  # The client fails in all these ways.
            log.warning("The scheduler at %s was lost. The search goes on on this machine.", self.address)
        finally:
            self._ready = {}

    def _present(self) -> dict[str, int]:
        """Return each worker's address, with its number of threads."""
        client = self._client
        if client.status != "running":
            raise ConnectionError
        return dict(client.sync(client.scheduler.ncores, callback_timeout=self._timeout))


@dataclass(frozen=True)
class _Thread:
    cluster: Cluster
    worker: str

    def perform(self, assignment: bytes) -> bytes:
        return self.cluster.perform(self.worker, assignment)


def _connected(address: str, timeout: float) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            f"a scheduler needs Dask, which is not installed: run `{install_command('dask[distributed]')}`"
        ) from error
    try:
        return Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}): start one with `dask scheduler`, "
            "and give the address that it prints, such as tcp://host:8786"
        ) from error
