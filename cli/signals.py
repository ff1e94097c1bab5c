"""Ctrl-C, SIGTERM and a closed terminal."""

import signal
import threading
import time
from contextlib import suppress
from typing import Any, Self

import typer

from cli.exits import ExitCode

SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]
ECHO = 0.5  # seconds in which a repeat is the same signal, passed on by make, timeout or the like


class Interruption:
    """Until `is_patient`, a signal raises KeyboardInterrupt. From then on the first one only sets `stop`."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.is_patient = False
        self._first: float | None = None
        self._earlier: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            # nohup ignores SIGHUP on purpose. A shell ignores SIGINT for every job that it starts with &.
            wanted = [s for s in SIGNALS if s == signal.SIGINT or signal.getsignal(s) is not signal.SIG_IGN]
            self._earlier = {number: signal.signal(number, self._handle) for number in wanted}
        return self

    def __exit__(self, *error: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, handler)
        if self.has_happened and not self.is_patient:  # whichever error an interrupted import made of it
            with suppress(OSError):
                typer.echo("Interrupted before the search began, so nothing was written", err=True)
            raise typer.Exit(ExitCode.INTERRUPTED)

    @property
    def has_happened(self) -> bool:
        return self._first is not None

    def be_patient(self) -> None:
        """Also raises again if an import or the compiler swallowed the KeyboardInterrupt."""
        if self.has_happened:
            raise KeyboardInterrupt
        self.is_patient = True

    def _handle(self, number: int, frame: object) -> None:
        now = time.monotonic()
        if self._first is None:
            self._first = now
            self.stop.set()
            if not self.is_patient:
                raise KeyboardInterrupt
        elif now - self._first > ECHO:
            raise KeyboardInterrupt
