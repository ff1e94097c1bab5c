"""Packs thousands of copies of a few parts by piling one section of the floor and repeating it."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.model.placement import Placement
from packing.search.state.job import Job
from packing.search.state.subproblem import Subproblem

LEAST_BODIES = 500  # A section has at least this many bodies.
# It also has at least this many for each second left, so that piling it takes about a quarter of the time.
BODIES_PER_SECOND = 8.0
LEAST_SIDE = 3.0  # Its sides are at least this many diameters of the largest part, since walls cost density.
MOST_SURPLUS = 0.05  # Rounding each part's copies up to whole sections may add this share of the volume.
SEAM = 1e-4  # Sections are this many units further apart than the clearance.


class Sections(NamedTuple):
    subproblem: Subproblem  # The subproblem of one section.
    shifts: Floats  # (k, 3) The shift from the first section to each, in the user's lengths.
    wanted: Subproblem  # The subproblem of the whole container.

    def repeated(self, placements: list[Placement]) -> list[Placement]:
        """Repeat the first section's placements in every section, leaving out the highest surplus copies."""
        left, every = Counter(part_type.part for part_type in self.wanted.types), []
        for placement in sorted(placements, key=lambda placement: placement.bounds[1, 2]):
            for shift in self.shifts[: left[placement.part]]:
                matrix = placement.matrix.copy()
                matrix[:3, 3] += shift
                every.append(Placement(placement.part, matrix))
                left[placement.part] -= 1
        return every


def divide(job: Job, subproblem: Subproblem, seconds: float) -> Sections | None:
    """Divide an open, empty box into as many sections as cost little density, or return None if none do."""
    problem, counts = job.problem, Counter(subproblem.types)
    is_plain = (
        problem.container is not None
        and problem.container.is_box
        and not (problem.fixed or problem.keep_out or subproblem.held)
    )
    may_repeat = all(constraint.holds_when_repeated for constraint in problem.constraints)
    if not (is_plain and may_repeat) or np.isfinite(subproblem.size[2]):
        return None
    copies, volumes = np.array([(count, part_type.shape.volume) for part_type, count in counts.items()]).T
    least = LEAST_SIDE * 2 * max(part_type.shape.radius for part_type in counts) + job.gap + 2 * job.wall_gap
    most = int(len(subproblem.types) / max(LEAST_BODIES, BODIES_PER_SECOND * seconds))
    across, along = np.clip(subproblem.size[:2] // least, 1, max(most, 1)).astype(int).tolist()
    grids = [
        (x, y)
        for x in range(1, across + 1)
        for y in range(1, min(along, most // x) + 1)
        if x * y > 1 and (-copies % (x * y)) @ volumes <= MOST_SURPLUS * copies @ volumes
    ]
    if not grids:
        return None
    grid = max(grids, key=lambda grid: math.prod(grid) * (subproblem.size[:2] / grid).min())
    seam = job.gap - 2 * job.wall_gap + SEAM
    pitch = (subproblem.size[:2] + seam) / grid
    types = [part_type for part_type, count in counts.items() for _ in range(-(-count // math.prod(grid)))]
    shifts = np.indices((*grid, 1)).reshape(3, -1).T * np.append(pitch, 0) * job.unit
    return Sections(
        Subproblem(types, np.append(pitch - seam, np.inf), free=subproblem.free), shifts, subproblem
    )
