"""Splitting text formats into lines and words, a block at a time, without a Python loop over the lines."""

import codecs
import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.formats.data import Data
from scenes.text import wide_encoding

HEADER = 2**18  # A header must end within this many bytes.
BLOCK = 2**18  # A block of this many bytes fits in the processor's cache.

_CONTROLS = bytes(code for code in range(32) if code not in b"\r\n")
_PLAIN = bytes.maketrans(
    b"\r," + _CONTROLS + bytes(range(65, 91)), b"\n." + b" " * len(_CONTROLS) + bytes(range(97, 123))
)
# These are the ways that programs print NaN. Microsoft's older C library rounds the letters like digits.
_HASHED_NAN = re.compile(rb"1[.,]#(?i:in[dfg]|[qs]n(?:an|[ab])?|[iqs]o|[jrt])\d*(?:[eE][-+]\d+)?(?!\S)")
_OTHER_NAN = re.compile(
    rb"(?<!\S)[-+]?(?:nan\(\w*\)|nan[qs]|[qs]nan|na|none|null|1\.\$|\xe2\x88\x9e|\xef\xbf\xbd)(?!\S)"
)
_LINE_END = re.compile(rb"(?<![\\\r])[\r\n]|(?i:endfacet)")


def ascii_compatible(data: Data) -> Data:
    """Return the data converted to UTF-8 if it is UTF-16 or UTF-32, and otherwise unchanged."""
    encoding = wide_encoding(data[:256])
    if encoding is None:
        return data
    if len(data) > limits.DECODED_BYTES:
        raise InputError(
            f"it is over the limit of {limits.DECODED_BYTES // 10**6} MB for UTF-16 text; save it as UTF-8"
        )
    return str(data, encoding, errors="replace").encode()


def blocks(data: Data, start: int = 0) -> Iterator[bytes]:
    """Yield the data in blocks of whole lines, each of about `BLOCK` bytes."""
    if start == 0 and data[:3] == codecs.BOM_UTF8:
        start = len(codecs.BOM_UTF8)
    while start < len(data):
        furthest = min(len(data), start + BLOCK + limits.LINE_BYTES.most + 1)
        found = _LINE_END.search(data, start + BLOCK, furthest)
        end = found.end() if found else furthest
        limits.LINE_BYTES.check(end - start - BLOCK)
        yield data[start:end]
        start = end


def plain(block: bytes) -> bytes:
    """Return a block in lower case, with points for commas, and only spaces and "\\n" between words."""
    return block.translate(_PLAIN).replace(b"\xc2\xa0", b" ").replace(b"\xa0", b" ")


def numbers(text: bytes) -> Floats:
    """Parse the words of a text as numbers."""
    words = text.split()
    try:
        return np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        if _OTHER_NAN.search(text):
            return numbers(_OTHER_NAN.sub(b"nan", text))
        word = next(word for word in words if not _is_number(word))
        shown = ascii(word[:30].decode("latin-1"))
        raise InputError(f"it has {shown} where a number belongs; export it again") from None


def _is_number(word: bytes) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def whole(values: Floats | Ints) -> Ints:
    """Return indices or counts as integers, and reject any that is not a whole number."""
    if values.dtype.kind == "f" and not ((np.abs(values) < 2**53) & (values == np.rint(values))).all():
        raise InputError("a vertex index or a count is not a whole number; export it again")
    return values.astype(np.int64)


class Lines:
    """The lines of a block, without comments. `sizes` holds the number of words in each line."""

    def __init__(self, block: bytes) -> None:
        if b"#" in block:
            block = re.sub(rb"#[^\r\n]*", b"", _HASHED_NAN.sub(b"nan", block))
        if b"\\" in block:
            block = re.sub(rb"\\(?:\r\n?|\n)(?=[ \t]*[-+.\d])", b" ", block)
        self._text = np.frombuffer(b"\n" + plain(block) + b"\n", np.uint8)
        ink = self._text > 32
        self._words = np.flatnonzero(ink[1:] > ink[:-1]) + 1
        self._breaks = np.flatnonzero(self._text == 10)
        self._firsts = np.searchsorted(self._words, self._breaks)
        self.sizes: Ints = np.diff(self._firsts)

    @cached_property
    def _leads(self) -> tuple[Ints, Ints]:
        """The indices of the lines that are not blank, and the offsets of their first words."""
        filled = np.flatnonzero(self.sizes)
        return filled, self._words[self._firsts[filled]]

    def starting(self, word: bytes) -> Flags:
        """Return a mask of the lines whose first word is `word`."""
        lines, at = self._leads
        for letter in word:
            same = self._text[at] == letter
            lines, at = lines[same], at[same] + 1
        found = np.zeros(len(self.sizes), dtype=bool)
        found[lines] = self._text[at] <= 32
        return found

    def leading_counts(self) -> Ints:
        """Return the first word of each non-blank line as a number if it is one digit, and otherwise 10."""
        at = self._leads[1]
        return np.where(self._text[at + 1] <= 32, self._text[at].astype(np.int64) - ord("0"), 10)

    def text(self, chosen: Flags) -> bytes:
        """Return the text of the lines that a mask selects."""
        return self._text[:-1][np.repeat(chosen, np.diff(self._breaks))].tobytes()


def table(data: Data, start: int, rows: int) -> tuple[Floats, Ints, Ints]:
    """Return the numbers in the first `rows` non-blank lines, and each line's start and end among them."""
    values: list[Floats] = [np.empty(0)]
    sizes: list[Ints] = [np.empty(0, dtype=np.int64)]
    for block in blocks(data, start):
        if rows == 0:
            break
        lines = Lines(block)
        chosen = (lines.sizes > 0) & (np.cumsum(lines.sizes > 0) <= rows)
        values.append(numbers(lines.text(chosen)))
        sizes.append(lines.sizes[chosen])
        rows -= len(sizes[-1])
    if rows:
        raise cut_short()
    ends = np.cumsum(np.concatenate(sizes))
    return np.concatenate(values), ends - np.concatenate(sizes), ends


def check_polygons(data: Data, start: int, skipped: int, rows: int) -> None:
    """Check the limit on faces before any number is parsed.

    After `skipped` lines, each of `rows` lines starts with a polygon's number of corners.
    """
    if len(data) <= 2 * limits.FACES.most:  # Each corner takes at least two bytes.
        return
    faces = 0
    for block in blocks(data, start):
        counts = Lines(block).leading_counts()
        sizes = counts[skipped : skipped + rows]
        skipped, rows = max(0, skipped - len(counts)), rows - len(sizes)
        faces += int((sizes.clip(3, 10) - 2).sum())
        limits.FACES.check(faces)
        if rows == 0:
            break


def check_strips(data: Data, start: int, skipped: int) -> None:
    """Do as `check_polygons` does, for lines of triangle strips that run to the end of the file."""
    faces = 0
    for block in blocks(data, start) if len(data) > 2 * limits.FACES.most else ():
        lines = Lines(block)
        rows = np.flatnonzero(lines.sizes)
        chosen = np.zeros(len(lines.sizes), dtype=bool)
        chosen[rows[skipped:]] = True
        skipped = max(0, skipped - len(rows))
        entries, restarts = int((lines.sizes[chosen] - 1).sum()), lines.text(chosen).count(b"-1")
        faces += max(entries - 3 * restarts - 2 * int(chosen.sum()), entries // 4)
        limits.FACES.check(faces)


def cut_short() -> InputError:
    """Return the error for a truncated file."""
    return InputError("the file ends before its last triangle; download or export it again")
