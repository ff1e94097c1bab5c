"""Replays the recorded moves on the full meshes: each part must leave those that were built before it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from packing.constraints.removable.footprints import Footprints
from packing.constraints.removable.removal import shifted
from packing.geometry.exact.forest import forest_of
from packing.geometry.exact.solid import Solid
from packing.geometry.exact.sweep import sweep
from packing.model.placement import Placement
from packing.stopping import Stop, never, until


class Mishap(NamedTuple):
    part: int
    move: int  # Moves count from 0.
    obstacle: int | None  # This is None if the moves end before the part is clear.


def replay(placements: Sequence[Placement], stop: Stop = never) -> Iterator[Mishap]:
    """Yield what goes wrong with the moves of one container's placements, which are in build order."""
    forest, bodies = forest_of([p.part.mesh for p in placements], [p.matrix for p in placements])
    bounds = np.array([placement.bounds for placement in placements])
    footprints = Footprints(bounds)
    lowest, highest = np.minimum.accumulate(bounds[:, 0]), np.maximum.accumulate(bounds[:, 1])
    first = 0  # The placements from here on move as one: a part, or a cage and its contents.
    for index, placement in until(stop, enumerate(placements)):
        first = index if placement.cage is None else first
        if first == 0 or not placement.moves:
            continue
        offset, slack = np.zeros(3), bodies.slacks[index]
        for number, move in enumerate(np.array(placement.moves)):
            low, high = bounds[index] + offset + [move.clip(max=0), move.clip(min=0)]
            near = footprints.meeting(low, high)
            near = near[near < first]
            length, mover = float(np.linalg.norm(move)), shifted(bodies.taken([index]), offset)
            hit = sweep(forest, mover, bodies.taken(near), move[None] / length, length)[1][0]
            offset = offset + move
            if hit < 0 and number + 1 < len(placement.moves):
                hit = _first_overlap(placement, offset, [placements[other] for other in near.tolist()])
            if hit >= 0:
                yield Mishap(index, number, int(near[hit]))
                break
        else:
            low, high = bounds[index] + offset
            if (low < highest[first - 1] - slack).all() and (high > lowest[first - 1] + slack).all():
                yield Mishap(index, len(placement.moves) - 1, None)


def _first_overlap(placement: Placement, offset: np.ndarray, others: Sequence[Placement]) -> int:
    """Return the index of the first of `others` that the shifted part overlaps, or -1.

    The sweep alone misses a prism that slides into its twin and stops there, as it meets no face head on.
    """
    matrix = placement.matrix.copy()
    matrix[:3, 3] += offset
    solid = Solid(placement.part.mesh, matrix)
    for index, other in enumerate(Solid(p.part.mesh, p.matrix) for p in others):
        if solid.overlaps(other, max(solid.slack, other.slack)):
            return index
    return -1
