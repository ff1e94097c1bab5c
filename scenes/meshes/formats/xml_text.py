"""Decoding XML, and repairing two slips that leave the geometry intact: a wrong encoding and a bare &."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress

from scenes.meshes.formats import words
from scenes.meshes.formats.data import CHUNK, Data

MOST_REPAIRED = 1_000_000  # The most characters to repair. The parser rejects a document with more.

_START = re.compile(rb"(?:\xef\xbb\xbf|\s)*+(?=<\?xml[^>]*?encoding\s*=\s*[\"']([\w-]{1,20})|)")
_LIKE_ASCII = re.compile(r"cp125\d|cp9(32|49|50)|iso8859-\d+|shift_jis|gb\w+|big5|euc_\w+|koi8-\w|mac-\w+")
_STRAY = re.compile("[\udc80-\udcff]")  # A byte that is invalid in the encoding.
_BARE = re.compile(r"(<!\[CDATA\[.*?(?:]]>|\Z))|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)", re.DOTALL)
_LONGEST_ENTITY = 12


def chunks(data: Data) -> Iterator[str]:
    """Yield a document's text in pieces, decoded as it declares or else as UTF-8.

    Bytes that are invalid in that encoding are read as Windows-1252.
    """
    encoded = words.ascii_compatible(data)
    start = _START.match(encoded, 0, words.HEADER)
    assert start
    decoder = _decoder(start[1] if encoded is data and b"\xef" not in start[0] else None)
    held, repaired = "", 0
    for at in range(start.end(), len(encoded), CHUNK):
        is_last = at + CHUNK >= len(encoded)
        text, held = held + decoder.decode(encoded[at : at + CHUNK], is_last), ""
        if not is_last and (cut := text.rfind("&", -_LONGEST_ENTITY)) >= 0:
            text, held = text[:cut], text[cut:]
        if not text.isascii() and repaired < MOST_REPAIRED:
            text, count = _STRAY.subn(_as_windows, text, MOST_REPAIRED)
            repaired += count
        if "&" in text and repaired < MOST_REPAIRED:
            text, count = _BARE.subn(lambda found: found[1] or "&amp;", text, MOST_REPAIRED)
            repaired += count
        yield text.rstrip("\0\x1a") if is_last else text


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _decoder(declared: bytes | None) -> codecs.IncrementalDecoder:
    """Return a decoder for the declared encoding if that extends ASCII, and otherwise for UTF-8.

    Tags are counted as ASCII bytes beforehand, so another encoding could hide them from the limits.
    """
    encoding = "utf-8"
    with suppress(LookupError):
        if declared and _LIKE_ASCII.fullmatch(name := codecs.lookup(declared.decode()).name):
            encoding = name
    return codecs.getincrementaldecoder(encoding)("surrogateescape")
