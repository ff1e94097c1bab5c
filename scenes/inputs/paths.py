"""Finding the files that a document names, and reading scene files and instances as text."""

import difflib
import logging
import os
import re
import tomllib
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Protocol

from packing.errors import InputError
from scenes.names import part_name
from scenes.text import read_bytes, read_text, wide_encoding

log = logging.getLogger("packing")
LARGEST_DOCUMENT = 4 * 10**6  # The most bytes in a scene file or an instance.

QUOTED_PATH = re.compile(r'(\b(?i:file|mesh|path|containers)"?\s*[=:]\s*")((?:[^"\\\n]|\\.)*)"')
ESCAPE = re.compile(r'\\(?:[\\"/]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})|(\\)')
HINTS = (
    ("[\u00a0\u202f\u3000]", "use plain spaces"),
    ("[\u2018\u2019\u201c\u201d\u201e]", 'use straight quotes (")'),
    (r"=\s*\d+,\d", "write numbers with a decimal point"),
    (r"=\s*[^\s\"'\[{]*[a-zA-Z]", "put text in quotes"),
    (r"^\s*\[(part|fixed|keep_out)\]", "head each such table with double brackets"),
)


class Finder(Protocol):
    """A replacement for `find` and `not_found`. The app uses one to confine a document to its uploads."""

    def find(self, written: str, folder: Path) -> Path | None: ...

    def not_found(self, written: str, folder: Path) -> str: ...


FINDER: ContextVar[Finder | None] = ContextVar("finder", default=None)


def exists(path: str | os.PathLike[str]) -> bool:
    """Return whether a path exists. Unlike `Path.exists`, this accepts overlong names and null bytes."""
    return os.path.exists(path)  # noqa: PTH110


def read_document(path: Path) -> str:
    """Return the text of a scene file or an instance, with the backslashes of Windows paths escaped."""
    data = read_bytes(path, LARGEST_DOCUMENT)
    if not wide_encoding(data) and data.decode(errors="ignore").encode() != data:
        log.info(
            "%s is not UTF-8, so it is read as Windows-1252: if names come out wrong, save it as UTF-8", path
        )

    def doubled(quoted: re.Match[str]) -> str:
        return quoted[1] + ESCAPE.sub(lambda escape: r"\\" if escape[1] else escape[0], quoted[2]) + '"'

    return QUOTED_PATH.sub(doubled, read_text(path))


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file. A syntax error is reported with its line and a likely fix."""
    text = read_document(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} nests its lists too deeply: check that it is a scene file") from None
    except ValueError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = (text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2])[:100]
        advice = next((hint for pattern, hint in HINTS if re.search(pattern, line)), "correct it")
        raise InputError(f"{path} is not valid TOML: {error}, in {line.strip()!r}: {advice}") from None


def find(written: str, folder: Path) -> Path | None:
    """Return the file at a path relative to `folder`, or None if there is none.

    The path may have been written on Windows or macOS, with backslashes or in another case.
    """
    if finder := FINDER.get():
        return finder.find(written, folder)
    if exists(folder / written):
        return folder / written
    path = folder
    for step in Path(os.path.expanduser(written.strip().replace("\\", "/"))).parts:  # noqa: PTH111
        if exists(path / step):
            path /= step
        elif len(alike := [name for name in _names_in(path) if _folded(name) == _folded(step)]) == 1:
            path /= alike[0]
        else:
            return None
    return path


def not_found(written: str, folder: Path) -> str:
    """Return the message for a missing file, which suggests a similar name if there is one."""
    if finder := FINDER.get():
        return finder.not_found(written, folder)
    path = folder / written.replace("\\", "/")
    if close := difflib.get_close_matches(path.name, _names_in(path.parent), n=1, cutoff=0.75):
        return f"{path} does not exist: did you mean {close[0]}?"
    return f"{path} does not exist: check its name and its folder"


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(path.name for path in folder.iterdir())
    except (OSError, ValueError):
        return []


def _folded(name: str) -> str:
    return part_name(name).casefold()
