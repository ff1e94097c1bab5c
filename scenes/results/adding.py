"""Adds parts to a saved result."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import packing
from packing.errors import InputError
from packing.model import Part
from scenes.inputs.reading import assemble
from scenes.inputs.settings import checked_options, spoken
from scenes.names import listed, without_customer
from scenes.options import READING_OPTIONS, Input
from scenes.results.audit import folder_faults
from scenes.results.folder import ResultFolder
from scenes.results.loading import decode_result, read_keys, result_file
from scenes.results.result import Result
from scenes.results.resuming import is_same
from scenes.results.revisions import newcomers, without_outdated_sources
from scenes.scene import Origin, Scene
from scenes.words import counted

log = logging.getLogger("packing")
ADDING_OPTIONS = {name: option for name, option in READING_OPTIONS.items() if name != "units"}


def add_to_result(
    folder: str | os.PathLike[str],
    *inputs: Input,
    out: str | os.PathLike[str] | None = None,
    split: bool | None = None,
    join: bool | None = None,
    **search: Any,
) -> Result:
    """Add parts as `psspack add` does, and return the new result. `search` goes to `packing.add`."""
    home = result_file(folder).parent
    with ResultFolder(home if out is None else Path(out), like=home) as target:
        addition = Addition.read(Path(folder), inputs, checked_options({"split": split, "join": join}))
        result = addition.placed(**search)
        target.continue_from(home, addition.description)
        target.save(result).check()
    return result


@dataclass(frozen=True)
class Addition:
    """A saved result and the parts to add to it."""

    earlier: Result
    origins: Mapping[Part, Origin]  # The new parts, each with its origin.

    @classmethod
    def read(cls, folder: Path, inputs: Sequence[Input], options: Mapping[str, Any]) -> "Addition":
        """Read both. The inputs may repeat the result's container and constraints, but not change them."""
        path = result_file(folder)
        keys = read_keys(path)
        earlier = decode_result(keys, path)
        if faults := folder_faults(keys, earlier, path):
            raise InputError(f"nothing can be added to {folder}, since {faults[0]}: pack it again")
        kept, problem = earlier.scene.settings, earlier.layout.problem
        scene = assemble(inputs, options, kept)
        changes = [
            spoken(key)
            for key in kept
            if key not in ADDING_OPTIONS and not is_same(kept[key], scene.settings[key])
        ]
        if scene.problem.fixed or (
            scene.problem.keep_out and not is_same(scene.problem.keep_out, problem.keep_out)
        ):
            changes.append("the fixed parts or keep-out zones")
        if changes:
            raise InputError(
                f"the inputs would change {changes[0]} of {folder}, which add keeps: give the parts alone"
            )
        origins = newcomers(earlier, {part: scene.origin_of(part) for part in scene.problem.parts})
        _warn_of_repeats(list(origins), problem.parts, folder)
        return cls(earlier, origins)

    @property
    def scene(self) -> Scene:
        """The earlier scene, with the origins of the new parts too."""
        origins = without_outdated_sources({**self.earlier.scene.origins, **self.origins}, self.origins)
        return replace(self.earlier.scene, origins=origins)

    @property
    def description(self) -> str:
        """The change in a few words, for the folder's history."""
        counts = [part.count for part in self.origins if part.count != "max"]
        return f"add {counted(sum(counts), 'part') if len(counts) == len(self.origins) else 'parts'}"

    def placed(self, command: str | None = None, **search: Any) -> Result:
        """Return the result with the new parts placed. `search` goes to `packing.add`."""
        layout = packing.add(self.earlier.layout, self.origins, **search)
        commands = " && ".join(filter(None, (self.earlier.command, command))) if command else None
        return Result(
            layout,
            replace(self.scene, problem=layout.problem),
            commands,
            is_verified=True,
            name=self.earlier.name,
        )


def _warn_of_repeats(parts: Sequence[Part], earlier: Sequence[Part], folder: Path) -> None:
    """Warn of rows that the result has already, since adding a list twice prints its parts twice."""
    known = {(part.mesh, *part.terms.values()) for part in earlier}
    if repeats := [part for part in parts if (part.mesh, *part.terms.values()) in known]:
        log.warning(
            "%s already has the same order of %s. It is now added a second time: if that is a mistake, "
            "run psspack undo",
            folder,
            listed([f"{each.count} x {without_customer(each.name, each.customer)}" for each in repeats]),
        )
