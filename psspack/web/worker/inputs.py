"""From a job's uploads to the requests that `Run` reads."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from packing.errors import InputError
from psspack.web.refusal import Refusal
from psspack.web.store import LateOrder, write_whole
from psspack.web.uploads import visible_files
from psspack.web.worker.finding import UploadFinder, is_archive, opened_archive, unpacked_folder
from psspack.web.worker.options import JobOptions
from psspack.web.worker.task import Task, hearing_warnings
from scenes.inputs.arguments import DOCUMENTS, read_argument
from scenes.inputs.columns import COLUMNS
from scenes.inputs.container_list import read_container_list
from scenes.inputs.request import Request
from scenes.inputs.spreadsheets import SUFFIXES
from scenes.inputs.tables import Table
from scenes.meshes import MESH_SUFFIXES, mesh_files
from scenes.options import SHAPE_OPTIONS
from scenes.printers import read_printers

log = logging.getLogger("packing")


@dataclass(frozen=True)
class Source:
    """One input, as it was read."""

    key: str  # The beginning of its rows' keys: its name, and the late order that it came with.
    request: Request
    edits: dict[str, Any]  # Cells that apply to all of its rows.


class Inputs:
    """The inputs of a job, or of one late order. `unlisted` holds the meshes that no document names."""

    def __init__(self, task: Task, late_order: LateOrder | None = None) -> None:
        self._task, folder = task, task.folder
        self.sources: list[Source] = []
        self.unlisted: list[Path] = []
        if late_order:
            self.options = JobOptions({}, {}, "")
            self._read_late_order(late_order)
            return
        finder = UploadFinder(folder.uploads, [folder.uploads, folder.attachments])
        self.options = JobOptions.of(task.setup.options, finder, folder.uploads)
        files = [file for file in visible_files(folder.uploads) if file not in finder.named]
        files = [file for file in files if not self._take_as_option(file)]
        if self.options.tables:
            files.append(folder.uploads / ".options.toml")
            write_whole(files[-1], self.options.tables.encode())
        self._read(files, finder, None)
        for order in task.setup.late_orders:
            if order.is_kept:
                self._read_late_order(order)

    def _take_as_option(self, file: Path) -> bool:
        """Use a printer file or a list of containers that came among the parts, and return if it was one."""
        name = "printer" if _is_printer_file(file) else "containers" if _is_container_list(file) else None
        options, rivals = self.options.scene, ("printer", "containers", *SHAPE_OPTIONS)
        if name and options.keys() & ({name} if name == "printer" else rivals):
            log.warning("%s is not used, because another printer or container has been chosen", file)
        elif name:
            options[name] = str(file)
            if name == "containers":
                options.setdefault("goal", "bins")
        return name is not None

    def _read_late_order(self, order: LateOrder) -> None:
        """A late list may also name meshes that were uploaded before it."""
        uploads = self._task.folder.uploads
        folders = [order.folder, *(each.folder for each in reversed(self._task.setup.late_orders))]
        folders = folders[folders.index(order.folder, 1) :] if order.folder in folders[1:] else folders
        finder = UploadFinder(uploads, [*(uploads / name for name in folders), uploads])
        self._read(visible_files(uploads / order.folder), finder, order)

    def _read(self, files: list[Path], finder: UploadFinder, order: LateOrder | None) -> None:
        requests = _read_documents(files, finder)
        if not any(request.entries for request in requests):
            for archive in filter(is_archive, files):
                requests += _read_documents_within(archive, finder)
        loose = self._loose_meshes(files, finder)
        has_list = any(entry.matrix is None for request in requests for entry in request.entries)
        self.sources += [self._source(request, order, {}) for request in requests]
        if has_list and not self._task.setup.pack_unlisted:
            self.unlisted += loose
        else:
            edits = order.edits if order else {}
            self.sources += [self._source(read_argument(file)[0], order, edits) for file in loose]

    def _loose_meshes(self, files: list[Path], finder: UploadFinder) -> list[Path]:
        """Return the mesh files that nothing names, and warn of other files that will not be read."""
        used = finder.named | {parent for path in finder.named for parent in path.parents}
        opened = []
        for file in files:
            home = unpacked_folder(file, self._task.folder.uploads) if is_archive(file) else None
            opened += visible_files(home) if home in used and home else [file]
        others = [file for file in opened if not ({file, file.parent} & finder.named or _is_document(file))]
        meshes, warnings = mesh_files(others)
        unread = [file for file in others if file.suffix.lower() not in MESH_SUFFIXES]
        if unread and not meshes and not finder.named and not self.sources:
            return unread[:1]  # Reading it gives the command's own message about its format.
        silent = [file.name for file in unread if not any(str(file) in warning for warning in warnings)]
        if silent := [name for name in silent if not name.lower().endswith((".bin", ".mtl"))]:
            warnings.append(f"These files are neither meshes nor lists, and are not read: {brief(silent)}")
        for warning in warnings:
            log.warning("%s", warning)
        return meshes

    def _source(self, request: Request, order: LateOrder | None, edits: dict[str, Any]) -> Source:
        return Source(f"{self._task.shown(request.name)}\n{order.folder if order else ''}", request, edits)


def brief(names: list[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _is_document(file: Path) -> bool:
    return file.suffix.lower() in DOCUMENTS


def _is_printer_file(file: Path) -> bool:
    with suppress(InputError):
        return file.suffix.lower() == ".toml" and bool(read_printers(file))
    return False


def _is_container_list(file: Path) -> bool:
    """Return whether a table gives sizes of containers, and lacks the headings of an order list."""
    if file.suffix.lower() not in SUFFIXES:
        return False
    with hearing_warnings(lambda warning: None), suppress(InputError):
        with suppress(InputError):
            Table(file, COLUMNS)
            return False
        return bool(read_container_list(file, "mm"))
    return False


def _read_documents(files: list[Path], finder: UploadFinder) -> list[Request]:
    """Read the scene files first, since a list that one of them names is no input of its own."""
    requests = []
    for file in sorted(filter(_is_document, files), key=lambda file: file.suffix.lower() != ".toml"):
        if file not in finder.named:
            with finder.confining():
                requests += read_argument(file)
    return requests


def _read_documents_within(archive: Path, finder: UploadFinder) -> list[Request]:
    """Read an archive's order list or scene file. Without one that can be read, it is just its meshes."""
    try:
        with opened_archive(archive) as (_, names):
            has_document = any(_is_document(Path(name)) for name in names)
    except InputError:
        return []  # The error is reported when the archive is read for its meshes.
    named = set(finder.named)
    try:
        return _read_documents(finder.unpack(archive), finder) if has_document else []
    except (InputError, Refusal) as error:
        if finder.named != named:  # It named some files, so it is a list with mistakes.
            raise
        log.warning("%s. So each mesh of %s is packed once.", error, archive)
        return []
