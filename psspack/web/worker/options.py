"""A job's JSON options, sorted into those of the search, those of `read_scene`, and a scene file's tables."""

import difflib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from packing.errors import InputError
from psspack.web.form import names_a_file
from psspack.web.worker.finding import UploadFinder
from scenes.options import OPTIONS, flag_of
from scenes.printers import is_printer_file

TABLE_KEYS = ("container", "part", "fixed", "keep_out")
SEARCH_KEYS: dict[str, tuple[tuple[type, ...], int]] = {  # The allowed types, and the largest value.
    "time": ((int, float), 10**6),
    "iterations": ((int,), 10**9),
    "seed": ((int,), 2**63),
    "workers": ((int,), 256),
}


@dataclass(frozen=True)
class JobOptions:
    search: dict[str, Any]  # Keywords of `Run`.
    scene: dict[str, Any]  # Keywords of `read_scene`, with each file's name replaced by its upload.
    tables: str  # The text of a scene file, or an empty string.

    @classmethod
    def of(cls, options: dict[str, Any], finder: UploadFinder, uploads: Path) -> "JobOptions":
        search, scene, tables = {}, {}, ""
        for name, value in options.items():
            if value is None:
                continue
            if name in SEARCH_KEYS:
                search[name] = _search_value(name, value)
            elif name in TABLE_KEYS and not (name == "container" and isinstance(value, str)):
                tables += f"{name} = {_as_toml(value)}\n"
            elif name not in OPTIONS:
                close = difflib.get_close_matches(name, [*OPTIONS, *SEARCH_KEYS, *TABLE_KEYS], n=1)
                fix = f"did you mean {close[0]}?" if close else "give the keys of a scene file"
                raise InputError(f"the option {name!r} is not known: {fix}")
            elif names_a_file(OPTIONS[name]) or (name == "printer" and is_printer_file(str(value))):
                scene[name] = _upload_for(name, str(value), finder, uploads)
            else:
                scene[name] = value
        return cls(search, scene, tables)


def _search_value(name: str, value: Any) -> Any:
    types, most = SEARCH_KEYS[name]
    if type(value) not in types or not 0 <= value <= most:
        kind = "a number of seconds" if name == "time" else "a whole number"
        raise InputError(f"{flag_of(name)} is {value!r}: give {kind} from 0 to {most:,}")
    return value


def _upload_for(name: str, written: str, finder: UploadFinder, uploads: Path) -> str:
    with finder.confining():
        if path := finder.find(f".attachments/{written}", uploads) or finder.find(written, uploads):
            return str(path)
    raise InputError(f"{flag_of(name)}: {finder.not_found(written, uploads)}")


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{_as_toml(key)} = {_as_toml(item)}" for key, item in value.items() if item is not None)
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
