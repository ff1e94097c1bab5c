"""Turning a file's surfaces into one repaired solid, with its negative volumes cut out."""

import numpy as np

from packing.errors import InputError
from packing.toolkit import booleans as booleans
from packing.toolkit import solidify, weld
from scenes.meshes import limits
from scenes.meshes.contents import Shape, Surface, counted, join


def repair(surface: Surface, notes: list[str]) -> Surface:
    """Return a surface as a solid, and add a sentence to `notes` for each repair and each remaining fault."""
    if not len(surface.faces):
        return surface
    surface = weld(surface)
    check_coordinates(surface)
    return solidify(surface, notes)


def check_coordinates(surface: Surface) -> None:
    furthest = np.abs(surface.vertices).max(initial=0)
    if not np.isfinite(furthest):
        raise InputError("a coordinate is not finite; export it again")
    if furthest > limits.COORDINATE:
        raise InputError(f"a coordinate is over the limit of {limits.COORDINATE:g}; export it again")


def solid_of(shape: Shape) -> Surface:
    """Return a shape as one solid. Its repairs are added to the shape's notes."""
    placed = [piece.surface.moved(piece.matrix) for piece in shape.pieces]
    solids = {k: placed[k] for k, piece in enumerate(shape.pieces) if piece.cuts is None}
    negatives = [(piece.cuts, placed[k]) for k, piece in enumerate(shape.pieces) if piece.cuts]
    if solids and negatives:
        notes: list[str] = []
        cut = _cut(solids, negatives, notes)
        volumes = counted(len(negatives), "negative volume")
        if cut is not None:
            shape.notes += [*notes, f"Cut out {volumes}."]
            return cut
        shape.notes.append(f"Did not cut out {volumes}, since a mesh is not closed.")
    return repair(join(list(solids.values())), shape.notes)


def _cut(
    solids: dict[int, Surface], negatives: list[tuple[range, Surface]], notes: list[str]
) -> Surface | None:
    """Subtract each negative volume from the solids in its range, or return None if a mesh is not closed.

    Solids that the same negative volumes apply to are cut in one operation.
    """
    ends = np.unique([end for cuts, _ in negatives for end in (cuts.start, cuts.stop)])
    runs: dict[int, list[int]] = {}
    for number in solids:
        runs.setdefault(int(np.searchsorted(ends, number, side="right")), []).append(number)
    limits.INSTANCES.check(len(runs) * len(negatives))
    tools = [(cuts, repair(surface, [])) for cuts, surface in negatives]
    left = []
    for run in runs.values():
        own = [tool for cuts, tool in tools if run[0] in cuts]
        cut = booleans.combine([repair(solids[number], notes) for number in run], own)
        if cut is None:
            return None
        left += [cut[0]] if len(cut[0].faces) else []
    if len(left) < 2:
        return join(left)
    union = booleans.combine(left, [])
    return union[0] if union else repair(join(left), notes)
