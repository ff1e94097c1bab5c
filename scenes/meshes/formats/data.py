"""A file's bytes. A large file is mapped, so that one past a limit is refused without being loaded."""

from contextlib import suppress
from mmap import ACCESS_READ, mmap
from pathlib import Path

from scenes.text import check_file, read_bytes

MAPPED_BYTES = 50 * 10**6

Data = bytes | mmap


def load(path: Path, limit: int) -> Data:
    check_file(path, limit)
    with suppress(OSError, ValueError):  # not every file system can map; reading says what else is wrong
        if path.stat().st_size > MAPPED_BYTES:
            with path.open("rb") as file:
                return mmap(file.fileno(), 0, access=ACCESS_READ)
    return read_bytes(path, limit)
