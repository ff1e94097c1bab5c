"""Making users' text safe to use as part names, file names and terminal output."""

import os
import re
import shlex
import subprocess
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from scenes.text import decode

LONGEST_STEM = 60  # The most characters in a file's stem.
UNDECODED = re.compile("[\udc80-\udcff]+")  # Bytes of a file name that the locale could not decode.
WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
# Control characters, line separators, text direction marks, and characters that XML or UTF-8 cannot hold.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Return the text on one line, escaping characters that could control a terminal or break a file."""
    return UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shell_line(*words: str) -> str:
    """Return the words as a command line, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def listed(names: Sequence[str], most: int = 3) -> str:
    """Return the first few names, separated by commas, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def part_name(text: str) -> str:
    """Return the text as a name that every export format can hold."""
    return printable(unicodedata.normalize("NFC", UNDECODED.sub(_decoded, text))).strip() or "part"


def with_customer(name: str, customer: str | None) -> str:
    """Return a part's name with its customer in brackets, unless it has that already."""
    name, mark = part_name(name), f" ({part_name(customer or '')})"
    return name + mark if customer and mark not in name else name


def without_customer(name: str, customer: str | None) -> str:
    """Return a part's name without its customer, or the number that may follow the customer."""
    return part_name(name).partition(f" ({part_name(customer)})")[0] if customer else part_name(name)


def _decoded(found: re.Match[str]) -> str:
    return decode(found[0].encode("ascii", "surrogateescape"))


def file_stem(name: str) -> str:
    """Return the name as a plain ASCII file name that is valid on any system and in any archive."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    stem = re.sub(r"[^A-Za-z0-9.-]+", "_", letters)[:LONGEST_STEM].strip("._-") or "part"
    return f"_{stem}" if WINDOWS_DEVICES.fullmatch(stem) else stem


def numbered(names: Iterable[str], pattern: str = "{} ({})") -> Iterator[str]:
    """Yield each name, with a number added if it repeats an earlier one. Case is ignored."""
    last: dict[str, int] = {}
    for name in names:
        unique = name
        while unique.casefold() in last:
            last[name.casefold()] += 1
            unique = pattern.format(name, last[name.casefold()])
        last[unique.casefold()] = 1
        yield unique
