"""The zip archive of a 3MF, and the XML in it, within the limits."""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.formats.data import Data

_CHUNK = 2**20
_COUNTED = (  # the limit, and what starts the tags that it counts
    (limits.FACES, rb"triangle\s"),
    (limits.INSTANCES, rb"item\s"),
    (limits.INSTANCES, rb"component\s"),
    (limits.INSTANCES, rb"object\s"),
)

Start = Callable[[str, dict[str, str]], object]
End = Callable[[str], object]


def member_name(target: str, folder: str = "") -> str:
    """Names in a package ignore case, and may be percent-encoded."""
    path = posixpath.join("/", folder, unquote(target).replace("\\", "/"))
    return posixpath.normpath(path).lstrip("/").lower()


class Archive:
    def __init__(self, data: Data) -> None:
        if data[:2] != b"PK":
            raise InputError("it is not a mesh in the 3MF format, which is a zip archive; export it again")
        limits.ARCHIVE_BYTES.check(len(data))
        data = bytes(data)
        limits.ARCHIVE_FILES.check(data.count(b"PK\x01\x02"))
        with _unzipping():
            self._zip = zipfile.ZipFile(BytesIO(data))
        self.members = {member_name(info.filename): info for info in self._zip.infolist()}
        self._measured: set[str] = set()
        self._bytes = self._tags = 0
        self._counts = [0] * len(_COUNTED)

    def measure(self, names: list[str]) -> None:
        """Hold models to the limits by counting their tags, which is many times as quick as parsing them."""
        names = [name for name in names if name not in self._measured]
        self._measured.update(names)
        self._bytes += sum(self._info(name).file_size for name in names)
        limits.ARCHIVE_BYTES.check(self._bytes)
        for name in names:
            stretch = 0
            for chunk in self._chunks(name):
                tags = chunk.count(b"<")
                stretch = 0 if tags else stretch + len(chunk)
                self._tags += tags
                limits.LINE_BYTES.check(stretch)
                limits.ELEMENTS.check(self._tags)
                for index, (limit, tag) in enumerate(_COUNTED):
                    self._counts[index] += len(re.findall(b"<" + tag, chunk))
                    limit.check(self._counts[index])

    def parse(self, name: str, start: Start, end: End, text: End | None = None) -> None:
        """Stream a member's XML to the handlers. Tags and attributes keep their prefixes."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        parser.StartDoctypeDeclHandler = _refuse_doctype
        try:
            for chunk in self._chunks(name):
                parser.Parse(chunk, False)
            parser.Parse(b"", True)
        except InputError:
            raise
        except (expat.ExpatError, LookupError, OverflowError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise InputError(
                f"its {name!r} is damaged at line {parser.CurrentLineNumber} ({cause:.80}); export it again"
            ) from error

    def tree(self, name: str) -> Element:
        """A small member's XML, or an empty element if there is no such member."""
        if name not in self.members:
            return Element("")
        limits.SETTINGS_BYTES.check(self.members[name].file_size)
        builder = TreeBuilder()
        self.parse(name, builder.start, builder.end)
        return builder.close()

    def _info(self, name: str) -> zipfile.ZipInfo:
        if name not in self.members:
            raise InputError(f"its archive lacks the model {name!r:.80}; export it again")
        return self.members[name]

    def _chunks(self, name: str) -> Iterator[bytes]:
        info = self._info(name)
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack unboundedly
            raise InputError("its archive uses a compression that 3MF does not allow; export it again")
        with _unzipping(), self._zip.open(info) as member:
            while chunk := member.read(_CHUNK):
                yield chunk


@contextmanager
def _unzipping() -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(
            "its zip archive is cut short, damaged or encrypted; download or export it again"
        ) from error


def _refuse_doctype(*_: object) -> None:
    raise InputError("its XML has a DOCTYPE, which 3MF does not allow; export it again")
