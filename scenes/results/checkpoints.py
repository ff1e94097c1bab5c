"""Keeping the best layout on the disk while the search goes on."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Self

from packing.model.layout import Layout
from scenes.results.folder import ResultFolder
from scenes.results.result import Result

log = logging.getLogger("packing")
PAUSE = 1.0  # seconds between checkpoints, at least
BUSY_SHARE = 0.03  # of the time that checkpoints may take from the search, while the pause stays short
LONGEST_PAUSE = 5.0  # seconds


class Checkpoints:
    """Writes the newest layout that it was offered, from a thread of its own so that the search never waits.

    A checkpoint has no exports, which take long to make. But one that replaces a finished result has them
    all, so that a full disk never trades a whole result for a part of one.
    """

    def __init__(self, folder: ResultFolder, as_result: Callable[[Layout], Result]) -> None:
        self.best: Layout | None = None
        self._folder, self._as_result = folder, as_result
        self._replaces_a_result = folder.has_exports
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
        self.best = layout
        self._offered.set()

    def finish(self, layout: Layout, *, in_a_hurry: bool = False) -> list[str]:
        """After leaving: write `layout` and name its exports. If they fail, keep the layout at least."""
        try:
            return self._folder.save(
                self._as_result(layout), exports=self._replaces_a_result or not in_a_hurry
            )
        except BaseException as error:
            if not (isinstance(error, OSError) and self._folder.has_exports):
                self._try_to_save(layout, exports=False)
            raise

    def _keep_writing(self) -> None:
        warned = False
        while self._offered.wait():
            self._offered.clear()
            if self._closed.is_set() or self.best is None:
                return
            started = time.thread_time()
            error = self._try_to_save(self.best, exports=self._replaces_a_result)
            self._replaces_a_result &= isinstance(error, OSError)
            if error and not self._closed.is_set():
                self._offered.set()
                if not warned:
                    log.warning("%s. The search goes on, and will try again.", error)
                warned = True
            self._closed.wait(min(max(PAUSE, (time.thread_time() - started) / BUSY_SHARE), LONGEST_PAUSE))

    def _try_to_save(self, layout: Layout, *, exports: bool) -> Exception | None:
        try:
            self._folder.save(self._as_result(layout), exports=exports)
        except Exception as error:  # the last save raises it again, if it lasts
            return error
        return None
