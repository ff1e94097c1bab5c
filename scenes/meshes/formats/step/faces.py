"""Detecting faces that OpenCASCADE failed to tessellate, which it leaves out silently."""

import numpy as np

from packing.errors import InputError
from scenes.meshes.contents import Item, left_out
from scenes.meshes.formats.step.entities import Entities
from scenes.meshes.grouping.rims import widest_hole

KINDS = frozenset({"CLOSED_SHELL", "OPEN_SHELL", "INVISIBILITY"})
MOST_COUNTED = 50_000  # A file with more faces has them merged during tessellation, and they are not counted.
SLIVER = 1e-5  # A hole this narrow, relative to the diagonal, is a face without area.
CRACK = 1e-3  # A hole up to this width is taken for a crack, unless the count shows a missing face.


class Faces:
    """The faces that a STEP file lists, for comparison with its tessellation."""

    def __init__(self, entities: Entities) -> None:
        shells = [shell for _, shell in entities.of("CLOSED_SHELL", "OPEN_SHELL")]
        self.count = len({face for shell in shells for face in shell.references})
        self._fewest = min(
            (len(each.references) for each in shells if each.kind == "CLOSED_SHELL"), default=0
        )
        self._solids_only = all(shell.kind == "CLOSED_SHELL" for shell in shells)
        self._hides = any(entities.of("INVISIBILITY"))

    def check(self, items: list[Item]) -> list[str]:
        """Reject a tessellation that has a hole or lacks a body. Return notes on hidden faces."""
        names = {item.shape: item.name for item in items if item.shape.pieces}
        lost = self.count - sum(len(shape.pieces) for shape in names) if self.count <= MOST_COUNTED else 0
        widest = SLIVER if lost > 0 else CRACK if self._solids_only else np.inf
        for shape, name in names.items() if widest < np.inf else ():
            if widest_hole(shape.surface) > widest:
                raise _failure(f"faces of {name!r:.60} are missing or")
        if lost > 0 and self._hides:
            return left_out(lost, "hidden face")
        if 0 < self._fewest <= lost:
            raise _failure(f"{lost:,} of its {self.count:,} faces")
        return []


def _failure(what: str) -> InputError:
    return InputError(
        f"{what} could not be tessellated; heal the model in its CAD program, or export it as 3MF or STL"
    )
