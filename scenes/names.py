"""Users' text as part names, file names and terminal text."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

LONGEST_STEM = 50  # characters; at 4 bytes each, a file name still has room for a suffix
WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
# Controls, line separators, marks that reverse the text, and what neither XML nor UTF-8 can hold.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` on one line, with each character that could steer a terminal or break a file spelt out."""
    return UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def part_name(text: str) -> str:
    """A name that every export can hold. Bytes of a file name that are not UTF-8 are read as Windows-1252."""
    legacy = re.sub(
        "[\udc80-\udcff]", lambda found: bytes([ord(found[0]) & 0xFF]).decode("cp1252", "replace"), text
    )
    return printable(unicodedata.normalize("NFC", legacy)).strip() or "part"


def file_stem(name: str) -> str:
    """A name that is one plain file name on every system."""
    stem = re.sub(r"[^\w.-]+", "_", name)[:LONGEST_STEM].strip("._-") or "part"
    return f"_{stem}" if WINDOWS_DEVICES.fullmatch(stem) else stem


def numbered(names: Iterable[str], pattern: str = "{} ({})") -> Iterator[str]:
    """Each name in turn, with a number where it would repeat an earlier one in either case."""
    last: dict[str, int] = {}
    for name in names:
        unique = name
        while unique.casefold() in last:
            last[name.casefold()] += 1
            unique = pattern.format(name, last[name.casefold()])
        last[unique.casefold()] = 1
        yield unique
