"""Reading one input: a mesh file or folder and its count, an order list, a scene file or an instance."""

import glob
import os
import re
from pathlib import Path

from packing.errors import InputError
from scenes.inputs.instance import read_instance
from scenes.inputs.order_list import read_order_list
from scenes.inputs.paths import exists, not_found
from scenes.inputs.request import MOST_PARTS, Count, Entry, Request
from scenes.inputs.scene_file import read_scene_file
from scenes.inputs.spreadsheets import SUFFIXES

DOCUMENTS = {".toml": read_scene_file, ".json": read_instance} | dict.fromkeys(SUFFIXES, read_order_list)


def read_argument(argument: str | os.PathLike[str] | Request) -> list[Request]:
    """Return a request for each file that an argument names.

    An existing name is taken literally, so it may contain colons, brackets and asterisks.
    """
    if isinstance(argument, Request):  # The app passes inputs that it has read and edited.
        return [argument]
    if not isinstance(argument, str | os.PathLike):
        raise InputError(f"an input is a {type(argument).__name__}: give each path as an argument of its own")
    text = os.fspath(argument)
    if not text:
        raise InputError("an input is empty: name a mesh file, a folder, a scene file or an instance")
    if exists(text):
        return [_request(Path(text), None)]
    stem, _, count = text.rpartition(":")
    if stem and (paths := _matches(stem)):
        return [_request(path, _count(text, count)) for path in paths]
    if paths := _matches(text):
        return [_request(path, None) for path in paths]
    raise InputError(not_found(stem if stem and re.fullmatch(r"\d+|max", count) else text, Path()))


def _matches(name: str) -> list[Path]:
    """Expand a home folder and wildcards. Shells do not expand `*.stl:4`, and Windows expands no pattern."""
    name = os.path.expanduser(name)  # noqa: PTH111
    if exists(name):
        return [Path(name)]
    is_pattern = re.search(r"[*?]", name) and "\0" not in name
    return sorted(map(Path, glob.glob(name))) if is_pattern else []  # noqa: PTH207


def _count(text: str, count: str) -> Count:
    count = count.strip().lower()
    if count == "max":
        return "max"
    if not (re.fullmatch("[0-9]{1,9}", count) and 1 <= int(count) <= MOST_PARTS):
        raise InputError(
            f"{text}: the count after the colon must be a whole number from 1 to {MOST_PARTS}, or max"
        )
    return int(count)


def _request(path: Path, count: Count | None) -> Request:
    read = DOCUMENTS.get(path.suffix.lower())
    if read is None or path.is_dir():
        return Request(str(path), (Entry(path, count or 1),))
    if count:
        raise InputError(f"{path} gives its own counts: leave out :{count}, and change them in the file")
    return read(path)
