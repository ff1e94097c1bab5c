"""Handles Ctrl-C, SIGTERM and a closed terminal."""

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
ECHO = 0.5  # A repeat within these seconds is the same signal, forwarded by make, timeout or the like.


class Interruption:
    """Catches signals within a `with` block.

    At first a signal raises KeyboardInterrupt. After `be_patient`, the first signal only sets `stop`, so that
    the search can end in good order, and a second one raises.
    """

    def __init__(self, message: str = "Interrupted before the search began, so nothing was written") -> None:
        self._message = message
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
        # An interrupted import can turn KeyboardInterrupt into another error, so the error is not examined.
        if self.has_happened and not self.is_patient:
            with suppress(OSError):
                typer.echo(self._message, err=True)
            raise typer.Exit(ExitCode.INTERRUPTED)

    @property
    def has_happened(self) -> bool:
        return self._first is not None

    def be_patient(self) -> None:
        """Let the next signal only set `stop`. Raise if an earlier one was swallowed, as an import may do."""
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
