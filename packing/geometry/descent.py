"""Walks two meshes' trees together, down to the leaves whose boxes come close in a common frame."""

from typing import Any, NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.compiled import inline, inner
from packing.geometry.forest import Forest
from packing.geometry.vectors import Vector, column, dot, minus, plus, row, turned

Frame = tuple[Vector, Vector, Vector]  # its axes in the container
Triangle = tuple[Vector, Vector, Vector]
int64: Any = np.int64  # for constant arguments, since numba compiles a function anew for each literal


class Walk(NamedTuple):
    """Working memory."""

    poses: Floats  # (2, 3, 4) of the two meshes in the common frame
    roots: Ints  # (2,)
    stack: Ints  # (k, 2) pairs of nodes that are still to be looked at

    @classmethod
    def new(cls) -> "Walk":
        return cls(np.zeros((2, 3, 4)), np.zeros(2, dtype=np.int64), np.zeros((128, 2), dtype=np.int64))


@inner
def enter(walk: Walk, side: int, root: int, pose: Floats, frame: Frame, origin: Vector) -> None:
    """Make a mesh one side of the walk. The walk starts anew, with one pair on its stack."""
    for axis in range(3):
        for index in range(3):
            walk.poses[side, axis, index] = dot(frame[axis], column(pose, index))
        walk.poses[side, axis, 3] = dot(frame[axis], minus(column(pose, 3), origin))
    walk.roots[side] = root
    walk.stack[0, 0] = walk.stack[0, 1] = 1


@inner
def next_leaves(forest: Forest, walk: Walk, size: int, reach: float, ahead: float) -> tuple[int, int, int]:
    """The stack's new size and two leaves, or -1 for each when the walk is over.

    Boxes are close if they are within `reach` along each axis, and the second may be `ahead` further along z.
    """
    boxes, poses, stack = forest.boxes, walk.poses, walk.stack
    while size:
        size -= 1
        first, second = stack[size, 0], stack[size, 1]
        a, b = walk.roots[0] + first, walk.roots[1] + second
        close = True
        for axis in range(3):
            offset, extent = poses[1, axis, 3] - poses[0, axis, 3], reach
            for k in range(3):
                offset += poses[1, axis, k] * boxes[b, k] - poses[0, axis, k] * boxes[a, k]
                extent += abs(poses[1, axis, k]) * boxes[b, 3 + k] + abs(poses[0, axis, k]) * boxes[a, 3 + k]
            if offset < -extent or offset > extent + (ahead if axis == 2 else 0.0):
                close = False
                break
        if not close:
            continue
        a_is_leaf, b_is_leaf = (
            forest.spans[a, 1] > forest.spans[a, 0],
            forest.spans[b, 1] > forest.spans[b, 0],
        )
        if a_is_leaf and b_is_leaf:
            return size, a, b
        a_is_larger = boxes[a, 3] + boxes[a, 4] + boxes[a, 5] > boxes[b, 3] + boxes[b, 4] + boxes[b, 5]
        for child in range(2):
            if b_is_leaf or (a_is_larger and not a_is_leaf):
                stack[size, 0], stack[size, 1] = 2 * first + child, second
            else:
                stack[size, 0], stack[size, 1] = first, 2 * second + child
            size += 1
    return -1, -1, -1


@inline
def vertex_at(forest: Forest, pose: Floats, vertex: int) -> Vector:
    return plus(turned(pose, row(forest.vertices, vertex)), column(pose, 3))


@inner
def triangle_at(forest: Forest, pose: Floats, face: int) -> Triangle:
    return (
        vertex_at(forest, pose, forest.faces[face, 0]),
        vertex_at(forest, pose, forest.faces[face, 1]),
        vertex_at(forest, pose, forest.faces[face, 2]),
    )
