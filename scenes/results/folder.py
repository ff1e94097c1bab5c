"""The folder that a run writes to."""

import errno
import logging
import os
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple, Self

from packing.errors import InputError
from packing.model import Layout
from scenes.exports import MERGED_STL, chosen_exports
from scenes.results.copies import PARTS, is_copy, stage_copies
from scenes.results.encoding import encode_result
from scenes.results.locking import locked
from scenes.results.ownership import (
    digest,
    earlier_document,
    is_unreadable,
    owned_files,
    refuse_newer,
    unreadable_files,
)
from scenes.results.result import Result
from scenes.results.schema import RESULT_FILE
from scenes.results.staging import InUseError, Staging
from scenes.scene import Scene

log = logging.getLogger("packing")
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(OSError):
    """A result could not be written. The message names the folder, the cause and the cure."""


class Written(NamedTuple):
    """A result has reached the disk."""

    exports: list[str]
    in_use: list[Path]  # an earlier result's exports, which stay because another program has them open

    @property
    def complaint(self) -> str:
        """About the exports that are in use."""
        names = " and ".join(map(str, self.in_use))
        if len(self.in_use) == 1:
            return f"{names} is open in another program, so it still shows the earlier layout: close it"
        return f"{names} are open in another program, so they still show the earlier layout: close them"


def save_result(
    layout: Layout, folder: str | os.PathLike[str], scene: Scene | None = None, *, stl: bool = False
) -> None:
    """Write a result folder, replacing an earlier result there and nothing else.

    `scene` gives the unit and the parts' sources; without it lengths count as millimetres. `stl` adds one
    merged STL. A folder that is not fit raises `InputError`, and a full disk `OSError`. So does an export
    that is open in another program, once all the rest is written.
    """
    with ResultFolder(Path(folder), stl=stl) as out:
        saved = out.save(Result(layout, scene or Scene(layout.problem)))
    if saved.in_use:
        raise WriteError(f"{saved.complaint}, and save again. The layout and its other files are written")


class ResultFolder:
    """Entering makes sure that a result can be written here, and keeps other runs out until leaving."""

    def __init__(self, path: Path, *, stl: bool = False, like: Path | None = None) -> None:
        self.path = path
        stl = stl or (like is not None and MERGED_STL.name in owned_files(like))
        self.exports = chosen_exports(stl=stl)
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as cleanup:
            try:
                self._make(cleanup)
                cleanup.enter_context(locked(self.path))
                self._refuse_foreign_files()
                with Staging(self.path) as staging:
                    staging.add(RESULT_FILE, b"{}")
            except OSError as error:
                if error.errno in NO_ROOM or isinstance(error, InUseError):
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
        return not all(map(is_copy, owned_files(self.path)))

    def save(self, result: Result, *, exports: bool = True, prove_room: bool = False) -> Written:
        """Replace the folder's result, or raise and leave it whole.

        `prove_room` also asks for the room that the earlier result's exports would take a second time.
        """
        try:
            self.path.mkdir(parents=True, exist_ok=True)  # it may have been deleted during the search
            self._refuse_foreign_result()
            owned = owned_files(self.path)
            with Staging(self.path) as staging:
                if prove_room:
                    staging.prove_room((self.path / n).stat().st_size for n in owned if not is_copy(n))
                return self._save(result, staging, owned, exports)
        except OSError as error:
            raise self._failure(error) from error

    def _save(self, result: Result, staging: Staging, owned: dict[str, str], exports: bool) -> Written:
        unreadable = unreadable_files(self.path)
        sources = {origin.source.resolve() for origin in result.scene.origins.values() if origin.source}
        files = {n: owned[n] for n in filter(is_copy, owned) if (self.path / n).resolve() in sources}
        copies = stage_copies(result.layout, staging, owned, files)
        made = self._stage_exports(result, staging, owned, unreadable) if exports else {}
        # The earlier copies are needed until the switch. Until they have gone, they are listed as outdated.
        spare = {name: owned[name] for name in filter(is_copy, owned) if name not in files}

        def document(in_use: list[str]) -> bytes:
            current = files | {name: value for name, value in made.items() if name not in in_use}
            outdated = spare | unreadable | {name: owned[name] for name in in_use}
            return encode_result(result, self.path, copies, current, outdated, is_checkpoint=not exports)

        leaving = [name for name in sorted(owned) if not is_copy(name) and made.get(name) != owned[name]]
        in_use = [*staging.commit(copies.values(), leaving, document), *unreadable]
        for name in spare:
            with suppress(OSError):
                (self.path / name).unlink()
        return Written(
            [name for name in made if name not in in_use],
            [self.path / name for name in in_use if not is_copy(name)],
        )

    def _stage_exports(
        self, result: Result, staging: Staging, owned: dict[str, str], unreadable: dict[str, str]
    ) -> dict[str, str]:
        """The digest of each export. One that is there already, byte for byte, is left alone."""
        made = {}
        for name, data in (file for export in self.exports for file in export.files(result)):
            if name in owned or not os.path.lexists(self.path / name):
                made[name] = digest(data)
                if made[name] != owned.get(name):
                    staging.add(name, data)
            elif name not in unreadable:
                log.warning("%s is not psspack's own, so it was left as it is", self.path / name)
        return made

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
        if is_unreadable(path):
            raise InUseError(errno.EACCES, os.strerror(errno.EACCES), str(path))
        document = earlier_document(self.path)
        refuse_newer(document, path)
        if path.is_symlink() or (path.exists() and document is None):
            raise InputError(f"{path} is not a result that psspack wrote: move it, or choose another --out")
        if parts.is_symlink() or (parts.exists() and not parts.is_dir()):
            raise InputError(f"{parts} is not a plain folder: move it, or choose another --out")

    def _refuse_foreign_files(self) -> None:
        self._refuse_foreign_result()
        owned = owned_files(self.path) | unreadable_files(self.path)
        for path in sorted(self.path.iterdir()):
            if path.name not in owned and any(export.may_write(path.name) for export in self.exports):
                raise InputError(
                    f"{path} was not written by psspack, or has changed since, and would be overwritten: "
                    "move it, or choose another --out"
                )

    def _failure(self, error: OSError) -> WriteError:
        if isinstance(error, InUseError):
            return WriteError(f"{error.filename} is open in another program, or is protected: close it")
        cure = "the disk is full, so free some space" if error.errno in NO_ROOM else "check the folder"
        cause = error.strerror or error
        kept = ". The result written there before is whole" if earlier_document(self.path) else ""
        return WriteError(f"{self.path} could not be written ({cause}): {cure} or choose another --out{kept}")


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
