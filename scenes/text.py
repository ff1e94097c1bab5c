"""Reading users' files: bytes within a size limit, and text in whichever encoding an editor chose."""

import codecs
import stat
from pathlib import Path

from packing.errors import InputError

MAX_TEXT_BYTES = 64 * 10**6

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """Return a file's text, without a byte order mark and with "\\n" at the end of each line."""
    data = read_bytes(path, MAX_TEXT_BYTES)
    return decode(data).replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path, limit: int) -> bytes:
    """Return the contents of an ordinary file of at most `limit` bytes."""
    check_file(path, limit)
    try:
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from error


def check_file(path: Path, limit: int) -> None:
    """Reject a file that is missing or too large, and a pipe or device, whose reading might never end."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError, ValueError) as error:
        raise InputError(f"{path}: there is no such file; check the name and the folder") from error
    except OSError as error:
        raise _unreadable(path, error) from error
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise InputError(f"{path}: it is {kind}; give an ordinary file")
    if status.st_size > limit:
        raise InputError(
            f"{path}: the file has {status.st_size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB; "
            "check that it is the right file, or save a smaller one"
        )


def decode(data: bytes) -> str:
    """Decode bytes as UTF-16 or UTF-32 if they look like it, else as UTF-8, or else as Windows-1252."""
    if wide := wide_encoding(data):
        return data.decode(wide, errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def wide_encoding(data: bytes) -> str | None:
    """Return the name of the data's encoding if it is UTF-16 or UTF-32, or else None.

    Without a byte order mark, UTF-16 is recognised by a zero in every other byte.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:256:2], data[1:256:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: the file cannot be read ({error.strerror}); check its name and permissions")
