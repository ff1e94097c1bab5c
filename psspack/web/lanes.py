"""Worker processes, each of which takes one task at a time from a queue.

A task and the messages about it are lines of JSON on the worker's standard input and output. A worker ends
when its input closes, which the system also does if the server is killed.
"""

import asyncio
import json
import os
import signal
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any

from psspack.web.refusal import Refusal

Message = dict[str, Any]
MAX_MESSAGE_BYTES = 2**26
CRASHED = (
    "The process that worked on this job ended unexpectedly, perhaps for lack of memory. "
    "Any saved layout is kept, and other jobs are not affected."
)


class Lane:
    """A queue and its worker. The worker is replaced after `lifetime` tasks, to give back its memory."""

    def __init__(self, name: str, lifetime: int) -> None:
        self._name, self._lifetime = name, lifetime
        self._turn = asyncio.Lock()  # Waiters get it in their order of arrival, so this is the queue.
        self._process: Process | None = None
        self._tasks_done = 0

    async def warm_up(self) -> None:
        """Start the worker ahead of its first task, since its imports take seconds."""
        if not self._turn.locked():
            async with self._turn:
                await self._worker()

    async def run(self, task: Message, listen: Callable[[Message], None] = lambda message: None) -> Any:
        """Wait for a turn, and return the task's answer. Cancelling this call kills the worker."""
        async with self._turn:
            try:
                last = await self._converse(await self._worker(), task, listen)
            except BaseException:
                await self._end_worker()
                raise
            self._tasks_done += 1
            if self._tasks_done >= self._lifetime:
                await self._end_worker()
                await self._worker()
        if "error" in last:
            raise Refusal(last["error"], HTTPStatus(last["status"]), last.get("findings", ()))
        return last["answer"]

    def stop_task(self) -> None:
        """Ask the running task to finish early with what it has."""
        if self._process and self._process.stdin:
            self._process.stdin.write(b'{"kind": "stop"}\n')

    async def close(self) -> None:
        async with self._turn:
            await self._end_worker()

    async def _converse(self, process: Process, task: Message, listen: Callable[[Message], None]) -> Message:
        assert process.stdin
        assert process.stdout
        process.stdin.write(json.dumps(task).encode() + b"\n")
        listen({"stage": "starting"})
        while (line := await process.stdout.readline()).endswith(b"\n"):
            message = json.loads(line)
            if "answer" in message or "error" in message:
                return dict(message)
            listen(message)
        raise Refusal(CRASHED)

    async def _worker(self) -> Process:
        if self._process is None or self._process.returncode is not None:
            # The worker must import this copy of the package, whatever the current folder holds.
            paths = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")]
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "psspack.web.worker", self._name),
                stdin=PIPE,
                stdout=PIPE,
                limit=MAX_MESSAGE_BYTES,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))},
                start_new_session=True,  # Ctrl-C reaches only the server, which then stops its workers.
            )
            self._tasks_done = 0
        return self._process

    async def _end_worker(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError, PermissionError):
                if sys.platform == "win32":
                    process.kill()
                else:  # The worker may have processes of its own, which compile or read STEP files.
                    os.killpg(process.pid, signal.SIGKILL)
            await process.wait()
