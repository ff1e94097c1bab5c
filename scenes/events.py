"""The events that a `Run` or an `Editor` passes to its `on_event` function.

Later releases may add event types and fields, so ignore those that you do not know.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from packing.model import Layout
from scenes.results.result import Result
from scenes.scene import Scene

__all__ = ["Event", "NewBest", "Notice", "Saved", "Stage"]

log = logging.getLogger("packing")


@dataclass(frozen=True)
class Stage:
    """The run has begun a stage. "compiling" occurs only once per install, and repeats as it progresses.

    Attributes:
        name: the stage.
        scene: the job, once it has been read.
        progress: the approximate share of the compilation that is done, from 0 to 1.
        deadline: the `time.monotonic()` at which the run should end. It is given from "searching" on, if
            the run has a time limit.
    """

    name: Literal["reading", "compiling", "searching", "saving"]
    scene: Scene | None = None
    progress: float | None = None
    deadline: float | None = None


@dataclass(frozen=True)
class NewBest:
    """The search has found a better layout, which has passed `verify`."""

    layout: Layout


@dataclass(frozen=True)
class Notice:
    """A warning for the user. It is also logged to the logger `packing`."""

    message: str


@dataclass(frozen=True)
class Saved:
    """The folder now holds `result`, with the files named in `exports`. A checkpoint usually has none."""

    result: Result
    exports: tuple[str, ...]
    is_final: bool


Event = Stage | NewBest | Notice | Saved


@contextmanager
def forwarding_warnings(on_event: Callable[[Event], object] | None) -> Iterator[None]:
    """Pass logged warnings on as events. Runs on several threads of one process see each other's."""

    def forward(record: logging.LogRecord) -> bool:
        if on_event and record.levelno >= logging.WARNING:
            on_event(Notice(record.getMessage()))
        return True

    log.addFilter(forward)
    try:
        yield
    finally:
        log.removeFilter(forward)
