"""Locks a folder, and changes its files so that a failure or a kill at any moment leaves a whole result."""

import errno
import logging
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from packing.errors import InputError
from scenes.results.schema import RESULT_FILE

log = logging.getLogger("packing")
STAGING = ".psspack-staging"
IN_USE = (errno.EACCES, errno.EBUSY)  # Windows and its network shares refuse an open file with these.
RETRIES = (0.02, 0.1, 0.3)  # Seconds to wait. A virus scanner or an indexer soon releases a file.


class InUseError(OSError):
    """The file `filename` is open in another program."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of the folder, on systems that can. The lock ends if the process dies."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another run is writing to {folder}: wait for it, or choose another --out"
            ) from None
        except OSError:
            log.debug("%s cannot be locked", folder)
        yield
    finally:
        os.close(descriptor)


class Staging:
    """Holds new files in a hidden folder until all are written, so that only renames remain to be done."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._room = folder / STAGING
        self._waiting: dict[str, Path] = {}

    def __enter__(self) -> Self:
        shutil.rmtree(self._room, ignore_errors=True)  # A killed run may have left it behind.
        self._room.mkdir()
        return self

    def __exit__(self, *error: object) -> None:
        shutil.rmtree(self._room, ignore_errors=True)

    def add(self, name: str, data: bytes) -> None:
        path = self._waiting[name] = self._room / f"new-{len(self._waiting)}"
        _write(path, data)

    def prove_room(self, sizes: Iterable[int]) -> None:
        """Raise unless the disk also has room for files of these sizes. Random bytes defeat compression."""
        for number, size in enumerate(sizes):
            _write(self._room / f"room-{number}", os.urandom(size))

    def commit(
        self, copies: Iterable[str], outdated: Iterable[str], document: Callable[[list[str]], bytes]
    ) -> list[str]:
        """Move the staged files into place. The rename of result.json switches from one result to the next.

        Before that rename, the `copies` that the new result needs arrive and the `outdated` exports leave.
        The new exports follow it. So result.json always has its meshes, and no export shows another layout.
        Exports that are open in another program cannot leave. Their names are returned, and are passed to
        `document`, which makes the text of result.json.
        """
        result = self._room / RESULT_FILE
        _write(result, document([]))
        arrivals = [(self._waiting.pop(name), self.folder / name) for name in copies if name in self._waiting]
        departures = [(self.folder / name, self._room / f"old-{n}") for n, name in enumerate(outdated)]
        in_use = []
        try:
            for source, target in arrivals:
                target.parent.mkdir(exist_ok=True)
                _rename(source, target)
            for source, target in departures:
                try:
                    _rename(source, target)
                except InUseError:
                    in_use.append(source.relative_to(self.folder).as_posix())
            if in_use:
                _write(result, document(in_use))
            for folder in {target.parent for _, target in (*arrivals, *departures)}:
                _flush(folder)
            _rename(result, self.folder / RESULT_FILE)
        finally:
            # Roll back if the switch was not made, and otherwise finish. Unlike a flag, the disk knows which
            # wherever an interrupt struck.
            for source, target in (*arrivals, *departures) if result.exists() else ():
                if not source.exists():
                    _rename(target, source)
            for name, path in () if result.exists() else self._waiting.items():
                if name not in in_use:
                    _rename(path, self.folder / name)
        _flush(self.folder)
        return in_use


def _write(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _rename(source: Path, target: Path) -> None:
    for pause in (*RETRIES, None):
        try:
            source.replace(target)
            return
        except OSError as error:
            if error.errno not in IN_USE:
                raise
            if pause is None:
                theirs = source if target.parent.name == STAGING else target
                raise InUseError(error.errno, error.strerror, str(theirs)) from error
            time.sleep(pause)


def _flush(folder: Path) -> None:
    """Make the renames survive a power cut, on systems that support it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
