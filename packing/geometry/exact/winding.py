"""Winding numbers of a mesh around points. A point is in the material if its winding number is not zero."""

import math

from packing.arrays import Floats, Ints
from packing.geometry.exact.forest import Forest
from packing.kernels.compiled import inner, kernel
from packing.kernels.vectors import Vector, cross, dot, minus, row

# A unit vector that is unlikely to be parallel to any edge of a CAD model.
RAY = (0.4362019, 0.5731907, 0.6936717)
GRAZE = 1e-9  # A ray that passes within this fraction of a face's size from its edge is not trusted.


@kernel
def measure_windings(vertices: Floats, faces: Ints, points: Floats, windings: Floats) -> None:
    for index in range(len(points)):
        windings[index] = winding(vertices, faces, row(points, index))


@inner
def winding(vertices: Floats, faces: Ints, point: Vector) -> float:
    """Return the generalised winding number (Jacobson et al. 2013), which also works for open meshes."""
    half_angle = 0.0
    for face in range(len(faces)):
        a = minus(row(vertices, faces[face, 0]), point)
        b = minus(row(vertices, faces[face, 1]), point)
        c = minus(row(vertices, faces[face, 2]), point)
        to_a, to_b, to_c = math.sqrt(dot(a, a)), math.sqrt(dot(b, b)), math.sqrt(dot(c, c))
        spread = to_a * (to_b * to_c + dot(b, c)) + to_b * dot(c, a) + to_c * dot(a, b)
        half_angle += math.atan2(dot(a, cross(b, c)), spread)  # Van Oosterom and Strackee 1983
    return half_angle / (2 * math.pi)


@inner
def closed_winding(tree: Forest, point: Vector, nodes: Ints) -> float:
    """Return the winding number of a forest of one closed mesh, from the few faces that one ray crosses.

    `nodes` is working memory.
    """
    turns, size, nodes[0] = 0.0, 1, 1
    margin = GRAZE * (tree.boxes[1, 4, 0] + tree.boxes[1, 4, 1] + tree.boxes[1, 4, 2])
    while size:
        size -= 1
        node = nodes[size]
        if _misses(tree.boxes[node], point, margin):
            continue
        if tree.spans[node, 0] == tree.spans[node, 1]:
            nodes[size], nodes[size + 1] = 2 * node, 2 * node + 1
            size += 2
        for face in range(tree.spans[node, 0], tree.spans[node, 1]):
            a = minus(row(tree.vertices, tree.faces[face, 0]), point)
            b = minus(row(tree.vertices, tree.faces[face, 1]), point)
            c = minus(row(tree.vertices, tree.faces[face, 2]), point)
            u, v, w = dot(cross(b, c), RAY), dot(cross(c, a), RAY), dot(cross(a, b), RAY)
            tolerance = GRAZE * (abs(u) + abs(v) + abs(w)) + 1e-14 * (dot(a, a) + dot(b, b) + dot(c, c))
            low, high = min(u, min(v, w)), max(u, max(v, w))
            if low < -tolerance and high > tolerance:
                continue
            if low <= tolerance and high >= -tolerance:
                return winding(tree.vertices, tree.faces, point)
            if (u * dot(a, RAY) + v * dot(b, RAY) + w * dot(c, RAY)) * low > 0:
                turns += 1.0 if low > 0 else -1.0
    return turns


@inner
def _misses(box: Floats, point: Vector, margin: float) -> bool:
    offset, first, last = minus(row(box, 3), point), 0.0, math.inf
    for axis in range(3):
        middle, slope = dot(offset, row(box, axis)), dot(RAY, row(box, axis))
        if abs(slope) > 1e-6:
            reach = (box[4, axis] + margin) / abs(slope)
            first, last = max(first, middle / slope - reach), min(last, middle / slope + reach)
    return first > last
