"""The exact distance that a mesh can move in a straight line.

A moving face sweeps a prism, and the move is blocked once a face of another mesh lies deeper in that prism
than the contact tolerance. The separating axis theorem gives that distance in closed form, so the path is not
sampled and even the thinnest wall blocks it.
"""

import math

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.forest import Bodies, Forest
from packing.geometry.exact.traversal import Frame, Triangle, Walk, enter, int64, next_leaves, triangle_at
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.vectors import Vector, column, cross, dot, minus, row, times

NEVER = 1e300


def sweep(
    forest: Forest, mover: Bodies, others: Bodies, directions: Floats, limit: float, *, nearest: bool = False
) -> tuple[Floats, Ints]:
    """Return how far the single body of `mover` gets along (k, 3) unit directions, and what blocks it.

    The blocker is the nearest of `others` if `nearest` is true, and otherwise the first that is found. A free
    direction gives `limit` and -1.
    """
    distances, blockers = np.full(len(directions), min(float(limit), NEVER)), np.full(len(directions), -1)
    _sweep(forest, mover, others, np.array(directions, order="C"), nearest, Walk.new(), distances, blockers)
    return distances, blockers


@kernel
def _sweep(
    forest: Forest,
    mover: Bodies,
    others: Bodies,
    directions: Floats,
    nearest: bool,
    walk: Walk,
    distances: Floats,
    blockers: Ints,
) -> None:
    root, origin = forest.roots[mover.meshes[0]], column(mover.poses[0], 3)
    for index in range(len(directions)):
        frame = _frame_along(row(directions, index))
        enter(walk, int64(0), root, mover.poses[0], frame, origin)
        for other in range(len(others.meshes)):
            theirs, offset = forest.roots[others.meshes[other]], minus(column(others.poses[other], 3), origin)
            radii = _radius(forest, root) + _radius(forest, theirs)
            if dot(offset, offset) - max(dot(offset, frame[2]), 0.0) ** 2 > radii**2:
                continue
            enter(walk, int64(1), theirs, others.poses[other], frame, origin)
            travel = _travel(
                forest, walk, max(mover.slacks[0], others.slacks[other]), distances[index], nearest
            )
            if travel < distances[index]:
                distances[index], blockers[index] = travel, other
                if not nearest:
                    break


@inner
def _radius(forest: Forest, root: int) -> float:
    centre, half = row(forest.boxes[root + 1], 3), row(forest.boxes[root + 1], 4)
    return math.sqrt(dot(centre, centre)) + math.sqrt(dot(half, half))


@inner
def _frame_along(direction: Vector) -> Frame:
    across = cross(direction, (1.0, 0.0, 0.0) if abs(direction[0]) < 0.7 else (0.0, 1.0, 0.0))
    across = times(across, 1 / math.sqrt(dot(across, across)))
    return across, cross(direction, across), direction


@inner
def _travel(forest: Forest, walk: Walk, slack: float, limit: float, nearest: bool) -> float:
    """Return how far the walk's first mesh can move along z, up to `limit`."""
    size = int64(1)
    while True:
        size, a, b = next_leaves(forest, walk, size, -slack, limit)
        if size < 0:
            return limit
        for mine in range(forest.spans[a, 0], forest.spans[a, 1]):
            moving = triangle_at(forest, walk.poses[0], mine)
            for theirs in range(forest.spans[b, 0], forest.spans[b, 1]):
                travel = _travel_to_face(moving, triangle_at(forest, walk.poses[1], theirs), slack)
                if travel < limit and not nearest:
                    return travel
                limit = min(limit, travel)


@inner
def _travel_to_face(a: Triangle, b: Triangle, slack: float) -> float:
    """Return how far `a` moves along z before no axis separates its prism from `b`."""
    if _is_before(b, a, 0) or _is_before(a, b, 0) or _is_before(b, a, 1) or _is_before(a, b, 1):
        return NEVER
    mine = (minus(a[1], a[0]), minus(a[2], a[1]), minus(a[0], a[2]))
    theirs = (minus(b[1], b[0]), minus(b[2], b[1]), minus(b[0], b[2]))
    for edge in mine + theirs:
        if _travel_on_axis(a, b, (-edge[1], edge[0], 0.0), slack) == NEVER:
            return NEVER
    travel = max(
        _travel_on_axis(a, b, cross(mine[0], mine[1]), slack),
        _travel_on_axis(a, b, cross(theirs[0], theirs[1]), slack),
    )
    for edge in mine:
        for other in theirs:
            if travel < NEVER:
                travel = max(travel, _travel_on_axis(a, b, cross(edge, other), slack))
    return travel


@inline
def _is_before(a: Triangle, b: Triangle, axis: int) -> bool:
    return max(a[0][axis], max(a[1][axis], a[2][axis])) <= min(b[0][axis], min(b[1][axis], b[2][axis]))


@inner
def _travel_on_axis(a: Triangle, b: Triangle, axis: Vector, slack: float) -> float:
    """Return how far `a` moves before its prism and `b` overlap by more than the slack along one axis."""
    length = math.sqrt(dot(axis, axis))
    if length == 0:
        return 0.0
    axis = times(axis, 1 / length if axis[2] >= 0 else -1 / length)
    a0, a1, a2 = dot(a[0], axis), dot(a[1], axis), dot(a[2], axis)
    b0, b1, b2 = dot(b[0], axis), dot(b[1], axis), dot(b[2], axis)
    if max(b0, max(b1, b2)) - min(a0, min(a1, a2)) <= slack:
        return NEVER
    gap = min(b0, min(b1, b2)) - max(a0, max(a1, a2)) + slack
    if gap < 0:
        return 0.0
    return gap / axis[2] if axis[2] > 1e-30 else NEVER
