"""Reading users' files: bytes within a limit, and text in whichever encoding an editor chose."""

import codecs
import stat
from pathlib import Path

from packing.errors import InputError

MAX_TEXT_BYTES = 64 * 10**6

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The file's text, without a byte order mark and with "\\n" ending each line."""
    data = read_bytes(path, MAX_TEXT_BYTES)
    return decode(data).replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole of an ordinary file of at most `limit` bytes."""
    check_file(path, limit)
    try:
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from error


def check_file(path: Path, limit: int) -> None:
    """Refuse what is missing, too large, or no ordinary file: reading a pipe might never end."""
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
    """UTF-16 or UTF-32 if it looks so, else UTF-8 if it is valid, else Windows-1252."""
    if wide := wide_encoding(data):
        return data.decode(wide, errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 by the byte order mark, or UTF-16 where every other byte of the start is zero."""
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
