"""The best layout so far: a bar on a terminal, and a line now and then in a log."""

import sys
import threading
import time
from contextlib import suppress
from typing import Self

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from cli.summary import standing
from cli.terminal import notify
from packing.model.layout import Layout
from scenes.units import Unit

LOG_PAUSE = 5.0  # seconds between lines where there is no terminal


class Progress:
    """`started` is on the monotonic clock, and `seconds` is None for a budget of iterations."""

    def __init__(self, started: float, seconds: float | None, units: Unit, stop: threading.Event) -> None:
        self._started, self._seconds, self._units, self._stop = started, seconds, units, stop
        self._standing = "looking for a first layout"
        self._next_line = 0.0
        self._live = None
        console = Console(file=sys.stderr)
        if sys.stderr and sys.stderr.isatty() and console.is_interactive:
            self._live = Live(
                get_renderable=self._bar, console=console, transient=True, redirect_stdout=False
            )

    def __enter__(self) -> Self:
        if self._live:
            self._live.start(refresh=True)
        return self

    def __exit__(self, *error: object) -> None:
        if self._live:
            with suppress(OSError):  # the terminal may have been closed
                self._live.stop()

    def show(self, layout: Layout) -> None:
        now = time.monotonic()
        if self._live:
            self._standing = standing(layout, self._units)
        elif now >= self._next_line:
            notify(f"{now - self._started:4.0f} s  {standing(layout, self._units)}")
            self._next_line = now + LOG_PAUSE

    def _bar(self) -> RenderableType:
        elapsed = time.monotonic() - self._started
        clock = f"{elapsed:.0f} s" if self._seconds is None else f"{elapsed:.0f}/{self._seconds:g} s"
        words = "stopping, to keep the best layout" if self._stop.is_set() else self._standing
        row = Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(self._seconds, elapsed, width=20), clock, Text(words, no_wrap=True))
        return row
