"""Loading a file's bytes. A large file is memory-mapped, so that it can be rejected without being loaded."""

from contextlib import suppress
from mmap import ACCESS_READ, mmap
from pathlib import Path

from scenes.text import check_file, read_bytes

MAPPED_BYTES = 50 * 10**6
CHUNK = 2**20  # The number of bytes to process at a time.

Data = bytes | mmap


def load(path: Path, limit: int) -> Data:
    check_file(path, limit)
    with suppress(OSError, ValueError):  # If mapping fails, reading works or gives a better error.
        if path.stat().st_size > MAPPED_BYTES:
            with path.open("rb") as file:
                return mmap(file.fileno(), 0, access=ACCESS_READ)
    return read_bytes(path, limit)


def count(data: Data, word: bytes, start: int = 0, end: int | None = None) -> int:
    """Count a word like `bytes.count`, which a mapped file lacks. The word must not overlap itself."""
    end = len(data) if end is None else end
    return sum(data[at : min(end, at + CHUNK + len(word) - 1)].count(word) for at in range(start, end, CHUNK))
