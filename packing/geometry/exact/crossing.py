"""The points at which the surfaces of two full meshes cross or touch.

The search uses this in place of FCL, which holds the GIL and would stall the other workers. `verify` still
uses FCL.
"""

import math

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.forest import Forest
from packing.geometry.exact.proximity import near_leaves
from packing.geometry.exact.skin import put
from packing.geometry.exact.traversal import Triangle, int64, triangle_at, triangle_of
from packing.kernels.compiled import inner, kernel
from packing.kernels.vectors import column, cross, dot, minus, plus, row, times, turned, turned_back

ROUNDING = 1e-11  # An edge touches a face if it is within this fraction of the meshes' size.


def crossing_points(first: Forest, here: Floats, second: Forest, there: Floats, most: int) -> Floats:
    """Return up to `most` crossing points, (k, 3), of two centred meshes at their (3, 4) poses."""
    points, stack = np.empty((most, 3)), np.empty((256, 2), dtype=np.int64)
    return points[: _search(first, here, second, there, np.empty((3, 4)), stack, points)]


@kernel
def _search(
    first: Forest, here: Floats, second: Forest, there: Floats, pose: Floats, stack: Ints, points: Floats
) -> int:
    """Write the crossing points and return their number.

    The search runs in the frame of the first mesh. `pose` is overwritten with the second mesh's pose in it.
    """
    for index in range(4):
        given = column(there, index) if index < 3 else minus(column(there, 3), column(here, 3))
        pose[0, index], pose[1, index], pose[2, index] = turned_back(here, given)
    tolerance = 0.0
    for axis in range(3):
        tolerance += ROUNDING * (first.boxes[1, 4, axis] + second.boxes[1, 4, axis])
    size, count = int64(1), int64(0)
    stack[0, 0] = stack[0, 1] = 1
    while count < len(points):
        size, a, b = near_leaves(first, second, pose, tolerance**2, stack, size)
        if a < 0:
            break
        for other_face in range(second.spans[b, 0], second.spans[b, 1]):
            other = triangle_at(second, pose, other_face)
            for face in range(first.spans[a, 0], first.spans[a, 1]):
                triangle = triangle_of(first, face)
                count = _add_crossings(triangle, other, tolerance, points, count)
                count = _add_crossings(other, triangle, tolerance, points, count)
    for index in range(count):
        put(points, index, plus(turned(here, row(points, index)), column(here, 3)))
    return count


@inner
def _add_crossings(edged: Triangle, face: Triangle, tolerance: float, points: Floats, count: int) -> int:
    """Append the points where one triangle's edges meet another triangle, and return the new count.

    Edges that lie in the other triangle's plane are skipped.
    """
    normal = cross(minus(face[1], face[0]), minus(face[2], face[0]))
    level = tolerance * math.sqrt(dot(normal, normal))
    for i in range(3):
        start, end = edged[i], edged[(i + 1) % 3]
        above, then = dot(minus(start, face[0]), normal), dot(minus(end, face[0]), normal)
        if min(above, then) > level or max(above, then) < -level or abs(above - then) <= level:
            continue
        point = plus(start, times(minus(end, start), min(max(above / (above - then), 0.0), 1.0)))
        is_inside = count < len(points)
        for j in range(3):
            side = minus(face[(j + 1) % 3], face[j])
            inward = dot(cross(side, minus(point, face[j])), normal)
            is_inside &= inward >= -level * math.sqrt(dot(side, side))
        if is_inside:
            put(points, count, point)
            count += 1
    return count
