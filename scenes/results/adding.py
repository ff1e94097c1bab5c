"""More parts for a result that is on the disk."""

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
from scenes.names import numbered
from scenes.options import READING_OPTIONS, Input
from scenes.results.audit import folder_faults
from scenes.results.encoding import names_of
from scenes.results.folder import ResultFolder, WriteError
from scenes.results.loading import decode_result, read_keys, result_file
from scenes.results.result import Result
from scenes.results.resuming import is_same
from scenes.scene import Origin, Scene

ADDING_OPTIONS = {name: option for name, option in READING_OPTIONS.items() if name != "units"}


def add_to_result(
    folder: str | os.PathLike[str],
    *inputs: Input,
    out: str | os.PathLike[str] | None = None,
    split: bool | None = None,
    join: bool | None = None,
    **search: Any,
) -> Result:
    """Do as `psspack add` does, and return the new result. `search` goes to `packing.add`."""
    home = result_file(folder).parent
    with ResultFolder(home if out is None else Path(out), like=home) as target:
        addition = Addition.read(Path(folder), inputs, checked_options({"split": split, "join": join}))
        result = addition.placed(**search)
        if (saved := target.save(result)).in_use:
            raise WriteError(f"{saved.complaint}, and save again. The layout and its other files are written")
    return result


@dataclass(frozen=True)
class Addition:
    """A result, and the parts that are to go into it."""

    earlier: Result
    origins: Mapping[Part, Origin]  # of those parts

    @classmethod
    def read(cls, folder: Path, inputs: Sequence[Input], options: Mapping[str, Any]) -> "Addition":
        """The inputs may repeat the result's container and constraints, but not change them."""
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
        known, parts = names_of(earlier.layout), scene.problem.parts
        names = list(numbered([*known.values(), *(part.name for part in parts)]))[len(known) :]
        origins = {}
        for part, name in zip(parts, names, strict=True):
            mesh = next((each.mesh for each in known if is_same(each.mesh, part.mesh)), part.mesh)
            origins[Part(mesh, name, **part.terms)] = scene.origin_of(part)
        return cls(earlier, origins)

    @property
    def scene(self) -> Scene:
        """The earlier scene, which also knows the origins of the new parts."""
        return replace(self.earlier.scene, origins={**self.earlier.scene.origins, **self.origins})

    def placed(self, command: str | None = None, **search: Any) -> Result:
        layout = packing.add(self.earlier.layout, self.origins, **search)
        commands = " && ".join(filter(None, (self.earlier.command, command))) if command else None
        return Result(layout, replace(self.scene, problem=layout.problem), commands, is_verified=True)
