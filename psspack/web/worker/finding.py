"""Resolving the paths in uploaded documents, which can name only files that were uploaded with them.

A browser sends dropped files without their folders, so a path such as `../meshes/a.stl` is matched with the
upload whose path ends most like it. No path that a document gives is ever looked up on the disk.
"""

import difflib
import hashlib
import io
import posixpath
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from psspack.web.uploads import save_uploads, visible_files
from scenes.inputs.paths import FINDER
from scenes.meshes.folders import File, folded
from scenes.meshes.formats.zips import Zip, is_system
from scenes.meshes.readers import ARCHIVE_SUFFIX, opened


class UploadFinder:
    """Finds files in the first of `places` that has them, and failing that in the archives there."""

    def __init__(self, root: Path, places: Sequence[Path]) -> None:
        self.named: set[Path] = set()  # The uploads that documents have named so far.
        self._root = root
        self._files = [visible_files(place) for place in places]
        self._tiers = [_by_name(files, place) for files, place in zip(self._files, places, strict=True)]
        self._archives = [file for files in self._files for file in files if is_archive(file)]
        self._spellings: dict[Path, str] = {}
        self._troubles: dict[str, str] = {}

    @contextmanager
    def confining(self) -> Iterator[None]:
        """Make the readers of documents use this finder. Enter it afresh for each document."""
        self._spellings = {}
        token = FINDER.set(self)
        try:
            yield
        finally:
            FINDER.reset(token)

    def find(self, written: str, folder: Path) -> Path | None:
        if Path(written) in self.named:  # A reader may look up a path again that it has already found.
            return Path(written)
        meant = posixpath.normpath(posixpath.join(folder.as_posix(), written.strip().replace("\\", "/")))
        steps = folded(meant).split("/")
        matches = self._matches(steps)
        while not matches and self._archives and posixpath.splitext(meant)[1]:
            self.unpack(self._archives[0])
            matches = self._matches(steps)
        if len(matches) > 1:
            self._troubles[written] = f"several uploaded files are named like {written}: name its folder too"
        elif matches and self._spellings.setdefault(matches[0], folded(meant)) != folded(meant):
            self._troubles[written] = (
                f"{written} is one of several files of that name, but only one was uploaded: "
                "upload the folder that holds them all, or a zip archive of it"
            )
        elif matches:
            self.named.add(matches[0])
            return matches[0]
        return None

    def not_found(self, written: str, folder: Path) -> str:
        if written in self._troubles:
            return self._troubles[written]
        name = posixpath.basename(written.replace("\\", "/"))
        unused = [file.name for files in self._files for file in files if file not in self.named]
        close = difflib.get_close_matches(name, unused, n=1, cutoff=0.85)
        return f"{written} does not exist among the uploaded files: " + (
            f"did you mean {close[0]}?" if close else "upload it too"
        )

    def unpack(self, archive: Path) -> list[Path]:
        """Unpack an archive beside the uploads, so that its files can be named, and return them."""
        home = unpacked_folder(archive, self._root)
        if not home.exists():
            draft = home.parent.with_suffix(".draft")
            shutil.rmtree(draft, ignore_errors=True)
            save_uploads(list(_members(archive)), draft / archive.name, self._root)
            (draft / archive.name).mkdir(parents=True, exist_ok=True)
            draft.replace(home.parent)
        files = visible_files(home)
        if archive in self._archives:
            self._archives.remove(archive)
            self._files.append(files)
            self._tiers.append(_by_name(files, home))
        return files

    def _matches(self, steps: list[str]) -> list[Path]:
        """Return the uploads whose paths share the longest ending with these steps."""
        tiers = [tier.get(steps[-1], []) for tier in self._tiers]
        exact = [path for tier in tiers for path in tier if folded(path.as_posix()).split("/") == steps]
        candidates = exact or next(filter(None, tiers), [])
        shared = [_shared_ending(folded(path.as_posix()).split("/"), steps) for path in candidates]
        return [path for path, length in zip(candidates, shared, strict=True) if length == max(shared)]


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ARCHIVE_SUFFIX


def unpacked_folder(archive: Path, root: Path) -> Path:
    """Return where an archive is unpacked to. A new upload of the same name gets another folder."""
    version = f"{archive.relative_to(root)} {archive.stat().st_mtime_ns}"
    return root / f".unpacked-{hashlib.sha256(version.encode()).hexdigest()[:12]}" / archive.name


@contextmanager
def opened_archive(archive: Path) -> Iterator[tuple[Zip, list[str]]]:
    """Yield an archive, and the names of its files without those that operating systems add."""
    with opened(file := File.at(archive)) as data:
        zipped = Zip.of(data, file)
        yield zipped, [name for name in zipped.members if not is_system(name)]


@dataclass
class _Member:
    filename: str | None
    size: int | None
    file: BinaryIO


def _members(archive: Path) -> Iterator[_Member]:
    with opened_archive(archive) as (zipped, names):
        zipped.reserve(names)
        for name in names:
            data = zipped.load(name)
            yield _Member(name, len(data), io.BytesIO(data))


def _by_name(files: list[Path], place: Path) -> dict[str, list[Path]]:
    """Index files, and the folders that they are in, by the last step of their paths."""
    folders = {folder for file in files for folder in file.parents if folder.is_relative_to(place)}
    index: dict[str, list[Path]] = {}
    for path in (*files, *sorted(folders)):
        index.setdefault(folded(path.name), []).append(path)
    return index


def _shared_ending(first: list[str], second: list[str]) -> int:
    pairs = list(zip(reversed(first), reversed(second), strict=False))
    return next((count for count, (a, b) in enumerate(pairs) if a != b), len(pairs))
