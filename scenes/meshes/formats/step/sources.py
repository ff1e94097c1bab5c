"""Finding and checking all files of a STEP assembly, before any of them is tessellated."""

import posixpath
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from urllib.parse import unquote

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.folders import File
from scenes.meshes.formats import words
from scenes.meshes.formats.data import Data
from scenes.meshes.formats.step import faces, links
from scenes.meshes.formats.step.entities import Entities
from scenes.text import decode

MARK = "psspack link "  # With a link's number, this names each place where a linked file belongs.


@dataclass
class Source:
    text: bytes  # The file's text, with the places of its links marked.
    faces: faces.Faces
    links: list[tuple[File, bool]]  # Each linked file, and whether an assembly places it.
    levels: int = 1


class Sources:
    """The files of an assembly. In `found`, each file comes after those that it links to."""

    def __init__(self, data: Data, top: File) -> None:
        self.found: dict[File, Source] = {}
        self._top, self._bytes = top, len(data)
        self._add(data, [top])

    @contextmanager
    def naming(self, file: File) -> Iterator[None]:
        """Add the name of a linked file to any `InputError` that is raised within the block."""
        try:
            yield
        except InputError as error:
            if file == self._top:
                raise
            raise type(error)(f"its linked file {file.name!r:.120}: {error}") from error

    def _add(self, data: Data, chain: list[File]) -> None:
        with self.naming(chain[-1]):
            source = self._source(_text(data), chain[-1])
        for file, _ in source.links:
            if file in chain:
                cycle = " > ".join(repr(each.name)[:80] for each in (*chain[chain.index(file) :], file))
                raise InputError(f"its files link to each other in a cycle, {cycle}; export it as one file")
            limits.NESTING.check(len(chain) + (self.found[file].levels if file in self.found else 1))
            if file not in self.found:
                limits.ARCHIVE_FILES.check(len(self.found) + len(chain))
                inner = file.load(limits.DECODED_BYTES)
                self._bytes += len(inner)
                limits.ARCHIVE_BYTES.check(self._bytes)
                self._add(inner, [*chain, file])
            source.levels = max(source.levels, 1 + self.found[file].levels)
        self.found[chain[-1]] = source

    def _source(self, text: bytes, file: File) -> Source:
        """Parse a file, and rename each use of a linked product so as to find it after tessellation."""
        entities = Entities(text, faces.KINDS | (links.KINDS if _may_link(text) else frozenset()))
        found = links.links_of(entities)
        steps, done = [], 0
        for usage, number in sorted((usage, k) for k, link in enumerate(found) for usage in link.usages):
            (start, end), (parent, child) = usage.span, usage.references[:2]
            name = f"'{MARK}{number}'"
            steps += [text[done:start], f"({name},{name},{name},#{parent},#{child},$)".encode()]
            done = end
        targets = [(self._target(link.names, file), bool(link.usages)) for link in found]
        return Source(b"".join([*steps, text[done:]]), faces.Faces(entities), targets)

    def _target(self, names: list[str], file: File) -> File:
        """Find a linked file. Its path may be a URL or another machine's, so its bare name is tried too."""
        if not names[0].lower().endswith(links.SUFFIXES):
            raise InputError(f"it links to {names[0]!r:.120}, which is not STEP; export it as one STEP file")
        names = [name.replace("\\", "/") for name in names if name.lower().endswith(links.SUFFIXES)]
        names += map(unquote, names.copy())
        for name in (*names, *map(posixpath.basename, names)):
            target = file.beside(name, self._top)
            if target and target.folder.find(target.name) and not target.folder.leads_out(target.name):
                return target
        target = file.beside(names[0], self._top)
        cause = "is missing" if target and not target.folder.find(target.name) else "is not in its folder"
        raise InputError(
            f"the linked file {names[0]!r:.120} {cause}; put it beside the assembly, or export one file"
        )


def linked_files(file: File) -> set[File]:
    """Return all files that a file links to, at any depth. Any error is left until the file is read."""
    with suppress(InputError):
        if _may_link(data := file.load(limits.DECODED_BYTES)):
            return set(Sources(data, file).found) - {file}
    return set()


def _may_link(data: Data) -> bool:
    return words.ascii_compatible(data).find(b"DOCUMENT") >= 0


def _text(data: Data) -> bytes:
    text = decode(bytes(data)).encode()
    if b"ISO-10303-21" not in text[:4096]:
        raise InputError("it is not a mesh or a STEP model; export it again")
    if b"END-ISO-10303-21" not in text[-words.HEADER :]:
        raise InputError("the file is cut short; download or export it again")
    return text
