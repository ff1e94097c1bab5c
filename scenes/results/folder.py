"""The folder that a run writes to."""

import errno
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

from packing.errors import InputError
from packing.model.layout import Layout
from packing.model.mesh import Mesh
from scenes.exports import chosen_exports
from scenes.names import file_stem, numbered
from scenes.results.encoding import encode_result, meshes_of
from scenes.results.ownership import digest, digest_of, earlier_document, owned_files, refuse_newer
from scenes.results.ply import encode_ply
from scenes.results.result import Result
from scenes.results.schema import RESULT_FILE
from scenes.results.staging import Staging
from scenes.scene import Scene

log = logging.getLogger("packing")
PARTS = "parts"
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(OSError):
    """A result could not be written. The message names the folder, the cause and the cure."""


def save_result(
    layout: Layout, folder: str | os.PathLike[str], scene: Scene | None = None, *, stl: bool = False
) -> None:
    """Write a result folder, replacing an earlier result there and nothing else.

    `scene` gives the unit and the parts' sources; without it lengths count as millimetres. `stl` adds one
    merged STL. A folder that is not fit raises `InputError`, and a full disk `OSError`.
    """
    with ResultFolder(Path(folder), stl=stl) as out:
        out.save(Result(layout, scene or Scene(layout.problem)))


class ResultFolder:
    """Entering makes sure that a result can be written here, and keeps other runs out until leaving."""

    def __init__(self, path: Path, *, stl: bool = False) -> None:
        self.path = path
        self.exports = chosen_exports(stl=stl)
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            try:
                self._make(cleanup)
                cleanup.enter_context(_locked(self.path))
                self._refuse_foreign_files()
                with Staging(self.path) as staging:
                    staging.add(RESULT_FILE, b"{}")
            except OSError as error:
                if error.errno in NO_ROOM:
                    raise self._failure(error) from error
                raise InputError(
                    f"{self.path} cannot be written to ({error.strerror}): choose another --out"
                ) from None
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    @property
    def has_exports(self) -> bool:
        return any(Path(name).parent.name != PARTS for name in owned_files(self.path))

    def save(self, result: Result, *, exports: bool = True) -> list[str]:
        """Replace the folder's result, or raise and leave it whole. Returns the names of the exports."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)  # it may have been deleted during the search
            self._refuse_foreign_result()
            with Staging(self.path) as staging:
                return self._save(result, staging, exports)
        except OSError as error:
            raise self._failure(error) from error

    def _save(self, result: Result, staging: Staging, exports: bool) -> list[str]:
        owned = owned_files(self.path)
        sources = {origin.source.resolve() for origin in result.scene.origins.values() if origin.source}
        earlier_copies = {name for name in owned if Path(name).parent.name == PARTS}
        files = {name: owned[name] for name in earlier_copies if (self.path / name).resolve() in sources}
        copies = self._stage_copies(result.layout, staging, owned, files)
        exported = []
        for export in self.exports if exports else ():
            for name, data in export.files(result):
                if name in owned or not os.path.lexists(self.path / name):
                    staging.add(name, data)
                    files[name] = digest(data)
                    exported.append(name)
                else:
                    log.warning("%s is not psspack's own, so it was left as it is", self.path / name)
        staging.add(RESULT_FILE, encode_result(result, copies, dict(sorted(files.items()))))
        staging.commit(copies.values(), sorted(owned.keys() - earlier_copies))
        for name in earlier_copies - files.keys():
            (self.path / name).unlink(missing_ok=True)
        return exported

    def _stage_copies(
        self, layout: Layout, staging: Staging, owned: dict[str, str], files: dict[str, str]
    ) -> dict[Mesh, str]:
        """Name each mesh's copy, and add it to `files`. None replaces a file: the earlier result needs it."""
        meshes, copies = meshes_of(layout), {}
        for mesh, stem in zip(meshes, numbered(map(file_stem, meshes.values()), "{}-{}"), strict=True):
            data = encode_ply(mesh)
            content = digest(data)
            names = [f"{PARTS}/{stem}{mark}.ply" for mark in ("", f"-{content[:8]}", f"-{content[:12]}")]
            same = [name for name in names if (owned.get(name) or digest_of(self.path / name)) == content]
            free = [name for name in names if not os.path.lexists(self.path / name)]
            if not same and not free:
                raise InputError(f"{self.path / names[0]} is in the way: move it, or choose another --out")
            copies[mesh] = (same or free)[0]
            if not same:
                staging.add(copies[mesh], data)
            if not same or same[0] in owned:
                files[copies[mesh]] = content
        return copies

    def _make(self, cleanup: ExitStack) -> None:
        """Make the folder, and plan to remove it again if the run writes nothing."""
        if os.path.lexists(self.path) and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, not a folder: choose another --out")
        for folder in (*reversed(self.path.parents), self.path):
            if not folder.exists():
                folder.mkdir(exist_ok=True)
                cleanup.callback(_remove_if_empty, folder)

    def _refuse_foreign_result(self) -> None:
        path, parts = self.path / RESULT_FILE, self.path / PARTS
        document = earlier_document(self.path)
        refuse_newer(document, path)
        if path.is_symlink() or (path.exists() and document is None):
            raise InputError(f"{path} is not a result that psspack wrote: move it, or choose another --out")
        if parts.is_symlink() or (parts.exists() and not parts.is_dir()):
            raise InputError(f"{parts} is not a plain folder: move it, or choose another --out")

    def _refuse_foreign_files(self) -> None:
        self._refuse_foreign_result()
        owned = owned_files(self.path)
        for path in sorted(self.path.iterdir()):
            if path.name not in owned and any(export.may_write(path.name) for export in self.exports):
                raise InputError(
                    f"{path} was not written by psspack, or has changed since, and would be overwritten: "
                    "move it, or choose another --out"
                )

    def _failure(self, error: OSError) -> WriteError:
        cure = "the disk is full, so free some space" if error.errno in NO_ROOM else "check the folder"
        cause = error.strerror or error
        kept = ". The result written there before is whole" if earlier_document(self.path) else ""
        return WriteError(f"{self.path} could not be written ({cause}): {cure} or choose another --out{kept}")


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system drops this lock when the process dies. Where it has none, runs are not kept apart."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another run is writing to {folder}: wait for it, or choose another --out"
            ) from None
        except OSError:
            log.debug("%s cannot be locked", folder)
        yield
    finally:
        os.close(descriptor)
