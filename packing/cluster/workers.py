"""Decides which Dask workers may search, and sends work to them.

Dask unpickles a task on the scheduler and on the worker, where a missing module breaks more than that task. A
task therefore names only the standard library, and carries psspack's functions and data as bytes.
"""

import logging
import operator
import pickle
import pkgutil
import warnings
from collections.abc import Callable, Collection
from typing import Any

from packing.search.state.job import Job
from packing.search.warmup import compile_kernels
from packing.search.workers.remote import decode_job, encode_job

log = logging.getLogger("packing")

DIGEST = "packing.cluster.version:DIGEST"
OTHER_VERSION = "it has another version of psspack"
FIX = "Install the same psspack there as on this machine, and restart that worker."


class Workers:
    """The cluster's workers. One is `ready` once it has shown the same psspack and has prepared the job."""

    def __init__(self, client: Any, job: Job, timeout: float) -> None:
        self._client, self._timeout = client, timeout
        self._digests: dict[str, Any] = {}  # The future answer of each worker that is being asked.
        self._jobs: dict[str, Any] = {}  # Each worker's own copy of the job, as a future.
        self.retired: set[str] = set()
        with warnings.catch_warnings():  # A task, unlike scattered data, outlives the workers that hold it.
            warnings.filterwarnings("ignore", "Sending large graph")
            self._encoded = client.submit(bytes, encode_job(job), pure=False)

    @property
    def ready(self) -> list[str]:
        return [worker for worker, job in list(self._jobs.items()) if job.done()]

    def update(self, present: Collection[str]) -> None:
        """Forget workers that have left, ask new ones for their version, and accept or retire them."""
        self.retired &= set(present)
        self._jobs = {worker: job for worker, job in list(self._jobs.items()) if worker in present}
        self._digests = {worker: digest for worker, digest in self._digests.items() if worker in present}
        for worker in set(present).difference(self._digests, self._jobs, self.retired):
            self._digests[worker] = self._on(worker, pkgutil.resolve_name, DIGEST)
        for worker in [worker for worker, digest in self._digests.items() if digest.done()]:
            if fault := self._fault(self._digests.pop(worker)):
                self.retire(worker, f"{fault}. {FIX}")
            else:
                self._jobs[worker] = self._call(worker, _prepare, self._encoded)

    def submit(self, worker: str, work: Callable[[Job], object]) -> Any:
        """Return the future of `work(job)` on a worker that is ready."""
        return self._call(worker, work, self._jobs[worker])

    def retire(self, worker: str, why: str) -> None:
        self.retired.add(worker)
        if self._jobs.pop(worker, None) is not None or why.endswith(FIX):
            log.warning("The worker at %s is not used: %s", worker, why)

    def _call(self, worker: str, function: Callable[[Any], object], argument: object) -> Any:
        return self._on(
            worker, operator.call, self._on(worker, pickle.loads, pickle.dumps(function)), argument
        )

    def _on(self, worker: str, function: Callable[..., object], *arguments: object) -> Any:
        return self._client.submit(function, *arguments, workers=[worker], pure=False)

    def _fault(self, digest: Any) -> str | None:
        try:
            theirs = digest.result(timeout=self._timeout)
        except Exception as error:
            missing = (error.name or "") if isinstance(error, ModuleNotFoundError) else ""
            if missing == "packing":
                return "it has no psspack"
            return OTHER_VERSION if missing.startswith("packing.") else f"it cannot load psspack ({error!r})"
        return None if theirs == pkgutil.resolve_name(DIGEST) else OTHER_VERSION


def _prepare(encoded: bytes) -> Job:
    compile_kernels()
    return decode_job(encoded)
