"""Access to the model files and settings in a 3MF's zip archive."""

import posixpath
from collections import Counter
from urllib.parse import unquote

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.folders import File, folded
from scenes.meshes.formats import markup
from scenes.meshes.formats.data import Data
from scenes.meshes.formats.zips import Zip, is_zip


def member_name(target: str) -> str:
    """Return the normal form of a name in the archive. Such names ignore case, and may be percent-encoded."""
    return folded(posixpath.normpath("/" + unquote(target).replace("\\", "/")).lstrip("/"))


class Archive:
    def __init__(self, data: Data, file: File) -> None:
        if not is_zip(data):
            raise InputError("it is not a mesh in the 3MF format, which is a zip archive; export it again")
        self._zip = Zip.of(data, file)
        self.members = {member_name(name): name for name in self._zip.members}
        self._tags, self._counted = Counter[bytes](), set[str]()
        self._models = [name for name in self.members if name.endswith(".model")]
        self._zip.reserve(self.members[name] for name in self._models)

    def load_models(self) -> int:
        """Check all model files against the limits, and return their total size in bytes."""
        return sum(len(self.model(name)) for name in self._models)

    def model(self, name: str) -> Data:
        if name not in self.members:
            raise InputError(f"its archive lacks the model {name!r:.80}; export it again")
        data = self._zip.load(self.members[name])
        if name not in self._counted:
            self._counted.add(name)
            markup.check_tags(data, self._tags)
        return data

    def settings(self, name: str) -> bytes:
        """Return the contents of a small member, or b"" if there is no such member."""
        if name not in self.members:
            return b""
        limits.SETTINGS_BYTES.check(self._zip.members[self.members[name]].file_size)
        return bytes(self._zip.load(self.members[name]))

    def root(self) -> str:
        """Return the name of the root model, which lists the build items."""
        targets: list[str] = []

        def start(_: str, given: dict[str, str]) -> None:
            if given.get("Type", "").endswith("/3dmodel"):
                targets.append(given.get("Target", ""))

        if links := self.settings("_rels/.rels"):
            markup.parse(links, "'_rels/.rels'", start, str)
        if targets:
            return member_name(targets[0])
        if not self._models:
            raise InputError("it is not a mesh: its zip archive holds no 3MF model; export it again")
        return min(self._models, key=lambda name: (name != "3d/3dmodel.model", len(name)))
