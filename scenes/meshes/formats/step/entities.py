"""Parsing a STEP file's entities (ISO 10303-21), just far enough to see what refers to what."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_SKIPPED = rb"'[^']*+'?|/\*(?:[^*]++|\*(?!/))*+(?:\*/)?"  # Strings and comments may hold a semicolon.
_GAP = rb"(?:\s++|/\*(?:[^*]++|\*(?!/))*+\*/)*+"
_STATEMENT = re.compile(
    rb"%b(?:#(\d{1,18})%b=%b)?(\w*+)((?:[^';/]++|%b|/)*+);?" % (_GAP, _GAP, _GAP, _SKIPPED)
)
_TOKEN = re.compile(rb"'((?:[^']++|'')*+)'|#(\d{1,18})|%b" % _SKIPPED)
_ESCAPE = re.compile(r"\\X2\\((?:[\dA-F]{4})++)\\X0\\|\\X\\([\dA-F]{2})|\\S\\([ -~])|(\\\\|'')")


class Entity(NamedTuple):
    kind: str
    span: tuple[int, int]  # The byte range of its parameters.
    texts: list[str]
    references: list[int]


class Entities:
    """The entities of the given kinds, by number. Complex entities, which have several kinds, are skipped."""

    def __init__(self, data: bytes, kinds: frozenset[str]) -> None:
        self.numbered: dict[int, Entity] = {}
        self.has_references = False  # Whether a REFERENCE section takes entities from other files.
        wanted = {kind.encode() for kind in kinds}
        for found in _STATEMENT.finditer(data):
            kind = found[2].upper()
            if kind in wanted and found[1]:
                tokens = [token.groups() for token in _TOKEN.finditer(data, *found.span(3))]
                texts = [_text(text) for text, _ in tokens if text is not None]
                references = [int(number) for _, number in tokens if number]
                self.numbered[int(found[1])] = Entity(kind.decode(), found.span(3), texts, references)
            elif not kind and found[1] and found[3].lstrip().startswith(b"<"):
                self.has_references = True

    def of(self, *kinds: str) -> Iterator[tuple[int, Entity]]:
        return ((number, entity) for number, entity in self.numbered.items() if entity.kind in kinds)


def _text(written: bytes) -> str:
    return _ESCAPE.sub(_unescaped, written.translate(None, b"\r\n").decode(errors="replace"))


def _unescaped(found: re.Match[str]) -> str:
    wide, latin, shifted, doubled = found.groups()
    if wide:
        return bytes.fromhex(wide).decode("utf-16-be", errors="replace")
    return chr(int(latin, 16)) if latin else chr(ord(shifted) + 128) if shifted else doubled[0]
