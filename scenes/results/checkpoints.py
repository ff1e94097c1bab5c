"""Keeps the best layout on the disk while the search runs."""

import itertools
import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from packing.errors import InputError
from packing.model import Layout
from scenes.results.folder import NO_ROOM, ResultFolder, WriteError, Written
from scenes.results.result import Result

log = logging.getLogger("packing")
PAUSE = 1.0  # The fewest seconds between checkpoints.
BUSY_SHARE = 0.03  # The share of the time that checkpoints may take, unless the pause would exceed its limit.
LONGEST_PAUSE = 5.0


class Checkpoints:
    """Saves the newest layout that it was offered, on its own thread so that the search never waits.

    A checkpoint has no exports, because they take long to make. The exception is the first one that replaces
    a finished result: it has them all, so that a full disk cannot leave less than there was before. If the
    run `continues` that result, it is enough to prove that there is room for exports of the same size.
    """

    def __init__(
        self,
        folder: ResultFolder,
        as_result: Callable[[Layout], Result],
        *,
        continues: bool = False,
        on_saved: Callable[[Result, Written], object] = lambda result, written: None,
    ) -> None:
        self.best: Layout | None = None
        self._folder, self._as_result = folder, as_result
        self._replaces_a_result = folder.has_exports
        self._continues, self._on_saved = continues, on_saved
        self._offered, self._closed = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_writing, name="checkpoints")

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._closed.set()
        self._offered.set()
        self._thread.join()

    def offer(self, layout: Layout) -> None:
        is_on_the_disk = self._continues and self.best is None
        self.best = layout
        if not is_on_the_disk:
            self._offered.set()

    def finish(self, layout: Layout, *, in_a_hurry: bool = False) -> Written:
        """Save the final layout, after the `with` block. If that fails, try to save it without exports."""
        result = self._as_result(layout)
        try:
            return self._folder.save(result, exports=self._replaces_a_result or not in_a_hurry)
        except BaseException as error:
            is_full = getattr(error.__cause__, "errno", None) in NO_ROOM
            if isinstance(error, OSError | InputError) and not is_full:
                self._rescue(result, error)
            if not (isinstance(error, OSError) and self._folder.has_exports):
                with suppress(Exception):
                    self._folder.save(result, exports=False)
            raise

    def _rescue(self, result: Result, error: Exception) -> None:
        """Try to save the result in a new subfolder. If that works, raise an error that says where."""
        paths = (self._folder.path / f"rescued-{number}" for number in itertools.count(1))
        path = next(path for path in paths if not os.path.lexists(path))
        try:
            with ResultFolder(path) as folder:
                folder.exports = self._folder.exports
                folder.save(result)
        except (OSError, InputError):
            return
        raise WriteError(f"{error}. The new result is in {path}") from error

    def _keep_writing(self) -> None:
        warned = set()
        while self._offered.wait():
            self._offered.clear()
            if self._closed.is_set() or self.best is None:
                return
            started = time.thread_time()
            trouble = self._checkpoint(self.best)
            if trouble and trouble not in warned and not self._closed.is_set():
                warned.add(trouble)
                log.warning("%s. The search continues, and will try again.", trouble)
            self._closed.wait(min(max(PAUSE, (time.thread_time() - started) / BUSY_SHARE), LONGEST_PAUSE))

    def _checkpoint(self, layout: Layout) -> str | None:
        """Save a checkpoint, and return what went wrong, if anything."""
        replaces, self._replaces_a_result = self._replaces_a_result, False
        try:
            saved = self._folder.save(
                result := self._as_result(layout),
                exports=replaces and not self._continues,
                prove_room=replaces and self._continues,
            )
        except Exception as error:  # If the error persists, the final save raises it.
            self._replaces_a_result = replaces and isinstance(error, OSError)
            self._offered.set()
            return str(error)
        self._on_saved(result, saved)
        return saved.complaint if saved.in_use else None
