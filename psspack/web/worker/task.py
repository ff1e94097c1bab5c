"""One task that the server has given to a worker."""

import logging
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from psspack.web.store import JobFolder, Setup


@dataclass(frozen=True)
class Task:
    folder: JobFolder
    name: str
    setup: Setup
    stop: threading.Event
    send: Callable[[dict[str, Any]], None]  # Tells the server of a stage, a warning or a new layout.

    def shown(self, text: object) -> str:
        """Return a path or a message with each upload under the name that the user gave it."""
        uploads = re.escape(str(self.folder.uploads)) + r"[/\\](\.[a-z][^/\\]*[/\\])*"
        return re.sub(uploads, "", str(text)).replace(str(self.folder.result), "the result")

    def warn(self, message: str) -> None:
        self.send({"warning": self.shown(message)})


@contextmanager
def hearing_warnings(hear: Callable[[str], None]) -> Iterator[None]:
    """Pass the libraries' warnings to `hear`, and to no outer listener."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            hear(record.getMessage())

    log = logging.getLogger("packing")
    outer, log.handlers = log.handlers, [Handler(logging.WARNING)]
    try:
        yield
    finally:
        log.handlers = outer
