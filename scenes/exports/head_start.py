"""Simplifies and draws each mesh during the search, so that the exports take less time afterwards."""

import threading
from collections import Counter
from contextlib import suppress
from typing import Self

from packing.model import Layout
from packing.toolkit import until
from scenes.report.pictures import portrait
from scenes.report.sorting import wants_sorting
from scenes.view.simplifying import allowance, simplified


class HeadStart:
    """A context manager whose background thread starts with the first layout that is offered.

    Leaving the context stops the thread. The exports do whatever work it has not finished.
    """

    def __init__(self) -> None:
        self._left = threading.Event()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._left.set()
        if self._thread:
            self._thread.join()

    def offer(self, layout: Layout) -> None:
        if self._thread is None and layout.placements:
            self._thread = threading.Thread(target=self._prepare, args=(layout,), name="head start")
            self._thread.start()

    def _prepare(self, layout: Layout) -> None:
        copies = Counter(placement.part.mesh for placement in layout.placements)
        faces, is_sorted = allowance(copies), wants_sorting(layout.problem)
        for mesh in until(self._left.is_set, copies):
            with suppress(Exception):  # The export will meet the same error and report it.
                simplified(mesh, faces)
                if is_sorted:
                    portrait(mesh)
