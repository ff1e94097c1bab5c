"""Changes a saved result: removes, replaces, locks and moves its parts, and takes those changes back."""

import logging
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import packing
from packing.errors import InputError
from packing.model import Layout
from packing.toolkit import cancel, compile_kernels, exchange, with_locks
from scenes.events import Event, Saved, Stage, forwarding_warnings
from scenes.results.audit import folder_faults
from scenes.results.folder import ResultFolder
from scenes.results.history import changes_of
from scenes.results.loading import decode_result, read_keys, result_file
from scenes.results.ownership import digest_of, owned_files
from scenes.results.result import Result
from scenes.results.revisions import successors_of, without_outdated_sources
from scenes.results.selecting import parts_named, selected
from scenes.scene import Origin
from scenes.words import counted

log = logging.getLogger("packing")


class Editor:
    """Edits the result in a folder, as the commands of the same names do.

    Each method saves a verified result with its exports and returns it, or raises and leaves the folder as it
    was. An editor keeps the result in memory, so its later edits are quicker than its first.

    Parts are chosen by name, narrowed by `customer` and `order`, or given as `placements`, which are indices
    into the layout's. `name`, `command` and `on_event` are as for a `Run`.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        *,
        name: str | None = None,
        command: str | None = None,
        on_event: Callable[[Event], object] | None = None,
    ) -> None:
        self._path = result_file(folder)
        self.folder = self._path.parent
        self._name = name
        self._command, self._on_event = command, on_event or (lambda event: None)
        self._known: tuple[str | None, Result] | None = None  # The last result, and its file's digest.

    @property
    def history(self) -> list[str]:
        """A few words on each change that `undo` can take back, the newest last."""
        return [change.description for change in changes_of(self.folder)]

    def remove(
        self,
        *parts: str,
        customer: str | None = None,
        order: str | None = None,
        placements: Iterable[int] = (),
    ) -> Result:
        """Take copies out of the layout and its job. A part may be "NAME:COUNT". No other part moves."""
        indices = set(placements)
        if not (indices or parts or customer is not None or order is not None):
            raise InputError("there is nothing to remove: name a part, a --customer or an --order")

        def edit(result: Result) -> tuple[Result, str]:
            layout, unplaced = result.layout, {}
            if parts or customer is not None or order is not None:
                chosen = selected(result, parts, customer, order)
                unplaced = dict(chosen.unplaced)
                indices.update(_outside_locked_bins(layout, chosen.indices, has_others=bool(unplaced)))
            edited = cancel(layout, indices, unplaced)
            return replace(
                _with_layout(result, edited), is_verified=True
            ), f"remove {counted(_total(layout) - _total(edited), 'part')}"

        return self._apply(edit)

    def replace(self, part: str, file: str | os.PathLike[str]) -> Result:
        """Exchange a part's shape for the one in `file`. Its copies keep their places where they fit."""

        def edit(result: Result) -> tuple[Result, str]:
            layout = result.layout
            old = parts_named(result, part, layout.problem.parts)
            indices = [k for k, placement in enumerate(layout.placements) if placement.part in old]
            free = _outside_locked_bins(
                layout, indices, has_others=any(u.part in old for u in layout.unplaced)
            )
            successors, origin = successors_of(result, old, Path(file), keeps_some=len(free) < len(indices))
            edited = exchange(layout, successors)
            return _with_layout(
                result, edited, {new.name: origin for new in successors.values()}
            ), f"replace {part}"

        return self._apply(edit)

    def lock(
        self,
        *parts: str,
        customer: str | None = None,
        order: str | None = None,
        bin: int | None = None,
        placements: Iterable[int] = (),
    ) -> Result:
        """Lock parts, so that no search moves them. With nothing chosen, this locks every part.

        `bin`, counted from 1, narrows the choice. Alone, it locks the bin itself: nothing in it moves, enters
        or leaves, and its own exports keep their bytes.
        """
        return self._apply(lambda result: _locking(result, parts, customer, order, bin, placements, True))

    def unlock(
        self,
        *parts: str,
        customer: str | None = None,
        order: str | None = None,
        bin: int | None = None,
        placements: Iterable[int] = (),
    ) -> Result:
        """Unlock parts, or a bin with all its parts, chosen as for `lock`. By default, unlock all."""
        return self._apply(lambda result: _locking(result, parts, customer, order, bin, placements, False))

    def move(self, index: int, matrix: Any, container: int | None = None) -> Result:
        """Lock one placement at a new pose, and find other places for the parts in its way."""

        def edit(result: Result) -> tuple[Result, str]:
            edited = packing.move(result.layout, index, matrix, container)
            return _with_layout(result, edited), f"move {result.layout.placements[index].part.name}"

        return self._apply(edit)

    def undo(self) -> Result:
        """Take back the last change, which may also be an `add` or a resumed search. It can be repeated."""
        with forwarding_warnings(self._on_event), ResultFolder(self.folder, like=self.folder) as folder:
            if not (changes := changes_of(self.folder)):
                raise InputError(f"there is nothing to undo in {self.folder}: it holds no earlier state")
            if changes[-1].file not in owned_files(self.folder):
                raise InputError(
                    f"{self.folder / changes[-1].file} is missing or has changed, so the last change "
                    "cannot be undone: restore it from a copy"
                )
            compile_kernels()
            result = decode_result(read_keys(self.folder / changes[-1].file), self._path)
            origins = {**result.scene.origins, **(current := self._read().scene.origins)}
            origins = without_outdated_sources(origins, current)
            folder.history = changes[:-1]
            result = replace(
                result, scene=replace(result.scene, origins={p: origins[p] for p in result.scene.origins})
            )
            return self._save(folder, self._verified(result))

    def _apply(self, edit: Callable[[Result], tuple[Result, str]]) -> Result:
        """Read, edit and save the result while the folder is locked. `edit` also describes its change."""
        with forwarding_warnings(self._on_event), ResultFolder(self.folder, like=self.folder) as folder:
            earlier = self._read()
            compile_kernels()
            result, description = edit(earlier)
            command = " && ".join(filter(None, (earlier.command, self._command))) if self._command else None
            result = replace(result, command=command)
            folder.continue_from(self.folder, description)
            # An edit verifies the bins that it changes, so the others need a check only after being read.
            return self._save(folder, result if result.is_verified else self._verified(result))

    def _read(self) -> Result:
        if self._known and self._known[0] == digest_of(self._path):
            return self._known[1]
        keys = read_keys(self._path)
        result = decode_result(keys, self._path)
        if faults := folder_faults(keys, result, self._path, checks_exports=False):
            raise InputError(f"{self.folder} cannot be edited, since {faults[0]}: pack it again")
        return result

    def _verified(self, result: Result) -> Result:
        if faults := packing.verify(result.layout).faults:
            raise InputError(f"{self.folder} cannot be edited, since {faults[0]}: pack it again")
        return replace(result, is_verified=True)

    def _save(self, folder: ResultFolder, result: Result) -> Result:
        result = replace(result, name=self._name or result.name)
        self._on_event(Stage("saving", result.scene))
        written = folder.save(result)
        self._known = digest_of(self._path), result
        self._on_event(Saved(result, tuple(written.exports), is_final=True))
        written.check(self.folder)
        return result


