"""The skin of a face: a convex slab around it, inside which another surface counts as touching the face.

The skin contains every point within the slack of the face, and none further away than twice the slack.
"""

import math

from packing.arrays import Floats
from packing.geometry.exact.traversal import Triangle, int64
from packing.kernels.compiled import inline, inner
from packing.kernels.vectors import Vector, cross, dot, minus, plus, row, times

PLANES = 8


@inline
def unit(a: Vector) -> Vector:
    length = math.sqrt(dot(a, a))
    return times(a, 1 / length) if length > 0 else a


@inline
def normal_of(face: Triangle) -> Vector:
    return unit(cross(minus(face[1], face[0]), minus(face[2], face[0])))


@inline
def put(array: Floats, index: int, point: Vector) -> None:
    array[index, 0], array[index, 1], array[index, 2] = point


@inline
def foremost(face: Triangle, axis: Vector) -> float:
    """Return how far the face reaches along an axis."""
    return max(dot(face[0], axis), max(dot(face[1], axis), dot(face[2], axis)))


@inner
def set_planes(face: Triangle, planes: Floats) -> None:
    """Write the skin's (PLANES, 4) planes: an outward normal, and how far the face reaches along it.

    The face may be degenerate.
    """
    a, b, c = face
    for _ in range(2):  # Rotate the corners until the first edge is the longest.
        ab, bc, ca = minus(b, a), minus(c, b), minus(a, c)
        if dot(ab, ab) < max(dot(bc, bc), dot(ca, ca)):
            a, b, c = b, c, a
    along = unit(minus(b, a)) if dot(minus(b, a), minus(b, a)) > 0 else (1.0, 0.0, 0.0)
    normal = cross(along, minus(c, a))
    if dot(normal, normal) <= 1e-24 * dot(minus(b, a), minus(b, a)):
        normal = cross(along, (1.0, 0.0, 0.0) if abs(along[0]) < 0.7 else (0.0, 1.0, 0.0))
    across = unit(cross(normal, along))
    normal = cross(along, across)
    sides = (times(across, -1.0), unit(cross(minus(c, b), normal)), unit(cross(minus(a, c), normal)))
    bevels = (across, along, times(along, -1.0))  # These planes cut off the sharp corners.
    for plane, axis in enumerate((normal, times(normal, -1.0)) + sides + bevels):  # noqa: RUF005
        put(planes, plane, axis)
        planes[plane, 3] = foremost(face, axis)


@inner
def clip(polygon: Floats, count: int, normal: Vector, offset: float, kept: Floats) -> int:
    """Write the part of a convex polygon behind a plane to `kept`, and return its number of corners."""
    size = int64(0)
    for corner in range(count):
        start, end = row(polygon, corner), row(polygon, (corner + 1) % count)
        here, there = dot(start, normal) - offset, dot(end, normal) - offset
        if here <= 0 and size < len(kept):
            put(kept, size, start)
            size += 1
        if (here < 0 < there or there < 0 < here) and size < len(kept):
            put(kept, size, plus(start, times(minus(end, start), here / (here - there))))
            size += 1
    return size


@inner
def middle_of(polygon: Floats, count: int) -> Vector:
    total = (0.0, 0.0, 0.0)
    for corner in range(count):
        total = plus(total, row(polygon, corner))
    return times(total, 1 / count)


@inner
def pierces(a: Triangle, b: Triangle, slack: float) -> bool:
    """Return whether two faces cross so that no move of up to `slack` separates them.

    This detects the overlap of walls that are too thin to have any depth.
    """
    if _separates(a, b, normal_of(a), slack) or _separates(a, b, normal_of(b), slack):
        return False
    for mine in range(3):
        for theirs in range(3):
            axis = unit(cross(minus(a[mine], a[(mine + 1) % 3]), minus(b[theirs], b[(theirs + 1) % 3])))
            if dot(axis, axis) > 0 and _separates(a, b, axis, slack):
                return False
    return True


@inner
def _separates(a: Triangle, b: Triangle, axis: Vector, slack: float) -> bool:
    back = times(axis, -1.0)
    return min(foremost(a, axis) + foremost(b, back), foremost(a, back) + foremost(b, axis)) <= slack
