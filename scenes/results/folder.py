"""Saves results in a folder, without ever losing the earlier result or touching the user's files."""

import errno
import logging
import os
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self, get_args

from packing import verify
from packing.errors import InputError, check_choice
from packing.model import Layout, Mesh
from scenes.exports import MERGED_STL, chosen_exports
from scenes.names import shell_line
from scenes.results.copies import PARTS, is_copy, stage_copies
from scenes.results.encoding import encode_result, names_of
from scenes.results.history import HISTORY, MOST_CHANGES, Change, changes_of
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
from scenes.results.staging import InUseError, Staging, locked
from scenes.scene import Scene
from scenes.units import Unit

log = logging.getLogger("packing")
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(OSError):
    """A result could not be written. The message names the folder, the cause and the fix."""


class Written(NamedTuple):
    """What saving a result has left in its folder."""

    exports: list[str]
    in_use: list[Path]  # Exports of an earlier result that remain because another program has them open.

    @property
    def complaint(self) -> str:
        """A message about the exports that are in use."""
        names = " and ".join(map(str, self.in_use))
        if len(self.in_use) == 1:
            return f"{names} is open in another program, so it still shows the earlier layout: close it"
        return f"{names} are open in another program, so they still show the earlier layout: close them"

    def advice(self, folder: Path) -> str:
        """Return the complaint, with the command that writes those exports."""
        command = shell_line("psspack", "pack", "--resume", str(folder), "--iterations", "0")
        return f"{self.complaint}, and run `{command}`"

    def check(self, folder: Path | None = None) -> None:
        """Raise if an export could not be replaced. Given the `folder`, the message names a command."""
        if self.in_use and folder:
            raise WriteError(self.advice(folder))
        if self.in_use:
            raise WriteError(f"{self.complaint}, and save again. The layout and its other files are written")


def save_result(
    layout: Layout,
    folder: str | os.PathLike[str],
    scene: Scene | None = None,
    *,
    stl: bool = False,
    units: Unit | None = None,
) -> None:
    """Write a result folder, replacing an earlier result there and nothing else.

    `scene` gives the unit and the parts' sources. Without one, lengths are in `units`, by default the job's.
    `stl` adds one merged STL file. A layout that fails `verify` is written with a warning.

    Raises `InputError` for an unsuitable folder and `OSError` for a full disk. An export that is open in
    another program also raises `OSError`, after everything else is written.
    """
    if units is not None:
        check_choice("the unit", units, get_args(Unit))
        if scene is not None and scene.units != units:
            raise InputError(f"the scene is in {scene.units}, not in {units}: leave out units")
        if layout.problem.material_density and layout.problem.units != units:
            raise InputError(
                f"the masses were worked out for lengths in {layout.problem.units}, not in {units}: "
                f'give pack units="{units}" too'
            )
    if faults := verify(layout).faults:
        more = f" (and {len(faults) - 1} more faults)" if len(faults) > 1 else ""
        log.warning("The layout that is saved in %s is not valid: %s%s", folder, faults[0], more)
    result = Result(
        layout,
        scene or Scene(layout.problem, units or layout.problem.keyword("units")),
        is_verified=not faults,
    )
    with ResultFolder(Path(folder), stl=stl) as out:
        out.save(result).check()


