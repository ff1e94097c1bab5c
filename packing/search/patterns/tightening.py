"""Makes a lattice's steps exact: as short as the full meshes allow, with its copies between the walls.

A cell is measured against its neighbours. Each distance gives a plane that the neighbour must stay beyond,
and a linear program finds the best steps that respect the planes. This repeats until it stops improving.
"""

from dataclasses import replace

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.lattices.count import Block
from packing.linear_programs import minimise_or_none
from packing.search.patterns.arrangement import Arrangement
from packing.search.patterns.cells import Cells
from packing.search.patterns.neighbours import FIRST_MARGIN, MARGIN, STRIDE, Neighbours
from packing.search.patterns.surroundings import Surroundings
from packing.stopping import Stop

ROUNDS = 10  # There are this many rounds with the shears held, and as many with them free.

_DIRECTIONS = np.random.default_rng(0).normal(size=(3, 150))
OUTSIDE = 100.0  # The cost of each unit that sticks out of a wall, where a unit of height costs 1.
CHANGE_COST = 1e-4  # The cost of any change, so that values stay as they are unless a change helps.


class Tightener:
    """Tightens an arrangement so that the copies with these (k, 5) indices take the least space."""

    def __init__(self, start: Arrangement, indices: Ints, block: Block, cells: Cells, stop: Stop) -> None:
        self.current, self.indices, self.block, self.stop = start, indices, block, stop
        self.room, self.surroundings = cells.room, Surroundings(start.job, cells.room, block.wall_gap)
        self.low, self.size = np.array(block.low), np.array(block.size)
        self.neighbours = Neighbours(start, self.size, cells.gap)
        groups = (indices[indices[:, 3] == body] for body in np.unique(indices[:, 3]))
        self.outermost = np.concatenate(
            [each[np.unique((each[:, :3] @ _DIRECTIONS).argmax(axis=0))] for each in groups]
        )
        sides = np.ptp(start.extents(indices).reshape(-1, 3), axis=0)
        aside = 0.02 if self.room is None else 0.0  # A compact lattice leaves more floor to other parts.
        self.weights = 1 / sides if np.isfinite(block.volume) else np.array([aside, aside, 1.0])
        self.best: Arrangement | None = None  # The best arrangement whose copies keep their clearance.
        self.least = np.inf

    def run(self) -> Arrangement | None:
        """Return the best valid arrangement, or None if copies touch at the start or none is found."""
        if (spare := self.neighbours.least_spare(self.current)) is None:
            return None
        held = np.zeros((9, 5, 3))
        for axis in range(3):
            held[axis, :3, axis] = (
                self.current.vectors[:3, axis] / np.abs(self.current.vectors[:3, axis]).max()
            )
        held[3:] = np.eye(15)[9:].reshape(6, 5, 3)
        for freedom in (held.reshape(9, 15), np.eye(15)):
            spare = self._descend(freedom, spare)
        return self.best

    def _descend(self, freedom: Floats, spare: float) -> float:
        """Improve the current arrangement, and return its least distance beyond the clearance.

        `freedom` has a row for each direction in which the 15 entries of `vectors` may change. The last three
        rows move the origin.
        """
        stride = STRIDE
        margin = max(MARGIN, FIRST_MARGIN - self.neighbours.gap)
        for _ in range(ROUNDS):
            if self.stop() or (change := self._best_change(freedom, stride, margin)) is None:
                break
            for share in (1.0, 0.5, 0.2):
                moved = replace(self.current, vectors=self.current.vectors + share * change)
                if (found := self.neighbours.least_spare(moved)) is not None:
                    break
            else:
                stride /= 4
                continue
            self.current, spare, before = moved, found, self.least
            if spare >= 0 and (cost := self._cost(moved)) < self.least:
                self.best, self.least = self._pushed_in(moved), cost
            if spare >= 0 and margin == MARGIN and share == 1 and before - self.least < 1e-5:
                break
            missed = margin - spare
            stride *= 0.6 if share < 1 or missed > margin else 1
            margin = max(MARGIN, margin / 8, min(missed / 2, FIRST_MARGIN))
        return spare

    def _pushed_in(self, arrangement: Arrangement) -> Arrangement:
        """Shift the arrangement exactly onto the low walls, which the linear program meets only roughly."""
        vectors, off = (
            arrangement.vectors.copy(),
            arrangement.extents(self.indices)[:, 0].min(axis=0) - self.low,
        )
        vectors[4] -= off * ((off < 1e-5) | (self.block.walls < 0))
        return replace(arrangement, vectors=vectors)

    def _cost(self, arrangement: Arrangement) -> float:
        sides = np.ptp(arrangement.extents(self.outermost).reshape(-1, 3), axis=0)
        beyond = (sides - self.size).clip(min=0).sum() + max(
            [0.0, *(-spare for _, spare in self.surroundings.contacts(arrangement, self.indices))]
        )
        return float(sides @ self.weights + OUTSIDE * beyond)

    def _best_change(self, freedom: Floats, stride: float, margin: float) -> Floats | None:
        """Return the best (5, 3) change of the vectors, or None if the linear program has no solution.

        The unknowns are the changes' positive and negative parts, and seven others: the three sides, the
        excess of each over the block, and the depth in curved walls or obstacles.
        """
        vectors, extents, eye = self.current.vectors, self.current.extents(self.outermost), np.eye(7)
        # Each row has coefficients for the 15 entries and the 7 other unknowns, and a lower bound.
        rows: list[tuple[Floats, Floats, float]] = []
        for (i, j, k, mine, theirs), planes in self.neighbours.planes.items():
            index = np.array([i, j, k, theirs - mine, 0])
            for normal, level in planes:
                lacking = self.neighbours.gap + margin + level - index @ vectors @ normal
                rows.append((np.outer(index, normal).ravel(), np.zeros(7), lacking))
        for axis in range(3):
            for index, (low, high) in zip(self.outermost, extents[:, :, axis] - self.low[axis], strict=True):
                slope = np.outer(index, np.eye(3)[axis]).ravel()
                rows += [(slope, np.zeros(7), -low), (-slope, eye[axis], high)]
            rows.append((np.zeros(15), eye[3 + axis] - eye[axis], 1e-6 - self.size[axis]))
        rows += [
            (slope, eye[6], -spare) for slope, spare in self.surroundings.contacts(self.current, self.indices)
        ]
        slopes, others, least = map(np.array, zip(*rows, strict=True))
        slopes, ways = slopes @ freedom.T, len(freedom)
        costs = np.concatenate([np.full(2 * ways, CHANGE_COST), self.weights, np.full(4, OUTSIDE)])
        for reach in (stride, 5 * STRIDE):
            upper = ([reach] * (ways - 3) + [np.inf if self.room is None else reach] * 3) * 2 + [np.inf] * 7
            change = minimise_or_none(costs, np.hstack([slopes, -slopes, others]), least=least, upper=upper)
            if change is not None:
                return np.asarray((change[:ways] - change[ways : 2 * ways]) @ freedom).reshape(5, 3)
        return None
