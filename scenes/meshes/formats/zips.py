"""Reading zip archives within the limits. Members are unpacked in memory, and never written to the disk."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from mmap import mmap
from pathlib import Path
from typing import IO

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.folders import HEAD, File, Folder, folded
from scenes.meshes.formats.data import CHUNK, MAPPED_BYTES, Data, count
from scenes.meshes.formats.zip_names import member_names

_ENCRYPTED_FLAG = 0x1
_SYSTEM_FOLDERS = frozenset({"__macosx", "$recycle.bin", "recycler", "system volume information", "@eadir"})


def is_zip(data: Data) -> bool:
    return data[:2] == b"PK"


def is_system(name: str) -> bool:
    """Return whether a member is hidden, or lies in an operating system's own folder."""
    return any(step.startswith(".") or step in _SYSTEM_FOLDERS for step in name.lower().split("/"))


@dataclass
class _Total:
    """The number of files and unpacked bytes in an archive, including the archives within it."""

    files: int = 0
    size: int = 0


class Zip:
    """A zip archive as a `Folder`. `members` maps each file's path to its entry."""

    def __init__(self, data: Data, path: Path, outer: Folder) -> None:
        self.path = path
        self._total: _Total = outer._total if isinstance(outer, Zip) else _Total()
        limits.ARCHIVE_BYTES.check(len(data))
        limits.ARCHIVE_FILES.check(count(data, b"PK\x01\x02"))
        with _unzipping():
            self._zip = zipfile.ZipFile(io.BytesIO(data) if isinstance(data, bytes) else _Mapped(data))
        self._total.files += len(self._zip.infolist())
        limits.ARCHIVE_FILES.check(self._total.files)
        self.members: dict[str, zipfile.ZipInfo] = {}
        self.repeats: list[str] = []  # The names of members that a later one of the same name hides.
        infos = self._zip.infolist()
        for number, (name, info) in enumerate(zip(member_names(infos), infos, strict=True), 1):
            if name in self.members and "?" in name:  # Windows writes "?" for letters outside its code page.
                name = f" {number}".join(posixpath.splitext(name))
            if not name.endswith("/"):
                self.repeats += [name] * (name in self.members)
                self.members[name] = info
        self._spellings = {folded(name): name for name in self.members}
        self._loaded: dict[str, Data] = {}
        self._inner: dict[str, Zip] = {}
        self._reserved: set[str] = set()

    @classmethod
    def of(cls, data: Data, file: File) -> "Zip":
        """Open a file as an archive. One within another is opened only once, and so counts once."""
        known = file.folder._inner if isinstance(file.folder, Zip) else {}
        if file.name not in known:
            known[file.name] = cls(data, file.path, file.folder)
        return known[file.name]

    def find(self, name: str) -> str | None:
        return name if name in self.members else self._spellings.get(folded(name))

    def head(self, name: str) -> tuple[bytes, int]:
        info = self.members[name]
        with suppress(InputError), _unzipping(), self._open(info) as member:
            return member.read(HEAD), info.file_size
        return b"", 0

    def leads_out(self, name: str) -> bool:
        return False

    def reserve(self, names: Iterable[str]) -> None:
        """Count these members towards the limit on unpacked bytes, before any of them is unpacked."""
        fresh = set(names) - self._reserved
        self._reserved |= fresh
        self._total.size += sum(self.members[name].file_size for name in fresh)
        limits.ARCHIVE_BYTES.check(self._total.size)

    def load(self, name: str, limit: int = limits.FILE_BYTES) -> Data:
        if name not in self.members:
            raise InputError(f"{File(self, name)}: the archive has no such file; zip it with the others")
        self.reserve([name])
        if self.members[name].file_size > limit:
            raise limits.OverLimit(
                f"{File(self, name)}: it is over the limit of {limit / 1e6:,.0f} MB; save a smaller one"
            )
        if name not in self._loaded:
            try:
                self._loaded[name] = self._unpack(self.members[name])
            except InputError as error:
                raise InputError(f"{File(self, name)}: {error}") from error
        return self._loaded[name]

    def _open(self, info: zipfile.ZipInfo) -> IO[bytes]:
        if info.flag_bits & _ENCRYPTED_FLAG:
            raise InputError("its zip archive is encrypted; unpack it with its password first")
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # Others ignore size limits.
            raise InputError("its zip archive uses a compression other than deflate; unpack or save it again")
        return self._zip.open(info)

    def _unpack(self, info: zipfile.ZipInfo) -> Data:
        with _unzipping(), self._open(info) as member:
            if info.file_size <= MAPPED_BYTES:
                return member.read(info.file_size + 1)
            data = mmap(-1, info.file_size)
            while chunk := member.read(CHUNK):
                data.write(chunk)
            if data.tell() < len(data):
                raise EOFError
            return data


class _Mapped(io.RawIOBase):
    """A file-like view of a memory map, which lets `zipfile` read it without a copy."""

    def __init__(self, data: mmap) -> None:
        self._data, self._at = data, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(0, offset + (0, self._at, len(self._data))[whence])
        return self._at

    def read(self, size: int = -1) -> bytes:
        chunk = self._data[self._at : None if size < 0 else self._at + size]
        self._at += len(chunk)
        return chunk


@contextmanager
def _unzipping() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(
            "its zip archive is cut short, damaged or split; download or save it again"
        ) from error
