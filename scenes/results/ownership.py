"""Tells the files that psspack wrote from the user's own. Only the former are ever replaced."""

import hashlib
import json
from pathlib import Path
from typing import Any

from packing.errors import InputError
from scenes.results.encoding import GENERATOR
from scenes.results.schema import FORMAT_VERSION, RESULT_FILE, is_inside


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def digest_of(path: Path) -> str | None:
    """Return the file's SHA-256, or None unless it is a readable regular file."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def earlier_document(folder: Path) -> dict[str, Any] | None:
    """Return the content of the folder's result.json, if psspack wrote it."""
    path = folder / RESULT_FILE
    try:
        data = json.loads(path.read_bytes()) if path.is_file() else None
    except (OSError, ValueError, RecursionError):
        return None
    return data if isinstance(data, dict) and str(data.get("generator")).startswith(GENERATOR) else None


def written_files(folder: Path) -> dict[str, str]:
    """Return the name and digest of each file that the folder's result.json lists, outdated or not."""
    document = earlier_document(folder) or {}
    lists = [files for key in ("outdated", "files") if isinstance(files := document.get(key), dict)]
    return {name: value for files in lists for name, value in files.items() if is_inside(name)}


def unreadable_files(folder: Path) -> dict[str, str]:
    """Return the written files that another program has locked, so that their digests cannot be checked."""
    return {name: value for name, value in written_files(folder).items() if is_unreadable(folder / name)}


def is_unreadable(path: Path) -> bool:
    try:
        if path.is_file():
            path.open("rb").close()
    except OSError:
        return True
    return False


def owned_files(folder: Path) -> dict[str, str]:
    """Return the written files that are unchanged, and have not been replaced by links."""
    home = folder.resolve()
    return {
        name: value
        for name, value in written_files(folder).items()
        if value and digest_of(home / name) == value and (home / name).resolve() == home / name
    }


def refuse_newer(data: object, path: Path) -> None:
    version = data.get("format_version") if isinstance(data, dict) else None
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, and this psspack reads up to {FORMAT_VERSION}: "
            "upgrade psspack"
        )
