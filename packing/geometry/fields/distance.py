"""Kernels that turn triangles into signed distances on a grid whose nodes are at the integers."""

import math

from packing.arrays import Flags, Floats, Ints
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.vectors import Vector, cross, dot, minus, plus, row, times

# Nodes this close to a triangle are measured exactly. The others inherit a neighbour's nearest point.
BAND = 1.05


@kernel
def mark_crossings(triangles: Floats, steps: Ints) -> None:
    """Cast rays along the last axis of `steps`, adding 1 where one enters the mesh and -1 where it leaves."""
    for face in range(len(triangles)):
        a, b, c = row(triangles[face], 0), row(triangles[face], 1), row(triangles[face], 2)
        ab, ac = minus(b, a), minus(c, a)
        shadow = ab[0] * ac[1] - ab[1] * ac[0]
        if shadow == 0:
            continue
        for i in range(math.ceil(min(a[0], b[0], c[0])), int(max(a[0], b[0], c[0])) + 1):
            for j in range(math.ceil(min(a[1], b[1], c[1])), int(max(a[1], b[1], c[1])) + 1):
                u = ((i - a[0]) * ac[1] - (j - a[1]) * ac[0]) / shadow
                v = ((j - a[1]) * ab[0] - (i - a[0]) * ab[1]) / shadow
                if u >= 0 and v >= 0 and u + v <= 1:
                    steps[i, j, math.ceil(a[2] + u * ab[2] + v * ac[2])] += 1 if shadow < 0 else -1


@inline
def _to_edge(start: Vector, edge: Vector, point: Vector) -> Vector:
    """Return the vector from `point` to the nearest point of an edge."""
    share = dot(minus(point, start), edge) / (dot(edge, edge) + 1e-300)
    return minus(plus(start, times(edge, min(max(share, 0.0), 1.0))), point)


@inner
def to_triangle(a: Vector, b: Vector, c: Vector, point: Vector) -> Vector:
    """Return the vector from `point` to the nearest point of a triangle."""
    normal = cross(minus(b, a), minus(c, a))
    best, least = (0.0, 0.0, 0.0), math.inf
    for _ in range(3):
        edge = minus(b, a)
        if dot(cross(edge, minus(point, a)), normal) <= 0:  # The point is beyond this edge.
            offset = _to_edge(a, edge, point)
            if dot(offset, offset) < least:
                best, least = offset, dot(offset, offset)
        a, b, c = b, c, a
    if least < math.inf:
        return best
    return times(normal, dot(minus(a, point), normal) / dot(normal, normal))


@inline
def _unit(a: Vector) -> Vector:
    return times(a, 1 / math.sqrt(dot(a, a) + 1e-300))


@inline
def _keep_nearer(nearest: Floats, node: int, offset: Vector) -> bool:
    """Store the offset if it is shorter than the node's present one, and return whether it was."""
    squared = dot(offset, offset)
    if squared >= nearest[node, 3]:
        return False
    nearest[node, 0], nearest[node, 1], nearest[node, 2] = offset
    nearest[node, 3] = squared
    return True


@inline
def _narrow(low: float, high: float, value: float, slope: float) -> tuple[float, float]:
    """Narrow an interval of k to where `value + slope * k <= BAND`."""
    if abs(slope) < 1e-9:
        return (low, high) if value <= BAND else (1e9, high)
    limit = (BAND - value) / slope
    return (low, min(high, limit)) if slope > 0 else (max(low, limit), high)


@kernel
def measure_band(triangles: Floats, buried: Flags, nearest: Floats, faces: Ints) -> None:
    """Measure the nodes that are near the surface.

    The (n, 4) `nearest` gets the vector to the surface and its squared length, and the (n,) `faces` gets the
    nearest face. Buried nodes are skipped, so that the inner faces of overlapping shells do not count as
    surface.
    """
    for face in range(len(triangles)):
        a, b, c = row(triangles[face], 0), row(triangles[face], 1), row(triangles[face], 2)
        normal = _unit(cross(minus(b, a), minus(c, a)))
        planes = (
            (a, normal),
            (a, times(normal, -1.0)),
            (a, _unit(cross(minus(b, a), normal))),
            (b, _unit(cross(minus(c, b), normal))),
            (c, _unit(cross(minus(a, c), normal))),
        )
        for i in range(math.ceil(min(a[0], b[0], c[0]) - BAND), int(max(a[0], b[0], c[0]) + BAND) + 1):
            for j in range(math.ceil(min(a[1], b[1], c[1]) - BAND), int(max(a[1], b[1], c[1]) + BAND) + 1):
                low, high = min(a[2], b[2], c[2]) - BAND, max(a[2], b[2], c[2]) + BAND
                for on, outward in planes:
                    value = dot(minus((float(i), float(j), 0.0), on), outward)
                    low, high = _narrow(low, high, value, outward[2])
                for k in range(math.ceil(low), math.floor(high) + 1):
                    node = (i * buried.shape[1] + j) * buried.shape[2] + k
                    point = (float(i), float(j), float(k))
                    if not buried[i, j, k] and _keep_nearer(nearest, node, to_triangle(a, b, c, point)):
                        faces[node] = face


@kernel
def spread(nearest: Floats, faces: Ints, count: int, stride: int, axis: int) -> None:
    """Propagate nearest points forwards and backwards along an axis of `count` nodes."""
    for start in range(0, len(nearest), count * stride):
        for step in (1, -1):
            shift = (1.0 * step * (axis == 0), 1.0 * step * (axis == 1), 1.0 * step * (axis == 2))
            for layer in range(1, count):
                first = start + (layer if step > 0 else count - 1 - layer) * stride
                for node in range(first, first + stride):
                    if _keep_nearer(nearest, node, minus(row(nearest, node - step * stride), shift)):
                        faces[node] = faces[node - step * stride]


@kernel
def sign_distances(triangles: Floats, nearest: Floats, faces: Ints, inside: Flags, values: Floats) -> None:
    """Write each node's distance to its nearest triangle to `values`, negative where `inside` is true."""
    node = 0
    for i in range(inside.shape[0]):
        for j in range(inside.shape[1]):
            for k in range(inside.shape[2]):
                if BAND**2 < nearest[node, 3] < 25:
                    corners, point = triangles[faces[node]], (float(i), float(j), float(k))
                    _keep_nearer(
                        nearest, node, to_triangle(row(corners, 0), row(corners, 1), row(corners, 2), point)
                    )
                values[node] = math.sqrt(nearest[node, 3]) * (-1 if inside[i, j, k] else 1)
                node += 1


@kernel
def find_sheets(nearest: Floats, values: Floats, stride: int, axis: int, missed: Flags) -> None:
    """Find walls thinner than a cell that lie between two outside nodes, and flag the nearer node."""
    for node in range(len(values) - stride):
        other = node + stride
        if values[node] > 0 and values[other] > 0 and values[node] + values[other] < 1:
            facing = dot(row(nearest, node), row(nearest, other)) < -0.7 * values[node] * values[other]
            if facing and nearest[node, axis] > 0.5 * values[node] and nearest[other, axis] < 0:
                missed[node if values[node] < values[other] else other] = True
