"""A worker's loop: take a task from standard input, do it, and write the answer. See `psspack.web.lanes`."""

import json
import os
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any

from packing.errors import InputError
from packing.toolkit import compile_kernels
from psspack.web.refusal import Refusal
from psspack.web.store import JobFolder, Setup
from psspack.web.worker import describing, results
from psspack.web.worker.task import Task, hearing_warnings

TASKS: dict[str, Callable[..., Any]] = {
    "describe": describing.describe,
    "pack": results.pack,
    "resume": results.resume,
    "add": results.add,
    "edit": results.edit,
    "replace": results.replace,
    "redraw": results.redraw,
}
ORPHAN_SECONDS = 10.0  # How long a task gets to save its result once the server has gone.


def main(lane: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The server decides what Ctrl-C means.
    if lane == "searching" and hasattr(os, "nice"):
        os.nice(5)  # The server and the browser go first.
    # Only messages may reach the server, so whatever a library prints goes to standard error.
    server, lock = os.fdopen(os.dup(1), "wb", buffering=0), threading.Lock()
    os.dup2(2, 1)

    def send(message: dict[str, Any]) -> None:
        with lock, suppress(OSError):
            server.write(json.dumps(message).encode() + b"\n")

    tasks: queue.Queue[tuple[dict[str, Any], threading.Event] | None] = queue.Queue()
    threading.Thread(target=_listen, args=[tasks], daemon=True).start()
    if lane != "reading":  # Until a task comes, load the kernels, or make a start on compiling them.
        compile_kernels(stop=lambda: not tasks.empty())
    while received := tasks.get():
        arguments, stop = received
        folder, setup = JobFolder(Path(arguments.pop("folder"))), Setup(**arguments.pop("setup"))
        task = Task(folder, arguments.pop("name"), setup, stop, send)
        send(_outcome(TASKS[arguments.pop("kind")], task, arguments))
    os._exit(0)


def _listen(tasks: queue.Queue[tuple[dict[str, Any], threading.Event] | None]) -> None:
    """Read the server's messages. When the server has gone, stop the task and then end the process."""
    stop = threading.Event()
    for line in sys.stdin.buffer:
        if not line.endswith(b"\n"):
            break
        if (message := json.loads(line))["kind"] == "stop":
            stop.set()
        else:
            tasks.put((message, stop := threading.Event()))
    stop.set()
    tasks.put(None)
    time.sleep(ORPHAN_SECONDS)
    os._exit(1)


def _outcome(perform: Callable[..., Any], task: Task, arguments: dict[str, Any]) -> dict[str, Any]:
    status, findings = HTTPStatus.UNPROCESSABLE_ENTITY, []
    try:
        with hearing_warnings(task.warn):
            return {"answer": perform(task, **arguments)}
    except (InputError, Refusal, OSError) as error:
        message = str(error)
        findings = [
            {"kind": each.kind, "placements": list(map(int, each.placements)), "message": each.message}
            for each in getattr(error, "findings", ())
        ]
    except MemoryError:
        message = "There is not enough memory for this job: use coarser meshes, or fewer parts at a time."
    except Exception as error:
        traceback.print_exc()
        message = f"psspack failed with an internal error ({error!r}). The server's log has the details."
        status = HTTPStatus.INTERNAL_SERVER_ERROR
    return {"error": task.shown(message), "status": status, "findings": findings}


if __name__ == "__main__":
    main(sys.argv[1])
