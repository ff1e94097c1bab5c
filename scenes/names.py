"""Users' text as part names, file names and terminal text."""

import os
import re
import shlex
import subprocess
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from scenes.text import decode

LONGEST_STEM = 60  # characters
UNDECODED = re.compile("[\udc80-\udcff]+")  # bytes of a file name that the locale has no letters for
WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
# Controls, line separators, marks that reverse the text, and what neither XML nor UTF-8 can hold.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` on one line, with each character that could steer a terminal or break a file spelt out."""
    return UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shell_line(*words: str) -> str:
    """Return the words as a command line, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def listed(names: Sequence[str], most: int = 3) -> str:
    """Return the first few names, separated by commas, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def part_name(text: str) -> str:
    """A name that every export can hold."""
    return printable(unicodedata.normalize("NFC", UNDECODED.sub(_decoded, text))).strip() or "part"


def with_customer(name: str, customer: str | None) -> str:
    """A part's name with its customer's, once."""
    name, mark = part_name(name), f" ({part_name(customer or '')})"
    return name + mark if customer and mark not in name else name


def without_customer(name: str, customer: str | None) -> str:
    """Nor with the number that told it from that customer's other orders of it."""
    return part_name(name).partition(f" ({part_name(customer)})")[0] if customer else part_name(name)


def _decoded(found: re.Match[str]) -> str:
    return decode(found[0].encode("ascii", "surrogateescape"))


def file_stem(name: str) -> str:
    """One plain file name in ASCII, which survives any system, locale and archive."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    stem = re.sub(r"[^A-Za-z0-9.-]+", "_", letters)[:LONGEST_STEM].strip("._-") or "part"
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
