"""Changing several files of a folder so that a failure, or a kill at any moment, leaves a whole result."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Self

from scenes.results.schema import RESULT_FILE

STAGING = ".psspack-staging"


class Staging:
    """New files wait in a hidden folder until all are on the disk. From then on only renames remain."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._room = folder / STAGING
        self._waiting: dict[str, Path] = {}

    def __enter__(self) -> Self:
        shutil.rmtree(self._room, ignore_errors=True)  # what a killed run left
        self._room.mkdir()
        return self

    def __exit__(self, *error: object) -> None:
        shutil.rmtree(self._room, ignore_errors=True)

    def add(self, name: str, data: bytes) -> None:
        path = self._waiting[name] = self._room / f"new-{len(self._waiting)}"
        with path.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())

    def commit(self, copies: Iterable[str], outdated: Iterable[str]) -> None:
        """Put the waiting files in place, around the one rename of result.json that switches results.

        Before it the mesh `copies` that it names arrive, and the `outdated` exports leave; the new exports
        follow it. So result.json always has its meshes, and no export shows another layout.
        """
        moves = [(self._waiting.pop(name), self._folder / name) for name in copies if name in self._waiting]
        moves += [(self._folder / name, self._room / f"old-{n}") for n, name in enumerate(outdated)]
        result = self._waiting.pop(RESULT_FILE)
        try:
            for source, target in moves:
                target.parent.mkdir(exist_ok=True)
                source.replace(target)
            for folder in {target.parent for _, target in moves}:
                _flush(folder)
            result.replace(self._folder / RESULT_FILE)
        finally:
            # Asking the disk, not a flag, is right wherever an interrupt struck.
            for source, target in moves if result.exists() else ():
                if not source.exists():
                    target.replace(source)
        for name, path in self._waiting.items():
            path.replace(self._folder / name)
        _flush(self._folder)


def _flush(folder: Path) -> None:
    """Make renames outlast a power cut, on the systems that can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
