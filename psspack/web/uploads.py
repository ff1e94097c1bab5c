"""Uploaded files: their names, their limits and their place on the disk."""

import re
import shutil
import unicodedata
from collections.abc import Sequence
from http import HTTPStatus
from pathlib import Path, PurePosixPath
from typing import BinaryIO, Protocol

from psspack.web.refusal import Refusal
from scenes.names import UNPRINTABLE, WINDOWS_DEVICES, printable

MAX_JOB_BYTES = 2 * 10**9
MAX_JOB_FILES = 5000
MAX_NAME_BYTES = 240
MAX_DEPTH = 12


class Upload(Protocol):
    filename: str | None
    size: int | None
    file: BinaryIO


def upload_name(sent: str | None) -> PurePosixPath:
    """Return the relative path for a file's name. A name may hold folders, but none that leads outside."""
    text = unicodedata.normalize("NFC", sent or "").replace("\\", "/")
    steps = [step for step in text.split("/") if step != "."]
    is_plain = all(
        step.strip()
        and not step.startswith(".")
        and not UNPRINTABLE.search(step)
        and not WINDOWS_DEVICES.fullmatch(step)
        for step in steps
    )
    if not (steps and is_plain) or re.match(r"[A-Za-z]:", text):
        raise Refusal(
            f"The file name {printable(text[:200])!r} cannot be used: give a plain name that does not begin "
            "with a dot, a slash or a drive."
        )
    if len(text.encode()) > MAX_NAME_BYTES or len(steps) > MAX_DEPTH:
        raise Refusal(f"The file name {text[:60]!r}... is too long: give the file a shorter name.")
    return PurePosixPath(*steps)


def save_uploads(uploads: Sequence[Upload], folder: Path, root: Path) -> list[str]:
    """Write files into `folder`, replacing those of the same names, and return the names.

    The limits count everything under `root`. Nothing is written unless all names and sizes are acceptable.
    """
    names = [upload_name(upload.filename) for upload in uploads]
    seen = set()
    for name in names:
        if (folded := str(name).casefold()) in seen:
            raise Refusal(f"Two of the files are named {name}: rename one, or upload them in their folders.")
        seen.add(folded)
    replaced = {folder / name for name in names}
    kept = [path for path in root.rglob("*") if path.is_file() and path not in replaced]
    size = sum(path.stat().st_size for path in kept) + sum(upload.size or 0 for upload in uploads)
    if size > MAX_JOB_BYTES or len(kept) + len(names) > MAX_JOB_FILES:
        raise Refusal(
            f"A job holds at most {MAX_JOB_FILES:,} files and {MAX_JOB_BYTES / 1e9:g} GB: split it in two.",
            HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
        )
    for name, upload in zip(names, uploads, strict=True):
        _write(upload, folder, name)
    return [str(name) for name in names]


def _write(upload: Upload, folder: Path, name: PurePosixPath) -> None:
    path = folder / name
    draft = path.with_name(f".{path.name}")
    try:
        if not path.resolve().is_relative_to(folder.resolve()):
            raise Refusal(f"The file name {name} leads out of the job: give a plain name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                shutil.copyfileobj(upload.file, file)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except (FileExistsError, IsADirectoryError, NotADirectoryError):
        raise Refusal(f"{name} is the name of both a file and a folder: rename one.") from None


def visible_files(folder: Path) -> list[Path]:
    """Return the files under a folder in order, without those that are hidden or in hidden folders."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file() and not any(step.startswith(".") for step in path.relative_to(folder).parts)
    )
