"""`--watch`: shows the best layout in a window as it improves."""

import logging
import threading
from dataclasses import replace
from pathlib import Path
from typing import Self

from packing.errors import InputError
from packing.model import Layout
from scenes.scene import Scene
from scenes.view import window_title
from scenes.view.channel import Update
from scenes.view.process import Viewer

log = logging.getLogger("packing")
PAUSE = 2.0  # Seconds between layouts, since drawing one takes processor time from the search.
PATIENCE = 5.0  # Seconds to wait for the window to receive the last layout.


class Watcher:
    """Sends layouts to the window from its own thread. The search never waits, and survives its closing."""

    def __init__(self, scene: Scene, folder: Path) -> None:
        nothing = Layout(scene.problem, (), ())
        self._newest = Update(nothing, scene.units, window_title(folder), "Looking for a first layout...")
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._feed, name="watcher", daemon=True)

    def __enter__(self) -> Self:
        self._viewer = Viewer()
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._done.set()
        if self._newest.stays:
            self._thread.join(PATIENCE)
        if self._thread.is_alive() or not self._newest.stays:
            self._viewer.kill()
            self._thread.join()
        self._viewer.release()

    def show(self, layout: Layout) -> None:
        self._newest = replace(self._newest, layout=layout, status="Searching. Closing this loses nothing.")

    def leave_open(self, layout: Layout) -> None:
        """Show this last layout until the window is closed, even after the command has ended."""
        self._newest = replace(self._newest, layout=layout, status="The search has finished.", stays=True)
        self._done.set()

    def _feed(self) -> None:
        sent = None
        while not self._viewer.has_ended:
            is_last, newest = self._done.is_set(), self._newest
            if newest is not sent:
                self._viewer.send(sent := newest)
            if is_last:
                return
            self._done.wait(PAUSE if newest.layout.containers else PAUSE / 10)
        try:
            self._viewer.wait()
        except InputError as error:
            if not self._done.is_set():
                log.warning("the search continues without its window: %s", error)
