"""Workers in processes of their own, for machines with more cores than the GIL lets threads use.

They are plain subprocesses that talk over their standard streams. Unlike those of `multiprocessing`, they
never import the user's script, so it needs no `__main__` guard, and they end when their parent dies.
"""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from packing.kernels.cache import CACHE, PACKAGE
from packing.search.state.job import Job
from packing.search.workers.remote import Remote, RemoteLostError, decode_job, encode_job, perform_encoded


class Processes:
    """So many processes, started when they are first asked for. One that fails is simply not used."""

    def __init__(self, count: int) -> None:
        is_python = not getattr(sys, "frozen", False) and Path(sys.executable or "").stem.startswith("python")
        self._wanted = count if is_python and CACHE is not None else 0  # Each would have to compile.
        self._processes: list[_Process] = []

    def ready(self, job: Job) -> list[Remote]:
        if self._wanted:
            count, self._wanted = self._wanted, 0
            with suppress(OSError, pickle.PicklingError, AttributeError):  # A local class does not pickle.
                encoded = encode_job(job)
                self._processes.extend(_Process(encoded) for _ in range(count))
        return [process for process in self._processes if process.is_ready]

    def close(self) -> None:
        self._wanted = 0
        for process in self._processes:
            process.close()


class _Process:
    def __init__(self, job: bytes) -> None:
        paths = os.pathsep.join(filter(None, (str(PACKAGE.parent), os.environ.get("PYTHONPATH"))))
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as processes; processes.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
        )
        self.is_ready = False
        self._starter = threading.Thread(target=self._prepare, args=(job,), daemon=True)
        self._starter.start()

    def _prepare(self, job: bytes) -> None:
        with suppress(RemoteLostError):
            self.perform(job)
            self.is_ready = True

    def perform(self, assignment: bytes) -> bytes:
        assert self._child.stdin is not None
        assert self._child.stdout is not None
        try:
            pickle.dump(assignment, self._child.stdin)
            self._child.stdin.flush()
            return bytes(pickle.load(self._child.stdout))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            self.is_ready = False
            raise RemoteLostError from error

    def close(self) -> None:
        self._child.kill()
        self._starter.join()
        with suppress(OSError), self._child:  # Leaving this block closes the pipes and reaps the child.
            self.is_ready = False


def serve() -> None:
    """Prepare the job that comes first on standard input, and then perform assignments until it closes."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    job, answer = decode_job(pickle.load(sys.stdin.buffer)), b""
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        answer = perform_encoded(job, pickle.load(sys.stdin.buffer))
