"""A lattice in the container. With its rotations fixed, each copy's position is linear in its index."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.lattices.decode import Lattice
from packing.model.placement import Placement
from packing.search.state.job import Job, PartType

_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
MOST_CELLS = 2_000_000  # At most this many cells are listed at once.


class TooFineError(Exception):
    """A lattice has more cells in some box than can be listed."""


@dataclass(frozen=True)
class Arrangement:
    """A placed lattice, in which the copy with the index (i, j, k, body, 1) lies at `index @ vectors`.

    The indices i, j and k count steps. The body is 0 for a cell's first copy and 1 for its mate.
    """

    job: Job
    part_type: PartType
    turns: Floats  # (b, 3, 3) The rotation of each body of the cell.
    vectors: Floats  # (5, 3) The three steps, the mate's offset and the origin.

    @classmethod
    def of(
        cls, job: Job, part_type: PartType, lattice: Lattice, form: Ints, bodies: int, low: Floats
    ) -> "Arrangement":
        vectors = np.empty((5, 3))
        first, last = lattice.offsets[0], lattice.offsets[bodies - 1]
        vectors[:, form[:3]] = np.vstack([lattice.steps, last - first, first])
        vectors[4] += low
        return cls(job, part_type, lattice.poses[:bodies, :, :3].copy(), vectors)

    def placement(self, body: int, position: Floats) -> Placement:
        pose = np.column_stack([self.turns[body], position])
        return Placement(self.part_type.part, self.job.matrix(self.part_type, pose))

    @cached_property
    def bounds(self) -> Floats:
        """The (b, 2, 3) bounds of each body's full mesh, relative to its position."""
        placed = [self.placement(body, np.zeros(3)).bounds for body in range(len(self.turns))]
        return np.asarray((np.array(placed) - self.job.origin) / self.job.unit)

    def extents(self, indices: Ints) -> Floats:
        """Return the (k, 2, 3) bounds of the copies with these indices."""
        return np.asarray((indices @ self.vectors)[:, None] + self.bounds[indices[:, 3]])

    def within(self, low: Floats, high: Floats) -> Ints:
        """Return the (k, 5) indices of the copies between two corners, sorted by the height of their tops."""
        found = []
        for body, (below, above) in enumerate(self.bounds):
            start = self.vectors[4] + body * self.vectors[3]
            cells = self.cells_between(low - below - start, high - above - start)
            found.append(np.column_stack([cells, np.tile((body, 1), (len(cells), 1))]))
        indices = np.concatenate(found)
        return indices[np.lexsort(self.extents(indices)[:, 1].round(5).T)]

    def cells_between(self, low: Floats, high: Floats) -> Ints:
        """Return the (k, 3) integer combinations of the steps that end between two corners."""
        steps = self.vectors[:3]
        if np.linalg.cond(steps) > MOST_CELLS:
            raise TooFineError
        corners = (low + _CORNERS * (high - low)) @ np.linalg.inv(steps)
        first, last = np.ceil(corners.min(axis=0) - 1e-6), np.floor(corners.max(axis=0) + 1e-6)
        counts = (last - first + 1).clip(min=0)
        if not counts.prod() <= MOST_CELLS:
            raise TooFineError
        cells = np.indices(counts.astype(int)).reshape(3, -1).T + first.astype(int)
        points = cells @ steps
        return np.asarray(cells[((points >= low - 1e-9) & (points <= high + 1e-9)).all(axis=1)])
