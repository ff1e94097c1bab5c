"""The progress of a run: a bar on a terminal, and an occasional line in a log."""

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
from packing.model import Layout
from scenes.events import Stage

LOG_PAUSE = 5.0  # Seconds between lines when there is no terminal.


class Progress:
    """Shows the stage and the best layout. `started` is the `time.monotonic()` at which the command began."""

    def __init__(self, started: float, stop: threading.Event) -> None:
        self._started, self._stop = started, stop
        self._stage = Stage("reading")
        self._compiling_since: float | None = None
        self._standing = "looking for a first layout"
        self._next_line = 0.0
        self._live = None
        console = Console(file=sys.stderr)
        if sys.stderr and sys.stderr.isatty() and console.is_interactive:
            self._live = Live(
                get_renderable=self._bar, console=console, transient=True, redirect_stdout=False
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._live:
            with suppress(OSError):  # The terminal may have been closed.
                self._live.stop()

    def begin(self, stage: Stage) -> None:
        if stage.name == "compiling":
            self._compiling_since = self._compiling_since or time.monotonic()
        elif self._compiling_since:  # Compiling does not count towards the time limit.
            self._started += time.monotonic() - self._compiling_since
            self._compiling_since = None
        self._stage = stage
        if self._live and stage.name in ("compiling", "searching"):
            self._live.start(refresh=True)

    def show(self, layout: Layout) -> None:
        now, units = time.monotonic(), self._stage.scene.units if self._stage.scene else "mm"
        if self._live:
            self._standing = standing(layout, units)
        elif now >= self._next_line:
            notify(f"{now - self._started:4.0f} s  {standing(layout, units)}")
            self._next_line = now + LOG_PAUSE

    def _bar(self) -> RenderableType:
        stage, elapsed = self._stage, time.monotonic() - self._started
        row = Table.grid(padding=(0, 1))
        if stage.progress is not None:
            row.add_row(ProgressBar(1, stage.progress, width=20), f"{stage.progress:.0%}", stage.name)
            return row
        total = None if stage.deadline is None else stage.deadline - self._started
        clock = f"{elapsed:.0f} s" if total is None else f"{elapsed:.0f}/{total:.0f} s"
        words = "stopping, to keep the best layout" if self._stop.is_set() else self._standing
        row.add_row(ProgressBar(total, elapsed, width=20), clock, Text(words, no_wrap=True))
        return row