def _with_layout(result: Result, layout: Layout, fresh: dict[str, Origin] | None = None) -> Result:
    """Return the result with an edited layout. An edit makes new `Part` objects, so origins go by name."""
    named = {part.name: origin for part, origin in result.scene.origins.items()} | (fresh or {})
    problem = layout.problem
    parts = [*problem.parts, *(placement.part for placement in problem.fixed), *problem.keep_out]
    origins = {part: named[part.name] for part in parts if part.name in named}
    origins = without_outdated_sources(origins, [part for part in parts if part.name in (fresh or ())])
    return replace(result, layout=layout, scene=replace(result.scene, problem=problem, origins=origins))


def _locking(
    result: Result,
    parts: tuple[str, ...],
    customer: str | None,
    order: str | None,
    bin: int | None,
    placements: Iterable[int],
    locked: bool,
) -> tuple[Result, str]:
    layout, verb, indices = result.layout, "lock" if locked else "unlock", set(placements)
    if bin is not None and bin not in range(1, len(layout.containers) + 1):
        raise InputError(
            f"there is no bin {bin}: the result has {counted(len(layout.containers), 'bin')}, from 1 up"
        )
    is_named = bool(parts) or customer is not None or order is not None
    if not (is_named or indices) and (bin is not None or not locked):
        numbers = range(len(layout.containers)) if bin is None else [bin - 1]
        edited = with_locks(layout, (), numbers, locked)
        return replace(result, layout=edited), f"{verb} {'everything' if bin is None else f'bin {bin}'}"
    if is_named or not indices:
        chosen = selected(result, parts, customer, order).indices
        chosen = tuple(k for k in chosen if bin is None or layout.placements[k].container == bin - 1)
        if not chosen:
            where = "" if bin is None else f" in bin {bin}"
            raise InputError(f"no copy of these parts is placed{where}, so there is nothing to {verb}")
        indices.update(chosen if locked else _outside_locked_bins(layout, chosen, has_others=False))
    return replace(
        result, layout=with_locks(layout, indices, (), locked)
    ), f"{verb} {counted(len(indices), 'part')}"


def _outside_locked_bins(layout: Layout, indices: Iterable[int], *, has_others: bool) -> list[int]:
    """Return the placements that an edit may change. Warn of the rest, or raise if nothing is left."""
    numbers = {k: layout.placements[k].container for k in indices}
    free = [k for k, number in numbers.items() if number not in layout.locked_containers]
    if held := sorted(layout.locked_containers.intersection(numbers.values())):
        bins = f"locked bin{'s' * (len(held) > 1)} {', '.join(str(number + 1) for number in held)}"
        if not (free or has_others):
            raise InputError(
                f"these parts are in the {bins}, where nothing changes: run psspack unlock with --bin first"
            )
        log.warning("%d of these parts are left as they are, in the %s.", len(numbers) - len(free), bins)
    return free


def _total(layout: Layout) -> int:
    """Count the job's copies, placed or not."""
    return len(layout.packed) - len(layout.cages) + sum(each.count for each in layout.unplaced)
