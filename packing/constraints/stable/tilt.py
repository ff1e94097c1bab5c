"""Finds how far the ground under a pile can be tipped, in its weakest direction.

The leans under which a pile stands are a convex region. Each linear program finds its farthest point in one
direction. Those points span a polygon inside the region, and their tangents one around it, so the limit is
bracketed in every direction at once. The next direction is that of the inner polygon's nearest side.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from packing.arrays import Floats
from packing.constraints.stable.program import Columns, add_parts, columns_of, pile_solver
from packing.constraints.stable.statics import Footing
from packing.linear_programs import UndecidedError, solve

STEEPEST = 89.0  # This many degrees stand for any tilt at all.
PRECISION = 0.1  # A limit may be understated by this many degrees.
MOST_DIRECTIONS = 200
PRIMAL = 4  # The primal simplex method can reuse feasible forces when only the direction changes.


def limit_of(parts: Sequence[Footing]) -> float:
    """Return the largest tilt, in degrees, at which the pile is proved to stand."""
    least = 0.0
    with contextlib.suppress(UndecidedError):
        for least, most in _brackets(parts, STEEPEST):
            if most - least <= PRECISION:
                break
    return least


def stands_at(parts: Sequence[Footing], degrees: float) -> bool:
    """Return whether the pile stands at this tilt in every direction. May raise `UndecidedError`."""
    for least, most in _brackets(parts, min(degrees + PRECISION, STEEPEST + PRECISION)):
        if least >= degrees or most < degrees:
            return least >= degrees
    return False


def _brackets(parts: Sequence[Footing], most: float) -> Iterator[tuple[float, float]]:
    """Yield ever closer lower and upper bounds on the limit, in degrees. Neither exceeds `most`."""
    solver, lean = pile_solver(), np.arange(2, dtype=np.int32)
    add_parts(solver, len(parts), np.zeros(2))
    rows = (lean[:, None] + 6 * np.arange(len(parts), dtype=np.int32)).ravel()
    Columns(np.full(2, len(parts)), rows, np.ones(len(rows))).added_to(solver, 0.0, 0.0, 0.0)
    Columns.joined([columns_of(parts, index) for index in range(len(parts))]).added_to(solver, 0.0)
    if not solve(solver):
        return
    solver.setOptionValue("simplex_strategy", PRIMAL)
    points, outer, direction = [np.zeros(2)], math.tan(math.radians(most)), np.array([0.0, 1.0])
    for number in range(MOST_DIRECTIONS):
        # Leans beyond the limit so far say nothing of it, and take many pivots to reach.
        solver.changeColsBounds(2, lean, np.full(2, -outer), np.full(2, outer))
        solver.changeColsCost(2, lean, -direction)
        if not solve(solver):
            return
        points.append(np.array(solver.getSolution().col_value[:2]))
        outer = min(outer, max(float(points[-1] @ direction), 0.0))
        inner, nearest = _nearest_side(np.array(points))
        yield math.degrees(math.atan(min(inner, outer))), math.degrees(math.atan(outer))
        direction = np.array([-direction[1], direction[0]]) if number < 3 or nearest is None else nearest


def _nearest_side(points: Floats) -> tuple[float, Floats | None]:
    """Return the distance and outward normal of the side of the convex hull that is nearest the origin."""
    try:
        sides = ConvexHull(points).equations
    except QhullError:  # The points found so far lie on one line.
        along = points[np.linalg.norm(points, axis=1).argmax()]
        across = np.array([-along[1], along[0]]) * (-1) ** len(points)
        return 0.0, across / np.linalg.norm(across) if across.any() else None
    side = sides[sides[:, 2].argmax()]
    return max(-float(side[2]), 0.0), side[:2]
