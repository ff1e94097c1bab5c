"""The rows of the parts table: one for each object that an input asks for, with the user's edits applied."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from packing.errors import InputError
from packing.model import Part
from psspack.web.worker.inputs import Inputs, Source
from psspack.web.worker.task import Task, hearing_warnings
from scenes.inputs.columns import COLUMNS, DETAIL_COLUMNS
from scenes.inputs.parts import OBJECT_READER, Found, read_objects, read_stock
from scenes.inputs.request import Entry, Request
from scenes.inputs.tables import read_cell
from scenes.scene import Origin

EDITABLE_COLUMNS = [name for name in COLUMNS if name != "file"]
ENTRY_DEFAULTS = {each.name: each.default for each in fields(Entry)}


@dataclass
class Row:
    key: str
    entry: Entry  # What this row alone asks for.
    part: Part | None = None  # Its shape. The count is that of the copies which its file holds.
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    is_edited: bool = False


class PartsTable:
    """The rows of some inputs, and the requests that result from them."""

    def __init__(self, task: Task, inputs: Inputs, settings: dict[str, Any]) -> None:
        """`settings` gives the options for reading: `units`, `split` and `join`."""
        self._task, self._settings = task, settings
        self.rows: list[Row] = []
        self.requests: list[Request] = []
        for source in inputs.sources:
            entries = []
            for index, entry in enumerate(source.request.entries):
                rows = self._rows_of(source, index, entry) if entry.matrix is None else []
                self.rows += rows
                # An entry with no edits stays whole, so that it is read exactly as the command reads it.
                entries += [row.entry for row in rows] if any(row.is_edited for row in rows) else [entry]
            self.requests.append(replace(source.request, entries=tuple(e for e in entries if e.count != 0)))

    def check(self) -> None:
        """Raise one error that names all the rows which are to be packed but cannot be read."""
        if errors := [row.error for row in self.rows if row.error and row.entry.count != 0]:
            raise InputError("\n".join(dict.fromkeys(errors)))

    def _rows_of(self, source: Source, index: int, entry: Entry) -> list[Row]:
        whole = Row(f"{source.key}\n{index}", entry)
        objects = self._read(whole)
        rows = [whole]
        if len(objects) > 1:
            rows = [self._row_within(whole, part, origin, objects) for part, origin in objects.items()]
            rows[0].warnings[:0] = whole.warnings
        for row in rows:
            if edits := source.edits | self._task.setup.edits.get(row.key, {}):
                self._edit(row, edits)
        return rows

    def _row_within(self, whole: Row, part: Part, origin: Origin, objects: dict[Part, Origin]) -> Row:
        """Return the row of one object of a folder, an archive or a file of several."""
        is_alone = sum(each.source == origin.source for each in objects.values()) == 1
        name = origin.object or (None if is_alone else part.name)
        entry = replace(whole.entry, path=origin.source or whole.entry.path, object=name)
        key = f"{whole.key}\n{self._task.shown(entry.path)}\n{name or ''}"
        return Row(key, entry, part, list(origin.repairs))

    def _read(self, row: Row) -> dict[Part, Origin]:
        """Read a row's file, and give the row its part and its warnings, or else its error."""
        entry, row.warnings = row.entry, []
        reading: dict[str, Any] = {
            key: True for key in ("split", "join") if self._settings[key] and getattr(entry, key) is None
        }
        bare = replace(entry, count=1, customer=None, details={}, **reading)
        container = self._settings.get("container")
        try:
            with hearing_warnings(row.warnings.append):
                stock = read_stock(
                    [bare], self._settings["units"], container if isinstance(container, Path) else None
                )
        except InputError as error:
            row.error = str(error)
            return {}
        if len(stock.origins) == 1:
            ((row.part, origin),) = stock.origins.items()
            row.warnings += origin.repairs
        return stock.origins

    def _edit(self, row: Row, edits: dict[str, Any]) -> None:
        before, row.is_edited = row.entry, True
        for name, text in edits.items():
            try:
                row.entry = _with_cell(row.entry, name, str(text).strip())
            except InputError as error:
                row.error = f"{row.part.name if row.part else row.entry.path}, {name}: {error}"
        if (row.entry.units, row.entry.scale) != (before.units, before.scale):
            self._read(row)


def _with_cell(entry: Entry, name: str, text: str) -> Entry:
    """Return the entry with one value replaced, as if the text stood in an order list. No text clears it."""
    if name not in EDITABLE_COLUMNS:
        raise InputError(f"there is no such column: choose one of {', '.join(EDITABLE_COLUMNS)}")
    value = read_cell(COLUMNS[name], text) if text else None
    if name in DETAIL_COLUMNS:
        details = {**entry.details, name: value}
        return replace(entry, details={key: each for key, each in details.items() if each is not None})
    change: dict[str, Any] = {name: ENTRY_DEFAULTS[name] if value is None else value}
    return replace(entry, **change)


@lru_cache(maxsize=1)
def _objects_of_job(folder: Path) -> dict[tuple[object, ...], list[Found]]:
    """Return the cache of one job's meshes. Turning to another job empties it."""
    return {}


@contextmanager
def reading_once(task: Task) -> Iterator[None]:
    """Keep the job's meshes in memory, so that a change of one cell or option reads no file again."""
    known = _objects_of_job(task.folder.path)
    # A glTF or STEP file may draw on other uploads, so any new upload makes all of them be read again.
    uploads = [path for path in task.folder.uploads.rglob("[!.]*") if path.is_file()]
    version = len(uploads), max((path.stat().st_mtime_ns for path in uploads), default=0)
    for key in [key for key in known if key[0] != version]:
        del known[key]

    def read(*arguments: Any, **how: Any) -> list[Found]:
        if (key := (version, *arguments, *how.items())) not in known:
            known[key] = read_objects(*arguments, **how)
        return known[key]

    token = OBJECT_READER.set(read)
    try:
        yield
    finally:
        OBJECT_READER.reset(token)
