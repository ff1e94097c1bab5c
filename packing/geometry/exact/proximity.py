"""The nearest points of two full meshes, if they are within a given distance of each other.

FCL always computes the exact distance, and holds the GIL while it does. Most pairs are further apart than
their clearance, and a search that starts with that bound can skip most of both trees.
"""

import math

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.forest import Forest
from packing.geometry.exact.traversal import Box, Triangle, box_at, int64, triangle_at, triangle_of
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.vectors import Vector, cross, dot, minus, plus, row, times

Link = tuple[Vector, Vector]  # A point on each of the two meshes.


def nearest_within(first: Forest, second: Forest, pose: Floats, reach: float) -> Floats | None:
    """Return the (2, 3) nearest points if they are closer than `reach`, or else None.

    The points are in the frame of the first mesh, into which the (3, 4) `pose` maps the second.
    """
    points, stack = np.empty((2, 3)), np.empty((256, 2), dtype=np.int64)
    is_found = _search(first, second, np.ascontiguousarray(pose), float(reach) ** 2, stack, points)
    return points if is_found else None


@kernel
def _search(first: Forest, second: Forest, pose: Floats, least: float, stack: Ints, points: Floats) -> bool:
    """Write the nearest points if their squared distance is under `least`, and return whether it is."""
    size, is_found = int64(1), False
    stack[0, 0] = stack[0, 1] = 1
    while least > 0:
        size, a, b = near_leaves(first, second, pose, least * (1 - 1e-12), stack, size)
        if a < 0:
            break
        for face in range(first.spans[a, 0], first.spans[a, 1]):
            triangle = triangle_of(first, face)
            for other_face in range(second.spans[b, 0], second.spans[b, 1]):
                link = _between_triangles(triangle, triangle_at(second, pose, other_face))
                if _length_squared(link) < least:
                    least, is_found = _length_squared(link), True
                    for axis in range(3):
                        points[0, axis], points[1, axis] = link[0][axis], link[1][axis]
    return is_found


@inner
def near_leaves(
    first: Forest, second: Forest, pose: Floats, least: float, stack: Ints, size: int
) -> tuple[int, int, int]:
    """Find the next two leaves whose squared distance may be under `least`.

    Returns the new size of the stack and the two leaves, which are -1 when there are no more.
    """
    while size:
        size -= 1
        a, b = stack[size, 0], stack[size, 1]
        mine = first.boxes[a]
        box = (row(mine, 0), row(mine, 1), row(mine, 2), row(mine, 3), row(mine, 4))
        other = box_at(second.boxes[b], pose)
        if _box_gap_squared(box, other) >= least or _box_gap_squared(other, box) >= least:
            continue
        a_is_leaf, b_is_leaf = first.spans[a, 1] > first.spans[a, 0], second.spans[b, 1] > second.spans[b, 0]
        if a_is_leaf and b_is_leaf:
            return size, a, b
        splits_a = b_is_leaf or (not a_is_leaf and dot(box[4], box[4]) > dot(other[4], other[4]))
        for child in range(2):
            stack[size, 0], stack[size, 1] = (2 * a + child, b) if splits_a else (a, 2 * b + child)
            size += 1
    return size, -1, -1


@inline
def _box_gap_squared(box: Box, other: Box) -> float:
    """Return a lower bound on the squared distance of two boxes, from their gaps along the first's axes."""
    offset = minus(other[3], box[3])
    return (
        _axis_gap_squared(box[0], box[4][0], offset, other)
        + _axis_gap_squared(box[1], box[4][1], offset, other)
        + _axis_gap_squared(box[2], box[4][2], offset, other)
    )


@inline
def _axis_gap_squared(axis: Vector, half: float, offset: Vector, other: Box) -> float:
    reach = dot(other[4], (abs(dot(other[0], axis)), abs(dot(other[1], axis)), abs(dot(other[2], axis))))
    return max(abs(dot(offset, axis)) - half - reach, 0.0) ** 2


@inline
def _length_squared(link: Link) -> float:
    between = minus(link[1], link[0])
    return dot(between, between)


@inner
def _between_triangles(a: Triangle, b: Triangle) -> Link:
    """Return the nearest points of two triangles.

    They lie on two edges, or at a corner and on a face, unless an edge pierces a face.
    """
    best = (a[0], b[0])
    for i in range(3):
        start, end = a[i], a[(i + 1) % 3]
        for j in range(3):
            link = _between_edges(start, minus(end, start), b[j], minus(b[(j + 1) % 3], b[j]))
            best = link if _length_squared(link) < _length_squared(best) else best
        link = _to_face(start, end, b)
        best = link if _length_squared(link) < _length_squared(best) else best
        link = _to_face(b[i], b[(i + 1) % 3], a)
        best = (link[1], link[0]) if _length_squared(link) < _length_squared(best) else best
    return best


@inline
def _between_edges(start: Vector, edge: Vector, other_start: Vector, other: Vector) -> Link:
    offset, across = minus(other_start, start), cross(edge, other)
    share = min(max(dot(cross(offset, other), across) / (dot(across, across) + 1e-300), 0.0), 1.0)
    theirs = _on_edge(other_start, other, plus(start, times(edge, share)))
    return _on_edge(start, edge, theirs), theirs


@inline
def _on_edge(start: Vector, edge: Vector, point: Vector) -> Vector:
    return plus(
        start, times(edge, min(max(dot(minus(point, start), edge) / (dot(edge, edge) + 1e-300), 0.0), 1.0))
    )


@inner
def _to_face(start: Vector, end: Vector, face: Triangle) -> Link:
    """Return the point where an edge pierces a face, twice, or else the edge's start and its projection.

    If the start does not project onto the face, it is paired with a corner, which is a valid upper bound.
    """
    normal = cross(minus(face[1], face[0]), minus(face[2], face[0]))
    above, then = dot(minus(start, face[0]), normal), dot(minus(end, face[0]), normal)
    if above * then < 0:
        point = plus(start, times(minus(end, start), above / (above - then)))
        if _is_over(point, face, normal):
            return point, point
    if _is_over(start, face, normal):
        return start, minus(start, times(normal, above / dot(normal, normal)))
    return start, face[0]


@inline
def _is_over(point: Vector, face: Triangle, normal: Vector) -> bool:
    least = math.inf
    for i in range(3):
        least = min(least, dot(cross(minus(face[(i + 1) % 3], face[i]), minus(point, face[i])), normal))
    return least > 0
