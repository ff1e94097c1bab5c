"""The evaluation of a population in this process, in a process pool, or through the user's own `map`."""

import os
import pickle
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent import futures
from typing import Any

from pss import checks

Map = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor rejects more processes there.


class Workers:
    """The `workers` of `minimize`. Processes start when they are first needed."""

    def __init__(self, workers: int | Map) -> None:
        self._map: Map | None = None
        self._pool: futures.Executor | None = None
        self.processes = 0  # The size of our own pool, which is 0 if the user gave a map.
        if callable(workers):
            self._map = workers
        elif not checks.is_real(workers):
            raise ValueError(f"workers is {workers!r}: give a number of processes, or a function like map")
        else:
            self.processes = _cores() if workers == -1 else checks.count("workers", workers)
            if sys.platform == "win32":
                self.processes = min(self.processes, _MOST_ON_WINDOWS)
        self.parallel = self.processes != 1

    def check(self, task: object) -> None:
        """Raise ValueError now if the task cannot be sent to another process."""
        if self.processes:
            try:
                pickle.dumps(task)
            except (pickle.PicklingError, AttributeError, TypeError) as error:
                raise ValueError(
                    f"the objective or a constraint cannot be sent to other processes ({error}): define it "
                    "with def at the top level of a module, or give workers=ThreadPoolExecutor().map"
                ) from None

    def map(self, task: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        if self._map is None:
            self._pool = futures.ProcessPoolExecutor(self.processes)
            self._map = self._pool.map
        results = list(self._map(task, items))
        if len(results) != len(items) or not all(isinstance(result, tuple) for result in results):
            raise ValueError(
                "workers must return, as map does, the result for each item in order, not futures"
            )
        return results

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
