"""Simultaneous traversal of two meshes' trees, down to the pairs of leaves whose boxes are close."""

import math
from typing import Any, NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.forest import Forest
from packing.kernels.compiled import inline, inner
from packing.kernels.vectors import Vector, column, dot, minus, plus, row, turned

Frame = tuple[Vector, Vector, Vector]  # Three axes, in the container's coordinates.
Triangle = tuple[Vector, Vector, Vector]
Box = tuple[Vector, Vector, Vector, Vector, Vector]  # Three axes, the centre and the half sides.
int64: Any = np.int64  # Wrap constant arguments in this, or numba compiles the callee for each literal.


class Walk(NamedTuple):
    """Working memory for one traversal."""

    poses: Floats  # (2, 3, 4) The poses of the two meshes in a common frame.
    roots: Ints  # (2,)
    stack: Ints  # (k, 2) The pairs of nodes that are still to be visited.

    @classmethod
    def new(cls) -> "Walk":
        return cls(np.zeros((2, 3, 4)), np.zeros(2, dtype=np.int64), np.zeros((128, 2), dtype=np.int64))


@inner
def enter(walk: Walk, side: int, root: int, pose: Floats, frame: Frame, origin: Vector) -> None:
    """Set one of the walk's two meshes, and restart the walk with the pair of roots on its stack."""
    for axis in range(3):
        for index in range(3):
            walk.poses[side, axis, index] = dot(frame[axis], column(pose, index))
        walk.poses[side, axis, 3] = dot(frame[axis], minus(column(pose, 3), origin))
    walk.roots[side] = root
    walk.stack[0, 0] = walk.stack[0, 1] = 1


@inner
def next_leaves(forest: Forest, walk: Walk, size: int, reach: float, ahead: float) -> tuple[int, int, int]:
    """Return the stack's new size and the next two close leaves, or -1 for all three at the end.

    Two boxes are close if no axis separates them by more than `reach`, where the first may move up to `ahead`
    along z.
    """
    boxes, stack = forest.boxes, walk.stack
    while size:
        size -= 1
        first, second = stack[size, 0], stack[size, 1]
        a, b = walk.roots[0] + first, walk.roots[1] + second
        if _are_apart(box_at(boxes[a], walk.poses[0]), box_at(boxes[b], walk.poses[1]), reach, ahead):
            continue
        a_is_leaf, b_is_leaf = (
            forest.spans[a, 1] > forest.spans[a, 0],
            forest.spans[b, 1] > forest.spans[b, 0],
        )
        if a_is_leaf and b_is_leaf:
            return size, a, b
        a_is_larger = dot(row(boxes[a], 4), row(boxes[a], 4)) > dot(row(boxes[b], 4), row(boxes[b], 4))
        for child in range(2):
            if b_is_leaf or (a_is_larger and not a_is_leaf):
                stack[size, 0], stack[size, 1] = 2 * first + child, second
            else:
                stack[size, 0], stack[size, 1] = first, 2 * second + child
            size += 1
    return -1, -1, -1


@inline
def box_at(box: Floats, pose: Floats) -> Box:
    centre = plus(turned(pose, row(box, 3)), column(pose, 3))
    return (
        turned(pose, row(box, 0)),
        turned(pose, row(box, 1)),
        turned(pose, row(box, 2)),
        centre,
        row(box, 4),
    )


@inline
def _are_apart(a: Box, b: Box, reach: float, ahead: float) -> bool:
    """Test for a separating axis among the frame's axes, the boxes' normals and those normals in plan."""
    offset = minus(b[3], a[3])
    for axis in (
        a[2],
        b[2],
        (1.0, 0.0, 0.0),
        (0.0, 1.0, 0.0),
        (0.0, 0.0, 1.0),
        _horizontal(a[2]),
        _horizontal(b[2]),
    ):
        along, extent = dot(offset, axis), _extent(a, axis) + _extent(b, axis) + reach
        if along > extent + ahead * max(axis[2], 0.0) or along < ahead * min(axis[2], 0.0) - extent:
            return True
    return False


@inline
def _horizontal(axis: Vector) -> Vector:
    length = math.sqrt(axis[0] ** 2 + axis[1] ** 2)
    return (axis[0] / length, axis[1] / length, 0.0) if length > 1e-3 else (0.6, 0.8, 0.0)


@inline
def _extent(box: Box, axis: Vector) -> float:
    return dot(box[4], (abs(dot(box[0], axis)), abs(dot(box[1], axis)), abs(dot(box[2], axis))))


@inline
def vertex_at(forest: Forest, pose: Floats, vertex: int) -> Vector:
    return plus(turned(pose, row(forest.vertices, vertex)), column(pose, 3))


@inline
def triangle_of(tree: Forest, face: int) -> Triangle:
    """Return a face's corners in the mesh's own frame."""
    corners = tree.faces[face]
    return row(tree.vertices, corners[0]), row(tree.vertices, corners[1]), row(tree.vertices, corners[2])


@inner
def triangle_at(forest: Forest, pose: Floats, face: int) -> Triangle:
    return (
        vertex_at(forest, pose, forest.faces[face, 0]),
        vertex_at(forest, pose, forest.faces[face, 1]),
        vertex_at(forest, pose, forest.faces[face, 2]),
    )
