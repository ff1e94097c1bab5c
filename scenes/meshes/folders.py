"""One interface to files on a disk or in an archive, through which a mesh finds the files that it names."""

import os
import posixpath
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from scenes.meshes.formats.data import Data, load
from scenes.names import printable

HEAD = 1024  # The number of bytes that are read to tell a file's kind.


class Folder(Protocol):
    """A folder on a disk, or a zip archive. Names are relative to it, with "/" as the separator."""

    @property
    def path(self) -> Path: ...

    def find(self, name: str) -> str | None:
        """Return the actual spelling of a name that may be in another case, or None if it is missing."""

    def load(self, name: str, limit: int) -> Data: ...

    def head(self, name: str) -> tuple[bytes, int]:
        """Return a file's first `HEAD` bytes and its size, or (b"", 0) if it cannot be read."""

    def leads_out(self, name: str) -> bool:
        """Return whether a symbolic link leads from this name to somewhere outside the folder."""


@dataclass(frozen=True)
class File:
    """A name in a folder."""

    folder: Folder
    name: str

    @classmethod
    def at(cls, path: Path) -> "File":
        return cls(_OnDisk(path.parent), path.name)

    @property
    def path(self) -> Path:
        return self.folder.path / self.name

    def __str__(self) -> str:
        return printable(str(self.path))

    @property
    def suffix(self) -> str:
        return posixpath.splitext(self.name)[1].lower()

    def load(self, limit: int) -> Data:
        return self.folder.load(self.name, limit)

    def beside(self, written: str, top: "File | None" = None) -> "File | None":
        """Return the file at a path that is written in this one, whether or not it exists.

        Return None if the path leads out of the folder of `top`, which is this file by default.
        """
        written = written.replace("\\", "/")
        name = posixpath.normpath(posixpath.join(posixpath.dirname(self.name), written))
        within = posixpath.join(posixpath.dirname((top or self).name), "")
        if is_absolute(written) or ".." in name.split("/") or not name.startswith(within):
            return None
        return File(self.folder, self.folder.find(name) or name)


def is_absolute(written: str) -> bool:
    """Return whether a path is a URL, or is absolute on any operating system."""
    return bool(re.match(r"[/\\]|(?:\.[/\\]+)*[A-Za-z][\w+.-]*:", written))


def folded(name: str) -> str:
    """Return a key that is equal for names that Windows or macOS treat as the same."""
    return unicodedata.normalize("NFC", name).casefold()


@dataclass(frozen=True)
class _OnDisk:
    path: Path

    def find(self, name: str) -> str | None:
        steps: list[str] = []
        try:
            for step in name.split("/"):
                folder = self.path.joinpath(*steps)
                if (folder / step).exists():
                    steps.append(step)
                else:
                    (alike,) = (each.name for each in folder.iterdir() if folded(each.name) == folded(step))
                    steps.append(alike)
        except (OSError, ValueError):
            return None
        return "/".join(steps)

    def load(self, name: str, limit: int) -> Data:
        return load(self.path / name, limit)

    def head(self, name: str) -> tuple[bytes, int]:
        path = self.path / name
        with suppress(OSError):
            if path.is_file():
                with path.open("rb") as file:
                    return file.read(HEAD), path.stat().st_size
        return b"", 0

    def leads_out(self, name: str) -> bool:
        return not Path(os.path.realpath(self.path / name)).is_relative_to(os.path.realpath(self.path))
