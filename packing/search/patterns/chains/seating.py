"""Lowers one part into another on the full meshes.

Each distance gives a plane that the part must stay beyond, and a linear program finds the lowest nearby
position that respects the latest planes.
"""

import numpy as np

from packing.arrays import Floats
from packing.linear_programs import minimise_or_none
from packing.search.patterns.chains.posture import Posture
from packing.search.patterns.neighbours import ALIKE, FIRST_MARGIN, MARGIN, STRIDE, WATCHED
from packing.stopping import Stop, until

PLANES = 8  # This many of the latest planes are kept.
ROUNDS = 30


def seated(lower: Posture, upper: Posture, start: Floats, stop: Stop) -> Floats | None:
    """Return the lowest (3,) shift of `upper` near `start` that keeps the clearance, or None."""
    job = lower.job
    gap = job.problem.clearance_of(upper.part_type.part) / job.unit
    below, reach = lower.solid(np.zeros(3)), gap + WATCHED
    planes: list[tuple[Floats, float]] = []  # For each, distance = normal @ shift - level.

    def spare_at(shift: Floats) -> float | None:
        """Return the distance beyond the clearance, or None if the two parts touch."""
        length, points = below.nearest(upper.solid(shift), reach * job.unit)
        if (distance := length / job.unit) < 1e-9:
            return None
        if points is not None:
            normal = (points[1] - points[0]) / length
            others = [plane for plane in planes if plane[0] @ normal < ALIKE]
            planes[:] = [*others, (normal, normal @ shift - distance)][-PLANES:]
        return distance - gap

    raised = (start + share * lower.sides * (0, 0, 1) for share in (0, 0.05, 0.1, 0.2, 0.4))
    if (shift := next((each for each in raised if spare_at(each) is not None), None)) is None:
        return None
    best, stride, margin = None, STRIDE, max(MARGIN, FIRST_MARGIN - gap)
    for _ in until(stop, range(ROUNDS)):
        if (change := _best_change(planes, shift, gap + margin, stride)) is None:
            break
        tried = ((share, spare_at(shift + share * change)) for share in (1.0, 0.5, 0.2))
        share, spare = next((each for each in tried if each[1] is not None), (0.0, None))
        if spare is None:
            stride /= 4
            continue
        shift, missed = shift + share * change, margin - spare
        if spare >= 0 and (best is None or shift[2] < best[2]):
            best = shift
        if spare >= 0 and margin == MARGIN and abs(change[2]) < 1e-5:
            break
        stride *= 0.6 if share < 1 or missed > margin else 1
        if abs(change[2]) < stride:
            margin = max(MARGIN, margin / 4, min(missed / 2, FIRST_MARGIN))
    return best


def _best_change(
    planes: list[tuple[Floats, float]], shift: Floats, gap: float, stride: float
) -> Floats | None:
    """Return the (3,) change that lowers the part most within the planes, or None if there is none.

    The unknowns are the positive and negative parts of the change. A sideways change has a small cost.
    """
    normals = np.array([normal for normal, _ in planes]).reshape(-1, 3)
    lacking = np.array([gap + level for _, level in planes]) - normals @ shift
    upper = [stride, stride, np.inf, stride, stride, min(3 * stride, shift[2])]
    costs = [1e-2, 1e-2, 1, 1e-2, 1e-2, -1]
    change = minimise_or_none(costs, np.hstack([normals, -normals]), least=lacking, upper=upper)
    return None if change is None else change[:3] - change[3:]
