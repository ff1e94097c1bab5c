"""A layout in milliseconds: the parts' bounding boxes, stacked in layers.

It is valid by construction, and since boxes may touch, it finds the exact fits of blocks that no
search on distance fields can.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from packing.arrays import Floats
from packing.geometry.orientations import square_frames, square_turns
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem

SNUG = 1e-7  # share of a block's size by which it may exceed a space: rounding in files, far under contact


class Block:
    """A part's bounding box, grown by the clearance, in each allowed way of laying it square."""

    def __init__(self, problem: Problem, part: Part) -> None:
        self.part = part
        self.turns = square_turns(part.mesh, square_frames(part.mesh), problem.rotation_of(part))
        hulls = self.turns @ part.mesh.hull.T
        self.corners = hulls.min(axis=2)
        self.sizes = hulls.max(axis=2) - self.corners + problem.clearance
        self.snug = self.sizes - SNUG * (self.sizes - problem.clearance).min()

    def best_turn(self, space: Floats) -> int | None:
        """The way in which most copies would fill a space of this size, and of those the flattest."""
        copies = np.floor(space / self.snug)
        if not copies.all(axis=1).any():
            return None
        layers = copies[:, 2] if np.isfinite(space[2]) else 1 / self.sizes[:, 2]
        fill = copies[:, 0] * copies[:, 1] * layers
        return int(np.where(fill >= fill.max() * (1 - 1e-6), self.sizes[:, 2], np.inf).argmin())

    def at(self, turn: int, corner: Floats, container: int) -> Placement:
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = self.turns[turn], corner - self.corners[turn]
        return Placement(self.part, matrix, container)


@dataclass
class Stack:
    """The free spaces of one box: what is left in each layer, and all that is above the layers."""

    low: Floats
    high: Floats
    spaces: list[tuple[Floats, Floats]] = field(default_factory=list)  # corner and size

    def add(self, block: Block) -> tuple[int, Floats] | None:
        """Take room for the block; returns its turn and corner."""
        for index in range(max(0, len(self.spaces) - 40), len(self.spaces)):  # older spaces are slivers
            if (turn := block.best_turn(self.spaces[index][1])) is not None:
                return turn, self._cut(*self.spaces.pop(index), block.sizes[turn])
        if (turn := block.best_turn((self.high - self.low).clip(min=0))) is None:
            return None
        corner, layer = self.low, np.append((self.high - self.low)[:2], block.sizes[turn, 2])
        self.low = corner + np.array([0, 0, layer[2]])
        return turn, self._cut(corner, layer, block.sizes[turn])

    def _cut(self, corner: Floats, space: Floats, size: Floats) -> Floats:
        for axis in (2, 0, 1):
            rest = np.where([axis == 1, False, True] if axis != 2 else [False, False, False], space, size)
            rest[axis] = space[axis] - size[axis]
            if rest[axis] > 1e-3 * size.min():
                self.spaces.append((corner + size * np.eye(3)[axis], rest))
        return corner


def stack(problem: Problem, parts: list[Part], bounds: Floats) -> list[Placement]:
    """Stack what fits of `parts`, in boxes of these (2, 3) bounds, above any fixed parts and zones."""
    low = bounds[0] + problem.wall_clearance
    high = bounds[1] - problem.wall_clearance + problem.clearance
    above_zones = [zone.mesh.bounds[1, 2] + problem.wall_clearance for zone in problem.keep_out]
    above_fixed = [fixed.bounds[1, 2] + problem.clearance for fixed in problem.fixed]
    stacks = [Stack(np.append(low[:2], max([low[2], *above_zones, *above_fixed])), high)]
    placements = []
    for block in _in_order(problem, parts):
        for _ in _copies(block.part):
            spots = ((number, each.add(block)) for number, each in enumerate(stacks))
            number, spot = next(((number, spot) for number, spot in spots if spot), (len(stacks), None))
            if spot is None and problem.goal == "bins":
                fresh = Stack(np.append(low[:2], max([low[2], *above_zones])), high)
                if spot := fresh.add(block):
                    stacks.append(fresh)
            if spot is None:
                break
            placements.append(block.at(*spot, number))
    return placements


def _in_order(problem: Problem, parts: list[Part]) -> list[Block]:
    blocks = [Block(problem, part) for part in parts]
    return sorted(blocks, key=lambda b: (-b.part.priority, b.part.count == "max", -b.sizes.min()))


def _copies(part: Part) -> Iterator[int]:
    return iter(range(20_000 if part.count == "max" else part.count))