class ResultFolder:
    """A folder to save results in. A `with` block checks that it is writable, and keeps other runs out.

    With `stl`, or if the result in the folder `like` has one, the exports include packed.stl.
    """

    def __init__(self, path: Path, *, stl: bool = False, like: Path | None = None) -> None:
        self.path = path
        stl = stl or (like is not None and MERGED_STL.name in owned_files(like))
        self.exports = chosen_exports(stl=stl)
        self.history: tuple[Change, ...] = ()  # What `undo` can take back after the next save.
        self._earlier: dict[str, bytes] = {}  # The result.json that the history gains, by its new name.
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

    def continue_from(self, source: Path, description: str) -> None:
        """Make what is saved from now on one change that can be undone, if `source` is this folder."""
        if source.samefile(self.path):
            document = (self.path / RESULT_FILE).read_bytes()
            name = f"{HISTORY}/{digest(document)[:16]}.json"
            self._earlier = {name: document}
            self.history = (*changes_of(self.path), Change(description, name))[-MOST_CHANGES:]

    def save(self, result: Result, *, exports: bool = True, prove_room: bool = False) -> Written:
        """Replace the folder's result, or raise and leave it whole.

        With `prove_room`, the disk must also have room for a second set of the earlier result's exports.
        """
        try:
            self.path.mkdir(parents=True, exist_ok=True)  # It may have been deleted during the search.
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
        states = self._stage_history(staging, owned, files)
        made = self._locked_exports(result.layout, copies, owned)
        if exports:
            made = self._stage_exports(result, staging, owned, unreadable, made)
        # The earlier copies are needed until the switch. Until they have gone, they are listed as outdated.
        spare = {name: owned[name] for name in filter(is_copy, owned) if name not in files}

        def document(in_use: list[str]) -> bytes:
            current = files | {name: value for name, value in made.items() if name not in in_use}
            outdated = spare | unreadable | {name: owned[name] for name in in_use}
            history = [change._asdict() for change in self.history]
            return encode_result(
                result, self.path, copies, current, outdated, history=history, is_checkpoint=not exports
            )

        leaving = [name for name in sorted(owned) if not is_copy(name) and made.get(name) != owned[name]]
        in_use = [*staging.commit([*copies.values(), *states], leaving, document), *unreadable]
        for name in spare:
            with suppress(OSError):
                (self.path / name).unlink()
        _remove_if_empty(self.path / HISTORY)
        return Written(
            [name for name in made if name not in in_use],
            [self.path / name for name in in_use if not is_copy(name)],
        )

    def _stage_history(self, staging: Staging, owned: dict[str, str], files: dict[str, str]) -> list[str]:
        """Add the earlier states and their meshes to `files`, and return the names of the states."""
        states = [change.file for change in self.history]
        files |= {name: owned[name] for name in owned if name in states or (states and name.endswith(".ply"))}
        for name, document in self._earlier.items():
            if name not in owned:
                staging.add(name, document)
                files[name] = digest(document)
        return states

    def _locked_exports(
        self, layout: Layout, copies: dict[Mesh, str], owned: dict[str, str]
    ) -> dict[str, str]:
        """Return the exports of the locked bins that are unchanged. They are never rewritten or removed."""
        if not layout.locked_containers or not (earlier := earlier_document(self.path)):
            return {}
        names = names_of(layout)
        kept: dict[str, str] = {}
        current = earlier.get("files", {})
        for number in layout.locked_containers:
            before = [
                (p["part"], p["mesh"], p["matrix"])
                for p in earlier.get("placements", ())
                if p["container"] == number
            ]
            now = [
                (names[p.part], copies[p.part.mesh], p.matrix.tolist())
                for p in layout.placements
                if p.container == number
            ]
            if sorted(before) == sorted(now):
                kept |= {
                    name: owned[name] for name in owned if f"-bin-{number + 1}." in name and name in current
                }
        return kept

    def _stage_exports(
        self,
        result: Result,
        staging: Staging,
        owned: dict[str, str],
        unreadable: dict[str, str],
        kept: dict[str, str],
    ) -> dict[str, str]:
        """Return the digest of each export. Those that are `kept` or identical to the file are left alone."""
        made, result = {}, replace(result, name=result.name or self.path.resolve().name)
        for name, data in (file for export in self.exports for file in export.files(result)):
            if name in owned or not os.path.lexists(self.path / name):
                made[name] = kept.get(name) or digest(data)
                if made[name] != owned.get(name):
                    staging.add(name, data)
            elif name not in unreadable:
                log.warning("%s is not psspack's own, so it was left as it is", self.path / name)
        return made | kept

    def _make(self, cleanup: ExitStack) -> None:
        """Make the folder, and arrange to remove it again if the run writes nothing."""
        if os.path.lexists(self.path) and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, not a folder: choose another --out")
        for folder in (*reversed(self.path.parents), self.path):
            if not folder.exists():
                folder.mkdir(exist_ok=True)
                cleanup.callback(_remove_if_empty, folder)

    def _refuse_foreign_result(self) -> None:
        path = self.path / RESULT_FILE
        if is_unreadable(path):
            raise InUseError(errno.EACCES, os.strerror(errno.EACCES), str(path))
        document = earlier_document(self.path)
        refuse_newer(document, path)
        if path.is_symlink() or (path.exists() and document is None):
            raise InputError(f"{path} is not a result that psspack wrote: move it, or choose another --out")
        for folder in (self.path / PARTS, self.path / HISTORY):
            if folder.is_symlink() or (folder.exists() and not folder.is_dir()):
                raise InputError(f"{folder} is not a plain folder: move it, or choose another --out")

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
        fix = "the disk is full, so free some space" if error.errno in NO_ROOM else "check the folder"
        cause = error.strerror or error
        kept = ". The result written there before is whole" if earlier_document(self.path) else ""
        return WriteError(f"{self.path} could not be written ({cause}): {fix} or choose another --out{kept}")


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
