"""Streaming the XML of 3MF and AMF files through a parser, and checking its limits beforehand."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from xml.parsers import expat

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.formats import words, xml_text
from scenes.meshes.formats.data import CHUNK, Data, count

OUTLINED_BYTES = 5 * 10**6  # A larger document's outline is checked against the limits first.

_LONGEST_NAME = 64  # The most bytes in a tag's name, with its prefix.
_ROOT = re.compile(rb"<(\w{1,32}:|)(?:model|amf)[\s>]")
_ASSEMBLY_TAGS = (b"object ", b"item ", b"component ", b"instance ", b"constellation ")
_MILLIMETRES = {
    "micron": 0.001, "micrometer": 0.001, "um": 0.001, "millimeter": 1.0, "mm": 1.0, "centimeter": 10.0,
    "cm": 10.0, "inch": 25.4, "in": 25.4, "foot": 304.8, "feet": 304.8, "ft": 304.8, "meter": 1000.0,
    "m": 1000.0,
}  # fmt: skip

Start = Callable[[str, dict[str, str]], object]
End = Callable[[str], object]


def check_tags(data: Data, totals: Counter[bytes]) -> None:
    """Add a document's tags to `totals`, and check those against the limits.

    Parsing up to a limit would take half a minute, whereas counting takes a few seconds.
    """
    data, untagged = words.ascii_compatible(data), 0
    opening = b"<" + (root[1] if (root := _ROOT.search(data, 0, words.HEADER)) else b"")
    for start in range(0, len(data), CHUNK):
        end = min(len(data), start + CHUNK)
        names = [b"triangle", b"vertex"]
        if data.find(b"j", start, end) >= 0:  # Assemblies say "object", and meshes have no word with a j.
            names += _ASSEMBLY_TAGS
        totals.update({name: _count_starts(data, opening + name, start, end) for name in names})
        totals[b"triangle"] -= _count_starts(data, opening + b"triangles", start, end)
        tags = count(data, b"<", start, end)
        totals[b"all"] += tags - _count_starts(data, b"</", start, end)
        limits.LINE_BYTES.check(untagged := 0 if tags else untagged + CHUNK)
        limits.FACES.check(totals[b"triangle"])
        limits.VERTICES.check(totals[b"vertex"])
        limits.ELEMENTS.check(totals[b"all"])
        limits.INSTANCES.check(max(totals[name] for name in _ASSEMBLY_TAGS))


def _count_starts(data: Data, word: bytes, start: int, end: int) -> int:
    """Count the occurrences of a word that start in a range, even if they end beyond it."""
    return data[start : end + len(word) - 1].count(word)


def outline(data: Data, *lists: bytes) -> bytes:
    """Return the document's outline, in which the elements with these names are emptied of their meshes.

    Each keeps its number of triangles in the attribute `outlined`. An outline is quick to parse, so the
    limits on parts, copies and nesting can be checked before the slow parsing of the meshes.
    """
    data = words.ascii_compatible(data)
    opening = re.compile(rb"(%b)(?:\s[^<>]{0,1000})?(?<!/)>" % b"|".join(lists))
    kept, done, at = [], 0, 0
    while found := opening.search(data, at):
        start = data.rfind(b"<", max(done, found.start() - _LONGEST_NAME), found.start())
        name, at = data[start + 1 : found.end(1)] if start >= 0 else b"", found.end()
        if name.rpartition(b":")[2] != found[1] or name.startswith(b"/"):
            continue
        if (end := data.find(b"</" + name, at)) < 0:
            break
        triangle = b"<" + name.removesuffix(found[1]) + b"triangle"
        triangles = count(data, triangle, at, end) if found[1] != b"vertices" else 0
        kept += [data[done:start], b'<%b outlined="%d">' % (name, triangles)]
        done = at = end
    return b"".join([*kept, data[done:]])


def parse(data: Data, name: str, start: Start, end: End, text: End | None = None) -> None:
    """Stream a document to the handlers. Tags and attributes keep their prefixes, even undeclared ones."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    parser.StartDoctypeDeclHandler = _refuse_doctype
    try:
        for chunk in xml_text.chunks(data):
            parser.Parse(chunk, False)
        parser.Parse(b"", True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, OverflowError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"its {name} is damaged at line {parser.CurrentLineNumber} ({cause:.80}); export it again"
        ) from error


def number(text: str) -> float:
    return float(text.replace(",", "."))


def millimetres(unit: str) -> float:
    """Return the length of a unit in millimetres, accepting its usual spellings."""
    name = unit.strip().lower().replace("metre", "meter").replace("inches", "inch").removesuffix("s")
    if unit and name not in _MILLIMETRES:
        raise InputError(f"its unit {unit!r:.40} is unknown; export it in millimetres")
    return _MILLIMETRES[name or "mm"]


@contextmanager
def only_limits() -> Iterator[None]:
    """Ignore all input errors except `OverLimit`.

    This is for reading an outline, which is cut roughly. Real faults show when the whole document is parsed.
    """
    try:
        yield
    except limits.OverLimit:
        raise
    except InputError:
        pass


def _refuse_doctype(*_: object) -> None:
    raise InputError("its XML has a DOCTYPE, which its format does not allow; export it again")
