"""Measures the exact distances from a lattice's cell to its neighbours."""

import itertools
from collections.abc import Iterator

import numpy as np

from packing.arrays import Floats
from packing.geometry.exact.solid import Solid
from packing.search.patterns.arrangement import Arrangement, TooFineError

# Lengths are in units.
MARGIN = 2e-5  # In the end, copies are this much further apart than their clearance.
FIRST_MARGIN = 4e-3  # At first they are at least this far apart, since parts that touch have no normal.
STRIDE = 0.04  # A lattice's step changes by at most this much at once.
WATCHED = 0.08  # Pairs that are this much further apart than their clearance are not constrained.
ALIKE = 0.97  # A pair's new plane replaces an old one if the cosine between their normals is at least this.
MOST_PAIRS = 3000  # A lattice whose cell has more neighbours than this is given up.

Pair = tuple[int, int, int, int, int]  # The three steps from one cell to another, and a body of each.


class Neighbours:
    """The distances measured so far in one lattice, which are reused as its steps change."""

    def __init__(self, arrangement: Arrangement, size: Floats, gap: float) -> None:
        self.job, self.size, self.gap = arrangement.job, size, gap
        self.solids = [self._solid(arrangement, body, np.zeros(3)) for body in range(len(arrangement.turns))]
        self.seen: dict[Pair, tuple[Floats, float]] = {}  # The last measured shift and its distance.
        # Each plane is a normal and a level, with distance = normal @ shift - level.
        self.planes: dict[Pair, list[tuple[Floats, float]]] = {}

    def least_spare(self, arrangement: Arrangement) -> float | None:
        """Return the least distance between copies, minus their clearance.

        The result is None if copies touch or cross, or if a step is so short that there are too many pairs.
        """
        least = WATCHED
        try:
            pairs = list(itertools.islice(self._pairs(arrangement), MOST_PAIRS))
        except TooFineError:
            return None
        if len(pairs) == MOST_PAIRS:
            return None
        for pair, shift in pairs:
            before, distance = self.seen.get(pair, (shift, -1.0))
            moved = np.linalg.norm(shift - before)
            if distance < 0 or (moved > 1e-12 and distance - moved < self.gap + WATCHED / 2):
                if (distance := self._measure(arrangement, pair, shift)) < 1e-9:
                    return None
            else:
                distance -= moved
            least = min(least, distance - self.gap)
        return float(least)

    def _measure(self, arrangement: Arrangement, pair: Pair, shift: Floats) -> float:
        reach, other = (
            (self.gap + WATCHED) * self.job.unit,
            self._solid(arrangement, pair[4], shift),
        )
        length, points = self.solids[pair[3]].nearest(other, reach)
        if (distance := length / self.job.unit) >= 1e-9:
            self.seen[pair], planes = (shift, distance), self.planes.pop(pair, [])
            if points is not None:
                normal = (points[1] - points[0]) / length
                kept = [plane for plane in planes if plane[0] @ normal < ALIKE]
                self.planes[pair] = [*kept, (normal, normal @ shift - distance)]
        return distance

    def _pairs(self, arrangement: Arrangement) -> Iterator[tuple[Pair, Floats]]:
        """Yield each pair, with its shift, whose bounds are close and which fits within the block."""
        bounds, vectors, reach = arrangement.bounds, arrangement.vectors, self.gap + WATCHED
        for mine, theirs in itertools.combinations_with_replacement(range(len(bounds)), 2):
            offset, room = (theirs - mine) * vectors[3], 1.03 * self.size
            low = np.maximum(
                bounds[mine, 0] - bounds[theirs, 1] - reach, bounds[mine, 1] - bounds[theirs, 0] - room
            )
            high = np.minimum(
                bounds[mine, 1] - bounds[theirs, 0] + reach, bounds[mine, 0] - bounds[theirs, 1] + room
            )
            for i, j, k in arrangement.cells_between(low - offset, high - offset).tolist():
                if mine != theirs or (i, j, k) > (0, 0, 0):
                    yield (i, j, k, mine, theirs), offset + (i, j, k) @ vectors[:3]

    @staticmethod
    def _solid(arrangement: Arrangement, body: int, shift: Floats) -> Solid:
        return Solid(arrangement.part_type.part.mesh, arrangement.placement(body, shift).matrix)
