"""Reads a result to continue from. The job must stay the same, or "never worse" would mean nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import packing
from packing.errors import InputError
from packing.model import Container, Layout, Mesh, Part
from scenes.inputs.reading import assemble
from scenes.inputs.settings import settle, spoken
from scenes.inputs.solids import mesh_container
from scenes.options import Input
from scenes.results.audit import folder_faults
from scenes.results.loading import decode_result, read_keys, result_file
from scenes.results.result import Result
from scenes.scene import Scene


@dataclass(frozen=True)
class Resumed:
    """A result to continue from. Its layout is not verified here, because `pack` verifies its start."""

    folder: Path
    result: Result

    def confirm(self, verified: Layout | None) -> None:
        """Raise if the layout is faulty. `verified` is the start that `pack` accepted, if it accepted one."""
        layout = self.result.layout
        if verified is None or not is_same(_facts(layout), _facts(verified)):
            self.refuse(packing.verify(layout).faults)

    def refuse(self, faults: Sequence[str]) -> None:
        if faults:
            raise InputError(
                f"{self.folder} cannot be resumed, since {faults[0]}: pack again without --resume"
            ) from None


def resume_from(folder: Path, inputs: Sequence[Input], options: dict[str, Any]) -> Resumed:
    """Read the result in `folder`. Inputs and options may repeat its job, but not change it."""
    path = result_file(folder)
    keys = read_keys(path)
    resumed = Resumed(path.parent, decode_result(keys, path))
    resumed.refuse(folder_faults(keys, resumed.result, path))
    earlier = resumed.result.scene.settings
    if inputs:
        scene = assemble(inputs, options, earlier)
        asked, change = scene.settings, _changed_part(resumed.result.scene, scene)
    else:
        asked, change = settle(earlier, (), options), None
        if isinstance(asked["container"], Path):
            asked["container"] = mesh_container(asked["container"], asked["units"])
    for key, value in earlier.items():
        if not is_same(value, asked[key]):
            change = f"{spoken(key)} differs" + (
                "" if key.startswith("container") else f" ({value} there, {asked[key]} here)"
            )
            break
    if change:
        raise InputError(
            f"--resume continues the job in {folder}, but {change}: "
            "give --resume alone, or leave it out to pack the new job"
        )
    return resumed


def _facts(layout: Layout) -> list[Any]:
    """Return everything that `verify` reads from a layout, apart from its problem."""
    return [
        layout.containers,
        [(p.part.name, p.container, p.matrix, p.moves, p.rests_on) for p in layout.placements],
        [(unplaced.part.name, unplaced.count) for unplaced in layout.unplaced],
    ]


def _changed_part(earlier: Scene, asked: Scene) -> str | None:
    before, now = ({part.name: part for part in scene.problem.parts} for scene in (earlier, asked))
    for name in sorted(before.keys() | now.keys()):
        if not is_same(before.get(name), now.get(name)):
            return f"the part {name} " + (
                "is new" if name not in before else "differs" if name in now else "is missing"
            )
    old, new = earlier.problem, asked.problem
    if not is_same(
        [(p.part.mesh, p.matrix) for p in old.fixed], [(p.part.mesh, p.matrix) for p in new.fixed]
    ):
        return "the fixed parts differ"
    if not is_same(old.keep_out, new.keep_out):
        return "the keep-out zones differ"
    return None


def is_same(a: Any, b: Any) -> bool:
    """Compare parts, meshes, containers and sequences of them by value rather than identity."""
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(is_same, a, b))
    if isinstance(a, Part) and isinstance(b, Part):
        return a.terms == b.terms and is_same(a.mesh, b.mesh)
    if isinstance(a, Container) and isinstance(b, Container) and a.boundary is not None:
        return is_same(a.boundary, b.boundary)
    if isinstance(a, Mesh) and isinstance(b, Mesh):
        return is_same([a.vertices, a.faces], [b.vertices, b.faces])
    return bool(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b)
